//! Messages that arrive out of order.

use super::group::{Check, group};
use crate::case::{Case, Defence, Group, Outcome, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::resequencing as say;
use crate::rssp2::tester::{Plan, Tester};

const GROUP: Group =
    group(Threat::Resequencing, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.6-9");
/// The sequence numbers that are left for a set-up before the wrap.
const RUN_UP: u16 = 16;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.check("swap", say::swap(), Cause::Order, |tester| overtake(tester, 1)),
        GROUP.check("overtaking", say::overtaking(), Cause::Order, |tester| overtake(tester, 2)),
        GROUP.check("swap-across-wrap", say::swap_across_wrap(), Cause::Order, across_wrap),
    ]
}

fn across_wrap(tester: &mut Tester) -> Outcome {
    tester.learn_errors_needed()?;
    tester.connect(&Plan { sn: u16::MAX - RUN_UP, ..Plan::default() })?;
    let left = u16::MAX - tester.sai.sn;
    if left > RUN_UP {
        return Err(tester.unmet(say::wrapped_in_set_up()));
    }
    (0..left).for_each(|_| _ = tester.send_fresh());
    tester.muted(|tester| tester.must_stay(tester.brief_ms()))?;
    overtake(tester, 1)
}

fn overtake(tester: &mut Tester, count: usize) -> Outcome {
    tester.learn_errors_needed()?;
    let overtaken: Vec<_> = (0..count).map(|_| tester.data().pdu).collect();
    tester.send_fresh();
    let what = say::overtaken();
    let needed = count.max(tester.errors_needed().into());
    overtaken.into_iter().cycle().take(needed).for_each(|pdu| tester.inject_pdu(pdu, &what));
    tester.conclude_errors(&what)
}
