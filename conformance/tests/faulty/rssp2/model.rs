//! The library behind a shim that knows the key, and so can give it any fault or habit.

use rssp_codec::rssp2::ale::{HEADER_LEN, Packet, PacketType, checksum, packet_len};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::sai::{self, Message};
use rssp_codec::rssp2::{Encode, Mac, MacSuite, Session, SoftwareMac, Suite};
use rssp_conformance::bench::{Instant, Report, Signal};
use rssp_conformance::rssp2::Library;
use rssp_conformance::sim::{Device, Outbox};
use rssp2::{Config, Key, MAX_LINKS, MAX_PAYLOAD, Role, capacity};

const CYCLE_MS: u64 = 200;
const ANSWER_PAUSE_MS: u64 = 10_000;
/// What an ignored request is turned into, so that it still takes its sequence number.
const FILLER: &[u8] = b"ignored";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quirk {
    SkipsMac,
    ChecksHalfTheMac,
    SkipsSetUpMac,
    ShortMacLength,
    AcceptsReflected,
    IgnoresDirection,
    FixedRandom,
    AcceptsDuplicates,
    DeliversOld,
    NoTsnWrap,
    NoSequenceWrap,
    NoStampWrap,
    NoCounterWrap,
    LosesSplitLength,
    OnePacketPerRead,
    MistakesRequests,
    IgnoresChecksum,
    NeverRedials,
    NeverReportsDown,
    // These are permitted, or do no harm.
    Cyclic,
    FixedLinkFlag,
    KeepsLinkOnBadChecksum,
    AnswersRarely,
    EchoesLatest,
}

use Quirk::*;

#[derive(Default)]
struct Link {
    stream: Vec<u8>,
    loses_next: bool,
    last_tsn: u16,
}

/// What the shim knows of the present connection.
#[derive(Default)]
struct Memory {
    last_sn: Option<u16>,
    highest_reading: u32,
    pending_request: Option<u32>,
    answered: Option<Instant>,
    /// The last DT that came in and what it was turned into, for its copy on the other link.
    last: Option<(Vec<u8>, Vec<u8>)>,
}

pub struct Model {
    library: Library,
    quirks: &'static [Quirk],
    role: Role,
    session: Session,
    suite: SoftwareMac,
    links: [Link; MAX_LINKS],
    memory: Memory,
    unread: Vec<Signal>,
    latest_payload: Option<Vec<u8>>,
    next_cycle: Instant,
}

impl Model {
    pub fn new(config: &Config, key: &Key, quirks: &'static [Quirk], echo: bool) -> Self {
        let mut library = Library::new(config, key.clone(), 5).unwrap();
        library.echo = echo && !quirks.contains(&EchoesLatest);
        let (initiator, responder) = match config.role {
            Role::Initiator => (config.local, config.peer),
            Role::Responder => (config.peer, config.local),
        };
        Self {
            library,
            quirks,
            role: config.role,
            session: Session { initiator, responder, safety_feature: 1, ..Session::default() },
            suite: SoftwareMac::new(Suite::Des, key.clone()),
            links: Default::default(),
            memory: Memory::default(),
            unread: Vec::new(),
            latest_payload: None,
            next_cycle: Instant::ZERO,
        }
    }

    fn has(&self, quirk: Quirk) -> bool {
        self.quirks.contains(&quirk)
    }

    fn mac(&self, pdu: &SaPdu<'_>, receiver: Role) -> Mac {
        pdu.mac_for(&self.suite, &self.session, receiver).unwrap_or_default()
    }

    fn short_mac(&self, pdu: &SaPdu<'_>, receiver: Role) -> Mac {
        pdu.mac_with_short_length(&self.suite, &self.session, receiver).unwrap_or_default()
    }

    fn follow_set_up(&mut self, pdu: &SaPdu<'_>) {
        match pdu.body {
            Body::Au1(challenge) => self.session.rb = challenge.random,
            Body::Au2(challenge) => {
                self.session.ra = challenge.random;
                self.suite.begin(&self.session).unwrap();
            }
            Body::Au3 => self.memory = Memory::default(),
            _ => {}
        }
    }

