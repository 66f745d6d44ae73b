//! Links that share a socket, a serial line or a listener each get their own diagnosis.

use std::net::SocketAddr;
use std::thread::sleep;
use std::time::{Duration, Instant};

use rssp_codec::rssp1::{Body, CLASS_MAIN, Frame, MAX_FRAME, Pair, Rsd, Sequence, Unit};
use rssp_config::{Config, Network, Rssp1Link, Rssp2Link, SerialLine, TcpLink};
use rssp_conformance::bench::{self, Signal};
use rssp_conformance::diagnoses::{Diagnoses, Diagnosis};
use rssp_conformance::rssp2::Library;
use rssp_conformance::sim::{Device, Outbox};
use rssp_transport::tap::{Direction, Packet, Seen};
use rssp2::{Class, Defence, Key, Role};

use crate::rssp2::KEY;
use crate::wiretap::socket;

const OWN_ADDRESS: u16 = 0x8A2A;

/// A link to the peer at `address`, which is also its name.
fn first_link(address: u16, network: Network) -> Rssp1Link {
    let mut core = crate::rssp1::pair(50, 50).0;
    core.peer.address = address;
    Rssp1Link::new(address.to_string(), core, vec![network])
}

fn rsd(source: u16, destination: u16) -> Vec<u8> {
    let body = Body::Rsd(Rsd::new(Unit::A, Pair([1, 2]), b"routes"));
    let frame = Frame { class: CLASS_MAIN, source, destination, sequence: Sequence(1), body };
    frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
}

/// Repeats `traffic` until the links of these names all have a diagnosis.
fn diagnoses_of<const N: usize>(
    links: Vec<Rssp1Link>,
    names: [&str; N],
    traffic: impl Fn(&Diagnoses),
) -> [Diagnosis; N] {
    let mut config = Config::default();
    config.rssp1 = links;
    let diagnoses = Diagnoses::new(&config);
    loop {
        let began = Instant::now();
        traffic(&diagnoses);
        let all = names.map(|name| diagnoses.current(name));
        // If this thread was held up, the traffic is too old to count.
        if all.iter().all(Option::is_some) && began.elapsed() < Duration::from_secs(1) {
            return all.map(Option::unwrap);
        }
        sleep(Duration::from_millis(50));
    }
}

#[test]
fn on_a_shared_socket_a_wrong_address_is_told_to_the_link_of_its_sender() {
    let link = |peer: u16| {
        first_link(peer, Network::Udp { bind: socket(0, 0), to: vec![socket(0, peer.into())] })
    };
    let [one, two, absent] = diagnoses_of(vec![link(1), link(2), link(3)], ["1", "2", "3"], |it| {
        for (host, source) in [(1, 0x11), (2, 0x22)] {
            let (from, to, bytes) = (socket(0, host), socket(0, 0), &rsd(source, OWN_ADDRESS));
            it.seen(Seen::Packet(Direction::Received, Packet::Udp { from, to, bytes }));
        }
    });
    assert!(one.text.english().contains("`peer.address = 0x0011`"), "{one}");
    assert!(two.text.english().contains("`peer.address = 0x0022`"), "{two}");
    assert_eq!(absent.code, "nothing-arrives");
}

#[test]
fn on_a_serial_line_frames_come_in_pieces_and_our_echo_is_no_peer() {
    let link = |peer, port| first_link(peer, Network::Serial(SerialLine::new(port, 38_400)));
    let links = vec![link(1, "COM1"), link(2, "COM1"), link(3, "COM2"), link(4, "COM3")];
    let all = diagnoses_of(links, ["1", "2", "3", "4"], |it| {
        let direction = Direction::Received;
        let noise = vec![0xF8; 40];
        for (port, bytes) in
            [("COM1", rsd(1, 0x2A8A)), ("COM2", rsd(OWN_ADDRESS, 3)), ("COM3", noise)]
        {
            for bytes in bytes.chunks(5) {
                it.seen(Seen::Packet(direction, Packet::Serial { port, direction, bytes }));
            }
        }
    });
    let nothing = ("nothing-arrives", "serial");
    let expected = [("addresses-differ", "local.address"), nothing, nothing, nothing];
    assert_eq!(all.map(|cause| (cause.code, cause.keys[0])), expected);
}

