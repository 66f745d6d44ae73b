//! The RSSP-II cases: a module per threat, and more for normal behaviour and for the limits.
//!
//! `II x` in a clause is RSSP-II, and `037 x` is Subset-037.

mod corruption;
mod delay;
mod deletion;
mod function;
mod group;
mod insertion;
mod masquerade;
mod on_demand;
mod paths;
mod redundancy;
mod repetition;
mod resequencing;
mod stream;
mod thresholds;
mod timeouts;
mod updates;
mod wraps;

pub use masquerade::RANDOM_CASE;

use crate::case::Case;
use crate::rssp2::tester::Tester;

/// The limits are measured early, since later cases go by them. Random numbers are judged late,
/// when the device has drawn many. Cases that can leave part of a packet with the device come last,
/// since that has stopped devices for good.
pub fn all() -> Vec<Case<Tester>> {
    let modules = [
        function::cases,
        thresholds::cases,
        redundancy::cases,
        paths::cases,
        wraps::cases,
        updates::cases,
        repetition::cases,
        deletion::cases,
        resequencing::cases,
        delay::cases,
        timeouts::cases,
        masquerade::cases,
        insertion::cases,
        corruption::cases,
        masquerade::late_cases,
        stream::cases,
        corruption::out_of_step_cases,
    ];
    modules.into_iter().flat_map(|cases| cases()).collect()
}
