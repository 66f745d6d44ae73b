//! What the user chooses for a run.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use super::Journal;
use crate::case::named;
use crate::{CaseInfo, Payloads, Protocol, Threat};

named! {
    /// How the tester learns what the device did.
    Observe {
        /// Only from what the protocol shows.
        Wire = "wire",
        /// The device's application sends each payload back.
        Echo = "echo",
        /// The device reports its deliveries and its link state.
        Reports = "udp",
    }
}

/// Which cases to run, and how.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Only this protocol.
    pub protocol: Option<Protocol>,
    /// Only this threat.
    pub threat: Option<Threat>,
    /// Only the cases with these ids; all if empty.
    pub case_ids: Vec<String>,
    /// Only the links with these names; all if empty.
    pub link_names: Vec<String>,
    /// The seed of every random fault.
    pub seed: u64,
    /// How the device is observed.
    pub observe: Observe,
    /// Where the reports of [`Observe::Reports`] arrive from real equipment. Without it, real
    /// equipment is observed by [`Observe::Wire`] instead.
    pub observer: Option<SocketAddr>,
    /// What the tester sends. By default it follows a link's `send_points`, or makes payloads up.
    pub payloads: Payloads,
    /// Set it, from any thread, to end the run early.
    pub interrupt: Arc<AtomicBool>,
    /// A shell command that restarts a device that has stopped recovering.
    pub reset: Option<String>,
    /// How long to wait for such a device to come back.
    pub restart_wait: Duration,
    /// Test the links at the same time, as far as they share no socket. With `reset` they are
    /// tested in turn, since a restart would spoil the cases on the others.
    pub side_by_side: bool,
    /// Where each result is kept at once, and where those of an interrupted run are found.
    pub journal: Option<Arc<Journal>>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            protocol: None,
            threat: None,
            case_ids: Vec::new(),
            link_names: Vec::new(),
            seed: 1,
            observe: Observe::Reports,
            observer: None,
            payloads: Payloads::default(),
            interrupt: Arc::default(),
            reset: None,
            restart_wait: Duration::from_secs(120),
            side_by_side: false,
            journal: None,
        }
    }
}

impl Options {
    /// Whether these options select `case`.
    pub fn selects(&self, case: &CaseInfo) -> bool {
        self.protocol.is_none_or(|protocol| protocol == case.protocol)
            && self.threat.is_none_or(|threat| threat == case.threat)
            && (self.case_ids.is_empty() || self.case_ids.contains(&case.id))
    }

    /// The links of `config` on which a case will run.
    ///
    /// Give the whole `config` to [`run_against`](crate::run_against), or its report cannot say
    /// what was left out.
    pub fn chosen_links(&self, config: &rssp_config::Config) -> rssp_config::Config {
        let (mut config, cases) = (config.clone(), crate::cases());
        let is_chosen = |name: &str, protocol| {
            self.selects_link(name)
                && cases.iter().any(|case| case.protocol == protocol && self.selects(case))
        };
        config.rssp1.retain(|link| is_chosen(&link.name, Protocol::Rssp1));
        config.rssp2.retain(|link| is_chosen(&link.name, Protocol::Rssp2));
        config
    }

    pub(crate) fn selects_link(&self, name: &str) -> bool {
        self.link_names.is_empty() || self.link_names.iter().any(|chosen| chosen == name)
    }
}
