//! Messages that arrive out of order.

use super::group;
use crate::case::{Case, Group, Outcome};
use crate::rssp2::Tester;
use crate::rssp2::handshake::Plan;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Resequencing, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.6-9");

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case(
            "swap",
            "Two messages change places. The one that was overtaken is not delivered.",
            |tester| overtake(tester, 1),
        ),
        GROUP.case(
            "overtaking",
            "One message overtakes two others, as in the standard's example. Those are not delivered.",
            |tester| overtake(tester, 2),
        ),
        GROUP.case(
            "swap-across-wrap",
            "Message 0 overtakes message 65535, which is not delivered.",
            |tester: &mut Tester| {
                tester.connect(&Plan { sn: u16::MAX - 16, ..Plan::default() })?;
                // If a slow set-up has used up the numbers, this is one more ordinary swap.
                (0..(u16::MAX - tester.sai.sn).min(16)).for_each(|_| _ = tester.send_fresh());
                tester.muted(|tester| tester.must_stay(tester.brief_ms()))?;
                overtake(tester, 1)
            },
        ),
    ]
}

fn overtake(tester: &mut Tester, count: usize) -> Outcome {
    let overtaken: Vec<_> = (0..count).map(|_| tester.data().pdu).collect();
    tester.send_fresh();
    let what = "a message that was overtaken";
    let needed = count.max(tester.errors_needed().into());
    overtaken.into_iter().cycle().take(needed).for_each(|pdu| tester.inject_pdu(pdu, what));
    tester.conclude_errors(what)
}
