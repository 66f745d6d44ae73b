//! The RSSP-II railway safety connection, without I/O, a clock or a heap.
//!
//! A [`Connection`] is one end. Its host opens and closes TCP links when asked, passes bytes in
//! both directions and supplies the time and random numbers. For sockets driven by tokio, see the
//! `rssp-transport` crate.
//!
//! ```
//! use rssp2::{Address, Config, Connection, Event, Instant, Key, Request, Role};
//!
//! /// Carries one end's packets to the other, and returns the payloads delivered there.
//! fn carry(now: Instant, from: &mut Connection, to: &mut Connection) -> Vec<Vec<u8>> {
//!     let (mut buffer, mut payloads) = ([0; 1500], Vec::new());
//!     for link in 0..2 {
//!         while let len @ 1.. = from.transmit(now, link, &mut buffer) {
//!             let mut bytes = &buffer[..len];
//!             while !bytes.is_empty() {
//!                 bytes = &bytes[to.receive(now, link, bytes)..];
//!                 while let Some(event) = to.poll_event(now) {
//!                     if let Event::Data(payload) = event {
//!                         payloads.push(payload.to_vec());
//!                     }
//!                 }
//!             }
//!         }
//!     }
//!     payloads
//! }
//!
//! let config = Config::new(Role::Initiator, Address::new(6, 0x112233), Address::new(1, 0x445566), 0x1A);
//! let key = Key::new(*b"a key for this test only");
//! let mut cbi: Connection = Connection::new(config, key.clone())?;
//! let mut rbc: Connection = Connection::new(config.mirrored(), key)?;
//!
//! let now = Instant::ZERO;
//! cbi.tick(now);
//! while let Some(Request::Open(link)) = cbi.poll_request() {
//!     // A real host draws these bytes from a cryptographic generator.
//!     cbi.link_opened(now, link, [1; 8]);
//!     rbc.link_opened(now, link, [2; 8]);
//! }
//! while !rbc.is_up() {
//!     carry(now, &mut cbi, &mut rbc);
//!     carry(now, &mut rbc, &mut cbi);
//! }
//! cbi.send(now, b"route set")?;
//! assert_eq!(carry(now, &mut cbi, &mut rbc), [b"route set"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Threat | Defence |
//! |---|---|
//! | Repetition, deletion, resequencing | SAI's sequence number |
//! | Delay | Triple time stamps (TTS) or the execution cycle counter (EC) |
//! | Corruption, insertion | A 64-bit MAC over the message, its direction and its receiver |
//! | Masquerade | Mutual authentication, and a new session key for each connection |

#![no_std]
#![forbid(unsafe_code)]

mod ale;
mod bytes;
mod cause;
mod config;
mod connection;
mod counters;
#[cfg(test)]
mod damage;
mod deadline;
mod event;
mod inbox;
mod masl;
mod receive;
mod sai;
mod serial;
mod stack;
mod timer;

pub use ale::{Admission, Request};
#[doc(hidden)]
pub use bytes::scrub_stack;
pub use cause::{Blame, Cause};
pub use config::{
    AleConfig, Config, ConfigError, ConfigWarning, EcConfig, MAX_LINKS, MAX_PAYLOAD, MaslConfig,
    StartValues, Timings, TsnMode, TtsConfig,
};
pub use connection::{Connection, LargeConnection, SendError, State, capacity};
pub use counters::Counters;
pub use event::Event;
pub use rssp_codec::rssp2::ale::{Class, Packet};
pub use rssp_codec::rssp2::sai::Defence;
pub use rssp_codec::rssp2::{
    Address, Key, KeyFlaw, Mac, MacError, MacSuite, Reason, Role, Session, SoftwareMac, Suite,
};
pub use rssp_codec::time::Instant;
