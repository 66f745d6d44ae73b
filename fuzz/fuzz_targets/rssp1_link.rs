//! Two RSSP-I ends on a network that the fuzzer controls.
//!
//! Beside the ledger's properties: the current value is the latest and is fresh, delay stays within
//! `Config::max_age_ms`, and data flows again in time once the faults end.

#![no_main]

use arbitrary::Arbitrary;
use rssp_fuzz::draw;
use rssp_fuzz::ledger::Ledger;
use rssp_fuzz::rssp1::{config, repair_crc16, start};
use rssp1::{Config, Event, Instant, Link, Role, Sequence, output_len, snapshot_len};

/// An RSD's length field, safety code and payload start here.
const PROTECTED_FROM: usize = 10;

#[derive(Arbitrary, Debug)]
struct Input {
    cycles: [u8; 2],
    /// How far the window, the time-out and the SSE's life exceed what one lost frame needs.
    slack: [u8; 3],
    max_lag_cycles: Option<u8>,
    packed: bool,
    #[arbitrary(with = draw::small)]
    filler: u8,
    #[arbitrary(with = draw::steps)]
    steps: Vec<(bool, Step)>,
}

/// What happens to one end.
#[derive(Arbitrary, Debug)]
enum Step {
    /// Time passes, and each end gets the other's frames unless it is deaf.
    Run {
        tens_of_ms: u8,
        deaf: [bool; 2],
    },
    /// From now on it gets the other's datagrams this many late.
    Delay {
        #[arbitrary(with = draw::small)]
        datagrams: u8,
    },
    /// A datagram sent earlier arrives, perhaps again, perhaps its own.
    Replay {
        #[arbitrary(with = draw::small)]
        back: u8,
        own: bool,
        network: bool,
        damage: Option<Damage>,
    },
    Host(HostFault),
}

#[derive(Arbitrary, Debug)]
enum HostFault {
    /// Time passes with both hosts frozen.
    Freeze { tens_of_ms: u8 },
    /// The end starts anew, this far before its counter wraps.
    Restart { before_wrap: u8 },
    /// Its standby takes over.
    SwitchOver,
}

/// One byte changes. Larger edits would let the fuzzer forge frames, which RSSP-I does not resist.
#[derive(Arbitrary, Debug)]
struct Damage {
    offset: u8,
    mask: u8,
    cut: Option<u8>,
    repair_crc16: bool,
}

struct End {
    config: Config,
    link: Link,
    /// What the other end sent to this one.
    ledger: Ledger,
    datagrams_sent: Vec<Vec<u8>>,
    delay_in_datagrams: usize,
}

struct World {
    ends: [End; 2],
    now: Instant,
    filler: usize,
    runs: u64,
}

libfuzzer_sys::fuzz_target!(|input: Input| {
    let mut world = World::new(&input);
    for (end, step) in &input.steps {
        world.step(usize::from(*end), step);
        world.ends.iter().for_each(|end| end.check_current(world.now));
    }
    world.ends.iter_mut().for_each(|end| end.delay_in_datagrams = 0);
    let faults_ended = world.now;
    let [first, second] = world.ends.each_ref().map(|end| end.config.recovery_within_ms());
    world.run(first.max(second), [false; 2]);
    for end in &world.ends {
        assert!(end.ledger.has_delivered_since(faults_ended), "no recovery: {:?}", end.config);
    }
});

impl Input {
    fn configs(&self) -> [Config; 2] {
        let [first, second] = self.cycles.map(|cycle| 100 + u32::from(cycle % 9) * 50);
        let [window, timeout, sse_life] = self.slack.map(|slack| u32::from(slack % 6));
        let first = config(first, second);
        [first, first.mirrored()].map(|mut config| {
            let two_peer_cycles = (2 * config.peer_cycle_ms).div_ceil(config.cycle_ms);
            config.window = 3 + window;
            config.timeout_cycles = two_peer_cycles + 1 + timeout;
            config.sse_life_cycles = two_peer_cycles + sse_life;
            config.max_lag_ms = self.max_lag_cycles.map(|n| config.cycle_ms * u32::from(1 + n % 4));
            (config.networks, config.packed) = (2, self.packed);
            config
        })
    }
}

impl World {
    fn new(input: &Input) -> Self {
        let ends = [0, 1].map(|index| {
            let config = input.configs()[index];
            let link = Link::new(&config, start(index as u64), Instant::ZERO).unwrap();
            End {
                config,
                link,
                ledger: Ledger::default(),
                datagrams_sent: Vec::new(),
                delay_in_datagrams: 0,
            }
        });
        Self { ends, now: Instant::ZERO, filler: input.filler.into(), runs: 1 }
    }

