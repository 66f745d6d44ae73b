//! `rssp init`.

mod from;
mod messages;
mod station;

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context;
use rssp_config::language::Text;
use rssp_config::text::{escape, shell_word, tool_command};
use rssp_config::{Starter, key};
use serde_json::json;

use crate::keygen::cannot_create;
use crate::{Status, streams};

const FILES: [&str; 2] = ["a.toml", "b.toml"];
const KEY_FILE: &str = "rbc.key";

/// Write a matching pair of configuration files, a.toml and b.toml, their key, and a small station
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
    let starter = Starter::draw().context(messages::no_ports())?;
    let tables = [(Protocol::Rssp1, starter.rssp1()), (Protocol::Rssp2, starter.rssp2(KEY_FILE))];

    let heading = format!("# {}\n", messages::heading());
    let mut files = NewFiles::in_folder(&folder)?;
    for (end, name) in FILES.into_iter().enumerate() {
        let mut parts = vec![heading.as_str()];
        parts.extend(tables.iter().filter(|table| wanted(table.0)).map(|table| &*table.1[end]));
        files.add_text(folder.join(name), &parts.join("\n"))?;
    }
    if wanted(Protocol::Rssp2) {
        files.add(folder.join(KEY_FILE), |path| key::create_file(path, &key::generate()?))?;
    }
    let devices = station::write(&folder, !wanted(Protocol::Rssp1), &mut files)?;
    report(&files.keep(), &devices, json)?;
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
            // This fails until the folder is empty.
            path.parent().filter(|folder| folder.ends_with(station::FOLDER)).map(fs::remove_dir);
        }
    }
}

fn report(files: &[String], station: &[PathBuf; 2], json: bool) -> io::Result<()> {
    let (a, b) = (shell_word(&files[0]), shell_word(&files[1]));
    let [cbi, other] = station.each_ref().map(|file| shell_word(&file.to_string_lossy()));
    let rssp = tool_command();
    let steps = [
        (format!("{rssp} check {a} {b}"), messages::check_them()),
        (format!("{rssp} peer {b} --echo"), messages::run_one()),
        (format!("{rssp} peer {a}"), messages::run_other()),
        (format!("{rssp} conformance --against {a} --observe echo"), messages::test_one()),
        (format!("{rssp} peer {cbi} {other} --ui"), messages::see_station()),
    ];
    let mut out = streams::stdout();
    if json {
        return writeln!(out, "{}", json!({ "files": files, "next": steps.map(|step| step.0) }));
    }
    writeln!(out, "{}", messages::wrote(Text::list(files.iter().map(|file| escape(file)))))?;
    steps.iter().try_for_each(|(step, why)| writeln!(out, "\n  # {why}\n  {}", escape(step)))
}
