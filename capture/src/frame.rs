//! One decoded frame, as a line of text or a JSON object.

use std::borrow::Cow;
use std::fmt;

use rssp_codec::rssp1::{self, Pair};
use rssp_codec::rssp2::{Role, ale, masl, sai};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::decode::rssp1::{Addresses, Evidence, addresses, lineside};
use crate::decode::rssp2::{Context, Layers};
use crate::verdict::Verdict;
use crate::{Check, Place, Route};

/// One of the two protocols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Protocol {
    /// RSSP-I.
    Rssp1,
    /// RSSP-II.
    Rssp2,
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Rssp1 => "RSSP-I",
            Self::Rssp2 => "RSSP-II",
        })
    }
}

/// Where a frame came from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Origin {
    pub place: Place,
    pub route: Option<Route>,
    /// The interface, tunnel and VLAN; or the network that a log's lines name.
    pub channel: u32,
    /// An index into [`Summary::files`](crate::Summary::files).
    pub file: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Detail {
    Rssp1(Evidence),
    Rssp2(Context),
}

/// An RSSP-I frame or an RSSP-II packet, with the verdict on its safety code or MAC.
///
/// `Display` gives the line that `rssp decode` prints, and `Serialize` its JSON object.
#[derive(Clone, Debug)]
pub struct Frame<'a> {
    pub(crate) origin: Origin,
    pub(crate) bytes: Cow<'a, [u8]>,
    pub(crate) verdict: Verdict,
    pub(crate) detail: Detail,
    pub(crate) link: Option<Addresses>,
    /// Its time is a true one, and not what a log says without a zone.
    pub(crate) is_utc: bool,
}

impl Frame<'_> {
    /// Where and when it was seen.
    pub fn place(&self) -> Place {
        self.origin.place
    }

    /// Its sockets, unless it came from a serial line or from bare hex.
    pub fn route(&self) -> Option<Route> {
        self.origin.route
    }

    /// Which of [`Summary::files`](crate::Summary::files) it is in.
    pub fn file_index(&self) -> usize {
        self.origin.file as usize
    }

    /// The sender and the receiver: RSSP-I addresses, with the peer in place of a subnet, or
    /// RSSP-II IDs. Those are known only if the input holds the CR of the connection.
    pub fn ends(&self) -> Option<[u32; 2]> {
        let Detail::Rssp2(context) = &self.detail else {
            return self.link.map(|(from, to)| [from.into(), to.into()]);
        };
        let identity = context.identity?;
        Some(match context.sender? {
            Role::Initiator => [identity.initiator.id, identity.responder.id],
            Role::Responder => [identity.responder.id, identity.initiator.id],
        })
    }

    /// The whole frame.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Its protocol.
    pub fn protocol(&self) -> Protocol {
        match self.detail {
            Detail::Rssp1(_) => Protocol::Rssp1,
            Detail::Rssp2(_) => Protocol::Rssp2,
        }
    }

    /// The name of its type, such as `RSD` or `DT`; or `unknown`.
    pub fn type_name(&self) -> &'static str {
        let name = match self.detail {
            Detail::Rssp1(_) if self.verdict == Verdict::Lineside => Some("lineside"),
            Detail::Rssp1(_) => match self.bytes.get(1) {
                Some(0x80 | 0x81) => Some("RSD"),
                Some(0x90) => Some("SSE"),
                Some(0x91) => Some("SSR"),
                _ => None,
            },
            Detail::Rssp2(_) => self.bytes.get(7).and_then(|&kind| ale::PacketType(kind).name()),
        };
        name.unwrap_or("unknown")
    }

    /// Whether its safety code or MAC is right.
    pub fn check(&self) -> Check {
        self.verdict.check()
    }

    /// Why it is bad or unchecked, or what is odd about it.
    pub fn reason(&self) -> Option<impl fmt::Display + use<>> {
        (self.verdict != Verdict::Verified).then_some(self.verdict)
    }

    /// The application's bytes, **whatever the check says**. Empty if there are none.
    pub fn payload(&self) -> &[u8] {
        let payload = match self.detail {
            Detail::Rssp1(_) if self.verdict == Verdict::Lineside => lineside::payload(&self.bytes),
            Detail::Rssp1(_) => self.rssp1().and_then(|frame| match frame.body {
                rssp1::Body::Rsd(rsd) => Some(rsd.payload),
                _ => None,
            }),
            Detail::Rssp2(_) => Layers::of(&self.bytes).message.map(|sai| sai.body.payload()),
        };
        payload.unwrap_or_default()
    }

    /// The fields of an RSSP-I frame that is whole enough to have them.
    #[inline]
    pub(crate) fn rssp1(&self) -> Option<rssp1::Frame<'_>> {
        let is_whole = !matches!(self.verdict, Verdict::Cut | Verdict::Size { .. });
        rssp1::Frame::parse_ignoring_crc16(&self.bytes).ok().filter(|_| is_whole)
    }

    /// The same, but also for a frame that the capture cut short. Its payload is then empty, and
    /// what is missing of its other fields is 0.
    #[inline]
    pub(crate) fn rssp1_header(&self) -> Option<rssp1::Frame<'_>> {
        if matches!(self.verdict, Verdict::Cut) { self.cut_header() } else { self.rssp1() }
    }

    fn cut_header(&self) -> Option<rssp1::Frame<'_>> {
        let mut padded = [0; rssp1::SSR_LEN];
        padded.iter_mut().zip(self.bytes.iter()).for_each(|(slot, byte)| *slot = *byte);
        let sizes = [rssp1::RSD_OVERHEAD, rssp1::SSE_LEN, rssp1::SSR_LEN];
        let parse = |size: usize| rssp1::Frame::parse_ignoring_crc16(&padded[..size]).ok();
        let frame = sizes.into_iter().find_map(parse)?;
        let body = match frame.body {
            rssp1::Body::Rsd(rsd) => rssp1::Body::Rsd(rssp1::Rsd { payload: &[], ..rsd }),
            rssp1::Body::Sse(sse) => rssp1::Body::Sse(sse),
            rssp1::Body::Ssr(ssr) => rssp1::Body::Ssr(ssr),
        };
        Some(rssp1::Frame { body, ..frame })
    }

    /// The sender and the receiver of an RSSP-I frame, with the peer in place of a subnet address.
    /// A lineside frame belongs to no link.
    pub(crate) fn link_addresses(&self) -> Option<Addresses> {
        self.link
    }

    pub(crate) fn into_owned(self) -> Frame<'static> {
        Frame { bytes: Cow::Owned(self.bytes.into_owned()), ..self }
    }

    fn fields(&self) -> Fields {
        let mut fields = Fields::default();
        match &self.detail {
            Detail::Rssp1(evidence) => {
                if let Some(frame) = self.rssp1() {
                    fields.rssp1(&frame, evidence);
                } else if let Some(frame) = self.rssp1_header() {
                    fields.header((frame.source, frame.destination), frame.sequence.0);
                } else if self.verdict == Verdict::Lineside {
                    fields.lineside(&self.bytes);
                }
            }
            Detail::Rssp2(context) => fields.rssp2(&Layers::of(&self.bytes), context),
        }
        fields
    }
}

