//! A document whose faulty values can be set aside, so that reading finds the next fault.

use std::path::Path;

use ::toml::Spanned;
use ::toml::de::{DeTable, DeValue};

use super::{Source, Table, syntax};
use crate::text::Error;

type Node<'a> = Spanned<DeValue<'a>>;

pub(crate) struct Draft<'a> {
    file: &'a Path,
    text: String,
    /// A sound document with every required key, from which values are borrowed.
    sample: &'a str,
    mended: Vec<String>,
}

impl<'a> Draft<'a> {
    pub fn new(file: &'a Path, text: &str, sample: &'a str) -> Self {
        Self { file, text: syntax::lower_bare_values(text), sample, mended: Vec::new() }
    }

    pub fn read<T>(
        &self,
        take: impl FnOnce(&mut Table<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let source = Source { mended: &self.mended, ..Source::new(self.file, &self.text) };
        let mut root = source.parse(&self.text)?;
        let sample = Source::new(self.file, self.sample).parse(self.sample)?;
        for key in &self.mended {
            let steps: Vec<_> =
                key.split(['.', '[', ']']).filter(|step| !step.is_empty()).collect();
            let stand_in = steps.iter().enumerate().try_fold(&sample, |node, (depth, step)| {
                // Each link of the file borrows from the sample's only one.
                child(node, if depth == 1 { "0" } else { step })
            });
            replace(&mut root, &steps, stand_in.filter(|_| steps.len() > 2));
        }
        source.value(&root).table(take)
    }

    /// Whether `key` is, or lies within, something that no longer comes from the file.
    pub fn has_mended(&self, key: &str) -> bool {
        self.mended.iter().any(|mended| {
            key.strip_prefix(mended)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        })
    }

    /// Sets `key` aside, or its whole link if that did not help. Returns false if nothing can be.
    pub fn mend(&mut self, key: &str) -> bool {
        let link = key.split('.').next().unwrap_or(key);
        let next = [key, link].into_iter().find(|key| !key.is_empty() && !self.has_mended(key));
        self.mended.extend(next.map(str::to_owned));
        next.is_some()
    }
}

fn child<'n, 'a>(node: &'n Node<'a>, step: &str) -> Option<&'n Node<'a>> {
    match node.get_ref() {
        DeValue::Table(table) => table.get(step),
        DeValue::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => None,
    }
}

/// An item of a list is never removed, as that would renumber the others; the reader skips it.
fn replace<'a>(node: &mut Node<'a>, steps: &[&str], stand_in: Option<&Node<'a>>) -> Option<()> {
    let span = node.span();
    let (step, rest) = steps.split_first()?;
    let inner = match node.get_mut() {
        DeValue::Table(table) if rest.is_empty() => return set(table, step, span, stand_in),
        DeValue::Table(table) => table.get_mut(*step)?,
        DeValue::Array(items) => items.get_mut(step.parse::<usize>().ok()?)?,
        _ => return None,
    };
    if rest.is_empty() {
        *inner.get_mut() = stand_in?.get_ref().clone();
        return Some(());
    }
    replace(inner, rest, stand_in)
}

fn set<'a>(
    table: &mut DeTable<'a>,
    key: &str,
    span: std::ops::Range<usize>,
    stand_in: Option<&Node<'a>>,
) -> Option<()> {
    table.remove(key);
    table.insert(Spanned::new(span, key.to_owned().into()), stand_in?.clone());
    Some(())
}