    fn step(&mut self, index: usize, step: &Step) {
        match step {
            Step::Run { tens_of_ms, deaf } => self.run(u64::from(*tens_of_ms) * 10, *deaf),
            Step::Delay { datagrams } => self.ends[index].delay_in_datagrams = (*datagrams).into(),
            Step::Host(HostFault::Freeze { tens_of_ms }) => {
                self.now = self.now.plus_millis(u64::from(*tens_of_ms) * 10);
            }
            Step::Replay { back, own, network, damage } => {
                let history = &self.ends[if *own { index } else { 1 - index }].datagrams_sent;
                if let Some(sent) = history.iter().nth_back(usize::from(*back)).cloned() {
                    let arrived = damage.as_ref().map_or(sent.clone(), |damage| damage.to(&sent));
                    self.ends[index].receive(self.now, usize::from(*network), &sent, &arrived);
                }
            }
            Step::Host(HostFault::Restart { before_wrap }) => {
                self.ends[index].link = self.new_link(index, *before_wrap);
                self.ends[index].ledger.restarted();
            }
            Step::Host(HostFault::SwitchOver) => {
                let standby = self.new_link(index, 0);
                self.ends[index].switch_over(self.now, standby);
            }
        }
    }

    fn new_link(&mut self, index: usize, before_wrap: u8) -> Link {
        self.runs += 1;
        let mut start = start(self.runs);
        start.sequence = Sequence(u32::from(before_wrap).wrapping_neg());
        Link::new(&self.ends[index].config, start, self.now).unwrap()
    }

    fn run(&mut self, millis: u64, deaf: [bool; 2]) {
        let until = self.now.plus_millis(millis);
        loop {
            let due = self.ends.each_ref().map(|end| end.link.next_cycle());
            let index = usize::from(due[1] < due[0]);
            if due[index] > until {
                break;
            }
            self.now = self.now.max(due[index]);
            self.cycle(index, deaf[1 - index]);
        }
        self.now = until;
    }

    fn cycle(&mut self, index: usize, lost: bool) {
        let [from, to] = self.ends.get_disjoint_mut([index, 1 - index]).unwrap();
        let (now, mut buffer) = (self.now, [0; output_len(480)]);
        let payload = to.ledger.next_payload(self.filler);
        let on_event = |event| note(&mut from.ledger, &from.config, now, event);
        let output = from.link.cycle(now, Some(&payload), &mut buffer, on_event).unwrap();
        to.ledger.sent(now, payload);
        for datagram in output.datagrams() {
            from.datagrams_sent.push(datagram.to_vec());
            let due = from.datagrams_sent.iter().nth_back(to.delay_in_datagrams);
            if let Some(datagram) = due.filter(|_| !lost) {
                to.receive(now, 0, datagram, datagram);
            }
        }
        assert_eq!(from.link.is_up(now), from.ledger.is_up(), "a change was not reported");
        from.check_current(now);
    }
}

impl End {
    fn receive(&mut self, now: Instant, network: usize, sent: &[u8], arrived: &[u8]) {
        self.link.receive(now, network, arrived, |event| {
            if let Event::Data(payload) = event {
                // An RSD comes first in its datagram.
                let protected = PROTECTED_FROM..20 + payload.len();
                assert_eq!(arrived[protected.clone()], sent[protected], "damage went unseen");
            }
            note(&mut self.ledger, &self.config, now, event);
        });
    }

    fn switch_over(&mut self, now: Instant, mut standby: Link) {
        let mut buffer = [0; snapshot_len(480)];
        standby.set_role(Role::Standby);
        standby.restore(now, self.link.snapshot(now, &mut buffer).unwrap(), |_| {}).unwrap();
        standby.set_role(Role::Main);
        assert_eq!(standby.current(now), self.link.current(now), "the standby is out of step");
        if standby.is_up(now) != self.ledger.is_up() {
            self.ledger.went(false);
        }
        self.link = standby;
    }

    fn check_current(&self, now: Instant) {
        let Some(current) = self.link.current(now) else { return };
        let (latest, at) = self.ledger.latest().expect("a current value before any delivery");
        assert_eq!(current, latest);
        assert!(now.millis_since(at) <= self.config.down_within_ms(), "a stale value can be read");
    }
}

fn note(ledger: &mut Ledger, config: &Config, now: Instant, event: Event<'_>) {
    match event {
        Event::Up | Event::Down => ledger.went(event == Event::Up),
        Event::Data(payload) => {
            let age_ms = ledger.delivered(now, payload).age_ms;
            let in_time = config.max_age_ms().is_none_or(|bound| age_ms <= bound);
            assert!(in_time, "data was delivered {age_ms} ms late");
        }
        _ => {}
    }
}

impl Damage {
    fn to(&self, sent: &[u8]) -> Vec<u8> {
        let mut bytes = sent.to_vec();
        rssp_fuzz::flip(&mut bytes, self.offset, self.mask);
        bytes.truncate(sent.len().saturating_sub(self.cut.map_or(0, usize::from)));
        if self.repair_crc16 {
            repair_crc16(&mut bytes);
        }
        bytes
    }
}
