//! The tester's own receiver, which shares nothing with the library's.
//!
//! It checks every frame of the whole run. Within one run of a sender the time stamp follows from
//! the number, so it needs no window and no time-out, and asks again only if the device restarts.

use std::collections::{BTreeSet, VecDeque};

use rssp_codec::rssp1::{
    Body, CLASS_MAIN, CLASS_STANDBY, Frame, Pair, ParseError, Rsd, SSR_VERSION, Sequence, Ssr,
    crcm, timestamp_in_seqini,
};
use rssp_config::language::{Explain, Text};
use rssp1::{Config, Endpoint, Reason, Start};

use super::habits::Habits;
use super::limits::Limits;
use super::messages::link as say;
use super::pace::Pace;
use super::requests::{Request, Requests};
use super::sender::ahead;
use crate::bench::Instant;

/// Some equipment sends its RSDs to a subnet: `FFFF`, `FFFE` and so on down.
const FIRST_SUBNET: u16 = 0xFFF0;
const LINESIDE_CLASS: u8 = 0x10;
/// After this many RSDs in a row that do not verify, the device is taken to have restarted.
const STRAYS_OF_RESTART: u32 = 6;
const REMEMBERED_CHALLENGES: usize = 16;

/// Frames that a correct device would not have sent.
#[derive(Default)]
pub struct Flaws {
    pub count: u64,
    /// Those with a wrong CRC-16 or size, for which the network may be to blame.
    pub damaged: u64,
    pub last: Option<Text>,
}

#[derive(Default)]
pub struct Listener {
    pub requests: Requests,
    pub habits: Habits,
    pub flaws: Flaws,
    pub datagrams: u64,
    /// Why the last bytes that were no frame were none.
    pub unreadable: Option<Reason>,
    /// The addresses of the last frame that belonged to another link.
    pub foreign: Option<(u16, u16)>,
    pub networks: BTreeSet<usize>,
    pub standby_rsds: u64,
    pub pace: Pace,
    /// Every SSR, and those that were right for an SSE of ours.
    pub answers: u64,
    pub right_answers: u64,
    pub verified: u64,
    pub last_verified: Option<Instant>,
    /// The latest RSD that verified.
    pub last_rsd: Vec<u8>,
    /// How many alignments in a row ended in a wrong safety code, and in which channels.
    pub mismatch: Option<(u32, Reason)>,
    /// The device's latest known number and time stamp.
    pub position: Option<Start>,
    /// An RSD has verified since `position` was taken from an SSR.
    confirmed: bool,
    /// How often the device has begun a new run, and whether the last SSR told of another.
    pub restarts: u64,
    is_new_run: bool,
    strays: u32,
    /// A flaw, unless the device turns out to have restarted.
    suspicion: Option<Text>,
    /// An RSD has come to our own address, so those to a subnet are not for us.
    is_addressed: bool,
    challenges: VecDeque<(Sequence, Pair)>,
}

impl Listener {
    pub fn anything(&self) -> bool {
        !self.networks.is_empty()
    }

    pub fn wants_alignment(&self) -> bool {
        self.anything() && (self.position.is_none() || self.strays >= STRAYS_OF_RESTART)
    }

    /// We have sent an SSE with this number and challenge.
    pub fn expect_answer(&mut self, challenge: (Sequence, Pair)) {
        self.challenges.push_front(challenge);
        self.challenges.truncate(REMEMBERED_CHALLENGES);
    }

