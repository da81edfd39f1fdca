//! A real number that is known exactly, or to many digits.

use super::ball::Ball;
use super::elementary;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar, Tight};
use std::borrow::Cow;
use std::ops::{Add, Div, Mul, Neg};
use verimin_symbolic::rational::{Rational, enclose, from_f64, size};

/// A rational with more bits than this is rounded, since each operation on it takes a greatest common divisor.
const MOST_EXACT_BITS: usize = 2048;

/// A set of real numbers, most often a single one or a very narrow range.
///
/// An operation's result holds its value at all points of the operands where it is defined.
#[derive(Clone, Debug)]
pub struct Real(Form);

#[derive(Clone, Debug)]
enum Form {
    /// With the bits that it gets if it has to be rounded.
    Exact(Rational, u32),
    Near(Ball),
}

impl Real {
    /// A rational number. Results that cannot be exact get this many bits.
    pub fn exactly(value: Rational, bits: u32) -> Real {
        Real(if size(&value) <= MOST_EXACT_BITS {
            Form::Exact(value, bits)
        } else {
            Form::Near(Ball::rational(&value, bits))
        })
    }

    /// Holds a whole interval.
    pub fn within(range: Iv, bits: u32) -> Real {
        match range.is_point().then(|| from_f64(range.lo())).flatten() {
            Some(value) => Real::exactly(value, bits),
            None => Real(Form::Near(Ball::within(range, bits))),
        }
    }

    /// Holds the same, and is quicker to work with, but no longer exact.
    pub fn rounded(self) -> Real {
        match self.0 {
            Form::Exact(value, bits) => Real(Form::Near(Ball::rational(&value, bits))),
            Form::Near(_) => self,
        }
    }

    fn ball(&self) -> Cow<'_, Ball> {
        match &self.0 {
            Form::Exact(value, bits) => Cow::Owned(Ball::rational(value, *bits)),
            Form::Near(ball) => Cow::Borrowed(ball),
        }
    }

    /// The number, if it is known exactly.
    pub fn known(&self) -> Option<&Rational> {
        if let Form::Exact(value, _) = &self.0 { Some(value) } else { None }
    }

    /// Whether it holds nothing but 0.
    pub fn is_zero(&self) -> bool {
        match &self.0 {
            Form::Exact(value, _) => value.is_zero(),
            Form::Near(ball) => ball.is_zero(),
        }
    }

    /// An interval of doubles that holds it.
    pub fn enclosure(&self) -> Iv {
        match &self.0 {
            Form::Exact(value, _) => {
                let (lo, hi) = enclose(value);
                Iv::new(lo, hi)
            }
            Form::Near(ball) => ball.enclosure(),
        }
    }

    /// A function of one argument. Where doubles cannot prove it defined, or do better, the result is theirs.
    pub fn call(&self, function: Func) -> Real {
        let (x, mut seen) = (self.ball(), Regularity::Differentiable);
        if let Some(value) = self.known().and_then(|known| function.exact(known)) {
            return Real::exactly(value, x.bits());
        }
        let rough = Iv::from(Tight::from(self.enclosure()).call(function, &mut seen));
        let fine = (seen >= Regularity::Defined).then(|| elementary::call(function, &x));
        fine.filter(|fine| fine.width() < rough.width())
            .map_or_else(|| Real::within(rough, x.bits()), |fine| Real(Form::Near(fine)))
    }

    fn combine(
        &self,
        other: &Real,
        exact: impl FnOnce(&Rational, &Rational) -> Rational,
        near: impl FnOnce(&Ball, &Ball) -> Ball,
    ) -> Real {
        match (&self.0, &other.0) {
            (Form::Exact(a, bits), Form::Exact(b, more)) => Real::exactly(exact(a, b), *bits.max(more)),
            _ => Real(Form::Near(near(&self.ball(), &other.ball()))),
        }
    }
}

impl Neg for &Real {
    type Output = Real;

    fn neg(self) -> Real {
        Real(match &self.0 {
            Form::Exact(value, bits) => Form::Exact(-value, *bits),
            Form::Near(ball) => Form::Near(-ball),
        })
    }
}

impl Add for &Real {
    type Output = Real;

    fn add(self, other: &Real) -> Real {
        match (self.is_zero(), other.is_zero()) {
            (_, true) => self.clone(),
            (true, _) => other.clone(),
            _ => self.combine(other, |a, b| a + b, |a, b| a + b),
        }
    }
}

impl Mul for &Real {
    type Output = Real;

    fn mul(self, other: &Real) -> Real {
        self.combine(other, |a, b| a * b, |a, b| a * b)
    }
}

impl Div for &Real {
    type Output = Real;

    fn div(self, other: &Real) -> Real {
        if other.is_zero() {
            Real::within(Iv::ENTIRE, self.ball().bits())
        } else {
            self.combine(other, |a, b| a / b, |a, b| a / b)
        }
    }
}
