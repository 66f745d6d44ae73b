//! Runs cases and turns what they find into verdicts.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use rssp_config::language::Text;

use crate::case::{Case, Outcome, Stop, named};
use crate::session::Session;
use crate::{CaseInfo, CaseResult, LinkInfo, Payloads, Protocol, Run, Threat, Verdict};

/// How often a case is tried when the tester itself had trouble.
const ATTEMPTS: usize = 3;
/// How long to wait for a device at first, and for each further link once one has not started.
const START_PATIENCE_MS: u64 = 20_000;
const SHORT_START_PATIENCE_MS: u64 = 6_000;
/// After this many cases in a row without a healthy link, the device counts as gone.
const MAX_UNHEALTHY_CASES: usize = 2;
const INTERRUPTED: &str = "the run was interrupted";

named! {
    /// How the tester learns what the device did.
    Observe {
        /// Only from what the protocol shows.
        Wire = "wire",
        /// The device's application sends each payload back.
        Echo = "echo",
        /// The device reports its deliveries and its link state.
        Reports = "udp",
    }
}

/// Which cases to run, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Only this protocol.
    pub protocol: Option<Protocol>,
    /// Only this threat.
    pub threat: Option<Threat>,
    /// Only the cases with these ids; all if empty.
    pub case_ids: Vec<String>,
    /// The seed of every random fault.
    pub seed: u64,
    /// How the device is observed.
    pub observe: Observe,
    /// Where the reports of [`Observe::Reports`] arrive from real equipment.
    pub observer: Option<SocketAddr>,
    /// What the tester sends.
    pub payloads: Payloads,
    /// Set it, from any thread, to end the run early.
    pub interrupt: Arc<AtomicBool>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            protocol: None,
            threat: None,
            case_ids: Vec::new(),
            seed: 1,
            observe: Observe::Reports,
            observer: None,
            payloads: Payloads::default(),
            interrupt: Arc::default(),
        }
    }
}

impl Options {
    /// Whether these options select `case`.
    pub fn selects(&self, case: &CaseInfo) -> bool {
        self.protocol.is_none_or(|protocol| protocol == case.protocol)
            && self.threat.is_none_or(|threat| threat == case.threat)
            && (self.case_ids.is_empty() || self.case_ids.contains(&case.id))
    }
}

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
}

/// Collects the results of a run.
pub(crate) struct Runner<'a> {
    options: &'a Options,
    progress: &'a mut dyn FnMut(Progress<'_>),
    run: Run,
}

