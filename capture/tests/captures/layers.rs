//! File formats, link layers, IP and TCP.

use std::io::Read;

use etherparse::{
    IpFragOffset, IpNumber, Ipv4Header, Ipv6FlowLabel, Ipv6FragmentHeader, Ipv6Header,
    PacketBuilder,
};
use rssp_capture::{Error, Input, Parameters, decode, is_capture};

use crate::rssp2_vectors::{TTS_CAPTURE, parameters, session};
use crate::support::*;

const RAW: u32 = 101;
const HOSTS: ([u8; 4], [u8; 4]) = ([127, 0, 0, 1], [127, 0, 0, 2]);
const HOST6: [u8; 16] = std::net::Ipv6Addr::LOCALHOST.octets();

/// A pcap file with a packet every 10 ms.
fn pcap_as(
    magic: u32,
    to_bytes: fn(u32) -> [u8; 4],
    link_type: u32,
    packets: &[Vec<u8>],
) -> Vec<u8> {
    let mut file = [magic, 0, 0, 0, 65_535, link_type].map(to_bytes).concat();
    let step = if magic == 0xA1B2_3C4D { 10_000_000 } else { 10_000 };
    for (index, packet) in (0..).zip(packets) {
        let len = packet.len() as u32;
        file.extend([index / 100, index % 100 * step, len, len].map(to_bytes).concat());
        file.extend(packet);
    }
    file
}

pub fn pcap(link_type: u32, packets: &[Vec<u8>]) -> Vec<u8> {
    pcap_as(0xA1B2_C3D4, u32::to_le_bytes, link_type, packets)
}

pub fn udp(v6: bool, payload: &[u8]) -> Vec<u8> {
    let ip = if v6 {
        PacketBuilder::ipv6(HOST6, HOST6, 64)
    } else {
        PacketBuilder::ipv4(HOSTS.0, HOSTS.1, 64)
    };
    let mut packet = Vec::new();
    ip.udp(53, 123).write(&mut packet, payload).unwrap();
    packet
}

/// A segment from `port` to the server, or back.
pub fn tcp(port: u16, to_server: bool, sequence: u32, payload: &[u8]) -> Vec<u8> {
    let (from, to) = if to_server { (port, 80) } else { (80, port) };
    let mut packet = Vec::new();
    PacketBuilder::ipv4(HOSTS.0, HOSTS.0, 64)
        .tcp(from, to, sequence, 1000)
        .write(&mut packet, payload)
        .unwrap();
    packet
}

fn rsds(v6: bool, payload_len: usize) -> Vec<Vec<u8>> {
    (1..5).map(|number| udp(v6, &Sender::default().rsd(number, &vec![7; payload_len]))).collect()
}

fn verdicts(file: &[u8]) -> String {
    checks(Input::capture(file), &Parameters::default())
}

#[test]
fn every_link_layer_carries_both_versions_of_ip() {
    for (v6, ether_type) in [(false, "0800"), (true, "86dd")] {
        let macs = "00".repeat(12);
        let layers = [
            (1, format!("{macs}{ether_type}")),
            (1, format!("{macs}81000005{ether_type}")),
            (1, format!("{macs}88a8000681000005{ether_type}")),
            (113, format!("0000{macs}{ether_type}")),
            (276, format!("{ether_type}000000000000{macs}")),
            (0, "02000000".to_owned()),
            (108, "00000018".to_owned()),
            (RAW, String::new()),
            (228 + u32::from(v6), String::new()),
        ];
        for (link_type, header) in layers {
            // Padding and a frame check sequence follow.
            let wrap = |ip: &Vec<u8>| [&hex::decode(&header).unwrap(), ip, &[0xEE; 6][..]].concat();
            let packets: Vec<_> = rsds(v6, 4).iter().map(wrap).collect();
            assert_eq!(verdicts(&pcap(link_type, &packets)), "....", "{link_type} {header}");
        }
    }
    let (_, summary) =
        frames(Input::capture(&pcap(105, &rsds(false, 4))[..]), &Parameters::default());
    assert!(summary.warnings[0].contains("link type 105"));
}

#[test]
fn pcap_has_either_byte_order_and_either_resolution() {
    for magic in [0xA1B2_C3D4, 0xA1B2_3C4D] {
        for to_bytes in [u32::to_le_bytes, u32::to_be_bytes] {
            let file = pcap_as(magic, to_bytes, RAW, &rsds(false, 4));
            let (frames, _) = frames(Input::capture(&file[..]), &Parameters::default());
            assert!(is_capture(&file) && frames.len() == 4);
            assert_eq!(frames[3]["time"], "1970-01-01T00:00:00.030000Z");
        }
    }
    assert!(is_capture(TTS_CAPTURE) && !is_capture(b"\n\r\r\n0180 2a8a") && !is_capture(b"01"));
}

