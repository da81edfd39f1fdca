//! The tape's operations in inari's IEEE 1788 arithmetic, for proving a witness a second time.
//!
//! Domains and continuity come from inari's decorations, not from this crate's own rules.

use super::{Enclosure, Func, Iv, Regularity, Scalar, jumps, whole_power};
use inari::{DecInterval, Decoration, Interval, const_interval};
#[cfg(feature = "mpfr")]
use rug::float::Round;
use std::ops::{Add, Mul, Neg, Sub};

const ONE: Interval = const_interval!(1.0, 1.0);

/// An interval in inari's arithmetic. Without the `mpfr` feature, it borrows the elementary
/// functions and the powers that are not whole from [`Iv`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Referee(Interval);

impl From<Iv> for Referee {
    fn from(x: Iv) -> Self {
        Self::between(x.lo(), x.hi())
    }
}

impl From<Referee> for Iv {
    fn from(x: Referee) -> Self {
        Self::new(x.0.inf(), x.0.sup())
    }
}

/// Reads a decorated result. Decorations stop at continuity: `smooth` says that no kink or edge is touched.
fn judge(result: DecInterval, smooth: bool, seen: &mut Regularity) -> Referee {
    let Some(value) = result.interval().filter(|value| !value.is_empty()) else {
        seen.lower(Regularity::Undefined);
        return Referee(Interval::ENTIRE);
    };
    seen.lower(match result.decoration() {
        Decoration::Com | Decoration::Dac if smooth => Regularity::Differentiable,
        Decoration::Com | Decoration::Dac => Regularity::Continuous,
        Decoration::Def => Regularity::Defined,
        Decoration::Trv | Decoration::Ill => Regularity::Unknown,
    });
    Referee(value)
}

impl Referee {
    fn decorated(self) -> DecInterval {
        DecInterval::new(self.0)
    }

    /// The range of an increasing function, from its enclosures at the finite endpoints.
    fn rising(self, at: impl Fn(Interval) -> Interval) -> Self {
        let end = |x: f64| at(Self::between(x, x).0);
        Self::between(end(self.0.inf()).inf(), end(self.0.sup()).sup())
    }
}

/// A whole power from squares and products, which is tight on an interval of one sign.
#[cfg(not(feature = "mpfr"))]
fn power(x: Interval, exponent: u32) -> Interval {
    match exponent {
        0 => ONE,
        _ if exponent.is_multiple_of(2) => power(x.sqr(), exponent / 2),
        _ => x * power(x.sqr(), exponent / 2),
    }
}

#[cfg(not(feature = "mpfr"))]
impl Referee {
    fn whole_power(self, exponent: i32, seen: &mut Regularity) -> Self {
        let size = exponent.unsigned_abs();
        let value = if size % 2 == 1 { self.rising(|x| power(x, size)).0 } else { power(self.0, size) };
        if exponent >= 0 {
            return Self(value);
        }
        judge(DecInterval::set_dec(value.recip(), self.decorated().recip().decoration()), true, seen)
    }

    fn real_power(self, exponent: Self, seen: &mut Regularity) -> Self {
        Iv::from(self).pow(exponent.into(), seen).into()
    }

    fn elementary(self, function: Func, seen: &mut Regularity) -> Self {
        Iv::from(self).call(function, seen).into()
    }

    fn angle(self, x: Self, seen: &mut Regularity) -> Self {
        Iv::from(self).atan2(x.into(), seen).into()
    }
}

/// Encloses a function that inari lacks at a double, or all its values if `x` is not one.
#[cfg(feature = "mpfr")]
fn by_mpfr(x: Interval, function: fn(&mut rug::Float, Round) -> std::cmp::Ordering) -> Interval {
    let rounded = |at: f64, direction| {
        let mut value = rug::Float::with_val(f64::MANTISSA_DIGITS, at);
        function(&mut value, direction);
        value.to_f64_round(direction)
    };
    let [lo, hi] = [Round::Down, Round::Up].map(|direction| [x.inf(), x.sup()].map(|at| rounded(at, direction)));
    Referee::between(lo[0].min(lo[1]), hi[0].max(hi[1])).0
}

#[cfg(feature = "mpfr")]
impl Referee {
    fn whole_power(self, exponent: i32, seen: &mut Regularity) -> Self {
        judge(self.decorated().powi(exponent), true, seen)
    }

    fn real_power(self, exponent: Self, seen: &mut Regularity) -> Self {
        judge(self.decorated().pow(exponent.decorated()), self.0.inf() > 0.0, seen)
    }

