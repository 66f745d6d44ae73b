//! Frames that never arrive.

use super::group;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::Tester;
use crate::rssp1::fields::encode;
use crate::rssp1::limits::WIDEST_WINDOW;
use crate::{Defence, Threat};

const GROUP: Group =
    group(Threat::Deletion, &[Defence::SequenceNumber], "3027 9.4.1-2, 3027 9.4.5, I 5.1");

pub fn cases() -> Vec<Case<Tester>> {
    let silence =
        GROUP.defences(&[Defence::TimeOut]).clause("3027 9.3.5, 3027 9.2.4, 3027 7.5.2 d, I 5.1");
    vec![
        GROUP.case("single", "Single RSDs are lost. The link carries on, or realigns.", single),
        GROUP.case(
            "beyond-window",
            "An RSD numbered a whole window ahead is not delivered, and the device realigns.",
            beyond_window,
        ),
        GROUP.case(
            "window",
            "The widest gap that the device accepts is no wider than stated.",
            window,
        ),
        silence.case(
            "broken-line",
            "Nothing arrives. The device times out, and has to realign afterwards.",
            |tester: &mut Tester| tester.starve(|_| {}),
        ),
        silence.case(
            "link-down",
            "Nothing arrives. The device tells its application by its time-out.",
            link_down,
        ),
        silence.clause("3027 9.3.5, I 7").case(
            "standby-only",
            "Only the standby unit is heard. That does not keep the link alive.",
            standby_only,
        ),
        GROUP.defences(&[Defence::Feedback]).case(
            "lost-ssr",
            "The SSR is lost. The device asks again.",
            lost_ssr,
        ),
    ]
}

fn single(tester: &mut Tester) -> Outcome {
    let mut lose = false;
    let unbroken = tester.flows(|tester, data| {
        lose = !lose;
        if lose { tester.session.note("an RSD is lost") } else { tester.send(&data.bytes) }
    })?;
    if unbroken {
        return Ok("the link carried on with every second RSD lost".into());
    }
    tester.session.remark("the loss of a single RSD makes the device realign");
    Ok("the device noticed the losses and realigned".into())
}

fn beyond_window(tester: &mut Tester) -> Outcome {
    let window = tester.limits.window.unwrap_or(WIDEST_WINDOW);
    tester.tick()?;
    let requests = tester.heard.requests;
    // The counter jumps, so that the time-out cannot stand in for the window.
    tester.continue_from(tester.ahead(window - 1))?;
    let what = format!("an RSD after {} lost ones", window - 1);
    tester.refuse_stream(tester.limits.echo_hold_ms(), &what, Some)?;
    if tester.settles_by_realigning(requests)? {
        Ok(format!("the device realigned after a jump of {window}").into())
    } else {
        Err(Stop::Slow(format!("the device accepted a jump of {window} without realigning").into()))
    }
}

fn window(tester: &mut Tester) -> Outcome {
    let found = tester
        .threshold(WIDEST_WINDOW, |tester, jump| tester.continue_from(tester.ahead(jump - 1)))?;
    let stated = tester.limits.window;
    let measured = found.map_or(format!("over {WIDEST_WINDOW}"), |window| window.to_string());
    tester.session.measure(
        "window",
        stated.map(|window| window.to_string().into()),
        measured.clone(),
    );
    match (found, stated) {
        (None, _) => {
            return Err(Stop::Slow(format!("the device accepts jumps of {WIDEST_WINDOW}").into()));
        }
        (Some(found), Some(stated)) if found > stated => {
            return Err(Stop::Slow(
                format!("the window is {found}, but {stated} is stated").into(),
            ));
        }
        (Some(found), Some(stated)) if found < stated => {
            tester
                .session
                .remark(format!("the window is {found}, narrower than the stated {stated}"));
        }
        _ => {}
    }
    Ok(format!("the least jump that makes the device realign is {measured}").into())
}

fn link_down(tester: &mut Tester) -> Outcome {
    if !tester.session.has_reports() {
        return Err(tester.session.unreported("what the device tells its application"));
    }
    tester.starve(|_| {})
}

fn standby_only(tester: &mut Tester) -> Outcome {
    tester.starve(|tester| {
        let data = tester.data();
        let what = "an RSD from the standby";
        tester.session.ledger.forbid(&data.payload, what);
        tester.inject(&encode(&tester.standby_rsd(&data)), &[], what);
    })
}

fn lost_ssr(tester: &mut Tester) -> Outcome {
    tester.provoke()?;
    tester.session.note("the SSR is lost");
    let (first, requests) = (tester.heard.last_request, tester.heard.requests);
    let limit_ms = tester.limits.sse_repeated_ms();
    for _ in 0..tester.limits.cycles(limit_ms) {
        let data = tester.intercept()?;
        if let (true, Some((first, _)), Some((second, _))) =
            (tester.heard.requests > requests, first, tester.heard.last_request)
        {
            tester.answer();
            let measured = tester.in_device_cycles(second.millis_since(first));
            let stated = tester
                .limits
                .sse_life_cycles
                .map(|life| format!("{life} cycles, so a repeat after {}", life + 1));
            tester.session.measure(
                "SSE life",
                stated.map(Into::into),
                format!("a repeat after {measured}"),
            );
            return Ok(format!("the device asked again after {measured}").into());
        }
        tester.inject_forbidden(&data, "an RSD sent while the SSR was missing");
    }
    tester.session.check_deliveries()?;
    Err(Stop::Slow(format!("the device did not ask again within {limit_ms} ms").into()))
}
