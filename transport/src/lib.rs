//! RSSP-I and RSSP-II over UDP, serial lines and TCP with tokio.
//!
//! A [`Device`] runs all the links of a [`Config`](config::Config). Send through a [`Link`], and
//! read what happens from [`Events`]. Here an interlocking and its peer run in one process:
//!
//! ```
//! use rssp_transport::{Device, EventKind, config::Config};
//!
//! #[tokio::main]
//! async fn main() -> Result<(), Box<dyn std::error::Error>> {
//!     let config = Config::parse("cbi.toml", r#"
//!         [[rssp1]]
//!         name = "tcc"
//!         cycle_ms = 250
//!         local = { address = 0x8A2A, sid = [0xEA0AC9A3, 0xCB1B1605], dataver = [1, 2] }
//!         peer = { address = 0xE9F8, sid = [0x13570246, 0x9BDF8ACE], dataver = [1, 2] }
//!         networks = [{ bind = "127.0.0.1:25001", to = ["127.0.0.1:26001"] }]
//!     "#)?;
//!     let (cbi, mut events) = Device::start(&config)?;
//!     let (tcc, _) = Device::start(&config.mirrored())?;
//!     tcc.links()[0].send(b"track free").await?;
//!
//!     while let Some(event) = events.next().await {
//!         println!("{}: {}", event.link.name(), event.kind);
//!         if let EventKind::Data(data) = event.kind {
//!             assert_eq!(&data[..], b"track free");
//!             break;
//!         }
//!     }
//!     cbi.shutdown().await;
//!     Ok(())
//! }
//! ```
//!
//! The same calls serve RSSP-II. A payload is handed over only while it is fresh, every queue is
//! bounded, and no link waits for another. The links run as tasks of the caller's runtime, so do
//! not block its threads.
//!
//! The cargo features `serial`, `record` and `metrics` are on by default.

#[cfg(feature = "metrics")]
pub mod metrics;
#[doc(hidden)]
pub mod net;
#[cfg(feature = "record")]
pub mod record;
pub mod tap;

mod clock;
mod controls;
mod cyclic;
mod device;
mod event;
mod interfaces;
mod link;
mod mailbox;
mod messages;
mod open_files;
mod queue;
mod share;
mod status;
mod tcp;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use controls::{NoSuchPath, Outgoing};
pub use cyclic::Rssp1;
pub use device::{Device, Monitor, Options, StartError};
pub use event::{Data, Event, EventKind, Reason};
pub use interfaces::shared_interfaces;
pub use link::{Closed, Link, Protocol, SendError};
pub use mailbox::Events;
pub use rssp_config::{self as config, text};
pub use status::{Detail, DeviceStatus, Lateness, PathStatus, Rssp1Status, Rssp2Status, Status};
pub use tcp::Rssp2;
pub use {rssp1, rssp2};

/// A panic elsewhere must not keep a link from being taken down.
fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
