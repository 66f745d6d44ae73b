//! The experiments that the RSSP-I cases are made of, each with its rule of evidence.

mod alignment;
mod flow;
mod measure;
mod rounds;
mod starve;
mod uptake;
mod wrap;

pub use rounds::Tally;
pub use uptake::Claim;
