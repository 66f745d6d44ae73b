//! Starting, recording and stopping.

use std::fs;
use std::net::{TcpListener, UdpSocket};

use rssp_transport::config::{Config, Network, SerialLine};
use rssp_transport::record::{Recorder, Retention};
use rssp_transport::{Closed, Device, EventKind, Options, Reason, SendError, StartError};

use crate::support::{
    Apart, End, PATIENCE, bind_of, cyclic, free_address, responder, soon, udp, until,
};

fn both_protocols() -> Config {
    let mut config = Config::from(cyclic(1, vec![udp()]));
    config.rssp2.push(responder(2, &[free_address()]));
    config
}

async fn exchange(ends: [&End; 2]) {
    for index in 0..2 {
        let [near, far] = ends.map(|end| &end.device.links()[index]);
        for (from, to, payload) in [(near, far, b"outbound"), (far, near, b"incoming")] {
            until(|| from.try_send(payload).is_ok()).await;
            until(|| to.current().is_some_and(|data| *data == *payload)).await;
        }
    }
}

#[tokio::test]
async fn a_shutdown_takes_every_link_down_and_frees_its_ports() {
    let config = both_protocols();
    let peer = End::start(config.mirrored());
    let mut end = End::start(config.clone());
    exchange([&end, &peer]).await;
    let links = end.device.links().to_vec();
    soon(end.device.shutdown()).await;
    let mut downs = 0;
    while let Some(event) = soon(end.events.next()).await {
        downs += usize::from(event.kind == EventKind::Down(Reason::Shutdown));
    }
    assert_eq!(downs, 2);
    for link in &links {
        assert!(!link.is_up() && link.current().is_none());
        assert_eq!((link.up().await, link.send(b"x").await), (Err(Closed), Err(SendError::Closed)));
    }
    let again = End::start(config);
    soon(again.device.link("rbc 2").unwrap().up()).await.unwrap();
}

#[tokio::test]
async fn dropping_the_device_or_its_runtime_stops_it_too() {
    let (runtime, mut other) = (Apart::new(), End::start(both_protocols()));
    let end = runtime.enter(|| End::start(both_protocols()));
    drop((runtime, other.device));
    for link in end.device.links() {
        assert_eq!(soon(link.up()).await, Err(Closed));
    }
    assert!(soon(other.events.next()).await.is_none());
}

#[tokio::test]
async fn what_cannot_be_opened_is_named_and_nothing_stays_open() {
    let config = both_protocols();
    let refusal = |config: &Config| Device::start(config).unwrap_err().to_string();
    let (socket, listener) =
        (bind_of(&config.rssp1[0].networks[0]), config.rssp2[0].links[0].address);
    let _taken = TcpListener::bind(listener).unwrap();
    assert!(refusal(&config).contains(&format!("links[0].address: cannot listen at {listener}")));
    let _taken = UdpSocket::bind(socket).unwrap();
    assert!(refusal(&config).contains(&format!("networks[0].bind: cannot bind {socket}")));
    let missing = Network::Serial(SerialLine::new("no such port", 9600));
    assert!(refusal(&cyclic(1, vec![missing]).into()).contains("cannot open no such port"));
    assert!(refusal(&cyclic(1, Vec::new()).into()).contains("networks is 0"));
}

#[test]
fn a_device_needs_a_runtime() {
    assert!(matches!(Device::start(&both_protocols()), Err(StartError::NoRuntime)));
}

/// Verifies: 3027 12.2
#[tokio::test]
async fn traffic_and_events_are_recorded() {
    let (folder, config, mut options) =
        (tempfile::tempdir().unwrap(), both_protocols(), Options::default());
    options.recorder = Recorder::start(folder.path(), Retention::default()).unwrap();
    let end = End::from(Device::start_with(&config, options.clone()).unwrap());
    exchange([&end, &End::start(config.mirrored())]).await;
    end.device.shutdown().await;
    assert!(options.recorder.flush(PATIENCE));
    let files = fs::read_dir(folder.path()).unwrap();
    let bytes: Vec<_> = files.flat_map(|file| fs::read(file.unwrap().path()).unwrap()).collect();
    let text = String::from_utf8_lossy(&bytes);
    for wanted in ["outbound", "incoming", "cyclic 1: up", "rbc 2: path 1 up", "cyclic 1: down"] {
        assert!(text.matches(wanted).count() >= 2, "{wanted}");
    }
}
