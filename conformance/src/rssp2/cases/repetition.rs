//! Messages that arrive again.

use rssp2::Class;

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::handshake::Plan;
use crate::rssp2::tester::Reply;
use crate::threshold::threshold;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Repetition, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.7-8");

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case(
            "duplicate",
            "The last message comes again under a new TSN. It is not delivered twice.",
            duplicate,
        ),
        GROUP.case("replay", "An earlier message comes again. It is not delivered.", |tester| {
            replay(tester, 3, "a replayed message")
        }),
        GROUP.case(
            "replay-across-wrap",
            "A message from just before the wrap of the sequence number comes again after it. It \
             is not delivered.",
            |tester: &mut Tester| {
                tester.connect(&Plan { sn: u16::MAX - 8, ..Plan::default() })?;
                replay(tester, 10, "a message replayed from before the wrap")
            },
        ),
        GROUP.clause("II 6.6.2.2.3").case(
            "late-copies",
            "Class D: packets come again with their own TSN, as from a slow link. They are dropped, \
             and are no error.",
            late_copies,
        ),
        GROUP.clause("II 5.4.10.4, II 5.5.5.2").case(
            "error-limit",
            "No more message errors in a row than stated release the connection.",
            error_limit,
        ),
    ]
}

/// Sends `count` good messages, waits until they have had their effect, and gives the first DT.
fn send_good(tester: &mut Tester, count: usize) -> Result<Vec<u8>, Stop> {
    let first = tester.data();
    let mut last = tester.send_data(first.clone());
    (1..count).for_each(|_| last = tester.send_fresh());
    tester.muted(|tester| match tester.session.sees_deliveries() {
        true => {
            let reached = |tester: &Tester| tester.session.ledger.reached(last);
            let reply = tester.reply(tester.limits.reaction_ms(), reached)?;
            tester.expect_taken(reply, "good messages")
        }
        false => tester.must_stay(tester.brief_ms()),
    })?;
    Ok(first.pdu)
}

fn duplicate(tester: &mut Tester) -> Outcome {
    let before = tester.session.ledger.repeats;
    let pdu = send_good(tester, 1)?;
    tester.muted(|tester| tester.must_stay(tester.limits.harmless_ms() / 2))?;
    let repeats_itself = tester.session.ledger.repeats > before;
    if repeats_itself && !tester.session.has_reports() {
        return Err(tester.session.unreported("a second delivery in an echo that repeats itself"));
    }
    let evidence = tester.must_drop("a duplicate", |_| pdu.clone())?;
    if tester.session.sees_deliveries() && tester.session.ledger.repeats > before {
        return Err(Stop::Slow("the device echoed the duplicate's payload a second time".into()));
    }
    Ok(evidence)
}

fn replay(tester: &mut Tester, count: usize, what: &str) -> Outcome {
    let pdu = send_good(tester, count)?;
    tester.must_drop(what, |_| pdu.clone())
}

fn late_copies(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    tester.must_flow("late copies of three packets", |tester| {
        let packets = [(); 3].map(|()| tester.good_packet());
        packets.iter().for_each(|packet| tester.send(packet));
        tester.run_for(tester.brief_ms())?;
        for packet in packets.iter().cycle().take(3 * usize::from(tester.errors_needed())) {
            tester.inject(packet, "a late copy");
        }
        Ok(())
    })
}

fn error_limit(tester: &mut Tester) -> Outcome {
    let most = u32::from(tester.limits.fatal_errors());
    // The search begins at 2, so it counts one more than the errors.
    let found = threshold(2 * most + 1, |count| {
        tester.settle()?;
        let good = tester.data();
        tester.send_data(good.clone());
        (1..count).for_each(|_| tester.inject_pdu(good.pdu.clone(), "a duplicate"));
        Ok(tester.confirm()? == Reply::Released)
    })?;
    let found = found.map(|count| count - 1);
    let measured = found.map_or(format!("over {}", 2 * most), |count| count.to_string());
    let stated = tester.limits.error_limit.map(|limit| limit.to_string());
    tester.session.measure(
        "error limit (T_succ_er)",
        stated.clone().map(Into::into),
        measured.clone(),
    );
    let found_words = format!("it takes {measured} message errors in a row to release");
    match (found, stated) {
        (Some(count), stated) if count <= most || stated.is_none() => Ok(found_words.into()),
        (_, Some(stated)) => Err(Stop::Slow(format!("{found_words}; {stated} is stated").into())),
        _ => {
            Err(Stop::Inconclusive(format!("{found_words}; state error_limit to decide it").into()))
        }
    }
}
