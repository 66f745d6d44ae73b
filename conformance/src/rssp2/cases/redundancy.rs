//! Links that fail and come back, in both classes.

use rssp_codec::rssp2::ale::Header;
use rssp2::Class;

use super::function;
use crate::case::{Case, Outcome, Stop};
use crate::rssp2::Tester;
use crate::rssp2::ale::{Outgoing, State, switch_to};
use crate::rssp2::handshake::Plan;
use crate::rssp2::probes::applies;

/// The standard gives no period for keep-alives, so a device gets at least this long.
const KEEP_ALIVE_PATIENCE_MS: u64 = 10_000;

pub fn cases() -> Vec<Case<Tester>> {
    let mut cases = Vec::new();
    for (name, link) in [("normal", 0), ("redundant", 1)] {
        cases.push(function("3027 9.2.4, II 6.5.4.8.3, II 6.6.1.4, II 6.6.2.3").case(
            &format!("{name}-link-lost"),
            format!(
                "The {name} link closes, and no data is lost. It comes back, and then carries the \
                 connection alone."
            ),
            move |tester| link_lost(tester, link),
        ));
    }
    cases.extend([
        function("3027 9.2.4, II 6.6.2.2.1-3").case(
            "one-link-heard",
            "Class D: data that comes on only one link is taken, whichever link that is.",
            one_link_heard,
        ),
        function("II 6.6.1.4.2, II 6.6.1.4.4").case(
            "switch-packet",
            "Class A: a switch packet makes its link the active one, and its message is taken.",
            switch_packet,
        ),
        function("II 6.6.1.3.2-3").case(
            "keep-alive",
            "Class A: the device sends keep-alives on the standby link.",
            keep_alive,
        ),
    ]);
    cases
}

fn is_up(tester: &Tester, link: usize) -> bool {
    let wordless = tester.calls() && tester.config.ale.rejoin_without_cr;
    tester.links[link].state == State::Joined && (tester.links[link].heard || wordless)
}

/// Whether every link comes up.
fn links_come_up(tester: &mut Tester) -> Result<bool, Stop> {
    let all = |tester: &Tester| (0..tester.links.len()).all(|link| is_up(tester, link));
    let done = |tester: &Tester| all(tester) || !tester.call.live;
    let all_open =
        |it: &Tester| (0..it.links.len()).all(|link| is_up(it, link) || is_mute(it, link));
    tester.wait_until(tester.limits.recovery_ms(), |tester| done(tester) || all_open(tester))?;
    tester.wait_until(tester.limits.reaction_ms(), done)?;
    for link in 0..tester.links.len() {
        if tester.call.live && is_mute(tester, link) {
            (tester.links[link].state, tester.links[link].heard) = (State::Joined, true);
        }
    }
    Ok(all(tester))
}

/// A class D caller may bring a link back without a CR, and have nothing to say on it.
fn is_mute(tester: &Tester, link: usize) -> bool {
    let link = &tester.links[link];
    !tester.calls() && !tester.is_class_a() && link.state == State::Open && link.request.is_none()
}

/// Makes a new connection with all its links.
fn connect_fully(tester: &mut Tester) -> Result<(), Stop> {
    applies(tester.links.len() > 1, "the connection has a single link")?;
    tester.connect(&Plan::default())?;
    if !links_come_up(tester)? {
        return Err(Stop::Inconclusive(
            "not every link comes up; check the addresses in links".into(),
        ));
    }
    Ok(())
}

/// Closes the links that are `lost`, while nothing is on its way.
fn lose(tester: &mut Tester, lost: impl Fn(usize) -> bool, what: &str) -> Outcome {
    let reply = tester.muted(Tester::confirm)?;
    tester.expect_taken(reply, "the links came up")?;
    tester.must_flow(what, |tester| {
        tester.call.cut = (0..tester.links.len()).find(|link| lost(*link));
        (0..tester.links.len()).filter(|link| lost(*link)).for_each(|link| tester.close(link));
        let switched = |tester: &Tester| !tester.is_class_a() || !lost(tester.call.active);
        let patience_ms = tester.limits.reaction_ms();
        tester
            .muted(|tester| tester.wait_until(patience_ms, |it| switched(it) || !it.call.live))?;
        if tester.call.live && !switched(tester) {
            return Err(Stop::Slow(
                format!("after {what} the device sent no switch packet").into(),
            ));
        }
        tester.run_for(2 * tester.limits.period_ms)
    })
}

fn link_lost(tester: &mut Tester, link: usize) -> Outcome {
    connect_fully(tester)?;
    let evidence = lose(tester, |each| each == link, "the loss of one link")?;
    tester.call.cut = None;
    match (links_come_up(tester)?, tester.calls() && tester.call.live) {
        (true, _) => lose(tester, |each| each != link, "the loss of each link in turn"),
        (false, true) => {
            // The standard does not say how a link joins a connection that stands.
            tester
                .session
                .remark("the device does not take a lost link back in the way we offer it");
            Ok(evidence)
        }
        (false, false) => Err(Stop::Slow(
            format!("the lost link did not come back; the device {}", tester.ending()).into(),
        )),
    }
}

fn one_link_heard(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::D)?;
    for link in 0..tester.links.len() {
        connect_fully(tester)?;
        let what = format!("a message on link {} alone", link + 1);
        let reply = tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
            tester.write(link, packet.on(link));
            Ok(())
        })?;
        tester.expect_taken(reply, &what)?;
    }
    Ok("a message on each link alone was taken".into())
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
    connect_fully(tester)?;
    for _ in 0..2 {
        let link = 1 - tester.call.active;
        // On two links, a message could overtake the one before it.
        tester.muted(|tester| tester.wait(tester.brief_ms()))?;
        let reply = tester.confirm_with(tester.limits.reaction_ms(), |tester, packet| {
            let header = Header { packet_type: switch_to(link), ..packet.header };
            tester.call.active = link;
            tester.send(&Outgoing { header, ..packet });
            Ok(())
        })?;
        tester.expect_taken(reply, "a switch packet with a message")?;
        if !hears_standby(tester)? || tester.call.active != link {
            return Err(Stop::Slow("the device did not make the old link its standby".into()));
        }
    }
    Ok("the device followed a switch each way, and took the message in each".into())
}

fn keep_alive(tester: &mut Tester) -> Outcome {
    tester.only_in(Class::A)?;
    applies(tester.links.len() > 1, "the connection has a single link")?;
    let heard = hears_standby(tester)?;
    let first = tester.session.now();
    if tester.links_in(State::Joined).len() < 2 {
        return Err(Stop::Inconclusive("the standby link is not up; check its address".into()));
    }
    if !heard || !hears_standby(tester)? {
        return Err(Stop::Slow("no keep-alives come on the standby link".into()));
    }
    let measured = format!("{} ms", tester.session.now().millis_since(first));
    let stated = tester.limits.keep_alive_ms.map(|millis| format!("{millis} ms"));
    tester.session.measure("keep-alive period", stated.map(Into::into), measured.clone());
    Ok(format!("two keep-alives came {measured} apart").into())
}
