//! Messages that the peer did not send on this connection, or not at this point.

use rand::Rng;
use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_config::language::Text;

use super::group::{Check, group};
use crate::case::{Case, Defence, Group, Outcome, Threat};
use crate::fault::Fault;
use crate::rssp2::causes::Cause;
use crate::rssp2::fields::{Field, Repair};
use crate::rssp2::messages::insertion as say;
use crate::rssp2::probes::Injection;
use crate::rssp2::tester::{Data, PROOF, Plan, SAI_START, Tester, stranger};

const GROUP: Group = group(
    Threat::Insertion,
    &[Defence::Identifiers, Defence::Cryptography],
    "3027 9.4.1-2, II 5.2.1.6, 037 7.2.2.2.1",
);

pub fn cases() -> Vec<Case<Tester>> {
    let early = GROUP.defences(&[Defence::Authentication, Defence::Feedback]);
    vec![
        GROUP.check("forged-message", say::forged_message(), Cause::Mac, |it| {
            it.must_refuse(&forged)
        }),
        GROUP.clause("3027 9.4.5, 037 7.2.2.2.1.7").check(
            "wrong-destination",
            say::wrong_destination(),
            Cause::Mac,
            |it| it.must_refuse(&misdirected),
        ),
        GROUP.defences(&[]).clause("II 5.4.5.3.10, II 5.4.6").check(
            "unknown-message",
            say::unknown_message(),
            Cause::Misplaced,
            |it| it.must_refuse(&undefined),
        ),
        early.clause("3027 6.4 c, 037 7.2.5").check(
            "before-authentication",
            say::before_authentication(),
            Cause::Misplaced,
            |tester| too_early(tester, PROOF, &say::data_before_authentication()),
        ),
        early.clause("3027 6.4 c, II 5.4.5.1, II 5.4.10.3").check(
            "before-start",
            say::before_start(),
            Cause::Misplaced,
            |tester| too_early(tester, SAI_START, &say::data_before_start()),
        ),
        early.clause("037 7.2.5, 037 7.3.3.5").check(
            "late-authentication",
            say::late_authentication(),
            Cause::Misplaced,
            |tester| tester.reproduced(late_authentication),
        ),
        GROUP.clause("3027 9.4.4").check(
            "other-traffic",
            say::other_traffic(),
            Cause::Framing,
            |it| it.must_refuse(&text),
        ),
    ]
}

fn forged(tester: &mut Tester, good: &Data) -> Injection {
    let pdu = SaPdu::new(tester.config.role, Body::Data(&good.message));
    let pdu = SaPdu { mac: tester.session.rng.random(), ..pdu };
    Injection::Foreign(pdu.to_bytes(), say::guessed_mac())
}

fn misdirected(tester: &mut Tester, good: &Data) -> Injection {
    let mut keys = tester.keys.clone();
    keys.session.initiator = stranger(keys.session.initiator);
    keys.session.responder = stranger(keys.session.responder);
    Injection::Foreign(keys.seal(tester.config.role, &good.message), say::for_another_device())
}

fn undefined(tester: &mut Tester, good: &Data) -> Injection {
    let message = [&[good.message[0] ^ 0x40], &good.message[1..]].concat();
    Injection::Foreign(tester.seal(&message), say::undefined_type())
}

fn text(_: &mut Tester, _: &Data) -> Injection {
    let text = Fault::Repeat(b"GET /status HTTP/1.1\r\n".to_vec());
    Injection::Damage(Field::Whole, text, Repair::None)
}

fn too_early(tester: &mut Tester, step: usize, what: &Text) -> Outcome {
    tester.goes_along_with(&Plan { stop_before: Some(step), ..Plan::default() })?;
    let data = tester.data();
    tester.inject_pdu(data.pdu, what);
    // Its own timers take longer than this, so a release is the answer to our message.
    let released =
        tester.releases_within(tester.usual_ms().max(tester.limits.harmless_ms().min(1_000)))?;
    let evidence = say::after(what, tester.ending());
    // An echo would need a connection to come back on.
    match (released, tester.session.has_reports() && tester.session.sees_deliveries()) {
        (true, _) => Ok(evidence),
        (false, true) => Ok(say::and_delivered_nothing(evidence)),
        (false, false) => Err(tester.session.unreported(say::whether_ignored_is_delivered())),
    }
}

fn late_authentication(tester: &mut Tester) -> Outcome {
    let began = tester.session.now();
    let what = say::second_proof();
    tester.inject_pdu(tester.proof(), &what);
    tester.must_release(began, tester.limits.reaction_ms(), &what)
}
