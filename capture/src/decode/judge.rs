//! Gives frames their verdicts and queues them.

use std::borrow::Cow;

use rssp_codec::rssp1::{Frame as Rssp1Frame, frames};
use rssp_codec::rssp2::Role;

use super::queue::{Queue, Sink};
use super::rssp1::envelope::Envelopes;
use super::rssp1::{self, Evidence, Settled, Verifier, lineside};
use super::rssp2::{Attachment, Found, Sessions};
use super::{Event, Refusal, Unreachable};
use crate::frame::{Detail, Origin};
use crate::input::skipped::{Kind, Skips};
use crate::verdict::Verdict;
use crate::{Error, Frame, Parameters, Place, Route};

pub(super) struct Judge<'p, 's> {
    rssp1: Verifier<'p>,
    pub rssp2: Sessions<'p>,
    settled: Settled,
    pub queue: Queue<'p, 's>,
    envelopes: Envelopes,
    pub skips: Skips,
}

impl<'p, 's> Judge<'p, 's> {
    pub fn new(parameters: &'p Parameters, sink: Sink<'s>) -> Self {
        let (rssp1, rssp2) = (Verifier::new(parameters), Sessions::new(parameters));
        let (settled, envelopes, skips) = Default::default();
        Self { rssp1, rssp2, settled, queue: Queue::new(parameters, sink), envelopes, skips }
    }

    /// Ends a packet or line.
    #[inline]
    pub fn seen(&mut self, place: Place) -> Result<(), Error> {
        let summary = &mut self.queue.summary;
        summary.packets = summary.packets.max(place.number);
        (summary.start, summary.end) = (summary.start.or(place.time), place.time.or(summary.end));
        self.queue.failure.take().map_or(Ok(()), |error| Err(Error::Write(error)))
    }

    /// Takes a UDP payload, of which the capture lacks the last `missing` bytes.
    #[inline]
    pub fn datagram(&mut self, origin: &Origin, datagram: &[u8], missing: usize) {
        if missing == 0
            && rssp1::is_one_frame(datagram)
            && let Ok(frame) = &Rssp1Frame::parse(datagram)
        {
            return self.sound(origin, datagram, frame);
        }
        self.any_datagram(origin, datagram, missing);
    }

    #[inline(never)]
    fn any_datagram(&mut self, origin: &Origin, datagram: &[u8], missing: usize) {
        let cut = missing > 0;
        let mut is_rssp = self.sound_frames(origin, datagram, missing);
        if !is_rssp {
            let envelope = self.envelopes.of(origin.route, datagram, cut);
            let content = envelope.and_then(|envelope| envelope.content(datagram, cut));
            is_rssp = self.any_frames(origin, content.unwrap_or(datagram), missing);
            if let Some(envelope) = envelope.filter(|_| is_rssp) {
                self.skips.count(Kind::Header, 1, Some(origin.place));
                self.skips.name(Kind::Header, envelope);
            }
        }
        if cut {
            let is_unknown = datagram.len() < rssp1::SHORTEST_CUT;
            let kind = if is_rssp || is_unknown { Kind::Cut } else { Kind::ForeignCut };
            self.skips.count(kind, 1, Some(origin.place));
        }
    }

    /// Takes the datagram if it begins with a frame whose CRC-16 is right.
    fn sound_frames(&mut self, origin: &Origin, datagram: &[u8], missing: usize) -> bool {
        let first = frames(datagram).next().unwrap_or_default();
        let Some(frame) = self.parsed(first, missing) else { return false };
        self.sound(origin, first, &frame);
        if first.len() < datagram.len() {
            self.any_frames(origin, &datagram[first.len()..], missing);
        }
        true
    }

