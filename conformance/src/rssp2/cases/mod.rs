//! The RSSP-II cases, one module per threat and three more for normal behaviour.
//!
//! `II x` in a clause is RSSP-II, and `037 x` is Subset-037.

mod corruption;
mod delay;
mod deletion;
mod function;
mod insertion;
mod masquerade;
mod redundancy;
mod repetition;
mod resequencing;
mod updates;
mod wraps;

use super::Tester;
use crate::case::{Case, Group};
use crate::{Defence, Protocol, Threat};

const fn group(threat: Threat, defences: &'static [Defence], clause: &'static str) -> Group {
    Group { protocol: Protocol::Rssp2, threat, defences, clause }
}

/// A case of normal behaviour.
const fn function(clause: &'static str) -> Group {
    group(Threat::Function, &[], clause)
}

pub fn all() -> Vec<Case<Tester>> {
    let modules = [
        function::cases,
        redundancy::cases,
        wraps::cases,
        updates::cases,
        repetition::cases,
        deletion::cases,
        insertion::cases,
        resequencing::cases,
        corruption::cases,
        delay::cases,
        masquerade::cases,
    ];
    modules.into_iter().flat_map(|cases| cases()).collect()
}
