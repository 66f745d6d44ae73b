//! Links that fail and come back, in both classes.

use rssp_codec::rssp2::ale::Header;
use rssp_config::language::Text;
use rssp2::Class;

use super::group::{Check, function};
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::redundancy as say;
use crate::rssp2::tester::{Blockage, Outgoing, State, Tester, switch_to};

/// The standard gives no period for keep-alives, so a device gets at least this long.
const KEEP_ALIVE_PATIENCE_MS: u64 = 10_000;
/// Writes to a closed link seem to succeed at first. After this long the next one draws a reset,
/// the second fails, and the third shows whether that message was lost.
const WRITES_SUCCEED_MS: u64 = 3_000;
const WRITES_NEEDED: u64 = 3;
const WRITES_PATIENCE_MS: u64 = 8_000;

pub fn cases() -> Vec<Case<Tester>> {
    let lost = function("3027 9.2.4, II 6.5.4.8.3, II 6.6.1.4, II 6.6.2.3");
    let cause = Cause::Redundancy;
    vec![
        lost.check("normal-link-lost", say::link_lost(say::normal()), cause, |it| link_lost(it, 0)),
        lost.check("redundant-link-lost", say::link_lost(say::redundant()), cause, |it| {
            link_lost(it, 1)
        }),
        function("3027 9.2.4, II 6.6.2.2.1-3").check(
            "one-link-heard",
            say::one_link_heard(),
            cause,
            one_link_heard,
        ),
        function("II 6.6.1.4.2, II 6.6.1.4.4").check(
            "switch-packet",
            say::switch_packet(),
            cause,
            |it| {
                let outcome = switch_packet(it);
                it.needs_pause(outcome)
            },
        ),
        function("II 6.6.1.3.2-3").check("keep-alive", say::keep_alive(), cause, keep_alive),
    ]
}

/// Class A: lets the device read what is on the active link, which a later message on the other
/// link could overtake.
fn drain_active_link(tester: &mut Tester) -> Result<(), Stop> {
    let pause_ms = tester.left_ms(tester.sai.last_sent, tester.brief_ms());
    tester.muted(|tester| tester.must_stay(pause_ms))
}

/// Class A: the active link has been closed. Either end may be the first to switch.
fn switch_over(tester: &mut Tester, closed: usize) -> Result<(), Stop> {
    let patience_ms = tester.limits.harmless_ms().min(tester.limits.reaction_ms());
    let left_ms = tester.left_ms(tester.sai.last_sent, patience_ms);
    let has_switched = |tester: &Tester| tester.call.active != closed || !tester.call.live;
    if !tester.muted(|tester| tester.wait_until(left_ms, has_switched))? {
        if left_ms >= tester.usual_ms() {
            tester.session.remark(say::no_switch_packet());
        }
        tester.activate(1 - closed);
    }
    Ok(())
}

/// Whether the device sends enough, with a link closed, to show that it leaves nothing out.
fn sees_device_write(tester: &mut Tester) -> Result<bool, Stop> {
    tester.run_for(WRITES_SUCCEED_MS)?;
    let began = tester.session.now();
    let needed = tester.sai.messages + WRITES_NEEDED;
    let done = |tester: &Tester| tester.sai.messages >= needed || !tester.call.live;
    let may_ask = !tester.answers_rarely || tester.session.sees_deliveries();
    while !done(tester) && tester.left_ms(began, WRITES_PATIENCE_MS) > 0 {
        let before = tester.sai.messages;
        tester.wait_until(2 * tester.limits.device_cycle_ms, done)?;
        if tester.sai.messages == before && may_ask {
            tester.ask()?;
        }
    }
    Ok(done(tester))
}

/// Closes every link but those that are `kept`, and keeps the first of them closed.
fn lose(tester: &mut Tester, kept: impl Fn(usize) -> bool, what: &Text) -> Outcome {
    let lost: Vec<_> = (0..tester.links.len()).filter(|link| !kept(*link)).collect();
    let switches = tester.is_class_a() && lost.contains(&tester.call.active);
    if switches {
        drain_active_link(tester)?;
    }
    let mut has_written = false;
    let outcome = tester.must_flow(what, |tester| {
        tester.blocked = Some((lost[0], Blockage::Cut));
        lost.iter().for_each(|link| tester.close(*link));
        if switches {
            switch_over(tester, lost[0])?;
        }
        has_written = sees_device_write(tester)?;
        Ok(())
    });
    tester.blocked = None;
    let evidence = if switches { tester.needs_pause(outcome)? } else { outcome? };
    if !has_written {
        tester.doubt = Some(Stop::Inconclusive(say::too_quiet(&evidence)));
    }
    Ok(evidence)
}

