//! Worst-case times that follow from a configuration.

use rssp_codec::rssp2::sai::{Defence, TICK_MS};

use super::{Config, cycles_in};

/// Worst-case times, for a host that calls the connection at each deadline.
///
/// A fixed-cycle host adds one of its cycles to each. With EC they assume that the peer's cycle is
/// `ec.peer_cycle_ms`, or failing that our own.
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
}

/// One-way trips from CR to OffsetEnd, and the three of TCP's own handshake.
const SETUP_TRIPS: u64 = 12;

fn sum<const N: usize>(terms: [u64; N]) -> u64 {
    terms.into_iter().fold(0, u64::saturating_add)
}

fn times(count: impl Into<u64>, millis: impl Into<u64>) -> u64 {
    count.into().saturating_mul(millis.into())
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

    fn tts_down_ms(&self) -> u64 {
        // Each request may wait one tick for a time stamp of its own.
        let try_ms = self.answer_timeout_ms.saturating_add(TICK_MS);
        let by_update =
            sum([self.tts.update_period_ms.into(), times(self.update_failure_limit, try_ms)]);
        let by_timer =
            self.reception_timeout_ms(0).map(|timeout| times(self.error_limit(), timeout));
        by_update.min(by_timer.unwrap_or(u64::MAX))
    }

    fn ec_down_ms(&self) -> u64 {
        // The lag starts just short of the lead limit, and one correction may fall in the silence.
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        let climb = u32::from(self.alarm(peer_cycle_ms)).saturating_add(self.ec.lead_limit.into());
        let cycles = cycles_in(climb.saturating_mul(peer_cycle_ms.into()), self.ec.cycle_ms);
        let by_alarm = times(cycles.saturating_add(1), self.ec.cycle_ms);
        // A responder is up before the first data message, which it awaits for T_syn.
        by_alarm.max(self.answer_timeout_ms.into())
    }
}
