//! Making room for a device's sockets under the process's limit of open files.

use std::collections::HashSet;

use crate::StartError;
use crate::config::{Config, Network};
use crate::tcp::SPARE_CALLERS;

/// Left for the runtime, the recorder and the standard streams.
const HEADROOM: usize = 32;
/// One connection in use or being dialled, and the one before it as it closes.
const FILES_PER_TCP_LINK: usize = 2;

pub(crate) fn reserve(config: &Config) -> Result<(), StartError> {
    let needed = (count(config) + HEADROOM) as u64;
    match raise_for(needed) {
        Some(limit) if limit < needed => Err(StartError::OpenFiles { needed, limit }),
        _ => Ok(()),
    }
}

fn count(config: &Config) -> usize {
    let (mut sockets, mut ports) = (HashSet::new(), HashSet::new());
    let networks = config.rssp1.iter().flat_map(|link| &link.networks);
    let networks = networks.filter(|network| match network {
        Network::Udp { bind, .. } => bind.port() == 0 || sockets.insert(*bind),
        Network::Serial(line) => ports.insert(line.port.clone()),
        _ => true,
    });
    let links: usize = config.rssp2.iter().map(|connection| connection.links.len()).sum();
    networks.count() + links * FILES_PER_TCP_LINK + count_for_listeners(config)
}

/// Each listener has its own lobby, with a place for each responder and some to spare.
fn count_for_listeners(config: &Config) -> usize {
    let responders = config.rssp2.iter().filter(|it| it.core.role == rssp2::Role::Responder);
    let addresses: Vec<_> = responders.flat_map(|it| &it.links).map(|link| link.address).collect();
    let mut seen = HashSet::new();
    let listeners = addresses.iter().filter(|it| it.port() == 0 || seen.insert(**it)).count();
    listeners * (1 + SPARE_CALLERS) + addresses.len()
}

/// Adds to a limit that is not ample, as others in the process may be using it. Returns the new one.
#[cfg(unix)]
#[allow(clippy::useless_conversion, reason = "the type of a limit differs between systems")]
fn raise_for(files: u64) -> Option<u64> {
    use nix::sys::resource::{Resource::RLIMIT_NOFILE, getrlimit, setrlimit};

    let (soft, hard) = getrlimit(RLIMIT_NOFILE).ok()?;
    let with_margin = files.saturating_mul(2).try_into().ok()?;
    let is_ample = soft / 2 >= with_margin;
    let wanted = if is_ample { soft } else { soft.saturating_add(with_margin).min(hard) };
    setrlimit(RLIMIT_NOFILE, wanted, hard).map_or(soft, |()| wanted).try_into().ok()
}

#[cfg(not(unix))]
fn raise_for(_files: u64) -> Option<u64> {
    None
}
