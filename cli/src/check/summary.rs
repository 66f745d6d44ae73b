//! One link's limits in force and its worst-case times.

use std::fmt;
use std::path::Path;

use rssp_transport::config::{Rssp1Link, Rssp2Link};
use rssp_transport::text::escape;
use rssp2::Defence;
use serde_json::{Map, Value, json};

pub struct Summary {
    file: String,
    name: String,
    protocol: &'static str,
    /// What kind of link it is, in words.
    outline: String,
    /// Keys of the file with their values, defaults filled in.
    parameters: Vec<(&'static str, u64)>,
    /// JSON name, words and milliseconds.
    timings: Vec<(&'static str, String, u64)>,
}

impl Summary {
    pub fn of_rssp1(file: &Path, link: &Rssp1Link) -> Self {
        let core = &link.core;
        let outline = format!(
            "RSSP-I {} unit {:?}, 0x{:04X} to 0x{:04X}, {}",
            format!("{:?}", core.role).to_lowercase(),
            core.unit,
            core.local.address,
            core.peer.address,
            counted(link.networks.len(), "network"),
        );
        let parameters = vec![
            ("cycle_ms", core.cycle_ms.into()),
            ("peer_cycle_ms", core.peer_cycle_ms.into()),
            ("window", core.window.into()),
            ("timeout_cycles", core.timeout_cycles.into()),
            ("sse_life_cycles", core.sse_life_cycles.into()),
            ("max_payload", core.max_payload as u64),
            ("tolerated_losses", core.tolerated_losses().into()),
        ];
        let timings = vec![
            ("down_ms", "last good frame to link down".into(), core.down_within_ms()),
            ("recovery_ms", "end of a fault to new data".into(), core.recovery_within_ms()),
        ];
        let (file, name) = (file.to_string_lossy().into(), link.name.clone());
        Self { file, name, protocol: "rssp1", outline, parameters, timings }
    }

    pub fn of_rssp2(file: &Path, link: &Rssp2Link, transit_ms: u32) -> Self {
        let core = &link.core;
        let outline = format!(
            "RSSP-II {}, {} to {}, class {:?} on {}, {}, MAC {}",
            format!("{:?}", core.role).to_lowercase(),
            core.local,
            core.peer,
            core.class,
            counted(link.links.len(), "link"),
            format!("{:?}", core.defence).to_uppercase(),
            core.masl.suite.name(),
        );
        let worst = core.timings();
        let timings = vec![
            ("down_ms", "last good message to connection down".into(), worst.down_ms),
            ("setup_ms", "set-up, every answer just in time".into(), worst.setup_ms),
            ("reconnect_ms", "reconnection after a switch-over".into(), worst.reconnect_ms),
            (
                "reconnect_at_transit_ms",
                format!("the same, with answers within {transit_ms} ms"),
                core.reconnect_ms(transit_ms),
            ),
        ];
        let (file, name) = (file.to_string_lossy().into(), link.name.clone());
        Self { file, name, protocol: "rssp2", outline, parameters: rssp2_parameters(core), timings }
    }

    pub fn to_json(&self) -> Value {
        let parameters = self.parameters.iter().map(|&(key, value)| (key.into(), value.into()));
        let timings = self.timings.iter().map(|&(key, _, millis)| (key.into(), millis.into()));
        json!({
            "file": self.file,
            "name": self.name,
            "protocol": self.protocol,
            "parameters": parameters.collect::<Map<_, _>>(),
            "timings": timings.collect::<Map<_, _>>(),
        })
    }
}

fn rssp2_parameters(core: &rssp2::Config) -> Vec<(&'static str, u64)> {
    let mut parameters = vec![
        ("sequence_window", core.sequence_window.into()),
        ("error_limit", core.error_limit().into()),
        ("max_age_ms", core.max_age_ms.into()),
        ("max_payload", core.max_payload as u64),
    ];
    match core.defence {
        Defence::Tts => parameters.extend([
            ("tts.update_period_ms", core.tts.update_period_ms.into()),
            ("tts.reception_timeout_ms", core.reception_timeout_ms(0).unwrap_or(0).into()),
        ]),
        Defence::Ec => {
            let peer_cycle_ms = core.ec.peer_cycle_ms.unwrap_or(core.ec.cycle_ms);
            parameters.extend([
                ("cycle_ms", core.ec.cycle_ms.into()),
                ("peer_cycle_ms", peer_cycle_ms.into()),
                ("ec.alarm", core.alarm(peer_cycle_ms).into()),
            ]);
        }
    }
    parameters
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}, {}: {}", escape(&self.file), escape(&self.name), self.outline)?;
        for row in self.parameters.chunks(4) {
            let row: Vec<_> = row.iter().map(|(key, value)| format!("{key} {value}")).collect();
            writeln!(f, "  {}", row.join(", "))?;
        }
        writeln!(f, "  Worst case:")?;
        self.timings.iter().try_for_each(|(_, what, ms)| writeln!(f, "    {what:<40}{ms:>7} ms"))
    }
}
