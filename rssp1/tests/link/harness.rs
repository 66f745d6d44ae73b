//! A link under test, and a peer whose frames the test makes by hand.

use rssp_codec::digest::Digest;
use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, Rsd, Sse, Ssr, crcm, seqini};
use rssp1::{
    Config, Endpoint, Event, Instant, Link, Pair, Reason, Role, Sequence, SnapshotError, Start,
    Timestamp, Unit, output_len, snapshot_len,
};

pub const CYCLE_MS: u64 = 250;
pub const LOCAL: Endpoint = Endpoint::new(0x1111, [0xA1A2_A3A4, 0xB1B2_B3B4], [5, 6]);
pub const PEER: Endpoint = Endpoint::new(0x2222, [0xC1C2_C3C4, 0xD1D2_D3D4], [7, 8]);
pub const DATA: &[u8] = b"data";
/// The peer's number at alignment.
pub const BASE: u32 = 1000;

/// Window 5, time-out 6 and SSE life 5.
pub fn config() -> Config {
    Config::new(LOCAL, PEER, CYCLE_MS as u32)
}

pub fn two_networks() -> Config {
    let mut config = config();
    config.networks = 2;
    config
}

pub fn encode(frame: &Frame<'_>) -> Vec<u8> {
    frame.encode(&mut [0; 2048]).unwrap().to_vec()
}

fn from_peer(number: u32, body: Body<'_>) -> Frame<'_> {
    Frame {
        class: CLASS_MAIN,
        source: PEER.address,
        destination: LOCAL.address,
        sequence: Sequence(number),
        body,
    }
}

/// The time stamp of a peer that started at 2^31, so that it runs unbroken through the wrap.
fn peer_time(number: u32) -> Timestamp {
    Timestamp(Pair([3, 4])).advanced(number.wrapping_add(1 << 31))
}

pub fn rsd(number: u32, payload: &[u8]) -> Frame<'_> {
    from_peer(
        number,
        Body::Rsd(Rsd::new(Unit::A, crcm(payload, PEER.sid, peer_time(number)), payload)),
    )
}

pub fn sse(number: u32) -> Frame<'static> {
    from_peer(number, Body::Sse(Sse { seqenq: Pair([number, 9]) }))
}

/// The peer's answer, numbered `number`, to the SSE in `request`.
pub fn ssr(number: u32, request: &[u8]) -> Frame<'static> {
    let request = Frame::parse(request).unwrap();
    let Body::Sse(sse) = request.body else { panic!("no SSE: {request:?}") };
    let seqini = seqini(sse.seqenq, PEER.sid, PEER.dataver, peer_time(number));
    from_peer(number, Body::Ssr(Ssr { echo: request.sequence, seqini, version: 1 }))
}

pub fn with_rsd<'a>(mut frame: Frame<'a>, change: impl FnOnce(&mut Rsd<'a>)) -> Frame<'a> {
    if let Body::Rsd(rsd) = &mut frame.body {
        change(rsd);
    }
    frame
}

pub fn kinds(frames: &[Vec<u8>]) -> Vec<&'static str> {
    frames.iter().map(|bytes| Frame::parse(bytes).unwrap().body.name()).collect()
}

