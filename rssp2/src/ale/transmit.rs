//! The outbox, and each link's way through it.

use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::{
    Class, ConnectConfirm, ConnectRequest, HEADER_LEN, Header, Packet, PacketType,
};
use rssp_codec::rssp2::masl::AU2_LEN;

use super::link::{NO_PACKET, Phase};
use super::{Ale, Link, Shared};
use crate::bytes::{copy, head, shift_down};
use crate::cause::Failure;
use crate::timer::Timer;
use crate::{Cause, Config};

/// How full a packet may make the outbox, given as the bytes it must leave free.
#[derive(Clone, Copy)]
pub(crate) enum Priority {
    /// Leaves room for four of the protocol's own messages and a DI.
    Payload = 192,
    /// Leaves room for a DI.
    Protocol = 13,
    Farewell = 0,
}

/// The body of a CC, the longest of a link's own packets.
const OWN_BODY_LEN: usize = 4 + AU2_LEN;

impl Shared {
    /// Class D sends on every link (RSSP-II 6.6.2.2.1), and class A on the active one.
    pub(super) fn carries(&self, config: &Config, index: usize, link: &Link) -> bool {
        matches!(link.phase, Phase::JOINED | Phase::DRAINING)
            && (config.class == Class::D || index == self.active)
    }

    /// Where the first packet starts that some link has yet to send.
    pub(super) fn oldest_unsent(&self, config: &Config, links: &[Link]) -> usize {
        let carriers = links.iter().enumerate().filter(|(i, link)| self.carries(config, *i, link));
        carriers.fold(self.queued, |oldest, (_, link)| oldest.min(link.cursor))
    }

    /// The bytes that some link has yet to send.
    pub fn backlog(&self, config: &Config, links: &[Link]) -> usize {
        self.queued.saturating_sub(self.oldest_unsent(config, links))
    }
}

impl Priority {
    /// Whether a packet with `body_len` bytes fits on top of `used`.
    pub fn fits(self, body_len: usize, used: usize, capacity: usize) -> bool {
        used.saturating_add(body_len).saturating_add(HEADER_LEN).saturating_add(self as usize)
            <= capacity
    }
}

