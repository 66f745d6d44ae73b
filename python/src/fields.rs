//! Reading the attributes of a Python object, with errors that name the attribute.

use pyo3::conversion::FromPyObjectOwned;
use pyo3::prelude::*;
use rssp_config::language::Text;
use rssp_config::text::quote;

use crate::{errors, messages};

pub struct Fields<'a, 'py>(pub &'a Bound<'py, PyAny>);

impl<'py> Fields<'_, 'py> {
    pub fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<T> {
        self.0.getattr(name)?.extract::<T>().map_err(|cause| {
            let cause: PyErr = cause.into();
            errors::input(messages::bad_field(name, cause.value(self.0.py())))
        })
    }

    pub fn choice<T, const N: usize>(&self, name: &str, known: [(&str, T); N]) -> PyResult<T> {
        choose(name, &self.get::<String>(name)?, known)
    }
}

/// The value that `given` names among the `known` ones.
pub fn choose<'a, T>(
    name: &str,
    given: &str,
    known: impl IntoIterator<Item = (&'a str, T)>,
) -> PyResult<T> {
    let mut words = Vec::new();
    for (word, value) in known {
        if word == given {
            return Ok(value);
        }
        words.push(word);
    }
    Err(errors::input(messages::not_one_of(name, quote(given), Text::list(words))))
}

/// Refuses what the codec would silently cut to the width of its field.
pub fn at_most<T: PartialOrd + std::fmt::Display>(name: &str, value: T, most: T) -> PyResult<T> {
    if value > most {
        return Err(errors::input(messages::bad_field(name, messages::above(most))));
    }
    Ok(value)
}

/// A Python dict of the named values.
macro_rules! dict {
    ($py:expr, $($name:ident: $value:expr),* $(,)?) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(stringify!($name), $value)?;)*
        dict
    }};
}
pub(crate) use dict;
