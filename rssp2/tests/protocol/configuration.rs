//! Defaults, refusals, warnings and computed times.

use rssp2::{Class, Config, ConfigError, ConfigWarning, Defence, Role, Suite, TsnMode};

use crate::end::config;

type Change = fn(&mut Config);

fn changed(defence: Defence, change: impl FnOnce(&mut Config)) -> Config {
    let mut config = config(Role::Initiator, defence);
    change(&mut config);
    config
}

/// Verifies: II 5.5.5.1, II 5.5.5.2, II 5.5.4.2, II 6.6.2.2.6
#[test]
fn derived_defaults() {
    let default = config(Role::Initiator, Defence::Ec);
    assert_eq!((default.error_limit(), default.tsn_mode()), (1, TsnMode::Strict));
    assert_eq!(changed(Defence::Ec, |it| it.links = 1).error_limit(), 2);
    assert_eq!(changed(Defence::Ec, |it| it.class = Class::A).error_limit(), 2);
    assert_eq!(changed(Defence::Ec, |it| it.sequence_window = 2).tsn_mode(), TsnMode::Lenient);
    assert_eq!([499, 500, 2000].map(|peer_ms| default.alarm(peer_ms)), [7, 6, 3]);
    assert_eq!(changed(Defence::Ec, |it| it.max_age_ms = 100).alarm(200), 4);
    assert_eq!([50, 500, 7000].map(|peer_ms| default.slow_cycles(peer_ms)), [50, 120, 140]);
    assert_eq!(
        [0, 500].map(|announced| default.reception_timeout_ms(announced)),
        [None, Some(3500)]
    );
}

#[test]
fn mirroring_twice_gives_the_original() {
    let config = changed(Defence::Ec, |it| {
        (it.ec.cycle_ms, it.ec.peer_cycle_ms, it.masl.local_ety) = (200, Some(300), Some(2));
        (it.tts.send_period_ms, it.tts.peer_period_ms) = (100, Some(400));
    });
    let other = config.mirrored();
    assert_eq!((other.ec.cycle_ms, other.tts.send_period_ms, other.peer_ety()), (300, 400, 2));
    assert_eq!(other.mirrored(), config);
}

#[test]
fn each_range_ends_where_it_says() {
    const DAY: u32 = 86_400_000;
    type Setter = fn(&mut Config, u32);
    let tts: [(&str, Setter, u32, u32); 15] = [
        ("local.id", |it, n| it.local.id = n, 0, 0xFF_FFFF),
        ("peer.id", |it, n| it.peer.id = n, 0, 0xFF_FFFF),
        ("links", |it, n| it.links = n as usize, 1, 4),
        ("max_payload", |it, n| it.max_payload = n as usize, 1, 1500),
        ("sequence_window", |it, n| it.sequence_window = n as u16, 1, 32767),
        ("answer_timeout_ms", |it, n| it.answer_timeout_ms = n, 10, DAY),
        ("ale.open_timeout_ms", |it, n| it.ale.open_timeout_ms = n, 1, DAY),
        ("ale.redial_ms", |it, n| it.ale.redial_ms = n, 1, DAY),
        ("ale.stall_ms", |it, n| it.ale.stall_ms = n, 1, DAY),
        ("ale.keep_alive_ms", |it, n| it.ale.keep_alive_ms = n, 1, DAY),
        ("masl.setup_timeout_ms", |it, n| it.masl.setup_timeout_ms = n, 1, 40_000),
        ("masl.local_ety", |it, n| it.masl.local_ety = Some(n as u8), 0, 7),
        ("masl.peer_ety", |it, n| it.masl.peer_ety = Some(n as u8), 0, 7),
        ("tts.max_offset_error_ms", |it, n| it.tts.max_offset_error_ms = n, 10, DAY),
        ("tts.update_period_ms", |it, n| it.tts.update_period_ms = n, 10, DAY),
    ];
    for (field, set, min, max) in tts {
        let validate = |value| changed(Defence::Tts, |it| set(it, value)).validate();
        assert_eq!([min, max].map(validate), [Ok(()); 2], "{field}");
        for value in min.checked_sub(1).into_iter().chain([max + 1]) {
            assert_eq!(validate(value), Err(ConfigError::Range { field, value, min, max }));
        }
    }
    let zeros: [Change; 8] = [
        |it| it.error_limit = Some(0),
        |it| it.update_failure_limit = 0,
        |it| it.ale.keep_alive_limit = 1,
        |it| it.ec.cycle_ms = 0,
        |it| it.ec.peer_cycle_ms = Some(0),
        |it| it.ec.alarm = Some(0),
        |it| it.ec.lead_limit = 0,
        |it| it.ec.delay_check_ms = 0,
    ];
    for change in zeros {
        assert!(matches!(changed(Defence::Ec, change).validate(), Err(ConfigError::Range { .. })));
    }
}

