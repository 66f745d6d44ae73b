//! The other language of the texts in a result, whose public fields are in English.

use std::collections::BTreeMap;

use rssp_config::language::Text;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Phrases(BTreeMap<String, Text>);

impl Phrases {
    /// Remembers `text`, and gives its English.
    pub fn keep(&mut self, text: impl Into<Text>) -> String {
        let text = text.into();
        let english = text.english().to_owned();
        self.0.entry(english.clone()).or_insert(text);
        english
    }

    /// The text that was kept as `english`.
    pub fn text(&self, english: &str) -> Text {
        self.0.get(english).cloned().unwrap_or_else(|| english.into())
    }
}
