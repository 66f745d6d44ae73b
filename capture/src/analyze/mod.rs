//! From frames to an account of each link.

mod log;
mod page;
mod plot;
mod result;
mod rssp1;
mod rssp2;
mod series;
mod tables;
mod text;

use self::log::{Log, Timeline};
pub use self::result::{
    Analysis, Direction, Disconnect, Finding, Link, Moment, Network, Outcome, Severity,
};
use crate::decode::{self, Event};
use crate::frame::Detail;
use crate::{Counts, Error, Input, Parameters, Place, Protocol};

/// Links of each protocol that are followed. This bounds the memory.
const MAX_LINKS: usize = 1024;
const MAX_REMARK_CHARS: usize = 200;

/// Says what happened on each link of `input`, and why.
///
/// # Errors
/// The input cannot be read, is no capture, or is text without a frame.
pub fn analyze(input: Input<'_>, parameters: &Parameters) -> Result<Analysis, Error> {
    let (mut one, mut two) = (rssp1::Links::new(parameters), rssp2::Links::new(parameters));
    let mut remarks = Timeline::default();
    let mut summary = decode::run(input, parameters, &mut |event| {
        match event {
            Event::Frame(frame) => match &frame.detail {
                Detail::Rssp1(evidence) => one.frame(frame, evidence),
                Detail::Rssp2(context) => two.frame(frame, context),
            },
            Event::Stray(origin) => one.stray(origin),
            Event::Dialled(place, route) => two.dialled(*place, *route),
            Event::Closed { session, place, route, reset } => {
                two.closed(*session, *place, *route, *reset)
            }
            Event::Unreachable(_) => {}
            Event::Hole { session } => two.hole(*session),
            Event::Remark(place, text) => {
                remarks.push(*place, Severity::Note, text.chars().take(MAX_REMARK_CHARS).collect());
            }
        }
        Ok(())
    })?;

    let unfollowed = one.unfollowed + two.unfollowed;
    if unfollowed > 0 {
        summary.warnings.push(format!(
            "{unfollowed} frames were not followed: there are more than {MAX_LINKS} links"
        ));
    }
    let (end, mut log) = (Place { number: summary.packets, time: summary.end }, Log::default());
    let mut links = one.finish(end, &mut log);
    links.extend(two.finish(end, &mut log));
    let diagnosis = log.finish().0;
    let findings = diagnosis.iter().chain(links.iter().flat_map(|link| &link.diagnosis));
    let outcome = if summary.frames.bad > 0
        || findings.map(|finding| finding.severity).max() == Some(Severity::Fault)
    {
        Outcome::Fault
    } else if links.is_empty()
        || unfollowed + summary.unread_lines > 0
        || (summary.frames.ok == 0 && !parameters.is_empty())
    {
        Outcome::Inconclusive
    } else {
        Outcome::Ok
    };
    Ok(Analysis { outcome, summary, diagnosis, links, recorded_events: remarks.finish().0 })
}

impl Link {
    /// A link with its findings, and no figures yet.
    fn new(protocol: Protocol, ends: [String; 2], frames: Counts, log: Log) -> Self {
        let (diagnosis, timeline) = log.finish();
        let (timeline, timeline_omitted) = timeline.finish();
        Self {
            protocol,
            name: None,
            ends,
            frames,
            switch_overs: 0,
            realignments: 0,
            connections: 0,
            directions: Vec::new(),
            networks: Vec::new(),
            disconnects: Vec::new(),
            diagnosis,
            timeline,
            timeline_omitted,
        }
    }
}

/// The position of `key` among the distinct `keys`, from 1.
fn rank<K: Ord>(key: &K, keys: impl Iterator<Item = K>) -> usize {
    1 + keys.filter(|other| other < key).collect::<std::collections::BTreeSet<_>>().len()
}
