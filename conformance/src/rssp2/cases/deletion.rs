//! Messages that are lost.

use rssp_codec::rssp2::ale::PacketType;

use super::group;
use crate::bench::Instant;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::ale::Outgoing;
use crate::rssp2::handshake::Plan;
use crate::rssp2::probes::applies;
use crate::rssp2::tester::Reply;
use crate::threshold::threshold;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Deletion, &[Defence::SequenceNumber], "3027 9.4.1-2, II 5.4.7.9.5");

/// A longer step of the sequence number is a step back.
const LONGEST_STEP: u32 = 0x7FFF;
/// The packets of a flood that go out together, and the pause after them.
const FLOOD_BATCH: usize = 10;
const FLOOD_PAUSE_MS: u64 = 10;

pub fn cases() -> Vec<Case<Tester>> {
    let timed = GROUP.defences(&[Defence::TimeOut]);
    vec![
        GROUP.case(
            "beyond-window",
            "N messages in a row are lost, and ALE shows no gap. The next is not delivered, and the \
             device releases.",
            beyond_window,
        ),
        GROUP.clause("II 5.4.7.9.5, II 6.6.2.2.4-6").case(
            "lost-packets",
            "N packets in a row are lost on every link. Nothing after them is delivered.",
            lost_packets,
        ),
        GROUP.clause("II 5.4.7.9.3, II 5.4.7.9.6, II 5.5.5.1").case(
            "window",
            "The device bears as many lost messages in a row as stated, and no more.",
            window,
        ),
        timed.clause("3027 9.3.5, II 5.4.9.4.7, II 5.4.10.4-6").case(
            "silence",
            "The links stay open, but no message comes. The device releases in time, and tells its \
             application.",
            silence,
        ),
        timed.clause("3027 9.3.5, II 5.4.9.4.7, II 5.4.10.6").case(
            "silence-in-flood",
            "EC: no message comes, but a flood of packets that ALE drops. The device releases in time.",
            silence_in_flood,
        ),
        timed.clause("3027 9.3.5, II 6.5.4.8.2, II 5.5.2.2").case(
            "broken-line",
            "Every link closes without a DI. The device tells its application, and a new connection \
             comes up.",
            broken_line,
        ),
    ]
}

fn stageable_fatal_loss(tester: &Tester) -> Result<u16, Stop> {
    let lost = tester.limits.fatal_loss();
    applies(u32::from(lost) < LONGEST_STEP, "with so large an N no step is too long")?;
    Ok(lost)
}

/// Leaves out as many sequence numbers as the device must not bear, and sends one more message.
fn skip_too_many(tester: &mut Tester, tsns_too: bool) -> Result<String, Stop> {
    let lost = stageable_fatal_loss(tester)?;
    tester.sai.sn = tester.sai.sn.wrapping_add(lost);
    tester.call.tsn = tester.call.tsn.wrapping_add(if tsns_too { lost } else { 0 });
    tester.sai.muted = true;
    let what = format!("a message after {lost} lost");
    let next = tester.data();
    tester.inject_pdu(next.pdu, &what);
    Ok(what)
}

fn beyond_window(tester: &mut Tester) -> Outcome {
    let began = tester.session.now();
    let what = skip_too_many(tester, false)?;
    if !tester.releases_within(tester.brief_ms())? {
        // Otherwise the silence alone could end the connection.
        tester.sai.muted = false;
    }
    tester.must_release(began, tester.limits.reaction_ms(), &what)
}

fn lost_packets(tester: &mut Tester) -> Outcome {
    let what = skip_too_many(tester, true)?;
    let released = tester.releases_within(tester.limits.harmless_ms().max(tester.watch_ms()))?;
    let evidence = format!("after {what} the device {}", tester.ending());
    tester.drop_call();
    // In mode b a device may wait for the missing packet for ever.
    match (released, tester.session.sees_deliveries()) {
        (true, _) => Ok(evidence.into()),
        (false, true) => Ok(format!("{evidence}, but delivered nothing").into()),
        (false, false) => Err(tester.session.unseen("whether it waits for the missing packet")),
    }
}

