//! Builds captures and reads the results.

use std::net::SocketAddr;
use std::time::{Duration, UNIX_EPOCH};

use rssp_capture::{
    Analysis, Check, Finding, Input, Parameters, Severity, Summary, analyze, decode,
};
use rssp_codec::rssp1::{
    Body, CLASS_MAIN, Frame, MAX_FRAME, Pair, Rsd, Sequence, Timestamp, Unit, crc16, crcm,
};
use rssp_transport::record::{Packet, PcapngWriter};
use serde_json::Value;

/// 10:31:00 on some day.
const START: Duration = Duration::from_secs(20_000 * 86_400 + 10 * 3600 + 31 * 60);

pub struct Capture(PcapngWriter<Vec<u8>>);

impl Capture {
    pub fn new() -> Self {
        Self(PcapngWriter::new(Vec::new()).unwrap())
    }

    pub fn write(&mut self, ms: u64, packet: Packet) {
        self.0.write(UNIX_EPOCH + START + Duration::from_millis(ms), packet).unwrap();
    }

    /// A datagram between two hosts of a network, which counts from 1.
    pub fn udp(&mut self, ms: u64, network: u8, from: u8, to: u8, bytes: &[u8]) {
        self.write(ms, Packet::Udp { from: socket(network, from), to: socket(network, to), bytes });
    }

    /// How many bytes it has.
    pub fn size(&mut self) -> usize {
        self.0.get_mut().len()
    }

    /// Drops the packets since it had this `size`, as a capturing host does that cannot keep up.
    pub fn truncate(&mut self, size: usize) {
        self.0.get_mut().truncate(size);
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.into_inner()
    }
}

pub fn socket(network: u8, host: u8) -> SocketAddr {
    ([127, 0, network, host], 5000).into()
}

/// An RSSP-I sender. The default is device 0x8A2A.
#[derive(Clone, Copy)]
pub struct Sender {
    pub addresses: (u16, u16),
    pub sid: Pair,
    pub first: Timestamp,
    pub unit: Unit,
    pub class: u8,
}

impl Default for Sender {
    fn default() -> Self {
        let sid = Pair([0xEA0A_C9A3, 0xCB1B_1605]);
        Self {
            addresses: (0x8A2A, 0xE9F8),
            sid,
            first: Timestamp(sid),
            unit: Unit::A,
            class: CLASS_MAIN,
        }
    }
}

impl Sender {
    pub fn rsd(&self, number: u32, payload: &[u8]) -> Vec<u8> {
        let code = crcm(payload, self.sid, self.first.advanced(number));
        let (source, destination) = self.addresses;
        let body = Body::Rsd(Rsd::new(self.unit, code, payload));
        let frame =
            Frame { class: self.class, source, destination, sequence: Sequence(number), body };
        frame.encode(&mut [0; MAX_FRAME]).unwrap().to_vec()
    }
}

/// Changes a byte of an RSSP-I frame and makes the CRC-16 right again.
pub fn tampered(mut frame: Vec<u8>, at: usize, mask: u8) -> Vec<u8> {
    frame[at] ^= mask;
    frame.truncate(frame.len() - 2);
    frame.extend(crc16(&frame).to_le_bytes());
    frame
}

/// The JSON objects of all frames.
pub fn frames(input: Input, parameters: &Parameters) -> (Vec<Value>, Summary) {
    let mut frames = Vec::new();
    let summary = decode(input, parameters, |frame| {
        frames.push(serde_json::to_value(frame)?);
        Ok(())
    });
    (frames, summary.unwrap())
}

/// A character for each frame: `.` ok, `X` bad, `?` unchecked.
pub fn checks(input: Input, parameters: &Parameters) -> String {
    let mut checks = String::new();
    let summary = decode(input, parameters, |frame| {
        checks.push(match frame.check() {
            Check::Ok => '.',
            Check::Bad => 'X',
            Check::Unchecked => '?',
        });
        Ok(())
    });
    assert_eq!(summary.unwrap().frames.total(), checks.len() as u64);
    checks
}

pub fn analysis(capture: &[u8], parameters: &Parameters) -> Analysis {
    analyze(Input::capture(capture), parameters).unwrap()
}

fn causes(analysis: &Analysis) -> impl Iterator<Item = &Finding> {
    analysis.diagnosis.iter().chain(analysis.links.iter().flat_map(|link| &link.diagnosis))
}

pub fn findings(analysis: &Analysis) -> impl Iterator<Item = &Finding> {
    causes(analysis).flat_map(|cause| [cause].into_iter().chain(&cause.effects))
}

/// The codes of all faults, in capitals, and of all warnings; sorted, each once. The effects of
/// each stand in brackets.
pub fn codes(analysis: &Analysis) -> String {
    listed(&causes(analysis).collect::<Vec<_>>())
}

fn listed(findings: &[&Finding]) -> String {
    let code = |finding: &&Finding| {
        let code = match finding.severity {
            Severity::Fault => finding.code.to_uppercase(),
            Severity::Warning => finding.code.to_owned(),
            Severity::Note => return None,
        };
        let effects = listed(&finding.effects.iter().collect::<Vec<_>>());
        Some(if effects.is_empty() { code } else { format!("{code}({effects})") })
    };
    let codes: std::collections::BTreeSet<_> = findings.iter().filter_map(code).collect();
    Vec::from_iter(codes).join(" ")
}

pub fn finding<'a>(analysis: &'a Analysis, code: &str) -> &'a Finding {
    findings(analysis)
        .find(|finding| finding.code == code)
        .unwrap_or_else(|| panic!("no {code} in\n{analysis}"))
}

/// The vectors that another crate of the workspace keeps.
pub fn vectors(protocol: &str) -> Value {
    let path =
        format!("{}/../{protocol}/tests/vectors/{protocol}.json", env!("CARGO_MANIFEST_DIR"));
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

/// The items of a list, which may be absent.
pub fn items(value: &Value) -> impl Iterator<Item = &Value> {
    value.as_array().into_iter().flatten()
}

pub fn unhex(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

/// A number that is written in hex.
pub fn word(value: &Value) -> u32 {
    unhex(value).iter().fold(0, |word, byte| word << 8 | u32::from(*byte))
}
