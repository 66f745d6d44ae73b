//! What every RSSP-II case has around its script.

use rssp_config::language::Text;

use crate::case::{Case, Defence, Group, Outcome, Protocol, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::health::the_device;
use crate::rssp2::tester::Tester;

pub const fn group(threat: Threat, defences: &'static [Defence], clause: &'static str) -> Group {
    Group { protocol: Protocol::Rssp2, threat, defences, clause }
}

/// The group of a case of normal behaviour.
pub const fn function(clause: &'static str) -> Group {
    group(Threat::Function, &[], clause)
}

pub trait Check {
    /// A case whose failure shows the defect `cause`, unless its script finds another. It also
    /// fails if the device breaks a rule that holds at all times.
    fn check(
        self,
        name: &str,
        expectation: Text,
        cause: Cause,
        script: impl Fn(&mut Tester) -> Outcome + 'static,
    ) -> Case<Tester>;
}

impl Check for Group {
    fn check(
        self,
        name: &str,
        expectation: Text,
        cause: Cause,
        script: impl Fn(&mut Tester) -> Outcome + 'static,
    ) -> Case<Tester> {
        let key = name.to_owned();
        self.case(name, expectation, move |tester: &mut Tester| {
            tester.failures.remove(&key);
            tester.doubt = None;
            tester.blame(cause);
            let outcome = match script(tester) {
                outcome @ Err(Stop::NotApplicable(_) | Stop::Interrupted) => return outcome,
                outcome @ Err(Stop::Fail(_)) => outcome,
                outcome => tester.check_deliveries().and(outcome),
            };
            let outcome =
                outcome.and_then(|evidence| tester.doubt.take().map_or(Ok(evidence), Err));
            if let (Err(Stop::Fail(_) | Stop::Slow(_)), Some(found)) =
                (&outcome, &tester.session.cause)
            {
                tester.failures.insert(key.clone(), found.code);
            }
            tester.is_in_case = !matches!(outcome, Err(Stop::Fail(_)));
            if !tester.is_in_case {
                // What else this case provoked must not fail the next one.
                tester.repeats_seen = tester.session.ledger.repeats;
                if let Some(flaw) = tester.monitor.pending.take() {
                    tester.session.remark(the_device(flaw.what));
                }
            }
            outcome
        })
    }
}
