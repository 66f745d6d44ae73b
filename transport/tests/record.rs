//! Recordings, read back with an independent pcapng parser.

use std::fs::{self, File};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use etherparse::{NetSlice, SlicedPacket, TransportSlice};
use pcap_parser::Block;
use pcap_parser::pcapng::parse_block_le;
use rssp_transport::record::{Direction, Packet, PcapngWriter, Recorder, Retention};

const PATIENCE: Duration = Duration::from_secs(60);

struct Read {
    link_type: i32,
    micros: u64,
    data: Vec<u8>,
    options: Vec<Vec<u8>>,
}

/// Fails unless `bytes` is a whole capture.
fn read(mut bytes: &[u8]) -> Vec<Read> {
    assert!(bytes.starts_with(b"\n\r\r\n"));
    let (mut link_types, mut packets) = (Vec::new(), Vec::new());
    while !bytes.is_empty() {
        let (rest, block) = parse_block_le(bytes).unwrap();
        bytes = rest;
        match block {
            Block::InterfaceDescription(interface) => link_types.push(interface.linktype.0),
            Block::EnhancedPacket(packet) => packets.push(Read {
                link_type: link_types[packet.if_id as usize],
                micros: u64::from(packet.ts_high) << 32 | u64::from(packet.ts_low),
                data: packet.data[..packet.caplen as usize].to_vec(),
                options: packet.options.iter().map(|o| o.as_bytes().unwrap().to_vec()).collect(),
            }),
            _ => {}
        }
    }
    packets
}

fn written(packets: &[Packet]) -> Vec<Read> {
    let mut writer = PcapngWriter::new(Vec::new()).unwrap();
    for &packet in packets {
        writer.write(UNIX_EPOCH + Duration::from_micros(1 << 40), packet).unwrap();
    }
    read(&writer.into_inner())
}

fn ends() -> (SocketAddr, SocketAddr) {
    ("127.0.0.1:5001".parse().unwrap(), "127.0.0.2:6001".parse().unwrap())
}

fn files(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = fs::read_dir(folder).unwrap().map(|e| e.unwrap().path()).collect();
    files.sort();
    files
}

#[test]
fn a_datagram_has_its_time_addresses_and_checksums() {
    let (from, to) = ends();
    let packets = written(&[Packet::Udp { from, to, bytes: b"odd" }]);
    assert_eq!((packets[0].link_type, packets[0].micros), (101, 1 << 40));
    let sliced = SlicedPacket::from_ip(&packets[0].data).unwrap();
    let (Some(NetSlice::Ipv4(ip)), Some(TransportSlice::Udp(udp))) = (sliced.net, sliced.transport)
    else {
        panic!("not UDP over IPv4");
    };
    let ip = ip.header().to_header();
    assert_eq!((ip.source, ip.destination), ([127, 0, 0, 1], [127, 0, 0, 2]));
    assert_eq!(
        (udp.source_port(), udp.destination_port(), udp.payload()),
        (5001, 6001, &b"odd"[..])
    );
    assert_eq!(ip.header_checksum, ip.calc_header_checksum());
    assert_eq!(Ok(udp.checksum()), udp.to_header().calc_checksum_ipv4(&ip, b"odd"));
}

#[test]
fn tcp_numbers_follow_the_stream() {
    let (client, server) = ("[::1]:5001".parse().unwrap(), "[::1]:7001".parse().unwrap());
    let packets = written(&[
        Packet::TcpOpen { client, server },
        Packet::Tcp { from: client, to: server, bytes: &[7; 70_000] },
        Packet::Tcp { from: server, to: client, bytes: b"ok" },
        Packet::TcpClose { from: client, to: server },
        Packet::TcpClose { from: server, to: client },
    ]);
    let header = |packet: &Read| match SlicedPacket::from_ip(&packet.data).unwrap().transport {
        Some(TransportSlice::Tcp(tcp)) => tcp.to_header(),
        other => panic!("{other:?}"),
    };
    let headers: Vec<_> = packets.iter().map(header).collect();
    let first = headers[0].sequence_number;
    let sequences: Vec<_> = headers.iter().map(|tcp| tcp.sequence_number - first).collect();
    assert_eq!(sequences, [0, 0, 1, 1, 65_001, 1, 70_001]);
    assert_eq!(headers[5].acknowledgment_number - first, 70_001);
    assert!(headers[0].syn && headers[1].syn && headers[1].ack && headers[6].fin);
}

