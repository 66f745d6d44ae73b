//! Packets that no device may take for a message, and the evidence that it did not.

use rssp_codec::rssp2::ale::{HEADER_LEN, Packet, PacketType};
use rssp_codec::rssp2::{Encode, Mac};
use rssp2::{MAX_PAYLOAD, capacity};

use super::sai::Data;
use super::tester::Reply;
use super::{Field, Repair, Tester, corrupt};
use crate::bench::Signal;
use crate::case::{Outcome, Stop};
use crate::fault::Fault;

/// What is sent in place of a good message, on every link, so that no good copy can hide it.
#[derive(Clone, Debug)]
pub enum Injection {
    Damage(Field, Fault, Repair),
    /// Another SaPDU, and what it is in words.
    Foreign(Vec<u8>, &'static str),
}

/// Makes an injection from the good message.
pub type Forge<'a> = &'a dyn Fn(&mut Tester, &Data) -> Injection;

/// What became of the faults of one case.
#[derive(Default)]
pub struct Tally {
    sent: usize,
    /// The device released or closed a link.
    closed: usize,
    /// It went on to take a good message with the same sequence number.
    ignored: usize,
    /// It did neither, though the fault was one that it had to refuse.
    pub silent: usize,
}

#[derive(Clone, Copy)]
struct Nature {
    /// The SaPDU may reach the device whole, and then delivering it does no harm.
    intact: bool,
    /// The bytes are exactly one packet, so the stream stays in step.
    framed: bool,
}

impl Nature {
    fn of(good: &[u8], bad: &[u8]) -> Self {
        let framed = Packet::parse(bad).is_ok_and(|packet| packet.encoded_len() == bad.len());
        let [good, bad] = [good, bad].map(|bytes| bytes.get(HEADER_LEN..).unwrap_or_default());
        // The bytes that follow a cut may happen to be the missing ones.
        let overlaps = good.starts_with(bad) || bad.starts_with(good);
        Self { intact: if framed { good == bad } else { overlaps }, framed }
    }
}

impl Tester {
    /// Sends one fault on a healthy connection, and sees what the device does next.
    pub(super) fn round(&mut self, tally: &mut Tally, forge: Forge<'_>) -> Result<(), Stop> {
        self.settle()?;
        let (sn, links_lost) = (self.sai.sn, self.call.links_lost);
        let (good, ticket) = (self.data(), self.session.ledger.next_ticket());
        let injection = forge(self, &good);
        let Some(Nature { intact, framed }) = self.send_injection(good, &injection) else {
            return Ok(());
        };
        self.muted(|tester| tester.releases_within(tester.watch_ms()))?;
        let mut closed = !self.call.live || self.call.links_lost > links_lost;
        if !intact || (self.session.sees_deliveries() && !self.session.ledger.reached(ticket)) {
            self.sai.sn = sn;
        }
        // After a fault in ALE's header the device may well never hear us again.
        let patience_ms = match framed && !intact {
            true => self.limits.reaction_ms(),
            false => self.watch_ms() + self.answer_cycle_ms(),
        };
        let reply = self.confirm_within(patience_ms)?;
        if reply == Reply::Silent && !framed && !self.session.sees_deliveries() {
            self.complete_packet()?;
        }
        closed |= !framed && self.call.links_lost > links_lost;
        tally.sent += 1;
        match reply {
            _ if closed => tally.closed += 1,
            _ if intact => {}
            Reply::Taken => tally.ignored += 1,
            Reply::Released | Reply::Silent => tally.silent += 1,
        }
        self.verified = reply == Reply::Taken;
        if reply == Reply::Silent {
            self.drop_call();
        }
        self.check_deliveries()
    }

    /// The verdict on faults of which none was seen to be delivered.
    pub(super) fn conclude(&mut self, tally: &Tally) -> Outcome {
        self.settle()?;
        self.check_deliveries()?;
        let Tally { sent, closed, ignored, silent } = *tally;
        if sent == 0 {
            Err(Stop::NotApplicable("the pattern changes nothing in these fields".into()))
        } else if self.session.sees_deliveries() {
            Ok(format!(
                "faulty packets sent: {sent}, wrong deliveries: 0; links closed after {closed}"
            )
            .into())
        } else if silent == 0 && closed + ignored > 0 {
            Ok(format!(
                "faulty packets sent: {sent}; the device closed its links after {closed}, and after \
                 {ignored} still awaited the same sequence number"
            ).into())
        } else {
            Err(self.session.unseen("whether packets that draw no answer are delivered"))
        }
    }

