//! The parameters of a connection, and the times that follow from them.

use core::ffi::c_char;

use rssp2::{Address, Class, Config, ConfigError, Defence, Role, Suite, TsnMode};

use crate::args::{self, Struct, growable};
use crate::settings::{Refusal, Setting, choices, fields, report};
use crate::status::*;
use crate::{RSSP2_MAX_LINKS, RSSP2_MAX_PAYLOAD};

/// The end that calls: the TCP client.
pub const RSSP2_INITIATOR: u32 = 1;
/// The end that is called: the TCP server.
pub const RSSP2_RESPONDER: u32 = 2;
/// One link carries the data, and the other stands by.
pub const RSSP2_CLASS_A: u32 = 1;
/// Every link carries all data.
pub const RSSP2_CLASS_D: u32 = 2;
/// Triple time stamps defend against delay.
pub const RSSP2_DEFENCE_TTS: u32 = 1;
/// The execution cycle counter defends against delay.
pub const RSSP2_DEFENCE_EC: u32 = 2;
/// A class D packet that skips a number is passed up.
pub const RSSP2_TSN_LENIENT: u32 = 1;
/// A class D packet that skips a number waits for the missing one.
pub const RSSP2_TSN_STRICT: u32 = 2;
/// The MAC of the standard.
pub const RSSP2_SUITE_DES: u32 = 1;
/// A private MAC suite; needs the build feature `aes-cmac`.
pub const RSSP2_SUITE_AES_CMAC: u32 = 2;
/// A private MAC suite; needs the build feature `hmac-sha256`.
pub const RSSP2_SUITE_HMAC_SHA256: u32 = 3;
/// A private MAC suite; needs the build feature `sm4-cmac`.
pub const RSSP2_SUITE_SM4_CMAC: u32 = 4;

choices!(Role: RSSP2_INITIATOR => Role::Initiator, RSSP2_RESPONDER => Role::Responder);
choices!(Class: RSSP2_CLASS_A => Class::A, RSSP2_CLASS_D => Class::D);
choices!(Defence: RSSP2_DEFENCE_TTS => Defence::Tts, RSSP2_DEFENCE_EC => Defence::Ec);
choices!(TsnMode: RSSP2_TSN_LENIENT => TsnMode::Lenient, RSSP2_TSN_STRICT => TsnMode::Strict);
choices!(Suite:
    RSSP2_SUITE_DES => Suite::Des,
    RSSP2_SUITE_AES_CMAC => Suite::AesCmac,
    RSSP2_SUITE_HMAC_SHA256 => Suite::HmacSha256,
    RSSP2_SUITE_SM4_CMAC => Suite::Sm4Cmac
);

