//! From the crates' errors to the exceptions of `rssp/_errors.py`.

use std::fmt::Display;

use pyo3::prelude::*;
use rssp_config::Contact;
use rssp_config::language::Text;

use crate::config::without_dict_line;
use crate::messages;

pyo3::import_exception!(rssp._errors, Error);
pyo3::import_exception!(rssp._errors, ConfigError);
pyo3::import_exception!(rssp._errors, InputError);
pyo3::import_exception!(rssp._errors, LinkError);
pyo3::import_exception!(rssp._errors, NotConfirmedError);

pub fn internal(cause: impl Display) -> PyErr {
    Error::new_err(messages::internal(cause).to_string())
}

pub fn config(cause: impl Display) -> PyErr {
    ConfigError::new_err(without_dict_line(cause))
}

pub fn input(cause: impl Display) -> PyErr {
    InputError::new_err(cause.to_string())
}

pub fn link(cause: impl Display) -> PyErr {
    LinkError::new_err(without_dict_line(cause))
}

pub fn not_confirmed(contacts: &[Contact]) -> PyErr {
    let beyond = Text::list(contacts.iter().filter(|contact| !contact.is_loopback()));
    NotConfirmedError::new_err(messages::not_confirmed(beyond).to_string())
}

/// An error followed by its source.
pub fn with_source(error: impl std::error::Error) -> PyErr {
    input(error.source().map_or_else(|| error.to_string(), |source| format!("{error}: {source}")))
}

pub fn to_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(internal)
}
