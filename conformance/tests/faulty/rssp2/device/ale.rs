//! The device's ALE.

use rand::Rng;
use rssp_codec::rssp2::Reason;
use rssp_codec::rssp2::ale::{
    ConnectConfirm, ConnectRequest, HEADER_LEN, Packet, PacketType, checksum, packet_len,
};
use rssp_conformance::bench::Signal;

use super::state::{Model, Phase, Socket};
use crate::rssp2::defect::Defect::*;
use crate::rssp2::habits::{Farewell, OnTsnGap, Rejoin};

const LONGEST_PACKET: usize = 1_600;
const YOUNG_LINK_MS: u32 = 3_000;

fn switch_to(link: usize) -> PacketType {
    if link == 0 { PacketType::SWITCH_TO_NORMAL } else { PacketType::SWITCH_TO_REDUNDANT }
}

impl Model {
    fn joined_links(&self) -> Vec<usize> {
        let is_sound = |link: &usize| self.links[*link].dead_since.is_none();
        (0..self.links.len()).filter(|link| self.links[*link].joined).filter(is_sound).collect()
    }

    pub fn tend_links(&mut self) {
        if self.calls() && self.call.phase == Phase::Idle && self.next_call <= self.now {
            self.begin_call();
            for link in 0..self.links.len() {
                self.links[link].redial = Some(self.now);
                self.join(link);
            }
        }
        let sends_keep_alives = self.is_class_a() && self.call.keep_alive_due <= self.now;
        if sends_keep_alives {
            self.call.keep_alive_due = self.after(self.config.ale.keep_alive_ms);
        }
        for link in 0..self.links.len() {
            let dials = self.calls() && self.call.phase != Phase::Idle;
            if dials
                && self.links[link].socket == Socket::Closed
                && self.is_due(self.links[link].redial)
            {
                self.links[link].socket = Socket::Dialling;
                self.out.signals.push(Signal::Open(link));
            }
            if sends_keep_alives && self.is_confirmed() && self.links[link].joined {
                let is_active = link == self.call.active;
                self.write(
                    link,
                    if is_active { PacketType::KAA } else { PacketType::KANA },
                    0,
                    &[],
                );
            }
            if self.is_due(self.links[link].closes_at) {
                self.links[link].closes_at = None;
                let has_spare = self.joined_links().len() > 1 || self.has(ClosesItsOnlyLink);
                if has_spare && !self.call.closed_young_link {
                    self.call.closed_young_link = true;
                    self.lose(link);
                }
            }
        }
    }

    pub fn opened(&mut self, link: usize) {
        if self.calls() && self.links[link].socket != Socket::Dialling {
            return self.out.signals.push(Signal::Close(link));
        }
        self.links[link].socket = Socket::Open;
        if self.habits.closes_young_links && !self.is_class_a() && self.rng.random_bool(0.1) {
            self.links[link].closes_at = Some(self.after(YOUNG_LINK_MS));
        }
        self.join(link);
    }

    /// Brings an open link into the connection, if that takes no word from the peer.
    fn join(&mut self, link: usize) {
        let state = &self.links[link];
        if state.socket != Socket::Open || state.joined || self.call.phase == Phase::Idle {
            return;
        }
        let is_wordless = match self.is_class_a() {
            true => self.is_confirmed(),
            false => {
                self.call.phase == Phase::Up
                    && matches!(
                        self.habits.rejoin,
                        Rejoin::WithoutRequest | Rejoin::OnlyWithoutRequest
                    )
            }
        };
        if is_wordless {
            self.links[link].joined = true;
        } else if self.calls() && (!self.is_class_a() || self.joined_links().is_empty()) {
            (self.links[link].joined, self.call.active) = (true, link);
            self.write(link, PacketType::CR, 0, &self.call.greeting.clone());
        }
    }

    pub fn closed_by_peer(&mut self, link: usize) {
        let has_another = self.joined_links().iter().any(|other| *other != link);
        let unnoticed = self.has(DropsAfterClosedLink) && self.calls() && self.links[link].joined;
        if unnoticed && has_another {
            self.links[link].dead_since = Some(self.now);
        } else if self.links[link].socket != Socket::Closed {
            self.links[link].socket = Socket::Closed;
            self.lose(link);
            if self.has(NeverRedials) && self.call.phase == Phase::Up {
                self.links[link].redial = None;
            }
        }
    }

    fn lose(&mut self, link: usize) {
        let was_joined = self.links[link].joined;
        self.close(link);
        let is_dialling = self.links.iter().any(|link| link.socket == Socket::Dialling);
        match self.joined_links().first() {
            None if self.call.phase == Phase::AwaitsCc && is_dialling => {}
            None if self.call.phase != Phase::Idle && (was_joined || self.calls()) => {
                self.end_call()
            }
            Some(&other) if self.is_class_a() && link == self.call.active => self.activate(other),
            _ => {}
        }
    }

    fn activate(&mut self, link: usize) {
        self.call.active = link;
        self.write(link, switch_to(link), 0, &[]);
    }

