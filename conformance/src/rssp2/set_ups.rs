//! Puts an RSSP-II device on a bench: this library, a simulated device, or real equipment.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_config::language::Text;
use rssp_transport::config::Rssp2Link;
use rssp2::{Address, Class, Config, Defence, Key, Role};

use super::cases::{self, RANDOM_CASE};
use super::library::Library;
use super::limits::Limits;
use super::messages::set_ups as say;
use super::tester::{Plan, Tester, identity};
use crate::bench::Bench;
use crate::case::{Case, Stop};
use crate::live::open_link;
use crate::runner::{self, Runner};
use crate::session::Session;
use crate::sim::{Device, Drifting};
use crate::{LinkInfo, Options, Protocol, Route, Run};

const DRIFT_PPM: i32 = 1_000;

/// A configuration with invented addresses, two links and the default limits, for tests.
pub fn sample_config(role: Role, class: Class, defence: Defence) -> Config {
    let mut config =
        Config::new(role, Address::new(1, 0x04_1C27), Address::new(6, 0x30_9B51), 0x1A);
    (config.class, config.defence) = (class, defence);
    config
}

/// The library's configurations in the self-run, with their names: each role with each class and
/// each defence. Half keep the strict defaults, and half tolerate some loss.
pub fn set_ups() -> Vec<(String, Config)> {
    let mut set_ups = Vec::new();
    for (defence, defence_name) in [(Defence::Tts, "TTS"), (Defence::Ec, "EC")] {
        for class in [Class::D, Class::A] {
            for (role, role_name) in
                [(Role::Responder, "responder"), (Role::Initiator, "initiator")]
            {
                let mut config = sample_config(role, class, defence);
                if (role == Role::Initiator) == (class == Class::D) {
                    (config.sequence_window, config.error_limit) = (3, Some(4));
                    (config.ec.cycle_ms, config.ec.peer_cycle_ms) = match role {
                        Role::Initiator => (200, Some(500)),
                        Role::Responder => (500, Some(200)),
                    };
                }
                let window = config.sequence_window;
                let name = format!("{defence_name}, class {class:?}, {role_name}, N = {window}");
                set_ups.push((name, config));
            }
        }
    }
    set_ups
}

pub(crate) fn self_run(runner: &mut Runner<'_>, options: &Options) {
    let set_ups = set_ups();
    let links = set_ups.iter().map(|(name, config)| info(name, &config.mirrored(), &known(config)));
    let key = Key::new(ChaCha8Rng::seed_from_u64(options.seed).random());
    runner.run_simulated(links.collect(), |index| {
        let config = &set_ups[index].1;
        let library = Library::new(config, key.clone(), !options.seed);
        let device = Drifting::new(library.map_err(Text::of)?, DRIFT_PPM);
        let session = Session::simulated(device, options, true);
        Tester::new(session, config.mirrored(), key.clone(), known(config))
    });
}

/// Runs the cases on any simulated `device`, just as on real equipment: one after another, and
/// seeing only what `options` says. `config` is the device's own, with its stated limits.
///
/// ```
/// use rssp_conformance::rssp2::{Library, run_on_device, sample_config};
/// use rssp_conformance::{Options, Threat, Verdict};
/// use rssp2::{Class, Defence, Key, Role};
///
/// let config = sample_config(Role::Responder, Class::D, Defence::Ec);
/// let key = Key::new(*b"a key for this test only");
/// let device = Library::new(&config, key.clone(), 1)?;
/// let mut options = Options::default();
/// options.threat = Some(Threat::Masquerade);
/// let run = run_on_device(device, &config, &key, &options);
/// assert!(run.count(Verdict::Pass) > 0 && run.count(Verdict::Fail) == 0);
/// # Ok::<(), rssp2::ConfigError>(())
/// ```
pub fn run_on_device(
    device: impl Device + 'static,
    config: &Config,
    key: &Key,
    options: &Options,
) -> Run {
    run_on_device_stating(device, config, &|_| true, key, options)
}

/// As [`run_on_device`], but the tester is told only the limits whose keys `states` accepts.
pub fn run_on_device_stating(
    device: impl Device + 'static,
    config: &Config,
    states: &dyn Fn(&str) -> bool,
    key: &Key,
    options: &Options,
) -> Run {
    let mut no_progress = |_: crate::Progress<'_>| {};
    let mut runner = Runner::new(options, true, &mut no_progress);
    let tester = config.mirrored();
    let limits = Limits::new(*config, states);
    runner.run_link(info("device", &tester, &limits), |info| {
        let session = Session::simulated(device, options, false);
        Tester::new(session, tester, key.clone(), limits).map(|it| for_run(it, info, options))
    });
    runner.finish()
}

