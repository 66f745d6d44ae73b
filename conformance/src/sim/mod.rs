//! Simulated time, networks and devices. The same seed gives the same run.
//!
//! ```
//! use rssp_conformance::bench::Instant;
//! use rssp_conformance::sim::{Impairment, Network};
//!
//! let mut impairment = Impairment::default();
//! impairment.delay_ms = 30;
//! impairment.copies = 1.0;
//! let mut network = Network::new(impairment, 7);
//! network.send(Instant::ZERO, "frame");
//! assert_eq!(network.receive(Instant::from_millis(29)), None);
//! assert_eq!(network.receive(Instant::from_millis(30)), Some("frame"));
//! assert_eq!(network.receive(Instant::from_millis(30)), Some("frame"));
//! ```

mod clock;
mod device;
mod network;
mod simulation;

pub use clock::Drifting;
pub use device::{Device, Outbox, SimBench};
pub use network::{Impairment, Network};
pub use simulation::Simulation;
