//! Answers that come late, wrong or never.

use rssp_config::language::Text;
use rssp2::Defence::{Ec, Tts};

use super::group::{Check, group};
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::rssp2::causes::Cause;
use crate::rssp2::limits::update_key;
use crate::rssp2::messages::timeouts as say;
use crate::rssp2::probes::applies;
use crate::rssp2::tester::{Answering, PROOF, Plan, SAI_START, Tester};

const TIMED: Group = group(Threat::Delay, &[Defence::TimeOut, Defence::Feedback], "");

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        TIMED.clause("II 5.4.8.7.5-6, II 5.4.9.6.5, II 5.4.10.5").check(
            "unanswered-updates",
            say::unanswered_updates(),
            Cause::Supervision,
            |tester| tester.reproduced(unanswered_updates),
        ),
        TIMED.clause("II 5.4.9.6.5, II 5.4.10.5").check(
            "late-answers",
            say::late_answers(),
            Cause::Supervision,
            late_answers,
        ),
        TIMED.clause("II 5.4.8.5.10, II 5.4.10.3").check(
            "offset-check",
            say::offset_check(),
            Cause::Offsets,
            offset_check,
        ),
        TIMED.clause("II 5.4.8.5.3-11, II 5.4.9.3.9, II 5.4.10.3").check(
            "start-timeout",
            say::start_timeout(),
            Cause::StartTimer,
            |it| it.reproduced(start_timeout),
        ),
        TIMED.clause("II 5.3.1.5, 037 7.2.3.2.16").check(
            "setup-timeout",
            say::setup_timeout(),
            Cause::StartTimer,
            |it| it.reproduced(setup_timeout),
        ),
    ]
}

/// Changes how we answer. Gives the number of the device's requests that were answered before.
fn begin_answering(tester: &mut Tester, answering: Answering) -> Result<u64, Stop> {
    tester.run_in()?;
    tester.sai.answering = answering;
    let open = tester.sai.checks.len() + usize::from(tester.sai.request.is_some());
    Ok(tester.sai.requests - open as u64)
}

fn unanswered_updates(tester: &mut Tester) -> Outcome {
    // On a new connection no answer of the device is on its way that could pass for a request.
    tester.connect(&Plan::default())?;
    let answered = begin_answering(tester, Answering::Never)?;
    let evidence = tester.must_miss_answers(&say::our_last_answer())?;
    let measured = tester.sai.requests - answered;
    if measured == 0 {
        return Err(tester.unmet(say::released_unasked(tester.ending())));
    }
    let limits = tester.limits;
    let stated = limits.update_failures_stated.then_some(limits.device.update_failure_limit);
    tester.session.measure(say::failure_limit(), stated.map(Text::of), Text::of(measured));
    // The standard's limit for these failures is that of message errors.
    let is_off =
        |stated: &u16| ![*stated, limits.device.error_limit()].map(u64::from).contains(&measured);
    if let Some(stated) = stated.filter(is_off) {
        tester.remark_off(&say::failure_limit(), Text::of(measured), Text::of(stated));
    }
    Ok(evidence)
}

/// An acknowledgement does not say which request it answers, so the standard lets a device take it
/// for that of the latest. Then the check bounds nothing.
fn late_answers(tester: &mut Tester) -> Outcome {
    tester.only_with(Ec)?;
    let answered = begin_answering(tester, Answering::Never)?;
    let limit_ms = tester.limits.updates_failed_ms();
    tester.wait_until(limit_ms, |tester| tester.sai.checks.len() >= 2 || !tester.call.live)?;
    if let [first, second, ..] = *tester.sai.checks.make_contiguous() {
        // The repetition has shown T_syn.
        tester.sai.answering = Answering::After(second.millis_since(first) * 3 / 2);
        let tries = u64::from(tester.limits.device.update_failure_limit) + 1;
        tester.run_for(tries * second.millis_since(first) + tester.limits.reaction_ms())?;
    }
    let released = !tester.call.live;
    match (tester.sai.requests - answered, released) {
        (0, true) => Err(tester.unmet(say::released_unasked(tester.ending()))),
        (checks, true) => Ok(say::after_late_answers(checks, tester.ending())),
        (0, false) if !tester.limits.update_period_stated => {
            Err(Stop::Inconclusive(say::state_period(say::no_check(limit_ms), update_key(Ec))))
        }
        (0, false) => Err(Stop::Slow(say::no_check(limit_ms))),
        (1, false) if !tester.limits.update_period_stated => {
            Err(Stop::Inconclusive(say::state_period(say::not_repeated(), update_key(Ec))))
        }
        (1, false) => Err(Stop::Slow(say::not_repeated())),
        (checks, false) => {
            tester.session.remark(say::takes_late_answers());
            let evidence = say::after_late_answers(checks, tester.ending());
            tester.hang_up()?;
            Ok(evidence)
        }
    }
}

fn offset_check(tester: &mut Tester) -> Outcome {
    tester.only_with(Tts)?;
    let (step, what) = match tester.calls() {
        true => (SAI_START + 2, say::invalid_end()),
        false => (SAI_START + 1, say::wrong_estimate()),
    };
    let plan = Plan { bad_offsets: true, fault: Some((step, what.clone())), ..Plan::default() };
    let goes_along = tester.goes_along_with(&plan)?;
    let began = tester.session.now();
    if goes_along && !tester.calls() {
        return Err(Stop::Fail(say::found_valid(what)));
    }
    if goes_along {
        let data = tester.data();
        tester.inject_pdu(data.pdu, &say::message_after(&what));
    }
    tester.must_release(began, tester.limits.reaction_ms(), &what)
}

/// Ends a set-up before our message `step`, and measures the device's timer with this `name`.
fn time_out(
    tester: &mut Tester,
    step: usize,
    name: Text,
    stated_ms: Option<u64>,
    limit_ms: u64,
) -> Outcome {
    tester.goes_along_with(&Plan { stop_before: Some(step), ..Plan::default() })?;
    let began = tester.session.now();
    tester.session.note(say::next_held_back());
    let evidence = tester.must_release(began, limit_ms, &say::its_last_message())?;
    tester.measure_time(name, stated_ms, tester.ended_after(began));
    Ok(evidence)
}

fn start_timeout(tester: &mut Tester) -> Outcome {
    // The standard gives a responder no timer until it has sent a message of its own.
    let step = SAI_START + usize::from(tester.calls());
    let limits = tester.limits;
    time_out(
        tester,
        step,
        say::answer_timeout(),
        limits.answer_timeout_ms,
        limits.answer_expired_ms(),
    )
}

fn setup_timeout(tester: &mut Tester) -> Outcome {
    applies(!tester.calls(), say::responder_has_no_timer)?;
    let limits = tester.limits;
    let limit_ms = u64::from(limits.device.masl.setup_timeout_ms) + limits.reaction_ms();
    time_out(tester, PROOF, say::setup_timer(), limits.setup_timeout_ms, limit_ms)
}
