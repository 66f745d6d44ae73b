//! The other end of an RSSP-II connection, with every packet in the hands of the case.
//!
//! It is built on the codec alone, so it shares no rule with the connection that it tests.
//! `state` holds what it knows. Its behaviour is in layers, and each calls only those before it:
//! `links`, `arrivals`, `sending`, `reading`, `waiting`, `steps`, `start`, `handshake`, `health`.

mod arrivals;
mod call;
mod handshake;
mod health;
mod keys;
mod links;
mod monitor;
mod plan;
mod reading;
mod sending;
mod start;
mod state;
mod steps;
mod waiting;

pub use call::{Outgoing, State, Way, switch_to};
pub use handshake::identity;
pub use plan::{Blockage, GREETING, PROOF, Plan, SAI_START, stranger};
pub use sending::{Data, READING_DELAY_MS, TICK};
pub use state::{Answering, Reading, Tester};
pub use waiting::{Reply, SLACK_MS};
