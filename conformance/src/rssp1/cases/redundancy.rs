//! Normal behaviour with two networks, and with a main and a standby.

use rssp_codec::rssp1::CLASS_STANDBY;

use crate::Threat;
use crate::bench::Signal;
use crate::case::{Case, Group, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp1::causes;
use crate::rssp1::fields::{Field, Repair, corrupt};
use crate::rssp1::group::group;
use crate::rssp1::messages::{insertion, redundancy as say};
use crate::rssp1::sender::{Data, Sender, other_address};
use crate::rssp1::tester::Tester;

const GROUP: Group = group(Threat::Function, &[], "3027 9.2.4, 3027 9.2.6, 3027 7.1.6, I 7");
/// How far the counter of another link is from ours.
const FOREIGN_OFFSET: u32 = 2_000;

pub fn cases() -> Vec<Case<Tester>> {
    let pair = GROUP.clause("3027 7.3.1.5, I 7");
    vec![
        GROUP.case("network-1-lost", say::network_lost(1, 2), |tester| lost(tester, 0)),
        GROUP.case("network-2-lost", say::network_lost(2, 1), |tester| lost(tester, 1)),
        GROUP.case("network-damaging", say::damaging(), damaging),
        GROUP.case("network-lagging", say::lagging(), lagging),
        GROUP.case("network-misrouted", say::misrouted(), misrouted),
        pair.case("with-standby", say::with_standby(), with_standby),
        pair.case("switch-over", say::switch_over(), switch_over),
    ]
}

fn need_two_networks(tester: &Tester) -> Result<(), Stop> {
    match tester.config.networks {
        1 => Err(Stop::NotApplicable(say::one_network())),
        _ if tester.heard.networks.len() < 2 => Err(Stop::Inconclusive(say::heard_on_one())),
        _ => Ok(()),
    }
}

fn lost(tester: &mut Tester, network: usize) -> Outcome {
    need_two_networks(tester)?;
    tester
        .must_flow(causes::one_path(), |tester, data| tester.send_on(1 - network, &data.bytes))?;
    tester.dead_network = Some(network);
    let realigned = tester.realign();
    tester.dead_network = None;
    match realigned {
        Ok(()) => Ok(say::carried_and_realigned(2 - network)),
        Err(Stop::Slow(_)) => {
            Err(tester.missed(causes::one_path(), say::no_alignment_over(2 - network)))
        }
        Err(stop) => Err(stop),
    }
}

fn damaging(tester: &mut Tester) -> Outcome {
    need_two_networks(tester)?;
    tester.must_flow(causes::one_path(), |tester, data| {
        let damaged = corrupt(&data.bytes, Field::Payload, &Fault::Flip(vec![0]), Repair::None);
        let signal = Signal::Bytes(0, damaged.unwrap_or_default());
        tester.session.inject(signal, &data.bytes, say::flipped_bit());
        tester.send_on(1, &data.bytes);
    })
}

fn lagging(tester: &mut Tester) -> Outcome {
    need_two_networks(tester)?;
    let mut behind: Option<Vec<u8>> = None;
    let is_unbroken = tester.flows(|tester, data| {
        tester.send_on(0, &data.bytes);
        if let Some(earlier) = behind.replace(data.bytes.clone()) {
            tester.send_on(1, &earlier);
        }
    })?;
    if is_unbroken {
        return Ok(say::late_copies_harmless());
    }
    tester.session.remark(say::late_copy_realigns());
    Ok(say::returned_after_late_copies())
}

fn misrouted(tester: &mut Tester) -> Outcome {
    need_two_networks(tester)?;
    // That leaves room for numbers below ours.
    tester.realign()?;
    let evidence = tester.must_flow(causes::one_path(), |tester, data| {
        send_foreign(tester, data, FOREIGN_OFFSET.wrapping_neg());
        tester.send_on(1, &data.bytes);
    })?;
    // One known stack lets any frame hide those with lower numbers, so this earns only a remark.
    let is_unbroken = tester.flows(|tester, data| {
        send_foreign(tester, data, FOREIGN_OFFSET);
        let reflected = Signal::Bytes(0, tester.heard.last_rsd.clone());
        tester.session.inject(reflected, &[], say::own_rsd());
        tester.send_on(1, &data.bytes);
    })?;
    if !is_unbroken {
        tester.session.remark(say::higher_numbers_hide());
    }
    Ok(evidence)
}

/// The payload of a frame beside `good`. It takes no turn from a short list of given payloads.
fn decoy(good: &Data) -> Vec<u8> {
    good.payload.iter().map(|byte| !byte).collect()
}

/// Sends on network 1 an RSD of another link, whose counter is `offset` ahead of ours.
fn send_foreign(tester: &mut Tester, good: &Data, offset: u32) {
    let mut stranger = tester.sender.with_other_sid();
    stranger.local.address = other_address(stranger.local.address);
    stranger.destination = other_address(stranger.destination);
    stranger.position.sequence = stranger.position.sequence.plus(offset);
    let data = stranger.data(decoy(good));
    tester.forbid(&data.payload, say::foreign_rsd(), causes::code_unchecked());
    tester.session.inject(Signal::Bytes(0, data.bytes), &[], say::foreign_rsd());
}

fn with_standby(tester: &mut Tester) -> Outcome {
    // The standby's frame goes second, as one known stack lets the first of a number hide the rest.
    tester.must_flow(causes::standby_disturbs(), |tester, data| {
        tester.send_data(data);
        let standby = Sender { class: CLASS_STANDBY, ..tester.sender.twin() };
        let data = standby.data(decoy(data));
        tester.forbid(&data.payload, insertion::standby_rsd(), causes::takes_standby());
        tester.send_data(&data);
    })
}

fn switch_over(tester: &mut Tester) -> Outcome {
    tester.session.note(say::other_unit_is_main());
    let is_unbroken = tester.flows(|tester, data| {
        tester.send_data(&tester.sender.twin().data(data.payload.clone()));
    })?;
    if is_unbroken { tester.flow_evidence() } else { Err(Stop::Inconclusive(say::unit_refused())) }
}
