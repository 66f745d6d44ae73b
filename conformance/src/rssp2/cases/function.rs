//! A connection that must simply work, however TCP cuts its stream.

use rssp_codec::rssp2::ale::HEADER_LEN;
use rssp_codec::rssp2::masl::DT_OVERHEAD;
use rssp_codec::rssp2::sai::Ack;
use rssp2::Class;

use super::function;
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::ale::Outgoing;
use crate::rssp2::handshake::{GREETING, Plan};
use crate::rssp2::keys::SHORT_LENGTH;
use crate::rssp2::probes::applies;
use crate::rssp2::sai::{Data, TICK};
use crate::rssp2::tester::Reply;

/// The least SAI message whose MAC input has a length above 255.
pub const LONG_MESSAGE: usize = 252;
/// The longest SAI message that every reading of the standard allows.
const PORTABLE_MESSAGE: usize = 1000;
const BURST: usize = 40;
const STEADY_MS: u64 = 3_000;

pub fn cases() -> Vec<Case<Tester>> {
    let stream = function("II 6.4.5.1-3");
    vec![
        function("II 5.4.5.1, II 5.4.7.1-3, II 6.5.2.4, 037 7.2.2.2").case(
            "steady",
            "A new connection comes up and carries data. The device's own packets are well formed, \
             authentic and numbered without a gap, and its clock or counter keeps time.",
            steady,
        ),
        function("II 6.5.4.1.3, II 6.5.4.2, 037 7.2.5").case(
            "release",
            "After a DI the device closes its links, tells its application, and delivers no more.",
            release,
        ),
        function("II 6.3.2.8, II 6.4.2.15").case(
            "wrong-class",
            "A call for the other class of service is refused.",
            wrong_class,
        ),
        stream.case(
            "split-stream",
            "A packet comes in two pieces, cut inside its length field and at other places. Each is taken.",
            split_stream,
        ),
        stream.case("byte-by-byte", "A packet that comes one byte at a time is taken.", byte_by_byte),
        stream.case(
            "joined-packets",
            "Several packets come in one piece, which ends inside the last. All are taken.",
            joined_packets,
        ),
        function("II 6.5.3.1, II 5.4.7.9.4").case(
            "burst",
            "Forty messages come at once. All are taken, and so is the next.",
            |tester: &mut Tester| {
                tester.must_flow(&format!("a burst of {BURST} messages"), |tester| {
                    (0..BURST).for_each(|_| _ = tester.send_fresh());
                    Ok(())
                })
            },
        ),
        function("037 7.2.2.2.1.9").case(
            "short-messages",
            "Payloads of 1 to 9 bytes, which take every padding of the MAC, are taken.",
            |tester: &mut Tester| {
 applies(!tester.session.has_given_payloads(), "the payloads are given")?;
 lengths(tester, (1..=9).collect()) },
        ),
        function("037 7.2.2.2.1.8, II 5.3.1.5").case(
            "long-messages",
            "Payloads up to the longest are taken, also where the MAC input's length passes 255.",
            long_messages,
        ),
    ]
}

fn steady(tester: &mut Tester) -> Outcome {
    tester.connect(&Plan::default())?;
    let (first, messages) = (tester.sai.latest, tester.sai.messages);
    let evidence = tester.must_flow("steady traffic", |tester| tester.run_for(STEADY_MS))?;
    if let Some(flaw) = &tester.call.flaw {
        return Err(Stop::Slow(format!("the device {flaw}").into()));
    }
    if tester.call.wrong_link_flag {
        tester.session.remark("the device's N/R flag does not follow the link");
    }
    let last = tester.sai.latest;
    let (steps, took_ms) = (last.value.wrapping_sub(first.value), last.at.millis_since(first.at));
    let cycle_ms = tester.limits.device_cycle_ms;
    let counted_ms = u64::from(steps) * if tester.is_tts() { TICK } else { cycle_ms };
    if counted_ms.abs_diff(took_ms) > took_ms / 4 + 2 * cycle_ms {
        let why = format!("the device's messages show {counted_ms} ms where {took_ms} ms passed");
        return Err(Stop::Slow(why.into()));
    }
    if !tester.is_tts() && steps > 0 {
        let stated = tester.config.ec.peer_cycle_ms.map(|cycle_ms| format!("{cycle_ms} ms"));
        tester.session.measure(
            "cycle",
            stated.map(Into::into),
            format!("{cycle_ms} ms, as announced"),
        );
        if tester.sai.messages - messages < u64::from(steps) {
            tester.session.remark("the device does not send a message in every cycle");
        }
    }
    Ok(evidence)
}

