//! Making room for a device's sockets under the process's limit of open files.

use std::collections::HashSet;

use crate::StartError;
use crate::config::{Config, Network};
use crate::tcp::SPARE_CALLERS;

/// Left for the runtime, the recorder and the standard streams.
const HEADROOM: usize = 32;
/// A device that needs no more than this fits under any usual limit.
const FEW: u64 = 200;

pub(crate) fn reserve(config: &Config) -> Result<(), StartError> {
    let needed = (count(config) + HEADROOM) as u64;
    match if needed > FEW { raise_by(2 * needed) } else { None } {
        Some(limit) if limit < needed => Err(StartError::OpenFiles { needed, limit }),
        _ => Ok(()),
    }
}

fn count(config: &Config) -> usize {
    let (mut sockets, mut ports, mut listeners) = (HashSet::new(), HashSet::new(), HashSet::new());
    let networks = config.rssp1.iter().flat_map(|link| &link.networks);
    let networks = networks.filter(|network| match network {
        Network::Udp { bind, .. } => bind.port() == 0 || sockets.insert(*bind),
        Network::Serial(line) => ports.insert(line.port.clone()),
    });
    let responders = config.rssp2.iter().filter(|it| it.core.role == rssp2::Role::Responder);
    listeners.extend(responders.flat_map(|it| &it.links).map(|link| link.address));
    let links: usize = config.rssp2.iter().map(|connection| connection.links.len()).sum();
    networks.count() + links + listeners.len() + listeners.len().min(1) * SPARE_CALLERS
}

/// Adds to the limit, as others in the process may be using what there is. Returns the new one.
#[cfg(unix)]
#[allow(clippy::useless_conversion, reason = "the type of a limit differs between systems")]
fn raise_by(files: u64) -> Option<u64> {
    use nix::sys::resource::{Resource::RLIMIT_NOFILE, getrlimit, setrlimit};

    let (soft, hard) = getrlimit(RLIMIT_NOFILE).ok()?;
    let wanted = soft.saturating_add(files.try_into().ok()?).min(hard);
    setrlimit(RLIMIT_NOFILE, wanted, hard).map_or(soft, |()| wanted).try_into().ok()
}

#[cfg(not(unix))]
fn raise_by(_files: u64) -> Option<u64> {
    None
}