    fn parsed<'b>(&self, bytes: &'b [u8], missing: usize) -> Option<Rssp1Frame<'b>> {
        let is_whole = missing == 0 || !rssp1::is_cut(bytes);
        Rssp1Frame::parse(bytes).ok().filter(|frame| is_whole && self.rssp1.is_frame(frame, bytes))
    }

    /// Returns whether there was a frame, sound or not.
    fn any_frames(&mut self, origin: &Origin, mut rest: &[u8], missing: usize) -> bool {
        let size = rest.len();
        loop {
            let of_lineside = lineside::stated_len(rest).and_then(|len| rest.get(..len));
            let bytes = of_lineside.or_else(|| frames(rest).next()).unwrap_or_default();
            if let Some(frame) = self.parsed(bytes, missing) {
                self.sound(origin, bytes, &frame);
            } else if self.rssp1.is_cut_frame(bytes, missing) {
                self.unverifiable(origin, bytes, Verdict::Cut);
            } else if lineside::is_frame(bytes)
                || (Rssp1Frame::parse(bytes).is_err() && self.rssp1.is_damaged_frame(bytes))
            {
                self.rssp1(*origin, bytes);
            } else {
                self.queue.push(Event::Stray(*origin), false);
                return rest.len() < size;
            }
            rest = &rest[bytes.len()..];
            if rest.is_empty() {
                return true;
            }
        }
    }

    fn unverifiable(&mut self, origin: &Origin, bytes: &[u8], verdict: Verdict) {
        self.rssp1_frame(origin, bytes, Some((verdict, Evidence::default())));
    }

    /// Takes bytes that are known to be meant as one RSSP-I frame.
    pub fn rssp1(&mut self, origin: Origin, bytes: &[u8]) {
        let origin = &origin;
        match Rssp1Frame::parse(bytes) {
            Ok(frame) => self.sound(origin, bytes, &frame),
            Err(_) if lineside::is_frame(bytes) => {
                self.unverifiable(origin, bytes, Verdict::Lineside)
            }
            Err(error) => self.unverifiable(origin, bytes, rssp1::damage(error, bytes)),
        }
    }

    fn sound(&mut self, origin: &Origin, bytes: &[u8], frame: &Rssp1Frame) {
        let to_subnet = self.rssp1.is_to_subnet(frame);
        self.queue.subnets.hear((frame.source, frame.destination), &origin.route, to_subnet);
        let outcome = self.rssp1.verify(frame, self.queue.next_ticket(), &mut self.settled);
        if !self.settled.is_empty() {
            self.release();
        }
        self.rssp1_frame(origin, bytes, outcome);
    }

    #[inline(always)]
    fn rssp1_frame(&mut self, origin: &Origin, bytes: &[u8], outcome: Option<rssp1::Outcome>) {
        let (verdict, evidence) = outcome.unwrap_or((Verdict::NoSuccession, Evidence::default()));
        let link = rssp1::addresses(bytes).filter(|_| !matches!(verdict, Verdict::Lineside));
        let (origin, bytes, detail) = (*origin, Cow::Borrowed(bytes), Detail::Rssp1(evidence));
        let frame = Frame { origin, bytes, verdict, detail, link, is_utc: false };
        self.queue.push(Event::Frame(frame), outcome.is_none());
    }

    #[cold]
    fn release(&mut self) {
        self.settled.drain(..).for_each(|(ticket, outcome)| self.queue.settle(ticket, outcome));
    }

    #[inline]
    pub fn expire(&mut self, is_due: impl Fn(Place) -> bool) {
        while let Some((addresses, ticket)) = self.queue.overdue(&is_due) {
            self.rssp1.expire(addresses, ticket, &mut self.settled);
            if self.settled.is_empty() {
                self.settled.push((ticket, (Verdict::NoSuccession, Evidence::default())));
            }
            self.release();
        }
    }

    pub fn rssp2(
        &mut self,
        origin: Origin,
        bytes: &[u8],
        flow: &mut Attachment,
        sender: Option<Role>,
    ) {
        let (verdict, context) = self.rssp2.packet(bytes, flow, sender);
        let frame = Frame {
            origin,
            bytes: Cow::Borrowed(bytes),
            verdict,
            detail: Detail::Rssp2(context),
            link: None,
            is_utc: false,
        };
        self.queue.push(Event::Frame(frame), false);
    }

    pub fn of_tcp(
        &mut self,
        file: u32,
    ) -> impl FnMut(Place, Route, Found, &mut Attachment, Option<Role>) {
        move |place, route, found, flow, sender| match (found, flow.session) {
            (Found::Packet(bytes), _) => {
                self.rssp2(
                    Origin { place, route: Some(route), channel: 0, file },
                    bytes,
                    flow,
                    sender,
                );
            }
            (Found::Hole, Some(session)) => self.queue.push(Event::Hole { session }, false),
            (Found::Closed { reset }, Some(session)) => {
                self.rssp2.leave(flow);
                self.queue.push(Event::Closed { session, place, route, reset }, false);
            }
            (Found::Refused, _) => {
                let notice = Unreachable {
                    place,
                    route: route.reversed(),
                    reporter: route.from.ip(),
                    reason: Refusal::Port,
                    is_tcp: true,
                    addresses: None,
                };
                self.queue.push(Event::Unreachable(notice), false);
            }
            (_, None) => {}
        }
    }
}
