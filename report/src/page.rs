//! A whole document.

use maud::{DOCTYPE, PreEscaped, html};
use rssp_config::language::Language;

use crate::Html;

/// The stylesheet of every page.
pub const STYLE: &str = include_str!("style.css");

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
        Self { title: title.into(), body: Html::default(), style: STYLE.into() }
    }

    /// Adds rules to the stylesheet.
    pub fn add_style(&mut self, rules: &'static str) {
        self.style.push_str(rules);
    }

    /// Adds to the end of the page.
    pub fn push(&mut self, content: Html) {
        self.body = std::mem::take(&mut self.body).and(content);
    }

    /// The text of the HTML file.
    pub fn finish(self) -> String {
        let page = html! {
            (DOCTYPE)
            html lang=(Language::current().tag()) {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    meta http-equiv="Content-Security-Policy"
                        content="default-src 'none'; style-src 'unsafe-inline'";
                    title { (self.title) }
                    style { (PreEscaped(self.style)) }
                }
                body {
                    main { h1 { (self.title) } (self.body) }
                    footer { "rssp " (env!("CARGO_PKG_VERSION")) }
                }
            }
        };
        page.into_string() + "\n"
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Tone;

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
