//! The operators of an `.nl` file that jump or choose, with the meaning that the AMPL Solver Library gives them.
//!
//! A logical value is 1 or 0, and any number other than 0 counts as true. `if`, `and` and `or` evaluate
//! only what they need, so only that must be defined.

use super::unsupported;
use crate::build::{Builder, Built, Comparison, Condition, Value};
use crate::graph::Func;
use crate::rational::Rational;

/// An operator that is applied once all its operands are read.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listed {
    Compare(Comparison),
    Not,
    All,
    Any,
    Iff,
    If,
    Count,
    NumberOf,
    /// Whether all operands differ, or if `false` the opposite.
    Distinct(bool),
    Round,
    Truncate,
    Quotient,
    Remainder,
    Piecewise,
}

impl Listed {
    /// The operator with this code, and the number of its operands unless the file gives that.
    pub fn with_code(code: i64) -> Option<(Listed, Option<usize>)> {
        let compare = |how| (Listed::Compare(how), Some(2));
        Some(match code {
            4 => (Listed::Remainder, Some(2)),
            20 => (Listed::Any, Some(2)),
            21 => (Listed::All, Some(2)),
            // The second code of each is that of `atleast` and its like, which compare a number with a count.
            22 | 68 => compare(Comparison::Less),
            23 | 62 => compare(Comparison::AtMost),
            24 | 66 => compare(Comparison::Equal),
            28 | 63 => compare(Comparison::AtLeast),
            29 | 67 => compare(Comparison::Greater),
            30 | 69 => compare(Comparison::Unequal),
            34 => (Listed::Not, Some(1)),
            35 | 72 => (Listed::If, Some(3)),
            55 => (Listed::Quotient, Some(2)),
            57 => (Listed::Round, Some(2)),
            58 => (Listed::Truncate, Some(2)),
            59 => (Listed::Count, None),
            60 => (Listed::NumberOf, None),
            64 => (Listed::Piecewise, None),
            70 => (Listed::All, None),
            71 => (Listed::Any, None),
            73 => (Listed::Iff, Some(2)),
            74 | 75 => (Listed::Distinct(code == 74), None),
            _ => return None,
        })
    }

    /// Whether an operand after the first may go unevaluated.
    pub fn is_lazy(self) -> bool {
        matches!(self, Listed::All | Listed::Any | Listed::If)
    }

    /// Needs as many operands as the operator takes, and at least one.
    pub fn apply(self, builder: &mut Builder, operands: Vec<Value>) -> Built<Value> {
        let at = |place: usize| operands[place].clone();
        let condition = match self {
            Listed::Compare(how) => builder.compare(at(0), how, at(1)),
            Listed::Not => builder.truth(at(0)).negated(),
            // From the last backwards, so that each operand is a branch of the one before.
            Listed::All | Listed::Any => {
                let join = if self == Listed::All { Builder::and } else { Builder::or };
                let last = builder.truth(at(operands.len() - 1));
                operands.iter().rev().skip(1).fold(last, |rest, value| {
                    let first = builder.truth(value.clone());
                    join(builder, first, rest)
                })
            }
            Listed::Iff => {
                let (first, second) = (builder.truth(at(0)), builder.truth(at(1)));
                let [agrees, differs] = [second, second.negated()].map(|second| builder.indicator(second));
                return Ok(builder.choose(first, agrees, differs));
            }
            Listed::If => {
                let condition = builder.truth(at(0));
                return Ok(builder.choose(condition, at(1), at(2)));
            }
            Listed::Count => {
                let conditions = operands.into_iter().map(|value| builder.truth(value)).collect();
                return count(builder, conditions);
            }
            Listed::NumberOf => {
                let conditions = equal_to_first(builder, &operands)?;
                return count(builder, conditions);
            }
            Listed::Distinct(wanted) => {
                let mut pairs = Vec::new();
                for first in 0..operands.len() {
                    pairs.extend(equal_to_first(builder, &operands[first..])?);
                }
                let alike = count(builder, pairs)?;
                builder.compare(alike, if wanted { Comparison::AtMost } else { Comparison::Greater }, Value::ZERO)
            }
            Listed::Round => return at_decimals(builder, at(0), at(1), round),
            Listed::Truncate => return at_decimals(builder, at(0), at(1), truncate),
            Listed::Quotient | Listed::Remainder => {
                let ratio = builder.div(at(0), at(1))?;
                let quotient = truncate(builder, ratio)?;
                if self == Listed::Quotient {
                    return Ok(quotient);
                }
                let multiple = builder.mul(at(1), quotient)?;
                return builder.sum([at(0), multiple.negated()]);
            }
            Listed::Piecewise => return piecewise(builder, operands),
        };
        Ok(builder.indicator(condition))
    }
}

