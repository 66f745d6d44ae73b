//! Tests several links at the same time, each on a thread of its own.

use std::io;
use std::net::{Ipv4Addr, SocketAddr, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use rssp_config::language::Text;

use super::{Observe, Options, Progress, Runner, messages};
use crate::{CaseInfo, CaseResult, Run};

/// How often the relay of reports looks whether the run has ended.
const POLL: Duration = Duration::from_millis(100);

/// [`Progress`] on its way to the caller's thread.
enum Message {
    Connecting(String),
    Started(CaseInfo),
    Finished(Box<CaseResult>),
    Notice(Text),
}

impl Message {
    fn of(step: Progress<'_>) -> Self {
        match step {
            Progress::Connecting(link) => Self::Connecting(link.into()),
            Progress::Started(case) => Self::Started(case.clone()),
            Progress::Finished(result) => Self::Finished(result.clone().into()),
            Progress::Notice(text) => Self::Notice(text.clone()),
        }
    }

    fn step(&self) -> Progress<'_> {
        match self {
            Self::Connecting(link) => Progress::Connecting(link),
            Self::Started(case) => Progress::Started(case),
            Self::Finished(result) => Progress::Finished(result),
            Self::Notice(text) => Progress::Notice(text),
        }
    }
}

/// Calls `test` for each of `groups` at once, and adds the results to `runner` in their order.
pub fn side_by_side<Group: Sync>(
    runner: &mut Runner<'_>,
    groups: &[Group],
    test: impl Fn(&mut Runner<'_>, &Group, &Options) + Sync,
) {
    let options = runner.options;
    let observer = options.observer.filter(|_| options.observe == Observe::Reports);
    let relay = match observer.map(|address| Relay::open(address, groups.len())).transpose() {
        Ok(relay) => relay,
        Err(error) => {
            runner.notify(&messages::in_turn(error));
            return groups.iter().for_each(|group| test(runner, group, options));
        }
    };
    let ended = AtomicBool::new(false);
    let (sender, steps) = mpsc::channel();
    let runs: Vec<thread::Result<Run>> = thread::scope(|scope| {
        if let Some(relay) = &relay {
            scope.spawn(|| relay.run(&ended));
        }
        let start = |(index, group)| {
            let observer = relay.as_ref().map(|relay| relay.targets[index]);
            let options = Options { observer, ..options.clone() };
            let (sender, test) = (sender.clone(), &test);
            scope.spawn(move || {
                let mut progress = |step: Progress<'_>| _ = sender.send(Message::of(step));
                let mut runner = Runner::new(&options, false, &mut progress);
                test(&mut runner, group, &options);
                runner.finish()
            })
        };
        let threads: Vec<_> = groups.iter().enumerate().map(start).collect();
        drop(sender);
        steps.iter().for_each(|message| (runner.progress)(message.step()));
        ended.store(true, Ordering::Relaxed);
        threads.into_iter().map(|thread| thread.join()).collect()
    });
    for run in runs {
        let run = run.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        runner.run.links.extend(run.links);
        runner.run.cases.extend(run.cases);
        runner.run.cases_in_suite += run.cases_in_suite;
    }
}

/// A device sends the reports of all its links to one address, and each tester needs them.
struct Relay {
    inlet: UdpSocket,
    outlet: UdpSocket,
    targets: Vec<SocketAddr>,
}

impl Relay {
    fn open(address: SocketAddr, testers: usize) -> io::Result<Self> {
        let on_loopback = || UdpSocket::bind((Ipv4Addr::LOCALHOST, 0));
        let inlet = UdpSocket::bind(address)?;
        inlet.set_read_timeout(Some(POLL))?;
        let outlet = on_loopback()?;
        let reserved = (0..testers).map(|_| on_loopback()).collect::<io::Result<Vec<_>>>()?;
        let targets = reserved.iter().map(UdpSocket::local_addr).collect::<io::Result<_>>()?;
        Ok(Self { inlet, outlet, targets })
    }

    fn run(&self, ended: &AtomicBool) {
        let mut datagram = vec![0; usize::from(u16::MAX)];
        while !ended.load(Ordering::Relaxed) {
            let Ok(len) = self.inlet.recv(&mut datagram) else { continue };
            for target in &self.targets {
                // A tester that has finished no longer listens.
                let _ = self.outlet.send_to(&datagram[..len], target);
            }
        }
    }
}
