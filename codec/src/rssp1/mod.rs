//! RSSP-I frames and codes.
//!
//! ```
//! use rssp_codec::rssp1::{Body, Frame, Pair, Timestamp, crcm};
//!
//! let bytes = hex::decode("01802a8af8e903000000100096a572f868b218beab00d086e3e706f93c68")?;
//! let Body::Rsd(rsd) = Frame::parse(&bytes)?.body else { panic!("an RSD") };
//! let sid = Pair([0xEA0A_C9A3, 0xCB1B_1605]);
//! let timestamp = Timestamp(Pair([0x9301_B93F, 0x78E6_8D59]));
//! assert_eq!(rsd.crcm, crcm(rsd.payload, sid, timestamp));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod check_codes;
#[cfg(all(feature = "clmul", any(target_arch = "x86_64", target_arch = "aarch64")))]
mod clmul;
mod counters;
mod deframer;
#[cfg(all(any(test, target_os = "none"), not(feature = "small-tables")))]
mod folding;
mod frame;
mod safety_fields;

pub use check_codes::{CRC32_POLYNOMIALS, crc16, crc32, portable};
pub use counters::{Pair, Sequence, Timestamp};
pub use deframer::Deframer;
pub use frame::{
    Body, BufferTooSmall, CLASS_MAIN, CLASS_STANDBY, Frame, MAX_FRAME, MAX_PAYLOAD, ParseError,
    RSD_OVERHEAD, Rsd, SSE_LEN, SSR_LEN, SSR_VERSION, Sse, Ssr, Unit, frames, stated_len,
};
pub use safety_fields::{SYSCHK, crcm, seqenq, seqini, timestamp_in_seqini};
