//! Self-contained, printable HTML pages, shared by the capture and conformance reports.
//!
//! Plain strings become [`Html`] only through escaping, so text from a user or from the wire stays
//! text. A page loads nothing and runs no script.
//!
//! ```
//! use rssp_capture::html::{Html, Page, Tone};
//!
//! let mut page = Page::new("Report");
//! page.push(Html::heading("cases", "Cases"));
//! page.push(Html::table(&["Case", "Verdict"], [["<1>".into(), Html::badge(Tone::Good, "pass")]]));
//! assert!(page.finish().contains("<td>&lt;1&gt;</td>"));
//! ```

use std::fmt::{self, Display};

/// Makes text safe inside an element or a quoted attribute, in HTML and in XML.
///
/// Control characters, and those that change the direction of text, are spelled out as `\u{..}`.
pub fn escape(text: &str) -> String {
    let mut out = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => out.push_str("&amp;"),
            '<' => out.push_str("&lt;"),
            '>' => out.push_str("&gt;"),
            '"' => out.push_str("&quot;"),
            '\'' => out.push_str("&#39;"),
            '\n' | '\t' => out.push(c),
            _ if is_unprintable(c) => out.extend(c.escape_unicode()),
            _ => out.push(c),
        }
    }
    out
}

pub(crate) fn is_unprintable(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

/// The colour of a verdict. The words must carry the meaning too, for print in black and white.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tone {
    /// Passed or healthy.
    Good,
    /// Inconclusive, or worth a look.
    Warn,
    /// Failed.
    Bad,
    /// Not applicable, or merely informative.
    Neutral,
}

impl Tone {
    pub(crate) fn class(self) -> &'static str {
        match self {
            Self::Good => "good",
            Self::Warn => "warn",
            Self::Bad => "bad",
            Self::Neutral => "neutral",
        }
    }
}

/// A piece of well-formed markup. Converting a string into one escapes it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Html(String);

impl Html {
    /// Escaped text.
    pub fn text(text: impl Display) -> Self {
        Self(escape(&text.to_string()))
    }

    /// Markup taken as it is. The caller has passed all outside text in it through [`escape`].
    pub fn trusted(markup: impl Into<String>) -> Self {
        Self(markup.into())
    }

    /// Monospaced text, for identifiers and hex. Long text wraps.
    pub fn code(text: impl Display) -> Self {
        Self(format!("<code>{}</code>", Self::text(text)))
    }

    /// A block of monospaced text that keeps its lines.
    pub fn preformatted(text: impl Display) -> Self {
        Self(format!("<pre>{}</pre>", Self::text(text)))
    }

    /// A verdict as a coloured label.
    pub fn badge(tone: Tone, text: impl Display) -> Self {
        Self(format!("<span class=\"badge {}\">{}</span>", tone.class(), Self::text(text)))
    }

    /// A link to the heading with this `id`.
    pub fn link(id: &str, content: impl Into<Self>) -> Self {
        Self(format!("<a href=\"#{}\">{}</a>", escape(id), content.into()))
    }

    /// The heading of a section.
    pub fn heading(id: &str, content: impl Into<Self>) -> Self {
        Self(format!("<h2 id=\"{}\">{}</h2>\n", escape(id), content.into()))
    }

    /// A heading inside a section.
    pub fn subheading(id: &str, content: impl Into<Self>) -> Self {
        Self(format!("<h3 id=\"{}\">{}</h3>\n", escape(id), content.into()))
    }

    /// A paragraph.
    pub fn paragraph(content: impl Into<Self>) -> Self {
        Self(format!("<p>{}</p>\n", content.into()))
    }

    /// A paragraph of small print.
    pub fn note(content: impl Into<Self>) -> Self {
        Self(format!("<p class=\"note\">{}</p>\n", content.into()))
    }

