//! `decode` and `analyze`.

use std::fs;
use std::path::PathBuf;

use pyo3::prelude::*;
use rssp_capture::{Error, Frame, Input, Parameters};
use rssp_config::points::{PointList, Values};
use rssp_config::text::{Place, escape};

use crate::config::Config;
use crate::errors::{self, to_json};
use crate::job::{Job, Worker};

/// A line of `rssp decode --json`.
#[derive(serde::Serialize)]
struct Line<'a> {
    #[serde(flatten)]
    frame: &'a Frame<'a>,
    #[serde(skip_serializing_if = "Option::is_none")]
    signals: Option<Values<'a>>,
}

fn parameters(configs: &[PyRef<'_, Config>], points: Option<PathBuf>) -> PyResult<Parameters> {
    let mut parameters = Parameters::default();
    for config in configs {
        if points.is_none() {
            parameters.add_points(&config.0).map_err(errors::config)?;
        }
        parameters.add_config(config.0.clone());
    }
    if let Some(path) = points {
        parameters.set_points(PointList::read(&path).map_err(errors::config)?);
    }
    Ok(parameters)
}

/// Gives `work` the files, or without any the bytes that Python feeds.
fn read<T>(
    paths: &[PathBuf],
    worker: &Worker,
    work: impl FnOnce(Input<'_>) -> Result<T, Error>,
) -> PyResult<T> {
    let input = if paths.is_empty() { Input::stream(worker.reader()) } else { Input::paths(paths) };
    work(input).map_err(|error| {
        let cause = match error {
            Error::Read(cause) => cause.to_string(),
            other => other.to_string(),
        };
        match paths {
            [only] => errors::input(Place::file(only).error(cause)),
            _ => errors::input(escape(&cause)),
        }
    })
}

#[pyfunction]
pub fn decode(
    paths: Vec<PathBuf>,
    configs: Vec<PyRef<'_, Config>>,
    points: Option<PathBuf>,
) -> PyResult<Job> {
    let parameters = parameters(&configs, points)?;
    Job::start(move |worker| {
        let summary = read(&paths, worker, |input| {
            rssp_capture::decode(input, &parameters, |frame| {
                let list = parameters.points_of(frame).filter(|_| !frame.payload().is_empty());
                let signals = list.map(|list| list.values(frame.payload()));
                worker.emit("item", serde_json::to_string(&Line { frame, signals })?)
            })
        })?;
        to_json(&summary)
    })
}

#[pyfunction]
pub fn analyze(
    paths: Vec<PathBuf>,
    configs: Vec<PyRef<'_, Config>>,
    points: Option<PathBuf>,
    report: Option<PathBuf>,
) -> PyResult<Job> {
    let parameters = parameters(&configs, points)?;
    // Before the input is used up, which a pipe's cannot be twice.
    report
        .as_deref()
        .map(rssp_conformance::report::prepare)
        .transpose()
        .map_err(errors::with_source)?;
    Job::start(move |worker| {
        let analysis = read(&paths, worker, |input| rssp_capture::analyze(input, &parameters))?;
        if let Some(page) = report.map(|folder| folder.join("analysis.html")) {
            let name = paths.first().map_or("-".into(), |path| escape(&path.to_string_lossy()));
            fs::write(&page, analysis.to_html(&name))
                .map_err(|cause| errors::input(Place::file(&page).error(cause)))?;
        }
        to_json(&(&analysis, analysis.to_string()))
    })
}
