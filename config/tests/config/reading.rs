//! The configuration file: what it sets, what it refuses, and how two of them are compared.

use std::fs;

use rssp_config::{Config, Error, Network, Parity, StopBits, key};
use rssp2::{Class, Defence, Key, Role, TsnMode};

const DEVICE: &str = include_str!("data/device.toml");
const KEY: &str = "0123456789ABCDEF23456789ABCDEF01456789ABCDEF0123";

/// Loads `text` beside `rbc.key`. The folder is cut from the error, which is returned as text.
fn load_with_key(text: &str, key: &str) -> Result<Config, String> {
    let folder = tempfile::Builder::new().prefix("配置").tempdir().unwrap();
    let key_file = folder.path().join("rbc.key");
    key::create_file(&key_file, &Key::new([0; 24])).unwrap();
    fs::write(key_file, key).unwrap();
    fs::write(folder.path().join("a.toml"), text).unwrap();
    let prefix = folder.path().join("").display().to_string();
    Config::load(folder.path().join("a.toml")).map_err(|e| e.to_string().replace(&prefix, ""))
}

fn load(text: &str) -> Result<Config, String> {
    load_with_key(text, KEY)
}

fn changed(old: &str, new: &str) -> String {
    assert!(DEVICE.contains(old), "{old}");
    DEVICE.replacen(old, new, 1)
}

fn rssp1_part() -> &'static str {
    &DEVICE[..DEVICE.find("[[rssp2]]").unwrap()]
}

fn keys(findings: &[Error]) -> Vec<&str> {
    findings.iter().map(|finding| finding.place.key.as_deref().unwrap_or_default()).collect()
}

#[test]
fn the_documented_file_loads_without_warnings() {
    let config = load(DEVICE).unwrap();
    let (tcc, rbc) = (&config.rssp1[0], &config.rssp2[0]);
    assert_eq!((tcc.core.local.address, tcc.core.peer.sid.0), (0x8A2A, [0x1357_0246, 0x9BDF_8ACE]));
    assert_eq!((tcc.core.networks, tcc.core.peer_cycle_ms, tcc.core.timeout_cycles), (2, 250, 5));
    assert_eq!((rbc.core.role, rbc.core.peer.id, rbc.core.links), (Role::Initiator, 0x44_5566, 2));
    assert_eq!(*key::to_hex(&rbc.key), KEY);
    assert!(tcc.states("window") && !tcc.states("peer_cycle_ms") && !rbc.states("ec.alarm"));
    assert_eq!(config.warnings(), []);
    assert!(!format!("{config:?}").contains("69, 103"), "the key shows in Debug");

    let contacts: Vec<_> = config.contacts().iter().map(ToString::to_string).collect();
    let at = |how, port| format!("{how} to 127.0.0.1:{port}");
    assert_eq!(contacts, [at("UDP", 6001), at("UDP", 6002), at("TCP", 7001), at("TCP", 7002)]);
}

#[test]
fn the_draft_and_the_bound_on_lag_take_one_key_each() {
    let link = |keys: &str| {
        load(&format!(
            "[[rssp1]]\nname = 'a'\ncycle_ms = 250\n{keys}
            local = {{ address = 1, sid = [1, 2], dataver = [3, 4] }}
            peer = {{ address = 2, sid = [5, 6], dataver = [7, 8] }}
            networks = [{{ bind = '127.0.0.1:5001', to = ['127.0.0.1:6001'] }}]"
        ))
        .map(|config| config.rssp1[0].clone())
    };
    let lag = |keys| link(keys).map(|link| link.core.max_lag_ms).ok();
    assert_eq!(lag(""), Some(Some(2_000)));
    assert_eq!(["max_lag_ms = 'Off'", "max_lag_ms = false"].map(lag), [Some(None); 2]);
    assert_eq!(["max_lag_ms = 'on'", "max_lag_ms = true", "max_lag_ms = 0"].map(lag), [None; 3]);

    let draft = link("profile = 'draft'\nwindow = 4").unwrap();
    assert_eq!((draft.core.draft, draft.frame_gap(&draft.networks[0]).as_millis()), (true, 5));
    assert_eq!((draft.core.window, draft.core.timeout_cycles), (4, 12));
    assert_eq!(["window", "timeout_cycles"].map(|key| draft.states(key)), [true, false]);
}

