//! Runs one case, repeats it where timing may have decided it, and gives its verdict.

use rssp_config::language::Text;

use super::{Tester, messages};
use crate::case::{Case, Outcome, Stop};
use crate::{CaseResult, Outage, Verdict};

/// How often a case is tried when the tester itself had trouble.
const ATTEMPTS: usize = 3;

/// A case found no healthy link.
pub struct Lost {
    /// How far the tester got in bringing it back.
    pub why: Text,
    /// Whether the link was healthy until this case had made an attempt.
    pub after_attempt: bool,
}

pub fn without_link<T>(case: &Case<T>, link: &str, why: &Text) -> CaseResult {
    match case.script {
        Some(_) => CaseResult {
            left_out: true,
            ..CaseResult::unrun(&case.info, link, Verdict::Inconclusive, why)
        },
        None => CaseResult::unrun(&case.info, link, Verdict::NotApplicable, &messages::limit()),
    }
}

pub fn run_case<T: Tester>(
    tester: &mut T,
    case: &Case<T>,
    link: &str,
) -> (CaseResult, Option<Lost>) {
    let Some(script) = &case.script else {
        return (without_link(case, link, &Text::default()), None);
    };
    let began = tester.session().now();
    let (outcome, lost) = attempts(tester, &case.info.id, script);
    let unobservable = matches!(outcome, Err(Stop::Unobservable(_)));
    let left_out = matches!(outcome, Err(Stop::Interrupted))
        || lost.as_ref().is_some_and(|lost| !lost.after_attempt);
    let (verdict, observation) = match outcome {
        Ok(evidence) => (Verdict::Pass, evidence),
        Err(Stop::Fail(why)) => (Verdict::Fail, why),
        Err(Stop::NotApplicable(why)) => (Verdict::NotApplicable, why),
        Err(Stop::Slow(why)) => (Verdict::Inconclusive, messages::tried(ATTEMPTS, why)),
        Err(stop) => (Verdict::Inconclusive, words(stop)),
    };
    let session = tester.session();
    let mut result = CaseResult {
        ran_on: (verdict != Verdict::NotApplicable).then(|| link.into()).into_iter().collect(),
        duration_ms: session.now().millis_since(began),
        unobservable,
        left_out,
        cause: session.cause.take().filter(|_| verdict == Verdict::Fail),
        ..CaseResult::unrun(&case.info, link, verdict, &observation)
    };
    result.remarks = session.remarks.drain(..).map(|remark| result.phrases.keep(remark)).collect();
    result.take_trace(session.take_record());
    (result, lost)
}

fn attempts<T: Tester>(
    tester: &mut T,
    id: &str,
    script: &dyn Fn(&mut T) -> Outcome,
) -> (Outcome, Option<Lost>) {
    let mut slow_before: Option<Text> = None;
    let mut outcome = Err(Stop::Interrupted);
    for number in 0..ATTEMPTS {
        match tester.recover() {
            Ok(()) => {}
            Err(Stop::Interrupted) => return (Err(Stop::Interrupted), None),
            Err(stop) => {
                // A device that never came back from the first attempt has failed it for good.
                let why = words(stop);
                let unhealthy = || Stop::Inconclusive(messages::no_healthy_link(&why));
                let stop = slow_before.map_or_else(unhealthy, Stop::Fail);
                return (Err(stop), Some(Lost { why, after_attempt: number > 0 }));
            }
        }
        outcome = attempt(tester, id, script);
        let session = tester.session();
        outcome = match (outcome, session.trouble.take(), slow_before.clone()) {
            (Err(Stop::Slow(why)), None, Some(_)) => Err(Stop::Fail(why)),
            (Err(Stop::Slow(why)), None, None) => {
                slow_before = Some(why.clone());
                Err(Stop::Slow(why))
            }
            (Ok(_) | Err(Stop::Slow(_)), Some(why), _) => Err(Stop::Slow(why)),
            (Ok(evidence), None, Some(first)) => {
                session.remark(messages::passed_when_repeated(first));
                Ok(evidence)
            }
            (outcome, ..) => outcome,
        };
        if !matches!(outcome, Err(Stop::Slow(_))) {
            break;
        }
        session.note(messages::repeated());
    }
    (outcome, None)
}

/// Runs a script on a healthy link, then checks that the link recovers and nothing was wrong.
fn attempt<T: Tester>(tester: &mut T, id: &str, script: &dyn Fn(&mut T) -> Outcome) -> Outcome {
    let session = tester.session();
    session.reseed(id);
    // Whatever happened until now belongs to the case before.
    session.remarks.clear();
    session.cause = None;
    session.trouble = None;
    session.violation = None;
    let began = session.now();
    let restarts = tester.restarts();
    let outcome = script(tester);
    match outcome {
        Err(Stop::Fail(_) | Stop::Interrupted) => return outcome,
        // A case that found out by trying that it does not apply may have crashed the device.
        Err(Stop::NotApplicable(_)) if tester.session().now() == began => return outcome,
        _ => {}
    }
    let recovery = tester.recover();
    if !matches!(outcome, Err(Stop::NotApplicable(_))) {
        tester.session().check_deliveries()?;
    }
    // A watchdog can bring a crashed device back before the tester misses it.
    if tester.restarts() > restarts {
        tester.session().blame(Outage::CODE, messages::stopped());
        return Err(Stop::Slow(messages::restarted()));
    }
    match (outcome, recovery) {
        (Err(Stop::Slow(why)), _) => Err(Stop::Slow(why)),
        (_, Err(Stop::Slow(why))) => Err(Stop::Slow(messages::did_not_recover(why))),
        (Ok(_), Err(stop)) => Err(stop),
        (outcome, _) => outcome,
    }
}

pub fn words(stop: Stop) -> Text {
    match stop {
        Stop::Fail(why)
        | Stop::Slow(why)
        | Stop::Inconclusive(why)
        | Stop::Unobservable(why)
        | Stop::NotApplicable(why) => why,
        Stop::Interrupted => messages::interrupted(),
    }
}
