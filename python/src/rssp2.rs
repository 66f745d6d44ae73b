//! Single RSSP-II packets, a layer at a time.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict};
use rssp_codec::rssp2::ale::{self, ConnectConfirm, ConnectRequest, Header, Packet, PacketType};
use rssp_codec::rssp2::masl::{self, Challenge, SaPdu};
use rssp_codec::rssp2::sai::{self, Ack, Message, Offset, Stamps};
use rssp_codec::rssp2::{
    self as codec, Address, Encode, Error, Key, MacSuite, Reason, Role, SoftwareMac, Suite,
};
use rssp_config::language::Explain;

use crate::fields::{Fields, at_most, choose, dict};
use crate::{errors, messages};

const ROLES: [(&str, Role); 2] = [("initiator", Role::Initiator), ("responder", Role::Responder)];
const MAX_ETY: u8 = 7;

fn refused(error: impl Explain) -> PyErr {
    errors::input(error.explain())
}

fn address(fields: &Fields<'_, '_>, name: &str) -> PyResult<Address> {
    Ok(Address::from_bytes(fields.get::<u32>(name)?.to_be_bytes()))
}

fn number(address: Address) -> u32 {
    u32::from_be_bytes(address.to_bytes())
}

/// The bytes of `item`, with the first replaced if the attribute `name` says so.
fn with_first_byte(item: &impl Encode, fields: &Fields<'_, '_>, name: &str) -> PyResult<Vec<u8>> {
    let mut bytes: Vec<u8> = item.to_bytes();
    bytes[0] = fields.get::<Option<u8>>(name)?.unwrap_or(bytes[0]);
    Ok(bytes)
}

#[pyfunction]
pub fn build_ale(packet: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let fields = Fields(packet);
    let named = (0..=u8::MAX).map(PacketType).filter_map(|it| Some((it.name()?, it)));
    let packet_type = match fields.get::<String>("type") {
        Ok(name) => choose("type", &name, named)?,
        Err(_) => PacketType(fields.get("type")?),
    };
    let pdu = &fields.get::<Vec<u8>>("pdu")?;
    let (caller, called) = (address(&fields, "initiator")?, address(&fields, "responder")?);
    let body: Vec<u8> = match packet_type {
        PacketType::CR => {
            ConnectRequest { caller, called, class: fields.get("service_class")?, pdu }.to_bytes()
        }
        PacketType::CC => ConnectConfirm { responder: called, pdu }.to_bytes(),
        _ => pdu.clone(),
    };
    let room = ale::MAX_PACKET_LEN - ale::HEADER_LEN - (body.len() - pdu.len());
    at_most("len(pdu)", pdu.len(), room)?;
    let header = Header {
        version: fields.get("version")?,
        application_type: fields.get("application_type")?,
        tsn: fields.get("tsn")?,
        normal: fields.get("normal")?,
        packet_type,
    };
    let [mut covered @ .., _, _] = header.to_bytes(body.len());
    if let Some(length) = fields.get::<Option<u16>>("length")? {
        covered[..2].copy_from_slice(&length.to_be_bytes());
    }
    let checksum = fields.get::<Option<u16>>("checksum")?.unwrap_or(ale::checksum(&covered));
    Ok([&covered[..], &checksum.to_be_bytes(), &body].concat())
}

