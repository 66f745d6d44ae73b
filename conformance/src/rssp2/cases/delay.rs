//! Messages that arrive late.

use rssp_codec::rssp2::sai::{Ack, Stamps};
use rssp2::Defence::{Ec, Tts};

use super::deletion::must_miss_answers;
use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::handshake::{PROOF, Plan, SAI_START};
use crate::rssp2::probes::applies;
use crate::rssp2::sai::TICK;
use crate::rssp2::tester::Reply;
use crate::threshold::threshold;
use crate::{Defence, Threat};

const STAMPED: Group =
    group(Threat::Delay, &[Defence::TimeStamp], "3027 9.4.1-2, II 5.4.8.6.8-14, II 5.4.10.2");
const TIMED: Group = group(Threat::Delay, &[Defence::TimeOut, Defence::Feedback], "");
/// The steps in which T_max is measured, up to the most that is allowed.
const AGE_STEPS: u32 = 64;
/// Far more than any T_extra and any error of an offset.
const AHEAD_MS: u64 = 10_000;

pub fn cases() -> Vec<Case<Tester>> {
    let both = STAMPED.clause("3027 9.4.1-2, II 5.4.8.6.8-14, II 5.4.9.4.7");
    vec![
        both.case("tolerated", "A message that is late by half the limit is taken.", tolerated),
        both.case(
            "held-back",
            "Messages are held back past T_max or the EC alarm, and then come in order. None is \
             delivered.",
            held_back,
        ),
        STAMPED.case("stale", "TTS: a message stamped longer ago than T_max is not delivered.", stale),
        STAMPED.case("future", "TTS: a message whose age is negative is not delivered.", future),
        STAMPED.clause("II 5.4.8.6.8-14, II 5.5.3.1").case(
            "max-age",
            "TTS: the greatest age that the device accepts is no more than stated.",
            max_age,
        ),
        STAMPED.case(
            "growing",
            "TTS: messages keep coming, but each is later than the one before. None older than T_max \
             is delivered.",
            growing,
        ),
        STAMPED.clause("3027 9.4.1-2, II 5.4.9.4.7, II 5.4.10.6").case(
            "ec-alarm",
            "EC: messages keep coming, but their counter falls behind. The device releases at its \
             alarm.",
            ec_alarm,
        ),
        TIMED.clause("II 5.4.8.7.5-6, II 5.4.9.6.5, II 5.4.10.5").case(
            "unanswered-updates",
            "Data flows, but offset updates or delay checks go unanswered. The device releases.",
            |tester: &mut Tester| {
                tester.sai.deaf = true;
                must_miss_answers(tester, "our last answer")
            },
        ),
        TIMED.clause("II 5.4.8.5.10, II 5.4.10.3").case(
            "offset-check",
            "TTS: the two ends' clock offsets do not agree. The connection does not come up.",
            offset_check,
        ),
        TIMED.clause("II 5.4.8.5.3-11, II 5.4.9.3.9, II 5.4.10.3").case(
            "start-timeout",
            "An answer in the start of TTS or EC never comes. The device releases in time.",
            start_timeout,
        ),
        TIMED.clause("II 5.3.1.5, 037 7.2.3.2.16").case(
            "setup-timeout",
            "AR never comes. A device that called releases within T_estab.",
            setup_timeout,
        ),
        TIMED.clause("II 5.4.9.4.8-9, II 5.4.9.6").limit(
            "ec-constant",
            "EC measures delay from the first counter received, so a delay that is there from the \
             start is bounded only by T_syn.",
        ),
    ]
}

fn tolerated(tester: &mut Tester) -> Outcome {
    let late_ms = tester.limits.harmless_ms();
    let what = format!("a delay of {late_ms} ms");
    tester.must_flow(&what, |tester| {
        let reply = tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
            tester.muted(|tester| tester.run_for(late_ms))?;
            tester.send(&packet);
            Ok(())
        })?;
        tester.expect_taken(reply, &what)
    })
}

fn held_back(tester: &mut Tester) -> Outcome {
    tester.run_in()?;
    let (began, stale_ms) = (tester.session.now(), tester.limits.stale_ms());
    let held: Vec<_> = (0..tester.errors_needed()).map(|_| tester.data().pdu).collect();
    tester.session.note("every message is held back");
    tester.sai.muted = true;
    if tester.releases_within(stale_ms)? {
        return tester.must_release(began, stale_ms, "our last message");
    }
    let what = format!("a message held back for {stale_ms} ms");
    held.into_iter().for_each(|pdu| tester.inject_pdu(pdu, &what));
    match tester.is_tts() {
        true => tester.conclude_errors(&what),
        false => tester.must_raise_alarm(began),
    }
}

/// A DT whose time stamp is off by `millis`.
fn stamped(tester: &mut Tester, millis: i64) -> Vec<u8> {
    let stamps = tester.stamps(tester.sai.latest);
    let sent = stamps.sent.wrapping_add((millis / TICK as i64) as u32);
    let payload = tester.session.fresh_payload(tester.payload_len);
    tester.carrying(payload, Stamps { sent, ..stamps }, Ack::None).pdu
}

fn stale(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let age_ms = tester.limits.stale_ms();
    tester.must_drop(&format!("a message {age_ms} ms old"), |tester| {
        stamped(tester, -(age_ms as i64))
    })
}

fn future(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let ahead_ms = AHEAD_MS + u64::from(tester.limits.device.tts.extra_delay_ms);
    let what = format!("a message stamped {ahead_ms} ms ahead");
    tester.must_drop(&what, |tester| stamped(tester, ahead_ms as i64))
}

