//! Real numbers: exact where they are rational, and otherwise enclosed far more tightly than by doubles.
//!
//! The functions come from `dashu-float`, so they share no code with the solver's.

use dashu_float::FBig;
use dashu_float::round::mode::{Down, HalfEven, Up};
use std::cell::RefCell;
use std::collections::HashMap;
use std::ops::{Add, Mul, Neg};
use verimin::__private::{Func, Iv};
use verimin_symbolic::rational::{self, Abs, Rational};

/// The bits to which an irrational number is known.
const PRECISION: usize = 128;
/// An exact number with more bits than this is rounded.
const MOST_EXACT_BITS: usize = 4000;
/// No function is evaluated where its value would be as far beyond the doubles as `exp` is here.
const LARGEST_ARGUMENT: i32 = 1000;
/// How many values of functions a thread remembers. Each search of a problem needs the same ones.
const REMEMBERED: usize = 20_000;

type Float = FBig<HalfEven>;

/// A real number between two rationals.
#[derive(Clone, Debug, PartialEq)]
pub struct Real {
    lo: Rational,
    hi: Rational,
}

/// Why an operation has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Missing {
    Undefined,
    /// It is too large, or too near a pole to tell.
    Unsure,
}

pub type Value = Result<Real, Missing>;

impl From<Rational> for Real {
    fn from(value: Rational) -> Real {
        Real { lo: value.clone(), hi: value }
    }
}

impl Real {
    pub fn ratio(numerator: i64, denominator: i64) -> Real {
        (Rational::from(numerator) / Rational::from(denominator)).into()
    }

    /// Some number between two doubles.
    pub fn between(lo: f64, hi: f64) -> Value {
        let exact = |end| rational::from_f64(end).ok_or(Missing::Unsure);
        Ok(Real { lo: exact(lo)?, hi: exact(hi)? })
    }

    pub fn pi() -> Real {
        Real::about(Float::pi(PRECISION))
    }

    fn new(lo: Rational, hi: Rational) -> Real {
        let most = if lo == hi { MOST_EXACT_BITS } else { 5 * PRECISION };
        if rational::size(&lo).max(rational::size(&hi)) <= most {
            return Real { lo, hi };
        }
        let (lo, hi) = (lo.to_float::<Down, 2>(PRECISION).value(), hi.to_float::<Up, 2>(PRECISION).value());
        Real { lo: lo.try_into().unwrap(), hi: hi.try_into().unwrap() }
    }

    /// The numbers within a few last places of a rounded result.
    fn about(result: Float) -> Real {
        let margin = Rational::try_from(result.clone() >> (PRECISION as isize - 3)).unwrap().abs();
        let middle = Rational::try_from(result).unwrap();
        Real { lo: &middle - &margin, hi: middle + margin }
    }

    pub fn nearest(&self) -> f64 {
        rational::nearest(&self.lo)
    }

    /// The narrowest interval of doubles that holds the number.
    pub fn outer(&self) -> Iv {
        Iv::new(rational::enclose(&self.lo).0, rational::enclose(&self.hi).1)
    }

    /// Two doubles such that the number may lie in `[a, b]` just if `a` is at most the first and `b`
    /// at least the second.
    pub fn thresholds(&self) -> (f64, f64) {
        (rational::enclose(&self.hi).0, rational::enclose(&self.lo).1)
    }

    pub fn may_be_at_most(&self, other: &Real) -> bool {
        self.lo <= other.hi
    }

    pub fn may_equal(&self, other: &Real) -> bool {
        self.may_be_at_most(other) && other.may_be_at_most(self)
    }

    pub fn may_be_whole(&self) -> bool {
        self.lo.ceil() <= self.hi.floor()
    }

