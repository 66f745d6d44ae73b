//! Offset update requests that cross, a fault that has taken down RBC links in service.

use std::collections::{HashSet, VecDeque};

use rssp_codec::rssp2::sai::{Body, Message, Stamps};
use rssp2::{Defence, Role};

use crate::end::{End, ROLES, config};
use crate::network::Network;
use crate::script::{LEAD, Script};

/// Two connections, each about to send one payload and one request.
#[derive(Clone)]
struct Race {
    ends: [End; 2],
    flight: [VecDeque<Vec<u8>>; 2],
    request_at: [u64; 2],
}

impl Race {
    fn after(&self, side: usize, step: impl FnOnce(&mut End, &mut VecDeque<Vec<u8>>)) -> Self {
        let mut next = self.clone();
        step(&mut next.ends[side], &mut next.flight[side]);
        next.ends[side].poll();
        next.flight[1 - side].extend(next.ends[side].packets(0));
        next
    }

    fn successors(&self) -> Vec<Self> {
        let mut next = Vec::new();
        for (side, end) in self.ends.iter().enumerate() {
            if end.connection.counters().sent == 0 {
                next.push(self.after(side, |end, _| end.send(b"data").unwrap()));
            }
            // The clock moves to the tick in which the request is due, and through the next.
            let times =
                [self.request_at[side] - 1, self.request_at[side], self.request_at[side] + 10];
            if let Some(time) = times.into_iter().find(|time| *time > end.now) {
                next.push(self.after(side, |end, _| end.now = time));
            }
            if !self.flight[side].is_empty() {
                next.push(
                    self.after(side, |end, flight| end.feed(0, &flight.pop_front().unwrap())),
                );
            }
        }
        next
    }
}

/// Verifies: II 5.4.8.7.2, II 5.4.8.7.7
#[test]
fn every_interleaving_of_requests_answers_and_data_completes_both_updates() {
    let mut config = config(Role::Initiator, Defence::Tts);
    (config.links, config.error_limit) = (1, Some(1));
    (config.tts.update_period_ms, config.tts.extra_delay_ms) = (2000, 400);
    let mut network = Network::connected(config);
    network.run(850);
    let request_at = [0, 1].map(|side| network.ends[side].connection.next_deadline().as_millis());
    // End 0's payload can share a tick with its request; end 1's can also be older.
    network.ends[0].now = request_at[0] - 1;
    let mut open = vec![Race { ends: network.ends, flight: Default::default(), request_at }];
    let (mut seen, mut outcomes) = (HashSet::new(), 0);
    while let Some(race) = open.pop() {
        let next = race.successors();
        if next.is_empty() {
            outcomes += 1;
            for end in &race.ends {
                assert_eq!((end.connection.counters().updates, end.data.len()), (1, 1));
                assert_eq!(end.events.len(), 2, "{:?}", end.events);
            }
        }
        let state = |race: &Race| {
            (race.ends.each_ref().map(|end| end.connection.digest()), race.flight.clone())
        };
        open.extend(next.into_iter().filter(|race| seen.insert(state(race))));
    }
    assert!(outcomes > 100, "{outcomes}");
}

#[derive(Clone, Copy, PartialEq)]
enum Output {
    Data,
    Request,
    Answer,
}

/// A peer that reads its clock once per 200 ms cycle, and takes any empty echo of its request's time
/// stamp for the answer, even if its data bore that stamp too.
struct CyclicPeer {
    script: Script,
    order: [Output; 3],
    /// Messages on their way to it, each with the cycle in which it reads them.
    flight: VecDeque<(u64, Vec<u8>)>,
    last: [u32; 2],
    pending: Option<u32>,
    empties: usize,
}

impl CyclicPeer {
    fn cycle(&mut self, cycle: u64, requests: bool, latency_cycles: u64) {
        let clock = self.script.clock();
        let mut to_answer = Vec::new();
        while self.flight.front().is_some_and(|(at, _)| *at <= cycle) {
            let (_, bytes) = self.flight.pop_front().unwrap();
            let Message { stamps: Stamps { sent, echoed, .. }, body, .. } =
                Message::parse(&bytes).unwrap();
            self.last = [sent, clock];
            if body.payload().is_empty() {
                self.empties += 1;
                if self.pending.take_if(|request| *request == echoed).is_none() {
                    to_answer.push(sent);
                }
            }
        }
        let usual = [clock, self.last[0], self.last[1]];
        // The cycle is spread out, so our request can leave between two messages with one stamp.
        for (pause_ms, output) in [0, 40, 159].into_iter().zip(self.order) {
            self.script.wait(pause_ms);
            match output {
                Output::Data => self.script.stamped(usual, Body::TtsData(b"data")),
                Output::Request if requests => {
                    self.script.stamped(usual, Body::TtsData(&[]));
                    self.pending = Some(clock);
                }
                Output::Request => {}
                Output::Answer => {
                    for request in &to_answer {
                        self.script.stamped([clock, *request, clock], Body::TtsData(&[]));
                    }
                }
            }
        }
        self.script.wait(1);
        self.flight
            .extend(self.script.sent().into_iter().map(|bytes| (cycle + latency_cycles, bytes)));
    }
}

/// Verifies: II 5.4.8.7.5, II 5.4.8.7.7
#[test]
fn a_peer_that_shares_time_stamps_within_a_cycle_never_takes_the_connection_down() {
    use Output::{Answer, Data, Request};
    let orders = [
        [Data, Request, Answer],
        [Data, Answer, Request],
        [Request, Data, Answer],
        [Request, Answer, Data],
        [Answer, Data, Request],
        [Answer, Request, Data],
    ];
    let mut retries = 0;
    for (role, order) in ROLES.into_iter().flat_map(|role| orders.map(|order| (role, order))) {
        // Our request falls in cycle 9; the peer's comes before, with and after it.
        for (request_cycle, latency_cycles) in (6..14).flat_map(|cycle| [(cycle, 1), (cycle, 2)]) {
            let mut config = config(role, Defence::Tts);
            (config.tts.update_period_ms, config.answer_timeout_ms) = (1990, 1500);
            let (script, flight) = (Script::up(config), VecDeque::new());
            let mut peer =
                CyclicPeer { script, order, flight, last: [0; 2], pending: None, empties: 0 };
            (0..21).for_each(|cycle| peer.cycle(cycle, cycle == request_cycle, latency_cycles));

            let end = &peer.script.end;
            assert_eq!((end.cause(), end.data.len(), peer.pending), (None, 21, None));
            assert!(
                end.connection.counters().updates >= 1 && peer.empties < 12,
                "{}",
                peer.empties
            );
            let error = end.connection.clock_offset().unwrap() + LEAD as i32;
            assert!((-40..=0).contains(&error), "the offset must err on the safe side: {error}");
            retries += end.raised(rssp2::Cause::UpdateTimeout);
        }
    }
    assert!(retries > 0, "no case made the peer mistake our request for its answer");
}
