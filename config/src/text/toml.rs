//! A TOML reader whose errors name the file, the line and the key.
//!
//! A closure takes the keys it knows from a [`Table`]. Any key that it did not ask for is an error.
//!
//! ```
//! use rssp_config::text::toml::{self, Hex};
//!
//! let read = |text| {
//!     toml::parse("link.toml", text, |table| {
//!         let Hex::<u16>(address) = table.required("address")?;
//!         let standby = table.choice("role", &[("main", false), ("standby", true)])?;
//!         Ok((address, standby))
//!     })
//! };
//! assert_eq!(read("address = '8a 2a'\nrole = 'Standby'"), Ok((0x8A2A, Some(true))));
//! assert_eq!(
//!     read("address = 1\nrolle = 'main'").unwrap_err().to_string(),
//!     "link.toml:2: rolle: unknown key; did you mean role?",
//! );
//! ```

mod convert;
mod draft;
mod outline;
mod syntax;

use std::fmt::Display;
use std::path::Path;

use ::toml::Spanned;
use ::toml::de::{DeTable, DeValue};

use super::{Error, Place, explain_lookalike, messages, quote};
use crate::language::Text;
pub use convert::{FromValue, Hex};
pub(crate) use draft::Draft;
pub use outline::Outline;

/// The size of the largest file that [`read`] takes, in bytes.
pub const MAX_FILE_SIZE: u64 = 4 << 20;

/// Reads the file at `path` and hands its top-level table to `take`.
pub fn read<T>(
    path: impl AsRef<Path>,
    take: impl FnOnce(&mut Table<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    parse(&path, &super::read(&path, MAX_FILE_SIZE)?, take)
}

/// Like [`read`], for text in memory that is said to come from `file`.
pub fn parse<T>(
    file: impl AsRef<Path>,
    text: &str,
    take: impl FnOnce(&mut Table<'_>) -> Result<T, Error>,
) -> Result<T, Error> {
    let text = syntax::lower_bare_values(text);
    let source = Source::new(file.as_ref(), &text);
    source.value(&source.parse(&text)?).table(take)
}

#[derive(Debug)]
struct Source<'a> {
    file: &'a Path,
    newlines: Vec<usize>,
    /// The keys that a [`Draft`] has set aside.
    mended: &'a [String],
}

impl<'a> Source<'a> {
    fn new(file: &'a Path, text: &str) -> Self {
        let newlines = text.match_indices('\n').map(|(offset, _)| offset).collect();
        Self { file, newlines, mended: &[] }
    }

    fn parse<'t>(&self, text: &'t str) -> Result<Spanned<DeValue<'t>>, Error> {
        let root = DeTable::parse(text).map_err(|error| syntax::explain(self, text, &error))?;
        Ok(Spanned::new(root.span(), DeValue::Table(root.into_inner())))
    }

    fn value(&'a self, root: &'a Spanned<DeValue<'a>>) -> Value<'a> {
        Value { source: self, key: String::new(), value: root }
    }

    fn line(&self, offset: usize) -> usize {
        self.newlines.partition_point(|&newline| newline < offset) + 1
    }

    fn place(&self, offset: usize, key: &str) -> Place {
        let key = (!key.is_empty()).then(|| key.to_owned());
        Place { key, ..Place::line(self.file, self.line(offset)) }
    }
}

/// A value of any type, which knows its place.
#[derive(Clone, Debug)]
pub struct Value<'a> {
    source: &'a Source<'a>,
    key: String,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Value<'a> {
    /// The value as a `T`.
    pub fn get<T: FromValue>(&self) -> Result<T, Error> {
        T::from_value(self)
    }

    /// What the value's name stands for in `choices`. Letter case does not matter, nor does `-`
    /// against `_`.
    pub fn choice<T: Clone>(&self, choices: &[(&str, T)]) -> Result<T, Error> {
        let plain = |name: &str| name.trim().to_lowercase().replace('-', "_");
        let given = self.value.get_ref().as_str().map(plain);
        let chosen = choices.iter().find(|(name, _)| Some(plain(name)) == given);
        chosen.map(|(_, choice)| choice.clone()).ok_or_else(|| {
            self.unexpected(messages::one_of(Text::list(
                choices.iter().map(|(name, _)| quote(name)),
            )))
        })
    }

    /// Hands the value, which must be a table, to `take`, and refuses the keys that it leaves.
    pub fn table<T>(
        &self,
        take: impl FnOnce(&mut Table<'a>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let entries =
            self.value.get_ref().as_table().ok_or_else(|| self.unexpected(messages::a_table()))?;
        let mut table = Table { value: self.clone(), entries, known: Vec::new() };
        let taken = take(&mut table)?;
        table.refuse_unknown_keys()?;
        Ok(taken)
    }

    /// The items of a list. Any other value counts as a list of one.
    pub fn items(&self) -> Vec<Self> {
        let Some(items) = self.value.get_ref().as_array() else { return vec![self.clone()] };
        let item = |(index, value)| Self { key: format!("{}[{index}]", self.key), value, ..*self };
        items.iter().enumerate().map(item).collect()
    }

    /// Whether a search for all of the file's faults has already reported this value.
    pub(crate) fn is_set_aside(&self) -> bool {
        self.source.mended.contains(&self.key)
    }

    /// Where the value stands.
    pub fn place(&self) -> Place {
        self.source.place(self.value.span().start, &self.key)
    }

    /// An error at this value.
    pub fn error(&self, cause: impl Display) -> Error {
        self.place().error(cause)
    }

    /// An error that says what was expected here, and what was found.
    pub fn unexpected(&self, expected: impl Display) -> Error {
        let found = match self.value.get_ref() {
            DeValue::String(text) => match explain_lookalike(text) {
                Some(explanation) => return self.error(explanation),
                None => quote(text),
            },
            DeValue::Integer(number) => number.to_string(),
            DeValue::Float(number) => number.to_string(),
            DeValue::Boolean(flag) => flag.to_string(),
            DeValue::Datetime(_) => messages::a_date().into(),
            DeValue::Array(items) => messages::a_list(items.len()).into(),
            DeValue::Table(_) => messages::a_table().into(),
        };
        self.error(messages::expected(expected, found))
    }
}

