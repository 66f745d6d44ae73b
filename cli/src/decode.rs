//! `rssp decode`.

pub mod source;

use std::io::{self, BufWriter, Write};

use self::source::Source;
use crate::Status;

/// Decode frames from hex, a text log or a capture, and check their safety codes and MACs
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  \
    rssp decode 0190f8e92a8a01000000da99ca3e2e5d19ce6759\n  \
    rssp decode link.pcapng --config cbi.toml --json")]
pub struct Args {
    #[command(flatten)]
    source: Source,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let parameters = args.source.parameters()?;
    let is_live = args.source.is_stdin();
    let mut out = BufWriter::new(io::stdout().lock());
    let summary = args.source.read(|input| {
        rssp_capture::decode(input, &parameters, |frame| {
            if json {
                serde_json::to_writer(&mut out, frame)?;
                writeln!(out)?;
            } else {
                writeln!(out, "{frame}")?;
            }
            if is_live { out.flush() } else { Ok(()) }
        })
    })?;
    out.flush()?;
    source::warn(&summary.warnings);
    if summary.frames.total() == 0 {
        source::warn(&[format!("no RSSP-I or RSSP-II frame in {} packets", summary.packets)]);
    }
    Ok(if summary.frames.bad > 0 {
        Status::Fault
    } else if summary.frames.total() == 0 || summary.unread_lines > 0 {
        Status::Inconclusive
    } else {
        Status::Ok
    })
}
