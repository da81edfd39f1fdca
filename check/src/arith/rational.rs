//! Exact fractions, and their conversions from decimals and to doubles.
//!
//! `num-rational` compares and hashes by recursion on continued fractions, which a long number turns into a stack
//! overflow. So only the integers come from a crate.

use super::Interval;
use num_bigint::{BigInt, BigUint, Sign};
use num_integer::Integer;
use std::cmp::Ordering;

/// The most digits, and the largest exponent, of a number in a file.
const MAX_DIGITS: usize = 40_000;

/// A fraction in lowest terms, with a positive denominator.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Rational {
    numerator: BigInt,
    denominator: BigInt,
}

/// Euclid's algorithm, which is quick when either number is short. The crate's own is quick only when both are.
fn gcd(a: &BigUint, b: &BigUint) -> BigUint {
    let (Some(twos_a), Some(twos_b)) = (a.trailing_zeros(), b.trailing_zeros()) else { return a + b };
    let (mut a, mut b) = (a >> twos_a, b >> twos_b);
    while b != BigUint::ZERO {
        (a, b) = match (u128::try_from(&a), u128::try_from(&b)) {
            (Ok(a), Ok(b)) => ((a % b).gcd(&b).into(), BigUint::ZERO),
            _ => (b.clone(), a % b),
        };
    }
    a << twos_a.min(twos_b)
}

/// The value of one or more decimal digits.
fn digits(text: &str) -> Option<BigInt> {
    text.bytes().all(|c| c.is_ascii_digit()).then(|| text.parse().ok())?
}

impl Rational {
    /// Needs a positive denominator.
    fn new(numerator: BigInt, denominator: BigInt) -> Self {
        if denominator.bits() == 1 {
            return Self { numerator, denominator };
        }
        let common = BigInt::from(gcd(numerator.magnitude(), denominator.magnitude()));
        Self { numerator: numerator / &common, denominator: denominator / common }
    }

    pub fn whole(n: impl Into<BigInt>) -> Self {
        Self { numerator: n.into(), denominator: 1.into() }
    }

    /// The exact value of a double, if it is finite.
    pub fn from_double(x: f64) -> Option<Self> {
        let bits = x.abs().to_bits();
        let shift = (bits >> 52).max(1) - 1;
        let size = Self::new(BigInt::from(bits - (shift << 52)) << shift, BigInt::from(1) << 1074);
        x.is_finite().then(|| if x < 0.0 { size.neg() } else { size })
    }

    /// The value of a decimal such as `-2.5e-3`, or of a quotient such as `-1/3`.
    pub fn parse(text: &str) -> Option<Self> {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let size = if text.len() > MAX_DIGITS {
            return None;
        } else if let Some((above, below)) = unsigned.split_once('/') {
            Self::new(digits(above)?, digits(below).filter(|below| below.bits() > 0)?)
        } else {
            let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
            let (before, after) = mantissa.split_once('.').unwrap_or((mantissa, ""));
            let value = digits(&[before, after].concat())?;
            let exponent = i64::from(exponent.parse::<i32>().ok()?) - after.len() as i64;
            let scale = || BigInt::from(10).pow(exponent.unsigned_abs() as u32);
            match exponent {
                _ if value.bits() == 0 => Self::whole(0),
                _ if exponent.unsigned_abs() > MAX_DIGITS as u64 => return None,
                0.. => Self::whole(value * scale()),
                _ => Self::new(value, scale()),
            }
        };
        Some(if text.starts_with('-') { size.neg() } else { size })
    }

    /// The tightest interval that holds this number.
    pub fn enclose(&self) -> Interval {
        if self.sign() == 0 {
            return Interval::ZERO;
        }
        let (above, below) = (self.numerator.magnitude(), self.denominator.magnitude());
        // In units of `2^exponent` the number has 53 or 54 bits, or fewer if it is subnormal.
        let mut exponent = (above.bits() as i64 - below.bits() as i64 - 53).max(-1074);
        let (units, rest) = (above << (-exponent).max(0)).div_rem(&(below << exponent.max(0)));
        let (mut units, mut exact) = (units.iter_u64_digits().next().unwrap_or(0), rest.bits() == 0);
        if units >> 53 != 0 {
            (units, exact, exponent) = (units / 2, exact && units % 2 == 0, exponent + 1);
        }
        let lo = if exponent > 971 { f64::MAX } else { f64::from_bits((((exponent + 1074) as u64) << 52) + units) };
        let size = Interval::new(lo, if exact && exponent <= 971 { lo } else { lo.next_up() });
        if self.sign() < 0 { -size } else { size }
    }

    /// -1, 0 or 1.
    pub fn sign(&self) -> i32 {
        match self.numerator.sign() {
            Sign::Minus => -1,
            Sign::NoSign => 0,
            Sign::Plus => 1,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.denominator.bits() == 1
    }

    pub fn to_whole(&self) -> Option<i64> {
        i64::try_from(&self.numerator).ok().filter(|_| self.is_whole())
    }

    /// The length of the numerator and the denominator together. Those of ±1 count for nothing.
    pub fn bits(&self) -> u64 {
        self.numerator.bits().saturating_sub(1) + self.denominator.bits() - 1
    }

    pub fn floor(&self) -> Self {
        Self::whole(self.numerator.div_floor(&self.denominator))
    }

    pub fn neg(&self) -> Self {
        Self { numerator: -&self.numerator, denominator: self.denominator.clone() }
    }

    /// Needs a number that is not 0.
    pub fn recip(&self) -> Self {
        Self { numerator: &self.denominator * self.sign(), denominator: &self.numerator * self.sign() }
    }

    pub fn add(&self, other: &Self) -> Self {
        let numerator = &self.numerator * &other.denominator + &other.numerator * &self.denominator;
        Self::new(numerator, &self.denominator * &other.denominator)
    }

    pub fn mul(&self, other: &Self) -> Self {
        Self::new(&self.numerator * &other.numerator, &self.denominator * &other.denominator)
    }

    /// Needs a number that is not 0 if `n` is negative.
    pub fn powi(&self, n: i32) -> Self {
        let (above, below) = (self.numerator.pow(n.unsigned_abs()), self.denominator.pow(n.unsigned_abs()));
        let power = Self { numerator: above, denominator: below };
        if n < 0 { power.recip() } else { power }
    }

    /// The real `n`th root, if it is rational. Needs a positive `n`, which is odd for a negative number.
    pub fn root(&self, n: u32) -> Option<Self> {
        let root = |x: &BigInt| Some(x.nth_root(n)).filter(|root| root.pow(n) == *x);
        Some(Self { numerator: root(&self.numerator)?, denominator: root(&self.denominator)? })
    }

    /// The numerator and the denominator, if they are small.
    pub fn parts(&self) -> Option<(i32, u32)> {
        Some((i32::try_from(&self.numerator).ok()?, u32::try_from(&self.denominator).ok()?))
    }
}

impl Ord for Rational {
    fn cmp(&self, other: &Self) -> Ordering {
        (&self.numerator * &other.denominator).cmp(&(&other.numerator * &self.denominator))
    }
}

impl PartialOrd for Rational {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
