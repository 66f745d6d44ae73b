//! An interlocking (CBI) reports to a radio block centre (RBC) over RSSP-II, on two TCP links. A
//! caller with another key is refused. The messages are invented.
//!
//! `cargo run -p rssp-examples --example cbi_rbc`

use std::error::Error;

use rssp_transport::config::{Config, Starter, key};
use rssp_transport::{Device, EventKind, Events};

const REPORTS: [&str; 4] =
    ["route 3 set", "block section 12 free", "obstacle at km 41", "earthquake alert"];

/// The next event that bears on safety. The health of single TCP links is for maintenance.
async fn next(events: &mut Events) -> EventKind {
    loop {
        let kind = events.next().await.expect("the device is running").kind;
        if let EventKind::Up | EventKind::Data(_) | EventKind::Down(_) | EventKind::SetupFailed(_) =
            kind
        {
            return kind;
        }
    }
}

/// Verifies: 3027 6.6.6
#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    // Two files and a key as `rssp init` writes them. A real device calls `Config::load`.
    let folder = tempfile::tempdir()?;
    key::create_file(folder.path().join("rbc.key"), &key::generate()?)?;
    let [cbi_file, rbc_file] = Starter::draw()?.rssp2("rbc.key");
    let cbi_config = Config::parse(folder.path().join("cbi.toml"), &cbi_file)?;
    let rbc_config = Config::parse(folder.path().join("rbc.toml"), &rbc_file)?;
    let (_rbc, mut at_rbc) = Device::start(&rbc_config)?;

    let (cbi, _) = Device::start(&cbi_config)?;
    let to_rbc = cbi.link("rbc").expect("the file names it");
    to_rbc.up().await?;
    for report in REPORTS {
        to_rbc.send(report.as_bytes()).await?;
    }
    assert_eq!(next(&mut at_rbc).await, EventKind::Up);
    println!("RBC: the CBI has proved its key");
    for report in REPORTS {
        let EventKind::Data(data) = next(&mut at_rbc).await else { panic!("{report} is missing") };
        println!("RBC: {}", String::from_utf8_lossy(&data));
        assert_eq!(&*data, report.as_bytes());
    }

    cbi.shutdown().await;
    let EventKind::Down(reason) = next(&mut at_rbc).await else { panic!("it is still up") };
    println!("RBC: every route counts as unset, because {reason}");

    let mut impostor = cbi_config.rssp2[0].clone();
    impostor.key = key::generate()?;
    let _impostor = Device::start(&impostor.into())?;
    assert!(matches!(next(&mut at_rbc).await, EventKind::SetupFailed(_)));
    println!("RBC: a caller with another key gets no connection");
    Ok(())
}