impl Serialize for Frame<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("frame", &self.origin.place.number)?;
        if let Some(time) = &self.origin.place.time {
            map.serialize_entry("time", time)?;
        }
        if let Some(route) = &self.origin.route {
            map.serialize_entry("from", &route.from)?;
            map.serialize_entry("to", &route.to)?;
        }
        map.serialize_entry("protocol", &self.protocol())?;
        map.serialize_entry("type", self.type_name())?;
        map.serialize_entry("check", &self.check())?;
        if let Some(reason) = self.reason() {
            map.serialize_entry("reason", &reason.to_string())?;
        }
        self.fields().0.iter().try_for_each(|(name, value)| map.serialize_entry(name, value))?;
        map.serialize_entry("payload", &hex::encode(self.payload()))?;
        map.end()
    }
}

impl fmt::Display for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:>5}  ", self.origin.place.number)?;
        if let Some(time) = self.origin.place.time {
            write!(
                f,
                "{}  ",
                if self.is_utc { time.local_time_of_day() } else { time.time_of_day() }
            )?;
        }
        if let Some(route) = self.origin.route {
            write!(f, "{route}  ")?;
        }
        write!(f, "{} {:<3}  {:<9} ", self.protocol(), self.type_name(), self.check())?;
        self.fields().0.iter().try_for_each(|(name, value)| write!(f, " {name}={value}"))?;
        if let payload @ [_, ..] = self.payload() {
            write!(f, " payload={}", hex::encode(payload))?;
        }
        self.reason().map_or(Ok(()), |reason| write!(f, "  ({reason})"))
    }
}

#[derive(Serialize)]
#[serde(untagged)]
enum Value {
    Number(i64),
    Flag(bool),
    Text(String),
    Channels([String; 2]),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Flag(flag) => flag.fmt(f),
            Self::Text(text) if text.contains(' ') => write!(f, "\"{text}\""),
            Self::Text(text) => text.fmt(f),
            Self::Channels([one, two]) => write!(f, "{one},{two}"),
        }
    }
}

/// A pair of words as a configuration file writes them.
pub(crate) fn channels(pair: Pair) -> [String; 2] {
    pair.0.map(|word| format!("0x{word:08X}"))
}

pub(crate) fn role_name(role: Role) -> &'static str {
    match role {
        Role::Initiator => "initiator",
        Role::Responder => "responder",
    }
}

