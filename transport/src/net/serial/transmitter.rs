//! The sending side of a line: frames go one at a time, with silence between them.

use std::collections::VecDeque;
use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};
use std::time::Duration;

use bytes::Bytes;
use rssp_codec::rssp1::frames;
use tokio::sync::mpsc;

use super::{Activity, Uart};
use crate::config::SerialLine;
use crate::net::{Moment, Witness, messages};
use crate::tap::{Direction, Packet};

/// The batches that may wait for the line, from all of its senders.
const QUEUE_LEN: usize = 256;
/// The latest frames that are known again if they come back.
const ECHO_MEMORY: usize = 64;

/// Frames that go together, such as those of one cycle.
struct Batch {
    frames: VecDeque<Bytes>,
    gap: Duration,
    /// The time by which the first must be on its way.
    expires: Moment,
}

/// Hands frames to a [`Line`](super::Line).
#[derive(Clone)]
pub struct Sender {
    queue: mpsc::Sender<Batch>,
    gap: Duration,
    /// The line is open, and took the last frames in time.
    works: Arc<AtomicBool>,
}

impl Sender {
    /// Queues the frames in `bytes` without waiting. They are dropped unless they start in `life`.
    pub fn send(&self, bytes: &[u8], life: Duration) -> io::Result<()> {
        let is_queued = self.queue.try_send(self.batch(bytes, life)).is_ok();
        if is_queued && self.works.load(Ordering::Relaxed) {
            return Ok(());
        }
        Err(io::Error::other(messages::line_too_slow()))
    }

    /// Waits for room in the queue. The frames are sent however late that is.
    pub async fn send_patiently(&self, bytes: &[u8]) -> io::Result<()> {
        let outcome = self.queue.send(self.batch(bytes, Duration::MAX)).await;
        outcome.map_err(|_| io::Error::other(messages::port_closed()))
    }

    fn batch(&self, bytes: &[u8], life: Duration) -> Batch {
        let frames = frames(bytes).filter(|frame| !frame.is_empty()).map(Bytes::copy_from_slice);
        Batch { frames: frames.collect(), gap: self.gap, expires: Moment::now() + life }
    }
}

pub(super) struct Transmitter {
    settings: SerialLine,
    witness: Witness,
    sender: Sender,
    queue: mpsc::Receiver<Batch>,
    /// The batch that has started. Its `expires` is now the time by which it must have ended.
    current: Option<Batch>,
    /// How much of its first frame the port has taken.
    written: usize,
    /// When the last frame has left the wire, and its gap has passed.
    free_at: Moment,
    latest: VecDeque<Bytes>,
}

impl Transmitter {
    pub fn new(settings: &SerialLine, witness: &Witness) -> Self {
        let (sender, queue) = mpsc::channel(QUEUE_LEN);
        Self {
            settings: settings.clone(),
            witness: witness.clone(),
            sender: Sender { queue: sender, gap: Duration::ZERO, works: Arc::default() },
            queue,
            current: None,
            written: 0,
            free_at: Moment::default(),
            latest: VecDeque::new(),
        }
    }

    pub fn sender(&self, gap: Duration) -> Sender {
        Sender { gap, ..self.sender.clone() }
    }

    /// Gives up the batch in progress. The peer's deframer gets over a frame that is cut short.
    pub fn restart(&mut self, works: bool) {
        self.current = None;
        self.written = 0;
        self.sender.works.store(works, Ordering::Relaxed);
    }

    /// Forgets what was handed over while the port was closed.
    pub fn discard_queue(&mut self) {
        while self.queue.try_recv().is_ok() {}
    }

    /// Whether we have just sent these very bytes. No peer does, as they hold our address.
    pub fn is_echo(&mut self, frame: &[u8]) -> bool {
        let place = self.latest.iter().position(|sent| sent == frame);
        place.and_then(|place| self.latest.remove(place)).is_some()
    }

    /// Writes what may be written now. Returns when to call again, if nothing wakes the task before.
    pub fn send(
        &mut self,
        port: &mut dyn Uart,
        context: &mut Context<'_>,
        report: &mut impl FnMut(Activity<'_>),
    ) -> io::Result<Moment> {
        loop {
            if Moment::now() < self.free_at {
                return Ok(self.free_at);
            }
            if self.current.is_none() {
                let Poll::Ready(Some(batch)) = self.queue.poll_recv(context) else {
                    return Ok(Moment::NEVER);
                };
                self.current = self.start(batch, port);
            }
            match self.current.as_ref().map(|batch| batch.expires) {
                Some(expires) if Moment::now() < expires => {
                    if self.write(port, context)?.is_pending() {
                        return Ok(expires);
                    }
                }
                _ => {
                    self.restart(false);
                    report(Activity::Dropped);
                }
            }
        }
    }

    /// Refuses a batch that would start too late behind what the port still holds. Without this, a
    /// line that is too slow would carry ever older frames.
    fn start(&self, batch: Batch, port: &dyn Uart) -> Option<Batch> {
        let start = Moment::now() + self.time_for(port.unsent_len());
        let length = batch.frames.iter().map(|frame| self.time_for(frame.len()) + batch.gap).sum();
        (start < batch.expires).then_some(Batch { expires: batch.expires + length, ..batch })
    }

    /// Offers the port the rest of the current frame.
    fn write(&mut self, port: &mut dyn Uart, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let Some(mut batch) = self.current.take_if(|batch| !batch.frames.is_empty()) else {
            self.current = None;
            return Poll::Ready(Ok(()));
        };
        let frame = batch.frames[0].clone();
        let outcome = Pin::new(&mut *port).poll_write(context, &frame[self.written..])?;
        if let Poll::Ready(len) = outcome {
            if len == 0 {
                return Poll::Ready(Err(io::ErrorKind::WriteZero.into()));
            }
            self.note(&frame[self.written..][..len]);
            self.written += len;
        }
        if self.written == frame.len() {
            batch.frames.pop_front();
            self.finish(frame, batch.gap, port);
        }
        self.current = Some(batch).filter(|batch| !batch.frames.is_empty());
        outcome.map(|_| Ok(()))
    }

    fn finish(&mut self, frame: Bytes, gap: Duration, port: &dyn Uart) {
        self.restart(true);
        if !gap.is_zero() {
            // The driver does not count what is already in the adapter, so the time is computed.
            let on_the_wire = self.time_for(frame.len().max(port.unsent_len()));
            self.free_at = Moment::now() + on_the_wire + gap;
        }
        if self.latest.len() == ECHO_MEMORY {
            self.latest.pop_front();
        }
        self.latest.push_back(frame);
    }

    fn note(&self, bytes: &[u8]) {
        let direction = Direction::Sent;
        let packet = Packet::Serial { port: &self.settings.port, direction, bytes };
        self.witness.packet(direction, packet);
    }

    fn time_for(&self, bytes: usize) -> Duration {
        Duration::from_millis(self.settings.transmission_ms(bytes))
    }
}
