//! The TCP links of one connection: dialling, reading, writing and closing, none waiting for another.

use std::io;
use std::task::{Context, Poll};

use futures_util::future::BoxFuture;
use rssp2::Request;

use super::session::Session;
use super::{CUTTING, LONGEST_PACKET, Rssp2};
use crate::device::random;
use crate::messages;
use crate::net::tcp::{Wire, dial, has_fixed_port};
use crate::net::{Moment, Schedule};
use crate::status::Faults;

/// Packets are gathered up to this many bytes for one write.
const WRITE_BATCH: usize = 4096;
/// The packets read from one link before the other gets its turn.
const READ_BATCH: usize = 16;

#[derive(Default)]
pub(super) struct Path {
    pub wire: Option<Wire>,
    pub faults: Faults,
    dialling: Option<BoxFuture<'static, io::Result<Wire>>>,
    /// At most one earlier wire lingers, so callers cannot pile them up.
    closing: Option<BoxFuture<'static, ()>>,
    /// What a hook has delayed on the present wire.
    delayed: Schedule,
}

impl Path {
    pub fn is_idle(&self) -> bool {
        self.wire.is_none() && self.closing.is_none()
    }

    pub fn next_due(&self) -> Moment {
        let can_write = self.wire.as_ref().is_some_and(|wire| wire.broken.is_none());
        if can_write { self.delayed.next_due() } else { Moment::NEVER }
    }

    pub fn abandon(&mut self) {
        *self = Self { faults: self.faults, ..Self::default() };
    }

    fn close(&mut self) {
        self.dialling = None;
        if let Some(wire) = self.wire.take() {
            self.closing = Some(Box::pin(wire.close()));
        }
    }
}

/// A connection's state, borrowed to move it on.
pub(super) struct Paths<'a> {
    pub owner: &'a Rssp2,
    pub session: &'a mut Session,
    pub paths: &'a mut [Path],
}

impl Paths<'_> {
    /// Does a bounded amount of all that can be done now, and returns whether there was anything.
    pub fn poll(&mut self, context: &mut Context<'_>) -> bool {
        self.session.tick(&self.owner.mailbox);
        let mut busy = self.follow_requests();
        for path in self.paths.iter_mut() {
            busy |= path.closing.take_if(|it| it.as_mut().poll(context).is_ready()).is_some();
        }
        for index in 0..self.paths.len() {
            busy |= self.obey_cut(index);
            busy |= self.poll_dial(index, context);
            busy |= self.poll_read(index, context);
        }
        busy |= self.session.send_replies();
        for index in 0..self.paths.len() {
            busy |= self.poll_write(index, context);
        }
        busy | self.follow_requests()
    }

    /// Makes `wire` the link `index`, in place of any other.
    pub fn attach(&mut self, index: usize, wire: Wire) -> io::Result<()> {
        self.session.core.link_opened(self.session.now, index, random()?);
        self.session.report(&self.owner.mailbox);
        self.paths[index].wire = Some(wire);
        self.paths[index].delayed = Schedule::default();
        self.paths[index].faults.end_run();
        Ok(())
    }

    pub fn follow_requests(&mut self) -> bool {
        self.session.report(&self.owner.mailbox);
        let mut any = false;
        while let Some(request) = self.session.core.poll_request() {
            any = true;
            match request {
                Request::Open(index) => {
                    let Rssp2 { links, tcp, common, .. } = self.owner;
                    let dialling =
                        dial(links[index].clone(), *tcp, CUTTING, common.witness.clone());
                    self.paths[index].dialling = Some(Box::pin(dialling));
                }
                Request::Close(index) => self.paths[index].close(),
            }
        }
        any
    }

    fn obey_cut(&mut self, index: usize) -> bool {
        let path = &mut self.paths[index];
        let ends =
            self.owner.controls.is_cut(index) && (path.wire.is_some() || path.dialling.is_some());
        if ends {
            path.dialling = None;
            self.lose(index, None);
        }
        ends
    }

    fn poll_dial(&mut self, index: usize, context: &mut Context<'_>) -> bool {
        // The last connection still has the port.
        if self.paths[index].closing.is_some() && has_fixed_port(&self.owner.links[index]) {
            return false;
        }
        let dialling = self.paths[index].dialling.as_mut();
        let Some(Poll::Ready(wire)) = dialling.map(|it| it.as_mut().poll(context)) else {
            return false;
        };
        self.paths[index].dialling = None;
        if let Err(error) = wire.and_then(|wire| self.attach(index, wire)) {
            self.lose(index, Some(error));
        }
        true
    }

    fn poll_read(&mut self, index: usize, context: &mut Context<'_>) -> bool {
        let mailbox = &self.owner.mailbox;
        for count in 0..READ_BATCH {
            let Some(wire) = &mut self.paths[index].wire else { return count > 0 };
            // A link that is ahead is left unread, so that it can stand in for the other.
            let may_read = !self.session.core.is_ahead(index) && self.session.has_room(mailbox);
            let error = match if may_read { wire.poll_read(context) } else { Poll::Pending } {
                Poll::Ready(Ok(Some(packet))) => {
                    self.session.receive(index, &packet, mailbox);
                    continue;
                }
                Poll::Ready(Ok(None)) => None,
                Poll::Ready(Err(error)) => Some(error),
                Poll::Pending if may_read || wire.broken.is_none() => return count > 0,
                Poll::Pending => wire.broken.take(),
            };
            self.lose(index, error);
        }
        true
    }

    /// Takes packets from the core only while the socket takes them, which shows it a stall.
    fn poll_write(&mut self, index: usize, context: &mut Context<'_>) -> bool {
        let Path { wire, delayed, faults, .. } = &mut self.paths[index];
        let Some(wire) = wire.as_mut().filter(|wire| wire.broken.is_none()) else { return false };
        delayed.send_due(|packet, _| {
            wire.unsent.extend_from_slice(packet);
            true
        });
        if wire.poll_write(context).is_pending() {
            return false;
        }
        let hook = self.owner.controls.hook();
        let mut buffer = [0; LONGEST_PACKET];
        let mut taken = 0;
        while wire.broken.is_none() && taken < WRITE_BATCH {
            let len = self.session.core.transmit(self.session.now, index, &mut buffer);
            taken += len;
            match &hook {
                _ if len == 0 => break,
                None => wire.unsent.extend_from_slice(&buffer[..len]),
                Some(hook) => {
                    for packet in hook.apply(index, &buffer[..len]) {
                        if packet.delay.is_zero() {
                            wire.unsent.extend_from_slice(&packet.bytes);
                        } else if !delayed.add(Moment::now() + packet.delay, packet.bytes) {
                            let error = io::Error::other(messages::frames_not_sent());
                            faults.add(index, &error, &self.owner.mailbox);
                        }
                    }
                }
            }
        }
        let _ = wire.poll_write(context);
        taken > 0
    }

    fn lose(&mut self, index: usize, error: Option<io::Error>) {
        let path = &mut self.paths[index];
        path.wire = None;
        if let Some(error) = error {
            path.faults.add(index, &error, &self.owner.mailbox);
        }
        self.session.core.link_closed(self.session.now, index);
        self.session.report(&self.owner.mailbox);
    }
}
