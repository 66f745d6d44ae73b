//! Which stream the bytes of a log line belong to: its direction, and the words that name a port
//! or a network.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::words::{Word, words};

const SENT: [&str; 14] = [
    "tx",
    "txd",
    "send",
    "sent",
    "sending",
    "snd",
    "out",
    "write",
    "written",
    "wrote",
    "transmit",
    "transmitted",
    "发",
    "写",
];
const RECEIVED: [&str; 12] =
    ["rx", "rxd", "recv", "recvd", "receive", "received", "rcv", "rcvd", "in", "read", "收", "读"];
const SENT_ARROWS: [&str; 5] = ["->", ">>", "=>", "→", "↑"];
const RECEIVED_ARROWS: [&str; 5] = ["<-", "<<", "<=", "←", "↓"];
/// The number after one of these is a name, and does not change from line to line.
const NUMBERED: [&str; 12] =
    ["com", "port", "net", "network", "ch", "channel", "line", "link", "口", "网", "络", "道"];
const COUNTERS: [&str; 7] = ["seq", "no", "pkt", "packet", "frame", "msg", "len"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Direction {
    Sent,
    Received,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Label {
    pub direction: Option<Direction>,
    /// A digest of the words.
    name: u64,
}

impl Label {
    /// The label of a line with this text `before` and `after` its bytes. What it does not say
    /// stays as it was.
    pub(super) fn after(self, before: &str, after: &str) -> Self {
        // A longer text after the bytes is a remark, and may name any direction.
        let after = Some(after).filter(|after| words(after).count() <= 2).unwrap_or_default();
        let direction = direction(before)
            .or_else(|| direction_in_words(after))
            .or_else(|| arrow(after.trim()).filter(|_| words(after).count() == 0));
        Self { direction: direction.or(self.direction), name: name(before).unwrap_or(self.name) }
    }

    /// Wireshark's "Follow Stream" marks one direction by indenting it.
    pub(super) fn indented(self, is_indented: bool) -> Self {
        Self { name: self.name ^ u64::from(is_indented), ..self }
    }
}

pub(super) fn direction_of(word: &str) -> Option<Direction> {
    let is_in = |list: &[&str]| list.iter().any(|known| known.eq_ignore_ascii_case(word));
    is_in(&SENT).then_some(Direction::Sent).or(is_in(&RECEIVED).then_some(Direction::Received))
}

fn direction(text: &str) -> Option<Direction> {
    let lone = || match text.trim_matches(|c: char| " \t[]():".contains(c)) {
        ">" => Some(Direction::Sent),
        "<" => Some(Direction::Received),
        _ => None,
    };
    direction_in_words(text).or_else(|| arrow(text)).or_else(lone)
}

fn direction_in_words(text: &str) -> Option<Direction> {
    words(text).find_map(|word| direction_of(word.text))
}

fn arrow(text: &str) -> Option<Direction> {
    let first = |arrows: [&str; 5]| arrows.iter().filter_map(|arrow| text.find(arrow)).min();
    let sent = first(SENT_ARROWS).map(|at| (at, Direction::Sent));
    let received = first(RECEIVED_ARROWS).map(|at| (at, Direction::Received));
    sent.into_iter().chain(received).min().map(|(_, direction)| direction)
}

/// `seq12` changes from line to line, and `COM12` does not.
fn without_running_number(word: &str) -> &str {
    let stem = word.trim_end_matches(|c: char| c.is_ascii_digit());
    let is_counter = COUNTERS.iter().any(|known| known.eq_ignore_ascii_case(stem));
    if is_counter || (!stem.is_empty() && word.len() - stem.len() > 3) { stem } else { word }
}

fn name(text: &str) -> Option<u64> {
    let (mut hasher, mut has_words) = (DefaultHasher::new(), false);
    let mut previous = "";
    for Word { text, gap, .. } in words(text) {
        let is_number = text.starts_with(|c: char| c.is_ascii_digit());
        let is_named = NUMBERED.iter().any(|known| known.eq_ignore_ascii_case(previous));
        if !is_number || (is_named && !gap.contains(['[', '('])) {
            without_running_number(text).hash(&mut hasher);
            has_words = true;
        }
        previous = text;
    }
    let is_address = |part: &&str| part.matches('.').count() == 3;
    for address in
        text.split(|c: char| !c.is_ascii_digit() && c != '.' && c != ':').filter(is_address)
    {
        address.trim_matches(':').hash(&mut hasher);
        has_words = true;
    }
    has_words.then(|| hasher.finish())
}
