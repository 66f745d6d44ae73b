//! Someone who poses as the peer.

use rand::Rng;
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp2::Key;

use super::group::{Check, group};
use crate::case::{Case, Defence, Group, Outcome, Stop, Threat};
use crate::fault::Fault;
use crate::rssp2::causes::Cause;
use crate::rssp2::fields::Field;
use crate::rssp2::messages::masquerade as say;
use crate::rssp2::probes::{Injection, Tally};
use crate::rssp2::tester::{Data, GREETING, PROOF, Plan, Tester, stranger};

const GROUP: Group = group(
    Threat::Masquerade,
    &[Defence::Authentication, Defence::Cryptography],
    "3027 9.4.1-2, II 5.2.1.6, 037 7.2.2.2.2",
);
/// The case that reports a reuse of random numbers, wherever in the run that was.
pub const RANDOM_CASE: &str = "rssp2.masquerade.replayed-connection";
/// So many set-ups show a generator of a thousand values, 999 times in a thousand.
const SET_UPS_WANTED: usize = 120;
const SET_UPS_BUDGET_MS: u64 = 30_000;

pub fn cases() -> Vec<Case<Tester>> {
    let named = GROUP.defences(&[Defence::Identifiers, Defence::Authentication]);
    let directed = GROUP.defences(&[Defence::Identifiers, Defence::Cryptography]);
    vec![
        GROUP.check("wrong-key", say::wrong_key(), Cause::SetUpMac, wrong_key),
        named.clause("3027 9.4.5, II 5.5.2.2.3, II 6.5.2.4.6-8").check(
            "wrong-identity",
            say::wrong_identity(),
            Cause::Identity,
            wrong_identity,
        ),
        named.clause("3027 9.4.5, II 6.5.2.4.1-5").check(
            "wrong-called",
            say::wrong_called(),
            Cause::Identity,
            wrong_called,
        ),
        GROUP.clause("3027 9.4.1-2, 037 7.2.2.2.4.6-7").check(
            "replayed-data",
            say::replayed_data(),
            Cause::Mac,
            replayed_data,
        ),
        directed.clause("3027 9.4.1-2, 037 7.2.2.2.1.7, 037 7.2.4.1.7.1").check(
            "reflection",
            say::reflection(),
            Cause::Direction,
            reflection,
        ),
        directed.clause("037 7.2.3.3.2, 037 7.3.3.5.6").check(
            "direction-flag",
            say::direction_flag(),
            Cause::Direction,
            |it| it.must_refuse(&backwards),
        ),
        GROUP.clause("037 7.2.2.3.3.2").limit("forged-release", say::forged_release()),
    ]
}

/// The case that gains from every set-up before it.
pub fn late_cases() -> Vec<Case<Tester>> {
    let expectation = say::replayed_connection();
    vec![GROUP.check("replayed-connection", expectation, Cause::Random, replayed_connection)]
}

/// Our first message that has a MAC.
fn first_signed(tester: &Tester) -> usize {
    if tester.calls() { PROOF } else { GREETING }
}

fn wrong_key(tester: &mut Tester) -> Outcome {
    let plan = Plan { key: Some(Key::new(tester.session.rng.random())), ..Plan::default() };
    tester.must_refuse_set_up(first_signed(tester), &say::mac_under_wrong_key(), plan)
}

fn wrong_identity(tester: &mut Tester) -> Outcome {
    let plan = Plan { local: Some(stranger(tester.config.local)), ..Plan::default() };
    tester.must_refuse_set_up(GREETING, &say::greeting_from_another(), plan)
}

fn wrong_called(tester: &mut Tester) -> Outcome {
    tester.only_as_caller()?;
    let plan = Plan { called: Some(stranger(tester.config.peer)), ..Plan::default() };
    tester.must_refuse_set_up(GREETING, &say::request_for_another(), plan)
}

fn replayed_connection(tester: &mut Tester) -> Outcome {
    tester.monitor.leaves_reuse_to_its_case = true;
    let plan = Plan { replay: Some(tester.keys.session), ..Plan::default() };
    let outcome = tester
        .must_refuse_set_up(first_signed(tester), &say::replayed_set_up(), plan)
        .and_then(|evidence| draw_randoms(tester).map(|()| evidence));
    tester.monitor.leaves_reuse_to_its_case = false;
    if let Some(reuse) = tester.monitor.reuse() {
        return Err(Stop::Fail(say::so_replay_can_succeed(reuse)));
    }
    if matches!(outcome, Err(Stop::Fail(_))) {
        tester.blame(Cause::SetUpMac);
    }
    Ok(say::and_all_different(outcome?, tester.monitor.set_ups))
}

/// Makes the device draw more random numbers, after failed set-ups above all.
fn draw_randoms(tester: &mut Tester) -> Result<(), Stop> {
    let began = tester.session.now();
    let failing = Plan {
        fault: Some((PROOF, say::wrong_proof())),
        damage: Some((Field::Mac, Fault::Complement)),
        stop_before: Some(PROOF + 1),
        ..Plan::default()
    };
    let broken_off = Plan { stop_before: Some(PROOF), ..Plan::default() };
    for plan in [&failing, &failing, &broken_off] {
        tester.goes_along_with(plan)?;
    }
    while tester.monitor.set_ups < SET_UPS_WANTED
        && tester.monitor.reuse().is_none()
        && tester.left_ms(began, SET_UPS_BUDGET_MS) > 0
    {
        tester.goes_along_with(&broken_off)?;
    }
    Ok(())
}

fn replayed_data(tester: &mut Tester) -> Outcome {
    let earlier = tester.keys.clone();
    tester.connect(&Plan::default())?;
    tester.must_refuse(&|tester, good| {
        let pdu = earlier.seal(tester.config.role, &good.message);
        Injection::Foreign(pdu, say::of_earlier_connection())
    })
}

fn backwards(tester: &mut Tester, good: &Data) -> Injection {
    let device = tester.config.role.peer();
    let pdu = tester.keys.sign(SaPdu::new(device, Body::Data(&good.message)), device);
    Injection::Foreign(pdu, say::wrong_direction())
}

fn reflection(tester: &mut Tester) -> Outcome {
    let as_its_own = |tester: &mut Tester, good: &Data| {
        let pdu = tester.keys.seal(tester.config.role.peer(), &good.message);
        Injection::Foreign(pdu, say::reflected_with_numbers())
    };
    let mut tally = Tally::default();
    tester.round(&mut tally, &as_its_own)?;
    tester.round(&mut tally, &|tester, _| {
        Injection::Foreign(tester.sai.their_last_pdu.clone(), say::own_message_reflected())
    })?;
    tester.conclude_or_probe(&tally, &as_its_own)
}