fn release(tester: &mut Tester) -> Outcome {
    let began = tester.session.now();
    tester.say_goodbye();
    let late = tester.data();
    tester.inject_pdu(late.pdu, "a message after our DI");
    let evidence = tester.must_release(began, tester.limits.reaction_ms(), "our DI")?;
    tester.must_report_down(began)?;
    Ok(evidence)
}

fn wrong_class(tester: &mut Tester) -> Outcome {
    applies(tester.calls(), "the device is the caller")?;
    let other = if tester.is_class_a() { Class::D } else { Class::A };
    let plan = Plan { class: Some(other.code()), ..Plan::default() };
    tester.must_refuse_set_up(GREETING, "a CR for the other class", plan)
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
    let (len, mut from) = (stream(0).len(), 0);
    for to in cuts.iter().copied().filter(|cut| *cut < len).chain([len]) {
        if from > 0 {
            tester.mid_packet = true;
            let released = tester.releases_within(pause_ms);
            tester.mid_packet = false;
            if released? {
                break;
            }
        }
        streams.iter().for_each(|(link, bytes)| tester.write(*link, bytes[from..to].to_vec()));
        from = to;
    }
    Ok(())
}

fn must_take_pieces(
    tester: &mut Tester,
    before: &[Outgoing],
    cuts: &[usize],
    pause_ms: u64,
    what: &str,
) -> Result<(), Stop> {
    let reply = tester.confirm_with(tester.limits.reaction_ms(), |tester, last| {
        send_in_pieces(tester, &[before, &[last]].concat(), cuts, pause_ms)
    })?;
    tester.expect_taken(reply, what)
}

/// The size of the packet that [`Tester::confirm`] sends, unless the payloads are given.
fn confirming_len(tester: &Tester) -> usize {
    let payload_len = if tester.session.sees_deliveries() { tester.payload_len } else { 0 };
    HEADER_LEN + DT_OVERHEAD + tester.config.defence.header_len() + payload_len
}

fn split_stream(tester: &mut Tester) -> Outcome {
    let len = confirming_len(tester);
    let cuts = match tester.session.thorough {
        true => (1..len).collect(),
        false => vec![1, 2, HEADER_LEN - 1, HEADER_LEN, HEADER_LEN + 1, len - 8, len - 1],
    };
    for &cut in &cuts {
        let what = format!("a packet cut after byte {cut}");
        tester.must_flow(&what, |tester| {
            must_take_pieces(tester, &[], &[cut], tester.brief_ms(), &what)
        })?;
    }
    Ok(format!("packets cut at {} places were each taken", cuts.len()).into())
}

fn byte_by_byte(tester: &mut Tester) -> Outcome {
    let cuts: Vec<_> = (1..confirming_len(tester)).collect();
    let pause_ms = (tester.limits.harmless_ms() / cuts.len() as u64).clamp(1, 5);
    let what = "a packet sent byte by byte";
    tester.must_flow(what, |tester| must_take_pieces(tester, &[], &cuts, pause_ms, what))
}

