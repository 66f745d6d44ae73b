//! Frames that arrive out of order.

use rand::Rng;

use crate::case::{Case, Group, Outcome, Stop};
use crate::ledger::delivers_old_data;
use crate::rssp1::group::group;
use crate::rssp1::injection::Injection;
use crate::rssp1::messages::resequencing as say;
use crate::rssp1::probes::Tally;
use crate::rssp1::tester::Tester;
use crate::sim::{Impairment, Network};
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Resequencing,
    &[Defence::SequenceNumber, Defence::TimeStamp],
    "3027 9.4.1-2, 3027 9.4.5, I 5.1",
);
/// How long a bad network is kept up if nothing gets through it.
const PATIENT_CYCLES: u64 = 400;

pub fn cases() -> Vec<Case<Tester>> {
    vec![
        GROUP.case("overtaken", say::overtaken(), |tester| overtaken(tester, 1)),
        GROUP.case("reversed", say::reversed(), |tester| overtaken(tester, 2)),
        GROUP.case("swapped", say::swapped(), swapped),
        GROUP.case("bad-network", say::bad_network(), bad_network),
    ]
}

fn overtaken(tester: &mut Tester, count: usize) -> Outcome {
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen(say::order_of_deliveries()));
    }
    let mut held = Vec::new();
    for _ in 0..count {
        let late = tester.intercept()?.bytes;
        held.insert(0, Injection::foreign(late, say::overtaken_rsd(), delivers_old_data()));
    }
    let mut tally = Tally::default();
    tester.round(&mut tally, |_, _| held.clone())?;
    tester.conclude(&tally)
}

fn swapped(tester: &mut Tester) -> Outcome {
    const PAIRS: usize = 4;
    if !tester.session.has_reports() || !tester.session.sees_deliveries() {
        return Err(tester.session.unreported(say::order_within_cycle()));
    }
    for _ in 0..PAIRS {
        let first = tester.intercept()?;
        // A device may sort the frames of one cycle, and then deliver both.
        tester.session.allow(&first.payload);
        tester.next_cycle()?;
        tester.offer(Tester::send_data);
        tester.inject(&first.bytes, &[], &say::behind_successor());
        tester.hold()?;
        tester.settle()?;
    }
    Ok(say::pairs_swapped(PAIRS))
}

fn bad_network(tester: &mut Tester) -> Outcome {
    if !tester.session.sees_deliveries() {
        return Err(tester.session.unseen(say::order_of_deliveries()));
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
    let least_cycles = if tester.session.thorough { 1000 } else { 40 };
    let first = tester.session.ledger.next_ticket();
    let before = tester.session.ledger.delivered;
    let mut cycles = 0;
    // A device that realigns on every old frame seldom delivers here, so it gets more time.
    while cycles < least_cycles || cycles < PATIENT_CYCLES && !tester.session.ledger.reached(first)
    {
        // Counted time keeps the schedule the same from run to run.
        let now = rssp1::Instant::from_millis(cycles * u64::from(cycle_ms));
        cycles += 1;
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
    if !tester.session.ledger.reached(first) {
        return Err(Stop::Inconclusive(say::nothing_got_through()));
    }
    Ok(say::all_in_order(cycles, tester.session.ledger.delivered - before))
}