fn max_age(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let step_ms = tester.limits.stale_ms().div_ceil(AGE_STEPS.into()).next_multiple_of(TICK);
    let found = threshold(AGE_STEPS, |steps| {
        tester.settle()?;
        let first = tester.session.ledger.next_ticket();
        tester.sai.lag_ms = u64::from(steps) * step_ms;
        tester.session.note(format!("the next messages are {} ms old", tester.sai.lag_ms));
        (0..tester.errors_needed()).for_each(|_| _ = tester.send_fresh());
        tester.sai.lag_ms = 0;
        tester.muted(|tester| tester.run_for(tester.watch_ms()))?;
        let released = tester.confirm()? == Reply::Released;
        Ok(released
            || (tester.session.sees_deliveries() && !tester.session.ledger.was_delivered(first)))
    })?;
    let millis = |steps: u32| u64::from(steps) * step_ms;
    let measured = match found {
        Some(steps) => format!("{} to {} ms", millis(steps - 1), millis(steps)),
        None if tester.session.sees_deliveries() || tester.limits.error_limit.is_some() => {
            format!("over {} ms", millis(AGE_STEPS))
        }
        None => return Err(tester.session.unseen("whether old messages are delivered")),
    };
    let stated = tester.limits.max_age_ms.map(|millis| format!("{millis} ms"));
    tester.session.measure("greatest age (T_max)", stated.map(Into::into), measured.clone());
    let words = format!("the greatest age that the device accepts is {measured}");
    if found.is_some() { Ok(words.into()) } else { Err(Stop::Slow(words.into())) }
}

/// Sends a message in each period, all with the same clock or counter, until the device releases
/// or `count` have been stale. Gives the time until then.
fn fall_behind(tester: &mut Tester, count: u64, what: &str) -> Result<u64, Stop> {
    let (began, mut stale) = (tester.session.now(), 0);
    tester.sai.muted = true;
    while stale < count && tester.call.live {
        tester.sai.lag_ms = tester.session.now().millis_since(began);
        let data = tester.data();
        if tester.sai.lag_ms < tester.limits.stale_ms() {
            tester.send_data(data);
        } else {
            tester.inject_pdu(data.pdu, what);
            stale += 1;
        }
        tester.run_for(tester.limits.period_ms.min(tester.limits.harmless_ms()).max(TICK))?;
    }
    (tester.sai.lag_ms, tester.sai.muted) = (0, false);
    tester.check_deliveries()?;
    Ok(tester.ended_after(began))
}

fn growing(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let what = "a message whose delay has grown past T_max";
    fall_behind(tester, tester.errors_needed().into(), what)?;
    tester.conclude_errors(what)
}

fn ec_alarm(tester: &mut Tester) -> Outcome {
    tester.only_with(Ec)?;
    tester.run_in()?;
    let lag_ms = fall_behind(tester, 2, "a message whose counter lags past the alarm")?;
    let period_ms = tester.limits.period_ms;
    let measured = match tester.call.live {
        true => format!("over {} cycles", tester.limits.stale_ms() / period_ms),
        false => {
            // The device judges only at the end of its own cycle.
            let least = lag_ms.saturating_sub(tester.limits.device_cycle_ms) / period_ms;
            format!("{least} to {} cycles ({lag_ms} ms)", lag_ms.div_ceil(period_ms))
        }
    };
    let stated = tester.limits.alarm.map(|alarm| format!("{alarm} cycles"));
    tester.session.measure("EC alarm", stated.map(Into::into), measured.clone());
    let words = format!("at a lag of {measured} the device {}", tester.ending());
    if tester.call.live { Err(Stop::Slow(words.into())) } else { Ok(words.into()) }
}

fn offset_check(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let (step, what) = match tester.calls() {
        true => (SAI_START + 2, "an OffsetEnd that says invalid"),
        false => (SAI_START + 1, "an OffsetEst that is ten minutes off"),
    };
    let plan = Plan { bad_offsets: true, fault: Some((step, what.into())), ..Plan::default() };
    if tester.goes_along_with(&plan)? {
        if !tester.calls() {
            return Err(Stop::Fail(format!("the device found {what} valid").into()));
        }
        let data = tester.data();
        tester.inject_pdu(data.pdu, &format!("a message after {what}"));
    }
    tester.must_release(tester.session.now(), tester.limits.reaction_ms(), what)
}

/// Ends a set-up before our message `step`, and measures the device's timer with this `name`.
fn time_out(tester: &mut Tester, step: usize, name: &str, limits: (Option<u64>, u64)) -> Outcome {
    let (stated_ms, limit_ms) = limits;
    tester.goes_along_with(&Plan { stop_before: Some(step), ..Plan::default() })?;
    let began = tester.session.now();
    tester.session.note("our next message is held back");
    let evidence = tester.must_release(began, limit_ms, "its last message")?;
    let measured = format!("{} ms", tester.ended_after(began));
    tester.session.measure(name, stated_ms.map(|millis| format!("{millis} ms").into()), measured);
    Ok(evidence)
}

fn start_timeout(tester: &mut Tester) -> Outcome {
    // The standard gives a responder no timer until it has sent a message of its own.
    let step = SAI_START + usize::from(tester.calls());
    let limits = (tester.limits.answer_timeout_ms, tester.limits.answer_expired_ms());
    time_out(tester, step, "answer time-out", limits)
}

fn setup_timeout(tester: &mut Tester) -> Outcome {
    applies(!tester.calls(), "the standard gives a responder no such timer")?;
    let limit_ms =
        u64::from(tester.limits.device.masl.setup_timeout_ms) + tester.limits.reaction_ms();
    time_out(tester, PROOF, "set-up time-out (T_estab)", (tester.limits.setup_timeout_ms, limit_ms))
}
