//! Frames that arrive late.

use std::collections::VecDeque;

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::Tester;
use crate::rssp1::probes::Tally;
use crate::{Defence, Threat};

const GROUP: Group = group(Threat::Delay, &[Defence::TimeOut], "3027 9.4.1-2, 3027 9.3.5, I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case(
            "beyond-timeout",
            "The RSDs are held back past the time-out, with noise in their place, and then arrive \
             in order. None is delivered.",
            |tester: &mut Tester| tester.starve(|tester| tester.inject(&[0x55; 24], &[], "noise")),
        ),
        GROUP.case(
            "timeout",
            "The longest pause that the device accepts is no longer than stated.",
            timeout,
        ),
        GROUP.defences(&[Defence::Feedback, Defence::TimeOut]).case(
            "late-ssr",
            "An SSR and the RSDs behind it are held back past the SSE's life. None is delivered.",
            late_ssr,
        ),
        GROUP.defences(&[Defence::TimeStamp]).clause("3027 9.4.1-2, I 9").case(
            "lag-bound",
            "The delay grows by a cycle with each RSD. A device with a lag bound stops delivering.",
            lag_bound,
        ),
        GROUP.clause("I 9").limit(
            "growing",
            "Only the spacing of arrivals is timed, so a delay that grows slowly goes unnoticed, \
             unless the receiver bounds its lag.",
        ),
    ]
}

fn timeout(tester: &mut Tester) -> Outcome {
    let most = tester.limits.cycles(tester.limits.starved_ms());
    // The counter pauses too, so that the window cannot stand in for the time-out.
    let pause = |tester: &mut Tester, cycles: u32| {
        let position = tester.position;
        for _ in 1..cycles {
            tester.intercept()?;
        }
        tester.continue_from(position)
    };
    let found = match tester.threshold(most, pause)? {
        None => tester.threshold(4 * most, pause)?,
        found => found,
    };
    let cycle_ms = u64::from(tester.config.cycle_ms);
    let measured = match found {
        Some(cycles) => tester.in_device_cycles(u64::from(cycles) * cycle_ms),
        None => format!("over {} ms", u64::from(4 * most) * cycle_ms),
    };
    let stated = tester.limits.timeout_cycles.map(|cycles| format!("{cycles} cycles"));
    tester.session.measure("time-out", stated.map(Into::into), measured.clone());
    if found.is_none_or(|cycles| cycles > most) {
        return Err(Stop::Slow(
            format!(
                "the time-out is {measured}; at most {} ms is allowed",
                tester.limits.timeout_ms()
            )
            .into(),
        ));
    }
    Ok(format!("the shortest gap that makes the device realign is {measured}").into())
}

fn late_ssr(tester: &mut Tester) -> Outcome {
    let ssr = tester.provoke()?;
    tester.session.note("the SSR and every RSD are held back");
    let mut held = VecDeque::new();
    for _ in 0..tester.limits.cycles(tester.limits.ssr_expired_ms()) {
        held.push_back(tester.intercept()?);
    }
    let requests = tester.heard.requests;
    tester.inject(&ssr, &[], "a late SSR");
    let sent =
        tester.refuse_stream(tester.limits.reaction_ms(), "an RSD behind a late SSR", |_| {
            held.pop_front()
        })?;
    let asked_again = tester.heard.requests > requests;
    tester.settles_by_realigning(requests)?;
    let mut tally = Tally::default();
    tally.add(sent, asked_again);
    tester.conclude(&tally)
}

fn lag_bound(tester: &mut Tester) -> Outcome {
    let Some(max_lag_ms) = tester.limits.max_lag_ms else {
        return Err(Stop::NotApplicable("the device is not known to bound its lag".into()));
    };
    let allowed = tester.limits.cycles(max_lag_ms.into()) as usize;
    let mut queue = VecDeque::new();
    while queue.len() <= allowed + 4 {
        for _ in 0..2 {
            queue.push_back(tester.intercept()?);
            if tester.answer() {
                return Ok(format!(
                    "the device realigned before the lag passed {} cycles",
                    queue.len()
                )
                .into());
            }
        }
        let Some(late) = queue.pop_front() else { break };
        if queue.len() > allowed {
            tester.inject_forbidden(&late, "an RSD that lags beyond the bound");
        } else {
            tester.session.allow(&late.payload);
            tester.send(&late.bytes);
        }
    }
    tester.session.check_deliveries()?;
    Err(Stop::Slow(format!("the device followed a lag beyond {max_lag_ms} ms").into()))
}
