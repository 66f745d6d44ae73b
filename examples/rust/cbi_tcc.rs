//! An interlocking (CBI) and a train control centre (TCC) over RSSP-I, on two UDP networks. An
//! earthquake alert closes the signals, and so do an implausible message and a lost link. The
//! messages are invented.
//!
//! `cargo run -p rssp-examples --example cbi_tcc`

use std::error::Error;
use std::time::Duration;

use rssp_transport::config::{Config, Starter};
use rssp_transport::{Device, Link};
use tokio::time::{error::Elapsed, interval, timeout};

const NO_EARTHQUAKE: u8 = 0xA5;
const EARTHQUAKE: u8 = 0x5A;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Signals {
    MayClear,
    ClosedByEarthquake,
    ClosedByImplausibleData,
    ClosedByLostLink,
}

/// The interlocking's rule. Only one exact message, verified and fresh, is permissive.
fn signals(tcc: &Link) -> Signals {
    match tcc.current().as_deref() {
        Some([NO_EARTHQUAKE]) => Signals::MayClear,
        Some([EARTHQUAKE]) => Signals::ClosedByEarthquake,
        Some(_) => Signals::ClosedByImplausibleData,
        None => Signals::ClosedByLostLink,
    }
}

/// Applies the rule in a cycle until it gives `expected`. Fails if it never does.
async fn expect(tcc: &Link, cause: &str, expected: Signals) -> Result<(), Elapsed> {
    let mut cycle = interval(Duration::from_millis(50));
    let reached = async {
        while signals(tcc) != expected {
            cycle.tick().await;
        }
        println!("{cause:<36} signals: {expected:?}");
    };
    timeout(Duration::from_secs(30), reached).await
}

/// Verifies: 3027 6.6.7, 3027 9.2.3, 3027 9.3.5
#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    // Two files as `rssp init` writes them. A real device calls `Config::load`.
    let [cbi_file, tcc_file] = Starter::draw()?.rssp1();
    let (cbi, _) = Device::start(&Config::parse("cbi.toml", &cbi_file)?)?;
    let from_tcc = &cbi.links()[0];
    from_tcc.send(b"route 3 set").await?;
    expect(from_tcc, "power-up", Signals::ClosedByLostLink).await?;

    let (tcc, _) = Device::start(&Config::parse("tcc.toml", &tcc_file)?)?;
    for (cause, word, expected) in [
        ("the TCC reports no earthquake", NO_EARTHQUAKE, Signals::MayClear),
        ("it raises the earthquake alert", EARTHQUAKE, Signals::ClosedByEarthquake),
        ("it sends an undefined word", 0xA4, Signals::ClosedByImplausibleData),
        ("it reports no earthquake again", NO_EARTHQUAKE, Signals::MayClear),
    ] {
        tcc.links()[0].send(&[word]).await?;
        expect(from_tcc, cause, expected).await?;
    }
    tcc.shutdown().await;
    expect(from_tcc, "it falls silent", Signals::ClosedByLostLink).await?;
    Ok(())
}
