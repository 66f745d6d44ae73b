//! The parameters of a link, and the times that follow from them.

use core::ffi::c_char;

use rssp1::{Config, ConfigError, Endpoint, Role, Unit};

use crate::RSSP1_MAX_PAYLOAD;
use crate::args::{self, Struct, growable};
use crate::settings::{Refusal, choices, fields, report};
use crate::status::*;

/// The role whose data counts.
pub const RSSP1_MAIN: u32 = 0x2DBB_E178;
/// The role whose data only shows that the unit is alive.
pub const RSSP1_STANDBY: u32 = 0x78EE_B42D;
/// The first unit of a redundant pair.
pub const RSSP1_UNIT_A: u32 = 0;
/// The second unit of a redundant pair.
pub const RSSP1_UNIT_B: u32 = 1;
/// In `packed`: frames go out apart, and by the sending rules of the standard's draft.
pub const RSSP1_AS_DRAFTED: u32 = 0x0100;

choices!(Role: RSSP1_MAIN => Role::Main, RSSP1_STANDBY => Role::Standby);
choices!(Unit: RSSP1_UNIT_A => Unit::A, RSSP1_UNIT_B => Unit::B);

/// The parameters of one end of a link. Fill it with `rssp1_config_init`, then set at least the
/// addresses, SIDs and data versions.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_config {
    /// Set by `rssp1_config_init`.
    pub size: u32,
    /// Our address in frame headers.
    pub local_address: u32,
    /// Our source identifier in channel 1.
    pub local_sid_1: u32,
    /// Our source identifier in channel 2.
    pub local_sid_2: u32,
    /// Our interface data version in channel 1.
    pub local_dataver_1: u32,
    /// Our interface data version in channel 2.
    pub local_dataver_2: u32,
    /// The one payload length that we send. Default: any.
    pub local_payload_len: u32,
    /// The peer's address in frame headers.
    pub peer_address: u32,
    /// The peer's source identifier in channel 1.
    pub peer_sid_1: u32,
    /// The peer's source identifier in channel 2.
    pub peer_sid_2: u32,
    /// The peer's interface data version in channel 1.
    pub peer_dataver_1: u32,
    /// The peer's interface data version in channel 2.
    pub peer_dataver_2: u32,
    /// The one payload length that the peer sends. Default: any. Set it if you can: the safety
    /// code cannot see zero bytes added to the front of a payload.
    pub peer_payload_len: u32,
    /// `RSSP1_UNIT_A` (the default) or `RSSP1_UNIT_B`.
    pub unit: u32,
    /// The role at the start: `RSSP1_MAIN` (the default) or `RSSP1_STANDBY`.
    pub role: u32,
    /// Our cycle.
    pub cycle_ms: u32,
    /// The peer's cycle.
    pub peer_cycle_ms: u32,
    /// A frame must be fewer than this many of the peer's cycles ahead of the last one.
    pub window: u32,
    /// A frame must arrive fewer than this many of our cycles after the last one.
    pub timeout_cycles: u32,
    /// An SSR must arrive within this many of our cycles of its SSE.
    pub sse_life_cycles: u32,
    /// The longest payload in both directions, up to `RSSP1_MAX_PAYLOAD`. Default: 480.
    pub max_payload: u32,
    /// How far arrivals may fall behind the peer's cycle. Default: 2000, or four of the longer cycle
    /// if that is more. `RSSP_DEFAULT` turns the bound off, and data then has no greatest age.
    pub max_lag_ms: u32,
    /// How many networks carry the link: 1 (the default) or 2.
    pub networks: u32,
    /// 1 to send the frames of a cycle as one datagram, or `RSSP1_AS_DRAFTED`. Default: 0.
    pub packed: u32,
    /// 1 to send an unanswered SSE again in each cycle, for one cycle of the peer. Default: 0.
    pub repeat_sse: u32,
}

growable!(rssp1_config, repeat_sse: u32);

fields!(rssp1_config, Config {
    local_address => local.address,
    local_sid_1 => local.sid.0[0],
    local_sid_2 => local.sid.0[1],
    local_dataver_1 => local.dataver.0[0],
    local_dataver_2 => local.dataver.0[1],
    local_payload_len => local.payload_len,
    peer_address => peer.address,
    peer_sid_1 => peer.sid.0[0],
    peer_sid_2 => peer.sid.0[1],
    peer_dataver_1 => peer.dataver.0[0],
    peer_dataver_2 => peer.dataver.0[1],
    peer_payload_len => peer.payload_len,
    unit => unit,
    role => role,
    cycle_ms => cycle_ms,
    peer_cycle_ms => peer_cycle_ms,
    window => window,
    timeout_cycles => timeout_cycles,
    sse_life_cycles => sse_life_cycles,
    max_payload => max_payload,
    max_lag_ms => max_lag_ms,
    networks => networks,
    packed => packed,
    repeat_sse => repeat_sse,
});

