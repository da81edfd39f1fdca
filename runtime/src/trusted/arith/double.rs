//! The tape's operations on plain doubles, for heuristics.
//!
//! The functions are `pxfm`'s, so a search takes the same path whatever the system's C library.

use super::{Func, Regularity, Scalar};

impl Scalar for f64 {
    #[inline(always)]
    fn scale(self, factor: Self) -> Self {
        self * factor
    }

    #[inline(always)]
    fn divide(self, divisor: Self, _: &mut Regularity) -> Self {
        self / divisor
    }

    #[inline(always)]
    fn square(self) -> Self {
        self * self
    }

    #[inline]
    fn powi(self, exponent: i32, _: &mut Regularity) -> Self {
        let (mut value, mut base, mut left) = (1.0, self, exponent.unsigned_abs());
        while left > 0 {
            if left % 2 == 1 {
                value *= base;
            }
            base *= base;
            left /= 2;
        }
        if exponent < 0 { 1.0 / value } else { value }
    }

    #[inline]
    fn pow(self, exponent: Self, _: &mut Regularity) -> Self {
        let defined = (self > 0.0 && !exponent.is_nan()) || (self == 0.0 && exponent > 0.0);
        if defined { pxfm::f_pow(self.abs(), exponent) } else { f64::NAN }
    }

    fn rounded_pow(self, exponent: Self, _: &mut Regularity) -> Self {
        if self.is_nan() || exponent.is_nan() { f64::NAN } else { pxfm::f_pow(self, exponent.round()) }
    }

    fn nearest_whole(self) -> Self {
        self.round()
    }

    fn if_whole(self, _: &mut Regularity) -> Self {
        /// How far from a whole number rounding errors may have moved an exponent.
        const SLACK: f64 = 1e-9;
        if (self - self.round()).abs() <= SLACK { self.round() } else { f64::NAN }
    }

    #[inline(always)]
    fn call(self, function: Func, _: &mut Regularity) -> Self {
        function.approximate(self)
    }

    #[inline]
    fn atan2(self, x: Self, _: &mut Regularity) -> Self {
        // Adding 0 turns -0 into +0, whose angle on the negative axis is π.
        if self == 0.0 && x == 0.0 { f64::NAN } else { pxfm::f_atan2(self + 0.0, x) }
    }

    #[inline(always)]
    fn minimum(self, other: Self, _: &mut Regularity) -> Self {
        if self < other || self.is_nan() { self } else { other }
    }

    #[inline(always)]
    fn maximum(self, other: Self, _: &mut Regularity) -> Self {
        if self > other || self.is_nan() { self } else { other }
    }

    #[inline(always)]
    fn less(self, other: Self, _: &mut Regularity) -> Self {
        self.partial_cmp(&other).map_or(f64::NAN, |order| order.is_lt().into())
    }

    #[inline(always)]
    fn equal(self, other: Self, _: &mut Regularity) -> Self {
        self.partial_cmp(&other).map_or(f64::NAN, |order| order.is_eq().into())
    }

    #[inline(always)]
    fn select(self, a: Self, b: Self, _: &mut Regularity) -> Self {
        self.partial_cmp(&0.5).map_or(f64::NAN, |order| if order.is_gt() { a } else { b })
    }

    #[inline(always)]
    fn same(self, _: Self) -> Self {
        self
    }

    #[inline(always)]
    fn sign(self) -> Self {
        if self == 0.0 { 0.0 } else { self.signum() }
    }
}
