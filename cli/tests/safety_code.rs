//! `rssp safety-code`, as a user runs it.

use std::process::{Command, Output};

fn safety_code(args: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_rssp")).arg("safety-code").args(args).output().unwrap()
}

#[test]
fn text_and_json_give_the_same_figures() {
    let args = ["--payload", "2", "--window", "3", "--rate", "10", "--ber", "1e-4,0.5", "--json"];
    let json: serde_json::Value = serde_json::from_slice(&safety_code(&args).stdout).unwrap();
    assert_eq!(json["residual"][1]["bit_error_rate"], 0.5);
    assert_eq!(json["random_corruption"]["sil4"], "below");

    let output = safety_code(&args[..8]);
    assert!(output.status.success());
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains(&format!("Pair      {} (exact)", json["pair"]["distance"]["at_least"])));
    // 2 / 2^64 is 1.08e-19, and 36,000 times that is 3.903e-15.
    assert!(text.contains("1.1e-19 per frame, 4.0e-15 per hour, below the band"), "{text}");
    assert!(text.contains(json["assumptions"][0].as_str().unwrap()));
}

/// Verifies: 3027 9.4.7 c
#[test]
fn the_reciprocal_polynomials_and_what_follows_are_named_in_both_languages() {
    for (language, cause, row, share) in [
        ("en", "are reciprocal", "All bits 0", "1 in 2^64"),
        ("zh", "互反多项式", "所有位为 0", "2^64 分之一"),
    ] {
        let output = safety_code(&["--payload", "2", "--lang", language]);
        let text = String::from_utf8(output.stdout).unwrap();
        assert!(text.contains(cause), "{text}");
        assert!(text.lines().find(|line| line.starts_with(row)).unwrap().ends_with(share));
    }
}

#[test]
fn a_probability_too_small_to_compute_is_still_a_bound() {
    let output = safety_code(&["--payload", "1", "--window", "2", "--ber", "1e-15"]);
    let text = String::from_utf8(output.stdout).unwrap();
    let row = text.lines().find(|line| line.starts_with("1e-15")).unwrap();
    let figures: Vec<f64> = row.split_whitespace().filter_map(|cell| cell.parse().ok()).collect();
    assert!(figures.len() == 6 && figures.iter().all(|figure| *figure > 0.0), "{row}");
}

#[test]
fn bad_arguments_are_refused_with_their_range() {
    for (args, message) in [
        (["--payload", "1000000000"], "from 1 to 1450"),
        (["--rate", "-4"], "the message rate is -4"),
        (["--ber", "nan"], "from 1e-15 to 0.5"),
    ] {
        let output = safety_code(&args);
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains(message), "{output:?}");
    }
}
