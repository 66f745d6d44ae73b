//! Messages that arrive late.

use rssp_codec::rssp2::sai::{Ack, Stamps};
use rssp2::Defence::{Ec, Tts};

use super::group::{Check, group};
use super::updates::await_request;
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::delay as say;
use crate::rssp2::tester::{Answering, Plan, READING_DELAY_MS, SAI_START, TICK, Tester};

const STAMPED: Group =
    group(Threat::Delay, &[Defence::TimeStamp], "3027 9.4.1-2, II 5.4.8.6.8-14, II 5.4.10.2");
/// Far more than any T_extra and any error of an offset.
const AHEAD_MS: u64 = 10_000;
/// A creeping delay grows by one part in this many of the time that passes.
const CREEP: u64 = 6;
/// The announced cycle is this many times the agreed one.
const STRETCH: u16 = 4;
/// A whole run waits no longer than this for an update that can only lead to a remark.
const REMARK_WAIT_MS: u64 = 60_000;

pub fn cases() -> Vec<Case<Tester>> {
    let both = STAMPED.clause("3027 9.4.1-2, II 5.4.8.6.8-14, II 5.4.9.4.7");
    let counted = STAMPED.clause("3027 9.4.1-2, II 5.4.9.4.7, II 5.4.9.5.2, II 5.4.9.6");
    vec![
        both.check("tolerated", say::tolerated(), Cause::Flow, tolerated),
        both.check("held-back", say::held_back(), Cause::Age, |it| it.reproduced(held_back)),
        STAMPED.check("stale", say::stale(), Cause::Age, stale),
        STAMPED.check("future", say::future(), Cause::Age, future),
        STAMPED.check("growing", say::growing(), Cause::Age, growing),
        STAMPED.clause("II 5.4.8.6.8-14, II 5.4.8.7").check(
            "during-update",
            say::during_update(),
            Cause::Age,
            during_update,
        ),
        counted.check("creeping", say::creeping(), Cause::Age, |it| it.reproduced(creeping)),
        counted.clause("II 5.4.9.4.3, II 5.4.9.4.7").check(
            "announced-cycle",
            say::announced_cycle(),
            Cause::Age,
            announced_cycle,
        ),
        counted.clause("II 5.4.9.4.8-9, II 5.4.9.6").limit("ec-constant", say::ec_constant()),
    ]
}

fn tolerated(tester: &mut Tester) -> Outcome {
    tester.learn_delay_limit()?;
    let late_ms = tester.limits.harmless_ms();
    tester.must_take(&say::a_delay_of(late_ms), |tester| {
        tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
            tester.muted(|tester| tester.run_for(late_ms))?;
            tester.send_whole(packet)
        })
    })
}

fn held_back(tester: &mut Tester) -> Outcome {
    tester.learn_errors_needed()?;
    tester.learn_delay_limit()?;
    tester.run_in()?;
    let began = tester.session.now();
    let stale_ms = tester.limits.stale_ms();
    let held: Vec<_> = (0..tester.errors_needed()).map(|_| tester.data().pdu).collect();
    tester.session.note(say::all_held_back());
    tester.sai.muted = true;
    if tester.releases_within(stale_ms)? {
        return tester.must_release(began, stale_ms, &say::our_last_message());
    }
    let what = say::held_back_for(stale_ms);
    held.into_iter().for_each(|pdu| tester.inject_pdu(pdu, &what));
    if !tester.is_tts() {
        return tester.must_raise_alarm(began);
    }
    // Otherwise our silence could end the connection, and pass for the refusal.
    tester.sai.muted = false;
    tester.conclude_errors(&what)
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
    tester.learn_errors_needed()?;
    tester.learn_delay_limit()?;
    let age_ms = tester.limits.stale_ms();
    tester.must_drop(&say::old_by(age_ms), |tester| stamped(tester, -(age_ms as i64)))
}

fn future(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    tester.learn_errors_needed()?;
    let ahead_ms = AHEAD_MS + u64::from(tester.limits.device.tts.extra_delay_ms);
    tester.must_drop(&say::ahead_by(ahead_ms), |tester| stamped(tester, ahead_ms as i64))
}

/// Our clock seems to stand still, while messages and answers go on.
fn growing(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    tester.learn_errors_needed()?;
    tester.learn_delay_limit()?;
    tester.run_in()?;
    let began = tester.session.now();
    let stale_ms = tester.limits.stale_ms();
    let pause_ms = tester.limits.period_ms.min(tester.limits.harmless_ms()).max(TICK);
    while tester.call.live && tester.left_ms(began, stale_ms) > 0 {
        tester.sai.lag_ms = tester.session.now().millis_since(began);
        tester.send_fresh();
        tester.muted(|tester| tester.run_for(pause_ms))?;
    }
    tester.sai.lag_ms = 0;
    let age_ms = tester.session.now().millis_since(began);
    if !tester.call.live {
        return Ok(say::at_a_delay(tester.ended_after(began), tester.ending()));
    }
    tester.must_drop(&say::grown_past_limit(), |tester| stamped(tester, -(age_ms as i64)))
}

