//! Series in a small positive number `t`, with powers and logarithms of it.
//!
//! A series is a sum of terms `A t^p L^q`, where `L = -ln t` and `A` is an interval. It *encloses* a
//! quantity if, for each `t` in the range at which the quantity is defined, some choice of a number
//! from each `A` makes the sum equal to it. The choice may depend on `t`. Every operation here maps
//! enclosures of its operands to an enclosure of its result.
//!
//! A coefficient that is exactly 0 drops out, which lets a quotient cancel the powers that remain.

use crate::trusted::arith::taylor::{self, ORDER};
use crate::trusted::arith::{Enclosure, Func, Iv, Regularity, Scalar, Tight};
use crate::trusted::system::interpreter;
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Unary};

/// Powers of `t` are whole multiples of the reciprocal of this.
const UNIT: i32 = 64;
/// The largest power of `t`, and of `L`, that a term keeps.
const MOST_POWER: i32 = 32;
/// The most terms that a series keeps. More would survive deeper cancellation, at a quadratic cost.
const MOST_TERMS: usize = 8;
/// Terms get a factor `L` only if `t` is at most this, so that `L` is positive.
const SMALL: f64 = 0.5;

/// The monomial `t^(power / UNIT) L^logs`, which is positive.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Monomial {
    power: i32,
    logs: i32,
}

impl Monomial {
    const ONE: Monomial = Monomial { power: 0, logs: 0 };

    /// The smaller rank is the larger monomial as `t` nears 0.
    fn rank(self) -> (i32, i32) {
        (self.power, -self.logs)
    }

    fn times(self, other: Monomial) -> Monomial {
        Monomial { power: self.power + other.power, logs: self.logs + other.logs }
    }

    fn raised(self, exponent: i32) -> Monomial {
        Monomial { power: self.power * exponent, logs: self.logs * exponent }
    }

    fn over(self, other: Monomial) -> Monomial {
        self.times(other.raised(-1))
    }
}

/// Terms by rising rank, none with the coefficient 0.
#[derive(Clone, Debug)]
pub struct Series(Vec<(Monomial, Tight)>);

fn number(value: impl Into<f64>) -> Tight {
    Iv::point(value.into()).into()
}

fn ratio(numerator: i32, denominator: i32) -> Tight {
    number(numerator).divide(number(denominator), &mut Regularity::Unknown)
}

fn call(function: Func, x: Tight) -> Tight {
    x.call(function, &mut Regularity::Unknown)
}

impl Series {
    /// A quantity that stays within `value`.
    pub fn constant(value: Tight) -> Series {
        Series(Vec::from_iter((value != number(0)).then_some((Monomial::ONE, value))))
    }
}

/// The arithmetic of series for the positive `t` of one range. An operation that returns `None` has
/// proven its result undefined for all of them.
pub struct Near {
    t: Tight,
}

impl Near {
    /// Needs a range with no negative point, and some positive one.
    pub fn new(t: Tight) -> Near {
        Near { t }
    }

    /// The quantity `anchor + direction * t`.
    pub fn line(&self, anchor: f64, direction: f64) -> Series {
        self.collect(vec![(Monomial::ONE, number(anchor)), (Monomial { power: UNIT, logs: 0 }, number(direction))])
    }

    /// Encloses a monomial.
    fn size(&self, monomial: Monomial) -> Tight {
        let (Monomial { power, logs }, seen) = (monomial, &mut Regularity::Unknown);
        if power < 0 && logs < 0 {
            return self.size(monomial.raised(-1)).powi(-1, seen);
        } else if power > 0 && logs > 0 {
            // With `s = t^r`, the product `t^r L` is `-s ln(s) / r`.
            let r = ratio(power, UNIT * logs);
            return (-call(Func::XLnX, self.t.pow(r, seen))).divide(r, seen).powi(logs, seen);
        }
        let plain =
            if power % UNIT == 0 { self.t.powi(power / UNIT, seen) } else { self.t.pow(ratio(power, UNIT), seen) };
        if logs == 0 { plain } else { plain * (-call(Func::Ln, self.t)).powi(logs, seen) }
    }

