//! `rssp decode`.

mod messages;
pub mod source;

use std::io::{BufWriter, Write};

use rssp_capture::{Frame, Skipped};
use rssp_config::points::Values;

use self::source::Source;
use crate::{Status, streams};

/// Decode frames from hex, a text log or a capture, and check their safety codes and MACs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    rssp decode 0190f8e92a8a01000000da99ca3e2e5d19ce6759\n  \
    rssp decode link.pcapng --config cbi.toml --json")]
pub struct Args {
    #[command(flatten)]
    source: Source,
}

#[derive(serde::Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    frame: &'a Frame<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signals: Option<Values<'a>>,
}

/// Whether a part of the input was not decoded at all. A capture that was stopped in mid-packet, or
/// has gaps, is only warned of.
fn is_unread(skipped: &Skipped) -> bool {
    skipped.could_hide_frames
        && matches!(skipped.kind, "file" | "lines" | "bytes" | "link-type" | "tunnel")
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let parameters = args.source.parameters()?;
    let is_live = args.source.is_stdin();
    let mut out = BufWriter::new(streams::stdout());
    let summary = args.source.read(|input| {
        rssp_capture::decode(input, &parameters, |frame| {
            let list = parameters.points_of(frame).filter(|_| !frame.payload().is_empty());
            let signals = list.map(|list| list.values(frame.payload()));
            if json {
                serde_json::to_writer(&mut out, &Line { frame, signals })?;
                writeln!(out)?;
            } else if let Some(signals) = signals {
                writeln!(out, "{frame}  [{signals}]")?;
            } else {
                writeln!(out, "{frame}")?;
            }
            if is_live { out.flush() } else { Ok(()) }
        })
    })?;
    out.flush()?;
    source::warn(&summary.warnings);
    if summary.frames.total() == 0 {
        source::warn(&[messages::no_frames(summary.packets).into()]);
    }
    Ok(if summary.frames.bad > 0 {
        Status::Fault
    } else if summary.frames.total() == 0 || summary.skipped.iter().any(is_unread) {
        Status::Inconclusive
    } else {
        Status::Ok
    })
}
