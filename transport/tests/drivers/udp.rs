//! RSSP-I over UDP.

use std::mem::MaybeUninit;
use std::net::UdpSocket;
use std::num::NonZeroUsize;
use std::thread;
use std::time::{Duration, Instant};

use rssp_codec::rssp1::{Body, Frame};
use rssp_transport::config::{Config, Network, Rssp1Link};
use rssp_transport::{Device, EventKind, Options, Reason, SendError};
use socket2::SockRef;

use crate::support::{
    Apart, CYCLE, End, Sent, bind_of, check_that_a_stall_delivers_nothing_old, cyclic,
    free_address, soon, udp, until,
};

fn short_lived() -> Rssp1Link {
    let mut config = cyclic(1, vec![udp()]);
    config.core.timeout_cycles = 20;
    config
}

/// A link that sends to a socket of the test.
fn watched() -> (End, tokio::net::UdpSocket) {
    let socket = UdpSocket::bind("127.0.0.1:0").unwrap();
    socket.set_nonblocking(true).unwrap();
    let network = Network::Udp { bind: free_address(), to: vec![socket.local_addr().unwrap()] };
    let end = End::start(cyclic(1, vec![network]));
    end.link.try_send(b"same").unwrap();
    (end, socket.try_into().unwrap())
}

async fn next_datagram(socket: &tokio::net::UdpSocket) -> Vec<u8> {
    let mut datagram = Vec::with_capacity(100);
    soon(socket.recv_buf(&mut datagram)).await.unwrap();
    datagram
}

#[tokio::test]
async fn many_links_share_their_sockets() {
    let (networks, mut config) = (vec![udp(), udp()], Config::default());
    config.rssp1 = (0..20).map(|number| cyclic(number, networks.clone())).collect();
    let (near, far) = (End::start(config.clone()), End::start(config.mirrored()));
    for link in near.device.links() {
        link.send(link.name().as_bytes()).await.unwrap();
    }
    for link in far.device.links() {
        soon(link.up()).await.unwrap();
        assert_eq!(*link.current().unwrap(), *link.name().as_bytes());
        until(|| link.status().paths.iter().all(|path| path.up)).await;
    }
    assert!(!near.link.is_up(), "the far end was given nothing to send");
}

/// Verifies: I 3
#[tokio::test]
async fn every_start_has_another_time_stamp() {
    let mut codes = Vec::new();
    while codes.len() < 2 {
        let (_end, socket) = watched();
        let datagram = next_datagram(&socket).await;
        let Frame { sequence, body: Body::Rsd(rsd), .. } = Frame::parse(&datagram).unwrap() else {
            panic!("not an RSD")
        };
        codes.extend((sequence.0 == 1).then_some(rsd.crcm));
    }
    assert_ne!(codes[0], codes[1]);
}

