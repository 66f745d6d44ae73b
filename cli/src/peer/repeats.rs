//! Keeps one complaint from filling a person's screen.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use rssp_config::language::Text;
use rssp_transport::EventKind;

use super::messages::and_before;

/// A complaint that goes on is printed again this often, with its count.
const PAUSE: Duration = Duration::from_secs(60);

/// By link and reason: when it was last shown, and how often it has come since.
#[derive(Default)]
pub struct Repeats(HashMap<(String, &'static str, &'static str), (Instant, u64)>);

pub enum Showing {
    Hidden,
    Plain,
    WithCount(Text),
}

impl Repeats {
    pub fn showing(&mut self, link: &str, kind: &EventKind, now: Instant) -> Showing {
        let (EventKind::Rejected(reason)
        | EventKind::Warning(reason)
        | EventKind::SetupFailed(reason)) = kind
        else {
            return Showing::Plain;
        };
        let key = (link.to_owned(), kind.name(), reason.name());
        if let Some((_, hidden)) = self.0.get_mut(&key).filter(|(shown, _)| now - *shown < PAUSE) {
            *hidden += 1;
            return Showing::Hidden;
        }
        match self.0.insert(key, (now, 0)) {
            Some((_, hidden @ 1..)) => Showing::WithCount(and_before(hidden)),
            _ => Showing::Plain,
        }
    }
}
