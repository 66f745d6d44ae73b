//! The places of a table's keys, kept after its text is gone.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use ::toml::Spanned;
use ::toml::de::DeValue;

use super::{Source, Value, join};
use crate::text::Place;

/// Which keys a table holds, and on which lines. Paths look like `links[0].address`.
#[derive(Clone, Debug)]
pub struct Outline {
    file: PathBuf,
    key: String,
    lines: BTreeMap<String, usize>,
    decimals: BTreeSet<String>,
}

impl Outline {
    pub(super) fn of(table: &Value<'_>) -> Self {
        let file = table.source.file.to_owned();
        let mut outline = Self {
            file,
            key: table.key.clone(),
            lines: BTreeMap::new(),
            decimals: BTreeSet::new(),
        };
        outline.add(table.source, String::new(), table.value);
        outline
    }

    /// The outline of settings made in code. Its places carry `label` instead of a file's name.
    pub(crate) fn in_code(label: &str) -> Self {
        Self {
            file: label.into(),
            key: String::new(),
            lines: BTreeMap::new(),
            decimals: BTreeSet::new(),
        }
    }

    fn add(&mut self, source: &Source<'_>, path: String, value: &Spanned<DeValue<'_>>) {
        for (key, value) in value.get_ref().as_table().into_iter().flatten() {
            self.add(source, join(&path, key.get_ref()), value);
        }
        for (index, value) in value.get_ref().as_array().into_iter().flatten().enumerate() {
            self.add(source, format!("{path}[{index}]"), value);
        }
        if value.get_ref().as_integer().is_some_and(|number| number.radix() == 10) {
            self.decimals.insert(path.clone());
        }
        self.lines.insert(path, source.line(value.span().start));
    }

    pub(crate) fn is_decimal(&self, path: &str) -> bool {
        self.decimals.contains(path)
    }

    pub(crate) fn paths(&self) -> BTreeSet<String> {
        self.lines.keys().cloned().collect()
    }

    /// Whether the file gives a value at `path`.
    pub fn contains(&self, path: &str) -> bool {
        self.lines.contains_key(path)
    }

    /// The place of `path`, or of the table itself if that is empty. For a key that the file
    /// lacks, the line is that of the nearest value around it.
    pub fn place_of(&self, path: &str) -> Place {
        let outer = path.rmatch_indices(['.', '[']).map(|(end, _)| &path[..end]);
        let line = [path].into_iter().chain(outer).chain([""]).find_map(|p| self.lines.get(p));
        let key = Some(join(&self.key, path)).filter(|key| !key.is_empty());
        Place { file: self.file.clone(), line: line.copied(), key }
    }
}
