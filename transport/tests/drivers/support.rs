//! Configurations with limits that a loaded machine keeps, and ways to wait.

use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use rssp_transport::config::{Config, Network, Rssp1Link, Rssp2Link, TcpLink, key};
use rssp_transport::tap::{Direction, Packet, Seen, Tap};
use rssp_transport::{
    Data, Detail, Device, EventKind, Events, Link, Options, Rssp1Status, Rssp2Status,
};
use rssp1::Endpoint;
use rssp2::{Address, Role};
use tokio::runtime::{Builder, Runtime};
use tokio::time::{sleep, timeout};

pub const PATIENCE: Duration = Duration::from_secs(60);
pub const CYCLE: Duration = Duration::from_millis(20);

/// A port below those that the system hands out, so that it stays free until it is used.
pub fn free_address() -> SocketAddr {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    loop {
        let offset = std::process::id() % 40 * 250 + NEXT.fetch_add(1, Ordering::Relaxed);
        let address = SocketAddr::from((Ipv4Addr::LOCALHOST, 10_000 + (offset % 10_000) as u16));
        if UdpSocket::bind(address).is_ok() && TcpListener::bind(address).is_ok() {
            return address;
        }
    }
}

pub fn udp() -> Network {
    Network::Udp { bind: free_address(), to: vec![free_address()] }
}

pub fn bind_of(network: &Network) -> SocketAddr {
    let Network::Udp { bind, .. } = network else { panic!("not UDP") };
    *bind
}

/// RSSP-I link `number`, which only a minute of silence takes down.
pub fn cyclic(number: u16, networks: Vec<Network>) -> Rssp1Link {
    let end = |address: u16| Endpoint::new(address, [address.into(), !u32::from(address)], [1, 2]);
    let mut core =
        rssp1::Config::new(end(0x1000 + number), end(0x2000 + number), CYCLE.as_millis() as u32);
    (core.window, core.timeout_cycles, core.sse_life_cycles) = (1000, 3000, 10);
    core.max_lag_ms = Some(60_000);
    Rssp1Link::new(format!("cyclic {number}"), core, networks)
}

/// RSSP-II responder `number`, with a key of its own.
pub fn responder(number: u32, addresses: &[SocketAddr]) -> Rssp2Link {
    let mut core =
        rssp2::Config::new(Role::Responder, Address::new(1, 1), Address::new(6, number), 0x1A);
    (core.max_age_ms, core.answer_timeout_ms, core.tts.max_offset_error_ms) =
        (60_000, 20_000, 20_000);
    (core.ale.redial_ms, core.ale.open_timeout_ms, core.ale.stall_ms) = (20, 30_000, 10_000);
    let links = addresses.iter().copied().map(TcpLink::new).collect();
    let mut link = Rssp2Link::new(format!("rbc {number}"), core, key::generate().unwrap(), links);
    link.tcp.unacknowledged_ms = 0;
    link
}

/// A running device and its first link.
pub struct End {
    pub device: Device,
    pub events: Events,
    pub link: Link,
}

impl End {
    pub fn start(config: impl Into<Config>) -> Self {
        Self::from(Device::start(&config.into()).unwrap())
    }

    pub fn tapped(config: impl Into<Config>, tap: Tap) -> Self {
        let mut options = Options::default();
        options.tap = tap;
        Self::from(Device::start_with(&config.into(), options).unwrap())
    }

    pub async fn next(&mut self) -> EventKind {
        soon(self.events.next()).await.expect("the device has stopped").kind
    }

    /// Skips to the first event that is `wanted`, which must come before any down.
    pub async fn find(&mut self, wanted: impl Fn(&EventKind) -> bool) -> EventKind {
        soon(async {
            loop {
                match self.next().await {
                    event if wanted(&event) => return event,
                    EventKind::Down(reason) => panic!("down: {reason}"),
                    _ => {}
                }
            }
        })
        .await
    }

    pub async fn expect(&mut self, wanted: EventKind) {
        self.find(|event| *event == wanted).await;
    }

    pub async fn data(&mut self) -> Data {
        let EventKind::Data(data) = self.find(|it| it.name() == "data").await else {
            unreachable!()
        };
        data
    }

    pub async fn expect_data(&mut self, payload: &[u8]) {
        self.find(|event| matches!(event, EventKind::Data(data) if **data == *payload)).await;
    }

    /// The name of the reason in the next event called `name`.
    pub async fn reason_of(&mut self, name: &str) -> &'static str {
        self.find(|event| event.name() == name).await.reason().unwrap().name()
    }

    pub fn paths_up(&self) -> Vec<bool> {
        self.link.status().paths.iter().map(|path| path.up).collect()
    }

    pub fn rssp1(&self) -> Rssp1Status {
        let Detail::Rssp1(status) = self.link.status().detail else { panic!("not RSSP-I") };
        status
    }

    pub fn rssp2(&self) -> Rssp2Status {
        let Detail::Rssp2(status) = self.link.status().detail else { panic!("not RSSP-II") };
        status
    }
}

