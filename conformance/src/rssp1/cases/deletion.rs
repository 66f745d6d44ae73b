//! Frames that never arrive.

use rssp_codec::rssp1::CLASS_STANDBY;

use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::causes;
use crate::rssp1::group::group;
use crate::rssp1::limits::{Found, SLACK_MS};
use crate::rssp1::messages::{deletion as say, insertion, probes};
use crate::rssp1::sender::Sender;
use crate::rssp1::tester::Tester;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Deletion, &[Defence::SequenceNumber], "3027 9.4.1-2, 3027 9.4.5, I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    let silence =
        GROUP.defences(&[Defence::TimeOut]).clause("3027 9.3.5, 3027 9.2.4, 3027 7.5.2 d, I 5.1");
    vec![
        GROUP.case("single", say::single(), single),
        GROUP.case("window", say::window(), window),
        GROUP.case("beyond-window", say::beyond_window(), beyond_window),
        silence.case("broken-line", say::broken_line(), broken_line),
        silence.case("link-down", say::link_down(), link_down),
        silence.clause("3027 9.3.5, I 7").case("standby-only", say::standby_only(), standby_only),
        silence.case("ssr-only", say::ssr_only(), ssr_only),
        GROUP.defences(&[Defence::Feedback]).case("lost-ssr", say::lost_ssr(), lost_ssr),
    ]
}

fn single(tester: &mut Tester) -> Outcome {
    let mut is_lost = false;
    let is_unbroken = tester.flows(|tester, data| {
        is_lost = !is_lost;
        if is_lost { tester.session.note(say::rsd_is_lost()) } else { tester.send_data(data) }
    })?;
    if is_unbroken {
        return Ok(say::every_second_lost());
    }
    tester.session.remark(say::single_loss_realigns());
    Ok(say::noticed_losses())
}

/// The measured window. A device that has none fails.
fn bounded_window(tester: &mut Tester) -> Result<u32, Stop> {
    match tester.window()? {
        Found::At(window) => Ok(window),
        Found::Over(most) => Err(tester.missed(causes::wide_window(), say::accepts_jumps(most))),
    }
}

fn window(tester: &mut Tester) -> Outcome {
    let found = bounded_window(tester)?;
    match tester.limits.window {
        Some(stated) if found > stated => {
            return Err(tester.missed(causes::wide_window(), say::window_wider(found, stated)));
        }
        Some(stated) if found < stated => {
            tester.session.remark(say::window_narrower(found, stated));
        }
        _ => {}
    }
    Ok(say::least_jump(found))
}

fn beyond_window(tester: &mut Tester) -> Outcome {
    let window = bounded_window(tester)?;
    if tester.limits.window.is_some_and(|stated| window > stated) {
        tester.session.remark(say::goes_by_measured_window(window));
    }
    for jump in [window, 2 * window] {
        tester.undisturbed(|tester| {
            // The counter jumps, so that the time-out cannot stand in for the window.
            tester.rest();
            tester.sender.step(jump - 1);
            tester.must_refuse(say::rsd_after_losses(jump - 1), causes::wide_window())
        })?;
    }
    Ok(say::realigned_after_jump(window))
}

fn broken_line(tester: &mut Tester) -> Outcome {
    tester.starve(causes::no_timeout(), |_| {})
}

fn link_down(tester: &mut Tester) -> Outcome {
    if !tester.session.has_reports() {
        return Err(tester.session.unreported(say::what_application_is_told()));
    }
    broken_line(tester)
}

fn standby_only(tester: &mut Tester) -> Outcome {
    tester.starve(causes::standby_keeps_alive(), |tester| {
        let standby = Sender { class: CLASS_STANDBY, ..tester.sender };
        let data = standby.data(tester.data().payload);
        tester.forbid(&data.payload, insertion::standby_rsd(), causes::takes_standby());
        tester.inject(&data.bytes, &[], &insertion::standby_rsd());
    })
}

