//! Two links and the networks between them, judged by the true time at which each payload was sent.

use std::collections::BTreeMap;

use rssp_codec::rssp1::{Body, Frame};
use rssp1::{Config, Event, Instant, Link, Start, output_len};

use crate::harness::kept;

/// A datagram as it enters a network.
pub struct Sent<'a> {
    pub at_ms: u64,
    pub from: usize,
    pub network: usize,
    pub frame: Frame<'a>,
    pub bytes: &'a [u8],
}

/// What comes out of a network for one datagram: the end that gets it, when, and the bytes.
pub type Arrivals = Vec<(usize, u64, Vec<u8>)>;

impl Sent<'_> {
    pub fn after(&self, delay_ms: u64) -> Arrivals {
        vec![(1 - self.from, self.at_ms + delay_ms, self.bytes.to_vec())]
    }

    pub fn is_sse(&self) -> bool {
        matches!(self.frame.body, Body::Sse(_))
    }
}

pub struct End {
    pub config: Config,
    pub link: Link,
    /// How long its cycle really is, in microseconds.
    pub cycle_us: u64,
    /// The greatest age of its current payload so far.
    pub oldest_ms: u64,
    /// Every event but the data and the drops.
    pub events: Vec<Event<'static>>,
    next_cycle_us: u64,
    newest_sent_ms: Option<u64>,
}

impl End {
    /// Its own clock, on which a cycle is as long as it is configured.
    fn clock(&self, true_ms: u64) -> Instant {
        Instant::from_millis(true_ms * u64::from(self.config.cycle_ms) * 1000 / self.cycle_us)
    }

    fn note_age(&mut self, true_ms: u64) {
        if let Some(payload) = self.link.current(self.clock(true_ms)) {
            self.oldest_ms = self.oldest_ms.max(true_ms - sent_ms(payload));
        }
    }
}

fn sent_ms(payload: &[u8]) -> u64 {
    u64::from_le_bytes(payload.try_into().unwrap())
}

pub struct World {
    pub ends: [End; 2],
    pub now_ms: u64,
    /// By time of arrival and order of sending: the receiver, the network and the bytes.
    on_the_way: BTreeMap<(u64, usize), (usize, usize, Vec<u8>)>,
    sent: usize,
}

impl World {
    pub fn new(config: &Config) -> Self {
        Self::of([*config, config.mirrored()])
    }

    pub fn of(configs: [Config; 2]) -> Self {
        let ends = [0, 1].map(|index| {
            let config = configs[index];
            let start = Start::from_random([index as u8 + 1; 8]);
            End {
                config,
                link: Link::new(&config, start, Instant::ZERO).unwrap(),
                cycle_us: u64::from(config.cycle_ms) * 1000,
                oldest_ms: 0,
                events: Vec::new(),
                next_cycle_us: 0,
                newest_sent_ms: None,
            }
        });
        Self { ends, now_ms: 0, on_the_way: BTreeMap::new(), sent: 0 }
    }

    pub fn is_up(&self) -> bool {
        self.ends.iter().all(|end| end.link.is_up(end.clock(self.now_ms)))
    }

    pub fn downs(&self) -> u32 {
        self.ends.iter().map(|end| end.link.counters().downs).sum()
    }

    pub fn run(&mut self, millis: u64, mut network: impl FnMut(&Sent<'_>) -> Arrivals) {
        let until_ms = self.now_ms + millis;
        loop {
            let due = self.ends.each_ref().map(|end| end.next_cycle_us.div_ceil(1000));
            let from = usize::from(due[1] < due[0]);
            let arrival_ms = self.on_the_way.keys().next().map_or(u64::MAX, |(at_ms, _)| *at_ms);
            self.now_ms = arrival_ms.min(due[from]).min(until_ms);
            if self.now_ms == until_ms {
                return;
            }
            if arrival_ms <= due[from] {
                self.arrive();
            } else {
                self.cycle(from, &mut network);
            }
        }
    }

    fn arrive(&mut self) {
        let (_, (to, network, bytes)) = self.on_the_way.pop_first().unwrap();
        let end = &mut self.ends[to];
        end.note_age(self.now_ms);
        end.link.receive(end.clock(self.now_ms), network, &bytes, |event| match event {
            Event::Data(payload) => {
                let sent_ms = Some(sent_ms(payload));
                assert!(sent_ms > end.newest_sent_ms, "repeated or out of order");
                end.newest_sent_ms = sent_ms;
            }
            Event::Dropped(_) => {}
            other => end.events.push(kept(other)),
        });
    }

    fn cycle(&mut self, from: usize, network: &mut impl FnMut(&Sent<'_>) -> Arrivals) {
        let at_ms = self.now_ms;
        let end = &mut self.ends[from];
        end.note_age(at_ms.saturating_sub(1).max(end.newest_sent_ms.unwrap_or(0)));
        end.next_cycle_us += end.cycle_us;
        let mut buffer = [0; output_len(8)];
        let payload = at_ms.to_le_bytes();
        let on_event = |event| end.events.push(event);
        let output = end.link.cycle(end.link.next_cycle(), Some(&payload), &mut buffer, on_event);
        for bytes in output.unwrap().datagrams() {
            let frame = Frame::parse(bytes).unwrap();
            for index in 0..end.config.networks {
                for (to, due_ms, bytes) in
                    network(&Sent { at_ms, from, network: index, frame, bytes })
                {
                    self.sent += 1;
                    self.on_the_way.insert((due_ms, self.sent), (to, index, bytes));
                }
            }
        }
    }
}

pub fn sound(sent: &Sent<'_>) -> Arrivals {
    sent.after(2)
}
