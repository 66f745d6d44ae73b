//! Normal behaviour of a single link.

use rssp_config::language::Text;
use rssp1::Sequence;

use crate::Threat;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::group::group;
use crate::rssp1::injection::SHORTEST_SAFE_PAYLOAD;
use crate::rssp1::messages::{function as say, probes};
use crate::rssp1::tester::Tester;
use crate::rssp1::{causes, draft};

const GROUP: Group = group(Threat::Function, &[], "I 5.1");
const ODD_LEN: usize = 33;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.clause("3027 6.6.7, I 5.1").case("steady", say::steady(), steady),
        GROUP.clause("I 4").case("answers-sse", say::answers_sse(), answers_sse),
        GROUP.clause("I 1").case("payload-lengths", say::payload_lengths(), payload_lengths),
        GROUP.clause("I 1").case("packed", say::packed(), packed),
        GROUP.case("restart-higher", say::restart_higher(), |tester: &mut Tester| {
            restart(tester, tester.sender.position.sequence.plus(50_000))
        }),
        GROUP.case("restart-lower", say::restart_lower(), |tester| restart(tester, Sequence(0))),
        GROUP.case("counter-wrap", say::counter_wrap(), counter_wrap),
    ]
}

fn steady(tester: &mut Tester) -> Outcome {
    let (first, repeats) = (tester.session.ledger.next_ticket(), tester.session.ledger.repeats);
    if !tester.flows(Tester::send_data)? && !tester.flows(Tester::send_data)? {
        // The device may insist on a new alignment now and then, which the probe withholds.
        tester.settle()?;
        let began = tester.session.now();
        tester.record(tester.limits.cycles(tester.limits.recovery_ms()))?;
        if tester.session.down_at.is_some_and(|at| at > began) {
            return Err(tester.missed(causes::refuses_good_data(), say::down_without_cause()));
        }
        return Err(Stop::Inconclusive(probes::breaks_anyway()));
    }
    let session = &mut tester.session;
    if session.has_reports() && session.sees_deliveries() {
        let missed = session.ledger.passed_over_since(first);
        if missed > 0 {
            session.remark(say::not_all_reported(missed));
        }
        if session.ledger.repeats > repeats {
            session.remark(say::reported_again());
        }
    }
    tester.flow_evidence()
}

fn answers_sse(tester: &mut Tester) -> Outcome {
    if tester.answers_sse()? {
        return Ok(say::ssr_fits());
    }
    Err(tester.missed(causes::no_answer(), say::no_fitting_ssr()))
}

fn payload_lengths(tester: &mut Tester) -> Outcome {
    let config = tester.config;
    let is_fixed = config.local.payload_len.or(config.peer.payload_len).is_some();
    if is_fixed || tester.session.has_given_payloads() {
        return Err(Stop::NotApplicable(say::lengths_are_fixed()));
    }
    // A serial line may be too slow to carry the longest payload in every cycle.
    let longest = if tester.limits.serial { tester.payload_len } else { config.max_payload };
    let lengths = [SHORTEST_SAFE_PAYLOAD, ODD_LEN, longest].map(|len| len.min(longest));
    let mut accepted = Vec::new();
    for len in lengths {
        if takes_length(tester, len)? {
            accepted.push(len);
        } else if accepted.is_empty() && len != tester.payload_len {
            // The draft gives each interface one length.
            return Err(Stop::Inconclusive(say::state_fixed_length(len, tester.payload_len)));
        } else if len % 2 == 1 || len == draft::PAYLOAD_LIMIT && takes_length(tester, len - 2)? {
            tester.session.remark(say::draft_allows_refusing(len));
        } else if tester.limits.max_payload_stated {
            return Err(tester.missed(causes::refuses_good_data(), say::refuses_length(len)));
        } else {
            return Err(Stop::Inconclusive(say::state_max_payload(len)));
        }
    }
    Ok(say::lengths_accepted(Text::list(accepted)))
}

fn takes_length(tester: &mut Tester, len: usize) -> Result<bool, Stop> {
    // Only the frames under test have this length, so that the link can recover with the others.
    tester.flows(|tester, _| {
        let payload = tester.session.fresh_payload(len);
        tester.session.allow(&payload);
        tester.send_data(&tester.sender.data(payload));
    })
}

fn packed(tester: &mut Tester) -> Outcome {
    if !tester.config.packed {
        return Err(Stop::NotApplicable(say::packing_not_agreed()));
    }
    // Each answer costs the device an RSD, so it is asked for one of its cycles in three.
    let (answers, stride) = (tester.heard.answers, tester.limits.stride());
    let mut cycle = 0;
    tester.must_flow(causes::refuses_good_data(), |tester, data| {
        let sse = if cycle / stride % 3 == 0 { tester.sse() } else { Vec::new() };
        tester.send(&[&data.bytes[..], &sse].concat());
        cycle += 1;
    })?;
    if tester.heard.answers == answers {
        return Err(tester.missed(causes::no_answer(), say::packed_sse_unanswered()));
    }
    Ok(say::packed_handled())
}

fn restart(tester: &mut Tester, sequence: Sequence) -> Outcome {
    let began = tester.session.now();
    tester.restart_at(sequence);
    tester.settle()?;
    Ok(say::healthy_after(tester.since(began)))
}

fn counter_wrap(tester: &mut Tester) -> Outcome {
    let (_, followed) = tester.cross_wrap()?;
    if followed {
        return Ok(say::followed_wrap());
    }
    tester.realign()?;
    tester.session.remark(say::wrap_realigns());
    Ok(say::returned_after_wrap())
}
