//! Packets that no device may take for a message, and the evidence that it did not.

use rssp_codec::rssp2::ale::{HEADER_LEN, Packet, PacketType};
use rssp_codec::rssp2::{Encode, Mac, Reason};
use rssp_config::language::Text;
use rssp2::{MAX_PAYLOAD, capacity};

use crate::bench::{Instant, Signal};
use crate::case::{Outcome, Stop};
use crate::fault::Fault;
use crate::rssp2::fields::{Field, Repair, corrupt};
use crate::rssp2::messages::injection as say;
use crate::rssp2::tester::{Data, Plan, Reply, Tester, Way};

/// What is sent in place of a good message, on every link, so that no good copy can hide it.
#[derive(Clone, Debug)]
pub enum Injection {
    Damage(Field, Fault, Repair),
    /// Another SaPDU, and what it is in words.
    Foreign(Vec<u8>, Text),
}

/// Makes an injection from the good message.
pub type Forge<'a> = &'a dyn Fn(&mut Tester, &Data) -> Injection;

/// What became of the faults of one case.
#[derive(Default)]
pub struct Tally {
    sent: usize,
    /// The device released, or closed every link that the fault came on.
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

/// The links that a fault goes out on, each with the time at which it opened.
pub struct Carriers(Vec<(usize, Option<Instant>)>);

impl Carriers {
    /// Whether the device has closed all of them. The loss of only one may have another cause.
    pub fn are_closed(&self, tester: &Tester) -> bool {
        let is_gone = |(link, opened): &(usize, _)| tester.links[*link].opened != *opened;
        !tester.call.live || (!self.0.is_empty() && self.0.iter().all(is_gone))
    }
}

impl Tester {
    /// The links that carry data now, and that the device is known to use.
    pub fn carriers_in_use(&self) -> Carriers {
        let in_use = self.carriers().into_iter().filter(|link| self.links[*link].heard);
        Carriers(in_use.map(|link| (link, self.links[link].opened)).collect())
    }

    /// Sends one fault on a healthy connection, and sees what the device does next.
    pub fn round(&mut self, tally: &mut Tally, forge: Forge<'_>) -> Result<(), Stop> {
        self.settle()?;
        let sn = self.sai.sn;
        let carriers = self.carriers_in_use();
        let ticket = self.session.ledger.next_ticket();
        let good = self.data();
        let injection = forge(self, &good);
        let Some(Nature { intact, framed }) = self.send_injection(good, &injection) else {
            return Ok(());
        };
        self.muted(|tester| tester.run_for(tester.watch_ms()))?;
        let mut closed = carriers.are_closed(self);
        if !intact || (self.session.sees_deliveries() && !self.session.ledger.reached(ticket)) {
            self.sai.sn = sn;
        }
        // After a fault in ALE's header the device may well never hear us again.
        let patience_ms = match framed && !intact {
            true => self.limits.reaction_ms(),
            false => self.watch_ms() + self.answer_cycle_ms(),
        };
        let reply = self.confirm_with(patience_ms, Self::send_whole)?;
        if reply == Reply::Silent && !framed && !self.session.sees_deliveries() {
            self.complete_packet(&carriers)?;
        }
        closed |= !framed && carriers.are_closed(self);
        // Our next message has a good MAC, so this reason is for the fault however late it comes.
        closed |= self.way() == Some(Way::Disconnect(Some(Reason::MAC_IN_DT)));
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
    pub fn conclude(&mut self, tally: &Tally) -> Outcome {
        self.settle()?;
        self.check_deliveries()?;
        let Tally { sent, closed, ignored, silent } = *tally;
        if sent == 0 {
            Err(Stop::NotApplicable(say::changes_nothing()))
        } else if self.session.sees_deliveries() {
            Ok(say::none_delivered(sent, closed))
        } else if silent == 0 && closed + ignored > 0 {
            Ok(say::all_refused(sent, closed, ignored))
        } else {
            Err(self.session.unseen(say::whether_unanswered_are_delivered()))
        }
    }

    /// As [`Tester::conclude`], but where only the wire is seen, also tries whether packets from
    /// `forge` can stand in for lost messages. That can prove a failure, though not a pass.
    pub fn conclude_or_probe(&mut self, tally: &Tally, forge: Forge<'_>) -> Outcome {
        let outcome = self.conclude(tally);
        if matches!(outcome, Err(Stop::Unobservable(_)))
            && self.bridges_gap(Some(forge))?
            && !self.bridges_gap(None)?
        {
            return Err(Stop::Slow(say::counts_faulty_packets()));
        }
        outcome
    }

    /// A whole case with one kind of fault.
    pub fn must_refuse(&mut self, forge: Forge<'_>) -> Outcome {
        let mut tally = Tally::default();
        self.round(&mut tally, forge)?;
        self.conclude_or_probe(&tally, forge)
    }

    /// Sends zeros to a device that may be waiting for the rest of a packet with a damaged length.
    fn complete_packet(&mut self, carriers: &Carriers) -> Result<(), Stop> {
        for link in self.carriers() {
            let zeros = Signal::Bytes(link, vec![0; capacity(MAX_PAYLOAD)]);
            self.session.inject(zeros, &[], say::zeros());
        }
        let closed = |tester: &Self| carriers.are_closed(tester);
        self.muted(|tester| tester.wait_until(tester.brief_ms(), closed)).map(drop)
    }

    fn bridges_gap(&mut self, forge: Option<Forge<'_>>) -> Result<bool, Stop> {
        self.learn_window()?;
        // Even a device that answers few requests answers the first of a connection.
        self.connect(&Plan::default())?;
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
        let what = match repair {
            Repair::None => say::damaged(field, fault),
            _ => say::damaged_and_repaired(field, fault),
        };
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
    pub fn inject_pdu(&mut self, pdu: Vec<u8>, what: &Text) {
        self.forbid_payload_of(&pdu, what);
        let packet = self.packet(PacketType::DT, pdu);
        self.inject(&packet, what);
    }

    /// Forbids what a device would take for the payload, were it to take `pdu` unchecked.
    pub fn forbid_payload_of(&mut self, pdu: &[u8], what: &Text) {
        let place =
            1 + self.config.defence.header_len()..pdu.len().saturating_sub(size_of::<Mac>());
        if let Some(payload @ [_, ..]) = pdu.get(place) {
            self.session.ledger.forbid(payload, what);
        }
    }
}