#[pyfunction]
pub fn parse_ale<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    // `Packet::parse` refuses a damaged header, whose fields a tester wants to see.
    let split = data.split_first_chunk::<{ ale::HEADER_LEN }>();
    let (&[covered @ .., high, low], body) = split.ok_or_else(|| refused(Error::Truncated))?;
    let [length_high, length_low, version, application_type, tsn @ .., normal, kind] = covered;
    let (tsn, packet_type) = (u16::from_be_bytes(tsn), PacketType(kind));
    let header = Header { version, application_type, tsn, normal, packet_type };
    let sound: Vec<u8> = Packet { header, body }.to_bytes();
    let fields = match packet_type {
        PacketType::CR => {
            let request = ConnectRequest::parse(body).map_err(refused)?;
            dict!(py,
                initiator: number(request.caller),
                responder: number(request.called),
                service_class: request.class,
                pdu: request.pdu,
            )
        }
        PacketType::CC => {
            let confirm = ConnectConfirm::parse(body).map_err(refused)?;
            dict!(py, responder: number(confirm.responder), pdu: confirm.pdu)
        }
        _ => dict!(py, pdu: body),
    };
    let (length, checksum) = ([length_high, length_low], u16::from_be_bytes([high, low]));
    let header = dict!(py,
        version: version,
        application_type: application_type,
        tsn: tsn,
        normal: normal,
        length: (!sound.starts_with(&length)).then_some(u16::from_be_bytes(length)),
        checksum: (checksum != ale::checksum(&covered)).then_some(checksum),
    );
    fields.update(header.as_mapping())?;
    match packet_type.name() {
        Some(name) => fields.set_item("type", name)?,
        None => fields.set_item("type", kind)?,
    }
    Ok(fields)
}

fn sa_pdu<'a>(fields: &Fields<'_, '_>, data: &'a [u8]) -> PyResult<SaPdu<'a>> {
    use masl::Body::{Ar, Au1, Au2, Au3, Data, Disconnect};
    let challenge = Challenge {
        id: at_most("id", fields.get("id")?, Address::MAX_ID)?,
        safety_feature: fields.get("safety_feature")?,
        random: fields.get("random")?,
    };
    let reason = Reason::new(fields.get("reason_code")?, fields.get("sub_reason")?);
    let bodies = [Au1(challenge), Au2(challenge), Au3, Ar, Data(data), Disconnect(reason)];
    Ok(SaPdu {
        ety: at_most("ety", fields.get("ety")?, MAX_ETY)?,
        sender: fields.choice("sender", ROLES)?,
        body: fields.choice("type", bodies.map(|body| (body.kind().name(), body)))?,
        mac: fields.get("mac")?,
    })
}

#[pyfunction]
pub fn build_masl(pdu: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let fields = Fields(pdu);
    with_first_byte(&sa_pdu(&fields, &fields.get::<Vec<u8>>("data")?)?, &fields, "header_byte")
}

#[pyfunction]
pub fn parse_masl<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    let pdu = SaPdu::parse(data).map_err(refused)?;
    let fields = match pdu.body {
        masl::Body::Au1(it) | masl::Body::Au2(it) => {
            dict!(py, id: it.id, safety_feature: it.safety_feature, random: it.random)
        }
        masl::Body::Au3 | masl::Body::Ar => PyDict::new(py),
        masl::Body::Data(data) => dict!(py, data: data),
        masl::Body::Disconnect(it) => dict!(py, reason_code: it.code, sub_reason: it.sub),
    };
    let sender = ROLES.iter().find(|(_, role)| *role == pdu.sender).map(|(name, _)| name);
    let header =
        dict!(py, type: pdu.body.kind().name(), sender: sender, ety: pdu.ety, mac: pdu.mac);
    fields.update(header.as_mapping())?;
    Ok(fields)
}

fn offset(fields: &Fields<'_, '_>, name: &str) -> PyResult<Offset> {
    let ticks: i64 = fields.get(name)?;
    let magnitude = at_most(name, ticks.unsigned_abs(), u32::MAX.into())? as u32;
    Ok(Offset { negative: ticks < 0, magnitude })
}

