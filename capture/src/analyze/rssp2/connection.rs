//! One safe connection, from its CR to its end.

use rssp_codec::rssp2::ale::{ConnectRequest, Header, PacketType};
use rssp_codec::rssp2::masl::{Body, Kind};
use rssp_codec::rssp2::{Reason, Role};

use super::Record;
use super::links::{Close, TcpLinks};
use super::sai::Sai;
use crate::analyze::Disconnect;
use crate::analyze::log::{fault, warning};
use crate::decode::rssp2::{Context, Layers};
use crate::frame::{class_name, role_name};
use crate::verdict::Verdict;
use crate::window::Arrival;
use crate::{Check, Frame, Place};

/// A step of the set-up that takes longer than this has failed.
const STEP_MS: f64 = 5000.0;

/// The last step of the set-up that was seen.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    #[default]
    Unknown,
    Au1,
    Au2,
    Au3,
    Ar,
    Starting,
    Up,
}

impl Stage {
    /// What it means if the set-up goes no further.
    fn failure(self) -> Option<&'static str> {
        Some(match self {
            Self::Au1 => {
                "the responder did not accept the CR: it may expect other IDs, another class or another application type"
            }
            Self::Au2 => {
                "the initiator did not accept AU2: probably the keys differ, or it expects another responder"
            }
            Self::Au3 => "the responder did not accept AU3: probably the keys differ",
            Self::Ar => "the initiator did not start SAI after AR",
            Self::Starting => "SAI's start was not completed: one end may use TTS and the other EC",
            Self::Unknown | Self::Up => return None,
        })
    }
}

#[derive(Default)]
pub(super) struct Connection {
    stage: (Stage, Place),
    /// The first authentication message with a wrong MAC.
    unauthentic: Option<(Kind, Place)>,
    has_verified: bool,
    /// Class D: its packets have TSNs.
    is_numbered: bool,
    /// Class A: the packet type that named the active link.
    switched: Option<PacketType>,
    released: Option<Place>,
    last: Place,
    pub links: TcpLinks,
    pub sai: Sai,
}

impl Connection {
    pub fn is_up(&self) -> bool {
        self.stage.0 == Stage::Up && self.released.is_none() && self.links.last_close().is_none()
    }

    pub fn frame(&mut self, frame: &Frame, context: &Context, record: &mut Record) {
        let (place, layers) = (frame.place(), Layers::of(frame.bytes()));
        let intact = frame.check() != Check::Bad;
        self.has_verified |= frame.check() == Check::Ok;
        self.last = if self.released.is_none() { place } else { self.last };
        if !intact {
            self.damage(frame, &layers, context.sender, record);
        }
        let Some((header, sender)) = layers.packet.map(|packet| packet.header).zip(context.sender)
        else {
            return;
        };
        // Class A numbers every packet 0, and class D only one in 65,536.
        let is_numbered =
            intact && header.packet_type == PacketType::DT && (header.tsn != 0 || self.is_numbered);
        self.is_numbered |= is_numbered;
        let tsn = is_numbered.then_some(header.tsn);
        let arrival = self.links.packet(
            place,
            frame.route(),
            sender,
            tsn,
            !context.copy,
            &mut record.networks,
        );
        let by = role_name(sender);
        if arrival == Some(Arrival::Again) {
            record.log.find(fault("repeated"), sender as usize, place, || {
                format!("the {by} sent TSN {} twice on one link", header.tsn)
            });
        }
        if context.copy {
            return;
        }
        self.control(&header, &layers, sender, place, record);
        // What waited behind a hole in the capture can come after the DI, though sent before it.
        let is_open = self.released.is_none_or(|released| place.number < released.number);
        if let Some(message) = layers.message.filter(|_| intact && is_open) {
            // A slower link may bring what the faster one never carried.
            let in_order_on_link =
                matches!(arrival, Some(Arrival::Next { .. })) && self.links.are_several();
            self.sai.message(&message, sender, place, in_order_on_link, record);
            self.advance(if self.sai.is_up { Stage::Up } else { Stage::Starting }, place, record);
        }
    }

