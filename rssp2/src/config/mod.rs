//! The parameters of a connection.

mod check;
mod timing;

use core::hash::{Hash, Hasher};

use rssp_codec::digest::Digest;
use rssp_codec::rssp2::ale::Class;
use rssp_codec::rssp2::masl::STANDARD_SAFETY_FEATURE;
use rssp_codec::rssp2::sai::Defence;
use rssp_codec::rssp2::{Address, Role, Suite};

pub use check::{ConfigError, ConfigWarning};
pub use timing::Timings;
pub(crate) use timing::drift_over;

/// The most links that a connection can have.
pub const MAX_LINKS: usize = 4;
/// The largest value of [`Config::max_payload`].
pub const MAX_PAYLOAD: usize = 1500;

/// The parameters of one connection. Start from [`Config::new`] and change fields.
///
/// A field that is `None` is derived from the others; the method of the same name gives the value
/// in force.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Config {
    /// Whether this end calls or is called.
    pub role: Role,
    /// This device.
    pub local: Address,
    /// The other device.
    pub peer: Address,
    /// The interface, such as `0x1A` between RBC and interlocking.
    pub application_type: u8,
    /// How the links are used. Default: class D.
    pub class: Class,
    /// The number of links. Link 0 is the normal one. Default: 2.
    pub links: usize,
    /// The defence against delay. Default: TTS.
    pub defence: Defence,
    /// A responder takes the defence from the initiator's first message. Default: off.
    pub adopt_defence: bool,
    /// The longest payload that can be sent. Default: 1000.
    pub max_payload: usize,
    /// N: up to N - 1 messages in a row may be lost. Default: 1.
    pub sequence_window: u16,
    /// T_succ_er: this many message errors in a row release the connection.
    pub error_limit: Option<u16>,
    /// This many failed offset updates in a row release it. Default: 3. For EC, see
    /// [`Config::delay_check_failure_limit`].
    pub update_failure_limit: u16,
    /// T_max: the validity of data. With EC it sets the default alarm. Default: 3000.
    /// [`Timings::greatest_age_ms`] is the bound that follows from it.
    pub max_age_ms: u32,
    /// T_init_start, T_res_start and T_syn: the wait for an SAI answer. Default: 5000.
    pub answer_timeout_ms: u32,
    /// Links and framing.
    pub ale: AleConfig,
    /// Authentication.
    pub masl: MaslConfig,
    /// Used when the defence is TTS.
    pub tts: TtsConfig,
    /// Used when the defence is EC.
    pub ec: EcConfig,
    /// Where the counters begin.
    pub start: StartValues,
}

/// What a class D receiver does with a packet that skips a transport sequence number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TsnMode {
    /// Mode a: pass it up, and leave the gap to SAI.
    Lenient,
    /// Mode b: wait for the missing packet, and release once no link can bring it.
    Strict,
}

/// The parameters of ALE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct AleConfig {
    /// The version byte sent. The one received is ignored. Default: 1.
    pub version: u8,
    /// See [`Config::tsn_mode`].
    pub tsn_mode: Option<TsnMode>,
    /// The time a link may take to open, or an accepted one to send a packet. Default: 5000.
    pub open_timeout_ms: u32,
    /// The pause before an initiator opens a link again. Default: 1000.
    pub redial_ms: u32,
    /// The failed tries in a row after which a link is reported unreachable. Default: 3.
    pub redial_report: u16,
    /// The time a link may lag behind another, in taking data (class D) or in opening (the normal
    /// link of class A). It also limits the draining of a closing link, and a lenient receiver's
    /// wait for a good copy of a bad packet. Default: 500.
    pub stall_ms: u32,
    /// The class A keep-alive period. Default: 1000.
    pub keep_alive_ms: u32,
    /// The keep-alive periods of silence that close a class A link. Default: 3.
    pub keep_alive_limit: u16,
    /// A class D initiator sends no CR on a link that joins late. Default: off.
    pub rejoin_without_cr: bool,
    /// A class D responder lets a link join without a CR. The host must have matched the link's
    /// source address to this peer, as it always must for class A. Default: off.
    pub attach_by_address: bool,
}

