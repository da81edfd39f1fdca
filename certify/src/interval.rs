//! Intervals that hold those of any checker that is as accurate as the format asks.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};
use verimin_symbolic::function::{Arithmetic, Func};
use verimin_symbolic::range::{Defined, Range};

const INF: f64 = f64::INFINITY;
/// Each operation moves its ends out by this share: more than rounding does, in any order of two operations.
const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// The same for an elementary function, and for those of which the format asks a digit less.
const FUNCTION: f64 = 1.5e-13;
const ROUGH_FUNCTION: f64 = 1.5e-12;
/// Smaller numbers may have underflowed.
const TINY: f64 = 1e-290;

/// A closed interval that is not empty.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Interval {
    pub lo: f64,
    pub hi: f64,
}

impl From<Range> for Interval {
    fn from(Range { lo, hi }: Range) -> Interval {
        Interval { lo, hi }
    }
}

impl From<Interval> for Range {
    fn from(Interval { lo, hi }: Interval) -> Range {
        Range { lo, hi }
    }
}

impl Interval {
    pub const ZERO: Interval = Interval::point(0.0);
    pub const ONE: Interval = Interval::point(1.0);
    pub const ENTIRE: Interval = Interval::new(-INF, INF);
    pub const NONNEGATIVE: Interval = Interval::new(0.0, INF);

    pub const fn new(lo: f64, hi: f64) -> Interval {
        Interval { lo, hi }
    }

    pub const fn point(value: f64) -> Interval {
        Interval::new(value, value)
    }

    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    pub fn mid(self) -> f64 {
        0.5 * self.lo + 0.5 * self.hi
    }

    pub fn mag(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    pub fn is_finite(self) -> bool {
        self.lo.is_finite() && self.hi.is_finite()
    }

    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// Its point that is nearest to `value`.
    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lo).min(self.hi)
    }

    pub fn meet(self, other: Interval) -> Option<Interval> {
        Some(Interval::new(self.lo.max(other.lo), self.hi.min(other.hi))).filter(|both| both.lo <= both.hi)
    }

    pub fn hull(self, other: Interval) -> Interval {
        Interval::new(self.lo.min(other.lo), self.hi.max(other.hi))
    }

    /// Each end moved out by a share of its size.
    #[inline]
    pub fn padded(self, share: f64) -> Interval {
        let (lo, hi) = (self.lo.min(f64::MAX), self.hi.max(f64::MIN));
        Interval::new(lo - share * lo.abs(), hi + share * hi.abs())
    }

    /// An enclosure that allows for underflow, given whether the result may be negative, and whether positive.
    #[cold]
    fn past_underflow(self, negative: bool, positive: bool) -> Interval {
        let lo = if self.lo.abs() < TINY { if negative { -TINY } else { 0.0 } } else { self.lo };
        let hi = if self.hi.abs() < TINY { if positive { TINY } else { 0.0 } } else { self.hi };
        Interval::new(lo, hi)
    }

    /// A multiple.
    #[inline]
    pub fn scaled(self, factor: f64) -> Interval {
        self * Interval::point(factor)
    }

    /// Encloses the reciprocals of its points other than 0.
    pub fn recip(self) -> Interval {
        if self.lo >= 0.0 {
            Interval::new(1.0 / self.hi.abs(), 1.0 / self.lo.abs()).padded(ROUNDING)
        } else if self.hi <= 0.0 {
            -(-self).recip()
        } else {
            Interval::ENTIRE
        }
    }

    pub fn abs(self) -> Interval {
        Range::from(self).abs().into()
    }

    pub fn powi(self, exponent: i32) -> Interval {
        let base = if exponent % 2 == 0 { self.abs() } else { self };
        let count = exponent.saturating_abs();
        let power = match count {
            0 => return Interval::ONE,
            1 => base,
            2 => base * base,
            _ => Interval::new(base.lo.powi(count), base.hi.powi(count))
                .padded(f64::from(count) * ROUNDING)
                .past_underflow(base.lo < 0.0, base.hi > 0.0),
        };
        if exponent < 0 { power.recip().padded(f64::from(count) * ROUNDING) } else { power }
    }

    /// Encloses a general power where it is defined.
    pub fn pow(self, exponent: Interval) -> Interval {
        let base = Range { lo: self.lo.max(0.0), hi: self.hi.max(0.0) };
        if base.hi == 0.0 && exponent.lo <= 0.0 {
            return Interval::NONNEGATIVE;
        }
        Interval::from(base.pow(exponent.into())).padded(ROUGH_FUNCTION).past_underflow(false, base.hi > 0.0)
    }

    /// Encloses a function where it is defined, unless that is nowhere.
    pub fn call(self, func: Func) -> Option<Interval> {
        if func == Func::XLnX {
            return self.meet(Interval::NONNEGATIVE).map(Interval::x_ln_x);
        }
        let is_wave = matches!(func, Func::Sin | Func::Cos | Func::Tan);
        let argument = Range::from(if is_wave { self.padded(2e-15) } else { self });
        if argument.domain(func) == Defined::Nowhere {
            return None;
        }
        let mut range = Interval::from(argument.call(func));
        match func {
            Func::Abs | Func::Floor | Func::Ceil | Func::Sqrt => return Some(range),
            Func::Erf | Func::Erfc => range = range.padded(ROUGH_FUNCTION),
            _ => range = range.padded(FUNCTION),
        }
        if matches!(func, Func::Acos | Func::Acosh) {
            range.hi += TINY;
        }
        let slack = |end: f64| {
            if end == 0.0 {
                0.0
            } else if is_wave {
                2e-15
            } else {
                TINY
            }
        };
        Interval::new(range.lo - slack(range.lo), range.hi + slack(range.hi)).meet(func.facts().image.into())
    }

    /// Needs no negative point.
    fn x_ln_x(self) -> Interval {
        let turn = (-1.0_f64).exp();
        let at = |x: f64| if x == 0.0 { 0.0 } else { x * x.ln() };
        let range = Interval::new(at(self.nearest(turn)), at(self.lo).max(at(self.hi))).padded(2.0 * FUNCTION);
        range.past_underflow(self.lo < 1.0, true)
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        Interval::new(-self.hi, -self.lo)
    }
}

