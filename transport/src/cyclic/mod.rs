//! RSSP-I: a task for each link's cycle, and one for each socket or serial line.

mod cycle;
mod driver;
mod media;
mod outlet;
mod routes;

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

pub use driver::Rssp1;
use media::SharedSocket;
use outlet::{Outlet, Target};
use routes::Routes;

use crate::clock::Clock;
use crate::config::{Network, Rssp1Link};
use crate::device::Assembly;
use crate::link::Driver;
use crate::net::{Witness, serial};
use crate::{StartError, messages};

/// A socket or a line, with the links that it serves.
struct Shared {
    medium: Medium,
    routes: Routes,
    /// Why it could not be opened at the start.
    failure: Option<io::Error>,
}

enum Medium {
    Udp(Arc<SharedSocket>),
    Serial(Box<serial::Line>),
}

/// What makes two networks the same medium.
#[derive(PartialEq, Eq, Hash)]
enum Key<'a> {
    Socket(SocketAddr),
    /// A socket on a port of the system's choice is never shared: its link and its network.
    OwnSocket(usize, usize),
    Port(&'a str),
}

impl Shared {
    fn socket(bind: SocketAddr, interface: Option<&str>, witness: &Witness) -> Self {
        let socket = Arc::new(SharedSocket::new(bind, interface, witness));
        let failure = socket.open().err();
        Self { medium: Medium::Udp(socket), routes: Routes::default(), failure }
    }

    fn line(mut line: serial::Line) -> Self {
        let failure = line.open().err();
        Self { medium: Medium::Serial(Box::new(line)), routes: Routes::default(), failure }
    }

    fn outlet(&self, link: &Rssp1Link, network: &Network) -> Outlet {
        let gap = link.frame_gap(network);
        let units = if let Network::Udp { to, .. } = network { to.clone() } else { Vec::new() };
        match &self.medium {
            Medium::Udp(socket) => Outlet::new(Target::Udp(Arc::clone(socket), units), gap),
            // The line keeps the gap itself, also between the frames of different links.
            Medium::Serial(line) => {
                Outlet::new(Target::Serial(line.sender(gap)), Default::default())
            }
        }
    }

    fn serve(self, assembly: &mut Assembly) {
        if let Some(error) = &self.failure {
            self.routes.fail(error);
        }
        let common = Arc::clone(&assembly.common);
        match self.medium {
            Medium::Udp(socket) => {
                socket.current().iter().for_each(|open| self.routes.note_open(Some(open.local)));
                assembly.add_service(socket.serve(self.routes, common));
            }
            Medium::Serial(line) => {
                assembly.add_service(media::serve_line(*line, self.routes, common));
            }
        }
    }
}

pub(crate) fn assemble(links: &[Rssp1Link], assembly: &mut Assembly) -> Result<(), StartError> {
    let clock = Clock::from_time_of_day();
    let witness = assembly.common.witness.clone();
    let mut media = HashMap::new();
    for (position, config) in links.iter().enumerate() {
        // Cycles are spread out, so that many links do not fill a socket in one burst.
        let offset_ms = u64::from(config.core.cycle_ms) * position as u64 / links.len() as u64;
        let link = Arc::new(Rssp1::new(config, clock, offset_ms, assembly.mailbox(&config.name))?);
        let (mut outlets, mut failures) = (Vec::new(), Vec::new());
        for (index, network) in config.networks.iter().enumerate() {
            let place = |key| config.place_of(&format!("networks[{index}]{key}"));
            let (shared, key) = match network {
                Network::Udp { bind, .. } => {
                    let is_own = bind.port() == 0;
                    let key =
                        if is_own { Key::OwnSocket(position, index) } else { Key::Socket(*bind) };
                    let open = || Shared::socket(*bind, config.interface(index), &witness);
                    (media.entry(key).or_insert_with(open), ".bind")
                }
                Network::Serial(settings) if cfg!(feature = "serial") => {
                    let open = || Shared::line(serial::Line::new(settings, &witness));
                    (media.entry(Key::Port(&settings.port)).or_insert_with(open), ".serial")
                }
                _ => return Err(place("").error(messages::network_not_built()).into()),
            };
            shared.routes.add(&config.core, Arc::clone(&link), index);
            outlets.push(shared.outlet(config, network));
            failures.extend(shared.failure.iter().map(|error| StartError::open(place(key), error)));
        }
        assembly.note_paths(config.networks.len(), failures)?;
        let task = cycle::run(Arc::clone(&link), outlets, Arc::clone(&assembly.common));
        assembly.add_link(Driver::Rssp1(link), task);
    }
    media.into_values().for_each(|shared| shared.serve(assembly));
    Ok(())
}
