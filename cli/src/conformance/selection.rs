//! Which cases and links a run covers. A selection that would test nothing is an error.

use std::path::Path;

use anyhow::{bail, ensure};
use rssp_config::Config;
use rssp_config::language::Text;
use rssp_config::text::quote;
use rssp_conformance::{CaseInfo, Options, Protocol};

use super::messages;
use super::plan::shown;

/// How alike a mistyped id and a real one must be for a suggestion, from 0 to 1.
const LIKENESS: f64 = 0.7;

/// The cases that `options` select.
pub fn cases(options: &Options) -> anyhow::Result<Vec<CaseInfo>> {
    let all = rssp_conformance::cases();
    for id in &options.case_ids {
        let Some(case) = all.iter().find(|case| case.id == *id) else {
            bail!(match nearest(id, &all) {
                Some(near) => messages::misspelt_case(quote(id), near),
                None => messages::no_case(quote(id)),
            });
        };
        ensure!(options.selects(case), messages::ruled_out(id));
    }
    let selected: Vec<_> = all.into_iter().filter(|case| options.selects(case)).collect();
    ensure!(!selected.is_empty(), messages::no_cases());
    Ok(selected)
}

fn nearest<'a>(id: &str, all: &'a [CaseInfo]) -> Option<&'a str> {
    let ids = || all.iter().map(|case| case.id.as_str());
    let scored = ids().map(|known| (strsim::normalized_damerau_levenshtein(id, known), known));
    let best = scored.filter(|(score, _)| *score >= LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0));
    ids().find(|known| !id.is_empty() && known.contains(id)).or(best.map(|(_, known)| known))
}

/// The links of `config`, read from `path`, that `options` select.
pub fn links(config: &Config, path: &Path, options: &Options) -> anyhow::Result<Config> {
    let (file, names) = (shown(path), &options.link_names);
    if let Some(unknown) = names.iter().find(|name| config.names().all(|known| known != *name)) {
        bail!(messages::no_link(file, quote(unknown), Text::list(config.names().map(quote))));
    }
    let chosen = options.chosen_links(config);
    ensure!(chosen.names().next().is_some(), messages::nothing_fits(file));
    chosen.point_faults().next().map_or(Ok(()), Err)?;
    Ok(chosen)
}

/// Each case as often as it will run: once per link of `config`, or once in the self-run.
pub fn planned<'a>(config: Option<&Config>, cases: &'a [CaseInfo]) -> Vec<&'a CaseInfo> {
    let times = |case: &CaseInfo| match config {
        None => 1,
        Some(config) if case.protocol == Protocol::Rssp1 => config.rssp1.len(),
        Some(config) => config.rssp2.len(),
    };
    cases.iter().flat_map(|case| std::iter::repeat_n(case, times(case))).collect()
}