#[test]
fn big_endian_pcapng_with_binary_ticks_and_simple_packets() {
    let block = |kind: u32, words: &[u32], data: &[u8]| {
        let len = 12 + 4 * words.len() as u32 + data.len() as u32;
        let head = [kind, len].into_iter().chain(words.iter().copied()).flat_map(u32::to_be_bytes);
        head.chain(data.iter().copied()).chain(len.to_be_bytes()).collect::<Vec<u8>>()
    };
    let packets = rsds(false, 6);
    let len = packets[0].len() as u32;
    let file = [
        block(0x0A0D_0D0A, &[0x1A2B_3C4D, 0x1_0000, u32::MAX, u32::MAX], &[]),
        // 1024 ticks a second, from 60 s on.
        block(1, &[RAW << 16, 0, 0x9_0001, 0x8A00_0000, 0xE_0008, 0, 60, 0], &[]),
        block(6, &[0, 0, 512, len, len], &packets[0]),
        block(0x77, &[1], &[]),
        block(3, &[len], &packets[1]),
    ];
    let (frames, _) = frames(Input::capture(&file.concat()[..]), &Parameters::default());
    assert_eq!(
        (frames.len(), frames[0]["time"].as_str()),
        (2, Some("1970-01-01T00:01:00.500000Z"))
    );
}

#[test]
fn fragments_are_joined_in_any_order() {
    for v6 in [false, true] {
        let mut packets = Vec::new();
        for (id, whole) in (1..).zip(rsds(v6, 1400)) {
            let datagram = &whole[if v6 { 40 } else { 20 }..];
            for index in [2, 0, 0, 1].into_iter().take(if id == 4 { 3 } else { 4 }) {
                let piece = datagram.chunks(512).nth(index).unwrap();
                let (offset, more) = (IpFragOffset::try_new(64 * index as u16).unwrap(), index < 2);
                let header = if v6 {
                    let ip = Ipv6Header {
                        payload_length: 8 + piece.len() as u16,
                        next_header: IpNumber::IPV6_FRAGMENTATION_HEADER,
                        source: HOST6,
                        destination: HOST6,
                        flow_label: Ipv6FlowLabel::ZERO,
                        ..Ipv6Header::default()
                    };
                    [
                        &ip.to_bytes()[..],
                        &Ipv6FragmentHeader::new(IpNumber::UDP, offset, more, id.into()).to_bytes(),
                    ]
                    .concat()
                } else {
                    let ip =
                        Ipv4Header::new(piece.len() as u16, 64, IpNumber::UDP, HOSTS.0, HOSTS.1)
                            .unwrap();
                    Ipv4Header {
                        identification: id,
                        fragment_offset: offset,
                        more_fragments: more,
                        ..ip
                    }
                    .to_bytes()
                    .to_vec()
                };
                packets.push([&header, piece].concat());
            }
        }
        let (frames, summary) =
            frames(Input::capture(&pcap(RAW, &packets)[..]), &Parameters::default());
        let seen: Vec<_> =
            frames.iter().map(|frame| format!("{} {}", frame["frame"], frame["check"])).collect();
        assert_eq!(seen, ["4 \"ok\"", "8 \"ok\"", "12 \"ok\""]);
        assert!(summary.warnings[0].starts_with("1 IP datagrams lack a fragment"));
    }
}

/// Verifies: 3027 9.4.4
#[test]
fn other_traffic_and_quoted_datagrams_are_not_frames() {
    let mut packets = Vec::new();
    for datagram in rsds(false, 4) {
        let mut unreachable = Vec::new();
        PacketBuilder::ipv4(HOSTS.1, HOSTS.0, 64)
            .icmpv4_raw(3, 3, [0; 4])
            .write(&mut unreachable, &datagram)
            .unwrap();
        let ntp = [&[0x23, 0x80][..], &[0; 46]].concat();
        let dns = [&[0x01, 0x90][..], &[1; 18]].concat();
        packets.extend([
            unreachable,
            udp(true, &ntp),
            udp(true, &dns),
            udp(true, &[0; 30]),
            udp(true, &[]),
            datagram,
        ]);
    }
    assert_eq!(verdicts(&pcap(RAW, &packets)), "....");
}

