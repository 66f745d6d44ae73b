//! Recognises RSSP-I frames and verifies their safety codes.

pub(crate) mod clock;
pub(crate) mod envelope;
pub(crate) mod lineside;
mod sender;
pub(crate) mod subnets;

use std::collections::VecDeque;

use rssp_codec::rssp1::{
    Body, CLASS_MAIN, CLASS_STANDBY, Frame, MAX_FRAME, Pair, ParseError, SSR_VERSION, Sequence,
    Ssr, Timestamp, crc16, crcm, stated_len,
};

use self::sender::{Kind, Sample, Sender};
use self::subnets::is_subnet;
use crate::Parameters;
use crate::by_addresses::ByAddresses;
use crate::verdict::Verdict;

/// What must be left of a cut frame: the header and the length field.
pub(super) const SHORTEST_CUT: usize = 12;
const MAX_SENDERS: usize = 8192;
/// SSEs of one sender that an SSR may still answer.
const MAX_REQUESTS: usize = 8;

/// Source and destination address.
pub(crate) type Addresses = (u16, u16);

/// What verifying a frame found out about its sender.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Evidence {
    /// Frames of one sender with the same `run` share a clock.
    pub run: Option<u32>,
    pub sid: Option<Pair>,
    pub dataver: Option<Pair>,
    /// `SID ^ T` of a frame that lies on no run.
    pub word: Option<Pair>,
}

pub(super) type Outcome = (Verdict, Evidence);
/// Verdicts on frames that had to wait, by ticket.
pub(super) type Settled = Vec<(u64, Outcome)>;

/// The addresses in what may be the start of a frame.
pub(crate) fn addresses(bytes: &[u8]) -> Option<Addresses> {
    let [_, _, a, b, c, d] = *bytes.first_chunk()?;
    Some((u16::from_le_bytes([a, b]), u16::from_le_bytes([c, d])))
}

/// The size that a frame beginning with `bytes` will have, if its class and type are known ones.
pub(crate) fn expected_len(bytes: &[u8]) -> Option<usize> {
    if bytes.len() < 2 || !is_known_class(bytes[0]) {
        return None;
    }
    // Whatever is missing of the header cannot make the frame shorter.
    stated_len(&std::array::from_fn::<u8, 12, _>(|at| bytes.get(at).copied().unwrap_or(0xFF)))
}

/// Whether the header has a known class and type, and gives the size that `bytes` have.
#[inline]
pub(super) fn is_one_frame(bytes: &[u8]) -> bool {
    stated_len(bytes) == Some(bytes.len()) && is_known_class(bytes[0])
}

/// The size of the frame at the start of `bytes`, if its header and CRC-16 are right.
pub(crate) fn sound_len(bytes: &[u8]) -> Option<usize> {
    let len = if is_known_class(*bytes.first()?) {
        stated_len(bytes)
    } else {
        lineside::stated_len(bytes)
    };
    len.filter(|&len| len <= MAX_FRAME && bytes.get(..len).is_some_and(|frame| crc16(frame) == 0))
}

/// Whether `bytes` are the start of a longer frame.
pub(super) fn is_cut(bytes: &[u8]) -> bool {
    bytes.len() >= SHORTEST_CUT
        && expected_len(bytes).is_some_and(|len| len > bytes.len() && len <= MAX_FRAME)
}

fn is_known_class(class: u8) -> bool {
    matches!(class, CLASS_MAIN | CLASS_STANDBY)
}

#[derive(Default)]
struct Direction {
    sender: Sender,
    requests: VecDeque<(Sequence, Pair)>,
    has_rsds: bool,
}

pub(super) struct Verifier<'p> {
    parameters: &'p Parameters,
    directions: ByAddresses<Direction>,
}

impl<'p> Verifier<'p> {
    pub fn new(parameters: &'p Parameters) -> Self {
        Self { parameters, directions: ByAddresses::default() }
    }

    /// Whether a frame with a right CRC-16 is one: other traffic has that once in 65,536 times.
    pub fn is_frame(&self, frame: &Frame, bytes: &[u8]) -> bool {
        let fits = stated_len(bytes) == Some(bytes.len());
        (is_known_class(frame.class) && fits)
            || (matches!(frame.body, Body::Rsd(_)) && (is_known_class(frame.class) || fits))
            || self.is_known((frame.source, frame.destination))
    }

    /// Whether `bytes` begin a frame of which `missing` were cut off. Without a CRC-16 that takes
    /// more than a class and a type.
    pub fn is_cut_frame(&self, bytes: &[u8], missing: usize) -> bool {
        missing > 0
            && is_cut(bytes)
            && (expected_len(bytes) == Some(bytes.len() + missing)
                || addresses(bytes).is_some_and(|ends| self.is_known(ends)))
    }

    /// Whether the frame is an RSD to a subnet. Beside RSDs to a node, those to FFFF are not.
    #[inline]
    pub fn is_to_subnet(&self, frame: &Frame) -> bool {
        if !is_subnet(frame.destination) || !matches!(frame.body, Body::Rsd(_)) {
            return false;
        }
        let mut own = self.directions.of_source(frame.source);
        frame.destination != u16::MAX
            || !own.any(|((_, to), other)| !is_subnet(*to) && other.has_rsds)
    }

    /// The direction whose RSDs show the sender's clock. They may go to a subnet.
    fn clock_of(&self, (source, destination): Addresses) -> Addresses {
        let own = self.directions.get(&(source, destination)).filter(|own| own.has_rsds);
        let to_subnet = self.directions.of_source(source).next_back();
        match to_subnet {
            Some((&key, other)) if own.is_none() && is_subnet(key.1) && other.has_rsds => key,
            _ => (source, destination),
        }
    }