#[pyfunction]
pub fn build_sai(message: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let fields = Fields(message);
    let payload = &fields.get::<Vec<u8>>("payload")?;
    let (period, counter) = (fields.get("period")?, fields.get("ec")?);
    let (version, period_ms) = (fields.get("version")?, fields.get("period_ms")?);
    let (min, max) = (offset(&fields, "offset_min")?, offset(&fields, "offset_max")?);
    let bodies = [
        sai::Body::OffsetStart { period },
        sai::Body::OffsetAnswer1 { period },
        sai::Body::OffsetAnswer2,
        sai::Body::OffsetEstimate { min, max },
        sai::Body::OffsetEnd { valid: fields.get("valid")? },
        sai::Body::TtsData(payload),
        sai::Body::EcStart { counter, version, period_ms },
        sai::Body::EcData { counter, ack: Ack::None, payload },
        sai::Body::EcData { counter, ack: Ack::Wanted, payload },
        sai::Body::EcData { counter, ack: Ack::Given, payload },
    ];
    let (sent, echoed, received) = (fields.get("ts1")?, fields.get("ts2")?, fields.get("ts3")?);
    let message = Message {
        sn: fields.get("sequence")?,
        stamps: Stamps { sent, echoed, received },
        body: fields.choice("type", bodies.map(|body| (body.name(), body)))?,
    };
    with_first_byte(&message, &fields, "type_byte")
}

#[pyfunction]
pub fn parse_sai<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    let Message { sn, stamps, body } = Message::parse(data).map_err(refused)?;
    let fields = match body {
        sai::Body::OffsetStart { period } | sai::Body::OffsetAnswer1 { period } => {
            dict!(py, period: period)
        }
        sai::Body::OffsetAnswer2 | sai::Body::TtsData(_) => PyDict::new(py),
        sai::Body::OffsetEstimate { min, max } => {
            dict!(py, offset_min: min.signed(), offset_max: max.signed())
        }
        sai::Body::OffsetEnd { valid } => dict!(py, valid: valid),
        sai::Body::EcStart { counter, version, period_ms } => {
            dict!(py, ec: counter, version: version, period_ms: period_ms)
        }
        sai::Body::EcData { counter, .. } => dict!(py, ec: counter),
    };
    let header = dict!(py,
        type: body.name(),
        sequence: sn,
        ts1: stamps.sent,
        ts2: stamps.echoed,
        ts3: stamps.received,
        payload: body.payload(),
    );
    fields.update(header.as_mapping())?;
    Ok(fields)
}

/// The key stays on this side, where it is wiped when it is dropped.
#[pyclass(frozen, module = "rssp._native")]
pub struct Session {
    suite: SoftwareMac,
    session: codec::Session,
}

fn key(key: &Bound<'_, PyAny>) -> PyResult<Key> {
    if let Ok(bytes) = key.cast::<PyBytes>() {
        let key = bytes.as_bytes().try_into().map(Key::new);
        return key.map_err(|_| errors::input(messages::key_length(Key::LEN)));
    }
    // A key in hex may have been passed for the file's name, so the error leaves that out.
    rssp_config::key::read_file(key.extract::<PathBuf>()?)
        .map_err(|error| errors::input(messages::bad_field("key", error.cause)))
}

#[pymethods]
impl Session {
    #[new]
    fn new(secret: &Bound<'_, PyAny>, settings: &Bound<'_, PyAny>) -> PyResult<Self> {
        let fields = Fields(settings);
        let session = codec::Session {
            initiator: address(&fields, "initiator")?,
            responder: address(&fields, "responder")?,
            safety_feature: fields.get("safety_feature")?,
            ra: fields.get("ra")?,
            rb: fields.get("rb")?,
        };
        let suites = Suite::ALL.iter().map(|suite| (suite.name(), *suite));
        let suite = choose("suite", &fields.get::<String>("suite")?, suites)?;
        let mut suite = SoftwareMac::new(suite, key(secret)?);
        suite.begin(&session).map_err(refused)?;
        Ok(Self { suite, session })
    }

    fn mac(&self, pdu: &Bound<'_, PyAny>) -> PyResult<[u8; 8]> {
        let fields = Fields(pdu);
        let data: Vec<u8> = fields.get("data")?;
        Ok(sa_pdu(&fields, &data)?.signed(&self.suite, &self.session).map_err(refused)?.mac)
    }

    fn verify(&self, data: &[u8]) -> bool {
        SaPdu::parse(data)
            .is_ok_and(|pdu| pdu.verify(&self.suite, &self.session, pdu.sender.peer()).is_set())
    }
}
