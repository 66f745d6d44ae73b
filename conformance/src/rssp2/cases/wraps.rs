//! Every counter across its wrap.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::Ack;
use rssp_config::language::Text;
use rssp2::{Class, Defence};

use super::group::{Check, function};
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::wraps as say;
use crate::rssp2::tester::{Outgoing, Plan, Reply, TICK, Tester};

/// The numbers left before a wrap when a case begins to watch.
const RUN_UP: u16 = 12;
/// The longest that a device may take for 65 536 packets.
const FLOOD_MS: u64 = 60_000;
/// The packets sent before the tester waits for the device: at first, and at most.
const FIRST_BATCH: u16 = 16;
const LARGEST_BATCH: u16 = 2_048;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        function("II 5.4.7.4-7").check(
            "sequence-wrap",
            say::sequence_wrap(),
            Cause::SequenceWrap,
            sequence_wrap,
        ),
        function("II 6.5.3.3.5, II 6.6.2.2").check(
            "tsn-wrap",
            say::tsn_wrap(),
            Cause::TsnFilter,
            tsn_wrap,
        ),
        function("II 5.4.8.1.7").check(
            "time-stamp-wrap",
            say::time_stamp_wrap(),
            Cause::TimeWrap,
            |tester| reading_wrap(tester, Defence::Tts, &say::wrap_of_stamp()),
        ),
        function("II 5.4.9.2").check(
            "counter-wrap",
            say::counter_wrap(),
            Cause::TimeWrap,
            |tester| reading_wrap(tester, Defence::Ec, &say::wrap_of_counter()),
        ),
    ]
}

/// Sends `count` messages, a few at a time, and then more than any device may lose.
fn send_many(tester: &mut Tester, count: u16) -> Result<(), Stop> {
    for _ in 0..(count + tester.limits.fatal_loss().min(64)).div_ceil(4) {
        (0..4).for_each(|_| _ = tester.send_fresh());
        tester.run_for(tester.brief_ms())?;
    }
    Ok(())
}

fn sequence_wrap(tester: &mut Tester) -> Outcome {
    // The set-up and the check of its health take some numbers too.
    let first = (2 * RUN_UP).wrapping_neg();
    tester.connect(&Plan { sn: first, ..Plan::default() })?;
    if tester.sai.sn < first {
        return Err(tester.unmet(say::wrapped_in_set_up()));
    }
    tester.must_flow(&say::wrap_of_sequence(), |tester| send_many(tester, 2 * RUN_UP))
}

fn reading_wrap(tester: &mut Tester, defence: Defence, what: &Text) -> Outcome {
    tester.only_with(defence)?;
    if !tester.is_tts() {
        tester.learn_delay_limit()?;
    }
    let unit_ms = if tester.is_tts() { TICK } else { tester.limits.period_ms };
    let lead_ms = 8 * tester.usual_ms() + 3 * tester.limits.period_ms;
    let first = (lead_ms.div_ceil(unit_ms) as u32).wrapping_neg();
    tester.connect(&Plan { reading: Some(first), ..Plan::default() })?;
    if tester.clock() < first {
        return Err(tester.unmet(say::wrapped_in_set_up()));
    }
    // A counter that seems to lag takes until the alarm to show.
    let after_ms = if tester.is_tts() { 0 } else { tester.limits.stale_ms() };
    tester.must_flow(what, |tester| {
        let to_wrap_ms = u64::from(tester.clock().wrapping_neg()) * unit_ms;
        tester.run_for(to_wrap_ms + after_ms + 2 * tester.limits.period_ms)
    })
}

fn tsn_wrap(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    if !leaps(tester)? {
        connect_every_link(tester)?;
        tester.session.note(say::flood_left_out());
        tester.session.recording = false;
        let flooded = flood(tester);
        tester.session.recording = true;
        flooded?;
    }
    let left = tester.call.tsn.wrapping_neg();
    if !(1..=2 * RUN_UP).contains(&left) {
        return Err(tester.unmet(say::wrapped_in_set_up()));
    }
    tester.must_flow(&say::wrap_of_tsn(), |tester| {
        // The other links lag, and bring their copies from before the wrap after it.
        tester.call.recent.clear();
        tester.call.only = tester.carriers().first().copied();
        (0..left + 2).for_each(|_| _ = tester.send_fresh());
        tester.run_for(tester.usual_ms())?;
        let leader = tester.call.only.take();
        for link in tester.carriers().into_iter().filter(|link| Some(*link) != leader) {
            for (_, packet) in tester.call.recent.clone() {
                tester.write(link, packet.on(link));
            }
        }
        tester.run_for(tester.usual_ms())?;
        send_many(tester, 0)
    })
}

fn connect_every_link(tester: &mut Tester) -> Result<(), Stop> {
    if tester.links.len() > 1 { tester.connect_fully() } else { tester.connect(&Plan::default()) }
}

/// Whether the device follows the TSN in leaps to just before the wrap, as in mode a.
fn leaps(tester: &mut Tester) -> Result<bool, Stop> {
    connect_every_link(tester)?;
    for tsn in [30_000, 60_000, (2 * RUN_UP).wrapping_neg()] {
        // A copy from before a leap may be half the range behind the next, and so look new.
        tester.run_for(tester.usual_ms())?;
        tester.call.recent.clear();
        tester.call.tsn = tsn;
        if tester.confirm()? != Reply::Taken {
            tester.drop_call();
            return Ok(false);
        }
    }
    Ok(true)
}

/// Uses up every TSN before the wrap, no faster than the device takes the packets.
fn flood(tester: &mut Tester) -> Result<(), Stop> {
    let began = tester.session.now();
    let mut batch = FIRST_BATCH;
    let left = |tester: &Tester| tester.call.tsn.wrapping_neg().saturating_sub(2 * RUN_UP);
    while left(tester) > 0 && tester.call.tsn > 0 {
        let batch_began = tester.session.now();
        let packets: Vec<_> = (0..batch.min(left(tester))).map(|_| filler(tester)).collect();
        tester.call.recent.clear();
        for link in tester.carriers() {
            let copies: Vec<_> = packets.iter().map(|packet| packet.on(link)).collect();
            tester.write(link, copies.concat());
        }
        let reply = tester.confirm()?;
        let now = tester.session.now();
        let spent_ms = now.millis_since(began);
        let done = u64::from(tester.call.tsn);
        let hopeless = spent_ms > FLOOD_MS / 10 + FLOOD_MS * done / 0x1_0000;
        if reply != Reply::Taken || hopeless {
            return Err(Stop::Inconclusive(say::flood_too_slow(done, spent_ms)));
        }
        let allowed_ms = tester.limits.harmless_ms() / 4 + tester.answer_cycle_ms();
        let quick = now.millis_since(batch_began) <= allowed_ms;
        batch = if quick { batch * 2 } else { batch / 2 }.clamp(FIRST_BATCH, LARGEST_BATCH);
    }
    Ok(())
}

/// A valid packet that asks as little as possible of the device.
fn filler(tester: &mut Tester) -> Outgoing {
    // With TTS an empty message would be a request.
    if tester.is_tts() {
        return tester.good_packet();
    }
    let empty = tester.carrying(Vec::new(), Default::default(), Ack::None);
    tester.packet(PacketType::DT, empty.pdu)
}
