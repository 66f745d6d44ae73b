//! The configuration as a running link holds it: plain words under a seal.

use rssp_codec::digest::Digest;
use rssp_codec::rssp1::{Pair, Unit};
use rssp_codec::time::Instant;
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
    pub draft: Flag,
    seal: [u32; 2],
}

impl Params {
    /// `config` has passed its check.
    pub fn new(config: &Config) -> Self {
        let mut params = Self {
            local: End::new(&config.local),
            peer: End::new(&config.peer),
            cycle_ms: config.cycle_ms,
            peer_cycle_ms: config.peer_cycle_ms,
            window: config.window,
            timeout: config.timeout_cycles,
            sse_life: config.sse_life_cycles,
            max_lag_ms: config.lag_bound_ms().unwrap_or(OFF),
            max_payload: config.max_payload as u32,
            networks: config.networks as u32,
            unit_b: Flag::new(config.unit == Unit::B),
            packed: Flag::new(config.packed),
            repeat_sse: Flag::new(config.repeat_sse),
            draft: Flag::new(config.draft),
            seal: [0; 2],
        };
        params.seal = params.parities();
        params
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

    pub fn cycles_ms(&self, cycles: u32) -> u64 {
        u64::from(cycles) * u64::from(self.cycle_ms)
    }

    /// Whether `later` is more than `cycles` after `earlier`.
    pub fn is_later_by(&self, later: Instant, earlier: Instant, cycles: u32) -> bool {
        later.millis_since(earlier) > self.cycles_ms(cycles)
    }

    /// How many whole cycles fit into `millis`.
    pub fn whole_cycles(&self, millis: u64) -> u32 {
        // Bit by bit, because a 64-bit division takes a kilobyte of a small processor's flash.
        let mut cycles = 0;
        let mut bit = if millis < self.cycles_ms(1) { 0 } else { 1 << 31 };
        while bit != 0 {
            if self.cycles_ms(cycles | bit) <= millis {
                cycles |= bit;
            }
            bit >>= 1;
        }
        cycles
    }

    /// The longest round trip of an SSE and its SSR.
    pub fn alignment_ms(&self) -> u64 {
        self.cycles_ms(self.sse_life.saturating_add(1))
    }

    /// False once a memory fault has changed a parameter that safety rests on (3027 8.3.5).
    pub fn is_intact(&self) -> bool {
        self.parities() == self.seal
    }

    /// What both units of a redundant pair must have in common.
    #[cfg_attr(target_os = "none", inline(never))]
    pub fn shared(&self) -> [[u32; 2]; 10] {
        let Self { local, peer, .. } = self;
        [
            [local.address.into(), local.payload_len.into()],
            local.sid.0,
            local.dataver.0,
            [peer.address.into(), peer.payload_len.into()],
            peer.sid.0,
            peer.dataver.0,
            [self.cycle_ms, self.peer_cycle_ms],
            [self.window, self.timeout],
            [self.sse_life, self.max_lag_ms],
            [self.max_payload, 0],
        ]
    }

    /// A digest of [`Params::shared`]. Snapshots store it.
    pub fn fingerprint(&self) -> u64 {
        let mut digest = Digest::new();
        for word in self.shared().as_flattened() {
            digest.number(*word);
        }
        digest.finish()
    }

    /// The two check words of a Reed-Solomon code over 32-bit words. They show any three wrong bits
    /// and any damage to two words. Every call checks them, and a digest would cost ten times more.
    fn parities(&self) -> [u32; 2] {
        let mut plain = 0;
        let mut weighted = u64::from(u32::MAX);
        for word in self.shared().as_flattened() {
            plain ^= word;
            weighted = (weighted << 1) ^ u64::from(*word);
        }
        // Modulo the primitive x^32 + x^7 + x^6 + x^2 + 1. One step does for up to 25 words.
        let carry = (weighted >> 32) as u32;
        [plain, weighted as u32 ^ carry << 7 ^ carry << 6 ^ carry << 2 ^ carry]
    }
}
