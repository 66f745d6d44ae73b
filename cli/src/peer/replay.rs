//! `rssp peer --replay`: which payloads of a capture are ours.

use std::collections::BTreeSet;
use std::path::Path;

use anyhow::{Context, ensure};
use rssp_capture::{Check, Input, Parameters, Payload, Protocol, Summary};
use rssp_config::Config;
use rssp_config::language::Text;
use rssp_config::text::escape;
use rssp_conformance::station::Station;

use super::messages;
use super::printer::Printer;
use crate::decode::source;

const MAX_ENDS_SHOWN: usize = 8;

/// Whether the protocol is RSSP-I, and the addresses or IDs of a sender and its receiver.
type Ends = (bool, [u32; 2]);

/// What one link is to send.
pub struct Script {
    link: String,
    payloads: Vec<Payload>,
}

pub fn read(capture: &Path, configs: &[Config]) -> anyhow::Result<Vec<Script>> {
    let name = escape(&capture.to_string_lossy());
    let mut own = Parameters::default();
    configs.iter().for_each(|config| own.add_config(config.clone()));
    let (mut scripts, mut heard, mut warnings) = (Vec::new(), BTreeSet::new(), Vec::new());
    for (link, ends) in configs.iter().flat_map(|config| config.names().zip(ends_of(config))) {
        let mut pass =
            |parameters| find(capture, parameters, ends, &mut heard).context(name.clone());
        let unknown = Parameters::default();
        // The bench may have other SIDs or another key than the field, and then nothing verifies.
        let (payloads, summary) = match pass(&own)? {
            (true, found) => found,
            (false, _) => pass(&unknown)?.1,
        };
        warnings = summary.warnings;
        scripts.push(Script { link: link.to_owned(), payloads });
    }
    source::warn(&warnings);
    let heard =
        heard.iter().take(MAX_ENDS_SHOWN).map(|(_, [from, to])| format!("{from:#X} -> {to:#X}"));
    let heard = Some(Text::list(heard)).filter(|it| !it.is_empty()).unwrap_or_else(messages::none);
    ensure!(
        scripts.iter().any(|it| !it.payloads.is_empty()),
        messages::nothing_to_replay(name, heard)
    );
    Ok(scripts)
}

fn ends_of(config: &Config) -> impl Iterator<Item = Ends> {
    let rssp1 = config.rssp1.iter().map(|it| [it.core.local.address, it.core.peer.address]);
    let rssp2 = config.rssp2.iter().map(|it| (false, [it.core.local.id, it.core.peer.id]));
    rssp1.map(|addresses| (true, addresses.map(u32::from))).chain(rssp2)
}

/// Also says whether any of the payloads could be verified.
fn find(
    capture: &Path,
    parameters: &Parameters,
    wanted: Ends,
    heard: &mut BTreeSet<Ends>,
) -> Result<(bool, (Vec<Payload>, Summary)), rssp_capture::Error> {
    let mut is_verified = false;
    let found = rssp_capture::payloads(Input::paths([capture]), parameters, |frame| {
        let ends = frame.ends().map(|ends| (frame.protocol() == Protocol::Rssp1, ends));
        heard.extend(ends);
        is_verified |= ends == Some(wanted) && frame.check() == Check::Ok;
        ends == Some(wanted)
    })?;
    Ok((is_verified, found))
}

impl Script {
    pub fn start(self, station: &Station, notes: &Printer) -> anyhow::Result<()> {
        notes.print(messages::will_replay(self.payloads.len(), &self.link).into());
        let payloads = self.payloads.into_iter().map(|payload| (payload.after, payload.bytes));
        station.link(&self.link)?.replay(payloads).with_context(|| messages::no_replay(&self.link))
    }
}
