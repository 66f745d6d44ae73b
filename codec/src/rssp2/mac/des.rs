//! Single DES (FIPS 46-3), arranged for chaining.
//!
//! The initial permutation is linear and undoes the final one, so a CBC chain can stay in the
//! permuted form from its first block to its last. General-purpose DES crates cannot offer that.

use zeroize::Zeroize;

/// Each row of an S-box is 16 hex digits, column 0 first.
const S_BOXES: [[u64; 4]; 8] = [
    [0xE4D12FB83A6C5907, 0x0F74E2D1A6CB9538, 0x41E8D62BFC973A50, 0xFC8249175B3EA06D],
    [0xF18E6B34972DC05A, 0x3D47F28EC01A69B5, 0x0E7BA4D158C6932F, 0xD8A13F42B67C05E9],
    [0xA09E63F51DC7B428, 0xD709346A285ECBF1, 0xD6498F30B12C5AE7, 0x1AD069874FE3B52C],
    [0x7DE3069A1285BC4F, 0xD8B56F03472C1AE9, 0xA690CB7DF13E5284, 0x3F06A1D8945BC72E],
    [0x2C417AB6853FD0E9, 0xEB2C47D150FA3986, 0x421BAD78F9C5630E, 0xB8C71E2D6F09A453],
    [0xC1AF92680D34E75B, 0xAF427C9561DE0B38, 0x9EF528C3704A1DB6, 0x432C95FABE17608D],
    [0x4B2EF08D3C975A61, 0xD0B7491AE35C2F86, 0x14BDC37EAF680592, 0x6BD814A7950FE23C],
    [0xD2846FB1A93E50C7, 0x1FD8A374C56B0E92, 0x7B419CE206ADF358, 0x21E74A8DFC90356B],
];

const P: [u8; 32] = [
    16, 7, 20, 21, 29, 12, 28, 17, 1, 15, 23, 26, 5, 18, 31, 10, 2, 8, 24, 14, 32, 27, 3, 9, 19,
    13, 30, 6, 22, 11, 4, 25,
];

const PC1: [u8; 56] = [
    57, 49, 41, 33, 25, 17, 9, 1, 58, 50, 42, 34, 26, 18, 10, 2, 59, 51, 43, 35, 27, 19, 11, 3, 60,
    52, 44, 36, 63, 55, 47, 39, 31, 23, 15, 7, 62, 54, 46, 38, 30, 22, 14, 6, 61, 53, 45, 37, 29,
    21, 13, 5, 28, 20, 12, 4,
];

const PC2: [u8; 48] = [
    14, 17, 11, 24, 1, 5, 3, 28, 15, 6, 21, 10, 23, 19, 12, 4, 26, 8, 16, 7, 27, 20, 13, 2, 41, 52,
    31, 37, 47, 55, 30, 40, 51, 45, 33, 48, 44, 49, 39, 56, 34, 53, 46, 42, 50, 36, 29, 32,
];

const KEY_ROTATIONS: [u8; 16] = [1, 1, 2, 2, 2, 2, 2, 2, 1, 2, 2, 2, 2, 2, 2, 1];

/// Each S-box followed by P, rotated as the halves of a [`Block`] are. Built at compile time.
static SP: [[u32; 64]; 8] = {
    let mut tables = [[0; 64]; 8];
    let mut entry = 0;
    while entry < 8 * 64 {
        let (s_box, input) = (entry / 64, entry % 64);
        let (row, column) = ((input >> 4 & 2) | (input & 1), input >> 1 & 15);
        let output = S_BOXES[s_box][row] >> (60 - 4 * column) & 15;
        tables[s_box][input] = (select(output << (28 - 4 * s_box), 32, &P) as u32).rotate_left(1);
        entry += 1;
    }
    tables
};

/// Picks bits of a `width`-bit value; position 1 is its top bit.
const fn select(value: u64, width: u32, mut positions: &[u8]) -> u64 {
    let mut selected = 0;
    while let [position, rest @ ..] = positions {
        selected = selected << 1 | value.wrapping_shr(width.wrapping_sub(*position as u32)) & 1;
        positions = rest;
    }
    selected
}

