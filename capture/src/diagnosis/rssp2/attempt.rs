//! One attempt to set up a connection: how far it got, and what the ends said on the way.

use rssp_codec::rssp2::ale::PacketType;
use rssp_codec::rssp2::masl::{Body, Challenge, Kind};
use rssp_codec::rssp2::sai::{self, Defence};
use rssp_codec::rssp2::{Address, Reason, Role, Session};

use crate::Check;
use crate::decode::rssp2::Layers;

/// From this size of an SAI message, a MAC with the length modulo 256 differs from the right one.
pub(super) const LONG_MESSAGE: usize = 252;

/// The last step of the set-up that was seen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    #[default]
    Unknown,
    Au1,
    Au2,
    Au3,
    Ar,
    Starting,
    Up,
}

/// How an attempt or a connection ended.
#[derive(Clone, Copy)]
pub(crate) enum Ending {
    Released {
        by: Role,
        reason: Option<Reason>,
    },
    Closed {
        by: Role,
        reset: bool,
    },
    /// Nothing followed.
    Stalled,
}

/// What a CR asks for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Call {
    pub caller: Address,
    pub called: Address,
    pub class: u8,
    pub application_type: u8,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Attempt {
    pub stage: Stage,
    pub call: Option<Call>,
    /// As the CC names it.
    pub responder: Option<Address>,
    /// The ETY and the fields of AU1 and AU2.
    pub challenges: [Option<(u8, Challenge)>; 2],
    /// By sender: one of its MACs is right under the configured key.
    pub verified: [bool; 2],
    /// The first authentication message with a wrong MAC.
    pub unauthentic: Option<Kind>,
    /// By sender: that of its first SAI message.
    pub defences: [Option<Defence>; 2],
    pub offsets_invalid: bool,
    /// By sender: the number of its first long message, and how many have followed that.
    pub since_long: [Option<(u16, u16)>; 2],
    /// By sender.
    pub longest_payload: [usize; 2],
}

impl Attempt {
    /// A step of the set-up that takes longer than this has failed.
    pub const STEP_MS: f64 = 5000.0;
    /// The copy of a CR on a slower link may come this long after its attempt has failed.
    pub const COPY_MS: f64 = 300.0;

    /// Takes a packet, with the check of its MAC.
    pub fn packet(&mut self, layers: &Layers, sender: Role, check: Check) {
        let (Some(packet), side) = (layers.packet, sender as usize) else { return };
        self.verified[side] |= check == Check::Ok;
        if let Some(request) = layers.request() {
            let (caller, called, class) = (request.caller, request.called, request.class);
            let application_type = packet.header.application_type;
            self.call = Some(Call { caller, called, class, application_type });
        }
        self.responder = layers.confirm().map(|confirm| confirm.responder).or(self.responder);
        let mut stage = match packet.header.packet_type {
            PacketType::CR => Stage::Au1,
            PacketType::CC => Stage::Au2,
            _ => Stage::Unknown,
        };
        if let Some(pdu) = layers.pdu.filter(|pdu| pdu.sender == sender) {
            match pdu.body {
                Body::Au1(fields) | Body::Au2(fields) => {
                    self.challenges[side] = Some((pdu.ety, fields));
                }
                Body::Au3 => stage = Stage::Au3,
                Body::Ar => stage = Stage::Ar,
                Body::Data(data) => {
                    layers.message.iter().for_each(|message| self.measure(message, data, side));
                }
                Body::Disconnect(_) => {}
            }
            let kind = pdu.body.kind();
            if check == Check::Bad && matches!(kind, Kind::Au2 | Kind::Au3 | Kind::Ar) {
                self.unauthentic.get_or_insert(kind);
            }
        }
        // Under a wrong key in the configuration every MAC fails, while the devices carry on.
        let is_credible =
            check != Check::Bad || (self.unauthentic.is_some() && !self.has_verified());
        if let Some(message) = layers.message.filter(|_| is_credible) {
            stage = self.message(&message.body, sender);
        }
        self.stage = self.stage.max(stage);
    }

    /// It goes by the numbers, so that the copies on further links do not count.
    fn measure(&mut self, message: &sai::Message, bytes: &[u8], side: usize) {
        self.longest_payload[side] = self.longest_payload[side].max(message.body.payload().len());
        if let Some((first, count)) = &mut self.since_long[side] {
            let ahead = message.sn.wrapping_sub(*first).cast_signed().max(0);
            *count = ahead.cast_unsigned().max(*count);
        } else if bytes.len() >= LONG_MESSAGE {
            self.since_long[side] = Some((message.sn, 0));
        }
    }

    fn message(&mut self, body: &sai::Body, sender: Role) -> Stage {
        self.defences[sender as usize].get_or_insert(body.defence());
        self.offsets_invalid |= matches!(body, sai::Body::OffsetEnd { valid: false });
        let agree = self.defences[sender.peer() as usize].is_none_or(|used| used == body.defence());
        match body {
            sai::Body::EcStart { .. } if sender == Role::Responder && agree => Stage::Up,
            sai::Body::EcData { .. }
            | sai::Body::TtsData(_)
            | sai::Body::OffsetEnd { valid: true } => Stage::Up,
            _ => Stage::Starting,
        }
    }

    pub fn has_verified(&self) -> bool {
        self.verified.contains(&true)
    }

    /// Whether a set-up was seen to begin and not to finish.
    pub fn is_unfinished(&self) -> bool {
        !matches!(self.stage, Stage::Unknown | Stage::Up)
    }

    /// What the session key follows from, given the fields of AU2.
    pub fn session(&self, au2: &Challenge) -> Option<Session> {
        let (call, (_, au1)) = self.call.zip(self.challenges[0])?;
        Some(Session {
            initiator: Address { id: au1.id, ..call.caller },
            responder: Address { id: au2.id, ..call.called },
            safety_feature: au2.safety_feature,
            ra: au2.random,
            rb: au1.random,
        })
    }
}
