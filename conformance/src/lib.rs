//! Fault patterns, a simulator and conformance cases for RSSP-I and RSSP-II.
//!
//! Each case is written once, against a [`bench::Bench`] that has the device under test on it.
//! [`self_run`] puts this library there in simulated time, and [`run_against`] puts real
//! equipment there over sockets or serial lines.
//!
//! ```
//! use rssp_conformance::{Options, Threat, Verdict, self_run};
//!
//! let mut options = Options::default();
//! options.threat = Some(Threat::Resequencing);
//! let run = self_run(&options, &mut |_| {});
//! assert!(run.count(Verdict::Pass) > 0);
//! assert_eq!(run.count(Verdict::Fail), 0);
//! ```
//!
//! [`fault`] and [`sim`] also serve on their own, in tests of an application.

pub mod bench;
pub mod campaign;
mod case;
pub mod diagnoses;
pub mod fault;
mod finding;
mod ledger;
mod live;
mod payloads;
mod phrases;
pub mod proxy;
pub mod report;
mod result;
pub mod rssp1;
pub mod rssp2;
mod runner;
pub mod safety_code;
mod session;
pub mod sim;
pub mod station;
mod suite;
mod threshold;
pub mod trace;

pub use case::{CaseInfo, Defence, Protocol, Threat};
pub use finding::{Finding, InjectedFrame, Outage};
pub use payloads::Payloads;
pub use result::{CaseResult, LinkInfo, Measurement, Route, Run, Verdict};
pub use runner::{Journal, Observe, Options, Progress};
pub use suite::{cases, run_against, self_run};
