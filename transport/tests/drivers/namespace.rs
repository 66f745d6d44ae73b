//! Interfaces and addresses that come and go. Each test runs in a network namespace of its own, and
//! sends only to loopback there. Not every machine allows a namespace, so they run on request:
//! `cargo test -p rssp-transport --test drivers -- --ignored`.

use std::net::{SocketAddr, TcpListener};
use std::process::Command;

use rssp_transport::config::{Config, Network};
use rssp_transport::{EventKind, Reason, shared_interfaces};

use crate::hosts::{check_that_a_fixed_port_is_free_at_once, is_failure};
use crate::hosts::{missing_address, missing_network};
use crate::support::{End, cyclic, free_address, in_own_process, responder, udp, until};

fn in_namespace(test: &str) -> bool {
    let mut unshare = Command::new("unshare");
    unshare.args(["--map-root-user", "--net"]);
    let is_inside = in_own_process(&format!("namespace::{test}"), unshare);
    if is_inside {
        ip("link set lo up");
    }
    is_inside
}

fn ip(commands: &str) {
    for command in commands.split(';') {
        assert!(Command::new("ip").args(command.split_whitespace()).status().unwrap().success());
    }
}

fn plug_in() {
    ip("link add red type veth peer name blue; link set red up; link set blue up");
}

#[tokio::test]
#[ignore = "needs a network namespace"]
async fn two_paths_through_one_interface_are_found() {
    if !in_namespace("two_paths_through_one_interface_are_found") {
        return;
    }
    plug_in();
    ip("address add 192.0.2.1/24 dev red; address add 192.0.2.2/24 dev blue");
    ip("address add 198.51.100.2/24 dev blue");
    let at = |host: &str, port| SocketAddr::new(host.parse().unwrap(), port);
    let network = |bind, to| Network::Udp { bind: at(bind, 5001), to: vec![at(to, 6001)] };
    let red = network("192.0.2.1", "192.0.2.11");
    let warnings = |config: Config| shared_interfaces(&config).len();

    let apart = cyclic(1, vec![red.clone(), network("198.51.100.2", "198.51.100.12")]);
    assert_eq!(warnings(apart.into()), 0);
    // Each interface has its own address, but Linux takes the first route of the subnet for both.
    let mut one_subnet = cyclic(1, vec![red, network("192.0.2.2", "192.0.2.12")]);
    let warning = shared_interfaces(&one_subnet.clone().into()).remove(0).to_string();
    assert!(warning.contains("both use red"), "{warning}");
    one_subnet.interfaces.insert(1, "blue".into());
    assert_eq!(warnings(one_subnet.into()), 0);

    let dialled = responder(2, &[at("192.0.2.11", 7001), at("192.0.2.12", 7001)]).mirrored();
    assert_eq!(warnings(dialled.clone().into()), 1);
    ip("route add 192.0.2.12 dev blue");
    assert_eq!(warnings(dialled.into()), 0);

    let mut listening =
        End::start(responder(2, &[at("192.0.2.2", 7001), at("198.51.100.2", 7001)]));
    listening.expect(EventKind::Warning(Reason::SameInterface)).await;
}

#[tokio::test]
#[ignore = "needs a network namespace"]
async fn an_adapter_may_be_plugged_in_late_and_again() {
    if !in_namespace("an_adapter_may_be_plugged_in_late_and_again") {
        return;
    }
    let mut config = cyclic(1, vec![udp(), missing_network()]);
    config.interfaces.insert(1, "red".into());
    let mut end = End::start(config);
    let mut listening = End::start(responder(2, &[free_address(), missing_address()]));
    end.find(is_failure(1, "red: No such device")).await;
    listening.find(is_failure(1, "cannot listen")).await;
    for _ in 0..2 {
        plug_in();
        ip("address add 192.0.2.1/24 dev red");
        let table = |name| std::fs::read_to_string(format!("/proc/net/{name}")).unwrap();
        until(|| ["udp", "tcp"].iter().all(|name| table(name).contains("010200C0:1389"))).await;
        assert!(TcpListener::bind(missing_address()).is_err());
        ip("link delete red");
        end.find(is_failure(1, "")).await;
        listening.find(is_failure(1, "")).await;
    }
}

#[tokio::test]
#[ignore = "needs a network namespace"]
async fn a_fixed_port_reconnects_without_tcp_time_stamps() {
    if in_namespace("a_fixed_port_reconnects_without_tcp_time_stamps") {
        std::fs::write("/proc/sys/net/ipv4/tcp_timestamps", "0").unwrap();
        check_that_a_fixed_port_is_free_at_once().await;
    }
}
