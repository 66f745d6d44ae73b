//! The arguments that `decode` and `analyze` share: what to read, and what to verify against.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use rssp_capture::{Error, Input, Parameters};
use rssp_config::Config;
use rssp_config::points::PointList;
use rssp_config::text::escape;

use super::messages;
use crate::streams;

#[derive(clap::Args)]
pub struct Source {
    /// Captures or a folder of them, a Wireshark export, a log, raw serial bytes, hex, or - for stdin (the default)
    #[arg(value_name = "INPUT")]
    input: Vec<PathBuf>,
    /// Either end's configuration, to verify against; may be given more than once
    #[arg(short, long, value_name = "CONFIG")]
    config: Vec<PathBuf>,
    /// Also read each payload by this point list, in place of those that the configuration names
    #[arg(long, value_name = "FILE")]
    points: Option<PathBuf>,
}

impl Source {
    pub fn parameters(&self) -> anyhow::Result<Parameters> {
        let mut parameters = Parameters::default();
        for path in &self.config {
            let config = Config::load(path)?;
            if self.points.is_none() {
                parameters.add_points(&config)?;
            }
            parameters.add_config(config);
        }
        if let Some(path) = &self.points {
            parameters.set_points(PointList::read(path)?);
        }
        Ok(parameters)
    }

    pub fn is_stdin(&self) -> bool {
        self.input.is_empty() || self.input == [Path::new("-")]
    }

    /// What messages call the input.
    pub fn name(&self) -> String {
        match self.input.first().filter(|_| !self.is_stdin()) {
            None => "stdin".to_owned(),
            Some(first) if self.is_hex(first) => "hex".to_owned(),
            Some(first) => escape(&first.to_string_lossy()),
        }
    }

    /// Hex has no dots or slashes, except in the time or the prose of a log line.
    fn is_hex(&self, first: &Path) -> bool {
        let text = first.to_string_lossy();
        let is_one_word = self.input.len() == 1 && !text.contains(char::is_whitespace);
        let has_extension = first.extension().is_some_and(|end| {
            end.len() <= 6 && end.to_string_lossy().starts_with(char::is_alphabetic)
        });
        !(first.exists() || has_extension || (is_one_word && text.contains('/')))
    }

    /// Opens the input and gives it to `work`.
    pub fn read<T>(&self, work: impl FnOnce(Input) -> Result<T, Error>) -> anyhow::Result<T> {
        let name = self.name();
        match &self.input[..] {
            [] if io::stdin().is_terminal() => {
                bail!(messages::no_input())
            }
            _ if self.is_stdin() => {
                explained(work(Input::stream(io::stdin().lock()))).context(name)
            }
            words @ [first, ..] if self.is_hex(first) => {
                let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
                work(Input::text(&words.join(" "))).context(messages::no_file_or_hex())
            }
            paths => explained(work(Input::paths(paths))).context(name),
        }
    }
}

fn explained<T>(result: Result<T, Error>) -> anyhow::Result<T> {
    match result {
        Err(error @ Error::NoFrames(_)) => Err(error).context(messages::no_capture_or_hex()),
        Err(Error::Read(cause)) => Err(cause.into()),
        result => Ok(result?),
    }
}

/// Says on stderr what was wrong with the input.
pub fn warn(warnings: &[String]) {
    for warning in warnings {
        // Results matter more than a warning that nobody can read.
        let _ = writeln!(streams::stderr(), "{}", crate::messages::warning(escape(warning)));
    }
}
