//! Every text of the RSSP-I tester, in English and Chinese.

pub mod corruption;
pub mod defects;
pub mod delay;
pub mod deletion;
pub mod draft;
pub mod function;
pub mod insertion;
pub mod link;
pub mod probes;
pub mod redundancy;
pub mod repetition;
pub mod resequencing;