/// A responder for the caller with this ID, which is also its name.
fn responder(id: u32, allowed_host: Option<usize>) -> Rssp2Link {
    let mut core = crate::rssp2::pair(Role::Responder, Class::D, Defence::Tts).0;
    core.peer.id = id;
    let mut tcp = TcpLink::new(socket(0, 0));
    tcp.allow.extend(allowed_host.map(|host| socket(0, host).ip()));
    Rssp2Link::new(id.to_string(), core, Key::new(KEY), vec![tcp])
}

fn request(caller: &rssp2::Config) -> Vec<u8> {
    let (mut library, mut out) =
        (Library::new(caller, Key::new(KEY), 1).unwrap(), Outbox::default());
    library.wake(bench::Instant::ZERO, &mut out);
    library.handle(bench::Instant::ZERO, Signal::Open(0), &mut out);
    let bytes = |signal| if let Signal::Bytes(_, bytes) = signal { Some(bytes) } else { None };
    out.signals.into_iter().find_map(bytes).unwrap()
}

/// What each responder says after `client` has sent `bytes`, was turned away, and has given up
/// its second TCP connection.
/// `None` stands for a responder that has noticed no caller.
fn after_a_call(links: Vec<Rssp2Link>, client: SocketAddr, bytes: &[u8]) -> Vec<Option<Diagnosis>> {
    let (mut config, server) = (Config::default(), socket(0, 0));
    config.rssp2 = links;
    let diagnoses = Diagnoses::new(&config);
    diagnoses.seen(Seen::Packet(Direction::Received, Packet::TcpOpen { client, server }));
    for bytes in bytes.chunks(7) {
        let packet = Packet::Tcp { from: client, to: server, bytes };
        diagnoses.seen(Seen::Packet(Direction::Received, packet));
    }
    diagnoses.seen(Seen::Packet(Direction::Sent, Packet::TcpClose { from: server, to: client }));
    let client = SocketAddr::new(client.ip(), client.port() + 1);
    diagnoses.seen(Seen::Packet(Direction::Received, Packet::TcpOpen { client, server }));
    diagnoses
        .seen(Seen::Packet(Direction::Received, Packet::TcpClose { from: client, to: server }));
    let noticed = |name| diagnoses.current(name).filter(|cause| cause.keys != ["address", "role"]);
    config.names().map(noticed).collect()
}

fn first_keys(all: &[Option<Diagnosis>]) -> Vec<&'static str> {
    all.iter().map(|cause| cause.as_ref().map_or("", |cause| cause.keys[0])).collect()
}

#[test]
fn on_a_shared_listener_a_call_is_told_to_the_link_that_it_was_meant_for() {
    let links = || vec![responder(1, None), responder(2, None)];
    let mut caller = links()[1].core.mirrored();
    caller.application_type = 0x1B;
    let all = after_a_call(links(), socket(0, 7), &request(&caller));
    assert_eq!(first_keys(&all), ["", "application_type"]);
    assert_eq!(first_keys(&after_a_call(links(), socket(0, 7), &[])), ["role", "role"]);
}

#[test]
fn a_caller_that_is_not_allowed_is_named() {
    let call = request(&responder(2, None).core.mirrored());
    let cases = [
        (vec![responder(2, Some(2))], &[][..], &["allow"][..]),
        (vec![responder(1, Some(1)), responder(2, Some(2))], &[], &["allow", "allow"]),
        (vec![responder(1, None), responder(2, Some(2))], &call, &["", "allow"]),
    ];
    for (links, bytes, expected) in cases {
        let all = after_a_call(links, socket(0, 7), bytes);
        assert_eq!(first_keys(&all), expected);
        let said = all.last().unwrap().as_ref().unwrap();
        assert!(said.text.english().contains("127.0.1.8 calls 127.0.1.1:5000"), "{said}");
    }
}
