//! From an input to frames with their verdicts, in the order of the input.

mod judge;
pub(crate) mod messages;
mod pasted;
mod queue;
pub(crate) mod rssp1;
pub(crate) mod rssp2;
mod summary;
mod text;

use std::collections::BTreeMap;
use std::io;
use std::net::IpAddr;

use pcap_parser::Linktype;
use rssp_codec::rssp1::{Deframer, MAX_PAYLOAD};
use rssp_codec::rssp2::ale::HEADER_LEN;

use self::judge::Judge;
use self::queue::{Queue, Sink};
use self::rssp1::Addresses;
use self::rssp2::Flows;
pub use self::summary::{Counts, Summary};
use crate::frame::Origin;
use crate::input::file::Packet;
pub(crate) use crate::input::icmp::Refusal;
use crate::input::ip::{Carried, Transport, Unwrapper};
use crate::input::merge::Merger;
use crate::input::skipped::Kind;
use crate::input::{Captures, Source};
use crate::{Error, Frame, Input, Parameters, Place, Route};

/// How long, on a capture's clock, a frame may wait for the frames that would prove it.
const MAX_WAIT_MS: f64 = 10_000.0;
/// The link type under which recordings keep the bytes of a serial line.
const SERIAL: Linktype = Linktype(147);
const MAX_SERIAL_LINES: usize = 256;

/// Hands every frame of `input` to `handle`, in order.
///
/// An RSSP-I frame that only later frames can verify is held back until they have come, and the
/// frames after it with it, for at most 10 s of the capture's time.
///
/// # Errors
/// The input cannot be read, is no capture, or is text without a frame; or `handle` failed.
pub fn decode(
    input: Input<'_>,
    parameters: &Parameters,
    mut handle: impl FnMut(&Frame<'_>) -> io::Result<()>,
) -> Result<Summary, Error> {
    run(input, parameters, &mut |event| match event {
        Event::Frame(frame) => handle(frame),
        _ => Ok(()),
    })
}

/// A frame, or something else that bears on a link.
pub(crate) enum Event<'a> {
    Frame(Frame<'a>),
    /// A UDP datagram that is not RSSP-I.
    Stray(Origin),
    /// A SYN.
    Dialled(Place, Route),
    /// The sender of `route` closed a TCP connection of `session`.
    Closed {
        session: u64,
        place: Place,
        route: Route,
        reset: bool,
    },
    /// The capture lacks bytes of `session`.
    Hole {
        session: u64,
    },
    /// What the recording device itself noted.
    Remark(Place, String),
    Unreachable(Unreachable),
}

/// An ICMP or ICMPv6 notice that a packet was not delivered, or a reset in answer to a SYN.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Unreachable {
    pub place: Place,
    /// That of the packet, not of the notice.
    pub route: Route,
    pub reporter: IpAddr,
    pub reason: Refusal,
    pub is_tcp: bool,
    /// Those of the RSSP-I frame, if the notice quotes enough of one.
    pub addresses: Option<Addresses>,
}

impl Event<'_> {
    fn size(&self) -> usize {
        size_of::<Self>()
            + match self {
                Self::Frame(frame) => frame.bytes.len(),
                Self::Remark(_, text) => text.len(),
                _ => 0,
            }
    }

    fn into_owned(self) -> Event<'static> {
        match self {
            Self::Frame(frame) => Event::Frame(frame.into_owned()),
            Self::Stray(origin) => Event::Stray(origin),
            Self::Dialled(place, route) => Event::Dialled(place, route),
            Self::Closed { session, place, route, reset } => {
                Event::Closed { session, place, route, reset }
            }
            Self::Hole { session } => Event::Hole { session },
            Self::Remark(place, text) => Event::Remark(place, text),
            Self::Unreachable(notice) => Event::Unreachable(notice),
        }
    }
}

pub(crate) fn run(input: Input, parameters: &Parameters, sink: Sink) -> Result<Summary, Error> {
    let mut decoder = Decoder {
        unwrapper: Unwrapper::default(),
        flows: Flows::default(),
        serial: BTreeMap::new(),
        judge: Judge::new(parameters, sink),
    };
    match input.open(&mut decoder.judge.skips)? {
        Source::Captures(files) => decoder.captures(files),
        Source::Lines(lines) => decoder.text(lines),
        Source::Raw(reader) => decoder.raw(reader),
    }
}