/// The worst cases of a configuration.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_timings {
    /// The caller sets this to `sizeof (rssp1_timings)`.
    pub size: u32,
    /// How many frames in a row may be lost without a realignment.
    pub tolerated_losses: u32,
    /// From the last verified frame until the link is down.
    pub down_within_ms: u64,
    /// From the end of a fault until data is delivered again, on a network without delay.
    pub recovery_within_ms: u64,
    /// The greatest age of a payload at its delivery; `UINT64_MAX` if `max_lag_ms` is off.
    pub max_age_ms: u64,
}

growable!(rssp1_timings, max_age_ms: u64);

fn defaults(cycle_ms: u32, peer_cycle_ms: u32) -> Config {
    let blank = Endpoint::new(0, [0; 2], [0; 2]);
    Config::with_cycles(blank, blank, cycle_ms, peer_cycle_ms)
}

/// The core's configuration, not yet checked.
unsafe fn read(config: *const rssp1_config) -> core::result::Result<Config, Refusal<ConfigError>> {
    let mut core = defaults(0, 0);
    let words = unsafe { Struct::new(config) }.map_err(Refusal::Struct)?;
    let mut words = words.read(rssp1_config::from_core(&core));
    // The struct's size is released, so the draft shares the word of packing, which it rules out.
    if words.packed == RSSP1_AS_DRAFTED {
        words.packed = 0;
        core.draft = true;
    }
    unsafe { rssp1_config::read_into(&words, &mut core) }?;
    Ok(core)
}

/// The core's configuration, checked.
pub(super) unsafe fn load(
    config: *const rssp1_config,
) -> core::result::Result<Config, Refusal<ConfigError>> {
    let core = unsafe { read(config) }?;
    core.validate().map_err(Refusal::Core)?;
    if core.max_payload > RSSP1_MAX_PAYLOAD {
        return Err(Refusal::Core(ConfigError::Capacity(RSSP1_MAX_PAYLOAD)));
    }
    Ok(core)
}

/// Fills `config` with defaults whose limits ride out three lost frames in a row.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_config_init(
    config: *mut rssp1_config,
    size: usize,
    cycle_ms: u32,
    peer_cycle_ms: u32,
) -> rssp_status {
    let words = rssp1_config::from_core(&defaults(cycle_ms, peer_cycle_ms));
    status(|| unsafe { Struct::with_size(config, size) }.map(|config| config.write(&words)))
}

/// Gives `config` the sending rules and the default limits of the standard's draft. Your host must
/// keep 5 ms between the datagrams of a cycle.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_config_follow_draft(config: *mut rssp1_config) -> rssp_status {
    status(|| {
        let (mut core, config) = unsafe { (read(config)?, Struct::new(config)?) };
        core.follow_draft();
        config.write(&rssp1_config { packed: RSSP1_AS_DRAFTED, ..rssp1_config::from_core(&core) });
        Ok(())
    })
}

/// Checks a configuration. `text` gets a line on why it is refused, or a line for each warning.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_config_check(
    config: *const rssp1_config,
    text: *mut c_char,
    capacity: usize,
) -> rssp_status {
    status(|| unsafe { report(load(config).map(|config| config.warnings()), text, capacity) })
}

/// Computes the worst cases of a configuration.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_config_timings(
    config: *const rssp1_config,
    timings: *mut rssp1_timings,
) -> rssp_status {
    status(|| {
        let (config, timings) = unsafe { (load(config)?, Struct::new(timings)?) };
        timings.write(&rssp1_timings {
            size: 0,
            tolerated_losses: config.tolerated_losses(),
            down_within_ms: config.down_within_ms(),
            recovery_within_ms: config.recovery_within_ms(),
            max_age_ms: config.max_age_ms().unwrap_or(u64::MAX),
        });
        Ok(())
    })
}

/// Gives the greatest age of any payload that `rssp1_current` gives, counted from when the peer sent
/// it; `UINT64_MAX` if `max_lag_ms` is off. The peer's cycle may be up to 0.1 % shorter than stated.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_config_greatest_age(
    config: *const rssp1_config,
    age_ms: *mut u64,
) -> rssp_status {
    status(|| unsafe { args::put(age_ms, load(config)?.greatest_age_ms().unwrap_or(u64::MAX)) })
}
