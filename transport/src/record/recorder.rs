//! The handle that links record through, and the thread that does the writing.

use std::path::Path;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, SystemTime};
use std::{fmt, io, mem, thread};

use super::disk::SystemDisk;
use super::folder::Folder;
use super::pcapng::{PACKET_BLOCK, PcapngWriter, blocks};
use super::{Packet, Retention};

/// How many bytes may wait for the disk. Packets beyond that are skipped.
const MAX_BACKLOG: usize = 8 << 20;
/// The thread looks for work this often, so recording a packet needs no system call to wake it.
const WRITE_INTERVAL: Duration = Duration::from_millis(50);

/// How a recording is doing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counts {
    /// Packets and events that reached a file.
    pub written: u64,
    /// Those that did not, because the disk was slow or failed.
    pub skipped: u64,
}

/// Records into a folder of pcapng files. Clones share one recording.
///
/// The default recorder is off, and costs one comparison per call.
///
/// ```
/// use std::time::Duration;
/// use rssp_transport::record::{Packet, Recorder, Retention};
///
/// let folder = tempfile::tempdir()?;
/// let recorder = Recorder::start(folder.path(), Retention::default())?;
/// recorder.record(Packet::Event("maintenance begins"));
/// assert!(recorder.flush(Duration::from_secs(30)));
/// assert_eq!(recorder.counts().written, 1);
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Recorder(Option<Arc<Shared>>);

/// Where the thread puts whole blocks.
pub(super) trait Store: Send + 'static {
    /// Stores what it can, and returns how many packets that was. Also called when idle.
    fn store(&mut self, blocks: &[u8]) -> u64;
}

struct Shared {
    state: Mutex<State>,
    stored: Condvar,
}

/// Nobody holds its lock across a system call.
struct State {
    backlog: PcapngWriter<Vec<u8>>,
    counts: Counts,
    /// Every packet so far, whether written, skipped or waiting.
    offered: u64,
    /// How many of the skipped packets the files already mention.
    skips_noted: u64,
}

impl Recorder {
    /// Starts recording into `folder`, which is made if need be. Fails if it cannot be written.
    pub fn start(folder: impl AsRef<Path>, retention: Retention) -> io::Result<Self> {
        Self::with_store(Folder::open(folder.as_ref(), retention, SystemDisk)?)
    }

    fn with_store(store: impl Store) -> io::Result<Self> {
        let backlog = PcapngWriter::new(Vec::new())?;
        let state = State { backlog, counts: Counts::default(), offered: 0, skips_noted: 0 };
        let shared = Arc::new(Shared { state: Mutex::new(state), stored: Condvar::new() });
        let thread_side = Arc::clone(&shared);
        thread::Builder::new().name("rssp-record".into()).spawn(|| drain(thread_side, store))?;
        Ok(Self(Some(shared)))
    }

    /// Whether anything is being recorded. Ask before preparing the text of an event.
    pub fn is_on(&self) -> bool {
        self.0.is_some()
    }

    /// Records `packet` with the present time. It never waits for the disk.
    pub fn record(&self, packet: Packet<'_>) {
        if let Some(shared) = &self.0 {
            shared.lock().add(packet);
        }
    }

    /// How many packets were written and skipped so far.
    pub fn counts(&self) -> Counts {
        self.0.as_ref().map(|shared| shared.lock().counts).unwrap_or_default()
    }

    /// Blocks until all that was recorded is written or skipped, and says whether that happened
    /// within `limit`. Call it before the process ends.
    pub fn flush(&self, limit: Duration) -> bool {
        let Some(shared) = &self.0 else { return true };
        let state = shared.lock();
        let offered = state.offered;
        let is_waiting = |state: &mut State| state.counts.written + state.counts.skipped < offered;
        let waited = shared.stored.wait_timeout_while(state, limit, is_waiting);
        waited.is_ok_and(|(_state, wait)| !wait.timed_out())
    }
}

impl fmt::Debug for Recorder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").field("on", &self.is_on()).finish()
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    fn add(&mut self, packet: Packet<'_>) {
        let start = self.backlog.get_mut().len();
        // Even a packet that will be skipped is encoded, so that it leaves a gap in its TCP stream.
        if self.backlog.write(SystemTime::now(), packet).is_err() {
            self.offered += 1;
            self.counts.skipped += 1;
        }
        let backlog = self.backlog.get_mut();
        let packets = count_packets(&backlog[start..]);
        self.offered += packets;
        // The block that introduces a serial port must stay.
        if start >= MAX_BACKLOG && blocks(&backlog[start..]).all(|(kind, _)| kind == PACKET_BLOCK) {
            backlog.truncate(start);
            self.counts.skipped += packets;
        }
    }

    /// Trades the backlog for `batch`, and starts the next with a word on any new skips.
    fn take_backlog(&mut self, batch: &mut Vec<u8>, disk_works: bool) {
        batch.clear();
        mem::swap(self.backlog.get_mut(), batch);
        let new = self.counts.skipped - self.skips_noted;
        if new > 0 && disk_works {
            self.skips_noted += new;
            self.add(Packet::Event(&format!("recording: {new} packets were skipped")));
        }
    }
}

fn count_packets(bytes: &[u8]) -> u64 {
    blocks(bytes).filter(|&(kind, _)| kind == PACKET_BLOCK).count() as u64
}

/// Moves the backlog to `store` until the last handle is gone.
fn drain(shared: Arc<Shared>, mut store: impl Store) {
    let mut batch = Vec::new();
    let mut disk_works = true;
    loop {
        let is_last_round = Arc::strong_count(&shared) == 1;
        shared.lock().take_backlog(&mut batch, disk_works);
        let written = store.store(&batch);
        let lost = count_packets(&batch) - written;
        disk_works = lost == 0 && (disk_works || written > 0);

        let mut state = shared.lock();
        state.counts.written += written;
        state.counts.skipped += lost;
        drop(state);
        shared.stored.notify_all();
        if is_last_round {
            return;
        }
        thread::sleep(WRITE_INTERVAL);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    /// A disk that hangs until the test lets go of the other end of `gate`.
    struct Hung {
        gate: mpsc::Receiver<()>,
        stored: mpsc::Sender<Vec<u8>>,
    }

    impl Store for Hung {
        fn store(&mut self, blocks: &[u8]) -> u64 {
            let _ = self.stored.send(blocks.to_vec());
            let _ = self.gate.recv();
            count_packets(blocks)
        }
    }

    /// Verifies: 3027 12.5
    #[test]
    fn a_hung_disk_costs_counted_packets_and_no_waiting() {
        let (release, gate) = mpsc::channel();
        let (stored, batches) = mpsc::channel();
        let recorder = Recorder::with_store(Hung { gate, stored }).unwrap();
        batches.recv().unwrap();
        let bytes = &[0; 60_000];
        for _ in 0..400 {
            recorder.record(Packet::Serial {
                port: "a",
                direction: crate::record::Direction::Sent,
                bytes,
            });
        }
        let skipped = recorder.counts().skipped;
        assert!(skipped >= 100, "only {skipped} skipped: the backlog is not bounded");
        assert!(!recorder.flush(Duration::ZERO));

        drop(release);
        let note = format!("recording: {skipped} packets were skipped");
        assert!(
            batches.iter().take(20).any(|batch| String::from_utf8_lossy(&batch).contains(&note))
        );
        assert!(recorder.flush(Duration::from_secs(30)));
        assert_eq!(recorder.counts(), Counts { written: 401 - skipped, skipped });
    }
}
