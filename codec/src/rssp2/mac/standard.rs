//! The session key and MAC of Subset-037 7.2.2.2.

use zeroize::Zeroize;

use super::des::{Block, Schedule};
use super::{Key, Mac, Session};

/// KS1, KS2 and KS3, each ready for its place in encrypt-decrypt-encrypt.
#[derive(Clone)]
pub(super) struct SessionKey([Schedule; 3]);

impl SessionKey {
    pub const BLANK: Self = Self([Schedule::BLANK; 3]);

    pub fn load(&mut self, keys: [u64; 3]) {
        for (schedule, key) in self.0.iter_mut().zip(keys) {
            schedule.load(key);
        }
        self.0[1].invert();
    }

    /// Subset-037 7.2.2.2.4.12.
    pub fn derive(&mut self, key: &Key, session: &Session) {
        let ra = u64::from_be_bytes(session.ra);
        let rb = u64::from_be_bytes(session.rb);
        let left = Block::new((ra & 0xFFFF_FFFF_0000_0000) | (rb >> 32));
        let right = Block::new((ra << 32) | (rb & 0xFFFF_FFFF));
        self.load(key.parts());
        let [k1, k2, k3] = &self.0;
        let mut keys = [
            k3.apply(k2.apply(k1.apply(left))).value(),
            k3.apply(k2.apply(k1.apply(right))).value(),
            k1.apply(k2.apply(k3.apply(left))).value(),
        ];
        self.load(keys);
        keys.zeroize();
    }

    /// Single-DES CBC over the zero-padded input, with triple DES on the last block.
    pub fn mac(&self, parts: &[&[u8]]) -> Mac {
        let [ks1, ks2, ks3] = &self.0;
        let mut chain = Chain { key: ks1, state: Block::new(0), partial: 0, free_bits: 64 };
        parts.iter().for_each(|part| chain.absorb(part));
        ks3.apply(ks2.apply(chain.finish())).value().to_be_bytes()
    }

    pub fn wipe(&mut self) {
        self.0.iter_mut().for_each(Schedule::wipe);
    }
}

/// CBC over input that arrives in pieces of any size.
struct Chain<'a> {
    key: &'a Schedule,
    state: Block,
    /// The bytes of an unfinished block, from the top down.
    partial: u64,
    free_bits: u32,
}

impl Chain<'_> {
    fn absorb(&mut self, mut bytes: &[u8]) {
        while let Some((byte, rest)) = bytes.split_first() {
            if let (64, Some((block, rest))) = (self.free_bits, bytes.split_first_chunk()) {
                self.block(u64::from_be_bytes(*block));
                bytes = rest;
                continue;
            }
            self.free_bits = self.free_bits.wrapping_sub(8);
            self.partial |= u64::from(*byte).wrapping_shl(self.free_bits);
            if self.free_bits == 0 {
                self.block(self.partial);
            }
            bytes = rest;
        }
    }

    fn block(&mut self, block: u64) {
        self.state = self.key.apply(self.state.xor(Block::new(block)));
        self.partial = 0;
        self.free_bits = 64;
    }

    fn finish(mut self) -> Block {
        if self.free_bits != 64 {
            self.block(self.partial);
        }
        self.state
    }
}
