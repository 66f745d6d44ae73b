//! When a standby should take over (TB/T 3027 clause 7.6.1).

use rssp_codec::time::Instant;
use rssp_codec::vital::word;

/// What a redundant pair should do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
#[repr(u32)]
pub enum Decision {
    /// Keep the present roles.
    Stay = word(51),
    /// Make the standby the main.
    SwitchOver = word(52),
}

/// Calls for a switch-over when the main has valid data from no peer while the standby has.
///
/// It takes plain facts, so RSSP-II connections can count towards them too.
#[derive(Clone, Copy, Debug)]
pub struct SwitchOver {
    hold_ms: u64,
    since: Instant,
}

impl SwitchOver {
    /// Waits until the condition has lasted `hold_ms`. When a peer starts, the standby may happen
    /// to align first; [`Config::recovery_within_ms`](crate::Config::recovery_within_ms) outlasts that.
    pub const fn new(hold_ms: u64) -> Self {
        Self { hold_ms, since: Instant::NEVER }
    }

    /// Call once per cycle, saying for each unit whether [any](crate::Link::is_up) of its links is up.
    pub fn decide(
        &mut self,
        now: Instant,
        main_hears_a_peer: bool,
        standby_hears_a_peer: bool,
    ) -> Decision {
        if main_hears_a_peer || !standby_hears_a_peer {
            self.since = Instant::NEVER;
            return Decision::Stay;
        }
        self.since = self.since.min(now);
        if now.millis_since(self.since) >= self.hold_ms {
            Decision::SwitchOver
        } else {
            Decision::Stay
        }
    }
}