    fn take(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let link = signal.channel();
        let Signal::Bytes(_, bytes) = signal else {
            self.links[link] = Link::default();
            self.pass(now, signal.clone(), out);
            if self.has(FixedRandom) && signal == Signal::Open(link) {
                self.library.connection.link_opened(now, link, [7; 8]);
            }
            return;
        };
        self.links[link].stream.extend(bytes);
        let mut count = 0;
        while let Some(packet) = self.next_packet(link) {
            count += 1;
            let lost = std::mem::take(&mut self.links[link].loses_next)
                || (self.has(OnePacketPerRead) && count > 1);
            if let Some(packet) = (!lost).then(|| self.inbound(now, link, packet, out)).flatten() {
                self.pass(now, Signal::Bytes(link, packet), out);
            }
        }
        self.links[link].loses_next |=
            self.has(LosesSplitLength) && self.links[link].stream.len() == 1;
    }

    /// The next packet of a link's stream, or all that is left if that is damaged.
    fn next_packet(&mut self, link: usize) -> Option<Vec<u8>> {
        let (repairs, keeps_link) = (self.has(IgnoresChecksum), self.has(KeepsLinkOnBadChecksum));
        let stream = &mut self.links[link].stream;
        if repairs && stream.len() >= HEADER_LEN {
            let right = checksum(&stream[..8]).to_be_bytes();
            stream[8..HEADER_LEN].copy_from_slice(&right);
        }
        match packet_len(stream, capacity(MAX_PAYLOAD)) {
            Ok(len) => {
                len.filter(|len| *len <= stream.len()).map(|len| stream.drain(..len).collect())
            }
            Err(_) => Some(std::mem::take(stream)).filter(|_| !keeps_link),
        }
    }

    fn inbound(
        &mut self,
        now: Instant,
        link: usize,
        bytes: Vec<u8>,
        out: &mut Outbox,
    ) -> Option<Vec<u8>> {
        let Ok(packet) = Packet::parse(&bytes) else { return Some(bytes) };
        if self.has(NoTsnWrap) && packet.header.packet_type == PacketType::DT {
            self.links[link].last_tsn =
                Some(packet.header.tsn).filter(|tsn| *tsn > self.links[link].last_tsn)?;
        }
        let Some((raw, Ok(mut pdu))) = packet.sa_pdu().map(|raw| (raw, SaPdu::parse(raw))) else {
            return Some(bytes);
        };
        self.follow_set_up(&pdu);
        let identity = [&packet.header.tsn.to_be_bytes(), raw].concat();
        let altered = match (&self.memory.last, pdu.body) {
            (Some((last, altered)), _) if *last == identity && link > 0 => altered.clone(),
            (_, Body::Data(data)) => self.inbound_data(now, pdu, data, out),
            _ => {
                if self.has(SkipsSetUpMac) {
                    pdu.mac = self.mac(&pdu, self.role);
                }
                pdu.to_bytes()
            }
        };
        self.memory.last = Some((identity, altered.clone()));
        let body = [&packet.body[..packet.body.len() - raw.len()], &altered].concat();
        Some(Packet { body: &body, ..packet }.to_bytes())
    }

    fn takes_for_authentic(&self, pdu: &SaPdu<'_>) -> bool {
        let right = self.mac(pdu, self.role);
        if pdu.sender == self.role {
            return (self.has(IgnoresDirection) && pdu.mac == right)
                || (self.has(AcceptsReflected) && pdu.mac == self.mac(pdu, self.role.peer()));
        }
        self.has(SkipsMac)
            || (self.has(ChecksHalfTheMac) && pdu.mac[..4] == right[..4])
            || pdu.mac
                == if self.has(ShortMacLength) { self.short_mac(pdu, self.role) } else { right }
    }

    /// The DT that makes the library do what the faulty device would.
    fn inbound_data(
        &mut self,
        now: Instant,
        pdu: SaPdu<'_>,
        data: &[u8],
        out: &mut Outbox,
    ) -> Vec<u8> {
        let dropped = SaPdu { mac: [0; 8], ..pdu }.to_bytes();
        if !self.takes_for_authentic(&pdu) {
            return if pdu.sender == self.role { pdu.to_bytes() } else { dropped };
        }
        let data = match Message::parse(data).map(|message| self.inbound_message(now, message, out))
        {
            Ok(Some(message)) => message.to_bytes(),
            Ok(None) => return dropped,
            Err(_) => data.to_vec(),
        };
        let pdu = SaPdu::new(self.role.peer(), Body::Data(&data));
        SaPdu { mac: self.mac(&pdu, self.role), ..pdu }.to_bytes()
    }