    fn is_known(&self, (source, destination): Addresses) -> bool {
        self.directions.contains_key(&(source, destination))
            || self.directions.contains_key(&(destination, source))
            || self.parameters.rssp1_link((source, destination)).is_some()
    }

    /// Whether bytes that fail to parse are a damaged frame, as opposed to another protocol.
    pub fn is_damaged_frame(&self, bytes: &[u8]) -> bool {
        let Some((source, destination)) = addresses(bytes) else { return false };
        if self.is_known((source, destination)) {
            return is_known_class(bytes[0]) || stated_len(bytes).is_some();
        }
        // Class, type and a size that fits: only an RSD's length field makes that unlikely enough.
        expected_len(bytes) == Some(bytes.len())
            && Frame::parse_ignoring_crc16(bytes).is_ok_and(|frame| {
                matches!(frame.body, Body::Rsd(_))
                    || self
                        .directions
                        .iter()
                        .any(|(&(from, to), _)| from == source || to == destination)
            })
    }

    /// The verdict on a frame with a right CRC-16, or `None` if it will come through `settled`.
    #[inline]
    pub fn verify(&mut self, frame: &Frame, ticket: u64, settled: &mut Settled) -> Option<Outcome> {
        let sample = match self.sample(frame) {
            Ok((kind, word)) => {
                Sample { kind, word, sequence: frame.sequence, ticket: Some(ticket) }
            }
            Err(verdict) => return Some((verdict, Evidence::default())),
        };
        if self.directions.len() > MAX_SENDERS {
            self.make_room(settled);
        }
        let (addresses, parameters) = ((frame.source, frame.destination), self.parameters);
        let direction = self.directions.get_or_insert_with(addresses, || Direction {
            sender: Sender::new(parameters.rssp1_sender(addresses)),
            ..Direction::default()
        });
        if matches!(sample.kind, Kind::Rsd { .. }) {
            direction.has_rsds = true;
            return direction.sender.push(sample, settled);
        }
        let request = (frame.sequence, sample.word);
        if sample.kind == Kind::Sse && !direction.requests.contains(&request) {
            direction.requests.truncate(MAX_REQUESTS - 1);
            direction.requests.push_front(request);
        }
        let key = self.clock_of(addresses);
        self.directions.get_mut(&key)?.sender.push(sample, settled)
    }

    /// Settles the frame with this ticket now.
    pub fn expire(&mut self, addresses: Addresses, ticket: u64, settled: &mut Settled) {
        for key in [addresses, self.clock_of(addresses)] {
            if let Some(direction) = self.directions.get_mut(&key) {
                direction.sender.expire(ticket, settled);
            }
        }
    }

    /// The frame's word, or the verdict if it has none worth checking.
    #[inline]
    fn sample(&self, frame: &Frame) -> Result<(Kind, Pair), Verdict> {
        let standby = frame.class == CLASS_STANDBY;
        match frame.body {
            Body::Rsd(_) if !is_known_class(frame.class) => Err(Verdict::Class(frame.class)),
            Body::Rsd(rsd) if !rsd.length_is_right() => Err(Verdict::Length),
            Body::Rsd(rsd) if rsd.crcm == Pair::default() => Err(Verdict::ZeroCode { standby }),
            Body::Rsd(rsd) => {
                let of_payload = crcm(rsd.payload, Pair::default(), Timestamp::default());
                Ok((Kind::Rsd { standby, unit: rsd.unit }, rsd.crcm ^ of_payload))
            }
            Body::Sse(sse) => Ok((Kind::Sse, sse.seqenq)),
            Body::Ssr(ssr) if ssr.version != SSR_VERSION => Err(Verdict::Version(ssr.version)),
            Body::Ssr(ssr) => self.answer(frame, &ssr).ok_or(Verdict::NoRequest),
        }
    }

    fn answer(&self, frame: &Frame, ssr: &Ssr) -> Option<(Kind, Pair)> {
        let requests = &self.directions.get(&(frame.destination, frame.source))?.requests;
        let mut echoed = requests.iter().filter(|request| request.0 == ssr.echo);
        let (request, echoed) = match (echoed.next(), echoed.next()) {
            (Some(request), None) => (request, true),
            // The latest one shows whether the echo alone is damaged.
            (None, _) => (requests.front()?, false),
            // Main and standby asked with the same number: it could answer either.
            _ => return None,
        };
        Some((Kind::Ssr { echoed }, ssr.seqini ^ request.1))
    }

    /// Forgets senders, keeping proved ones while they are few.
    #[cold]
    fn make_room(&mut self, settled: &mut Settled) {
        let mut room = MAX_SENDERS / 2;
        self.directions.retain(|Direction { sender, .. }| {
            let keep = sender.is_proved() && room > 0;
            room -= usize::from(keep);
            if !keep {
                sender.expire(u64::MAX, settled);
            }
            keep
        });
    }
}

/// The verdict on a damaged frame.
pub(super) fn damage(error: ParseError, bytes: &[u8]) -> Verdict {
    match error {
        ParseError::UnknownType(kind) => Verdict::UnknownType(kind),
        ParseError::Crc16 if stated_len(bytes) <= Some(bytes.len()) => Verdict::Crc16,
        _ => Verdict::Size { seen: bytes.len(), stated: stated_len(bytes) },
    }
}
