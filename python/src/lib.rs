//! The native half of the Python package. The classes that users see are in `rssp/`.

mod capture;
mod config;
mod conformance;
mod errors;
mod fields;
mod job;
mod messages;
mod rssp1;
mod rssp2;
mod station;
mod warnings;

use pyo3::prelude::*;
use rssp_config::language::{Language, Medium};

#[pyfunction]
fn set_language(tag: &str) {
    for medium in [Medium::Terminal, Medium::Page, Medium::Data] {
        medium.set_language(Language::of_locale(tag));
    }
}

#[pyfunction]
fn is_chinese() -> bool {
    Language::current() == Language::Chinese
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        capture::{analyze, decode},
        config::Config,
        conformance::{cases, run_cases},
        is_chinese,
        job::Job,
        rssp1::{advance, build_rssp1, parse_rssp1, safety_code},
        rssp2::{Session, build_ale, build_masl, build_sai, parse_ale, parse_masl, parse_sai},
        set_language,
        station::Station,
        warnings::take_warnings,
    };

    #[pymodule_init]
    fn init(_module: &pyo3::Bound<'_, pyo3::types::PyModule>) -> pyo3::PyResult<()> {
        super::warnings::listen();
        Ok(())
    }

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