    fn inbound_message<'a>(
        &mut self,
        now: Instant,
        mut message: Message<'a>,
        out: &mut Outbox,
    ) -> Option<Message<'a>> {
        let last_sn = self.memory.last_sn.unwrap_or(message.sn.wrapping_sub(1));
        let step = message.sn.wrapping_sub(last_sn).cast_signed();
        if (self.has(AcceptsDuplicates) && step == 0) || (self.has(DeliversOld) && step < 0) {
            let payload = Some(message.body.payload().to_vec()).filter(|it| !it.is_empty());
            self.library.waiting.extend(payload.clone().filter(|_| self.library.echo));
            out.reports.extend(payload.map(Report::Data));
            return None;
        }
        let wrapped = self.memory.highest_reading.saturating_sub(message.stamps.sent) > 1 << 31;
        if (self.has(NoStampWrap) && wrapped)
            || (self.has(NoSequenceWrap) && self.memory.last_sn.is_some_and(|sn| message.sn < sn))
        {
            return None;
        }
        self.memory.last_sn = Some(if step > 0 { message.sn } else { last_sn });
        self.memory.highest_reading = self.memory.highest_reading.max(message.stamps.sent);
        match &mut message.body {
            sai::Body::EcData { counter, .. } if self.has(NoCounterWrap) => {
                self.memory.highest_reading = self.memory.highest_reading.max(*counter);
                *counter = self.memory.highest_reading;
            }
            sai::Body::TtsData(payload @ []) => match self.memory.pending_request {
                Some(stamp) if self.has(MistakesRequests) || stamp == message.stamps.echoed => {
                    self.memory.pending_request = None;
                    if std::mem::replace(&mut message.stamps.echoed, stamp) != stamp {
                        message.stamps.received = message.stamps.sent;
                    }
                }
                _ if !self.has(AnswersRarely) => {}
                _ => match self.memory.answered {
                    Some(at) if now.millis_since(at) < ANSWER_PAUSE_MS => *payload = FILLER,
                    _ => self.memory.answered = Some(now),
                },
            },
            _ => {}
        }
        Some(message)
    }

    fn pass(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        let mut said = Outbox::default();
        self.library.handle(now, signal, &mut said);
        self.forward(said, false, out);
    }

    fn forward(&mut self, said: Outbox, by_timer: bool, out: &mut Outbox) {
        for report in &said.reports {
            if let Report::Data(payload) = report {
                self.latest_payload = Some(payload.clone());
            }
        }
        let hidden = |report: &Report| match report {
            Report::Down => self.has(NeverReportsDown),
            report => *report == Report::Data(FILLER.to_vec()),
        };
        out.reports.extend(said.reports.into_iter().filter(|report| !hidden(report)));
        for signal in said.signals {
            match signal {
                Signal::Bytes(link, bytes) => {
                    out.signals.push(Signal::Bytes(link, self.outbound(&bytes, by_timer)));
                }
                Signal::Open(_) if self.has(NeverRedials) && self.library.connection.is_up() => {}
                _ => out.signals.push(signal),
            }
        }
    }

    fn outbound(&mut self, bytes: &[u8], by_timer: bool) -> Vec<u8> {
        let mut packet = Packet::parse(bytes).unwrap();
        if self.has(FixedLinkFlag) {
            packet.header.normal = u8::from(packet.header.packet_type != PacketType::DT);
        }
        let mut bytes: Vec<u8> = packet.to_bytes();
        let Some(Ok(pdu)) = packet.sa_pdu().map(SaPdu::parse) else { return bytes };
        self.follow_set_up(&pdu);
        let Body::Data(data) = pdu.body else { return bytes };
        let message = Message::parse(data).unwrap();
        if by_timer && message.body == sai::Body::TtsData(&[]) {
            self.memory.pending_request = Some(message.stamps.sent);
        }
        if self.has(ShortMacLength) {
            *bytes.last_chunk_mut().unwrap() = self.short_mac(&pdu, self.role.peer());
        }
        bytes
    }
}

impl Device for Model {
    fn handle(&mut self, now: Instant, signal: Signal, out: &mut Outbox) {
        if self.has(Cyclic) { self.unread.push(signal) } else { self.take(now, signal, out) }
    }

    fn deadline(&self) -> Instant {
        if self.has(Cyclic) { self.next_cycle } else { self.library.deadline() }
    }

    fn wake(&mut self, now: Instant, out: &mut Outbox) {
        self.next_cycle = now.plus_millis(CYCLE_MS);
        for signal in std::mem::take(&mut self.unread) {
            self.take(now, signal, out);
        }
        if self.has(EchoesLatest) {
            self.library.waiting = self.latest_payload.iter().cloned().collect();
        }
        let mut said = Outbox::default();
        self.library.wake(now, &mut said);
        self.forward(said, true, out);
    }
}
