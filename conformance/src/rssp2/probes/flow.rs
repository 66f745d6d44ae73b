//! Lawful traffic that the device has to take, and the evidence that it did.

use rssp_config::language::Text;

use crate::case::{Outcome, Stop};
use crate::rssp2::messages::flow as say;
use crate::rssp2::tester::{Plan, Reply, SLACK_MS, Tester};

/// More payloads than any case sends at once, besides the flood of TSNs.
const ECHO_TRIAL: usize = 40;

impl Tester {
    /// Goes on only if the device took `what`.
    pub fn expect_taken(&mut self, reply: Reply, what: &Text) -> Result<(), Stop> {
        self.check_deliveries()?;
        let was_known = self.answers_rarely;
        let was_first = self.sai.questions <= 1;
        Err(match reply {
            Reply::Taken => return Ok(()),
            Reply::Released => Stop::Slow(say::after(what, self.ending())),
            Reply::Silent if self.session.sees_deliveries() => {
                Stop::Slow(say::nothing_delivered(what))
            }
            Reply::Silent if self.answers_again(was_first)? => Stop::Slow(say::unanswered(what)),
            // The next try keeps the device's one answer for where it counts.
            Reply::Silent if !was_known => self.unmet(say::answers_few()),
            Reply::Silent => self.session.unseen(say::what_a_rare_answerer_takes()),
        })
    }

    /// Whether the device answers two requests in a row, each on a new connection or both on one.
    /// One known stack answers an offset update request only once in 10 s.
    pub fn answers_again(&mut self, on_new_connection: bool) -> Result<bool, Stop> {
        self.connect(&Plan::default())?;
        let first = self.ask()?;
        if on_new_connection {
            self.connect(&Plan::default())?;
        }
        let answers = first == Reply::Taken && self.ask()? == Reply::Taken;
        self.answers_rarely |= !answers;
        Ok(answers)
    }

    /// The connection has to outlive `work`, which is `what`, and lose none of its messages.
    pub fn must_flow(
        &mut self,
        what: &Text,
        work: impl FnOnce(&mut Self) -> Result<(), Stop>,
    ) -> Outcome {
        self.must_take(what, |tester| work(tester).and_then(|()| tester.confirm()))
    }

    /// The same, where `work` ends with a message of its own whose acceptance shows.
    pub fn must_take(
        &mut self,
        what: &Text,
        work: impl FnOnce(&mut Self) -> Result<Reply, Stop>,
    ) -> Outcome {
        let first = self.session.ledger.next_ticket();
        let mut reply = work(self)?;
        // A device with a fixed cycle may take our message, and release in the same cycle.
        if self.releases_within(SLACK_MS)? {
            reply = Reply::Released;
        }
        self.expect_taken(reply, what)?;
        match (self.session.sees_deliveries(), self.session.ledger.passed_over_since(first)) {
            (false, _) => Ok(say::in_step(what)),
            (true, 0) => Ok(say::all_delivered(what)),
            (true, _) if !self.session.has_reports() && !self.echoes_every_payload()? => {
                self.doubt = Some(self.session.unreported(say::loss_in_an_echo()));
                Ok(say::in_step(what))
            }
            (true, lost) => Err(Stop::Slow(say::lost(lost, what))),
        }
    }

    /// Whether the device's application sends back each payload of a burst.
    pub fn echoes_every_payload(&mut self) -> Result<bool, Stop> {
        if !self.echo_is_lossy {
            self.settle()?;
            let first = self.session.ledger.next_ticket();
            (0..ECHO_TRIAL).for_each(|_| _ = self.send_fresh());
            self.confirm()?;
            self.echo_is_lossy = self.session.ledger.passed_over_since(first) > 0;
        }
        Ok(!self.echo_is_lossy)
    }

    /// `outcome` of a case that pauses so that the device can read what was sent. Where its limit
    /// on delay leaves no room for such a pause, a failure may be the tester's doing.
    pub fn needs_pause(&self, outcome: Outcome) -> Outcome {
        match outcome {
            Err(Stop::Slow(why))
                if self.limits.harmless_ms()
                    < self.turnaround_ms.max(self.answer_cycle_ms()) + SLACK_MS =>
            {
                Err(Stop::Inconclusive(Text::join([why, say::no_room_to_pause()])))
            }
            outcome => outcome,
        }
    }
}
