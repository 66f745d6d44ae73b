//! What the network, or an attacker on it, does to one packet.

use arbitrary::Arbitrary;
use rssp_codec::rssp2::Encode;
use rssp_codec::rssp2::ale::{Header, Packet};
use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_fuzz::draw;

use crate::end::End;

#[derive(Arbitrary, Debug)]
pub enum Fault {
    Drop,
    /// It comes in two reads, with these bytes between them.
    Split {
        at: u8,
        noise: Vec<u8>,
    },
    /// It comes again under a later transport number, which gets the copy past ALE.
    Repeat {
        #[arbitrary(with = draw::small)]
        tsn_step: u8,
    },
    /// One byte changes, and the ALE checksum is made right again.
    Flip {
        offset: u8,
        mask: u8,
    },
    /// Its body gives way to that of an earlier packet, perhaps one of the receiver's own.
    Replay {
        #[arbitrary(with = draw::small)]
        back: u8,
        reflected: bool,
    },
    /// Its SAI message is edited, and gets a right MAC.
    Forge {
        flips: Vec<(u8, u8)>,
        len: Option<u8>,
    },
}

impl Fault {
    /// The reads that `to` gets in place of the packet in `bytes`.
    pub fn apply(self, bytes: Vec<u8>, from: &End, to: &mut End) -> Vec<Vec<u8>> {
        let packet = Packet::parse(&bytes).expect("the sender's own packet");
        let with_body = |body: &[u8]| Packet { body, ..packet }.to_bytes();
        match self {
            Self::Drop => Vec::new(),
            Self::Split { at, noise } => {
                let (head, tail) = bytes.split_at(usize::from(at) % bytes.len());
                vec![head.to_vec(), noise, tail.to_vec()]
            }
            Self::Repeat { tsn_step } => {
                let tsn = packet.header.tsn.wrapping_add(tsn_step.into());
                let copy = Packet { header: Header { tsn, ..packet.header }, ..packet }.to_bytes();
                vec![bytes, copy]
            }
            Self::Flip { offset, mask } => vec![flipped(bytes, offset, mask)],
            Self::Replay { back, reflected } => {
                let history = if reflected { &to.packets_sent } else { &from.packets_sent };
                let earlier = history.iter().nth_back(back.into()).unwrap_or(&bytes);
                let replayed: Vec<u8> = with_body(Packet::parse(earlier).unwrap().body);
                to.expect(&replayed);
                vec![replayed]
            }
            Self::Forge { flips, len } => {
                let Some(body) = forged(&bytes, &flips, len, to) else { return vec![bytes] };
                let forgery: Vec<u8> = with_body(&body);
                to.deceived = true;
                to.expect(&forgery);
                vec![forgery]
            }
        }
    }
}

/// The SAI message in a packet.
pub fn sai_bytes(packet: &[u8]) -> Option<&[u8]> {
    match SaPdu::parse(Packet::parse(packet).ok()?.sa_pdu()?).ok()?.body {
        Body::Data(message) => Some(message),
        _ => None,
    }
}

fn flipped(mut bytes: Vec<u8>, offset: u8, mask: u8) -> Vec<u8> {
    rssp_fuzz::flip(&mut bytes, offset, mask);
    rssp_fuzz::repair_ale_checksum(&mut bytes);
    bytes
}

/// The SaPDU of `packet` after the edits, signed with the receiver's own session key.
fn forged(packet: &[u8], flips: &[(u8, u8)], len: Option<u8>, to: &mut End) -> Option<Vec<u8>> {
    let mut message = sai_bytes(packet)?.to_vec();
    message.resize(len.map_or(message.len(), |len| usize::from(len) + 1), 0);
    for (offset, mask) in flips {
        rssp_fuzz::flip(&mut message, *offset, *mask);
    }
    let pdu = SaPdu::new(to.connection.config().role.peer(), Body::Data(&message));
    let suite = &*to.connection.suite_mut();
    Some(pdu.signed(suite, &suite.session).ok()?.to_bytes())
}
