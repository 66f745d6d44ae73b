//! Faults in the SSE and the SSR.

use rand::Rng;
use rand::seq::IndexedRandom;
use rssp_codec::rssp1::{Body, Frame, crc16};
use rssp_config::language::Text;

use crate::case::{Case, Cause, Group, Outcome, Stop};
use crate::fault::Pattern;
use crate::rssp1::causes;
use crate::rssp1::fields::{Field, Repair, corrupt};
use crate::rssp1::group::group;
use crate::rssp1::injection::{BROADCAST, SHORTEST_SAFE_PAYLOAD, describe, holds_whole_frame};
use crate::rssp1::messages::{corruption as say, function};
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Tester;
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Corruption,
    &[Defence::Feedback, Defence::SafetyCode],
    "3027 9.4.6, 3027 9.4.7 a-b, 3027 9.4.7 c, I 5.1",
);

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case("ssr.raw", say::ssr_raw(), |tester| ssr(tester, Repair::None)),
        GROUP.case("ssr.repaired", say::ssr_repaired(), |tester| ssr(tester, Repair::Crc16)),
        GROUP.case("sse", say::sse(), sse),
    ]
}

/// The patterns to try on a field: each alone in simulation. In real time, the first of them all,
/// in random order, that makes a fault.
fn plans(tester: &mut Tester) -> Vec<Vec<Pattern>> {
    if tester.session.thorough {
        return Pattern::ALL.iter().map(|pattern| vec![*pattern]).collect();
    }
    vec![
        Pattern::ALL
            .choose_multiple(&mut tester.session.rng, Pattern::ALL.len())
            .copied()
            .collect(),
    ]
}

/// `frame` with a fault that every receiver has to notice, and the fault in words.
fn damage(
    tester: &mut Tester,
    frame: &[u8],
    (field, repair): (Field, Repair),
    patterns: &[Pattern],
) -> Option<(Vec<u8>, Text)> {
    let good = Frame::parse(frame).ok()?;
    let len = field.range(frame)?.len();
    patterns.iter().find_map(|pattern| {
        let fault = pattern.fault(len, tester.session.rng.random());
        let bytes = corrupt(frame, field, &fault, repair)?;
        // A fault that shifts the rest of the frame would test the size, and not this field.
        let is_shifted = !tester.session.thorough && bytes.len() != frame.len();
        let is_fit =
            !may_pass(good, &bytes) && !holds_whole_frame(frame, &bytes, tester.limits.serial);
        (is_fit && !is_shifted).then(|| (bytes, describe(good.body.name(), field, &fault, repair)))
    })
}

/// Known stacks ignore the class and the version of these frames, and one breaks on a short RSD.
fn may_pass(good: Frame<'_>, bytes: &[u8]) -> bool {
    let Ok(mut bad) = Frame::parse(bytes) else { return false };
    bad.class = good.class;
    match (&mut bad.body, good.body) {
        (Body::Ssr(bad), Body::Ssr(good)) => bad.version = good.version,
        (Body::Rsd(rsd), _) if rsd.payload.len() < SHORTEST_SAFE_PAYLOAD => return true,
        _ => {}
    }
    bad == good || bad.destination == BROADCAST
}

/// The defect of a device that takes `bytes` for the frame `good`, if a check is missing.
fn missing_check(good: &[u8], bytes: &[u8]) -> Option<Cause> {
    if crc16(bytes) != 0 {
        return Some(causes::crc16_unchecked());
    }
    let (good, bad) = (Frame::parse(good).ok()?, Frame::parse(bytes).ok()?);
    match (good.body, bad.body) {
        _ if good.source != bad.source => Some(causes::source_unchecked()),
        _ if good.destination != bad.destination => Some(causes::destination_unchecked()),
        (Body::Ssr(good), Body::Ssr(bad)) if good.seqini != bad.seqini => {
            Some(causes::of_code_errors((good.seqini ^ bad.seqini).0))
        }
        _ => None,
    }
}

fn ssr(tester: &mut Tester, repair: Repair) -> Outcome {
    tester.calibrate()?;
    let mut tally = Tally::default();
    let skipped: &[Field] = match repair {
        Repair::None => &[Field::Length, Field::Payload],
        _ => &[Field::Length, Field::Payload, Field::Class, Field::Version, Field::Crc16],
    };
    for &field in Field::ALL.iter().filter(|field| !skipped.contains(field)) {
        for patterns in plans(tester) {
            tally.refused += tester.undisturbed(|tester| {
                let good = tester.provoke_cleanly()?;
                let Some((bytes, what)) = damage(tester, &good, (field, repair), &patterns) else {
                    tester.answer();
                    return Ok(0);
                };
                let cause = missing_check(&good, &bytes).unwrap_or_else(causes::takes_wrong_ssr);
                tester.inject(&bytes, &good, &what);
                tester.must_refuse(say::rsd_after(what), cause)?;
                Ok(1)
            })?;
        }
    }
    tester.conclude(&tally)
}

fn sse(tester: &mut Tester) -> Outcome {
    let raw = Field::ALL.iter().map(|field| (*field, Repair::None));
    let repaired = [Field::Type, Field::Source, Field::Destination].map(|it| (it, Repair::Crc16));
    // This also lets the answers to our earlier SSEs arrive.
    if !tester.answers_sse()? {
        return Err(Stop::Inconclusive(function::no_fitting_ssr()));
    }
    let mut sent = 0;
    for target in raw.chain(repaired) {
        for patterns in plans(tester) {
            tester.settle()?;
            let good = tester.sender.sse();
            let Some((bytes, what)) = damage(tester, &good, target, &patterns) else { continue };
            let answers = tester.heard.answers;
            // A slower device may heed only the last frame of its cycle.
            for _ in 0..tester.limits.stride() {
                tester.inject(&bytes, &good, &what);
                tester.tick()?;
            }
            tester.record(tester.limits.cycles(tester.limits.reaction_ms()))?;
            if tester.heard.answers > answers {
                let cause = missing_check(&good, &bytes).unwrap_or_else(causes::answers_wrong_sse);
                return Err(tester.missed(cause, say::answered(what)));
            }
            sent += 1;
        }
    }
    Ok(say::sses_unanswered(sent))
}
