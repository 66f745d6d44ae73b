//! The RSSP-I railway safety link, without I/O, a clock or a heap.
//!
//! A [`Link`] is one end of a cyclic exchange. Give it every datagram that arrives
//! ([`Link::receive`]), call [`Link::cycle`] once per cycle and send what that returns on every
//! network. [`Link::current`] gives the peer's data only while it is verified and fresh. For
//! sockets and serial lines driven by tokio, see the `rssp-transport` crate.
//!
//! ```
//! use rssp1::{Config, Endpoint, Instant, Link, Start};
//!
//! let version = [0x0164_A0CE, 0x850A_C3F2];
//! let cbi = Endpoint::new(0x8A2A, [0xEA0A_C9A3, 0xCB1B_1605], version);
//! let tcc = Endpoint::new(0xE9F8, [0x1357_0246, 0x9BDF_8ACE], version);
//! // A real host draws these bytes at random on every start.
//! let mut a: Link = Link::new(&Config::new(cbi, tcc, 250), Start::from_random([1; 8]), Instant::ZERO)?;
//! let mut b: Link = Link::new(&Config::new(tcc, cbi, 250), Start::from_random([2; 8]), Instant::ZERO)?;
//!
//! let mut buffer = [0; rssp1::output_len(480)];
//! let mut now = Instant::ZERO;
//! for _ in 0..4 {
//!     for datagram in a.cycle(now, Some(b"route set"), &mut buffer, |_| {})?.datagrams() {
//!         b.receive(now, 0, datagram, |_| {});
//!     }
//!     for datagram in b.cycle(now, Some(b"track free"), &mut buffer, |_| {})?.datagrams() {
//!         a.receive(now, 0, datagram, |_| {});
//!     }
//!     now = a.next_cycle();
//! }
//! assert_eq!(b.current(now), Some(&b"route set"[..]));
//! // Nothing more arrives, so the value expires.
//! assert_eq!(b.current(now.plus_millis(2_000)), None);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Threat | Defence |
//! |---|---|
//! | Repetition, resequencing | A frame must be numbered later than the last one accepted |
//! | Deletion | A gap as wide as the window forces realignment; silence takes the link down |
//! | Insertion | Both addresses, and the sender's SID inside the safety code |
//! | Corruption | Two 32-bit safety codes, besides the untrusted CRC-16 |
//! | Delay | A time-out, a time limit on alignment and a bound on lag give a [greatest age](Config::greatest_age_ms) |
//!
//! Nothing in RSSP-I is secret, so it does not resist masquerade: use it on closed networks only.

#![no_std]
#![forbid(unsafe_code)]

mod age;
mod answers;
mod arbiter;
mod clock;
mod config;
mod counters;
mod event;
mod health;
mod held;
mod input;
mod link;
mod params;
mod peer_cycle;
mod receiver;
mod sender;
mod snapshot;
mod standby;
mod switch_over;

pub use config::{Config, ConfigError, ConfigWarning, Endpoint, MAX_NETWORKS, Role, Start};
pub use counters::Counters;
pub use event::{Cause, Event, Reason};
pub use health::{Health, UnitState};
pub use link::{CycleError, Link};
pub use rssp_codec::rssp1::{Deframer, MAX_PAYLOAD, Pair, Sequence, Timestamp, Unit};
pub use rssp_codec::time::Instant;
pub use sender::{Output, output_len};
pub use snapshot::{SnapshotError, snapshot_len};
pub use switch_over::{Decision, SwitchOver};
