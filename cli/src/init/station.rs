//! The small station that `rssp init` writes: an interlocking, its neighbour and a proxy.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Context;
use rssp_config::Starter;

use super::{KEY_FILE, NewFiles, messages};
use crate::keygen::cannot_create;

pub const FOLDER: &str = "station";

/// Gives the files of the two devices. The neighbour is a TCC, or with RSSP-II an RBC.
pub(super) fn write(
    parent: &Path,
    is_rssp2: bool,
    files: &mut NewFiles,
) -> anyhow::Result<[PathBuf; 2]> {
    let starter = Starter::draw().context(messages::no_ports())?;
    let (other, [ours, theirs]) = match is_rssp2 {
        false => ("tcc", starter.rssp1()),
        true => ("rbc", starter.rssp2(&format!("../{KEY_FILE}"))),
    };
    let lists = |from, to| format!("send_points = \"{from}.csv\"\nreceive_points = \"{to}.csv\"\n");
    let ours = ours + &lists("cbi", other);
    // A link is named after the device at its other end.
    let theirs = theirs.replace(&format!("\"{other}\""), "\"cbi\"") + &lists(other, "cbi");
    let [proxied, networks] = starter.proxied(&ours);
    let other_file = format!("{other}.toml");

    let folder = parent.join(FOLDER);
    fs::create_dir_all(&folder).map_err(|error| cannot_create(&folder, &error))?;
    let mut add = |name: &str, text: String| files.add_text(folder.join(name), &text);
    add("cbi.toml", format!("# {}\n\n{ours}", messages::interlocking()))?;
    add(&other_file, format!("# {}\n\n{theirs}", messages::neighbour()))?;
    add("cbi.csv", messages::interlocking_points().into())?;
    add(&format!("{other}.csv"), messages::neighbour_points().into())?;
    add("cbi-proxied.toml", format!("# {}\n\n{proxied}", messages::proxied()))?;
    add("proxy.toml", format!("# {}\n\n{networks}{}", messages::scenario(&other_file), faults()))?;
    Ok([folder.join("cbi.toml"), folder.join(other_file)])
}

fn faults() -> String {
    let (first, second) = (messages::one_path_fails(), messages::signal_is_forged());
    format!(
        r#"# {first}
[[fault]]
action = "cut"
networks = [1]
from_ms = 10000
until_ms = 20000

# {second}
[[fault]]
action = "set"
points = "cbi.csv"
signal = "X"
value = 3
direction = "a-to-b"
from_ms = 30000
until_ms = 35000
"#
    )
}
