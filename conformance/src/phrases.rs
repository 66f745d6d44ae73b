//! The Chinese of the texts in a result, whose public fields are in English.

use std::borrow::Cow;
use std::collections::BTreeMap;

use rssp_config::language::{Language, Text};
use serde::{Deserialize, Serialize};

use crate::trace::Step;
use crate::{CaseInfo, CaseResult, LinkInfo, Run};

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Phrases(BTreeMap<String, String>);

impl Phrases {
    /// Remembers `text`, and gives its English.
    pub fn keep(&mut self, text: impl Into<Text>) -> String {
        let text = text.into();
        let english = text.english().to_owned();
        let chinese = text.in_language(Language::Chinese);
        if chinese != english && !self.0.contains_key(&english) {
            self.0.insert(english.clone(), chinese.into());
        }
        english
    }

    /// The text that was kept as `english`.
    pub fn text(&self, english: &str) -> Text {
        Text::build(|| self.current(english).to_owned())
    }

    pub fn extend(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    fn current<'a>(&'a self, english: &'a str) -> &'a str {
        let chinese = self.0.get(english).filter(|_| Language::current() == Language::Chinese);
        chinese.map_or(english, String::as_str)
    }

    fn translate<'a>(&self, texts: impl IntoIterator<Item = &'a mut String>) {
        for text in texts {
            *text = self.current(text).to_owned();
        }
    }
}

/// `value` itself in English, and else a copy that `translate` has been through.
fn localized<T: Clone>(value: &T, translate: fn(&mut T)) -> Cow<'_, T> {
    let mut value = Cow::Borrowed(value);
    if Language::current() != Language::English {
        translate(value.to_mut());
    }
    value
}

impl CaseInfo {
    /// The case with its text in the [current language](Language::current).
    pub fn localized(&self) -> Cow<'_, Self> {
        localized(self, Self::translate)
    }

    fn translate(&mut self) {
        self.expectation = self.wording.to_string();
    }
}

impl CaseResult {
    /// The result with its texts in the [current language](Language::current).
    pub fn localized(&self) -> Cow<'_, Self> {
        localized(self, Self::translate)
    }

    fn translate(&mut self) {
        self.info.translate();
        self.phrases.translate([&mut self.observation]);
        self.phrases.translate(&mut self.remarks);
        self.phrases.translate(self.trace.iter_mut().filter_map(|entry| match &mut entry.step {
            Step::Injected { fault: text, .. } | Step::Note(text) | Step::Violation(text) => {
                Some(text)
            }
            _ => None,
        }));
    }
}

impl LinkInfo {
    fn translate(&mut self) {
        let phrases = &self.phrases;
        phrases.translate(self.parameters.iter_mut().map(|(_, value)| value));
        phrases.translate(&mut self.start_problem);
        phrases.translate(&mut self.advice);
        for outage in &mut self.outages {
            phrases.translate([&mut outage.symptom]);
            phrases.translate(outage.last_injected.iter_mut().map(|frame| &mut frame.fault));
        }
        for each in &mut self.measurements {
            each.phrases.translate([&mut each.name, &mut each.measured]);
            each.phrases.translate(&mut each.stated);
        }
    }
}

impl Run {
    /// The run with its texts in the [current language](Language::current).
    pub fn localized(&self) -> Cow<'_, Self> {
        localized(self, |run| {
            run.links.iter_mut().for_each(LinkInfo::translate);
            run.cases.iter_mut().for_each(CaseResult::translate);
        })
    }
}
