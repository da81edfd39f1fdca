//! Conservative ranges of expressions, for signs, domains and bounds while a problem is read and presolved.
//!
//! Arithmetic is rounded outward only when it is inexact, so that zeros and whole numbers survive.
//! Elementary functions come from `pxfm`, which documents errors below one unit in the last place,
//! and are widened by four units.

use crate::function::Arithmetic;
use crate::graph::{Func, Id, Node};
use crate::rational::{self, Rational};
use std::f64::consts::PI;
use std::ops::{Add, Mul, Neg, Sub};

const INF: f64 = f64::INFINITY;
/// Units in the last place by which an elementary function's value is widened.
const SLACK: usize = 4;
/// Below this magnitude the rounding error of a product or quotient may itself underflow.
const TINY: f64 = 1e-280;

/// A nonempty closed set of reals. `lo` is never +inf and `hi` is never -inf.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    /// The lower end.
    pub lo: f64,
    /// The upper end.
    pub hi: f64,
}

/// Where an operation is defined, as its operands run over their ranges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Defined {
    /// Proven defined throughout.
    Everywhere,
    /// Nothing is proven.
    Perhaps,
    /// Proven undefined throughout.
    Nowhere,
}

impl Defined {
    pub(crate) fn of(everywhere: bool, nowhere: bool) -> Defined {
        match (everywhere, nowhere) {
            (true, _) => Defined::Everywhere,
            (_, true) => Defined::Nowhere,
            _ => Defined::Perhaps,
        }
    }
}

fn add_down(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if !sum.is_finite() {
        return sum.min(f64::MAX);
    }
    let part = sum - a;
    if (a - (sum - part)) + (b - part) >= 0.0 { sum } else { sum.next_down() }
}

/// One step below `value`, but not below 0 if the true result is known to be positive.
fn step_down(value: f64, positive: bool) -> f64 {
    if positive { value.next_down().max(0.0) } else { value.next_down() }
}

fn mul_down(a: f64, b: f64) -> f64 {
    if a == 0.0 || b == 0.0 {
        return 0.0;
    }
    let product = a * b;
    if product.is_finite() && product.abs() > TINY && a.mul_add(b, -product) >= 0.0 {
        return product;
    }
    step_down(product, (a > 0.0) == (b > 0.0))
}

/// Needs a finite nonzero `a`, and `b >= 0`.
fn div_down(a: f64, b: f64) -> f64 {
    let quotient = a / b.abs();
    let ordinary = quotient.is_finite() && quotient.abs() > TINY && a.abs() > TINY;
    if ordinary && (-quotient).mul_add(b, a) >= 0.0 { quotient } else { step_down(quotient, a > 0.0) }
}

impl Range {
    /// All reals.
    pub const ENTIRE: Range = Range { lo: -INF, hi: INF };
    /// Zero alone.
    pub const ZERO: Range = Range::point(0.0);
    /// One alone.
    pub const ONE: Range = Range::point(1.0);
    pub(crate) const UNIT: Range = Range { lo: -1.0, hi: 1.0 };
    pub(crate) const NONNEGATIVE: Range = Range { lo: 0.0, hi: INF };
    const PI: Range = Range { lo: PI, hi: PI.next_up() };

    /// One finite number.
    pub const fn point(value: f64) -> Range {
        Range { lo: value, hi: value }
    }

    /// Encloses a number that the library gave as `value`, to within a unit in the last place.
    pub(crate) fn around(value: f64) -> Range {
        Range { lo: value, hi: value }.widened()
    }

    /// The range with each end a few doubles further out.
    pub(crate) fn widened(self) -> Range {
        (0..SLACK).fold(self, |r, _| Range { lo: r.lo.next_down(), hi: r.hi.next_up() })
    }

    /// The tightest range that holds `value`.
    pub fn of(value: &Rational) -> Range {
        match (i64::try_from(value.numerator()), u64::try_from(value.denominator())) {
            (Ok(top), Ok(1)) if top.unsigned_abs() < 1 << 53 => Range::point(top as f64),
            (Ok(top), Ok(bottom)) if top.unsigned_abs() < 1 << 53 && bottom < 1 << 53 => {
                Range { lo: div_down(top as f64, bottom as f64), hi: -div_down(-top as f64, bottom as f64) }
            }
            _ => {
                let (lo, hi) = rational::enclose(value);
                Range { lo, hi }
            }
        }
    }

