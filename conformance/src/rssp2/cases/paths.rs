//! One path is faulty and the other is sound.
//!
//! The standard lets the first copy of a packet decide, so a device that loses its connection over
//! such a fault gets a remark. It fails if it delivers wrong data, or does not recover.

use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::{ConnectRequest, HEADER_LEN, PacketType};
use rssp_codec::rssp2::masl::Body;
use rssp_config::language::Text;
use rssp2::Class;

use super::group::{Check, function};
use crate::bench::Signal;
use crate::case::{Case, Outcome, Stop};
use crate::fault::Fault;
use crate::rssp2::causes::Cause;
use crate::rssp2::fields::{Field, Repair, corrupt};
use crate::rssp2::messages::paths as say;
use crate::rssp2::tester::{Blockage, Plan, Reply, State, Tester, stranger};

/// How long a set-up on the sound link may take, besides the device's pauses between calls.
const PATIENCE_MS: u64 = 10_000;

pub fn cases() -> Vec<Case<Tester>> {
    let paths = function("3027 9.2.4, II 6.3.4.1, II 6.6.1.2.3");
    vec![
        paths.check("misrouted-link", say::misrouted_link(), Cause::Redundancy, misrouted_link),
        paths.check("closing-link", say::closing_link(), Cause::Redundancy, |tester| {
            tester.only_with_two_links()?;
            set_up_despite(tester, Blockage::Closes, say::closes())
        }),
        paths.clause("3027 9.2.4, II 6.6.2.2.1-3").check(
            "one-link-damaged",
            say::one_link_damaged(),
            Cause::Mac,
            one_link_damaged,
        ),
    ]
}

/// Tries a set-up while the normal link has `blockage`, which is `what`.
fn set_up_despite(tester: &mut Tester, blockage: Blockage, what: Text) -> Outcome {
    // Otherwise a mistake in the other link's address would pass for the device's weakness.
    tester.connect_fully()?;
    let plan = Plan { blocked: Some((0, blockage)), ..Plan::default() };
    let limit_ms = PATIENCE_MS + 2 * u64::from(tester.limits.device.ale.redial_ms);
    match tester.connect_within(&plan, limit_ms) {
        Ok(()) => Ok(say::came_up(what)),
        Err(Stop::Slow(_)) => {
            tester.session.remark(say::no_connection(&what, limit_ms));
            tester.connect(&Plan::default())?;
            Ok(say::came_up_afterwards(what))
        }
        Err(stop) => Err(stop),
    }
}

fn misrouted_link(tester: &mut Tester) -> Outcome {
    tester.only_with_two_links()?;
    if tester.calls() {
        return strangers_call(tester);
    }
    let answered = set_up_despite(tester, Blockage::Stranger, say::stranger_answers())?;
    let refused = set_up_despite(tester, Blockage::Refuses, say::stranger_refuses())?;
    Ok(Text::join([answered, refused]))
}

/// With a connection on one link, a call between two other devices comes in on the other.
fn strangers_call(tester: &mut Tester) -> Outcome {
    let link = tester.links.len() - 1;
    tester.connect(&Plan { blocked: Some((link, Blockage::Stranger)), ..Plan::default() })?;
    tester.run_in()?;
    tester.dial(link);
    tester.wait_until(tester.limits.reaction_ms(), |it| it.links[link].state != State::Dialling)?;
    let caller = stranger(tester.config.local);
    let request = ConnectRequest {
        caller,
        called: stranger(tester.config.peer),
        class: tester.config.class.code(),
        pdu: &tester.challenge(caller.id, Body::Au1),
    };
    let what = say::strangers_request();
    if tester.links[link].state != State::Open {
        return Err(tester.unmet(say::link_not_open()));
    }
    let packet = tester.unnumbered(PacketType::CR, request.to_bytes());
    tester.session.inject(Signal::Bytes(link, packet.on(link)), &[], &what);
    tester.run_for(tester.usual_ms())?;
    tester.close(link);
    if tester.confirm()? == Reply::Released {
        tester.session.remark(say::lost_connection(&what));
    }
    Ok(say::after(what, tester.ending()))
}

fn one_link_damaged(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    tester.connect_fully()?;
    let what = say::damaged_copy();
    let ticket = tester.session.ledger.next_ticket();
    let reply = tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
        let good = packet.on(0);
        // A request has no payload. With a wrong number, only its good copy can be answered.
        let flip = |field| corrupt(&good, field, &Fault::Flip(vec![3]), Repair::None);
        let bad = flip(Field::Payload).or_else(|| flip(Field::Sequence)).unwrap_or_default();
        tester.forbid_payload_of(bad.get(HEADER_LEN..).unwrap_or_default(), &what);
        tester.session.inject(Signal::Bytes(0, bad), &good, &what);
        tester.muted(|tester| tester.run_for(tester.brief_ms()))?;
        for link in tester.carriers().into_iter().filter(|link| *link != 0) {
            tester.write(link, packet.on(link));
        }
        // Our next message, on the first link, must not overtake the good copy.
        let pause_ms = (2 * tester.brief_ms()).min(tester.limits.harmless_ms());
        tester.muted(|tester| tester.run_for(tester.left_ms(tester.sai.last_sent, pause_ms)))
    })?;
    let sees_deliveries = tester.session.sees_deliveries();
    let was_taken = !sees_deliveries || tester.session.ledger.was_delivered(ticket);
    match reply {
        Reply::Taken if was_taken => return Ok(say::good_copy_taken()),
        Reply::Released => tester.session.remark(say::lost_connection(&what)),
        _ if tester.session.has_reports() => tester.session.remark(say::good_copy_unused()),
        _ => {}
    }
    if !sees_deliveries {
        return Err(tester.session.unseen(say::whether_damaged_is_delivered()));
    }
    let ending = tester.ending();
    tester.drop_call();
    Ok(say::damaged_not_delivered(ending))
}
