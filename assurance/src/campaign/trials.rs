//! Faulty frames, each tried on a copy of the receiver just before the good one arrives.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Spoiler;
use super::lane::History;
use crate::scene::{Scene, Way};
use crate::station::{Packet, Station};

pub struct Trials<'a> {
    /// Trials before each good frame. A fraction adds up over several.
    pub per_frame: f64,
    pub outcomes: BTreeMap<&'static str, u64>,
    credit: f64,
    spoiler: Option<Spoiler<'a>>,
    /// Not that of the episodes, whose course thus does not depend on the trials.
    rng: ChaCha8Rng,
}

impl<'a> Trials<'a> {
    pub fn new(spoiler: Option<Spoiler<'a>>, seed: u64) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(!seed);
        Self { per_frame: 0.0, outcomes: BTreeMap::new(), credit: 0.0, spoiler, rng }
    }

    pub fn run<S: Station>(
        &mut self,
        scene: &mut Scene<S>,
        way: Way,
        good: &Packet,
        old: &History,
    ) {
        let Some(frame) = good.bytes() else { return };
        self.credit += self.per_frame;
        while self.credit >= 1.0 {
            self.credit -= 1.0;
            let faulty = match (self.rng.random_range(0..16), &mut self.spoiler) {
                (0, _) => old.pick(&mut self.rng),
                (4.., Some(spoiler)) => spoiler(frame, &mut self.rng),
                _ => S::forge(frame, &mut self.rng),
            };
            let Some(faulty) = faulty.filter(|faulty| faulty != frame) else { continue };
            let log = scene.try_on_copy(way, &good.with_bytes(faulty));
            let outcome =
                if log.broken.is_empty() { log.outcome } else { Some("wrongly delivered") };
            *self.outcomes.entry(outcome.unwrap_or("ignored")).or_default() += 1;
            scene.log.broken.extend(log.broken);
        }
    }
}
