//! The whole suite, for both protocols.

use rssp_transport::config::Config;

use crate::runner::{Runner, Tester};
use crate::{CaseInfo, Observe, Options, Progress, Run, rssp1, rssp2};

/// Every case, in the order in which they run.
pub fn cases() -> Vec<CaseInfo> {
    let rssp1 = rssp1::Tester::cases().into_iter().map(|case| case.info);
    rssp1.chain(rssp2::Tester::cases().into_iter().map(|case| case.info)).collect()
}

/// Runs the cases on this library, in simulated time and in several set-ups per protocol.
pub fn self_run(options: &Options, progress: &mut dyn FnMut(Progress<'_>)) -> Run {
    let options = Options { observe: Observe::Reports, ..options.clone() };
    let mut runner = Runner::new(&options, true, progress);
    rssp1::self_run(&mut runner, &options);
    rssp2::self_run(&mut runner, &options);
    runner.finish()
}

/// Plays the device that `config` describes, and tests its peer on each link in turn.
///
/// **This injects faults: use it on a test bench only.** It blocks until the run ends, and sends
/// only to the addresses in `config`.
pub fn run_against(
    config: &Config,
    options: &Options,
    progress: &mut dyn FnMut(Progress<'_>),
) -> Run {
    let mut runner = Runner::new(options, false, progress);
    for link in &config.rssp1 {
        rssp1::live(&mut runner, link, options);
    }
    for link in &config.rssp2 {
        rssp2::live(&mut runner, link, options);
    }
    runner.finish()
}
