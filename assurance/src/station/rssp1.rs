//! An RSSP-I station: a main unit, and perhaps a hot standby.

use std::hash::{Hash, Hasher};

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Pair, Rsd, crc16, crc32};
use rssp_codec::time::Instant;
use rssp1::{Config, Event, Link, Role, Sequence, Start, Unit, output_len, snapshot_len};

use super::{Decoy, Io, PATHS, Packet, Signal, Station, Upset, flip_bits};
use crate::judge::{Bounds, Judge, Rule, Watch};
use crate::stamp::{self, Stamp, mix};

pub const MAX_PAYLOAD: usize = 48;
/// The address of a device on another link.
const OTHER_ADDRESS: u16 = 0x5E07;
/// The sender of payloads that belong to another link.
const OUTSIDER: usize = 2;
/// The sender of a standby's payloads, which are not meant for use.
const STANDBY: usize = 3;

#[derive(Clone)]
pub struct Host {
    config: Config,
    side: usize,
    seed: u64,
    has_standby: bool,
    /// The main unit first. There is none until the first wake.
    units: Vec<Member>,
    split: bool,
    /// When either unit last sent an SSE.
    asked_at: u64,
}

#[derive(Clone)]
struct Member {
    link: Link<MAX_PAYLOAD>,
    watch: Watch,
}

impl Host {
    pub fn new(config: Config, side: usize, has_standby: bool, seed: u64) -> Self {
        Self { config, side, seed, has_standby, units: Vec::new(), split: false, asked_at: 0 }
    }

    fn boot(&mut self, io: &Io<'_>) {
        let places = [(Unit::A, Role::Main), (Unit::B, Role::Standby)];
        let member = |&(unit, role): &(Unit, Role)| {
            let mut config = self.config;
            (config.unit, config.role) = (unit, role);
            let random = mix([self.seed, self.side as u64, unit as u64, io.judge.now]);
            let mut start = Start::from_random(random.to_le_bytes());
            // Some runs count from 1, and the others wrap within minutes.
            if random % 2 == 0 {
                start.sequence = Sequence(u32::MAX - (random >> 54) as u32);
            }
            let link = Link::new(&config, start, io.local()).expect("the set-ups are valid");
            Member { link, watch: Watch::new(self.side % 2, self.bounds()) }
        };
        self.units = places[..1 + usize::from(self.has_standby)].iter().map(member).collect();
    }

    fn pass_snapshot(&mut self, io: &mut Io<'_>) {
        let [main, Member { link, watch }] = &mut self.units[..] else { return };
        let (now, mut buffer) = (io.local(), [0; snapshot_len(MAX_PAYLOAD)]);
        let Ok(snapshot) = main.link.snapshot(now, &mut buffer) else { return };
        let mut snapshot = snapshot.to_vec();
        let chance = mix([self.seed, io.judge.now]);
        let damaged = self.split && chance % 4 == 0;
        if damaged {
            // Three bits that cancel in a checksum of multiplications and rotations.
            let first = 7 + 8 * (chance >> 8) as usize % (snapshot.len() / 8 * 8 - 16);
            [0, 4, 8].into_iter().for_each(|step| snapshot[first + step] ^= 0x80);
        }
        let taken = link.restore(now, &snapshot, |event| {
            note(watch, &mut io.judge, &self.config, false, event);
        });
        io.judge.require(!(damaged && taken.is_ok()), Rule::Altered);
        watch.may_miss = None;
    }

    /// Judges what each unit calls current, and returns the time of the next cycle.
    fn look(&mut self, io: &mut Io<'_>) -> u64 {
        let now = io.local();
        let mut next = Instant::NEVER;
        for Member { link, watch } in &mut self.units {
            if let Some(payload) = link.current(now) {
                let life_ms = link.fresh_until().unwrap_or(Instant::NEVER).millis_since(now);
                watch.fresh(&mut io.judge, as_protected(&self.config, payload), life_ms);
                watch.stays_up(&mut io.judge, life_ms);
            }
            next = next.min(link.next_cycle());
        }
        io.judge.clock.when(next)
    }
}

/// Without a fixed length, the protocol cannot see zero bytes added in front of a payload.
fn as_protected<'a>(config: &Config, payload: &'a [u8]) -> &'a [u8] {
    if config.peer.payload_len.is_some() { payload } else { without_zeros(payload) }
}

