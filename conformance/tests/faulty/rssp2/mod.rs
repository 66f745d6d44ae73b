//! RSSP-II devices with faults, and with the permitted habits of known stacks.

mod model;

use model::Model;
use model::Quirk::{self, *};
use rssp_conformance::rssp2::{run_on_device, sample_config};
use rssp_conformance::{Observe, Options, Payloads, Run, Verdict};
use rssp2::Defence::{Ec, Tts};
use rssp2::Role::{Initiator, Responder};
use rssp2::{Class, Config, Defence, Key, Role, TsnMode};

use crate::Specimen;

const HOUR_MS: u32 = 3_600_000;

/// A change to a configuration.
type Change = fn(&mut Config);

/// What a device is, what its parameter sheet says, and how it differs from that.
#[derive(Clone, Copy)]
struct Kind {
    role: Role,
    class: Class,
    defence: Defence,
    stated: Change,
    actual: Change,
    quirks: &'static [Quirk],
}

const TTS: Kind = Kind {
    role: Responder,
    class: Class::D,
    defence: Tts,
    stated: |_| {},
    actual: |_| {},
    quirks: &[],
};
const EC: Kind = Kind { defence: Ec, ..TTS };
const CALLER: Kind = Kind { role: Initiator, ..TTS };

const fn with(kind: Kind, quirks: &'static [Quirk]) -> Kind {
    Kind { quirks, ..kind }
}

const fn set(kind: Kind, actual: Change) -> Kind {
    Kind { actual, ..kind }
}

#[rustfmt::skip]
const FAULTS: &[(&str, Kind, &str)] = &[
    ("Skips the MAC", with(TTS, &[SkipsMac]), "rssp2.corruption.random.body"),
    ("Checks half of the MAC", with(EC, &[ChecksHalfTheMac]), "rssp2.corruption.mac-only"),
    ("Skips the MACs of the set-up", with(CALLER, &[SkipsSetUpMac]), "rssp2.masquerade.wrong-key"),
    ("Leaves the high byte of the MAC input's length at zero", with(TTS, &[ShortMacLength]), "rssp2.function.long-messages"),
    ("Accepts reflected messages", with(TTS, &[AcceptsReflected]), "rssp2.masquerade.reflection"),
    ("Ignores the direction flag", with(EC, &[IgnoresDirection]), "rssp2.masquerade.direction-flag"),
    ("Uses one random number for every connection", with(TTS, &[FixedRandom]), "rssp2.masquerade.replayed-connection"),
    ("Accepts duplicate messages", with(TTS, &[AcceptsDuplicates]), "rssp2.repetition.duplicate"),
    ("Delivers messages that were overtaken", with(EC, &[DeliversOld]), "rssp2.repetition.replay"),
    ("Bears more lost messages than stated", set(TTS, |it| it.sequence_window = 5), "rssp2.deletion.beyond-window"),
    ("Does not count message errors", set(TTS, |it| it.error_limit = Some(u16::MAX)), "rssp2.repetition.error-limit"),
    ("Has no T_max", set(TTS, |it| it.max_age_ms = HOUR_MS), "rssp2.delay.stale"),
    ("Has a T_max a third longer than stated", set(CALLER, |it| it.max_age_ms = 4_000), "rssp2.delay.max-age"),
    ("Has no EC alarm", set(EC, |it| it.ec.alarm = Some(u16::MAX)), "rssp2.delay.ec-alarm"),
    ("Never gives up on its offset updates", set(TTS, |it| it.update_failure_limit = u16::MAX), "rssp2.delay.unanswered-updates"),
    ("Waits for ever in the start of SAI", set(CALLER, |it| it.answer_timeout_ms = HOUR_MS), "rssp2.delay.start-timeout"),
    ("Mishandles the wrap of the TSN", with(TTS, &[NoTsnWrap]), "rssp2.function.tsn-wrap"),
    ("Mishandles the wrap of the sequence number", with(TTS, &[NoSequenceWrap]), "rssp2.function.sequence-wrap"),
    ("Mishandles the wrap of the time stamp", with(TTS, &[NoStampWrap]), "rssp2.function.time-stamp-wrap"),
    ("Mishandles the wrap of the EC counter", with(EC, &[NoCounterWrap]), "rssp2.function.counter-wrap"),
    ("Loses a packet split inside its length field", with(TTS, &[LosesSplitLength]), "rssp2.function.split-stream"),
    ("Takes only the first packet of each read", with(EC, &[OnePacketPerRead]), "rssp2.function.joined-packets"),
    ("Mistakes an update request for an answer", with(TTS, &[MistakesRequests]), "rssp2.function.crossing-updates"),
    ("Does not check the ALE checksum", with(TTS, &[IgnoresChecksum]), "rssp2.corruption.checksum-only"),
    ("Does not dial a lost link again", with(CALLER, &[NeverRedials]), "rssp2.function.normal-link-lost"),
    ("Never tells its application of a lost connection", with(EC, &[NeverReportsDown]), "rssp2.deletion.silence"),
];

