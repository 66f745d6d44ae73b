//! A proxy between two real devices that applies the faults of a seeded [`Scenario`].
//!
//! **It injects faults: use it on a test bench only.** It sends only to [`Scenario::contacts`].
//!
//! ```
//! use std::time::Duration;
//! use rssp_conformance::proxy::{Proxy, Scenario};
//!
//! let device = std::net::UdpSocket::bind("127.0.0.1:0")?;
//! let scenario = Scenario::parse("bench.toml", &format!(r#"
//!     [[rssp1]]
//!     a = {{ bind = "127.0.0.1:0", to = "{0}" }}
//!     b = {{ bind = "127.0.0.1:0", to = "{0}" }}
//!
//!     [[fault]]
//!     action = "drop"
//!     every = 10
//! "#, device.local_addr()?))?;
//! let proxy = Proxy::start(&scenario)?;
//! while let Some(event) = proxy.next_event(Duration::from_millis(10)) {
//!     println!("{event}");
//! }
//! let summary = proxy.stop(|event| println!("{event}"));
//! assert_eq!(summary.injections, [0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod ends;
mod event;
mod injector;
mod lane;
mod messages;
mod queue;
mod read;
mod rule;
mod running;
mod scenario;
mod setting;
#[cfg(test)]
mod tests;

pub use event::{Direction, Event, EventKind, Injection, Summary, Traffic};
pub(crate) use injector::corrupt;
pub(crate) use rule::Damage;
pub use running::{Proxy, StartError};
pub use scenario::Scenario;
