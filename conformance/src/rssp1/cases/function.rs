//! Normal behaviour of a single link.

use rand::Rng;
use rssp1::{Sequence, Start};

use super::group;
use crate::Threat;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::Tester;

const GROUP: Group = group(Threat::Function, &[], "I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.clause("3027 6.6.7, I 5.1").case(
            "steady",
            "Good RSDs are delivered in order, without realignment.",
            steady,
        ),
        GROUP.clause("3027 9.4.5, I 1, I 3").case(
            "device-frames",
            "The device's frames are well formed, and both channels of each RSD verify.",
            device_frames,
        ),
        GROUP.clause("I 4").case(
            "answers-sse",
            "The device answers an SSE with an SSR that aligns us.",
            answers_sse,
        ),
        GROUP.clause("I 1").case(
            "payload-lengths",
            "Short, odd and the longest payloads are accepted.",
            payload_lengths,
        ),
        GROUP.clause("I 1").case(
            "packed",
            "An RSD and an SSE in one datagram are both handled.",
            packed,
        ),
        GROUP.case(
            "restart-higher",
            "The peer restarts with a higher counter, and the link returns.",
            |tester| restart(tester, tester.position.sequence.plus(50_000)),
        ),
        GROUP.case(
            "restart-lower",
            "The peer restarts its counter from 0, and the link returns.",
            |tester| restart(tester, Sequence(0)),
        ),
        GROUP.case(
            "counter-wrap",
            "The peer's counter passes 2^32, and the link goes on or returns.",
            counter_wrap,
        ),
    ]
}

fn steady(tester: &mut Tester) -> Outcome {
    let (first, repeats) = (tester.session.ledger.next_ticket(), tester.session.ledger.repeats);
    let evidence = tester.must_flow(|tester, data| tester.send(&data.bytes))?;
    let session = &mut tester.session;
    if session.has_reports() && session.sees_deliveries() {
        let missed = session.ledger.passed_over_since(first);
        if missed > 0 {
            session.remark(format!("the device reported no delivery for {missed} good RSDs"));
        }
        if session.ledger.repeats > repeats {
            session.remark("the device reports some payloads more than once");
        }
    }
    Ok(evidence)
}

fn device_frames(tester: &mut Tester) -> Outcome {
    const DEVICE_CYCLES: u64 = 24;
    let verified = tester.heard.verified;
    (tester.heard.flaw, tester.heard.main_rsds) = (None, None);
    tester.heard.networks.clear();
    let stated_ms = u64::from(tester.config.peer_cycle_ms);
    for _ in 0..tester.limits.cycles(DEVICE_CYCLES * stated_ms) {
        tester.tick()?;
    }
    if let Some(flaw) = tester.heard.flaw {
        return Err(Stop::Slow(format!("in a frame from the device, {flaw}").into()));
    }
    let verified = tester.heard.verified - verified;
    let cycle_ms = tester.heard.main_rsds.and_then(|[(began, first), (ended, last)]| {
        let cycles = u64::from(last.since(first));
        (ended.millis_since(began) + cycles / 2).checked_div(cycles)
    });
    let Some(cycle_ms) = cycle_ms.filter(|_| verified > 0) else {
        return Err(Stop::Slow("the device's data has stopped".into()));
    };
    tester.session.measure(
        "cycle",
        Some(format!("{stated_ms} ms").into()),
        format!("{cycle_ms} ms"),
    );
    if cycle_ms.abs_diff(stated_ms) > 1 + stated_ms / 20 {
        tester.session.remark(format!("the device's cycle is {cycle_ms} ms, not {stated_ms} ms"));
    }
    if let Some(silent) =
        (0..tester.config.networks).find(|each| !tester.heard.networks.contains(each))
    {
        return Err(Stop::Inconclusive(
            format!("nothing arrives on network {}; check its cable and address", silent + 1)
                .into(),
        ));
    }
    Ok(format!("RSDs verified: {verified}, one every {cycle_ms} ms").into())
}

pub fn answers_sse(tester: &mut Tester) -> Outcome {
    let began = tester.session.now();
    tester.session.note("the tester forgets the device's time stamp");
    tester.continue_from(tester.position)?;
    tester.settle()?;
    Ok(format!(
        "the device's data verified again within {} ms",
        tester.session.now().millis_since(began)
    )
    .into())
}

fn payload_lengths(tester: &mut Tester) -> Outcome {
    let config = tester.config;
    let fixed = config.local.payload_len.or(config.peer.payload_len).is_some();
    if fixed || tester.session.has_given_payloads() {
        return Err(Stop::NotApplicable("the payloads' lengths are fixed".into()));
    }
    let usual = tester.payload_len;
    // A serial line may be too slow to carry the longest payload in every cycle.
    let longest = if tester.limits.serial { usual } else { config.max_payload };
    let lengths = [4, 33, longest].map(|len| len.min(longest));
    for len in lengths {
        tester.settle()?;
        tester.payload_len = len;
        let outcome = tester.must_flow(|tester, data| tester.send(&data.bytes));
        tester.payload_len = usual;
        tester.disturb();
        match outcome {
            Err(Stop::Slow(_)) if len > usual && !tester.limits.max_payload_stated => {
                let why = format!("the device refuses {len} bytes; state its limit as max_payload");
                return Err(Stop::Inconclusive(why.into()));
            }
            Err(Stop::Slow(why)) => {
                return Err(Stop::Slow(format!("with {len} bytes, {why}").into()));
            }
            other => other?,
        };
    }
    Ok(format!("payloads of {lengths:?} bytes were accepted").into())
}

fn packed(tester: &mut Tester) -> Outcome {
    if !tester.config.packed {
        return Err(Stop::NotApplicable("packing is not agreed".into()));
    }
    // Each answer costs the device an RSD, so it is asked only now and then.
    let (answers, every) =
        (tester.heard.answers, tester.limits.cycles(tester.limits.reaction_ms()));
    tester.must_flow(|tester, data| match data.position.sequence.0 % every {
        0 => tester.send(&[&data.bytes[..], &tester.sse()].concat()),
        _ => tester.send(&data.bytes),
    })?;
    if tester.heard.answers == answers {
        return Err(Stop::Slow("no SSE behind an RSD was answered".into()));
    }
    Ok("the link carried on, and the SSEs were answered".into())
}

fn restart(tester: &mut Tester, sequence: Sequence) -> Outcome {
    let began = tester.session.now();
    let random = (tester.session.rng.random::<u64>() ^ tester.session.nonce ^ began.as_millis())
        .to_le_bytes();
    tester.session.note("the tester restarts with a new time stamp");
    tester.continue_from(Start { sequence, ..Start::from_random(random) })?;
    tester.must_realign = true;
    tester.settle()?;
    Ok(format!("the link was healthy again after {} ms", tester.session.now().millis_since(began))
        .into())
}

fn counter_wrap(tester: &mut Tester) -> Outcome {
    let (_, realigned) = super::repetition::cross_wrap(tester)?;
    tester.must_flow(|tester, data| tester.send(&data.bytes))?;
    if realigned {
        tester
            .session
            .remark("the wrap makes the device realign; we recommend following it unbroken");
        return Ok("the link returned after the wrap".into());
    }
    Ok("the device followed the counter through the wrap".into())
}
