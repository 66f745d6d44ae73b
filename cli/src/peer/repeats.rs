//! Keeps one complaint from filling a person's screen.

use std::collections::{HashMap, HashSet};
use std::time::{Duration, Instant};

use rssp_config::language::Text;
use rssp_transport::EventKind;

use super::messages::and_before;

/// A complaint that goes on is printed again this often, with its count.
const PAUSE: Duration = Duration::from_secs(60);

#[derive(Default)]
pub struct Repeats {
    /// By link and reason: when it was last shown, and how often it has come since.
    complaints: HashMap<(String, &'static str, &'static str), (Instant, u64)>,
    /// The links whose set-up has failed since they were last up. Each try opens and closes paths.
    failing: HashSet<String>,
}

pub enum Showing {
    Hidden,
    Plain,
    WithCount(Text),
}

impl Repeats {
    pub fn showing(&mut self, link: &str, kind: &EventKind, now: Instant) -> Showing {
        match kind {
            EventKind::SetupFailed(_) => _ = self.failing.insert(link.to_owned()),
            EventKind::Up => _ = self.failing.remove(link),
            // A path that cannot be opened is reported only once, so that is never hidden.
            EventKind::PathUp(_) | EventKind::PathDown(..) if self.failing.contains(link) => {
                return Showing::Hidden;
            }
            _ => {}
        }
        let (EventKind::Rejected(reason)
        | EventKind::Warning(reason)
        | EventKind::SetupFailed(reason)) = kind
        else {
            return Showing::Plain;
        };
        let key = (link.to_owned(), kind.name(), reason.name());
        if let Some((_, hidden)) =
            self.complaints.get_mut(&key).filter(|(shown, _)| now - *shown < PAUSE)
        {
            *hidden += 1;
            return Showing::Hidden;
        }
        match self.complaints.insert(key, (now, 0)) {
            Some((_, hidden @ 1..)) => Showing::WithCount(and_before(hidden)),
            _ => Showing::Plain,
        }
    }
}

#[cfg(test)]
mod tests {
    use rssp_transport::Reason;

    use super::*;

    #[test]
    fn paths_are_not_shown_while_set_ups_keep_failing() {
        let (mut repeats, now) = (Repeats::default(), Instant::now());
        let (path, failure) = (EventKind::PathUp(0), EventKind::SetupFailed(Reason::Timeout));
        let events = [&path, &failure, &path, &failure, &EventKind::Up, &path];
        let shown =
            events.map(|kind| !matches!(repeats.showing("rbc", kind, now), Showing::Hidden));
        assert_eq!(shown, [true, true, false, false, true, true]);
    }
}
