//! Puts an RSSP-I device on a bench: this library, a simulated device, or real equipment.

use rssp_transport::config::{Network, Rssp1Link};
use rssp1::{Config, Endpoint, Instant, Start, Unit};

use super::limits::Limits;
use super::{Library, Tester};
use crate::live::open_network;
use crate::runner::Runner;
use crate::session::Session;
use crate::sim::{Device, Drifting};
use crate::{LinkInfo, Options, Protocol, Route, Run};

/// The device's first cycle falls between two of the tester's.
const PHASE: Instant = Instant::from_millis(70);
const DRIFT_PPM: i32 = 1_000;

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
    let mut hardened = sample_config(250, 250);
    (hardened.peer.payload_len, hardened.max_lag_ms) = (Some(12), Some(750));
    (hardened.unit, hardened.packed, hardened.networks) = (Unit::B, true, 1);
    [
        ("two networks", sample_config(250, 250)),
        ("packed, fixed length, lag bound", hardened),
        ("slower cycle", sample_config(500, 200)),
        ("faster cycle", sample_config(200, 500)),
    ]
}

pub(crate) fn self_run(runner: &mut Runner<'_>, options: &Options) {
    let set_ups = set_ups();
    let links = set_ups
        .iter()
        .map(|(name, config)| info(name, &config.mirrored(), &Limits::of_device(config)));
    runner.run_simulated(links.collect(), |index| {
        let config = &set_ups[index].1;
        let start = Start::from_random((!options.seed).to_le_bytes());
        let library = Library::new(config, start, PHASE).map_err(|error| error.to_string())?;
        simulated(Drifting::new(library, DRIFT_PPM), config, options, true)
    });
}

/// Runs the cases on any simulated `device`, just as on real equipment: one after another, and
/// seeing only what `options` says. `config` is the device's own, with its stated limits.
pub fn run_on_device(device: impl Device + 'static, config: &Config, options: &Options) -> Run {
    let mut no_progress = |_: crate::Progress<'_>| {};
    let mut runner = Runner::new(options, true, &mut no_progress);
    let link = info("device", &config.mirrored(), &Limits::of_device(config));
    runner.run_link(link, |_| simulated(device, config, options, false));
    runner.finish()
}

pub(crate) fn live(runner: &mut Runner<'_>, link: &Rssp1Link, options: &Options) {
    let mut limits = Limits::stated_by(&link.core, |key| link.states(key));
    limits.serial = link.networks.iter().any(|network| matches!(network, Network::Serial(_)));
    let routes = link.networks.iter().filter_map(route).collect();
    runner.run_link(LinkInfo { routes, ..info(&link.name, &link.core, &limits) }, |info| {
        let session = crate::live::session(info, options, |inbox| {
            (0..link.networks.len()).map(|index| open_network(index, link, inbox)).collect()
        })?;
        Tester::new(session, link.core, limits)
    });
}

fn simulated(
    device: impl Device + 'static,
    config: &Config,
    options: &Options,
    thorough: bool,
) -> Result<Tester, String> {
    let session = Session::simulated(device, options, thorough);
    Tester::new(session, config.mirrored(), Limits::of_device(config))
}

fn route(network: &Network) -> Option<Route> {
    match network {
        Network::Udp { bind, to } => Some(Route::Udp { tester: *bind, device: *to.first()? }),
        Network::Serial(line) => Some(Route::Serial { port: line.port.clone() }),
        _ => None,
    }
}

fn info(name: &str, tester: &Config, limits: &Limits) -> LinkInfo {
    let end = |end: &Endpoint, cycle_ms: u32| {
        let ([sid1, sid2], [version1, version2]) = (end.sid.0, end.dataver.0);
        format!(
            "address {:04X}, SID {sid1:08X} {sid2:08X}, data version {version1:08X} {version2:08X}, cycle {cycle_ms} ms",
            end.address
        )
    };
    let stated = |limit: Option<u32>| limit.map_or("not stated".into(), |value| value.to_string());
    let parameters = [
        ("tester", end(&tester.local, tester.cycle_ms)),
        ("device", end(&tester.peer, tester.peer_cycle_ms)),
        ("networks", tester.networks.to_string()),
        ("window", stated(limits.window)),
        ("timeout_cycles", stated(limits.timeout_cycles)),
        ("sse_life_cycles", stated(limits.sse_life_cycles)),
        ("max_payload", tester.max_payload.to_string()),
    ];
    LinkInfo::new(
        name,
        Protocol::Rssp1,
        parameters.map(|(name, value)| (name.into(), value.into())).into(),
    )
}
