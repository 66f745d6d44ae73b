//! Configuration files, text and languages, through the public API.

mod advice;
mod path_options;
#[cfg(feature = "points")]
mod points;
mod reading;
mod stated;
mod text;
