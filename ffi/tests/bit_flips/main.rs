//! Flips each bit of a live link's memory in turn, and reports what becomes of the link.
//!
//! A release build tries every bit, and a debug build a sample:
//! `cargo test --release -p rssp-ffi --test bit_flips -- --nocapture`

#![expect(unsafe_code)]

mod rssp1;
mod rssp2;

use std::collections::BTreeMap;
use std::mem::MaybeUninit;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;

/// Two ends in plain memory, stopped at the moment of the fault.
trait Scene {
    /// The memory of the end that suffers it.
    fn victim(&mut self) -> *mut [u64];
    fn play_on(&mut self) -> Record;
}

/// What the two applications saw.
#[derive(Default)]
struct Record {
    /// For each end, the cycles in which its payloads were made.
    delivered: [Vec<u8>; 2],
    /// For each cycle, whether the victim counted as up.
    up: Vec<bool>,
}

impl Record {
    /// Nothing unsent may be delivered, nor anything twice or out of order.
    fn deliver(&mut self, end: usize, bytes: &[u8], len_in: fn(u8) -> usize) {
        let cycle = bytes[0];
        assert_eq!(bytes, payload(1 - end, cycle, len_in(cycle)), "this was never sent");
        assert!(self.delivered[end].last() < Some(&cycle), "repeated or out of order");
        self.delivered[end].push(cycle);
    }

    fn outcome(&self, sound: &Self) -> &'static str {
        let outlasts = self.up.iter().zip(&sound.up).any(|(up, should_be)| up > should_be);
        assert!(!outlasts, "up when the sound link is down");
        let ends_alike = |end: usize| self.delivered[end].last() == sound.delivered[end].last();
        if (&self.delivered, &self.up) == (&sound.delivered, &sound.up) {
            "no effect"
        } else if self.up.last() == Some(&true) && ends_alike(0) && ends_alike(1) {
            "data lost, then recovered"
        } else {
            "safe state"
        }
    }
}

fn payload(sender: usize, cycle: u8, len: usize) -> Vec<u8> {
    (0..len).map(|at| cycle ^ (at * (7 + 2 * sender)) as u8).collect()
}

/// Replays the scene once per bit, or per `sample` bits in a debug build, and counts the outcomes.
fn flip_each_bit<S: Scene>(name: &str, scene: &mut S, sample: usize) {
    // The objects may not move, so their bytes are put back in the same place.
    let mut saved = Box::new(MaybeUninit::<S>::uninit());
    unsafe { ptr::copy(scene, saved.as_mut_ptr(), 1) };
    let sound = scene.play_on();
    assert!(!sound.delivered[0].is_empty() || sound.up[0], "the link was not live");

    let (mut outcomes, mut dangerous) = (BTreeMap::<_, u32>::new(), Vec::new());
    let step = if cfg!(debug_assertions) { sample } else { 1 };
    for bit in (0..scene.victim().len() * 64).step_by(step) {
        unsafe {
            ptr::copy(saved.as_ptr(), scene, 1);
            let byte = scene.victim().cast::<u8>().add(bit / 8);
            byte.write_volatile(byte.read_volatile() ^ 1 << (bit % 8));
        }
        match catch_unwind(AssertUnwindSafe(|| scene.play_on().outcome(&sound))) {
            Ok(outcome) => *outcomes.entry(outcome).or_default() += 1,
            Err(_) => dangerous.push(bit),
        }
    }
    println!("{name}: {outcomes:?}");
    assert!(dangerous.is_empty(), "{name}: these bits are dangerous: {dangerous:?}");
    assert!(outcomes.len() > 1, "the flips did not reach the state");
}
