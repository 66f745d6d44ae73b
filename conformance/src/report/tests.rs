//! Every form of the report, read back as its consumer would.

use rssp_capture::{Check, Input, Parameters, decode};
use rssp1::{Instant, Start};

use super::RunReport;
use crate::bench::{Report, Signal};
use crate::rssp1::{Library, run_on_device, sample_config};
use crate::trace::{Entry, Step};
use crate::{CaseResult, Options, Run, Verdict};

const HOSTILE: &str = "<script>'\"&]]>\u{1b}[2J $(x)";
const REPLAY: &str = "rssp1.repetition.replay";
const COMPLEMENT: &str = "rssp1.corruption.complement.body";

/// One case of each verdict, on a link with a hostile name.
fn mixed_run() -> Run {
    let config = sample_config(250, 250);
    let device = Library::new(&config, Start::from_random([7; 8]), Instant::from_millis(70));
    let ids = ["rssp1.function.steady", REPLAY, COMPLEMENT];
    let limit = crate::cases().into_iter().find(|case| case.limit).unwrap().id;
    let case_ids = ids.map(String::from).into_iter().chain([limit]).collect();
    let mut run =
        run_on_device(device.unwrap(), &config, &Options { case_ids, ..Options::default() });
    (run.simulated, run.links[0].name) = (false, HOSTILE.into());
    for case in &mut run.cases {
        case.link = HOSTILE.into();
        case.remarks.push(HOSTILE.into());
        match case.info.id.as_str() {
            REPLAY => case.verdict = Verdict::Inconclusive,
            COMPLEMENT => (case.verdict, case.observation) = (Verdict::Fail, HOSTILE.into()),
            _ => {}
        }
        case.trace.last_mut().into_iter().for_each(|last| last.step = Step::Note(HOSTILE.into()));
    }
    run
}

fn live(run: &Run) -> RunReport<'_> {
    let (config, observe) = (Some("-my bench's.toml".into()), Some("echo".into()));
    RunReport { config, observe, ..RunReport::new(run) }
}

#[test]
fn a_failure_prints_a_command_that_a_shell_reads_back() {
    let mut run = mixed_run();
    run.cases.iter_mut().for_each(|case| case.link = "联锁 $(x) 'a'".into());
    let text = live(&run).to_string();
    let command = text.lines().find_map(|line| line.strip_prefix("  repeat    ")).unwrap();
    let against = ["rssp", "conformance", "--against=-my bench's.toml", "--observe", "echo"];
    let case = ["--link", "联锁 $(x) 'a'", "--case", COMPLEMENT, "--seed", "1"];
    assert_eq!(shlex::split(command).unwrap(), [&against[..], &case].concat());
    assert!(text.contains("FAILED: 1 passed, 1 failed, 1 inconclusive, 1 not applicable."));
    assert!(!text.contains('\u{1b}'));
}

#[test]
fn junit_is_well_formed_and_only_a_pass_looks_like_one() {
    let mut xml = Vec::new();
    live(&mixed_run()).write_junit(&mut xml).unwrap();
    let xml = String::from_utf8(xml).unwrap();
    let document = roxmltree::Document::parse(&xml).unwrap();
    let tagged = |tag| document.descendants().filter(move |node| node.has_tag_name(tag));
    let suite = tagged("testsuite").next().unwrap();
    for (attribute, tag, count) in [
        ("tests", "testcase", 4),
        ("failures", "failure", 1),
        ("errors", "error", 1),
        ("skipped", "skipped", 1),
    ] {
        assert_eq!(suite.attribute(attribute), Some(count.to_string().as_str()));
        assert_eq!(tagged(tag).count(), count);
    }
    let message = tagged("failure").next().unwrap().attribute("message").unwrap();
    assert_eq!(message, HOSTILE.replace('\u{1b}', r"\u{1b}"));
}

