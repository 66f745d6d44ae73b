//! Tells the networks in a log apart.
//!
//! A line's words may name a network, or anything else. They are believed to once the same frame
//! has been logged under two labels.

use std::collections::{BTreeMap, VecDeque};

use crate::input::text::Label;

const RECENT_FRAMES: usize = 64;
const MAX_LABELS: usize = 256;

#[derive(Default)]
pub(super) struct Networks {
    recent: VecDeque<(Label, Vec<u8>)>,
    channels: BTreeMap<Label, u32>,
}

impl Networks {
    pub fn channel(&mut self, label: Label, frame: &[u8]) -> u32 {
        let channel_of = |label| self.channels.get(label).copied().unwrap_or(0);
        let twins = self.recent.iter().filter(|(other, bytes)| *other != label && bytes == frame);
        let taken: Vec<u32> = twins.map(|(other, _)| channel_of(other)).collect();
        let mut channel = channel_of(&label);
        if taken.contains(&channel) {
            channel = (0..).find(|free| !taken.contains(free)).unwrap_or(channel);
            if self.channels.len() < MAX_LABELS {
                self.channels.insert(label, channel);
            }
        }
        self.recent.truncate(RECENT_FRAMES - 1);
        self.recent.push_front((label, frame.to_vec()));
        channel
    }
}
