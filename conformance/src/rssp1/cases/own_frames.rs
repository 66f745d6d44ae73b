//! The device's own frames, which the listener checks for the whole run.

use crate::Threat;
use crate::case::{Case, Group, Outcome, Stop};
use crate::rssp1::causes;
use crate::rssp1::group::group;
use crate::rssp1::messages::{function as say, link};
use crate::rssp1::tester::Tester;

const GROUP: Group = group(Threat::Function, &[], "3027 9.4.5, I 1, I 3");
/// The device's cycles over which its cycle is measured.
const WATCHED_CYCLES: u64 = 24;

pub fn at_first() -> Case<Tester> {
    GROUP.case("device-frames", say::device_frames(), device_frames)
}

pub fn at_last() -> Case<Tester> {
    GROUP.case("whole-run", say::whole_run(), |tester: &mut Tester| {
        watch(tester)?;
        if tester.session.is_resumed {
            return Err(Stop::Inconclusive(say::verified_since_resuming(tester.heard.verified)));
        }
        Ok(say::whole_run_verified(tester.heard.verified))
    })
}

fn device_frames(tester: &mut Tester) -> Outcome {
    tester.heard.pace = Default::default();
    tester.heard.networks.clear();
    let verified = watch(tester)?;
    let cycle_ms = tester.heard.pace.cycle_ms().ok_or_else(|| Stop::Slow(link::data_stopped()))?;
    let stated_ms = u64::from(tester.config.peer_cycle_ms);
    tester.session.measure(
        say::cycle(),
        Some(format!("{stated_ms} ms").into()),
        format!("{cycle_ms} ms"),
    );
    if cycle_ms.abs_diff(stated_ms) > 1 + stated_ms / 20 {
        tester.session.remark(say::other_cycle(cycle_ms, stated_ms));
    }
    let is_silent = |network: &usize| !tester.heard.networks.contains(network);
    if let Some(silent) = (0..tester.config.networks).find(is_silent) {
        return Err(Stop::Inconclusive(say::silent_network(silent + 1)));
    }
    Ok(say::rsds_verified(verified, cycle_ms))
}

/// Listens a while longer, and judges every frame since the start. Gives the RSDs that it added.
fn watch(tester: &mut Tester) -> Result<u64, Stop> {
    let before = tester.heard.verified;
    for _ in 0..tester.limits.cycles(WATCHED_CYCLES * tester.limits.device_ms) {
        tester.tick()?;
    }
    let flaws = &tester.heard.flaws;
    if let Some(flaw) = &flaws.last {
        let why = link::in_device_frame(flaw);
        if flaws.count > flaws.damaged {
            let cause = causes::flawed_frames();
            tester.session.blame(cause.code, cause.title);
            return Err(Stop::Fail(why));
        }
        // A line can damage frames too, and the tester cannot tell where that happened.
        return Err(Stop::Inconclusive(say::damaged_on_arrival(flaws.damaged, why)));
    }
    match tester.heard.verified - before {
        0 => Err(Stop::Slow(link::data_stopped())),
        verified => Ok(verified),
    }
}
