//! Closed intervals of real numbers, with doubles for ends.
//!
//! The processor rounds to nearest. Each operation here also computes the sign of its rounding error, and steps to the
//! next double only if the error points inward. So the ends are the best doubles, and exact results stay exact.

use std::ops::{Add, Div, Mul, Neg, Sub};

pub const INF: f64 = f64::INFINITY;

/// The real numbers from `lo` to `hi`. No end is NaN, `lo <= hi`, `lo < ∞` and `hi > -∞`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lo: f64,
    pub hi: f64,
}

/// Whether this thread rounds to nearest, keeps subnormals and fuses `mul_add`, as everything here needs. A library that
/// is loaded into the same process can change the first two.
pub fn is_standard() -> bool {
    let (one, tiny, least) = std::hint::black_box((1.0_f64, f64::EPSILON, 5e-324_f64));
    let nearest = one + tiny * 0.75 == one + tiny && one + tiny * 0.25 == one;
    let fused = (one + tiny).mul_add(one - tiny, -one) < 0.0 && least.mul_add(-least, 0.0).is_sign_negative();
    nearest && fused && (least + least).to_bits() == 2
}

/// A double that is at most a true value, given the nearest double and `error`, which has the sign of the true value
/// less that double. An error that underflowed keeps its sign in IEEE 754, and one that is exactly 0 is `+0`.
/// After an overflow the error may be NaN, and the step turns `∞` into the largest double.
#[inline]
fn below(nearest: f64, error: f64) -> f64 {
    if error.is_sign_positive() && !error.is_nan() { nearest } else { nearest.next_down() }
}

/// At most `a + b`, by Knuth's two-sum. Needs `a, b < ∞`.
#[inline]
fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    let part = sum - a;
    if (a - (sum - part)) + (b - part) >= 0.0 { sum } else { sum.next_down() }
}

/// At most `a * b`. An infinite end is never attained, so its product with 0 is 0.
#[inline]
fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 { 0.0 } else { below(a * b, a.mul_add(b, -(a * b))) }
}

/// At most `a / b`, for `b >= 0`. A zero or infinite `b` gives the limit.
#[inline]
fn div_down(a: f64, b: f64) -> f64 {
    let b = b.abs();
    if a == 0.0 || b == INF { 0.0 } else { below(a / b, (-(a / b)).mul_add(b, a)) }
}

impl Interval {
    pub const ZERO: Self = Self::point(0.0);
    pub const ONE: Self = Self::point(1.0);
    pub const ALL: Self = Self::new(-INF, INF);
    pub const NONNEGATIVE: Self = Self::new(0.0, INF);
    pub const UNIT: Self = Self::new(-1.0, 1.0);

    #[inline]
    pub const fn new(lo: f64, hi: f64) -> Self {
        debug_assert!(lo <= hi && lo < INF && hi > -INF);
        Self { lo, hi }
    }

    /// Needs a finite `x`.
    #[inline]
    pub const fn point(x: f64) -> Self {
        Self::new(x, x)
    }

    /// Holds every number whose nearest double is `x`.
    pub const fn around(x: f64) -> Self {
        Self::new(x.next_down(), x.next_up())
    }

    pub fn contains(self, x: f64) -> bool {
        self.lo <= x && x <= self.hi
    }

    pub fn within(self, other: Self) -> bool {
        other.lo <= self.lo && self.hi <= other.hi
    }

    /// The largest absolute value.
    pub fn magnitude(self) -> f64 {
        self.hi.max(-self.lo)
    }

    /// The real numbers in `self` from `lo` to `hi`, if there are any.
    #[inline]
    pub fn clip(self, lo: f64, hi: f64) -> Option<Self> {
        let (lo, hi) = (self.lo.max(lo), self.hi.min(hi));
        (lo <= hi && lo < INF && hi > -INF).then_some(Self { lo, hi })
    }