/// A block after the initial permutation. Each half is rotated left by one bit, which puts the
/// inputs of four S-boxes on byte boundaries.
#[derive(Clone, Copy)]
pub(super) struct Block(u32, u32);

/// Exchanges the bits of `low` under `mask` with the bits of `high` that lie `SHIFT` places up.
fn exchange<const SHIFT: u32>(high: &mut u32, low: &mut u32, mask: u32) {
    let difference = ((*high >> SHIFT) ^ *low) & mask;
    *low ^= difference;
    *high ^= difference << SHIFT;
}

impl Block {
    pub fn new(value: u64) -> Self {
        let (mut left, mut right) = ((value >> 32) as u32, value as u32);
        exchange::<4>(&mut left, &mut right, 0x0F0F_0F0F);
        exchange::<16>(&mut left, &mut right, 0x0000_FFFF);
        exchange::<2>(&mut right, &mut left, 0x3333_3333);
        exchange::<8>(&mut right, &mut left, 0x00FF_00FF);
        exchange::<1>(&mut left, &mut right, 0x5555_5555);
        Self(left.rotate_left(1), right.rotate_left(1))
    }

    pub fn value(self) -> u64 {
        let (mut left, mut right) = (self.0.rotate_right(1), self.1.rotate_right(1));
        exchange::<1>(&mut left, &mut right, 0x5555_5555);
        exchange::<8>(&mut right, &mut left, 0x00FF_00FF);
        exchange::<2>(&mut right, &mut left, 0x3333_3333);
        exchange::<16>(&mut left, &mut right, 0x0000_FFFF);
        exchange::<4>(&mut left, &mut right, 0x0F0F_0F0F);
        u64::from(left) << 32 | u64::from(right)
    }

    pub fn xor(self, other: Self) -> Self {
        Self(self.0 ^ other.0, self.1 ^ other.1)
    }
}

/// The 16 round keys, each as one word for S-boxes 1, 3, 5, 7 and one for 2, 4, 6, 8.
#[derive(Clone)]
pub(super) struct Schedule([[u32; 2]; 16]);

impl Schedule {
    pub const BLANK: Self = Self([[0; 2]; 16]);

    /// Prepares to encrypt with `key`, whatever its parity.
    pub fn load(&mut self, key: u64) {
        /// The bottom bit of each 28-bit half.
        const BOTTOM: u64 = 1 << 28 | 1;
        let mut halves = select(key, 64, &PC1);
        for (round_key, rotations) in self.0.iter_mut().zip(KEY_ROTATIONS) {
            for _ in 0..rotations {
                halves = (halves << 1 & !BOTTOM) | (halves >> 27 & BOTTOM);
            }
            let bits = select(halves, 56, &PC2);
            let spread = |bits: u64| {
                let groups = [bits >> 36, bits >> 24, bits >> 12, bits];
                u32::from_be_bytes(groups.map(|group| group as u8 & 63))
            };
            *round_key = [spread(bits >> 6), spread(bits)];
        }
    }

    /// Turns encryption into decryption.
    pub fn invert(&mut self) {
        self.0.reverse();
    }

    pub fn apply(&self, Block(mut left, mut right): Block) -> Block {
        for [first, second] in self.0.as_chunks().0 {
            left = round(left, right, first);
            right = round(right, left, second);
        }
        Block(right, left)
    }

    pub fn wipe(&mut self) {
        self.0.zeroize();
    }
}

#[inline(always)]
fn round(target: u32, half: u32, key: &[u32; 2]) -> u32 {
    let odd = (half.rotate_right(4) ^ key[0]) as usize;
    let even = (half ^ key[1]) as usize;
    // The S-boxes set different bits, so OR, XOR and addition agree. Mixing them keeps the
    // compiler from turning this tree into one long chain.
    let a = SP[7][even & 63] | SP[1][even >> 24 & 63];
    let b = SP[5][even >> 8 & 63] | SP[3][even >> 16 & 63];
    let c = SP[6][odd & 63] | SP[0][odd >> 24 & 63];
    let d = SP[4][odd >> 8 & 63] | SP[2][odd >> 16 & 63];
    target ^ a.wrapping_add(b) ^ c.wrapping_add(d)
}
