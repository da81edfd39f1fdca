//! Affine forms: a quantity as a linear function of a few coordinates, plus an interval.
//!
//! A box of up to [`DIRECTIONS`] variables is mapped into the cube `[-1, 1]^n`. The error of a form
//! shrinks with the square of the box, where that of an interval shrinks only with its width.

use super::kernel::TINY;
use super::{Func, Iv, Regularity, Scalar, derivative};
use crate::trusted::system::interpreter;
use verimin_symbolic::tape::{Binary, Unary};

/// The most variables that a form depends on.
pub const DIRECTIONS: usize = 8;

/// A form whose interval is wider than this share of its range says too little more than the range.
const LOOSE: f64 = 0.45;

/// At each point of the box where the quantity is defined, with coordinates `s`, the quantity lies in
/// `rates·s + rest` and in `range`.
#[derive(Clone, Copy, Debug)]
pub struct Affine {
    rates: [f64; DIRECTIONS],
    /// At least the sum of the rates' sizes. Unless it is 0, it is finite and `rest` is bounded.
    spread: f64,
    rest: Iv,
    range: Iv,
}

impl Affine {
    /// A quantity of which only the range is known.
    #[inline]
    pub const fn within(range: Iv) -> Affine {
        Affine { rates: [0.0; DIRECTIONS], spread: 0.0, rest: range, range }
    }

    /// The variable that defines a coordinate, as `(x - range.mid())/range.rad()`. If the range is
    /// unbounded or a point, the coordinate is 0.
    pub fn variable(direction: usize, range: Iv) -> Affine {
        let (mut form, spread) = (Affine::within(range), range.rad());
        if spread.is_finite() {
            (form.rates[direction], form.spread, form.rest) = (spread, spread, Iv::point(range.mid()));
        }
        form
    }

    /// The function `rates·s + constant`, exactly, if all are finite and small enough; otherwise 0.
    pub fn exactly(rates: [f64; DIRECTIONS], constant: f64) -> Affine {
        let (spread, rest) = (spread_of(&rates), Iv::point(constant));
        let range = rest + Iv::new(-spread, spread);
        if range.is_bounded() { Affine { rates, spread, rest, range } } else { Affine::within(Iv::ZERO) }
    }

    /// The coefficient of each coordinate.
    #[inline]
    pub fn rates(&self) -> &[f64; DIRECTIONS] {
        &self.rates
    }

    /// At least the size of the linear part.
    #[inline]
    pub fn spread(&self) -> f64 {
        self.spread
    }

    /// What is left when the linear part is taken away.
    #[inline]
    pub fn rest(&self) -> Iv {
        self.rest
    }

    /// The quantity's range.
    #[inline]
    pub fn range(&self) -> Iv {
        self.range
    }