    pub fn read(&mut self, link: usize, bytes: &[u8]) {
        if self.links[link].socket != Socket::Open {
            return;
        }
        let takes_old_length = self.has(StaleLengthByte) && self.links[link].stream.len() == 1;
        let state = &mut self.links[link];
        state.stream.extend(bytes);
        if takes_old_length {
            state.stream[1] = state.old_length;
        }
        let mut stream = std::mem::take(&mut state.stream);
        let mut start = 0;
        while self.links[link].socket == Socket::Open {
            if self.has(IgnoresChecksum) && stream.len() >= start + HEADER_LEN {
                let right = checksum(&stream[start..start + 8]).to_be_bytes();
                stream[start + 8..start + HEADER_LEN].copy_from_slice(&right);
            }
            let rest = &stream[start..];
            match packet_len(rest, LONGEST_PACKET) {
                Ok(Some(len)) if len <= rest.len() => {
                    self.links[link].old_length = rest[1];
                    if start == 0 || !self.has(OnePacketPerRead) {
                        self.take_packet(link, &Packet::parse(rest).unwrap());
                    }
                    start += len;
                }
                Ok(_) => return self.links[link].stream.extend(rest),
                Err(_) if self.habits.keeps_link_on_bad_checksum => return,
                Err(_) => return self.lose(link),
            }
        }
    }

    fn take_packet(&mut self, link: usize, packet: &Packet<'_>) {
        let kind = packet.header.packet_type;
        if kind == PacketType::CR && !self.calls() {
            return self.take_request(link, packet.body);
        }
        if !self.links[link].joined {
            return;
        }
        match kind {
            PacketType::CC if self.calls() => self.take_confirmation(link, packet.body),
            PacketType::DI if self.has(IgnoresDi) && self.call.phase == Phase::Up => {
                self.is_next(link, packet.header.tsn);
            }
            PacketType::DI if !self.is_confirmed() => self.refused_on(link),
            PacketType::DI if self.habits.answers_di => self.release(Reason::NORMAL),
            PacketType::DI => self.end_call(),
            PacketType::DT if self.has(ReadsOneLink) && link > 0 => {}
            PacketType::DT if self.is_class_a() || self.is_next(link, packet.header.tsn) => {
                self.take_pdu(packet.body);
            }
            PacketType::KANA if self.is_class_a() && link == self.call.active => {
                self.activate(link)
            }
            _ if self.is_class_a() && kind == switch_to(link) => {
                self.call.active = link;
                packet.sa_pdu().into_iter().for_each(|pdu| self.take_pdu(pdu));
            }
            _ => {}
        }
    }

    /// The TSN filter of class D.
    fn is_next(&mut self, link: usize, tsn: u16) -> bool {
        let last = self.call.their_tsn;
        let step = tsn.wrapping_sub(last).cast_signed();
        let seems_new = self.has(TakesCopiesAcrossWrap) && link > 0 && tsn > last;
        if (step <= 0 && !seems_new) || (self.has(NoTsnWrap) && tsn < last) {
            return false;
        }
        let is_far = step.cast_unsigned() > self.config.sequence_window;
        match self.habits.on_tsn_gap {
            _ if step <= 1 => {}
            OnTsnGap::Passes => {}
            OnTsnGap::PassesWithinWindow if !is_far => {}
            OnTsnGap::Waits => return false,
            OnTsnGap::PassesWithinWindow | OnTsnGap::Closes => {
                self.lose(link);
                return false;
            }
        }
        self.call.their_tsn = tsn;
        true
    }

    fn take_request(&mut self, link: usize, body: &[u8]) {
        if self.call.phase != Phase::Idle {
            let is_late = self.call.phase == Phase::Up;
            match self.habits.rejoin {
                _ if body != self.call.their_greeting => self.lose(link),
                Rejoin::Refused | Rejoin::OnlyWithoutRequest if is_late => self.lose(link),
                Rejoin::WithoutRequest if is_late => {}
                _ => self.confirm_on(link),
            }
            return;
        }
        let config = self.config;
        let request = ConnectRequest::parse(body).ok().filter(|request| {
            request.caller == config.peer
                && (request.called == config.local || self.has(IgnoresCalledId))
                && (request.class == config.class.code() || self.has(IgnoresClass))
        });
        if self.next_call <= self.now && request.is_some_and(|request| self.accept(request.pdu)) {
            (self.call.their_greeting, self.call.active) = (body.to_vec(), link);
            self.confirm_on(link);
            return (0..self.links.len()).for_each(|other| self.join(other));
        }
        if self.habits.farewell != Farewell::JustCloses {
            self.write(link, PacketType::DI, 0, &[]);
        }
        self.close(link);
    }

    fn confirm_on(&mut self, link: usize) {
        self.links[link].joined = true;
        self.write(link, PacketType::CC, 0, &self.call.greeting.clone());
    }

    fn take_confirmation(&mut self, link: usize, body: &[u8]) {
        if self.is_confirmed() {
            if body != self.call.their_greeting {
                self.lose(link);
            }
            return;
        }
        match ConnectConfirm::parse(body) {
            Ok(confirm) if confirm.responder == self.config.peer => {
                self.call.their_greeting = body.to_vec();
                self.take_au2(confirm.pdu);
                (0..self.links.len()).for_each(|other| self.join(other));
            }
            _ => self.refused_on(link),
        }
    }

    fn refused_on(&mut self, link: usize) {
        if self.habits.bears_bad_path { self.lose(link) } else { self.end_call() }
    }
}