pub(crate) fn class_name(code: u8) -> String {
    let known = [ale::Class::A, ale::Class::D].into_iter().find(|class| class.code() == code);
    known.map_or_else(|| format!("0x{code:02X}"), |class| format!("{class:?}"))
}

#[derive(Default)]
struct Fields(Vec<(&'static str, Value)>);

impl Fields {
    fn number(&mut self, name: &'static str, number: impl Into<i64>) {
        self.0.push((name, Value::Number(number.into())));
    }

    fn text(&mut self, name: &'static str, text: impl fmt::Display) {
        self.0.push((name, Value::Text(text.to_string())));
    }

    fn pair(&mut self, name: &'static str, pair: Option<Pair>) {
        self.0.extend(pair.map(|pair| (name, Value::Channels(channels(pair)))));
    }

    fn header(&mut self, (source, destination): Addresses, sequence: u32) {
        self.text("source", format_args!("0x{source:04X}"));
        self.text("destination", format_args!("0x{destination:04X}"));
        self.number("sequence", sequence);
    }

    fn lineside(&mut self, bytes: &[u8]) {
        if let Some((&[_, kind, .., a, b, c, d], ends)) =
            bytes.first_chunk::<10>().zip(addresses(bytes))
        {
            self.header(ends, u32::from_le_bytes([a, b, c, d]));
            self.text("lineside_type", format_args!("0x{kind:02X}"));
        }
    }

    fn rssp1(&mut self, frame: &rssp1::Frame, evidence: &Evidence) {
        self.header((frame.source, frame.destination), frame.sequence.0);
        match frame.body {
            rssp1::Body::Rsd(rsd) => {
                self.text("unit", format_args!("{:?}", rsd.unit));
                match frame.class {
                    rssp1::CLASS_MAIN => self.text("role", "main"),
                    rssp1::CLASS_STANDBY => self.text("role", "standby"),
                    _ => {}
                }
                self.pair("crcm", Some(rsd.crcm));
            }
            rssp1::Body::Sse(sse) => self.pair("seqenq", Some(sse.seqenq)),
            rssp1::Body::Ssr(ssr) => {
                self.number("echo", ssr.echo.0);
                self.pair("seqini", Some(ssr.seqini));
            }
        }
        self.pair("sid", evidence.sid);
        self.pair("dataver", evidence.dataver);
    }

    fn rssp2(&mut self, layers: &Layers, context: &Context) {
        if let Some(sender) = context.sender {
            self.text("sender", role_name(sender));
        }
        let Some(packet) = &layers.packet else { return };
        self.text("application_type", format_args!("0x{:02X}", packet.header.application_type));
        self.number("tsn", packet.header.tsn);
        if context.copy {
            self.0.push(("copy", Value::Flag(true)));
        }
        if let Some(request) = layers.request() {
            self.text("initiator", request.caller);
            self.text("responder", request.called);
            self.text("class", class_name(request.class));
        } else if let Some(confirm) = layers.confirm() {
            self.text("responder", confirm.responder);
        }
        layers.pdu.iter().for_each(|pdu| self.masl(&pdu.body));
        layers.message.iter().for_each(|message| self.sai(message));
    }

    fn masl(&mut self, body: &masl::Body) {
        self.text("masl", body.kind().name());
        match body {
            masl::Body::Au1(challenge) | masl::Body::Au2(challenge) => {
                self.number("safety_feature", challenge.safety_feature);
                self.text("random", hex::encode(challenge.random));
            }
            masl::Body::Disconnect(reason) => {
                self.number("reason_code", reason.code);
                self.number("sub_reason", reason.sub);
                self.text("meaning", reason.meaning());
            }
            _ => {}
        }
    }

    fn sai(&mut self, message: &sai::Message) {
        self.text("sai", message.body.name());
        self.number("sequence", message.sn);
        if message.body.defence() == sai::Defence::Tts {
            self.number("ts1", message.stamps.sent);
            self.number("ts2", message.stamps.echoed);
            self.number("ts3", message.stamps.received);
        }
        let ms = |ticks: i64| ticks * i64::from(sai::TICK_MS);
        match message.body {
            sai::Body::OffsetStart { period } | sai::Body::OffsetAnswer1 { period } => {
                self.number("period_ms", ms(period.into()));
            }
            sai::Body::OffsetEstimate { min, max } => {
                self.number("offset_min_ms", ms(min.signed()));
                self.number("offset_max_ms", ms(max.signed()));
            }
            sai::Body::OffsetEnd { valid } => self.0.push(("valid", Value::Flag(valid))),
            sai::Body::EcStart { counter, version, period_ms } => {
                self.number("ec", counter);
                self.number("version", version);
                self.number("period_ms", period_ms);
            }
            sai::Body::EcData { counter, .. } => self.number("ec", counter),
            sai::Body::OffsetAnswer2 | sai::Body::TtsData(_) => {}
        }
    }
}
