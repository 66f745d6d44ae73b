//! Measures the device's limits, each once, when a case first needs it.

use rssp_config::language::Text;

use super::uptake::Claim;
use crate::case::Stop;
use crate::rssp1::limits::{Asking, Found, WIDEST_WINDOW};
use crate::rssp1::messages::probes as say;
use crate::rssp1::tester::Tester;
use crate::threshold::threshold;

/// How often a limit is searched for when the result does not repeat.
const SEARCHES: u64 = 5;
/// The search for a time-out ends at this multiple of the allowed one, but not before so many cycles.
const TIMEOUT_REACH: u64 = 4;
const LEAST_REACH_CYCLES: u32 = 24;
/// The standard sets no time for repeating an SSE, so the tester waits at least this long.
const REPEAT_PATIENCE_MS: u64 = 10_000;

impl Tester {
    /// Where only the wire is seen, every wait depends on how the device asks.
    pub(in crate::rssp1) fn calibrate(&mut self) -> Result<(), Stop> {
        if !self.session.sees_deliveries() {
            self.asking()?;
        }
        Ok(())
    }

    pub(in crate::rssp1) fn asking(&mut self) -> Result<Asking, Stop> {
        if let Some(asking) = self.limits.measured.asking {
            return Ok(asking);
        }
        let asking = self.undisturbed(Self::watch_asking)?;
        self.limits.measured.asking = Some(asking);
        if let Some(repeat_ms) = asking.repeat_ms {
            let stated = self.limits.sse_life_cycles.map(|life| say::stated_life(life, life + 1));
            let measured = say::repeat_after(self.in_device_cycles(repeat_ms));
            self.session.measure(say::sse_life(), stated, measured);
        }
        Ok(asking)
    }

    /// The least jump of the counter that the device does not follow.
    pub(in crate::rssp1) fn window(&mut self) -> Result<Found, Stop> {
        if let Some(found) = self.limits.measured.window {
            return Ok(found);
        }
        self.calibrate()?;
        let stated = self.limits.window;
        let found = self.find(stated, WIDEST_WINDOW, 0, |tester, jump| {
            let gap_ms = u64::from(tester.limits.stride()) * tester.limits.tester_ms;
            tester.bridges(gap_ms, jump)
        })?;
        self.limits.measured.window = Some(found);
        let measured = match found {
            Found::At(window) => Text::of(window),
            Found::Over(most) => say::over(most),
        };
        self.session.measure(say::window(), stated.map(Text::of), measured);
        Ok(found)
    }

    /// The shortest pause, in its own cycles, after which the device does not take the next RSD.
    pub(in crate::rssp1) fn timeout(&mut self) -> Result<Found, Stop> {
        if let Some(found) = self.limits.measured.timeout {
            return Ok(found);
        }
        self.window()?;
        let (stated, cycle_ms) = (self.limits.timeout_cycles, self.limits.device_ms);
        let most = (TIMEOUT_REACH * self.limits.allowed_timeout_ms()).div_ceil(cycle_ms) as u32;
        let most = most.max(LEAST_REACH_CYCLES);
        // As the timers happen to fall, a pause spans one of the device's cycles more or less.
        let found = self.find(stated, most, 2, |tester, cycles| {
            tester.bridges_pause(u64::from(cycles) * cycle_ms)
        })?;
        self.limits.measured.timeout = Some(found);
        self.session.measure(say::timeout(), stated.map(say::cycles), self.timeout_text(found));
        Ok(found)
    }

    pub(in crate::rssp1) fn timeout_text(&self, found: Found) -> Text {
        let text = |cycles| self.in_device_cycles(u64::from(cycles) * self.limits.device_ms);
        match found {
            Found::At(cycles) => text(cycles),
            Found::Over(cycles) => say::over(text(cycles)),
        }
    }

    pub(in crate::rssp1) fn in_device_cycles(&self, millis: u64) -> Text {
        let cycle_ms = self.limits.device_ms;
        say::cycles_and_millis((millis + cycle_ms / 2) / cycle_ms, millis)
    }