    /// The range between two limits, either of which may be missing.
    pub fn between(lower: Option<&Rational>, upper: Option<&Rational>) -> Range {
        Range { lo: lower.map_or(-INF, |x| Range::of(x).lo), hi: upper.map_or(INF, |x| Range::of(x).hi) }
    }

    /// The largest absolute value.
    pub fn mag(self) -> f64 {
        self.lo.abs().max(self.hi.abs())
    }

    /// The width, rounded to nearest: for heuristics only.
    pub fn width(self) -> f64 {
        self.hi - self.lo
    }

    /// Whether `value` is in the range.
    pub fn contains(self, value: f64) -> bool {
        self.lo <= value && value <= self.hi
    }

    /// The intersection, or `self` if that is empty.
    pub fn meet(self, other: Range) -> Range {
        let both = Range { lo: self.lo.max(other.lo), hi: self.hi.min(other.hi) };
        if both.lo <= both.hi { both } else { self }
    }

    pub(crate) fn hull(self, other: Range) -> Range {
        Range { lo: self.lo.min(other.lo), hi: self.hi.max(other.hi) }
    }

    /// Encloses `|x|`.
    pub fn abs(self) -> Range {
        Range { lo: self.lo.max(-self.hi).max(0.0), hi: self.mag() }
    }

    /// Encloses `1 / x` for the nonzero `x` in the range.
    pub fn recip(self) -> Range {
        if self.lo >= 0.0 {
            Range { lo: div_down(1.0, self.hi), hi: -div_down(-1.0, self.lo) }
        } else if self.hi <= 0.0 {
            -(-self).recip()
        } else {
            Range::ENTIRE
        }
    }

    /// Encloses `x^exponent` wherever that is defined.
    pub fn powi(self, exponent: i32) -> Range {
        let at = |x: f64| {
            let (mut result, mut base) = (Range::ONE, Range { lo: x.min(f64::MAX), hi: x.max(f64::MIN) });
            let mut left = exponent.unsigned_abs();
            while left > 0 {
                if left % 2 == 1 {
                    result = result * base;
                }
                left /= 2;
                if left > 0 {
                    base = base * base;
                }
            }
            result
        };
        let base = if exponent % 2 == 0 { self.abs() } else { self };
        let power = Range { lo: at(base.lo).lo, hi: at(base.hi).hi };
        if exponent < 0 { power.recip() } else { power }
    }

    /// Encloses `x^y` wherever that is defined as a general power.
    pub fn pow(self, exponent: Range) -> Range {
        if self.hi <= 0.0 {
            return Range::ZERO;
        }
        let positive = (exponent * self.call(Func::Ln)).call(Func::Exp);
        if self.lo <= 0.0 && exponent.hi > 0.0 { positive.hull(Range::ZERO) } else { positive }
    }

    /// The hull of the whole numbers in the range, if there are any.
    pub fn whole(self) -> Option<Range> {
        Some(Range { lo: self.lo.ceil(), hi: self.hi.floor() }).filter(|whole| whole.lo <= whole.hi)
    }

    /// Encloses `x^n` for the whole `n` in `exponent`, whose ends must be whole, wherever that is defined.
    fn whole_pow(self, exponent: Range) -> Range {
        if exponent.lo == exponent.hi && exponent.mag() <= f64::from(crate::limits::EXPONENT) {
            return self.powi(exponent.lo as i32);
        }
        let size = self.abs().pow(exponent);
        // A general power leaves out `0^0`.
        let size = if exponent.contains(0.0) { size.hull(Range::ONE) } else { size };
        if self.lo >= 0.0 { size } else { size.hull(-size) }
    }

    /// Encloses an increasing `f`, given that `f(root) = value` exactly.
    pub(crate) fn rising(self, f: fn(f64) -> f64, root: f64, value: f64) -> Range {
        let at = |x: f64| {
            let near = Range::around(f(x));
            Range {
                lo: if x >= root { near.lo.max(value) } else { near.lo },
                hi: if x <= root { near.hi.min(value) } else { near.hi },
            }
        };
        Range { lo: at(self.lo).lo, hi: at(self.hi).hi }
    }