/// The parameters of MASL.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct MaslConfig {
    /// The MAC suite, unless the caller supplies its own. Default: the standard's.
    pub suite: Suite,
    /// SaF: 1 for the standard suite, another agreed value for a private one. Default: 1.
    pub safety_feature: u8,
    /// T_estab: the time authentication may take. Default and maximum: 40000.
    pub setup_timeout_ms: u32,
    /// See [`Config::local_ety`].
    pub local_ety: Option<u8>,
    /// See [`Config::peer_ety`].
    pub peer_ety: Option<u8>,
    /// Check the peer's ETY in AU1 or AU2. Default: on.
    pub check_ety: bool,
    /// A wrong MAC in a DT releases the connection, besides dropping the DT. Default: off.
    pub release_on_mac_error: bool,
    /// Accept weak DES keys, on a test bench. Default: off.
    pub allow_weak_key: bool,
}

/// The parameters of the triple time stamp defence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct TtsConfig {
    /// T_extra: added to every age. It also keeps drift from making ages negative. Default: 50.
    pub extra_delay_ms: u32,
    /// T_off_max: the bound on how much the two ends' offset estimates differ. Default: 1000.
    pub max_offset_error_ms: u32,
    /// The longest time between offset updates. Default: 30000, which with the default T_extra
    /// bears a drift of 0.1 %.
    pub update_period_ms: u32,
    /// The period at which this application promises to send, or 0. Default: 0.
    pub send_period_ms: u32,
    /// The period at which this application expects data. Default: what the peer announces.
    pub peer_period_ms: Option<u32>,
    /// See [`Config::reception_timeout_ms`]. `Some(0)` turns the timer off.
    pub reception_timeout_ms: Option<u32>,
}

/// The parameters of the execution cycle defence.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct EcConfig {
    /// This end's cycle. Default: 500.
    pub cycle_ms: u16,
    /// The peer's cycle, if it is fixed by agreement. Default: what the peer announces, which
    /// is refused if it is too long for the bounds of [`Config::timings`].
    pub peer_cycle_ms: Option<u16>,
    /// See [`Config::alarm`].
    pub alarm: Option<u16>,
    /// The lead, in peer cycles, at which a fast peer is corrected for: the standard's negative
    /// limit without its sign. Default: 2.
    pub lead_limit: u16,
    /// See [`Config::slow_cycles`].
    pub slow_cycles: Option<u32>,
    /// The time between delay checks. Default: 60000.
    pub delay_check_ms: u32,
}

/// Where the counters of each new connection begin. The standard allows any values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct StartValues {
    /// The first sequence number.
    pub sn: u16,
    /// The first cycle counter.
    pub ec: u32,
    /// The TTS clock, in ticks of 10 ms, when the caller's clock reads zero.
    pub clock: u32,
}

impl Config {
    /// Class D on two links with TTS, and the default of every other parameter.
    pub const fn new(role: Role, local: Address, peer: Address, application_type: u8) -> Self {
        Self {
            role,
            local,
            peer,
            application_type,
            class: Class::D,
            links: 2,
            defence: Defence::Tts,
            adopt_defence: false,
            max_payload: 1000,
            sequence_window: 1,
            error_limit: None,
            update_failure_limit: 3,
            max_age_ms: 3000,
            answer_timeout_ms: 5000,
            ale: AleConfig {
                version: 1,
                tsn_mode: None,
                open_timeout_ms: 5000,
                redial_ms: 1000,
                redial_report: 3,
                stall_ms: 500,
                keep_alive_ms: 1000,
                keep_alive_limit: 3,
                rejoin_without_cr: false,
                attach_by_address: false,
            },
            masl: MaslConfig {
                suite: Suite::Des,
                safety_feature: STANDARD_SAFETY_FEATURE,
                setup_timeout_ms: check::MAX_SETUP_TIMEOUT_MS,
                local_ety: None,
                peer_ety: None,
                check_ety: true,
                release_on_mac_error: false,
                allow_weak_key: false,
            },
            tts: TtsConfig {
                extra_delay_ms: 50,
                max_offset_error_ms: 1000,
                update_period_ms: 30_000,
                send_period_ms: 0,
                peer_period_ms: None,
                reception_timeout_ms: None,
            },
            ec: EcConfig {
                cycle_ms: 500,
                peer_cycle_ms: None,
                alarm: None,
                lead_limit: 2,
                slow_cycles: None,
                delay_check_ms: 60_000,
            },
            start: StartValues { sn: 0, ec: 0, clock: 0 },
        }
    }

