//! A connection as the code that owns its TCP sockets sees it.

use rssp_codec::rssp2::ale::{self, Packet};
use rssp2::{Admission, Cause, Config, Instant, Request};

use super::connection::at;
use super::event::cause_code;
use crate::status::*;
use crate::{RSSP2_PACKET_LEN, args, rssp2_connection, slot};

/// Open the link's TCP connection, then call `rssp2_link_opened` or `rssp2_link_closed`.
pub const RSSP2_REQUEST_OPEN: u32 = 0xEE87_DDBB;
/// Write what is still held for the link, then close its socket. No further call is needed.
pub const RSSP2_REQUEST_CLOSE: u32 = 0xBBD2_88EE;

fn index(config: &Config, link: u32) -> Result<usize> {
    let link = link as usize;
    require(link < config.links, RSSP_ERR_ARGUMENT).map(|()| link)
}

/// Gives the next `RSSP2_REQUEST_` word and its link, or returns `RSSP_NONE`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_poll_request(
    connection: *mut rssp2_connection,
    request: *mut u32,
    link: *mut u32,
) -> rssp_status {
    status(|| {
        let request = unsafe { args::output(request)? };
        let link = unsafe { args::output(link)? };
        let (word, index) = match unsafe { slot::get_mut(connection) }?.poll_request() {
            Some(Request::Open(index)) => (RSSP2_REQUEST_OPEN, index),
            Some(Request::Close(index)) => (RSSP2_REQUEST_CLOSE, index),
            None => return Err(RSSP_NONE),
        };
        request.write(word);
        link.write(index as u32);
        Ok(())
    })
}

/// Says whether the first bytes of an accepted TCP connection belong to this responder, so that a
/// stranger cannot take the place of a live link. It changes nothing.
///
/// `RSSP_OK`: call `rssp2_link_opened` and pass it the same bytes. `RSSP_AGAIN`: the first packet
/// is not complete. `RSSP_REFUSED`: `cause` says why.
///
/// In class A, and with `attach_by_address`, a first packet need not name its caller. There you
/// must also check the source address, and never let such a socket replace a link that is up.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_admit(
    connection: *const rssp2_connection,
    bytes: *const u8,
    len: usize,
    cause: *mut u32,
) -> rssp_status {
    status(|| {
        let cause = unsafe { args::output(cause) }?.write(0);
        let connection = unsafe { slot::get(connection)? };
        let bytes = unsafe { args::bytes(bytes, len)? };
        let admission = match ale::packet_len(bytes, RSSP2_PACKET_LEN) {
            Ok(_) => connection.admit(&Packet::parse(bytes).map_err(|_| RSSP_AGAIN)?),
            Err(rssp_codec::rssp2::Error::Checksum { .. }) => Admission::Refuse(Cause::Checksum),
            Err(_) => Admission::Refuse(Cause::PacketLength),
        };
        let Admission::Refuse(why) = admission else { return Ok(()) };
        *cause = cause_code(why);
        Err(RSSP_REFUSED)
    })
}

/// Reports that a link's TCP connection is open. It replaces any that the link had.
///
/// `random` must be at least 8 fresh bytes from a cryptographic generator: they keep an earlier
/// connection from being replayed. The two CPUs of a two-out-of-two pair pass the same ones.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_link_opened(
    connection: *mut rssp2_connection,
    now_ms: u64,
    link: u32,
    random: *const u8,
    random_len: usize,
) -> rssp_status {
    unsafe {
        at(connection, now_ms, |connection, now| {
            let link = index(connection.config(), link)?;
            args::array(random, random_len).map(|random| connection.link_opened(now, link, random))
        })
    }
}

/// Reports that a link's TCP connection has ended, or could not be opened.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_link_closed(
    connection: *mut rssp2_connection,
    now_ms: u64,
    link: u32,
) -> rssp_status {
    unsafe {
        at(connection, now_ms, |connection, now| {
            index(connection.config(), link).map(|link| connection.link_closed(now, link))
        })
    }
}

/// Takes bytes of a link's stream, up to the end of one packet, and gives their number.
///
/// It takes none while events wait. So drain `rssp2_poll_event`, then offer the rest again.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_receive(
    connection: *mut rssp2_connection,
    now_ms: u64,
    link: u32,
    bytes: *const u8,
    len: usize,
    taken: *mut usize,
) -> rssp_status {
    status(|| unsafe {
        let taken = args::output(taken)?.write(0);
        let connection = slot::get_mut(connection)?;
        let now = Instant::from_millis(now_ms);
        *taken =
            connection.receive(now, index(connection.config(), link)?, args::bytes(bytes, len)?);
        Ok(())
    })
}

/// Writes a link's next packet, or as much of it as fits, or returns `RSSP_NONE`.
///
/// Call it until then, but only while the socket takes bytes: that is how a stalled link is seen.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp2_transmit(
    connection: *mut rssp2_connection,
    now_ms: u64,
    link: u32,
    buffer: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> rssp_status {
    status(|| unsafe {
        let len = args::output(len)?.write(0);
        let buffer = args::buffer(buffer, capacity)?;
        require(capacity > 0, RSSP_ERR_TOO_SMALL)?;
        let connection = slot::get_mut(connection)?;
        let now = Instant::from_millis(now_ms);
        *len = connection.transmit(now, index(connection.config(), link)?, buffer);
        require(*len > 0, RSSP_NONE)
    })
}
