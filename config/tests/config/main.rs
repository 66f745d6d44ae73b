//! Configuration files, text and languages, through the public API.

mod reading;
mod stated;
mod text;
