//! Compares what the two ends say of themselves with a configuration.

use rssp_codec::rssp2::ale::Class;
use rssp_codec::rssp2::sai::Defence;
use rssp_codec::rssp2::{Address, Role};
use rssp_config::language::Text;

use super::attempt::Attempt;
use super::messages::{self, Named};
use crate::Rssp2Parameters;
use crate::diagnosis::{Diagnosis, slip};
use crate::frame::class_name;

/// What one end's configuration says about a link. `None` stands for "not known" or "not checked".
#[derive(Clone, Copy)]
pub(crate) struct Expected {
    /// Whose configuration it is.
    pub role: Option<Role>,
    /// The initiator and the responder.
    pub ends: [Address; 2],
    pub application_type: Option<u8>,
    pub class: Option<Class>,
    pub defence: Option<Defence>,
    /// By sender.
    pub ety: [Option<u8>; 2],
    pub safety_feature: Option<u8>,
}

impl From<&rssp2::Config> for Expected {
    fn from(config: &rssp2::Config) -> Self {
        let mut ends = [config.local, config.peer];
        let mut ety = [None, config.masl.check_ety.then(|| config.peer_ety())];
        if config.role == Role::Responder {
            ends.reverse();
            ety.reverse();
        }
        Self {
            role: Some(config.role),
            ends,
            application_type: Some(config.application_type),
            class: Some(config.class),
            defence: (!config.adopt_defence).then_some(config.defence),
            ety,
            safety_feature: Some(config.masl.safety_feature),
        }
    }
}

impl From<&Rssp2Parameters> for Expected {
    fn from(link: &Rssp2Parameters) -> Self {
        let known = Self {
            role: None,
            ends: [link.initiator, link.responder],
            application_type: link.application_type,
            class: link.class,
            defence: link.defence,
            ety: [None; 2],
            safety_feature: None,
        };
        link.end.as_ref().map_or(known, Self::from)
    }
}

impl Expected {
    /// Each field of the CR and the CC that is not as configured.
    pub fn differences(&self, attempt: &Attempt) -> Vec<Diagnosis> {
        let Some(call) = attempt.call else { return Vec::new() };
        let mut found = Vec::new();
        if [call.called, call.caller] == self.ends {
            return vec![Diagnosis::new("parameters-differ", &["role"], messages::ends_swapped())];
        }
        found.extend(self.identity(Role::Initiator, call.caller));
        found.extend(self.identity(Role::Responder, attempt.responder.unwrap_or(call.called)));
        let (name, key) = (messages::application_type(), "application_type");
        found.extend(byte(name, key, call.application_type, self.application_type));
        if let Some(class) = self.class.filter(|class| class.code() != call.class) {
            let (wire, held) = (class_name(call.class), class_name(class.code()));
            found.push(differs(messages::class(), "class", &wire, &held, &format!("\"{wire}\"")));
        }
        for sender in [Role::Initiator, Role::Responder] {
            let Some((ety, challenge)) = attempt.challenges[sender as usize] else { continue };
            let own = self.ends[sender as usize];
            // A wrong identity has been named already, and brings a wrong ETY with it.
            if found.is_empty() {
                found.extend(self.identity(sender, Address { id: challenge.id, ..own }));
                let name = messages::ety_of(Named(sender));
                found.extend(byte(name, "masl.peer_ety", ety, self.ety[sender as usize]));
                let (name, key) = (messages::safety_feature(), "masl.safety_feature");
                found.extend(byte(name, key, challenge.safety_feature, self.safety_feature));
            }
        }
        found
    }

    fn identity(&self, end: Role, wire: Address) -> Option<Diagnosis> {
        let held = self.ends[end as usize];
        let is_local = self.role == Some(end);
        let (key, value, slip) = if wire.id != held.id {
            let key = if is_local { "local.id" } else { "peer.id" };
            (key, format!("{:#08X}", wire.id), slip::in_number(wire.id, held.id, 3))
        } else if wire.id_type != held.id_type {
            let key = if is_local { "local.type" } else { "peer.type" };
            let slip = slip::in_number(wire.id_type.into(), held.id_type.into(), 1);
            (key, format!("{:#04X}", wire.id_type), slip)
        } else {
            return None;
        };
        Some(
            differs(Text::of(Named(end)), key, &wire.to_string(), &held.to_string(), &value)
                .with(slip),
        )
    }
}

fn byte(name: Text, key: &'static str, wire: u8, held: Option<u8>) -> Option<Diagnosis> {
    let held = held.filter(|held| *held != wire)?;
    let [shown, shown_held] = [wire, held].map(|byte| format!("{byte:#04X}"));
    let slip = slip::in_number(wire.into(), held.into(), 1);
    Some(differs(name, key, &shown, &shown_held, &shown).with(slip))
}

fn differs(name: Text, key: &'static str, wire: &str, held: &str, value: &str) -> Diagnosis {
    Diagnosis::new("parameters-differ", &[key], messages::differs(name, wire, held, key, value))
}
