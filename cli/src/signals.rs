//! Every way in which a user asks a command to stop: Ctrl-C, a request to terminate, and closing
//! the terminal.

use std::future::poll_fn;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll};

type Source = Box<dyn FnMut(&mut Context<'_>) -> Poll<Option<()>> + Send>;

macro_rules! source {
    ($listener:expr) => {{
        let mut listener = $listener;
        Box::new(move |context: &mut Context<'_>| listener.poll_recv(context)) as Source
    }};
}

pub struct Signals(Vec<Source>);

impl Signals {
    /// From now on they no longer end the process.
    #[cfg(unix)]
    pub fn catch() -> io::Result<Self> {
        use tokio::signal::unix::{SignalKind, signal};

        let mut kinds = vec![SignalKind::interrupt(), SignalKind::terminate()];
        kinds.extend((!ignores_hangup()).then(SignalKind::hangup));
        let sources = kinds.into_iter().map(|kind| Ok(source!(signal(kind)?)));
        sources.collect::<io::Result<_>>().map(Self)
    }

    /// From now on they no longer end the process. When the console is closed, Windows still ends
    /// it after about five seconds.
    #[cfg(windows)]
    pub fn catch() -> io::Result<Self> {
        use tokio::signal::windows::{ctrl_break, ctrl_c, ctrl_close, ctrl_shutdown};

        Ok(Self(vec![
            source!(ctrl_c()?),
            source!(ctrl_break()?),
            source!(ctrl_close()?),
            source!(ctrl_shutdown()?),
        ]))
    }

    pub async fn next(&mut self) {
        poll_fn(|context| match self.0.iter_mut().any(|source| source(context).is_ready()) {
            true => Poll::Ready(()),
            false => Poll::Pending,
        })
        .await;
    }
}

/// Makes each of them set `flag` instead of ending the process.
pub fn set_on_signal(flag: Arc<AtomicBool>) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build()?;
    let mut signals = runtime.block_on(async { Signals::catch() })?;
    let watch = async move {
        loop {
            signals.next().await;
            flag.store(true, Ordering::Relaxed);
        }
    };
    std::thread::Builder::new().spawn(move || runtime.block_on(watch)).map(drop)
}

/// Under `nohup` the user wants the run to outlive the terminal.
#[cfg(unix)]
fn ignores_hangup() -> bool {
    const SIGHUP_BIT: u64 = 1;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    ignored
        .and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok())
        .is_some_and(|mask| mask & SIGHUP_BIT != 0)
}