fn without_zeros(payload: &[u8]) -> &[u8] {
    &payload[payload.iter().take_while(|byte| **byte == 0).count()..]
}

/// I 9: only the CRC-16 covers the class, and such a frame is just what a standby sends when it
/// takes over. No receiver can refuse it, so it is counted and not judged.
fn is_relabelled_standby(bytes: &[u8]) -> bool {
    let is_standbys = |rsd: Rsd<'_>| Stamp::read(STANDBY, without_zeros(rsd.payload)).is_some();
    // The CRC-16 comes last, because it takes the most time.
    Frame::parse_ignoring_crc16(bytes).is_ok_and(|frame| {
        frame.class == CLASS_MAIN && matches!(frame.body, Body::Rsd(rsd) if is_standbys(rsd))
    }) && crc16(bytes) == 0
}

fn note(
    watch: &mut Watch,
    judge: &mut Judge<'_>,
    config: &Config,
    is_main: bool,
    event: Event<'_>,
) {
    match event {
        Event::Up => watch.up = true,
        Event::Down => {
            watch.up = false;
            if is_main {
                judge.log.down = Some("timeout");
            }
        }
        Event::Aligned => watch.may_miss = None,
        Event::Data(payload) => {
            watch.delivered(judge, as_protected(config, payload), is_main);
            watch.may_miss = Some(config.window - 2);
        }
        Event::Dropped(reason) => judge.outcome(reason.name()),
        Event::Desynchronised(reason) => {
            judge.log.lost_alignments += 1;
            judge.outcome(reason.name());
        }
        _ => {}
    }
}

impl Station for Host {
    const DECOYS: &[Decoy] = &[Decoy::OtherDevice, Decoy::OtherPartner];
    const HAS_STREAMS: bool = false;

    fn decoy(&self, kind: Decoy) -> Self {
        let mut config = self.config;
        let end = if kind == Decoy::OtherDevice { &mut config.local } else { &mut config.peer };
        end.address = OTHER_ADDRESS;
        Self::new(config, OUTSIDER, false, self.seed)
    }

    fn bounds(&self) -> Bounds {
        Bounds {
            age_ms: self.config.greatest_age_ms().expect("every set-up bounds the age"),
            safe_state_ms: self.config.down_within_ms(),
            recovery_ms: self.config.recovery_within_ms(),
        }
    }

    fn cycle_ms(&self) -> u64 {
        self.config.cycle_ms.into()
    }

    fn wake(&mut self, io: &mut Io<'_>) -> u64 {
        if self.units.is_empty() {
            self.boot(io);
        }
        let (now, mut buffer) = (io.local(), [0; output_len(stamp::LEN)]);
        let mut main_cycled = false;
        for (index, Member { link, watch }) in self.units.iter_mut().enumerate() {
            let mut on_event = |event| note(watch, &mut io.judge, &self.config, index == 0, event);
            // This brings the counter up to date after a stall, and shows the link its clock.
            link.receive(now, PATHS, &[], &mut on_event);
            if link.next_cycle() > now {
                continue;
            }
            main_cycled |= index == 0;
            let sender = if index == 0 { self.side } else { STANDBY };
            let stamp = Stamp { sender, sent_at: io.judge.now, serial: link.sequence().0 };
            let output = link.cycle(now, Some(&stamp.payload()), &mut buffer, |event| {
                note(watch, &mut io.judge, &self.config, index == 0, event);
            });
            for datagram in output.expect("the payload fits").datagrams() {
                if Frame::parse(datagram).is_ok_and(|frame| matches!(frame.body, Body::Sse(_))) {
                    self.asked_at = io.judge.now;
                }
                (0..PATHS).for_each(|path| io.send(path, 0, Signal::Bytes(datagram.to_vec())));
            }
        }
        if main_cycled {
            self.pass_snapshot(io);
        }
        self.look(io)
    }

    fn handle(&mut self, io: &mut Io<'_>, path: usize, packet: &Packet) -> u64 {
        if packet.bytes().is_some_and(is_relabelled_standby) {
            io.judge.outcome("standby relabelled as main");
            return if self.units.is_empty() { io.judge.now } else { self.look(io) };
        }
        let sse_life_ms = u64::from(self.config.sse_life_cycles + 1) * self.cycle_ms();
        let may_align = io.judge.clock.between(self.asked_at, io.judge.now) <= sse_life_ms;
        let deaf = usize::from(self.split && self.has_standby);
        for (index, Member { link, watch }) in self.units.iter_mut().enumerate().skip(deaf) {
            link.receive(io.local(), path, packet.bytes().unwrap_or_default(), |event| {
                io.judge.require(event != Event::Aligned || may_align, Rule::LateAnswer);
                note(watch, &mut io.judge, &self.config, index == 0, event);
            });
        }
        if self.units.is_empty() { io.judge.now } else { self.look(io) }
    }

