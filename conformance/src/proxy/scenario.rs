//! Where the proxy sits, and what it does there.

use std::collections::BTreeSet;
use std::fmt;
use std::net::SocketAddr;
use std::path::Path;

use rssp_config::language::Text;
use rssp_transport::config::{Contact, Network};
use rssp_transport::text::{Error, escape, toml};

use super::rule::Rule;
use super::{messages, read};
use crate::Protocol;

/// The networks that pass through a proxy, and the faults on them. `Display` lists both.
#[derive(Clone, Debug)]
pub struct Scenario {
    /// The seed of every random choice.
    pub seed: u64,
    pub(super) networks: Vec<Passage>,
    pub(super) rules: Vec<Rule>,
}

/// One RSSP-I network or RSSP-II link through the proxy.
#[derive(Clone, Debug)]
pub(super) struct Passage {
    pub name: String,
    pub sides: Sides,
}

#[derive(Clone, Debug)]
pub(super) enum Sides {
    Rssp1 { a: Network, b: Network },
    Rssp2 { listen: SocketAddr, connect: SocketAddr },
}

impl Passage {
    pub fn protocol(&self) -> Protocol {
        match self.sides {
            Sides::Rssp1 { .. } => Protocol::Rssp1,
            Sides::Rssp2 { .. } => Protocol::Rssp2,
        }
    }

    /// What side A talks to, and what side B does.
    pub fn contacts(&self) -> [Vec<Contact>; 2] {
        match &self.sides {
            Sides::Rssp1 { a, b } => [a.contacts(), b.contacts()],
            Sides::Rssp2 { listen, connect } => {
                [vec![Contact::Listener(*listen)], vec![Contact::Tcp(*connect)]]
            }
        }
    }
}

impl Scenario {
    /// Reads and checks a scenario file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        toml::read(path, read::scenario)
    }

    /// Like [`Scenario::load`], for `text` that is said to come from `file`.
    pub fn parse(file: impl AsRef<Path>, text: &str) -> Result<Self, Error> {
        toml::parse(file, text, read::scenario)
    }

    /// Everything that the proxy talks to, sorted and without repeats.
    pub fn contacts(&self) -> Vec<Contact> {
        let contacts = self.networks.iter().flat_map(Passage::contacts).flatten();
        contacts.collect::<BTreeSet<_>>().into_iter().collect()
    }
}

impl fmt::Display for Scenario {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", messages::seed(self.seed))?;
        for network in &self.networks {
            let [a, b] = network.contacts().map(messages::all_of);
            writeln!(f, "{}", messages::sides(escape(&network.name), a, b))?;
        }
        for (rule, number) in self.rules.iter().zip(1..) {
            let names = rule.networks.iter().map(|index| escape(&self.networks[*index].name));
            writeln!(f, "{}", messages::fault_on(number, Text::list(names), rule))?;
        }
        Ok(())
    }
}
