//! Traffic that a switch has mirrored or wrapped.

use etherparse::{IpNumber, Ipv4Header, PacketBuilder};
use rssp_capture::Input;

use super::{decoded, rsds, skipped};
use crate::layers::{pcap, udp};

const MACS: &str = "020000000002020000000001";

fn behind(header: &str, rest: &[u8]) -> Vec<u8> {
    [&hex::decode(header.replace('M', MACS).replace(' ', "")).unwrap(), rest].concat()
}

fn in_ip(protocol: u8, payload: &[u8]) -> Vec<u8> {
    let hosts = ([127, 0, 9, 1], [127, 0, 9, 2]);
    let header = Ipv4Header::new(payload.len() as u16, 64, IpNumber(protocol), hosts.0, hosts.1);
    behind("M 0800", &[&header.unwrap().to_bytes()[..], payload].concat())
}

fn in_udp(port: u16, payload: &[u8]) -> Vec<u8> {
    let mut packet = Vec::new();
    let builder = PacketBuilder::ipv4([127, 0, 9, 1], [127, 0, 9, 2], 64).udp(50_000, port);
    builder.write(&mut packet, payload).unwrap();
    behind("M 0800", &packet)
}

/// Asserts that the frames come out with their inner sockets, and returns what was skipped.
fn check(name: &str, wrap: impl Fn(u8, &[u8]) -> Vec<Vec<u8>>) -> Vec<String> {
    let packets = (0..).zip(rsds(5)).flat_map(|(index, frame)| wrap(index, &udp(false, &frame)));
    let file = pcap(1, &packets.collect::<Vec<_>>());
    let (frames, summary) = crate::support::frames(Input::capture(&file[..]), &Default::default());
    assert_eq!((summary.frames.ok, frames.len()), (5, 5), "{name}");
    assert_eq!(frames[0]["to"], "127.0.0.2:123", "{name}");
    skipped(&summary)
}

#[test]
fn gre_and_erspan_are_opened() {
    let headers = [
        "0000 0800",
        "b000 0800 00000000 00000007 00000001",
        "2000 6558 00000007 M 0800",
        "0000 8847 00010140",
        "0000 88be M 0800",
        "1000 88be 00000001 1001 0001 00000000 M 8100 0005 0800",
        "1000 22eb 00000001 2001 0001 00000000 0000 0000 M 0800",
        "1000 22eb 00000001 2001 0001 00000000 0000 0001 0c00000000000000 M 0800",
        "0000 22eb 2001 0001 00000000 0000 0800",
    ];
    for header in headers {
        assert!(check(header, |_, ip| vec![in_ip(47, &behind(header, ip))]).is_empty());
    }
    assert!(check("IP in IP", |_, ip| vec![in_ip(4, ip)]).is_empty());
}

#[test]
fn vxlan_geneve_and_mpls_are_opened() {
    let vxlan = "08000000 00002a00 M 0800";
    for (port, header) in
        [(4789, vxlan), (8472, vxlan), (6081, "01006558 00002a00 00000000 M 0800")]
    {
        assert!(check(header, |_, ip| vec![in_udp(port, &behind(header, ip))]).is_empty());
    }
    for labels in ["00010140", "00010040 00020140", "00010140 M 0800", "00010140 00000000 M 0800"] {
        assert!(check(labels, |_, ip| vec![behind(&format!("M 8847 {labels}"), ip)]).is_empty());
    }
}

#[test]
fn the_two_copies_of_hsr_and_prp_count_once() {
    let hsr = |index, ip: &[u8]| {
        [0, 1].map(|lane| behind(&format!("M 892f {lane}048 00{index:02x} 0800"), ip)).to_vec()
    };
    let prp = |index, ip: &[u8]| {
        [0xA0, 0xB0]
            .map(|lan| behind("M 0800", &[ip, &[0, index, lan, 0x48, 0x88, 0xFB]].concat()))
            .to_vec()
    };
    assert_eq!([check("HSR", hsr), check("PRP", prp)], [["copies 5"]; 2]);
}

#[test]
fn tunnels_that_stay_closed_are_counted_and_named() {
    let packets = [
        in_ip(50, &[7; 40]),
        in_ip(47, &behind("0000 880b", &[7; 40])),
        behind("M 88e5", &[7; 40]),
    ];
    let (_, summary) = decoded(Input::capture(&pcap(1, &packets)[..]));
    assert_eq!(skipped(&summary), ["tunnel 3!"]);
    assert_eq!(summary.skipped[0].names, ["IPsec ESP", "GRE 0x880B", "MACsec"]);
}
