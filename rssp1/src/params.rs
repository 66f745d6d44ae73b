//! The configuration as a running link holds it: plain words under a seal.

use rssp_codec::digest::Digest;
use rssp_codec::rssp1::{Pair, Unit};
use rssp_codec::vital::Flag;

use crate::{Config, Endpoint};

/// Stands for an option that is off; no valid length or lag bound is 0.
const OFF: u32 = 0;

#[derive(Clone, Copy, Debug)]
pub struct End {
    pub address: u16,
    payload_len: u16,
    pub sid: Pair,
    pub dataver: Pair,
}

impl End {
    fn new(end: &Endpoint) -> Self {
        let payload_len = end.payload_len.map_or(OFF as u16, |len| len as u16);
        Self { address: end.address, payload_len, sid: end.sid, dataver: end.dataver }
    }

    pub fn fixed_len(&self) -> Option<usize> {
        (u32::from(self.payload_len) != OFF).then_some(self.payload_len.into())
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Params {
    pub local: End,
    pub peer: End,
    pub cycle_ms: u32,
    pub peer_cycle_ms: u32,
    pub window: u32,
    pub timeout: u32,
    pub sse_life: u32,
    max_lag_ms: u32,
    max_payload: u32,
    networks: u32,
    unit_b: Flag,
    pub packed: Flag,
    pub repeat_sse: Flag,
    seal: u64,
}

impl Params {
    /// `config` has passed its check.
    pub fn new(config: &Config) -> Self {
        let unsealed = Self {
            local: End::new(&config.local),
            peer: End::new(&config.peer),
            cycle_ms: config.cycle_ms,
            peer_cycle_ms: config.peer_cycle_ms,
            window: config.window,
            timeout: config.timeout_cycles,
            sse_life: config.sse_life_cycles,
            max_lag_ms: config.max_lag_ms.unwrap_or(OFF),
            max_payload: config.max_payload as u32,
            networks: config.networks as u32,
            unit_b: Flag::new(config.unit == Unit::B),
            packed: Flag::new(config.packed),
            repeat_sse: Flag::new(config.repeat_sse),
            seal: 0,
        };
        Self { seal: unsealed.fingerprint(), ..unsealed }
    }

    pub fn max_lag_ms(&self) -> Option<u32> {
        (self.max_lag_ms != OFF).then_some(self.max_lag_ms)
    }

    pub fn max_payload(&self) -> usize {
        self.max_payload as usize
    }

    pub fn has_two_networks(&self) -> bool {
        self.networks > 1
    }

    pub fn unit(&self) -> Unit {
        if self.unit_b.is_set() { Unit::B } else { Unit::A }
    }

    /// False once a memory fault has changed a parameter that safety rests on.
    pub fn is_intact(&self) -> bool {
        self.fingerprint() == self.seal
    }

    /// A digest of what both units of a redundant pair must have in common. Snapshots store it.
    pub fn fingerprint(&self) -> u64 {
        let mut digest = Digest::new();
        let mut add = |[low, high]: [u32; 2]| digest.number(u64::from(high) << 32 | u64::from(low));
        for end in [&self.local, &self.peer] {
            add([end.address.into(), end.payload_len.into()]);
            add(end.sid.0);
            add(end.dataver.0);
        }
        add([self.cycle_ms, self.peer_cycle_ms]);
        add([self.window, self.timeout]);
        add([self.sse_life, self.max_lag_ms]);
        digest.number(self.max_payload);
        digest.finish()
    }
}
