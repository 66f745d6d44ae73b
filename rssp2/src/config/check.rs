//! Configurations that cannot work, and those that deserve a second look.

use rssp_codec::rssp2::ale::Class;
use rssp_codec::rssp2::masl::STANDARD_SAFETY_FEATURE;
use rssp_codec::rssp2::sai::{Defence, TICK_MS};
use rssp_codec::rssp2::{Address, Key, KeyFlaw, Suite};

use super::{Config, MAX_LINKS, MAX_PAYLOAD, TsnMode};

pub(super) const MAX_SETUP_TIMEOUT_MS: u32 = 40_000;
pub(super) const MAX_ETY: u8 = 7;
/// A day: far inside the half range of the TTS clock.
const MAX_TIME_MS: u32 = 86_400_000;
/// The MASL user data that every reading of the standard allows (RSSP-II 5.3.1.5).
const PORTABLE_USER_DATA: usize = 1000;

/// Why a configuration is refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigError {
    /// A number is out of range.
    #[error("{field} is {value}, but must be from {min} to {max}")]
    Range {
        /// The field's path in [`Config`].
        field: &'static str,
        /// Its value.
        value: u32,
        /// The least value allowed.
        min: u32,
        /// The greatest value allowed.
        max: u32,
    },
    /// Both ends have the same address.
    #[error("local and peer are the same device")]
    SameAddress,
    /// Class A with more than two links.
    #[error("class A has at most two links")]
    ClassALinks,
    /// The suite is not in this build.
    #[error("this build lacks the MAC suite; enable the cargo feature {}", .0.name())]
    SuiteUnavailable(Suite),
    /// The SaF value does not go with the suite.
    #[error("safety_feature must be 1 with the standard MAC suite, and only with it")]
    SafetyFeature,
    /// T_extra leaves no room below T_max.
    #[error("max_age_ms must be at least 10 above extra_delay_ms, or no message is fresh")]
    NothingFresh,
    /// The reception timer would expire between two messages.
    #[error("reception_timeout_ms must be above the peer's period")]
    ReceptionTimeout,
    /// T_syn is too short for an answer in the peer's next cycle.
    #[error("answer_timeout_ms must be above the two ends' cycles together")]
    AnswerTimeout,
    /// M is too small.
    #[error("slow_cycles must span more than one peer cycle, or a silent peer goes unnoticed")]
    SlowCycles,
    /// The key is weak.
    #[error("{}", KeyFlaw::Weak)]
    WeakKey,
    /// The connection's type has too few links or too small buffers.
    #[error("links or max_payload is above the capacity that the connection was built with")]
    Capacity,
}

/// Something in a configuration that works, but perhaps not as meant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ConfigWarning {
    /// N is above 1 and T_succ_er is 1.
    #[error("sequence_window tolerates a gap, but with an error_limit of 1 any gap releases")]
    WindowWithoutErrors,
    /// N is 1 and the TSN mode is lenient.
    #[error("with a lenient tsn_mode and a sequence_window of 1, a link that rejoins can release")]
    LenientWithoutWindow,
    /// Class A on two links with N = 1.
    #[error(
        "a class A switch-over can lose messages, and with a sequence_window of 1 that releases"
    )]
    SwitchOverWithoutWindow,
    /// A class A link fails more slowly than SAI does.
    #[error("a silent class A link is noticed too late for a switch-over; lower keep_alive_ms")]
    SlowSwitchOver,
    /// Drift can make ages negative.
    #[error("a drift of 0.1 % over update_period_ms exceeds extra_delay_ms, and would release")]
    Drift,
    /// The alarm is not above R + 1.
    #[error("alarm is so low that the phase of the two cycles alone can reach it")]
    LowAlarm,
    /// Payloads may exceed what the standard allows.
    #[error("max_payload is above 1000, which the peer must be set up for")]
    LongPayload,
    /// A private MAC suite.
    #[error("the MAC suite is a private extension, which standard equipment refuses")]
    PrivateSuite,
}

fn in_range(field: &'static str, value: u32, min: u32, max: u32) -> Result<(), ConfigError> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(ConfigError::Range { field, value, min, max })
    }
}

fn require(holds: bool, otherwise: ConfigError) -> Result<(), ConfigError> {
    if holds { Ok(()) } else { Err(otherwise) }
}

impl Config {
    /// Checks the whole configuration.
    ///
    /// # Errors
    /// The first reason why it cannot work.
    pub fn validate(&self) -> Result<(), ConfigError> {
        self.validate_protocol()?;
        let suite = self.masl.suite;
        require(suite.is_available(), ConfigError::SuiteUnavailable(suite))?;
        let standard = self.masl.safety_feature == STANDARD_SAFETY_FEATURE;
        require(standard == (suite == Suite::Des), ConfigError::SafetyFeature)
    }

    /// Checks all but the choice of MAC suite.
    pub(crate) fn validate_protocol(&self) -> Result<(), ConfigError> {
        self.validate_ranges()?;
        require(self.local != self.peer, ConfigError::SameAddress)?;
        require(self.class == Class::D || self.links <= 2, ConfigError::ClassALinks)?;
        if self.may_use(Defence::Tts) {
            self.validate_tts()?;
        }
        if self.may_use(Defence::Ec) {
            self.validate_ec()?;
        }
        Ok(())
    }

    /// Checks that `key` may be used with this configuration.
    ///
    /// # Errors
    /// [`ConfigError::WeakKey`], unless weak keys are allowed.
    pub fn validate_key(&self, key: &Key) -> Result<(), ConfigError> {
        require(self.masl.allow_weak_key || key.flaw() != Some(KeyFlaw::Weak), ConfigError::WeakKey)
    }

