//! Which cases and links a run covers. A selection that would test nothing is an error.

use std::path::Path;

use anyhow::{bail, ensure};
use rssp_conformance::{CaseInfo, Options, Protocol};
use rssp_transport::config::Config;
use rssp_transport::text::{escape, quote};

/// How alike a mistyped id and a real one must be for a suggestion, from 0 to 1.
const LIKENESS: f64 = 0.7;

/// The cases that `options` select.
pub fn cases(options: &Options) -> anyhow::Result<Vec<CaseInfo>> {
    let all = rssp_conformance::cases();
    for id in &options.case_ids {
        let Some(case) = all.iter().find(|case| case.id == *id) else {
            let advice = nearest(id, &all).map(|near| format!("did you mean {near}? "));
            let advice = advice.unwrap_or_default();
            bail!("there is no case {}; {advice}`rssp conformance --list` shows all", quote(id));
        };
        ensure!(options.selects(case), "--protocol or --threat rules out the case {id}");
    }
    let selected: Vec<_> = all.into_iter().filter(|case| options.selects(case)).collect();
    ensure!(!selected.is_empty(), "no case has this protocol and threat");
    Ok(selected)
}

fn nearest<'a>(id: &str, all: &'a [CaseInfo]) -> Option<&'a str> {
    let ids = || all.iter().map(|case| case.id.as_str());
    let scored = ids().map(|known| (strsim::normalized_damerau_levenshtein(id, known), known));
    let best = scored.filter(|(score, _)| *score >= LIKENESS).max_by(|a, b| a.0.total_cmp(&b.0));
    ids().find(|known| !id.is_empty() && known.contains(id)).or(best.map(|(_, known)| known))
}

/// The links of the file at `path` that have one of `names`, if any are given, and one of `cases`.
pub fn links(path: &Path, names: &[String], cases: &[CaseInfo]) -> anyhow::Result<Config> {
    let mut config = Config::load(path)?;
    let file = escape(&path.to_string_lossy());
    if let Some(unknown) = names.iter().find(|name| config.names().all(|known| known != *name)) {
        let known: Vec<_> = config.names().map(quote).collect();
        bail!("{file} has no link {}; it has {}", quote(unknown), known.join(", "));
    }
    let wanted = |name: &String, protocol| {
        (names.is_empty() || names.contains(name))
            && cases.iter().any(|case| case.protocol == protocol)
    };
    config.rssp1.retain(|link| wanted(&link.name, Protocol::Rssp1));
    config.rssp2.retain(|link| wanted(&link.name, Protocol::Rssp2));
    ensure!(
        config.names().next().is_some(),
        "{file}: none of the chosen cases is for the protocol of a chosen link"
    );
    Ok(config)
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
