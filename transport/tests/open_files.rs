//! The limit of open files. It belongs to the process, so this test has one to itself.

#![cfg(unix)]

use nix::sys::resource::{Resource::RLIMIT_NOFILE, setrlimit};
use rssp_transport::Device;
use rssp_transport::config::{Config, Network, Rssp1Link, Rssp2Link, TcpLink, key};
use rssp1::Endpoint;

/// Links that each have a socket. No cycle runs, as the test never waits.
fn sockets(count: u16) -> Config {
    let (bind, to) = ("127.0.0.1:0".parse().unwrap(), "127.0.0.1:9".parse().unwrap());
    let [local, peer] = [1, 2].map(|address| Endpoint::new(address, [address.into(); 2], [1, 2]));
    let mut config = Config::default();
    config.rssp1.extend((0..count).map(|number| {
        let network = Network::Udp { bind, to: vec![to] };
        Rssp1Link::new(number.to_string(), rssp1::Config::new(local, peer, 250), vec![network])
    }));
    config
}

/// Responders that each have a listener.
fn listeners(count: u32) -> Config {
    let mut config = Config::default();
    config.rssp2.extend((0..count).map(|number| {
        let [local, peer] = [1, 2].map(|kind| rssp2::Address::new(kind, number));
        let core = rssp2::Config::new(rssp2::Role::Responder, local, peer, 0x1A);
        let links = vec![TcpLink::new("127.0.0.1:0".parse().unwrap())];
        Rssp2Link::new(number.to_string(), core, key::generate().unwrap(), links)
    }));
    config
}

#[tokio::test]
async fn the_limit_is_raised_as_far_as_allowed_and_then_named() {
    setrlimit(RLIMIT_NOFILE, 64, 500).unwrap();
    let _running = [100, 300].map(|count| Device::start(&sockets(count)).unwrap());
    let refusal = Device::start(&sockets(600)).unwrap_err().to_string();
    assert!(refusal.contains("need 632 open files, but the limit is 500"), "{refusal}");
    // Each listener may have to bear 65 silent callers.
    let refusal = Device::start(&listeners(10)).unwrap_err().to_string();
    assert!(refusal.contains("need 712 open files"), "{refusal}");
}
