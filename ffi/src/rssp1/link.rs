//! A link's life and its cycle.

use core::ffi::c_void;
use core::ptr;

use rssp1::{CycleError, Instant, Link, Start};

use super::config::load;
use super::event::listener;
use crate::args::{self, Struct, growable};
use crate::slot::{self, Opaque};
use crate::status::*;
use crate::{rssp1_config, rssp1_on_event};

/// The longest RSSP-I payload that this build holds.
#[cfg(not(feature = "large"))]
pub const RSSP1_MAX_PAYLOAD: usize = 480;
/// The longest RSSP-I payload that this build holds.
#[cfg(feature = "large")]
pub const RSSP1_MAX_PAYLOAD: usize = 1450;
/// The size of `rssp1_link` in 64-bit words.
pub const RSSP1_LINK_WORDS: usize = (RSSP1_MAX_PAYLOAD + 544) / 8;
/// The size of a buffer that always suffices for `rssp1_cycle`.
pub const RSSP1_OUTPUT_LEN: usize = RSSP1_MAX_PAYLOAD + 42;
const _: () = assert!(RSSP1_OUTPUT_LEN >= rssp1::output_len(RSSP1_MAX_PAYLOAD));
/// The most datagrams that one cycle gives.
pub const RSSP1_MAX_DATAGRAMS: usize = 8;

/// Memory for one end of a link. It must stay where it was initialised.
#[repr(C)]
pub struct rssp1_link {
    /// Not for the caller.
    pub opaque: [u64; RSSP1_LINK_WORDS],
}

impl Opaque for rssp1_link {
    type Value = Link<RSSP1_MAX_PAYLOAD>;
    const KIND: u32 = u32::from_be_bytes(*b"RS1L");
}

/// The datagrams of one cycle. Send each on every network, to each of the peer's units.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct rssp1_output {
    /// The caller sets this to `sizeof (rssp1_output)`.
    pub size: u32,
    /// How many there are.
    pub count: u32,
    /// Where each starts. They lie back to back from the start of the buffer.
    pub datagram: [*const u8; RSSP1_MAX_DATAGRAMS],
    /// The length of each.
    pub len: [usize; RSSP1_MAX_DATAGRAMS],
    /// Their lengths together, for a serial line.
    pub total_len: usize,
}

growable!(rssp1_output, total_len: usize);

/// Makes a link that is down, and whose first cycle is due at `now_ms`.
///
/// `random` must be at least 8 bytes that differ from one start to the next. The two CPUs of a
/// two-out-of-two pair pass the same ones.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_init(
    link: *mut rssp1_link,
    size: usize,
    config: *const rssp1_config,
    now_ms: u64,
    random: *const u8,
    random_len: usize,
) -> rssp_status {
    unsafe { rssp1_init_numbered(link, size, config, now_ms, random, random_len, 0) }
}

/// As `rssp1_init`, but the first frame is numbered `sequence + 1`. It serves tests of the wrap.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_init_numbered(
    link: *mut rssp1_link,
    size: usize,
    config: *const rssp1_config,
    now_ms: u64,
    random: *const u8,
    random_len: usize,
    sequence: u32,
) -> rssp_status {
    let make = || {
        let (config, random) = unsafe { (load(config)?, args::array(random, random_len)?) };
        let start = Start { sequence: rssp1::Sequence(sequence), ..Start::from_random(random) };
        Link::new(&config, start, Instant::from_millis(now_ms)).map_err(|_| RSSP_ERR_CONFIG)
    };
    status(|| unsafe { slot::init(link, size, make) })
}

/// Handles every frame in a datagram that came over `network`, 0 or 1.
///
/// `RSSP_OK` says only that the call was well formed; each frame's verdict is an event.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_receive(
    link: *mut rssp1_link,
    now_ms: u64,
    network: u32,
    datagram: *const u8,
    len: usize,
    on_event: rssp1_on_event,
    context: *mut c_void,
) -> rssp_status {
    let (now, network) = (Instant::from_millis(now_ms), network as usize);
    status(|| unsafe {
        slot::locked(link, |link| {
            require(network < rssp1::MAX_NETWORKS, RSSP_ERR_ARGUMENT)?;
            link.receive(now, network, args::bytes(datagram, len)?, listener(on_event, context));
            Ok(())
        })
    })
}

