//! Repeatable random numbers.

/// An odd number with well-mixed bits, for hashes and seeds.
pub const MIXER: u64 = 0x9e37_79b9_7f4a_7c15;

/// Marsaglia's xorshift.
#[derive(Clone)]
pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Random {
        Random(seed.wrapping_mul(MIXER) | 1)
    }

    /// A number from 0 to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 11) as f64 / (1_u64 << 53) as f64
    }
}
