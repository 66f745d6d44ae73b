//! Writes traffic as pcapng, with the IP, UDP and TCP headers that a socket does not show.

use std::collections::{HashMap, VecDeque};
use std::io::{self, Write};
use std::net::{IpAddr, SocketAddr};
use std::time::{SystemTime, UNIX_EPOCH};

use etherparse::{IpHeaders, IpNumber, PacketBuilder, PacketBuilderStep};

use crate::tap::{Direction, Packet};

pub(super) const SECTION_BLOCK: u32 = 0x0A0D_0D0A;
const INTERFACE_BLOCK: u32 = 1;
pub(super) const PACKET_BLOCK: u32 = 6;
const BYTE_ORDER_MAGIC: u32 = 0x1A2B_3C4D;

const OPTION_COMMENT: u16 = 1;
const OPTION_INTERFACE_NAME: u16 = 2;
const OPTION_PACKET_FLAGS: u16 = 2;
const OPTION_APPLICATION: u16 = 4;

const LINKTYPE_RAW_IP: u16 = 101;
const LINKTYPE_USER0: u16 = 147;
const IP_INTERFACE: u32 = 0;
/// How many closed TCP connections keep their sequence numbers.
const CLOSED_KEPT: usize = 16;

const EVENT_PROTOCOL: IpNumber = IpNumber(rssp_config::EVENT_PROTOCOL);
const HOP_LIMIT: u8 = 64;
/// Fits an IP packet of either version.
const MAX_SEGMENT: usize = 65_000;
const MAX_TEXT: usize = 4096;

/// A pcapng stream. Each block reaches the sink in one `write_all`.
///
/// ```
/// use std::time::SystemTime;
/// use rssp_transport::record::{Packet, PcapngWriter};
///
/// let (from, to) = ("127.0.0.1:5001".parse()?, "127.0.0.1:6001".parse()?);
/// let mut writer = PcapngWriter::new(Vec::new())?;
/// writer.write(SystemTime::now(), Packet::Udp { from, to, bytes: b"frame" })?;
/// assert!(writer.into_inner().windows(5).any(|bytes| bytes == b"frame"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct PcapngWriter<W> {
    sink: W,
    serial_ports: Vec<String>,
    /// The next sequence number in each direction of each open TCP connection.
    sequences: HashMap<(SocketAddr, SocketAddr), u32>,
    /// The latest connections that one end has closed. The other may still write on them.
    closed: VecDeque<(SocketAddr, SocketAddr)>,
    connections: u32,
}

#[derive(Clone, Copy, PartialEq)]
enum Segment {
    Syn,
    SynAck,
    Data,
    Fin,
}

/// What a packet block holds besides the packet.
#[derive(Clone, Copy)]
struct Stamp<'a> {
    time: SystemTime,
    comment: &'a str,
}

impl<W: Write> PcapngWriter<W> {
    /// Starts a capture in `sink`.
    pub fn new(sink: W) -> io::Result<Self> {
        let mut writer = Self {
            sink,
            serial_ports: Vec::new(),
            sequences: HashMap::new(),
            closed: VecDeque::new(),
            connections: 0,
        };
        writer.sink.write_all(&section_block("")?)?;
        writer.interface(LINKTYPE_RAW_IP, "ip")?;
        Ok(writer)
    }

    /// Adds `packet`, which was seen at `time`.
    pub fn write(&mut self, time: SystemTime, packet: Packet<'_>) -> io::Result<()> {
        self.write_with_comment(time, packet, "")
    }

    /// Adds `packet` with a comment that Wireshark shows beside it.
    pub fn write_with_comment(
        &mut self,
        time: SystemTime,
        packet: Packet<'_>,
        comment: &str,
    ) -> io::Result<()> {
        let stamp = Stamp { time, comment: shortened(comment) };
        match packet {
            Packet::Udp { from, to, bytes } => self.udp(stamp, from, to, bytes),
            Packet::TcpOpen { client, server } => self.tcp_open(stamp, client, server),
            Packet::Tcp { from, to, bytes } => bytes
                .chunks(MAX_SEGMENT)
                .try_for_each(|bytes| self.tcp(stamp, from, to, Segment::Data, bytes)),
            Packet::TcpClose { from, to } => self.tcp_close(stamp, from, to),
            Packet::Serial { port, direction, bytes } => self.serial(stamp, port, direction, bytes),
            Packet::Event(text) => self.event(stamp, shortened(text)),
        }
    }

