//! The arguments that `decode` and `analyze` share: what to read, and what to verify against.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, IsTerminal, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, bail};
use rssp_capture::{Error, Input, Parameters, Rssp1Parameters, Rssp2Parameters, is_capture};
use rssp_codec::rssp2::{Role, SoftwareMac};
use rssp_transport::config::{Config, Network, Rssp1Link, Rssp2Link};
use rssp_transport::text::{Lines, escape};

const MAX_LINE: usize = 1 << 20;
const GZIP_MAGIC: &[u8] = &[0x1F, 0x8B];

#[derive(clap::Args)]
pub struct Source {
    /// A pcap or pcapng file, a recording's folder, a text log, hex, or - for stdin (the default)
    #[arg(value_name = "INPUT")]
    input: Vec<PathBuf>,
    /// Either end's configuration, to verify against; may be given more than once
    #[arg(short, long, value_name = "CONFIG")]
    config: Vec<PathBuf>,
}

impl Source {
    pub fn parameters(&self) -> anyhow::Result<Parameters> {
        let mut parameters = Parameters::default();
        for path in &self.config {
            let config = Config::load(path)?;
            config.rssp1.into_iter().for_each(|link| parameters.add_rssp1(rssp1(link)));
            config.rssp2.into_iter().for_each(|link| parameters.add_rssp2(rssp2(link)));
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
                bail!("give a capture, a log or hex; or - to type it")
            }
            _ if self.is_stdin() => stream(io::stdin().lock(), work).context(name),
            words @ [first, ..] if self.is_hex(first) => {
                let words: Vec<_> = words.iter().map(|word| word.to_string_lossy()).collect();
                work(Input::text(&words.join(" ")))
                    .context("the argument is neither a file nor a frame in hex")
            }
            [file] if !file.is_dir() => {
                stream(File::open(file).context(name.clone())?, work).context(name)
            }
            paths => {
                work(Input::captures(captures_in(paths)?.into_iter().map(File::open))).context(name)
            }
        }
    }
}

/// Tells a capture from text by its first bytes.
fn stream<T>(reader: impl Read, work: impl FnOnce(Input) -> Result<T, Error>) -> anyhow::Result<T> {
    let (mut reader, mut start) = (BufReader::new(reader), Vec::new());
    while start.len() < 8 && !reader.fill_buf()?.is_empty() {
        start.extend(reader.buffer());
        reader.consume(reader.buffer().len());
    }
    if start.starts_with(GZIP_MAGIC) {
        bail!("this is compressed; pipe it through `gzip -dc`");
    }
    let capture = is_capture(&start);
    let whole = io::Cursor::new(start).chain(reader);
    if capture {
        return Ok(work(Input::capture(whole))?);
    }
    match work(Input::lines(Lines::new(whole, MAX_LINE).map(|line| Ok(line?.text)))) {
        Err(error @ Error::NoFrames(_)) => {
            Err(error).context("neither a capture nor frames in hex")
        }
        result => Ok(result?),
    }
}

/// The given captures, and those in the given folders in the order of their names.
fn captures_in(paths: &[PathBuf]) -> anyhow::Result<Vec<PathBuf>> {
    let is_one = |path: &Path| {
        let mut start = Vec::new();
        File::open(path)?.take(8).read_to_end(&mut start).map(|_| is_capture(&start))
    };
    let mut captures = Vec::new();
    for path in paths {
        let name = || escape(&path.to_string_lossy());
        let first = captures.len();
        if path.is_dir() {
            for entry in fs::read_dir(path).with_context(name)? {
                let file = entry.with_context(name)?.path();
                if file.is_file() && is_one(&file).with_context(name)? {
                    captures.push(file);
                }
            }
            captures[first..].sort();
        } else if is_one(path).with_context(name)? {
            captures.push(path.clone());
        }
        if captures.len() == first {
            bail!("{}: no pcap or pcapng capture; only captures can be read together", name());
        }
    }
    Ok(captures)
}

fn rssp1(link: Rssp1Link) -> Rssp1Parameters {
    let sockets = |network: &Network| match network {
        Network::Udp { bind, to } => [bind].into_iter().chain(to).copied().collect(),
        _ => Vec::new(),
    };
    let mut parameters = Rssp1Parameters::new(link.name, link.core);
    parameters.networks = link.networks.iter().map(sockets).collect();
    parameters
}

fn rssp2(link: Rssp2Link) -> Rssp2Parameters {
    let core = &link.core;
    let (initiator, responder) = match core.role {
        Role::Initiator => (core.local, core.peer),
        Role::Responder => (core.peer, core.local),
    };
    let mac = SoftwareMac::new(core.masl.suite, link.key);
    let mut parameters = Rssp2Parameters::new(link.name, initiator, responder, mac);
    parameters.application_type = Some(core.application_type);
    parameters.class = Some(core.class);
    parameters.defence = (!core.adopt_defence).then_some(core.defence);
    parameters.max_age_ms = core.max_age_ms;
    parameters.addresses = link.links.iter().map(|tcp| tcp.address).collect();
    parameters
}

/// Says on stderr what was wrong with the input.
pub fn warn(warnings: &[String]) {
    for warning in warnings {
        // Results matter more than a warning that nobody can read.
        let _ = writeln!(io::stderr(), "warning: {}", escape(warning));
    }
}
