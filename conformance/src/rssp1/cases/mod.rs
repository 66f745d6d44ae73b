//! The RSSP-I cases, one module per threat. `I x` in a clause is a section of the protocol page.
//!
//! A case uses the tester and its probes. No case uses another.

mod alignment_frames;
mod corruption;
mod delay;
mod deletion;
mod draft;
mod function;
mod insertion;
mod own_frames;
mod redundancy;
mod repetition;
mod resequencing;

use super::group::group;
use super::messages::insertion::forged_frame;
use super::tester::Tester;
use crate::Threat;
use crate::case::Case;

pub fn all() -> Vec<Case<Tester>> {
    let masquerade = group(Threat::Masquerade, &[], "3027 9.4.1-2, I 9");
    [
        vec![own_frames::at_first()],
        function::cases(),
        redundancy::cases(),
        repetition::cases(),
        deletion::cases(),
        insertion::cases(),
        resequencing::cases(),
        delay::cases(),
        vec![draft::case()],
        // These come late, because they are the likeliest to crash a device.
        alignment_frames::cases(),
        corruption::cases(),
        vec![own_frames::at_last(), masquerade.limit("forged-frame", forged_frame())],
    ]
    .into_iter()
    .flatten()
    .collect()
}
