//! Holds 2,000 RSSP-I links and 1,000 RSSP-II connections on loopback, after a tenth of that.
//!
//! `cargo bench -p rssp-transport --bench load [-- SECONDS [LINKS]]` runs the full load for 600
//! seconds by default, and the tenth for a tenth of the time. There are half as many connections as
//! links. Both ends of each run in this process, and all send. It fails if any link goes down or an
//! RSSP-II payload is missing.

use std::error::Error;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, UdpSocket};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use rssp_transport::config::{Config, Network, Rssp1Link, Rssp2Link, TcpLink, key};
use rssp_transport::{Device, EventKind, Events, Link, Protocol};
use rssp1::Endpoint;
use rssp2::{Address, Defence, Role};
use tokio::time::{interval, sleep, timeout};

type Outcome<T> = Result<T, Box<dyn Error>>;

const RSSP1_CYCLE_MS: u32 = 250;
const RSSP1_PAYLOAD: [u8; 480] = [0x5A; 480];
const RSSP2_PERIOD_MS: u32 = 500;
const RSSP2_PAYLOAD_LEN: usize = 200;
/// The application sends on one share of the connections at a time.
const SHARES: u32 = 50;
const START_LIMIT: Duration = Duration::from_secs(60);

/// Two networks and two listeners serve all links. The connections alternate between TTS and EC.
fn configure(links: u16, connections: u32) -> Outcome<Config> {
    let any = SocketAddr::from((Ipv4Addr::LOCALHOST, 0));
    let sockets = [(); 4].map(|()| UdpSocket::bind(any));
    let listeners = [(); 2].map(|()| TcpListener::bind(any));
    let udp = sockets.into_iter().map(|it| it?.local_addr()).collect::<Result<Vec<_>, _>>()?;
    let tcp = listeners.into_iter().map(|it| it?.local_addr()).collect::<Result<Vec<_>, _>>()?;

    let mut config = Config::default();
    let end = |address: u16| Endpoint::new(address, [address.into(), !u32::from(address)], [1, 2]);
    for number in 1..=links {
        let core = rssp1::Config::new(end(0x8000), end(number), RSSP1_CYCLE_MS);
        let networks = udp.chunks(2).map(|ends| Network::Udp { bind: ends[0], to: vec![ends[1]] });
        config.rssp1.push(Rssp1Link::new(format!("tcc {number}"), core, networks.collect()));
    }
    for number in 1..=connections {
        let (local, peer) = (Address::new(1, 0x80_0000), Address::new(6, number));
        let mut core = rssp2::Config::new(Role::Responder, local, peer, 0x1A);
        core.defence = if number % 2 == 0 { Defence::Tts } else { Defence::Ec };
        core.ec.cycle_ms = RSSP2_PERIOD_MS.try_into()?;
        (core.tts.send_period_ms, core.tts.peer_period_ms) =
            (RSSP2_PERIOD_MS, Some(RSSP2_PERIOD_MS));
        let links = tcp.iter().copied().map(TcpLink::new).collect();
        config.rssp2.push(Rssp2Link::new(format!("cbi {number}"), core, key::generate()?, links));
    }
    Ok(config)
}

#[derive(Default)]
struct Tally {
    downs: AtomicU64,
    other_faults: AtomicU64,
    payloads: AtomicU64,
    rssp2_sent: AtomicU64,
    rssp2_received: AtomicU64,
}

async fn read(mut events: Events, tally: Arc<Tally>) {
    while let Some(event) = events.next().await {
        let count = match event.kind {
            EventKind::Data(_) => {
                tally
                    .rssp2_received
                    .fetch_add((event.link.protocol() == Protocol::Rssp2).into(), Relaxed);
                &tally.payloads
            }
            EventKind::Up | EventKind::PathUp(_) | EventKind::PeerUnit(..) => continue,
            EventKind::Down(_) => &tally.downs,
            _ => &tally.other_faults,
        };
        if count.fetch_add(1, Relaxed) < 5 && event.kind.name() != "data" {
            eprintln!("{}: {}", event.link.name(), event.kind);
        }
    }
}

