//! A binary fraction of many digits, with an interval for its error.

use crate::trusted::arith::{Iv, Tight};
use dashu_base::{BitTest, PowerOfTwo};
use std::ops::{Add, Div, Mul, Neg, Sub};
use verimin_symbolic::rational::{Integer, Rational};

/// The bits of a double's mantissa.
const DOUBLE: usize = 53;
/// A centre beyond this power of two, or below its reciprocal, moves into the error. That keeps every shift short.
const MOST_EXPONENT: i32 = 1000;
/// A whole double times a power of two up to this, or down to its reciprocal, is exact.
const EXACT_SHIFT: i32 = 900;

/// The numbers `mantissa * 2^exponent + e`, for `e` in `error`.
///
/// An operation's result holds its value at all points of the operands where it is defined.
#[derive(Clone, Debug)]
pub struct Ball {
    mantissa: Integer,
    exponent: i32,
    /// Encloses `mantissa * 2^exponent`.
    centre: Iv,
    error: Iv,
    /// The bits to which the mantissas of results are cut. Of two operands, the larger counts.
    bits: u32,
}

/// Encloses the numbers from `lo` to `hi`, times `2^exponent`. Needs ends that doubles hold exactly.
fn scaled(lo: i64, hi: i64, exponent: i32) -> Iv {
    let power = |exponent: i32| f64::from_bits(((1023 + exponent) as u64) << 52);
    let first = exponent.clamp(-EXACT_SHIFT, EXACT_SHIFT);
    let (mut range, mut left) = (Iv::new(lo as f64 * power(first), hi as f64 * power(first)), exponent - first);
    while left != 0 {
        let step = left.clamp(-EXACT_SHIFT, EXACT_SHIFT);
        (range, left) = (range.times(power(step)), left - step);
    }
    range
}

/// Whether a shift to the right by `places` drops a digit that is not 0.
fn loses_digits(mantissa: &Integer, places: usize) -> bool {
    mantissa.trailing_zeros().is_some_and(|zeros| zeros < places)
}

impl Ball {
    /// Holds `mantissa * 2^exponent + error`.
    fn new(mut mantissa: Integer, mut exponent: i32, mut error: Iv, bits: u32) -> Ball {
        let excess = mantissa.bit_len().saturating_sub(bits as usize);
        if excess > 0 {
            exponent += excess as i32;
            if loses_digits(&mantissa, excess) {
                error = error + scaled(-1, 1, exponent);
            }
            mantissa >>= excess;
        }
        let length = mantissa.bit_len();
        let low = length.saturating_sub(DOUBLE - 1);
        let top = i64::try_from(&mantissa >> low).expect("a double's mantissa fits");
        let doubt = i64::from(loses_digits(&mantissa, low));
        let centre = scaled(top - doubt, top + doubt, exponent + low as i32);
        if mantissa.is_zero() || (exponent + length as i32).abs() > MOST_EXPONENT {
            return Ball::within(if mantissa.is_zero() { error } else { centre + error }, bits);
        }
        Ball { mantissa, exponent, centre, error, bits }
    }

    /// Holds a whole interval.
    pub fn within(range: Iv, bits: u32) -> Ball {
        Ball { mantissa: Integer::ZERO, exponent: 0, centre: Iv::ZERO, error: range, bits }
    }

    pub fn whole(value: i64, bits: u32) -> Ball {
        Ball::new(value.into(), 0, Iv::ZERO, bits)
    }

    /// Holds a rational number.
    pub fn rational(value: &Rational, bits: u32) -> Ball {
        let (numerator, denominator) = (value.numerator(), value.denominator());
        if denominator.is_power_of_two() {
            return Ball::new(numerator.clone(), 1 - denominator.bit_len() as i32, Iv::ZERO, bits);
        }
        let shift = (bits as usize + denominator.bit_len()).saturating_sub(numerator.bit_len());
        let exponent = -(shift as i32);
        Ball::new((numerator << shift) / denominator, exponent, scaled(-1, 1, exponent), bits)
    }

    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// The same numbers, to be worked on with another precision.
    pub fn with_bits(&self, bits: u32) -> Ball {
        Ball::new(self.mantissa.clone(), self.exponent, self.error, bits)
    }

    /// Whether it holds nothing but 0.
    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero() && self.error == Iv::ZERO
    }

    /// An interval of doubles that holds it.
    pub fn enclosure(&self) -> Iv {
        (Tight::from(self.centre) + self.error.into()).into()
    }

    pub fn width(&self) -> f64 {
        self.error.width()
    }

    /// The product with `2^exponent`, for an exponent of modest size.
    pub fn shifted(&self, exponent: i32) -> Ball {
        Ball::new(self.mantissa.clone(), self.exponent + exponent, self.error * scaled(1, 1, exponent), self.bits)
    }
}

impl Neg for &Ball {
    type Output = Ball;

    fn neg(self) -> Ball {
        Ball { mantissa: -&self.mantissa, centre: -self.centre, error: -self.error, ..*self }
    }
}

impl Add for &Ball {
    type Output = Ball;

    fn add(self, other: &Ball) -> Ball {
        let (error, bits) = (self.error + other.error, self.bits.max(other.bits));
        if other.mantissa.is_zero() {
            return Ball { error, bits, ..self.clone() };
        } else if self.mantissa.is_zero() {
            return Ball { error, bits, ..other.clone() };
        }
        let (fine, coarse) = if self.exponent <= other.exponent { (self, other) } else { (other, self) };
        let aligned = &coarse.mantissa << (coarse.exponent - fine.exponent) as usize;
        Ball::new(aligned + &fine.mantissa, fine.exponent, error, bits)
    }
}

impl Sub for &Ball {
    type Output = Ball;

    fn sub(self, other: &Ball) -> Ball {
        self + &-other
    }
}

impl Mul for &Ball {
    type Output = Ball;

    /// `(a + e)(b + f) = ab + af + e(b + f)`.
    fn mul(self, other: &Ball) -> Ball {
        let error = self.centre * other.error + self.error * (other.centre + other.error);
        Ball::new(&self.mantissa * &other.mantissa, self.exponent + other.exponent, error, self.bits.max(other.bits))
    }
}

impl Div for &Ball {
    type Output = Ball;

    /// `(a + e)/(b + f) = a/b + (e - f a/b)/(b + f)`, and a division of whole numbers is off by less than 1.
    fn div(self, other: &Ball) -> Ball {
        let (bits, divisor) = (self.bits.max(other.bits), other.enclosure());
        if self.mantissa.is_zero() || other.mantissa.is_zero() {
            return Ball::within(self.enclosure().over(divisor), bits);
        }
        let shift = (bits as usize + other.mantissa.bit_len()).saturating_sub(self.mantissa.bit_len());
        let exponent = self.exponent - other.exponent - shift as i32;
        let error = (self.error - other.error * self.centre.over(other.centre)).over(divisor);
        Ball::new((&self.mantissa << shift) / &other.mantissa, exponent, error + scaled(-1, 1, exponent), bits)
    }
}
