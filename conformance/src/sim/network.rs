//! One direction of an unreliable network.

use std::collections::BTreeMap;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::bench::Instant;

/// What a network does to its traffic. Chances run from 0 to 1; the default is a perfect network.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Impairment {
    /// The chance that an item is lost; 1 is a cut network.
    pub loss: f64,
    /// The chance that an item arrives twice.
    pub copies: f64,
    /// The chance that an item is held back for up to `reorder_ms`, so that others overtake it.
    pub reordering: f64,
    /// The longest such hold.
    pub reorder_ms: u32,
    /// The least time on the way.
    pub delay_ms: u32,
    /// The most that chance adds to the delay. It never changes the order.
    pub jitter_ms: u32,
}

/// Carries items of any kind one way, with an [`Impairment`].
#[derive(Clone, Debug)]
pub struct Network<T> {
    /// May be changed at any time; items on their way keep their fate.
    pub impairment: Impairment,
    rng: ChaCha8Rng,
    /// By time of arrival, and then by order of sending.
    on_the_way: BTreeMap<(Instant, u64), T>,
    sent: u64,
    last_in_order: Instant,
}

impl<T: Clone> Network<T> {
    /// An empty network.
    pub fn new(impairment: Impairment, seed: u64) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        Self { impairment, rng, on_the_way: BTreeMap::new(), sent: 0, last_in_order: Instant::ZERO }
    }

    /// Puts `item` on its way.
    pub fn send(&mut self, now: Instant, item: T) {
        if self.happens(self.impairment.loss) {
            return;
        }
        if self.happens(self.impairment.copies) {
            self.schedule(now, item.clone());
        }
        self.schedule(now, item);
    }

    /// When the next item arrives; [`Instant::NEVER`] if none is on its way.
    pub fn next_arrival(&self) -> Instant {
        self.on_the_way.first_key_value().map_or(Instant::NEVER, |((at, _), _)| *at)
    }

    /// The next item that has arrived by `now`.
    pub fn receive(&mut self, now: Instant) -> Option<T> {
        self.on_the_way
            .first_entry()
            .filter(|first| first.key().0 <= now)
            .map(|first| first.remove())
    }

    fn schedule(&mut self, now: Instant, item: T) {
        let Impairment { delay_ms, jitter_ms, reordering, reorder_ms, .. } = self.impairment;
        let in_order = now.plus_millis(u64::from(delay_ms) + self.up_to(jitter_ms));
        self.last_in_order = self.last_in_order.max(in_order);
        let held_ms = if self.happens(reordering) { self.up_to(reorder_ms) } else { 0 };
        self.sent += 1;
        self.on_the_way.insert((self.last_in_order.plus_millis(held_ms), self.sent), item);
    }

    fn happens(&mut self, chance: f64) -> bool {
        chance > 0.0 && self.rng.random::<f64>() < chance
    }

    fn up_to(&mut self, most_ms: u32) -> u64 {
        if most_ms == 0 { 0 } else { self.rng.random_range(0..=most_ms).into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn carry(impairment: Impairment, seed: u64) -> Vec<u64> {
        let mut network = Network::new(impairment, seed);
        (0..1000).for_each(|item| network.send(Instant::from_millis(item), item));
        std::iter::from_fn(|| network.receive(Instant::NEVER)).collect()
    }

    #[test]
    fn each_impairment_shows_alone() {
        let perfect = Impairment::default();
        let jittered = carry(Impairment { jitter_ms: 50, ..perfect }, 1);
        assert!(jittered.into_iter().eq(0..1000));
        assert!((700..800).contains(&carry(Impairment { loss: 0.25, ..perfect }, 1).len()));
        assert!((1200..1300).contains(&carry(Impairment { copies: 0.25, ..perfect }, 1).len()));
        let shuffling = Impairment { reordering: 0.1, reorder_ms: 9, ..perfect };
        assert!(!carry(shuffling, 1).is_sorted());
        assert_eq!(carry(shuffling, 1), carry(shuffling, 1));
        assert_ne!(carry(shuffling, 1), carry(shuffling, 2));
    }
}