    fn upset(&mut self, _: &mut Io<'_>, upset: Upset) {
        match upset {
            Upset::SwitchOver if self.has_standby => {
                self.units.reverse();
                for (member, role) in self.units.iter_mut().zip([Role::Main, Role::Standby]) {
                    member.link.set_role(role);
                }
            }
            Upset::Restart | Upset::SwitchOver => self.units.clear(),
            Upset::Split(split) => self.split = split,
            Upset::Reset(_) => {}
        }
    }

    fn uses(&self, path: usize) -> bool {
        self.units.first().is_some_and(|main| main.link.health().network_is_up(path))
    }

    fn can_spare(&self, _: usize) -> bool {
        true
    }

    fn rides_out(&self, upset: Upset) -> bool {
        match upset {
            Upset::Restart => false,
            Upset::SwitchOver => self.has_standby,
            Upset::Split(_) => !self.has_standby,
            Upset::Reset(_) => true,
        }
    }

    fn hash_state(&self, hasher: &mut impl Hasher) {
        for Member { link, watch } in &self.units {
            // A link's own digest leaves out what it has learnt about its networks.
            let state = format!("{link:?}").replace(&format!("{:?}", link.counters()), "");
            (state, watch.state(), self.asked_at).hash(hasher);
        }
    }

    fn may_loop(_: &[u8]) -> bool {
        true
    }

    fn forge(bytes: &[u8], rng: &mut ChaCha8Rng) -> Option<Vec<u8>> {
        let mut frame = Frame::parse(bytes).ok()?;
        let (Body::Rsd(rsd), kind @ 0..5) = (frame.body, usize::from(rng.random_range(0..10u8)))
        else {
            let mut forged = bytes.to_vec();
            let (covered, crc) = forged.split_last_chunk_mut()?;
            flip_bits(covered, rng);
            *crc = crc16(covered).to_le_bytes();
            return Some(forged);
        };
        let mut payload =
            Stamp { sender: OUTSIDER, sent_at: rng.random(), serial: 0 }.payload().to_vec();
        let mut repair = crc32(rsd.payload) ^ crc32(&payload);
        match kind {
            // The safety code is right in one channel only.
            0 | 1 => repair.0[kind] = 0,
            // The frame belongs to another link that has the same SIDs.
            2 => frame.source = OTHER_ADDRESS,
            3 => frame.destination = OTHER_ADDRESS,
            _ => (payload, repair) = ([&[0], rsd.payload].concat(), Pair([0; 2])),
        }
        let frame =
            Frame { body: Body::Rsd(Rsd::new(rsd.unit, rsd.crcm ^ repair, &payload)), ..frame };
        let mut forged = vec![0; frame.encoded_len()];
        frame.encode(&mut forged).ok()?;
        Some(forged)
    }
}

#[cfg(test)]
mod tests {
    use rssp_codec::rssp1::CLASS_STANDBY;

    use super::*;

    fn rsd(class: u8, sender: usize) -> Vec<u8> {
        let payload = Stamp { sender, sent_at: 1, serial: 5 }.payload();
        let body = Body::Rsd(Rsd::new(Unit::B, Pair([1, 2]), &payload));
        let frame = Frame { class, source: 1, destination: 2, sequence: Sequence(5), body };
        frame.encode(&mut [0; 64]).unwrap().to_vec()
    }

    /// Verifies: I 9
    #[test]
    fn only_a_standbys_payload_in_a_sound_main_frame_is_left_unjudged() {
        let standby = rsd(CLASS_STANDBY, STANDBY);
        assert!(is_relabelled_standby(&rsd(CLASS_MAIN, STANDBY)));
        let wrong_crc16 = [&[CLASS_MAIN], &standby[1..]].concat();
        let others = [0, 1, OUTSIDER].map(|sender| rsd(CLASS_MAIN, sender));
        for frame in [standby, wrong_crc16, rsd(0, STANDBY)].iter().chain(&others) {
            assert!(!is_relabelled_standby(frame));
        }
    }
}
