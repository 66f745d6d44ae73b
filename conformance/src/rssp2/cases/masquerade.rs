//! Someone who poses as the peer.

use rand::Rng;
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp2::Key;

use super::group;
use super::insertion::stranger;
use crate::case::{Case, Group, Outcome};
use crate::rssp2::Tester;
use crate::rssp2::handshake::{GREETING, PROOF, Plan};
use crate::rssp2::injection::{Injection, Tally};
use crate::rssp2::probes::applies;
use crate::rssp2::sai::Data;
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Masquerade,
    &[Defence::Authentication, Defence::Cryptography],
    "3027 9.4.1-2, II 5.2.1.6, 037 7.2.2.2.2",
);

pub fn cases() -> Vec<Case<Tester>> {
    let named = GROUP.defences(&[Defence::Identifiers, Defence::Authentication]);
    let directed = GROUP.defences(&[Defence::Identifiers, Defence::Cryptography]);
    vec![
        GROUP.case(
            "wrong-key",
            "The peer's identity comes with another key. The set-up ends.",
            wrong_key,
        ),
        named.clause("3027 9.4.5, II 5.5.2.2.3, II 6.5.2.4.6-8").case(
            "wrong-identity",
            "The right key comes with another identity. The set-up ends.",
            |tester: &mut Tester| {
                let plan = Plan { local: Some(stranger(tester.config.local)), ..Plan::default() };
                tester.must_refuse_set_up(GREETING, "a greeting from another identity", plan)
            },
        ),
        named.clause("3027 9.4.5, II 6.5.2.4.1-5").case(
            "wrong-called",
            "A call that is meant for another device is refused.",
            |tester: &mut Tester| {
                applies(tester.calls(), "the device is the caller")?;
                let plan = Plan { called: Some(stranger(tester.config.peer)), ..Plan::default() };
                tester.must_refuse_set_up(GREETING, "a CR for another device", plan)
            },
        ),
        GROUP.case(
            "replayed-connection",
            "Our set-up messages of an earlier connection come again, byte for byte. The set-up ends.",
            |tester: &mut Tester| {
                let plan = Plan { replay: Some(tester.keys.session), ..Plan::default() };
                tester.must_refuse_set_up(first_signed(tester), "a replayed set-up", plan)
            },
        ),
        GROUP.clause("3027 9.4.1-2, 037 7.2.2.2.4.6-7").case(
            "replayed-data",
            "A message under the session key of an earlier connection, with the right numbers, is not \
             delivered.",
            replayed_data,
        ),
        directed.clause("3027 9.4.1-2, 037 7.2.2.2.1.7, 037 7.2.4.1.7.1").case(
            "reflection",
            "The device gets back its own last message, and one that it could have sent with the \
             numbers that it expects. Neither is delivered.",
            reflection,
        ),
        directed.clause("037 7.2.3.3.2, 037 7.3.3.5.6").case(
            "direction-flag",
            "A message with a right MAC but the device's own direction flag is not delivered.",
            |tester: &mut Tester| {
                tester.must_refuse(&|tester, good| {
                    let device = tester.config.role.peer();
                    let pdu = tester.keys.sign(SaPdu::new(device, Body::Data(&good.message)), device);
                    Injection::Foreign(pdu, "a message with the wrong direction flag")
                })
            },
        ),
        GROUP.clause("037 7.2.2.3.3.2").limit(
            "forged-release",
            "A DI has no MAC, so whoever can write to a link can end the connection. No wrong data \
             follows from that.",
        ),
    ]
}

/// Our first message that has a MAC.
fn first_signed(tester: &Tester) -> usize {
    if tester.calls() { PROOF } else { GREETING }
}

fn wrong_key(tester: &mut Tester) -> Outcome {
    let plan = Plan { key: Some(Key::new(tester.session.rng.random())), ..Plan::default() };
    tester.must_refuse_set_up(first_signed(tester), "a MAC under a wrong key", plan)
}

fn replayed_data(tester: &mut Tester) -> Outcome {
    let earlier = tester.keys.clone();
    tester.connect(&Plan::default())?;
    tester.must_refuse(&|tester, good| {
        let pdu = earlier.seal(tester.config.role, &good.message);
        Injection::Foreign(pdu, "a message of an earlier connection")
    })
}

fn reflection(tester: &mut Tester) -> Outcome {
    let as_its_own = |tester: &mut Tester, good: &Data| {
        let pdu = tester.keys.seal(tester.config.role.peer(), &good.message);
        Injection::Foreign(pdu, "a reflected message with the numbers that the device expects")
    };
    let mut tally = Tally::default();
    tester.round(&mut tally, &as_its_own)?;
    tester.round(&mut tally, &|tester, _| {
        Injection::Foreign(tester.sai.their_last_pdu.clone(), "the device's own message, reflected")
    })?;
    tester.conclude_or_probe(&tally, &as_its_own)
}
