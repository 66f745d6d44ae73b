//! Frames that arrive late.

use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::group::group;
use crate::rssp1::limits::{Found, SLACK_MS};
use crate::rssp1::messages::delay as say;
use crate::rssp1::probes::Claim;
use crate::rssp1::tester::Tester;
use crate::rssp1::{causes, draft};
use crate::{Defence, Threat};

const GROUP: Group = group(Threat::Delay, &[Defence::TimeOut], "3027 9.4.1-2, 3027 9.3.5, I 5.1");
/// Whether a pause just over a limit is taken depends on the phase, which each try shifts.
const PHASES: usize = 5;
/// A device that sends more SSEs than this into silence asks by a timer, and will never stop.
const PUT_OFF_SSES: u32 = 2;

pub fn cases() -> Vec<Case<Tester>> {
    let feedback = GROUP.defences(&[Defence::Feedback, Defence::TimeOut]);
    let stamped = GROUP.defences(&[Defence::TimeStamp]).clause("3027 9.4.1-2, I 9");
    vec![
        GROUP.case("timeout", say::timeout(), timeout),
        GROUP.case("beyond-timeout", say::beyond_timeout(), |tester: &mut Tester| {
            let noise = |tester: &mut Tester| tester.inject(&[0x55; 24], &[], &say::noise());
            tester.starve(causes::noise_keeps_alive(), noise)
        }),
        feedback.case("late-ssr", say::late_ssr(), late_ssr),
        stamped.case("growing-lag", say::growing_lag(), growing_lag),
        stamped.case("lag-bound", say::lag_bound(), lag_bound),
        GROUP.clause("I 9").limit("growing", say::growing()),
    ]
}

fn timeout(tester: &mut Tester) -> Outcome {
    let found = tester.timeout()?;
    let (measured, limits) = (tester.timeout_text(found), tester.limits);
    let too_long = say::timeout_too_long(&measured, limits.allowed_timeout_ms());
    let Found::At(cycles) = found else {
        return Err(tester.missed(causes::no_timeout(), too_long));
    };
    let measured_ms = u64::from(cycles) * limits.device_ms;
    // Devices count to their limit or past it, which is worth one cycle.
    let longest_ms = limits.allowed_timeout_ms() + limits.device_ms;
    for _ in 0..if measured_ms > longest_ms { PHASES } else { 0 } {
        if tester.bridges_pause(longest_ms + SLACK_MS)? {
            return Err(tester.missed(causes::long_timeout(), too_long));
        }
    }
    if let Some(stated) = limits.timeout_cycles {
        let in_our_cycles = measured_ms.abs_diff(limits.stated_ms(stated)) < limits.device_ms;
        if cycles != stated && !in_our_cycles {
            tester.session.remark(say::timeout_differs(&measured, stated));
        }
    }
    Ok(say::shortest_pause(measured))
}

fn late_ssr(tester: &mut Tester) -> Outcome {
    // A device may allow an SSR as long as its time-out, or until it asks again.
    tester.timeout()?;
    tester.asking()?;
    let late_ms = tester.undisturbed(|tester| {
        let mut ssr = tester.provoke()?;
        let mut challenge = tester.heard.requests.waiting().map(|request| request.challenge);
        let (mut began, mut position) = (tester.session.now(), tester.sender.position);
        let mut replaced = 0;
        tester.session.note(say::ssr_held_back());
        // The life of an SSE may begin anew with each copy of a burst.
        let late_ms = tester.limits.burst_ms() + tester.limits.ssr_expired_ms();
        while tester.since(began) < late_ms {
            tester.intercept()?;
            // An SSE that the device had put off takes the place of the one before.
            if let Some(newer) = tester.heard.requests.waiting()
                && challenge != Some(newer.challenge)
                && replaced < PUT_OFF_SSES
            {
                challenge = Some(newer.challenge);
                ssr = tester.sender.ssr(newer.challenge);
                (began, position) = (tester.session.now(), tester.sender.position);
                replaced += 1;
            }
        }
        // A device whose counter stands still asks anew with the same SSE, which our SSR answers.
        if let Some(last) = tester.heard.requests.last
            && Some(last.challenge) == challenge
            && tester.since(last.at) < tester.limits.ssr_expired_ms()
        {
            return Err(Stop::Unobservable(say::same_sse_again()));
        }
        tester.inject(&ssr, &[], &say::a_late_ssr());
        tester.sender.position = position;
        tester.must_refuse(say::rsd_behind_late_ssr(), causes::takes_late_ssr())?;
        Ok(late_ms)
    })?;
    Ok(say::late_ssr_refused(late_ms))
}

