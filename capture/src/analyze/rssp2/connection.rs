//! One safe connection, from its CR to its end.

use rssp_codec::rssp2::ale::{Header, PacketType};
use rssp_codec::rssp2::masl::{Body, Kind};
use rssp_codec::rssp2::{Reason, Role};
use rssp_config::language::Text;

use super::Record;
use super::links::{Carried, TcpLinks};
use super::sai::Sai;
use crate::analyze::Disconnect;
use crate::analyze::log::{When, fault, warning};
use crate::analyze::messages::rssp2 as messages;
use crate::analyze::wording::At;
use crate::decode::rssp2::{Context, Layers};
use crate::diagnosis::rssp2::messages::Named;
use crate::diagnosis::rssp2::{Attempt, Ending, Stage, causes};
use crate::frame::class_name;
use crate::verdict::Verdict;
use crate::window::Arrival;
use crate::{Check, Frame, Place, Route};

#[derive(Default)]
pub(super) struct Connection {
    pub attempt: Attempt,
    pub first: Option<Place>,
    /// Where the set-up last moved on.
    moved: Place,
    /// The first authentication message with a wrong MAC.
    unauthentic: Option<Place>,
    /// Class D: its packets have TSNs.
    is_numbered: bool,
    /// Class A: the packet type that named the active link.
    switched: Option<PacketType>,
    released: Option<(Place, Ending)>,
    /// The beginning of the next connection that came up.
    pub successor: Option<Place>,
    pub last: Place,
    links: TcpLinks,
    pub sai: Sai,
}

impl Connection {
    pub fn is_up(&self) -> bool {
        self.attempt.stage == Stage::Up && self.ending().is_none() && self.replaced().is_none()
    }

    fn ending(&self) -> Option<(Place, Ending)> {
        let closed = || {
            let close = self.links.last_close()?;
            Some((close.place, Ending::Closed { by: close.by, reset: close.reset }))
        };
        self.released.or_else(closed)
    }

    /// Where another connection took over, if this one has been silent since.
    fn replaced(&self) -> Option<Place> {
        self.successor.filter(|next| next.number > self.last.number)
    }

    /// Returns whether the frame holds its sender's newest message.
    pub fn frame(&mut self, frame: &Frame, context: &Context, record: &mut Record) -> bool {
        let (place, layers) = (frame.place(), Layers::of(frame.bytes()));
        let intact = frame.check() != Check::Bad;
        self.first.get_or_insert(place);
        if self.released.is_none() {
            self.last = place;
        }
        if !intact {
            self.damage(frame, &layers, context.sender, record);
        }
        let Some((header, sender)) = layers.packet.map(|packet| packet.header).zip(context.sender)
        else {
            return false;
        };
        // Class A numbers every packet 0, and class D only one in 65,536.
        let is_numbered =
            intact && header.packet_type == PacketType::DT && (header.tsn != 0 || self.is_numbered);
        self.is_numbered |= is_numbered;
        record.is_numbered |= is_numbered;
        record.application_type = header.application_type;
        let carried = Carried {
            place,
            route: frame.route(),
            sender,
            kind: header.packet_type,
            tsn: is_numbered.then_some(header.tsn),
            is_copy: context.copy,
            is_up: self.attempt.stage == Stage::Up,
        };
        let arrival = self.links.packet(&carried, &mut record.networks, &mut record.log);
        if arrival == Some(Arrival::Again) {
            let say = || messages::tsn_twice(Named(sender), header.tsn);
            record.log.find(fault("repeated"), sender as usize, place, say);
        }
        if context.copy {
            return false;
        }
        // What waited behind a hole in the capture can come after the DI, though sent before it.
        let is_open = self.released.is_none_or(|(released, _)| place.number < released.number);
        if is_open {
            self.advance(&layers, sender, frame, record);
        }
        self.control(&header, &layers, sender, place, record);
        let Some(message) = layers.message.filter(|_| intact && is_open) else { return false };
        // A slower link may bring what the faster one never carried.
        let in_order_on_link =
            matches!(arrival, Some(Arrival::Next { .. })) && self.links.are_several();
        self.sai.message(&message, sender, place, in_order_on_link, record)
    }