/// The independent stack, with its wrong MAC mended and with the checks that it lacks.
const STACK_N: Kind = Kind {
    quirks: &[FixedLinkFlag, KeepsLinkOnBadChecksum, AnswersRarely],
    stated: |it| (it.answer_timeout_ms, it.tts.update_period_ms) = (3_000, 20_000),
    actual: |it| (it.masl.release_on_mac_error, it.ale.redial_ms) = (true, 5_000),
    ..CALLER
};

const fn strict(kind: Kind) -> Kind {
    Kind { stated: |it| (it.sequence_window, it.error_limit) = (1, None), ..kind }
}

#[rustfmt::skip]
const PERMITTED: &[(&str, Kind)] = &[
    ("behaves like the independent stack", STACK_N),
    ("reads its clock once per cycle, and has a T_extra of 0", Kind { actual: |it| it.tts.extra_delay_ms = 0, ..with(strict(TTS), &[Cyclic]) }),
    ("calls, with EC and class A, once per cycle", Kind { role: Initiator, class: Class::A, ..with(strict(EC), &[Cyclic]) }),
    ("sends its latest payload in every cycle", with(TTS, &[Cyclic, EchoesLatest])),
    ("brings a link back without a CR", set(CALLER, |it| it.ale.rejoin_without_cr = true)),
    ("has a short reception timer", Kind { actual: |it| it.tts.reception_timeout_ms = Some(1_000), stated: |it| (it.tts.peer_period_ms, it.error_limit) = (Some(500), Some(1)), ..TTS }),
    ("has a single link", Kind { stated: |it| it.links = 1, ..EC }),
];

fn key() -> Key {
    Key::new(*b"a key for this test only")
}

fn run(kind: Kind, key_held: &Key, options: &Options) -> Run {
    let mut stated = sample_config(kind.role, kind.class, kind.defence);
    // In mode a the TSN reaches its wrap in leaps, which keeps the tests quick.
    (stated.sequence_window, stated.error_limit) = (3, Some(3));
    stated.ale.tsn_mode = Some(TsnMode::Lenient);
    (kind.stated)(&mut stated);
    let mut actual = stated;
    (kind.actual)(&mut actual);
    let model = Model::new(&actual, key_held, kind.quirks, options.observe == Observe::Echo);
    run_on_device(model, &stated, &key(), options)
}

fn observing(observe: Observe) -> Options {
    let mut options = Options::default();
    options.observe = observe;
    options
}

pub fn specimens() -> Vec<Specimen> {
    let specimen = |behaviour, caught_by, kind| Specimen {
        behaviour,
        caught_by,
        run: Box::new(move |options| run(kind, &key(), options)),
    };
    let faulty =
        FAULTS.iter().map(|&(behaviour, kind, case)| specimen(behaviour, Some(case), kind));
    faulty
        .chain(PERMITTED.iter().map(|&(behaviour, kind)| specimen(behaviour, None, kind)))
        .collect()
}