/// Takes the layers below the two protocols apart.
struct Decoder<'p, 's> {
    unwrapper: Unwrapper,
    flows: Flows,
    /// By interface and direction.
    serial: BTreeMap<(u32, u8), Box<Deframer>>,
    judge: Judge<'p, 's>,
}

impl Decoder<'_, '_> {
    fn captures(mut self, files: Captures) -> Result<Summary, Error> {
        self.judge.queue.summary.times_are_utc = true;
        let mut merger = Merger::new(files);
        while let Some(packet) = merger.next(&mut self.judge.skips)? {
            self.packet(&packet);
            self.judge.expire(|since| packet.place.is_later_than(since, MAX_WAIT_MS));
            self.judge.seen(packet.place)?;
        }
        merger.names.retain(|name| !name.is_empty());
        Ok(Summary { files: merger.names, ..self.finish()? })
    }

    #[inline(always)]
    fn packet(&mut self, packet: &Packet) {
        let Some((route, channel, payload)) = self.unwrapper.plain_udp(packet) else {
            return self.any_packet(packet);
        };
        let origin = Origin { place: packet.place, route: Some(route), channel, file: packet.file };
        self.judge.datagram(&origin, payload, 0);
    }

    #[inline(never)]
    fn any_packet(&mut self, packet: &Packet) {
        if packet.link_type == SERIAL {
            return self.serial(packet);
        }
        let (place, file, judge) = (packet.place, packet.file, &mut self.judge);
        self.unwrapper.unwrap(packet, &mut |Carried { route, channel, cut, transport }| {
            match transport {
                Transport::Udp(bytes, missing) => {
                    judge.datagram(
                        &Origin { place, route: Some(route), channel, file },
                        bytes,
                        missing,
                    );
                }
                Transport::Tcp(tcp) => {
                    if tcp.syn() && !tcp.ack() {
                        judge.queue.push(Event::Dialled(place, route), false);
                    }
                    if cut {
                        let is_foreign =
                            tcp.payload().len() >= HEADER_LEN && !rssp2::is_header(tcp.payload());
                        judge.skips.count(
                            if is_foreign { Kind::ForeignCut } else { Kind::Cut },
                            1,
                            Some(place),
                        );
                    }
                    self.flows.segment(place, route, &tcp, &mut judge.of_tcp(file));
                }
                Transport::Remark(text) => {
                    judge
                        .queue
                        .push(Event::Remark(place, String::from_utf8_lossy(text).into()), false);
                }
                Transport::Unreachable(notice) => {
                    let quoted =
                        Some(notice.quoted).filter(|bytes| rssp1::expected_len(bytes).is_some());
                    let notice = Unreachable {
                        place,
                        route: notice.route,
                        reporter: route.from.ip(),
                        reason: notice.reason,
                        is_tcp: notice.is_tcp,
                        addresses: quoted.and_then(rssp1::addresses),
                    };
                    judge.queue.push(Event::Unreachable(notice), false);
                }
            }
        });
    }

    fn serial(&mut self, packet: &Packet) {
        let line = (packet.interface, packet.direction);
        if self
            .unwrapper
            .is_copy(packet, (line, packet.place.time.map(|time| time.since_epoch()), packet.data))
        {
            return;
        }
        if self.serial.len() < MAX_SERIAL_LINES || self.serial.contains_key(&line) {
            let deframer =
                self.serial.entry(line).or_insert_with(|| Box::new(Deframer::new(MAX_PAYLOAD)));
            let Packet { place, file, interface: channel, .. } = *packet;
            let noise_before = deframer.noise_bytes();
            deframer.push(packet.data, |frame| {
                self.judge.rssp1(Origin { place, route: None, channel, file }, frame)
            });
            let noise = deframer.noise_bytes().saturating_sub(noise_before);
            self.judge.skips.count(Kind::Noise, noise, Some(place));
        }
    }

    /// Hands on everything that still waits.
    fn flush(&mut self) {
        self.flows.finish(&mut self.judge.of_tcp(0));
        self.judge.expire(|_| true);
    }

    fn finish(mut self) -> Result<Summary, Error> {
        self.flush();
        let Queue { mut summary, failure, .. } = self.judge.queue;
        let mut skips = self.judge.skips;
        skips.count(Kind::StreamGap, self.flows.holes, None);
        skips.count(Kind::Streams, self.flows.forgotten, None);
        skips
            .finish()
            .chain(self.unwrapper.finish().finish())
            .for_each(|skipped| summary.note(skipped));
        failure.map_or(Ok(summary), |error| Err(Error::Write(error)))
    }
}
