//! Configuration files, text and languages, through the public API.

mod advice;
mod language;
mod path_options;
#[cfg(feature = "points")]
mod points;
mod reading;
mod stated;
mod text;
