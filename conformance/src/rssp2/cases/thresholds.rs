//! Measuring the device's limits. Later cases go by what is found here.

use rssp_config::language::Text;
use rssp2::Defence::{Ec, Tts};

use super::group::{Check, group};
use crate::case::{Case, Defence, Outcome, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::limits::FARTHEST_WINDOW;
use crate::rssp2::messages::thresholds as say;
use crate::rssp2::probes::millis;
use crate::rssp2::tester::{Plan, Reply, SLACK_MS, TICK, Tester};
use crate::threshold::threshold;

/// How far the searches go at least. A device that bears more has no such limit.
const FARTHEST_ERRORS: u32 = 32;
const FARTHEST_AGE_MS: u64 = 120_000;
const FARTHEST_LAG_MS: u64 = 15_000;
/// A longer step of the sequence number is a step back.
const LONGEST_STEP: u32 = 0x7FFF;
/// The steps in which T_max is measured, up to the most that is allowed.
const AGE_STEPS: u64 = 64;

pub fn cases() -> Vec<Case<Tester>> {
    let numbered = &[Defence::SequenceNumber];
    let stamped = &[Defence::TimeStamp];
    vec![
        group(Threat::Deletion, numbered, "II 5.4.7.9.3, II 5.4.7.9.6, II 5.5.5.1").check(
            "window",
            say::window(),
            Cause::Window,
            window,
        ),
        group(Threat::Repetition, numbered, "II 5.4.10.4, II 5.5.5.2").check(
            "error-limit",
            say::error_limit(),
            Cause::ErrorLimit,
            error_limit,
        ),
        group(Threat::Delay, stamped, "II 5.4.8.6.8-14, II 5.5.3.1").check(
            "max-age",
            say::max_age(),
            Cause::Age,
            max_age,
        ),
        group(Threat::Delay, stamped, "3027 9.4.1-2, II 5.4.9.4.7, II 5.4.10.6").check(
            "ec-alarm",
            say::ec_alarm(),
            Cause::Age,
            ec_alarm,
        ),
    ]
}

/// Whether what was just sent ends the connection.
fn ends_connection(tester: &mut Tester) -> Result<bool, Stop> {
    Ok(tester.confirm()? == Reply::Released || tester.releases_within(tester.usual_ms())?)
}

/// One less than the least count, up to `most + 1`, that `is_too_much`; and that in words.
fn search(
    most: u32,
    is_too_much: impl FnMut(u32) -> Result<bool, Stop>,
) -> Result<(Option<u16>, Text), Stop> {
    let found = threshold(most + 1, is_too_much)?.and_then(|first| u16::try_from(first - 1).ok());
    Ok((found, found.map_or_else(|| say::over(most), Text::of)))
}

pub fn window(tester: &mut Tester) -> Outcome {
    let stated = tester.limits.window;
    let most = (2 * u32::from(stated.unwrap_or(0))).clamp(FARTHEST_WINDOW.into(), LONGEST_STEP - 1);
    let (found, measured) = search(most, |step| {
        tester.settle()?;
        tester.sai.sn = tester.sai.sn.wrapping_add(step as u16 - 1);
        tester.session.note(say::messages_lost(step - 1));
        ends_connection(tester)
    })?;
    tester.session.measure(say::window_name(), stated.map(Text::of), measured.clone());
    let words = say::longest_step(&measured);
    tester.limits.measured.sought_window = true;
    // With an error limit of 1 any gap releases, whatever N is.
    tester.limits.measured.window = found.filter(|found| *found > 1);
    let is_tolerant = tester.limits.error_limit.is_some_and(|limit| limit > 1);
    match (found, stated) {
        (None, Some(stated)) if u32::from(stated) > most => Ok(words),
        (None, None) => Err(Stop::Slow(words)),
        (Some(_), None) => Ok(words),
        (Some(found), Some(stated)) if found == stated || (found == 1 && !is_tolerant) => Ok(words),
        // Vendors differ on whether a step of N itself is borne, and the lower reading is safe.
        (Some(found), Some(stated)) if found + 1 == stated => {
            tester.remark_off(&say::window_name(), measured, Text::of(stated));
            Ok(words)
        }
        (_, Some(stated)) => Err(Stop::Slow(say::but_stated(words, stated))),
    }
}

pub fn error_limit(tester: &mut Tester) -> Outcome {
    let stated = tester.limits.error_limit;
    let most = (2 * u32::from(stated.unwrap_or(0))).max(FARTHEST_ERRORS);
    let what = say::a_duplicate();
    let (found, measured) = search(most, |count| {
        tester.settle()?;
        let good = tester.data();
        tester.send_data(good.clone());
        (1..count).for_each(|_| tester.inject_pdu(good.pdu.clone(), &what));
        ends_connection(tester)
    })?;
    tester.session.measure(say::error_limit_name(), stated.map(Text::of), measured.clone());
    tester.limits.measured.error_limit = Some(found);
    let words = say::errors_to_release(&measured);
    match (found, stated) {
        (None, None) => Err(Stop::Inconclusive(say::state_error_limit(words))),
        (Some(_), None) => Ok(words),
        (Some(found), Some(stated)) if found == stated => Ok(words),
        // Vendors differ on whether the limit is the last error borne or the first that is not.
        (Some(found), Some(stated)) if found - 1 <= stated => {
            tester.remark_off(&say::error_limit_name(), measured, Text::of(stated));
            Ok(words)
        }
        (_, Some(stated)) => Err(Stop::Slow(say::but_stated(words, stated))),
    }
}

/// Whether the device refuses messages that are `age_ms` old.
fn refuses_age(tester: &mut Tester, age_ms: u64) -> Result<bool, Stop> {
    tester.settle()?;
    let first = tester.session.ledger.next_ticket();
    tester.sai.lag_ms = age_ms;
    tester.session.note(say::next_are_old(age_ms));
    (0..tester.errors_needed()).for_each(|_| _ = tester.send_fresh());
    tester.sai.lag_ms = 0;
    tester.muted(|tester| tester.run_for(tester.watch_ms()))?;
    let released = tester.confirm()? == Reply::Released;
    Ok(released
        || (tester.session.sees_deliveries() && !tester.session.ledger.was_delivered(first)))
}

pub fn max_age(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    tester.learn_errors_needed()?;
    let stated_ms = tester.limits.max_age_ms;
    let allowed_ms = tester.limits.stated_stale_ms();
    let step_ms = allowed_ms.div_ceil(AGE_STEPS).next_multiple_of(TICK);
    let most = FARTHEST_AGE_MS.max(2 * allowed_ms) / step_ms;
    let found = threshold(most as u32, |steps| refuses_age(tester, u64::from(steps) * step_ms))?;
    tester.limits.measured.sought_delay = true;
    let Some(refused_ms) = found.map(|steps| u64::from(steps) * step_ms) else {
        if !tester.session.sees_deliveries() && !tester.limits.counts_errors() {
            return Err(tester.session.unseen(say::whether_old_are_delivered()));
        }
        let measured = say::over(millis(most * step_ms));
        tester.session.measure(say::max_age_name(), stated_ms.map(millis), measured.clone());
        return Err(Stop::Slow(say::greatest_age(measured)));
    };
    let taken_ms = refused_ms - step_ms;
    let measured = say::from_to(taken_ms, millis(refused_ms));
    tester.session.measure(say::max_age_name(), stated_ms.map(millis), measured.clone());
    // A message, and the one that gave the offset, may each have waited for the device's cycle.
    let noise_ms = 2 * (tester.limits.device_cycle_ms.max(tester.turnaround_ms) + SLACK_MS);
    tester.limits.measured.fresh_ms = Some(taken_ms);
    let is_too_long = taken_ms >= allowed_ms;
    if is_too_long || stated_ms.is_none() {
        tester.limits.measured.stale_ms = Some(refused_ms + noise_ms);
    }
    let words = say::greatest_age(&measured);
    let extra_ms = u64::from(tester.limits.device.tts.extra_delay_ms);
    match stated_ms {
        Some(stated_ms) if is_too_long => {
            Err(Stop::Slow(say::but_stated(words, millis(stated_ms))))
        }
        Some(stated_ms) if refused_ms + extra_ms + noise_ms < stated_ms => {
            tester.remark_off(&say::max_age_name(), measured, millis(stated_ms));
            Ok(words)
        }
        _ => Ok(words),
    }
}

/// Sends a message in each cycle, all with the same counter, for up to `limit_ms`. Gives the time
/// from the first until the device released.
fn freeze_counter(tester: &mut Tester, limit_ms: u64) -> Result<Option<u64>, Stop> {
    // On a new connection no drift has moved what the device expects.
    tester.connect(&Plan::default())?;
    tester.run_in()?;
    tester.must_stay(tester.left_ms(tester.sai.data_due, 0))?;
    let began = tester.session.now();
    tester.sai.muted = true;
    while tester.call.live && tester.left_ms(began, limit_ms) > 0 {
        tester.sai.lag_ms = tester.session.now().millis_since(began);
        tester.send_fresh();
        tester.run_for(tester.limits.period_ms)?;
    }
    Ok((!tester.call.live).then(|| tester.ended_after(began)))
}

pub fn ec_alarm(tester: &mut Tester) -> Outcome {
    tester.only_with(Ec)?;
    tester.reproduced(|tester| {
        let limits = tester.limits;
        let (period_ms, cycle_ms) = (limits.period_ms, limits.device_cycle_ms);
        let farthest_ms = if limits.alarm.is_some() { FARTHEST_LAG_MS } else { FARTHEST_AGE_MS };
        let limit_ms = farthest_ms.max(2 * limits.stated_stale_ms());
        let stated = limits.alarm.map(say::cycles);
        let found = freeze_counter(tester, limit_ms)?;
        tester.limits.measured.sought_delay = true;
        let Some(lag_ms) = found else {
            let measured = say::over(say::cycles(limit_ms / period_ms));
            tester.session.measure(say::alarm_name(), stated, measured.clone());
            return Err(Stop::Slow(say::at_a_lag(measured, tester.ending())));
        };
        // The device judges only at the end of its own cycle, which falls anywhere in ours.
        let phase_ms = if cycle_ms % period_ms == 0 { 0 } else { cycle_ms.min(period_ms) };
        let least = lag_ms.saturating_sub(cycle_ms + phase_ms + SLACK_MS) / period_ms + 1;
        let most = (lag_ms + SLACK_MS) / period_ms;
        let count = if least < most { say::from_to(least, most) } else { Text::of(most) };
        let measured = say::lag(count, lag_ms);
        tester.session.measure(say::alarm_name(), stated.clone(), measured.clone());
        tester.limits.measured.fresh_ms =
            Some((least - 1) * period_ms).filter(|_| Some(most) < limits.alarm);
        let is_too_long = lag_ms > limits.stated_stale_ms();
        if is_too_long || stated.is_none() {
            tester.limits.measured.stale_ms = Some(lag_ms + 3 * period_ms + cycle_ms);
        }
        let words = say::at_a_lag(&measured, tester.ending());
        match limits.alarm.zip(stated) {
            Some((_, stated)) if is_too_long => {
                return Err(Stop::Slow(say::but_stated(words, stated)));
            }
            Some((alarm, stated)) if !(least..=most).contains(&alarm) => {
                tester.remark_off(&say::alarm_name(), measured, stated);
            }
            _ => {}
        }
        Ok(words)
    })
}