    /// The sink.
    pub fn get_mut(&mut self) -> &mut W {
        &mut self.sink
    }

    /// Gives the sink back, without flushing it.
    pub fn into_inner(self) -> W {
        self.sink
    }

    fn udp(
        &mut self,
        stamp: Stamp<'_>,
        from: SocketAddr,
        to: SocketAddr,
        bytes: &[u8],
    ) -> io::Result<()> {
        let builder = ip_header(from.ip(), to.ip()).udp(from.port(), to.port());
        let mut packet = Vec::with_capacity(builder.size(bytes.len()));
        builder.write(&mut packet, bytes).map_err(io::Error::other)?;
        self.packet(stamp, IP_INTERFACE, &packet, &[])
    }

    fn tcp_open(
        &mut self,
        stamp: Stamp<'_>,
        client: SocketAddr,
        server: SocketAddr,
    ) -> io::Result<()> {
        // With a new first number, a reused pair of ports does not look like a retransmission.
        self.connections = self.connections.wrapping_add(1);
        let first = self.connections.wrapping_mul(0x9E37_79B9);
        self.closed.retain(|ends| *ends != (client, server) && *ends != (server, client));
        self.sequences.extend([((client, server), first), ((server, client), first)]);
        self.tcp(stamp, client, server, Segment::Syn, &[])?;
        let stamp = Stamp { comment: "", ..stamp };
        self.tcp(stamp, server, client, Segment::SynAck, &[])?;
        self.tcp(stamp, client, server, Segment::Data, &[])
    }

    fn tcp_close(&mut self, stamp: Stamp<'_>, from: SocketAddr, to: SocketAddr) -> io::Result<()> {
        let directions = [(from, to), (to, from)];
        let is_known = directions.iter().any(|ends| self.sequences.contains_key(ends));
        if !is_known || directions.iter().any(|ends| self.closed.contains(ends)) {
            return Ok(());
        }
        if self.closed.len() == CLOSED_KEPT
            && let Some((one, other)) = self.closed.pop_front()
        {
            self.sequences.remove(&(one, other));
            self.sequences.remove(&(other, one));
        }
        self.closed.push_back((from, to));
        self.tcp(stamp, from, to, Segment::Fin, &[])
    }

    fn tcp(
        &mut self,
        stamp: Stamp<'_>,
        from: SocketAddr,
        to: SocketAddr,
        segment: Segment,
        bytes: &[u8],
    ) -> io::Result<()> {
        let acknowledged = self.sequences.get(&(to, from)).copied().unwrap_or(1);
        let next = self.sequences.entry((from, to)).or_insert(1);
        let builder = ip_header(from.ip(), to.ip()).tcp(from.port(), to.port(), *next, u16::MAX);
        let builder = match segment {
            Segment::Syn => builder.syn(),
            Segment::SynAck => builder.syn().ack(acknowledged),
            Segment::Data => builder.ack(acknowledged),
            Segment::Fin => builder.fin().ack(acknowledged),
        };
        *next = next.wrapping_add(if segment == Segment::Data { bytes.len() as u32 } else { 1 });
        let mut packet = Vec::with_capacity(builder.size(bytes.len()));
        builder.write(&mut packet, bytes).map_err(io::Error::other)?;
        self.packet(stamp, IP_INTERFACE, &packet, &[])
    }

    fn serial(
        &mut self,
        stamp: Stamp<'_>,
        port: &str,
        direction: Direction,
        bytes: &[u8],
    ) -> io::Result<()> {
        let known = self.serial_ports.iter().position(|known| known == port);
        let index = known.unwrap_or(self.serial_ports.len());
        if known.is_none() {
            self.interface(LINKTYPE_USER0, port)?;
            self.serial_ports.push(port.to_owned());
        }
        let flags: u32 = match direction {
            Direction::Received => 1,
            Direction::Sent => 2,
        };
        self.packet(stamp, IP_INTERFACE + 1 + index as u32, bytes, &flags.to_le_bytes())
    }