    fn elementary(self, function: Func, seen: &mut Regularity) -> Self {
        let x = self.decorated();
        let (result, smooth) = match function {
            Func::Sqrt | Func::Abs | Func::Floor | Func::Ceil => return self.call(function, seen),
            Func::Cbrt => (DecInterval::new(self.cbrt()), !self.0.contains(0.0)),
            Func::Exp => (x.exp(), true),
            Func::Ln => (x.ln(), true),
            Func::Log2 => (x.log2(), true),
            Func::Log10 => (x.log10(), true),
            Func::Sin => (x.sin(), true),
            Func::Cos => (x.cos(), true),
            Func::Tan => (x.tan(), true),
            Func::Asin => (x.asin(), self.0.mag() < 1.0),
            Func::Acos => (x.acos(), self.0.mag() < 1.0),
            Func::Atan => (x.atan(), true),
            Func::Sinh => (x.sinh(), true),
            Func::Cosh => (x.cosh(), true),
            Func::Tanh => (x.tanh(), true),
            Func::Asinh => (x.asinh(), true),
            Func::Acosh => (x.acosh(), self.0.inf() > 1.0),
            Func::Atanh => (x.atanh(), true),
            Func::Erf => (DecInterval::new(self.rising(|x| by_mpfr(x, rug::Float::erf_round)).0), true),
            Func::Erfc => (DecInterval::new(-self.rising(|x| -by_mpfr(x, rug::Float::erfc_round)).0), true),
            Func::XLnX => (DecInterval::set_dec(self.x_ln_x(), x.ln().decoration()), true),
        };
        judge(result, smooth, seen)
    }

    fn angle(self, x: Self, seen: &mut Regularity) -> Self {
        judge(self.decorated().atan2(x.decorated()), x.0.inf() > 0.0 || !self.0.contains(0.0), seen)
    }

    /// inari has no cube root. A power gives a guess, and a Newton step on `r^3 = x` sharpens it.
    fn cbrt(self) -> Interval {
        let three = const_interval!(3.0, 3.0);
        let root = |x: Interval| {
            let guess = x.pow(three.recip());
            if guess.is_empty() || guess.contains(0.0) {
                return guess;
            }
            let centre = Self::between(guess.mid(), guess.mid()).0;
            guess.intersection(centre - (centre - x / centre.sqr()) / (three * (guess / centre).sqr()))
        };
        self.rising(|x| root(x).convex_hull(-root(-x))).0
    }

    /// The hull of the values at both ends and, if it may lie between them, at the turning point 1/e.
    fn x_ln_x(self) -> Interval {
        if self.0.sup() <= 0.0 {
            return Interval::EMPTY;
        }
        let at = |x: f64| match x {
            ..=0.0 => const_interval!(0.0, 0.0),
            f64::INFINITY => const_interval!(f64::MAX, f64::INFINITY),
            _ => Self::between(x, x).0 * Self::between(x, x).0.ln(),
        };
        let (ends, turn) = (at(self.0.inf()).convex_hull(at(self.0.sup())), Interval::E.recip());
        if self.0.disjoint(turn) { ends } else { ends.convex_hull(-turn) }
    }
}

impl Add for Referee {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 + other.0)
    }
}

impl Sub for Referee {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0 - other.0)
    }
}

impl Mul for Referee {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self(self.0 * other.0)
    }
}

impl Neg for Referee {
    type Output = Self;

    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl Scalar for Referee {
    fn scale(self, factor: Self) -> Self {
        self * factor
    }

    fn divide(self, divisor: Self, seen: &mut Regularity) -> Self {
        judge(self.decorated() / divisor.decorated(), true, seen)
    }

    fn square(self) -> Self {
        Self(self.0.sqr())
    }

    fn powi(self, exponent: i32, seen: &mut Regularity) -> Self {
        self.whole_power(exponent, seen)
    }

    fn pow(self, exponent: Self, seen: &mut Regularity) -> Self {
        self.real_power(exponent, seen)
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

    fn call(self, function: Func, seen: &mut Regularity) -> Self {
        match function {
            Func::Sqrt => judge(self.decorated().sqrt(), !self.0.contains(0.0), seen),
            Func::Abs => judge(self.decorated().abs(), !self.0.contains(0.0), seen),
            Func::Floor | Func::Ceil => {
                let result = if function == Func::Floor { self.decorated().floor() } else { self.decorated().ceil() };
                judge(result, self.0.floor().disjoint(self.0.ceil()), seen)
            }
            _ => self.elementary(function, seen),
        }
    }

    fn atan2(self, x: Self, seen: &mut Regularity) -> Self {
        self.angle(x, seen)
    }

    fn minimum(self, other: Self, seen: &mut Regularity) -> Self {
        judge(self.decorated().min(other.decorated()), self.0.disjoint(other.0), seen)
    }

    fn maximum(self, other: Self, seen: &mut Regularity) -> Self {
        judge(self.decorated().max(other.decorated()), self.0.disjoint(other.0), seen)
    }

    fn less(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::less(self, other, seen)
    }

    fn equal(self, other: Self, seen: &mut Regularity) -> Self {
        jumps::equal(self, other, seen)
    }

    fn select(self, a: Self, b: Self, seen: &mut Regularity) -> Self {
        jumps::select(self, a, b, seen)
    }

    fn same(self, other: Self) -> Self {
        if self.0.disjoint(other.0) { self } else { Self(self.0.intersection(other.0)) }
    }

    fn sign(self) -> Self {
        Self(if self.0.contains(0.0) { ONE.convex_hull(-ONE) } else { self.0.sign() })
    }
}

impl Enclosure for Referee {
    fn between(lo: f64, hi: f64) -> Self {
        Self(Interval::try_from((lo, hi)).unwrap_or(Interval::ENTIRE))
    }

    fn ends(self) -> (f64, f64) {
        (self.0.inf() + 0.0, self.0.sup() + 0.0)
    }
}
