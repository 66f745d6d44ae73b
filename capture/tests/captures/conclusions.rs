//! The outcome: when a link counts as alive and verified, and what is one finding.

use rssp_capture::{Analysis, Input, Outcome, Parameters, Severity, analyze};
use rssp_codec::rssp1::{
    Body, CLASS_MAIN, CLASS_STANDBY, Frame, MAX_FRAME, Pair, SSR_VERSION, Sequence, Sse, Ssr, Unit,
    seqenq, seqini,
};
use rssp_config::language::Language;
use rssp_config::points::PointList;
use rssp_transport::record::Packet;

use crate::support::*;

const PAYLOAD: &[u8] = b"routes";

fn sample(name: &str) -> Analysis {
    let path = format!("{}/tests/inputs/{name}", env!("CARGO_MANIFEST_DIR"));
    analyze(Input::paths(&[path]), &Parameters::default()).unwrap()
}

fn peer() -> Sender {
    Sender { addresses: (0xE9F8, 0x8A2A), sid: Pair([3, 4]), ..Sender::default() }
}

/// Both ends on one network, in the cycles that `is_heard` allows each, and other traffic always.
fn link(cycles: u32, first_number: u32, is_heard: impl Fn(u32, u8) -> bool) -> Capture {
    let mut capture = Capture::new();
    for cycle in 0..cycles {
        let ms = 250 * u64::from(cycle);
        for (host, sender) in [(1, Sender::default()), (2, peer())] {
            if is_heard(cycle, host) {
                capture.udp(
                    ms,
                    1,
                    host,
                    3 - host,
                    &sender.rsd(first_number.wrapping_add(cycle), PAYLOAD),
                );
            }
        }
        capture.udp(ms, 9, 1, 2, b"other traffic");
    }
    capture
}

fn result(capture: Capture) -> (Outcome, String) {
    let analysis = analysis(&capture.finish(), &Parameters::default());
    (analysis.outcome, codes(&analysis))
}

#[test]
fn each_sample_gets_its_one_conclusion() {
    let samples = [
        ("main-dies-early.pcap", Outcome::Fault, "NO-MAIN", "though it still sends"),
        ("all-silent.pcap", Outcome::Fault, "SILENT(SILENT)", "dead for 265 s"),
        ("snaplen-128-outage.pcap", Outcome::Fault, "TIMEOUT(TIMEOUT loss)", "5250 ms"),
        (
            "port-unreachable.pcap",
            Outcome::Fault,
            "UNREACHABLE",
            "nothing listens at 192.0.2.11:6001",
        ),
        ("merged-clocks-apart.pcap", Outcome::Ok, "", "1.5 s apart"),
        ("standby-catches-up.pcap", Outcome::Ok, "", "Nothing wrong"),
        ("units-in-two-subnets.pcap", Outcome::Ok, "", "Nothing wrong"),
        ("log-of-two-networks.txt", Outcome::Ok, "", "Nothing wrong"),
        ("folder-with-gz", Outcome::Ok, "", "Nothing wrong"),
        ("tcpdump-c", Outcome::Ok, "", "Nothing wrong"),
        ("fsfb2.pcap", Outcome::Ok, "", "Nothing wrong was found on 1 link"),
    ];
    for (name, outcome, expected, words) in samples {
        let analysis = sample(name);
        assert_eq!(
            (analysis.outcome, codes(&analysis).as_str()),
            (outcome, expected),
            "{name}\n{analysis}"
        );
        assert!(analysis.to_string().contains(words), "{analysis}");
    }
    let networks = sample("units-in-two-subnets.pcap").links.remove(0).networks;
    assert!(networks.iter().map(|each| each.network).eq([1, 2, 1, 2, 1, 1, 2, 2]));
}

#[test]
fn a_link_is_dead_however_early_it_died() {
    for alive in [1, 2, 3, 10] {
        let one_end = link(100, 1, |cycle, host| host == 1 || cycle < alive);
        assert_eq!(result(one_end), (Outcome::Fault, "SILENT".into()), "{alive}");
        let both = link(100, 1, |cycle, _| cycle < alive);
        assert_eq!(result(both), (Outcome::Fault, "SILENT(SILENT)".into()), "{alive}");
        let for_a_time = link(100, 1, |cycle, _| cycle < alive || cycle > 60);
        assert_eq!(result(for_a_time), (Outcome::Fault, "TIMEOUT(TIMEOUT loss)".into()), "{alive}");
    }
}

