//! Times jobs in CPU time, turn by turn, so that other load on the machine affects all alike.

use std::time::Duration;

use cpu_time::ThreadTime;

const ROUNDS: usize = 101;
const TURN: Duration = Duration::from_millis(2);

/// The median time of each job, in nanoseconds.
pub fn race<const N: usize>(mut jobs: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut repeats = [1; N];
    for (job, repeats) in jobs.iter_mut().zip(&mut repeats) {
        while time(job, *repeats) < TURN {
            *repeats *= 2;
        }
    }
    let mut samples = [const { Vec::new() }; N];
    for index in (0..N).cycle().take(N * ROUNDS) {
        samples[index].push(time(&mut jobs[index], repeats[index]));
    }
    std::array::from_fn(|index| {
        samples[index].sort();
        samples[index][ROUNDS / 2].as_secs_f64() * 1e9 / f64::from(repeats[index])
    })
}

fn time(job: &mut dyn FnMut(), repeats: u32) -> Duration {
    let start = ThreadTime::now();
    (0..repeats).for_each(|_| job());
    start.elapsed()
}

/// Prints a time, and how many times faster it is than the baseline's.
pub fn row(name: &str, nanos: f64, baseline: f64) {
    println!("  {name:<52}{nanos:>8.0} ns{:>8.2}x", baseline / nanos);
}

pub fn target(name: &str, is_met: bool) {
    println!("  Target: {name}: {}\n", if is_met { "met" } else { "NOT met" });
}
