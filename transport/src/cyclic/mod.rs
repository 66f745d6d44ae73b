//! RSSP-I: a task for each link's cycle, and one for each socket or serial line.

mod driver;
mod routes;
mod serial;
mod udp;

use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

pub use driver::Rssp1;
use routes::Routes;

use crate::StartError;
use crate::clock::Clock;
use crate::config::{Network, Rssp1Link};
use crate::device::Assembly;
use crate::link::Driver;
use crate::text::escape;

/// Where one network of a link sends.
enum Outlet {
    Udp(Arc<udp::Socket>, Vec<SocketAddr>),
    Serial(serial::Sender),
}

impl Outlet {
    /// Never waits: a frame that cannot go now is worthless later.
    fn send(&self, output: &rssp1::Output<'_>, life: std::time::Duration) -> io::Result<()> {
        match self {
            Self::Udp(socket, units) => {
                let sends = units.iter().flat_map(|&unit| {
                    output.datagrams().map(move |datagram| socket.send(datagram, unit))
                });
                // One unit's failure must not keep the frames from the other.
                sends.fold(Ok(()), Result::and)
            }
            Self::Serial(line) => line.send(output.as_bytes(), life),
        }
    }

    fn local(&self) -> Option<SocketAddr> {
        if let Self::Udp(socket, _) = self { Some(socket.local) } else { None }
    }
}

/// The sockets and lines opened so far, each with the links that it serves.
#[derive(Default)]
struct Media {
    sockets: HashMap<SocketAddr, (Arc<udp::Socket>, Routes)>,
    lines: HashMap<String, (serial::Line, Routes)>,
}

impl Media {
    fn open(
        &mut self,
        link: &Rssp1Link,
        index: usize,
        assembly: &Assembly,
    ) -> Result<Outlet, StartError> {
        let place = |key| link.place_of(&format!("networks[{index}].{key}"));
        match &link.networks[index] {
            Network::Udp { bind, to } => {
                let socket = match self.sockets.get(bind) {
                    Some((socket, _)) => Arc::clone(socket),
                    None => udp::Socket::bind(*bind, &assembly.common).map(Arc::new).map_err(
                        |error| {
                            StartError::open(place("bind"), format_args!("bind {bind}"), &error)
                        },
                    )?,
                };
                self.sockets
                    .entry(socket.local)
                    .or_insert((Arc::clone(&socket), Routes::default()));
                Ok(Outlet::Udp(socket, to.clone()))
            }
            Network::Serial(settings) => {
                if !self.lines.contains_key(&settings.port) {
                    let line = serial::Line::open(settings, &assembly.common).map_err(|error| {
                        let port = escape(&settings.port);
                        StartError::open(place("serial"), format_args!("open {port}"), &error)
                    })?;
                    self.lines.insert(settings.port.clone(), (line, Routes::default()));
                }
                Ok(Outlet::Serial(self.lines[&settings.port].0.sender()))
            }
            _ => Err(place("").error("this build cannot drive such a network").into()),
        }
    }

    fn routes(&mut self, network: &Network, outlet: &Outlet) -> Option<&mut Routes> {
        match network {
            Network::Udp { .. } => self.sockets.get_mut(&outlet.local()?).map(|it| &mut it.1),
            Network::Serial(line) => self.lines.get_mut(&line.port).map(|it| &mut it.1),
            _ => None,
        }
    }
}

pub(crate) fn assemble(links: &[Rssp1Link], assembly: &mut Assembly) -> Result<(), StartError> {
    let (clock, mut media) = (Clock::from_time_of_day(), Media::default());
    for (position, config) in links.iter().enumerate() {
        let outlets = (0..config.networks.len()).map(|index| media.open(config, index, assembly));
        let outlets = outlets.collect::<Result<Vec<_>, _>>()?;
        // Cycles are spread out, so that many links do not fill a socket in one burst.
        let offset_ms = u64::from(config.core.cycle_ms) * position as u64 / links.len() as u64;
        let mailbox = assembly.mailbox(&config.name);
        let link = Arc::new(Rssp1::new(config, clock, offset_ms, &outlets, mailbox)?);
        for (index, (network, outlet)) in config.networks.iter().zip(&outlets).enumerate() {
            if let Some(routes) = media.routes(network, outlet) {
                routes.add(&config.core, Arc::clone(&link), index);
            }
        }
        let task = Arc::clone(&link).run(outlets, Arc::clone(&assembly.common));
        assembly.add_link(Driver::Rssp1(link), task);
    }
    for (socket, routes) in media.sockets.into_values() {
        socket.make_room_for(routes.len());
        assembly.add_service(socket.serve(routes));
    }
    for (line, routes) in media.lines.into_values() {
        assembly.add_service(line.serve(routes));
    }
    Ok(())
}