/// Verifies: 3027 8.3.10
#[test]
fn a_connection_that_cannot_start_passes_nothing_and_says_how_far_it_got() {
    let (right, wrong) = (key(), Key::new(*b"another key, for a test!"));
    let mistakes = [
        (TTS, &wrong, "the keys differ"),
        (CALLER, &wrong, "refused key"),
        (set(TTS, |it| it.local.id += 1), &right, "check local, peer"),
        (set(CALLER, |it| it.local.id += 1), &right, "wrong identity"),
        (set(CALLER, |it| it.class = Class::A), &right, "check class"),
        (set(TTS, |it| it.defence = Ec), &right, "check defence"),
        (set(CALLER, |it| it.defence = Ec), &right, "check defence"),
    ];
    for (kind, key_held, diagnosis) in mistakes {
        let run = run(kind, key_held, &observing(Observe::Wire));
        let problem = run.links[0].start_problem.clone().unwrap_or_default();
        assert!(problem.contains(diagnosis), "{diagnosis}: {problem}");
        assert_eq!((run.count(Verdict::Pass), run.count(Verdict::Fail)), (0, 0));
        let mut trace = run.cases.iter().flat_map(|case| &case.trace);
        assert!(trace.next_back().unwrap().at.as_millis() < 25_000);
    }
}

/// Verifies: 037 7.2.2.2.1.8
#[test]
fn the_short_mac_length_is_named_in_every_mode() {
    for &observe in Observe::ALL {
        let mut options = observing(observe);
        options.case_ids = vec!["rssp2.function.long-messages".into()];
        let case = run(with(EC, &[ShortMacLength]), &key(), &options).cases.remove(0);
        assert!(case.observation.contains("high byte"), "by {observe}: {}", case.observation);
    }
}

#[test]
fn given_payloads_are_all_that_the_device_gets() {
    let given: Vec<_> = (1..=5).map(|number| vec![number; 10 * usize::from(number)]).collect();
    let mut options = observing(Observe::Reports);
    options.payloads = Payloads::new(given);
    // A delivery of anything else would fail its case, as a payload never sent.
    let lawful = run(TTS, &key(), &options);
    assert_eq!(crate::failures(&lawful), [""; 0]);
    assert_eq!(lawful.count(Verdict::Inconclusive), 0);
    options.case_ids = vec!["rssp2.delay.stale".into()];
    assert_eq!(
        run(set(TTS, |it| it.max_age_ms = HOUR_MS), &key(), &options).count(Verdict::Fail),
        1
    );
}

#[test]
fn a_full_run_measures_the_limits_and_takes_under_a_quarter_of_an_hour() {
    for (kind, observe) in [(STACK_N, Observe::Echo), (EC, Observe::Wire)] {
        let run = run(kind, &key(), &observing(observe));
        let seconds = run.cases.iter().map(|case| case.duration_ms).sum::<u64>() / 1000;
        assert!(seconds < 14 * 60, "{seconds} s");
        let measured = |name: &str| {
            let found = run.links[0].measurements.iter().find(|each| each.name.contains(name));
            found.map(|each| each.measured.as_str())
        };
        assert_eq!((measured("(N)"), measured("T_succ_er")), (Some("3"), Some("3")));
        match kind.defence {
            Tts => assert_eq!(measured("T_max"), Some("2880 to 2940 ms")),
            Ec => assert!(measured("alarm").unwrap().contains("6 to 7 cycles")),
        }
    }
}

/// Otherwise a case could seem to catch a fault by failing every device.
#[test]
fn each_faulty_device_passes_its_case_once_mended() {
    for &(behaviour, kind, case) in FAULTS {
        for &observe in Observe::ALL {
            let mut options = observing(observe);
            options.case_ids = vec![case.into()];
            let case = run(set(with(kind, &[]), |_| {}), &key(), &options).cases.remove(0);
            assert_eq!(
                case.verdict,
                Verdict::Pass,
                "{behaviour}, by {observe}: {}",
                case.observation
            );
        }
    }
}
