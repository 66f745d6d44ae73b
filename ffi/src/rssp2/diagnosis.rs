//! Health and totals, for the maintenance terminal.

use rssp2::{Cause, State};

use super::event::cause_code;
use crate::args::{self, Struct, growable};
use crate::settings::{Setting, choices};
use crate::status::*;
use crate::{rssp2_connection, slot};

/// There is no connection.
pub const RSSP2_STATE_DOWN: u32 = 0xE188_2D4B;
/// Authentication or the start of SAI is under way.
pub const RSSP2_STATE_CONNECTING: u32 = 0xB4DD_781E;
/// Payloads can be sent and received.
pub const RSSP2_STATE_UP: u32 = 0xD2BB_1E78;

choices!(State:
    RSSP2_STATE_DOWN => State::Down,
    RSSP2_STATE_CONNECTING => State::Connecting,
    RSSP2_STATE_UP => State::Up
);

/// A connection and its links at the time of the last call.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp2_health {
    /// The caller sets this to `sizeof (rssp2_health)`.
    pub size: u32,
    /// An `RSSP2_STATE_` word.
    pub state: u32,
    /// By link: whether the peer has been heard on it.
    pub link_up: [rssp_flag; 4],
    /// By link: whether it is ahead of another. Leave its socket unread meanwhile, if you can.
    pub link_ahead: [rssp_flag; 4],
    /// The link that carries class A's data, or `RSSP_DEFAULT`.
    pub active_link: u32,
    /// With TTS, the least that our clock is ahead of the peer's, in ticks of 10 ms; or 0.
    pub clock_offset: i32,
    /// With EC, the peer cycles by which its counter lags; or 0.
    pub cycle_lag: i64,
    /// The messages sent and received under the present session key.
    pub session_messages: u64,
}

growable!(rssp2_health, session_messages: u64);

/// What a connection has done since it was made.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp2_counters {
    /// The caller sets this to `sizeof (rssp2_counters)`.
    pub size: u32,
    /// Always 0.
    pub reserved: u32,
    /// Payloads accepted for sending.
    pub sent: u64,
    /// Payloads handed to the application.
    pub delivered: u64,
    /// Packets that another class D link had already brought.
    pub copies: u64,
    /// Times that the connection came up.
    pub connections: u64,
    /// Changes of the active class A link.
    pub switch_overs: u64,
    /// Offset updates and delay checks that succeeded.
    pub updates: u64,
    /// Events left out because the application did not poll. Never up, down or data.
    pub events_lost: u64,
}

growable!(rssp2_counters, events_lost: u64);

/// Gives the state of the connection and of each link.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_get_health(
    connection: *const rssp2_connection,
    health: *mut rssp2_health,
) -> rssp_status {
    status(|| {
        let connection = unsafe { slot::get(connection)? };
        let out = unsafe { Struct::new(health)? };
        out.write(&rssp2_health {
            size: 0,
            state: connection.state().word(),
            link_up: core::array::from_fn(|link| flag(connection.link_is_up(link))),
            link_ahead: core::array::from_fn(|link| flag(connection.is_ahead(link))),
            active_link: connection.active_link().word(),
            clock_offset: connection.clock_offset().unwrap_or(0),
            cycle_lag: connection.cycle_lag().unwrap_or(0),
            session_messages: connection.session_messages(),
        });
        Ok(())
    })
}

/// Gives the connection's totals.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_get_counters(
    connection: *const rssp2_connection,
    counters: *mut rssp2_counters,
) -> rssp_status {
    status(|| {
        let totals = unsafe { slot::get(connection)?.counters() };
        let out = unsafe { Struct::new(counters)? };
        out.write(&rssp2_counters {
            size: 0,
            reserved: 0,
            sent: totals.sent,
            delivered: totals.delivered,
            copies: totals.copies,
            connections: totals.connections,
            switch_overs: totals.switch_overs,
            updates: totals.updates,
            events_lost: totals.events_lost,
        });
        Ok(())
    })
}

/// Gives a cause, the packets dropped for it, and the warnings, closed links and releases that it
/// raised. Count `index` up from 0 until `RSSP_NONE`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_get_faults(
    connection: *const rssp2_connection,
    index: usize,
    cause: *mut u32,
    dropped: *mut u64,
    raised: *mut u64,
) -> rssp_status {
    status(|| unsafe {
        let totals = slot::get(connection)?.counters();
        let each = Cause::ALL.get(index);
        let each = *each.ok_or(RSSP_NONE)?;
        args::put(cause, cause_code(each))?;
        args::put(dropped, totals.dropped(each))?;
        args::put(raised, totals.raised(each))
    })
}
