//! Our RSSP-I link against other vendors' stacks.

use std::time::Duration;

use rssp_capture::{Diagnoser, Observation, Outcome, Severity};
use rssp_codec::rssp1::{Body, Pair, Unit};
use rssp_config::{Network, Rssp1Link, SerialLine};
use rssp_conformance::bench::Instant;
use rssp_conformance::rssp1::Library;
use rssp_conformance::sim::Device;
use rssp1::{Config, Endpoint, Start};

use crate::vendor::{Flaw, Habits, Vendor, habits_of, vendors};
use crate::wiretap::{Absent, Rig, at_least, socket};

const OURS: Endpoint =
    Endpoint::new(0x8A2A, [0xEA0A_C9A3, 0xCB1B_1605], [0x0164_A0CE, 0x850A_C3F2]);
const THEIRS: Endpoint =
    Endpoint::new(0x1234, [0x1357_0246, 0x9753_8642], [0x40AF_0FF2, 0x4344_F4F7]);

/// Our configuration and the peer's, which fit.
pub fn pair(cycle_ms: u32, peer_cycle_ms: u32) -> (Config, Config) {
    let mut ours = Config::with_cycles(OURS, THEIRS, cycle_ms, peer_cycle_ms);
    ours.networks = 2;
    (ours, ours.mirrored())
}

pub fn link(ours: &Config) -> Rssp1Link {
    let network = |at| Network::Udp { bind: socket(at, 0), to: vec![socket(at, 1)] };
    Rssp1Link::new("tcc", *ours, (0..ours.networks).map(network).collect())
}

pub fn rig(ours: &Config, theirs: impl Device + 'static) -> Rig {
    rig_of(link(ours), theirs)
}

fn rig_of(link: Rssp1Link, theirs: impl Device + 'static) -> Rig {
    let ours = &link.core;
    let library = Library::new(ours, Start::from_random(*b"any time"), Instant::ZERO).unwrap();
    Rig::new(link.into(), library, theirs)
}

/// Runs against a vendor, after `spoil` has changed our configuration and theirs.
pub fn against(habits: Habits, spoil: impl Fn(&mut Config, &mut Config)) -> Rig {
    let (mut ours, mut theirs) = pair(250, 250);
    spoil(&mut ours, &mut theirs);
    rig(&ours, Vendor::new(&theirs, habits)).run(20)
}

/// Runs against a device that has this flaw in all its frames.
pub fn flawed(flaw: Flaw) -> Rig {
    let (ours, theirs) = pair(250, 250);
    let mut vendor = Vendor::new(&theirs, habits_of("A"));
    vendor.flaw = flaw;
    rig(&ours, vendor).run(12)
}

pub fn answering_late() -> Rig {
    let (ours, theirs) = pair(250, 250);
    let mut vendor = Vendor::new(&theirs, habits_of("A"));
    vendor.answer_delay = 7;
    rig(&ours, vendor).run(20)
}

#[test]
fn a_peer_that_starts_a_little_later_is_no_fault() {
    let (ours, theirs) = pair(250, 250);
    let starting_at = |ms| {
        let mut vendor = Vendor::new(&theirs, habits_of("A"));
        vendor.due = Instant::from_millis(ms);
        rig(&ours, vendor).run(40).says("nothing-arrives", "bind", &[])
    };
    assert_eq!(starting_at(6000).analysis(true).outcome, Outcome::Ok);
    starting_at(30_000).shows(true, "silent", "");
}

#[test]
fn nothing_arrives() {
    let rig = rig(&pair(250, 250).0, Absent).run(5);
    let rig = rig.says("nothing-arrives", "bind", &["127.0.1.1:5000", "127.0.2.2:5000"]);
    assert_eq!(rig.analysis(true).outcome, Outcome::Inconclusive);
}

#[test]
fn a_wrong_value_for_the_peer_is_named_with_its_slip() {
    type Spoil = fn(&mut Config);
    let slips: [(Spoil, &str, &str, &str); 7] = [
        (
            |ours| ours.peer.sid.0[1] ^= 4,
            "sid-differs",
            "peer.sid",
            "channel 2 SID on the wire is 0x97538642",
        ),
        (|ours| ours.peer.sid.0.reverse(), "sid-differs", "peer.sid", "swapped"),
        (
            |ours| ours.peer.sid.0 = THEIRS.sid.0.map(u32::swap_bytes),
            "sid-differs",
            "peer.sid",
            "reverse",
        ),
        (
            |ours| ours.peer.sid = Pair([13_570_246, 97_538_642]),
            "sid-differs",
            "peer.sid",
            "decimal",
        ),
        (|ours| ours.peer.sid = THEIRS.dataver, "sid-differs", "peer.sid", "0x13570246"),
        (|ours| ours.peer.dataver.0[0] = 7, "dataver-differs", "peer.dataver", "0x40AF0FF2"),
        (|ours| ours.peer.dataver.0.reverse(), "dataver-differs", "peer.dataver", "swapped"),
    ];
    for (spoil, code, key, word) in slips {
        for vendor in ["A", "B", "T"] {
            let rig =
                against(habits_of(vendor), |ours, _| spoil(ours)).agree_on(code, key, &[word]);
            rig.shows(false, "parameters-differ", "local.sid");
        }
    }
}

