//! A serial line that any number of links share, opened again whenever it fails.

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use bytes::{Buf, Bytes};
use rssp1::{Deframer, MAX_PAYLOAD};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::sync::mpsc;
use tokio::time::sleep;
use tokio_serial::{ClearBuffer, SerialPort, SerialStream};

use super::Routes;
use crate::config::SerialLine;
use crate::device::Common;
use crate::record::{Direction, Packet};

/// The cycles' outputs that may wait for the line, from all of its links.
const QUEUE_LEN: usize = 256;
const REOPEN_PAUSE: Duration = Duration::from_millis(500);

/// The frames of one cycle, and the time by which they must be on their way.
struct Outgoing {
    bytes: Bytes,
    expires: Instant,
}

#[derive(Clone)]
pub(super) struct Sender {
    queue: mpsc::Sender<Outgoing>,
    /// The line is open, and took the last frames in time.
    works: Arc<AtomicBool>,
}

impl Sender {
    pub fn send(&self, bytes: &[u8], life: Duration) -> io::Result<()> {
        let outgoing =
            Outgoing { bytes: Bytes::copy_from_slice(bytes), expires: Instant::now() + life };
        if self.queue.try_send(outgoing).is_ok() && self.works.load(Ordering::Relaxed) {
            return Ok(());
        }
        Err(io::Error::other("the serial line does not take frames as fast as they come"))
    }
}

pub(super) struct Line {
    settings: SerialLine,
    port: Option<SerialStream>,
    sender: Sender,
    queue: mpsc::Receiver<Outgoing>,
    common: Arc<Common>,
}

impl Line {
    pub fn open(settings: &SerialLine, common: &Arc<Common>) -> io::Result<Self> {
        let (sender, queue) = mpsc::channel(QUEUE_LEN);
        Ok(Self {
            port: Some(settings.open()?),
            settings: settings.clone(),
            sender: Sender { queue: sender, works: Arc::new(AtomicBool::new(true)) },
            queue,
            common: Arc::clone(common),
        })
    }

    pub fn sender(&self) -> Sender {
        self.sender.clone()
    }

    pub async fn serve(mut self, routes: Routes) {
        loop {
            let port = match self.port.take() {
                Some(port) => Ok(port),
                None => self.reopen().await,
            };
            let Err(error) = match port {
                Ok(port) => self.exchange(Discarding(port), &routes).await,
                Err(error) => Err(error),
            };
            self.sender.works.store(false, Ordering::Relaxed);
            routes.fail(&error);
        }
    }

    /// A driver may take its time to open, so that happens on another thread.
    async fn reopen(&self) -> io::Result<SerialStream> {
        sleep(REOPEN_PAUSE).await;
        let settings = self.settings.clone();
        tokio::task::spawn_blocking(move || settings.open()).await?
    }

    async fn exchange(&mut self, mut port: Discarding, routes: &Routes) -> io::Result<Infallible> {
        let (mut deframer, mut buffer) = (Deframer::new(MAX_PAYLOAD), [0; 1024]);
        let (mut empty_at, watch_period) = (Instant::now(), routes.watch_period());
        let mut unsent = Outgoing { bytes: Bytes::new(), expires: empty_at };
        loop {
            let now = Instant::now();
            if port.0.bytes_to_read()? == 0 {
                empty_at = now;
            }
            // The peer's deframer gets over a frame that is cut short.
            if !unsent.bytes.is_empty() && !self.is_in_time(&unsent, &port.0) {
                unsent.bytes.clear();
                self.sender.works.store(false, Ordering::Relaxed);
            }
            let (mut reader, mut writer) = tokio::io::split(&mut port.0);
            tokio::select! {
                read = reader.read(&mut buffer) => match read? {
                    0 => return Err(io::Error::other("the serial port was closed")),
                    len => self.deliver(&buffer[..len], empty_at, &mut deframer, routes),
                },
                written = writer.write(&unsent.bytes), if !unsent.bytes.is_empty() => {
                    let written = written?;
                    self.record(Direction::Sent, &unsent.bytes[..written]);
                    unsent.bytes.advance(written);
                    self.sender.works.fetch_or(unsent.bytes.is_empty(), Ordering::Relaxed);
                }
                Some(next) = self.queue.recv(), if unsent.bytes.is_empty() => unsent = next,
                () = sleep(watch_period) => {}
            }
        }
    }

    /// Whether `outgoing` would start in time behind what the port still holds. Without this, a
    /// line that is too slow would carry ever older frames.
    fn is_in_time(&self, outgoing: &Outgoing, port: &SerialStream) -> bool {
        let backlog_ms = self.settings.transmission_ms(port.bytes_to_write().unwrap_or(0) as usize);
        Instant::now() + Duration::from_millis(backlog_ms) < outgoing.expires
    }

    fn deliver(&self, bytes: &[u8], arrived: Instant, deframer: &mut Deframer, routes: &Routes) {
        self.record(Direction::Received, bytes);
        let noise = deframer.noise_bytes();
        deframer.push(bytes, |frame| routes.deliver(frame, arrived, &self.common));
        let noise = deframer.noise_bytes().saturating_sub(noise);
        self.common.count(|totals| totals.noise_bytes += noise);
    }

    fn record(&self, direction: Direction, bytes: &[u8]) {
        self.common.recorder.record(Packet::Serial { port: &self.settings.port, direction, bytes });
    }
}

/// A port that drops its unsent bytes as it closes; the system would wait for them otherwise.
struct Discarding(SerialStream);

impl Drop for Discarding {
    fn drop(&mut self) {
        let _ = self.0.clear(ClearBuffer::Output);
    }
}