    fn event(&mut self, stamp: Stamp<'_>, text: &str) -> io::Result<()> {
        let mut packet = Vec::new();
        PacketBuilder::ipv4([0; 4], [0; 4], HOP_LIMIT)
            .write(&mut packet, EVENT_PROTOCOL, text.as_bytes())
            .map_err(io::Error::other)?;
        let comment = if stamp.comment.is_empty() { text } else { stamp.comment };
        self.packet(Stamp { comment, ..stamp }, IP_INTERFACE, &packet, &[])
    }

    fn interface(&mut self, link_type: u16, name: &str) -> io::Result<()> {
        let no_length_limit = 0;
        let options = [(OPTION_INTERFACE_NAME, shortened(name).as_bytes())];
        let fields = [link_type.into(), no_length_limit];
        self.sink.write_all(&block(INTERFACE_BLOCK, &fields, &[], &options)?)
    }

    fn packet(
        &mut self,
        stamp: Stamp<'_>,
        interface: u32,
        packet: &[u8],
        flags: &[u8],
    ) -> io::Result<()> {
        let micros = stamp.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_micros();
        let length = u32::try_from(packet.len()).map_err(io::Error::other)?;
        let fields = [interface, (micros >> 32) as u32, micros as u32, length, length];
        let options = [(OPTION_COMMENT, stamp.comment.as_bytes()), (OPTION_PACKET_FLAGS, flags)];
        self.sink.write_all(&block(PACKET_BLOCK, &fields, packet, &options)?)
    }
}

/// The block that a capture starts with.
pub(super) fn section_block(comment: &str) -> io::Result<Vec<u8>> {
    let (version, unknown_length) = (1, u32::MAX);
    let fields = [BYTE_ORDER_MAGIC, version, unknown_length, unknown_length];
    let application = concat!("rssp ", env!("CARGO_PKG_VERSION"));
    let options =
        [(OPTION_COMMENT, comment.as_bytes()), (OPTION_APPLICATION, application.as_bytes())];
    block(SECTION_BLOCK, &fields, &[], &options)
}

/// Empty options are left out.
fn block(kind: u32, fields: &[u32], data: &[u8], options: &[(u16, &[u8])]) -> io::Result<Vec<u8>> {
    let mut block = Vec::with_capacity(data.len() + 64);
    block.extend([kind, 0].iter().chain(fields).flat_map(|word| word.to_le_bytes()));
    push_padded(&mut block, data);
    let options_start = block.len();
    for (code, value) in options.iter().filter(|(_, value)| !value.is_empty()) {
        block.extend([*code, value.len() as u16].iter().flat_map(|half| half.to_le_bytes()));
        push_padded(&mut block, value);
    }
    if block.len() > options_start {
        block.extend([0; 4]);
    }
    let length = u32::try_from(block.len() + 4).map_err(io::Error::other)?.to_le_bytes();
    block[4..8].copy_from_slice(&length);
    block.extend(length);
    Ok(block)
}

/// Splits what a [`PcapngWriter`] wrote into its blocks, each with its type.
pub(super) fn blocks(mut bytes: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        let (kind, rest) = bytes.split_first_chunk()?;
        let length = u32::from_le_bytes(*rest.first_chunk()?);
        Some((u32::from_le_bytes(*kind), bytes.split_off(..length as usize)?))
    })
}

fn push_padded(block: &mut Vec<u8>, bytes: &[u8]) {
    block.extend(bytes);
    block.resize(block.len().next_multiple_of(4), 0);
}

fn shortened(text: &str) -> &str {
    (0..=text.len().min(MAX_TEXT)).rev().find_map(|end| text.get(..end)).unwrap_or_default()
}

fn ip_header(from: IpAddr, to: IpAddr) -> PacketBuilderStep<IpHeaders> {
    let as_v6 = |address| match address {
        IpAddr::V4(address) => address.to_ipv6_mapped().octets(),
        IpAddr::V6(address) => address.octets(),
    };
    match (from.to_canonical(), to.to_canonical()) {
        (IpAddr::V4(from), IpAddr::V4(to)) => {
            PacketBuilder::ipv4(from.octets(), to.octets(), HOP_LIMIT)
        }
        (from, to) => PacketBuilder::ipv6(as_v6(from), as_v6(to), HOP_LIMIT),
    }
}
