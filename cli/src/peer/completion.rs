//! What the Tab key offers.

use std::collections::BTreeSet;

use rssp_conformance::station::{Fault, Link};
use rustyline::completion::Completer;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::validate::Validator;
use rustyline::{Context, Helper};

use super::command::VERBS;

pub struct Completion(Vec<Link>);

impl Completion {
    pub fn of(links: &[Link]) -> Self {
        Self(links.to_vec())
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

impl Completer for Completion {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor].rfind(' ').map_or(0, |space| space + 1);
        let (before, word) = line[..cursor].split_at(start);
        Ok((
            start,
            self.offers(before, word).into_iter().filter(|it| it.starts_with(word)).collect(),
        ))
    }
}

impl Hinter for Completion {
    type Hint = String;
}

impl Highlighter for Completion {}
impl Validator for Completion {}
impl Helper for Completion {}
