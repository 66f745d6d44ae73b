//! A connection that must simply work.

use rssp_config::language::Text;
use rssp2::Class;

use super::group::{Check, function};
use crate::case::{Case, Outcome, Stop};
use crate::ledger::Ticket;
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::function as say;
use crate::rssp2::probes::{LONG_MESSAGE, applies, millis};
use crate::rssp2::tester::{Data, GREETING, Plan, Reading, Reply, TICK, Tester};

const BURST: usize = 40;
const STEADY_MS: u64 = 3_000;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        function("II 5.4.5.1, II 5.4.7.1-3, II 6.4.4.4, II 6.5.2.4, 037 7.2.2.2, 037 7.2.4.1")
            .check("steady", say::steady(), Cause::Flow, steady),
        function("II 6.5.4.1.3, II 6.5.4.2, 037 7.2.5").check(
            "release",
            say::release(),
            Cause::Release,
            release,
        ),
        function("II 6.3.2.8, II 6.4.2.15").check(
            "wrong-class",
            say::wrong_class(),
            Cause::Class,
            wrong_class,
        ),
        function("II 6.5.3.1, II 5.4.7.9.4").check("burst", say::burst(), Cause::Framing, burst),
        function("037 7.2.2.2.1.9").check(
            "short-messages",
            say::short_messages(),
            Cause::Flow,
            short_messages,
        ),
        function("037 7.2.2.2.1.8, II 5.3.1.5").check(
            "long-messages",
            say::long_messages(),
            Cause::Flow,
            long_messages,
        ),
    ]
}

fn steady(tester: &mut Tester) -> Outcome {
    tester.connect(&Plan::default())?;
    let first = tester.sai.latest;
    let messages_before = tester.sai.messages;
    tester.must_flow(&say::steady_traffic(), |tester| {
        tester.run_for(STEADY_MS)?;
        check_headers(tester)?;
        let steps = check_clock(tester, first)?;
        if !tester.is_tts() {
            note_cycle(tester);
            if tester.sai.messages - messages_before < u64::from(steps) || steps == 0 {
                tester.session.remark(say::skips_cycles());
            }
        }
        Ok(())
    })
}

fn check_headers(tester: &mut Tester) -> Result<(), Stop> {
    for oddity in tester.call.oddities.clone() {
        tester.session.remark(oddity);
    }
    if tester.call.wrong_fields.is_empty() {
        return Ok(());
    }
    tester.blame(Cause::Header);
    Err(Stop::Fail(say::the_device(Text::join(&tester.call.wrong_fields))))
}

/// Gives the steps that the device's clock or counter has made since `first`.
fn check_clock(tester: &mut Tester, first: Reading) -> Result<u32, Stop> {
    let last = tester.sai.latest;
    let steps = last.value.wrapping_sub(first.value);
    let took_ms = last.at.millis_since(first.at);
    let cycle_ms = tester.limits.device_cycle_ms;
    let counted_ms = u64::from(steps) * if tester.is_tts() { TICK } else { cycle_ms };
    if counted_ms.abs_diff(took_ms) > took_ms / 4 + 2 * cycle_ms {
        tester.blame(Cause::Clock);
        return Err(Stop::Slow(say::clock_is_off(counted_ms, took_ms)));
    }
    Ok(steps)
}

fn note_cycle(tester: &mut Tester) {
    let cycle_ms = tester.limits.device_cycle_ms;
    let stated_ms = tester.config.ec.peer_cycle_ms;
    tester.session.measure(say::cycle(), stated_ms.map(millis), say::as_announced(cycle_ms));
    match stated_ms {
        Some(stated_ms) if u64::from(stated_ms) != cycle_ms => {
            tester.remark_off(&say::cycle(), millis(cycle_ms), millis(stated_ms));
        }
        None if u64::from(tester.config.ec.cycle_ms) != cycle_ms => {
            tester.session.advise(say::advise_peer_cycle(cycle_ms));
        }
        _ => {}
    }
}

