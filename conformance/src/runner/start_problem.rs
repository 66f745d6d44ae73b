//! Why a link did not come up for the tester.

use std::collections::BTreeSet;
use std::time::Duration;

use rssp_capture::{Diagnoser, Diagnosis, Observation};

use crate::bench::{Instant, Signal};
use crate::trace::{Entry, Step};

/// Plays the record of a start, which lasted from `began` to `ended`, to the diagnoser.
pub(super) fn diagnose(
    mut diagnoser: Diagnoser,
    record: &[Entry],
    began: Instant,
    ended: Instant,
) -> Option<Diagnosis> {
    let since_start = |at: Instant| Duration::from_millis(at.millis_since(began));
    let mut open = BTreeSet::new();
    for Entry { at, step } in record {
        let (Step::Sent(signal) | Step::Received(signal)) = step else { continue };
        let is_ours = matches!(step, Step::Sent(_));
        let observation = match signal {
            Signal::Bytes(_, bytes) if is_ours => Observation::Sent(bytes),
            Signal::Bytes(_, bytes) => Observation::Received(bytes),
            Signal::Open(channel) if !is_ours && open.insert(*channel) => Observation::Opened,
            Signal::Close(channel) => match (open.remove(channel), is_ours) {
                (true, true) => Observation::Closed,
                (true, false) => Observation::ClosedByPeer,
                (false, false) => Observation::Refused,
                (false, true) => continue,
            },
            _ => continue,
        };
        diagnoser.observe(since_start(*at), signal.channel(), observation);
    }
    diagnoser.diagnosis(since_start(ended))
}
