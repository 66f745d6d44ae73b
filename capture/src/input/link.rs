//! Link layers, and the tags that may stand between them and IP.

use etherparse::{IpNumber as P, IpSlice};
use pcap_parser::Linktype;

pub(super) const IPV4: u16 = 0x0800;
const IPV6: u16 = 0x86DD;
/// A whole Ethernet frame follows.
pub(super) const BRIDGED: u16 = 0x6558;
const MPLS: u16 = 0x8847;
const MPLS_MULTICAST: u16 = 0x8848;
const HSR: u16 = 0x892F;
const PPPOE: u16 = 0x8864;
const MACSEC: u16 = 0x88E5;
const PRP_SUFFIX: u16 = 0x88FB;
const ETHERNET_HEADER: usize = 14;

/// Bytes, and the EtherType that says what they are.
pub(super) type Typed<'a> = (u16, &'a [u8]);

/// What the tags of a packet say.
#[derive(Clone, Copy, Default)]
pub(super) struct Tags {
    /// The innermost VLAN, or 0.
    pub vlan: u16,
    /// The number of a tunnel, or 0.
    pub tunnel: u32,
    /// The number that HSR or PRP gives to both copies of a packet.
    pub redundancy: Option<u16>,
}

/// What stands behind the tags.
pub(super) enum Inside<'a> {
    Ip(&'a [u8]),
    /// A tunnel of this name, which cannot be opened.
    Closed(&'static str),
    Unknown(u16),
}

pub(super) fn word(bytes: &[u8], at: usize) -> Option<u16> {
    Some(u16::from_be_bytes(*bytes.get(at..)?.first_chunk()?))
}

/// Takes the link layer off. `None` stands for one that is not supported.
#[inline]
pub(super) fn strip(link_type: Linktype, data: &[u8]) -> Option<Typed<'_>> {
    let after = |size: usize| data.get(size..).unwrap_or_default();
    Some(match link_type {
        Linktype::ETHERNET => (BRIDGED, data),
        Linktype::LINUX_SLL => (word(data, 14).unwrap_or(0), after(16)),
        Linktype::LINUX_SLL2 => (word(data, 0).unwrap_or(0), after(20)),
        Linktype::NULL | Linktype::LOOP => (IPV4, after(4)),
        // 12 and 14 are the numbers that some systems write for raw IP.
        Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 | Linktype(12 | 14) => (IPV4, data),
        _ => return None,
    })
}

/// Passes over Ethernet headers and tags, of which there may be any number.
#[inline(always)]
pub(super) fn untag<'a>((mut kind, mut rest): Typed<'a>, tags: &mut Tags) -> Option<Inside<'a>> {
    loop {
        (kind, rest) = match kind {
            IPV4 | IPV6 => return Some(Inside::Ip(rest)),
            BRIDGED => {
                tags.redundancy = prp_number(rest).or(tags.redundancy);
                (word(rest, 12)?, rest.get(ETHERNET_HEADER..)?)
            }
            0x8100 | 0x88A8 | 0x9100 => {
                tags.vlan = word(rest, 0)? & 0xFFF;
                (word(rest, 2)?, rest.get(4..)?)
            }
            HSR => {
                tags.redundancy = word(rest, 2);
                (word(rest, 4)?, rest.get(6..)?)
            }
            MPLS | MPLS_MULTICAST => below_labels(rest)?,
            PPPOE if matches!(word(rest, 6)?, 0x21 | 0x57) => (IPV4, rest.get(8..)?),
            MACSEC => return Some(Inside::Closed("MACsec")),
            other => return Some(Inside::Unknown(other)),
        };
    }
}

/// MPLS does not say what it carries: IP, or Ethernet with or without a control word.
fn below_labels(mut rest: &[u8]) -> Option<Typed<'_>> {
    loop {
        let label;
        (label, rest) = rest.split_first_chunk::<4>()?;
        if label[2] & 1 == 1 {
            break;
        }
    }
    let fits = |length: usize| (length..length + 64).contains(&rest.len());
    let is_ip = match rest.first()? >> 4 {
        4 => fits(word(rest, 2)?.into()) || !is_ethernet(rest),
        6 => fits(usize::from(word(rest, 4)?) + 40) || !is_ethernet(rest),
        _ => false,
    };
    let after_control_word = rest.get(4..).filter(|frame| rest[0] >> 4 == 0 && is_ethernet(frame));
    Some(if is_ip { (IPV4, rest) } else { (BRIDGED, after_control_word.unwrap_or(rest)) })
}

/// Whether `frame` has an EtherType that could lead to IP.
pub(super) fn is_ethernet(frame: &[u8]) -> bool {
    match word(frame, 12) {
        Some(IPV4) => frame.get(ETHERNET_HEADER).is_some_and(|first| first >> 4 == 4),
        other => matches!(other, Some(IPV6 | 0x8100 | 0x88A8 | 0x9100 | HSR | MPLS)),
    }
}

/// PRP ends a frame with a number, a LAN and size, and a suffix. A check sequence may follow.
#[inline]
fn prp_number(frame: &[u8]) -> Option<u16> {
    [6, 10].into_iter().find_map(|from_end| {
        let at = frame.len().checked_sub(from_end)?;
        let is_trailer =
            word(frame, at + 4)? == PRP_SUFFIX && matches!(frame[at + 2] >> 4, 0xA | 0xB);
        word(frame, at).filter(|_| is_trailer)
    })
}

/// The link type under which pasted bytes read as one whole IP packet.
pub(crate) fn guess_link_type(bytes: &[u8]) -> Option<Linktype> {
    use Linktype as L;
    [L::ETHERNET, L::RAW, L::LINUX_SLL, L::LINUX_SLL2, L::NULL].into_iter().find(|&link_type| {
        let inside = strip(link_type, bytes).and_then(|typed| untag(typed, &mut Tags::default()));
        let Some(Inside::Ip(datagram)) = inside else { return false };
        // Without an EtherType, a piece of any data has an IP header's shape too often.
        let has_ether_type = !matches!(link_type, L::RAW | L::NULL);
        let is_usual =
            |protocol| matches!(protocol, P::UDP | P::TCP | P::ICMP | P::IPV6_ICMP | P::GRE);
        IpSlice::from_slice(datagram)
            .is_ok_and(|ip| has_ether_type || is_usual(ip.payload_ip_number()))
    })
}
