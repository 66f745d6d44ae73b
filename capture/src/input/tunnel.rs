//! Tunnels over IP, as switches use them to mirror a port to another host.

use super::link::{BRIDGED, IPV4, Tags, Typed, is_ethernet, word};

const GRE_CHECKSUM: u16 = 0x8000;
const GRE_KEY: u16 = 0x2000;
const GRE_SEQUENCE: u16 = 0x1000;
/// Routing, and versions other than 0.
const GRE_UNSUPPORTED: u16 = 0x4007;
const ERSPAN_1_OR_2: u16 = 0x88BE;
const ERSPAN_3: u16 = 0x22EB;
const GENEVE_PORT: u16 = 6081;

/// What a GRE packet carries, with any ERSPAN header taken off.
pub(super) fn gre<'a>(packet: &'a [u8], tags: &mut Tags) -> Option<Typed<'a>> {
    let flags = word(packet, 0).filter(|flags| flags & GRE_UNSUPPORTED == 0)?;
    let options = (flags & (GRE_CHECKSUM | GRE_KEY | GRE_SEQUENCE)).count_ones() as usize;
    let rest = packet.get(4 + 4 * options..)?;
    match word(packet, 2)? {
        // Type I has no header of its own, and only type II has a sequence number.
        ERSPAN_1_OR_2 if flags & GRE_SEQUENCE == 0 && is_ethernet(rest) => Some((BRIDGED, rest)),
        ERSPAN_1_OR_2 if flags & GRE_SEQUENCE == 0 && rest.first()? >> 4 != 1 => {
            Some((BRIDGED, rest))
        }
        ERSPAN_1_OR_2 => {
            tags.tunnel = (word(rest, 2)? & 0x3FF).into();
            Some((BRIDGED, rest.get(8..)?))
        }
        ERSPAN_3 => {
            tags.tunnel = (word(rest, 2)? & 0x3FF).into();
            let last = word(rest, 10)?;
            let is_ip = last >> 10 & 0x1F == 2;
            let platform_header = if last & 1 == 1 { 8 } else { 0 };
            Some((if is_ip { IPV4 } else { BRIDGED }, rest.get(12 + platform_header..)?))
        }
        other => Some((other, rest)),
    }
}

/// What a UDP datagram to `port` carries, if it is a tunnel. VXLAN has several ports in use, so
/// its header decides.
#[inline(always)]
pub(super) fn in_udp<'a>(port: u16, payload: &'a [u8], tags: &mut Tags) -> Option<Typed<'a>> {
    let (header, rest) = payload.split_first_chunk::<8>()?;
    let inner = match *header {
        [0x08 | 0x88, .., 0] if is_ethernet(rest) => (BRIDGED, rest),
        [options @ 0..0x40, _, 0x65, 0x58, ..] if port == GENEVE_PORT => {
            (BRIDGED, rest.get(4 * usize::from(options)..)?)
        }
        _ => return None,
    };
    tags.tunnel = u32::from_be_bytes([0, header[4], header[5], header[6]]);
    Some(inner)
}
