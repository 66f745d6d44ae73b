//! How often the ends of a TTS connection update their offsets, which shows that it lives.

use crate::analyze::log::Span;
use crate::{Place, Rssp2Parameters};

/// In update periods: the pause that a sound link may make.
pub(super) const LONGEST_SOUND_PAUSE: f64 = 1.25;
/// Each end updates by itself, so their updates may come half a period apart.
const SHORTEST_TELLING_PAUSE: f64 = 0.4;
/// So many pauses that fit the default period show that an end keeps to it.
const TELLING_PAUSES: u32 = 2;

#[derive(Default)]
pub(super) struct Updates {
    last: Option<Place>,
    /// The pauses between updates that fitted the configured period, and whether one exceeded it.
    fitting: u32,
    is_exceeded: bool,
}

fn configured_ms(link: Option<&Rssp2Parameters>) -> Option<f64> {
    Some(link?.end.as_ref()?.tts.update_period_ms.into())
}

impl Updates {
    /// Takes a request or an answer, of either end.
    pub fn push(&mut self, until: Place, link: Option<&Rssp2Parameters>) {
        let Some((since, period_ms)) = self.last.replace(until).zip(configured_ms(link)) else {
            return;
        };
        let periods = Span { since, until }.ms() / period_ms;
        self.is_exceeded |= periods > LONGEST_SOUND_PAUSE;
        self.fitting = self.fitting.saturating_add((periods > SHORTEST_TELLING_PAUSE).into());
    }

    /// The configured period, if the user has chosen it or the traffic has kept to it.
    pub fn period_ms(&self, link: Option<&Rssp2Parameters>) -> Option<f64> {
        let is_kept = self.fitting >= TELLING_PAUSES && !self.is_exceeded;
        configured_ms(link.filter(|link| link.states_update_period || is_kept))
    }
}
