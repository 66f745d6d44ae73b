//! A listener, its peers, and callers who are not its peers.

use std::net::{Ipv4Addr, SocketAddr};

use rssp_codec::rssp2::ale::{Header, PacketType};
use rssp_transport::EventKind;
use rssp_transport::config::{Config, Rssp2Link};
use rssp2::Class;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

use crate::support::{End, all_paths_up, connect, free_address, responder, soon, until};

async fn is_hung_up_on(mut stream: TcpStream) -> bool {
    !matches!(soon(stream.read(&mut [0])).await, Ok(1))
}

async fn assert_undisturbed(caller: &End, called: &mut End) {
    caller.link.send(b"still here").await.unwrap();
    called.expect_data(b"still here").await;
    assert_eq!(called.rssp2().counters.connections, 1);
}

#[tokio::test]
async fn one_listener_serves_many_peers_each_with_its_own_key() {
    let (address, mut config) = (free_address(), Config::default());
    config.rssp2 = (10..40).map(|number| responder(number, &[address, address])).collect();
    let (called, callers) = (End::start(config.clone()), End::start(config.mirrored()));
    for (near, far) in callers.device.links().iter().zip(called.device.links()) {
        soon(near.up()).await.unwrap();
        near.send(near.name().as_bytes()).await.unwrap();
        until(|| far.current().is_some_and(|data| *data == *far.name().as_bytes())).await;
        until(|| far.status().paths.iter().all(|path| path.up)).await;
    }
}

#[tokio::test]
async fn silent_callers_are_limited_in_number_and_keep_no_peer_out() {
    let address = free_address();
    let config = responder(2, &[address]);
    let mut called = End::start(config.clone());
    let mut silent = Vec::new();
    for _ in 0..100 {
        silent.push(TcpStream::connect(address).await.unwrap());
    }
    until(|| called.device.status().refused_callers == 100 - 65).await;
    assert!(is_hung_up_on(silent.remove(0)).await);
    let caller = End::start(config.mirrored());
    soon(caller.link.up()).await.unwrap();
    assert_undisturbed(&caller, &mut called).await;
}

#[tokio::test]
async fn a_caller_that_sends_no_whole_packet_in_time_is_hung_up_on() {
    let address = free_address();
    let mut config = responder(2, &[address]);
    config.core.ale.open_timeout_ms = 100;
    let called = End::start(config);
    for bytes in [&b""[..], b"\0", b"GET / HTTP/1.1\r\n\r\n"] {
        let mut stream = TcpStream::connect(address).await.unwrap();
        stream.write_all(bytes).await.unwrap();
        assert!(is_hung_up_on(stream).await);
    }
    until(|| called.device.status().refused_callers == 3).await;
}

#[tokio::test]
async fn a_second_caller_with_the_peers_name_cannot_push_it_out() {
    let config = responder(2, &[free_address(), free_address()]);
    let (caller, mut called) = connect(config.mirrored(), config.clone()).await;
    let paths = called.link.status().paths;
    let twin = End::start(config.mirrored());
    assert_eq!(called.reason_of("rejected").await, "already_connected");
    until(|| called.device.status().refused_callers >= 6).await;
    assert_undisturbed(&caller, &mut called).await;
    assert_eq!((called.link.status().paths, twin.link.is_up()), (paths, false));
}

#[tokio::test]
async fn an_unknown_caller_is_told_so() {
    let address = free_address();
    let mut called = End::start(responder(2, &[address]));
    let mut stranger = End::start(responder(3, &[address]).mirrored());
    assert_eq!(called.reason_of("setup_failed").await, "unknown_caller");
    assert_eq!(stranger.reason_of("setup_failed").await, "peer_released");
}

const OTHER_HOST: Ipv4Addr = Ipv4Addr::new(127, 0, 0, 2);

async fn call_from_other_host(config: &Rssp2Link, link: usize) -> TcpStream {
    let source = SocketAddr::from((OTHER_HOST, 0));
    config.tcp.connect(config.links[link].address, Some(source)).await.unwrap()
}

fn class_a() -> Rssp2Link {
    let mut config = responder(2, &[free_address(), free_address()]);
    (config.core.class, config.core.ale.keep_alive_limit) = (Class::A, 60);
    config
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn only_allowed_hosts_may_call() {
    let mut config = class_a();
    config.links[0].allow = vec![Ipv4Addr::LOCALHOST.into()];
    config.links[1].allow = vec![OTHER_HOST.into()];
    let (caller, called) = connect(config.mirrored(), config.clone()).await;
    assert!(is_hung_up_on(call_from_other_host(&config, 0).await).await);
    assert_eq!(called.device.status().refused_callers, 1);
    all_paths_up([&caller, &called]).await;
}

/// A class A link joins without naming anyone, and a DI on it would need no MAC.
#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_stranger_cannot_join_a_class_a_connection() {
    let config = class_a();
    let mut one_link = config.mirrored();
    one_link.links[1].address = free_address();
    let (mut called, mut caller) = (End::start(config.clone()), End::start(one_link));
    caller.expect(EventKind::Up).await;
    let packet_type = PacketType::KANA;
    let keep_alive = Header { version: 1, application_type: 0x1A, tsn: 0, normal: 0, packet_type };
    // Link 1 is free but the host is not the peer's, and then the host is but link 0 is in use.
    let same_host = TcpStream::connect(config.links[0].address).await.unwrap();
    for mut stream in [call_from_other_host(&config, 1).await, same_host] {
        stream.write_all(&keep_alive.to_bytes(0)).await.unwrap();
        assert!(is_hung_up_on(stream).await);
        assert_eq!(called.reason_of("rejected").await, "no_request");
    }
    assert_undisturbed(&caller, &mut called).await;
}

#[test]
fn class_a_on_a_network_without_allowed_hosts_gets_a_warning() {
    let mut config = class_a();
    let warns = |link: &Rssp2Link| {
        Config::from(link.clone()).warnings().iter().any(|it| it.to_string().contains("allow"))
    };
    assert!(!warns(&config));
    config.links[1].address.set_ip(Ipv4Addr::UNSPECIFIED.into());
    assert!(warns(&config));
    config.links[1].allow.push(OTHER_HOST.into());
    assert!(!warns(&config));
}
