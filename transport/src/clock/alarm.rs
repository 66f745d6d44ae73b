//! Punctual wake-ups on Windows.
//!
//! There a time-out ends only at a tick of the system, every 15.6 ms. `thread::sleep` alone uses a
//! timer of high resolution, so the last part of each wait is made of short sleeps.

use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError};
use std::sync::{Mutex, MutexGuard, Once, PoisonError};
use std::task::Waker;
use std::thread::{self, Thread};
use std::time::Duration;

use super::Moment;

/// The most by which a time-out overruns.
const TICK: Duration = Duration::from_millis(if cfg!(windows) { 20 } else { 0 });
const SHORT_SLEEP: Duration = Duration::from_micros(500);
/// The thread ends after so long without work, so that it does not outlive the links.
const IDLE_LIFE: Duration = Duration::from_millis(500);

/// How much of a wait may be left to a time-out. `None` if it is too short for one.
pub(super) fn coarse_part(wait: Duration) -> Option<Duration> {
    (wait >= 2 * TICK).then(|| wait - TICK)
}

/// The tasks to wake, and whether a thread does that.
struct Alarms {
    waiting: Vec<(Moment, Waker)>,
    ringer: Option<Thread>,
}

fn alarms() -> MutexGuard<'static, Alarms> {
    static ALARMS: Mutex<Alarms> = Mutex::new(Alarms { waiting: Vec::new(), ringer: None });
    ALARMS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Wakes a task at `deadline`, which is near. Without the thread, its own timer does so later.
pub(super) fn wake_at(deadline: Moment, waker: Waker) {
    static WARNING: Once = Once::new();
    let mut alarms = alarms();
    match &alarms.ringer {
        Some(ringer) => ringer.unpark(),
        None => match thread::Builder::new().name("rssp-alarm".into()).spawn(ring) {
            Ok(ringer) => alarms.ringer = Some(ringer.thread().clone()),
            Err(error) => {
                let text = crate::messages::coarse_timers(error);
                return WARNING.call_once(|| tracing::warn!("{text}"));
            }
        },
    }
    alarms.waiting.push((deadline, waker));
}

fn ring() {
    let mut busy_at = Moment::now();
    loop {
        let (mut alarms, now) = (alarms(), Moment::now());
        if !alarms.waiting.is_empty() {
            busy_at = now;
            let due: Vec<_> = alarms.waiting.extract_if(.., |(at, _)| *at <= now).collect();
            drop(alarms);
            due.into_iter().for_each(|(_, waker)| waker.wake());
            thread::sleep(SHORT_SLEEP);
        } else if now - busy_at < IDLE_LIFE {
            drop(alarms);
            thread::park_timeout(IDLE_LIFE - (now - busy_at));
        } else {
            alarms.ringer = None;
            return;
        }
    }
}

/// Blocks for the next item of `queue`, but not beyond `deadline`.
pub fn receive_until<T>(queue: &Receiver<T>, deadline: Moment) -> Option<T> {
    if let Some(wait) = coarse_part(deadline - Moment::now()) {
        match queue.recv_timeout(wait) {
            Err(RecvTimeoutError::Timeout) => {}
            outcome => return outcome.ok(),
        }
    }
    loop {
        match queue.try_recv() {
            Err(TryRecvError::Empty) if Moment::now() < deadline => thread::sleep(SHORT_SLEEP),
            outcome => return outcome.ok(),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::mpsc::{Sender, channel};
    use std::task::Wake;

    use super::*;

    struct Bell(Sender<(Moment, Moment)>, Moment);

    impl Wake for Bell {
        fn wake(self: Arc<Self>) {
            self.0.send((self.1, Moment::now())).unwrap();
        }
    }

    #[test]
    fn every_task_is_woken_and_none_early() {
        let (sender, rings) = channel();
        for millis in [30, 0, 10] {
            let deadline = Moment::now() + Duration::from_millis(millis);
            wake_at(deadline, Arc::new(Bell(sender.clone(), deadline)).into());
        }
        for _ in 0..3 {
            let ring = receive_until(&rings, Moment::now() + Duration::from_secs(60));
            assert!(ring.is_some_and(|(deadline, woken)| woken >= deadline));
        }
        let deadline = Moment::now() + Duration::from_millis(3);
        assert!(receive_until(&rings, deadline).is_none() && Moment::now() >= deadline);

        // The thread ends by itself, and comes back when it is needed.
        let patience = Moment::now() + Duration::from_secs(60);
        while alarms().ringer.is_some() {
            assert!(Moment::now() < patience);
            thread::sleep(Duration::from_millis(20));
        }
        wake_at(deadline, Arc::new(Bell(sender, deadline)).into());
        assert!(receive_until(&rings, patience).is_some());
    }
}
