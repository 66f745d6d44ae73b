//! Every counter across its wrap.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::sai::Ack;
use rssp2::{Class, Defence};

use super::function;
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::ale::Outgoing;
use crate::rssp2::handshake::Plan;
use crate::rssp2::sai::TICK;
use crate::rssp2::tester::Reply;

/// The numbers left before a wrap when a case begins to watch.
const RUN_UP: u16 = 12;
/// The longest that a device may take for 65 536 packets.
const FLOOD_MS: u64 = 60_000;
/// The packets sent before the tester waits for the device: at first, and at most.
const FIRST_BATCH: u16 = 16;
const LARGEST_BATCH: u16 = 2_048;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        function("II 5.4.7.4-7").case(
            "sequence-wrap",
            "The sequence number starts just below 65535 and passes 0. No message is lost.",
            |tester: &mut Tester| {
                tester.connect(&Plan { sn: RUN_UP.wrapping_neg(), ..Plan::default() })?;
                tester.must_flow("the wrap of the sequence number", cross)
            },
        ),
        function("II 6.5.3.3.5, II 6.6.2.2").case(
            "tsn-wrap",
            "Class D: the TSN passes from 65535 to 0. No message is lost.",
            tsn_wrap,
        ),
        function("II 5.4.8.1.7").case(
            "time-stamp-wrap",
            "TTS: our clock passes from 2^32 - 1 to 0. No message is lost.",
            |tester| reading_wrap(tester, Defence::Tts, "the wrap of the time stamp"),
        ),
        function("II 5.4.9.2").case(
            "counter-wrap",
            "EC: our cycle counter passes from 2^32 - 1 to 0. No message is lost, and no alarm follows.",
            |tester| reading_wrap(tester, Defence::Ec, "the wrap of the cycle counter"),
        ),
    ]
}

/// Sends messages across a wrap, and more after it than any device may lose.
fn cross(tester: &mut Tester) -> Result<(), Stop> {
    for _ in 0..(2 * RUN_UP + tester.limits.fatal_loss().min(64)).div_ceil(4) {
        (0..4).for_each(|_| _ = tester.send_fresh());
        tester.run_for(tester.brief_ms())?;
    }
    Ok(())
}

fn reading_wrap(tester: &mut Tester, defence: Defence, what: &str) -> Outcome {
    tester.only_with(defence)?;
    let unit_ms = if tester.is_tts() { TICK } else { tester.limits.period_ms };
    let lead_ms = 8 * tester.brief_ms() + 3 * tester.limits.period_ms;
    let first = (lead_ms.div_ceil(unit_ms) as u32).wrapping_neg();
    tester.connect(&Plan { reading: Some(first), ..Plan::default() })?;
    if tester.clock() < first {
        return Err(Stop::Inconclusive("the set-up was so slow that the wrap fell in it".into()));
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
        tester.connect(&Plan::default())?;
        tester.session.note("the packets up to the wrap are left out of the record");
        tester.session.recording = false;
        let flooded = flood(tester);
        tester.session.recording = true;
        flooded?;
    }
    tester.must_flow("the wrap of the TSN", cross)
}

/// Whether the device follows the TSN in leaps to just before the wrap, as in mode a.
fn leaps(tester: &mut Tester) -> Result<bool, Stop> {
    tester.connect(&Plan::default())?;
    for tsn in [30_000, 60_000, RUN_UP.wrapping_neg()] {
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
    let (began, mut batch) = (tester.session.now(), FIRST_BATCH);
    let left = |tester: &Tester| tester.call.tsn.wrapping_neg().saturating_sub(RUN_UP);
    while left(tester) > 0 {
        let batch_began = tester.session.now();
        let packets: Vec<_> = (0..batch.min(left(tester))).map(|_| filler(tester)).collect();
        for link in tester.carriers() {
            let copies: Vec<_> = packets.iter().map(|packet| packet.on(link)).collect();
            tester.write(link, copies.concat());
        }
        let reply = tester.confirm()?;
        let now = tester.session.now();
        let (spent_ms, done) = (now.millis_since(began), u64::from(tester.call.tsn));
        let hopeless = spent_ms > FLOOD_MS / 10 + FLOOD_MS * done / 0x1_0000;
        if reply != Reply::Taken || hopeless {
            return Err(Stop::Inconclusive(format!(
                "the device follows no leap of the TSN, and took only {done} of the 65536 packets \
                 to the wrap, in {spent_ms} ms"
            ).into()));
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