    /// The sum of some terms. One that cannot be kept moves to another monomial, and its coefficient
    /// takes in the quotient of the two.
    fn collect(&self, mut terms: Vec<(Monomial, Tight)>) -> Series {
        for (monomial, coefficient) in &mut terms {
            let power = monomial.power.clamp(-MOST_POWER * UNIT, MOST_POWER * UNIT);
            let kept = Monomial { power, logs: monomial.logs.clamp(-MOST_POWER, MOST_POWER) };
            if kept != *monomial {
                (*monomial, *coefficient) = (kept, *coefficient * self.size(monomial.over(kept)));
            }
        }
        terms.order_by_key(|term| term.0.rank());
        terms.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            if alike {
                kept.1 = kept.1 + next.1;
            }
            alike
        });
        terms.retain(|term| term.1 != number(0));
        if terms.len() > MOST_TERMS {
            terms[MOST_TERMS - 1].1 = self.relative_sum(&terms[MOST_TERMS - 1..]);
            terms.truncate(MOST_TERMS);
        }
        Series(terms)
    }

    /// Encloses a sum of terms, divided by the first one's monomial.
    fn relative_sum(&self, terms: &[(Monomial, Tight)]) -> Tight {
        terms.iter().fold(number(0), |sum, &(monomial, c)| sum + c * self.size(monomial.over(terms[0].0)))
    }

    /// Encloses the quantity's values.
    pub fn range(&self, series: &Series) -> Tight {
        series.0.first().map_or(number(0), |lead| self.size(lead.0) * self.relative_sum(&series.0))
    }

    /// `constant + Σ coefficient * series`.
    pub fn sum<'s>(&self, constant: Tight, parts: impl IntoIterator<Item = (Tight, &'s Series)>) -> Series {
        let terms =
            parts.into_iter().flat_map(|(factor, part)| part.0.iter().map(move |term| (term.0, factor * term.1)));
        self.collect(terms.chain([(Monomial::ONE, constant)]).collect())
    }

    fn product(&self, a: &Series, b: &Series) -> Series {
        self.collect(a.0.iter().flat_map(|x| b.0.iter().map(|y| (x.0.times(y.0), x.1 * y.1))).collect())
    }

    /// The leading monomial, and the series divided by it.
    fn factorise(&self, series: &Series) -> (Monomial, Series) {
        let lead = series.0.first().map_or(Monomial::ONE, |term| term.0);
        (lead, self.collect(series.0.iter().map(|term| (term.0.over(lead), term.1)).collect()))
    }

    /// A monomial to the power `degree`, unless that has no term of its own.
    fn monomial_power(&self, monomial: Monomial, degree: Tight) -> Option<Series> {
        let (lo, hi) = degree.ends();
        if lo.abs().max(hi.abs()) > f64::from(MOST_POWER) {
            return None;
        } else if lo == hi && lo.fract() == 0.0 {
            return Some(self.collect(vec![(monomial.raised(lo as i32), number(1))]));
        }
        // What rounding the power down leaves over goes into the coefficient.
        let power = number(monomial.power) * degree;
        let kept = power.ends().0.floor();
        let left = self.t.pow((power - number(kept)) * ratio(1, UNIT), &mut Regularity::Unknown);
        (monomial.logs == 0).then(|| self.collect(vec![(Monomial { power: kept as i32, logs: 0 }, left)]))
    }

    /// The natural logarithm of a monomial.
    fn monomial_logarithm(&self, monomial: Monomial) -> Series {
        let (rate, log) = (ratio(monomial.power, UNIT), call(Func::Ln, self.t));
        if self.t.ends().1 > SMALL {
            // No monomial has a factor `L` on such a range.
            return Series::constant(rate * log);
        }
        let of_logs = number(monomial.logs) * call(Func::Ln, -log);
        self.collect(vec![(Monomial { power: 0, logs: 1 }, -rate), (Monomial::ONE, of_logs)])
    }

    /// A function of one operand. Only a general power reads `exponent`.
    ///
    /// For a positive monomial `m`, a power `f(m r)` is `m^degree f(r)`, and a logarithm is
    /// `f(m) + f(r)`. Both are defined exactly where `f(r)` is.
    pub fn unary(&self, function: Unary, exponent: Tight, x: &Series) -> Option<Series> {
        let (lead, rest) = self.factorise(x);
        let degree = match function {
            _ if lead == Monomial::ONE => None,
            Unary::Powi(k) => Some(number(k)),
            Unary::Pow(_) => Some(exponent),
            Unary::Call(Func::Sqrt) => Some(ratio(1, 2)),
            Unary::Call(Func::Cbrt) => Some(ratio(1, 3)),
            Unary::Call(Func::Abs) => Some(number(1)),
            Unary::Call(Func::Ln | Func::Log2 | Func::Log10) => {
                // A logarithm is the natural one times its own derivative at 1.
                let scale = taylor::coefficients(function, exponent, number(1), 1)[1];
                let parts = [self.monomial_logarithm(lead), self.expand(function, exponent, &rest)?];
                return Some(self.sum(number(0), [scale, number(1)].into_iter().zip(&parts)));
            }
            Unary::Call(Func::XLnX) => return Some(self.product(x, &self.unary(Unary::Call(Func::Ln), exponent, x)?)),
            Unary::Call(Func::Exp) if lead.power < 0 && self.t.ends().1 <= SMALL => {
                return Some(self.steep_exponential(x));
            }
            Unary::Call(_) => None,
        };
        match degree.and_then(|degree| self.monomial_power(lead, degree)) {
            Some(outside) => Some(self.product(&outside, &self.expand(function, exponent, &rest)?)),
            None => self.expand(function, exponent, x),
        }
    }

    /// The exponential of a quantity that grows like a negative power of `t`, and so outruns any power.
    /// For every `k` it is `t^k exp(x + k L)`, and the second factor tends to 0 or infinity as `exp(x)` does.
    fn steep_exponential(&self, x: &Series) -> Series {
        let k = if self.relative_sum(&x.0).ends().1 < 0.0 { MOST_POWER / 2 } else { -MOST_POWER / 2 };
        let log = Series(vec![(Monomial { power: 0, logs: 1 }, number(1))]);
        let rest = call(Func::Exp, self.range(&self.sum(number(0), [(number(1), x), (number(k), &log)])));
        self.collect(vec![(Monomial { power: k * UNIT, logs: 0 }, rest)])
    }

    /// Taylor's theorem about the constant term `a`: `f(a + h)` is a polynomial in `h`, whose last
    /// coefficient is taken somewhere between `a` and `a + h`. Where the function may not be smooth
    /// there, or `h` is not small, the result is just the function's range.
    fn expand(&self, function: Unary, exponent: Tight, x: &Series) -> Option<Series> {
        let a = x.0.iter().find(|term| term.0 == Monomial::ONE).map_or(number(0), |term| term.1);
        let h = Series(x.0.iter().copied().filter(|term| term.0 != Monomial::ONE).collect());
        let between = a + Iv::from(self.range(&h)).hull(Iv::ZERO).into();
        let mut seen = Regularity::Differentiable;
        interpreter::unary(function, between, exponent, &mut seen);
        if seen < Regularity::Differentiable || h.0.first().is_none_or(|lead| lead.0.rank() < Monomial::ONE.rank()) {
            return of_ranges(|seen| interpreter::unary(function, self.range(x), exponent, seen));
        }
        let last = Series::constant(taylor::coefficients(function, exponent, between, ORDER)[ORDER]);
        let others = taylor::coefficients(function, exponent, a, ORDER - 1);
        Some(others[..ORDER].iter().rev().fold(last, |inner, &c| self.sum(c, [(number(1), &self.product(&inner, &h))])))
    }

    /// `a` where the flag is above 1/2, and otherwise `b`.
    pub fn select(&self, flag: &Series, a: Series, b: Series) -> Series {
        match self.range(flag).ends() {
            (lo, _) if lo > 0.5 => a,
            (_, hi) if hi <= 0.5 => b,
            _ => Series::constant(Iv::from(self.range(&a)).hull(self.range(&b).into()).into()),
        }
    }

    /// A function of two operands.
    pub fn binary(&self, op: Binary, a: &Series, b: &Series) -> Option<Series> {
        match op {
            Binary::Mul => Some(self.product(a, b)),
            Binary::Div => Some(self.product(a, &self.unary(Unary::Powi(-1), number(1), b)?)),
            Binary::Pow if self.relative_sum(&a.0).ends().0 > 0.0 => {
                let log = self.unary(Unary::Call(Func::Ln), number(1), a)?;
                self.unary(Unary::Call(Func::Exp), number(1), &self.product(b, &log))
            }
            _ => of_ranges(|seen| interpreter::binary(op, self.range(a), self.range(b), seen)),
        }
    }
}

/// The series of an operation on the ranges of its operands, unless that is defined nowhere.
fn of_ranges(operation: impl FnOnce(&mut Regularity) -> Tight) -> Option<Series> {
    let mut seen = Regularity::Differentiable;
    let value = operation(&mut seen);
    (seen > Regularity::Undefined).then(|| Series::constant(value))
}
