//! Recognises a packet that was captured more than once.

use std::collections::{HashMap, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};

use crate::Place;

/// How far the clocks of two taps may differ, for their copies to be recognised.
pub(super) const MEMORY_MS: f64 = 10_000.0;
const MAX_REMEMBERED: usize = 1 << 16;

/// The packets of the last seconds, with how often each tap has shown them.
#[derive(Default)]
pub(crate) struct Copies {
    sightings: HashMap<u64, Vec<(u32, u32)>>,
    order: VecDeque<(u64, Place)>,
}

impl Copies {
    pub fn is_empty(&self) -> bool {
        self.order.is_empty()
    }

    /// Whether nothing is remembered any more at `now`.
    pub fn is_idle(&mut self, now: Place) -> bool {
        while let Some(&(digest, since)) = self.order.front()
            && (self.order.len() > MAX_REMEMBERED || now.is_later_than(since, MEMORY_MS))
        {
            self.order.pop_front();
            self.sightings.remove(&digest);
        }
        self.order.is_empty()
    }

    /// Whether another tap has shown this packet already. What one tap shows twice did travel
    /// twice, and counts twice. A packet that is new is kept in mind only if `remember` says so.
    pub fn is_copy(&mut self, packet: impl Hash, tap: u32, place: Place, remember: bool) -> bool {
        let Some(taps) = self.taps(packet, place, remember) else { return false };
        let most = taps.iter().map(|(_, count)| *count).max().unwrap_or(0);
        let index = taps.iter().position(|(known, _)| *known == tap).unwrap_or_else(|| {
            taps.push((tap, 0));
            taps.len() - 1
        });
        taps[index].1 += 1;
        taps[index].1 <= most
    }

    /// Whether the packet was seen before, by any tap.
    pub fn is_repeat(&mut self, packet: impl Hash, place: Place) -> bool {
        self.taps(packet, place, true).is_some_and(|taps| {
            let was_seen = !taps.is_empty();
            taps.resize(1, (0, 1));
            was_seen
        })
    }

    fn taps(
        &mut self,
        packet: impl Hash,
        place: Place,
        remember: bool,
    ) -> Option<&mut Vec<(u32, u32)>> {
        if self.is_idle(place) && !remember {
            return None;
        }
        let mut hasher = DefaultHasher::new();
        packet.hash(&mut hasher);
        let digest = hasher.finish();
        if remember && !self.sightings.contains_key(&digest) {
            self.order.push_back((digest, place));
            self.sightings.insert(digest, Vec::new());
        }
        self.sightings.get_mut(&digest)
    }
}