    /// As [`Tester::conclude`], but where only the wire is seen, also tries whether packets from
    /// `forge` can stand in for lost messages. That can prove a failure, though not a pass.
    pub(super) fn conclude_or_probe(&mut self, tally: &Tally, forge: Forge<'_>) -> Outcome {
        let outcome = self.conclude(tally);
        if matches!(outcome, Err(Stop::Inconclusive(_) | Stop::Unobservable(_)))
            && self.bridges_gap(Some(forge))?
            && !self.bridges_gap(None)?
        {
            return Err(Stop::Slow(
                "the device counts the faulty packets as messages: it goes on after as many of \
                 them as it cannot lose"
                    .into(),
            ));
        }
        outcome
    }

    /// A whole case with one kind of fault.
    pub(super) fn must_refuse(&mut self, forge: Forge<'_>) -> Outcome {
        let mut tally = Tally::default();
        self.round(&mut tally, forge)?;
        self.conclude_or_probe(&tally, forge)
    }

    /// Sends zeros to a device that may be waiting for the rest of a packet with a damaged length.
    fn complete_packet(&mut self) -> Result<(), Stop> {
        let (zeros, links_lost) = (vec![0; capacity(MAX_PAYLOAD)], self.call.links_lost);
        for link in self.carriers() {
            self.session.inject(
                Signal::Bytes(link, zeros.clone()),
                &[],
                "zeros, to end the packet",
            );
        }
        let closed = |tester: &Self| tester.call.links_lost > links_lost;
        self.muted(|tester| tester.wait_until(tester.brief_ms(), closed)).map(drop)
    }

    fn bridges_gap(&mut self, forge: Option<Forge<'_>>) -> Result<bool, Stop> {
        self.settle()?;
        for _ in 0..self.limits.fatal_loss() {
            let good = self.data();
            if let Some(forge) = forge {
                let injection = forge(self, &good);
                self.send_injection(good, &injection);
            }
        }
        Ok(self.confirm()? == Reply::Taken)
    }

    /// Gives `None`, and sends the good message, if the injection would change nothing.
    fn send_injection(&mut self, good: Data, injection: &Injection) -> Option<Nature> {
        let (field, fault, repair) = match injection {
            Injection::Damage(field, fault, repair) => (*field, fault, *repair),
            Injection::Foreign(pdu, what) => {
                self.session.ledger.forbid(&good.payload, what);
                self.inject_pdu(pdu.clone(), what);
                return Some(Nature { intact: false, framed: true });
            }
        };
        let packet = self.packet(PacketType::DT, good.pdu.clone());
        let damage = |link| {
            let original = packet.on(link);
            let bad = corrupt(&original, field, fault, repair);
            Some((link, bad.filter(|bad| !bad.is_empty() && *bad != original)?, original))
        };
        let Some(copies) = self.carriers().into_iter().map(damage).collect::<Option<Vec<_>>>()
        else {
            self.allow(&good);
            self.send(&packet);
            return None;
        };
        let repaired = if repair == Repair::None { "" } else { "; ALE checksum made right" };
        let what = format!("a DT with a fault ({field}: {fault}{repaired})");
        let mut nature = Nature { intact: false, framed: true };
        for (link, bad, original) in copies {
            let Nature { intact, framed } = Nature::of(&original, &bad);
            nature = Nature { intact: nature.intact || intact, framed: nature.framed && framed };
            self.forbid_payload_of(bad.get(HEADER_LEN..).unwrap_or_default(), &what);
            self.session.inject(Signal::Bytes(link, bad), &original, &what);
        }
        self.session.ledger.forbid(&good.payload, &what);
        if nature.intact {
            self.allow(&good);
        }
        Some(nature)
    }

    /// Sends an SaPDU whose payload the device must not deliver, because it is `what`.
    pub(super) fn inject_pdu(&mut self, pdu: Vec<u8>, what: &str) {
        self.forbid_payload_of(&pdu, what);
        let packet = self.packet(PacketType::DT, pdu);
        self.inject(&packet, what);
    }

    /// Forbids what a device would take for the payload, were it to take `pdu` unchecked.
    fn forbid_payload_of(&mut self, pdu: &[u8], what: &str) {
        let place =
            1 + self.config.defence.header_len()..pdu.len().saturating_sub(size_of::<Mac>());
        if let Some(payload @ [_, ..]) = pdu.get(place) {
            self.session.ledger.forbid(payload, what);
        }
    }
}
