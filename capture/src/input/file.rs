//! Reads pcap and pcapng as a stream of packets, through one buffer.

use std::io::{ErrorKind, Read};
use std::ops::Range;

use pcap_parser::nom::Err as Parse;
use pcap_parser::traits::PcapNGPacketBlock;
use pcap_parser::{Block, Linktype, OptionCode, PcapError, PcapHeader};

use rssp_config::language::Text;

use super::interface::Interface;
use super::messages;
use crate::{Error, Place, Timestamp};

const BUFFER: usize = 256 << 10;
/// Wireshark's own limit on a block.
const MAX_RECORD: usize = 16 << 20;
const MAX_INTERFACES: usize = 4096;
const PACKET_FLAGS: OptionCode = OptionCode(2);
/// The packet block that the enhanced one replaced.
const OLD_PACKET_BLOCK: u32 = 2;
/// The bytes before the data of a packet block.
const PACKET_BLOCK_HEADER: usize = 28;
const SECTION_MAGIC: [u8; 4] = [0x0A, 0x0D, 0x0D, 0x0A];

/// Whether a file that begins with these bytes is pcap or pcapng. Eight bytes decide it.
pub fn is_capture(start: &[u8]) -> bool {
    let Some(magic) = start.first_chunk::<4>() else { return false };
    // A text can begin with the line ends that make up pcapng's first word.
    let is_text = start.len() > 4 && !start.iter().take(8).any(|&byte| byte == 0);
    (*magic == SECTION_MAGIC && !is_text)
        || !matches!(pcap_parser::parse_pcap_header(magic), Err(Parse::Error(_)))
}

/// One captured packet.
pub(crate) struct Packet<'a> {
    pub place: Place,
    /// Which file of the input it is in, from 0.
    pub file: u32,
    /// Another file covers the same time, and may hold a copy.
    pub overlaps: bool,
    /// It begins a file after the end of all earlier ones, so it repeats nothing of theirs.
    pub follows_on: bool,
    pub interface: u32,
    /// 1 inbound, 2 outbound, 0 unknown.
    pub direction: u8,
    pub link_type: Linktype,
    pub data: &'a [u8],
}

impl<'a> Packet<'a> {
    pub fn new(place: Place, link_type: Linktype, data: &'a [u8]) -> Self {
        Self {
            place,
            file: 0,
            overlaps: false,
            follows_on: false,
            interface: 0,
            direction: 0,
            link_type,
            data,
        }
    }
}

/// A file that stands at one of its packets, or at its end.
pub(crate) struct Capture<R> {
    window: Window<R>,
    parser: Parser,
    /// The packet without its data, and where in the window that is.
    current: Option<(Packet<'static>, Range<usize>)>,
    numbers_taken: u64,
    is_damaged: bool,
}

impl<R: Read> Capture<R> {
    /// Reads up to the first packet.
    pub fn open(reader: R) -> Result<Self, Error> {
        let bytes = vec![0; BUFFER];
        let window = Window { reader, bytes, start: 0, end: 0, offset: 0, is_broken: false };
        let parser = Parser::default();
        let mut capture =
            Self { window, parser, current: None, numbers_taken: 0, is_damaged: false };
        capture.advance()?;
        if capture.window.offset == 0 { Err(Error::NotACapture) } else { Ok(capture) }
    }

    pub fn packet(&self) -> Option<Packet<'_>> {
        let (packet, range) = self.current.as_ref()?;
        Some(Packet { data: &self.window.bytes[range.clone()], ..*packet })
    }

    pub fn next_time(&self) -> Option<Timestamp> {
        self.current.as_ref()?.0.place.time
    }

    /// By how much the packet's number exceeds that of the one before.
    pub fn numbers_taken(&self) -> u64 {
        self.numbers_taken
    }

    pub fn has_ended(&self) -> bool {
        self.current.is_none()
    }

    #[inline]
    pub fn advance(&mut self) -> Result<(), Error> {
        let Some((used, packet)) = self.parser.plain_block(self.window.unread()) else {
            return self.advance_over_any_record();
        };
        let start = self.window.start + PACKET_BLOCK_HEADER;
        self.current = Some((Packet { data: &[], ..packet }, start..start + packet.data.len()));
        self.window.consume(used);
        self.numbers_taken = 1;
        Ok(())
    }

