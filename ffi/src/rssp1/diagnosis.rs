//! Health and totals, for the maintenance terminal.

use rssp1::Unit;

use crate::args::{self, Struct, growable};
use crate::settings::Setting;
use crate::status::*;
use crate::{rssp1_link, slot};

/// What a link hears. It rests on frame headers, so it is no basis for a safety decision.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_health {
    /// The caller sets this to `sizeof (rssp1_health)`.
    pub size: u32,
    /// `RSSP1_MAIN` or `RSSP1_STANDBY`.
    pub role: u32,
    /// The number of the cycle in progress.
    pub sequence: u32,
    /// Whether the peer's time stamp is known.
    pub aligned: rssp_flag,
    /// By network: whether the peer was heard within the time-out.
    pub network_up: [rssp_flag; 2],
    /// By unit of the peer: an `RSSP1_PEER_` word.
    pub peer_unit: [u32; 2],
    /// By unit of the peer, then by network: whether its data was heard within the time-out.
    pub hears: [[rssp_flag; 2]; 2],
    /// When the link goes down unless more data arrives; 0 if it is down.
    pub fresh_until_ms: u64,
}

growable!(rssp1_health, fresh_until_ms: u64);

/// What a link has done since it was made. Every count wraps at 2^32.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_counters {
    /// The caller sets this to `sizeof (rssp1_counters)`.
    pub size: u32,
    /// RSDs sent.
    pub rsd_sent: u32,
    /// SSEs sent.
    pub sse_sent: u32,
    /// SSRs sent.
    pub ssr_sent: u32,
    /// Payloads delivered.
    pub delivered: u32,
    /// Frames lost on every network, or never sent.
    pub skipped: u32,
    /// SSRs accepted.
    pub alignments: u32,
    /// Times that the link went down.
    pub downs: u32,
    /// Cycles that the host missed.
    pub missed_cycles: u32,
}

growable!(rssp1_counters, missed_cycles: u32);

/// Gives the health of each network and of each of the peer's units.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_get_health(
    link: *const rssp1_link,
    health: *mut rssp1_health,
) -> rssp_status {
    status(|| {
        let (link, out) = unsafe { (slot::get(link)?, Struct::new(health)?) };
        let (health, units, networks) = (link.health(), [Unit::A, Unit::B], [0, 1]);
        out.write(&rssp1_health {
            size: 0,
            role: link.role().word(),
            sequence: link.sequence().0,
            aligned: flag(link.is_aligned()),
            network_up: networks.map(|network| flag(health.network_is_up(network))),
            peer_unit: units.map(|unit| health.peer_unit(unit).word()),
            hears: units.map(|unit| networks.map(|network| flag(health.hears(unit, network)))),
            fresh_until_ms: link.fresh_until().unwrap_or_default().as_millis(),
        });
        Ok(())
    })
}

/// Gives the link's totals.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_get_counters(
    link: *const rssp1_link,
    counters: *mut rssp1_counters,
) -> rssp_status {
    status(|| {
        let (totals, out) = unsafe { (slot::get(link)?.counters(), Struct::new(counters)?) };
        out.write(&rssp1_counters {
            size: 0,
            rsd_sent: totals.rsd_sent,
            sse_sent: totals.sse_sent,
            ssr_sent: totals.ssr_sent,
            delivered: totals.delivered,
            skipped: totals.skipped,
            alignments: totals.alignments,
            downs: totals.downs,
            missed_cycles: totals.missed_cycles,
        });
        Ok(())
    })
}

/// Gives a reason and the frames dropped for it. Count `index` up from 0 until `RSSP_NONE`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_get_drops(
    link: *const rssp1_link,
    index: usize,
    reason: *mut u32,
    count: *mut u32,
) -> rssp_status {
    status(|| unsafe {
        let (each, dropped) = slot::get(link)?.counters().drops().nth(index).ok_or(RSSP_NONE)?;
        args::put(reason, each as u32).and_then(|()| args::put(count, dropped))
    })
}
