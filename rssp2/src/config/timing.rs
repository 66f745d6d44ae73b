//! Worst-case times that follow from a configuration.

use rssp_codec::rssp2::sai::{Defence, TICK_MS};

use super::{Config, cycles_in};

/// Worst-case times, for a host that calls the connection at each deadline.
///
/// A fixed-cycle host adds one of its cycles to each. Nothing that the peer announces lengthens
/// them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Timings {
    /// From the peer's last good message to the down event, when every link goes silent.
    pub down_ms: u64,
    /// From the first open link to the up event, if each answer comes just within its time-out.
    pub setup_ms: u64,
    /// From a switch-over at either end to a new connection (TB/T 3027 clause 7.6.2): the old one
    /// is noticed dead, a dial in progress fails, and the next attempt takes `setup_ms`. It assumes
    /// that the peer has the same parameters.
    pub reconnect_ms: u64,
    /// The greatest age of data that the connection calls fresh: from the moment the peer stamps a
    /// payload to [`fresh_until`](crate::Connection::fresh_until), and so also to its delivery.
    ///
    /// It holds under any delay, while each end's clock is within 0.1 % of true time.
    pub greatest_age_ms: u64,
}

/// One-way trips from CR to OffsetEnd, and the three of TCP's own handshake.
const SETUP_TRIPS: u64 = 12;

fn sum<const N: usize>(terms: [u64; N]) -> u64 {
    terms.into_iter().fold(0, u64::saturating_add)
}

fn times(count: impl Into<u64>, millis: impl Into<u64>) -> u64 {
    count.into().saturating_mul(millis.into())
}

/// The most that two clocks move apart in `span`, if each is within 0.1 % of true time.
pub(crate) fn drift_over(span: u64) -> u64 {
    span.div_ceil(499)
}

impl Config {
    /// The worst-case times of this configuration.
    pub fn timings(&self) -> Timings {
        // The responder waits for three messages of the TTS start; EC needs one.
        let waits: u8 = if self.may_use(Defence::Tts) { 3 } else { 1 };
        let setup_ms =
            sum([self.masl.setup_timeout_ms.into(), times(waits, self.answer_timeout_ms)]);
        Timings {
            down_ms: self.down_ms(),
            setup_ms,
            reconnect_ms: sum([self.until_next_attempt_ms(), setup_ms]),
            greatest_age_ms: self.greatest_age_ms(),
        }
    }

    /// Like [`Timings::reconnect_ms`], on a network where a packet is delivered and answered
    /// within `transit_ms`.
    pub fn reconnect_ms(&self, transit_ms: u32) -> u64 {
        let setup_ms = times(SETUP_TRIPS, transit_ms).min(self.timings().setup_ms);
        sum([self.until_next_attempt_ms(), setup_ms])
    }

    /// The silence that closes a class A link.
    pub(crate) fn link_silence_ms(&self) -> u64 {
        times(self.ale.keep_alive_limit, self.ale.keep_alive_ms)
    }

    fn until_next_attempt_ms(&self) -> u64 {
        let ale = &self.ale;
        let noticed_ms = self.down_ms().max(self.mirrored().down_ms());
        // One stall for the old links to drain, and one that class A grants its normal link.
        let pauses_ms = times(2u8, ale.stall_ms.saturating_add(ale.redial_ms));
        sum([noticed_ms, pauses_ms, ale.open_timeout_ms.into()])
    }

    fn down_ms(&self) -> u64 {
        let tts = if self.may_use(Defence::Tts) { self.tts_down_ms() } else { 0 };
        let ec = if self.may_use(Defence::Ec) { self.ec_down_ms() } else { 0 };
        tts.max(ec)
    }

    fn greatest_age_ms(&self) -> u64 {
        let tts = if self.may_use(Defence::Tts) { self.tts_age_ms() } else { 0 };
        let ec = if self.may_use(Defence::Ec) { self.ec_age_limit_ms() } else { 0 };
        let on_our_clock = tts.max(ec);
        // Our clock may be slow, and a payload is stale from the millisecond after its limit.
        sum([on_our_clock, on_our_clock.div_ceil(999), 1])
    }

    /// T_max, and what the estimate of an age can fall short by (RSSP-II 5.4.8.6).
    fn tts_age_ms(&self) -> u64 {
        let limit_ms = self.max_age_ms.saturating_sub(self.tts.extra_delay_ms).into();
        // The offset and the age each come from two readings that are rounded to a tick.
        let rounding_ms = times(2u8, TICK_MS);
        // The start goes on for two more answers after it has measured the offset.
        let start_ms = times(2u8, self.answer_timeout_ms);
        let offset_age_ms = sum([start_ms, self.offset_life_ms(), self.max_age_ms.into()]);
        sum([limit_ms, rounding_ms, drift_over(offset_age_ms)])
    }

    /// How long a TTS offset serves: one period, and every try at its update (RSSP-II 5.4.8.7).
    pub(crate) fn offset_life_ms(&self) -> u64 {
        // Each request may wait one tick for a time stamp of its own.
        let try_ms = self.answer_timeout_ms.saturating_add(TICK_MS);
        sum([self.tts.update_period_ms.into(), times(self.update_failure_limit, try_ms)])
    }

    /// The age at which an EC message is dropped, counted from the earliest that its cycle can
    /// have begun. It leaves room for every lag below the alarm (RSSP-II 5.5.4.2).
    pub(crate) fn ec_age_limit_ms(&self) -> u64 {
        // Between two delay checks the peer may drift, and the estimate assumes the opposite drift.
        let drift_ms = times(2u8, drift_over(self.ec.delay_check_ms.into()));
        sum([self.ec_peer_share_ms(), self.ec.cycle_ms.into(), drift_ms])
    }

    /// Whether a sound peer with this cycle can keep within the age limit and the time to down.
    /// Even if it sends as each cycle begins, a delay check can make that look two cycles ago.
    pub(super) fn ec_bounds_allow(&self, peer_cycle_ms: u16) -> bool {
        times(2u8, peer_cycle_ms) <= sum([self.ec_peer_share_ms(), self.ec.cycle_ms.into()])
            && u64::from(peer_cycle_ms) < self.ec_down_ms()
    }

    /// The validity of data, and the two peer cycles that a delay check cannot resolve.
    fn ec_peer_share_ms(&self) -> u64 {
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        let alarm_ms = times(self.alarm(peer_cycle_ms).max(3), peer_cycle_ms);
        sum([alarm_ms.max(self.max_age_ms.into()), times(2u8, peer_cycle_ms)])
    }

    fn tts_down_ms(&self) -> u64 {
        let by_timer =
            self.reception_timeout_ms(0).map(|timeout| times(self.error_limit(), timeout));
        self.offset_life_ms().min(by_timer.unwrap_or(u64::MAX))
    }

    pub(crate) fn ec_down_ms(&self) -> u64 {
        // The lag starts just short of the lead limit, and one correction may fall in the silence.
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        let climb = u32::from(self.alarm(peer_cycle_ms)).saturating_add(self.ec.lead_limit.into());
        let cycles = cycles_in(climb.saturating_mul(peer_cycle_ms.into()), self.ec.cycle_ms);
        let by_alarm = times(cycles.saturating_add(1), self.ec.cycle_ms);
        // A responder is up before the first data message, which it awaits for T_syn.
        by_alarm.max(self.answer_timeout_ms.into())
    }
}
