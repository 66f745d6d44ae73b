//! `rssp keygen`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use rssp_transport::config::key;
use rssp_transport::text::escape;
use serde_json::json;

use crate::{Status, messages, streams};

/// Make a random RSSP-II key
#[derive(clap::Args)]
pub struct Args {
    /// A new file for the key, which only you can read. Without it the key is printed
    file: Option<PathBuf>,
}

pub fn run(args: Args, json: bool) -> anyhow::Result<Status> {
    let key = key::generate()?;
    if let Some(file) = &args.file {
        key::create_file(file, &key).map_err(|error| cannot_create(file, &error))?;
    }
    let mut out = streams::stdout();
    match (args.file.as_deref().map(Path::to_string_lossy), json) {
        (Some(file), true) => writeln!(out, "{}", json!({ "file": file }))?,
        (Some(file), false) => writeln!(out, "{}", messages::wrote_key(escape(&file)))?,
        (None, true) => writeln!(out, "{}", json!({ "key": *key::to_hex(&key) }))?,
        (None, false) => writeln!(out, "{}", *key::to_hex(&key))?,
    }
    Ok(Status::Ok)
}

pub fn cannot_create(path: &Path, error: &io::Error) -> anyhow::Error {
    let path = escape(&path.to_string_lossy());
    match error.kind() {
        io::ErrorKind::AlreadyExists => anyhow!(messages::exists(path)),
        _ => anyhow!(messages::cannot_create(path, error)),
    }
}