#[test]
fn events_are_comments_and_serial_bytes_have_a_direction() {
    let serial = Packet::Serial { port: "COM1", direction: Direction::Sent, bytes: b"frame" };
    let packets = written(&[Packet::Event("列控 up"), serial]);
    assert_eq!(packets[0].options[0], "列控 up".as_bytes());
    assert_eq!(SlicedPacket::from_ip(&packets[0].data).unwrap().transport, None);
    assert_eq!((packets[1].link_type, &packets[1].data[..]), (147, &b"frame"[..]));
    assert_eq!(packets[1].options[0], [2, 0, 0, 0]);
}

/// Verifies: 3027 12.2, 3027 12.3
#[test]
fn rotation_keeps_the_newest_packets_within_the_size_in_files_that_each_open() {
    let folder = tempfile::tempdir().unwrap();
    let mut retention = Retention::default();
    retention.max_bytes = 16_000;
    let recorder = Recorder::start(&folder, retention).unwrap();
    for number in 0..2000_u32 {
        let bytes = &number.to_be_bytes();
        recorder.record(Packet::Serial { port: "COM1", direction: Direction::Received, bytes });
    }
    assert!(recorder.flush(PATIENCE));
    assert_eq!((recorder.counts().written, recorder.counts().skipped), (2000, 0));

    let contents: Vec<_> = files(folder.path()).iter().map(|f| fs::read(f).unwrap()).collect();
    let size: usize = contents.iter().map(Vec::len).sum();
    assert!((12_000..=16_000).contains(&size), "{size}");
    let kept: Vec<_> = contents.iter().flat_map(|file| read(file)).map(|p| p.data).collect();
    let newest = (2000 - kept.len() as u32..2000).map(|number| number.to_be_bytes().to_vec());
    assert_eq!(kept, newest.collect::<Vec<_>>());
}

/// Verifies: 3027 12.3
#[test]
fn only_own_files_older_than_30_days_are_deleted() {
    let folder = tempfile::tempdir().unwrap();
    let aged = |name: &str, days: u64| {
        let path = folder.path().join(name);
        let time = SystemTime::now() - Duration::from_secs(days * 24 * 3600);
        File::create(&path).unwrap().set_modified(time).unwrap();
        path
    };
    let expired = aged("rssp-20200101T000000.000000Z.pcapng", 31);
    let young = aged("rssp-20200103T000000.000000Z.pcapng", 29);
    let foreign = aged("rssp-incident.pcapng", 400);
    Recorder::start(&folder, Retention::default()).unwrap();
    assert_eq!([expired, young, foreign].map(|path| path.exists()), [false, true, true]);
}

/// Verifies: 3027 12.5
#[test]
fn a_failed_disk_is_counted_and_recording_resumes() {
    let parent = tempfile::tempdir().unwrap();
    let folder = parent.path().join("记录");
    let mut retention = Retention::default();
    retention.max_bytes = 80_000;
    let recorder = Recorder::start(&folder, retention).unwrap();
    fs::remove_dir_all(&folder).unwrap();
    let (from, to) = ends();
    let record_until = |done: &dyn Fn() -> bool| {
        let is_done = |_| {
            recorder.record(Packet::Udp { from, to, bytes: &[0; 3000] });
            recorder.flush(PATIENCE) && done()
        };
        assert!((0..600).any(is_done));
    };
    record_until(&|| recorder.counts().skipped > 0);

    fs::create_dir(&folder).unwrap();
    let mentions_skips = |file: &PathBuf| {
        String::from_utf8_lossy(&fs::read(file).unwrap()).contains("packets were skipped")
    };
    record_until(&|| files(&folder).iter().any(mentions_skips));
    assert!(files(&folder).iter().all(|file| !read(&fs::read(file).unwrap()).is_empty()));
}
