//! The conformance cases.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;
use rssp_config::Contact;
use rssp_config::text::quote;
use rssp_conformance::report::{self, RunReport};
use rssp_conformance::{CaseInfo, Observe, Options, Protocol, Threat, run_against, self_run};

use crate::config::Config;
use crate::errors::{self, to_json};
use crate::fields::{Fields, choose};
use crate::job::Job;
use crate::messages;

#[pyfunction]
pub fn cases() -> PyResult<String> {
    let all = rssp_conformance::cases();
    to_json(&all.iter().map(CaseInfo::localized).collect::<Vec<_>>())
}

/// To the runner an empty list means all, but a script whose filter found nothing means none.
fn names(choices: &Fields<'_, '_>, key: &str) -> PyResult<Vec<String>> {
    match choices.get::<Option<Vec<String>>>(key)? {
        Some(names) if names.is_empty() => Err(errors::input(messages::nothing_selected())),
        names => Ok(names.unwrap_or_default()),
    }
}

fn options(choices: &Fields<'_, '_>) -> PyResult<Options> {
    let protocol: Option<String> = choices.get("protocol")?;
    let threat: Option<String> = choices.get("threat")?;
    let protocols = Protocol::ALL.iter().map(|it| (it.name(), *it));
    let threats = Threat::ALL.iter().map(|it| (it.name(), *it));
    let mut options = Options::default();
    options.protocol = protocol.map(|name| choose("protocol", &name, protocols)).transpose()?;
    options.threat = threat.map(|name| choose("threat", &name, threats)).transpose()?;
    options.case_ids = names(choices, "cases")?;
    options.link_names = names(choices, "links")?;
    options.seed = choices.get("seed")?;
    let observe: String = choices.get("observe")?;
    let address = observe.strip_prefix("udp:").and_then(|it| it.parse::<SocketAddr>().ok());
    options.observer = address.filter(|address| address.port() != 0);
    options.observe = match options.observer {
        Some(_) => Observe::Reports,
        None => choose("observe", &observe, [("wire", Observe::Wire), ("echo", Observe::Echo)])
            .map_err(|_| {
                let known = "wire, echo, udp:ADDRESS:PORT";
                errors::input(messages::not_one_of("observe", quote(&observe), known))
            })?,
    };
    Ok(options)
}

/// The part of `config` that the run will use.
fn chosen_links(config: &Config, options: &Options) -> PyResult<rssp_config::Config> {
    for name in &options.link_names {
        choose("links", name, config.0.names().map(|known| (known, ())))?;
    }
    let chosen = options.chosen_links(&config.0);
    chosen.point_faults().next().map_or(Ok(()), |fault| Err(errors::config(fault)))?;
    Ok(chosen)
}

/// A run that left out what was asked for must not look like a pass.
fn check_selection(options: &Options, config: Option<&rssp_config::Config>) -> PyResult<()> {
    let will_run = |case: &CaseInfo| {
        let has_link = config.is_none_or(|config| match case.protocol {
            Protocol::Rssp1 => !config.rssp1.is_empty(),
            _ => !config.rssp2.is_empty(),
        });
        has_link && options.selects(case)
    };
    let cases = rssp_conformance::cases();
    for id in &options.case_ids {
        match cases.iter().find(|case| case.id == *id) {
            None => return Err(errors::input(messages::no_case(quote(id)))),
            Some(case) if !will_run(case) => return Err(errors::input(messages::ruled_out(id))),
            Some(_) => {}
        }
    }
    let is_something = cases.iter().any(will_run);
    is_something.then_some(()).ok_or_else(|| errors::input(messages::nothing_selected()))
}

#[pyfunction]
pub fn run_cases(against: Option<&Config>, choices: &Bound<'_, PyAny>) -> PyResult<Job> {
    let choices = Fields(choices);
    let mut options = options(&choices)?;
    let chosen = against.map(|config| chosen_links(config, &options)).transpose()?;
    check_selection(&options, chosen.as_ref())?;
    let contacts = chosen.as_ref().map(rssp_config::Config::contacts).unwrap_or_default();
    if !choices.get::<bool>("confirm_faults")? && !contacts.iter().all(Contact::is_loopback) {
        return Err(errors::not_confirmed(&contacts));
    }
    let folder: Option<PathBuf> = choices.get("report")?;
    folder.as_deref().map(report::prepare).transpose().map_err(errors::with_source)?;
    let (name, observe): (Option<String>, String) = (choices.get("name")?, choices.get("observe")?);
    let config = against.map(|config| config.0.clone());
    let digest = against.and_then(|config| config.1.clone());
    Job::start(move |worker| {
        options.interrupt = Arc::clone(&worker.interrupt);
        let run = match &config {
            Some(config) => run_against(config, &options, &mut |_| {}),
            None => self_run(&options, &mut |_| {}),
        };
        let mut report = RunReport::new(&run);
        report.config = name;
        report.files.extend(digest);
        report.observe = config.map(|_| observe);
        // A full disk must not cost the other copy of a long run's results.
        let failure = folder.and_then(|folder| report.write_and_list(&folder).err());
        let failure = failure.map(|error| format!("{error}: {}", error.source));
        to_json(&(&report, report.to_string(), failure))
    })
}
