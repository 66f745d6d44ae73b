//! The whole suite, for both protocols.

use std::collections::HashSet;

use rssp_config::points::LinkPoints;
use rssp_config::{Config, Error, Network};

use crate::runner::{Runner, Tester, messages, side_by_side};
use crate::{CaseInfo, Observe, Options, Payloads, Progress, Run, rssp1, rssp2};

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

/// Plays the device that `config` describes, and tests its peer on each link.
///
/// **This injects faults: use it on a test bench only.** It blocks until the run ends, and sends
/// only to the addresses in `config`.
pub fn run_against(
    config: &Config,
    options: &Options,
    progress: &mut dyn FnMut(Progress<'_>),
) -> Run {
    let mut options = options.clone();
    if options.observe == Observe::Reports && options.observer.is_none() {
        options.observe = Observe::Wire;
    }
    let mut runner = Runner::new(&options, false, progress);
    // Only by their payloads can reports be traced to a link, and given ones are alike on all.
    let has_points = config.rssp1.iter().any(|link| link.points.send.is_some())
        || config.rssp2.iter().any(|link| link.points.send.is_some());
    let are_alike = has_points || !options.payloads.given().is_empty();
    let would_mingle = options.observe == Observe::Reports && are_alike;
    if options.side_by_side && options.reset.is_none() && !would_mingle {
        side_by_side(&mut runner, &independent_parts(config), in_turn);
    } else {
        if options.side_by_side {
            runner.notify(&messages::not_side_by_side());
        }
        in_turn(&mut runner, config, &options);
    }
    runner.finish()
}

fn in_turn(runner: &mut Runner<'_>, config: &Config, options: &Options) {
    for link in &config.rssp1 {
        runner.diagnoser = Some(link.into());
        rssp1::live(runner, link, &with_points(options, link.read_points()));
    }
    for link in &config.rssp2 {
        runner.diagnoser = Some(link.into());
        rssp2::live(runner, link, &with_points(options, link.read_points()));
    }
}

fn with_points(options: &Options, points: Result<LinkPoints, Error>) -> Options {
    let mut options = options.clone();
    if options.payloads.given().is_empty() {
        options.payloads = match points {
            Ok(points) => points.composer.map(Payloads::composed).unwrap_or_default(),
            Err(error) => Payloads::unusable(error),
        };
    }
    options
}

/// The links in groups, of which no two need the same local port or serial line.
fn independent_parts(config: &Config) -> Vec<Config> {
    let rssp1 = config.rssp1.iter().map(|link| {
        let needs = link.networks.iter().filter_map(|network| match network {
            Network::Udp { bind, .. } => (bind.port() != 0).then(|| format!("udp {bind}")),
            Network::Serial(line) => Some(line.port.clone()),
            _ => None,
        });
        (Config::from(link.clone()), needs.collect::<HashSet<_>>())
    });
    let rssp2 = config.rssp2.iter().map(|link| {
        let listens = link.core.role == ::rssp2::Role::Responder;
        let own =
            link.links.iter().filter_map(|it| if listens { Some(it.address) } else { it.bind });
        let needs =
            own.filter(|address| address.port() != 0).map(|address| format!("tcp {address}"));
        (Config::from(link.clone()), needs.collect())
    });
    let mut parts: Vec<(Config, HashSet<String>)> = Vec::new();
    for (mut part, mut needs) in rssp1.chain(rssp2) {
        let (sharing, others): (Vec<_>, _) =
            parts.into_iter().partition(|it| !it.1.is_disjoint(&needs));
        for (earlier, its_needs) in sharing.into_iter().rev() {
            part.rssp1.splice(..0, earlier.rssp1);
            part.rssp2.splice(..0, earlier.rssp2);
            needs.extend(its_needs);
        }
        parts = others;
        parts.push((part, needs));
    }
    parts.into_iter().map(|(part, _)| part).collect()
}
