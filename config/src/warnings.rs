//! What works but deserves a second look.

use std::collections::{HashMap, HashSet};

use rssp2::Role;

use crate::language::{Explain, Text};
use crate::text::quote;
use crate::{
    Config, Error, Network, Rssp1Link, Rssp2Link, SerialLine, TcpLink, digit_rule, key, messages,
};

impl Config {
    /// What works but deserves a second look, each with its place.
    pub fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> = self.rssp1.iter().flat_map(Rssp1Link::warnings).collect();
        let mut key_owners = HashMap::new();
        for link in &self.rssp2 {
            warnings.extend(link.warnings());
            let first = *key_owners.entry(link.key.expose()).or_insert(link);
            let ends = |link: &Rssp2Link| HashSet::from([link.core.local, link.core.peer]);
            if ends(first) != ends(link) {
                warnings.push(link.key_place().error(messages::shared_key(quote(&first.name))));
            }
        }
        let guessed = self.placed_names().find(|(name, _)| self.taken_as_gbk && !name.is_ascii());
        warnings.extend(guessed.map(|(name, place)| {
            let name = quote(name);
            place.error(messages::taken_as_gbk(name))
        }));
        warnings
    }
}

impl Rssp1Link {
    fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> = self
            .core
            .warnings()
            .map(|warning| self.place_of("").error(warning.explain()))
            .collect();
        for key in ["local.sinit", "peer.sinit"].into_iter().filter(|key| self.states(key)) {
            let cause = messages::sinit();
            warnings.push(self.place_of(key).error(cause));
        }
        for (index, network) in self.networks.iter().enumerate() {
            let cause = match network {
                Network::Udp { bind, to } if to.contains(bind) => Some(messages::sends_to_itself()),
                Network::Udp { .. } => None,
                Network::Serial(line) => self.too_slow_because(line),
            };
            let place = self.place_of(&format!("networks[{index}]"));
            warnings.extend(cause.map(|cause| place.error(cause)));
        }
        warnings.extend(digit_rule::warnings(self));
        warnings.extend(self.decimal_identities());
        warnings
    }

    fn too_slow_because(&self, line: &SerialLine) -> Option<Text> {
        let payload = self.core.local.payload_len.unwrap_or(self.core.max_payload);
        let millis = line.transmission_ms(rssp1::output_len(payload));
        (millis > self.core.cycle_ms.into()).then(|| messages::slow_line(payload, millis))
    }

    /// Parameter sheets give these as eight hex digits. Without `0x`, TOML reads them as decimal.
    fn decimal_identities(&self) -> Vec<Error> {
        let mut warnings = Vec::new();
        for (end, constants) in [("local", self.core.local), ("peer", self.core.peer)] {
            for (kind, pair) in [("sid", constants.sid), ("dataver", constants.dataver)] {
                for (channel, word) in pair.0.into_iter().enumerate() {
                    let key = format!("{end}.{kind}[{channel}]");
                    if self.outline.is_decimal(&key) && word.checked_ilog10() == Some(7) {
                        warnings.push(self.place_of(&key).error(messages::looks_like_hex(word)));
                    }
                }
            }
        }
        warnings
    }
}

impl Rssp2Link {
    fn warnings(&self) -> Vec<Error> {
        let mut warnings: Vec<_> = self
            .core
            .warnings()
            .map(|warning| self.place_of("").error(warning.explain()))
            .collect();
        warnings.extend(self.key.flaw().map(|flaw| self.key_place().error(flaw.explain())));
        let listens = self.core.role == Role::Responder && self.core.class == rssp2::Class::A;
        let is_open = |link: &TcpLink| link.allow.is_empty() && !link.address.ip().is_loopback();
        if let Some(index) = self.links.iter().position(is_open).filter(|_| listens) {
            let cause = messages::allow_not_set();
            warnings.push(self.place_of(&format!("links[{index}].allow")).error(cause));
        }
        if let Some(cause) = self.key_file.as_deref().and_then(key::exposure) {
            warnings.push(self.key_place().error(cause));
        }
        warnings
    }
}