impl<'a> Runner<'a> {
    pub fn new(
        options: &'a Options,
        simulated: bool,
        progress: &'a mut dyn FnMut(Progress<'_>),
    ) -> Self {
        let run = Run {
            started: SystemTime::now(),
            seed: options.seed,
            observe: options.observe,
            simulated,
            interrupted: false,
            links: Vec::new(),
            cases: Vec::new(),
        };
        Self { options, progress, run }
    }

    pub fn finish(mut self) -> Run {
        self.run.interrupted = self.is_interrupted();
        self.run
    }

    /// Runs each case on a new tester for every one of `links`, and keeps the gravest verdict.
    pub fn run_simulated<T: Tester, E: Into<Text>>(
        &mut self,
        mut links: Vec<LinkInfo>,
        tester_for: impl Fn(usize) -> Result<T, E>,
    ) {
        let cases = self.selected::<T>();
        for case in &cases {
            (self.progress)(Progress::Started(&case.info));
            let mut gravest: Option<CaseResult> = None;
            let mut ran_on = Vec::new();
            for (index, link) in links.iter_mut().enumerate() {
                let result = tester_for(index).map_err(Into::into).and_then(|mut tester| {
                    tester.start(START_PATIENCE_MS).map_err(words)?;
                    let (result, _) = run_case(&mut tester, case, &link.name);
                    link.add_measurements(std::mem::take(&mut tester.session().measurements));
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
        let cases = self.selected::<T>();
        if cases.is_empty() {
            return;
        }
        (self.progress)(Progress::Connecting(&link.name));
        let one_failed = self.run.links.iter().any(|link| link.start_problem.is_some());
        let patience_ms = if one_failed { SHORT_START_PATIENCE_MS } else { START_PATIENCE_MS };
        let mut trace = Vec::new();
        let mut tester = open(&mut link).map_err(Into::into).and_then(|mut tester| {
            let started = tester.start(patience_ms).map_err(words);
            started.inspect_err(|_| trace = std::mem::take(&mut tester.session().trace))?;
            Ok(tester)
        });
        link.start_problem = tester.as_ref().err().map(|why| link.phrases.keep(why.clone()));
        let mut unhealthy = 0;
        for case in &cases {
            (self.progress)(Progress::Started(&case.info));
            let result = match &mut tester {
                Err(why) => CaseResult {
                    trace: std::mem::take(&mut trace),
                    ..without_link(case, &link.name, why)
                },
                Ok(running) => {
                    let (result, began_healthy) = run_case(running, case, &link.name);
                    link.add_measurements(std::mem::take(&mut running.session().measurements));
                    unhealthy = if began_healthy { 0 } else { unhealthy + 1 };
                    if self.is_interrupted() {
                        tester = Err(INTERRUPTED.into());
                    } else if unhealthy == MAX_UNHEALTHY_CASES {
                        tester = Err(result.phrases.text(&result.observation));
                    }
                    result
                }
            };
            self.push(result);
        }
        self.run.links.push(link);
    }

    fn selected<T: Tester>(&self) -> Vec<Case<T>> {
        T::cases().into_iter().filter(|case| self.options.selects(&case.info)).collect()
    }

    fn is_interrupted(&self) -> bool {
        self.options.interrupt.load(Ordering::Relaxed)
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
    for remark in other.remarks {
        if !kept.remarks.contains(&remark) {
            kept.remarks.push(remark);
        }
    }
    kept
}

fn without_link<T>(case: &Case<T>, link: &str, why: &Text) -> CaseResult {
    match case.script {
        Some(_) => CaseResult::unrun(&case.info, link, Verdict::Inconclusive, why),
        None => CaseResult::unrun(
            &case.info,
            link,
            Verdict::NotApplicable,
            &"a limit of the protocol".into(),
        ),
    }
}

/// Gives the result, and whether the case found a healthy link to start from.
fn run_case<T: Tester>(tester: &mut T, case: &Case<T>, link: &str) -> (CaseResult, bool) {
    let Some(script) = &case.script else {
        return (without_link(case, link, &Text::default()), true);
    };
    let began = tester.session().now();
    let (mut slow_before, mut began_healthy) = (None, true);
    let mut outcome = Err(Stop::Interrupted);
    for _ in 0..ATTEMPTS {
        if let Err(stop) = tester.recover() {
            began_healthy = false;
            let unhealthy =
                format!("no healthy link to start from: {}", words(stop.clone())).into();
            // A device that never came back from the first attempt has failed it for good.
            outcome = Err(match (stop, slow_before) {
                (Stop::Interrupted, _) => Stop::Interrupted,
                (_, Some(first)) => Stop::Fail(first),
                _ => Stop::Inconclusive(unhealthy),
            });
            break;
        }
        outcome = attempt(tester, &case.info.id, script);
        let session = tester.session();
        outcome = match (outcome, session.trouble.take(), slow_before.clone()) {
            (Err(Stop::Slow(why)), None, Some(_)) => Err(Stop::Fail(why)),
            (Err(Stop::Slow(why)), None, None) => {
                slow_before = Some(why.clone());
                Err(Stop::Slow(why))
            }
            (Ok(_) | Err(Stop::Slow(_)), Some(why), _) => Err(Stop::Slow(why)),
            (Ok(evidence), None, Some(first)) => {
                session.remark(format!("passed when repeated; at first, {first}"));
                Ok(evidence)
            }
            (outcome, ..) => outcome,
        };
        if !matches!(outcome, Err(Stop::Slow(_))) {
            break;
        }
        session.note("the case is repeated");
    }
    let unobservable = matches!(outcome, Err(Stop::Unobservable(_)));
    let (verdict, observation) = match outcome {
        Ok(evidence) => (Verdict::Pass, evidence),
        Err(Stop::Fail(why)) => (Verdict::Fail, why),
        Err(Stop::NotApplicable(why)) => (Verdict::NotApplicable, why),
        Err(Stop::Slow(why)) => {
            (Verdict::Inconclusive, format!("tried {ATTEMPTS} times: {why}").into())
        }
        Err(stop) => (Verdict::Inconclusive, words(stop)),
    };
    let session = tester.session();
    let mut phrases = std::mem::take(&mut session.phrases);
    let result = CaseResult {
        ran_on: (verdict != Verdict::NotApplicable).then(|| link.into()).into_iter().collect(),
        remarks: session.remarks.drain(..).map(|remark| phrases.keep(remark)).collect(),
        observation: phrases.keep(observation.clone()),
        phrases,
        unobservable,
        cause: session.cause.take(),
        duration_ms: session.now().millis_since(began),
        trace: std::mem::take(&mut session.trace),
        ..CaseResult::unrun(&case.info, link, verdict, &observation)
    };
    (result, began_healthy)
}

/// Runs a script on a healthy link, then checks that the link recovers and nothing was wrong.
fn attempt<T: Tester>(tester: &mut T, id: &str, script: &dyn Fn(&mut T) -> Outcome) -> Outcome {
    let session = tester.session();
    session.reseed(id);
    session.remarks.clear();
    session.cause = None;
    // Whatever happened until now belongs to the case before.
    (session.trouble, session.violation) = (None, None);
    let outcome = script(tester);
    if let Err(Stop::Fail(_) | Stop::NotApplicable(_) | Stop::Interrupted) = outcome {
        return outcome;
    }
    let recovery = tester.recover();
    tester.session().check_deliveries()?;
    match (outcome, recovery) {
        (Ok(_) | Err(Stop::Inconclusive(_) | Stop::Unobservable(_)), Err(Stop::Slow(why))) => {
            Err(Stop::Slow(format!("the link did not recover: {why}").into()))
        }
        (Ok(_), Err(stop)) => Err(stop),
        (outcome, _) => outcome,
    }
}

fn words(stop: Stop) -> Text {
    match stop {
        Stop::Fail(why)
        | Stop::Slow(why)
        | Stop::Inconclusive(why)
        | Stop::Unobservable(why)
        | Stop::NotApplicable(why) => why,
        Stop::Interrupted => INTERRUPTED.into(),
    }
}