/// A delay that begins with the answer to an offset update must not vanish into the new offset.
fn during_update(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    tester.learn_errors_needed()?;
    tester.learn_delay_limit()?;
    let longest_leg_ms = tester.limits.longest_leg_ms();
    let has_time =
        !tester.session.is_hurried() || tester.limits.update_period_ms() <= REMARK_WAIT_MS;
    if let Some(max_age_ms) = tester.limits.max_age_ms.filter(|_| has_time) {
        let leg_ms = longest_leg_ms.min(max_age_ms / 2);
        slow_update(tester, leg_ms, leg_ms)?;
        if tester.releases_within(tester.usual_ms())? {
            tester.session.remark(say::slow_update_releases(leg_ms));
        }
    }
    let late_ms = longest_leg_ms.min(tester.limits.harmless_ms());
    slow_update(tester, 0, late_ms)?;
    // A little more, so that rounding gives no negative age at a device that has hidden the delay.
    tester.sai.lag_ms = late_ms + READING_DELAY_MS;
    if tester.releases_within(tester.usual_ms())? {
        // The standard lets a device be stricter than this about an update.
        tester.session.remark(say::late_answer_releases(late_ms));
        return Ok(say::at_a_delay(late_ms, tester.ending()));
    }
    // To such a device, a message without the delay now comes from the future.
    tester.sai.lag_ms = 0;
    tester.must_flow(&say::end_of_delay(late_ms), |tester| tester.run_for(tester.usual_ms()))?;
    // The new offset may rightly be a little better than the one with which the limit was measured.
    let age_ms = tester.limits.stale_ms() + late_ms / 2;
    let what = say::old_after_update(age_ms, late_ms);
    tester.must_drop(&what, |tester| stamped(tester, -(age_ms as i64)))
}

/// On a new connection, delays the device's first update request and then our answer.
fn slow_update(tester: &mut Tester, request_ms: u64, answer_ms: u64) -> Result<(), Stop> {
    tester.connect(&Plan::default())?;
    tester.blame(Cause::Updates);
    let (mut request, _) = await_request(tester)?;
    tester.blame(Cause::Age);
    tester.session.note(say::update_delayed(request_ms, answer_ms));
    tester.sai.answering = Answering::Never;
    tester.run_for(request_ms + READING_DELAY_MS)?;
    request.at = request.at.plus_millis(request_ms);
    let stamps = tester.stamps(request);
    tester.muted(|tester| tester.run_for(answer_ms))?;
    tester.sai.answering = Answering::InTime;
    if tester.call.live {
        tester.answer(stamps);
    }
    Ok(())
}

/// The device may correct for a slow peer, but each correction calls for a delay check.
fn creeping(tester: &mut Tester) -> Outcome {
    tester.only_with(Ec)?;
    tester.learn_delay_limit()?;
    tester.connect(&Plan::default())?;
    tester.run_in()?;
    let began = tester.session.now();
    let checks_before = tester.sai.requests;
    let limits = tester.limits;
    // A delay check passes until the delay is T_syn, and then it has to fail several times.
    let answer_ms = u64::from(limits.device.answer_timeout_ms);
    let failures_ms = (u64::from(limits.device.update_failure_limit) + 1) * answer_ms;
    let bound_ms = limits.stale_ms() + answer_ms + failures_ms / CREEP;
    tester.session.note(say::delay_grows(1_000 / CREEP));
    while tester.call.live && tester.sai.lag_ms < bound_ms {
        tester.sai.lag_ms = tester.session.now().millis_since(began) / CREEP;
        tester.run_for(limits.period_ms)?;
    }
    let words = say::at_a_delay(tester.sai.lag_ms, tester.ending());
    if tester.call.live && tester.sai.requests == checks_before {
        return Err(Stop::Slow(say::and_never_checked(words)));
    }
    if tester.call.live {
        tester.session.remark(say::checks_bound_nothing(bound_ms));
        tester.hang_up()?;
        return Ok(say::but_checked(words));
    }
    Ok(words)
}

fn announced_cycle(tester: &mut Tester) -> Outcome {
    tester.only_with(Ec)?;
    tester.learn_delay_limit()?;
    let cycle_ms = tester.config.ec.cycle_ms.saturating_mul(STRETCH);
    let plan = Plan {
        cycle_ms: Some(cycle_ms),
        fault: Some((SAI_START, say::a_cycle_of(cycle_ms))),
        ..Plan::default()
    };
    if !tester.goes_along_with(&plan)? || tester.releases_within(2 * tester.usual_ms())? {
        return Ok(say::after_announcing(cycle_ms, tester.ending()));
    }
    let began = tester.session.now();
    tester.sai.muted = true;
    let agreed_ms = tester.limits.stale_ms();
    let limit_ms = u64::from(STRETCH) * agreed_ms;
    let outcome = tester.must_release(began, limit_ms, &say::our_last_message());
    // No later case may inherit the long cycle.
    tester.hang_up()?;
    let evidence = outcome?;
    if tester.ended_after(began) > agreed_ms {
        tester.session.remark(say::announcement_stretches_limit());
    }
    Ok(evidence)
}
