//! Packets that TCP cuts or joins.

use rssp_codec::rssp2::ale::HEADER_LEN;
use rssp_codec::rssp2::masl::DT_OVERHEAD;

use super::group::{Check, function};
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::stream as say;
use crate::rssp2::tester::{Outgoing, Reply, Tester};

pub fn cases() -> Vec<Case<Tester>> {
    let stream = function("II 6.4.5.1-3");
    vec![
        stream.check("split-stream", say::split_stream(), Cause::Framing, split_stream),
        stream.check("byte-by-byte", say::byte_by_byte(), Cause::Framing, byte_by_byte),
        stream.check("joined-packets", say::joined_packets(), Cause::Framing, joined_packets),
    ]
}

/// Sends `packets` as one stream, with a pause at each of `cuts`.
fn send_in_pieces(
    tester: &mut Tester,
    packets: &[Outgoing],
    cuts: &[usize],
    pause_ms: u64,
) -> Result<(), Stop> {
    let stream = |link| packets.iter().flat_map(|packet| packet.on(link)).collect::<Vec<_>>();
    let streams: Vec<_> = tester.carriers().into_iter().map(|link| (link, stream(link))).collect();
    let len = stream(0).len();
    let began = tester.session.now();
    let mut from = 0;
    for (pauses, to) in (0..).zip(cuts.iter().copied().filter(|cut| *cut < len).chain([len])) {
        // Each piece has its own time, so that a coarse timer cannot stretch the sum of the pauses.
        let left_ms = tester.left_ms(began, pauses * pause_ms);
        if left_ms > 0 {
            tester.mid_packet = true;
            let released = tester.releases_within(left_ms);
            tester.mid_packet = false;
            if released? {
                break;
            }
        }
        let joined = tester.carriers();
        for (link, bytes) in streams.iter().filter(|(link, _)| joined.contains(link)) {
            tester.write(*link, bytes[from..to].to_vec());
        }
        from = to;
    }
    packets.iter().for_each(|packet| tester.remember(packet));
    Ok(())
}

/// Sends `before`, and then a message whose acceptance shows, in pieces.
fn confirm_in_pieces(
    tester: &mut Tester,
    before: &[Outgoing],
    cuts: &[usize],
    pause_ms: u64,
) -> Result<Reply, Stop> {
    tester.confirm_with(tester.limits.reaction_ms(), |tester, last| {
        send_in_pieces(tester, &[before, &[last]].concat(), cuts, pause_ms)
    })
}

/// The size of the packet that [`Tester::confirm`] sends, unless the payloads are given.
fn confirming_len(tester: &Tester) -> usize {
    let payload_len = if tester.session.sees_deliveries() { tester.payload_len } else { 0 };
    HEADER_LEN + DT_OVERHEAD + tester.config.defence.header_len() + payload_len
}

/// Sends a packet of another length than the next, longer or shorter. A reader that takes a byte
/// of the length from what its buffer held before gets away with packets that are equally long.
fn prime(tester: &mut Tester, longer: bool) {
    let len = if longer { 2 * tester.payload_len + 1 } else { tester.payload_len / 2 };
    if !tester.session.sees_deliveries() {
        tester.send_fresh();
    } else if tester.session.has_given_payloads() || !(1..=tester.longest_payload()).contains(&len)
    {
        let empty = tester.question(tester.stamps(tester.sai.unmistakable));
        tester.send_pdu(empty);
    } else {
        let data = tester.data_of(len);
        tester.send_data(data);
    }
}

/// A device with a fixed cycle reads the two pieces apart only if the pause spans its reading.
fn await_device_cycle(tester: &mut Tester, pause_ms: u64) -> Result<(), Stop> {
    let cycle_ms = tester.answer_cycle_ms();
    if cycle_ms < pause_ms {
        return Ok(());
    }
    let into_cycle_ms = tester.session.now().millis_since(tester.sai.latest.at);
    tester.must_stay(cycle_ms - (into_cycle_ms + pause_ms / 2) % cycle_ms)
}

/// With TTS the device's cycle is not known. If it may be longer than our pause, the pause is tried
/// at each part of it.
fn phase_shifts(tester: &Tester) -> Vec<u64> {
    let pause_ms = tester.brief_ms();
    let is_slow = tester.is_tts() && tester.usual_ms() > pause_ms;
    let span_ms = if is_slow { tester.turnaround_ms.max(tester.limits.device_cycle_ms) } else { 1 };
    (0..span_ms).step_by(pause_ms as usize / 2).collect()
}

fn split_stream(tester: &mut Tester) -> Outcome {
    let len = confirming_len(tester);
    let others = match tester.session.thorough {
        true => (2..len).collect(),
        false => vec![2, HEADER_LEN - 1, HEADER_LEN, HEADER_LEN + 1, len - 8, len - 1],
    };
    let in_length = phase_shifts(tester).into_iter().flat_map(|shift_ms| [(1, shift_ms); 2]);
    for (index, (cut, shift_ms)) in in_length.chain(others.iter().map(|cut| (*cut, 0))).enumerate()
    {
        tester.settle()?;
        tester.must_stay(shift_ms)?;
        let pause_ms = tester.brief_ms();
        await_device_cycle(tester, pause_ms)?;
        prime(tester, index % 2 == 0);
        let what = say::cut_after(cut);
        tester.must_take(&what, |tester| confirm_in_pieces(tester, &[], &[cut], pause_ms))?;
    }
    Ok(say::cuts_taken(others.len() + 1))
}

fn byte_by_byte(tester: &mut Tester) -> Outcome {
    let cuts: Vec<_> = (1..confirming_len(tester)).collect();
    let pause_ms = (tester.limits.harmless_ms() / cuts.len() as u64).clamp(1, 5);
    prime(tester, true);
    tester.must_take(&say::bytewise(), |tester| confirm_in_pieces(tester, &[], &cuts, pause_ms))
}

fn joined_packets(tester: &mut Tester) -> Outcome {
    tester.learn_window_unless_reported()?;
    // Only the device's own reports show a loss that stays within the window.
    let count = if tester.session.has_reports() { 4 } else { 4 + tester.limits.fatal_loss() };
    tester.must_take(&say::in_one_piece(count + 1), |tester| {
        let packets: Vec<_> = (0..count).map(|_| tester.good_packet()).collect();
        let cut = packets.iter().map(|packet| packet.on(0).len()).sum::<usize>() + HEADER_LEN + 3;
        confirm_in_pieces(tester, &packets, &[cut], tester.brief_ms())
    })
}
