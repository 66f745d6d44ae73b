//! Hosts that lack an address, refuse an option, or dial from one port.

use std::net::{SocketAddr, TcpListener, UdpSocket};

use rssp_transport::config::{Config, Network, TcpOptions};
use rssp_transport::{Device, EventKind};

use crate::support::{End, all_paths_up, bind_of, cyclic, free_address, responder, udp, until};

/// Reserved for documentation, so no machine has it. It is only ever bound, never sent to.
pub fn missing_address() -> SocketAddr {
    SocketAddr::from(([192, 0, 2, 1], 5001))
}

pub fn missing_network() -> Network {
    Network::Udp { bind: missing_address(), to: vec![free_address()] }
}

pub fn is_failure(path: usize, words: &str) -> impl Fn(&EventKind) -> bool {
    move |event| matches!(event, EventKind::PathFailed(at, why) if *at == path && why.contains(words))
}

/// Verifies: 3027 9.2.6
#[tokio::test]
async fn a_link_starts_on_one_network_and_gains_the_other() {
    let config = cyclic(1, vec![udp(), udp()]);
    let first = bind_of(&config.networks[0]);
    let taken = UdpSocket::bind(first).unwrap();
    let (peer, mut end) = (End::start(config.mirrored()), End::start(config));
    end.find(is_failure(0, "cannot bind")).await;
    [&peer, &end].iter().for_each(|it| it.link.try_send(b"through").unwrap());
    end.expect_data(b"through").await;
    assert_eq!(end.paths_up(), [false, true]);
    drop(taken);
    all_paths_up([&peer, &end]).await;
    assert_eq!(end.link.status().paths[0].local, Some(first));
}

/// Verifies: 3027 9.2.6
#[tokio::test]
async fn a_responder_starts_on_one_listener_and_gains_the_other() {
    let config = responder(2, &[free_address(), free_address()]);
    let taken = TcpListener::bind(config.links[1].address).unwrap();
    let mut called = End::start(config.clone());
    called.find(is_failure(1, "cannot listen at")).await;
    let caller = End::start(config.mirrored());
    called.expect(EventKind::Up).await;
    drop(taken);
    all_paths_up([&caller, &called]).await;
}

#[tokio::test]
async fn a_device_is_refused_only_if_no_path_can_start() {
    let mut config = Config::from(cyclic(1, vec![missing_network()]));
    config.rssp2.push(responder(2, &[missing_address()]));
    let refusal = Device::start(&config).unwrap_err().to_string();
    assert!(refusal.contains("networks[0].bind: cannot bind 192.0.2.1:5001"), "{refusal}");

    config.rssp1.push(cyclic(3, vec![udp()]));
    let end = End::start(config);
    let [first, _, last] = end.device.links() else { unreachable!() };
    until(|| [first, last].iter().all(|link| link.status().paths[0].errors >= 2)).await;
}

/// Linux allows at most 127 probes, so it refuses the option here as older Windows always does.
#[tokio::test]
async fn a_socket_option_that_is_refused_is_left_out() {
    let mut options = TcpOptions::default();
    options.keep_alive_probes = 100_000;
    let listener = options.listen("127.0.0.1:0".parse().unwrap()).unwrap();
    let dialled = options.connect(listener.local_addr().unwrap(), None).await.unwrap();
    let (accepted, _) = listener.accept().await.unwrap();
    options.apply(&accepted).unwrap();
    for stream in [dialled, accepted] {
        let socket = socket2::SockRef::from(&stream);
        assert!(socket.keepalive().unwrap() && socket.tcp_nodelay().unwrap());
    }
}

/// Releases and renews a connection from a fixed port. Without TCP time stamps, a TIME_WAIT state
/// on that port would block each new one for a minute.
#[cfg(target_os = "linux")]
pub async fn check_that_a_fixed_port_is_free_at_once() {
    const TIME_WAIT: &str = "06";
    let (called, source) = (responder(2, &[free_address()]), free_address());
    let mut caller = called.mirrored();
    caller.links[0].bind = Some(source);
    let ends = format!(":{:04X} 0100007F:{:04X}", source.port(), called.links[0].address.port());
    let (mut caller, called) = crate::support::connect(caller, called).await;
    for releaser in [caller.link.clone(), called.link.clone(), caller.link.clone()] {
        until(|| releaser.is_up()).await;
        releaser.rssp2().unwrap().disconnect(0);
        caller.reason_of("down").await;
        caller.expect(EventKind::Up).await;
    }
    caller.device.shutdown().await;
    let sockets = std::fs::read_to_string("/proc/net/tcp").unwrap();
    assert!(!sockets.contains(&format!("{ends} {TIME_WAIT}")));
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn a_fixed_source_port_does_not_block_the_next_connection() {
    check_that_a_fixed_port_is_free_at_once().await;
}
