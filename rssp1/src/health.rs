//! Which networks and which of the peer's units are heard.

use rssp_codec::rssp1::{Body, CLASS_MAIN, CLASS_STANDBY, Frame, Sequence, Unit};
use rssp_codec::vital::{Flag, word};

use crate::event::Sink;
use crate::{Event, MAX_NETWORKS};

/// What is heard from one of the peer's units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
pub enum UnitState {
    /// Nothing, for the time-out.
    Silent = word(48),
    /// RSDs of the main class.
    Main = word(49),
    /// RSDs of the standby class.
    Standby = word(50),
}

/// The health of each network and of each peer unit.
///
/// It rests on frame headers, which only the CRC-16 protects: use it for maintenance, never for a
/// safety decision.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Health {
    networks: [Network; MAX_NETWORKS],
    units: [PeerUnit; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Network {
    /// Cycle ends left until it counts as silent.
    life: u32,
    last_rsd: Sequence,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct PeerUnit {
    life: [u32; MAX_NETWORKS],
    main: Flag,
}

impl PeerUnit {
    fn state(&self) -> UnitState {
        match (self.life != [0; MAX_NETWORKS], self.main.is_set()) {
            (false, _) => UnitState::Silent,
            (true, true) => UnitState::Main,
            (true, false) => UnitState::Standby,
        }
    }

    fn change(&mut self, unit: Unit, sink: Sink<'_, '_>, change: impl FnOnce(&mut Self)) {
        let before = self.state();
        change(self);
        if self.state() != before {
            sink(Event::PeerUnit(unit, self.state()));
        }
    }
}

impl Health {
    pub(crate) const SILENT: Self = Self {
        networks: [Network { life: 0, last_rsd: Sequence(0) }; MAX_NETWORKS],
        units: [PeerUnit { life: [0; MAX_NETWORKS], main: Flag::CLEAR }; 2],
    };

    /// Whether any frame of the peer came over `network` within the time-out.
    pub fn network_is_up(&self, network: usize) -> bool {
        self.networks.get(network).is_some_and(|network| network.life > 0)
    }

    /// What `unit` has sent within the time-out, on any network.
    pub fn peer_unit(&self, unit: Unit) -> UnitState {
        self.units[unit as usize].state()
    }

    /// Whether an RSD of `unit` came over `network` within the time-out.
    pub fn hears(&self, unit: Unit, network: usize) -> bool {
        self.units[unit as usize].life.get(network).is_some_and(|life| *life > 0)
    }

    /// Whether `sequence` is later than the last main RSD that `network` brought.
    pub(crate) fn is_new_on(&self, network: usize, sequence: Sequence) -> bool {
        let network = self.networks.get(network);
        network.is_some_and(|network| network.life == 0 || sequence.is_after(network.last_rsd))
    }

    pub(crate) fn heard(
        &mut self,
        index: usize,
        frame: &Frame<'_>,
        timeout: u32,
        sink: Sink<'_, '_>,
    ) {
        let Some(network) = self.networks.get_mut(index) else { return };
        let life = timeout.saturating_add(1);
        if network.life == 0 {
            sink(Event::NetworkUp(index));
        }
        network.life = life;
        let (Body::Rsd(rsd), CLASS_MAIN | CLASS_STANDBY) = (frame.body, frame.class) else {
            return;
        };
        let main = frame.class == CLASS_MAIN;
        if main {
            network.last_rsd = frame.sequence;
        }
        self.units[rsd.unit as usize].change(rsd.unit, sink, |unit| {
            unit.main = Flag::new(main);
            if let Some(on_network) = unit.life.get_mut(index) {
                *on_network = life;
            }
        });
    }

    pub(crate) fn end_cycles(&mut self, cycles: u32, sink: Sink<'_, '_>) {
        for (index, network) in self.networks.iter_mut().enumerate() {
            if (1..=cycles).contains(&network.life) {
                sink(Event::NetworkDown(index));
            }
            network.life = network.life.saturating_sub(cycles);
        }
        for (name, unit) in [Unit::A, Unit::B].into_iter().zip(&mut self.units) {
            unit.change(name, sink, |unit| {
                unit.life = unit.life.map(|life| life.saturating_sub(cycles));
            });
        }
    }
}
