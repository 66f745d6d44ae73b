//! What Wireshark and tshark export: packet details as text, JSON, PDML and C arrays.

mod arrays;
mod details;
mod fields;

use std::net::IpAddr;

use etherparse::PacketBuilder;
use pcap_parser::Linktype;

use self::arrays::Arrays;
use self::details::Details;
use self::fields::Fields;
use super::Item;
use super::runs::Run;
use crate::Place;
use crate::input::link::guess_link_type;

const FIN: u16 = 1;
const SYN: u16 = 2;
const RST: u16 = 4;
const ACK: u16 = 0x10;
/// No packet is longer.
const MAX_BYTES: usize = 256 << 10;

/// A packet under the number and the time that Wireshark gave it.
pub(crate) struct Exported {
    pub place: Place,
    pub link_type: Linktype,
    pub data: Vec<u8>,
}

#[derive(Default)]
pub(super) struct Exports {
    arrays: Arrays,
    details: Details,
    fields: Fields,
}

impl Exports {
    /// Returns whether the line is part of an export.
    pub fn line(&mut self, line: &str, items: &mut Vec<Item>) -> bool {
        self.fields.line(line, items)
            || self.details.line(line, items)
            || self.arrays.line(line, items)
    }

    pub fn finish(&mut self, items: &mut Vec<Item>) {
        self.fields.finish(items);
        self.details.finish(items);
        self.arrays.finish(items);
    }
}

/// What an export says of one packet.
#[derive(Default)]
struct Record {
    place: Place,
    /// The whole packet, if the export has it.
    whole: Vec<u8>,
    hosts: [Option<IpAddr>; 2],
    ports: [u16; 2],
    is_tcp: bool,
    sequence: u32,
    flags: u16,
    payload: Vec<u8>,
    /// The size of the payload, if the export may have shortened it.
    payload_len: usize,
    /// The payload is only quoted by an ICMP error.
    is_quote: bool,
}

impl Record {
    fn into_item(self) -> Item {
        let place = self.place;
        if !self.whole.is_empty() {
            let link_type = guess_link_type(&self.whole).unwrap_or(Linktype::ETHERNET);
            return Item::Packet(Exported { place, link_type, data: self.whole });
        }
        match self.rebuilt() {
            None if !self.is_quote && !self.payload.is_empty() => {
                Item::Run(Run { place, starts: vec![0], bytes: self.payload, ..Run::default() })
            }
            data => Item::Packet(Exported {
                place,
                link_type: Linktype::RAW,
                data: data.unwrap_or_default(),
            }),
        }
    }

    /// An IP packet with the exported fields, so that it is read like any other.
    fn rebuilt(&self) -> Option<Vec<u8>> {
        let ip = match self.hosts {
            _ if self.is_quote || self.ports == [0; 2] => return None,
            [Some(IpAddr::V4(from)), Some(IpAddr::V4(to))] => {
                PacketBuilder::ipv4(from.octets(), to.octets(), 1)
            }
            [Some(IpAddr::V6(from)), Some(IpAddr::V6(to))] => {
                PacketBuilder::ipv6(from.octets(), to.octets(), 1)
            }
            _ => return None,
        };
        let mut padded = self.payload.clone();
        padded.resize(self.payload_len.min(MAX_BYTES).max(padded.len()), 0);
        let ([from, to], mut packet) = (self.ports, Vec::new());
        if self.is_tcp {
            let mut header = etherparse::TcpHeader::new(from, to, self.sequence, 0);
            header.syn = self.flags & SYN != 0;
            header.fin = self.flags & FIN != 0;
            header.rst = self.flags & RST != 0;
            // Only a SYN's flag matters. With a number of 0, others would acknowledge wrongly.
            header.ack = header.syn && self.flags & ACK != 0;
            ip.tcp_header(header).write(&mut packet, &padded).ok()?;
        } else {
            ip.udp(from, to).write(&mut packet, &padded).ok()?;
        }
        packet.truncate(packet.len() - (padded.len() - self.payload.len()));
        Some(packet)
    }
}

fn hex_flags(text: &str) -> Option<u16> {
    u16::from_str_radix(text.strip_prefix("0x")?, 16).ok()
}