    /// A configuration for the other end that fits this one.
    #[must_use]
    pub fn mirrored(&self) -> Self {
        let mut other = *self;
        other.role = self.role.peer();
        other.local = self.peer;
        other.peer = self.local;
        other.masl.local_ety = self.masl.peer_ety;
        other.masl.peer_ety = self.masl.local_ety;
        other.ale.rejoin_without_cr = false;
        other.ale.attach_by_address = self.ale.rejoin_without_cr;
        other.tts.send_period_ms = self.tts.peer_period_ms.unwrap_or(0);
        other.tts.peer_period_ms = Some(self.tts.send_period_ms).filter(|period| *period != 0);
        other.ec.cycle_ms = self.assumed_peer_cycle_ms();
        other.ec.peer_cycle_ms = self.ec.peer_cycle_ms.map(|_| self.ec.cycle_ms);
        other
    }

    /// T_succ_er. Default: 1 for class D on several links, otherwise 2 (RSSP-II 5.5.5.2).
    #[inline(never)]
    pub fn error_limit(&self) -> u16 {
        self.error_limit.unwrap_or(if self.class == Class::D && self.links > 1 { 1 } else { 2 })
    }

    /// The failed EC delay checks in a row that release the connection: T_succ_er (RSSP-II
    /// 5.4.10.4), or `update_failure_limit` if that is lower.
    pub fn delay_check_failure_limit(&self) -> u16 {
        self.error_limit().min(self.update_failure_limit)
    }

    /// The TSN mode. Default: strict if no message may be lost, otherwise lenient.
    #[inline(never)]
    pub fn tsn_mode(&self) -> TsnMode {
        let derived = if self.sequence_window == 1 { TsnMode::Strict } else { TsnMode::Lenient };
        self.ale.tsn_mode.unwrap_or(derived)
    }

    /// The 3-bit ID type sent in AU1 or AU2. Default: the low bits of the local address's type.
    #[inline(never)]
    pub fn local_ety(&self) -> u8 {
        self.masl.local_ety.unwrap_or(self.local.id_type & check::MAX_ETY)
    }

    /// The 3-bit ID type expected in AU1 or AU2. Default: the low bits of the peer's type.
    #[inline(never)]
    pub fn peer_ety(&self) -> u8 {
        self.masl.peer_ety.unwrap_or(self.peer.id_type & check::MAX_ETY)
    }

    /// The silence that counts as a message error with TTS, when the peer announces
    /// `announced_period_ms`. Default: the peer's period plus T_max, if it has a period.
    #[inline(never)]
    pub fn reception_timeout_ms(&self, announced_period_ms: u32) -> Option<u32> {
        let derived = match self.tts.peer_period_ms.unwrap_or(announced_period_ms) {
            0 => 0,
            period => period.saturating_add(self.max_age_ms),
        };
        Some(self.tts.reception_timeout_ms.unwrap_or(derived)).filter(|timeout| *timeout != 0)
    }

