//! The text format, in which all samples of one metric stand together under their heading.

use std::collections::BTreeMap;
use std::fmt::Display;

use crate::Lateness;

#[derive(Default)]
pub(super) struct Page(BTreeMap<&'static str, Family>);

struct Family {
    name: String,
    text: String,
}

/// Adds samples that share some labels.
pub(super) struct Scope<'a> {
    page: &'a mut Page,
    labels: String,
}

/// A metric's name without prefix and suffix, its type and its help.
type Heading = (&'static str, &'static str, &'static str);

impl Page {
    pub fn scope(&mut self) -> Scope<'_> {
        Scope { page: self, labels: String::new() }
    }

    pub fn finish(self) -> String {
        self.0.into_values().map(|family| family.text).collect()
    }
}

impl Scope<'_> {
    pub fn with(&mut self, label: &str, value: impl Display) -> Scope<'_> {
        let value =
            value.to_string().replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n");
        let comma = if self.labels.is_empty() { "" } else { "," };
        Scope { labels: format!("{}{comma}{label}=\"{value}\"", self.labels), page: self.page }
    }

    pub fn gauge(&mut self, name: &'static str, help: &'static str, value: impl Into<f64>) {
        self.sample((name, "gauge", help), "", value.into());
    }

    pub fn count(&mut self, name: &'static str, help: &'static str, value: impl Into<u64>) {
        self.sample((name, "counter", help), "", value.into());
    }

    /// Leaves out the reasons that have never occurred, which are nearly all.
    pub fn count_reasons<'r>(
        &mut self,
        name: &'static str,
        help: &'static str,
        counts: impl Iterator<Item = (&'r str, u64)>,
    ) {
        for (reason, count) in counts.filter(|&(_, count)| count > 0) {
            self.with("reason", reason).count(name, help, count);
        }
    }

    pub fn histogram(&mut self, name: &'static str, help: &'static str, values: &Lateness) {
        let heading = (name, "histogram", help);
        for (bound, count) in values.buckets() {
            self.with("le", bound.as_secs_f64()).sample(heading, "_bucket", count);
        }
        self.with("le", "+Inf").sample(heading, "_bucket", values.count());
        self.sample(heading, "_sum", values.sum().as_secs_f64());
        self.sample(heading, "_count", values.count());
    }

    fn sample(&mut self, (name, kind, help): Heading, suffix: &str, value: impl Display) {
        let Family { name, text } = self.page.0.entry(name).or_insert_with(|| {
            let name = format!("rssp_{name}{}", if kind == "counter" { "_total" } else { "" });
            Family { text: format!("# HELP {name} {help}\n# TYPE {name} {kind}\n"), name }
        });
        *text += &match self.labels.as_str() {
            "" => format!("{name}{suffix} {value}\n"),
            labels => format!("{name}{suffix}{{{labels}}} {value}\n"),
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn samples_are_grouped_and_names_stay_text() {
        let mut page = Page::default();
        for name in ["列控", "a\"} 1\\"] {
            let mut scope = page.scope();
            let mut link = scope.with("link", name);
            link.gauge("up", "Up.", true);
            link.count_reasons("dropped", "Dropped.", [("old", 2), ("gap", 0)].into_iter());
        }
        let expected = r#"# HELP rssp_dropped_total Dropped.
# TYPE rssp_dropped_total counter
rssp_dropped_total{link="列控",reason="old"} 2
rssp_dropped_total{link="a\"} 1\\",reason="old"} 2
# HELP rssp_up Up.
# TYPE rssp_up gauge
rssp_up{link="列控"} 1
rssp_up{link="a\"} 1\\"} 1
"#;
        assert_eq!(page.finish(), expected);
    }
}
