//! Takes the link layer and IP off a packet, leaving a UDP datagram or a TCP segment.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, Ipv6ExtensionSlice, LaxIpSlice, TcpSlice, UdpSlice};
use pcap_parser::Linktype;

use super::file::Packet;
use super::fragments::{Fragments, Key, Position};
use crate::Route;

/// The experimental protocol under which recordings keep events.
const REMARK: IpNumber = IpNumber(253);

/// What a packet carries. Only the outermost transport counts, so a datagram that an ICMP error
/// quotes is never seen.
pub(crate) struct Carried<'a> {
    pub route: Route,
    /// Tells apart interfaces and VLANs, which may use the same addresses.
    pub channel: u32,
    /// The capture kept only the first part of the packet.
    pub cut: bool,
    pub transport: Transport<'a>,
}

pub(crate) enum Transport<'a> {
    Udp(&'a [u8]),
    Tcp(TcpSlice<'a>),
    /// An event in a recording.
    Remark(&'a [u8]),
}

#[derive(Default)]
pub(crate) struct Unwrapper {
    fragments: Fragments,
    reassembled: Vec<u8>,
    unknown_link_type: Option<Linktype>,
}

impl Unwrapper {
    pub fn unwrap<'a>(&'a mut self, packet: &Packet<'a>) -> Option<Carried<'a>> {
        let Some(layer) = LinkLayer::of(packet.link_type) else {
            self.unknown_link_type = Some(packet.link_type);
            return None;
        };
        let (vlan, datagram) = layer.strip(packet.data)?;
        let channel = packet.interface << 12 | u32::from(vlan);
        let (ip, _) = LaxIpSlice::from_slice(datagram).ok()?;
        let hosts = (ip.source_addr(), ip.destination_addr());
        let payload = ip.payload();
        let (protocol, cut) = (payload.ip_number, payload.incomplete);
        if protocol == REMARK && hosts.0.is_unspecified() && hosts.1.is_unspecified() {
            let route = Route { from: (hosts.0, 0).into(), to: (hosts.1, 0).into() };
            return Some(Carried {
                route,
                channel,
                cut,
                transport: Transport::Remark(payload.payload),
            });
        }
        if !matches!(protocol, IpNumber::UDP | IpNumber::TCP) {
            return None;
        }
        if !payload.fragmented {
            return carried(hosts, channel, cut, protocol, payload.payload);
        }
        let (identification, position) = fragment(&ip).filter(|_| !cut)?;
        let key = Key { hosts, protocol, identification, channel };
        self.reassembled = self.fragments.add(key, position, packet.place, payload.payload)?;
        carried(hosts, channel, false, protocol, &self.reassembled)
    }

    pub fn warnings(&self) -> impl Iterator<Item = String> {
        let unknown = self.unknown_link_type.map(|Linktype(number)| {
            format!("packets of link type {number} were skipped: that link layer is not supported")
        });
        let incomplete = self.fragments.incomplete();
        let incomplete = (incomplete > 0)
            .then(|| format!("{incomplete} IP datagrams lack a fragment and were skipped"));
        unknown.into_iter().chain(incomplete)
    }
}

/// The link type under which pasted bytes read as one whole UDP or TCP packet.
pub(crate) fn guess_link_type(bytes: &[u8]) -> Option<Linktype> {
    use Linktype as L;
    [L::ETHERNET, L::RAW, L::LINUX_SLL, L::LINUX_SLL2, L::NULL].into_iter().find(|&link_type| {
        let datagram = LinkLayer::of(link_type).and_then(|layer| layer.strip(bytes));
        datagram.and_then(|(_, datagram)| etherparse::IpSlice::from_slice(datagram).ok()).is_some()
    })
}

#[derive(Clone, Copy)]
enum LinkLayer {
    /// A header of `size` bytes that holds an EtherType at `type_at`.
    Typed { type_at: usize, size: usize },
    /// IP follows after this many bytes.
    Fixed(usize),
}

impl LinkLayer {
    fn of(link_type: Linktype) -> Option<Self> {
        Some(match link_type {
            Linktype::ETHERNET => Self::Typed { type_at: 12, size: 14 },
            Linktype::LINUX_SLL => Self::Typed { type_at: 14, size: 16 },
            Linktype::LINUX_SLL2 => Self::Typed { type_at: 0, size: 20 },
            Linktype::NULL | Linktype::LOOP => Self::Fixed(4),
            // 12 and 14 are the numbers that some systems write for raw IP.
            Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 | Linktype(12 | 14) => Self::Fixed(0),
            _ => return None,
        })
    }

    /// The innermost VLAN (0 if none) and the IP datagram.
    fn strip(self, data: &[u8]) -> Option<(u16, &[u8])> {
        let word = |bytes: &[u8], at| Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let (mut ether_type, mut rest) = match self {
            Self::Typed { type_at, size } => (word(data, type_at)?, data.get(size..)?),
            Self::Fixed(size) => return Some((0, data.get(size..)?)),
        };
        let mut vlan = 0;
        while matches!(ether_type, 0x8100 | 0x88A8 | 0x9100) {
            (vlan, ether_type, rest) = (word(rest, 0)? & 0xFFF, word(rest, 2)?, rest.get(4..)?);
        }
        matches!(ether_type, 0x0800 | 0x86DD).then_some((vlan, rest))
    }
}

fn fragment(ip: &LaxIpSlice<'_>) -> Option<(u32, Position)> {
    match ip {
        LaxIpSlice::Ipv4(ip) => {
            let header = ip.header();
            let (offset, more) = (header.fragments_offset(), header.more_fragments());
            Some((header.identification().into(), Position { offset, more }))
        }
        LaxIpSlice::Ipv6(ip) => ip.extensions().clone().into_iter().find_map(|extension| {
            let Ipv6ExtensionSlice::Fragment(header) = extension else { return None };
            let (offset, more) = (header.fragment_offset(), header.more_fragments());
            Some((header.identification(), Position { offset, more }))
        }),
    }
}

fn carried(
    (from, to): (IpAddr, IpAddr),
    channel: u32,
    cut: bool,
    protocol: IpNumber,
    payload: &[u8],
) -> Option<Carried<'_>> {
    let (from_port, to_port, transport) = if protocol == IpNumber::UDP {
        let udp = UdpSlice::from_slice_lax(payload).ok()?;
        (udp.source_port(), udp.destination_port(), Transport::Udp(udp.payload()))
    } else {
        let tcp = TcpSlice::from_slice(payload).ok()?;
        (tcp.source_port(), tcp.destination_port(), Transport::Tcp(tcp))
    };
    let route = Route { from: SocketAddr::new(from, from_port), to: SocketAddr::new(to, to_port) };
    Some(Carried { route, channel, cut, transport })
}
