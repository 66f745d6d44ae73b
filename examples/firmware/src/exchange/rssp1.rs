//! An interlocking's main and standby talk to a train control centre.

use core::ops::Range;

use rssp_codec::rssp1::crc16;
use rssp1::{Config, Endpoint, Event, Instant, Link, Role, Start, Unit, output_len, snapshot_len};

use super::{Summary, cycle_of, fill};

const PAYLOAD: usize = 480;
const CYCLE_MS: u32 = 250;

// What happens to the interlocking's frames, by cycle.
const LOST: Range<u8> = 10..12;
const REPEATED: u8 = 15;
const CORRUPTED: u8 = 20;
const CUT: Range<u8> = 30..45;
const SWITCH_OVER: u8 = 70;
const CYCLES: u8 = 80;

/// All the memory of the exchange.
pub struct Rssp1Exchange {
    config: Config,
    cbi: [Link; 2],
    tcc: Link,
    payload: [u8; PAYLOAD],
    frames: [u8; output_len(PAYLOAD)],
    wire: [u8; snapshot_len(PAYLOAD)],
    summary: Summary,
}

impl Default for Rssp1Exchange {
    fn default() -> Self {
        let version = [0x0164_A0CE, 0x850A_C3F2];
        let cbi = Endpoint::new(0x8A2A, [0xEA0A_C9A3, 0xCB1B_1605], version);
        let tcc = Endpoint::new(0xE9F8, [0x1357_0246, 0x9BDF_8ACE], version);
        let config = Config::new(cbi, tcc, CYCLE_MS);
        let mut standby = config;
        (standby.unit, standby.role) = (Unit::B, Role::Standby);
        // A real unit draws these bytes at random.
        let link = |config, seed| Link::new(config, Start::from_random([seed; 8]), Instant::ZERO);
        let mirrored = config.mirrored();
        Self {
            config,
            cbi: [link(&config, 1).unwrap(), link(&standby, 2).unwrap()],
            tcc: link(&mirrored, 3).unwrap(),
            payload: [0; PAYLOAD],
            frames: [0; output_len(PAYLOAD)],
            wire: [0; snapshot_len(PAYLOAD)],
            summary: Summary::default(),
        }
    }
}

impl Rssp1Exchange {
    /// Runs every cycle.
    pub fn run(&mut self) -> &Summary {
        for cycle in 0..CYCLES {
            let now = Instant::from_millis(u64::from(cycle) * u64::from(CYCLE_MS));
            if cycle == SWITCH_OVER {
                self.cbi.swap(0, 1);
                self.cbi[0].set_role(Role::Main);
                self.cbi[1].set_role(Role::Standby);
            }
            fill(&mut self.payload, cycle);
            self.cbi_sends(now, cycle);
            self.tcc_sends(now);
            self.update_standby(now);
            self.check(now, cycle);
            for link in self.cbi.iter().chain([&self.tcc]) {
                self.summary.digests.number(link.digest());
            }
        }
        self.summary.downs = self.tcc.counters().downs;
        assert_eq!(self.summary.downs, 1, "only the cut takes the link down");
        &self.summary
    }

    fn cbi_sends(&mut self, now: Instant, cycle: u8) {
        let output = self.cbi[0].cycle(now, Some(&self.payload), &mut self.frames, |_| {}).unwrap();
        let copies = match cycle {
            REPEATED => 2,
            _ => usize::from(!LOST.contains(&cycle) && !CUT.contains(&cycle)),
        };
        for datagram in output.datagrams().flat_map(|it| core::iter::repeat_n(it, copies)) {
            let wire = &mut self.wire[..datagram.len()];
            wire.copy_from_slice(datagram);
            if cycle == CORRUPTED {
                corrupt(wire);
            }
            self.tcc.receive(now, 0, wire, |event| match event {
                Event::Data(payload) => {
                    assert_eq!(cycle_of(payload, PAYLOAD), cycle);
                    self.summary.delivered += 1;
                }
                Event::Dropped(_) | Event::Desynchronised(_) => self.summary.refused += 1,
                _ => {}
            });
        }
    }

    fn tcc_sends(&mut self, now: Instant) {
        let output = self.tcc.cycle(now, Some(&self.payload), &mut self.frames, |_| {}).unwrap();
        for datagram in output.datagrams() {
            self.cbi.iter_mut().for_each(|unit| unit.receive(now, 0, datagram, |_| {}));
        }
    }

    fn update_standby(&mut self, now: Instant) {
        let [main, standby] = &mut self.cbi;
        standby.restore(now, main.snapshot(now, &mut self.wire).unwrap(), |_| {}).unwrap();
    }

    fn check(&self, now: Instant, cycle: u8) {
        let current = self.tcc.current(now).map(|payload| cycle_of(payload, PAYLOAD));
        let cycles = |ms: u64| ms.div_ceil(CYCLE_MS.into()) as u8;
        if (CUT.start - 1 + cycles(self.config.down_within_ms())..CUT.end).contains(&cycle) {
            assert_eq!(current, None, "stale data in cycle {cycle}");
        } else if cycle >= CUT.end + cycles(self.config.recovery_within_ms()) {
            assert_eq!(current, Some(cycle), "the peer must not notice the switch-over");
        }
    }
}

/// Changes the payload and makes the CRC-16 right again, so only the safety code can tell.
fn corrupt(frame: &mut [u8]) {
    let (covered, crc) = frame.split_last_chunk_mut().unwrap();
    covered[100] ^= 0x10;
    *crc = crc16(covered).to_le_bytes();
}
