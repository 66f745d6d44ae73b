//! One or two CRCs over the same data, as a linear code.

/// Data bits followed by one check field per polynomial.
///
/// With two polynomials this is not the CRC of their product, because an error in one check field
/// leaves the other alone.
#[derive(Clone, Debug)]
pub struct Code {
    /// The bits in each check field.
    pub width: usize,
    pub data_bits: usize,
    polynomials: Vec<u32>,
    /// x^i modulo each polynomial, side by side, for i below `width + data_bits`.
    pub powers: Vec<u64>,
}

impl Code {
    /// Each polynomial has a constant term, and is given without its x^`width` term.
    pub fn new(width: usize, polynomials: &[u32], data_bits: usize) -> Self {
        let mut powers = vec![0; width + data_bits];
        for (channel, polynomial) in polynomials.iter().enumerate() {
            let modulus = 1 << width | u64::from(*polynomial);
            let mut remainder = 1;
            for power in &mut powers {
                *power |= remainder << (channel * width);
                remainder <<= 1;
                remainder ^= (remainder >> width) * modulus;
            }
        }
        Self { width, data_bits, polynomials: polynomials.to_vec(), powers }
    }

    pub fn channels(&self) -> usize {
        self.polynomials.len()
    }

    /// The code of one polynomial alone.
    pub fn channel(&self, index: usize) -> Self {
        Self::new(self.width, &self.polynomials[index..=index], self.data_bits)
    }

    /// Whether there are two polynomials, and each is the other with its bits reversed.
    pub fn is_reciprocal(&self) -> bool {
        let whole = |polynomial: u32| 1 << self.width | u64::from(polynomial);
        let reversed = |polynomial| whole(polynomial).reverse_bits() >> (63 - self.width);
        matches!(self.polynomials[..], [first, second] if reversed(first) == whole(second))
    }

    pub fn check_bits(&self) -> usize {
        self.width * self.channels()
    }

    /// How each data bit, from the coefficient of x^0 up, changes the check fields.
    pub fn columns(&self) -> &[u64] {
        &self.powers[self.width..]
    }

    /// The weight of the code word that has these data bits set.
    pub fn weight(&self, data: impl Iterator<Item = usize>) -> usize {
        let (count, checks) =
            data.fold((0, 0), |(count, checks), bit| (count + 1, checks ^ self.columns()[bit]));
        count + checks.count_ones() as usize
    }
}

/// Linearly independent vectors over GF(2), each filed under its top bit.
pub struct Basis {
    vectors: [u64; 64],
    pub rank: usize,
}

impl Basis {
    pub const EMPTY: Self = Self { vectors: [0; 64], rank: 0 };

    /// Adds `vector`, unless it is a sum of those before it.
    pub fn insert(&mut self, mut vector: u64) -> bool {
        while let Some(top) = vector.checked_ilog2() {
            let slot = &mut self.vectors[top as usize];
            if *slot == 0 {
                *slot = vector;
                self.rank += 1;
                return true;
            }
            vector ^= *slot;
        }
        false
    }
}

/// The number of ways to choose `k` of `n`.
pub fn choose(n: usize, k: usize) -> f64 {
    (0..k).map(|i| n.saturating_sub(i) as f64 / (i + 1) as f64).product()
}
