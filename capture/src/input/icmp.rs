//! ICMP and ICMPv6 notices that a packet could not be delivered.

use std::net::SocketAddr;

use etherparse::{IpNumber, LaxIpSlice};

use super::link::word;
use crate::Route;

const HEADER_LEN: usize = 8;
const UDP_HEADER_LEN: usize = 8;

/// Why a packet was not delivered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Refusal {
    /// Nothing listens there.
    Port,
    Host,
    Network,
    /// A firewall or a policy forbids it.
    Prohibited,
}

/// A notice, with the packet that it quotes.
pub(crate) struct Notice<'a> {
    pub reason: Refusal,
    pub route: Route,
    pub is_tcp: bool,
    /// As much of a UDP payload as is quoted.
    pub quoted: &'a [u8],
}

impl<'a> Notice<'a> {
    pub(super) fn parse(protocol: IpNumber, message: &'a [u8]) -> Option<Self> {
        let reason = match (protocol, *message.first_chunk()?) {
            (IpNumber::ICMP, [3, 2 | 3]) | (IpNumber::IPV6_ICMP, [1, 4]) => Refusal::Port,
            (IpNumber::ICMP, [3, 1 | 7 | 12]) | (IpNumber::IPV6_ICMP, [1, 3]) => Refusal::Host,
            (IpNumber::ICMP, [3, 0 | 6 | 11]) | (IpNumber::IPV6_ICMP, [1, 0 | 2]) => {
                Refusal::Network
            }
            (IpNumber::ICMP, [3, 9 | 10 | 13]) | (IpNumber::IPV6_ICMP, [1, 1 | 5 | 6]) => {
                Refusal::Prohibited
            }
            _ => return None,
        };
        let (ip, _) = LaxIpSlice::from_slice(message.get(HEADER_LEN..)?).ok()?;
        let transport = ip.payload().payload;
        let is_tcp = ip.payload().ip_number == IpNumber::TCP;
        if !is_tcp && ip.payload().ip_number != IpNumber::UDP {
            return None;
        }
        let from = SocketAddr::new(ip.source_addr(), word(transport, 0)?);
        let to = SocketAddr::new(ip.destination_addr(), word(transport, 2)?);
        let quoted = transport.get(UDP_HEADER_LEN..).filter(|_| !is_tcp).unwrap_or_default();
        Some(Self { reason, route: Route { from, to }, is_tcp, quoted })
    }
}
