//! Two ends of each protocol, joined in memory and driven through the public API.

use std::hint::black_box;

use rssp1::{Endpoint, Instant, Link, Start, output_len};
use rssp2::{Address, Connection, Defence, Key, Request, Role};

pub const KEY: [u8; 24] = *b"a key for the benchmarks";

/// Bytes with no pattern that a cache or a branch predictor could use.
pub fn payload(len: usize) -> Vec<u8> {
    (0..len).map(|index| rssp_codec::digest::Digest::of(&index.to_le_bytes()) as u8).collect()
}

pub struct Rssp1Pair {
    pub links: [Link; 2],
    pub now: Instant,
    buffer: [u8; output_len(480)],
}

impl Rssp1Pair {
    /// Two ends that are both up.
    pub fn new() -> Self {
        let cbi = Endpoint::new(1, [0xEA0A_C9A3, 0xCB1B_1605], [1, 2]);
        let tcc = Endpoint::new(2, [0x1357_0246, 0x9BDF_8ACE], [1, 2]);
        let (config, now) = (rssp1::Config::new(cbi, tcc, 250), Instant::ZERO);
        let links = [(config, 1), (config.mirrored(), 2)]
            .map(|(config, seed)| Link::new(&config, Start::from_random([seed; 8]), now).unwrap());
        let mut pair = Self { links, now, buffer: [0; output_len(480)] };
        while pair.exchange(b"idle") < 2 {}
        pair
    }

    /// One cycle of both ends. Gives the number of payloads delivered.
    pub fn exchange(&mut self, payload: &[u8]) -> usize {
        self.now = self.links[0].next_cycle();
        self.send(0, payload) + self.send(1, payload)
    }

    fn send(&mut self, from: usize, payload: &[u8]) -> usize {
        let mut delivered = 0;
        let output = self.links[from].cycle(self.now, Some(payload), &mut self.buffer, |_| {});
        for datagram in output.unwrap().datagrams() {
            self.links[1 - from].receive(self.now, 0, black_box(datagram), |event| {
                delivered += usize::from(matches!(black_box(event), rssp1::Event::Data(_)));
            });
        }
        delivered
    }
}

pub struct Rssp2Pair {
    pub ends: [Connection; 2],
    pub now: Instant,
    dials: u64,
}

impl Rssp2Pair {
    /// Class D on two links, with both ends up.
    pub fn new(defence: Defence) -> Self {
        let (cbi, rbc) = (Address::new(6, 1), Address::new(1, 2));
        let mut config = rssp2::Config::new(Role::Initiator, cbi, rbc, 0x1A);
        config.defence = defence;
        let ends =
            [config, config.mirrored()].map(|end| Connection::new(end, Key::new(KEY)).unwrap());
        let mut pair = Self { ends, now: Instant::ZERO, dials: 0 };
        while pair.exchange(b"idle") < 2 {}
        pair
    }

    /// Each end sends, 500 ms after the last time. Gives the number of payloads delivered.
    pub fn exchange(&mut self, payload: &[u8]) -> usize {
        self.now = self.now.plus_millis(500);
        self.send(0, payload) + self.send(1, payload)
    }

    fn send(&mut self, from: usize, payload: &[u8]) -> usize {
        let (now, mut delivered, mut buffer) = (self.now, 0, [0; 1100]);
        let [from, to] = self.ends.get_disjoint_mut([from, 1 - from]).unwrap();
        // A refusal shows in the number delivered.
        let _ = from.send(now, payload);
        for link in 0..2 {
            while let len @ 1.. = from.transmit(now, link, &mut buffer) {
                let mut bytes = black_box(&buffer[..len]);
                while !bytes.is_empty() {
                    bytes = &bytes[to.receive(now, link, bytes)..];
                    while let Some(event) = to.poll_event(now) {
                        delivered += usize::from(matches!(black_box(event), rssp2::Event::Data(_)));
                    }
                }
            }
        }
        while let Some(request) = from.poll_request() {
            self.dials += 1;
            match request {
                Request::Open(link) => {
                    from.link_opened(now, link, self.dials.to_be_bytes());
                    to.link_opened(now, link, self.dials.to_le_bytes());
                }
                Request::Close(link) => to.link_closed(now, link),
            }
        }
        delivered
    }
}
