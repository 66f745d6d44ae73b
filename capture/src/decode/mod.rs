//! From an input to frames with their verdicts, in the order of the input.

mod judge;
mod pasted;
mod queue;
pub(crate) mod rssp1;
pub(crate) mod rssp2;
mod summary;

use std::collections::BTreeMap;
use std::io::{self, Read};

use pcap_parser::Linktype;
use rssp_codec::rssp1::{Deframer, MAX_PAYLOAD};

use self::judge::Judge;
use self::pasted::{Finder, Pasted};
use self::queue::{Queue, Sink};
use self::rssp2::{Attachment, Flows};
pub use self::summary::{Counts, Summary};
use crate::frame::Origin;
use crate::input::file::{self, Packet};
use crate::input::ip::{Carried, Transport, Unwrapper};
use crate::input::{Source, text};
use crate::{Error, Frame, Input, Parameters, Place, Protocol, Route};

/// How long, on a capture's clock, a frame may wait for the frames that would prove it.
const MAX_WAIT_MS: f64 = 10_000.0;
/// Files that continue each other overlap by no more than this.
const MAX_OVERLAP_MS: f64 = 1000.0;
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
        }
    }
}

pub(crate) fn run(input: Input, parameters: &Parameters, sink: Sink) -> Result<Summary, Error> {
    let decoder = Decoder {
        unwrapper: Unwrapper::default(),
        flows: Flows::default(),
        serial: BTreeMap::new(),
        cut: 0,
        judge: Judge::new(parameters, sink),
    };
    match input.0 {
        Source::Captures(files) => decoder.captures(files),
        Source::Lines(lines) => decoder.text(lines),
    }
}

/// Takes the layers below the two protocols apart.
struct Decoder<'p, 's> {
    unwrapper: Unwrapper,
    flows: Flows,
    /// By interface and direction.
    serial: BTreeMap<(u32, u8), Box<Deframer>>,
    cut: u64,
    judge: Judge<'p, 's>,
}

impl Decoder<'_, '_> {
    fn captures(
        mut self,
        files: impl Iterator<Item = io::Result<impl Read>>,
    ) -> Result<Summary, Error> {
        for reader in files {
            let before = self.judge.queue.summary.packets;
            let mut last_before = Place { number: before, time: self.judge.queue.summary.end };
            let ending = file::read(reader.map_err(Error::Read)?, before, |packet| {
                if std::mem::take(&mut last_before).is_later_than(packet.place, MAX_OVERLAP_MS) {
                    self.judge.queue.summary.warnings.push(format!(
                        "the file after packet {before} begins before the one before it ends, so \
                         gaps and silences may be false; join such files with mergecap"
                    ));
                }
                self.packet(&packet);
                self.judge.expire(|since| packet.place.is_later_than(since, MAX_WAIT_MS));
                self.judge.seen(packet.place)
            });
            let ending = match ending {
                Err(Error::NotACapture) if before > 0 => Some(format!(
                    "the file after packet {before} has no whole header and was skipped"
                )),
                ending => ending?,
            };
            self.judge.queue.summary.warnings.extend(ending);
        }
        self.finish()
    }

    fn text(
        mut self,
        lines: impl Iterator<Item = io::Result<Result<String, String>>>,
    ) -> Result<Summary, Error> {
        let (mut reader, mut finder, mut found) =
            (text::Reader::default(), Finder::default(), Vec::new());
        let mut flow = Attachment::default();
        let mut place = Place::default();
        for line in lines {
            match line.map_err(Error::Read)? {
                Ok(text) => {
                    for line in text.trim_end_matches('\r').split('\r') {
                        place.number += 1;
                        let runs = reader.line(place.number, line);
                        runs.into_iter().for_each(|run| finder.push(run, &mut found));
                    }
                }
                Err(why) => {
                    place.number += 1;
                    finder.complain(place, why);
                }
            }
            self.pasted(&mut found, &mut flow)?;
            self.judge.seen(place)?;
        }
        reader.finish().into_iter().for_each(|run| finder.push(run, &mut found));
        finder.finish(&mut found);
        self.pasted(&mut found, &mut flow)?;
        finder.conclude(self.finish()?)
    }

    fn pasted(
        &mut self,
        found: &mut Vec<(Place, Pasted)>,
        flow: &mut Attachment,
    ) -> Result<(), Error> {
        for (place, pasted) in found.drain(..) {
            let origin = Origin { place, ..Origin::default() };
            match pasted {
                Pasted::Frame(Protocol::Rssp1, bytes) => self.judge.rssp1(origin, &bytes),
                Pasted::Frame(Protocol::Rssp2, bytes) => {
                    self.judge.rssp2.follow_key(&bytes, flow);
                    self.judge.rssp2(origin, &bytes, flow, None);
                }
                Pasted::Packet(link_type, data) => {
                    self.packet(&Packet {
                        place,
                        interface: 0,
                        direction: 0,
                        link_type,
                        data: &data,
                    });
                }
            }
            self.judge.expire(|_| false);
            self.judge.seen(place)?;
        }
        Ok(())
    }

    fn packet(&mut self, packet: &Packet) {
        if packet.link_type == SERIAL {
            return self.serial(packet);
        }
        let (place, judge) = (packet.place, &mut self.judge);
        let Some(Carried { route, channel, cut, transport }) = self.unwrapper.unwrap(packet) else {
            return;
        };
        self.cut += u64::from(cut);
        match transport {
            Transport::Udp(bytes) => {
                judge.datagram(Origin { place, route: Some(route), channel }, bytes, cut)
            }
            Transport::Tcp(tcp) => {
                if tcp.syn() && !tcp.ack() {
                    judge.queue.push(Event::Dialled(place, route), false);
                }
                self.flows.segment(place, route, &tcp, &mut judge.of_tcp());
            }
            Transport::Remark(text) => {
                judge.queue.push(Event::Remark(place, String::from_utf8_lossy(text).into()), false);
            }
        }
    }

    fn serial(&mut self, packet: &Packet) {
        let line = (packet.interface, packet.direction);
        if self.serial.len() < MAX_SERIAL_LINES || self.serial.contains_key(&line) {
            let deframer =
                self.serial.entry(line).or_insert_with(|| Box::new(Deframer::new(MAX_PAYLOAD)));
            let origin = Origin { place: packet.place, route: None, channel: packet.interface };
            deframer.push(packet.data, |frame| self.judge.rssp1(origin, frame));
        }
    }

    fn finish(mut self) -> Result<Summary, Error> {
        self.flows.finish(&mut self.judge.of_tcp());
        self.judge.expire(|_| true);
        let Queue { mut summary, failure, .. } = self.judge.queue;
        let noise = self.serial.values().map(|line| line.noise_bytes()).sum();
        let counted = [
            (self.cut, "packets were cut short by the capture's snapshot length"),
            (self.flows.holes, "stretches of RSSP-II streams are missing from the capture"),
            (self.flows.forgotten, "RSSP-II streams were dropped, as too many were open at once"),
            (noise, "bytes on serial lines belong to no frame with a right CRC-16"),
        ];
        let counted = counted.into_iter().filter(|(count, _)| *count > 0);
        summary.warnings.extend(counted.map(|(count, what)| format!("{count} {what}")));
        summary.warnings.extend(self.unwrapper.warnings());
        failure.map_or(Ok(summary), |error| Err(Error::Write(error)))
    }
}
