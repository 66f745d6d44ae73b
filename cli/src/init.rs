//! `rssp init`.

mod from;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use rssp_transport::config::{Starter, key};
use rssp_transport::text::escape;
use serde_json::json;

use crate::Status;
use crate::keygen::cannot_create;

const FILES: [&str; 2] = ["a.toml", "b.toml"];
const KEY_FILE: &str = "rbc.key";
const HEADING: &str = "# One of two devices that talk over loopback. `rssp check` tests changes.\n";

/// Write a matching pair of configuration files, a.toml and b.toml, and their key
#[derive(clap::Args)]
pub struct Args {
    /// The folder to write to, which is made if need be [default: the current one]
    folder: Option<PathBuf>,
    /// Only this protocol [default: both]
    #[arg(long, ignore_case = true)]
    protocol: Option<Protocol>,
    /// Describe the two ends that are heard in this capture, log or folder of captures
    #[arg(long, value_name = "CAPTURE")]
    from: Vec<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Protocol {
    Rssp1,
    Rssp2,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let folder = args.folder.unwrap_or_default();
    if !args.from.is_empty() {
        let only = args.protocol.map(|protocol| match protocol {
            Protocol::Rssp1 => rssp_capture::Protocol::Rssp1,
            Protocol::Rssp2 => rssp_capture::Protocol::Rssp2,
        });
        return from::run(&args.from, &folder, only, json);
    }
    let wanted = |protocol| args.protocol.is_none_or(|only| only == protocol);
    let starter = Starter::draw().context("cannot choose ports on loopback")?;
    let tables = [(Protocol::Rssp1, starter.rssp1()), (Protocol::Rssp2, starter.rssp2(KEY_FILE))];

    let mut files = NewFiles::in_folder(&folder)?;
    for (end, name) in FILES.into_iter().enumerate() {
        let mut parts = vec![HEADING];
        parts.extend(tables.iter().filter(|table| wanted(table.0)).map(|table| &*table.1[end]));
        files.add_text(folder.join(name), &parts.join("\n"))?;
    }
    if wanted(Protocol::Rssp2) {
        files.add(folder.join(KEY_FILE), |path| key::create_file(path, &key::generate()?))?;
    }
    report(&files.keep(), json)?;
    Ok(Status::Ok)
}

/// Files that are removed again unless all of them could be made.
struct NewFiles(Vec<PathBuf>);

impl NewFiles {
    fn in_folder(folder: &Path) -> anyhow::Result<Self> {
        fs::create_dir_all(folder).map_err(|error| cannot_create(folder, &error))?;
        Ok(Self(Vec::new()))
    }

    fn add_text(&mut self, path: PathBuf, text: &str) -> anyhow::Result<()> {
        self.add(path, |path| File::create_new(path)?.write_all(text.as_bytes()))
    }

    fn add(
        &mut self,
        path: PathBuf,
        create: impl FnOnce(&Path) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        create(&path).map_err(|error| cannot_create(&path, &error))?;
        self.0.push(path);
        Ok(())
    }

    fn keep(mut self) -> Vec<String> {
        self.0.drain(..).map(|path| path.to_string_lossy().into_owned()).collect()
    }
}

impl Drop for NewFiles {
    fn drop(&mut self) {
        for path in &self.0 {
            // The error that led here is the one worth reporting.
            let _ = fs::remove_file(path);
        }
    }
}

fn report(files: &[String], json: bool) -> io::Result<()> {
    let (a, b) = (shell_word(&files[0]), shell_word(&files[1]));
    let steps = [
        (format!("rssp check {a} {b}"), "see that they fit, and their timings"),
        (format!("rssp peer {b} --echo"), "run one end"),
        (format!("rssp peer {a}"), "in another terminal, the other; type hex such as 01020304"),
        (format!("rssp conformance --against {a} --observe echo"), "or test the first end instead"),
    ];
    let mut out = io::stdout();
    if json {
        return writeln!(out, "{}", json!({ "files": files, "next": steps.map(|step| step.0) }));
    }
    writeln!(out, "Wrote {}. Next:", escape(&files.join(", ")))?;
    steps.iter().try_for_each(|(step, why)| writeln!(out, "\n  # {why}\n  {}", escape(step)))
}

/// `text` as one word of a POSIX shell.
fn shell_word(text: &str) -> String {
    if text.chars().all(|c| c.is_alphanumeric() || "/._-".contains(c)) {
        return text.to_owned();
    }
    format!("'{}'", text.replace('\'', r"'\''"))
}
