//! Affine forms: a quantity as a linear function of a few coordinates, plus an interval.
//!
//! A box of up to [`DIRECTIONS`] variables is mapped into the cube `[-1, 1]^n`. The error of a form
//! shrinks with the square of the box, where that of an interval shrinks only with its width.
//! Eight quantities, such as one step of a model at eight data points, are computed together.

use super::kernel::TINY;
use super::line::Line;
use super::vector::{Job, LANES, Vector, ones, widest};
use super::wide::{Intervals, Wide};
use super::{Func, Iv, Regularity};
use crate::trusted::system::interpreter;
use verimin_symbolic::tape::{Binary, Unary};

/// The most variables that a form depends on.
pub const DIRECTIONS: usize = 8;

/// A form whose interval is wider than this share of its range says too little more than the range.
const LOOSE: f64 = 0.45;

/// In each lane, at each point of the box where the quantity is defined, with coordinates `s`, the quantity lies in
/// `rates·s + rest` and in `range`.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct Affine {
    rest: Intervals,
    range: Intervals,
    /// At least the sum of the rates' sizes. It is finite, and unless it is 0, `rest` is bounded.
    spread: [f64; LANES],
    /// Only those of the directions in `depends` count. The others are 0, whatever is stored.
    rates: [[f64; LANES]; DIRECTIONS],
    depends: u8,
}

impl Affine {
    /// A quantity of which only the range is known.
    pub const fn within(range: Iv) -> Affine {
        let range = Intervals::splat(range);
        Affine { rest: range, range, spread: [0.0; LANES], rates: [[0.0; LANES]; DIRECTIONS], depends: 0 }
    }

    /// Becomes the variable that defines a coordinate, as `(x - range.mid())/range.rad()`. If the range is
    /// unbounded or a point, the coordinate is 0.
    pub fn set_variable(&mut self, direction: usize, range: Iv) {
        let (spread, rest) =
            Some((range.rad(), Iv::point(range.mid()))).filter(|form| form.0.is_finite()).unwrap_or((0.0, range));
        (self.rest, self.range) = (Intervals::splat(rest), Intervals::splat(range));
        (self.spread, self.rates[direction], self.depends) = ([spread; LANES], [spread; LANES], 1 << direction);
    }

    /// The function `rates·s + constant`, exactly, if all are finite and small enough; otherwise 0.
    pub fn exactly(rates: [f64; DIRECTIONS], constant: f64) -> Affine {
        let (spread, rest) = (rates.iter().map(|rate| rate.abs()).sum::<f64>() * SPREAD_ROUNDING, Iv::point(constant));
        let range = rest + Iv::new(-spread, spread);
        if !range.is_bounded() {
            return Affine::within(Iv::ZERO);
        }
        Affine {
            rest: Intervals::splat(rest),
            range: Intervals::splat(range),
            spread: [spread; LANES],
            rates: rates.map(|rate| [rate; LANES]),
            depends: (0..DIRECTIONS).fold(0, |bits, l| bits | u8::from(rates[l] != 0.0) << l),
        }
    }

    /// The coefficients of a coordinate.
    #[inline(always)]
    pub fn rates(&self, direction: usize) -> &[f64; LANES] {
        if self.depends >> direction & 1 == 1 { &self.rates[direction] } else { &[0.0; LANES] }
    }

    /// At least the size of the linear part.
    #[inline(always)]
    pub fn spread(&self) -> &[f64; LANES] {
        &self.spread
    }

    /// What is left when the linear part is taken away.
    #[inline(always)]
    pub fn rest(&self) -> &Intervals {
        &self.rest
    }

    /// The quantity's range.
    #[inline(always)]
    pub fn range(&self) -> &Intervals {
        &self.range
    }

    /// Becomes `coefficients[0] + Σ coefficients[i + 1] * terms[i]`, for any numbers within the intervals.
    pub fn set_sum<'a>(&mut self, coefficients: &[Intervals], terms: impl Iterator<Item = &'a Affine>) {
        widest(Sum { out: self, coefficients, terms });
    }

    /// Becomes a function of a quantity. Only a general power reads `exponent`.
    pub fn set_unary(&mut self, function: Unary, exponent: Iv, operand: &Affine) {
        widest(Curve { out: self, function, exponent, operand });
    }

    /// Becomes a function of two quantities. One with no rule here gives only its range.
    pub fn set_binary(&mut self, op: Binary, a: &Affine, b: &Affine) {
        if op == Binary::Mul {
            return widest(Product { out: self, a, b });
        } else if op == Binary::Pow {
            // This is the power in the lanes where the base is positive.
            let mut product = Affine::within(Iv::ZERO);
            self.set_unary(Unary::Call(Func::Ln), Iv::ONE, a);
            product.set_binary(Binary::Mul, self, b);
            self.set_unary(Unary::Call(Func::Exp), Iv::ONE, &product);
        } else {
            self.depends = a.depends | b.depends;
        }
        for lane in 0..LANES {
            let (x, y) = (a.range.get(lane), b.range.get(lane));
            match op {
                Binary::Pow if x.lo() > 0.0 => {}
                Binary::Same => self.copy_lane(lane, a),
                Binary::Min if x.hi() <= y.lo() => self.copy_lane(lane, a),
                Binary::Min if y.hi() <= x.lo() => self.copy_lane(lane, b),
                Binary::Max if x.lo() >= y.hi() => self.copy_lane(lane, a),
                Binary::Max if y.lo() >= x.hi() => self.copy_lane(lane, b),
                _ => {
                    let range = interpreter::binary(op, x, y, &mut Regularity::Unknown);
                    self.set_lane(lane, [range, range], 0.0, |_| 0.0);
                }
            }
        }
    }

    /// Needs `self.depends` to include the other's.
    fn copy_lane(&mut self, lane: usize, from: &Affine) {
        self.set_lane(lane, [from.rest.get(lane), from.range.get(lane)], from.spread[lane], |l| from.rates(l)[lane]);
    }

    fn set_lane(&mut self, lane: usize, [rest, range]: [Iv; 2], spread: f64, rate: impl Fn(usize) -> f64) {
        self.rest.set(lane, rest);
        self.range.set(lane, range);
        self.spread[lane] = spread;
        ones(self.depends).for_each(|direction| self.rates[direction][lane] = rate(direction));
    }
}