    /// A coloured box for the overall result.
    pub fn banner(tone: Tone, content: impl Into<Self>) -> Self {
        Self(format!("<p class=\"banner {}\">{}</p>\n", tone.class(), content.into()))
    }

    /// A bulleted list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self(format!("<ul>{}</ul>\n", each("li", items)))
    }

    /// Named values in two columns.
    pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        let fact = |(name, value)| format!("<dt>{}</dt><dd>{value}</dd>\n", escape(name));
        Self(format!("<dl>\n{}</dl>\n", facts.into_iter().map(fact).collect::<String>()))
    }

    /// A table whose head repeats on every printed page.
    pub fn table(
        head: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Self>>,
    ) -> Self {
        let head = each("th", head.iter().copied());
        let body: String =
            rows.into_iter().map(|row| format!("<tr>{}</tr>\n", each("td", row))).collect();
        Self(format!(
            "<div class=\"table\"><table>\n<thead><tr>{head}</tr></thead>\n\
             <tbody>\n{body}</tbody></table></div>\n"
        ))
    }

    /// Content folded under a summary line. It is printed unfolded.
    pub fn details(summary: impl Into<Self>, content: impl Into<Self>) -> Self {
        let (summary, content) = (summary.into(), content.into());
        Self(format!("<details><summary>{summary}</summary>\n{content}</details>\n"))
    }

    /// This piece followed by another.
    #[must_use]
    pub fn and(mut self, next: impl Into<Self>) -> Self {
        self.0.push_str(&next.into().0);
        self
    }
}

fn each(tag: &str, items: impl IntoIterator<Item = impl Into<Html>>) -> String {
    items.into_iter().map(|item| format!("<{tag}>{}</{tag}>", item.into())).collect()
}

impl From<&str> for Html {
    fn from(text: &str) -> Self {
        Self(escape(text))
    }
}

impl From<String> for Html {
    fn from(text: String) -> Self {
        Self(escape(&text))
    }
}

impl FromIterator<Html> for Html {
    fn from_iter<I: IntoIterator<Item = Html>>(pieces: I) -> Self {
        Self(pieces.into_iter().map(|piece| piece.0).collect())
    }
}

impl Display for Html {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// A whole document, with the stylesheet inside it.
#[derive(Clone, Debug)]
pub struct Page {
    title: Html,
    body: Html,
    style: String,
}

impl Page {
    /// A page that so far holds only its title.
    pub fn new(title: &str) -> Self {
        Self { title: title.into(), body: Html::default(), style: include_str!("style.css").into() }
    }

    /// Adds rules to the stylesheet.
    pub fn add_style(&mut self, rules: &'static str) {
        self.style.push_str(rules);
    }

    /// Adds to the end of the page.
    pub fn push(&mut self, content: Html) {
        self.body.0.push_str(&content.0);
    }

    /// The text of the HTML file.
    pub fn finish(self) -> String {
        let Self { title, body, style } = self;
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
             <meta http-equiv=\"Content-Security-Policy\" \
             content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
             <title>{title}</title>\n<style>\n{style}</style>\n</head>\n<body>\n<main>\n\
             <h1>{title}</h1>\n{body}</main>\n<footer>rssp {version}</footer>\n</body>\n</html>\n",
            version = env!("CARGO_PKG_VERSION"),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn outside_text_never_becomes_markup() {
        let hostile = "\"><script>\u{1b}\u{202e}";
        let mut page = Page::new(hostile);
        page.push(Html::heading(hostile, hostile));
        page.push(Html::facts([(hostile, Html::code(hostile))]));
        page.push(Html::table(&[hostile], [[Html::link(hostile, hostile)]]));
        page.push(Html::details(hostile, Html::badge(Tone::Bad, hostile)));
        let page = page.finish();
        assert!(!page.contains("<script") && !page.contains(['\u{1b}', '\u{202e}']));
        assert_eq!(page.matches(r"&quot;&gt;&lt;script&gt;\u{1b}\u{202e}").count(), 11);
    }
}
