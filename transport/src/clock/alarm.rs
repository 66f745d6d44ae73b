//! Punctual wake-ups on Windows.
//!
//! There a time-out ends only at a tick of the system, every 15.6 ms. `thread::sleep` alone uses a
//! timer of high resolution, so the last part of each wait is made of short sleeps.

use std::sync::LazyLock;
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, TryRecvError, channel};
use std::task::Waker;
use std::thread;
use std::time::Duration;

use super::Moment;

/// The most by which a time-out overruns.
const TICK: Duration = Duration::from_millis(if cfg!(windows) { 20 } else { 0 });
const SHORT_SLEEP: Duration = Duration::from_micros(500);

/// How much of a wait may be left to a time-out. `None` if it is too short for one.
pub(super) fn coarse_part(wait: Duration) -> Option<Duration> {
    (wait >= 2 * TICK).then(|| wait - TICK)
}

/// Wakes a task at `deadline`, which is near. Without the thread, its own timer does so later.
pub(super) fn wake_at(deadline: Moment, waker: Waker) {
    static ORDERS: LazyLock<Sender<(Moment, Waker)>> = LazyLock::new(|| {
        let (sender, orders) = channel();
        let thread = thread::Builder::new().name("rssp-alarm".into()).spawn(|| ring(orders));
        if let Err(error) = thread {
            tracing::warn!("{}", crate::messages::coarse_timers(error));
        }
        sender
    });
    let _ = ORDERS.send((deadline, waker));
}

fn ring(orders: Receiver<(Moment, Waker)>) {
    while let Ok(first) = orders.recv() {
        let mut waiting = vec![first];
        while !waiting.is_empty() {
            thread::sleep(SHORT_SLEEP);
            waiting.extend(orders.try_iter());
            let now = Moment::now();
            let due = waiting.extract_if(.., |(deadline, _)| *deadline <= now);
            due.for_each(|(_, waker)| waker.wake());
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
    }
}
