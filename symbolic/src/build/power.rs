//! Powers: which kind each one is, and the folding of those that are constant.

use super::{Builder, Built, Value};
use crate::graph::Node;
use crate::range::Range;
use crate::rational::{Abs, Integer, Rational, size};
use crate::{exact, limits};

const ZERO_TO_NEGATIVE: &str = "this constant is undefined: 0 has no negative power";

impl Builder {
    /// `base^exponent`, which is a whole power if the exponent is a whole number.
    pub fn pow(&mut self, base: Value, exponent: Value) -> Built<Value> {
        match &exponent {
            Value::Number(whole) if whole.is_int() => return self.powi(base, whole.numerator()),
            Value::Number(_) => {}
            // A whole exponent gives a power a wider domain, so which kind it is must be certain.
            Value::Scaled(..) => {
                let doubtful = self.estimate(&exponent).is_some_and(|range| range.whole().is_some());
                if doubtful && !self.surely_less(&Value::ZERO, &base) {
                    return Err("cannot tell whether this exponent is a whole number, which decides where the power \
                                is defined; write it as a plain number"
                        .into());
                }
            }
        }
        if self.surely_less(&base, &Value::ZERO) {
            return self.undefined(
                "this power is undefined: a negative base needs a whole exponent that is known at compile \
                 time; use `powi` for an integer variable, or `cbrt` for a cube root",
            );
        }
        if let Value::Number(number) = &base {
            if number.is_zero() && self.surely_less(&exponent, &Value::ZERO) {
                return self.undefined(ZERO_TO_NEGATIVE);
            }
            if let Value::Number(exponent) = &exponent
                && let Ok(degree) = usize::try_from(exponent.denominator())
                && let Some(root) = exact::root(number, degree)
            {
                return self.powi(Value::Number(root), exponent.numerator());
            }
        }
        Ok(self.binary(Node::Pow, base, exponent))
    }

    /// `powi(base, exponent)`, which is defined only where the exponent is whole.
    pub fn whole_pow(&mut self, base: Value, exponent: Value) -> Built<Value> {
        let may_be_whole = match &exponent {
            Value::Number(whole) if whole.is_int() => return self.powi(base, whole.numerator()),
            Value::Number(_) => false,
            Value::Scaled(..) => self.estimate(&exponent).is_none_or(|range| range.whole().is_some()),
        };
        if !may_be_whole {
            return self.undefined("this power is undefined: `powi` needs a whole exponent; for any other, use `^`");
        }
        Ok(self.binary(Node::WholePow, base, exponent))
    }

    fn powi(&mut self, base: Value, exponent: &Integer) -> Built<Value> {
        let allowed = -limits::EXPONENT..=limits::EXPONENT;
        match (base, i32::try_from(exponent).ok().filter(|k| allowed.contains(k))) {
            (Value::Number(_), Some(0)) => Ok(Value::ONE),
            (Value::Number(number), _) if number.is_zero() && *exponent < Integer::ZERO => {
                self.undefined(ZERO_TO_NEGATIVE)
            }
            (Value::Number(number), Some(k)) if k < 0 => self.power_of_number(Rational::ONE / number, -k),
            (Value::Number(number), Some(k)) => self.power_of_number(number, k),
            (base, None) => self.huge_power(base, exponent),
            (base, Some(1)) => Ok(base),
            (base, Some(k)) => {
                let power = Node::Powi(self.id(base), k);
                Ok(self.node(power))
            }
        }
    }

    /// A power with a positive exponent: a number, unless that would be too long.
    fn power_of_number(&mut self, base: Rational, k: i32) -> Built<Value> {
        let range = || Range::of(&base).powi(k);
        // The numerator and the denominator each have at least their leading bit to spare.
        let least_bits = size(&base).saturating_sub(2).saturating_mul(k as usize);
        if self.keeps_exact(least_bits, range)? {
            let power = base.pow(k as isize);
            if self.keeps_exact(size(&power), range)? {
                return self.number(power);
            }
        }
        let power = Node::Powi(self.id(Value::Number(base)), k);
        Ok(self.node(power))
    }

    /// A whole power past the limit on exponents. Only a constant of known sign has one, which is a
    /// general power of its magnitude.
    fn huge_power(&mut self, base: Value, exponent: &Integer) -> Built<Value> {
        let is_odd = exponent % Integer::from(2) != Integer::ZERO;
        if let Value::Number(number) = &base
            && (number.is_zero() || number.clone().abs().is_one())
        {
            return Ok(Value::Number(if is_odd { number.clone() } else { number.clone().abs() }));
        }
        let exponent = Rational::from(exponent.clone());
        let fits = |range: &Range| !range.contains(0.0) && range.abs().pow(Range::of(&exponent)).hi.is_finite();
        let Some(range) = self.estimate(&base).filter(fits) else {
            return Err(format!("this exponent is too large: the limit is {}", limits::EXPONENT));
        };
        let is_negative = range.hi < 0.0;
        let magnitude = if is_negative { base.negated() } else { base };
        let power = self.binary(Node::Pow, magnitude, Value::Number(exponent));
        Ok(if is_negative && is_odd { power.negated() } else { power })
    }
}
