//! A fair share of the runtime for a task that serves many links.

use std::task::{Context, Poll, ready};

use tokio::task::coop::poll_proceed;

/// tokio lets a task do about 128 things before all others get a turn. Against thousands of links'
/// tasks that would starve their one socket, so a thing costs less the more links there are.
pub(crate) struct Share {
    stride: usize,
    left: usize,
}

impl Share {
    pub fn of(links: usize) -> Self {
        Self { stride: links / 32, left: 0 }
    }

    /// Ready if the task may do one more thing. If not, it is woken after the others.
    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if self.left == 0 {
            ready!(poll_proceed(context)).made_progress();
            self.left = self.stride;
        } else {
            self.left -= 1;
        }
        Poll::Ready(())
    }
}

#[cfg(test)]
mod tests {
    use std::future::poll_fn;

    use super::*;

    #[tokio::test]
    async fn a_turn_is_bounded_but_has_room_for_every_link() {
        for links in [1, 2000] {
            tokio::task::yield_now().await;
            let mut share = Share::of(links);
            let turn = poll_fn(|context| {
                Poll::Ready((0..100_000).take_while(|_| share.poll(context).is_ready()).count())
            });
            assert!((2 * links..=8 * links + 256).contains(&turn.await));
        }
    }
}
