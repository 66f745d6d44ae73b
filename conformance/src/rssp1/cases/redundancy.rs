//! Normal behaviour with two networks, and with a main and a standby.

use rssp1::Unit;

use super::group;
use crate::Threat;
use crate::bench::Signal;
use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp1::fields::encode;
use crate::rssp1::{Field, Repair, Tester, corrupt};

const GROUP: Group = group(Threat::Function, &[], "3027 9.2.4, 3027 9.2.6, 3027 7.1.6, I 7");

pub fn cases() -> Vec<Case<Tester>> {
    let pair = GROUP.clause("3027 7.3.1.5, I 7");
    vec![
        GROUP.case(
            "network-1-lost",
            "Network 1 fails, and the link carries on over network 2.",
            |tester| only_on(tester, 1),
        ),
        GROUP.case(
            "network-2-lost",
            "Network 2 fails, and the link carries on over network 1.",
            |tester| only_on(tester, 0),
        ),
        GROUP.case(
            "network-damaging",
            "Network 1 damages every frame, and the link carries on.",
            damaging,
        ),
        GROUP.case(
            "network-lagging",
            "Network 2 runs a cycle behind, and its copies do no harm.",
            lagging,
        ),
        pair.case(
            "with-standby",
            "A standby sends beside the main, and only the main's data counts.",
            with_standby,
        ),
        pair.case(
            "switch-over",
            "The other unit takes over in step, and the link carries on.",
            switch_over,
        ),
    ]
}

fn need_two_networks(tester: &Tester) -> Result<(), Stop> {
    match tester.config.networks {
        1 => Err(Stop::NotApplicable("the link has one network".into())),
        _ if tester.heard.networks.len() < 2 => {
            Err(Stop::Inconclusive("the device is heard on one network only".into()))
        }
        _ => Ok(()),
    }
}

fn only_on(tester: &mut Tester, network: usize) -> Outcome {
    need_two_networks(tester)?;
    tester.must_flow(|tester, data| tester.send_on(network, &data.bytes))
}

fn damaging(tester: &mut Tester) -> Outcome {
    need_two_networks(tester)?;
    tester.must_flow(|tester, data| {
        let damaged = corrupt(&data.bytes, Field::Payload, &Fault::Flip(vec![0]), Repair::None);
        tester.session.inject(
            Signal::Bytes(0, damaged.unwrap_or_default()),
            &data.bytes,
            "a flipped bit",
        );
        tester.send_on(1, &data.bytes);
    })
}

fn lagging(tester: &mut Tester) -> Outcome {
    need_two_networks(tester)?;
    let mut behind: Option<Vec<u8>> = None;
    let unbroken = tester.flows(|tester, data| {
        tester.send_on(0, &data.bytes);
        if let Some(earlier) = behind.replace(data.bytes.clone()) {
            tester.send_on(1, &earlier);
        }
    })?;
    if unbroken {
        return Ok("the late copies did not disturb the link".into());
    }
    tester.session.remark("a late copy makes the device realign; we recommend dropping it");
    Ok("the device realigned on the late copies, and the link returned".into())
}

fn with_standby(tester: &mut Tester) -> Outcome {
    // The standby's frame goes second, as one known stack lets the first of a number hide the rest.
    tester.must_flow(|tester, data| {
        tester.send(&data.bytes);
        let standby = tester.data();
        tester.session.ledger.forbid(&standby.payload, "an RSD from the standby");
        let mut frame = tester.standby_rsd(&standby);
        if let rssp_codec::rssp1::Body::Rsd(rsd) = &mut frame.body {
            rsd.unit = twin(rsd.unit);
        }
        tester.send(&encode(&frame));
    })
}

fn switch_over(tester: &mut Tester) -> Outcome {
    tester.session.note("the other unit becomes the main");
    tester.config.unit = twin(tester.config.unit);
    let outcome = tester.must_flow(|tester, data| tester.send(&data.bytes));
    tester.config.unit = twin(tester.config.unit);
    tester.disturb();
    match outcome {
        Err(Stop::Slow(why)) => Err(Stop::Inconclusive(
            format!(
                "{why}; it may tie each unit to its own IP address, which takes a second tester"
            )
            .into(),
        )),
        outcome => outcome,
    }
}

fn twin(unit: Unit) -> Unit {
    if unit == Unit::A { Unit::B } else { Unit::A }
}