    fn advance(&mut self, stage: Stage, place: Place, record: &mut Record) {
        if stage == Stage::Up && self.stage.0 != Stage::Up {
            let event = if self.stage.0 == Stage::Unknown {
                "the input begins with the connection up"
            } else {
                "connection up"
            };
            record.log.event(place, event.to_owned());
        }
        if stage >= self.stage.0 {
            self.stage = (stage, place);
        }
    }

    fn damage(
        &mut self,
        frame: &Frame,
        layers: &Layers,
        sender: Option<Role>,
        record: &mut Record,
    ) {
        let (verdict, kind) = (frame.verdict, layers.pdu.map(|pdu| pdu.body.kind()));
        let is_reflected = layers.pdu.zip(sender).is_some_and(|(pdu, sender)| pdu.sender != sender);
        let (code, remark) = match (verdict, kind) {
            (Verdict::Mac, _) if is_reflected => {
                ("reflected", ", and its direction flag names the other end: a reflected message")
            }
            (Verdict::Mac, Some(kind @ (Kind::Au2 | Kind::Au3 | Kind::Ar))) => {
                return self.unauthentic = self.unauthentic.or(Some((kind, frame.place())));
            }
            // The key is wrong, which is said once.
            (Verdict::Mac, _) if !self.has_verified && self.unauthentic.is_some() => {
                return self.stage.0 = Stage::Up;
            }
            (Verdict::Mac, _) => ("mac", ": damaged, forged or from another connection"),
            (Verdict::ShortLengthMac, _) => ("mac-length", ""),
            _ => ("malformed", ""),
        };
        let (by, subject) =
            sender.map_or(("unknown end", 2), |sender| (role_name(sender), sender as usize));
        let name = frame.type_name().replace("unknown", "packet");
        record.log.find(fault(code), subject, frame.place(), || {
            format!("{name} from the {by}: {verdict}{remark}")
        });
    }

    fn control(
        &mut self,
        header: &Header,
        layers: &Layers,
        sender: Role,
        place: Place,
        record: &mut Record,
    ) {
        let body = layers.pdu.map(|pdu| pdu.body);
        match (header.packet_type, body) {
            (PacketType::DI, Some(Body::Disconnect(reason))) => {
                self.release(Some(reason), sender, place, record)
            }
            (PacketType::DI, _) => self.release(None, sender, place, record),
            (PacketType::CR, _) => {
                layers.request().iter().for_each(|request| compare(request, header, place, record));
                self.advance(Stage::Au1, place, record);
            }
            (PacketType::CC, _) => self.advance(Stage::Au2, place, record),
            (_, Some(Body::Au3)) => self.advance(Stage::Au3, place, record),
            (_, Some(Body::Ar)) => self.advance(Stage::Ar, place, record),
            _ => {}
        }
        let link = match header.packet_type {
            PacketType::SWITCH_TO_NORMAL => "normal",
            PacketType::SWITCH_TO_REDUNDANT => "redundant",
            _ => return,
        };
        // Both ends may announce one switch, and may repeat it.
        if self.switched.replace(header.packet_type) != Some(header.packet_type) {
            record.switch_overs += 1;
            record.log.find(warning("switch-over"), 0, place, || {
                format!("switch-over: the {} made the {link} link active", role_name(sender))
            });
        }
    }

