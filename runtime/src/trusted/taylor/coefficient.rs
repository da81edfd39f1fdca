//! The two kinds of number that a model's coefficients can be.

use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::precise::Real;
use verimin_symbolic::rational::{Rational, enclose};

/// A set of real numbers. Each operation's result holds its value at all points of the operands where it is
/// defined. A kind with a fixed precision ignores `bits`.
pub trait Coefficient: Clone {
    /// Roughly the operations in a product and a sum.
    const WORK: u64;

    fn whole(value: i32, bits: u32) -> Self;
    fn rational(value: &Rational, bits: u32) -> Self;
    fn within(range: Iv, bits: u32) -> Self;
    /// Holds the same, but may give up exactness for speed.
    fn rounded(self) -> Self;
    /// Whether it holds nothing but 0.
    fn is_zero(&self) -> bool;
    fn enclosure(&self) -> Iv;
    fn negated(&self) -> Self;
    fn sum(&self, other: &Self) -> Self;
    fn product(&self, other: &Self) -> Self;
    fn quotient(&self, divisor: &Self) -> Self;
    fn squared(&self) -> Self;
    fn image(&self, function: Func) -> Self;
}

impl Coefficient for Iv {
    const WORK: u64 = 8;

    fn whole(value: i32, _: u32) -> Iv {
        Iv::point(value.into())
    }

    fn rational(value: &Rational, _: u32) -> Iv {
        let (lo, hi) = enclose(value);
        Iv::new(lo, hi)
    }

    fn within(range: Iv, _: u32) -> Iv {
        range
    }

    fn rounded(self) -> Iv {
        self
    }

    fn is_zero(&self) -> bool {
        *self == Iv::ZERO
    }

    fn enclosure(&self) -> Iv {
        *self
    }

    fn negated(&self) -> Iv {
        -*self
    }

    fn sum(&self, other: &Iv) -> Iv {
        *self + *other
    }

    fn product(&self, other: &Iv) -> Iv {
        *self * *other
    }

    fn quotient(&self, divisor: &Iv) -> Iv {
        self.over(*divisor)
    }

    fn squared(&self) -> Iv {
        self.square()
    }

    fn image(&self, function: Func) -> Iv {
        self.call(function, &mut Regularity::Unknown)
    }
}

impl Coefficient for Real {
    const WORK: u64 = 400;

    fn whole(value: i32, bits: u32) -> Real {
        Real::exactly(value.into(), bits)
    }

    fn rational(value: &Rational, bits: u32) -> Real {
        Real::exactly(value.clone(), bits)
    }

    fn within(range: Iv, bits: u32) -> Real {
        Real::within(range, bits)
    }

    fn rounded(self) -> Real {
        Real::rounded(self)
    }

    fn is_zero(&self) -> bool {
        Real::is_zero(self)
    }

    fn enclosure(&self) -> Iv {
        Real::enclosure(self)
    }

    fn negated(&self) -> Real {
        -self
    }

    fn sum(&self, other: &Real) -> Real {
        self + other
    }

    fn product(&self, other: &Real) -> Real {
        self * other
    }

    fn quotient(&self, divisor: &Real) -> Real {
        self / divisor
    }

    fn squared(&self) -> Real {
        self * self
    }

    fn image(&self, function: Func) -> Real {
        self.call(function)
    }
}