    /// The lag, in peer cycles, that releases an EC connection. Default: T_max rounded up, at
    /// least 3, and more than one above the peer cycles in one of ours.
    #[inline(never)]
    pub fn alarm(&self, peer_cycle_ms: u16) -> u16 {
        let by_age = cycles_in(self.max_age_ms, peer_cycle_ms);
        let derived = by_age.max(self.least_steady_alarm(peer_cycle_ms)).max(3);
        self.ec.alarm.unwrap_or(u16::try_from(derived).unwrap_or(u16::MAX))
    }

    /// M: the own cycles at one lag after which a slow peer is corrected for. Default: those in
    /// 60 s, kept between 10 and 500 peer cycles so that corrections outrun a drift of 0.1 %.
    #[inline(never)]
    pub fn slow_cycles(&self, peer_cycle_ms: u16) -> u32 {
        let peer_cycles_ms = |count| u32::from(peer_cycle_ms).saturating_mul(count);
        let span_ms = peer_cycles_ms(10).max(60_000).min(peer_cycles_ms(500));
        self.ec.slow_cycles.unwrap_or(cycles_in(span_ms, self.ec.cycle_ms).max(10))
    }

    /// The longest SAI message that this end sends.
    pub(crate) fn max_message_len(&self) -> usize {
        let defence = if self.may_use(Defence::Ec) { Defence::Ec } else { Defence::Tts };
        self.max_payload.saturating_add(defence.header_len())
    }

    /// A check value that shows damage to this copy. It differs between architectures.
    pub(crate) fn seal(&self) -> u64 {
        let mut seal = Seal(Digest::new());
        self.hash(&mut seal);
        // Hashing reads one bit of an option's tag; the code that uses the option may read more.
        // These functions are never inlined, so the seal sees each tag as their other callers do.
        let peer_cycle_ms = self.assumed_peer_cycle_ms();
        (self.error_limit(), self.tsn_mode(), self.local_ety(), self.peer_ety()).hash(&mut seal);
        (self.reception_timeout_ms(1), peer_cycle_ms).hash(&mut seal);
        (self.alarm(peer_cycle_ms), self.slow_cycles(peer_cycle_ms)).hash(&mut seal);
        seal.finish()
    }

    /// Whether EC can follow a peer with this cycle, within the bounds of [`Config::timings`].
    pub(crate) fn suits_peer_cycle(&self, peer_cycle_ms: u16) -> bool {
        !self.correction_hides_silence(peer_cycle_ms) && self.ec_bounds_allow(peer_cycle_ms)
    }

    /// Whether corrections for a slow peer could keep a silent one from raising the alarm.
    fn correction_hides_silence(&self, peer_cycle_ms: u16) -> bool {
        self.slow_cycles(peer_cycle_ms) <= cycles_in(peer_cycle_ms.into(), self.ec.cycle_ms)
    }

    /// The lowest alarm above R + 1, which the phase of the two cycles alone cannot reach.
    fn least_steady_alarm(&self, peer_cycle_ms: u16) -> u32 {
        u32::from(self.ec.cycle_ms.checked_div(peer_cycle_ms).unwrap_or(0)).saturating_add(2)
    }

    #[inline(never)]
    fn assumed_peer_cycle_ms(&self) -> u16 {
        self.ec.peer_cycle_ms.unwrap_or(self.ec.cycle_ms)
    }

    pub(crate) fn may_use(&self, defence: Defence) -> bool {
        self.defence == defence || (self.adopt_defence && self.role == Role::Responder)
    }
}

/// The cycles that cover `span_ms`.
fn cycles_in(span_ms: u32, cycle_ms: u16) -> u32 {
    let whole = span_ms.saturating_sub(1).checked_div(cycle_ms.into());
    whole.unwrap_or(0).saturating_add(1)
}

struct Seal(Digest);

impl Hasher for Seal {
    fn write(&mut self, bytes: &[u8]) {
        self.0.number(bytes.iter().fold(0u64, |number, byte| number << 8 | u64::from(*byte)));
    }

    fn finish(&self) -> u64 {
        self.0.finish()
    }
}
