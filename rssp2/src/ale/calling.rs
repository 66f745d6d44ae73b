//! Which link an initiator calls on, so that no faulty path can prevent a connection.
//!
//! Nothing is authenticated before AU3 and AR, so a path that alters or misroutes a set-up spoils
//! the attempt for every link. After a failed attempt each link therefore gets a turn alone, and
//! one sound path is enough (RSSP-II 6.3.4.1, 6.6.1.2.3).

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::{Reason, Role};
use rssp_codec::time::Instant;

use super::Ale;
use super::link::{Link, Phase};
use crate::cause::Failure;
use crate::timer::Timer;
use crate::{Blame, Cause};

/// Where an initiator is in the round of turns.
#[derive(Clone, Copy)]
pub(super) struct Round {
    /// 0 is the standard's way: every class D link at once, or the normal link of class A.
    pub turn: u8,
    /// The link on which the attempt of turn 0 began. The turns start with the next one.
    pub suspect: u8,
    /// Class A: the failures, modulo 256, that came after the responder had answered.
    pub late_failures: u8,
}

impl Ale<'_> {
    /// The link that the next attempt should begin on, if it matters.
    fn favourite(&self) -> Option<usize> {
        let Round { turn, suspect, .. } = self.shared.round;
        if turn == 0 {
            // Class A sets up on the normal link if it is available (RSSP-II 6.6.1.2.1).
            self.is_class_a().then_some(0)
        } else {
            usize::from(suspect.wrapping_add(turn)).checked_rem(self.links.len())
        }
    }

    /// How long a link keeps silent for another's turn. A responder closes it if that is too long.
    fn turn_ms(&self) -> u32 {
        self.config.ale.open_timeout_ms / 2
    }

    /// How long a link that has just opened waits for the favourite to open too.
    pub(super) fn wait_for_favourite_ms(&self, index: usize) -> Option<u32> {
        self.favourite().filter(|favourite| *favourite != index)?;
        Some(if self.shared.round.turn == 0 { self.config.ale.stall_ms } else { self.turn_ms() })
    }

    /// The link on which an idle initiator should now send a CR.
    pub fn link_for_request(&self) -> Option<usize> {
        // The DI of the last connection leaves first (RSSP-II 6.5.4.2.2).
        let draining = self.links.iter().any(|link| link.phase == Phase::DRAINING);
        let pausing = self.timers.is_running(Timer::Turn);
        if self.config.role == Role::Responder || self.shared.exists() || draining || pausing {
            return None;
        }
        let favourite = self.favourite().unwrap_or(0);
        if self.phase(favourite) == Phase::WAITING {
            return Some(favourite);
        }
        (0..self.links.len()).find(|index| {
            self.phase(*index) == Phase::WAITING && !self.gives_way(*index, favourite)
        })
    }

    /// Whether an open link should still wait for the favourite to open.
    fn gives_way(&self, index: usize, favourite: usize) -> bool {
        let wait_ends = self.timers.deadline(Timer::Link(index));
        // In its turn even a link that keeps failing gets one dial after this one has opened.
        let next_dial = self.timers.deadline(Timer::Link(favourite));
        let dials_first = next_dial.plus_millis(self.turn_ms().into())
            < wait_ends.plus_millis(self.config.ale.redial_ms.into());
        let expected = self.links.get(favourite).is_some_and(Link::is_expected);
        wait_ends != Instant::NEVER && (expected || (self.shared.round.turn != 0 && dials_first))
    }

    /// Keeps the other links out of an attempt that has just begun, if it is one link's turn.
    pub(super) fn begin_turn(&mut self) {
        if self.shared.round.turn != 0 {
            self.timers.start(Timer::Turn, self.turn_ms());
        }
    }

    /// Whether one path alone may have ended a connection that was up, and would end the next.
    fn suspects_a_path(&self, failure: &Failure) -> bool {
        let mut joined = self.links.iter().filter(|link| link.phase == Phase::JOINED).peekable();
        if joined.peek().is_none() {
            !self.is_class_a() && self.shared.lost_unheard.is_set()
        } else if self.is_class_a() {
            // The active link lost or delayed data, as we or the peer found.
            let peer_found_fault =
                failure.cause == Cause::PeerReleased && failure.reason.code != Reason::NORMAL.code;
            peer_found_fault || failure.cause.blame() == Blame::Network
        } else {
            // A fast faulty path can end each connection before a slow sound one has joined it.
            joined.any(|link| !link.is_up())
        }
    }

    /// Moves on to the next turn after a failure, and back to the standard's way otherwise.
    pub(super) fn end_turn(&mut self, was_up: bool, failure: &Failure) {
        let failed = !was_up || self.suspects_a_path(failure);
        // Turn 0 of class A is already the turn of one link.
        let last_turn = match self.links.len() {
            links @ 2.. if !self.is_class_a() => links,
            links => links.saturating_sub(1),
        };
        if failed && self.is_class_a() && self.shared.confirmed.is_set() {
            self.pause_for_a_slow_release();
        }
        let round = &mut self.shared.round;
        if round.turn == 0 {
            round.suspect = self.shared.active as u8;
        }
        let goes_on = failed && usize::from(round.turn) < last_turn;
        round.turn = if goes_on { round.turn.saturating_add(1) } else { 0 };
    }

    /// A slow active link also delays the DI, so the responder would refuse the sound link in each
    /// of its turns. After every second such failure the next CR waits for the responder.
    fn pause_for_a_slow_release(&mut self) {
        let failures = &mut self.shared.round.late_failures;
        *failures = failures.wrapping_add(1);
        if failures.is_multiple_of(2) && self.links.len() > 1 {
            self.timers.start(Timer::Turn, self.config.answer_timeout_ms);
        }
    }

    /// Whether a class D attempt that has no link left may still get one.
    pub(super) fn awaits_a_link(&self) -> bool {
        let unanswered = !self.shared.confirmed.is_set();
        unanswered && !self.is_class_a() && self.links.iter().any(Link::is_opening)
    }

    /// Brings an initiator's open links into its connection, as far as the class allows yet.
    pub fn join_waiting_links(&mut self) {
        let confirmed = self.shared.confirmed.is_set();
        let may_join = if self.is_class_a() {
            // CR and CC use one link only (RSSP-II 6.6.1.2.4).
            confirmed
        } else {
            self.shared.exists() && !self.timers.is_running(Timer::Turn)
        };
        if self.config.role == Role::Responder || !may_join {
            return;
        }
        let with_request = !(confirmed && self.config.ale.rejoin_without_cr);
        for index in 0..self.links.len() {
            if self.phase(index) != Phase::WAITING {
                continue;
            }
            self.join(index);
            if self.is_class_a() {
                self.greet(index, PacketType::KANA);
            } else if with_request {
                // Every class D link carries the same CR (RSSP-II 6.6.2.1.4).
                self.greet(index, PacketType::CR);
            }
        }
    }
}