    fn release(&mut self, reason: Option<Reason>, sender: Role, place: Place, record: &mut Record) {
        // Some stacks answer a DI with one of their own.
        if self.released.is_some() {
            return;
        }
        self.released = Some(place);
        let by = role_name(sender);
        let (code, words) = (
            reason.map(|reason| [reason.code, reason.sub]),
            reason.map_or("no reason given", Reason::meaning),
        );
        record.disconnect(Disconnect { place, by, code, reason: words });
        let said = reason.map_or(words.to_owned(), |reason| format!("reason {reason}"));
        let message = format!("the {by} disconnected: {said}");
        let subject =
            reason.map_or(0, |reason| usize::from(reason.code) << 8 | usize::from(reason.sub));
        let (kind, message) = match (reason, self.stage.0.failure()) {
            (Some(Reason { code: 0, .. }), _) => return record.log.event(place, message),
            (Some(Reason::MAC_IN_AU2 | Reason::MAC_IN_AU3 | Reason::MAC_IN_AR), _) => {
                (fault("keys-differ"), format!("keys differ; {message}"))
            }
            (None | Some(Reason { code: 127.., .. }), Some(failure)) => {
                (fault("set-up-failed"), format!("{failure}; {message}"))
            }
            // What some stacks send for any release that their user asks for.
            (None | Some(Reason { code: 127, sub: 0 } | Reason { code: 128.., .. }), None) => {
                (warning("disconnect"), message)
            }
            _ => (fault("disconnect"), message),
        };
        record.log.find(kind, subject, place, || message.clone());
    }

    /// `end` is the end of the input, if that is why the connection is followed no further.
    pub fn conclude(self, end: Option<Place>, record: &mut Record) {
        let close = self.links.last_close().filter(|_| self.released.is_none());
        let ended = self.released.or(close.map(|close| close.place));
        self.links.conclude(self.last, &mut record.networks);
        self.sai.conclude(ended.or(end).unwrap_or(self.last), record);
        if let Some((kind, place)) = self.unauthentic {
            let (code, message) = match kind.name() {
                name if self.has_verified => ("mac", format!("the MAC of {name} is wrong, though others are right: damaged, or replayed from another connection")),
                _ if self.stage.0 >= Stage::Ar => ("keys-differ", "keys differ: the two devices accept each other's MACs, but the configured key is not theirs".to_owned()),
                name => ("keys-differ", format!("keys differ: the MAC of {name} is wrong under the configured key")),
            };
            record.log.find(fault(code), 2, place, || message.clone());
        }
        let (stage, since) = self.stage;
        match (close, stage.failure()) {
            (Some(close), failure) => lost(close, failure, record),
            (None, Some(failure))
                if ended.is_none() && end.is_some_and(|end| end.is_later_than(since, STEP_MS)) =>
            {
                record.log.find(fault("set-up-failed"), stage as usize, since, || {
                    format!("{failure}; nothing followed")
                });
            }
            _ => {}
        }
    }
}

fn lost(close: Close, failure: Option<&str>, record: &mut Record) {
    let (by, how) = (role_name(close.by), close.how());
    record.disconnect(Disconnect {
        place: close.place,
        by,
        code: None,
        reason: "TCP ended without a DI",
    });
    let (code, what) = failure
        .map_or(("connection-lost", "connection lost"), |failure| ("set-up-failed", failure));
    record.log.find(fault(code), what.len(), close.place, || {
        format!("{what}; the {by} {how} the last link without a DI")
    });
}

/// Logs a CR, and what in it differs from the configuration.
fn compare(request: &ConnectRequest, header: &Header, place: Place, record: &mut Record) {
    let (class, application) = (class_name(request.class), header.application_type);
    record.log.event(
        place,
        format!(
            "{} calls {}: class {class}, application type 0x{application:02X}",
            request.caller, request.called
        ),
    );
    let Some(link) = record.configured else { return };
    let hex = |byte: u8| format!("0x{byte:02X}");
    let fields = [
        ("class", class, link.class.map(|class| class_name(class.code()))),
        ("application type", hex(application), link.application_type.map(hex)),
        ("initiator", request.caller.to_string(), Some(link.initiator.to_string())),
        ("responder", request.called.to_string(), Some(link.responder.to_string())),
    ];
    for (subject, (name, wire, configured)) in fields.into_iter().enumerate() {
        if let Some(configured) = configured.filter(|configured| *configured != wire) {
            record.log.find(warning("parameters-differ"), subject, place, || {
                format!("the {name} on the wire is {wire}, configured {configured}")
            });
        }
    }
}