impl Add for Interval {
    type Output = Interval;

    #[inline]
    fn add(self, other: Interval) -> Interval {
        Interval::new(self.lo + other.lo, self.hi + other.hi).padded(ROUNDING)
    }
}

impl AddAssign for Interval {
    #[inline]
    fn add_assign(&mut self, other: Interval) {
        *self = *self + other;
    }
}

impl Sub for Interval {
    type Output = Interval;

    #[inline]
    fn sub(self, other: Interval) -> Interval {
        self + -other
    }
}

impl Mul for Interval {
    type Output = Interval;

    #[inline]
    fn mul(self, other: Interval) -> Interval {
        // `min` and `max` pass over the NaN of `0 * inf`, unless all four products are that.
        let [a, b, c, d] = [self.lo * other.lo, self.lo * other.hi, self.hi * other.lo, self.hi * other.hi];
        let (lo, hi) = (a.min(b).min(c.min(d)), a.max(b).max(c.max(d)));
        if lo.is_nan() {
            return Interval::ZERO;
        }
        let product = Interval::new(lo, hi).padded(ROUNDING);
        if lo.abs() >= TINY && hi.abs() >= TINY {
            return product;
        }
        let negative = (self.lo < 0.0 && other.hi > 0.0) || (self.hi > 0.0 && other.lo < 0.0);
        let positive = (self.lo < 0.0 && other.lo < 0.0) || (self.hi > 0.0 && other.hi > 0.0);
        product.past_underflow(negative, positive)
    }
}

/// The arithmetic in which the functions' derivatives are enclosed.
pub(crate) struct Intervals;

impl Arithmetic for Intervals {
    type Value = Interval;

    fn fraction(numerator: i32, denominator: i32) -> Interval {
        Interval::point(f64::from(numerator) / f64::from(denominator)).padded(ROUNDING * f64::from(denominator > 1))
    }

    fn neg(u: &Interval) -> Interval {
        -*u
    }

    fn add(&mut self, u: &Interval, v: &Interval) -> Interval {
        *u + *v
    }

    fn mul(&mut self, u: &Interval, v: &Interval) -> Interval {
        *u * *v
    }

    fn powi(&mut self, u: &Interval, exponent: i32) -> Interval {
        u.powi(exponent)
    }

    fn pow(&mut self, u: &Interval, exponent: &Interval) -> Interval {
        u.pow(*exponent)
    }

    fn call(&mut self, function: Func, u: &Interval) -> Interval {
        u.call(function).unwrap_or(Interval::ENTIRE)
    }

    fn sign(&mut self, u: &Interval) -> Interval {
        Interval::new(if u.lo > 0.0 { 1.0 } else { -1.0 }, if u.hi < 0.0 { -1.0 } else { 1.0 })
    }
}