#[test]
fn a_link_that_appears_late_was_not_alive_throughout() {
    let from =
        |first: u32, first_number| result(link(200, first_number, |cycle, _| cycle >= first));
    let switched_on_at = |first: u32| from(first, 1u32.wrapping_sub(first));
    assert_eq!(switched_on_at(20), (Outcome::Ok, String::new()));
    assert_eq!(switched_on_at(100), (Outcome::Inconclusive, "late-start".into()));
    // Its numbers show that it was running while nothing came.
    assert_eq!(from(100, 5000), (Outcome::Fault, "SILENT(SILENT)".into()));
}

#[test]
fn a_link_with_no_verified_frame_is_inconclusive() {
    assert_eq!(result(link(2, 1, |_, _| true)).0, Outcome::Inconclusive);
    assert_eq!(result(link(3, 1, |_, _| true)).0, Outcome::Ok);
}

#[test]
fn a_standby_alone_is_a_dead_link() {
    let standby = Sender { unit: Unit::B, class: CLASS_STANDBY, ..Sender::default() };
    for (cycles, expected) in [(4, Outcome::Inconclusive), (300, Outcome::Fault)] {
        let mut capture = Capture::new();
        (1..=cycles).for_each(|cycle| {
            capture.udp(250 * u64::from(cycle), 1, 1, 2, &standby.rsd(cycle, PAYLOAD))
        });
        assert_eq!(result(capture).0, expected);
    }
}

#[test]
fn many_outages_are_one_finding_and_other_loss_stays_apart() {
    let capture =
        link(1000, 1, |cycle, _| cycle != 10 && !(30..50).contains(&(cycle % 60)) || cycle > 980);
    let analysis = analysis(&capture.finish(), &Parameters::default());
    assert_eq!(codes(&analysis), "TIMEOUT(TIMEOUT loss) loss", "{analysis}");
    assert_eq!(finding(&analysis, "timeout").count, 16);
}

#[test]
fn taps_with_other_clocks_are_no_fault_on_any_network() {
    for (offset_ms, second_network) in
        [(600, 2), (1500, 2), (30_000, 2), (3_600_000, 2), (1500, 1), (5000, 1)]
    {
        let mut packets = Vec::new();
        for cycle in 0..60 {
            for (network, ms) in [
                (1, 250 * u64::from(cycle)),
                (second_network, 250 * u64::from(cycle) + offset_ms + 1),
            ] {
                packets.push((ms, network, 1, Sender::default().rsd(cycle + 500, PAYLOAD)));
                packets.push((ms + 100, network, 2, peer().rsd(cycle + 700, PAYLOAD)));
            }
        }
        packets.sort();
        let mut capture = Capture::new();
        packets.iter().for_each(|(ms, network, host, frame)| {
            capture.udp(*ms, *network, *host, 3 - host, frame)
        });
        let analysis = analysis(&capture.finish(), &Parameters::default());
        assert_eq!(codes(&analysis), "", "{offset_ms}\n{analysis}");
        assert_eq!(finding(&analysis, "clocks-apart").severity, Severity::Note);
    }
}

#[test]
fn a_gap_where_a_file_was_not_read_is_no_time_out() {
    let folder = tempfile::tempdir().unwrap();
    let part = |from: u32| {
        let mut capture = Capture::new();
        for number in from..from + 40 {
            capture.udp(250 * u64::from(number), 1, 1, 2, &Sender::default().rsd(number, PAYLOAD));
        }
        capture.finish()
    };
    let write = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    let run = || analyze(Input::paths([folder.path()]), &Parameters::default()).unwrap();
    write("0.pcapng", &part(1));
    write("2.pcapng", &part(81));
    assert_eq!(codes(&run()), "TIMEOUT(loss)");
    write("1.pcapng", &part(41)[..10]);
    let analysis = run();
    assert_eq!(
        (analysis.outcome, codes(&analysis).as_str()),
        (Outcome::Inconclusive, "input-gap(loss timeout)")
    );
    assert!(analysis.to_string().contains("1.pcapng"));
}

