//! Messages that the peer did not send on this connection, or not at this point.

use rand::Rng;
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Address, Encode};

use super::group;
use crate::case::{Case, Group, Outcome};
use crate::fault::Fault;
use crate::rssp2::handshake::{PROOF, Plan, SAI_START};
use crate::rssp2::injection::Injection;
use crate::rssp2::sai::Data;
use crate::rssp2::{Field, Repair, Tester};
use crate::{Defence, Threat};

const GROUP: Group = group(
    Threat::Insertion,
    &[Defence::Identifiers, Defence::Cryptography],
    "3027 9.4.1-2, II 5.2.1.6, 037 7.2.2.2.1",
);

pub fn cases() -> Vec<Case<Tester>> {
    let early = GROUP.defences(&[Defence::Authentication, Defence::Feedback]);
    vec![
        GROUP.case(
            "forged-message",
            "A message with the right numbers and a guessed MAC is not delivered.",
            |tester: &mut Tester| tester.must_refuse(&forged),
        ),
        GROUP.clause("3027 9.4.5, 037 7.2.2.2.1.7").case(
            "wrong-destination",
            "A message under the right key, but meant for another device, is not delivered.",
            |tester: &mut Tester| tester.must_refuse(&misdirected),
        ),
        GROUP.clause("3027 9.4.4").case(
            "other-traffic",
            "Text of another protocol comes on every link. Nothing is delivered.",
            |tester: &mut Tester| {
                let text = Fault::Repeat(b"GET /status HTTP/1.1\r\n".to_vec());
                tester.must_refuse(&|_, _| {
                    Injection::Damage(Field::Whole, text.clone(), Repair::None)
                })
            },
        ),
        GROUP.defences(&[]).clause("II 5.4.5.3.10, II 5.4.6").case(
            "unknown-message",
            "An authentic message of an undefined type is not delivered.",
            |tester: &mut Tester| {
                tester.must_refuse(&|tester, good| {
                    let message = [&[good.message[0] ^ 0x40], &good.message[1..]].concat();
                    Injection::Foreign(tester.seal(&message), "a message of an undefined type")
                })
            },
        ),
        early.clause("3027 6.4 c, 037 7.2.5").case(
            "before-authentication",
            "Data comes in place of AU3 or AR. It is not delivered.",
            |tester| too_early(tester, PROOF, "data before authentication"),
        ),
        early.clause("3027 6.4 c, II 5.4.5.1, II 5.4.10.3").case(
            "before-start",
            "Data comes in place of the first message of TTS or EC. It is not delivered.",
            |tester| too_early(tester, SAI_START, "data before the start of SAI"),
        ),
        early.clause("037 7.2.5, 037 7.3.3.5").case(
            "late-authentication",
            "AU3 or AR comes again when the connection is up. The device releases.",
            late_authentication,
        ),
    ]
}

fn forged(tester: &mut Tester, good: &Data) -> Injection {
    let pdu = SaPdu::new(tester.config.role, Body::Data(&good.message));
    let pdu = SaPdu { mac: tester.session.rng.random(), ..pdu };
    Injection::Foreign(pdu.to_bytes(), "a message with a guessed MAC")
}

/// An identity that differs in so many bits that it is unlikely to be a neighbour's.
pub fn stranger(address: Address) -> Address {
    Address { id: address.id ^ 0x5A_A55A, ..address }
}

fn misdirected(tester: &mut Tester, good: &Data) -> Injection {
    let mut keys = tester.keys.clone();
    let session = &mut keys.session;
    (session.initiator, session.responder) =
        (stranger(session.initiator), stranger(session.responder));
    Injection::Foreign(keys.seal(tester.config.role, &good.message), "a message for another device")
}

fn too_early(tester: &mut Tester, step: usize, what: &str) -> Outcome {
    tester.goes_along_with(&Plan { stop_before: Some(step), ..Plan::default() })?;
    let data = tester.data();
    tester.inject_pdu(data.pdu, what);
    // Its own timers take longer than this, so a release is the answer to our message.
    let released = tester.releases_within(tester.limits.harmless_ms())?;
    let evidence = format!("after {what} the device {}", tester.ending());
    // An echo would need a connection to come back on.
    match (released, tester.session.has_reports() && tester.session.sees_deliveries()) {
        (true, _) => Ok(evidence.into()),
        (false, true) => Ok(format!("{evidence}, but delivered nothing").into()),
        (false, false) => Err(tester.session.unreported("whether ignored data is delivered")),
    }
}

fn late_authentication(tester: &mut Tester) -> Outcome {
    let (began, what) = (tester.session.now(), "a second proof of the key");
    tester.inject_pdu(tester.proof(), what);
    tester.must_release(began, tester.limits.reaction_ms(), what)
}
