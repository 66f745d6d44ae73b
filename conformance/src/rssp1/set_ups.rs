//! Puts an RSSP-I device on a bench: this library, a simulated device, or real equipment.

use rssp_config::language::{Explain, Text};
use rssp_transport::config::{Network, Rssp1Link};
use rssp1::{Config, Endpoint, Instant, Pair, Start, Unit};

use super::draft::Rule;
use super::library::Library;
use super::limits::Limits;
use super::messages::link as say;
use super::tester::Tester;
use crate::bench::Bench;
use crate::live::open_network;
use crate::runner::Runner;
use crate::session::Session;
use crate::sim::{Device, Drifting};
use crate::{LinkInfo, Options, Protocol, Route, Run};

/// The device's first cycle falls between two of the tester's.
const PHASE: Instant = Instant::from_millis(70);
const DRIFT_PPM: i32 = 1_000;
/// Makes the seed differ from those of the device. Any odd pattern of bits would do.
const NONCE: u64 = 0x6A09_E667_F3BC_C909;
/// The library draws its time stamp at random, and sends an SSE right behind the cycle's RSD.
const LIBRARY_DEPARTURES: &[Rule] = &[Rule::StartValue, Rule::NoDataInExchange, Rule::FrameGap];

/// A configuration with invented parameters and two networks, for tests.
pub fn sample_config(cycle_ms: u32, peer_cycle_ms: u32) -> Config {
    let local = Endpoint::new(0x2C41, [0x6D1F_93A7, 0xB44E_08D5], [0x0102_0A11, 0x7E30_55C9]);
    let peer = Endpoint::new(0x5B07, [0x19C8_E26B, 0x83F5_7D40], [0x0102_0A12, 0x7E30_55CA]);
    let mut config = Config::with_cycles(local, peer, cycle_ms, peer_cycle_ms);
    config.networks = 2;
    config
}

/// The library's configurations in the self-run.
fn set_ups() -> [(&'static str, Config); 4] {
    let mut hardened = draft_config(250, 250);
    (hardened.peer.payload_len, hardened.max_lag_ms) = (Some(12), Some(750));
    (hardened.unit, hardened.packed, hardened.networks) = (Unit::B, true, 1);
    [
        ("two networks", draft_config(250, 250)),
        ("packed, fixed length, lag bound", hardened),
        ("slower cycle", draft_config(500, 200)),
        ("faster cycle", draft_config(200, 500)),
    ]
}

/// The sample, with constants that follow the rules of the approval draft.
fn draft_config(cycle_ms: u32, peer_cycle_ms: u32) -> Config {
    let mut config = sample_config(cycle_ms, peer_cycle_ms);
    config.local = Endpoint::new(0x2C41, [0x6D1F_93AC, 0xB44E_08DE], [0x0102_0A14, 0x7E30_55C6]);
    config.peer = Endpoint::new(0x5B07, [0x19C8_E26C, 0x83F5_7D4E], [0x0102_0A24, 0x7E30_55D6]);
    config
}

pub(crate) fn self_run(runner: &mut Runner<'_>, options: &Options) {
    let set_ups = set_ups();
    let links = set_ups
        .iter()
        .map(|(name, config)| info(name, &config.mirrored(), &Limits::of_device(config)));
    runner.run_simulated(links.collect(), |index| {
        let config = &set_ups[index].1;
        let start = Start::from_random((!options.seed).to_le_bytes());
        let library = Library::new(config, start, PHASE).map_err(|error| error.explain())?;
        let session = Session::simulated(Drifting::new(library, DRIFT_PPM), options, true);
        let mut limits = Limits::of_device(config);
        limits.declared = LIBRARY_DEPARTURES;
        Tester::new(session, config.mirrored(), limits)
    });
}

/// Runs the cases on any simulated `device`, just as on real equipment: one after another, and
/// seeing only what `options` says. `config` is the device's own, with its stated limits.
pub fn run_on_device(device: impl Device + 'static, config: &Config, options: &Options) -> Run {
    let mut no_progress = |_: crate::Progress<'_>| {};
    let mut runner = Runner::new(options, true, &mut no_progress);
    let link = info("device", &config.mirrored(), &Limits::of_device(config));
    let session = Session::simulated(device, options, false);
    runner.run_link(link, |_| Tester::new(session, config.mirrored(), Limits::of_device(config)));
    runner.finish()
}

/// Runs the cases on the device behind any `bench`. As for real equipment, `link` describes the
/// tester's end and states the device's limits. The bench stands in for its networks.
pub fn run_on_bench(bench: impl Bench + 'static, link: &Rssp1Link, options: &Options) -> Run {
    let mut no_progress = |_: crate::Progress<'_>| {};
    let mut runner = Runner::new(options, true, &mut no_progress);
    let limits = limits_of(link);
    let session = Session::new(Box::new(bench), options, options.seed ^ NONCE, false);
    runner.run_link(info(&link.name, &link.core, &limits), |_| {
        Tester::new(session, link.core, limits)
    });
    runner.finish()
}

pub(crate) fn live(runner: &mut Runner<'_>, link: &Rssp1Link, options: &Options) {
    let limits = limits_of(link);
    let routes = link.networks.iter().filter_map(route).collect();
    runner.run_link(LinkInfo { routes, ..info(&link.name, &link.core, &limits) }, |info| {
        let session = crate::live::session(info, options, |inbox| {
            (0..link.networks.len()).map(|index| open_network(index, link, inbox)).collect()
        })?;
        Tester::new(session, link.core, limits)
    });
}

fn limits_of(link: &Rssp1Link) -> Limits {
    let mut limits = Limits::stated_by(&link.core, |key| link.states(key));
    limits.serial = link.networks.iter().any(|network| matches!(network, Network::Serial(_)));
    limits
}

fn route(network: &Network) -> Option<Route> {
    match network {
        Network::Udp { bind, to } => Some(Route::Udp { tester: *bind, device: *to.first()? }),
        Network::Serial(line) => Some(Route::Serial { port: line.port.clone() }),
        _ => None,
    }
}

fn info(name: &str, tester: &Config, limits: &Limits) -> LinkInfo {
    let pair = |Pair([one, two])| format!("{one:#010X} {two:#010X}");
    let end = |end: &Endpoint, cycle_ms| {
        say::end(end.address, pair(end.sid), pair(end.dataver), cycle_ms)
    };
    let stated = |limit: Option<u32>| limit.map_or_else(say::not_stated, Text::of);
    let parameters = vec![
        (say::tester(), end(&tester.local, tester.cycle_ms)),
        (say::device(), end(&tester.peer, tester.peer_cycle_ms)),
        (say::networks(), Text::of(tester.networks)),
        ("window".into(), stated(limits.window)),
        ("timeout_cycles".into(), stated(limits.timeout_cycles)),
        ("sse_life_cycles".into(), stated(limits.sse_life_cycles)),
        ("max_payload".into(), Text::of(tester.max_payload)),
    ];
    LinkInfo::new(name, Protocol::Rssp1, parameters)
}
