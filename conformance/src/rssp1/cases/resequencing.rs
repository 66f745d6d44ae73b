//! Frames that arrive out of order.

use rand::Rng;

use super::group;
use crate::case::{Case, Group, Outcome};
use crate::rssp1::Tester;
use crate::rssp1::injection::Injection;
use crate::rssp1::probes::Tally;
use crate::sim::{Impairment, Network};
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Resequencing,
    &[Defence::SequenceNumber, Defence::TimeStamp],
    "3027 9.4.1-2, 3027 9.4.5, I 5.1",
);

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case("overtaken", "An RSD that later ones have overtaken is not delivered.", |tester| overtaken(tester, 1)),
        GROUP.case("reversed", "Two overtaken RSDs that arrive in reverse are not delivered.", |tester| overtaken(tester, 2)),
        GROUP.case("swapped", "Neighbours swap places within a cycle. What is delivered is in order.", swapped),
        GROUP.case(
            "bad-network",
            "Seeded loss, copies, reordering and jitter hit every network. What is delivered is in order.",
            bad_network,
        ),
    ]
}

fn overtaken(tester: &mut Tester, count: usize) -> Outcome {
    let mut held = Vec::new();
    for _ in 0..count {
        held.push(tester.intercept()?);
    }
    let mut tally = Tally::default();
    tester.round(&mut tally, |_, _| {
        held.iter()
            .rev()
            .map(|late| Injection::foreign(late.bytes.clone(), "an overtaken RSD"))
            .collect()
    })?;
    tester.conclude(&tally)
}

fn swapped(tester: &mut Tester) -> Outcome {
    const PAIRS: usize = 4;
    if !tester.session.has_reports() || !tester.session.sees_deliveries() {
        return Err(tester.session.unreported("the order of deliveries within a cycle"));
    }
    for _ in 0..PAIRS {
        tester.settle()?;
        let first = tester.intercept()?;
        // A device may sort the frames of one cycle, and then deliver both.
        tester.session.allow(&first.payload);
        tester.tick()?;
        tester.inject(&first.bytes, &[], "an RSD behind its successor");
        tester.disturb();
    }
    Ok(format!("pairs swapped: {PAIRS}; nothing was delivered out of order").into())
}

fn bad_network(tester: &mut Tester) -> Outcome {
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen("the order of deliveries"));
    }
    let cycle_ms = tester.config.cycle_ms;
    let impairment = Impairment {
        loss: 0.2,
        copies: 0.2,
        reordering: 0.3,
        reorder_ms: 3 * cycle_ms,
        delay_ms: 0,
        jitter_ms: cycle_ms,
    };
    let mut networks: Vec<_> = (0..tester.config.networks)
        .map(|_| Network::new(impairment, tester.session.rng.random()))
        .collect();
    let (cycles, delivered) =
        (if tester.session.thorough { 1000 } else { 40 }, tester.session.ledger.delivered);
    // Counted time keeps the schedule the same from run to run.
    for now in (0..cycles).map(|cycle| rssp1::Instant::from_millis(cycle * u64::from(cycle_ms))) {
        tester.tick_with(|_, data| {
            networks.iter_mut().for_each(|network| network.send(now, data.bytes.clone()))
        })?;
        for (index, network) in networks.iter_mut().enumerate() {
            while let Some(bytes) = network.receive(now) {
                tester.send_on(index, &bytes);
            }
        }
    }
    tester.disturb();
    let delivered = tester.session.ledger.delivered - delivered;
    Ok(format!("cycles: {cycles}; payloads seen delivered, all in order: {delivered}").into())
}
