//! Counts allocations while the cores start, run, fail and recover. Panics unless there are none.

use std::alloc::System;
use std::hint::black_box;

use rssp1::{Role, snapshot_len};
use rssp2::Defence;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

use crate::pairs::{Rssp1Pair, Rssp2Pair};

#[global_allocator]
static HEAP: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const ROUNDS: usize = 10;
const CYCLES_PER_ROUND: usize = 200;

fn allocations(job: impl FnOnce()) -> usize {
    let region = Region::new(HEAP);
    job();
    region.change().allocations + region.change().reallocations
}

fn run_rssp1() -> usize {
    let (mut pair, mut delivered) = (Rssp1Pair::new(), 0);
    for _ in 0..ROUNDS {
        delivered += (0..CYCLES_PER_ROUND).map(|_| pair.exchange(&[7; 480])).sum::<usize>();
        let (main, mut buffer) = (&mut pair.links[0], [0; snapshot_len(480)]);
        let mut standby = main.clone();
        standby.set_role(Role::Standby);
        standby.restore(pair.now, main.snapshot(pair.now, &mut buffer).unwrap(), |_| {}).unwrap();
        // Garbage, and so late that the link has gone down.
        main.receive(pair.now.plus_millis(2000), 0, &buffer, |_| {});
    }
    delivered
}

fn run_rssp2(defence: Defence) -> usize {
    let (mut pair, mut delivered) = (Rssp2Pair::new(defence), 0);
    for _ in 0..ROUNDS {
        delivered += (0..CYCLES_PER_ROUND).map(|_| pair.exchange(&[7; 1000])).sum::<usize>();
        pair.ends[0].disconnect(pair.now, 0);
    }
    delivered
}

pub fn report() {
    assert_eq!(allocations(|| drop(black_box(Box::new(0)))), 1, "the counter does not count");
    println!("Allocations");
    let runs = [
        ("RSSP-I", run_rssp1 as fn() -> usize),
        ("RSSP-II with TTS", || run_rssp2(Defence::Tts)),
        ("RSSP-II with EC", || run_rssp2(Defence::Ec)),
    ];
    for (name, run) in runs {
        let mut delivered = 0;
        let count = allocations(|| delivered = run());
        println!("  {name}, {delivered} messages and {ROUNDS} starts: {count}");
        assert!(delivered > ROUNDS * CYCLES_PER_ROUND, "{name} did not recover");
        assert_eq!(count, 0, "{name} used the heap");
    }
    println!();
}
