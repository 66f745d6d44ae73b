//! Other protocols are never taken for RSSP. `RSSP_FOREIGN_HOURS` tries hours of each in place of
//! five minutes.

use rand::{Rng, RngCore, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rssp_capture::{Error, Input, Parameters, decode};
use rssp_codec::rssp2::ale::checksum;

use crate::layers::{pcap, tcp, udp};

/// One exchange a second.
const EXCHANGES_A_FILE: usize = 300;
const FILES_AN_HOUR: usize = 12;

type Exchange = [Vec<u8>; 2];

fn noise(random: &mut ChaCha8Rng, longest: usize) -> Vec<u8> {
    let mut bytes = vec![0; random.random_range(1..=longest)];
    random.fill_bytes(&mut bytes);
    bytes
}

/// Every eighth request asks for the very register that makes it look like an ALE header.
fn modbus(index: usize, random: &mut ChaCha8Rng) -> Exchange {
    let [high, low] = (index as u16).to_be_bytes();
    let function = random.random_range(1..=4);
    let header = [high, low, 0, 0, 0, 6, 1, function];
    let register = if index.is_multiple_of(8) { checksum(&header) } else { random.random() };
    let values = noise(random, 20);
    let count = values.len() as u8;
    let answer = [&[high, low, 0, 0, 0, count + 3, 1, function, count], &values[..]].concat();
    [[&header[..], &register.to_be_bytes(), &[0, count]].concat(), answer]
}

fn iec104(index: usize, random: &mut ChaCha8Rng) -> Exchange {
    let [low, high] = ((index as u16) << 1).to_le_bytes();
    let values = noise(random, 30);
    let kind = [1, 3, 9, 13, 30][index % 5];
    let header =
        [0x68, 13 + values.len() as u8, low, high, 0, 0, kind, 0x81, 3, 0, 1, 0, 1, 0x40, 0];
    [[&header[..], &values].concat(), vec![0x68, 4, 1, 0, low, high]]
}

fn random_bytes(_: usize, random: &mut ChaCha8Rng) -> Exchange {
    [noise(random, 40), noise(random, 40)]
}

fn assert_no_frames(input: Input, what: &str) {
    let result = decode(input, &Parameters::default(), |frame| panic!("{what}: {frame}"));
    assert!(matches!(result, Ok(_) | Err(Error::NoFrames(_))), "{what}: {result:?}");
}

fn try_hours_of(exchange: fn(usize, &mut ChaCha8Rng) -> Exchange) {
    let hours = std::env::var("RSSP_FOREIGN_HOURS").map(|hours| hours.parse::<usize>().unwrap());
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for file in 0..hours.map_or(1, |hours| hours * FILES_AN_HOUR) {
        let (mut packets, mut raw, mut log, mut sent) =
            (Vec::new(), Vec::new(), String::new(), [0; 2]);
        for index in file * EXCHANGES_A_FILE..(file + 1) * EXCHANGES_A_FILE {
            for (side, bytes) in exchange(index, &mut random).iter().enumerate() {
                packets.push(tcp(1000, side == 0, sent[side], bytes));
                packets.push(udp(false, bytes));
                sent[side] += bytes.len() as u32;
                raw.extend(bytes);
                log += &format!("{} {}\n", ["TX", "RX"][side], hex::encode(bytes));
            }
        }
        assert_no_frames(Input::capture(&pcap(101, &packets)[..]), "capture");
        assert_no_frames(Input::stream(&raw[..]), "raw bytes");
        assert_no_frames(Input::text(&log), "log");
    }
}

#[test]
fn modbus_is_not_rssp() {
    try_hours_of(modbus);
}

#[test]
fn iec_104_is_not_rssp() {
    try_hours_of(iec104);
}

#[test]
fn random_bytes_are_not_rssp() {
    try_hours_of(random_bytes);
}
