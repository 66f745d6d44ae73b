//! Pieces of markup, into which text gets only by being escaped.

use std::fmt::{self, Display};

use maud::{Markup, Render, html};
use rssp_config::language::Text;
use rssp_config::text::is_unprintable;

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
    /// The class that gives an element this colour.
    #[doc(hidden)]
    pub fn class(self) -> &'static str {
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
        Self::from(html! { code { (Self::text(text)) } })
    }

    /// A block of monospaced text that keeps its lines.
    pub fn preformatted(text: impl Display) -> Self {
        Self::from(html! { pre { (Self::text(text)) } })
    }

    /// A verdict as a coloured label.
    pub fn badge(tone: Tone, text: impl Display) -> Self {
        Self::from(html! { span.badge.(tone.class()) { (Self::text(text)) } })
    }

    /// A link to the heading with this `id`.
    pub fn link(id: &str, content: impl Into<Self>) -> Self {
        Self::from(html! { a href={ "#" (Self::text(id)) } { (content.into()) } })
    }

    /// The heading of a section.
    pub fn heading(id: &str, content: impl Into<Self>) -> Self {
        Self::from(html! { h2 id=(Self::text(id)) { (content.into()) } "\n" })
    }

    /// A heading inside a section.
    pub fn subheading(id: &str, content: impl Into<Self>) -> Self {
        Self::from(html! { h3 id=(Self::text(id)) { (content.into()) } "\n" })
    }

    /// A paragraph.
    pub fn paragraph(content: impl Into<Self>) -> Self {
        Self::from(html! { p { (content.into()) } "\n" })
    }

    /// A paragraph of small print.
    pub fn note(content: impl Into<Self>) -> Self {
        Self::from(html! { p.note { (content.into()) } "\n" })
    }

    /// A coloured box for the overall result.
    pub fn banner(tone: Tone, content: impl Into<Self>) -> Self {
        Self::from(html! { p.banner.(tone.class()) { (content.into()) } "\n" })
    }

    /// A bulleted list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Self>>) -> Self {
        Self::from(html! { ul { @for item in items { li { (item.into()) } } } "\n" })
    }

    /// Named values in two columns.
    pub fn facts<'a>(facts: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::from(html! {
            dl { @for (name, value) in facts { dt { (Self::text(name)) } dd { (value) } "\n" } }
        })
    }

    /// A table whose head repeats on every printed page.
    pub fn table(
        head: &[&str],
        rows: impl IntoIterator<Item = impl IntoIterator<Item = Self>>,
    ) -> Self {
        Self::from(html! {
            div.table { table {
                thead { tr { @for name in head { th { (Self::text(name)) } } } }
                tbody { @for row in rows { tr { @for cell in row { td { (cell) } } } "\n" } }
            } }
        })
    }

    /// Content folded under a summary line. It is printed unfolded.
    pub fn details(summary: impl Into<Self>, content: impl Into<Self>) -> Self {
        Self::from(html! { details { summary { (summary.into()) } (content.into()) } "\n" })
    }

    /// This piece followed by another.
    #[must_use]
    pub fn and(mut self, next: impl Into<Self>) -> Self {
        self.0.push_str(&next.into().0);
        self
    }
}

impl Render for Html {
    fn render_to(&self, buffer: &mut String) {
        buffer.push_str(&self.0);
    }
}

impl From<Markup> for Html {
    fn from(markup: Markup) -> Self {
        Self(markup.into_string())
    }
}

impl From<Text> for Html {
    fn from(text: Text) -> Self {
        text.as_str().into()
    }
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
