//! What a check says beyond the first fault: the other faults, and the slips behind them.

use rssp_config::{Config, Starter};

const LINK: &str = r#"[[rssp1]]
name = "tcc"
cycle_ms = 250
local = { address = 0x8A2A, sid = [0xEA0AC9AC, 0xCB1B160E], dataver = [0x0164A0C4, 0x850AC3F6] }
peer = { address = 0x1001, sid = [0x1357024C, 0x9BDF8ACE], dataver = [0x31205974, 0x86420816] }
networks = [{ bind = "127.0.0.1:5001", to = ["127.0.0.1:6001"] }]
"#;

fn changed(old: &str, new: &str) -> Config {
    assert!(LINK.contains(old), "{old}");
    Config::parse("a.toml", &LINK.replacen(old, new, 1)).unwrap()
}

#[test]
fn every_fault_of_a_file_is_listed_once() {
    let first = LINK.replace("cycle_ms", "cycle").replace("0x8A2A", "0x18A2A").replace(":6001", "");
    let [second, _] = Starter::draw().unwrap().rssp2("missing.key");
    let text = format!("colour = 1\n{first}window = 0\nunit = 'C'\n{second}sequence_window = 0\n");
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.toml");
    std::fs::write(&file, text).unwrap();
    let keys: Vec<_> =
        Config::faults(&file).into_iter().flat_map(|fault| fault.place.key).collect();
    let rssp1 = ["cycle", "local.address", "networks[0].to[0]", "window", "unit"];
    let mut expected = vec!["colour".to_owned()];
    expected.extend(rssp1.map(|key| format!("rssp1[0].{key}")));
    expected.extend(["key_file", "sequence_window"].map(|key| format!("rssp2[0].{key}")));
    assert_eq!(keys, expected);

    std::fs::write(&file, LINK).unwrap();
    assert_eq!(Config::faults(&file), []);
    for hopeless in ["", "[[rssp1]]", "rssp1 = 3", "[[rssp1]]\n'a.b' = 1", "a = "] {
        std::fs::write(&file, hopeless).unwrap();
        assert!(Config::faults(&file).contains(&Config::load(&file).unwrap_err()), "{hopeless}");
    }
}

#[test]
fn a_mismatch_names_the_slip_behind_it() {
    let peer = Config::parse("b.toml", LINK).unwrap().mirrored();
    for (old, new, slip) in [
        ("0x1357024C, 0x9BDF8ACE", "0x9BDF8ACE, 0x1357024C", "channels are swapped"),
        ("0x1357024C, 0x9BDF8ACE", "0x4C025713, 0xCE8ADF9B", "reverse order"),
        ("0x1001", "0x0110", "reverse order"),
        ("0x1001", "1001", "without 0x"),
        ("0x31205974", "31205974", "without 0x"),
    ] {
        let mismatches = changed(old, new).compare(&peer).mismatches;
        assert!(mismatches.len() == 1 && mismatches[0].cause.contains(slip), "{mismatches:?}");
    }
}

#[test]
fn the_digit_rule_finds_a_slip_in_one_file() {
    assert_eq!(changed("tcc", "tcc").warnings(), []);
    for (old, new, slip) in [
        ("0x1357024C, 0x9BDF8ACE", "0x9BDF8ACE, 0x1357024C", "channels are swapped"),
        ("0x1357024C, 0x9BDF8ACE", "0x4C025713, 0xCE8ADF9B", "reverse order"),
        ("0x1357024C, 0x9BDF8ACE", "0x13570248, 0x9BDF8ACA", "looks like a SINIT"),
        ("0x9BDF8ACE", "0x1357024E", "6 or more"),
        ("0x31205974", "31205974", "write 0x31205974"),
    ] {
        let warnings = changed(old, new).warnings();
        assert!(warnings.iter().any(|warning| warning.cause.contains(slip)), "{warnings:?}");
    }
}

#[test]
fn a_new_pair_follows_the_digit_rule() {
    let [text, _] = Starter::draw().unwrap().rssp1();
    let config = Config::parse("a.toml", &text).unwrap();
    let local = config.rssp1[0].core.local;
    let digits = [local.sid.0, local.dataver.0].map(|pair| pair.map(|word| word & 0xF));
    assert_eq!((digits, config.warnings()), ([[0xC, 0xE], [4, 6]], Vec::new()));
}
