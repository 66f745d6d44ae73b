//! A serial stream of frames and noise, read in pieces of any size.

#![no_main]

use arbitrary::Arbitrary;
use rssp_codec::rssp1::{
    Body, Deframer, Frame, MAX_FRAME, Pair, RSD_OVERHEAD, Rsd, SSR_LEN, Sequence, Sse, Ssr, Unit,
};
use rssp_fuzz::draw;

#[derive(Arbitrary, Debug)]
struct Input {
    max_payload: u8,
    read_len: u8,
    #[arbitrary(with = draw::steps)]
    parts: Vec<Part>,
}

#[derive(Arbitrary, Debug)]
enum Part {
    Noise(#[arbitrary(with = draw::bytes)] Vec<u8>),
    Frame { sequence: u32, kind: Kind, cut_to: Option<u8> },
}

#[derive(Arbitrary, Debug)]
enum Kind {
    Rsd(#[arbitrary(with = draw::bytes)] Vec<u8>),
    Sse,
    Ssr,
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let max_payload = usize::from(input.max_payload) * 6;
    let max_frame = (max_payload + RSD_OVERHEAD).clamp(SSR_LEN, MAX_FRAME);
    let parts: Vec<_> = input.parts.iter().map(bytes_of).collect();
    let stream = parts.concat();

    let found = deframe(&stream, max_payload, usize::from(input.read_len) + 1);
    for frame in &found {
        assert!(Frame::parse(frame).is_ok() && frame.len() <= max_frame, "passed on {frame:02X?}");
        assert!(stream.windows(frame.len()).any(|bytes| bytes == frame), "made up {frame:02X?}");
    }
    for (part, bytes) in input.parts.iter().zip(&parts) {
        let whole = matches!(part, Part::Frame { cut_to: None, .. }) && bytes.len() <= max_frame;
        // Noise passes the CRC-16 by chance, and may then swallow a frame that it overlaps.
        let chance_frame = || found.iter().any(|frame| !parts.contains(frame));
        assert!(!whole || found.contains(bytes) || chance_frame(), "lost {bytes:02X?}");
    }
});

fn deframe(stream: &[u8], max_payload: usize, read_len: usize) -> Vec<Vec<u8>> {
    let (mut deframer, mut found) = (Deframer::new(max_payload), Vec::new());
    for read in stream.chunks(read_len) {
        deframer.push(read, |frame| found.push(frame.to_vec()));
    }
    assert!(deframer.noise_bytes() <= stream.len() as u64);
    found
}

fn bytes_of(part: &Part) -> Vec<u8> {
    let (sequence, kind, cut_to) = match part {
        Part::Noise(bytes) => return bytes.clone(),
        Part::Frame { sequence, kind, cut_to } => (Sequence(*sequence), kind, cut_to),
    };
    let words = Pair([sequence.0; 2]);
    let body = match kind {
        Kind::Rsd(payload) => Body::Rsd(Rsd::new(Unit::A, words, payload)),
        Kind::Sse => Body::Sse(Sse { seqenq: words }),
        Kind::Ssr => Body::Ssr(Ssr { echo: sequence, seqini: words, version: 1 }),
    };
    let frame = Frame { class: 1, source: 1, destination: 2, sequence, body };
    let mut bytes = vec![0; frame.encoded_len()];
    frame.encode(&mut bytes).unwrap();
    bytes.truncate(cut_to.map_or(usize::MAX, usize::from));
    bytes
}