/// Verifies: I 5.3
#[tokio::test]
async fn the_counter_keeps_to_the_clock_and_a_stall_brings_no_burst() {
    let cycles_since = |start: Instant| start.elapsed().div_duration_f64(CYCLE) as u32;
    let before = Instant::now();
    let (mut end, socket) = watched();
    let after = Instant::now();
    let number = |datagram: Vec<u8>| Frame::parse(&datagram).unwrap().sequence.0;
    while number(next_datagram(&socket).await) < 30 {}
    thread::sleep(10 * CYCLE);
    for _ in 0..20 {
        // Nothing runs between these lines, so the next frame is made after the clock is read.
        while SockRef::from(&socket).recv(&mut [MaybeUninit::uninit(); 100]).is_ok() {}
        let least = cycles_since(after) + 1;
        let number = number(next_datagram(&socket).await);
        assert!((least..=cycles_since(before) + 2).contains(&number), "{number} against {least}");
    }
    end.find(|event| matches!(event, EventKind::MissedCycles(9..))).await;
    assert!(end.device.status().lateness.count() >= 20);
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn frames_that_waited_in_the_socket_are_not_delivered() {
    let config = cyclic(1, vec![udp()]);
    let runtime = Apart::new();
    let peer = runtime.enter(|| End::start(config.mirrored()));
    check_that_a_stall_delivers_nothing_old(&mut End::start(config), &peer).await;
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn data_expires_even_while_the_runtime_is_stalled() {
    let config = short_lived();
    let (peer, mut end) = (End::start(config.mirrored()), End::start(config));
    peer.link.send(b"track free").await.unwrap();
    until(|| end.rssp1().counters.delivered >= 3).await;
    peer.device.shutdown().await;
    let kept = end.link.current();
    thread::sleep(23 * CYCLE);
    assert!(!end.link.is_up() && end.link.current().is_none());
    assert!(kept.is_none_or(|data| !data.is_fresh() && data.age() >= 23 * CYCLE));
    let event = end.find(|event| ["data", "overflow"].contains(&event.name())).await;
    assert!(matches!(event, EventKind::Overflow { payloads: 3.., .. }), "{event}");
    end.expect(EventKind::Up).await;
    assert_eq!(end.reason_of("down").await, "timeout");
}

#[tokio::test]
async fn a_payload_with_a_life_stops_being_sent() {
    let config = short_lived();
    let (peer, mut end) = (End::start(config.mirrored()), End::start(config));
    until(|| {
        peer.link.rssp1().unwrap().send_for(b"alive", 3 * CYCLE).unwrap();
        end.link.is_up()
    })
    .await;
    end.expect(EventKind::Down(Reason::Timeout)).await;
    assert!(matches!(peer.link.try_send(&[0; 481]), Err(SendError::Length { max: 480, .. })));
}

/// Verifies: 3027 9.2.6
#[tokio::test]
async fn a_dead_unit_and_a_failed_network_leave_the_rest_working() {
    let mut config = cyclic(1, vec![udp(), udp()]);
    let mut end = End::start(config.mirrored());
    // Nobody listens at the first address, and the system refuses loopback's broadcast address.
    let [Network::Udp { to: first, .. }, Network::Udp { to: second, .. }] =
        &mut config.networks[..]
    else {
        unreachable!()
    };
    first.insert(0, free_address());
    second[0].set_ip([127, 255, 255, 255].into());
    let mut peer = End::start(config);
    peer.link.send(b"through").await.unwrap();
    end.expect_data(b"through").await;
    assert_eq!(end.paths_up(), [true, false]);
    if cfg!(target_os = "linux") {
        peer.find(|event| matches!(event, EventKind::PathFailed(1, _))).await;
        until(|| peer.link.status().paths[1].errors > 3).await;
        assert!(
            std::iter::from_fn(|| peer.events.try_next()).all(|it| it.kind.name() != "path_failed")
        );
    }
}

/// Verifies: 3027 9.4.4
#[tokio::test]
async fn a_flood_and_an_idle_reader_stall_nothing() {
    let (flooded, shared, mut config) = (udp(), udp(), Config::default());
    let targets = [bind_of(&flooded), bind_of(&shared)];
    config.rssp1 =
        vec![cyclic(1, vec![flooded]), cyclic(2, vec![shared.clone()]), cyclic(3, vec![shared])];
    let mut options = Options::default();
    options.queue_len = NonZeroUsize::new(2).unwrap();
    let mut end = End::from(Device::start_with(&config, options).unwrap());
    let peer = End::start(config.mirrored());
    let (links, flood) = (end.device.links().to_vec(), UdpSocket::bind("127.0.0.1:0").unwrap());
    for round in 0..5 {
        peer.device.links().iter().for_each(|link| link.try_send(&[round]).unwrap());
        until(|| {
            for target in targets.repeat(30) {
                flood.send_to(&[0x55; 60], target).unwrap();
            }
            links.iter().all(|link| link.current().is_some_and(|data| *data == [round]))
        })
        .await;
    }
    assert!(end.device.status().stray_frames > 100);
    assert!(matches!(end.next().await, EventKind::Overflow { payloads: 3.., .. }));
    assert!(end.link.status().lost_notices > 0);
}

#[tokio::test]
async fn with_a_gap_each_frame_has_its_own_datagram() {
    let (mut config, sent) = (cyclic(1, vec![udp()]), Sent::default());
    (config.frame_gap_ms, config.core.packed) = (Some(5), true);
    let ends = [End::start(config.mirrored()), End::tapped(config, sent.tap())];
    ends.iter().for_each(|end| end.link.try_send(b"data").unwrap());
    sent.check_gaps(|_| Duration::from_millis(5)).await;
    soon(ends[0].link.up()).await.unwrap();
}

#[tokio::test]
async fn the_draft_profile_refuses_an_odd_payload_and_goes_on() {
    let mut config = cyclic(1, vec![udp()]);
    (config.core.draft, config.core.max_payload) = (true, 478);
    let mut peer = End::start(config.mirrored());
    let end = End::start(config);
    [&peer, &end].iter().for_each(|it| it.link.try_send(b"even").unwrap());
    let refusal = end.link.try_send(b"odd").unwrap_err().to_string();
    assert!(refusal.contains("only an even number"), "{refusal}");
    peer.expect_data(b"even").await;
}

/// Verifies: 3027 8.3.10
#[tokio::test]
async fn a_wrong_data_version_is_diagnosed() {
    let mut config = cyclic(1, vec![udp()]);
    let peer = End::start(config.mirrored());
    config.core.peer.dataver.0[1] ^= 1;
    let mut end = End::start(config);
    peer.link.send(b"never").await.unwrap();
    assert_eq!(end.reason_of("warning").await, "probable_mismatch");
    assert_eq!(end.rssp1().counters.delivered, 0);
}
