//! The arguments of `rssp peer`.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;

use rssp_config::language::Text;
use rssp_transport::record::Retention;
use rssp_transport::text::explain_lookalike;

use super::messages;

/// Less than these would keep next to nothing, and is more likely a missing unit.
const MIN_RECORDING_BYTES: u64 = 64_000;
const MIN_RECORDING_AGE: Duration = Duration::from_secs(1);

/// Run a device: send the lines of stdin as payloads, and print what happens
#[derive(clap::Args)]
#[command(after_help = INPUT_HELP)]
pub struct Args {
    /// The device's configuration file; several run several devices
    #[arg(required = true)]
    pub config: Vec<PathBuf>,
    /// Also serve the live page, and print its URL [default ADDR: a free port on loopback]
    #[arg(long, value_name = "ADDR", value_parser = address)]
    pub ui: Option<Option<SocketAddr>>,
    /// Send again what this end sent in a capture, with its timing and fresh safety codes
    #[arg(long, value_name = "CAPTURE", conflicts_with = "echo")]
    pub replay: Option<PathBuf>,
    /// Do not ask before injecting faults beyond loopback
    #[arg(short, long)]
    pub yes: bool,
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
    /// Delete a file once recording has gone on for this long after it [default: 30d]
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
end of stdin does not stop it.\nA line may also be a command, such as `set 3G=occupied`; the line `help` lists them.";

impl Args {
    pub fn retention(&self) -> Retention {
        let mut retention = Retention::default();
        retention.max_age = self.record_max_age.unwrap_or(retention.max_age);
        retention.max_bytes = self.record_max_size.unwrap_or(retention.max_bytes);
        retention
    }
}

fn expected(what: Text, text: &str) -> String {
    explain_lookalike(text).unwrap_or_else(|| messages::expected(what).into())
}

/// In lower case, so that `10M` is ten minutes and not ten months.
pub fn duration(text: &str) -> Result<Duration, String> {
    humantime::parse_duration(&text.to_lowercase()).map_err(|_| expected(messages::a_time(), text))
}

fn age(text: &str) -> Result<Duration, String> {
    Some(duration(text)?)
        .filter(|age| *age >= MIN_RECORDING_AGE)
        .ok_or(messages::least_age().into())
}

fn size(text: &str) -> Result<u64, String> {
    let size = parse_size::parse_size(text).ok().filter(|size| *size >= MIN_RECORDING_BYTES);
    size.ok_or_else(|| expected(messages::a_size(), text))
}

fn address(text: &str) -> Result<SocketAddr, String> {
    let lower = text.to_lowercase();
    let port = lower.strip_prefix("localhost:").or(lower.strip_prefix(':')).unwrap_or(text);
    let on_loopback = port.parse().map(|port: u16| (Ipv4Addr::LOCALHOST, port).into());
    on_loopback.or(text.parse()).map_err(|_| expected(messages::an_address(), text))
}

fn destination(text: &str) -> Result<SocketAddr, String> {
    let address = address(text.strip_prefix("udp:").unwrap_or(text))?;
    if address.port() == 0 { Err(messages::port_zero().into()) } else { Ok(address) }
}
