//! Configuration files, text and languages, through the public API.

mod path_options;
mod reading;
mod stated;
mod text;
