//! Snapshots: a damaged one is refused, and none can make a standby hand out a wrong payload.

#![no_main]

use arbitrary::Arbitrary;
use rssp_codec::digest::Digest;
use rssp_fuzz::rssp1::{config, start};
use rssp1::{Instant, Link, Role, output_len, snapshot_len};

const PAYLOAD: &[u8] = b"route 7 is set and locked";
const CYCLE_MS: u32 = 250;

#[derive(Arbitrary, Debug)]
struct Input {
    cycles_before: u8,
    delay_ms: u16,
    /// Make the checksum right again, to reach the code behind it.
    reseal: bool,
    len: Option<u16>,
    /// Offsets and XOR masks. Three bytes are too few to forge the payload's own safety code.
    flips: [(u8, u8); 3],
    /// Overwrites whole words, which is enough to forge anything.
    words: Vec<(u8, u32)>,
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let (main, made) = running_main(input.cycles_before % 8);
    let original = main.snapshot(made, &mut [0; snapshot_len(480)]).unwrap().to_vec();
    let snapshot = edited(&original, &input);
    let now = made.plus_millis(input.delay_ms.into());

    let mut standby: Link = Link::new(&config(CYCLE_MS, CYCLE_MS), start(2), now).unwrap();
    standby.set_role(Role::Standby);
    let taken = standby.restore(now, &snapshot, |_| {}).is_ok();
    if snapshot == original {
        assert_eq!(taken, u32::from(input.delay_ms) <= 2 * CYCLE_MS, "taken only while fresh");
        assert_eq!(standby.current(now), main.current(now).filter(|_| taken));
    } else if !input.reseal {
        assert!(!taken, "a damaged snapshot was taken");
    }
    assert!(taken || !(standby.is_up(now) || standby.is_aligned()));
    if input.words.is_empty() {
        assert!(standby.current(now).is_none_or(|payload| payload == PAYLOAD));
    }

    standby.set_role(Role::Main);
    let mut buffer = [0; output_len(480)];
    assert!(standby.cycle(now, Some(PAYLOAD), &mut buffer, |_| {}).is_ok());
});

/// An end that has talked to its peer for `cycles`, and the time then.
fn running_main(cycles: u8) -> (Link, Instant) {
    let (config, mut now) = (config(CYCLE_MS, CYCLE_MS), Instant::ZERO);
    let mut main: Link = Link::new(&config, start(0), now).unwrap();
    let mut peer: Link = Link::new(&config.mirrored(), start(1), now).unwrap();
    let mut buffer = [0; output_len(480)];
    for _ in 0..cycles {
        now = main.next_cycle();
        let output = peer.cycle(now, Some(PAYLOAD), &mut buffer, |_| {}).unwrap();
        main.receive(now, 0, output.as_bytes(), |_| {});
        let output = main.cycle(now, Some(b"clear"), &mut buffer, |_| {}).unwrap();
        peer.receive(now, 0, output.as_bytes(), |_| {});
    }
    (main, now)
}

fn edited(original: &[u8], input: &Input) -> Vec<u8> {
    let mut bytes = original.to_vec();
    for (offset, mask) in input.flips {
        rssp_fuzz::flip(&mut bytes, offset, mask);
    }
    let words = bytes.as_chunks_mut().0;
    for (index, value) in &input.words {
        words[usize::from(*index) % words.len()] = value.to_le_bytes();
    }
    bytes.resize(input.len.map_or(original.len(), |len| usize::from(len) % 1024), 0);
    if let Some((covered, checksum)) = bytes.split_last_chunk_mut().filter(|_| input.reseal) {
        *checksum = Digest::of(covered).to_le_bytes();
    }
    bytes
}
