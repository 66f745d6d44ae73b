//! Devices modelled on two real stacks, with the habits and the faults that live runs showed.

use rssp_conformance::{Observe, Verdict};
use rssp2::Defence::Tts;
use rssp2::Role::{Initiator, Responder};

use super::bench::{describe, failed, run, run_one};
use super::defect::Defect;
use super::design::Design;

/// Cases in which a habit of one of the two once passed for a fault, or could.
const DELICATE: &[&str] = &[
    "function.steady",
    "function.release",
    "function.one-link-heard",
    "function.normal-link-lost",
    "function.split-stream",
    "deletion.window",
    "deletion.beyond-window",
    "repetition.error-limit",
    "repetition.replay",
    "masquerade.replayed-connection",
    "corruption.mac-length",
];

#[test]
fn once_mended_they_pass_the_cases_that_their_habits_could_upset() {
    for role in [Initiator, Responder] {
        for stack in [Design::stack_n(role, Tts), Design::stack_v(role)] {
            for &observe in Observe::ALL {
                for case in run(&stack.mended(), observe, DELICATE).cases {
                    assert_eq!(
                        case.verdict,
                        Verdict::Pass,
                        "{role:?}, {observe}: {}",
                        describe(&case)
                    );
                }
            }
        }
    }
}

#[test]
fn the_fixed_cycle_stack_fails_for_its_three_faults_and_no_other() {
    let faults = ["function.wrong-class", "function.tsn-wrap", "masquerade.wrong-called"];
    assert_eq!(failed(&run(&Design::stack_v(Responder), Observe::Wire, &[])), faults);
}

#[test]
fn each_fault_of_the_independent_stack_fails_its_case_in_every_mode() {
    let cases = [
        "function.split-stream",
        "function.normal-link-lost",
        "corruption.mac-length",
        "corruption.half-packet",
        "masquerade.replayed-connection",
        "deletion.silence",
    ];
    for (seed, case) in (0..).zip(cases) {
        for &observe in Observe::ALL {
            let case = run_one(&Design { seed, ..Design::stack_n(Initiator, Tts) }, observe, case);
            assert_eq!(case.verdict, Verdict::Fail, "{observe}: {}", describe(&case));
        }
    }
}

/// With one link left, the stack's habit of closing a young link ends the connection.
#[test]
fn a_close_for_another_cause_does_not_pass_for_a_silence_timer() {
    for seed in 0..30 {
        let mut design = Design { seed, ..Design::stack_n(Responder, Tts) };
        design.stated.links = 1;
        design.defects = vec![Defect::ClosesItsOnlyLink];
        let case = run_one(&design, Observe::Wire, "deletion.silence");
        assert_ne!(case.verdict, Verdict::Pass, "{}", describe(&case));
    }
}
