//! Waiting for a [`Moment`] in a task.

use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use tokio::time::{Instant, Sleep, sleep_until};

use super::{Moment, alarm};

/// A longer wait is made in several parts.
const LONGEST_SLEEP: Duration = Duration::from_secs(3600);
/// The runtime's clock has stood still if its timer is set later than ours by more than this.
const SLIP: Duration = Duration::from_millis(5);

/// A timer that can be used again and again.
#[derive(Default)]
pub struct Timer {
    sleep: Option<Pin<Box<Sleep>>>,
    deadline: Option<Moment>,
}

impl Timer {
    /// Waits until `deadline`.
    pub async fn until(&mut self, deadline: Moment) {
        poll_fn(|context| self.poll_until(deadline, context)).await;
    }

    /// Ready if `deadline` has come. If not, the task is woken then.
    pub fn poll_until(&mut self, deadline: Moment, context: &mut Context<'_>) -> Poll<()> {
        let left = (deadline - Moment::now()).min(LONGEST_SLEEP);
        if left.is_zero() {
            return Poll::Ready(());
        }
        let coarse_part = alarm::coarse_part(left);
        let wake_at = Instant::now() + coarse_part.unwrap_or(left);
        let sleep = self.sleep.get_or_insert_with(|| Box::pin(sleep_until(wake_at)));
        let is_new = self.deadline.replace(deadline) != Some(deadline);
        if is_new || sleep.is_elapsed() || sleep.deadline() > wake_at + SLIP {
            sleep.as_mut().reset(wake_at);
            if coarse_part.is_none() {
                alarm::wake_at(deadline, context.waker().clone());
            }
        }
        if sleep.as_mut().poll(context).is_ready() {
            context.waker().wake_by_ref();
        }
        Poll::Pending
    }
}
