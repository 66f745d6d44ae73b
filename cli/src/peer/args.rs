//! The arguments of `rssp peer`.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use rssp_transport::record::Retention;
use rssp_transport::text::explain_lookalike;

/// Less than these would keep next to nothing, and is more likely a missing unit.
const MIN_RECORDING_BYTES: u64 = 64_000;
const MIN_RECORDING_AGE: Duration = Duration::from_secs(1);

/// Run a device: send the lines of stdin as payloads, and print what happens
#[derive(clap::Args)]
#[command(after_help = INPUT_HELP)]
pub struct Args {
    /// The device's configuration file
    pub config: PathBuf,
    /// Send back each payload that arrives
    #[arg(long)]
    pub echo: bool,
    /// Stop after this time, such as 10s or 2h [default: at Ctrl-C]
    #[arg(long = "for", value_name = "TIME", value_parser = duration)]
    pub duration: Option<Duration>,
    /// Also send each event there by UDP, as a JSON line, for `rssp conformance --observe udp:ADDR`
    #[arg(long, value_name = "ADDR", value_parser = destination)]
    pub observer: Option<SocketAddr>,
    /// Record traffic and events in this folder, as pcapng
    #[arg(long, value_name = "DIR")]
    pub record: Option<PathBuf>,
    /// Delete recordings older than this [default: 30d]
    #[arg(long, value_name = "TIME", requires = "record", value_parser = age)]
    record_max_age: Option<Duration>,
    /// Delete the oldest recordings beyond this size [default: 10GiB]
    #[arg(long, value_name = "SIZE", requires = "record", value_parser = size)]
    record_max_size: Option<u64>,
    /// Serve Prometheus metrics over HTTP [default ADDR: 127.0.0.1:9464]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub metrics: Option<Option<SocketAddr>>,
}

const INPUT_HELP: &str = "A line of stdin is HEX, for every link, or NAME HEX, for one. RSSP-I \
repeats the latest payload in\neach cycle. RSSP-II sends each once, when the connection is up. The \
end of stdin does not stop it.";

impl Args {
    pub fn retention(&self) -> Retention {
        let mut retention = Retention::default();
        retention.max_age = self.record_max_age.unwrap_or(retention.max_age);
        retention.max_bytes = self.record_max_size.unwrap_or(retention.max_bytes);
        retention
    }
}

fn expected(what: &str, text: &str) -> String {
    explain_lookalike(text).unwrap_or_else(|| format!("expected {what}"))
}

/// In lower case, so that `10M` is ten minutes and not ten months.
fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(&text.to_lowercase())
        .map_err(|_| expected("a time with its unit, such as 500ms, 10s, 5min, 2h or 30d", text))
}

fn age(text: &str) -> Result<Duration, String> {
    Some(duration(text)?).filter(|age| *age >= MIN_RECORDING_AGE).ok_or("the least is 1s".into())
}

fn size(text: &str) -> Result<u64, String> {
    let size = parse_size::parse_size(text).ok().filter(|size| *size >= MIN_RECORDING_BYTES);
    size.ok_or_else(|| expected("a size of at least 64kB, such as 500MB or 10GiB", text))
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let lower = text.to_lowercase();
    let port = lower.strip_prefix("localhost:").or(lower.strip_prefix(':')).unwrap_or(text);
    let on_loopback = port.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    on_loopback.or(text.parse()).map_err(|_| expected("IP:PORT, or a port on loopback", text))
}

fn destination(text: &str) -> Result<SocketAddr, String> {
    let address = address(text.strip_prefix("udp:").unwrap_or(text))?;
    if address.port() == 0 { Err("nothing can be sent to port 0".into()) } else { Ok(address) }
}