    /// The first and the last whole `k` for which the range may hold `(k + offset) π`.
    pub(crate) fn turns(self, offset: f64) -> (f64, f64) {
        let turns = self * Range::PI.recip() - Range::point(offset);
        (turns.lo.ceil(), turns.hi.floor())
    }

    /// Encloses a wave that is 1 at `(k + offset) π` for even `k`, and -1 for odd `k`.
    pub(crate) fn wave(self, f: fn(f64) -> f64, offset: f64) -> Range {
        let (first, last) = self.turns(offset);
        if first < last || self.mag() > 1e12 {
            return if self.lo == self.hi { Range::around(f(self.lo)) } else { Range::UNIT };
        }
        let at = |x: f64| if x == 0.0 { Range::point(f(0.0)) } else { Range::around(f(x)) };
        let ends = at(self.lo).hull(at(self.hi)).meet(Range::UNIT);
        if first > last { ends } else { ends.hull(Range::point(if first % 2.0 == 0.0 { 1.0 } else { -1.0 })) }
    }

    /// Encloses the square roots of a range that has no negative point.
    pub(crate) fn sqrt(self) -> Range {
        let exact = |x: f64| x == 0.0 || (x > TINY && x.sqrt().mul_add(x.sqrt(), -x) == 0.0);
        let (lo, hi) = (self.lo.sqrt(), self.hi.sqrt());
        Range {
            lo: if exact(self.lo) { lo } else { lo.next_down() },
            hi: if exact(self.hi) { hi } else { hi.next_up() },
        }
    }

    /// Encloses `atan2(y, x)` for `y` in the range, wherever that is defined.
    fn atan2(self, x: Range) -> Range {
        if x.lo > 0.0 {
            return (self * x.recip()).call(Func::Atan);
        }
        let halves = Range {
            lo: if self.lo >= 0.0 { 0.0 } else { -Range::PI.hi },
            hi: if self.hi < 0.0 { 0.0 } else { Range::PI.hi },
        };
        if self.contains(0.0) {
            return halves;
        }
        // Off the x axis, the angle is a right angle less `atan(x / y)`.
        let right = Range::PI * Range::point(0.5_f64.copysign(self.lo));
        halves.meet(right - (x * self.recip()).call(Func::Atan))
    }

    /// Encloses `func(x)` wherever that is defined.
    pub fn call(self, func: Func) -> Range {
        func.range(self)
    }

    /// Where `func` is defined on this range.
    pub fn domain(self, func: Func) -> Defined {
        func.facts().domain.on(self)
    }
}

/// Encloses a node's values wherever it is defined, and says where its own operation is defined.
/// Needs enclosures of the operands. A variable or a parameter gets the whole line.
pub fn of_node(node: &Node, of: impl Fn(Id) -> Range) -> (Range, Defined) {
    let nonzero = |x: Range| Defined::of(!x.contains(0.0), x == Range::ZERO);
    let total = |range| (range, Defined::Everywhere);
    match *node {
        Node::Number(ref value) => total(Range::of(value)),
        Node::Pi => total(Range::PI),
        Node::Variable(_) | Node::Parameter(_) => total(Range::ENTIRE),
        Node::Sum { ref constant, ref terms } => total(of_sum(constant, terms, of)),
        Node::Mul(a, b) => total(of(a) * of(b)),
        Node::Div(a, b) => (of(a) * of(b).recip(), nonzero(of(b))),
        Node::Powi(a, k) => (of(a).powi(k), if k < 0 { nonzero(of(a)) } else { Defined::Everywhere }),
        Node::Pow(a, b) => {
            let (a, b) = (of(a), of(b));
            (
                a.pow(b),
                Defined::of(a.lo > 0.0 || (a.lo == 0.0 && b.lo > 0.0), a.hi < 0.0 || (a.hi == 0.0 && b.hi <= 0.0)),
            )
        }
        Node::WholePow(a, b) => {
            let (x, Some(n)) = (of(a), of(b).whole()) else { return (Range::ENTIRE, Defined::Nowhere) };
            let is_whole = of(b).lo == of(b).hi;
            (x.whole_pow(n), Defined::of(is_whole && (n.lo >= 0.0 || !x.contains(0.0)), n.hi < 0.0 && x == Range::ZERO))
        }
        Node::Call(func, a) => (of(a).call(func), of(a).domain(func)),
        Node::Atan2(y, x) => {
            let (y, x) = (of(y), of(x));
            (y.atan2(x), Defined::of(!y.contains(0.0) || !x.contains(0.0), y == Range::ZERO && x == Range::ZERO))
        }
        Node::Min(a, b) => total(Range { lo: of(a).lo.min(of(b).lo), hi: of(a).hi.min(of(b).hi) }),
        Node::Max(a, b) => total(Range { lo: of(a).lo.max(of(b).lo), hi: of(a).hi.max(of(b).hi) }),
        Node::Same(a, b) => total(of(a).meet(of(b))),
        Node::Less(a, b) => total(of_flag(of(a).hi < of(b).lo, of(a).lo >= of(b).hi)),
        Node::Equal(a, b) => {
            let (a, b) = (of(a), of(b));
            total(of_flag(a.lo == a.hi && a == b, a.hi < b.lo || b.hi < a.lo))
        }
        Node::Select(flag, a, _) if of(flag).lo > 0.5 => total(of(a)),
        Node::Select(flag, _, b) if of(flag).hi <= 0.5 => total(of(b)),
        Node::Select(_, a, b) => total(of(a).hull(of(b))),
    }
}