async fn send(connections: Vec<Link>, tally: Arc<Tally>) {
    let mut steps = interval(Duration::from_millis((RSSP2_PERIOD_MS / SHARES).into()));
    for share in (0..SHARES as usize).cycle() {
        steps.tick().await;
        for connection in connections.iter().skip(share).step_by(SHARES as usize) {
            let sent = connection.try_send(&[0xA5; RSSP2_PAYLOAD_LEN]).is_ok();
            tally.rssp2_sent.fetch_add(sent.into(), Relaxed);
        }
    }
}

/// The processor time used so far, and the peak of resident memory in MB.
#[cfg(unix)]
fn usage() -> Outcome<(Duration, f64)> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let usage = getrusage(UsageWho::RUSAGE_SELF)?;
    let micros = (usage.user_time() + usage.system_time()).num_microseconds();
    let unit = if cfg!(target_vendor = "apple") { 1.0 } else { 1024.0 };
    Ok((Duration::from_micros(micros.try_into()?), usage.max_rss() as f64 * unit / 1e6))
}

#[cfg(not(unix))]
fn usage() -> Outcome<(Duration, f64)> {
    Err("this benchmark measures with getrusage, and so needs Unix".into())
}

/// Prints a row of the table, and returns whether the links held.
async fn hold(links: u16, connections: u32, time: Duration) -> Outcome<bool> {
    let (config, tally) = (configure(links, connections)?, Arc::<Tally>::default());
    let (mut devices, mut readers) = (Vec::new(), Vec::new());
    for config in [config.clone(), config.mirrored()] {
        let (device, events) = Device::start(&config)?;
        devices.push(device);
        readers.push(tokio::spawn(read(events, Arc::clone(&tally))));
    }
    let all = || devices.iter().flat_map(Device::links);
    let (cyclic, connected): (Vec<_>, _) =
        all().cloned().partition(|it| it.protocol() == Protocol::Rssp1);
    cyclic.iter().try_for_each(|link| link.try_send(&RSSP1_PAYLOAD))?;
    let sender = tokio::spawn(send(connected, Arc::clone(&tally)));
    for link in all() {
        timeout(START_LIMIT, link.up())
            .await
            .map_err(|_| format!("{} is not up", link.name()))??;
    }

    let (started, (cpu_before, _), payloads_before) =
        (Instant::now(), usage()?, tally.payloads.load(Relaxed));
    sleep(time).await;
    let ((cpu, memory), elapsed) = (usage()?, started.elapsed());
    let (cpu, payloads) = (cpu - cpu_before, tally.payloads.load(Relaxed) - payloads_before);
    sender.abort();
    sleep(Duration::from_secs(1)).await;
    readers.iter().for_each(|reader| reader.abort());

    let lateness: Vec<_> = devices.iter().map(|device| device.status().lateness).collect();
    let late = |share| lateness.iter().map(|it| it.quantile(share)).max().unwrap_or_default();
    let missing = tally.rssp2_sent.load(Relaxed).abs_diff(tally.rssp2_received.load(Relaxed));
    let downs = tally.downs.load(Relaxed);
    println!(
        "| {links} | {connections} | {} s | {payloads} | {downs} | {missing} | {} | {:.1} % | {:.1} us | {memory:.0} MB | {:.0?} | {:.0?} | {:.0?} |",
        time.as_secs(),
        tally.other_faults.load(Relaxed),
        100.0 * cpu.div_duration_f64(elapsed),
        1e6 * cpu.as_secs_f64() / payloads as f64,
        late(0.5),
        late(0.99),
        late(1.0),
    );
    for device in devices {
        device.shutdown().await;
    }
    Ok(downs == 0 && missing == 0)
}

#[tokio::main]
async fn main() -> Result<(), String> {
    // `cargo test --benches` runs this too, without the flag.
    if !std::env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let number = |place, default: u16| {
        let text = std::env::args().skip(1).filter(|text| !text.starts_with('-')).nth(place);
        text.map_or(Ok(default), |text| text.parse().map_err(|error| format!("{text}: {error}")))
    };
    let (time, links) = (Duration::from_secs(number(0, 600)?.into()), number(1, 2000)?);
    println!(
        "| RSSP-I | RSSP-II | Time | Payloads | Downs | Missing | Other faults | One core | Per payload | Peak memory | Median late | 99 % | Worst |"
    );
    let mut held = true;
    for (links, time) in [(links / 10, time / 10), (links, time)] {
        held &= hold(links, u32::from(links) / 2, time).await.map_err(|error| error.to_string())?;
    }
    if held { Ok(()) } else { Err("the links did not hold".into()) }
}