fn ssr_only(tester: &mut Tester) -> Outcome {
    let unreported = tester.session.unreported(say::what_application_is_told());
    if !tester.session.has_reports() && !tester.session.sees_deliveries() {
        return Err(unreported);
    }
    let timeout = tester.timeout()?;
    let Some(silence_ms) = tester.time_to_loss()? else {
        if !tester.session.has_reports() {
            return Err(unreported);
        }
        let cause = timeout.value().map_or_else(causes::no_timeout, |_| causes::never_down());
        return Err(tester.missed(cause, probes::not_down_within(tester.limits.starved_ms())));
    };
    let limits = tester.limits;
    // The device's cycle blurs the moment, and an echo may skip a cycle for an SSE.
    let blur_ms = limits.device_ms * if tester.session.has_reports() { 3 } else { 5 } / 2;
    let deadline_ms = silence_ms + blur_ms + SLACK_MS;
    // The later an SSR comes, the longer it would prolong the link.
    let timeout_ms = u64::from(timeout.value().unwrap_or(0)) * limits.device_ms;
    let late_ms = timeout_ms.saturating_sub(2 * (limits.tester_ms + limits.device_ms));
    let mut answered = 0;
    // Some devices ask only on a wrong number, and some only on a wrong code.
    for (silent_ms, restarts) in [(0, true), (late_ms, true), (late_ms, false)] {
        let (lost_ms, ssrs) =
            tester.undisturbed(|it| live_on_ssrs(it, silent_ms, restarts, deadline_ms))?;
        answered += ssrs;
        if lost_ms.is_none_or(|lost_ms| lost_ms > deadline_ms) {
            // An echo that stands still says nothing about the link.
            if !tester.session.has_reports() {
                return Err(unreported);
            }
            let why = say::up_on_ssrs(deadline_ms, ssrs, silence_ms);
            let cause =
                if ssrs > 0 { causes::ssr_keeps_alive() } else { causes::noise_keeps_alive() };
            return Err(tester.missed(cause, why));
        }
    }
    if answered == 0 {
        return Ok(say::down_before_asking(silence_ms));
    }
    Ok(say::down_despite_ssrs(answered, deadline_ms))
}

/// After `silent_ms`, sends only RSDs that fail their check, and answers every SSE. Gives the time
/// from the last good RSD until the device showed the link lost, and the SSRs sent until then.
fn live_on_ssrs(
    tester: &mut Tester,
    silent_ms: u64,
    restarts: bool,
    deadline_ms: u64,
) -> Result<(Option<u64>, u32), Stop> {
    // A device that rations its SSEs must be free to ask.
    tester.record(tester.limits.cycles(tester.limits.sse_due_ms()))?;
    tester.settle()?;
    let began = tester.session.now();
    tester.delay(silent_ms);
    if restarts {
        tester.restart_far_ahead();
    }
    let mut ssrs = 0;
    loop {
        let good = tester.intercept()?;
        let lost_ms = tester.loss_shown_after(began);
        if lost_ms.is_some() || tester.since(began) > deadline_ms {
            tester.session.check_deliveries()?;
            return Ok((lost_ms, ssrs));
        }
        if tester.answer() {
            ssrs += 1;
        } else {
            let bad = tester.sender.with_other_sid().data(good.payload);
            tester.forbid(&bad.payload, insertion::other_sid(), causes::code_unchecked());
            tester.inject(&bad.bytes, &good.bytes, &insertion::other_sid());
        }
    }
}

fn lost_ssr(tester: &mut Tester) -> Outcome {
    // The case's trace should show the SSEs, but a device that has given up cannot be asked again.
    tester.limits.measured.asking.take_if(|asking| asking.repeat_ms.is_some());
    let Some(repeat_ms) = tester.asking()?.repeat_ms else {
        return Err(tester.missed(causes::asks_once(), say::did_not_ask_again()));
    };
    let limits = tester.limits;
    if let Some(life) = limits.sse_life_cycles
        && repeat_ms > limits.stated_ms(life + 1) + limits.longer_cycle_ms() + SLACK_MS
    {
        tester.session.remark(say::repeats_later_than_stated(life));
    }
    Ok(say::asked_again(tester.in_device_cycles(repeat_ms)))
}
