//! Two RSSP-II ends on links that the fuzzer controls, even with the session key in its hands.
//!
//! `end.rs` holds the safety properties. Here: every exchange comes to rest, no deadline lies in
//! the past, and data flows again in time once the faults end.

#![no_main]

mod end;
mod fault;

use std::collections::VecDeque;

use arbitrary::Arbitrary;
use rssp_fuzz::{draw, random_bytes};
use rssp2::{Address, Class, Config, Defence, Instant, Request, Role};

use end::End;
use fault::Fault;

/// Far more than a set-up needs.
const MOST_ROUND_TRIPS: usize = 100;

#[derive(Arbitrary, Debug)]
struct Input {
    class_a: bool,
    one_link: bool,
    ec_cycles: Option<[u8; 2]>,
    sequence_window: u8,
    error_limit: u8,
    periodic: bool,
    /// Forgeries switch some checks off, so not every run has them.
    may_forge: bool,
    /// How far each end's counters and clock start before they wrap.
    before_wrap: [u8; 2],
    #[arbitrary(with = draw::steps)]
    steps: Vec<(bool, Step)>,
}

/// What happens to one end.
#[derive(Arbitrary, Debug)]
enum Step {
    /// Time passes. The low four bits of `held` each hold up one direction of one link.
    Run {
        #[arbitrary(with = draw::small)]
        fifties_of_ms: u8,
        held: Option<u8>,
    },
    /// It sends up to four payloads, 100 ms apart, while links are held up in the same way.
    Send {
        filler: u8,
        count: u8,
        held: Option<u8>,
    },
    /// A later packet that the end gets on a link suffers a fault.
    Arm {
        link: bool,
        #[arbitrary(with = draw::small)]
        after: u8,
        fault: Fault,
    },
    Host(HostFault),
}

#[derive(Arbitrary, Debug)]
enum HostFault {
    Reset { link: bool },
    Disconnect,
    Restart,
}

/// One direction of one link.
#[derive(Default)]
struct Stream {
    /// The receiver has the link open.
    open: bool,
    /// An empty packet stands for the end of the stream.
    packets: VecDeque<Vec<u8>>,
    faults: VecDeque<Option<Fault>>,
}

struct World {
    ends: [End; 2],
    /// By link, then by receiver.
    streams: Vec<[Stream; 2]>,
    now: Instant,
    dials: u64,
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let configs = input.configs();
    let streams = (0..configs[0].links).map(|_| Default::default()).collect();
    let mut world = World { ends: configs.map(End::new), streams, now: Instant::ZERO, dials: 0 };
    for (end, step) in input.steps {
        if input.may_forge || !matches!(step, Step::Arm { fault: Fault::Forge { .. }, .. }) {
            world.step(end.into(), step);
        }
    }
    world.check_recovery(configs[0].timings().reconnect_ms);
});

impl Input {
    fn configs(&self) -> [Config; 2] {
        let (cbi, rbc) = (Address::new(6, 0x11_2233), Address::new(1, 0x44_5566));
        let mut config = Config::new(Role::Initiator, cbi, rbc, 0x1A);
        config.class = if self.class_a { Class::A } else { Class::D };
        config.links = if self.one_link { 1 } else { 2 };
        config.sequence_window = u16::from(1 + self.sequence_window % 3);
        config.error_limit = Some(u16::from(1 + self.error_limit % 3));
        // Short times bring every timer within reach of a few steps.
        (config.max_age_ms, config.answer_timeout_ms) = (1000, 1500);
        (config.masl.setup_timeout_ms, config.ale.open_timeout_ms) = (2000, 1000);
        (config.tts.update_period_ms, config.ec.delay_check_ms) = (3000, 3000);
        if self.periodic {
            (config.tts.send_period_ms, config.tts.peer_period_ms) = (500, Some(500));
        }
        if let Some(cycles) = self.ec_cycles {
            let [own, peer] = cycles.map(|cycle| 200 + u16::from(cycle % 4) * 100);
            config.defence = Defence::Ec;
            (config.ec.cycle_ms, config.ec.peer_cycle_ms) = (own, Some(peer));
        }
        let mut configs = [config, config.mirrored()];
        for (config, before_wrap) in configs.iter_mut().zip(self.before_wrap) {
            let (start, count) = (&mut config.start, u32::from(before_wrap).wrapping_neg());
            (start.sn, start.ec, start.clock) = (count as u16, count, count);
        }
        configs
    }
}