impl From<(Device, Events)> for End {
    fn from((device, events): (Device, Events)) -> Self {
        Self { link: device.links()[0].clone(), device, events }
    }
}

/// The datagrams and serial bytes that a device has sent, each with its time.
#[derive(Clone, Default)]
pub struct Sent(Arc<Mutex<Vec<TimedBytes>>>);

type TimedBytes = (Instant, Vec<u8>);

impl Sent {
    pub fn tap(&self) -> Tap {
        let sent = self.clone();
        Tap::new(move |_, seen| {
            if let Seen::Packet(Direction::Sent, packet) = seen
                && let Packet::Udp { bytes, .. } | Packet::Serial { bytes, .. } = packet
            {
                sent.0.lock().unwrap().push((Instant::now(), bytes.to_vec()));
            }
        })
    }

    /// Waits for two frames of one cycle, and checks that all so far went singly, `gap` apart.
    pub async fn check_gaps(&self, gap: impl Fn(&[u8]) -> Duration) {
        let number = |frame: &[u8]| rssp_codec::rssp1::Frame::parse(frame).unwrap().sequence;
        let sent = || self.0.lock().unwrap().clone();
        until(|| sent().windows(2).any(|two| number(&two[0].1) == number(&two[1].1))).await;
        for two in sent().windows(2) {
            let (silence, least) = (two[1].0 - two[0].0, gap(&two[0].1));
            assert!(silence >= least, "{silence:?} against {least:?}");
        }
    }
}

/// Whether this is the process in which the test called `name` does its work. If not, the test has
/// now been run in such a process, started through `launcher`, and has passed.
#[cfg(target_os = "linux")]
pub fn in_own_process(name: &str, mut launcher: std::process::Command) -> bool {
    const MARK: &str = "RSSP_TEST_INSIDE";
    if std::env::var_os(MARK).is_some() {
        return true;
    }
    launcher.arg(std::env::current_exe().unwrap()).args([name, "--exact", "--include-ignored"]);
    let output = launcher.env(MARK, "1").output().unwrap();
    let [stdout, stderr] = [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(stdout.contains("ok. 1 passed"), "{stdout}{stderr}");
    false
}

/// A runtime on another thread, which goes on while the test's own is blocked.
pub struct Apart(Option<Runtime>);

impl Apart {
    pub fn new() -> Self {
        Self(Some(Builder::new_multi_thread().worker_threads(1).enable_all().build().unwrap()))
    }

    pub fn enter<T>(&self, action: impl FnOnce() -> T) -> T {
        let _inside = self.0.as_ref().unwrap().enter();
        action()
    }
}

impl Drop for Apart {
    fn drop(&mut self) {
        self.0.take().unwrap().shutdown_background();
    }
}

/// Starts both ends of an RSSP-II connection, and waits until it and all its links are up.
pub async fn connect(initiator: Rssp2Link, responder: Rssp2Link) -> (End, End) {
    let (mut called, mut caller) = (End::start(responder), End::start(initiator));
    caller.expect(EventKind::Up).await;
    called.expect(EventKind::Up).await;
    all_paths_up([&caller, &called]).await;
    (caller, called)
}

pub async fn all_paths_up(ends: [&End; 2]) {
    until(|| ends.iter().all(|end| !end.paths_up().contains(&false))).await;
}

pub async fn soon<T>(future: impl Future<Output = T>) -> T {
    timeout(PATIENCE, future).await.expect("it did not happen in time")
}

pub async fn until(mut holds: impl FnMut() -> bool) {
    soon(async {
        while !holds() {
            sleep(Duration::from_millis(2)).await;
        }
    })
    .await;
}

/// Blocks the runtime of `stalled` while `peer` sends, and checks that none of that is delivered.
pub async fn check_that_a_stall_delivers_nothing_old(stalled: &mut End, peer: &End) {
    peer.link.try_send(b"before").unwrap();
    stalled.expect_data(b"before").await;
    for payload in [b"during", b"latest"] {
        peer.link.try_send(payload).unwrap();
        let sent = peer.rssp1().counters.rsd_sent;
        for _ in (0..3000).take_while(|_| peer.rssp1().counters.rsd_sent < sent + 10) {
            thread::sleep(CYCLE);
        }
    }
    let mut data = stalled.data().await;
    while *data == *b"before" {
        data = stalled.data().await;
    }
    assert_eq!(*data, *b"latest");
    assert!(stalled.rssp1().stale_frames > 0);
}