/// Ends the cycle in progress, and writes its frames to `buffer`. Call it once per cycle.
///
/// A null `payload` of length 0 sends no data. After an error `output` lists nothing and the cycle
/// stays open.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_cycle(
    link: *mut rssp1_link,
    now_ms: u64,
    payload: *const u8,
    payload_len: usize,
    buffer: *mut u8,
    capacity: usize,
    output: *mut rssp1_output,
    on_event: rssp1_on_event,
    context: *mut c_void,
) -> rssp_status {
    let now = Instant::from_millis(now_ms);
    status(|| unsafe {
        let output = Struct::new(output)?;
        let mut listed = rssp1_output::NOTHING;
        let result = slot::locked(link, |link| {
            let absent = payload.is_null() && payload_len == 0;
            let payload = if absent { None } else { Some(args::bytes(payload, payload_len)?) };
            payload.map_or(Ok(()), |payload| args::check_apart(payload, buffer, capacity))?;
            let buffer = args::buffer(buffer, capacity)?;
            let frames = link.cycle(now, payload, buffer, listener(on_event, context));
            listed.list(&frames.map_err(refusal)?);
            Ok(())
        });
        output.write(&listed);
        result
    })
}

impl rssp1_output {
    const NOTHING: Self = Self {
        size: 0,
        count: 0,
        datagram: [ptr::null(); RSSP1_MAX_DATAGRAMS],
        len: [0; RSSP1_MAX_DATAGRAMS],
        total_len: 0,
    };

    fn list(&mut self, frames: &rssp1::Output<'_>) {
        self.total_len = frames.as_bytes().len();
        let entries = self.datagram.iter_mut().zip(&mut self.len);
        for ((start, len), datagram) in entries.zip(frames.datagrams()) {
            (*start, *len) = (datagram.as_ptr(), datagram.len());
            self.count = self.count.wrapping_add(1);
        }
    }
}

fn refusal(error: CycleError) -> rssp_status {
    match error {
        CycleError::PayloadLength { .. } | CycleError::OddPayload => RSSP_ERR_PAYLOAD_LENGTH,
        CycleError::BufferTooSmall => RSSP_ERR_TOO_SMALL,
        _ => RSSP_ERR_HALTED,
    }
}

/// Copies the peer's latest payload, if it is fresh at `now_ms` and its safety code still holds.
///
/// Any status but `RSSP_OK` calls for the safe state. `buffer` is then all zeros and `len` is 0,
/// so that an older value cannot linger.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_current(
    link: *const rssp1_link,
    now_ms: u64,
    buffer: *mut u8,
    capacity: usize,
    len: *mut usize,
) -> rssp_status {
    status(|| unsafe {
        let mut buffer = args::buffer(buffer, capacity);
        buffer.iter_mut().for_each(|buffer| buffer.fill(0));
        let len = args::output(len)?.write(0);
        let (buffer, link) = (buffer?, slot::get(link)?);
        let payload = link.current(Instant::from_millis(now_ms)).ok_or(RSSP_DOWN)?;
        require(buffer.len() >= payload.len(), RSSP_ERR_TOO_SMALL)?;
        rssp_codec::bytes::copy(buffer, payload);
        *len = payload.len();
        Ok(())
    })
}

/// `RSSP_OK` if verified data has arrived within the time-out, and otherwise `RSSP_DOWN`.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_is_up(link: *const rssp1_link, now_ms: u64) -> rssp_status {
    status(|| require(unsafe { slot::get(link) }?.is_up(Instant::from_millis(now_ms)), RSSP_DOWN))
}

/// Gives the time at which `rssp1_cycle` is next due. A link has no other timer.
#[unsafe(no_mangle)]
#[must_use]
pub unsafe extern "C" fn rssp1_next_cycle(link: *const rssp1_link, at_ms: *mut u64) -> rssp_status {
    status(|| unsafe { args::put(at_ms, slot::get(link)?.next_cycle().as_millis()) })
}