#[test]
fn a_short_snapshot_leaves_frames_unchecked() {
    let packets: Vec<_> = rsds(false, 100).iter().map(|packet| packet[..68].to_vec()).collect();
    let (frames, summary) =
        frames(Input::capture(&pcap(RAW, &packets)[..]), &Parameters::default());
    assert!(frames.iter().all(|frame| frame["check"] == "unchecked" && frame["payload"] == ""));
    assert_eq!((frames.len(), summary.warnings[0].contains("snapshot length")), (4, true));
}

#[test]
fn what_comes_before_a_cut_is_reported_with_a_warning() {
    for file in [pcap(RAW, &rsds(false, 4)), TTS_CAPTURE.to_vec()] {
        let (mut most, mut clean_ends) = (0, 0);
        for len in (0..=file.len()).filter(|len| *len < 700 || len % 97 == 0) {
            match decode(Input::capture(&file[..len]), &Parameters::default(), |_| Ok(())) {
                Ok(summary) => {
                    assert!(summary.packets >= most && summary.frames.bad == 0);
                    assert!(
                        summary
                            .warnings
                            .iter()
                            .all(|warning| warning.contains("ends in the middle"))
                    );
                    (most, clean_ends) =
                        (summary.packets, clean_ends + u64::from(summary.warnings.is_empty()));
                }
                Err(error) => assert!(matches!(error, Error::NotACapture) && most == 0),
            }
        }
        assert!(most >= 4 && clean_ends <= most + 2);
    }
}

#[test]
fn a_pipe_that_gives_single_bytes_reads_the_same() {
    struct Trickle<'a>(&'a [u8]);
    impl Read for Trickle<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            self.0.read(&mut buffer[..1])
        }
    }
    let none = Parameters::default();
    assert_eq!(
        frames(Input::capture(Trickle(TTS_CAPTURE)), &none).0,
        frames(Input::capture(TTS_CAPTURE), &none).0
    );
}

/// A session on one link as TCP segments of at most `size` bytes, with its parameters.
fn segments(size: usize) -> (Vec<Vec<u8>>, Parameters, String) {
    let (session, mut next, mut segments) = (session("one_link"), [u32::MAX - 50, 7], Vec::new());
    for packet in items(&session["packets"]) {
        let to_server = packet["dir"] == "i>r";
        for piece in unhex(&packet["raw"]).chunks(size) {
            let next = &mut next[usize::from(!to_server)];
            segments.push(tcp(4000, to_server, *next, piece));
            *next = next.wrapping_add(piece.len() as u32);
        }
    }
    let expected = items(&session["packets"])
        .map(|packet| if matches!(packet["ale"].as_str(), Some("CR" | "DI")) { '?' } else { '.' });
    (segments, parameters(&session, "kmac"), expected.collect())
}

#[test]
fn tcp_may_be_split_repeated_and_reordered() {
    for size in [1, 3, 11, 2000] {
        let (mut segments, parameters, expected) = segments(size);
        if size < 5 {
            segments.swap(1, 2);
            segments.swap(3, 6);
        } else if size == 11 {
            // There is no SYN to say where the stream begins.
            segments.swap(0, 2);
        }
        let again = |index: usize| [segments[index].clone(), segments[index / 2].clone()];
        let file = pcap(RAW, &(0..segments.len()).flat_map(again).collect::<Vec<_>>());
        assert_eq!(checks(Input::capture(&file[..]), &parameters), expected, "{size}");
    }
}

#[test]
fn a_gap_in_tcp_costs_only_the_packet_in_it_and_is_no_fault() {
    let (mut segments, parameters, expected) = segments(20);
    segments.remove(16);
    let analysis = analysis(&pcap(RAW, &segments), &parameters);
    assert_eq!(analysis.summary.frames.ok as usize, expected.matches('.').count() - 1);
    assert_eq!((analysis.summary.frames.bad, analysis.summary.warnings.len()), (0, 1));
    assert_eq!(codes(&analysis), "capture-gap", "{analysis}");
}

#[test]
fn a_capture_may_start_inside_a_packet() {
    let (segments, parameters, _) = segments(20);
    for skipped in 3..20 {
        let analysis = analysis(&pcap(RAW, &segments[skipped..]), &parameters);
        let frames = analysis.summary.frames;
        assert!(frames.unchecked >= 5 && frames.total() == frames.unchecked, "{analysis}");
        assert_eq!(
            (codes(&analysis).as_str(), analysis.links.len()),
            ("link-absent", 1),
            "{analysis}"
        );
    }
}
