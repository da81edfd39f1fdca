//! The arithmetic of [`Iv`]: round to nearest, then push outward.
//!
//! The lanes are `-lo` and `hi`, so each function here computes an upper bound in both.

use super::lanes::Lanes;
use super::{Enclosure, Func, Iv, Regularity, Scalar, elementary, jumps, regularity, whole_power};
use std::ops::{Add, Mul, Neg, Sub};

/// A normal double times this, rounded, is at least one double further from 0.
pub(super) const GROW: f64 = 1.0 + f64::EPSILON;
/// A double above the smallest normal one times this, rounded, is the next one towards 0.
pub(super) const SHRINK: f64 = 1.0 - f64::EPSILON / 2.0;
/// More than any error of underflow, and far enough from the subnormals to breed none.
pub(super) const TINY: f64 = 1e-300;

const FLOOR: Lanes = Lanes::both(f64::MIN);

/// At least the next double up if `rounded` is finite and above the smallest normal double in size,
/// and otherwise at least `rounded`. Zero stays zero.
#[inline(always)]
fn step(rounded: Lanes) -> Lanes {
    rounded.mul(Lanes::both(GROW)).max(rounded.mul(Lanes::both(SHRINK)))
}

/// An upper bound, never -inf, on a number that rounds to `rounded` and does not underflow.
#[inline(always)]
fn push(rounded: Lanes) -> Lanes {
    step(rounded).max(FLOOR)
}

/// Adds what underflow may have lost to `bound`, on a number whose sign is that of `sign`.
#[inline(always)]
fn cover_underflow(bound: Lanes, sign: Lanes) -> Iv {
    // Where the sign is positive the mask is a NaN, which `min` passes over. Elsewhere it is the cap, 0.
    Iv(sign.above(Lanes::ZERO).min(bound.add(Lanes::both(TINY))))
}

impl Iv {
    /// The product with the exact double `factor`; the whole line if that is not finite.
    #[inline(always)]
    pub fn times(self, factor: f64) -> Self {
        if factor == 0.0 {
            return Self::ZERO;
        } else if !factor.is_finite() {
            return Self::ENTIRE;
        }
        let factor = Lanes::both(factor);
        let x = factor.above(Lanes::ZERO).select(self.0, self.0.swap());
        cover_underflow(push(x.mul(factor.abs())), x)
    }

    /// Encloses the quotients by the divisor's points other than 0; the whole line if it has none.
    #[inline]
    pub fn over(self, divisor: Self) -> Self {
        let [below, above] = divisor.0.get();
        if (below > 0.0) == (above > 0.0) {
            return if self == Self::ZERO && above > 0.0 { self } else { Self::ENTIRE };
        }
        let (x, divisor) = if above > 0.0 { (self.0, divisor.0) } else { (self.0.swap(), divisor.0.swap()) };
        // The divisor's lower end is finite and its upper end is not 0, so neither inf/inf nor 0/0 arises.
        let by = x.above(Lanes::ZERO).select(Lanes::both(divisor.first().abs()), Lanes::both(divisor.second()));
        cover_underflow(push(x.div(by)), x)
    }

    /// The absolute values, exactly.
    #[inline(always)]
    pub(super) fn abs(self) -> Self {
        let swapped = self.0.swap();
        Self(self.0.min(swapped).min(Lanes::ZERO).join(self.0.max(swapped)))
    }

    /// The square roots of the points that are not negative, of which there must be one.
    #[inline(always)]
    pub(super) fn sqrt(self) -> Self {
        let flip = Lanes::new(-0.0, 0.0);
        Self(step(self.0.xor(flip).max(Lanes::ZERO).sqrt().xor(flip)))
    }

    /// The power with an exponent of at least 1.
    #[inline(always)]
    pub(super) fn power(self, exponent: u32) -> Self {
        match exponent {
            1 => return self,
            2 => return self.square(),
            _ => {}
        }
        let x = if exponent.is_multiple_of(2) { self.abs().0 } else { self.0 };
        let (mut value, mut base, mut left) = (x, x.abs(), exponent - 1);
        loop {
            if left % 2 == 1 {
                value = value.mul(base);
            }
            left /= 2;
            if left == 0 {
                break;
            }
            base = base.mul(base);
        }
        // With the product below there are `exponent` roundings, each of at most half an epsilon. A
        // factor overflows or underflows only if the power does.
        let slack = f64::from(exponent) * f64::EPSILON;
        let value = value.max(FLOOR);
        cover_underflow(value.mul(Lanes::both(1.0 + slack)).max(value.mul(Lanes::both(1.0 - slack))), x)
    }
}

impl Add for Iv {
    type Output = Self;

    /// A sum small enough to escape the push is exact.
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(push(self.0.add(other.0)))
    }
}

impl Neg for Iv {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0.swap())
    }
}

impl Sub for Iv {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Iv {
    type Output = Self;

    /// Each lane's exact value is the largest of four products, and has the sign of `sign`:
    ///
    /// | `sign` | The exact value | A NaN from `0 * inf` |
    /// |---|---|---|
    /// | positive | is `u` or `v`, with two positive factors | is passed over by `max` |
    /// | zero | is 0 | is masked away |
    /// | negative | is in `opposite` | cannot arise, since neither operand contains 0 |
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (below, above) = (Lanes::both(self.0.first()), Lanes::both(self.0.second()));
        let (y, swapped) = (other.0, other.0.swap());
        let (u, v) = (below.mul(swapped), above.mul(y));
        let opposite = u.min(v).swap().neg();
        let largest = opposite.max(u.max(v.max(FLOOR)));
        let sign = below.min(swapped).max(above.min(y));
        Self(step(largest).add(Lanes::both(TINY)).and(sign.differs(Lanes::ZERO)))
    }
}