fn count(builder: &mut Builder, conditions: Vec<Condition>) -> Built<Value> {
    let terms: Vec<Value> = conditions.into_iter().map(|condition| builder.indicator(condition)).collect();
    builder.sum(terms)
}

fn equal_to_first(builder: &mut Builder, values: &[Value]) -> Built<Vec<Condition>> {
    builder.spend(3 * values.len())?;
    Ok(values[1..].iter().map(|other| builder.compare(values[0].clone(), Comparison::Equal, other.clone())).collect())
}

/// Rounds `x` by a rule for whole numbers, at so many places after the decimal point.
fn at_decimals(
    builder: &mut Builder,
    x: Value,
    places: Value,
    rule: fn(&mut Builder, Value) -> Built<Value>,
) -> Built<Value> {
    let Value::Number(places) = places else { return Err(unsupported("rounding to a variable number of places")) };
    let scale = builder.pow(Value::Number(10.into()), Value::Number(places.trunc().into()))?;
    let scaled = builder.mul(x, scale.clone())?;
    let whole = rule(builder, scaled)?;
    builder.div(whole, scale)
}

/// The nearest whole number, and of two the even one: `ceil(x/2 - 1/4) + floor(x/2 + 1/4)`.
fn round(builder: &mut Builder, x: Value) -> Built<Value> {
    let (half, quarter) = (builder.div(x, Value::Number(2.into()))?, Value::Number(Rational::ONE / Rational::from(4)));
    let (below, above) = (builder.sum([half.clone(), quarter.clone().negated()])?, builder.sum([half, quarter])?);
    let parts = [builder.call(Func::Ceil, below)?, builder.call(Func::Floor, above)?];
    builder.sum(parts)
}

/// The whole number next to `x` on the side of 0.
fn truncate(builder: &mut Builder, x: Value) -> Built<Value> {
    let (above, below) = (builder.max(x.clone(), Value::ZERO), builder.min(x, Value::ZERO));
    let parts = [builder.call(Func::Floor, above)?, builder.call(Func::Ceil, below)?];
    builder.sum(parts)
}

/// The continuous function that is 0 at 0, from its slopes with the breakpoints between them, and last its argument.
fn piecewise(builder: &mut Builder, mut operands: Vec<Value>) -> Built<Value> {
    let x = operands.pop().unwrap_or(Value::ZERO);
    let number = |value| if let Value::Number(number) = value { Some(number) } else { None };
    let numbers: Option<Vec<Rational>> = operands.into_iter().map(number).collect();
    let numbers = numbers.ok_or("the slopes and breakpoints of a piecewise-linear term must be numbers")?;
    // Each breakpoint, with the change of slope there.
    let kinks: Vec<_> = numbers.windows(3).step_by(2).map(|three| (&three[1], &three[2] - &three[0])).collect();
    if !kinks.is_sorted_by_key(|kink| kink.0) {
        return Err("the breakpoints of a piecewise-linear term must ascend".into());
    }
    let line = |builder: &mut Builder, slope: &Rational, offset: &Rational| {
        let terms = [builder.mul(Value::Number(slope.clone()), x.clone())?, builder.number(offset.clone())?];
        builder.sum(terms)
    };
    let mut offset = Rational::ZERO;
    for (at, change) in kinks.iter().filter(|kink| *kink.0 < Rational::ZERO) {
        offset += *at * change;
        builder.admit(&offset)?;
    }
    let mut pieces = vec![line(builder, &numbers[0], &offset)?];
    for ((at, change), slope) in kinks.iter().zip(numbers.iter().step_by(2).skip(1)) {
        offset -= *at * change;
        pieces.push(line(builder, slope, &offset)?);
    }
    // A term that bends one way is written so that its convexity shows.
    let is_convex = kinks.iter().all(|kink| kink.1 >= Rational::ZERO);
    let is_concave = kinks.iter().all(|kink| kink.1 <= Rational::ZERO);
    let last = pieces.pop().unwrap_or(Value::ZERO);
    Ok(pieces.into_iter().zip(&kinks).rev().fold(last, |rest, (piece, kink)| match (is_convex, is_concave) {
        (true, _) => builder.max(piece, rest),
        (_, true) => builder.min(piece, rest),
        _ => {
            let before = builder.compare(x.clone(), Comparison::Less, Value::Number(kink.0.clone()));
            builder.choose(before, piece, rest)
        }
    }))
}
