//! A connection as its application sees it.

use rssp2::{ConfigError, Connection, Instant, Key, SendError, SoftwareMac, capacity, scrub_stack};

use super::config::load;
use crate::slot::{self, Opaque};
use crate::status::*;
use crate::{args, rssp2_config};

/// The longest RSSP-II payload that this build holds.
#[cfg(not(feature = "large"))]
pub const RSSP2_MAX_PAYLOAD: usize = 1000;
/// The longest RSSP-II payload that this build holds.
#[cfg(feature = "large")]
pub const RSSP2_MAX_PAYLOAD: usize = 1500;
/// The most links of a connection in this build.
#[cfg(not(feature = "large"))]
pub const RSSP2_MAX_LINKS: usize = 2;
/// The most links of a connection in this build.
#[cfg(feature = "large")]
pub const RSSP2_MAX_LINKS: usize = 4;
/// The size of `rssp2_connection` in 64-bit words.
#[cfg(not(feature = "large"))]
pub const RSSP2_CONNECTION_WORDS: usize = 1024;
/// The size of `rssp2_connection` in 64-bit words.
#[cfg(feature = "large")]
pub const RSSP2_CONNECTION_WORDS: usize = 2304;
/// The size of the longest packet.
pub const RSSP2_PACKET_LEN: usize = RSSP2_MAX_PAYLOAD + 42;
const _: () = assert!(RSSP2_PACKET_LEN == capacity(RSSP2_MAX_PAYLOAD));
/// The size of an authentication key.
pub const RSSP2_KEY_LEN: usize = 24;

/// Memory for one end of a connection. It must stay where it was initialised, and holds keys.
#[repr(C)]
pub struct rssp2_connection {
    /// Not for the caller.
    pub opaque: [u64; RSSP2_CONNECTION_WORDS],
}

impl Opaque for rssp2_connection {
    /// The queue has room for as many packets as there can be links.
    type Value = Connection<RSSP2_MAX_LINKS, RSSP2_PACKET_LEN, SoftwareMac, RSSP2_MAX_LINKS>;
    const KIND: u32 = u32::from_be_bytes(*b"RS2C");
}

/// Runs `call` on the connection at the caller's time.
pub(super) unsafe fn at(
    connection: *mut rssp2_connection,
    now_ms: u64,
    call: impl FnOnce(&mut <rssp2_connection as Opaque>::Value, Instant) -> Result,
) -> rssp_status {
    status(|| call(unsafe { slot::get_mut(connection) }?, Instant::from_millis(now_ms)))
}

/// Replaces or deletes the key, and leaves no copy of it on the stack (RSSP-II 7.4.7.6.2).
unsafe fn change_key(connection: *mut rssp2_connection, key: Option<(*const u8, usize)>) -> Result {
    let outcome = unsafe { move_key(connection, key) };
    scrub_stack();
    outcome
}

/// Every copy that moving the key makes is in this function's frame, or below it.
#[inline(never)]
unsafe fn move_key(connection: *mut rssp2_connection, key: Option<(*const u8, usize)>) -> Result {
    let key = match key {
        Some((_, len)) if len > RSSP2_KEY_LEN => return Err(RSSP_ERR_ARGUMENT),
        Some((bytes, len)) => Some(Key::new(unsafe { args::array(bytes, len) }?)),
        None => None,
    };
    unsafe { slot::get_mut(connection) }?.set_key(key).map_err(refusal)
}

fn refusal(error: ConfigError) -> rssp_status {
    if error == ConfigError::WeakKey { RSSP_ERR_WEAK_KEY } else { RSSP_ERR_CONFIG }
}

/// Makes a connection that is down. It sets itself up, and does so again after every loss.
///
/// After each call that takes the time, drain `rssp2_poll_event`, `rssp2_transmit` and
/// `rssp2_poll_request`, in that order. If the time goes back, the connection is released.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_init(
    connection: *mut rssp2_connection,
    size: usize,
    config: *const rssp2_config,
    key: *const u8,
    key_len: usize,
) -> rssp_status {
    // The connection is built on the stack, so it gets its key only once it is in place.
    let make = || {
        let config = unsafe { load(config) }?;
        let keyless = SoftwareMac::new(config.masl.suite, Key::new([0; Key::LEN]));
        Connection::with_suite(config, keyless).map_err(refusal)
    };
    status(|| unsafe {
        slot::init(connection, size, make)?;
        change_key(connection, Some((key, key_len))).or_else(|error| {
            slot::wipe(connection)?;
            Err(error)
        })
    })
}

