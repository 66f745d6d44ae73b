//! From the lines of stdin to the links.

use std::io::{self, BufReader, IsTerminal, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{fmt, thread};

use rssp_transport::text::{Line, Lines, Place, hex_bytes};
use rssp_transport::{Link, SendError};
use tokio::sync::mpsc;
use tokio::task::{JoinSet, yield_now};

use super::printer::Printer;

const MAX_LINE_BYTES: usize = 64 << 10;
/// While so many lines wait for one link, stdin is not read.
const MAX_WAITING: usize = 10_000;
const MAX_NAMES_SHOWN: usize = 8;

/// The thread that reads stdin, and a task for each link that sends its lines in order.
pub struct Input {
    senders: JoinSet<()>,
    unsent: Vec<(Link, Arc<AtomicUsize>)>,
    notes: Printer,
}

struct Payload {
    line: usize,
    bytes: Arc<[u8]>,
}

struct Route {
    link: Link,
    queue: mpsc::Sender<Payload>,
    unsent: Arc<AtomicUsize>,
}

impl Input {
    pub fn start(links: &[Link], notes: &Printer) -> io::Result<Self> {
        let mut input = Self { senders: JoinSet::new(), unsent: Vec::new(), notes: notes.clone() };
        let routes: Vec<_> = links.iter().map(|link| input.add(link)).collect();
        let notes = notes.clone();
        thread::Builder::new().name("rssp-stdin".into()).spawn(move || read(&routes, &notes))?;
        Ok(input)
    }

    fn add(&mut self, link: &Link) -> Route {
        let (queue, payloads) = mpsc::channel(MAX_WAITING);
        let unsent = Arc::<AtomicUsize>::default();
        self.senders.spawn(send_all(link.clone(), payloads, unsent.clone(), self.notes.clone()));
        self.unsent.push((link.clone(), unsent.clone()));
        Route { link: link.clone(), queue, unsent }
    }

    /// Sends no more, and says what is left.
    pub fn stop(mut self) {
        self.senders.abort_all();
        for (link, unsent) in &self.unsent {
            if let lines @ 1.. = unsent.load(Ordering::Relaxed) {
                self.notes.warn(format_args!("{}: lines left unsent: {lines}", link.name()));
            }
        }
    }
}

async fn send_all(
    link: Link,
    mut payloads: mpsc::Receiver<Payload>,
    unsent: Arc<AtomicUsize>,
    notes: Printer,
) {
    while let Some(Payload { line, bytes }) = payloads.recv().await {
        loop {
            match link.send(&bytes).await {
                Ok(()) => break,
                Err(SendError::Down) if link.up().await.is_ok() => {}
                Err(SendError::Down | SendError::Closed) => return,
                Err(error) => break skip(&notes, line, format_args!("{}: {error}", link.name())),
            }
        }
        unsent.fetch_sub(1, Ordering::Relaxed);
        // Each payload costs a MAC, so a long file must let the other links have their turn.
        yield_now().await;
    }
}

fn read(routes: &[Route], notes: &Printer) {
    let links: Vec<_> = routes.iter().map(|route| route.link.clone()).collect();
    let mut has_paused = false;
    for line in Lines::new(BufReader::new(Stdin::for_this_thread()), MAX_LINE_BYTES) {
        let Line { number, text, .. } = match line {
            Ok(line) => line,
            Err(error) => return notes.warn(format_args!("stdin cannot be read: {error}")),
        };
        let (target, bytes) = match text.and_then(|text| parse(&text, &links)) {
            Ok(Some(payload)) => payload,
            Ok(None) => continue,
            Err(cause) => {
                skip(notes, number, cause);
                continue;
            }
        };
        for Route { link, queue, unsent } in target.map_or(routes, |one| &routes[one..=one]) {
            if queue.capacity() == 0 && link.rssp2().is_some() && !link.is_up() && !has_paused {
                has_paused = true;
                notes.warn(format_args!("stdin is paused until {} is up", link.name()));
            }
            unsent.fetch_add(1, Ordering::Relaxed);
            if queue.blocking_send(Payload { line: number, bytes: Arc::clone(&bytes) }).is_err() {
                return;
            }
        }
    }
}

fn skip(notes: &Printer, line: usize, cause: impl fmt::Display) {
    notes.warn(Place::line("stdin", line).error(format_args!("skipped: {cause}")));
}

/// The index of the link that a line names, if it does, and its payload.
type Parsed = (Option<usize>, Arc<[u8]>);

/// `None` for a blank line or a comment.
fn parse(line: &str, links: &[Link]) -> Result<Option<Parsed>, String> {
    let line = line.trim();
    // A name may hold spaces, or look like hex: the longest one that fits wins.
    let named = links.iter().enumerate().filter_map(|(index, link)| {
        let rest = line.strip_prefix(link.name())?;
        (rest.is_empty() || rest.starts_with(char::is_whitespace)).then_some((index, rest))
    });
    let named = named.min_by_key(|(_, rest)| rest.len());
    let hex = named.map_or(line, |(_, rest)| rest).split('#').next().unwrap_or_default().trim();
    match (named, hex_bytes(hex)) {
        (None, _) if hex.is_empty() => Ok(None),
        (_, Ok(bytes)) if bytes.is_empty() => Err("there is no payload".into()),
        (_, Ok(bytes)) => Ok(Some((named.map(|(index, _)| index), bytes.into()))),
        (Some(_), Err(cause)) => Err(format!("in the payload, {cause}")),
        (None, Err(cause)) => {
            Err(format!("{cause} (a line is HEX or NAME HEX; the links are {})", names(links)))
        }
    }
}

/// The names of `links`, for a message.
pub fn names(links: &[Link]) -> String {
    let shown: Vec<_> = links.iter().take(MAX_NAMES_SHOWN).map(Link::name).collect();
    match links.len() - shown.len() {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// Stdin that waits while the process is a shell's background job, where a plain read of the
/// terminal would stop the process and all its links.
struct Stdin {
    is_terminal: bool,
}

impl Stdin {
    const RETRY: Duration = Duration::from_millis(200);

    fn for_this_thread() -> Self {
        // With this signal blocked, the read fails instead. Blocking a valid signal cannot fail.
        #[cfg(unix)]
        let _ = nix::sys::signal::SigSet::from(nix::sys::signal::SIGTTIN).thread_block();
        Self { is_terminal: io::stdin().is_terminal() }
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match io::stdin().read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if self.is_terminal || error.kind() == io::ErrorKind::WouldBlock => {
                    thread::sleep(Self::RETRY);
                }
                outcome => return outcome,
            }
        }
    }
}