impl World {
    fn step(&mut self, index: usize, step: Step) {
        let (now, links) = (self.now, self.streams.len());
        match step {
            Step::Run { fifties_of_ms, held } => {
                self.run(u64::from(fifties_of_ms) * 50, held.unwrap_or(0))
            }
            Step::Send { filler, count, held } => {
                for _ in 0..=count % 4 {
                    self.send(index, usize::from(filler) * 3);
                    self.run(100, held.unwrap_or(0));
                }
            }
            Step::Arm { link, after, fault } => {
                let faults = &mut self.streams[usize::from(link) % links][index].faults;
                faults.extend((0..after % 8).map(|_| None).chain([Some(fault)]));
            }
            Step::Host(HostFault::Reset { link }) => {
                self.close(index, usize::from(link) % links, true)
            }
            Step::Host(HostFault::Disconnect) => {
                self.ends[index].call(now, |end| end.disconnect(now, 0))
            }
            Step::Host(HostFault::Restart) => {
                self.ends[index].restart();
                self.streams.iter_mut().for_each(|link| link[index].open = false);
            }
        }
    }

    fn send(&mut self, index: usize, filler: usize) {
        let [from, to] = self.ends.get_disjoint_mut([index, 1 - index]).unwrap();
        let payload = to.ledger.next_payload(filler);
        if from.call(self.now, |end| end.send(self.now, &payload)).is_ok() {
            to.ledger.sent(self.now, payload);
        }
    }

    fn run(&mut self, millis: u64, held: u8) {
        let until = self.now.plus_millis(millis);
        loop {
            let at_rest =
                (0..MOST_ROUND_TRIPS).any(|_| !(self.serve(0, held) | self.serve(1, held)));
            assert!(at_rest, "the two ends answer each other for ever");
            self.ends.iter().for_each(|end| end.check_silence(self.now));
            if self.now == until {
                return;
            }
            let deadlines = self.ends.iter().map(|end| end.connection.next_deadline());
            let next = deadlines.fold(until, Ord::min);
            assert!(next > self.now, "a deadline lies in the past");
            self.now = next;
        }
    }

    /// Does what one end's host would do now. False if there was nothing to do.
    fn serve(&mut self, index: usize, held: u8) -> bool {
        let (now, mut busy) = (self.now, false);
        let is_held = |link: usize, receiver: usize| held >> (link * 2 + receiver) & 1 == 1;
        self.ends[index].call(now, |end| end.tick(now));
        for link in (0..self.streams.len()).filter(|link| !is_held(*link, index)) {
            while let Some(packet) = self.streams[link][index].packets.pop_front() {
                self.arrive(index, link, packet);
                busy = true;
            }
        }
        for (link, streams) in self.streams.iter_mut().enumerate() {
            while let Some(packet) = self.ends[index].transmit(now, link) {
                streams[1 - index].packets.push_back(packet);
                busy = true;
            }
        }
        while let Some(request) = self.ends[index].connection.poll_request() {
            match request {
                Request::Open(link) if is_held(link, 0) && is_held(link, 1) => {}
                Request::Open(link) => self.open(link),
                Request::Close(link) => self.close(index, link, false),
            }
            busy = true;
        }
        busy
    }

    fn arrive(&mut self, index: usize, link: usize, packet: Vec<u8>) {
        let stream = &mut self.streams[link][index];
        if packet.is_empty() || !stream.open {
            // Bytes for a socket that is gone draw a reset.
            return self.close_both(index, link);
        }
        let [to, from] = self.ends.get_disjoint_mut([index, 1 - index]).unwrap();
        to.expect(&packet);
        let pieces = match stream.faults.pop_front().flatten() {
            Some(fault) => fault.apply(packet, from, to),
            None => vec![packet],
        };
        pieces.iter().for_each(|bytes| to.receive(self.now, link, bytes));
    }

    fn open(&mut self, link: usize) {
        for (end, stream) in self.ends.iter_mut().zip(&mut self.streams[link]) {
            self.dials += 1;
            stream.open = true;
            stream.packets.clear();
            end.call(self.now, |end| end.link_opened(self.now, link, random_bytes(self.dials)));
        }
    }

    /// Closes one end's socket. The other end learns of it after the packets on their way.
    fn close(&mut self, index: usize, link: usize, tell_the_end: bool) {
        if std::mem::take(&mut self.streams[link][index].open) {
            self.streams[link][1 - index].packets.push_back(Vec::new());
            if tell_the_end {
                self.ends[index].call(self.now, |end| end.link_closed(self.now, link));
            }
        }
    }

    fn close_both(&mut self, index: usize, link: usize) {
        self.close(index, link, true);
        if self.streams[link][1 - index].open {
            self.streams[link][1 - index].packets.push_back(Vec::new());
        }
    }

    fn check_recovery(&mut self, within_ms: u64) {
        self.streams.iter_mut().flatten().for_each(|stream| stream.faults.clear());
        let faults_ended = self.now;
        while !self.ends.iter().all(|end| end.has_heard_since(faults_ended)) {
            assert!(self.now.millis_since(faults_ended) <= within_ms, "no recovery");
            (0..2).for_each(|index| self.send(index, 0));
            self.run(250, 0);
        }
    }
}
