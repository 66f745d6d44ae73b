//! What has to be shown before a fault goes out, so that the reaction can only be to that fault.

use rssp_config::language::Text;
use rssp2::{Class, Defence};

use crate::case::Stop;
use crate::rssp2::messages::preconditions as say;
use crate::rssp2::tester::{Plan, State, Tester};

/// Devices close a link that they find unused some seconds after it opened, at times by mistake.
const YOUNG_LINK_MS: u64 = 4_000;
/// How long a link that we offer may take to be heard on. One known stack answers once in 10 s.
const OFFER_MS: u64 = 12_000;
/// How many connections are tried for one in which the device closes no young link.
const FULL_TRIES: usize = 4;

pub fn applies(holds: bool, otherwise: fn() -> Text) -> Result<(), Stop> {
    if holds { Ok(()) } else { Err(Stop::NotApplicable(otherwise())) }
}

impl Tester {
    pub fn only_with(&self, defence: Defence) -> Result<(), Stop> {
        applies(
            self.config.defence == defence,
            if self.is_tts() { say::uses_tts } else { say::uses_ec },
        )
    }

    pub fn only_in(&self, class: Class) -> Result<(), Stop> {
        let otherwise = if self.is_class_a() { say::uses_class_a } else { say::uses_class_d };
        applies(self.config.class == class, otherwise)
    }

    pub fn only_with_two_links(&self) -> Result<(), Stop> {
        applies(self.links.len() > 1, say::single_link)
    }

    pub fn only_as_caller(&self) -> Result<(), Stop> {
        applies(self.calls(), say::device_calls)
    }

    /// The case could not get to where its fault is due. It is repeated, and never fails for this.
    pub fn unmet(&mut self, why: Text) -> Stop {
        self.session.trouble.get_or_insert(why.clone());
        Stop::Slow(why)
    }

    /// Goes on only if the connection stands for `millis`, so that no earlier release can pass
    /// for the answer to a fault.
    pub fn must_stay(&mut self, millis: u64) -> Result<(), Stop> {
        if !self.releases_within(millis)? {
            return Ok(());
        }
        self.check_deliveries()?;
        Err(self.unmet(say::ended_early(self.ending())))
    }

    /// Lets every timer run out that the device started with the connection or with a link. That
    /// includes the cycle in which it sets its expected counter.
    pub fn run_in(&mut self) -> Result<(), Stop> {
        self.must_stay(self.run_in_ms())
    }

    fn run_in_ms(&self) -> u64 {
        let heard = self.links.iter().filter(|link| link.heard).filter_map(|link| link.opened);
        let links_ms = heard.max().map_or(0, |youngest| self.left_ms(youngest, YOUNG_LINK_MS));
        links_ms.max(self.left_ms(self.sai.started, 2 * self.answer_cycle_ms()))
    }

    /// Whether the device has been heard on `link` in this connection.
    pub fn is_up(&self, link: usize) -> bool {
        self.links[link].state == State::Joined && self.links[link].heard
    }

    /// Whether every link comes up.
    pub fn links_come_up(&mut self) -> Result<bool, Stop> {
        let began = self.session.now();
        let limit_ms = if self.calls() { OFFER_MS } else { self.limits.recovery_ms() };
        let all = |tester: &Self| (0..tester.links.len()).all(|link| tester.is_up(link));
        let done = |tester: &Self| all(tester) || !tester.call.live;
        while !self.wait_until(self.limits.reaction_ms(), done)?
            && self.left_ms(began, limit_ms) > 0
        {
            // A quiet device shows that it uses a link only when it has something to say.
            self.ask()?;
        }
        Ok(all(self))
    }

    /// Makes a new connection with all its links, none of them young.
    pub fn connect_fully(&mut self) -> Result<(), Stop> {
        self.only_with_two_links()?;
        for _ in 0..FULL_TRIES {
            self.connect(&Plan::default())?;
            if !self.links_come_up()? {
                // A slow set-up can outlast a young link. Only a link that never came is missing.
                if self.call.lost_a_link {
                    continue;
                }
                break;
            }
            let opened: Vec<_> = self.links.iter().map(|link| link.opened).collect();
            self.run_for(self.run_in_ms())?;
            if self.links.iter().map(|link| link.opened).eq(opened) {
                return Ok(());
            }
        }
        Err(self.unmet(say::links_missing()))
    }
}