#[test]
fn every_rssp1_option_reaches_the_core() {
    let text = "[[rssp1]]\nname = '列控'\ncycle_ms = 100\npeer_cycle_ms = 400\nunit = 'b'
        role = 'STANDBY'\nmax_lag_ms = 900\npacked = True\nmax_payload = 64
        local = { address = '0001', sid = ['A', 'b'], dataver = [3, 4], payload_len = 8 }
        peer = { address = 2, sid = [5, 6], dataver = [7, 8], sinit = [9, 10] }
        networks = [{ serial = 'COM1', baud = 9600, parity = 'Even', stop_bits = 2 }]";
    let config = load(text).unwrap();
    let core = config.rssp1[0].core;
    assert_eq!((core.unit, core.role), (rssp1::Unit::B, rssp1::Role::Standby));
    assert_eq!((core.max_lag_ms, core.packed, core.max_payload), (Some(900), true, 64));
    assert_eq!((core.local.sid.0, core.local.payload_len), ([10, 11], Some(8)));
    assert_eq!(core.tolerated_losses(), 3, "the limits follow from both cycles");
    let Network::Serial(line) = &config.rssp1[0].networks[0] else { panic!("not serial") };
    assert_eq!((line.baud, line.parity, line.stop_bits), (9600, Parity::Even, StopBits::Two));
    assert!(!config.contacts()[0].is_loopback());
    assert!(config.warnings()[0].cause.starts_with("SINIT has no effect"));
}