/// The parameters of one end of a connection. Fill it with `rssp2_config_init`, then set at least
/// the two devices and the application type. A field that starts as `RSSP_DEFAULT` is derived.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp2_config {
    /// Set by `rssp2_config_init`.
    pub size: u32,
    /// `RSSP2_INITIATOR` or `RSSP2_RESPONDER`.
    pub role: u32,
    /// This device's kind, such as 1 for an RBC and 6 for an interlocking.
    pub local_type: u32,
    /// This device's 24-bit number.
    pub local_id: u32,
    /// The other device's kind.
    pub peer_type: u32,
    /// The other device's 24-bit number.
    pub peer_id: u32,
    /// The interface, such as 0x1A between RBC and interlocking.
    pub application_type: u32,
    /// `RSSP2_CLASS_D` (the default) or `RSSP2_CLASS_A`.
    pub service_class: u32,
    /// The number of TCP links, up to `RSSP2_MAX_LINKS`. Link 0 is the normal one.
    pub links: u32,
    /// `RSSP2_DEFENCE_TTS` (the default) or `RSSP2_DEFENCE_EC`.
    pub defence: u32,
    /// 1 if a responder takes the defence from the initiator's first message.
    pub adopt_defence: u32,
    /// The longest payload to send, up to `RSSP2_MAX_PAYLOAD`.
    pub max_payload: u32,
    /// N: up to N - 1 messages in a row may be lost.
    pub sequence_window: u32,
    /// T_succ_er: this many message errors in a row release the connection.
    pub error_limit: u32,
    /// This many failed offset updates or delay checks in a row release it.
    pub update_failure_limit: u32,
    /// T_max: the greatest age of data.
    pub max_age_ms: u32,
    /// The wait for an SAI answer.
    pub answer_timeout_ms: u32,
    /// The ALE version byte sent.
    pub ale_version: u32,
    /// An `RSSP2_TSN_` value.
    pub ale_tsn_mode: u32,
    /// The time a link may take to open, or an accepted one to send a packet.
    pub ale_open_timeout_ms: u32,
    /// The pause before an initiator opens a link again.
    pub ale_redial_ms: u32,
    /// The failed tries in a row after which a link is reported unreachable.
    pub ale_redial_report: u32,
    /// The time a class D link may lag behind another, or a closing link may take to drain.
    pub ale_stall_ms: u32,
    /// The class A keep-alive period.
    pub ale_keep_alive_ms: u32,
    /// The keep-alive periods of silence that close a class A link.
    pub ale_keep_alive_limit: u32,
    /// 1 if a class D initiator sends no CR on a link that joins late.
    pub ale_rejoin_without_cr: u32,
    /// 1 if a class D responder lets a link join without a CR, by its source address.
    pub ale_attach_by_address: u32,
    /// An `RSSP2_SUITE_` value.
    pub masl_suite: u32,
    /// SaF: 1 for the standard suite, another agreed value for a private one.
    pub masl_safety_feature: u32,
    /// T_estab: the time authentication may take.
    pub masl_setup_timeout_ms: u32,
    /// The 3-bit ID type sent in AU1 or AU2.
    pub masl_local_ety: u32,
    /// The 3-bit ID type expected in AU1 or AU2.
    pub masl_peer_ety: u32,
    /// 1 to check the peer's ID type.
    pub masl_check_ety: u32,
    /// 1 if a wrong MAC in a DT releases the connection, besides dropping the DT.
    pub masl_release_on_mac_error: u32,
    /// 1 to accept weak DES keys, on a test bench.
    pub masl_allow_weak_key: u32,
    /// T_extra: added to every age.
    pub tts_extra_delay_ms: u32,
    /// T_off_max: the bound on how much the two ends' offset estimates differ.
    pub tts_max_offset_error_ms: u32,
    /// The longest time between offset updates.
    pub tts_update_period_ms: u32,
    /// The period at which this application promises to send, or 0.
    pub tts_send_period_ms: u32,
    /// The period at which this application expects data.
    pub tts_peer_period_ms: u32,
    /// The silence that counts as a message error; 0 turns the timer off.
    pub tts_reception_timeout_ms: u32,
    /// This end's cycle.
    pub ec_cycle_ms: u32,
    /// The peer's cycle, if it is fixed by agreement.
    pub ec_peer_cycle_ms: u32,
    /// The lag, in peer cycles, that releases the connection.
    pub ec_alarm: u32,
    /// The lead, in peer cycles, at which a fast peer is corrected for.
    pub ec_lead_limit: u32,
    /// M: the own cycles at one lag after which a slow peer is corrected for.
    pub ec_slow_cycles: u32,
    /// The time between delay checks.
    pub ec_delay_check_ms: u32,
    /// The first sequence number.
    pub start_sn: u32,
    /// The first cycle counter.
    pub start_ec: u32,
    /// The TTS clock, in ticks of 10 ms, when the caller's clock reads 0.
    pub start_clock: u32,
}

growable!(rssp2_config, start_clock: u32);

fields!(rssp2_config, Config {
    role => role,
    local_type => local.id_type,
    local_id => local.id,
    peer_type => peer.id_type,
    peer_id => peer.id,
    application_type => application_type,
    service_class => class,
    links => links,
    defence => defence,
    adopt_defence => adopt_defence,
    max_payload => max_payload,
    sequence_window => sequence_window,
    error_limit => error_limit,
    update_failure_limit => update_failure_limit,
    max_age_ms => max_age_ms,
    answer_timeout_ms => answer_timeout_ms,
    ale_version => ale.version,
    ale_tsn_mode => ale.tsn_mode,
    ale_open_timeout_ms => ale.open_timeout_ms,
    ale_redial_ms => ale.redial_ms,
    ale_redial_report => ale.redial_report,
    ale_stall_ms => ale.stall_ms,
    ale_keep_alive_ms => ale.keep_alive_ms,
    ale_keep_alive_limit => ale.keep_alive_limit,
    ale_rejoin_without_cr => ale.rejoin_without_cr,
    ale_attach_by_address => ale.attach_by_address,
    masl_suite => masl.suite,
    masl_safety_feature => masl.safety_feature,
    masl_setup_timeout_ms => masl.setup_timeout_ms,
    masl_local_ety => masl.local_ety,
    masl_peer_ety => masl.peer_ety,
    masl_check_ety => masl.check_ety,
    masl_release_on_mac_error => masl.release_on_mac_error,
    masl_allow_weak_key => masl.allow_weak_key,
    tts_extra_delay_ms => tts.extra_delay_ms,
    tts_max_offset_error_ms => tts.max_offset_error_ms,
    tts_update_period_ms => tts.update_period_ms,
    tts_send_period_ms => tts.send_period_ms,
    tts_peer_period_ms => tts.peer_period_ms,
    tts_reception_timeout_ms => tts.reception_timeout_ms,
    ec_cycle_ms => ec.cycle_ms,
    ec_peer_cycle_ms => ec.peer_cycle_ms,
    ec_alarm => ec.alarm,
    ec_lead_limit => ec.lead_limit,
    ec_slow_cycles => ec.slow_cycles,
    ec_delay_check_ms => ec.delay_check_ms,
    start_sn => start.sn,
    start_ec => start.ec,
    start_clock => start.clock,
});

