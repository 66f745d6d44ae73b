//! The frames that wait to leave the proxy in one direction.

use std::collections::BTreeMap;

use super::injector::Fate;

/// How long a reordered frame waits for the frames that are to pass it.
pub const MAX_HOLD_MS: u64 = 10_000;
/// The most that may wait. Each frame counts for its bytes and [`ENTRY_BYTES`].
const MAX_BYTES: usize = 16 << 20;
const ENTRY_BYTES: usize = 64;

/// When a frame leaves, and its place among those that leave then.
type Slot = (u64, u64);

#[derive(Default)]
pub struct Queue {
    waiting: BTreeMap<Slot, Vec<u8>>,
    /// The frame that is being passed.
    held: Option<Held>,
    /// When the last frame in line leaves. None overtakes it unless a fault says so.
    tail_ms: u64,
    serial: u64,
    bytes: usize,
    /// Frames for which there was no room.
    pub overflows: u64,
}

struct Held {
    slot: Slot,
    /// How many more frames are to pass it.
    places: u64,
}

impl Queue {
    pub fn push(&mut self, now_ms: u64, fate: Fate) {
        let turn_ms = self.tail_ms.max(now_ms);
        for extra in fate.inserted {
            self.add(turn_ms, extra);
        }
        let Some(bytes) = fate.bytes else { return };
        let due_ms = turn_ms.max(now_ms + fate.delay_ms);
        self.tail_ms = due_ms;
        let copy = if fate.repeats.is_empty() { Vec::new() } else { bytes.clone() };
        let is_held = fate.places > 0;
        let slot = self.add(due_ms + if is_held { MAX_HOLD_MS } else { 0 }, bytes);
        for (copies, delay_ms) in fate.repeats {
            for _ in 0..copies {
                self.add(due_ms + delay_ms, copy.clone());
            }
        }
        match slot {
            Some(slot) if is_held => self.held = Some(Held { slot, places: fate.places }),
            _ => self.pass_held(due_ms),
        }
    }

    /// Whether a frame is waiting to be passed.
    pub fn is_holding(&self) -> bool {
        self.held.as_ref().is_some_and(|held| self.waiting.contains_key(&held.slot))
    }

    /// Puts the held frame in line, since nothing more will come to pass it.
    pub fn release(&mut self) {
        self.held.iter_mut().for_each(|held| held.places = 1);
        self.pass_held(self.tail_ms);
    }

    pub fn deadline(&self) -> Option<u64> {
        self.waiting.first_key_value().map(|((due_ms, _), _)| *due_ms)
    }

    /// The next frame, if its time has come.
    pub fn pop(&mut self, now_ms: u64) -> Option<Vec<u8>> {
        let slot = *self.waiting.first_key_value().filter(|((due, _), _)| *due <= now_ms)?.0;
        self.remove(slot)
    }

    fn pass_held(&mut self, due_ms: u64) {
        let Some(Held { slot, places }) = self.held.take() else { return };
        if places > 1 {
            self.held = Some(Held { slot, places: places - 1 });
        } else if let Some(bytes) = self.remove(slot) {
            self.add(due_ms, bytes);
        }
    }

    fn add(&mut self, due_ms: u64, bytes: Vec<u8>) -> Option<Slot> {
        if self.bytes + bytes.len() + ENTRY_BYTES > MAX_BYTES {
            self.overflows += 1;
            return None;
        }
        self.bytes += bytes.len() + ENTRY_BYTES;
        self.serial += 1;
        self.waiting.insert((due_ms, self.serial), bytes);
        Some((due_ms, self.serial))
    }

    fn remove(&mut self, slot: Slot) -> Option<Vec<u8>> {
        self.waiting.remove(&slot).inspect(|bytes| self.bytes -= bytes.len() + ENTRY_BYTES)
    }
}