    /// Takes one frame, and gives its payload if that is new and verifies.
    pub fn hear<'a>(
        &mut self,
        (config, limits): (&Config, &Limits),
        at: Instant,
        network: usize,
        bytes: &'a [u8],
    ) -> Option<&'a [u8]> {
        let frame = self.admit(config, bytes)?;
        self.networks.insert(network);
        self.habits.frame(at, network, &frame, limits.device_ms);
        if !matches!(frame.body, Body::Rsd(_)) {
            self.pace.interrupt();
        }
        match frame.body {
            Body::Sse(sse) => {
                self.requests.hear(Request { at, challenge: (frame.sequence, sse.seqenq) }, limits);
            }
            Body::Ssr(ssr) => self.on_ssr(&config.peer, frame.sequence, &ssr),
            Body::Rsd(_) if frame.class == CLASS_STANDBY => self.standby_rsds += 1,
            Body::Rsd(_) if frame.class != CLASS_MAIN => self.flaw(Reason::Class.explain()),
            Body::Rsd(rsd) if !rsd.length_is_right() => self.flaw(Reason::LengthField.explain()),
            Body::Rsd(rsd) => {
                self.pace.rsd(at, frame.sequence);
                self.habits.payload(rsd.payload.len());
                if self.verifies(&config.peer, frame.sequence, &rsd, bytes) {
                    self.verified += 1;
                    self.last_verified = Some(at);
                    bytes.clone_into(&mut self.last_rsd);
                    return Some(rsd.payload);
                }
            }
        }
        None
    }

    /// The frame in `bytes`, if it is well formed and belongs to this link.
    fn admit<'a>(&mut self, config: &Config, bytes: &'a [u8]) -> Option<Frame<'a>> {
        let (source, destination) = (config.peer.address, config.local.address);
        let frame = Frame::parse(bytes).inspect_err(|error| {
            let reason = Reason::from(*error);
            self.unreadable = Some(reason);
            // Other links and other protocols may share the socket.
            let addresses = [source.to_le_bytes(), destination.to_le_bytes()];
            let is_ours = bytes.get(2..6) == Some(addresses.as_flattened());
            if is_ours && !matches!(error, ParseError::UnknownType(_)) {
                self.flaws.damaged += 1;
                self.flaw(reason.explain());
            }
        });
        let frame = frame.ok().filter(|frame| frame.class != LINESIDE_CLASS)?;
        let is_rsd = matches!(frame.body, Body::Rsd(_));
        if frame.source == source && frame.destination == destination {
            if is_rsd {
                self.is_addressed = true;
                self.habits.subnet = None;
            }
            return Some(frame);
        }
        let to_subnet = is_rsd && frame.destination >= FIRST_SUBNET && !self.is_addressed;
        if frame.source == source
            && to_subnet
            && *self.habits.subnet.get_or_insert(frame.destination) == frame.destination
        {
            return Some(frame);
        }
        self.foreign = Some((frame.source, frame.destination));
        None
    }

    fn on_ssr(&mut self, device: &Endpoint, sequence: Sequence, ssr: &Ssr) {
        self.answers += 1;
        let asked = self.challenges.iter().find(|(number, _)| *number == ssr.echo);
        let Some(&(_, challenge)) = asked else { return };
        if ssr.version != SSR_VERSION {
            self.flaw(Reason::SsrVersion.explain());
        }
        let timestamp = timestamp_in_seqini(ssr.seqini, challenge, device.sid, device.dataver);
        let told = Start { sequence, timestamp };
        if self.position.is_some_and(|known| of_one_run(known, told)) {
            self.right_answers += u64::from(self.confirmed);
            self.uphold_suspicion();
            if self.wants_alignment() {
                // After a restart from the same start, its counter has gone back.
                self.is_new_run |= self.position.is_some_and(|it| it.sequence.is_after(sequence));
                self.position = Some(told);
                self.strays = 0;
            }
        } else if self.confirmed && !self.wants_alignment() {
            self.suspicion = Some(say::wrong_ssr());
        } else {
            self.is_new_run |= self.confirmed;
            self.position = Some(told);
            self.confirmed = false;
            self.strays = 0;
            self.suspicion = None;
        }
    }

    fn verifies(&mut self, device: &Endpoint, number: Sequence, rsd: &Rsd, bytes: &[u8]) -> bool {
        let Some(known) = self.position else { return false };
        if known.sequence.is_after(number) {
            self.strays += 1;
            return false;
        }
        if bytes == self.last_rsd {
            return false;
        }
        let position = ahead(known, number.since(known.sequence));
        let errors = crcm(rsd.payload, device.sid, position.timestamp) ^ rsd.crcm;
        let reason = match errors.0 {
            [0, 0] => {
                let is_reused = Frame::parse_ignoring_crc16(&self.last_rsd)
                    .is_ok_and(|last| last.sequence == number);
                self.habits.reused_numbers += u64::from(is_reused);
                self.uphold_suspicion();
                self.position = Some(position);
                self.restarts += u64::from(std::mem::take(&mut self.is_new_run));
                self.confirmed = true;
                self.strays = 0;
                self.mismatch = None;
                return true;
            }
            [_, 0] => Reason::SafetyCode1,
            [0, _] => Reason::SafetyCode2,
            _ => Reason::SafetyCode,
        };
        if self.confirmed {
            self.strays += 1;
            self.suspicion = Some(reason.explain());
        } else {
            self.position = None;
            self.mismatch = Some((self.mismatch.map_or(1, |(rounds, _)| rounds + 1), reason));
        }
        false
    }

    /// The device has shown that it is still in the same run.
    fn uphold_suspicion(&mut self) {
        if let Some(flaw) = self.suspicion.take() {
            self.flaw(flaw);
        }
    }

    fn flaw(&mut self, flaw: Text) {
        self.flaws.count += 1;
        self.flaws.last = Some(flaw);
    }
}

/// Whether one time stamp leads to the other in as many cycles as their numbers say.
fn of_one_run(one: Start, other: Start) -> bool {
    let (earlier, later) =
        if one.sequence.is_after(other.sequence) { (other, one) } else { (one, other) };
    ahead(earlier, later.sequence.since(earlier.sequence)) == later
}
