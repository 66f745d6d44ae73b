//! What a link tells its host.

use core::ffi::{c_char, c_void};
use core::ptr;

use rssp1::{Cause, Event, Reason, UnitState};

use crate::settings::{Setting, choices};
use crate::status::*;
use crate::text::{UNKNOWN, c_name};

/// Verified data has begun to arrive.
pub const RSSP1_EVENT_UP: u32 = 0x1187_DD44;
/// The last data has expired: go to the safe state.
pub const RSSP1_EVENT_DOWN: u32 = 0x44D2_8811;
/// `payload` is verified, and newer than every one before it.
pub const RSSP1_EVENT_DATA: u32 = 0x22B4_EE77;
/// An SSR gave the peer's time stamp.
pub const RSSP1_EVENT_ALIGNED: u32 = 0x77E1_BB22;
/// An SSE will be answered in this cycle, or in the next if the last cycle held an SSR.
pub const RSSP1_EVENT_ANSWERED: u32 = 0x1E77_D2B4;
/// A frame was ignored for `reason`.
pub const RSSP1_EVENT_DROPPED: u32 = 0x4B22_87E1;
/// A frame was ignored for `reason`, and the link has to realign.
pub const RSSP1_EVENT_DESYNCHRONISED: u32 = 0x2D44_E187;
/// The two ends probably disagree on a SID or a data version; `reason` names the channels.
pub const RSSP1_EVENT_PROBABLE_MISMATCH: u32 = 0x7811_B4D2;
/// The peer is heard on `network`.
pub const RSSP1_EVENT_NETWORK_UP: u32 = 0x1178_DDBB;
/// The peer has not been heard on `network` for the time-out.
pub const RSSP1_EVENT_NETWORK_DOWN: u32 = 0x442D_88EE;
/// The peer's `unit` is now in `unit_state`.
pub const RSSP1_EVENT_PEER_UNIT: u32 = 0x224B_EE88;
/// The host missed `cycles` cycles.
pub const RSSP1_EVENT_MISSED_CYCLES: u32 = 0x771E_BBDD;
/// `peer_cycle_ms` is wrong: `cycles` holds the peer's measured cycle, in milliseconds.
pub const RSSP1_EVENT_WRONG_PEER_CYCLE: u32 = 0xDDB4_EE88;
/// `now_ms` went back, so the link goes down and realigns.
pub const RSSP1_EVENT_CLOCK_WENT_BACK: u32 = 0x88E1_BBDD;

/// Nothing is heard from the unit.
pub const RSSP1_PEER_SILENT: u32 = 0xE177_D24B;
/// The unit sends as the main.
pub const RSSP1_PEER_MAIN: u32 = 0xB422_871E;
/// The unit sends as the standby.
pub const RSSP1_PEER_STANDBY: u32 = 0xD244_E178;

choices!(UnitState:
    RSSP1_PEER_SILENT => UnitState::Silent,
    RSSP1_PEER_MAIN => UnitState::Main,
    RSSP1_PEER_STANDBY => UnitState::Standby
);

/// Something that happened during a call. Fields that `kind` does not mention are 0.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_event {
    /// An `RSSP1_EVENT_` word. Later releases may add some.
    pub kind: u32,
    /// A stable code for `rssp1_reason_name`.
    pub reason: u32,
    /// With a reason: whether a healthy link drops such frames too.
    pub routine: rssp_flag,
    /// The index of a network.
    pub network: u32,
    /// `RSSP1_UNIT_A` or `RSSP1_UNIT_B`.
    pub unit: u32,
    /// An `RSSP1_PEER_` word.
    pub unit_state: u32,
    /// A number of cycles, or the length of one.
    pub cycles: u32,
    /// Points into the datagram that was passed in.
    pub payload: *const u8,
    /// The length of `payload`.
    pub payload_len: usize,
}

/// Hears of each event as it happens; may be null. It must return, and must not use the link.
pub type rssp1_on_event =
    Option<unsafe extern "C" fn(context: *mut c_void, event: *const rssp1_event)>;

