//! An interlocking talks to a radio block centre over two links.

use core::ops::Range;

use rssp2::{
    Address, Config, Connection, Defence, Event, Instant, Key, Packet, Request, Role, capacity,
};

use super::{Meter, Summary, cycle_of, fill};

const PAYLOAD: usize = 1000;
const CYCLE_MS: u16 = 500;
const LINKS: usize = 2;
const KEY: [u8; 24] = *b"a key for this test only";

// What happens to the links, by cycle.
const FIRST_LINK_CUT: Range<u8> = 10..15;
const REPEATED: u8 = 25;
const CORRUPTED: u8 = 30;
const SILENT: Range<u8> = 50..70;
const CYCLES: u8 = 100;
/// Only [`Rssp2Exchange::provoke`] gets this far.
const PROVOKED: Range<u8> = CYCLES..250;

/// All the memory of the exchange. End 0 is the initiator.
pub struct Rssp2Exchange<M> {
    /// What the calls of the two ends go through.
    pub meter: M,
    ends: [Connection; 2],
    payload: [u8; PAYLOAD],
    wire: [u8; capacity(PAYLOAD)],
    cycle: u8,
    dials: u64,
    /// The cycle of the last payload that each end got.
    latest: [Option<u8>; 2],
    summary: Summary,
}

impl<M: Meter> Rssp2Exchange<M> {
    /// Two ends that are down.
    pub fn new(defence: Defence, meter: M) -> Self {
        let (cbi, rbc) = (Address::new(6, 0x11_2233), Address::new(1, 0x44_5566));
        let mut config = Config::new(Role::Initiator, cbi, rbc, 0x1A);
        config.defence = defence;
        config.ec.cycle_ms = CYCLE_MS;
        config.tts.send_period_ms = CYCLE_MS.into();
        config.tts.peer_period_ms = Some(CYCLE_MS.into());
        let end = |config| Connection::new(config, Key::new(KEY)).unwrap();
        Self {
            meter,
            ends: [end(config), end(config.mirrored())],
            payload: [0; PAYLOAD],
            wire: [0; capacity(PAYLOAD)],
            cycle: 0,
            dials: 0,
            latest: [None; 2],
            summary: Summary::default(),
        }
    }

    /// Runs every cycle.
    pub fn run(&mut self) -> &Summary {
        while self.cycle < CYCLES {
            self.exchange();
            self.check();
            self.cycle += 1;
        }
        assert!(self.summary.refused > 0, "the corrupted packets must be refused");
        &self.summary
    }

    /// Goes on after [`run`](Self::run) with damaged headers, a day's stall and the rarer calls.
    pub fn provoke(&mut self) {
        while self.cycle < u8::MAX {
            self.exchange();
            self.cycle += 1;
        }
        let now = self.now();
        let Self { meter, ends: [first, second], .. } = self;
        let config = *first.config();
        assert!(
            meter
                .call("Connection::new", || -> Result<Connection, _> {
                    Connection::new(config, Key::new(KEY))
                })
                .is_ok()
        );
        assert!(meter.call("Connection::set_key", || first.set_key(Some(Key::new(KEY)))).is_ok());
        meter.call("Connection::disconnect", || first.disconnect(now, 0));
        meter.call("Connection::tick", || first.tick(now.plus_millis(86_400_000)));
        meter.call("Connection::stop", || second.stop(now));
        meter.call("Connection::start", || second.start(now));
    }

    fn exchange(&mut self) {
        let now = self.now();
        fill(&mut self.payload, self.cycle);
        for side in 0..2 {
            if self.cycle == FIRST_LINK_CUT.start {
                self.close(side, 0);
            }
            let end = &mut self.ends[side];
            self.meter.call("Connection::tick", || end.tick(now));
            // An end that is down or busy loses this cycle's payload; `check` sees to the rest.
            let _ = self.meter.call("Connection::send", || end.send(now, &self.payload));
            self.meter.call("Connection::next_deadline", || end.next_deadline());
            self.summary.digests.number(self.meter.call("Connection::digest", || end.digest()));
        }
        while self.serve(0) | self.serve(1) {}
    }