    fn advance_over_any_record(&mut self) -> Result<(), Error> {
        let before = self.parser.packets;
        self.current = None;
        while self.current.is_none() {
            let unread = self.window.unread();
            match self.parser.next(unread) {
                Ok((used, packet)) => {
                    self.current = packet.map(|packet| {
                        let start = packet.data.as_ptr().addr() - self.window.bytes.as_ptr().addr();
                        (Packet { data: &[], ..packet }, start..start + packet.data.len())
                    });
                    self.window.consume(used);
                }
                Err(Stop::Needs(more)) if unread.len().saturating_add(more) <= MAX_RECORD => {
                    if !self.window.fill()? {
                        break;
                    }
                }
                Err(_) => {
                    self.is_damaged = true;
                    break;
                }
            }
        }
        self.numbers_taken = self.parser.packets - before;
        Ok(())
    }

    /// What is wrong with the end of the file.
    pub fn ending(&self) -> Option<Text> {
        let (offset, packets) = (self.window.offset, self.parser.packets);
        if self.is_damaged || self.window.is_broken {
            return Some(messages::damaged_from(offset, packets));
        }
        (!self.window.unread().is_empty()).then(|| messages::ends_in_packet(offset, packets))
    }
}

/// The part of the stream that is in memory.
struct Window<R> {
    reader: R,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
    /// The compressed stream is cut or damaged.
    is_broken: bool,
}

impl<R: Read> Window<R> {
    fn unread(&self) -> &[u8] {
        &self.bytes[self.start..self.end]
    }

    fn consume(&mut self, count: usize) {
        self.start += count;
        self.offset += count as u64;
    }