fn joined_packets(tester: &mut Tester) -> Outcome {
    // The wire shows only a loss that goes beyond the window.
    let count = if tester.session.sees_deliveries() { 4 } else { 4 + tester.limits.fatal_loss() };
    let what = &format!("{} packets in one piece", count + 1);
    tester.must_flow(what, |tester| {
        let packets: Vec<_> = (0..count).map(|_| tester.good_packet()).collect();
        let cut = packets.iter().map(|packet| packet.on(0).len()).sum::<usize>() + HEADER_LEN + 3;
        must_take_pieces(tester, &packets, &[cut], tester.brief_ms(), what)
    })
}

/// A valid message with a payload of `len` bytes. If the payloads are given, one must be so long.
pub fn data_of(tester: &mut Tester, len: usize) -> Data {
    let mut payloads = std::iter::repeat_with(|| tester.session.fresh_payload(len));
    let payload = payloads.find(|payload| payload.len() == len).unwrap_or_default();
    tester.carrying(payload, tester.stamps(tester.sai.latest), Ack::None)
}

/// Sends payloads of `len` bytes under the MAC that `seal` gives: so many that a loss would show.
fn send_sized(tester: &mut Tester, len: usize, seal: fn(&Tester, &[u8]) -> Vec<u8>) {
    let count = if tester.session.sees_deliveries() { 1 } else { tester.limits.fatal_loss() };
    for _ in 0..count {
        let data = data_of(tester, len);
        tester.send_data(Data { pdu: seal(tester, &data.message), ..data });
    }
}

pub fn seal_with_short_length(tester: &Tester, message: &[u8]) -> Vec<u8> {
    tester.keys.seal_with_short_length(tester.config.role, message)
}

pub fn longest_payload(tester: &Tester) -> usize {
    let portable = PORTABLE_MESSAGE - tester.config.defence.header_len();
    tester.session.longest_given_payload().or(tester.limits.max_payload).unwrap_or(portable)
}

fn lengths(tester: &mut Tester, mut lengths: Vec<usize>) -> Outcome {
    lengths.retain(|len| *len <= longest_payload(tester));
    for &len in &lengths {
        let what = format!("a payload of {len} bytes");
        let outcome = tester.must_flow(&what, |tester| {
            send_sized(tester, len, Tester::seal);
            Ok(())
        });
        let own_flaw = tester.call.flaw.take().filter(|flaw| flaw.contains(SHORT_LENGTH));
        match (outcome, own_flaw) {
            (_, Some(flaw)) => return Err(Stop::Fail(format!("the device {flaw}").into())),
            (Err(Stop::Slow(why)), _) if takes_short_length(tester, len)? => {
                let why = format!("{why}, but it takes the MAC that comes of {SHORT_LENGTH}");
                return Err(Stop::Fail(why.into()));
            }
            (outcome, _) => outcome?,
        };
    }
    Ok(format!("payloads of {lengths:?} bytes were each taken").into())
}

fn takes_short_length(tester: &mut Tester, len: usize) -> Result<bool, Stop> {
    if len + tester.config.defence.header_len() < LONG_MESSAGE {
        return Ok(false);
    }
    tester.connect(&Plan::default())?;
    let ticket = tester.session.ledger.next_ticket();
    send_sized(tester, len, seal_with_short_length);
    if tester.confirm()? != Reply::Taken {
        return Ok(false);
    }
    let echoed = tester.call.flaw.as_ref().is_some_and(|flaw| flaw.contains(SHORT_LENGTH));
    Ok(!tester.session.sees_deliveries() || echoed || tester.session.ledger.was_delivered(ticket))
}

fn long_messages(tester: &mut Tester) -> Outcome {
    let first_long = LONG_MESSAGE - tester.config.defence.header_len();
    let mut sizes = vec![first_long - 1, first_long, first_long + 256];
    sizes.retain(|len| *len < longest_payload(tester) && !tester.session.has_given_payloads());
    sizes.push(longest_payload(tester));
    lengths(tester, sizes)
}