/// The range of a comparison that is proven to hold always, or never, or neither.
fn of_flag(always: bool, never: bool) -> Range {
    Range { lo: f64::from(always), hi: f64::from(!never) }
}

/// Encloses `constant + Σ coefficient * term`.
pub fn of_sum(constant: &Rational, terms: &[(Rational, Id)], of: impl Fn(Id) -> Range) -> Range {
    terms.iter().fold(Range::of(constant), |sum, (c, id)| sum + Range::of(c) * of(*id))
}

/// The arithmetic of ranges, for the rules of derivatives.
pub(crate) struct Ranges;

impl Arithmetic for Ranges {
    type Value = Range;

    fn fraction(numerator: i32, denominator: i32) -> Range {
        Range::point(numerator.into()) * Range::point(denominator.into()).recip()
    }

    fn neg(u: &Range) -> Range {
        -*u
    }

    fn add(&mut self, u: &Range, v: &Range) -> Range {
        *u + *v
    }

    fn mul(&mut self, u: &Range, v: &Range) -> Range {
        *u * *v
    }

    fn powi(&mut self, u: &Range, exponent: i32) -> Range {
        u.powi(exponent)
    }

    fn pow(&mut self, u: &Range, exponent: &Range) -> Range {
        u.pow(*exponent)
    }

    fn call(&mut self, function: Func, u: &Range) -> Range {
        function.range(*u)
    }

    fn sign(&mut self, u: &Range) -> Range {
        Range { lo: if u.lo > 0.0 { 1.0 } else { -1.0 }, hi: if u.hi < 0.0 { -1.0 } else { 1.0 } }
    }
}

impl Neg for Range {
    type Output = Range;

    fn neg(self) -> Range {
        Range { lo: -self.hi, hi: -self.lo }
    }
}

impl Add for Range {
    type Output = Range;

    fn add(self, other: Range) -> Range {
        Range { lo: add_down(self.lo, other.lo), hi: -add_down(-self.hi, -other.hi) }
    }
}

impl Sub for Range {
    type Output = Range;

    fn sub(self, other: Range) -> Range {
        self + -other
    }
}

impl Mul for Range {
    type Output = Range;

    fn mul(self, other: Range) -> Range {
        let least = |a: Range, b: Range| {
            if a.lo >= 0.0 {
                mul_down(if b.lo >= 0.0 { a.lo } else { a.hi }, b.lo)
            } else if a.hi <= 0.0 {
                mul_down(if b.hi >= 0.0 { a.lo } else { a.hi }, b.hi)
            } else {
                mul_down(a.lo, b.hi).min(mul_down(a.hi, b.lo))
            }
        };
        Range { lo: least(self, other), hi: -least(-self, other) }
    }
}