fn growing_lag(tester: &mut Tester) -> Outcome {
    let tolerance_ms = draft::TOLERANCE_MS.max(4 * tester.limits.longer_cycle_ms());
    let most_ms = 2 * tolerance_ms;
    let Some(lag_ms) = lag_at_which_it_stops(tester, most_ms)? else {
        tester.session.remark(say::follows_any_lag(most_ms, draft::TOLERANCE_MS));
        return Err(Stop::NotApplicable(say::lag_is_a_limit()));
    };
    if lag_ms > tolerance_ms + lag_blur_ms(tester) {
        tester.session.remark(say::lag_over_tolerance(lag_ms, draft::TOLERANCE_MS));
    }
    Ok(say::stopped_at_lag(lag_ms))
}

fn lag_bound(tester: &mut Tester) -> Outcome {
    let Some(max_lag_ms) = tester.limits.max_lag_ms else {
        return Err(Stop::NotApplicable(say::no_stated_lag_bound()));
    };
    let allowed_ms = u64::from(max_lag_ms) + lag_blur_ms(tester);
    match lag_at_which_it_stops(tester, 2 * allowed_ms)? {
        Some(lag_ms) if lag_ms <= allowed_ms => Ok(say::stopped_at_lag(lag_ms)),
        _ => Err(tester.missed(causes::follows_lag(), say::followed_lag(max_lag_ms))),
    }
}

/// A device knows the arrival of a frame only to within its cycle.
fn lag_blur_ms(tester: &Tester) -> u64 {
    tester.limits.device_ms + tester.limits.longer_cycle_ms()
}

/// Delays each RSD a little more than the one before, and answers no SSE. Gives the lag of the
/// last RSD that the device took, or `None` if it still takes those that lag by `most_ms`.
fn lag_at_which_it_stops(tester: &mut Tester, most_ms: u64) -> Result<Option<u64>, Stop> {
    tester.calibrate()?;
    tester.undisturbed(|tester| {
        tester.realign()?;
        tester.session.note(say::delay_grows());
        let sees_deliveries = tester.session.sees_deliveries();
        let (step_ms, mark) = (tester.limits.tester_ms.div_ceil(3), tester.mark());
        let mut sent = Vec::new();
        for lag_ms in (step_ms..most_ms + step_ms).step_by(step_ms as usize) {
            tester.delay(step_ms);
            tester.next_cycle()?;
            if !sees_deliveries && tester.heard.requests.any_since(mark.0) {
                return Ok(Some(lag_ms - step_ms));
            }
            sent.push((tester.session.ledger.next_ticket(), lag_ms));
            tester.offer(Tester::send_data);
        }
        let asked = tester.heard.requests.count;
        if tester.takes_data(&Claim::MayTake, mark)? {
            if tester.heard.requests.count == asked {
                tester.realign()?;
            }
            return Ok(None);
        }
        let ledger = &tester.session.ledger;
        let last =
            sent.iter().rfind(|(ticket, _)| !sees_deliveries || ledger.was_delivered(*ticket));
        Ok(Some(last.map_or(0, |(_, lag_ms)| *lag_ms)))
    })
}
