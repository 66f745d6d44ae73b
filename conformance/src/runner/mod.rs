//! Runs the selected cases on each link, and collects their results.

mod attempt;
mod journal;
pub(crate) mod messages;
mod options;
mod outage;
mod side_by_side;
mod start_problem;

use std::sync::atomic::Ordering;
use std::time::SystemTime;

use rssp_capture::Diagnoser;
use rssp_config::language::Text;

use crate::case::{Case, Stop};
use crate::session::Session;
use crate::{CaseInfo, CaseResult, LinkInfo, Run};
use attempt::{run_case, without_link, words};
pub use journal::Journal;
pub use options::{Observe, Options};
pub(crate) use side_by_side::side_by_side;

/// How long to wait for a device at first, and for each further link once one has not started.
const START_PATIENCE_MS: u64 = 20_000;
const SHORT_START_PATIENCE_MS: u64 = 6_000;

/// A step of a run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// The tester waits for the link with this name to come up.
    Connecting(&'a str),
    /// A case begins.
    Started(&'a CaseInfo),
    /// A case has its verdict.
    Finished(&'a CaseResult),
    /// Something that the user should know at once, such as that the device needs a restart.
    Notice(&'a Text),
}

/// The other end of a link, for one protocol.
pub(crate) trait Tester: Sized {
    /// Every case of the protocol.
    fn cases() -> Vec<Case<Self>>;

    fn session(&mut self) -> &mut Session;

    /// Brings the link up for the first time. A device that is not heard gets `patience_ms`.
    /// [`Stop::Slow`] says how far it got.
    fn start(&mut self, patience_ms: u64) -> Result<(), Stop>;

    /// Behaves until the link is verifiably healthy. [`Stop::Slow`] says how far it got.
    fn recover(&mut self) -> Result<(), Stop>;

    /// How often the device was seen to restart, where the protocol shows that.
    fn restarts(&self) -> u64 {
        0
    }
}

/// Collects the results of a run.
pub(crate) struct Runner<'a> {
    options: &'a Options,
    progress: &'a mut dyn FnMut(Progress<'_>),
    run: Run,
    /// For the live link that is about to be connected.
    pub diagnoser: Option<Diagnoser>,
}

impl<'a> Runner<'a> {
    pub fn new(
        options: &'a Options,
        simulated: bool,
        progress: &'a mut dyn FnMut(Progress<'_>),
    ) -> Self {
        let now = SystemTime::now();
        let run = Run {
            started: options.journal.as_ref().map_or(now, |journal| journal.started()),
            ended: now,
            seed: options.seed,
            observe: options.observe,
            simulated,
            interrupted: false,
            links: Vec::new(),
            cases: Vec::new(),
            cases_in_suite: 0,
        };
        Self { options, progress, run, diagnoser: None }
    }

    pub fn finish(mut self) -> Run {
        self.run.interrupted = self.is_interrupted();
        self.run.ended = SystemTime::now();
        self.run
    }

    /// Runs each case on a new tester for every one of `links`, and keeps the gravest verdict.
    pub fn run_simulated<T: Tester, E: Into<Text>>(
        &mut self,
        mut links: Vec<LinkInfo>,
        tester_for: impl Fn(usize) -> Result<T, E>,
    ) {
        let cases = self.select::<T>();
        for case in &cases {
            (self.progress)(Progress::Started(&case.info));
            let mut gravest: Option<CaseResult> = None;
            let mut ran_on = Vec::new();
            for (index, link) in links.iter_mut().enumerate() {
                let result = tester_for(index).map_err(Into::into).and_then(|mut tester| {
                    tester.start(START_PATIENCE_MS).map_err(words)?;
                    let (result, _) = run_case(&mut tester, case, &link.name);
                    link.learn_from(tester.session());
                    Ok(result)
                });
                let result = result.unwrap_or_else(|why| without_link(case, &link.name, &why));
                ran_on.extend_from_slice(&result.ran_on);
                gravest = Some(graver(gravest, result));
            }
            if let Some(result) = gravest {
                self.push(CaseResult { ran_on, ..result });
            }
        }
        if !cases.is_empty() {
            self.run.links.extend(links);
        }
    }

    /// Runs the cases one after another on one link to a device that keeps running.
    pub fn run_link<T: Tester, E: Into<Text>>(
        &mut self,
        mut link: LinkInfo,
        open: impl FnOnce(&mut LinkInfo) -> Result<T, E>,
    ) {
        let cases = self.select::<T>();
        if cases.is_empty() || !self.options.selects_link(&link.name) {
            return;
        }
        let journal = self.options.journal.as_deref();
        if let Some(journal) = journal {
            journal.remind(&mut link);
        }
        let earlier: Vec<_> = cases.iter().map(|case| journal?.recall(&case.info, &link)).collect();
        let mut start_trace = None;
        let mut tester = match earlier.iter().all(Option::is_some) {
            true => Err(Text::default()),
            false => self.connect(&mut link, open, &mut start_trace),
        };
        if let Ok(tester) = &mut tester {
            tester.session().is_resumed = earlier.iter().any(Option::is_some);
        }
        let mut last_on_link = None;
        for (case, earlier) in cases.iter().zip(earlier) {
            (self.progress)(Progress::Started(&case.info));
            let result = match (earlier, &mut tester) {
                (Some(result), _) => result,
                (None, Err(why)) => {
                    let mut result = without_link(case, &link.name, why);
                    if let Some(start) = start_trace.take() {
                        result.take_trace(start);
                    }
                    result
                }
                (None, Ok(running)) => {
                    let (mut result, gone) =
                        self.run_watched(running, case, &mut link, last_on_link);
                    result.origin = Some(link.origin);
                    link.learn_from(running.session());
                    self.note_down(&result, &link);
                    if result.duration_ms > 0 {
                        last_on_link = Some(self.run.cases.len());
                    }
                    if let Some(why) = self.is_interrupted().then(messages::interrupted).or(gone) {
                        tester = Err(why);
                    }
                    result
                }
            };
            self.push(result);
        }
        self.run.links.push(link);
    }

    /// If the link does not come up, `trace` gets what happened on it.
    fn connect<T: Tester, E: Into<Text>>(
        &mut self,
        link: &mut LinkInfo,
        open: impl FnOnce(&mut LinkInfo) -> Result<T, E>,
        trace: &mut Option<crate::session::Record>,
    ) -> Result<T, Text> {
        (self.progress)(Progress::Connecting(&link.name));
        let one_failed = self.run.links.iter().any(|link| link.start_problem.is_some());
        let patience_ms = if one_failed { SHORT_START_PATIENCE_MS } else { START_PATIENCE_MS };
        let tester = open(link).map_err(Into::into).and_then(|mut tester| {
            let began = tester.session().now();
            let started = tester.start(patience_ms).map_err(words);
            let session = tester.session();
            link.learn_from(session);
            let Err(symptom) = started else { return Ok(tester) };
            let diagnose = |it| start_problem::diagnose(it, &session.trace, began, session.now());
            let cause = self.diagnoser.take().and_then(diagnose).map(|cause| cause.text);
            *trace = Some(session.take_record());
            Err(Text::join([symptom].into_iter().chain(cause)))
        });
        link.start_problem = tester.as_ref().err().map(|why| link.phrases.keep(why.clone()));
        tester
    }

    /// Counts the protocol's cases towards the whole suite, and gives those that are to run.
    fn select<T: Tester>(&mut self) -> Vec<Case<T>> {
        let mut cases = T::cases();
        self.run.cases_in_suite += cases.len();
        cases.retain(|case| self.options.selects(&case.info));
        cases
    }

    fn note_down(&mut self, result: &CaseResult, link: &LinkInfo) {
        if let Some(Err(error)) = self.options.journal.as_ref().map(|it| it.append(result, link)) {
            self.notify(&messages::journal_failed(error));
        }
    }

    fn is_interrupted(&self) -> bool {
        self.options.interrupt.load(Ordering::Relaxed)
    }

    pub fn notify(&mut self, text: &Text) {
        (self.progress)(Progress::Notice(text));
    }

    fn push(&mut self, result: CaseResult) {
        (self.progress)(Progress::Finished(&result));
        self.run.cases.push(result);
    }
}

/// The result with the graver verdict, or the earlier one, with the remarks of both.
fn graver(earlier: Option<CaseResult>, later: CaseResult) -> CaseResult {
    let Some(earlier) = earlier else { return later };
    let (mut kept, other) =
        if later.verdict > earlier.verdict { (later, earlier) } else { (earlier, later) };
    for remark in &other.remarks {
        if !kept.remarks.contains(remark) {
            kept.remarks.push(kept.phrases.keep(other.phrases.text(remark)));
        }
    }
    kept
}
