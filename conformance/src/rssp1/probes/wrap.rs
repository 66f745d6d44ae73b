//! Records good RSDs, and takes the counter through its wrap.

use rssp1::Sequence;

use super::uptake::Claim;
use crate::case::Stop;
use crate::rssp1::messages::function as say;
use crate::rssp1::sender::Data;
use crate::rssp1::tester::Tester;

impl Tester {
    /// Runs `cycles` good cycles and gives their RSDs.
    pub(in crate::rssp1) fn record(&mut self, cycles: u32) -> Result<Vec<Data>, Stop> {
        let mut recording = Vec::new();
        for _ in 0..cycles {
            self.tick_with(|tester, data| {
                tester.send_data(data);
                recording.push(data.clone());
            })?;
        }
        Ok(recording)
    }

    /// Restarts just below the wrap and runs past it. Gives the last RSDs from before the wrap,
    /// and whether the device followed without a new alignment.
    pub(in crate::rssp1) fn cross_wrap(&mut self) -> Result<(Vec<Data>, bool), Stop> {
        self.calibrate()?;
        let settling_ms = if self.session.sees_deliveries() { 0 } else { self.limits.calm_ms() };
        let lead = self.limits.cycles(2 * (self.limits.sse_due_ms() + settling_ms));
        self.restart_at(Sequence(u32::MAX - lead));
        self.settle()?;
        let left = Sequence(u32::MAX).since(self.sender.position.sequence);
        if left > lead {
            return Err(Stop::Inconclusive(say::aligned_after_wrap()));
        }
        let mut before = self.record(left)?;
        let followed = self.takes_data(&Claim::MayTake, self.mark())?;
        Ok((before.split_off(before.len().saturating_sub(2)), followed))
    }
}