fn release(tester: &mut Tester) -> Outcome {
    // Even a device that answers few requests would answer the first of a connection.
    tester.connect(&Plan::default())?;
    tester.run_in()?;
    let began = tester.session.now();
    let reaction_ms = tester.limits.reaction_ms();
    tester.say_goodbye();
    let what = say::message_after_di();
    let question = tester.question(tester.stamps(tester.sai.unmistakable));
    tester.inject_pdu(question, &what);
    // The messages go on, so that a device that ignores the DI cannot release for our silence.
    while tester.call.live && tester.left_ms(began, 2 * reaction_ms) > 0 {
        let late = tester.data();
        tester.inject_pdu(late.pdu, &what);
        tester.run_for(tester.limits.period_ms)?;
    }
    tester.check_deliveries()?;
    let ended_in_time = !tester.call.live && tester.ended_after(began) <= reaction_ms;
    let goes_on = tester.sai.latest.at.millis_since(began) > reaction_ms;
    // With TTS a request of the device's own may look like the answer.
    let has_answered = tester.sai.question.is_none() && !ended_in_time;
    if goes_on || has_answered {
        return Err(Stop::Slow(say::goes_on_after_di()));
    }
    tester.must_report_down(began)?;
    if !tester.call.live {
        return Ok(say::ended(tester.ended_after(began), tester.ending()));
    }
    tester.session.remark(say::keeps_links());
    tester.drop_call();
    if !tester.session.has_reports() && !tester.answers_again(true)? {
        return Err(tester.session.unreported(say::whether_released()));
    }
    Ok(say::fell_silent())
}

fn wrong_class(tester: &mut Tester) -> Outcome {
    tester.only_as_caller()?;
    let other = if tester.is_class_a() { Class::D } else { Class::A };
    let plan = Plan { class: Some(other.code()), ..Plan::default() };
    tester.must_refuse_set_up(GREETING, &say::request_for_other_class(), plan)
}

fn burst(tester: &mut Tester) -> Outcome {
    tester.must_flow(&say::a_burst(BURST), |tester| {
        (0..BURST).for_each(|_| _ = tester.send_fresh());
        Ok(())
    })
}

/// Sends payloads of `len` bytes under the MAC that `seal` gives: so many that a loss would show.
/// Gives the ticket of the last.
fn send_sized(tester: &mut Tester, len: usize, seal: fn(&Tester, &[u8]) -> Vec<u8>) -> Ticket {
    let count = if tester.session.has_reports() { 1 } else { tester.limits.fatal_loss() };
    let mut last = Ticket::default();
    for _ in 0..count {
        let data = tester.data_of(len);
        last = tester.send_data(Data { pdu: seal(tester, &data.message), ..data });
    }
    last
}

fn lengths(tester: &mut Tester, mut lengths: Vec<usize>) -> Outcome {
    tester.learn_window_unless_reported()?;
    lengths.retain(|len| *len <= tester.longest_payload());
    for &len in &lengths {
        tester.settle()?;
        let outcome = tester.must_flow(&say::a_payload_of(len), |tester| {
            send_sized(tester, len, Tester::seal);
            Ok(())
        });
        match outcome {
            Err(Stop::Slow(why) | Stop::Unobservable(why)) if takes_short_length(tester, len)? => {
                tester.blame(Cause::MacLength);
                return Err(Stop::Fail(say::but_takes_short_length(why)));
            }
            outcome => outcome?,
        };
    }
    Ok(say::lengths_taken(Text::list(lengths)))
}

fn takes_short_length(tester: &mut Tester, len: usize) -> Result<bool, Stop> {
    if len + tester.config.defence.header_len() < LONG_MESSAGE {
        return Ok(false);
    }
    tester.connect(&Plan::default())?;
    let ticket = send_sized(tester, len, Tester::seal_with_short_length);
    tester.muted(|tester| tester.run_for(tester.watch_ms()))?;
    match tester.session.sees_deliveries() {
        true => tester.confirm().map(|_| tester.session.ledger.was_delivered(ticket)),
        false => Ok(tester.confirm()? == Reply::Taken),
    }
}

fn short_messages(tester: &mut Tester) -> Outcome {
    applies(!tester.session.has_given_payloads(), say::payloads_given)?;
    lengths(tester, (1..=9).collect())
}

fn long_messages(tester: &mut Tester) -> Outcome {
    let first_long = LONG_MESSAGE - tester.config.defence.header_len();
    let mut sizes = vec![first_long - 1, first_long, first_long + 256];
    sizes.retain(|len| *len < tester.longest_payload() && !tester.session.has_given_payloads());
    sizes.push(tester.longest_payload());
    lengths(tester, sizes)
}