    /// Whether the device takes an RSD that comes `gap_ms` after the last one. The counter moves
    /// on only as far as the window allows, so that the window cannot stand in for the time-out.
    pub(in crate::rssp1) fn bridges_pause(&mut self, gap_ms: u64) -> Result<bool, Stop> {
        let widest = self.window()?.value().unwrap_or(WIDEST_WINDOW) - 1;
        let jump = (gap_ms / self.limits.tester_ms).clamp(1, widest.into());
        self.bridges(gap_ms, jump as u32)
    }

    /// Whether the device takes an RSD that comes `gap_ms` and `jump` numbers after the last one.
    fn bridges(&mut self, gap_ms: u64, jump: u32) -> Result<bool, Stop> {
        self.undisturbed(|tester| {
            tester.session.note(say::next_rsd_comes(gap_ms, jump));
            let mark = tester.mark();
            let resumed = tester.session.now().plus_millis(gap_ms);
            tester.delay(gap_ms.saturating_sub(tester.limits.tester_ms));
            tester.sender.step(jump - 1);
            let is_taken = tester.takes_data(&Claim::MayTake, mark)?;
            // What the device took was out of step with its clock. That must not add up. An SSE
            // from within the pause got its answer too late to clear it.
            if is_taken && !tester.heard.requests.any_since(resumed) {
                tester.realign()?;
            }
            Ok(is_taken)
        })
    }

    /// The least value up to `most` that the device does not take. A result must show twice,
    /// unless it is the stated one. If it wavers by no more than `blur`, the greatest counts.
    fn find(
        &mut self,
        stated: Option<u32>,
        most: u32,
        blur: u32,
        takes: impl Fn(&mut Self, u32) -> Result<bool, Stop>,
    ) -> Result<Found, Stop> {
        let mut guess = stated;
        let (mut least, mut greatest) = (u32::MAX, 0);
        for search in 0..SEARCHES {
            if let Some(limit) = guess.filter(|limit| *limit >= 2)
                && !takes(self, limit)?
                && (limit == 2 || takes(self, limit - 1)?)
            {
                return Ok(Found::At(limit));
            }
            // Our frames may have arrived just as the device's cycle began. The shift varies, so
            // that it cannot keep step with a drifting clock.
            self.delay(self.limits.tester_ms.min(self.limits.device_ms) / (3 + search));
            guess = threshold(most, |value| Ok(!takes(self, value)?))?;
            let Some(limit) = guess else { return Ok(Found::Over(most)) };
            (least, greatest) = (least.min(limit), greatest.max(limit));
        }
        if greatest - least <= blur {
            return Ok(Found::At(greatest));
        }
        Err(Stop::Inconclusive(say::limit_unsteady()))
    }

    /// Sends RSDs that cannot be verified, answers nothing, and times the device's SSEs.
    fn watch_asking(&mut self) -> Result<Asking, Stop> {
        let began = self.session.now();
        self.provoke()?;
        self.session.note(say::ssr_is_lost());
        let first_at = self.heard.requests.last_new.map_or(began, |sse| sse.at);
        let mut asking = Asking { first_ms: first_at.millis_since(began), repeat_ms: None };
        let (mut last_at, mut longest_ms) = (first_at, 0);
        while self.since(first_at) < REPEAT_PATIENCE_MS.max(2 * self.limits.sse_due_ms()) {
            self.offer(Self::send_data);
            self.next_cycle()?;
            let at = self.heard.requests.last_new.map_or(last_at, |sse| sse.at);
            longest_ms = longest_ms.max(at.millis_since(last_at));
            last_at = at;
            if at.millis_since(first_at) > self.limits.burst_ms() {
                asking.repeat_ms = Some(longest_ms);
                break;
            }
        }
        self.answer();
        self.session.check_deliveries()?;
        Ok(asking)
    }
}
