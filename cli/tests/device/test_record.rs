//! `rssp conformance` as a lab uses it: a record to sign, and a run that survives a mishap.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::bench::Bench;
use crate::running::Peer;

#[test]
fn a_selection_never_reads_as_a_whole_test() {
    let bench = Bench::new("--protocol rssp1");
    let args = "conformance --case rssp1.repetition.replay --maker <b>某厂 --serial-number 7";
    let json = bench.run(&format!("{args} --json --report out")).json();
    assert_eq!((&json["complete"], &json["scope"]["cases_run"]), (&false.into(), &1.into()));
    assert_eq!((&json["record"]["maker"], &json["verdict"]), (&"<b>某厂".into(), &"pass".into()));
    let page = bench.read("out/report.html");
    assert!(page.contains("Incomplete: 1 of") && page.contains("&lt;b&gt;某厂"));
    assert!(!page.contains("banner good"));

    for file in ["junit.xml", "run.pcapng", "report.json"] {
        let digest = rssp_conformance::report::FileDigest::of(&bench.path("out").join(file));
        assert!(page.contains(&digest.unwrap().sha256), "{file}");
    }
}

#[test]
fn the_system_chooses_the_language_of_the_page_but_not_that_of_json() {
    let bench = Bench::new("--protocol rssp1");
    let args = "conformance --case rssp1.repetition.replay --report out";
    let output = bench.command(args).env("LANGUAGE", "zh_CN").output().unwrap();
    if cfg!(target_os = "linux") {
        assert!(String::from_utf8(output.stdout).unwrap().contains("所选用例通过"));
        assert!(bench.read("out/report.html").contains("<html lang=\"zh-CN\">"));
    }
    assert!(bench.read("out/report.json").is_ascii());

    let json = bench.run(&format!("{args} --lang zh --json")).json();
    assert_eq!(json["cases"][0]["verdict"], "pass");
    assert!(!json["cases"][0]["expectation"].as_str().unwrap().is_ascii());
}

/// The verdicts depend on the machine's load, so this checks what does not.
#[cfg(unix)]
#[test]
fn a_run_that_lost_its_terminal_goes_on_where_it_stopped() {
    let bench = Bench::new("--protocol rssp1");
    let peer = Peer::start(&bench, "b.toml --echo");
    peer.note("Running");
    let cases = "--case rssp1.function.steady,rssp1.function.answers-sse,rssp1.repetition.replay";
    let args =
        format!("conformance --against a.toml --observe echo {cases} --report out --operator 王");
    let mut run =
        bench.command(&args).stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
    let mut log = BufReader::new(run.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(log.any(|line| line.starts_with("[1/3")));
    assert!(
        Command::new("sh")
            .args(["-c", &format!("kill -HUP {}", run.id())])
            .status()
            .unwrap()
            .success()
    );
    assert!(log.any(|line| line.contains("--resume out")));
    run.wait().unwrap();
    let first: serde_json::Value = serde_json::from_str(&bench.read("out/report.json")).unwrap();
    assert_eq!(
        (&first["interrupted"], &first["cases"][2]["left_out"]),
        (&true.into(), &true.into())
    );

    let config = bench.read("a.toml");
    bench.edit("a.toml", "cycle_ms = 250", "cycle_ms = 250\nwindow = 3");
    bench.assert_refused("conformance --resume out", "a.toml has changed");
    bench.write("a.toml", config);
    bench.assert_refused("conformance --resume out --seed 2", "other arguments");

    let second = bench.run("conformance --resume out --json").json();
    assert_eq!((&second["scope"]["cases_run"], &second["started"]), (&3.into(), &first["started"]));
    assert_eq!(second["record"]["operator"], "王");
    if first["cases"][0]["verdict"] != "inconclusive" {
        assert_eq!(second["cases"][0], first["cases"][0]);
    }
    bench.assert_refused("conformance --resume out", "no unfinished run");
}

#[test]
fn the_links_of_a_file_can_be_tested_side_by_side() {
    let bench = Bench::new("");
    let peer = Peer::start(&bench, "b.toml --echo");
    peer.note("Running");
    let cases = "--case rssp1.function.steady,rssp2.function.steady";
    let outcome = bench
        .run(&format!("conformance --against a.toml --observe echo {cases} --side-by-side --json"));
    assert_eq!(outcome.json()["scope"]["cases_run"], 2);
    let before_any_verdict = outcome.stderr.split("[1/2").next().unwrap();
    assert_eq!(before_any_verdict.matches("waiting for link").count(), 2, "{outcome:?}");
}