    fn validate_ranges(&self) -> Result<(), ConfigError> {
        let size = |value: usize| u32::try_from(value).unwrap_or(u32::MAX);
        let Self { ale, masl, .. } = self;
        in_range("local.id", self.local.id, 0, Address::MAX_ID)?;
        in_range("peer.id", self.peer.id, 0, Address::MAX_ID)?;
        in_range("links", size(self.links), 1, size(MAX_LINKS))?;
        in_range("max_payload", size(self.max_payload), 1, size(MAX_PAYLOAD))?;
        in_range("sequence_window", self.sequence_window.into(), 1, 0x7FFF)?;
        in_range("error_limit", self.error_limit().into(), 1, 0xFFFF)?;
        in_range("update_failure_limit", self.update_failure_limit.into(), 1, 0xFFFF)?;
        in_range("max_age_ms", self.max_age_ms, TICK_MS, MAX_TIME_MS)?;
        in_range("answer_timeout_ms", self.answer_timeout_ms, TICK_MS, MAX_TIME_MS)?;
        in_range("ale.open_timeout_ms", ale.open_timeout_ms, 1, MAX_TIME_MS)?;
        in_range("ale.redial_ms", ale.redial_ms, 1, MAX_TIME_MS)?;
        in_range("ale.redial_report", ale.redial_report.into(), 1, 0xFFFF)?;
        in_range("ale.stall_ms", ale.stall_ms, 1, MAX_TIME_MS)?;
        in_range("ale.keep_alive_ms", ale.keep_alive_ms, 1, MAX_TIME_MS)?;
        in_range("ale.keep_alive_limit", ale.keep_alive_limit.into(), 2, 0xFFFF)?;
        in_range("masl.setup_timeout_ms", masl.setup_timeout_ms, 1, MAX_SETUP_TIMEOUT_MS)?;
        in_range("masl.local_ety", self.local_ety().into(), 0, MAX_ETY.into())?;
        in_range("masl.peer_ety", self.peer_ety().into(), 0, MAX_ETY.into())
    }

    fn validate_tts(&self) -> Result<(), ConfigError> {
        let tts = &self.tts;
        let peer_period_ms = tts.peer_period_ms.unwrap_or(0);
        in_range("tts.max_offset_error_ms", tts.max_offset_error_ms, TICK_MS, MAX_TIME_MS)?;
        in_range("tts.update_period_ms", tts.update_period_ms, TICK_MS, MAX_TIME_MS)?;
        in_range("tts.send_period_ms", tts.send_period_ms, 0, MAX_TIME_MS)?;
        in_range("tts.peer_period_ms", peer_period_ms, 0, MAX_TIME_MS)?;
        let room = tts.extra_delay_ms.div_ceil(TICK_MS) < self.max_age_ms / TICK_MS;
        require(room, ConfigError::NothingFresh)?;
        let timeout_ms = self.reception_timeout_ms(0).unwrap_or(u32::MAX);
        require(timeout_ms > peer_period_ms, ConfigError::ReceptionTimeout)
    }

    fn validate_ec(&self) -> Result<(), ConfigError> {
        let ec = &self.ec;
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        in_range("ec.cycle_ms", ec.cycle_ms.into(), 1, 0xFFFF)?;
        in_range("ec.peer_cycle_ms", peer_cycle_ms.into(), 1, 0xFFFF)?;
        in_range("ec.alarm", self.alarm(peer_cycle_ms).into(), 1, 0xFFFF)?;
        in_range("ec.lead_limit", ec.lead_limit.into(), 1, 0xFFFF)?;
        in_range("ec.delay_check_ms", ec.delay_check_ms, 1, MAX_TIME_MS)?;
        let both_cycles_ms = u32::from(ec.cycle_ms).saturating_add(peer_cycle_ms.into());
        require(self.answer_timeout_ms > both_cycles_ms, ConfigError::AnswerTimeout)?;
        require(!self.correction_hides_silence(peer_cycle_ms), ConfigError::SlowCycles)
    }

    /// What deserves a second look in a valid configuration.
    pub fn warnings(&self) -> impl Iterator<Item = ConfigWarning> + use<> {
        let lossless = self.sequence_window == 1;
        let redundant = |class| self.class == class && self.links > 1;
        let drift_ms = self.tts.update_period_ms.div_ceil(1000).saturating_add(TICK_MS);
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        let low_alarm =
            u32::from(self.alarm(peer_cycle_ms)) < self.least_steady_alarm(peer_cycle_ms);
        let lenient = self.tsn_mode() == TsnMode::Lenient;
        let alarm_ms = u64::from(self.alarm(peer_cycle_ms)).saturating_mul(peer_cycle_ms.into());
        let slow_switch = self.may_use(Defence::Ec) && self.link_silence_ms() >= alarm_ms;
        [
            (!lossless && self.error_limit() == 1, ConfigWarning::WindowWithoutErrors),
            (lossless && lenient && redundant(Class::D), ConfigWarning::LenientWithoutWindow),
            (lossless && redundant(Class::A), ConfigWarning::SwitchOverWithoutWindow),
            (slow_switch && redundant(Class::A), ConfigWarning::SlowSwitchOver),
            (
                self.may_use(Defence::Tts) && drift_ms > self.tts.extra_delay_ms,
                ConfigWarning::Drift,
            ),
            (self.may_use(Defence::Ec) && low_alarm, ConfigWarning::LowAlarm),
            (self.max_payload > PORTABLE_USER_DATA, ConfigWarning::LongPayload),
            (self.masl.suite != Suite::Des, ConfigWarning::PrivateSuite),
        ]
        .into_iter()
        .filter_map(|(applies, warning)| applies.then_some(warning))
    }
}