/// Plays `link`, and runs the cases on whatever is behind `bench`, such as a test rig of your own.
pub fn run_on_bench(bench: impl Bench + 'static, link: &Rssp2Link, options: &Options) -> Run {
    let mut no_progress = |_: crate::Progress<'_>| {};
    let mut runner = Runner::new(options, true, &mut no_progress);
    let limits = limits_of(link);
    runner.run_link(info(&link.name, &link.core, &limits), |info| {
        let session = Session::new(Box::new(bench), options, !options.seed, false);
        Tester::new(session, link.core, link.key.clone(), limits)
            .map(|it| for_run(it, info, options))
    });
    runner.finish()
}

fn limits_of(link: &Rssp2Link) -> Limits {
    Limits::new(link.core.mirrored(), |key| link.states(key))
}

pub(crate) fn live(runner: &mut Runner<'_>, link: &Rssp2Link, options: &Options) {
    let limits = limits_of(link);
    let tester_listens = link.core.role == Role::Responder;
    let routes = link.links.iter().map(|each| Route::Tcp { server: each.address, tester_listens });
    let info = LinkInfo { routes: routes.collect(), ..info(&link.name, &link.core, &limits) };
    runner.run_link(info, |info| {
        let session = crate::live::session(info, options, |inbox| {
            let links = link.links.iter().enumerate();
            links
                .map(|(index, each)| open_link(index, each, link.tcp, tester_listens, inbox))
                .collect()
        })?;
        Tester::new(session, link.core, link.key.clone(), limits)
            .map(|tester| for_run(tester, info, options))
    });
}

/// The limits of a device whose whole configuration is known.
fn known(device: &Config) -> Limits {
    Limits::new(*device, |_| true)
}

/// Readies a tester that will run the selected cases one after another.
fn for_run(mut tester: Tester, link: &LinkInfo, options: &Options) -> Tester {
    let is_recalled =
        |case| options.journal.as_ref().is_some_and(|it| it.recall(case, link).is_some());
    let cases = cases::all();
    let random_case = cases.iter().map(|case| &case.info).find(|case| case.id == RANDOM_CASE);
    tester.monitor.leaves_reuse_to_its_case =
        random_case.is_some_and(|case| options.selects(case) && !is_recalled(case));
    tester.monitor.recall_reuse(link);
    tester
}

impl runner::Tester for Tester {
    fn cases() -> Vec<Case<Self>> {
        cases::all()
    }

    fn session(&mut self) -> &mut Session {
        &mut self.session
    }

    fn start(&mut self, patience_ms: u64) -> Result<(), Stop> {
        self.connect_within(&Plan::default(), patience_ms)
    }

    fn recover(&mut self) -> Result<(), Stop> {
        let result = self.settle();
        // Before a case the runner would discard what the monitor has found, so that waits.
        if std::mem::take(&mut self.is_in_case) {
            self.charge_violations();
        }
        result
    }
}

fn info(name: &str, tester: &Config, limits: &Limits) -> LinkInfo {
    fn stated(limit: Option<impl std::fmt::Display>) -> Text {
        limit.map_or_else(say::not_stated, Text::of)
    }
    let end = |role: Role, address: Address| match role {
        Role::Initiator => say::initiator(identity(address)),
        Role::Responder => say::responder(identity(address)),
    };
    let (defence, freshness) = match tester.defence {
        Defence::Tts => ("TTS".into(), ("max_age_ms", stated(limits.max_age_ms))),
        Defence::Ec => (say::ec(tester.ec.cycle_ms), ("alarm", stated(limits.alarm))),
    };
    let ends = [
        (say::tester(), end(tester.role, tester.local)),
        (say::device(), end(tester.role.peer(), tester.peer)),
    ];
    let keys = [
        ("application_type", format!("{:#04X}", tester.application_type).into()),
        ("class", format!("{:?}", tester.class).into()),
        ("links", Text::of(tester.links)),
        ("defence", defence),
        ("suite", tester.masl.suite.name().into()),
        ("sequence_window", stated(limits.window)),
        ("error_limit", stated(limits.error_limit)),
        freshness,
        ("answer_timeout_ms", stated(limits.answer_timeout_ms)),
        ("max_payload", stated(limits.max_payload)),
    ];
    let parameters = ends.into_iter().chain(keys.map(|(key, value)| (key.into(), value)));
    LinkInfo::new(name, Protocol::Rssp2, parameters.collect())
}
