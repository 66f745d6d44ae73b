//! The known answers of the recorded vectors.

use rssp_codec::rssp2::masl::{Body, SaPdu};
use rssp_codec::rssp2::{Address, Key, MacSuite, Role, Session, SoftwareMac, Suite, ale};
use serde_json::Value;

pub fn vectors() -> Value {
    serde_json::from_str(include_str!("../vectors/rssp2.json")).unwrap()
}

fn answers(name: &str) -> Vec<Value> {
    let answers = vectors()["known_answers"][name].as_array().unwrap().clone();
    assert!(!answers.is_empty());
    answers
}

pub fn bytes(value: &Value) -> Vec<u8> {
    hex::decode(value.as_str().unwrap()).unwrap()
}

pub fn array<const N: usize>(value: &Value) -> [u8; N] {
    bytes(value).try_into().unwrap()
}

fn under(session_key: &Value) -> SoftwareMac {
    SoftwareMac::with_session_key(&Key::new(array(session_key)))
}

/// Verifies: II 6.4.5.5
#[test]
fn ale_checksums() {
    for answer in answers("ale_checksum") {
        let checksum = ale::checksum(&bytes(&answer["header"]));
        assert_eq!(checksum.to_be_bytes(), array(&answer["checksum"]));
    }
}

/// Verifies: 037 7.2.2.2.4.12, 037 7.2.2.2.4.13
#[test]
fn session_keys() {
    for answer in answers("session_key") {
        let (ra, rb) = (array(&answer["ra"]), array(&answer["rb"]));
        let mut derived = SoftwareMac::new(Suite::Des, Key::new(array(&answer["kmac"])));
        derived.begin(&Session { ra, rb, ..Session::default() }).unwrap();
        // The key cannot be read back; equal MACs show that all three parts are equal.
        for form in ["session_key", "session_key_odd_parity"] {
            assert_eq!(derived.mac(&[&ra, &rb]), under(&answer[form]).mac(&[&ra, &rb]));
        }
    }
}

/// Verifies: 037 7.2.2.2.1.11
#[test]
fn bare_macs() {
    for answer in answers("cbc_mac") {
        let mac = under(&answer["session_key"]).mac(&[&bytes(&answer["input"])]);
        assert_eq!(mac, Ok(array(&answer["mac"])));
    }
}

/// Verifies: 037 7.2.2.2.1.8, 037 7.2.2.2.1.13
#[test]
fn data_macs_and_the_short_length_fault() {
    for answer in answers("dt_mac") {
        let [a, b, c] = array(&answer["destination"]);
        let address = Address::from_bytes([0, a, b, c]);
        let session = Session { initiator: address, responder: address, ..Session::default() };
        let sender = if answer["direction_flag"] == 0 { Role::Initiator } else { Role::Responder };
        let (suite, data) = (under(&answer["session_key"]), bytes(&answer["sa_user_data"]));
        let pdu = SaPdu::new(sender, Body::Data(&data)).signed(&suite, &session).unwrap();
        assert_eq!(pdu.mac, array(&answer["mac"]));

        let faulty = pdu.mac_with_short_length(&suite, &session, sender.peer()).unwrap();
        assert_eq!(faulty, array(answer.get("mac_stack_n").unwrap_or(&answer["mac"])));
        let verdict = SaPdu { mac: faulty, ..pdu }.verify(&suite, &session, sender.peer());
        assert_eq!(verdict.is_set(), data.len() < 252);
    }
}
