//! Single RSSP-I frames.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rssp_codec::rssp1::{
    self as codec, Body, Frame, Pair, Rsd, Sequence, Sse, Ssr, Timestamp, Unit,
};
use rssp_config::language::Explain;

use crate::errors;
use crate::fields::{Fields, at_most, dict};

type Words = (u32, u32);

fn pair(fields: &Fields<'_, '_>, name: &str) -> PyResult<Pair> {
    fields.get(name).map(Pair)
}

fn body<'a>(fields: &Fields<'_, '_>, payload: &'a [u8]) -> PyResult<Body<'a>> {
    let code = pair(fields, "code")?;
    let mut rsd = Rsd::new(fields.choice("unit", [("A", Unit::A), ("B", Unit::B)])?, code, payload);
    let longest = u16::MAX - Rsd::new(Unit::A, code, &[]).length;
    at_most("len(payload)", payload.len(), longest.into())?;
    rsd.length = fields.get::<Option<u16>>("length")?.unwrap_or(rsd.length);
    let echo = Sequence(fields.get("echo")?);
    let ssr = Ssr { echo, seqini: code, version: fields.get("version")? };
    let bodies = [Body::Rsd(rsd), Body::Sse(Sse { seqenq: code }), Body::Ssr(ssr)];
    fields.choice("type", bodies.map(|body| (body.name(), body)))
}

#[pyfunction]
pub fn build_rssp1(frame: &Bound<'_, PyAny>) -> PyResult<Vec<u8>> {
    let fields = Fields(frame);
    let payload: Vec<u8> = fields.get("payload")?;
    let frame = Frame {
        class: fields.get("interaction_class")?,
        source: fields.get("source")?,
        destination: fields.get("destination")?,
        sequence: Sequence(fields.get("sequence")?),
        body: body(&fields, &payload)?,
    };
    let mut bytes = vec![0; frame.encoded_len()];
    frame.encode(&mut bytes).map_err(errors::internal)?;
    bytes.truncate(bytes.len() - size_of::<u16>());
    bytes[1] = fields.get::<Option<u8>>("type_byte")?.unwrap_or(bytes[1]);
    let crc16 = fields.get::<Option<u16>>("crc16")?.unwrap_or(codec::crc16(&bytes));
    bytes.extend(crc16.to_le_bytes());
    Ok(bytes)
}

#[pyfunction]
pub fn parse_rssp1<'py>(py: Python<'py>, data: &[u8]) -> PyResult<Bound<'py, PyDict>> {
    let frame = Frame::parse_ignoring_crc16(data).map_err(|it| errors::input(it.explain()))?;
    let fields = match frame.body {
        Body::Rsd(rsd) => dict!(py,
            code: Words::from(rsd.crcm.0),
            unit: format!("{:?}", rsd.unit),
            payload: rsd.payload,
            length: (!rsd.length_is_right()).then_some(rsd.length),
        ),
        Body::Sse(sse) => dict!(py, code: Words::from(sse.seqenq.0)),
        Body::Ssr(ssr) => {
            dict!(py, code: Words::from(ssr.seqini.0), echo: ssr.echo.0, version: ssr.version)
        }
    };
    let wrong_crc16 = data.last_chunk().filter(|_| codec::crc16(data) != 0);
    let header = dict!(py,
        type: frame.body.name(),
        interaction_class: frame.class,
        source: frame.source,
        destination: frame.destination,
        sequence: frame.sequence.0,
        crc16: wrong_crc16.copied().map(u16::from_le_bytes),
    );
    fields.update(header.as_mapping())?;
    Ok(fields)
}

#[pyfunction]
pub fn safety_code(frame: &Bound<'_, PyAny>, sender: &Bound<'_, PyAny>) -> PyResult<Words> {
    let (frame, sender) = (Fields(frame), Fields(sender));
    let (sid, timestamp) = (pair(&sender, "sid")?, Timestamp(pair(&sender, "timestamp")?));
    let code = match body(&frame, &frame.get::<Vec<u8>>("payload")?)? {
        Body::Rsd(rsd) => codec::crcm(rsd.payload, sid, timestamp),
        Body::Sse(_) => codec::seqenq(sid, timestamp),
        Body::Ssr(_) => {
            codec::seqini(pair(&sender, "challenge")?, sid, pair(&sender, "dataver")?, timestamp)
        }
    };
    Ok(code.0.into())
}

#[pyfunction]
pub fn advance(arguments: &Bound<'_, PyAny>) -> PyResult<Words> {
    let fields = Fields(arguments);
    Ok(Timestamp(pair(&fields, "timestamp")?).advanced(fields.get("cycles")?).0.0.into())
}