#[test]
fn equal_rejections_stand_once_and_count_towards_the_outcome() {
    let recording = |events: &[&str]| {
        let mut capture = link(20, 1, |_, _| true);
        for event in events.iter().cycle().take(96 * events.len()) {
            capture.write(4750, Packet::Event(event));
        }
        analysis(&capture.finish(), &Parameters::default())
    };
    let analysis = recording(&["tcc: rejected: the payload is longer than `max_payload`"]);
    assert_eq!((analysis.outcome, codes(&analysis).as_str()), (Outcome::Fault, "REJECTED"));
    assert_eq!((finding(&analysis, "rejected").count, analysis.recorded_events.len()), (96, 1));
    let harmless =
        ["tcc: diagnosis: nothing has arrived", "tcc: up", "tcc: down: the device was shut down"];
    assert_eq!(recording(&harmless).outcome, Outcome::Ok);
    assert_eq!(recording(&harmless[..1]).outcome, Outcome::Fault);
}

#[test]
fn signals_that_change_are_listed_in_bounded_memory() {
    let mut parameters = Parameters::default();
    let table = "name,byte,bit,bits,values\n1G,0,0,2,1=free;2=occupied\ncount,2,,16,";
    parameters.set_points(PointList::parse("tcc.csv", table).unwrap());
    let mut capture = Capture::new();
    for number in 1..=3000 {
        let [.., high, low] = u32::to_be_bytes(number);
        let frame =
            Sender::default().rsd(number, &[if number < 2000 { 1 } else { 2 }, 0, high, low]);
        // A damaged frame, or the copy on the other network, is no change.
        let frame = if number == 1000 { tampered(frame, 20, 3) } else { frame };
        (1..=2).for_each(|network| capture.udp(250 * u64::from(number), network, 1, 2, &frame));
    }
    let analysis = analysis(&capture.finish(), &parameters);
    let link = serde_json::to_value(&analysis.links[0]).unwrap();
    let of = |signal: &str| -> Vec<_> {
        items(&link["signal_changes"]).filter(|each| each["signal"] == signal).collect()
    };
    let [track] = of("1G")[..] else { panic!("{analysis}") };
    assert_eq!([&track["before"], &track["value"], &track["from"]], ["free", "occupied", "0x8A2A"]);
    assert_eq!(
        (&track["frame"], of("count").len(), &of("count")[100]["value"]),
        (&3999.into(), 101, &3000.into())
    );
    assert_eq!(
        (&link["signal_changes_omitted"], &link["directions"][0]["first_signals"]["1G"]),
        (&2897.into(), &"free".into())
    );
    assert!(analysis.to_html("").contains("occupied"));
}

#[test]
fn one_analysis_reads_in_both_languages() {
    let analysis = sample("all-silent.pcap");
    let chinese = Language::Chinese.scope(|| analysis.to_string());
    assert!(chinese.contains("链路已中断 265 秒") && !chinese.contains("silent"), "{chinese}");
    let json = serde_json::to_value(&analysis).unwrap();
    assert_eq!(json["links"][0]["diagnosis"][0]["message"], *finding(&analysis, "silent").message);
    assert!(finding(&analysis, "silent").message.contains("since 10:13:24.750"));
}

/// Verifies: I 7
#[test]
fn a_standby_that_starts_and_aligns_for_itself_is_no_realignment() {
    let (sender, receiver) = (Sender::default(), peer());
    let encode = |end: Sender, number, body| {
        let (source, destination) = end.addresses;
        let frame =
            Frame { class: CLASS_MAIN, source, destination, sequence: Sequence(number), body };
        frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
    };
    for (second_asker, expected) in [(3, ""), (2, "realignment")] {
        let mut capture = Capture::new();
        for number in 1..60 {
            let ms = 250 * u64::from(number);
            let asker = [(2, 2), (30, second_asker)].into_iter().find(|(at, _)| *at == number);
            if let Some((_, host)) = asker {
                let seqenq = seqenq(receiver.sid, receiver.first.advanced(number));
                let seqini =
                    seqini(seqenq, sender.sid, Pair([1, 2]), sender.first.advanced(number));
                let answer = Ssr { echo: Sequence(number), seqini, version: SSR_VERSION };
                capture.udp(ms, 1, host, 1, &encode(receiver, number, Body::Sse(Sse { seqenq })));
                capture.udp(ms, 1, 1, 2, &encode(sender, number, Body::Ssr(answer)));
            } else {
                capture.udp(ms, 1, 1, 2, &sender.rsd(number, PAYLOAD));
            }
            capture.udp(ms, 1, 2, 1, &receiver.rsd(number, PAYLOAD));
        }
        assert_eq!(result(capture).1, expected);
    }
}
