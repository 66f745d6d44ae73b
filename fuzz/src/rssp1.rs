//! Parameters and frame surgery for the RSSP-I targets.

use rssp_codec::rssp1::crc16;
use rssp1::{Config, Endpoint, Start};

/// One end's configuration; [`Config::mirrored`] gives the other's.
pub fn config(cycle_ms: u32, peer_cycle_ms: u32) -> Config {
    let local = Endpoint::new(0x8A2A, [0xEA0A_C9A3, 0xCB1B_1605], [0x0164_A0CE, 0x850A_C3F2]);
    let peer = Endpoint::new(0xE9F8, [0x1357_0246, 0x9BDF_8ACE], [0x7E57_DA7A, 0x0BAD_CAFE]);
    Config::with_cycles(local, peer, cycle_ms, peer_cycle_ms)
}

/// A time stamp that differs for each `run`, as random bytes would.
pub fn start(run: u64) -> Start {
    Start::from_random(crate::random_bytes(run))
}

/// Makes the last two bytes the right CRC-16, as a faulty network device might.
pub fn repair_crc16(frame: &mut [u8]) {
    if let Some((covered, crc)) = frame.split_last_chunk_mut() {
        *crc = crc16(covered).to_le_bytes();
    }
}
