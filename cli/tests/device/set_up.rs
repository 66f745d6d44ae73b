//! `rssp init`, `check` and `keygen`.

use std::fs;

use serde_json::json;

use crate::bench::Bench;

/// Verifies: 3027 7.6.2
#[test]
fn a_new_pair_fits_and_has_its_worst_case_times() {
    let bench = Bench::new("");
    let outcome = bench.run("check a.toml b.toml --json --transit-ms 10");
    let report = outcome.json();
    assert_eq!((outcome.status, &report["warnings"]), (0, &json!([])));
    assert_eq!(report["pairs"], json!([["tcc", "tcc"], ["rbc", "rbc"]]));
    // Seven cycles of 250 ms.
    assert_eq!(report["links"][0]["timings"]["down_ms"], 1750);

    let time = |name| report["links"][1]["timings"][name].as_u64().unwrap();
    assert!(time("reconnect_ms") > time("down_ms") + time("setup_ms"));
    assert!((time("down_ms")..time("reconnect_ms")).contains(&time("reconnect_at_transit_ms")));
    let text = bench.run("check a.toml").stdout;
    let line = text.lines().find(|line| line.contains("after a switch-over")).unwrap();
    assert!(line.ends_with(&format!(" {} ms", time("reconnect_ms"))), "{text}");
}

#[test]
fn init_writes_all_of_its_files_or_none() {
    let bench = Bench::new("站场/一 --protocol RSSP1");
    assert!(!bench.read("站场/一/a.toml").contains("rssp2"));
    assert!(!bench.path("站场/一/rbc.key").exists());

    bench.write("rbc.key", "mine");
    bench.assert_refused("init", "rbc.key already exists");
    assert_eq!(bench.read("rbc.key"), "mine");
    assert!(!bench.path("a.toml").exists() && !bench.path("b.toml").exists());
}

#[test]
fn another_key_is_a_mismatch_that_shows_neither_key() {
    let bench = Bench::new("");
    assert_eq!(bench.run("keygen 密钥.key --json").json(), json!({ "file": "密钥.key" }));
    bench.edit("b.toml", "rbc.key", "密钥.key");
    let outcome = bench.run("check a.toml b.toml --json");
    assert_eq!(outcome.status, 1);
    assert_eq!(outcome.json()["mismatches"][0]["key"], "rssp2[0].key_file");
    for file in ["rbc.key", "密钥.key"] {
        assert!(!format!("{outcome:?}").to_uppercase().contains(&bench.read(file)[..8]));
    }
}

#[test]
fn keygen_makes_private_files_and_keys_for_the_environment() {
    let bench = Bench::new("");
    bench.assert_refused("keygen rbc.key", "never overwritten");
    fs::remove_file(bench.path("rbc.key")).unwrap();
    bench.assert_refused("check a.toml", "rssp keygen FILE makes a key");
    assert_eq!(bench.run("keygen rbc.key").status, 0);
    #[cfg(unix)]
    assert_eq!(
        std::os::unix::fs::MetadataExt::mode(&bench.path("rbc.key").metadata().unwrap()) & 0o777,
        0o600
    );

    bench.edit("a.toml", "key_file = \"rbc.key\"", "key_env = \"RBC_KEY\"");
    let key = bench.run("keygen").stdout;
    assert!(bench.command("check a.toml").env("RBC_KEY", key).output().unwrap().status.success());
}

#[test]
fn files_saved_on_windows_read_like_clean_ones() {
    let bench = Bench::new("");
    let clean = bench.run("check a.toml b.toml").stdout;
    bench.edit("a.toml", "0x1001", "\"10 01\"");
    bench.edit("a.toml", "\"initiator\"", "\"Initiator\"");
    for file in ["a.toml", "rbc.key"] {
        let text = format!("\u{FEFF}# 联锁\n{}", bench.read(file)).replace('\n', "\r\n");
        bench.write(file, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    }
    bench.write("b.toml", [b"# \xC1\xD0\xBF\xD8\r\n", bench.read("b.toml").as_bytes()].concat());
    assert_eq!(bench.run("check a.toml b.toml").stdout, clean);
}

#[test]
fn sinit_and_a_name_in_gbk_are_accepted_with_a_warning() {
    let bench = Bench::new("--protocol rssp1");
    bench.edit("a.toml", "sid =", "sinit = [1, 2], sid =");
    let text = bench.read("a.toml");
    let (before, after) = text.split_once("tcc").unwrap();
    bench.write("a.toml", [before.as_bytes(), b"\xC1\xD0\xBF\xD8", after.as_bytes()].concat());
    let outcome = bench.run("check a.toml");
    assert_eq!(outcome.status, 0);
    assert!(outcome.stdout.contains("no effect"), "{outcome:?}");
    assert!(outcome.stdout.contains("read as GBK, this is \"列控\""), "{outcome:?}");
}

#[test]
fn a_bad_file_is_refused_with_its_place_and_cause() {
    for (old, new, message) in [
        ("cycle_ms = 250", "cycle_ms = 250\nwindwo = 5", "a.toml:6: rssp1[0].windwo: unknown key"),
        ("0x1001,", "0x1001，", "full-width comma"),
        ("cycle_ms = 250", "cycle_ms = 0", "a.toml:5: rssp1[0].cycle_ms"),
    ] {
        let bench = Bench::new("");
        bench.edit("a.toml", old, new);
        bench.assert_refused("check a.toml", message);
    }
}
