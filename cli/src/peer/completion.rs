//! What the Tab key offers.

use std::collections::BTreeSet;

use rssp_conformance::station::{Fault, Link};

use super::command::VERBS;

pub struct Completion(Vec<Link>);

impl Completion {
    pub fn of(links: &[Link]) -> Self {
        Self(links.to_vec())
    }

    /// What can be added to `typed` for certain.
    pub fn continuation(&self, typed: &str) -> String {
        let (before, word) = typed.rsplit_once(' ').unwrap_or(("", typed));
        let offers = self.offers(before, word);
        let mut rests = offers.iter().filter_map(|offer| offer.strip_prefix(word));
        let first = rests.next().unwrap_or_default().to_owned();
        rests.fold(first, |shared, rest| {
            shared.chars().zip(rest.chars()).take_while(|(a, b)| a == b).map(|it| it.0).collect()
        })
    }

    fn offers(&self, before: &str, word: &str) -> BTreeSet<String> {
        let signals = self.0.iter().filter_map(Link::send_points).flat_map(|list| list.signals());
        let mut offers: BTreeSet<_> = self.0.iter().map(|link| link.name().to_owned()).collect();
        let has_verb = |verb| before.split_whitespace().any(|typed| typed == verb);
        if word.contains('=') {
            let pairs = signals.flat_map(|signal| {
                signal.named_values().map(|(_, value)| format!("{}={value}", signal.name()))
            });
            offers = pairs.collect();
        } else if has_verb("set") {
            offers.extend(signals.map(|signal| format!("{}=", signal.name())));
        } else if has_verb("inject") {
            offers.extend(Fault::threats().chain(Fault::patterns()).map(|it| it.0.to_owned()));
        } else {
            offers.extend(VERBS.iter().map(|([verb, _], _)| (*verb).to_owned()));
        }
        offers
    }
}
