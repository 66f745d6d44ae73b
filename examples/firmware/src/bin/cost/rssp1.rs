//! The usual and the costliest calls of RSSP-I, with the default limits and 480 bytes.

use core::hint::black_box;

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, MAX_FRAME, Pair, Rsd, Sequence, Sse, Unit, crcm};
use rssp_firmware::exchange::Meter;
use rssp1::{
    Config, Deframer, Endpoint, Event, Instant, Link, Role, Start, output_len, snapshot_len,
};

use crate::gauge::Gauge;

const PAYLOAD: [u8; 480] = [0x5A; 480];
const OURS: Endpoint = Endpoint::new(1, [0xEA0A_C9A3, 0xCB1B_1605], [5, 6]);
const THEIRS: Endpoint = Endpoint::new(2, [0x1357_0246, 0x9BDF_8ACE], [5, 6]);
const THEIR_RANDOM: [u8; 8] = [2; 8];
/// A stall that makes the time stamp jump by the costliest distance.
const LONGEST_STALL_MS: u64 = 250 * u32::MAX as u64;

fn config() -> Config {
    let mut config = Config::new(OURS, THEIRS, 250);
    config.networks = 2;
    config
}

fn ignore(event: Event<'_>) {
    black_box(event);
}

/// Our end and the peer, both up, and the time of their next cycle.
fn connected() -> (Link, Link, Instant) {
    let link = |config, random| Link::new(&config, Start::from_random(random), Instant::ZERO);
    let mut ends: [Link; 2] =
        [link(config(), [1; 8]).unwrap(), link(config().mirrored(), THEIR_RANDOM).unwrap()];
    let mut buffer = [0; output_len(480)];
    for from in [0, 1].into_iter().cycle().take(12) {
        let now = ends[from].next_cycle();
        let output = ends[from].cycle(now, Some(&PAYLOAD), &mut buffer, ignore).unwrap();
        ends[1 - from].receive(now, 0, output.as_bytes(), ignore);
    }
    let [ours, theirs] = ends;
    let now = ours.next_cycle();
    (ours, theirs, now)
}

/// The instructions for one cycle at the sender, and for its RSD at the receiver.
#[inline(never)]
pub fn send_and_receive(gauge: &Gauge) -> u32 {
    let (mut ours, mut theirs, now) = connected();
    let delivered = ours.counters().delivered;
    let mut buffer = [0; output_len(480)];
    let ((), instructions) = gauge.count(|| {
        let output = theirs.cycle(now, Some(black_box(&PAYLOAD)), &mut buffer, ignore).unwrap();
        ours.receive(now, 0, output.as_bytes(), ignore);
    });
    assert_eq!(ours.counters().delivered, delivered + 1);
    instructions
}

/// Fills `datagram` with the frames that `frame` makes for 0, 1, 2 and so on.
fn packed(datagram: &mut [u8], frame: impl Fn(u32) -> Frame<'static>) -> &[u8] {
    let mut len = 0;
    for index in 0.. {
        let Ok(written) = frame(index).encode(&mut datagram[len..]) else { break };
        len += written.len();
    }
    &datagram[..len]
}

fn frame(
    from: &Endpoint,
    to: &Endpoint,
    sequence: Sequence,
    body: Body<'static>,
) -> Frame<'static> {
    Frame { class: CLASS_MAIN, source: from.address, destination: to.address, sequence, body }
}

/// Each call starts from a link that is up: on time, and after the longest stall.
#[inline(never)]
pub fn provoke(gauge: &mut Gauge) {
    let start = Start::from_random([1; 8]);
    let mut draft = config();
    draft.follow_draft();
    for config in [config(), draft] {
        assert!(
            gauge.call("Link::new", || Link::<480>::new(&config, start, Instant::ZERO)).is_ok()
        );
    }
    let (ours, theirs, on_time) = connected();
    assert!(gauge.call("Link::current", || ours.current(on_time)).is_some());
    assert!(gauge.call("Link::is_up", || ours.is_up(on_time)));
    gauge.call("Link::digest", || ours.digest());
    for now in [on_time, on_time.plus_millis(LONGEST_STALL_MS)] {
        receive_and_cycle(gauge, &ours, theirs.sequence(), now);
    }
    hand_over(gauge, &ours, on_time);
    deframe(gauge);
}

fn receive_and_cycle(gauge: &mut Gauge, link: &Link, next: Sequence, now: Instant) {
    let rsd = |ahead: u32, payload: &'static [u8]| {
        let sequence = next.plus(ahead);
        let timestamp = Start::from_random(THEIR_RANDOM).timestamp.advanced(sequence.0);
        let body = Body::Rsd(Rsd::new(Unit::A, crcm(payload, THEIRS.sid, timestamp), payload));
        frame(&THEIRS, &OURS, sequence, body)
    };
    let sse = Body::Sse(Sse { seqenq: Pair([1, 2]) });
    let long_ago = Sequence(link.sequence().0.wrapping_sub(16));
    let makers: [&dyn Fn(u32) -> Frame<'static>; 5] = [
        // Good RSDs, each at the far end of the window: the longest, and the shortest.
        &|index| rsd(3 + 4 * index, &PAYLOAD),
        &|index| rsd(3 + 4 * index, &[]),
        &|index| Frame { sequence: next.plus(index + 1), ..rsd(0, &PAYLOAD) },
        &|index| frame(&THEIRS, &OURS, Sequence(index), sse),
        // Frames that have to be told from an echo.
        &|_| frame(&OURS, &THEIRS, long_ago, sse),
    ];
    for (entry_point, size) in [("Link::receive, 502 B", 502), ("Link::receive, 1472 B", MAX_FRAME)]
    {
        let mut datagram = [0; MAX_FRAME];
        for maker in makers {
            let mut link = link.clone();
            let bytes = packed(&mut datagram[..size], maker);
            gauge.call(entry_point, || link.receive(now, 0, bytes, ignore));
            cycle(gauge, link, now);
        }
        datagram[..size].fill(0x80);
        let mut link = link.clone();
        gauge.call(entry_point, || link.receive(now, 0, &datagram[..size], ignore));
    }
    cycle(gauge, link.clone(), now);
}

fn cycle(gauge: &mut Gauge, mut link: Link, now: Instant) {
    let mut buffer = [0; output_len(480)];
    let is_done =
        gauge.call("Link::cycle", || link.cycle(now, Some(&PAYLOAD), &mut buffer, ignore).is_ok());
    assert!(is_done);
}

fn hand_over(gauge: &mut Gauge, main: &Link, on_time: Instant) {
    let mut buffer = [0; snapshot_len(480)];
    for now in [on_time, on_time.plus_millis(LONGEST_STALL_MS)] {
        assert!(gauge.call("Link::snapshot", || main.snapshot(now, &mut buffer).is_ok()));
        for is_damaged in [false, true] {
            buffer[200] ^= u8::from(is_damaged);
            let mut standby = main.clone();
            standby.set_role(Role::Standby);
            let result = gauge.call("Link::restore", || standby.restore(now, &buffer, ignore));
            assert_eq!(result.is_err(), is_damaged);
        }
    }
}

/// The costliest noise looks like the start of a long frame as often as it can.
fn deframe(gauge: &mut Gauge) {
    let mut deframer = Deframer::new(480);
    // Class, type and length field repeat every 3 bytes, for RSDs of 398 bytes.
    let noise: [u8; 501] = core::array::from_fn(|at| [0x01, 0x80, 0x01][at % 3]);
    for _ in 0..4 {
        gauge.call("Deframer::push, 501 B", || deframer.push(&noise, |frame| _ = black_box(frame)));
    }
}
