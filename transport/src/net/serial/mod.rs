//! RSSP-I frames on a serial line.

mod transmitter;
mod uart;
mod watch;

use std::future::poll_fn;
use std::io;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use rssp1::{Deframer, MAX_PAYLOAD};
use tokio::io::ReadBuf;
use tokio::time::sleep;
pub use transmitter::Sender;
use transmitter::Transmitter;
use uart::Uart;
use watch::Watch;

use super::{Moment, REOPEN_PAUSE, Timer, Witness, messages};
use crate::config::SerialLine;
use crate::tap::{Direction, Packet, Site};
use crate::text::escape;

/// What one read can bring on Windows. It must be taken whole, to tell how old its frames are.
const LONGEST_READ: usize = 4096;

/// What happens on a line.
pub enum Activity<'a> {
    /// A frame with a right CRC-16, and the earliest time at which it can have arrived.
    Frame(&'a [u8], Moment),
    /// So many bytes belonged to no frame.
    Noise(u64),
    /// One of our own frames came back, as an RS-485 adapter that hears itself gives it.
    Echo,
    /// Frames were dropped, because the line could not take them in time.
    Dropped,
}

/// A serial port that any number of senders share.
pub struct Line {
    settings: SerialLine,
    port: Option<Box<dyn Uart>>,
    transmitter: Transmitter,
    witness: Witness,
}

impl Line {
    /// A line that is not open yet.
    pub fn new(settings: &SerialLine, witness: &Witness) -> Self {
        let transmitter = Transmitter::new(settings, witness);
        Self { settings: settings.clone(), port: None, transmitter, witness: witness.clone() }
    }

    /// A sender whose frames are each followed by `gap` of silence.
    pub fn sender(&self, gap: Duration) -> Sender {
        self.transmitter.sender(gap)
    }

    /// Opens the port, inside a runtime.
    pub fn open(&mut self) -> io::Result<()> {
        self.adopt(uart::open(&self.settings))
    }

    /// Pauses, and opens the port again. A driver may take its time, so another thread does that.
    pub(crate) async fn reopen(&mut self) -> io::Result<()> {
        sleep(REOPEN_PAUSE).await;
        let settings = self.settings.clone();
        let port = tokio::task::spawn_blocking(move || uart::open(&settings)).await?;
        self.adopt(port)
    }

    pub(crate) fn is_open(&self) -> bool {
        self.port.is_some()
    }

    fn adopt(&mut self, port: io::Result<Box<dyn Uart>>) -> io::Result<()> {
        self.transmitter.discard_queue();
        self.transmitter.restart(port.is_ok());
        let name = &self.settings.port;
        self.port = Some(port.map_err(|error| {
            let words = |error: &io::Error| messages::cannot_open(escape(name), error);
            self.witness.failure(Site::Serial { port: name }, &error, words)
        })?);
        Ok(())
    }

    /// Sends and receives until the port fails, and then closes it. The port is looked at every
    /// `watch_period`, which bounds the error in the times of arrival.
    pub async fn exchange(
        &mut self,
        watch_period: Duration,
        mut report: impl FnMut(Activity<'_>),
    ) -> io::Error {
        let Some(port) = self.port.take() else { return io::ErrorKind::NotConnected.into() };
        let mut open = Open {
            port,
            deframer: Deframer::new(MAX_PAYLOAD),
            watch: Watch::new(Moment::now(), watch_period, cfg!(windows)),
            timer: Timer::default(),
        };
        let error = poll_fn(|context| match self.step(&mut open, context, &mut report) {
            Ok(()) => Poll::Pending,
            Err(error) => Poll::Ready(error),
        })
        .await;
        self.transmitter.restart(false);
        self.witness.fault(Site::Serial { port: &self.settings.port }, &error);
        error
    }

    /// Does all that can be done now, and arranges to be woken for more.
    fn step(
        &mut self,
        open: &mut Open,
        context: &mut Context<'_>,
        report: &mut impl FnMut(Activity<'_>),
    ) -> io::Result<()> {
        let next_send = self.transmitter.send(&mut *open.port, context, report)?;
        let mut buffer = [0; LONGEST_READ];
        loop {
            let now = Moment::now();
            open.watch.look(now, open.port.is_input_empty()?);
            let mut input = ReadBuf::new(&mut buffer);
            if Pin::new(&mut *open.port).poll_read(context, &mut input)?.is_pending() {
                break;
            } else if input.filled().is_empty() {
                return Err(io::Error::other(messages::port_closed()));
            }
            self.deliver(input.filled(), open, report);
        }
        if open.timer.poll_until(next_send.min(open.watch.next_look), context).is_ready() {
            context.waker().wake_by_ref();
        }
        Ok(())
    }

    fn deliver(&mut self, bytes: &[u8], open: &mut Open, report: &mut impl FnMut(Activity<'_>)) {
        let direction = Direction::Received;
        let packet = Packet::Serial { port: &self.settings.port, direction, bytes };
        self.witness.packet(direction, packet);
        let noise_before = open.deframer.noise_bytes();
        let mut frames = Vec::new();
        open.deframer.push(bytes, |frame| frames.push(frame.to_vec()));
        let mut later_len: usize = frames.iter().map(Vec::len).sum();
        for (frame, later_frames) in frames.iter().zip((0..frames.len()).rev()) {
            later_len -= frame.len();
            if self.transmitter.is_echo(frame) {
                report(Activity::Echo);
            } else {
                let later = Duration::from_millis(self.settings.transmission_ms(later_len));
                report(Activity::Frame(frame, open.watch.arrival(later_frames, later)));
            }
        }
        if let noise @ 1.. = open.deframer.noise_bytes().saturating_sub(noise_before) {
            report(Activity::Noise(noise));
        }
    }
}

/// What lasts as long as the port is open.
struct Open {
    port: Box<dyn Uart>,
    deframer: Deframer,
    watch: Watch,
    timer: Timer,
}

impl Drop for Open {
    fn drop(&mut self) {
        self.port.discard_output();
    }
}