    /// Reads once, so that a live pipe is followed as it flows. False at the end.
    fn fill(&mut self) -> Result<bool, Error> {
        if self.start > 0 {
            self.bytes.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        } else if self.end == self.bytes.len() {
            self.bytes.resize(self.end * 2, 0);
        }
        loop {
            match self.reader.read(&mut self.bytes[self.end..]) {
                Ok(count) => {
                    self.end += count;
                    return Ok(count > 0);
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) if is_damage(&error) => {
                    self.is_broken = true;
                    return Ok(false);
                }
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }
}

/// Whether the error is how gzip reports bytes that it cannot unpack.
pub(crate) fn is_damage(error: &std::io::Error) -> bool {
    matches!(error.kind(), ErrorKind::UnexpectedEof | ErrorKind::InvalidInput)
}

enum Stop {
    Needs(usize),
    Damaged,
}

impl From<Parse<PcapError<&[u8]>>> for Stop {
    fn from(error: Parse<PcapError<&[u8]>>) -> Self {
        match error {
            Parse::Incomplete(pcap_parser::nom::Needed::Size(more)) => Self::Needs(more.get()),
            Parse::Incomplete(_) => Self::Needs(1),
            _ => Self::Damaged,
        }
    }
}

/// The bytes that a record took, and its packet if it holds one.
type Step<'a> = Result<(usize, Option<Packet<'a>>), Stop>;

#[derive(Default)]
struct Parser {
    /// Present in a pcap file.
    legacy: Option<PcapHeader>,
    /// Present in a pcapng file, from its section header.
    big_endian: Option<bool>,
    interfaces: Vec<Interface>,
    packets: u64,
}

impl Parser {
    fn next<'a>(&mut self, input: &'a [u8]) -> Step<'a> {
        if self.legacy.is_some() {
            self.record(input)
        } else if self.big_endian.is_some() || input.starts_with(&SECTION_MAGIC) {
            self.block(input)
        } else {
            let (rest, header) = pcap_parser::parse_pcap_header(input)?;
            self.interfaces = vec![Interface::of_pcap(&header)];
            self.legacy = Some(header);
            Ok((input.len() - rest.len(), None))
        }
    }

    /// Nearly every block of a pcapng file is a little-endian packet without options. This reads
    /// one such, several times as fast as the general parser.
    #[inline]
    fn plain_block<'a>(&mut self, input: &'a [u8]) -> Option<(usize, Packet<'a>)> {
        let (header, rest) = input.split_first_chunk::<PACKET_BLOCK_HEADER>()?;
        let field = |index: usize| u32::from_le_bytes(header.as_chunks().0[index]);
        if self.big_endian != Some(false) || field(0) != pcap_parser::EPB_MAGIC {
            return None;
        }
        let data = rest.get(..field(5) as usize)?;
        let padded = data.len().next_multiple_of(4);
        let size = PACKET_BLOCK_HEADER + padded + 4;
        let is_plain = field(1) as usize == size && number(rest, padded, false)? == field(1);
        if !is_plain || field(2) as usize >= self.interfaces.len() {
            return None;
        }
        let ticks = u64::from(field(3)) << 32 | u64::from(field(4));
        Some((size, self.packet(field(2), Some(ticks), data)?))
    }

    fn record<'a>(&mut self, input: &'a [u8]) -> Step<'a> {
        let (rest, record) = match &self.legacy {
            Some(header) if header.is_modified_format() => {
                pcap_parser::parse_pcap_frame_modified(input)?
            }
            Some(header) if header.is_bigendian() => pcap_parser::parse_pcap_frame_be(input)?,
            _ => pcap_parser::parse_pcap_frame(input)?,
        };
        // A file whose writer died can end in zeros, which would read as empty packets.
        if record.caplen == 0 && record.origlen == 0 {
            return Err(Stop::Damaged);
        }
        let per_second = self.interfaces.first().map_or(1, |first| first.ticks_per_second);
        let ticks = u64::from(record.ts_sec) * per_second + u64::from(record.ts_usec);
        Ok((input.len() - rest.len(), self.packet(0, Some(ticks), record.data)))
    }

    fn block<'a>(&mut self, input: &'a [u8]) -> Step<'a> {
        let big_endian = self.big_endian == Some(true);
        let parse =
            if big_endian { pcap_parser::parse_block_be } else { pcap_parser::parse_block_le };
        let (rest, block) = parse(input)?;
        let mut packet = None;
        match block {
            Block::SectionHeader(section) => {
                self.big_endian = Some(section.big_endian());
                self.interfaces.clear();
            }
            Block::InterfaceDescription(block) if self.interfaces.len() < MAX_INTERFACES => {
                self.interfaces.push(Interface::of_pcapng(&block, big_endian));
            }
            Block::EnhancedPacket(block) => {
                let ticks = u64::from(block.ts_high) << 32 | u64::from(block.ts_low);
                let data = &block.data[..block.packet_data().len()];
                let flags = block.options.iter().find(|option| option.code == PACKET_FLAGS);
                let flags = flags.and_then(|option| option.as_u32_le().ok()).unwrap_or(0);
                let direction = (if big_endian { flags.swap_bytes() } else { flags } & 3) as u8;
                packet = self.packet(block.if_id, Some(ticks), data);
                packet = packet.map(|packet| Packet { direction, ..packet });
            }
            Block::SimplePacket(block) => {
                // Only the snapshot length tells the padding from the data of a cut packet.
                let kept = self.interfaces.first().map_or(0, |first| first.snapshot_len);
                let len = block.packet_data().len().min(if kept == 0 { usize::MAX } else { kept });
                packet = self.packet(0, None, &block.data[..len]);
            }
            Block::Unknown(_) if number(input, 0, big_endian) == Some(OLD_PACKET_BLOCK) => {
                let block = &input[..input.len() - rest.len()];
                packet = self.old_packet(block, big_endian).ok_or(Stop::Damaged)?;
            }
            // Wireshark gives these a frame number too.
            Block::Custom(_) | Block::SystemdJournalExport(_) => self.packets += 1,
            _ => {}
        }
        Ok((input.len() - rest.len(), packet))
    }

    fn old_packet<'a>(&mut self, block: &'a [u8], big_endian: bool) -> Option<Option<Packet<'a>>> {
        let field = |at| number(block, at, big_endian);
        // The interface shares its word with a count of drops.
        let id = if big_endian { field(8)? >> 16 } else { field(8)? & 0xFFFF };
        let ticks = u64::from(field(12)?) << 32 | u64::from(field(16)?);
        let data = block.get(PACKET_BLOCK_HEADER..)?.get(..field(20)? as usize)?;
        Some(self.packet(id, Some(ticks), data))
    }

    #[inline(always)]
    fn packet<'a>(&mut self, id: u32, ticks: Option<u64>, data: &'a [u8]) -> Option<Packet<'a>> {
        self.packets += 1;
        let interface = self.interfaces.get(id as usize)?;
        let place = Place { number: self.packets, time: ticks.map(|ticks| interface.time(ticks)) };
        Some(Packet { interface: id, ..Packet::new(place, interface.link_type, data) })
    }
}

fn number(bytes: &[u8], at: usize, big_endian: bool) -> Option<u32> {
    let bytes = *bytes.get(at..)?.first_chunk()?;
    Some(if big_endian { u32::from_be_bytes(bytes) } else { u32::from_le_bytes(bytes) })
}
