//! RSSP-II: a task for each connection with all its links, and one for each listener.

mod driver;
mod listener;
mod paths;
mod session;
mod wire;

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

pub(crate) fn assemble(links: &[Rssp2Link], assembly: &mut Assembly) -> Result<(), StartError> {
    let (clock, mut listeners) = (Clock::from_zero(), HashMap::new());
    for config in links {
        let mut config = config.clone();
        let listens = config.core.role == rssp2::Role::Responder;
        for index in (0..config.links.len()).filter(|_| listens) {
            let address = config.links[index].address;
            if !listeners.contains_key(&address) {
                let listener =
                    Listener::bind(address, config.tcp, &assembly.common).map_err(|error| {
                        let place = config.place_of(&format!("links[{index}].address"));
                        StartError::open(place, format_args!("listen at {address}"), &error)
                    })?;
                config.links[index].address = listener.address;
                listeners.insert(listener.address, listener);
            }
        }
        let connection = Arc::new(Rssp2::new(&config, clock, assembly)?);
        for link in config.links.iter().filter(|_| listens) {
            listeners.entry(link.address).and_modify(|listener| listener.add(&connection));
        }
        assembly.add_link(Driver::Rssp2(Arc::clone(&connection)), connection.run());
    }
    listeners.into_values().for_each(|listener| assembly.add_service(listener.serve()));
    Ok(())
}