#[test]
fn a_peer_that_holds_another_sid_or_data_version_for_us_keeps_asking() {
    for (_, habits) in vendors() {
        against(habits, |_, theirs| theirs.peer.sid.0[0] ^= 1)
            .agree_on(
                "parameters-differ",
                "local.sid",
                &["0xEA0AC9A3, 0xCB1B1605", "`local.dataver`"],
            )
            .shows(false, "parameters-differ", "local.sid");
    }
    // This vendor's time stamp begins at the SID that it holds for us.
    against(habits_of("A"), |ours, _| ours.local.sid.0.reverse()).says(
        "parameters-differ",
        "local.sid",
        &["swapped"],
    );
    against(habits_of("A"), |ours, _| ours.local.dataver.0[0] = 1).says(
        "parameters-differ",
        "local.sid",
        &["the data version is the one to check"],
    );
}

#[test]
fn wrong_addresses_are_given_with_both() {
    against(habits_of("A"), |ours, _| ours.peer.address = 1234).agree_on(
        "addresses-differ",
        "peer.address",
        &["from 0x1234", "from 0x04D2", "decimal"],
    );
    against(habits_of("A"), |ours, _| ours.local.address = 0x2A8A).agree_on(
        "addresses-differ",
        "local.address",
        &["to 0x8A2A", "to 0x2A8A", "reverse"],
    );
}

#[test]
fn a_peer_that_drops_packed_datagrams_is_not_taken_for_a_wrong_sid() {
    for offset_ms in [10, 110, 240] {
        let (mut ours, theirs) = pair(250, 250);
        ours.packed = true;
        let mut vendor = Vendor::new(&theirs, habits_of("A"));
        vendor.due = Instant::from_millis(offset_ms);
        let rig =
            rig(&ours, vendor).run(20).agree_on("packed-dropped", "packed", &["packed = false"]);
        rig.shows(false, "packed-dropped", "packed");
    }
    // A peer that splits them has a wrong SID after all.
    let spoil = |ours: &mut Config, theirs: &mut Config| {
        (ours.packed, theirs.peer.sid) = (true, Pair([1, 2]))
    };
    against(habits_of("B"), spoil).agree_on("parameters-differ", "local.sid", &[]);
}

#[test]
fn a_slower_peer_that_forgets_our_sse_needs_it_repeated() {
    let (ours, theirs) = pair(250, 500);
    rig(&ours, Vendor::new(&theirs, habits_of("B")))
        .run(20)
        .agree_on("sse-unanswered", "repeat_sse", &["repeat_sse = true", "500 ms"])
        .shows(false, "sse-unanswered", "repeat_sse");
}

#[test]
fn a_long_payload_needs_max_payload() {
    let (ours, theirs) = pair(250, 250);
    let mut vendor = Vendor::new(&theirs, habits_of("A"));
    vendor.payload = vec![1; 900];
    rig(&ours, vendor)
        .run(20)
        .agree_on("payload-length", "max_payload", &["max_payload = 900"])
        .shows(false, "rsd-ignored", "max_payload");
}

#[test]
fn a_peer_that_listens_to_unit_a_never_asks_unit_b() {
    against(habits_of("A"), |ours, _| ours.unit = Unit::B)
        .agree_on("rsd-ignored", "unit", &["unit = \"A\""])
        .shows(false, "rsd-ignored", "unit");
    against(habits_of("C"), |ours, _| ours.unit = Unit::B).assert_sound("unit B");
}

#[test]
fn a_slow_peer_needs_peer_cycle_ms() {
    for peer_cycle_ms in [500, 1000, 2000] {
        let (ours, theirs) = (pair(250, 250).0, pair(250, peer_cycle_ms).1);
        let remedy = format!("peer_cycle_ms = {peer_cycle_ms}");
        rig(&ours, Vendor::new(&theirs, habits_of("T"))).run(40).agree_on(
            "cycle-differs",
            "peer_cycle_ms",
            &[&remedy],
        );
    }
}

