//! Reads pcap and pcapng as a stream of packets, through one buffer.

use std::io::{ErrorKind, Read};

use pcap_parser::nom::Err as Parse;
use pcap_parser::traits::PcapNGPacketBlock;
use pcap_parser::{Block, InterfaceDescriptionBlock, Linktype, OptionCode, PcapError, PcapHeader};

use crate::{Error, Place, Timestamp};

const BUFFER: usize = 256 << 10;
/// Wireshark's own limit on a block.
const MAX_RECORD: usize = 16 << 20;
const MAX_INTERFACES: usize = 4096;
const NANOS: u64 = 1_000_000_000;
const PACKET_FLAGS: OptionCode = OptionCode(2);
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
    pub interface: u32,
    /// 1 inbound, 2 outbound, 0 unknown.
    pub direction: u8,
    pub link_type: Linktype,
    pub data: &'a [u8],
}

/// Hands every packet to `handle`, numbered on from `before`. Returns a warning if the file did
/// not end cleanly.
pub(crate) fn read(
    reader: impl Read,
    before: u64,
    mut handle: impl FnMut(Packet<'_>) -> Result<(), Error>,
) -> Result<Option<String>, Error> {
    let mut window = Window { reader, bytes: vec![0; BUFFER], start: 0, end: 0, offset: 0 };
    let mut parser = Parser { packets: before, ..Parser::default() };
    loop {
        let problem = match parser.next(window.unread()) {
            Ok((used, packet)) => {
                packet.map_or(Ok(()), &mut handle)?;
                window.consume(used);
                continue;
            }
            Err(Stop::Needs(more)) if window.unread().len().saturating_add(more) <= MAX_RECORD => {
                if window.fill()? {
                    continue;
                }
                "ends in the middle of a packet"
            }
            Err(_) => "is damaged, and the rest was not read,",
        };
        if window.offset == 0 {
            return Err(Error::NotACapture);
        }
        return Ok((!window.unread().is_empty()).then(|| {
            let (offset, packets) = (window.offset, parser.packets);
            format!("the capture {problem} at byte {offset}; the {packets} packets before the cut are reported")
        }));
    }
}

/// The part of the stream that is in memory.
struct Window<R> {
    reader: R,
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    offset: u64,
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
                Err(error) => return Err(Error::Read(error)),
            }
        }
    }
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
                packet = self.packet(0, None, &block.data[..block.packet_data().len()]);
            }
            // Wireshark gives these a frame number too.
            Block::Custom(_) | Block::SystemdJournalExport(_) => self.packets += 1,
            _ => {}
        }
        Ok((input.len() - rest.len(), packet))
    }

    fn packet<'a>(&mut self, id: u32, ticks: Option<u64>, data: &'a [u8]) -> Option<Packet<'a>> {
        self.packets += 1;
        let interface = self.interfaces.get(id as usize)?;
        let place = Place { number: self.packets, time: ticks.map(|ticks| interface.time(ticks)) };
        Some(Packet { place, interface: id, direction: 0, link_type: interface.link_type, data })
    }
}

struct Interface {
    link_type: Linktype,
    ticks_per_second: u64,
    offset_seconds: i64,
}

impl Interface {
    fn of_pcap(header: &PcapHeader) -> Self {
        Self {
            // The upper bits describe the frame check sequence.
            link_type: Linktype(header.network.0 & 0xFFFF),
            ticks_per_second: if header.is_nanosecond_precision() { NANOS } else { 1_000_000 },
            offset_seconds: 0,
        }
    }

    /// The parser's own helpers miss binary resolutions and big-endian offsets.
    fn of_pcapng(block: &InterfaceDescriptionBlock<'_>, big_endian: bool) -> Self {
        let base: u64 = if block.if_tsresol & 0x80 == 0 { 10 } else { 2 };
        let offset = block.options.iter().find(|option| option.code == OptionCode::IfTsoffset);
        let offset = offset.and_then(|option| option.as_i64_le().ok()).unwrap_or(0);
        Self {
            link_type: block.linktype,
            ticks_per_second: base.saturating_pow(u32::from(block.if_tsresol & 0x7F)),
            offset_seconds: if big_endian { offset.swap_bytes() } else { offset },
        }
    }

    fn time(&self, ticks: u64) -> Timestamp {
        let nanos = match self.ticks_per_second {
            NANOS => ticks,
            1_000_000 => ticks.saturating_mul(1000),
            other => (u128::from(ticks) * u128::from(NANOS) / u128::from(other)) as u64,
        };
        let offset = self.offset_seconds.saturating_mul(NANOS.cast_signed());
        Timestamp::from_nanos(nanos.saturating_add_signed(offset))
    }
}
