//! A packet's way up through the three layers.

use rssp_codec::rssp2::ale::Packet;
use rssp_codec::rssp2::masl::{Body, SaPdu};

use crate::Cause;
use crate::ale::{Admission, Arrival};
use crate::cause::Failure;
use crate::masl::Received;
use crate::sai::Verdict;
use crate::stack::{Lower, Stack};
use crate::timer::Timer;

impl Stack<'_> {
    /// Takes bytes from the front of `input`, up to the end of one packet.
    pub fn receive(&mut self, link: usize, buffer: &mut [u8], input: &mut &[u8]) {
        if self.resume(link, buffer) && self.has_events() {
            return;
        }
        if let Some(packet) = self.lower.ale.read(link, buffer, input) {
            self.handle(link, &packet);
        }
        self.settle();
    }

    /// Handles the link's parked packet if its turn has come, and returns whether it had.
    pub fn resume(&mut self, link: usize, buffer: &[u8]) -> bool {
        let Some(packet) = self.lower.ale.unpark(link, buffer) else { return false };
        self.handle(link, &packet);
        self.settle();
        true
    }

    fn handle(&mut self, link: usize, packet: &Packet<'_>) {
        let outcome = if self.lower.ale.awaits_first_packet(link) {
            self.admit(link, packet)
        } else {
            self.pass_up(link, packet)
        };
        match outcome {
            Ok(Some(verdict)) => self.account(link, &verdict),
            Ok(None) => {}
            Err(failure) => {
                self.lower.ale.log.rejected(link, failure.cause);
                self.release(failure);
            }
        }
    }

    fn account(&mut self, link: usize, verdict: &Verdict) {
        let log = &mut self.lower.ale.log;
        match *verdict {
            Verdict::Accepted => {}
            Verdict::AfterGap => log.warning(Cause::SequenceGap),
            Verdict::Faulty(cause) | Verdict::Ignored(cause) => log.rejected(link, cause),
        }
        let outcome = self.sai.account(self.lower.config(), verdict);
        self.conclude(outcome);
    }

    /// Handles the first packet on a responder's link.
    fn admit(&mut self, link: usize, packet: &Packet<'_>) -> Result<Option<Verdict>, Failure> {
        let Lower { ale, masl, .. } = &mut self.lower;
        match ale.shared.admit(ale.config, masl.is_authenticated(), packet) {
            Admission::Refuse(cause) => ale.refuse(link, cause).map_or(Ok(None), Err),
            Admission::Join => {
                ale.attach(link, packet);
                self.pass_up(link, packet)
            }
            Admission::New => {
                self.answer_call(link, packet.sa_pdu().unwrap_or_default()).map(|()| None)
            }
        }
    }

    fn answer_call(&mut self, link: usize, au1: &[u8]) -> Result<(), Failure> {
        self.end(Cause::Superseded.into());
        let Lower { ale, masl, suite, .. } = &mut self.lower;
        let ra = ale.begin(link);
        let au2 = masl.answer(ale.config, ale.timers, *suite, au1, ra)?;
        ale.confirm(au1, au2);
        ale.hear(link);
        Ok(())
    }

    /// Returns a verdict if the packet got as far as a check of its message.
    fn pass_up(&mut self, link: usize, packet: &Packet<'_>) -> Result<Option<Verdict>, Failure> {
        let lower = &mut self.lower;
        match lower.ale.accept(link, packet) {
            Arrival::Nothing => {}
            Arrival::Fatal(failure) => return Err(failure),
            Arrival::Disconnect(reason) => self.release(Cause::PeerReleased.silently(reason)),
            Arrival::Confirm(au2) => {
                let au3 = lower.masl.confirm(lower.ale.config, lower.suite, au2)?;
                lower.send_proof(&au3)?;
            }
            Arrival::Data(pdu) => return self.receive_data(link, packet.header.tsn, pdu),
        }
        Ok(None)
    }

    /// Passes up the SaPDU of a data packet, unless it is a copy or another path may do better.
    fn receive_data(
        &mut self,
        link: usize,
        tsn: u16,
        bytes: &[u8],
    ) -> Result<Option<Verdict>, Failure> {
        let lower = &mut self.lower;
        let parsed = SaPdu::parse(bytes);
        let mut follows = false;
        if let Ok(pdu @ SaPdu { body: Body::Data(message), .. }) = &parsed {
            if !prove_link(lower, link, pdu) {
                return Ok(None);
            }
            follows = self.sai.is_next(message);
        }
        if !lower.ale.is_due(link, tsn, follows) {
            return Ok(None);
        }
        let received = lower.masl.receive(lower.ale.config, lower.suite, bytes);
        let fault = match &received {
            Ok(Received::Authenticated(_)) => None,
            Ok(Received::Authentic(message)) => self.sai.sequence_fault(lower.config(), message),
            Ok(Received::Forged) => Some(Cause::WrongMac),
            Err(failure) => Some(failure.cause),
        };
        // A fault of one path stays hidden from the layers above (RSSP-II 6.7.1.1).
        if fault.is_some_and(|cause| lower.ale.blames_path(link, cause, parsed.is_err())) {
            return Ok(None);
        }
        lower.ale.take_tsn(link, tsn);
        match received? {
            Received::Authentic(message) => self.sai.receive(lower, message).map(Some),
            Received::Forged => Ok(Some(Verdict::Ignored(Cause::WrongMac))),
            Received::Authenticated(reply) => {
                if let Some(ar) = reply {
                    lower.send_proof(&ar)?;
                }
                self.sai.start(lower)?;
                lower.ale.timers.stop(Timer::Setup);
                lower.ale.timers.stop(Timer::Turn);
                Ok(None)
            }
        }
    }
}

/// A link that brought no CR or CC shows by the MAC of a DT that it leads to the peer. Returns
/// false if it leads elsewhere, and is closed.
fn prove_link(lower: &mut Lower<'_>, link: usize, pdu: &SaPdu<'_>) -> bool {
    if lower.ale.is_heard(link) || !lower.masl.is_authenticated() {
        return true;
    }
    let authentic = lower.masl.is_authentic(lower.ale.config, lower.suite, pdu);
    if authentic {
        lower.ale.hear(link);
    } else {
        lower.ale.reject_link(link, Cause::WrongMac);
    }
    authentic
}