impl Scalar for Iv {
    #[inline(always)]
    fn scale(self, factor: Self) -> Self {
        // Widening the factor by a double each way pays for rounding the product, and is free for a constant.
        let small = Lanes::both(-factor.0.first() * (1.0 - f64::EPSILON));
        let large = Lanes::both(factor.0.second() * GROW);
        cover_underflow(self.0.mul(large).max(self.0.mul(small).max(FLOOR)), self.0)
    }

    #[inline]
    fn divide(self, divisor: Self, seen: &mut Regularity) -> Self {
        seen.lower(regularity::reciprocal(divisor));
        self.over(divisor)
    }

    #[inline(always)]
    fn square(self) -> Self {
        let x = self.abs().0;
        // Each lane's sign is known, so one product both pushes it and restores that sign.
        let squares = x.mul(x).min(Lanes::new(f64::MAX, f64::INFINITY));
        cover_underflow(squares.mul(Lanes::new(-SHRINK, GROW)), x)
    }

    #[inline]
    fn powi(self, exponent: i32, seen: &mut Regularity) -> Self {
        if exponent == 0 {
            return Self::ONE;
        }
        let power = self.power(exponent.unsigned_abs());
        if exponent > 0 {
            return power;
        }
        seen.lower(regularity::reciprocal(self));
        Self::ONE.over(power)
    }

    #[inline(never)]
    fn pow(self, exponent: Self, seen: &mut Regularity) -> Self {
        if seen.lower(regularity::pow(self, exponent)) { elementary::pow(self, exponent) } else { Self::ENTIRE }
    }

    fn rounded_pow(self, exponent: Self, seen: &mut Regularity) -> Self {
        whole_power::rounded_pow(self, exponent, seen)
    }

    fn nearest_whole(self) -> Self {
        whole_power::nearest_whole(self)
    }

    fn if_whole(self, seen: &mut Regularity) -> Self {
        whole_power::if_whole(self, seen)
    }

    #[inline(always)]
    fn call(self, function: Func, seen: &mut Regularity) -> Self {
        if !seen.lower(regularity::call(function, self)) {
            return Self::ENTIRE;
        }
        match function {
            Func::Sqrt => self.sqrt(),
            Func::Abs => self.abs(),
            Func::Cbrt => elementary::cbrt(self),
            Func::Exp => elementary::exp(self),
            Func::Ln => elementary::ln(self),
            Func::Log2 => elementary::log2(self),
            Func::Log10 => elementary::log10(self),
            Func::Sin => super::angles::sin(self),
            Func::Cos => super::angles::cos(self),
            Func::Tan => super::angles::tan(self, seen),
            Func::Asin => super::angles::asin(self),
            Func::Acos => super::angles::acos(self),
            Func::Atan => super::angles::atan(self),
            Func::Sinh => elementary::sinh(self),
            Func::Cosh => elementary::cosh(self),
            Func::Tanh => elementary::tanh(self),
            Func::XLnX => elementary::x_ln_x(self),
            Func::Erf => elementary::erf(self),
            Func::Erfc => elementary::erfc(self),
            Func::Asinh => elementary::asinh(self),
            Func::Acosh => elementary::acosh(self),
            Func::Atanh => elementary::atanh(self),
            Func::Floor | Func::Ceil => jumps::round(function, self),
        }
    }

    #[inline(never)]
    fn atan2(self, x: Self, seen: &mut Regularity) -> Self {
        if seen.lower(regularity::atan2(self, x)) { super::angles::atan2(self, x) } else { Self::ENTIRE }
    }

    #[inline]
    fn minimum(self, other: Self, seen: &mut Regularity) -> Self {
        seen.lower(regularity::choice(self, other));
        Self(self.0.max(other.0).join(self.0.min(other.0)))
    }

    #[inline]
    fn maximum(self, other: Self, seen: &mut Regularity) -> Self {
        seen.lower(regularity::choice(self, other));
        Self(self.0.min(other.0).join(self.0.max(other.0)))
    }

    #[inline]
    fn less(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::less(self, other, seen)
    }

    #[inline]
    fn equal(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::equal(self, other, seen)
    }

    #[inline]
    fn select(self, a: Self, b: Self, seen: &mut Regularity) -> Self {
        jumps::select(self, a, b, seen)
    }

    #[inline(always)]
    fn same(self, other: Self) -> Self {
        self.meet(other).unwrap_or(self)
    }

    #[inline]
    fn sign(self) -> Self {
        Self::raw(if self.lo() > 0.0 { 1.0 } else { -1.0 }, if self.hi() < 0.0 { -1.0 } else { 1.0 })
    }
}

impl Enclosure for Iv {
    #[inline(always)]
    fn between(lo: f64, hi: f64) -> Self {
        Self::new(lo, hi)
    }

    #[inline(always)]
    fn ends(self) -> (f64, f64) {
        (self.lo(), self.hi())
    }
}
