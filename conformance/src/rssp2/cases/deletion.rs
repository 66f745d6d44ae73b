//! Messages that are lost.

use rssp_codec::rssp2::ale::PacketType;
use rssp_config::language::Text;

use super::group::{Check, group};
use crate::bench::Instant;
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::deletion as say;
use crate::rssp2::probes::{applies, millis};
use crate::rssp2::tester::{Outgoing, Plan, Tester};

const GROUP: Group =
    group(Threat::Deletion, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.5");

/// A longer step of the sequence number is a step back.
const LONGEST_STEP: u16 = 0x7FFF;
/// The packets of a flood that go out together, and the pause after them.
const FLOOD_BATCH: usize = 10;
const FLOOD_PAUSE_MS: u64 = 10;

pub fn cases() -> Vec<Case<Tester>> {
    let timed = GROUP.defences(&[Defence::TimeOut]);
    vec![
        GROUP.check("beyond-window", say::beyond_window(), Cause::Window, |it| {
            it.reproduced(beyond_window)
        }),
        GROUP.clause("II 5.4.7.9.5, II 6.6.2.2.4-6").check(
            "lost-packets",
            say::lost_packets(),
            Cause::Window,
            lost_packets,
        ),
        timed.clause("3027 9.3.5, II 5.4.9.4.7, II 5.4.10.4-6").check(
            "silence",
            say::silence(),
            Cause::Age,
            |it| it.reproduced(silence),
        ),
        timed.clause("3027 9.3.5, II 5.4.9.4.7, II 5.4.10.6").check(
            "silence-in-flood",
            say::silence_in_flood(),
            Cause::Age,
            |it| it.reproduced(silence_in_flood),
        ),
        timed.clause("3027 9.3.5, II 6.5.4.8.2, II 5.5.2.2").check(
            "broken-line",
            say::broken_line(),
            Cause::NoRecovery,
            broken_line,
        ),
    ]
}

/// Leaves out as many sequence numbers as the device must not bear, and sends one more message.
fn skip_too_many(tester: &mut Tester, tsns_too: bool) -> Result<Text, Stop> {
    let lost = tester.limits.loss_beyond_window();
    applies(lost < LONGEST_STEP, say::no_step_too_long)?;
    tester.sai.sn = tester.sai.sn.wrapping_add(lost);
    if tsns_too && !tester.is_class_a() {
        tester.call.tsn = tester.call.tsn.wrapping_add(lost);
    }
    tester.sai.muted = true;
    let what = say::after_lost(lost);
    let next = tester.data();
    tester.inject_pdu(next.pdu, &what);
    Ok(what)
}

fn beyond_window(tester: &mut Tester) -> Outcome {
    tester.learn_window()?;
    let began = tester.session.now();
    let what = skip_too_many(tester, false)?;
    if !tester.releases_within(tester.brief_ms())? {
        // Otherwise the silence alone could end the connection.
        tester.sai.muted = false;
    }
    tester.must_release(began, tester.limits.reaction_ms(), &what)
}

fn lost_packets(tester: &mut Tester) -> Outcome {
    tester.learn_window()?;
    let what = skip_too_many(tester, true)?;
    let released = tester.releases_within(tester.limits.harmless_ms().max(tester.watch_ms()))?;
    let evidence = say::after(what, tester.ending());
    tester.drop_call();
    // In mode b a device may wait for the missing packet for ever.
    match (released, tester.session.sees_deliveries()) {
        (true, _) => Ok(evidence),
        (false, true) => Ok(say::but_delivered_nothing(evidence)),
        (false, false) => Err(tester.session.unseen(say::whether_it_waits())),
    }
}

/// Sends our last message on a connection that has run in, and gives the time.
fn fall_silent(tester: &mut Tester) -> Result<(Instant, Outgoing), Stop> {
    tester.run_in()?;
    let last = tester.good_packet();
    tester.send(&last);
    tester.session.note(say::no_more_messages());
    tester.sai.muted = true;
    Ok((tester.session.now(), last))
}

fn silence(tester: &mut Tester) -> Outcome {
    if !tester.is_tts() {
        tester.learn_delay_limit()?;
    }
    let (began, _) = fall_silent(tester)?;
    let evidence = if tester.is_tts() {
        tester.blame(Cause::Supervision);
        tester.must_miss_answers(&say::our_last_message())?
    } else {
        tester.must_raise_alarm(began)?
    };
    tester.session.measure(say::silence_to_release(), None, millis(tester.ended_after(began)));
    tester.must_report_down(began)?;
    Ok(evidence)
}

fn silence_in_flood(tester: &mut Tester) -> Outcome {
    tester.only_with(rssp2::Defence::Ec)?;
    tester.learn_delay_limit()?;
    let (began, last) = fall_silent(tester)?;
    let idle =
        if tester.is_class_a() { tester.unnumbered(PacketType::KAA, Vec::new()) } else { last };
    tester.session.note(say::flood_left_out());
    while tester.call.live && tester.left_ms(began, tester.limits.stale_ms()) > 0 {
        tester.session.recording = false;
        for link in tester.carriers() {
            tester.write(link, idle.on(link).repeat(FLOOD_BATCH));
        }
        tester.session.recording = true;
        tester.run_for(FLOOD_PAUSE_MS)?;
    }
    tester.must_raise_alarm(began)
}

fn broken_line(tester: &mut Tester) -> Outcome {
    let began = tester.session.now();
    tester.drop_call();
    tester.must_report_down(began)?;
    tester.connect(&Plan::default())?;
    let took_ms = tester.session.now().millis_since(began);
    tester.session.measure(say::time_to_reconnect(), None, millis(took_ms));
    Ok(say::reconnected(took_ms))
}
