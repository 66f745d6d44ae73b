//! A device's counters and link health, in the text format of Prometheus.
//!
//! ```
//! use rssp_transport::config::{Config, Starter};
//! use rssp_transport::{Device, metrics};
//!
//! # #[tokio::main]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let config = Config::parse("a.toml", &Starter::draw()?.rssp1()[0])?;
//! let (device, _events) = Device::start(&config)?;
//! assert!(metrics::render(&device.monitor()).contains("rssp_link_up{link=\"tcc\"} 0\n"));
//!
//! let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
//! tokio::spawn(metrics::serve(listener, device.monitor()));
//! # Ok(())
//! # }
//! ```

mod page;
mod server;

use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};

use rssp1::{Role, Unit, UnitState};
use rssp2::Cause;

use crate::{Detail, DeviceStatus, Link, Monitor, Rssp1Status, Rssp2Status};
use page::{Page, Scope};
pub use server::serve;

/// Where metrics are served unless the user says otherwise: port 9464 on loopback.
pub const DEFAULT_ADDRESS: SocketAddr =
    SocketAddr::V4(SocketAddrV4::new(Ipv4Addr::LOCALHOST, 9464));

/// The device's metrics as they are now.
pub fn render(device: &Monitor) -> String {
    let mut page = Page::default();
    add_device(&mut page.scope(), &device.status());
    for link in device.links() {
        add_link(&mut page.scope().with("link", link.name()), link);
    }
    page.finish()
}

fn add_device(device: &mut Scope<'_>, status: &DeviceStatus) {
    device.with("version", env!("CARGO_PKG_VERSION")).gauge(
        "build_info",
        "The software version.",
        1,
    );
    device.count("stray_frames", "Frames whose addresses fit no link.", status.stray_frames);
    device.count("noise_bytes", "Serial bytes that belonged to no frame.", status.noise_bytes);
    device.count(
        "echoed_frames",
        "Our own frames that a serial line gave back.",
        status.echoed_frames,
    );
    device.count("refused_callers", "TCP callers turned away.", status.refused_callers);
    #[cfg(feature = "record")]
    device.count("recorded_packets", "Packets and events recorded.", status.recording.written);
    #[cfg(feature = "record")]
    device.count("unrecorded_packets", "Those that the disk missed.", status.recording.skipped);
    device.histogram("lateness_seconds", "How late cycles and timers ran.", &status.lateness);
}

fn add_link(scope: &mut Scope<'_>, link: &Link) {
    let status = link.status();
    scope.gauge("link_up", "Whether the link carries verified data.", status.up);
    if let Some(age) = status.data_age {
        scope.gauge(
            "data_age_seconds",
            "The time since the current payload came.",
            age.as_secs_f64(),
        );
    }
    if let Some(bound) = status.greatest_age {
        let help = "The most that fresh data can have aged since the peer sent it.";
        scope.gauge("greatest_age_seconds", help, bound.as_secs_f64());
    }
    for (index, health) in status.paths.iter().enumerate() {
        let mut path = scope.with("path", index + 1);
        path.gauge("path_up", "Whether the peer is heard on this network or TCP link.", health.up);
        path.count("path_errors", "Failures to send, read, dial or open.", health.errors);
    }
    scope.count("unread_payloads", "Payloads not read in time.", status.lost_payloads);
    scope.count("unread_events", "Other events not read in time.", status.lost_notices);
    match &status.detail {
        Detail::Rssp1(detail) => add_rssp1(scope, detail, status.paths.len()),
        Detail::Rssp2(status) => add_rssp2(scope, status),
    }
}

/// What both protocols count.
fn add_traffic<'a>(
    link: &mut Scope<'_>,
    [sent, delivered, downs]: [u64; 3],
    drops: impl Iterator<Item = (&'a str, u64)>,
) {
    link.count("sent", "Payloads sent.", sent);
    link.count("delivered", "Payloads verified.", delivered);
    link.count("downs", "Times that the link went down.", downs);
    link.count_reasons("dropped", "Frames and packets dropped.", drops);
}

fn add_rssp1(link: &mut Scope<'_>, status: &Rssp1Status, paths: usize) {
    let counters = &status.counters;
    let drops = counters.drops().map(|(reason, count)| (reason.name(), count.into()));
    let drops = drops.chain([(crate::Reason::Stale.name(), status.stale_frames)]);
    add_traffic(
        link,
        [counters.rsd_sent, counters.delivered, counters.downs].map(u64::from),
        drops,
    );
    link.count("lost_frames", "Frame numbers passed over within the window.", counters.skipped);
    link.count("alignments", "SSRs accepted.", counters.alignments);
    link.count("sse_sent", "Alignment requests sent.", counters.sse_sent);
    link.count("ssr_sent", "Alignment requests answered.", counters.ssr_sent);
    link.count("missed_cycles", "Cycles missed in a stall.", counters.missed_cycles);
    link.gauge("main", "Whether this unit is the main.", status.role == Role::Main);
    for (unit, name) in [(Unit::A, "A"), (Unit::B, "B")] {
        let heard = (0..paths).map(move |path| (path + 1, status.health.hears(unit, path)));
        let (state, mut unit) = (status.health.peer_unit(unit), link.with("unit", name));
        unit.gauge(
            "peer_unit_up",
            "Whether this unit of the peer is heard.",
            state != UnitState::Silent,
        );
        unit.gauge("peer_unit_main", "Whether it is heard as the main.", state == UnitState::Main);
        for (path, heard) in heard {
            let help = "Whether this unit of the peer is heard on this network.";
            unit.with("path", path).gauge("peer_unit_path_up", help, heard);
        }
    }
}

fn add_rssp2(link: &mut Scope<'_>, status: &Rssp2Status) {
    let counters = &status.counters;
    let downs = counters.connections.saturating_sub((status.state == rssp2::State::Up).into());
    let drops = Cause::ALL.iter().map(|&cause| (cause.name(), counters.dropped(cause)));
    let drops = drops.chain([(rssp1::Reason::Copy.name(), counters.copies)]);
    add_traffic(link, [counters.sent, counters.delivered, downs], drops);
    let faults = Cause::ALL.iter().map(|&cause| (cause.name(), counters.raised(cause)));
    link.count_reasons("faults", "Warnings, closed TCP links and releases.", faults);
    link.count("path_switches", "Changes of the active class A link.", counters.switch_overs);
    link.count("delay_checks", "Offset updates and delay checks passed.", counters.updates);
    link.count("unsent_replies", "Replies lost with their connection.", status.unsent_replies);
    let messages = status.session_messages as f64;
    link.gauge("session_messages", "Messages under the present session key.", messages);
    if let Some(ticks) = status.clock_offset {
        let seconds = f64::from(ticks) * f64::from(rssp_codec::rssp2::sai::TICK_MS) / 1000.0;
        link.gauge("clock_offset_seconds", "The least that our TTS clock is ahead.", seconds);
    }
    if let Some(cycles) = status.cycle_lag {
        link.gauge("cycle_lag", "The cycles by which the peer's EC lags.", cycles as f64);
    }
}
