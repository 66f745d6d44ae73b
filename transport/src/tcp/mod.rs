//! RSSP-II: a task for each connection with all its links, and one for each listener.

mod admission;
mod driver;
mod listener;
mod paths;
mod session;

use std::collections::HashMap;
use std::sync::Arc;

pub use driver::Rssp2;
use listener::Listener;
pub(crate) use listener::SPARE_CALLERS;

use crate::StartError;
use crate::clock::Clock;
use crate::config::Rssp2Link;
use crate::device::Assembly;
use crate::link::Driver;
use crate::net::tcp::Cutting;

const LONGEST_PACKET: usize = rssp2::capacity(rssp2::MAX_PAYLOAD);
const CUTTING: Cutting = Cutting::Packets(LONGEST_PACKET);

pub(crate) fn assemble(links: &[Rssp2Link], assembly: &mut Assembly) -> Result<(), StartError> {
    let (clock, mut listeners) = (Clock::from_zero(), HashMap::new());
    for config in links {
        let mut config = config.clone();
        let listens = config.core.role == rssp2::Role::Responder;
        let mut failures = Vec::new();
        for index in (0..config.links.len()).filter(|_| listens) {
            let link = &mut config.links[index];
            if !listeners.contains_key(&link.address) {
                let listener = Listener::bind(link, &assembly.common);
                // The system may have chosen the port.
                link.address = listener.link.address;
                listeners.insert(listener.link.address, listener);
            }
            if let Some(error) = listeners[&link.address].failure() {
                let place = config.place_of(&format!("links[{index}].address"));
                failures.push(StartError::open(place, error));
            }
        }
        assembly.note_paths(config.links.len(), failures)?;
        let connection = Arc::new(Rssp2::new(&config, clock, assembly)?);
        for link in config.links.iter().filter(|_| listens) {
            listeners.entry(link.address).and_modify(|listener| listener.add(&connection));
        }
        assembly.add_link(Driver::Rssp2(Arc::clone(&connection)), connection.run());
    }
    listeners.into_values().for_each(|listener| assembly.add_service(listener.serve()));
    Ok(())
}
