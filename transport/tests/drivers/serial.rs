//! RSSP-I over pseudo-terminals.

use std::fs;
use std::path::Path;
use std::time::Duration;

use rssp_transport::EventKind;
use rssp_transport::config::{Config, Network, SerialLine, StopBits};
use tempfile::{TempDir, tempdir};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, split};
use tokio::task::JoinHandle;
use tokio_serial::{SerialPort, SerialStream};

use crate::support::{
    Apart, End, Sent, check_that_a_stall_delivers_nothing_old, cyclic, udp, until,
};

/// A new pseudo-terminal that can be opened as `path`. Both its ends must be kept.
fn terminal(path: &Path) -> (SerialStream, SerialStream) {
    let (master, slave) = SerialStream::pair().unwrap();
    let _ = fs::remove_file(path);
    std::os::unix::fs::symlink(slave.name().unwrap(), path).unwrap();
    (master, slave)
}

async fn carry(mut from: impl AsyncRead + Unpin, mut to: impl AsyncWrite + Unpin, noise: &[u8]) {
    let mut buffer = [0; 4096];
    while let Ok(len @ 1..) = from.read(&mut buffer).await {
        for piece in buffer[..len].chunks(7).chain([noise]) {
            to.write_all(piece).await.unwrap();
        }
    }
}

/// Joins the ports "a" and "b" in `folder`, with `noise` after each burst.
fn null_modem(folder: &TempDir, noise: &'static [u8]) -> JoinHandle<()> {
    let [(a, a_slave), (b, b_slave)] = ["a", "b"].map(|name| terminal(&folder.path().join(name)));
    tokio::spawn(async move {
        let _slaves = (a_slave, b_slave);
        let ((from_a, to_a), (from_b, to_b)) = (split(a), split(b));
        tokio::join!(carry(from_a, to_b, noise), carry(from_b, to_a, noise));
    })
}

fn line(folder: &TempDir, name: &str) -> SerialLine {
    SerialLine::new(folder.path().join(name).to_str().unwrap(), 115_200)
}

/// The two ends of `count` links that share one line.
fn configs(folder: &TempDir, count: u16) -> [Config; 2] {
    ["a", "b"].map(|name| {
        let mut config = Config::default();
        let network = Network::Serial(line(folder, name));
        config.rssp1 = (0..count).map(|number| cyclic(number, vec![network.clone()])).collect();
        if name == "a" { config } else { config.mirrored() }
    })
}

/// Verifies: I 1, 3027 9.4.7 c
#[tokio::test]
async fn links_share_a_noisy_line() {
    let folder = tempdir().unwrap();
    null_modem(&folder, b"\x01\x80\xFF\x11\x13\r\n");
    let [near, far] = configs(&folder, 2).map(End::start);
    let every_byte: Vec<u8> = (0..=255).collect();
    for (from, to) in near.device.links().iter().zip(far.device.links()) {
        from.send(&every_byte).await.unwrap();
        until(|| to.current().is_some_and(|data| *data == every_byte)).await;
    }
    assert!(far.device.status().noise_bytes > 0);
}

#[tokio::test]
async fn a_port_that_fails_is_opened_again() {
    let folder = tempdir().unwrap();
    let cable = null_modem(&folder, b"");
    let [near, mut far] = configs(&folder, 1).map(End::start);
    near.link.send(b"before").await.unwrap();
    far.expect_data(b"before").await;
    // The names go first: the system may give a terminal's number to someone else at once.
    ["a", "b"].iter().for_each(|name| fs::remove_file(folder.path().join(name)).unwrap());
    cable.abort();
    far.find(|event| matches!(event, EventKind::PathFailed(0, _))).await;
    near.link.send(b"after").await.unwrap();
    null_modem(&folder, b"");
    far.expect_data(b"after").await;
}

/// Verifies: 3027 9.3.5
#[tokio::test]
async fn frames_that_waited_in_the_port_are_not_delivered() {
    let folder = tempdir().unwrap();
    let runtime = Apart::new();
    let [near, far] = configs(&folder, 1);
    let peer = runtime.enter(|| {
        null_modem(&folder, b"");
        End::start(far)
    });
    check_that_a_stall_delivers_nothing_old(&mut End::start(near), &peer).await;
}

#[tokio::test]
async fn a_line_that_takes_nothing_does_not_hold_up_the_other_network() {
    let folder = tempdir().unwrap();
    let _unread = terminal(&folder.path().join("a"));
    let mut config = cyclic(1, vec![udp()]);
    config.core.max_payload = 1000;
    let mut far = End::start(config.mirrored());
    config.networks.push(Network::Serial(line(&folder, "a")));
    config.core.networks = 2;
    let mut near = End::start(config);
    near.link.send(&[1; 1000]).await.unwrap();
    near.find(|event| matches!(event, EventKind::PathFailed(1, _))).await;
    near.link.send(b"still").await.unwrap();
    far.expect_data(b"still").await;
}

#[tokio::test]
async fn a_port_that_is_missing_at_the_start_is_opened_when_it_comes() {
    let folder = tempdir().unwrap();
    let [mut near, mut far] = configs(&folder, 1);
    near.rssp1.push(cyclic(7, vec![udp()]));
    far.rssp1.push(cyclic(7, vec![udp()]));
    let [near, mut far] = [near, far].map(End::start);
    far.find(|it| matches!(it, EventKind::PathFailed(0, why) if why.contains("cannot open"))).await;
    null_modem(&folder, b"");
    near.link.send(b"at last").await.unwrap();
    far.expect_data(b"at last").await;
}

#[tokio::test]
async fn five_milliseconds_of_silence_follow_each_frame_on_the_wire() {
    let (folder, sent) = (tempdir().unwrap(), Sent::default());
    null_modem(&folder, b"");
    let [near, far] = configs(&folder, 1);
    let ends = [End::tapped(near, sent.tap()), End::start(far)];
    ends.iter().for_each(|end| end.link.try_send(b"data").unwrap());
    let on_the_wire = |frame: &[u8]| Duration::from_secs(10 * frame.len() as u64) / 115_200;
    sent.check_gaps(|frame| on_the_wire(frame) + Duration::from_millis(5)).await;
}

#[tokio::test]
async fn our_own_frames_that_an_adapter_echoes_are_ignored() {
    let folder = tempdir().unwrap();
    let (master, _slave) = terminal(&folder.path().join("a"));
    let (from, to) = split(master);
    tokio::spawn(carry(from, to, b""));
    let [near, _] = configs(&folder, 2);
    let mut end = End::start(near);
    end.device.links().iter().for_each(|link| link.try_send(b"ours").unwrap());
    until(|| end.device.status().echoed_frames >= 10).await;
    assert_eq!(end.device.status().stray_frames, 0);
    assert!(std::iter::from_fn(|| end.events.try_next()).all(|it| it.kind.name() != "rejected"));
}

/// A pseudo-terminal keeps the stop bits, but has no parity.
#[tokio::test]
async fn a_port_is_opened_with_its_settings() {
    let folder = tempdir().unwrap();
    let _terminal = terminal(&folder.path().join("a"));
    let mut settings = line(&folder, "a");
    settings.stop_bits = StopBits::Two;
    let port = settings.open().unwrap();
    assert_eq!(
        (port.baud_rate().unwrap(), port.stop_bits().unwrap()),
        (115_200, tokio_serial::StopBits::Two)
    );
}