/// Zeroes the connection with its keys. The peer is not told; `rssp2_stop` does that.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_wipe(connection: *mut rssp2_connection) -> rssp_status {
    status(|| unsafe { slot::wipe(connection) })
}

/// Replaces the authentication key, or deletes it if `key` is null and `key_len` is 0.
///
/// A live connection keeps its session key; `rssp2_disconnect` brings the new key into use. No
/// copy of the key stays on the stack.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_set_key(
    connection: *mut rssp2_connection,
    key: *const u8,
    key_len: usize,
) -> rssp_status {
    let deletes = key.is_null() && key_len == 0;
    status(|| unsafe { change_key(connection, (!deletes).then_some((key, key_len))) })
}

/// Runs the timers. Call it once per cycle, or by `rssp2_next_deadline`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_tick(connection: *mut rssp2_connection, now_ms: u64) -> rssp_status {
    unsafe { change(connection, now_ms, Connection::tick) }
}

/// Gives the time at which `rssp2_tick` is next needed; `UINT64_MAX` if no timer runs.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_next_deadline(
    connection: *const rssp2_connection,
    at_ms: *mut u64,
) -> rssp_status {
    status(|| unsafe { args::put(at_ms, slot::get(connection)?.next_deadline().as_millis()) })
}

/// Runs the timers. Then returns `RSSP_OK` if the connection is up, and otherwise `RSSP_DOWN`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_is_up(
    connection: *mut rssp2_connection,
    now_ms: u64,
) -> rssp_status {
    unsafe {
        at(connection, now_ms, |connection, now| {
            connection.tick(now);
            require(connection.is_up(), RSSP_DOWN)
        })
    }
}

/// Queues a payload. Nothing of it is sent after `RSSP_DOWN`, an error or `RSSP_AGAIN`; the last
/// means to try again after `rssp2_transmit` or the next deadline.
///
/// An event's payload lies in the connection, and is refused: send a copy.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_send(
    connection: *mut rssp2_connection,
    now_ms: u64,
    payload: *const u8,
    len: usize,
) -> rssp_status {
    status(|| unsafe {
        let payload = args::bytes(payload, len)?;
        args::check_apart(payload, connection.cast(), size_of::<rssp2_connection>())?;
        let sent = slot::get_mut(connection)?.send(Instant::from_millis(now_ms), payload);
        sent.map_err(|error| match error {
            SendError::Busy => RSSP_AGAIN,
            SendError::Empty | SendError::TooLong => RSSP_ERR_PAYLOAD_LENGTH,
            _ => RSSP_DOWN,
        })
    })
}

/// Releases the connection with reason 0 and `sub_reason`. A new one follows.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_disconnect(
    connection: *mut rssp2_connection,
    now_ms: u64,
    sub_reason: u8,
) -> rssp_status {
    unsafe { change(connection, now_ms, |connection, now| connection.disconnect(now, sub_reason)) }
}

/// Releases the connection, and makes no other until `rssp2_start`. A standby unit stays stopped.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_stop(connection: *mut rssp2_connection, now_ms: u64) -> rssp_status {
    unsafe { change(connection, now_ms, Connection::stop) }
}

/// Undoes `rssp2_stop`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_start(
    connection: *mut rssp2_connection,
    now_ms: u64,
) -> rssp_status {
    unsafe { change(connection, now_ms, Connection::start) }
}

/// Gives a digest of the connection's state, into which no key enters. It is equal on two CPUs of
/// any architecture that made the same calls with the same arguments.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_digest(
    connection: *const rssp2_connection,
    digest: *mut u64,
) -> rssp_status {
    status(|| unsafe { args::put(digest, slot::get(connection)?.digest()) })
}

/// Like [`at`], for a call that cannot fail.
unsafe fn change(
    connection: *mut rssp2_connection,
    now_ms: u64,
    call: impl FnOnce(&mut <rssp2_connection as Opaque>::Value, Instant),
) -> rssp_status {
    status(|| unsafe { slot::get_mut(connection) }.map(|it| call(it, Instant::from_millis(now_ms))))
}