/// A table that remembers which keys were asked for.
#[derive(Debug)]
pub struct Table<'a> {
    value: Value<'a>,
    entries: &'a DeTable<'a>,
    known: Vec<&'static str>,
}

impl<'a> Table<'a> {
    /// The value of `key`, if it is there.
    pub fn value(&mut self, key: &'static str) -> Option<Value<'a>> {
        if !self.known.contains(&key) {
            self.known.push(key);
        }
        let value = self.entries.get(key)?;
        Some(Value { source: self.value.source, key: join(&self.value.key, key), value })
    }

    /// The value of `key`, which must be there.
    pub fn required_value(&mut self, key: &'static str) -> Result<Value<'a>, Error> {
        self.value(key).ok_or_else(|| {
            match self.unasked().find(|(name, _)| is_misspelling(name, key)) {
                Some((name, offset)) => self.unknown_key(name, offset),
                None => self.place_of(key).error(messages::required()),
            }
        })
    }

    /// The value of `key` as a `T`, if it is there.
    pub fn optional<T: FromValue>(&mut self, key: &'static str) -> Result<Option<T>, Error> {
        self.value(key).map(|value| value.get()).transpose()
    }

    /// The value of `key` as a `T`, which must be there.
    pub fn required<T: FromValue>(&mut self, key: &'static str) -> Result<T, Error> {
        self.required_value(key)?.get()
    }

    /// Replaces `setting` with the value of `key`, if that is there.
    pub fn set<T: FromValue>(&mut self, key: &'static str, setting: &mut T) -> Result<(), Error> {
        if let Some(value) = self.optional(key)? {
            *setting = value;
        }
        Ok(())
    }

    /// [`Value::choice`] for `key`, if it is there.
    pub fn choice<T: Clone>(
        &mut self,
        key: &'static str,
        choices: &[(&str, T)],
    ) -> Result<Option<T>, Error> {
        self.value(key).map(|value| value.choice(choices)).transpose()
    }

    /// [`Value::items`] for `key`; none if it is not there.
    pub fn items(&mut self, key: &'static str) -> Vec<Value<'a>> {
        self.value(key).map(|value| value.items()).unwrap_or_default()
    }

    /// Where everything in this table stands, for errors that are found after reading.
    pub fn outline(&self) -> Outline {
        Outline::of(&self.value)
    }

    /// Like [`Value::is_set_aside`], for a key that may be missing.
    pub(crate) fn has_set_aside(&self, key: &str) -> bool {
        self.value.source.mended.contains(&join(&self.value.key, key))
    }

    /// Short for [`Outline::place_of`].
    pub fn place_of(&self, path: &str) -> Place {
        self.outline().place_of(path)
    }

    /// Fails on the first key that was not asked for. This happens by itself once the table has
    /// been read; call it sooner if a misspelt key could cause a more puzzling error.
    pub fn refuse_unknown_keys(&self) -> Result<(), Error> {
        match self.unasked().min_by_key(|&(_, offset)| offset) {
            Some((name, offset)) => Err(self.unknown_key(name, offset)),
            None => Ok(()),
        }
    }

    fn unasked(&self) -> impl Iterator<Item = (&str, usize)> {
        let keys = self.entries.keys().map(|key| (key.get_ref().as_ref(), key.span().start));
        keys.filter(|(name, _)| !self.known.contains(name))
    }

    fn unknown_key(&self, name: &str, offset: usize) -> Error {
        let advice = match self.known.iter().find(|known| is_misspelling(name, known)) {
            Some(known) => messages::did_you_mean(known),
            None => messages::keys_here(Text::list(&self.known)),
        };
        let place = self.value.source.place(offset, &join(&self.value.key, name));
        place.error(messages::unknown_key(advice))
    }
}

fn join(table: &str, key: &str) -> String {
    let dot = if table.is_empty() || key.is_empty() { "" } else { "." };
    format!("{table}{dot}{key}")
}

fn is_misspelling(given: &str, known: &str) -> bool {
    let most_edits = if known.len() > 5 { 2 } else { 1 };
    let given = given.to_lowercase();
    let lacks_unit = known.strip_suffix("_ms") == Some(&given);
    lacks_unit || strsim::osa_distance(&given, known) <= most_edits
}
