//! Every kind of input, as real tools write it.

mod envelopes;
mod files;
mod foreign;
mod samples;
mod terminal_logs;
mod tunnels;

use rssp_capture::{Input, Parameters, Summary, decode};

use crate::support::Sender;

/// The bytes of every frame.
fn decoded(input: Input) -> (Vec<Vec<u8>>, Summary) {
    let mut frames = Vec::new();
    let summary = decode(input, &Parameters::default(), |frame| {
        frames.push(frame.bytes().to_vec());
        Ok(())
    });
    (frames, summary.unwrap())
}

/// What was skipped, as `kind count`, with `!` if it could hide frames.
fn skipped(summary: &Summary) -> Vec<String> {
    let mark = |hides| if hides { "!" } else { "" };
    let each = summary.skipped.iter();
    each.map(|it| format!("{} {}{}", it.kind, it.count, mark(it.could_hide_frames))).collect()
}

fn rsds(count: u32) -> Vec<Vec<u8>> {
    (1..=count).map(|number| Sender::default().rsd(number, b"sixteen bytes...")).collect()
}

fn peer() -> Sender {
    Sender { addresses: (0xE9F8, 0x8A2A), ..Sender::default() }
}
