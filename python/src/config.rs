//! A checked configuration.

use std::fmt::Display;
use std::path::PathBuf;

use pyo3::prelude::*;
use rssp_conformance::report::FileDigest;

use crate::errors;

/// What errors call a configuration that was a dict.
const DICT: &str = "<dict>";

/// A dict is read as TOML text, whose line numbers mean nothing to the user.
pub fn without_dict_line(message: impl Display) -> String {
    let message = message.to_string();
    match message.strip_prefix(DICT).and_then(|rest| rest.strip_prefix(':')) {
        Some(rest) => {
            let rest = rest.trim_start_matches(|digit: char| digit.is_ascii_digit());
            format!("{DICT}:{}", rest.trim_start_matches(':'))
        }
        None => message,
    }
}

/// With the digest of its file, as that was when it was read.
#[pyclass(frozen, module = "rssp._native")]
pub struct Config(pub rssp_config::Config, pub Option<FileDigest>);

#[pymethods]
impl Config {
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        let config = rssp_config::Config::load(&path).map_err(errors::config)?;
        // A pipe cannot be read again.
        Ok(Self(config, path.is_file().then(|| FileDigest::of(&path).ok()).flatten()))
    }

    #[staticmethod]
    fn parse(text: &str) -> PyResult<Self> {
        rssp_config::Config::parse(DICT, text).map(|it| Self(it, None)).map_err(errors::config)
    }

    fn mirrored(&self) -> Self {
        Self(self.0.mirrored(), None)
    }

    fn names(&self) -> Vec<&str> {
        self.0.names().collect()
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().iter().map(without_dict_line).collect()
    }
}
