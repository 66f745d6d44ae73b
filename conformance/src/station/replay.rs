//! Sending the payloads of a capture again.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use rssp_transport::SendError;
use tokio::time::{Instant, sleep, sleep_until};

use super::{Kind, Link, lock, messages};

/// An RSSP-I peer aligns by itself, and may do so a little after we have.
const ALIGNMENT_CYCLES: u32 = 4;

type Script = VecDeque<(Duration, Vec<u8>)>;

impl Link {
    /// Sends `payloads`, each at its time after the first, once the link is up. Without a time they
    /// are one cycle apart. Sending or setting anything else ends the replay.
    ///
    /// RSSP-I sends one in each cycle. It repeats the first until the start, and the last after the
    /// end. [`Kind::Notice`] tells of the end.
    pub fn replay(
        &self,
        payloads: impl IntoIterator<Item = (Option<Duration>, Vec<u8>)>,
    ) -> Result<(), SendError> {
        let timed = |((after, bytes), index): ((Option<Duration>, _), u32)| {
            (after.unwrap_or(self.0.plan.period * index), bytes)
        };
        let script: Script = payloads.into_iter().zip(0..).map(timed).collect();
        let Some((_, first)) = script.front() else { return Ok(()) };
        if self.0.link.rssp1().is_some() {
            self.try_send(first)?;
        }
        let mut sender = lock(&self.0.sender);
        (sender.is_hushed, sender.turn) = (true, sender.turn + 1);
        self.0.runtime.spawn(self.clone().play(script, sender.turn));
        Ok(())
    }

    async fn play(self, script: Script, turn: u64) {
        if self.0.link.up().await.is_err() {
            return;
        }
        if self.0.link.rssp1().is_some() {
            sleep(self.0.plan.period * ALIGNMENT_CYCLES).await;
            self.play_in_cycles(script, turn);
        } else {
            self.play_messages(script, turn).await;
        }
    }

    fn play_in_cycles(&self, mut script: Script, turn: u64) {
        let sender = lock(&self.0.sender);
        let Some(link) = self.0.link.rssp1().filter(|_| sender.turn == turn) else { return };
        let (shared, reporter) = (Arc::clone(&self.0.sender), self.0.reporter.clone());
        let (period, count) = (self.0.plan.period, script.len());
        let (mut first_cycle, mut current) = (None, None);
        let _ = link.send_with(move |cycle| {
            let elapsed = period * (cycle - *first_cycle.get_or_insert(cycle)) as u32;
            if let Some(payload) = take_due(&mut script, elapsed + period / 2) {
                lock(&shared).note_given(&payload);
                current = Some(payload);
                if script.is_empty() {
                    reporter.report(Kind::Notice(messages::replayed(count)));
                }
            }
            current.clone()
        });
    }

    async fn play_messages(&self, script: Script, turn: u64) {
        let (mut start, mut count) = (Instant::now(), 0);
        for (after, payload) in script {
            sleep_until(start + after).await;
            while lock(&self.0.sender).turn == turn {
                match self.0.link.send(&payload).await {
                    Ok(()) => {
                        lock(&self.0.sender).note_given(&payload);
                        count += 1;
                    }
                    // The rest keep their distances, instead of coming in one burst.
                    Err(SendError::Down) if self.0.link.up().await.is_ok() => {
                        start = Instant::now() - after;
                        continue;
                    }
                    Err(SendError::Down | SendError::Closed) => return,
                    Err(error) => self.0.reporter.report(Kind::Notice(messages::left_out(error))),
                }
                break;
            }
            if lock(&self.0.sender).turn != turn {
                return;
            }
        }
        self.0.reporter.report(Kind::Notice(messages::replayed(count)));
    }
}

/// The next payload that is due. Repeats are skipped to catch up, but no change is ever skipped.
fn take_due(script: &mut Script, now: Duration) -> Option<Vec<u8>> {
    script.front().filter(|(after, _)| *after <= now)?;
    let (_, payload) = script.pop_front()?;
    while script.front().is_some_and(|(after, next)| *after <= now && *next == payload) {
        script.pop_front();
    }
    Some(payload)
}
