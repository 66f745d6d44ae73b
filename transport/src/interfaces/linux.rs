//! Asks the kernel for a route, as `ip route get TARGET from SOURCE` does.

use std::io::Read;
use std::net::IpAddr;

use nix::ifaddrs::getifaddrs;
use nix::libc;
use nix::net::if_::if_indextoname;
use socket2::{Socket, Type};

use super::Way;

/// `struct nlmsghdr` and `struct rtmsg`, which the attributes follow.
const HEADERS_LEN: usize = 16 + 12;
const ATTRIBUTE_HEADER_LEN: usize = 4;

/// The name of the interface that `way` takes, if there is one and it is not loopback.
pub(super) fn exit(way: Way<'_>) -> Option<String> {
    let name = match (way.interface, way.target) {
        (Some(name), _) => name.to_owned(),
        (None, Some(target)) => route(way.source, target)?,
        (None, None) => owner(way.source?)?,
    };
    (name != "lo").then_some(name)
}

fn owner(address: IpAddr) -> Option<String> {
    let mut interfaces = getifaddrs().ok()?;
    let owner = interfaces.find(|interface| {
        interface.address.is_some_and(|own| {
            own.as_sockaddr_in().is_some_and(|own| own.ip() == address)
                || own.as_sockaddr_in6().is_some_and(|own| own.ip() == address)
        })
    })?;
    // A second address of an interface may carry a label, as in `eth0:1`.
    owner.interface_name.split(':').next().map(str::to_owned)
}

fn route(source: Option<IpAddr>, target: IpAddr) -> Option<String> {
    let protocol = Some(libc::NETLINK_ROUTE.into());
    let mut kernel =
        Socket::new(libc::AF_NETLINK.into(), Type::DGRAM.nonblocking(), protocol).ok()?;
    // The kernel has answered by the time that this returns.
    kernel.send(&request(source, target)).ok()?;
    let mut answer = [0; 1024];
    let len = kernel.read(&mut answer).ok()?;
    if answer[4..6] != libc::RTM_NEWROUTE.to_ne_bytes() {
        return None;
    }
    let index = attribute(answer.get(HEADERS_LEN..len)?, libc::RTA_OIF)?;
    if_indextoname(u32::from_ne_bytes(index.try_into().ok()?)).ok()?.into_string().ok()
}

fn request(source: Option<IpAddr>, target: IpAddr) -> Vec<u8> {
    let octets = |address| match address {
        IpAddr::V4(address) => address.octets().to_vec(),
        IpAddr::V6(address) => address.octets().to_vec(),
    };
    let (target_octets, source_octets) = (octets(target), source.map(octets).unwrap_or_default());
    let mut message = vec![0; HEADERS_LEN];
    message[4..6].copy_from_slice(&libc::RTM_GETROUTE.to_ne_bytes());
    message[6..8].copy_from_slice(&(libc::NLM_F_REQUEST as u16).to_ne_bytes());
    message[16] = if target.is_ipv4() { libc::AF_INET } else { libc::AF_INET6 } as u8;
    message[17] = target_octets.len() as u8 * 8;
    message[18] = source_octets.len() as u8 * 8;
    for (kind, value) in [(libc::RTA_DST, target_octets), (libc::RTA_SRC, source_octets)] {
        if !value.is_empty() {
            message.extend(((ATTRIBUTE_HEADER_LEN + value.len()) as u16).to_ne_bytes());
            message.extend(kind.to_ne_bytes());
            message.extend(value);
        }
    }
    let len = message.len() as u32;
    message[..4].copy_from_slice(&len.to_ne_bytes());
    message
}

fn attribute(mut attributes: &[u8], wanted: u16) -> Option<&[u8]> {
    loop {
        let [a, b, c, d] = *attributes.first_chunk()?;
        let len = usize::from(u16::from_ne_bytes([a, b]));
        let value = attributes.get(ATTRIBUTE_HEADER_LEN..len)?;
        if u16::from_ne_bytes([c, d]) == wanted {
            return Some(value);
        }
        attributes = attributes.get(len.next_multiple_of(4)..)?;
    }
}
