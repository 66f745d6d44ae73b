//! What every report shares: self-contained, printable pages, plots, local times and text tables.
//!
//! Plain strings become [`Html`] only through escaping, so text from a user or from the wire stays
//! text. In a `maud` template, write such text as `(Html::text(name))`, which also spells out
//! control characters. A page loads nothing and runs no script.
//!
//! ```
//! use rssp_report::{Html, Page, Tone};
//!
//! let mut page = Page::new("Report");
//! page.push(Html::heading("cases", "Cases"));
//! page.push(Html::table(&["Case", "Verdict"], [["<1>".into(), Html::badge(Tone::Good, "pass")]]));
//! assert!(page.finish().contains("<td>&lt;1&gt;</td>"));
//! ```

mod columns;
mod html;
mod page;
mod plot;
mod time;

#[doc(hidden)]
pub use columns::columns;
pub use html::{Html, Tone, escape};
pub use page::Page;
#[doc(hidden)]
pub use page::STYLE;
#[doc(hidden)]
pub use plot::{Mark, Plot, Sample};
pub use rssp_config::language;
#[doc(hidden)]
pub use time::{local_time, local_time_ms, local_time_of_day, utc_offset};
