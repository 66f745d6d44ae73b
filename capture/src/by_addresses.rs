//! A map whose keys are the two addresses of an RSSP-I frame.

use std::collections::BTreeMap;

use crate::decode::rssp1::Addresses;

/// With this many hints, the directions of a large station seldom share one.
const HINT_BITS: u32 = 10;

/// It is ordered, and yet finds the entry for a frame in a few instructions.
pub(crate) struct ByAddresses<T> {
    entries: Vec<(Addresses, T)>,
    /// The index of each entry.
    order: BTreeMap<Addresses, usize>,
    /// By hash: the index at which such a key was last found. It may be out of date.
    hints: Box<[u16; 1 << HINT_BITS]>,
}

impl<T> Default for ByAddresses<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), order: BTreeMap::new(), hints: Box::new([0; 1 << HINT_BITS]) }
    }
}

impl<T> ByAddresses<T> {
    #[inline]
    pub fn get_or_insert_with(&mut self, key: Addresses, new: impl FnOnce() -> T) -> &mut T {
        let both = u32::from(key.0) << 16 | u32::from(key.1);
        let hash = (both.wrapping_mul(0x9E37_79B1) >> (u32::BITS - HINT_BITS)) as usize;
        let mut index = usize::from(self.hints[hash]);
        if self.entries.get(index).is_none_or(|entry| entry.0 != key) {
            index = self.index_of(key, new);
            self.hints[hash] = index as u16;
        }
        &mut self.entries[index].1
    }

    #[cold]
    fn index_of(&mut self, key: Addresses, new: impl FnOnce() -> T) -> usize {
        *self.order.entry(key).or_insert_with(|| {
            self.entries.push((key, new()));
            self.entries.len() - 1
        })
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn contains_key(&self, key: &Addresses) -> bool {
        self.order.contains_key(key)
    }

    pub fn get(&self, key: &Addresses) -> Option<&T> {
        Some(&self.entries[*self.order.get(key)?].1)
    }

    pub fn get_mut(&mut self, key: &Addresses) -> Option<&mut T> {
        Some(&mut self.entries[*self.order.get(key)?].1)
    }

    pub fn remove(&mut self, key: &Addresses) -> Option<T> {
        let index = self.order.remove(key)?;
        let (_, value) = self.entries.swap_remove(index);
        self.order.extend(self.entries.get(index).map(|(moved, _)| (*moved, index)));
        Some(value)
    }

    pub fn retain(&mut self, mut keep: impl FnMut(&mut T) -> bool) {
        self.entries.retain_mut(|(_, value)| keep(value));
        self.order = self.entries.iter().map(|(key, _)| *key).zip(0..).collect();
    }

    pub fn iter(&self) -> impl Iterator<Item = (&Addresses, &T)> {
        self.order.iter().map(|(key, index)| (key, &self.entries[*index].1))
    }

    /// The entries whose first address is `source`.
    pub fn of_source(&self, source: u16) -> impl DoubleEndedIterator<Item = (&Addresses, &T)> {
        let keys = self.order.range((source, 0)..=(source, u16::MAX));
        keys.map(|(key, index)| (key, &self.entries[*index].1))
    }

    pub fn values(&self) -> impl Iterator<Item = &T> {
        self.iter().map(|(_, value)| value)
    }

    pub fn into_values(mut self) -> impl Iterator<Item = T> {
        self.entries.sort_by_key(|(key, _)| *key);
        self.entries.into_iter().map(|(_, value)| value)
    }
}

#[cfg(test)]
mod tests {
    use rand::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn it_agrees_with_an_ordinary_map_though_its_hints_collide_and_age() {
        let (mut ours, mut model) = (ByAddresses::default(), BTreeMap::new());
        let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        for step in 0..20_000 {
            let key = (rng.random_range(0..50), rng.random_range(0..50));
            if step % 5000 == 4999 {
                ours.retain(|value| *value % 2 == 0);
                model.retain(|_, value| *value % 2 == 0);
            } else if rng.random_bool(0.2) {
                assert_eq!(ours.remove(&key), model.remove(&key));
            } else {
                assert_eq!(ours.get_or_insert_with(key, || step), model.entry(key).or_insert(step));
            }
        }
        assert!(ours.iter().eq(model.iter()));
        assert!(ours.into_values().eq(model.into_values()));
    }
}
