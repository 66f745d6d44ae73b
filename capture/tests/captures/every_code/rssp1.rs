//! A planted fault for each finding of RSSP-I.

use rssp_capture::{Analysis, Parameters, Rssp1Parameters};
use rssp_codec::rssp1::{CLASS_MAIN, Timestamp};
use rssp1::{Config, Endpoint};

use super::Case;
use crate::support::*;
use crate::traffic::*;

/// The main sends in these cycles, and its peer in all.
fn main_in(cycles: impl Iterator<Item = u32>) -> Traffic {
    Traffic::default().on(1, PEER, ALL).on(1, MAIN, cycles)
}

fn with_second_network(cycles: impl Iterator<Item = u32>) -> Analysis {
    Traffic::sound().on(2, PEER, ALL).on(2, MAIN, cycles).analysis()
}

fn rsd(cycle: u32) -> Vec<u8> {
    sender(MAIN).rsd(cycle, b"routes")
}

/// One RSD has a wrong byte, and a CRC-16 to match.
fn with_wrong_byte(at: usize, mask: u8) -> Analysis {
    Traffic::sound().changed(MAIN, 50, |rsd| tampered(rsd, at, mask)).analysis()
}

/// The same for the first SSR.
fn with_wrong_ssr(at: usize, mask: u8) -> Analysis {
    let traffic = Traffic::sound().aligning(1, |ssr| tampered(ssr, at, mask));
    configured(traffic.aligning(7, |ssr| ssr), 0xE9F8)
}

/// With the configuration of the peer, which holds `own_address`.
fn configured(traffic: Traffic, own_address: u16) -> Analysis {
    let [local, main] = [(own_address, PEER), (0x8A2A, MAIN)]
        .map(|(address, host)| Endpoint::new(address, sender(host).sid.0, [1, 2]));
    let mut parameters = Parameters::default();
    parameters.add_rssp1(Rssp1Parameters::new("tcc", Config::new(local, main, 250)));
    analysis(&traffic.capture().finish(), &parameters)
}

/// In these cycles the other unit sends what `frame` gives.
fn other_unit(
    traffic: Traffic,
    cycles: std::ops::Range<u32>,
    frame: fn(u32) -> Vec<u8>,
) -> Analysis {
    cycles.fold(traffic, |traffic, cycle| traffic.with(STANDBY, cycle, frame(cycle))).analysis()
}

fn as_main(cycle: u32) -> Vec<u8> {
    Sender { class: CLASS_MAIN, ..sender(STANDBY) }.rsd(cycle, b"routes")
}

pub const CASES: &[Case] = &[
    ("silent", "SILENT", || main_in(1..100).analysis()),
    ("late-start", "late-start", || {
        let mut capture = Capture::new();
        capture.udp(0, 9, 1, 2, b"other traffic");
        (1..20)
            .for_each(|cycle| capture.udp(30_000 + 250 * u64::from(cycle), 1, 1, 2, &rsd(cycle)));
        analysis(&capture.finish(), &Parameters::default())
    }),
    ("loss", "loss", || main_in(ALL.filter(|cycle| *cycle != 50)).analysis()),
    ("reordered", "reordered(loss)", || {
        main_in(ALL.filter(|cycle| *cycle != 50)).with(MAIN, 51, rsd(50)).analysis()
    }),
    ("network-down", "NETWORK-DOWN", || with_second_network(1..100)),
    ("network-outage", "NETWORK-OUTAGE", || with_second_network((1..100).chain(150..241))),
    ("network-loss", "network-loss", || with_second_network(ALL.filter(|cycle| *cycle != 50))),
    ("network-absent", "network-absent", || with_second_network(0..0)),
    ("link-absent", "link-absent", || configured(Traffic::sound(), 0x7777)),
    ("switch-over", "switch-over(unit-silent)", || other_unit(main_in(1..100), 100..241, as_main)),
    ("unchecked", "", || Traffic::default().on(1, MAIN, 1..3).analysis()),
    ("timeout", "TIMEOUT(loss)", || main_in((1..100).chain(120..241)).analysis()),
    ("restart", "RESTART", || {
        let restarted = |traffic: Traffic, cycle| traffic.with(MAIN, cycle, rsd(cycle - 99));
        (100..241).fold(main_in(1..100), restarted).analysis()
    }),
    ("realignment", "realignment", || {
        Traffic::sound().aligning(1, |ssr| ssr).aligning(100, |ssr| ssr).analysis()
    }),
    ("no-main", "NO-MAIN", || main_in(1..100).on(1, STANDBY, ALL).analysis()),
    ("both-main", "BOTH-MAIN", || other_unit(Traffic::sound(), 100..241, as_main)),
    ("unit-silent", "unit-silent", || Traffic::sound().on(1, STANDBY, 1..100).analysis()),
    ("clock-stopped", "clock-stopped", || {
        other_unit(Traffic::sound(), 100..241, |cycle| {
            Sender { first: Timestamp::default(), ..sender(STANDBY) }.rsd(cycle, b"routes")
        })
    }),
    ("number-stuck", "number-stuck", || {
        other_unit(Traffic::sound(), 100..241, |_| sender(STANDBY).rsd(100, b"routes"))
    }),
    ("safety-code", "SAFETY-CODE(loss)", || with_wrong_byte(22, 1)),
    ("no-safety-code", "NO-SAFETY-CODE(loss)", || {
        let zeroed =
            |rsd: Vec<u8>| (12..20).fold(rsd.clone(), |so_far, at| tampered(so_far, at, rsd[at]));
        Traffic::sound().changed(MAIN, 50, zeroed).analysis()
    }),
    ("crc16", "CRC16(loss)", || {
        let damaged = |rsd: Vec<u8>| [&rsd[..22], b"?", &rsd[23..]].concat();
        Traffic::sound().changed(MAIN, 50, damaged).analysis()
    }),
    ("wrong-length", "WRONG-LENGTH(loss)", || with_wrong_byte(10, 2)),
    ("unknown-type", "UNKNOWN-TYPE(loss)", || with_wrong_byte(1, 2)),
    ("unknown-class", "UNKNOWN-CLASS(loss)", || with_wrong_byte(0, 4)),
    ("wrong-address", "WRONG-ADDRESS(loss)", || with_wrong_byte(4, 1)),
    ("not-rssp", "not-rssp", || Traffic::sound().with(MAIN, 50, b"hello".into()).analysis()),
    ("ssr-echo", "SSR-ECHO", || with_wrong_ssr(10, 0x40)),
    ("ssr-version", "SSR-VERSION", || with_wrong_ssr(22, 2)),
    ("ssr-damaged", "SSR-DAMAGED", || with_wrong_ssr(14, 1)),
    ("duplicate", "duplicate", || Traffic::sound().with(MAIN, 50, rsd(50)).analysis()),
    ("old-frame", "old-frame", || Traffic::sound().with(MAIN, 50, rsd(40)).analysis()),
    ("one-way", "one-way", || configured(Traffic::default().on(1, MAIN, ALL), 0xE9F8)),
    ("clocks-apart", "", || {
        Traffic::sound().tapped(2, 1500, MAIN, ALL).tapped(2, 1500, PEER, ALL).analysis()
    }),
];