fn window(tester: &mut Tester) -> Outcome {
    let allowed = u32::from(stageable_fatal_loss(tester)?);
    let found = threshold((2 * allowed + 1).min(LONGEST_STEP), |step| {
        tester.settle()?;
        tester.sai.sn = tester.sai.sn.wrapping_add(step as u16 - 1);
        tester.session.note(format!("{} messages are lost", step - 1));
        Ok(tester.confirm()? == Reply::Released || tester.releases_within(tester.brief_ms())?)
    })?;
    let found = found.map(|step| step - 1);
    let measured = found.map_or(format!("over {}", 2 * allowed), |window| window.to_string());
    let stated = tester.limits.window.map(|window| window.to_string());
    tester.session.measure("window (N)", stated.map(Into::into), measured.clone());
    // With an error limit of 1 any gap releases, whatever N is.
    let tolerant = tester.limits.error_limit.is_some_and(|limit| limit > 1);
    let least = tester.limits.window.filter(|_| tolerant).map_or(1, u32::from);
    let words =
        format!("the longest step of the sequence number that the connection bears is {measured}");
    match found {
        Some(window) if window < least => {
            Err(Stop::Slow(format!("{words}; {least} is stated").into()))
        }
        Some(window) if window <= allowed => Ok(words.into()),
        _ => Err(Stop::Slow(format!("{words}; at most {allowed} is allowed").into())),
    }
}

/// The device has to release because its offset updates or delay checks go unanswered.
pub fn must_miss_answers(tester: &mut Tester, what: &str) -> Outcome {
    let limits = tester.limits;
    match tester.must_release(tester.session.now(), limits.updates_failed_ms(), what) {
        Err(Stop::Slow(why)) if !(limits.update_period_stated && limits.update_failures_stated) => {
            let period = if tester.is_tts() { "tts.update_period_ms" } else { "ec.delay_check_ms" };
            Err(Stop::Inconclusive(
                format!("{why}; state {period} and update_failure_limit to decide it").into(),
            ))
        }
        outcome => outcome,
    }
}

/// Sends our last message on a connection that is past its start, and gives the time.
fn fall_silent(tester: &mut Tester) -> Result<(Instant, Outgoing), Stop> {
    tester.run_in()?;
    let last = tester.good_packet();
    tester.send(&last);
    tester.session.note("the tester sends no more messages");
    tester.sai.muted = true;
    Ok((tester.session.now(), last))
}

fn silence(tester: &mut Tester) -> Outcome {
    let (began, _) = fall_silent(tester)?;
    let evidence = match tester.is_tts() {
        true => must_miss_answers(tester, "our last message")?,
        false => tester.must_raise_alarm(began)?,
    };
    tester.session.measure("silence to release", None, format!("{} ms", tester.ended_after(began)));
    tester.must_report_down(began)?;
    Ok(evidence)
}

fn silence_in_flood(tester: &mut Tester) -> Outcome {
    tester.only_with(rssp2::Defence::Ec)?;
    let (began, last) = fall_silent(tester)?;
    let idle =
        if tester.is_class_a() { tester.unnumbered(PacketType::KAA, Vec::new()) } else { last };
    tester.session.note("a flood of copies or keep-alives is left out of the record");
    while tester.call.live && tester.session.now().millis_since(began) < tester.limits.stale_ms() {
        tester.session.recording = false;
        tester
            .carriers()
            .into_iter()
            .for_each(|link| tester.write(link, idle.on(link).repeat(FLOOD_BATCH)));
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
    tester.session.measure("time to reconnect", None, format!("{took_ms} ms"));
    Ok(format!("the device gave up the old connection, and a new one stood after {took_ms} ms")
        .into())
}
