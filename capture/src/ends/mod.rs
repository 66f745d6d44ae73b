//! From the traffic of a capture to the configuration files of its two ends.

mod messages;
mod rssp1;
mod rssp2;

use std::collections::BTreeSet;
use std::fmt::Display;
use std::net::IpAddr;

use rssp_config::language::Text;

pub(crate) use self::rssp1::{Rssp1End, Rssp1Path};
pub(crate) use self::rssp2::Rssp2Ends;
use crate::{Analysis, Link, Protocol};

/// Stands for a value that the capture does not show. No file loads while it holds one.
const BLANK: &str = "\"FILL IN\"";

/// What a link's traffic shows of its ends, beyond the figures of the analysis.
#[derive(Clone, Debug)]
pub(crate) enum Observed {
    Nothing,
    /// The end with the lower address first.
    Rssp1(Vec<Rssp1End>),
    Rssp2(Box<Rssp2Ends>),
}

/// Configuration files for the two ends of every link in a capture.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Ends {
    /// The text of each file. The first describes the host that has the most links, and the second
    /// all of its peers. Comments are in the current language.
    pub files: [String; 2],
    /// The names of the links.
    pub links: Vec<String>,
    /// What the capture does not show. The files mark each such place with `FILL IN`.
    pub blanks: Vec<Text>,
    /// Whether the files name any host but this machine's loopback.
    pub has_other_hosts: bool,
}

impl Analysis {
    /// Describes the ends of the links, or only of those with this `protocol`.
    ///
    /// Links of a few unverified RSSP-I frames are left out, as they may be only damage.
    pub fn ends(&self, protocol: Option<Protocol>) -> Ends {
        let is_wanted = |link: &&Link| protocol.is_none_or(|only| only == link.protocol);
        let is_real = |link: &&Link| {
            link.protocol == Protocol::Rssp2 || link.frames.ok > 0 || link.frames.unchecked > 3
        };
        let mut links: Vec<_> = self.links.iter().filter(is_wanted).filter(is_real).collect();
        // A connection that began before the capture is best described by the one after it.
        links.retain(|link| !self.links.iter().any(|other| rssp2::is_better_view(other, link)));
        let hosts: Vec<_> = links.iter().map(|link| hosts(link)).collect();
        let links_of =
            |host: &IpAddr| hosts.iter().flatten().filter(|end| end.contains(host)).count();
        let hub = hosts.iter().flatten().flatten().rev().copied().max_by_key(links_of);
        // Devices that share a machine cannot be told apart by their hosts.
        let is_shared = hosts.iter().any(|[one, other]| !one.is_disjoint(other));
        let hub = hub.filter(|_| !is_shared);

        let has_other_hosts = hosts.iter().flatten().flatten().any(|host| !host.is_loopback());
        let mut heading = comment(messages::heading());
        if has_other_hosts {
            heading += &comment(messages::real_addresses());
        }
        if self.summary.skipped.iter().any(|skipped| skipped.kind == "header") {
            heading += &comment(messages::behind_a_header());
        }
        let files = [heading.clone(), heading];
        let mut ends = Ends { files, links: Vec::new(), blanks: Vec::new(), has_other_hosts };
        for (link, hosts) in links.into_iter().zip(&hosts) {
            let name = format!("link{}", ends.links.len() + 1);
            let mut sheet = Sheet { name: &name, text: String::new(), blanks: &mut ends.blanks };
            let has_hub = hosts.each_ref().map(|end| hub.is_some_and(|hub| end.contains(&hub)));
            let first = usize::from(has_hub == [false, true]);
            for (file, side) in ends.files.iter_mut().zip([first, 1 - first]) {
                match &link.observed {
                    Observed::Rssp1(both) => rssp1::write(both, side, &mut sheet),
                    Observed::Rssp2(both) => rssp2::write(both, link, side, &mut sheet),
                    Observed::Nothing => {}
                }
                *file += &std::mem::take(&mut sheet.text);
            }
            ends.links.push(name);
        }
        ends
    }
}

/// The addresses of each end.
fn hosts(link: &Link) -> [BTreeSet<IpAddr>; 2] {
    let mut hosts = [BTreeSet::new(), BTreeSet::new()];
    for network in &link.networks {
        let Some(route) = network.route else { continue };
        let is_second =
            network.sender.as_ref().is_some_and(|sender| sender.starts_with(&link.ends[1]));
        hosts[usize::from(is_second)].insert(route.from.ip());
        hosts[usize::from(!is_second)].insert(route.to.ip());
    }
    hosts
}

fn comment(text: Text) -> String {
    format!("# {text}\n")
}

/// The table of one link, as it is being written.
struct Sheet<'a> {
    name: &'a str,
    text: String,
    blanks: &'a mut Vec<Text>,
}

impl Sheet<'_> {
    fn begin(&mut self, protocol: &str) {
        self.text += &format!("\n[[{protocol}]]\nname = \"{}\"\n", self.name);
    }

    fn set(&mut self, key: &str, value: impl Display) {
        self.text += &format!("{key} = {value}\n");
    }

    fn remark(&mut self, text: Text) {
        self.text += &comment(text);
    }

    /// Marks what the next key lacks.
    fn lacks(&mut self, what: Text) {
        self.text += &format!("# FILL IN: {what}\n");
        let blank = messages::of_link(self.name, what);
        if !self.blanks.contains(&blank) {
            self.blanks.push(blank);
        }
    }

    fn known(&mut self, value: Option<impl Display>, what: impl FnOnce() -> Text) -> String {
        value.map(|value| value.to_string()).unwrap_or_else(|| {
            self.lacks(what());
            BLANK.to_owned()
        })
    }
}
