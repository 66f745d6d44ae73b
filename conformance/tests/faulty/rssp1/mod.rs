//! RSSP-I devices with faults, and with the permitted habits of known stacks.

mod model;

use model::Model;
use model::Quirk::{self, *};
use rssp_conformance::rssp1::{run_on_device, sample_config};
use rssp_conformance::{Observe, Options, Verdict};

use crate::Specimen;

#[rustfmt::skip]
const FAULTS: &[(&str, Quirk, &str)] = &[
    ("Checks channel 1 only", IgnoresChannel(1), "rssp1.corruption.channel-2-only"),
    ("Checks channel 2 only", IgnoresChannel(0), "rssp1.corruption.channel-1-only"),
    ("Trusts the CRC-16", TrustsCrc16, "rssp1.corruption.random.body"),
    ("Does not check the CRC-16", IgnoresCrc16, "rssp1.corruption.crc16-only"),
    ("Hands over payloads that failed the check", DeliversFailed, "rssp1.corruption.burst.body"),
    ("Accepts duplicates", AcceptsDuplicates, "rssp1.repetition.duplicate"),
    ("Hands over old frames", DeliversOld, "rssp1.repetition.replay"),
    ("Never times out", NeverTimesOut, "rssp1.deletion.broken-line"),
    ("Times out at three times the stated limit", SlowTimeout, "rssp1.delay.timeout"),
    ("Never tells its application of a lost link", NeverReportsDown, "rssp1.deletion.link-down"),
    ("Has a wider window than stated", WideWindow, "rssp1.deletion.window"),
    ("Delivers standby data", DeliversStandby, "rssp1.insertion.standby-data"),
    ("Lets the standby keep the link alive", StandbyRefreshes, "rssp1.deletion.standby-only"),
    ("Delivers before alignment", DeliversUnaligned, "rssp1.insertion.before-alignment"),
    ("Ignores the source address", IgnoresSource, "rssp1.insertion.wrong-source"),
    ("Accepts an SSR however late", AcceptsLateSsr, "rssp1.delay.late-ssr"),
    ("Never repeats its SSE", AsksOnce, "rssp1.deletion.lost-ssr"),
    ("Stops for good at the counter's wrap", HangsAtWrap, "rssp1.function.counter-wrap"),
    ("Listens on network 1 only", FirstNetworkOnly, "rssp1.function.network-1-lost"),
];

const STACK_A: &[Quirk] =
    &[HighestNumberPerCycle, TakesBroadcast, HoldsLastPayload, StandbySetsAligned];
const STACK_B: &[Quirk] = &[
    AsksTwiceInsteadOfData,
    AsksOnOldFrames,
    TakesClassZero,
    IgnoresVersion,
    NumbersSsrApart,
    ForgetsSse,
];

/// The quirks, the device's cycle and the tester's.
const PERMITTED: &[(&str, &[Quirk], u32, u32)] = &[
    ("follows the protocol page", &[], 250, 250),
    ("has a slower cycle", &[], 500, 200),
    ("has a faster cycle", &[], 200, 500),
    ("behaves like stack A", STACK_A, 250, 250),
    ("behaves like stack B, but checks both channels", STACK_B, 250, 250),
    ("behaves like stack B, with a slower cycle", STACK_B, 500, 250),
];

fn specimen(
    behaviour: &'static str,
    caught_by: Option<&'static str>,
    quirks: &'static [Quirk],
    config: rssp1::Config,
) -> Specimen {
    let run = move |options: &Options| run_on_device(Model::new(config, quirks), &config, options);
    Specimen { behaviour, caught_by, run: Box::new(run) }
}

pub fn specimens() -> Vec<Specimen> {
    let faulty = FAULTS.iter().map(|(behaviour, quirk, case)| {
        specimen(behaviour, Some(case), std::slice::from_ref(quirk), sample_config(250, 250))
    });
    let permitted = PERMITTED.iter().map(|&(behaviour, quirks, cycle_ms, peer_cycle_ms)| {
        specimen(behaviour, None, quirks, sample_config(cycle_ms, peer_cycle_ms))
    });
    faulty.chain(permitted).collect()
}

/// Verifies: 3027 8.3.10
#[test]
fn a_link_that_cannot_start_passes_nothing_and_says_how_far_it_got() {
    type Change = fn(&mut rssp1::Config);
    let mistakes: [(Change, &str); 5] = [
        (|device| device.networks = 0, "no datagram"),
        (|device| device.local.address += 1, "wrong address"),
        (|device| device.local.sid.0[1] ^= 1, "wrong in channel 2; check peer.sid"),
        (|device| device.peer.dataver.0[0] ^= 1, "check local.sid and local.dataver"),
        (|device| device.role = rssp1::Role::Standby, "only as a standby"),
    ];
    for ((change, diagnosis), &observe) in
        mistakes.iter().flat_map(|m| Observe::ALL.iter().map(move |o| (m, o)))
    {
        let (stated, mut options) = (sample_config(250, 250), Options::default());
        let mut actual = stated;
        change(&mut actual);
        options.observe = observe;
        let run = run_on_device(Model::new(actual, &[]), &stated, &options);
        let problem = run.links[0].start_problem.clone().unwrap_or_default();
        assert!(problem.contains(diagnosis), "by {observe}, {diagnosis}: {problem}");
        assert_eq!((run.count(Verdict::Pass), run.count(Verdict::Fail)), (0, 0));
        let mut trace = run.cases.iter().flat_map(|case| &case.trace);
        assert!(trace.next_back().unwrap().at.as_millis() < 25_000);
    }
}

#[test]
fn a_full_run_measures_the_limits_and_takes_under_a_quarter_of_an_hour() {
    for &observe in Observe::ALL {
        let (config, mut options) = (sample_config(250, 250), Options::default());
        options.observe = observe;
        let run = run_on_device(Model::new(config, &[]), &config, &options);
        let seconds = run.cases.iter().map(|case| case.duration_ms).sum::<u64>() / 1000;
        println!("by {observe}: {seconds} s, {} passed", run.count(Verdict::Pass));
        assert!(seconds < 14 * 60);
        let measured: Vec<_> =
            run.links[0].measurements.iter().map(|each| each.measured.as_str()).collect();
        assert_eq!(
            measured,
            ["250 ms", "5", "a repeat after 6 cycles (1500 ms)", "6 cycles (1500 ms)"]
        );
    }
}

#[test]
fn a_constant_output_is_no_echo_even_if_it_is_one_of_the_given_payloads() {
    let (config, mut options) = (sample_config(250, 250), Options::default());
    (options.observe, options.case_ids) = (Observe::Echo, vec!["rssp1.function.steady".into()]);
    options.payloads = rssp_conformance::Payloads::new((1..=4).map(|byte| vec![byte; 4]).collect());
    for (quirks, passes) in [(&[][..], 1), (&[NeverEchoes], 0)] {
        let run = run_on_device(Model::new(config, quirks), &config, &options);
        assert_eq!(run.count(Verdict::Pass), passes);
    }
}
