//! Follows RSSP-I and RSSP-II links in packet captures and explains their faults.
//!
//! [`decode`] gives every frame of an [`Input`] with the verdict on its safety code or MAC, and
//! [`analyze`] says what happened on each link. Both read a stream once, in bounded memory, find
//! the protocols on any port, and take any bytes without a panic.
//!
//! ```
//! use rssp_capture::{Check, Input, Parameters, decode};
//!
//! let log = "10:31:07.250 RX 01 80 2a8a f8e9 03000000 1000 96a572f8 68b218be ab00d086e3e706f9 3c68";
//! let summary = decode(Input::text(log), &Parameters::default(), |frame| {
//!     // One frame alone cannot show which time stamp is right.
//!     assert_eq!((frame.type_name(), frame.check()), ("RSD", Check::Unchecked));
//!     Ok(())
//! })?;
//! assert_eq!(summary.frames.total(), 1);
//! # Ok::<(), rssp_capture::Error>(())
//! ```

mod analyze;
mod by_addresses;
mod decode;
mod diagnosis;
mod ends;
mod error;
mod frame;
pub mod html;
mod input;
mod parameters;
mod payloads;
mod place;
mod points;
mod verdict;
mod window;

pub use analyze::{
    Analysis, Direction, Disconnect, Finding, Link, Moment, Network, Outcome, Severity,
    SignalChange, analyze,
};
pub use decode::{Counts, Summary, decode};
pub use diagnosis::{Diagnoser, Diagnosis, Observation};
pub use ends::Ends;
pub use error::Error;
pub use frame::{Frame, Protocol};
pub use input::Input;
pub use input::file::is_capture;
pub use input::skipped::Skipped;
pub use parameters::{Parameters, Rssp1Parameters, Rssp2Parameters};
pub use payloads::{Payload, payloads};
pub use place::{Place, Route, Timestamp};
pub use verdict::Check;