#[test]
fn a_peer_that_does_not_hear_us_is_not_blamed_on_a_parameter() {
    let (ours, theirs) = pair(250, 250);
    let mut rig = rig(&ours, Vendor::new(&theirs, habits_of("A")));
    (0..2).for_each(|network| rig.simulation.network(0, network).unwrap().impairment.loss = 1.0);
    rig.run(20).agree_on("sse-unanswered", "to", &["127.0.1.2:5000"]);
}

#[test]
fn one_outage_is_one_finding() {
    let (ours, theirs) = pair(250, 250);
    let sound = || rig(&ours, Vendor::new(&theirs, habits_of("A"))).run(5);
    let rig = sound().cut(&[0, 1]).run(6).cut(&[]).run(8).says("silent", "", &["0x1234"]);
    for analysis in [rig.analysis(true), rig.analysis(false)] {
        let [outage] = at_least(&analysis, Severity::Warning).collect::<Vec<_>>()[..] else {
            panic!("{analysis:#}")
        };
        assert_eq!((outage.code, outage.severity), ("timeout", Severity::Fault));
        assert!(outage.effects.iter().any(|effect| effect.code == "realignment"), "{analysis:#}");
    }
    let rig = sound().cut(&[1]).run(6).shows(true, "network-down", "");
    assert_eq!(rig.said, []);
}

#[test]
fn random_loss_is_not_blamed_on_a_parameter() {
    for (_, habits) in vendors() {
        let (ours, theirs) = pair(250, 250);
        let mut rig = rig(&ours, Vendor::new(&theirs, habits));
        for (sender, network) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            rig.simulation.network(sender, network).unwrap().impairment.loss = 0.4;
        }
        let rig = rig.run(120);
        assert_eq!(rig.said, []);
        let analysis = rig.analysis(false);
        assert!(
            at_least(&analysis, Severity::Fault).all(|fault| fault.keys.is_empty()),
            "{analysis:#}"
        );
    }
}

#[test]
fn a_peer_that_answers_too_late_needs_sse_life_cycles() {
    answering_late().agree_on("ssr-late", "sse_life_cycles", &["1250 ms"]);
}

#[test]
fn a_flaw_in_every_frame_is_not_blamed_on_a_setting() {
    let flaws: [(&str, Flaw); 7] = [
        ("unknown-class", |frame| frame.class = 0),
        ("no-main", |frame| frame.class = 2),
        ("wrong-length", |frame| {
            if let Body::Rsd(rsd) = &mut frame.body {
                rsd.length -= 8;
            }
        }),
        ("no-safety-code", |frame| {
            if let Body::Rsd(rsd) = &mut frame.body {
                rsd.crcm = Pair::default();
            }
        }),
        ("safety-code", |frame| {
            if let Body::Rsd(rsd) = &mut frame.body {
                rsd.crcm.0 = rsd.crcm.0.map(u32::swap_bytes);
            }
        }),
        ("ssr-echo", |frame| {
            if let Body::Ssr(ssr) = &mut frame.body {
                ssr.echo.0 = ssr.echo.0.swap_bytes();
            }
        }),
        ("ssr-version", |frame| {
            if let Body::Ssr(ssr) = &mut frame.body {
                ssr.version = 0;
            }
        }),
    ];
    for (code, flaw) in flaws {
        flawed(flaw).agree_on(code, "", &["0x1234"]);
    }
}

fn on_a_line(ours: &Config) -> Rssp1Link {
    Rssp1Link::new("tcc", *ours, vec![Network::Serial(SerialLine::new("COM3", 38_400))])
}

#[test]
fn on_a_serial_line_the_keys_are_those_of_the_line() {
    let (ours, mut theirs) = pair(250, 250);
    theirs.networks = 1;
    rig_of(on_a_line(&ours), Absent).run(5).says("nothing-arrives", "serial", &["COM3", "`baud`"]);

    let mut one_way = rig_of(on_a_line(&ours), Vendor::new(&theirs, habits_of("A")));
    one_way.simulation.network(0, 0).unwrap().impairment.loss = 1.0;
    one_way.run(20).says("sse-unanswered", "serial", &["wires"]);

    let mut unplugged = Diagnoser::from(&on_a_line(&ours));
    unplugged.observe(Duration::from_secs(4), 0, Observation::Failed("no such device"));
    let cause = unplugged.diagnosis(Duration::from_secs(5)).unwrap();
    assert_eq!((cause.code, &cause.keys[..]), ("unreachable", &["serial"][..]));
    assert!(cause.text.english().contains("COM3 does not work: no such device"), "{cause}");
}
