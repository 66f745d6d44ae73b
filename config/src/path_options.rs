//! The settings that concern the host's side of a path: its interface, and the gap between frames.

use std::collections::HashMap;
use std::time::Duration;

use rssp2::Role;

use crate::text::{Place, is_unprintable};
use crate::{Config, Error, Network, Rssp1Link, SerialLine};

const MAX_FRAME_GAP_MS: u32 = 100;
/// Linux silently cuts a longer name short, and could then take another interface.
const MAX_INTERFACE_BYTES: usize = 15;

crate::catalogue! {
    gap_too_long(gap_ms, most_ms) {
        en: "is {gap_ms}, but must be from 0 to {most_ms}: at most 100, and at most half a cycle",
        zh: "值为 {gap_ms}，但必须在 0 到 {most_ms} 之间：不超过 100，且不超过半个周期",
    }
    bad_interface(most) {
        en: "the name of an interface has 1 to {most} printable bytes, such as \"eth0\"",
        zh: "网卡名称应为 1 到 {most} 个可打印字节，例如 \"eth0\"",
    }
    interface_on_serial() { en: "is for UDP networks", zh: "仅适用于 UDP 网络" }
    other_interface(address) {
        en: "{address} has another interface in an earlier path; a shared socket has only one",
        zh: "{address} 在前面的路径中使用了不同的网卡；共用的套接字只能有一个网卡",
    }
}

impl Network {
    /// The silence between two frames if a link does not set it.
    pub fn default_frame_gap(&self) -> Duration {
        match self {
            Self::Serial(_) => Duration::from_millis(SerialLine::FRAME_GAP_MS.into()),
            Self::Udp { .. } => Duration::ZERO,
        }
    }
}

impl SerialLine {
    /// The silence by which, in the standard's draft, a receiver tells two frames apart.
    pub const FRAME_GAP_MS: u32 = 5;
}

impl Rssp1Link {
    /// The least silence between two frames that this link sends on `network`.
    pub fn frame_gap(&self, network: &Network) -> Duration {
        let gap_ms = self.frame_gap_ms.or(self.core.draft.then_some(SerialLine::FRAME_GAP_MS));
        gap_ms.map_or(network.default_frame_gap(), |gap_ms| Duration::from_millis(gap_ms.into()))
    }

    /// The interface that network `index` is tied to, if it is.
    pub fn interface(&self, index: usize) -> Option<&str> {
        self.interfaces.get(&index).map(String::as_str)
    }
}

impl Config {
    pub(crate) fn check_path_options(&self) -> Result<(), Error> {
        self.rssp1.iter().try_for_each(check_gap)?;
        self.check_udp_interfaces()?;
        self.check_tcp_interfaces()
    }

    fn check_udp_interfaces(&self) -> Result<(), Error> {
        let mut sockets = HashMap::new();
        for link in &self.rssp1 {
            for (index, network) in link.networks.iter().enumerate() {
                let place = || link.place_of(&format!("networks[{index}].interface"));
                let interface = link.interface(index);
                check_name(interface, place)?;
                match network {
                    Network::Serial(_) if interface.is_some() => {
                        return Err(place().error(interface_on_serial()));
                    }
                    Network::Udp { bind, .. }
                        if bind.port() != 0
                            && *sockets.entry(bind).or_insert(interface) != interface =>
                    {
                        return Err(place().error(other_interface(bind)));
                    }
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn check_tcp_interfaces(&self) -> Result<(), Error> {
        let mut listeners = HashMap::new();
        for connection in &self.rssp2 {
            for (index, link) in connection.links.iter().enumerate() {
                let place = || connection.place_of(&format!("links[{index}].interface"));
                let interface = link.interface.as_deref();
                check_name(interface, place)?;
                let is_shared = connection.core.role == Role::Responder && link.address.port() != 0;
                if is_shared && *listeners.entry(link.address).or_insert(interface) != interface {
                    return Err(place().error(other_interface(link.address)));
                }
            }
        }
        Ok(())
    }
}

/// An RSD, an SSE and an SSR must fit into one cycle.
fn check_gap(link: &Rssp1Link) -> Result<(), Error> {
    let most_ms = MAX_FRAME_GAP_MS.min(link.core.cycle_ms / 2);
    match link.frame_gap_ms {
        Some(gap_ms) if gap_ms > most_ms => {
            Err(link.place_of("frame_gap_ms").error(gap_too_long(gap_ms, most_ms)))
        }
        _ => Ok(()),
    }
}

fn check_name(interface: Option<&str>, place: impl Fn() -> Place) -> Result<(), Error> {
    let is_sound = |name: &str| {
        (1..=MAX_INTERFACE_BYTES).contains(&name.len()) && !name.contains(is_unprintable)
    };
    if interface.is_none_or(is_sound) {
        return Ok(());
    }
    Err(place().error(bad_interface(MAX_INTERFACE_BYTES)))
}
