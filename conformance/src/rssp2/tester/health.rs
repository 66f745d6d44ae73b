//! Getting a healthy connection, and charging what went wrong to the case in progress.

use rssp_codec::rssp2::Reason;
use rssp_config::language::Text;

use super::call::Way;
use super::monitor::Flaw;
use super::plan::Plan;
use super::state::{Answering, Tester};
use super::waiting::Reply;
use crate::case::Stop;
use crate::rssp2::causes::Cause;
use crate::rssp2::messages::health as say;

/// The pause after a set-up that the device refused.
const RETRY_MS: u64 = 250;

impl Tester {
    /// Behaves until the connection is healthy, with a new one if need be.
    pub fn settle(&mut self) -> Result<(), Stop> {
        self.sai.muted = false;
        self.sai.answering = Answering::InTime;
        self.sai.lag_ms = 0;
        self.blocked = None;
        // Such a device has one answer to give on a connection, and a case will need it.
        let needs_new = self.answers_rarely && !self.session.sees_deliveries();
        if self.verified && !(needs_new && self.sai.questions > 0) {
            return Ok(());
        }
        if self.sai.running && !needs_new {
            let was_asked = self.sai.questions > 0;
            let reply = self.confirm()?;
            self.verified = reply == Reply::Taken;
            self.answers_rarely |= reply == Reply::Silent && was_asked && self.is_tts();
            if self.verified {
                return Ok(());
            }
        }
        self.connect(&Plan::default())
    }

    /// Makes a new, healthy connection.
    pub fn connect(&mut self, plan: &Plan) -> Result<(), Stop> {
        match self.connect_within(plan, self.limits.recovery_ms()) {
            Err(Stop::Slow(why)) if self.has_worked => {
                self.blame(Cause::NoRecovery);
                Err(Stop::Slow(say::stopped_recovering(why)))
            }
            result => result,
        }
    }

    /// Tries for `limit_ms`. [`Stop::Slow`] says how far it got.
    pub fn connect_within(&mut self, plan: &Plan, limit_ms: u64) -> Result<(), Stop> {
        let began = self.session.now();
        let mut furthest = None;
        loop {
            let result = self.attempt(plan, self.left_ms(began, limit_ms));
            match result.and_then(|()| self.check_new_connection()) {
                // The last attempt may well run out of time before the device calls.
                Err(Stop::Slow(_)) if furthest.is_some() && self.call.had_no_tcp => {}
                Err(Stop::Slow(why)) => furthest = Some(why),
                result => return result,
            }
            self.hang_up()?;
            self.wait(RETRY_MS)?;
            if self.left_ms(began, limit_ms) == 0 {
                return Err(Stop::Slow(furthest.unwrap_or_default()));
            }
        }
    }

    /// Where deliveries are not seen, the set-up itself shows that the device takes our messages.
    fn check_new_connection(&mut self) -> Result<(), Stop> {
        let turnaround_ms = self.turnaround_ms;
        let reply = match self.session.sees_deliveries() {
            true => self.confirm()?,
            false if self.releases_within(self.usual_ms())? => Reply::Released,
            false => Reply::Taken,
        };
        if self.calls() && !self.is_tts() {
            // Only this first echo has to wait for the device's next cycle.
            self.turnaround_ms = turnaround_ms;
        }
        self.verified = reply == Reply::Taken;
        self.has_worked |= self.verified;
        let refuses_mac = self.way() == Some(Way::Disconnect(Some(Reason::MAC_IN_DT)));
        let why = match (reply, &self.monitor.pending) {
            (Reply::Taken, _) => return Ok(()),
            (_, Some(flaw)) => flaw.what.clone(),
            _ if refuses_mac => Text::join([self.ending(), say::points_to_short_length()]),
            (Reply::Released, _) => self.ending(),
            _ if !self.session.has_reports() => say::does_not_echo(),
            _ if self.session.reports == 0 => say::sends_no_report(),
            _ => say::reports_no_delivery(),
        };
        Err(Stop::Slow(say::set_up_but(why)))
    }

    /// Fails the case if the device has delivered something wrong, or broken a standing rule.
    pub fn check_deliveries(&mut self) -> Result<(), Stop> {
        self.charge_violations();
        self.session.check_deliveries()
    }

    /// Hands the session what the monitor has found since the last call.
    pub fn charge_violations(&mut self) {
        // An echo may repeat its latest payload, but a report stands for one delivery.
        let repeats = self.session.ledger.repeats;
        let has_repeated = std::mem::replace(&mut self.repeats_seen, repeats) < repeats;
        if has_repeated && self.session.has_reports() && self.session.sees_deliveries() {
            self.monitor.flaw(Cause::Order, say::delivered_twice());
        }
        let Some(Flaw { cause, what }) = self.monitor.pending.take() else { return };
        let what = say::the_device(what);
        // A tester that could not keep up may itself have lost the missing message.
        let is_doubtful = cause == Cause::Numbering && self.session.trouble.is_some();
        if is_doubtful || self.session.violation.is_some() {
            return self.session.remark(what);
        }
        self.blame(cause);
        self.session.note(what.clone());
        self.session.violation = Some(what);
    }
}
