//! The experiments that the cases are made of, each with its rule of evidence.

mod flow;
mod injection;
mod lengths;
mod measuring;
mod preconditions;
mod release;
mod set_up;

pub use injection::{Injection, Tally};
pub use lengths::LONG_MESSAGE;
pub use measuring::millis;
pub use preconditions::applies;
