//! `rssp analyze`.

use std::fs;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use rssp_capture::Outcome;
use rssp_config::language::{Medium, Text};
use rssp_config::text::escape;
use tracing::level_filters::LevelFilter;

use crate::decode::source::{self, Source};
use crate::{Status, streams};

rssp_config::catalogue! {
    wrote(page) { en: "wrote {page}", zh: "已写入 {page}" }
    cannot_write_to(path) { en: "cannot write the report to {path}", zh: "无法把报告写入 {path}" }
}

/// Say what happened on each link of a capture, and why
#[derive(clap::Args)]
#[command(after_help = "Example:\n  rssp analyze link.pcapng --config cbi.toml --report out")]
pub struct Args {
    #[command(flatten)]
    source: Source,
    /// Also write analysis.html, a self-contained page with plots, into this folder
    #[arg(long, value_name = "DIR")]
    report: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let parameters = args.source.parameters()?;
    // Before the input is used up, which a pipe's cannot be twice.
    if let Some(folder) = &args.report {
        fs::create_dir_all(folder).with_context(|| cannot_write(folder))?;
    }
    let analysis = args.source.read(|input| rssp_capture::analyze(input, &parameters))?;
    source::warn(&analysis.summary.warnings);
    if let Some(folder) = &args.report {
        let page = folder.join("analysis.html");
        fs::write(&page, analysis.to_html(&args.source.name()))
            .with_context(|| cannot_write(&page))?;
        let _ = writeln!(streams::stderr(), "{}", wrote(escape(&page.to_string_lossy())));
    }
    let mut out = BufWriter::new(streams::stdout());
    if json {
        writeln!(out, "{}", Medium::Data.scope(|| serde_json::to_string(&analysis))?)?;
    } else if LevelFilter::current() > LevelFilter::WARN {
        write!(out, "{analysis:#}")?;
    } else {
        write!(out, "{analysis}")?;
    }
    out.flush()?;
    Ok(match analysis.outcome {
        Outcome::Ok => Status::Ok,
        Outcome::Fault => Status::Fault,
        Outcome::Inconclusive => Status::Inconclusive,
    })
}

fn cannot_write(path: &Path) -> Text {
    cannot_write_to(escape(&path.to_string_lossy()))
}