    fn advance(&mut self, layers: &Layers, sender: Role, frame: &Frame, record: &mut Record) {
        let before = self.attempt.stage;
        self.attempt.packet(layers, sender, frame.check());
        if self.attempt.unauthentic.is_some() {
            self.unauthentic.get_or_insert(frame.place());
        }
        if self.attempt.stage == before {
            return;
        }
        self.moved = frame.place();
        match (before, self.attempt.stage) {
            (Stage::Unknown, Stage::Up) => record.log.event(self.moved, messages::begins_up()),
            (_, Stage::Up) => record.log.event(self.moved, messages::connection_up()),
            _ => {}
        }
    }

    fn damage(&self, frame: &Frame, layers: &Layers, sender: Option<Role>, record: &mut Record) {
        let (verdict, kind) = (frame.verdict, layers.pdu.map(|pdu| pdu.body.kind()));
        let is_reflected = layers.pdu.zip(sender).is_some_and(|(pdu, sender)| pdu.sender != sender);
        let subject = sender.map_or(2, |sender| sender as usize);
        let (code, remark): (_, fn() -> Text) = match (verdict, kind, sender) {
            (Verdict::Mac, ..) if is_reflected => ("reflected", messages::reflected),
            // A wrong key is said once, at the end.
            (Verdict::Mac, Some(Kind::Au2 | Kind::Au3 | Kind::Ar), _) => return,
            (Verdict::Mac, ..) if !self.attempt.has_verified() && self.unauthentic.is_some() => {
                return;
            }
            (Verdict::Mac, ..) => ("mac", messages::forged),
            (Verdict::ShortLengthMac, _, Some(sender)) => {
                let say = || causes::short_length_mac(sender);
                return record.log.find(fault("mac-length"), subject, frame.place(), say);
            }
            _ => ("malformed", Text::default),
        };
        record.log.find(fault(code), subject, frame.place(), || {
            let by = sender.map_or_else(messages::unknown_end, |sender| Text::of(Named(sender)));
            let name = match frame.type_name() {
                "unknown" => messages::a_packet(),
                name => name.into(),
            };
            messages::damaged(name, by, verdict, remark())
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
        let link = match header.packet_type {
            PacketType::DI => {
                let reason = layers.pdu.and_then(|pdu| match pdu.body {
                    Body::Disconnect(reason) => Some(reason),
                    _ => None,
                });
                // Some stacks answer a DI with one of their own.
                self.released.get_or_insert((place, Ending::Released { by: sender, reason }));
                return;
            }
            PacketType::CR => {
                let Some(request) = layers.request() else { return };
                let (class, application) = (class_name(request.class), header.application_type);
                return record.log.event(
                    place,
                    messages::calls(request.caller, request.called, class, application),
                );
            }
            PacketType::SWITCH_TO_NORMAL => messages::normal_link,
            PacketType::SWITCH_TO_REDUNDANT => messages::redundant_link,
            _ => return,
        };
        // Both ends may announce one switch, and may repeat it.
        if self.switched.replace(header.packet_type) != Some(header.packet_type) {
            record.switch_overs += 1;
            let say = || messages::switch_over(Named(sender), link());
            record.log.find(warning("switch-over"), 0, place, say);
        }
    }

    pub fn closed(&mut self, place: Place, route: Route, reset: bool, record: &mut Record) {
        let is_up = self.is_up();
        self.links.close(place, route, reset, is_up, &mut record.log);
    }

    /// `end` is the end of the input, if that is why the connection is followed no further.
    pub fn conclude(self, end: Option<Place>, record: &mut Record) {
        let (ending, replaced) = (self.ending(), self.replaced());
        // Nobody can tell when a connection died that was only replaced.
        let silent_until = ending.map(|(place, _)| place).or(end.filter(|_| replaced.is_none()));
        self.links.conclude(self.last, &mut record.networks);
        self.sai.conclude(silent_until.unwrap_or(self.last), record);
        if let Some((place, ending)) = ending {
            record.disconnect(Disconnect::new(place, ending));
        }
        let is_stalled = end.is_some_and(|end| end.is_later_than(self.moved, Attempt::STEP_MS));
        let stall = is_stalled.then_some((self.moved, Ending::Stalled));
        let is_given_up = matches!(
            ending,
            Some((_, Ending::Released { reason: Some(Reason { code: 0, .. }), .. }))
        );
        let expected = record.expected(&self.attempt);
        let failure = ending.or(stall).filter(|_| !is_given_up).and_then(|(place, ending)| {
            Some((place, causes::set_up_failed(&self.attempt, ending, &expected)?))
        });
        if let Some((place, cause)) = failure {
            if self.is_straggler(place, record) {
                return;
            }
            let when = When {
                place: self.unauthentic.or(Some(place)),
                ..When::over(self.first.unwrap_or(place), place)
            };
            record.log.diagnose(fault, when, cause);
        } else {
            self.compare(record);
            match (ending, replaced) {
                (Some((place, ending)), _) => self.report_end(place, ending, record),
                (None, Some(next)) if self.attempt.stage == Stage::Up => {
                    let say = || messages::replaced(At(self.last), At(next));
                    record.log.find(fault("connection-lost"), 2, When::over(self.last, next), say);
                }
                _ => {}
            }
        }
        if record.best.stage <= self.attempt.stage
            && (self.attempt.call.is_some() || record.best.call.is_none())
        {
            record.best = self.attempt;
        }
    }

    /// Whether this attempt, which failed at `place`, is only the last one's copy on a slower link.
    fn is_straggler(&self, place: Place, record: &mut Record) -> bool {
        let Some(((_, au1), first)) = self.attempt.challenges[0].zip(self.first) else {
            return false;
        };
        let before = record.failed.replace((au1, place));
        before.is_some_and(|(same, ended)| {
            same == au1 && !first.is_later_than(ended, Attempt::COPY_MS)
        })
    }

    /// Says where the configuration differs from a connection that did not fail for it.
    fn compare(&self, record: &mut Record) {
        let (expected, first) = (record.expected(&self.attempt), self.first.unwrap_or(self.last));
        for cause in expected.iter().flat_map(|each| each.differences(&self.attempt)) {
            record.log.diagnose(warning, first, cause);
        }
        if let Some(cause) = causes::defences_differ(&self.attempt, &expected) {
            record.log.diagnose(fault, self.moved, cause);
        }
        if let Some((place, cause)) = self.unauthentic.zip(causes::wrong_key(&self.attempt)) {
            record.log.diagnose(fault, place, cause);
        }
    }

    fn report_end(&self, place: Place, ending: Ending, record: &mut Record) {
        let (kind, subject) = match ending {
            Ending::Released { reason: Some(Reason { code: 0, .. }), .. } => {
                return record.log.event(place, ending.into());
            }
            Ending::Released { reason: Some(reason), .. } if vendors_error(reason).is_some() => {
                let say = || Text::join([ending.into()].into_iter().chain(vendors_error(reason)));
                return record.log.find(fault("disconnect"), usize::from(reason.sub), place, say);
            }
            // What some stacks send for any release that their user asks for.
            Ending::Released {
                reason: None | Some(Reason { code: 127, sub: 0 } | Reason { code: 128.., .. }),
                ..
            } => (warning("disconnect"), 0),
            Ending::Released { reason: Some(Reason { code, sub }), .. } => {
                (fault("disconnect"), usize::from(code) << 8 | usize::from(sub))
            }
            _ => {
                let say = || messages::connection_lost(Text::from(ending));
                return record.log.find(fault("connection-lost"), 0, place, say);
            }
        };
        match causes::long_message_refused(&self.attempt, ending) {
            Some(cause) => record.log.diagnose(fault, place, cause),
            None => record.log.find(kind, subject, place, || Text::from(ending)),
        }
    }
}

/// What one vendor's stack means by a reason of its own, if that is an error.
fn vendors_error(reason: Reason) -> Option<Text> {
    let meaning = match (reason.code, reason.sub) {
        (255, 1) => messages::wrong_version(),
        (255, 2) => messages::sequence_error(),
        (255, 3) => messages::ec_alarm(),
        (255, 4) => messages::sai_timeout(),
        (255, 7) => messages::failed_acknowledgement(),
        (255, 8) => messages::successive_errors(),
        _ => return None,
    };
    Some(messages::one_vendor_means(meaning))
}
