//! Gives frames their verdicts and queues them.

use std::borrow::Cow;

use rssp_codec::rssp1::{Frame as Rssp1Frame, frames};
use rssp_codec::rssp2::Role;

use super::Event;
use super::queue::{Queue, Sink};
use super::rssp1::{self, Evidence, Settled, Verifier};
use super::rssp2::{Attachment, Found, Sessions};
use crate::frame::{Detail, Origin};
use crate::verdict::Verdict;
use crate::{Error, Frame, Parameters, Place, Route};

pub(super) struct Judge<'p, 's> {
    rssp1: Verifier<'p>,
    pub rssp2: Sessions<'p>,
    settled: Settled,
    pub queue: Queue<'s>,
}

impl<'p, 's> Judge<'p, 's> {
    pub fn new(parameters: &'p Parameters, sink: Sink<'s>) -> Self {
        let (rssp1, rssp2) = (Verifier::new(parameters), Sessions::new(parameters));
        Self { rssp1, rssp2, settled: Settled::new(), queue: Queue::new(sink) }
    }

    /// Ends a packet or line.
    pub fn seen(&mut self, place: Place) -> Result<(), Error> {
        let summary = &mut self.queue.summary;
        summary.packets = summary.packets.max(place.number);
        (summary.start, summary.end) = (summary.start.or(place.time), place.time.or(summary.end));
        self.queue.failure.take().map_or(Ok(()), |error| Err(Error::Write(error)))
    }

    pub fn datagram(&mut self, origin: Origin, datagram: &[u8], cut: bool) {
        for bytes in frames(datagram) {
            let verdict = match Rssp1Frame::parse(bytes) {
                Ok(frame)
                    if self.rssp1.is_frame(&frame, bytes) && !(cut && rssp1::is_cut(bytes)) =>
                {
                    self.sound(origin, bytes, &frame);
                    continue;
                }
                _ if cut && rssp1::is_cut(bytes) => Verdict::Cut,
                Err(error) if self.rssp1.is_damaged_frame(bytes) => rssp1::damage(error, bytes),
                _ => return self.queue.push(Event::Stray(origin), false),
            };
            self.rssp1_frame(origin, bytes, Some((verdict, Evidence::default())));
        }
    }

    /// Takes bytes that are known to be meant as one RSSP-I frame.
    pub fn rssp1(&mut self, origin: Origin, bytes: &[u8]) {
        match Rssp1Frame::parse(bytes) {
            Ok(frame) => self.sound(origin, bytes, &frame),
            Err(error) => self.rssp1_frame(
                origin,
                bytes,
                Some((rssp1::damage(error, bytes), Evidence::default())),
            ),
        }
    }

    fn sound(&mut self, origin: Origin, bytes: &[u8], frame: &Rssp1Frame) {
        let outcome = self.rssp1.verify(frame, self.queue.next_ticket(), &mut self.settled);
        self.release();
        self.rssp1_frame(origin, bytes, outcome);
    }

    fn rssp1_frame(&mut self, origin: Origin, bytes: &[u8], outcome: Option<rssp1::Outcome>) {
        let (verdict, evidence) = outcome.unwrap_or((Verdict::NoSuccession, Evidence::default()));
        let frame =
            Frame { origin, bytes: Cow::Borrowed(bytes), verdict, detail: Detail::Rssp1(evidence) };
        self.queue.push(Event::Frame(frame), outcome.is_none());
    }

    fn release(&mut self) {
        self.settled.drain(..).for_each(|(ticket, outcome)| self.queue.settle(ticket, outcome));
    }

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
        let frame =
            Frame { origin, bytes: Cow::Borrowed(bytes), verdict, detail: Detail::Rssp2(context) };
        self.queue.push(Event::Frame(frame), false);
    }

    pub fn of_tcp(&mut self) -> impl FnMut(Place, Route, Found, &mut Attachment, Option<Role>) {
        |place, route, found, flow, sender| match (found, flow.session) {
            (Found::Packet(bytes), _) => {
                self.rssp2(Origin { place, route: Some(route), channel: 0 }, bytes, flow, sender);
            }
            (Found::Hole, Some(session)) => self.queue.push(Event::Hole { session }, false),
            (Found::Closed { reset }, Some(session)) => {
                self.rssp2.leave(flow);
                self.queue.push(Event::Closed { session, place, route, reset }, false);
            }
            (_, None) => {}
        }
    }
}
