//! A device that has crashed or stopped recovering: say so, and get it back.

use std::io;
use std::process::{Child, Command, Stdio};

use rssp_config::language::Text;

use super::attempt::{Lost, run_case};
use super::{Runner, Tester, messages};
use crate::bench::Signal;
use crate::case::{Case, Cause, Stop};
use crate::trace::Step;
use crate::{CaseResult, InjectedFrame, LinkInfo, Outage, Verdict};

const FRAMES_SHOWN: usize = 5;

impl Runner<'_> {
    /// Runs a case. If the device is lost, waits for it, and repeats a case that could not begin.
    /// `previous` is the index of the last case that ran on the link. The text says why no further
    /// case can run.
    pub(super) fn run_watched<T: Tester>(
        &mut self,
        tester: &mut T,
        case: &Case<T>,
        link: &mut LinkInfo,
        previous: Option<usize>,
    ) -> (CaseResult, Option<Text>) {
        let (mut result, lost) = run_case(tester, case, &link.name);
        let Some(Lost { why, after_attempt }) = lost else { return (result, None) };
        if result.verdict == Verdict::Fail {
            result.cause.get_or_insert_with(|| Cause::new(Outage::CODE, messages::stopped()));
        }
        let suspect = previous.filter(|_| !after_attempt).map_or(&result, |at| &self.run.cases[at]);
        let mut outage = Outage {
            after_case: suspect.info.id.clone(),
            last_injected: last_injected(suspect, link),
            symptom: link.phrases.keep(why),
            came_back: false,
        };
        self.notify(&Text::of(outage.describe(link)));
        outage.came_back = self.revive(tester, &link.name);
        let gone = (!outage.came_back).then(|| messages::device_gone(&outage.after_case));
        link.outages.push(outage);
        match &gone {
            _ if after_attempt => {}
            Some(why) => result.observation = result.phrases.keep(why.clone()),
            None => result = run_case(tester, case, &link.name).0,
        }
        (result, gone)
    }

    /// Returns whether the link became healthy again.
    fn revive<T: Tester>(&mut self, tester: &mut T, link: &str) -> bool {
        let wait = self.options.restart_wait;
        let mut reset = self.options.reset.as_deref().map(|command| spawn(command, link));
        let seconds = wait.as_secs();
        self.notify(&if reset.is_some() {
            messages::resetting(seconds)
        } else {
            messages::waiting(seconds)
        });
        let began = tester.session().now();
        let recording = std::mem::replace(&mut tester.session().recording, false);
        let came_back = loop {
            if let Some(cause) = reset.as_mut().and_then(failure) {
                self.notify(&messages::reset_failed(cause));
                reset = None;
            }
            let before = tester.session().now();
            match tester.recover() {
                Ok(()) => break true,
                Err(Stop::Interrupted) => break false,
                Err(_) => {}
            }
            let now = tester.session().now();
            if now == before || u128::from(now.millis_since(began)) >= wait.as_millis() {
                break false;
            }
        };
        tester.session().recording = recording;
        if came_back {
            self.notify(&messages::came_back());
        }
        came_back
    }
}

fn last_injected(case: &CaseResult, link: &mut LinkInfo) -> Vec<InjectedFrame> {
    let injected = case.trace.iter().rev().filter_map(|entry| match &entry.step {
        Step::Injected { signal: Signal::Bytes(_, bytes), fault, .. } => Some((fault, bytes)),
        _ => None,
    });
    let mut frames = Vec::new();
    for (fault, bytes) in injected {
        let frame = InjectedFrame {
            fault: link.phrases.keep(case.phrases.text(fault)),
            hex: hex::encode(bytes),
        };
        // The copies on the other channels say nothing new.
        if !frames.contains(&frame) {
            frames.insert(0, frame);
        }
        if frames.len() == FRAMES_SHOWN {
            break;
        }
    }
    frames
}

/// The command is not waited for, since it may be the device itself, running until it is stopped.
fn spawn(command: &str, link: &str) -> io::Result<Child> {
    #[cfg(not(windows))]
    let mut shell = Command::new("sh");
    #[cfg(not(windows))]
    shell.args(["-c", command]);
    #[cfg(windows)]
    let mut shell = Command::new("cmd");
    #[cfg(windows)]
    std::os::windows::process::CommandExt::raw_arg(&mut shell, format!("/S /C \"{command}\""));
    shell.env("RSSP_LINK", link);
    shell.stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()
}

fn failure(reset: &mut io::Result<Child>) -> Option<String> {
    match reset.as_mut().map(Child::try_wait) {
        Ok(Ok(status)) => {
            status.filter(|status| !status.success()).map(|status| status.to_string())
        }
        Ok(Err(error)) => Some(error.to_string()),
        Err(error) => Some(error.to_string()),
    }
}
