//! Functions of constants whose values are known exactly.

use super::{ATOM_PI, Algebra, Form};
use crate::Fallible;
use crate::arith::{Interval, Op, Rational};

/// `2 sin(kπ/6)` for `k` from 0 to 11, where it is rational.
#[rustfmt::skip]
const TWICE_SINE: [Option<i64>; 12] =
    [Some(0), Some(1), None, Some(2), None, Some(1), Some(0), Some(-1), None, Some(-2), None, Some(-1)];

/// `sin`, `cos` or `tan` of `turns * π`, if that is defined and rational.
fn circular(op: Op, turns: &Rational) -> Option<Rational> {
    let steps = |parts: i64| Some(turns.mul(&Rational::whole(parts)).to_whole()?.rem_euclid(12) as usize);
    let twice = match op {
        Op::Sin => TWICE_SINE[steps(6)?],
        Op::Cos => TWICE_SINE[(steps(6)? + 3) % 12],
        Op::Tan => [Some(0), Some(2), None, Some(-2)][steps(4)? % 4],
        _ => None,
    };
    Some(Rational::whole(twice?).mul(&Rational::whole(2).recip()))
}

impl Algebra {
    /// The exact value of an operation on forms without variables, each given with its enclosure. There is one only if
    /// the operation is defined.
    pub(super) fn fold(&mut self, op: Op, a: (&Form, Interval), b: (&Form, Interval)) -> Fallible<Option<Form>> {
        let ((a, x), (b, y)) = (a, b);
        self.spend_on_bits(a.0.first().map_or(0, |term| term.1.bits()))?;
        if let Some(constant) = a.to_constant()
            && let Some(value) = self.fold_rational(op, &constant, b.to_constant())?
        {
            return Ok(Some(Form::constant(value)));
        }
        Ok(match op {
            Op::Abs if a.0.len() == 1 && x.lo > 0.0 => Some(a.clone()),
            Op::Abs if a.0.len() == 1 && x.hi < 0.0 => Some(self.negative(a)?),
            Op::Atan2 if a.0.is_empty() && y.lo > 0.0 => Some(Form::whole(0)),
            Op::Atan2 if a.0.is_empty() && y.hi < 0.0 => Some(Form::atom(ATOM_PI)),
            Op::Floor | Op::Ceil => {
                let value = op.evaluate(x, x).filter(|value| value.lo == value.hi);
                value.and_then(|value| Rational::from_double(value.lo)).map(Form::constant)
            }
            _ => a.multiple_of(ATOM_PI).and_then(|turns| circular(op, turns)).map(Form::constant),
        })
    }

    fn fold_rational(&mut self, op: Op, a: &Rational, b: Option<Rational>) -> Fallible<Option<Rational>> {
        use Op::*;
        Ok(match (op, a.to_whole(), b) {
            (Exp | Cos | Cosh | Erfc, Some(0), _) => Some(Rational::whole(1)),
            (Sin | Tan | Asin | Atan | Sinh | Tanh | Asinh | Atanh | Erf, Some(0), _) => Some(Rational::whole(0)),
            (Ln | Acos | Acosh, Some(1), _) => Some(Rational::whole(0)),
            (Abs, ..) => Some(if a.sign() < 0 { a.neg() } else { a.clone() }),
            (Floor, ..) => Some(a.floor()),
            (Ceil, ..) => Some(a.neg().floor().neg()),
            (Sqrt, ..) if a.sign() >= 0 => a.root(2),
            (Cbrt, ..) => a.root(3),
            (Pow, Some(0), Some(b)) if b.sign() > 0 => Some(Rational::whole(0)),
            (Pow, Some(1), Some(_)) => Some(Rational::whole(1)),
            (Pow, _, Some(b)) if a.sign() > 0 => {
                // A high root of a long number would take minutes.
                let exponent = b.parts().filter(|&(_, q)| q <= 64 || a.bits() <= 1000);
                exponent.and_then(|(p, q)| Some(self.raised(&a.root(q)?, p))).transpose()?
            }
            (Log2 | Log10, ..) if a.sign() > 0 => {
                // The length of the number gives a guess, which is then tested.
                let base = if op == Log2 { 2 } else { 10 };
                let size = (a.bits() as f64 / f64::from(base).log2()).ceil() as i32;
                let guess = if a.is_whole() { size } else { -size };
                (Rational::whole(base).powi(guess) == *a).then(|| Rational::whole(guess))
            }
            _ => None,
        })
    }
}