#[test]
fn the_page_marks_altered_bytes_and_keeps_names_as_text() {
    let page = live(&mixed_run()).to_html();
    assert!(!page.contains("<script") && !page.contains('\u{1b}'));
    assert_eq!(page.matches("<details class=\"case\"").count(), 4);
    let failed =
        page.split("<details").find(|part| part.contains(COMPLEMENT) && part.contains(" open>"));
    assert!(failed.unwrap().contains("<mark>"));
    for link in page.split("href=\"#").skip(1) {
        let target = link.split('"').next().unwrap();
        assert_eq!(page.matches(&format!("id=\"{target}\"")).count(), 1, "{target}");
    }
}

#[test]
fn a_late_delivery_is_not_drawn_as_the_effect_of_a_fault() {
    let mut run = mixed_run();
    let case = run.cases.iter_mut().find(|case| case.verdict == Verdict::Fail).unwrap();
    let fault = case.trace.iter().find(|entry| matches!(entry.step, Step::Injected { .. }));
    let fault = fault.unwrap().clone();
    let beside_fault = |report| {
        let trace = vec![fault.clone(), Entry { at: fault.at, step: Step::Observed(report) }];
        let rows = super::ladder::ladder(&CaseResult { trace, ..case.clone() }).to_string();
        !rows.contains("class=\"seen\"")
    };
    assert!(beside_fault(Report::Rejected("crc16".into())));
    assert!(!beside_fault(Report::Data(vec![1])));
}

#[test]
fn a_violation_is_drawn_however_long_the_case_was() {
    let mut run = mixed_run();
    let case = run.cases.iter_mut().find(|case| case.verdict == Verdict::Fail).unwrap();
    let long: Vec<_> = case.trace.iter().flat_map(|entry| vec![entry.clone(); 200]).collect();
    case.trace = long;
    let middle = case.trace.len() / 2;
    case.trace[middle].step = Step::Violation("the wrong delivery".into());
    let page = live(&run).to_html();
    assert!(page.contains("the wrong delivery") && page.len() < 40_000, "{}", page.len());
}

#[test]
fn simulated_tcp_is_captured_as_connections_that_the_decoder_follows() {
    let case_ids = vec!["rssp2.function.steady".into(), "rssp2.repetition.replay".into()];
    let run = crate::self_run(&Options { case_ids, ..Options::default() }, &mut |_| {});
    let mut capture = Vec::new();
    RunReport::new(&run).write_pcapng(&mut capture).unwrap();
    let (mut callers, mut bytes) = (std::collections::HashSet::new(), 0);
    let summary = decode(Input::capture(&capture[..]), &Parameters::default(), |frame| {
        callers.extend(frame.route().filter(|_| frame.type_name() == "CR").map(|route| route.from));
        bytes += frame.bytes().len();
        Ok(())
    });
    assert_eq!(summary.unwrap().warnings, [""; 0]);
    assert!(run.cases.len() == 2 && callers.len() >= 2, "{callers:?}");
    // That includes the copy of a DI on a link that the tester has closed for the first.
    assert_eq!(bytes, traffic(&run).map(Vec::len).sum::<usize>());
}

fn traffic(run: &Run) -> impl Iterator<Item = &Vec<u8>> {
    run.cases.iter().flat_map(|case| &case.trace).filter_map(|entry| match &entry.step {
        Step::Sent(Signal::Bytes(_, bytes))
        | Step::Received(Signal::Bytes(_, bytes))
        | Step::Injected { signal: Signal::Bytes(_, bytes), .. } => Some(bytes),
        _ => None,
    })
}

#[test]
fn the_capture_holds_every_frame_and_the_decoder_finds_the_faults() {
    let run = mixed_run();
    let mut capture = Vec::new();
    live(&run).write_pcapng(&mut capture).unwrap();
    let mut decoded = Vec::new();
    decode(Input::capture(&capture[..]), &Parameters::default(), |frame| {
        decoded.push((frame.bytes().to_vec(), frame.check()));
        Ok(())
    })
    .unwrap();
    assert!(traffic(&run).eq(decoded.iter().map(|(bytes, _)| bytes)));
    for check in [Check::Ok, Check::Bad] {
        assert!(decoded.iter().any(|(_, found)| *found == check), "{check}");
    }
}
