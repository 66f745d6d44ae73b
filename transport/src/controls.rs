//! What a test bench may do to a running link: cut a path, or change what the link sends.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use crate::{Link, lock, messages};

/// An RSSP-I frame or an ALE packet that is about to be sent. See [`Link::intercept`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outgoing {
    /// What is sent.
    pub bytes: Vec<u8>,
    /// How long it is held back. What has a shorter delay overtakes it.
    pub delay: Duration,
    path: usize,
}

impl Outgoing {
    /// The path that it takes, counted from 0.
    pub fn path(&self) -> usize {
        self.path
    }
}

/// The link has no path of that number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{}", messages::no_such_path(.paths, .path.saturating_add(1)))]
#[non_exhaustive]
pub struct NoSuchPath {
    /// The path that was asked for, counted from 0.
    pub path: usize,
    /// How many the link has.
    pub paths: usize,
}

/// For test benches. A link that is treated so no longer keeps to its protocol.
impl Link {
    /// Takes `path`, counted from 0, out of service until it is [restored](Link::restore_path).
    ///
    /// RSSP-I sends nothing there, and ignores what comes. RSSP-II closes the TCP link, and neither
    /// dials nor takes it again. The core is not told why, and acts as on a real failure.
    pub fn cut_path(&self, path: usize) -> Result<(), NoSuchPath> {
        self.set_cut(path, true)
    }

    /// Undoes [`Link::cut_path`].
    pub fn restore_path(&self, path: usize) -> Result<(), NoSuchPath> {
        self.set_cut(path, false)
    }

    /// Passes every frame or packet through `hook`, and sends what that returns on the same path:
    /// nothing to drop it, copies to repeat it, or other bytes. It replaces any earlier hook.
    ///
    /// The hook is called once for each path. A fault must be applied on all of them to get past
    /// the redundancy. It runs inside the link's task, so it must return quickly and must not call
    /// a [`Link`]. At most 16,384 delayed frames wait on a path, and those of a TCP link end with it.
    ///
    /// ```
    /// # fn repeat_on_the_first_path(link: &rssp_transport::Link) {
    /// link.intercept(|frame| if frame.path() == 0 { vec![frame.clone(), frame] } else { vec![frame] });
    /// # }
    /// ```
    pub fn intercept(&self, hook: impl FnMut(Outgoing) -> Vec<Outgoing> + Send + 'static) {
        *lock(&self.controls().hook) = Some(Hook(Arc::new(Mutex::new(hook))));
    }

    /// Removes the hook. What it has delayed is still sent.
    pub fn stop_intercepting(&self) {
        *lock(&self.controls().hook) = None;
    }

    fn set_cut(&self, path: usize, is_cut: bool) -> Result<(), NoSuchPath> {
        let cut = &self.controls().cut;
        cut.get(path).ok_or(NoSuchPath { path, paths: cut.len() })?.store(is_cut, Ordering::SeqCst);
        self.mailbox().attention.notify_one();
        Ok(())
    }
}

pub(crate) struct Controls {
    cut: Vec<AtomicBool>,
    hook: Mutex<Option<Hook>>,
}

impl Controls {
    pub fn new(paths: usize) -> Self {
        Self { cut: (0..paths).map(|_| AtomicBool::default()).collect(), hook: Mutex::default() }
    }

    pub fn is_cut(&self, path: usize) -> bool {
        self.cut[path].load(Ordering::SeqCst)
    }

    pub fn hook(&self) -> Option<Hook> {
        lock(&self.hook).clone()
    }
}

type HookFn = dyn FnMut(Outgoing) -> Vec<Outgoing> + Send;

#[derive(Clone)]
pub(crate) struct Hook(Arc<Mutex<HookFn>>);

impl Hook {
    pub fn apply(&self, path: usize, bytes: &[u8]) -> Vec<Outgoing> {
        lock(&self.0)(Outgoing { bytes: bytes.to_vec(), delay: Duration::ZERO, path })
    }
}
