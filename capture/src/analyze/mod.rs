//! From frames to an account of each link.

mod effects;
mod log;
mod messages;
mod outages;
mod page;
mod recorded;
mod refusals;
mod result;
mod rssp1;
mod rssp2;
mod series;
mod signals;
mod tables;
mod text;
mod wording;

use self::log::{Log, Span, When, warning};
use self::messages::both;
use self::recorded::Recorded;
pub use self::result::{
    Analysis, Direction, Disconnect, Finding, Link, Moment, Network, Outcome, Severity,
};
pub use self::signals::SignalChange;
use self::wording::At;
use crate::decode::{self, Event};
use crate::frame::{Detail, Origin};
use crate::{Error, Input, Parameters, Place, Summary};

/// Links of each protocol that are followed. This bounds the memory.
const MAX_LINKS: usize = 1024;
/// Devices are often started a little after the capture, and one a little after the other.
const START_MS: f64 = 10_000.0;
/// The longest cycle that is usual, for a link whose own is not known.
const USUAL_CYCLE_MS: f64 = 500.0;
const MAX_SEAMS: usize = 8;

/// Says what happened on each link of `input`, and why.
///
/// # Errors
/// The input cannot be read, is no capture, or is text without a frame.
pub fn analyze(input: Input<'_>, parameters: &Parameters) -> Result<Analysis, Error> {
    let (mut one, mut two) = (rssp1::Links::new(parameters), rssp2::Links::new(parameters));
    let (mut recorded, mut seams) = (Recorded::default(), Seams::default());
    let mut summary = decode::run(input, parameters, &mut |event| {
        match event {
            Event::Frame(frame) => {
                seams.frame(&frame.origin);
                match &frame.detail {
                    Detail::Rssp1(evidence) => one.frame(frame, evidence),
                    Detail::Rssp2(context) => two.frame(frame, context),
                }
            }
            Event::Stray(origin) => one.stray(origin),
            Event::Dialled(place, route) => two.dialled(*place, *route),
            Event::Closed { session, place, route, reset } => {
                two.closed(*session, *place, *route, *reset)
            }
            Event::Unreachable(refusal) if refusal.is_tcp => two.refusals.push(refusal),
            Event::Unreachable(refusal) => one.refused(refusal),
            Event::Hole { session } => two.hole(*session),
            Event::Remark(place, text) => recorded.push(*place, text),
        }
        Ok(())
    })?;

    let mut general = Log::default();
    let unfollowed = one.unfollowed + two.unfollowed;
    if unfollowed > 0 {
        let text = both::too_many_links(unfollowed, MAX_LINKS);
        summary.warnings.push(text.to_string());
        general.conclude(warning("too-many-links").doubt(), 0, None, text);
    }
    let since = Place { number: 1, time: summary.start };
    let input = Span { since, until: Place { number: summary.packets, time: summary.end } };
    let mut links = one.finish(input, &mut general);
    links.extend(two.finish(input, &mut general));

    let recorded_events = recorded.finish(&mut links, &mut general);
    if summary.skipped.iter().any(|each| each.could_hide_frames && each.kind.ends_with("file")) {
        links.iter_mut().for_each(|(_, log)| seams.report(log));
    }

    let links = links.into_iter().map(|(link, log)| link.with_findings(log)).collect::<Vec<_>>();
    let diagnosis = effects::findings(general.entries, USUAL_CYCLE_MS);
    let outcome = outcome(&summary, &diagnosis, &links);
    Ok(Analysis { outcome, summary, diagnosis, links, recorded_events })
}

/// "Nothing wrong" takes links that were seen, verified and read whole.
fn outcome(summary: &Summary, general: &[Finding], links: &[Link]) -> Outcome {
    let findings = || general.iter().chain(links.iter().flat_map(|link| &link.diagnosis));
    if summary.frames.bad > 0 || findings().any(|finding| finding.severity == Severity::Fault) {
        Outcome::Fault
    } else if links.is_empty()
        || summary.is_incomplete()
        || summary.unread_lines > 0
        || findings().any(|finding| finding.inconclusive)
    {
        Outcome::Inconclusive
    } else {
        Outcome::Ok
    }
}

/// The longest pauses between one file's frames and the next one's.
#[derive(Default)]
struct Seams {
    last: Option<(u32, Place)>,
    longest: Vec<Span>,
}

impl Seams {
    fn frame(&mut self, origin: &Origin) {
        let before = self.last.replace((origin.file, origin.place));
        if let Some((_, since)) = before.filter(|(file, _)| *file != origin.file) {
            self.longest.push(Span { since, until: origin.place });
            self.longest.sort_by(|a, b| b.ms().total_cmp(&a.ms()));
            self.longest.truncate(MAX_SEAMS);
        }
    }

    /// A file that was not read may belong in any of them.
    fn report(&self, log: &mut Log) {
        for &Span { since, until } in &self.longest {
            let say = || both::unread_stretch(At(since), At(until));
            log.find(warning(effects::UNREAD).doubt(), 0, When::ended(since, until), say);
        }
    }
}

impl Link {
    fn with_findings(self, mut log: Log) -> Self {
        let cycles = self.directions.iter().filter_map(|direction| direction.cycle_ms);
        let cycle_ms = cycles.reduce(f64::max).unwrap_or(USUAL_CYCLE_MS).max(100.0);
        let (timeline, timeline_omitted) = std::mem::take(&mut log.timeline).finish(log.moments());
        let diagnosis = effects::findings(log.entries, cycle_ms);
        Self { diagnosis, timeline, timeline_omitted, ..self }
    }
}

/// The position of `key` among the distinct `keys`, from 1.
fn rank<K: Ord>(key: &K, keys: impl Iterator<Item = K>) -> usize {
    1 + keys.filter(|other| other < key).collect::<std::collections::BTreeSet<_>>().len()
}
