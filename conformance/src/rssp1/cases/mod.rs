//! The RSSP-I cases, one module per threat. `I x` in a clause is a section of the protocol page.

mod corruption;
mod delay;
mod deletion;
mod function;
mod insertion;
mod redundancy;
mod repetition;
mod resequencing;

use super::Tester;
use crate::case::{Case, Group};
use crate::{Defence, Protocol, Threat};

const fn group(threat: Threat, defences: &'static [Defence], clause: &'static str) -> Group {
    Group { protocol: Protocol::Rssp1, threat, defences, clause }
}

pub fn all() -> Vec<Case<Tester>> {
    let masquerade = group(Threat::Masquerade, &[], "3027 9.4.1-2, I 9").limit(
        "forged-frame",
        "All codes are linear and nothing is secret, so whoever has seen two RSDs can forge any \
         frame. RSSP-I is for closed networks only.",
    );
    [
        function::cases(),
        redundancy::cases(),
        repetition::cases(),
        deletion::cases(),
        insertion::cases(),
        resequencing::cases(),
        corruption::cases(),
        delay::cases(),
        vec![masquerade],
    ]
    .into_iter()
    .flatten()
    .collect()
}