impl Ale<'_> {
    /// Queues a packet whose body `fill` writes. Returns false if there is no room now.
    pub fn queue(
        &mut self,
        packet_type: PacketType,
        body_len: usize,
        priority: Priority,
        fill: &mut dyn FnMut(&mut [u8]) -> Result<(), Failure>,
    ) -> Result<bool, Failure> {
        let backlog = self.shared.backlog(self.config, self.links);
        if !priority.fits(body_len, backlog, self.outbox.len()) {
            return Ok(false);
        }
        let all_sent = backlog == 0 && !self.is_setting_up();
        if all_sent || !priority.fits(body_len, self.shared.queued, self.outbox.len()) {
            self.forget(self.shared.queued.saturating_sub(backlog));
        }
        // Copies share one TSN (RSSP-II 6.5.2.6.2). Class A always sends 0 (RSSP-II 6.4.5.5).
        let tsn = if self.is_class_a() { 0 } else { self.shared.next_tsn.0 };
        let header = self.header(packet_type, tsn).to_bytes(body_len);
        let end = self.shared.queued.saturating_add(HEADER_LEN).saturating_add(body_len);
        let room = self.outbox.get_mut(self.shared.queued..end);
        let (start, body) = room.and_then(<[u8]>::split_first_chunk_mut).ok_or(Cause::Corrupted)?;
        *start = header;
        fill(body)?;
        self.shared.next_tsn.take();
        self.shared.queued = end;
        Ok(true)
    }

    /// Queues a packet whose body is at hand.
    pub fn queue_bytes(
        &mut self,
        packet_type: PacketType,
        body: &[u8],
        priority: Priority,
    ) -> bool {
        let fill = &mut |to: &mut [u8]| {
            copy(to, body);
            Ok(())
        };
        self.queue(packet_type, body.len(), priority, fill).unwrap_or(false)
    }

    pub(super) fn queue_farewell(&mut self, body: &[u8]) -> bool {
        self.queue_bytes(PacketType::DI, body, Priority::Farewell)
    }

    /// The packets of a set-up are kept for a link that joins during it. A faster link may have
    /// taken them and lost them.
    pub(super) fn is_setting_up(&self) -> bool {
        self.timers.is_running(Timer::Setup) || self.timers.is_running(Timer::Start)
    }

    /// Frees the first `count` bytes, which every link has sent.
    fn forget(&mut self, count: usize) {
        shift_down(self.outbox.get_mut(..self.shared.queued).unwrap_or_default(), count);
        self.shared.queued = self.shared.queued.saturating_sub(count);
        self.links.iter_mut().for_each(|link| link.cursor = link.cursor.saturating_sub(count));
    }

    fn header(&self, packet_type: PacketType, tsn: u16) -> Header {
        let Config { application_type, ale, .. } = *self.config;
        Header { version: ale.version, application_type, tsn, normal: 0, packet_type }
    }

    /// Gives the host the link's next packet, or as much of it as fits.
    pub fn transmit(&mut self, index: usize, out: &mut [u8]) -> usize {
        let sending = |link: &&mut Link| matches!(link.phase, Phase::JOINED | Phase::DRAINING);
        let Some(link) = self.links.get_mut(index).filter(sending) else { return 0 };
        if link.sent == 0 && link.own == NO_PACKET {
            link.own = core::mem::replace(&mut link.due, NO_PACKET);
        }
        let Link { own, cursor, sent, .. } = *link;
        let mut own_body = [0; OWN_BODY_LEN];
        let packet = if own != NO_PACKET {
            Ok(self.own_packet(own, &mut own_body))
        } else if self.carries_data(index) && cursor < self.shared.queued {
            Packet::parse(self.outbox.get(cursor..self.shared.queued).unwrap_or_default())
        } else {
            return 0;
        };
        let Ok(mut packet) = packet else {
            self.close(index, Cause::Corrupted);
            return 0;
        };
        // Copies differ only in this flag and the checksum (RSSP-II 6.4.5.5).
        packet.header.normal = (index == 0).into();
        let written = write_from(&packet, sent as usize, out);
        self.advance(index, written, packet.encoded_len());
        written
    }

    fn own_packet<'b>(&self, packet_type: PacketType, body: &'b mut [u8]) -> Packet<'b> {
        let Config { local, peer, class, .. } = self.config;
        let Shared { au1, au2, .. } = &*self.shared;
        let len = match packet_type {
            PacketType::CR => {
                ConnectRequest { caller: *local, called: *peer, class: class.code(), pdu: au1 }
                    .encode(body)
            }
            PacketType::CC => ConnectConfirm { responder: *local, pdu: au2 }.encode(body),
            _ => Ok(0),
        };
        Packet { header: self.header(packet_type, 0), body: head(body, len.unwrap_or(0)) }
    }

    /// Notes that the host took `written` more bytes of a packet of `len`.
    fn advance(&mut self, index: usize, written: usize, len: usize) {
        let class_d = !self.is_class_a();
        let Some(link) = self.links.get_mut(index) else { return };
        link.sent = link.sent.saturating_add(written as u32);
        if link.sent < len as u32 {
            return;
        }
        link.sent = 0;
        if core::mem::replace(&mut link.own, NO_PACKET) != NO_PACKET {
            return;
        }
        link.cursor = link.cursor.saturating_add(len);
        link.owed = link.owed.saturating_sub(len as u32);
        match link.phase {
            Phase::DRAINING if link.cursor >= self.shared.queued => {
                self.close(index, Cause::Released)
            }
            Phase::JOINED if class_d && link.owed == 0 => self.timers.stop(Timer::Link(index)),
            _ => self.restart_keep_alive(index),
        }
    }

    /// Whether the link has packets to send that a working link has sent all of.
    pub(super) fn is_outrun(&self, index: usize) -> bool {
        let done = |link: &Link| link.cursor >= self.shared.queued;
        self.links.get(index).is_some_and(|link| link.phase == Phase::JOINED && !done(link))
            && self.links.iter().any(|other| other.is_up() && done(other))
    }

    /// Gives each class D link that has fallen behind a time by which to send what it now owes.
    pub fn watch_for_stalls(&mut self) {
        for index in 0..self.links.len() {
            let watched = self.timers.is_running(Timer::Link(index));
            let begins = !watched && !self.is_class_a() && self.is_outrun(index);
            if let Some(link) = self.links.get_mut(index).filter(|_| begins) {
                link.owed = self.shared.queued.saturating_sub(link.cursor) as u32;
                self.timers.start(Timer::Link(index), self.config.ale.stall_ms);
            }
        }
    }
}

/// Writes a packet from its byte `skip` on, as far as `out` reaches.
fn write_from(packet: &Packet<'_>, mut skip: usize, out: &mut [u8]) -> usize {
    let mut written = 0;
    packet.write(&mut |piece| {
        let rest = piece.get(skip..).unwrap_or_default();
        skip = skip.saturating_sub(piece.len());
        written = copy(out.get_mut(written..).unwrap_or_default(), rest).saturating_add(written);
    });
    written
}