/// A sum of the rates' sizes times this is at least the exact sum: each addition loses at most half an epsilon.
const SPREAD_ROUNDING: f64 = 1.0 + DIRECTIONS as f64 * f64::EPSILON;

/// A sum of multiples of forms, whose rates are added in plain doubles.
struct Total<'a, V> {
    out: &'a mut Affine,
    /// The sum of the sizes of all products in the rates, and how many went into each.
    size: V,
    count: f64,
}

impl<'a, V: Vector> Total<'a, V> {
    #[inline(always)]
    fn new(out: &'a mut Affine) -> Self {
        out.depends = 0;
        Total { out, size: V::splat(0.0), count: 0.0 }
    }

    /// Adds a finite multiple of a form's linear part.
    #[inline(always)]
    fn add(&mut self, factor: V, term: &Affine) {
        for direction in ones(term.depends) {
            let sum = V::load(self.out.rates(direction)).add(factor.mul(V::load(&term.rates[direction])));
            sum.store(&mut self.out.rates[direction]);
        }
        self.out.depends |= term.depends;
        self.size = self.size.add(factor.abs().mul(V::load(&term.spread)));
        self.count += 1.0;
    }

    /// Completes the form of a quantity that lies in `range`, and within `off` of the linear parts plus `rest`.
    ///
    /// A sum of `count` products is off by at most about `count/2` epsilons of the sum of their sizes.
    /// Twice that also covers the rounding of `size`, and `TINY` covers underflow.
    #[inline(always)]
    fn finish(self, rest: Wide<V>, off: V, range: Wide<V>) {
        let (out, mut spread) = (self.out, V::splat(0.0));
        let rest = rest.plus(Wide::within(self.size.by(self.count * f64::EPSILON).add(off).plus(TINY)));
        for direction in ones(out.depends) {
            spread = spread.add(V::load(&out.rates[direction]).abs());
        }
        let spread = spread.by(SPREAD_ROUNDING);
        let reach = rest.plus(Wide::within(spread));
        let range = range.same(reach);
        let useful = V::both(reach.is_bounded(), range.span().by(LOOSE).above(rest.span()));
        (out.rest, out.range) = (Wide::select(useful, rest, range).store(), range.store());
        spread.keep(useful).store(&mut out.spread);
        for direction in ones(out.depends) {
            V::load(&out.rates[direction]).keep(useful).store(&mut out.rates[direction]);
        }
    }
}

struct Sum<'a, I> {
    out: &'a mut Affine,
    coefficients: &'a [Intervals],
    terms: I,
}

impl<'a, I: Iterator<Item = &'a Affine>> Job for Sum<'_, I> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let (mut total, mut off) = (Total::<V>::new(self.out), V::splat(0.0));
        let (mut rest, mut range) = (self.coefficients[0].load::<V>(), self.coefficients[0].load::<V>());
        for (index, term) in self.terms.enumerate() {
            let coefficient = self.coefficients[index + 1].load::<V>();
            let factor = coefficient.mid();
            total.add(factor, term);
            range = range.plus(coefficient.product(term.range.load()));
            rest = rest.plus(coefficient.product(term.rest.load()));
            // The rates are off by the coefficient's distance from its middle.
            let distance = coefficient.hi().sub(factor).max(factor.sub(coefficient.lo()));
            off = off.add(distance.mul(V::load(&term.spread)));
        }
        // The factor covers the rounding of `off`, and of the sum that `finish` puts it in.
        total.finish(rest, off.by(2.0), range);
    }
}

struct Product<'a> {
    out: &'a mut Affine,
    a: &'a Affine,
    b: &'a Affine,
}

impl Job for Product<'_> {
    type Output = ();

    /// For any `a` and `b`, `uv = b(u - a) + av + (u - a)(v - b)`.
    #[inline(always)]
    fn run<V: Vector>(self) {
        let (u, v) = (self.a.range.load::<V>(), self.b.range.load::<V>());
        let (a, b, mut total) = (u.mid(), v.mid(), Total::<V>::new(self.out));
        total.add(b, self.a);
        total.add(a, self.b);
        let linear = self.a.rest.load().minus(Wide::point(a)).times(b).plus(self.b.rest.load().times(a));
        let rest = linear.plus(u.minus(Wide::point(a)).product(v.minus(Wide::point(b))));
        total.finish(rest, V::splat(0.0), u.product(v));
    }
}

struct Curve<'a> {
    out: &'a mut Affine,
    function: Unary,
    exponent: Iv,
    operand: &'a Affine,
}

impl Job for Curve<'_> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector>(self) {
        let Line { slope, band, range } = Line::<V>::of(self.function, self.exponent, &self.operand.range);
        let mut total = Total::<V>::new(self.out);
        total.add(slope, self.operand);
        total.finish(band.plus(self.operand.rest.load().times(slope)), V::splat(0.0), range);
    }
}