    /// `constant + Σ coefficient * term`, for any numbers within the intervals.
    #[inline]
    pub fn sum<'a>(constant: Iv, terms: impl IntoIterator<Item = (Iv, &'a Affine)>) -> Affine {
        let (mut total, mut range) = (Total::new(constant), constant);
        for (coefficient, term) in terms {
            let factor = coefficient.mid();
            range = range + coefficient * term.range;
            total.add(factor, term);
            if !coefficient.is_point() {
                total.rest = total.rest + (coefficient - Iv::point(factor)) * term.range;
            }
        }
        total.finish(range)
    }

    /// For any `a` and `b`, `uv = bu + av - ab + (u - a)(v - b)`.
    #[inline]
    fn product(&self, other: &Affine, range: Iv) -> Affine {
        let (a, b) = (self.range.mid(), other.range.mid());
        let (at, bt) = (Iv::point(a), Iv::point(b));
        let mut total = Total::new((self.range - at) * (other.range - bt) - at.times(b));
        total.add(b, self);
        total.add(a, other);
        total.finish(range)
    }

    /// A function of the quantity. Only a general power reads `exponent`.
    #[inline]
    pub fn unary(&self, function: Unary, exponent: Iv) -> Affine {
        // The commonest functions get copies of their own, in which the rules below fold away.
        match function {
            Unary::Call(Func::Exp) => self.curve(Unary::Call(Func::Exp), exponent),
            Unary::Powi(2) => self.curve(Unary::Powi(2), exponent),
            Unary::Powi(-1) => self.curve(Unary::Powi(-1), exponent),
            _ => self.curve(function, exponent),
        }
    }

    /// With `m` the middle of the range, encloses `f(u) - slope*(u - m)` for a slope near `f'(m)`.
    #[inline(always)]
    fn curve(&self, function: Unary, exponent: Iv) -> Affine {
        let (x, mut seen) = (self.range, Regularity::Differentiable);
        let at = |u: f64| interpreter::unary(function, Iv::point(u), exponent, &mut Regularity::Unknown);
        let ends = (function == Unary::Call(Func::Exp) && self.spread > 0.0).then(|| (at(x.lo()), at(x.hi())));
        let range = match ends {
            Some((left, right)) if x.is_bounded() => left.hull(right),
            _ => interpreter::unary(function, x, exponent, &mut seen),
        };
        if self.spread == 0.0 || seen < Regularity::Continuous || !range.is_bounded() || !x.is_bounded() {
            return Affine::within(range);
        }
        let middle = x.mid();
        let (value, away) = (at(middle), x - Iv::point(middle));
        let bend = derivative::bend(function, exponent, x, || range);
        let (slope, band) = if seen == Regularity::Differentiable && (bend.lo() >= 0.0 || bend.hi() <= 0.0) {
            // The tangent bounds one side. The other is farthest from any line at an end of the range.
            let rate = derivative::unary(function, exponent, Iv::point(middle), value);
            let slope = rate.mid();
            let tangent = value + (rate - Iv::point(slope)) * away;
            let (left, right) = ends.unwrap_or_else(|| (at(x.lo()), at(x.hi())));
            let off = |end: f64, value: Iv| value - (Iv::point(end) - Iv::point(middle)).times(slope);
            (slope, tangent.hull(off(x.lo(), left)).hull(off(x.hi(), right)))
        } else {
            // The mean value theorem.
            let rates = derivative::unary(function, exponent, x, range);
            let slope = rates.mid();
            (slope, value + (rates - Iv::point(slope)) * away)
        };
        let mut total = Total::new(band - Iv::point(middle).times(slope));
        total.add(slope, self);
        total.finish(range)
    }

    /// A function of two quantities. One with no rule here gives only its range.
    #[inline]
    pub fn binary(&self, op: Binary, other: &Affine) -> Affine {
        let range = || interpreter::binary(op, self.range, other.range, &mut Regularity::Unknown);
        match op {
            Binary::Mul => self.product(other, self.range * other.range),
            Binary::Div => self.product(&other.unary(Unary::Powi(-1), Iv::ONE), range()),
            Binary::Pow if self.range.lo() > 0.0 => {
                let logarithm = self.unary(Unary::Call(Func::Ln), Iv::ONE);
                logarithm.product(other, logarithm.range * other.range).unary(Unary::Call(Func::Exp), Iv::ONE)
            }
            Binary::Same => *self,
            Binary::Min if self.range.hi() <= other.range.lo() => *self,
            Binary::Min if other.range.hi() <= self.range.lo() => *other,
            Binary::Max if self.range.lo() >= other.range.hi() => *self,
            Binary::Max if other.range.lo() >= self.range.hi() => *other,
            _ => Affine::within(range()),
        }
    }
}

/// At least the sum of the sizes. Each of the additions loses at most half an epsilon.
#[inline(always)]
fn spread_of(rates: &[f64; DIRECTIONS]) -> f64 {
    let halves: [f64; 4] = std::array::from_fn(|l| rates[l].abs() + rates[l + 4].abs());
    ((halves[0] + halves[2]) + (halves[1] + halves[3])) * (1.0 + 4.0 * f64::EPSILON)
}

/// A sum of multiples of forms, whose rates are added in plain doubles.
struct Total {
    rates: [f64; DIRECTIONS],
    rest: Iv,
    /// The sum of the sizes of all products in `rates`, and how many went into each.
    size: f64,
    count: f64,
}

impl Total {
    #[inline(always)]
    fn new(rest: Iv) -> Total {
        Total { rates: [0.0; DIRECTIONS], rest, size: 0.0, count: 0.0 }
    }

    #[inline(always)]
    fn add(&mut self, factor: f64, term: &Affine) {
        self.rates = std::array::from_fn(|l| self.rates[l] + factor * term.rates[l]);
        self.rest = self.rest + term.rest.times(factor);
        self.size += factor.abs() * term.spread;
        self.count += 1.0;
    }

    /// A sum of `count` products is off by at most about `count/2` epsilons of the sum of their sizes.
    /// Twice that also covers the rounding of `size`, and `TINY` covers underflow.
    #[inline(always)]
    fn finish(self, range: Iv) -> Affine {
        let loss = self.size * (self.count * f64::EPSILON) + TINY;
        let (rest, spread) = (self.rest + Iv::new(-loss, loss), spread_of(&self.rates));
        let reach = rest + Iv::new(-spread, spread);
        let range = range.same(reach);
        if reach.is_bounded() && rest.hi() - rest.lo() < LOOSE * (range.hi() - range.lo()) {
            Affine { rates: self.rates, spread, rest, range }
        } else {
            Affine::within(range)
        }
    }
}
