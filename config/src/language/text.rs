//! One message in both languages.

use std::fmt::{self, Display};

use serde::{Serialize, Serializer};

use super::Language;

/// A message in both languages. It prints and serialises in the [current](Language::current) one.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text {
    english: String,
    chinese: String,
}

impl Text {
    /// What `value` prints in each language.
    pub fn of(value: impl Display) -> Self {
        Self::build(|| value.to_string())
    }

    /// What `write` returns in each language.
    pub fn build(write: impl Fn() -> String) -> Self {
        Self { english: Language::English.scope(&write), chinese: Language::Chinese.scope(&write) }
    }

    /// The items as a list in a sentence, with the commas of each language.
    pub fn list<T: Display>(items: impl IntoIterator<Item = T>) -> Self {
        Self::joined(items, ", ", "、")
    }

    /// The items as the clauses of a sentence, with the semicolons of each language.
    pub fn join<T: Display>(items: impl IntoIterator<Item = T>) -> Self {
        Self::joined(items, "; ", "；")
    }

    /// The items, which are whole sentences, one after another.
    pub fn sentences<T: Display>(items: impl IntoIterator<Item = T>) -> Self {
        Self::joined(items, " ", "")
    }

    fn joined<T: Display>(
        items: impl IntoIterator<Item = T>,
        english: &str,
        chinese: &str,
    ) -> Self {
        let texts = items.into_iter().map(Self::of).filter(|text| !text.is_empty());
        let parts: (Vec<_>, Vec<_>) = texts.map(|text| (text.english, text.chinese)).unzip();
        Self { english: parts.0.join(english), chinese: parts.1.join(chinese) }
    }

    /// The message in the current language.
    pub fn as_str(&self) -> &str {
        self.in_language(Language::current())
    }

    /// The message in English.
    pub fn english(&self) -> &str {
        &self.english
    }

    /// The message in `language`.
    pub fn in_language(&self, language: Language) -> &str {
        match language {
            Language::English => &self.english,
            Language::Chinese => &self.chinese,
        }
    }

    /// Whether it says nothing.
    pub fn is_empty(&self) -> bool {
        self.english.is_empty()
    }
}

impl Display for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

impl std::error::Error for Text {}

impl Serialize for Text {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

/// For names and numbers, which read the same in both languages.
impl From<String> for Text {
    fn from(same: String) -> Self {
        Self { english: same.clone(), chinese: same }
    }
}

/// For names and numbers, which read the same in both languages.
impl From<&str> for Text {
    fn from(same: &str) -> Self {
        same.to_owned().into()
    }
}

/// Keeps the current language.
impl From<Text> for String {
    fn from(text: Text) -> Self {
        text.as_str().to_owned()
    }
}