    fn now(&self) -> Instant {
        Instant::from_millis(u64::from(self.cycle) * u64::from(CYCLE_MS))
    }

    /// Does what one end asks of its host, and says whether there was anything.
    fn serve(&mut self, side: usize) -> bool {
        let (now, mut busy) = (self.now(), false);
        self.poll(side);
        for link in 0..LINKS {
            while let len @ 1.. = self.meter.call("Connection::transmit", || {
                self.ends[side].transmit(now, link, &mut self.wire)
            }) {
                self.carry(1 - side, link, len);
                busy = true;
            }
        }
        while let Some(request) =
            self.meter.call("Connection::poll_request", || self.ends[side].poll_request())
        {
            self.obey(side, request);
            busy = true;
        }
        busy
    }

    fn carry(&mut self, to: usize, link: usize, len: usize) {
        let (now, cycle) = (self.now(), self.cycle);
        if cycle == CORRUPTED && len > PAYLOAD {
            self.wire[100] ^= 0x10;
        }
        if let Ok(packet) = Packet::parse(&self.wire[..len]) {
            let _ = self.meter.call("Connection::admit", || self.ends[to].admit(&packet));
        }
        // In turn, each byte of the headers: on the first link, and then on both.
        if PROVOKED.contains(&cycle) && usize::from(cycle % 4) > link + 1 {
            self.wire[usize::from(cycle - PROVOKED.start) / 4 % len] ^= 0x01;
        }
        let copies = if cycle == REPEATED { 2 } else { usize::from(!SILENT.contains(&cycle)) };
        for _ in 0..copies {
            let mut taken = 0;
            while taken < len {
                let rest = &self.wire[taken..len];
                taken += self
                    .meter
                    .call("Connection::receive", || self.ends[to].receive(now, link, rest));
                self.poll(to);
            }
        }
    }

    fn obey(&mut self, side: usize, request: Request) {
        let now = self.now();
        match request {
            _ if SILENT.contains(&self.cycle) => {}
            Request::Close(link) => self.close(1 - side, link),
            Request::Open(0) if FIRST_LINK_CUT.contains(&self.cycle) => {
                self.close(side, 0);
            }
            Request::Open(link) => {
                for end in &mut self.ends {
                    // A real unit draws these bytes from a cryptographic generator.
                    self.dials += 1;
                    let random = self.dials.to_be_bytes();
                    self.meter
                        .call("Connection::link_opened", || end.link_opened(now, link, random));
                }
            }
        }
    }

    fn close(&mut self, side: usize, link: usize) {
        let now = self.now();
        self.meter.call("Connection::link_closed", || self.ends[side].link_closed(now, link));
    }

    fn poll(&mut self, side: usize) {
        let now = self.now();
        loop {
            let end = &mut self.ends[side];
            let Some(event) = self.meter.call("Connection::poll_event", || end.poll_event(now))
            else {
                return;
            };
            match event {
                Event::Data(payload) => {
                    let made = Some(cycle_of(payload, PAYLOAD));
                    assert!(made > self.latest[side], "a payload came twice or out of order");
                    self.latest[side] = made;
                    self.summary.delivered += 1;
                }
                Event::Rejected { .. } => self.summary.refused += 1,
                Event::Down { .. } => self.summary.downs += 1,
                _ => {}
            }
        }
    }

    fn check(&self) {
        let down_cycles = self.ends[0].config().timings().down_ms.div_ceil(CYCLE_MS.into()) as u8;
        if (SILENT.start + down_cycles..SILENT.end).contains(&self.cycle) {
            assert!(!self.ends.iter().any(Connection::is_up), "up in cycle {}", self.cycle);
        } else if (FIRST_LINK_CUT.start..CORRUPTED).contains(&self.cycle)
            || self.cycle == CYCLES - 1
        {
            assert_eq!(self.latest, [Some(self.cycle); 2], "data must flow");
        }
    }
}