/// `event` with [`DATA`] in place of its payload.
pub fn kept(event: Event<'_>) -> Event<'static> {
    match event {
        Event::Data(_) => Event::Data(DATA),
        Event::Up => Event::Up,
        Event::Down => Event::Down,
        Event::Aligned => Event::Aligned,
        Event::Answered => Event::Answered,
        Event::Dropped(reason) => Event::Dropped(reason),
        Event::Desynchronised(reason) => Event::Desynchronised(reason),
        Event::ProbableMismatch(reason) => Event::ProbableMismatch(reason),
        Event::NetworkUp(network) => Event::NetworkUp(network),
        Event::NetworkDown(network) => Event::NetworkDown(network),
        Event::PeerUnit(unit, state) => Event::PeerUnit(unit, state),
        Event::MissedCycles(cycles) => Event::MissedCycles(cycles),
        Event::WrongPeerCycle(millis) => Event::WrongPeerCycle(millis),
        Event::ClockWentBack => Event::ClockWentBack,
        other => panic!("unexpected {other:?}"),
    }
}

#[derive(Clone)]
pub struct Rig {
    pub link: Link,
    pub now: Instant,
    /// Every event so far, with [`DATA`] in place of each payload.
    pub events: Vec<Event<'static>>,
}

impl Rig {
    pub fn new(config: &Config) -> Self {
        let link = Link::new(config, Start::from_random([7; 8]), Instant::ZERO).unwrap();
        Self { link, now: Instant::ZERO, events: Vec::new() }
    }

    /// A link that has just accepted an SSR numbered `number`.
    pub fn aligned_at(config: &Config, number: u32) -> Self {
        let mut rig = Self::new(config);
        let request = rig.ask();
        assert_eq!(rig.give(&ssr(number, &request)), Event::Aligned);
        rig
    }

    /// A link that has just delivered the RSD numbered [`BASE`].
    pub fn up(config: &Config) -> Self {
        let mut rig = Self::aligned_at(config, BASE - 1);
        assert_eq!(rig.give(&rsd(BASE, DATA)), Event::Data(DATA));
        rig.events.clear();
        rig
    }

    /// Makes the unaligned link send an SSE, and gives it.
    pub fn ask(&mut self) -> Vec<u8> {
        assert_eq!(self.give(&rsd(1, DATA)), Event::Dropped(Reason::NotAligned));
        self.cycle().pop().unwrap()
    }

    pub fn give(&mut self, frame: &Frame<'_>) -> Event<'static> {
        self.give_on(0, &encode(frame))
    }

    /// Hands in a datagram and gives the verdict on its last frame.
    pub fn give_on(&mut self, network: usize, datagram: &[u8]) -> Event<'static> {
        let mut verdict = None;
        self.link.receive(self.now, network, datagram, |event| {
            let event = kept(event);
            if let Event::ProbableMismatch(_) = event {
                return self.events.push(event);
            }
            verdict = Some(event);
            self.events.push(event);
        });
        verdict.unwrap()
    }

    /// Ends the cycle, gives its datagrams, and moves the clock to the end of the next.
    pub fn cycle(&mut self) -> Vec<Vec<u8>> {
        let mut buffer = [0; output_len(480)];
        let output =
            self.link.cycle(self.now, Some(DATA), &mut buffer, |event| self.events.push(event));
        let datagrams = output.unwrap().datagrams().map(<[u8]>::to_vec).collect();
        self.now = self.link.next_cycle();
        datagrams
    }

    pub fn idle(&mut self, cycles: u32) {
        (0..cycles).for_each(|_| drop(self.cycle()));
    }

    pub fn saw(&self, event: Event<'_>) -> usize {
        self.events.iter().filter(|each| **each == event).count()
    }
}

pub fn standby(config: &Config, now: Instant) -> Rig {
    let mut link = Link::new(config, Start::from_random([9; 8]), now).unwrap();
    link.set_role(Role::Standby);
    Rig { link, now, events: Vec::new() }
}

pub fn listening_standby() -> Rig {
    let mut rig = Rig::up(&config());
    rig.link.set_role(Role::Standby);
    rig
}

pub fn snapshot(rig: &Rig) -> Vec<u8> {
    rig.link.snapshot(rig.now, &mut [0; snapshot_len(480)]).unwrap().to_vec()
}

pub fn restore(rig: &mut Rig, snapshot: &[u8]) -> Result<(), SnapshotError> {
    rig.link.restore(rig.now, snapshot, |event| rig.events.push(event))
}

pub fn resealed(snapshot: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut covered = snapshot[..snapshot.len() - 8].to_vec();
    change(&mut covered);
    [&covered[..], &Digest::of(&covered).to_le_bytes()].concat()
}