/// A responder may take a link back with a CR or without one, and the standard does not say which.
fn takes_link_back_without_request(tester: &mut Tester, link: usize) -> Result<bool, Stop> {
    if tester.is_class_a() || tester.config.ale.rejoin_without_cr || !tester.call.live {
        return Ok(false);
    }
    tester.config.ale.rejoin_without_cr = true;
    tester.close(link);
    let came_back = tester.links_come_up();
    tester.config.ale.rejoin_without_cr = came_back == Ok(true);
    if tester.config.ale.rejoin_without_cr {
        tester.session.advise(say::needs_rejoin_without_cr());
    }
    came_back
}

fn link_lost(tester: &mut Tester, link: usize) -> Outcome {
    tester.connect_fully()?;
    let evidence = lose(tester, |each| each != link, &say::loss_of_one())?;
    let came_back = tester.links_come_up()?
        || (tester.calls() && takes_link_back_without_request(tester, link)?);
    match tester.links[link].state {
        _ if came_back => {}
        _ if tester.calls() => {
            tester.session.remark(say::not_taken_back());
            return Ok(evidence);
        }
        State::Open if tester.call.live => return Err(Stop::Inconclusive(say::back_but_silent())),
        _ => return Err(Stop::Slow(say::did_not_come_back(tester.ending()))),
    }
    let opened = tester.links[link].opened;
    tester.run_in()?;
    if tester.links[link].opened != opened {
        return Err(tester.unmet(say::closed_again()));
    }
    lose(tester, |each| each == link, &say::loss_of_each())
}

fn one_link_heard(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    for link in 0..tester.links.len() {
        tester.connect_fully()?;
        // A later packet on another link could rightly displace one that only this link brings.
        tester.call.only = Some(link);
        let outcome = tester.must_take(&say::on_one_link(link + 1), Tester::confirm);
        tester.hang_up()?;
        outcome?;
    }
    Ok(say::each_link_heard())
}

/// Whether a keep-alive comes on the link that is our standby.
fn hears_standby(tester: &mut Tester) -> Result<bool, Stop> {
    let standby = 1 - tester.call.active;
    let before = tester.links[standby].standby_keep_alives;
    let patience_ms = KEEP_ALIVE_PATIENCE_MS.max(3 * u64::from(tester.config.ale.keep_alive_ms));
    tester.wait_until(patience_ms, |tester| tester.links[standby].standby_keep_alives > before)
}

fn switch_packet(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::A)?;
    tester.connect_fully()?;
    for _ in 0..2 {
        let link = 1 - tester.call.active;
        drain_active_link(tester)?;
        tester.must_take(&say::switch_with_message(), |tester| {
            tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
                let header = Header { packet_type: switch_to(link), ..packet.header };
                // A device that read our KANA on the old link first would rightly switch back.
                let switch_read = tester.session.now().plus_millis(tester.usual_ms());
                tester.links[1 - link].due = tester.links[1 - link].due.max(switch_read);
                tester.call.active = link;
                tester.unsettle();
                tester.send_whole(Outgoing { header, ..packet })
            })
        })?;
        if !hears_standby(tester)? || tester.call.active != link {
            return Err(Stop::Slow(say::old_link_not_standby()));
        }
    }
    Ok(say::followed_switches())
}

fn keep_alive(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::A)?;
    tester.only_with_two_links()?;
    // The first may have been sent out of turn, to greet the link.
    let heard = hears_standby(tester)? && hears_standby(tester)?;
    let first = tester.session.now();
    if tester.links_in(State::Joined).len() < 2 {
        return Err(tester.unmet(say::standby_not_up()));
    }
    if !heard || !hears_standby(tester)? {
        return Err(Stop::Slow(say::no_keep_alives()));
    }
    let measured_ms = tester.session.now().millis_since(first);
    let stated_ms = tester.limits.keep_alive_ms.map(u64::from);
    tester.measure_time(say::keep_alive_period(), stated_ms, measured_ms);
    Ok(say::keep_alives_apart(measured_ms))
}