/// The name of a reason, such as "crc16", or "unknown". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn rssp1_reason_name(reason: u32) -> *const c_char {
    c_name!(Reason::ALL, Reason::ALL.iter().position(|each| *each as u32 == reason))
}

/// The name of an event's `kind`, such as "up" or "network_down", or "unknown". Never null.
#[unsafe(no_mangle)]
pub extern "C" fn rssp1_event_name(kind: u32) -> *const c_char {
    let name = match kind {
        RSSP1_EVENT_UP => c"up",
        RSSP1_EVENT_DOWN => c"down",
        RSSP1_EVENT_DATA => c"data",
        RSSP1_EVENT_ALIGNED => c"aligned",
        RSSP1_EVENT_ANSWERED => c"answered",
        RSSP1_EVENT_DROPPED => c"dropped",
        RSSP1_EVENT_DESYNCHRONISED => c"desynchronised",
        RSSP1_EVENT_PROBABLE_MISMATCH => c"probable_mismatch",
        RSSP1_EVENT_NETWORK_UP => c"network_up",
        RSSP1_EVENT_NETWORK_DOWN => c"network_down",
        RSSP1_EVENT_PEER_UNIT => c"peer_unit",
        RSSP1_EVENT_MISSED_CYCLES => c"missed_cycles",
        RSSP1_EVENT_WRONG_PEER_CYCLE => c"wrong_peer_cycle",
        RSSP1_EVENT_CLOCK_WENT_BACK => c"clock_went_back",
        _ => return UNKNOWN,
    };
    name.as_ptr()
}

/// Passes the core's events on to C.
pub(super) unsafe fn listener(
    on_event: rssp1_on_event,
    context: *mut c_void,
) -> impl FnMut(Event<'_>) {
    move |event| {
        if let (Some(on_event), Some(event)) = (on_event, translate(event)) {
            unsafe { on_event(context, &event) };
        }
    }
}

fn translate(event: Event<'_>) -> Option<rssp1_event> {
    let plain = |kind| rssp1_event {
        kind,
        reason: 0,
        routine: 0,
        network: 0,
        unit: 0,
        unit_state: 0,
        cycles: 0,
        payload: ptr::null(),
        payload_len: 0,
    };
    let because = |kind, reason: Reason| rssp1_event {
        reason: reason as u32,
        routine: flag(reason.cause() == Cause::Routine),
        ..plain(kind)
    };
    let on = |kind, network: usize| rssp1_event { network: network as u32, ..plain(kind) };
    Some(match event {
        Event::Up => plain(RSSP1_EVENT_UP),
        Event::Down => plain(RSSP1_EVENT_DOWN),
        Event::Data(data) => rssp1_event {
            payload: data.as_ptr(),
            payload_len: data.len(),
            ..plain(RSSP1_EVENT_DATA)
        },
        Event::Aligned => plain(RSSP1_EVENT_ALIGNED),
        Event::Answered => plain(RSSP1_EVENT_ANSWERED),
        Event::Dropped(reason) => because(RSSP1_EVENT_DROPPED, reason),
        Event::Desynchronised(reason) => because(RSSP1_EVENT_DESYNCHRONISED, reason),
        Event::ProbableMismatch(reason) => because(RSSP1_EVENT_PROBABLE_MISMATCH, reason),
        Event::NetworkUp(network) => on(RSSP1_EVENT_NETWORK_UP, network),
        Event::NetworkDown(network) => on(RSSP1_EVENT_NETWORK_DOWN, network),
        Event::PeerUnit(unit, state) => rssp1_event {
            unit: unit.word(),
            unit_state: state.word(),
            ..plain(RSSP1_EVENT_PEER_UNIT)
        },
        Event::MissedCycles(cycles) => rssp1_event { cycles, ..plain(RSSP1_EVENT_MISSED_CYCLES) },
        Event::WrongPeerCycle(millis) => {
            rssp1_event { cycles: millis, ..plain(RSSP1_EVENT_WRONG_PEER_CYCLE) }
        }
        Event::ClockWentBack => plain(RSSP1_EVENT_CLOCK_WENT_BACK),
        _ => return None,
    })
}