#[test]
fn every_rssp2_option_reaches_the_core() {
    let options = "adopt_defence = true\npeer_cycle_ms = 200\nmax_payload = 101
        update_failure_limit = 102\nanswer_timeout_ms = 1030
        ale = { version = 104, tsn_mode = 'B', open_timeout_ms = 105, redial_ms = 106, \
        redial_report = 107, stall_ms = 108, keep_alive_ms = 109, keep_alive_limit = 110, \
        rejoin_without_cr = true, attach_by_address = true }
        masl = { suite = 'DES', safety_feature = 1, setup_timeout_ms = 111, local_ety = 2, \
        peer_ety = 3, check_ety = false, release_on_mac_error = true, allow_weak_key = true }
        tts = { extra_delay_ms = 112, max_offset_error_ms = 113, update_period_ms = 114, \
        send_period_ms = 115, peer_period_ms = 116, reception_timeout_ms = 117 }
        ec = { alarm = 118, lead_limit = 119, slow_cycles = 120, delay_check_ms = 121 }
        start = { sn = 122, ec = 123, clock = 124 }
        tcp = { keep_alive_idle_ms = 1250, keep_alive_interval_ms = 1260, \
        keep_alive_probes = 127, unacknowledged_ms = 128 }";
    let text = changed("class = \"D\"", "class = 'a'").replace("\"tts\"", "'EC'") + options;
    let link = load(&text).unwrap().rssp2.remove(0);
    assert_eq!((link.core.class, link.core.defence), (Class::A, Defence::Ec));
    assert_eq!(link.core.tsn_mode(), TsnMode::Strict);

    // Each key of the file is named like its field.
    let fields = format!("{:?} {:?}", link.core, link.tcp).replace("Some(", "");
    let settings = options.split([',', '{', '}', '\n']).filter_map(|s| s.trim().split_once(" = "));
    for (key, value) in settings.filter(|(_, value)| !value.starts_with('\'')) {
        assert!(fields.contains(&format!("{key}: {value}")), "{key} is not {value} in {fields}");
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_key_and_cause() {
    let second_link = "{ address = \"127.0.0.1:7002\" }";
    let cases = [
        ("window = 5", "window = 1", "6: rssp1[0].window: window is 1, but must be from 2"),
        ("window = 5", "windwo = 5", "6: rssp1[0].windwo: unknown key; did you mean window?"),
        ("cycle_ms = 250", "", "1: rssp1[0].cycle_ms: this key is required"),
        ("cycle_ms = 250", "cycle_ms = -1", "3: rssp1[0].cycle_ms: expected a whole number"),
        ("unit = \"A\"", "unit = 'C'", "4: rssp1[0].unit: expected one of \"A\", \"B\""),
        ("0xE9F8", "0x8A2A", "11: rssp1[0].peer.address: both ends have the same address"),
        ("0xE9F8", "0x1E9F8", "11: rssp1[0].peer.address: expected a number of at most 4 hex"),
        (", 0xCB1B1605", "", "10: rssp1[0].local.sid: expected a list of 2"),
        (":5002", ":5001", "14: rssp1[0].networks[1]: both networks use 127.0.0.1:5001"),
        ("127.0.0.1:5002", "0.0.0.0:5001", "14: rssp1[0].networks[1]: 0.0.0.0:5001 and 127"),
        (":6002", ":0", "14: rssp1[0].networks[1].to: 127.0.0.1:0 names no host"),
        (
            "127.0.0.1:6002",
            "[::1]:1",
            "14: rssp1[0].networks[1].to: 127.0.0.1:5002 and [::1]:1 mix",
        ),
        ("[\"127.0.0.1:6002\"]", "[]", "14: rssp1[0].networks[1].to: lists no unit"),
        ("[[rssp2]]", "[[rssp3]]", "17: rssp3: unknown key"),
        ("name = \"rbc\"", "name = 'tcc'", "18: rssp2[0].name: two links are named \"tcc\""),
        ("name = \"rbc\"", "name = \"\\u001B[2J\"", "18: rssp2[0].name: a name has 1 to 64"),
        ("0x445566", "0x1445566", "21: rssp2[0].peer.id: peer.id is"),
        ("max_age_ms = 3000", "max_age_ms = 40", "28: rssp2[0].max_age_ms: max_age_ms must be"),
        ("max_age_ms = 3000", "ale.redial_ms = 0", "28: rssp2[0].ale.redial_ms: "),
        ("max_age_ms = 3000", "tcp.keep_alive_probes = 0", "28: rssp2[0].tcp.keep_alive_probes: "),
        ("max_age_ms = 3000", "key_env = 'K'", "28: rssp2[0].key_env: give key_file or key_env"),
        ("rbc.key", "no.key", "29: rssp2[0].key_file: no.key: cannot be read"),
        ("key_file =", "key_env =", "29: rssp2[0].key_env: variable \"rbc.key\": it is not set"),
        ("key_file = \"rbc.key\"", "", "17: rssp2[0].key_file: key_file or key_env is required"),
        (
            second_link,
            "{ address = '[::1]:1', allow = '::1' }",
            "30: rssp2[0].links[1].allow: is for",
        ),
    ];
    for (old, new, expected) in cases {
        let error = load(&changed(old, new)).unwrap_err();
        assert!(error.starts_with(&format!("a.toml:{expected}")), "{new}: {error}");
    }
    assert_eq!(load("# nothing").unwrap_err(), "a.toml: has no [[rssp1]] and no [[rssp2]] link");
}

#[test]
fn links_share_a_socket_only_if_they_can_be_told_apart() {
    let twin = rssp1_part().replace("\"tcc\"", "'twin'");
    let error = load(&format!("{DEVICE}{twin}")).unwrap_err();
    assert!(error.contains("rssp1[1].networks[0]: \"tcc\" also uses 127.0.0.1:5001"), "{error}");
    load(&format!("{DEVICE}{}", twin.replace("0xE9F8", "0xE9F9"))).unwrap();

    let responder = changed("\"initiator\"", "'responder'").replace(rssp1_part(), "");
    let twin = responder.replace("\"rbc\"", "'twin'");
    let error = load(&format!("{responder}{twin}")).unwrap_err();
    assert!(error.contains("rssp2[1].links[0].address: \"rbc\" also uses"), "{error}");
    let two_peers = load(&format!("{responder}{}", twin.replace("0x445566", "7"))).unwrap();
    assert!(two_peers.warnings()[0].cause.starts_with("\"rbc\" has the same key"));
}

#[test]
fn keys_are_read_as_typed_and_never_shown() {
    let spaced =
        "# KMAC\r\n0x0123456789abcdef\r\n23 45 67 89 ab cd ef 01 # K2\r\n456789AB-CDEF0123";
    assert_eq!(*key::to_hex(&load_with_key(DEVICE, spaced).unwrap().rssp2[0].key), KEY);

    let errors = [
        load_with_key(DEVICE, &KEY[2..]),
        load_with_key(DEVICE, &KEY.replace('F', "G")),
        load(&changed("rbc.key", KEY)),
        load(&changed("key_file = \"rbc.key\"", &format!("key_env = '{KEY}'"))),
        load(&changed("key_file = \"rbc.key\"", &format!("key = '{KEY}'"))),
        load(&changed("\"rbc.key\"", &format!("0x{KEY}"))),
        load(KEY),
    ];
    for error in errors.map(Result::unwrap_err) {
        assert!(!error.contains("6789"), "{error}");
    }
}

/// Verifies: II 7.4.7.2
#[test]
fn a_weak_key_needs_the_override() {
    let weak = format!("0101010101010101{}", &KEY[16..]);
    let error = load_with_key(DEVICE, &weak).unwrap_err();
    assert!(error.starts_with("a.toml:29: rssp2[0].key_file: a third of the key is a weak"));
    let allowed = load_with_key(&format!("{DEVICE}masl.allow_weak_key = true"), &weak).unwrap();
    assert_eq!(keys(&allowed.warnings()), ["rssp2[0].key_file"]);
}

#[test]
fn generated_keys_differ_and_have_odd_parity() {
    let [a, b] = [(); 2].map(|()| key::generate().unwrap());
    assert_ne!(a.expose(), b.expose());
    assert!(a.expose().iter().all(|byte| byte.count_ones() % 2 == 1));
}

/// Verifies: 3027 8.3.10
#[test]
fn a_mirror_image_fits_and_each_disagreement_is_named() {
    let peer = load(DEVICE).unwrap().mirrored();
    peer.check().unwrap();
    let fit = load(DEVICE).unwrap().compare(&peer);
    assert!(fit.fits() && fit.pairs.len() == 2 && fit.warnings.is_empty(), "{fit:?}");

    let cases = [
        ("0x9BDF8ACE", "1", "rssp1[0].peer.sid"),
        ("0xE9F8", "1", "rssp1[0].peer.address"),
        ("0x850AC3F2", "1", "peer.dataver"),
        ("window = 5", "peer_cycle_ms = 200", "rssp1[0].peer_cycle_ms"),
        (":6002", ":6003", "rssp1[0].networks[1]"),
        ("\"initiator\"", "'responder'", "rssp2[0].role"),
        ("0x445566", "1", "rssp2[0].peer"),
        ("0x1A", "0x1B", "rssp2[0].application_type"),
        ("class = \"D\"", "class = 'A'", "rssp2[0].class"),
        ("\"tts\"", "'ec'", "rssp2[0].defence"),
        (":7002", ":7003", "rssp2[0].links[1].address"),
        ("max_age_ms = 3000", "masl.peer_ety = 5", "rssp2[0].masl.peer_ety"),
    ];
    for (old, new, key) in cases {
        let fit = load(&changed(old, new)).unwrap().compare(&peer);
        assert_eq!(keys(&fit.mismatches), [key], "{new}");
    }
    let with_key = |key: String| load_with_key(DEVICE, &key).unwrap().compare(&peer);
    assert_eq!(keys(&with_key(KEY.replacen("01", "F1", 1)).mismatches), ["rssp2[0].key_file"]);
    assert!(with_key(KEY.replacen("01", "00", 1)).fits(), "DES ignores parity");
}

#[test]
fn links_to_other_devices_are_left_out_of_a_comparison() {
    let other = rssp1_part().replace("\"tcc\"", "'other'").replace("0xE9F8", "7");
    let device = load(&format!("{}{DEVICE}", other.replace("0x13570246", "8"))).unwrap();
    let fit = device.compare(&load(rssp1_part()).unwrap().mirrored());
    assert_eq!(fit.pairs, [("tcc".to_owned(), "tcc".to_owned())]);
    assert!(fit.fits());
    assert_eq!(keys(&fit.warnings), ["rssp1[0]", "rssp2[0]"]);
}
