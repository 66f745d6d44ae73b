//! Takes the link layer, tunnels and IP off a packet, leaving a UDP datagram or a TCP segment.

use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, Ipv6ExtensionSlice, LaxIpSlice, TcpSlice, UdpHeader, UdpSlice};

use super::copies::Copies;
use super::file::Packet;
use super::fragments::{Fragments, Key, Position};
use super::icmp::Notice;
use super::link::{self, IPV4, Inside, Tags, Typed};
use super::skipped::{Kind, Skips};
use super::tunnel;
use crate::Route;

/// The experimental protocol under which recordings keep events.
const REMARK: IpNumber = IpNumber(rssp_config::EVENT_PROTOCOL);
/// The size of an IPv4 header without options.
const IPV4_HEADER: usize = 20;
const MAX_TUNNEL_DEPTH: u8 = 8;

/// What a packet carries. A datagram that an ICMP error quotes is never taken for one that came.
pub(crate) struct Carried<'a> {
    pub route: Route,
    /// Tells apart interfaces, tunnels and VLANs, which may use the same addresses.
    pub channel: u32,
    /// The capture kept only the first part of the packet.
    pub cut: bool,
    pub transport: Transport<'a>,
}

pub(crate) enum Transport<'a> {
    /// With the number of bytes that were cut off.
    Udp(&'a [u8], usize),
    Tcp(TcpSlice<'a>),
    /// An event in a recording.
    Remark(&'a [u8]),
    Unreachable(Notice<'a>),
}

/// What the layers that have been taken off so far have shown.
#[derive(Clone, Copy)]
struct Outer<'a> {
    packet: &'a Packet<'a>,
    tags: Tags,
    depth: u8,
    cut: bool,
}

fn channel(packet: &Packet, tags: Tags) -> u32 {
    (packet.interface << 12 | u32::from(tags.vlan)) ^ tags.tunnel.rotate_left(20)
}

#[derive(Default)]
pub(crate) struct Unwrapper {
    fragments: Fragments,
    copies: Copies,
    redundant: Copies,
    skips: Skips,
}

impl Unwrapper {
    /// The route, channel and payload of a whole IPv4 UDP datagram that needs none of the care of
    /// [`Self::unwrap`]. Nearly every packet of RSSP-I is one, and this way is much faster.
    #[inline]
    pub fn plain_udp<'a>(&self, packet: &Packet<'a>) -> Option<(Route, u32, &'a [u8])> {
        let mut tags = Tags::default();
        let inside = link::untag(link::strip(packet.link_type, packet.data)?, &mut tags)?;
        let Inside::Ip(datagram) = inside else { return None };
        let (headers, rest) = datagram.split_first_chunk::<{ IPV4_HEADER + UdpHeader::LEN }>()?;
        let word = |at: usize| u16::from_be_bytes([headers[at], headers[at + 1]]);
        let (size, is_fragment) = (usize::from(word(2)), word(6) & 0x3FFF != 0);
        let is_plain = headers[0] == 0x45
            && headers[9] == IpNumber::UDP.0
            && !is_fragment
            && size == IPV4_HEADER + usize::from(word(24));
        let may_be_copy = tags.redundancy.is_some() || packet.overlaps || !self.copies.is_empty();
        if !is_plain || may_be_copy {
            return None;
        }
        let payload = rest.get(..size.checked_sub(headers.len())?)?;
        if tunnel::in_udp(word(22), payload, &mut tags).is_some() {
            return None;
        }
        let socket = |host: usize, port: usize| {
            SocketAddr::from((headers.as_chunks::<4>().0[host / 4], word(port)))
        };
        let route = Route { from: socket(12, 20), to: socket(16, 22) };
        Some((route, channel(packet, tags), payload))
    }

    pub fn unwrap(&mut self, packet: &Packet, out: &mut impl FnMut(Carried)) {
        if packet.follows_on {
            self.copies = Copies::default();
        }
        let outer = Outer { packet, tags: Tags::default(), depth: 0, cut: false };
        match link::strip(packet.link_type, packet.data) {
            Some(typed) => self.tagged(typed, outer, out),
            None => self.skip(Kind::LinkType, packet.link_type.0, packet),
        }
    }

    /// Whether another file has shown the same `content` already.
    pub fn is_copy(&mut self, packet: &Packet, content: impl std::hash::Hash) -> bool {
        let is_copy = self.copies.is_copy(content, packet.file, packet.place, packet.overlaps);
        self.skips.count(Kind::Copies, is_copy.into(), Some(packet.place));
        is_copy
    }

    pub fn finish(mut self) -> Skips {
        self.skips.count(Kind::Fragments, self.fragments.incomplete(), None);
        self.skips
    }

    fn skip(&mut self, kind: Kind, name: impl ToString, packet: &Packet) {
        self.skips.count(kind, 1, Some(packet.place));
        self.skips.name(kind, name);
    }

    fn tagged(&mut self, typed: Typed, mut outer: Outer, out: &mut impl FnMut(Carried)) {
        outer.depth += 1;
        match link::untag(typed, &mut outer.tags) {
            _ if outer.depth > MAX_TUNNEL_DEPTH => self.skip(Kind::Tunnel, "IP", outer.packet),
            Some(Inside::Ip(datagram)) => _ = self.ip(datagram, outer, out),
            Some(Inside::Closed(name)) => self.skip(Kind::Tunnel, name, outer.packet),
            // GRE keeps itself alive with protocol 0. Inside Ethernet, other protocols are usual.
            Some(Inside::Unknown(kind)) if outer.depth > 1 && kind == typed.0 && kind != 0 => {
                self.skip(Kind::Tunnel, format_args!("GRE 0x{kind:04X}"), outer.packet);
            }
            None if outer.cut => self.skips.count(Kind::Cut, 1, Some(outer.packet.place)),
            _ => {}
        }
    }

    fn ip(&mut self, bytes: &[u8], mut outer: Outer, out: &mut impl FnMut(Carried)) -> Option<()> {
        let (ip, _) = LaxIpSlice::from_slice(bytes).ok()?;
        let hosts = (ip.source_addr(), ip.destination_addr());
        let (protocol, payload) = (ip.payload().ip_number, ip.payload().payload);
        outer.cut = ip.payload().incomplete;
        let fragment = if ip.payload().fragmented { fragment(&ip) } else { None };
        let part = fragment.as_ref().map(|(id, position)| (*id, position.offset.value()));
        let (packet, content) =
            (outer.packet, (hosts, protocol.0, part, unchecked(protocol, payload)));
        if let Some(number) = outer.tags.redundancy.take()
            && self.redundant.is_repeat((number, content), packet.place)
        {
            self.skips.count(Kind::Copies, 1, Some(packet.place));
            return None;
        }
        if outer.depth == 1 && self.is_copy(packet, content) {
            return None;
        }
        let Some((identification, position)) = fragment else {
            return self.transport(hosts, protocol, payload, outer, out);
        };
        if outer.cut && position.offset.value() == 0 {
            return self.transport(hosts, protocol, payload, outer, out);
        }
        if outer.cut || !matches!(protocol, IpNumber::UDP | IpNumber::TCP | IpNumber::GRE) {
            return None;
        }
        let key = Key { hosts, protocol, identification, channel: channel(packet, outer.tags) };
        let whole = self.fragments.add(key, position, packet.place, payload)?;
        self.transport(hosts, protocol, &whole, outer, out)
    }

    fn transport(
        &mut self,
        (from, to): (IpAddr, IpAddr),
        protocol: IpNumber,
        payload: &[u8],
        mut outer: Outer,
        out: &mut impl FnMut(Carried),
    ) -> Option<()> {
        let (from_port, to_port, transport) = match protocol {
            IpNumber::UDP => {
                let udp = UdpSlice::from_slice_lax(payload).ok()?;
                let port = udp.destination_port();
                if let Some(inner) = tunnel::in_udp(port, udp.payload(), &mut outer.tags) {
                    self.tagged(inner, outer, out);
                    return None;
                }
                let missing = if outer.cut {
                    usize::from(udp.length()).saturating_sub(payload.len())
                } else {
                    0
                };
                (udp.source_port(), port, Transport::Udp(udp.payload(), missing))
            }
            IpNumber::TCP => {
                let tcp = TcpSlice::from_slice(payload).ok()?;
                (tcp.source_port(), tcp.destination_port(), Transport::Tcp(tcp))
            }
            IpNumber::ICMP | IpNumber::IPV6_ICMP => {
                (0, 0, Transport::Unreachable(Notice::parse(protocol, payload)?))
            }
            REMARK if from.is_unspecified() && to.is_unspecified() => {
                (0, 0, Transport::Remark(payload))
            }
            _ => {
                self.tunnel(protocol, payload, outer, out);
                return None;
            }
        };
        let route =
            Route { from: SocketAddr::new(from, from_port), to: SocketAddr::new(to, to_port) };
        out(Carried {
            route,
            channel: channel(outer.packet, outer.tags),
            cut: outer.cut,
            transport,
        });
        Some(())
    }

    fn tunnel(
        &mut self,
        protocol: IpNumber,
        payload: &[u8],
        mut outer: Outer,
        out: &mut impl FnMut(Carried),
    ) {
        match protocol {
            IpNumber::GRE => match tunnel::gre(payload, &mut outer.tags) {
                Some(inner) => self.tagged(inner, outer, out),
                None => self.skip(Kind::Tunnel, "GRE", outer.packet),
            },
            IpNumber::IPV4 | IpNumber::IPV6 => self.tagged((IPV4, payload), outer, out),
            IpNumber::ENCAPSULATING_SECURITY_PAYLOAD => {
                self.skip(Kind::Tunnel, "IPsec ESP", outer.packet);
            }
            IpNumber(115) => self.skip(Kind::Tunnel, "L2TP", outer.packet),
            IpNumber(97) => self.skip(Kind::Tunnel, "EtherIP", outer.packet),
            _ => {}
        }
    }
}

/// The bytes around the checksum, which the sender's own capture may show before it is filled in.
fn unchecked(protocol: IpNumber, payload: &[u8]) -> (&[u8], &[u8]) {
    let at = if protocol == IpNumber::TCP { 16 } else { 6 };
    (payload.get(..at).unwrap_or(payload), payload.get(at + 2..).unwrap_or_default())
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
