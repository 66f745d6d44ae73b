//! Long work on a thread that never touches Python. Python asks for its output in short waits,
//! between which it answers Ctrl-C.

use std::io::{self, Cursor, Read};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use pyo3::prelude::*;

use crate::errors;

/// The longest that a native wait keeps Python from looking for a signal.
pub const PATIENCE: Duration = Duration::from_millis(50);
const QUEUE_LEN: usize = 256;
/// As much as the command line tool has for the same work.
const STACK_SIZE: usize = 8 << 20;

/// A kind (`item`, `read` or `result`), and JSON.
type Output = PyResult<(&'static str, String)>;
/// Python's side of a job: the work's output, and its input.
type Channels = (Receiver<Output>, Sender<Vec<u8>>);

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The work's side of a job.
pub struct Worker {
    output: SyncSender<Output>,
    input: Receiver<Vec<u8>>,
    pub interrupt: Arc<AtomicBool>,
}

impl Worker {
    /// Waits while Python is behind, and fails once it has lost interest.
    pub fn emit(&self, kind: &'static str, json: String) -> io::Result<()> {
        self.output.send(Ok((kind, json))).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }

    /// The bytes that Python reads for it, on request.
    pub fn reader(&self) -> impl Read {
        Fed { worker: self, chunk: Cursor::default() }
    }
}

struct Fed<'a> {
    worker: &'a Worker,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Fed<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.chunk.position() == self.chunk.get_ref().len() as u64 {
            self.worker.emit("read", String::new())?;
            self.chunk = Cursor::new(self.worker.input.recv().map_err(io::Error::other)?);
        }
        self.chunk.read(buffer)
    }
}

#[pyclass(frozen, module = "rssp._native")]
pub struct Job {
    channels: Mutex<Option<Channels>>,
    interrupt: Arc<AtomicBool>,
    thread: JoinHandle<()>,
}

impl Job {
    pub fn start(
        work: impl FnOnce(&Worker) -> PyResult<String> + Send + 'static,
    ) -> PyResult<Self> {
        let (output, outputs) = mpsc::sync_channel(QUEUE_LEN);
        let (inputs, input) = mpsc::channel();
        let interrupt = Arc::<AtomicBool>::default();
        let worker = Worker { output, input, interrupt: Arc::clone(&interrupt) };
        let builder = thread::Builder::new().name("rssp-job".into()).stack_size(STACK_SIZE);
        let thread = builder.spawn(move || {
            // Python may have lost interest.
            let _ = worker.output.send(work(&worker).map(|json| ("result", json)));
        });
        let thread = thread.map_err(errors::internal)?;
        Ok(Self { channels: Mutex::new(Some((outputs, inputs))), interrupt, thread })
    }
}

#[pymethods]
impl Job {
    /// The next output, if one comes soon. A panic of the work becomes an ordinary exception.
    fn next(&self, py: Python<'_>) -> PyResult<Option<(&'static str, String)>> {
        py.detach(|| {
            let channels = lock(&self.channels);
            match channels.as_ref().map(|(outputs, _)| outputs.recv_timeout(PATIENCE)) {
                Some(Ok(output)) => output.map(Some),
                Some(Err(RecvTimeoutError::Timeout)) => Ok(None),
                _ => Err(errors::internal(RecvTimeoutError::Disconnected)),
            }
        })
    }

    /// Answers a `read`. An empty chunk ends the input.
    fn feed(&self, chunk: &[u8]) {
        if let Some((_, inputs)) = &*lock(&self.channels) {
            // If the work has ended, `next` says why.
            let _ = inputs.send(chunk.to_vec());
        }
    }

    fn stop(&self) {
        self.interrupt.store(true, Ordering::Relaxed);
        lock(&self.channels).take();
    }

    fn has_ended(&self) -> bool {
        self.thread.is_finished()
    }
}
