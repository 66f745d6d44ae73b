//! An interlocking's main and standby units switch over under traffic, and their RSSP-I peer
//! misses no frame. Time is simulated, and the messages are invented.
//!
//! `cargo run -p rssp-examples --example hot_standby`

use std::error::Error;

use rssp_examples::{cycle, random_start};
use rssp1::{Config, Decision, Endpoint, Event, Instant, Link, Role, SwitchOver, Unit};

const CYCLE_MS: u32 = 250;
const DATA_VERSION: [u32; 2] = [0x0164_A0CE, 0x850A_C3F2];
const CBI: Endpoint = Endpoint::new(0x8A2A, [0xEA0A_C9A3, 0xCB1B_1605], DATA_VERSION);
const TCC: Endpoint = Endpoint::new(0xE9F8, [0x1357_0246, 0x9BDF_8ACE], DATA_VERSION);
const SETS_OF_POINTS: u8 = 120;
const FAULT_CYCLE: u8 = 20;
const LAST_CYCLE: u8 = 80;

/// The cycle's number, then one word for each set of points. Some move in every cycle.
fn indications(number: u8) -> Vec<u8> {
    let position = |points| if (points + number) % 7 < 3 { [0xA5, 0x5A] } else { [0x5A, 0xA5] };
    [number].into_iter().chain((0..SETS_OF_POINTS).flat_map(position)).collect()
}

/// Verifies: 3027 7.3.1.5, 3027 7.6.1, 3027 5.10
fn main() -> Result<(), Box<dyn Error>> {
    let config = Config::new(CBI, TCC, CYCLE_MS);
    let mut standby_config = config;
    (standby_config.unit, standby_config.role) = (Unit::B, Role::Standby);
    let start = |config| Link::<480>::new(&config, random_start(), Instant::ZERO);
    let mut units = [start(config)?, start(standby_config)?];
    let mut tcc = start(config.mirrored())?;

    let mut switch_over = SwitchOver::new(config.recovery_within_ms());
    let mut snapshot = [0; rssp1::snapshot_len(480)];
    let (mut main, mut standby) = (0, 1);
    let mut received = Vec::new();
    for number in 0..=LAST_CYCLE {
        let now = Instant::from_millis(u64::from(number) * u64::from(CYCLE_MS));
        if number == FAULT_CYCLE {
            println!("cycle {number}: unit A's receiver fails");
        }
        for datagram in cycle(&mut tcc, now, b"block free") {
            let hearing = units.iter_mut().skip(usize::from(number >= FAULT_CYCLE));
            hearing.for_each(|unit| unit.receive(now, 0, &datagram, |_| {}));
        }

        let decision = switch_over.decide(now, units[main].is_up(now), units[standby].is_up(now));
        if decision == Decision::SwitchOver {
            (main, standby) = (standby, main);
            units[standby].set_role(Role::Standby);
            units[main].set_role(Role::Main);
            println!("cycle {number}: only the standby hears the TCC, so it takes over");
        }

        for datagram in units.iter_mut().flat_map(|unit| cycle(unit, now, &indications(number))) {
            tcc.receive(now, 0, &datagram, |event| match event {
                Event::Data(payload) => received.push(payload.to_vec()),
                Event::PeerUnit(unit, state) => {
                    println!("cycle {number}: the TCC hears unit {unit:?} as {state:?}")
                }
                _ => {}
            });
        }
        // Real units pass this over their own channel, after every cycle.
        let state = units[main].snapshot(now, &mut snapshot)?;
        units[standby].restore(now, state, |_| {})?;
    }

    assert_eq!(units.each_ref().map(Link::role), [Role::Standby, Role::Main]);
    let first = received[0][0];
    assert!(first < FAULT_CYCLE);
    assert_eq!(received, (first..=LAST_CYCLE).map(indications).collect::<Vec<_>>());
    assert_eq!((tcc.counters().alignments, tcc.counters().downs), (1, 0));
    println!(
        "the TCC got all {SETS_OF_POINTS} sets of points in every cycle from {first} to {LAST_CYCLE}"
    );
    Ok(())
}