    fn hull(self, other: Real) -> Real {
        Real { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    pub fn min(&self, other: &Real) -> Real {
        Real { lo: (&self.lo).min(&other.lo).clone(), hi: (&self.hi).min(&other.hi).clone() }
    }

    pub fn max(&self, other: &Real) -> Real {
        -&(-self).min(&-other)
    }

    /// 1 or 0, if it is sure which.
    fn flag(holds: bool, fails: bool) -> Value {
        if holds || fails { Ok(Real::ratio(holds.into(), 1)) } else { Err(Missing::Unsure) }
    }

    pub fn less(&self, other: &Real) -> Value {
        Real::flag(self.hi < other.lo, other.hi <= self.lo)
    }

    pub fn equal(&self, other: &Real) -> Value {
        Real::flag(self.lo == self.hi && self == other, !self.may_equal(other))
    }

    pub fn select(&self, a: &Real, b: &Real) -> Value {
        Ok(if Real::ratio(1, 2).less(self)?.lo.is_one() { a } else { b }.clone())
    }

    fn floor(&self) -> Value {
        if self.lo.floor() == self.hi.floor() {
            Ok(Rational::from(self.lo.floor()).into())
        } else {
            Err(Missing::Unsure)
        }
    }

    /// `erf(x)`, as `2/sqrt(π) Σ (-1)^k x^(2k + 1) / (k! (2k + 1))`. Once the terms fall, the next one bounds the rest.
    fn erf(&self) -> Value {
        const LARGEST: i32 = 4;
        const TERMS: i64 = 120;
        if self.abs().hi > LARGEST.into() {
            return Err(Missing::Unsure);
        }
        let (square, mut power, mut sum) = (self.powi(2)?, self.clone(), Real::ratio(0, 1));
        for k in 0..TERMS {
            sum = &sum + &(&power * &Real::ratio(2, 2 * k + 1));
            power = &(&power * &square) * &Real::ratio(-1, k + 1);
        }
        Ok(&(&sum + &(-&power).hull(power)) * &Real::pi().call(Func::Sqrt).unwrap()?.reciprocal()?)
    }

    fn abs(&self) -> Real {
        self.max(&-self).max(&Real::ratio(0, 1))
    }

    pub fn reciprocal(&self) -> Value {
        match self.lo <= Rational::ZERO && Rational::ZERO <= self.hi {
            true if self.lo == self.hi => Err(Missing::Undefined),
            true => Err(Missing::Unsure),
            false => Ok(Real::new(Rational::ONE / &self.hi, Rational::ONE / &self.lo)),
        }
    }

    pub fn powi(&self, exponent: i32) -> Value {
        match exponent {
            0 => Ok(Real::ratio(1, 1)),
            1 => Ok(self.clone()),
            _ if exponent.unsigned_abs() > LARGEST_ARGUMENT as u32 => Err(Missing::Unsure),
            ..0 => self.reciprocal()?.powi(-exponent),
            _ if exponent % 2 == 1 => Ok(self * &self.powi(exponent - 1)?),
            _ => (&self.abs() * &self.abs()).powi(exponent / 2),
        }
    }

    /// A power of a base that is not negative.
    pub fn pow(&self, exponent: &Real) -> Value {
        let of = |base: &Real| (exponent * &base.call(Func::Ln).unwrap()?).call(Func::Exp).unwrap();
        match self.within(0, None)? {
            base if base.lo > Rational::ZERO => of(&base),
            _ if exponent.lo <= Rational::ZERO => Err(Missing::Unsure),
            base if base.hi.is_zero() => Ok(base),
            base => Ok(of(&base.hi.into())?.hull(Real::ratio(0, 1))),
        }
    }

    pub fn atan2(&self, x: &Real) -> Value {
        let ratio = |a: &Real, b: &Real| (a * &b.reciprocal()?).call(Func::Atan).unwrap();
        let quarters = |count| &Real::pi() * &Real::ratio(count, 2);
        match () {
            () if x.lo > Rational::ZERO => ratio(self, x),
            () if self.lo > Rational::ZERO => Ok(&quarters(1) + &-&ratio(x, self)?),
            () if self.hi < Rational::ZERO => Ok(&quarters(-1) + &-&ratio(x, self)?),
            () if self.lo.is_zero() => Ok(&quarters(2) + &ratio(self, x)?),
            () => Err(Missing::Unsure),
        }
    }

    /// The part in a closed domain. A number that may be on its edge is taken to be inside.
    fn within(&self, least: i32, most: Option<i32>) -> Value {
        let lo = self.lo.clone().max(least.into());
        let hi = most.map_or(self.hi.clone(), |most| self.hi.clone().min(most.into()));
        if lo <= hi { Ok(Real { lo, hi }) } else { Err(Missing::Undefined) }
    }

    /// The function's value, unless it is one that this file does not know.
    pub fn call(&self, function: Func) -> Option<Value> {
        let monotone = |x: &Real, at: fn(&Float) -> Float| x.at_ends(function, at);
        // The slope is at most 1, so no value between the ends is further from theirs than the width.
        let wave = |at| {
            let width = &self.hi - &self.lo;
            &monotone(self, at) + &Real { lo: -&width, hi: width }
        };
        let modest = || {
            let size = self.abs();
            if size.hi <= LARGEST_ARGUMENT.into() { Ok(size) } else { Err(Missing::Unsure) }
        };
        let of = |x: &Real, function| x.call(function).unwrap();
        let over = |a: Value, b: Value| Ok(&a? * &b?.reciprocal()?);
        #[allow(unreachable_patterns)]
        Some(match function {
            Func::Abs => Ok(self.abs()),
            Func::Sqrt => self.within(0, None).map(|x| monotone(&x, |x| x.sqrt())),
            Func::Cbrt => Ok(monotone(self, |x| x.nth_root(3))),
            Func::Exp => modest().map(|_| monotone(self, Float::exp)),
            Func::Sinh => modest().map(|_| monotone(self, Float::sinh)),
            Func::Cosh => modest().map(|size| monotone(&size, Float::cosh)),
            Func::Tanh => modest().map(|_| monotone(self, Float::tanh)),
            Func::Ln => self.within(0, None).and_then(|x| x.reciprocal()).map(|_| monotone(self, Float::ln)),
            Func::Log2 => over(of(self, Func::Ln), of(&Real::ratio(2, 1), Func::Ln)),
            Func::Log10 => over(of(self, Func::Ln), of(&Real::ratio(10, 1), Func::Ln)),
            Func::XLnX => of(self, Func::Ln).map(|log| self * &log),
            Func::Sin => Ok(wave(Float::sin)),
            Func::Cos => Ok(wave(Float::cos)),
            Func::Tan => over(of(self, Func::Sin), of(self, Func::Cos)),
            Func::Asin => self.within(-1, Some(1)).map(|x| monotone(&x, Float::asin)),
            Func::Acos => self.within(-1, Some(1)).map(|x| monotone(&x, Float::acos)),
            Func::Atan => Ok(monotone(self, Float::atan)),
            Func::Asinh => Ok(monotone(self, Float::asinh)),
            Func::Acosh => self.within(1, None).map(|x| monotone(&x, Float::acosh)),
            Func::Atanh => {
                let [above, below] = [self.clone(), -self].map(|x| of(&(&Real::ratio(1, 1) + &x), Func::Ln));
                above.and_then(|above| Ok(&(&above + &-&below?) * &Real::ratio(1, 2)))
            }
            Func::Erf => self.erf(),
            Func::Erfc => self.erf().map(|erf| &Real::ratio(1, 1) + &-&erf),
            Func::Floor => self.floor(),
            Func::Ceil => (-self).floor().map(|floor| -&floor),
            _ => return None,
        })
    }

    /// The hull of a function's values at the two ends, each rounded outward first.
    fn at_ends(&self, function: Func, at: fn(&Float) -> Float) -> Real {
        thread_local! {
            static KNOWN: RefCell<HashMap<(Func, Rational), Real>> = RefCell::default();
        }
        let lo: Float = self.lo.to_float::<Down, 2>(PRECISION).value().with_rounding();
        let hi: Float = self.hi.to_float::<Up, 2>(PRECISION).value().with_rounding();
        let [lo, hi] = [lo, hi].map(|end| {
            KNOWN.with_borrow_mut(|known| {
                if known.len() > REMEMBERED {
                    known.clear();
                }
                let key = (function, end.clone().try_into().unwrap());
                known.entry(key).or_insert_with(|| Real::about(at(&end.with_precision(PRECISION).value()))).clone()
            })
        });
        lo.hull(hi)
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: &Real) -> Real {
        Real::new(&self.lo + &other.lo, &self.hi + &other.hi)
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        Real { lo: -&self.hi, hi: -&self.lo }
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: &Real) -> Real {
        let by = |factor: &Rational| match &self.lo * factor {
            product if self.lo == self.hi => Real::from(product),
            product => Real::from(product).hull((&self.hi * factor).into()),
        };
        let Real { lo, hi } = if other.lo == other.hi { by(&other.lo) } else { by(&other.lo).hull(by(&other.hi)) };
        Real::new(lo, hi)
    }
}

impl std::fmt::Display for Real {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let near = self.nearest();
        match rational::from_f64(near).map(|near| rational::nearest(&(&self.lo - near))) {
            Some(rest) if rest != 0.0 => write!(out, "{near:?} {rest:+.1e}"),
            _ => write!(out, "{near:?}"),
        }
    }
}

#[test]
fn identities_hold_to_many_more_digits_than_a_double_has() {
    let of = |x: &Real, function| x.call(function).unwrap().unwrap();
    let is = |a: Real, b: &Real| assert!(a.may_equal(b) && (&a + &-b).outer().mag() < 1e-33, "{a} is not {b}");
    let (x, one) = (Real::ratio(3, 7), Real::ratio(1, 1));
    for [inner, outer] in
        [[Func::Exp, Func::Ln], [Func::Sin, Func::Asin], [Func::Cos, Func::Acos], [Func::Tan, Func::Atan]]
    {
        is(of(&of(&x, inner), outer), &x);
    }
    is(&of(&x, Func::Sinh) + &of(&x, Func::Cosh), &of(&x, Func::Exp));
    is(&of(&x, Func::Tanh) * &of(&x, Func::Cosh), &of(&x, Func::Sinh));
    is(of(&-&x, Func::Cbrt).powi(-3).unwrap(), &Real::ratio(-7, 3));
    is(x.pow(&Real::ratio(1, 2)).unwrap(), &of(&x, Func::Sqrt));
    is(of(&Real::ratio(1000, 1), Func::Log10), &of(&Real::ratio(8, 1), Func::Log2));
    is((-&one).atan2(&-&one).unwrap(), &(&Real::pi() * &Real::ratio(-3, 4)));
    assert_eq!((-&x).call(Func::Sqrt), Some(Err(Missing::Undefined)));
    assert_eq!(Real::ratio(0, 1).call(Func::Ln), Some(Err(Missing::Undefined)));
    assert_eq!(Real::ratio(1, 10).thresholds(), (0.1_f64.next_down(), 0.1));
}
