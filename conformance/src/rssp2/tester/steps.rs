//! One exchange of a set-up: our message, with the plan's fault if it is due, and the answer.

use rssp_codec::rssp2::ale::PacketType;
use rssp_config::language::Text;

use super::call::{Call, Outgoing};
use super::plan::{GREETING, PROOF, Plan};
use super::state::Tester;
use crate::bench::Signal;
use crate::case::Stop;
use crate::fault::Fault;
use crate::rssp2::fields::{Field, Repair, corrupt};
use crate::rssp2::messages::steps as say;

impl Tester {
    pub(super) fn stops(&self, plan: &Plan) -> bool {
        plan.stop_before == Some(self.steps_sent)
    }

    /// Sends our next message of the set-up.
    pub(super) fn send_step(&mut self, plan: &Plan, packet_type: PacketType, body: Vec<u8>) {
        let packet = self.packet(packet_type, body);
        match (&plan.fault, &plan.damage) {
            (Some((step, what)), None) if *step == self.steps_sent => self.inject(&packet, what),
            (Some((step, what)), Some((field, fault))) if *step == self.steps_sent => {
                self.inject_damaged(&packet, *field, fault, what);
            }
            _ => self.send(&packet),
        }
        self.steps_sent += 1;
    }

    fn inject_damaged(&mut self, packet: &Outgoing, field: Field, fault: &Fault, what: &Text) {
        for link in self.carriers() {
            let good = packet.on(link);
            let bad = corrupt(&good, field, fault, Repair::LengthAndChecksum);
            self.session.inject(Signal::Bytes(link, bad.unwrap_or_default()), &good, what);
        }
        // A link that joins late must not bring the good greeting after all.
        if self.steps_sent == GREETING {
            self.call.greeting.clear();
        }
    }

    /// The device's next SaPDU, which answers our message `ours`.
    pub(super) fn await_pdu(&mut self, ours: &str) -> Result<Vec<u8>, Stop> {
        self.await_answer(ours, |call| !call.unread.is_empty())?;
        Ok(self.call.unread.pop_front().unwrap_or_default())
    }

    pub(super) fn await_answer(&mut self, ours: &str, came: fn(&Call) -> bool) -> Result<(), Stop> {
        let began = self.session.now();
        let patience_ms = self.limits.reaction_ms();
        self.wait_until(patience_ms, |tester| came(&tester.call) || !tester.call.live)?;
        if came(&self.call) {
            self.time_turnaround(began);
            return Ok(());
        }
        let hint = match (self.steps_sent - 1, self.calls()) {
            (GREETING, true) => say::check_call(),
            (GREETING, false) => say::check_key(),
            (PROOF, _) => say::check_local(),
            _ => say::check_defence(),
        };
        Err(self.stuck(say::after_ours(ours, self.ending()), hint))
    }

    /// Says how far a set-up got. Once one has worked, `hint` at the configuration would mislead.
    pub(super) fn stuck(&self, how_far: Text, hint: Text) -> Stop {
        Stop::Slow(if self.has_worked { how_far } else { Text::join([how_far, hint]) })
    }
}