    #[inline]
    pub fn meet(self, other: Self) -> Option<Self> {
        self.clip(other.lo, other.hi)
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    pub fn min(self, other: Self) -> Self {
        Self::new(self.lo.min(other.lo), self.hi.min(other.hi))
    }

    pub fn max(self, other: Self) -> Self {
        Self::new(self.lo.max(other.lo), self.hi.max(other.hi))
    }

    #[inline]
    pub fn abs(self) -> Self {
        Self::new(self.lo.max(-self.hi).max(0.0), self.magnitude())
    }

    #[inline]
    pub fn square(self) -> Self {
        let Self { lo, hi } = self.abs();
        Self::new(mul_down(lo, lo), -mul_down(-hi, hi))
    }

    /// Holds the square root of each member that has one.
    pub fn sqrt(self) -> Self {
        let (lo, hi) = (self.lo.max(0.0).abs(), self.hi.max(0.0).abs());
        let (a, b) = (lo.sqrt(), hi.sqrt());
        Self::new(below(a, (-a).mul_add(a, lo)), -below(-b, b.mul_add(b, -hi)))
    }

    /// Holds the `n`th power of each member that has one.
    pub fn powi(self, n: i64) -> Self {
        // By repeated squaring, which is tight for a point and for a base that is not negative.
        let power = |mut base: Self| {
            let (mut result, mut rest) = (Self::ONE, n.unsigned_abs());
            while rest > 1 {
                if rest % 2 == 1 {
                    result = result * base;
                }
                (base, rest) = (base.square(), rest / 2);
            }
            result * base
        };
        let power = match n.unsigned_abs() {
            0 => Self::ONE,
            1 => self,
            2 => self.square(),
            _ if n % 2 == 0 => power(self.abs()),
            _ if self.lo < 0.0 && self.hi > 0.0 => power(Self::new(self.lo, 0.0)).hull(power(Self::new(0.0, self.hi))),
            _ => power(self),
        };
        if n < 0 { 1.0 / power } else { power }
    }
}

impl std::fmt::Display for Interval {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "[{:?}, {:?}]", self.lo, self.hi)
    }
}

impl Neg for Interval {
    type Output = Self;
    #[inline]
    fn neg(self) -> Self {
        Self::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Self;
    #[inline]
    fn add(self, other: Self) -> Self {
        Self::new(add_down(self.lo, other.lo), -add_down(-self.hi, -other.hi))
    }
}

impl Sub for Interval {
    type Output = Self;
    #[inline]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Self;
    #[inline]
    fn mul(self, other: Self) -> Self {
        // For a factor `a` that is not negative, the signs of the ends of `b` tell which corners are extreme.
        let signed = |a: Self, b: Self| {
            let lo = mul_down(if b.lo >= 0.0 { a.lo } else { a.hi }, b.lo);
            Self::new(lo, -mul_down(if b.hi >= 0.0 { a.hi } else { a.lo }, -b.hi))
        };
        if self.lo >= 0.0 {
            signed(self, other)
        } else if self.hi <= 0.0 {
            signed(-self, -other)
        } else {
            let lo = mul_down(self.lo, other.hi).min(mul_down(self.hi, other.lo));
            Self::new(lo, -mul_down(-self.lo, other.lo).min(mul_down(-self.hi, other.hi)))
        }
    }
}

impl Div for Interval {
    type Output = Self;
    /// Holds each quotient whose divisor is not 0.
    #[inline]
    fn div(self, other: Self) -> Self {
        let (a, b) = if other.lo >= 0.0 { (self, other) } else { (-self, -other) };
        if b.lo < 0.0 || b.hi == 0.0 {
            return if a == Self::ZERO { a } else { Self::ALL };
        }
        let lo = div_down(a.lo, if a.lo >= 0.0 { b.hi } else { b.lo });
        Self::new(lo, -div_down(-a.hi, if a.hi >= 0.0 { b.lo } else { b.hi }))
    }
}

/// Lets a finite double stand for its point on either side of an operator.
macro_rules! with_doubles {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator<f64> for Interval {
            type Output = Interval;
            #[inline]
            fn $method(self, other: f64) -> Interval {
                self.$method(Interval::point(other))
            }
        }

        impl $operator<Interval> for f64 {
            type Output = Interval;
            #[inline]
            fn $method(self, other: Interval) -> Interval {
                Interval::point(self).$method(other)
            }
        }
    )*};
}
with_doubles!(Add add, Sub sub, Mul mul, Div div);
