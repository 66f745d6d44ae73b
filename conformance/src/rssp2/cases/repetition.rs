//! Messages that arrive again.

use rssp_config::language::Text;
use rssp2::Class;

use super::group::{Check, group};
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::repetition as say;
use crate::rssp2::tester::{Plan, Reply, Tester};

const GROUP: Group =
    group(Threat::Repetition, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.7-8");
/// The sequence numbers that are left for a set-up before the wrap.
const RUN_UP: u16 = 16;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.check("duplicate", say::duplicate(), Cause::Order, duplicate),
        GROUP.check("replay", say::replay(), Cause::Order, |tester| {
            replay(tester, 3, &say::replayed())
        }),
        GROUP.check("replay-across-wrap", say::replay_across_wrap(), Cause::Order, across_wrap),
        GROUP.clause("II 6.6.2.2.3").check(
            "late-copies",
            say::late_copies(),
            Cause::TsnFilter,
            late_copies,
        ),
    ]
}

/// Sends `count` good messages, waits until they have had their effect, and gives the first DT.
fn send_good(tester: &mut Tester, count: u16) -> Result<Vec<u8>, Stop> {
    let first = tester.data();
    let mut last = tester.send_data(first.clone());
    (1..count).for_each(|_| last = tester.send_fresh());
    if !tester.session.sees_deliveries() {
        tester.must_stay(tester.usual_ms())?;
        return Ok(first.pdu);
    }
    let reached = |tester: &Tester| tester.session.ledger.reached(last);
    match tester.without_payloads(|tester| tester.reply(tester.limits.reaction_ms(), reached))? {
        Reply::Taken => Ok(first.pdu),
        _ => Err(tester.unmet(say::good_not_delivered(tester.ending()))),
    }
}

/// Whether the device's application sends a payload back again when no new one comes.
fn echo_repeats_itself(tester: &mut Tester) -> Result<bool, Stop> {
    let before = tester.session.ledger.repeats;
    send_good(tester, 1)?;
    tester.without_payloads(|tester| tester.run_for(2 * tester.watch_ms()))?;
    Ok(tester.session.ledger.repeats > before || !tester.echoes_every_payload()?)
}

fn duplicate(tester: &mut Tester) -> Outcome {
    tester.learn_errors_needed()?;
    let by_echo = tester.session.sees_deliveries() && !tester.session.has_reports();
    if by_echo && echo_repeats_itself(tester)? {
        return Err(tester.session.unreported(say::second_delivery_in_echo()));
    }
    tester.settle()?;
    let before = tester.session.ledger.repeats;
    let good = tester.data();
    tester.send_data(good.clone());
    // No other message may come between the two, or the second would be an old one.
    tester.muted(|tester| tester.must_stay(tester.brief_ms()))?;
    let evidence = tester.must_drop(&say::a_duplicate(), |_| good.pdu.clone())?;
    if by_echo && tester.session.ledger.repeats > before {
        return Err(Stop::Slow(say::echoed_twice()));
    }
    Ok(evidence)
}

fn replay(tester: &mut Tester, count: u16, what: &Text) -> Outcome {
    tester.learn_errors_needed()?;
    let pdu = send_good(tester, count)?;
    tester.must_drop(what, |_| pdu.clone())
}

fn across_wrap(tester: &mut Tester) -> Outcome {
    tester.learn_errors_needed()?;
    tester.connect(&Plan { sn: RUN_UP.wrapping_neg(), ..Plan::default() })?;
    match tester.sai.sn.wrapping_neg() {
        left @ 1..=RUN_UP => replay(tester, left + 2, &say::replayed_from_before_wrap()),
        _ => Err(tester.unmet(say::wrapped_in_set_up())),
    }
}

fn late_copies(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    tester.learn_errors_needed()?;
    tester.must_flow(&say::three_late_copies(), |tester| {
        let packets = [(); 3].map(|()| tester.good_packet());
        packets.iter().for_each(|packet| tester.send(packet));
        tester.run_for(tester.brief_ms())?;
        let what = say::a_late_copy();
        for packet in packets.iter().cycle().take(3 * usize::from(tester.errors_needed())) {
            tester.inject(packet, &what);
        }
        Ok(())
    })
}
