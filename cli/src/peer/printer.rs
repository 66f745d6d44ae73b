//! Lines for a stream that may block, written from a thread of their own.

use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;
use std::{fmt, future, thread};

use tokio::sync::{mpsc, oneshot};
use tokio::time::timeout;

/// How many bytes may wait for a slow reader. Lines beyond that are skipped.
const MAX_BACKLOG: usize = 64 << 20;
/// More room for lines that a reader must not miss.
const RESERVE: usize = 1 << 20;
/// At the end, a reader that takes nothing for this long is given up on.
const PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Printer {
    lines: mpsc::UnboundedSender<Option<String>>,
    backlog: Arc<AtomicUsize>,
}

/// The thread behind a [`Printer`].
pub struct Printing {
    printer: Printer,
    outcome: oneshot::Receiver<io::Result<()>>,
}

impl Printer {
    /// Whether another line may wait. For an urgent one there is room long after others have none.
    pub fn has_room(&self, is_urgent: bool) -> bool {
        self.backlog() < MAX_BACKLOG + if is_urgent { RESERVE } else { 0 }
    }

    /// Queues `line`, whether or not there is room.
    pub fn push(&self, mut line: String) {
        line.push('\n');
        self.backlog.fetch_add(line.len(), Ordering::Relaxed);
        // A stream that has failed says so through `Printing::failure`.
        let _ = self.lines.send(Some(line));
    }

    /// Queues `line` if there is room.
    pub fn print(&self, line: String) {
        if self.has_room(false) {
            self.push(line);
        }
    }

    pub fn warn(&self, message: impl fmt::Display) {
        self.print(crate::messages::warning(message).into());
    }

    fn backlog(&self) -> usize {
        self.backlog.load(Ordering::Relaxed)
    }
}

/// For a logger, which writes a whole line at a time.
impl Write for Printer {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.print(String::from_utf8_lossy(line).trim_end().to_owned());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Printing {
    pub fn start(mut stream: impl Write + Send + 'static) -> io::Result<Self> {
        let (lines, mut queue) = mpsc::unbounded_channel::<Option<String>>();
        let (report, outcome) = oneshot::channel();
        let printer = Printer { lines, backlog: Arc::default() };
        let backlog = Arc::clone(&printer.backlog);
        let mut write_lines = move || {
            while let Some(Some(line)) = queue.blocking_recv() {
                stream.write_all(line.as_bytes())?;
                stream.flush()?;
                backlog.fetch_sub(line.len(), Ordering::Relaxed);
            }
            Ok(())
        };
        thread::Builder::new()
            .name("rssp-print".into())
            .spawn(move || report.send(write_lines()))?;
        Ok(Self { printer, outcome })
    }

    pub fn printer(&self) -> Printer {
        self.printer.clone()
    }

    /// Waits until the stream fails.
    pub async fn failure(&mut self) -> io::Error {
        match (&mut self.outcome).await {
            Ok(Err(error)) => error,
            _ => future::pending().await,
        }
    }

    /// Waits for the queued lines while the reader keeps taking them. Returns the bytes left over.
    pub async fn finish(mut self) -> usize {
        let mut waiting = usize::MAX;
        let is_running = self.printer.lines.send(None).is_ok() && !self.outcome.is_terminated();
        while is_running && self.printer.backlog() < waiting {
            waiting = self.printer.backlog();
            if timeout(PATIENCE, &mut self.outcome).await.is_ok() {
                break;
            }
        }
        self.printer.backlog()
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[tokio::test]
    async fn a_blocked_stream_bounds_the_backlog_and_keeps_room_for_urgent_lines() {
        let (mut reader, writer) = io::pipe().unwrap();
        let printing = Printing::start(writer).unwrap();
        let printer = printing.printer();
        (0..200).for_each(|_| printer.print("x".repeat(RESERVE / 2)));
        assert!((MAX_BACKLOG..MAX_BACKLOG + RESERVE).contains(&printer.backlog()));
        assert!(!printer.has_room(false) && printer.has_room(true));
        printer.push("down".into());

        let read = thread::spawn(move || {
            let mut text = Vec::new();
            reader.read_to_end(&mut text).map(|_| text)
        });
        printing.finish().await;
        assert!(read.join().unwrap().unwrap().ends_with(b"x\ndown\n"));
    }
}
