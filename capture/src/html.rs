//! The building blocks of a page, which live in `rssp-report`.

pub use rssp_report::{Html, Page, Tone, escape};