#[test]
fn values_that_do_not_fit_together_are_refused() {
    use ConfigError::*;
    use Defence::{Ec, Tts};
    let cases: [(Defence, Change, Option<ConfigError>); 12] = [
        (Tts, |it| it.peer = it.local, Some(SameAddress)),
        (Tts, |it| (it.class, it.links) = (Class::A, 3), Some(ClassALinks)),
        (Tts, |it| it.masl.safety_feature = 2, Some(SafetyFeature)),
        (Tts, |it| it.masl.suite = Suite::AesCmac, Some(SafetyFeature)),
        (Tts, |it| it.max_age_ms = 59, Some(NothingFresh)),
        (Tts, |it| it.max_age_ms = 60, None),
        (
            Tts,
            |it| (it.tts.peer_period_ms, it.tts.reception_timeout_ms) = (Some(9), Some(9)),
            Some(ReceptionTimeout),
        ),
        (Ec, |it| it.answer_timeout_ms = 1000, Some(AnswerTimeout)),
        (Ec, |it| it.answer_timeout_ms = 1001, None),
        (Ec, |it| it.ec.slow_cycles = Some(1), Some(SlowCycles)),
        (Ec, |it| it.ec.slow_cycles = Some(2), None),
        (Tts, |it| it.ec.slow_cycles = Some(1), None),
    ];
    for (defence, change, error) in cases {
        assert_eq!(changed(defence, change).validate().err(), error);
    }
}

#[test]
fn doubtful_values_get_a_warning() {
    use ConfigWarning::*;
    use Defence::{Ec, Tts};
    let cases: [(Defence, Change, &[ConfigWarning]); 14] = [
        (Tts, |_| {}, &[]),
        (Ec, |_| {}, &[]),
        (Tts, |it| it.sequence_window = 2, &[WindowWithoutErrors]),
        (Tts, |it| it.ale.tsn_mode = Some(TsnMode::Lenient), &[LenientWithoutWindow]),
        (Tts, |it| it.class = Class::A, &[SwitchOverWithoutWindow]),
        (Ec, |it| (it.class, it.links) = (Class::A, 1), &[]),
        (Ec, |it| (it.class, it.sequence_window) = (Class::A, 9), &[SlowSwitchOver]),
        (Tts, |it| it.tts.update_period_ms = 40_000, &[]),
        (Tts, |it| it.tts.update_period_ms = 40_001, &[Drift]),
        (Ec, |it| it.tts.update_period_ms = 40_001, &[]),
        (Ec, |it| it.ec.alarm = Some(3), &[]),
        (Ec, |it| it.ec.alarm = Some(2), &[LowAlarm]),
        (Tts, |it| it.max_payload = 1001, &[LongPayload]),
        (Tts, |it| it.masl.suite = Suite::Sm4Cmac, &[PrivateSuite]),
    ];
    for (defence, change, warnings) in cases {
        assert_eq!(changed(defence, change).warnings().collect::<Vec<_>>(), warnings);
    }
}

/// Verifies: 3027 7.6.2, 3027 9.3.5
#[test]
fn worst_case_times_of_the_defaults() {
    let times = |config: Config| {
        let timings = config.timings();
        [timings.down_ms, timings.setup_ms, timings.reconnect_ms, config.reconnect_ms(50)]
    };
    assert_eq!(times(changed(Defence::Tts, |_| {})), [45_030, 55_000, 108_030, 53_630]);
    let periodic =
        |it: &mut Config| (it.tts.peer_period_ms, it.tts.send_period_ms) = (Some(500), 500);
    assert_eq!(times(changed(Defence::Tts, periodic)), [3500, 55_000, 66_500, 12_100]);
    assert_eq!(times(changed(Defence::Ec, |_| {})), [5000, 45_000, 58_000, 13_600]);
    assert_eq!(changed(Defence::Ec, |it| it.answer_timeout_ms = 2000).timings().down_ms, 4500);
}

/// Verifies: II 5.5.3.1, II 5.5.4.2
#[test]
fn the_greatest_ages_of_the_defaults() {
    let age = |defence| changed(defence, |_| {}).timings().greatest_age_ms;
    assert_eq!([Defence::Tts, Defence::Ec].map(age), [3092, 4748]);
    let mut adopting = config(Role::Responder, Defence::Tts);
    adopting.adopt_defence = true;
    assert_eq!(adopting.timings().greatest_age_ms, age(Defence::Ec));
}