/// The worst cases of a configuration. A fixed-cycle host adds one of its cycles to each.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp2_timings {
    /// The caller sets this to `sizeof (rssp2_timings)`.
    pub size: u32,
    /// The transit time that `reconnect_in_transit_ms` assumes.
    pub transit_ms: u32,
    /// From the peer's last good message to the down event, when every link goes silent.
    pub down_ms: u64,
    /// From the first open link to the up event, if each answer comes just within its time-out.
    pub setup_ms: u64,
    /// From a switch-over at either end to a new connection, with such a set-up.
    pub reconnect_ms: u64,
    /// The same, on a network that delivers and answers each packet within `transit_ms`.
    pub reconnect_in_transit_ms: u64,
}

growable!(rssp2_timings, reconnect_in_transit_ms: u64);

fn defaults(role: Role) -> Config {
    Config::new(role, Address::default(), Address::default(), 0)
}

/// The core's configuration, checked.
pub(super) unsafe fn load(
    config: *const rssp2_config,
) -> core::result::Result<Config, Refusal<ConfigError>> {
    let mut core = defaults(Role::Initiator);
    unsafe { rssp2_config::read_into(config, &mut core) }?;
    core.validate().map_err(Refusal::Core)?;
    if core.links > RSSP2_MAX_LINKS || core.max_payload > RSSP2_MAX_PAYLOAD {
        return Err(Refusal::Core(ConfigError::Capacity));
    }
    Ok(core)
}

/// Fills `config` for class D on two links with TTS, and the default of every other parameter.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_config_init(
    config: *mut rssp2_config,
    size: usize,
    role: u32,
) -> rssp_status {
    status(|| {
        let role = Role::from_word(role).ok_or(RSSP_ERR_ARGUMENT)?;
        unsafe { Struct::with_size(config, size) }?
            .write(&rssp2_config::from_core(&defaults(role)));
        Ok(())
    })
}

/// Checks a configuration. `text` gets a line on why it is refused, or a line for each warning.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_config_check(
    config: *const rssp2_config,
    text: *mut c_char,
    capacity: usize,
) -> rssp_status {
    status(|| unsafe { report(load(config).map(|config| config.warnings()), text, capacity) })
}

/// Computes the worst cases of a configuration, on a network with the given transit time.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_config_timings(
    config: *const rssp2_config,
    transit_ms: u32,
    timings: *mut rssp2_timings,
) -> rssp_status {
    status(|| {
        let config = unsafe { load(config)? };
        let out = unsafe { Struct::new(timings)? };
        let worst = config.timings();
        out.write(&rssp2_timings {
            size: 0,
            transit_ms,
            down_ms: worst.down_ms,
            setup_ms: worst.setup_ms,
            reconnect_ms: worst.reconnect_ms,
            reconnect_in_transit_ms: config.reconnect_ms(transit_ms),
        });
        Ok(())
    })
}

/// Gives the greatest age of any payload, from when the peer sent it to its `fresh_until_ms`. It
/// holds under any delay, while each end's clock is within 0.1 % of true time.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_config_greatest_age(
    config: *const rssp2_config,
    age_ms: *mut u64,
) -> rssp_status {
    status(|| unsafe { args::put(age_ms, load(config)?.timings().greatest_age_ms) })
}
