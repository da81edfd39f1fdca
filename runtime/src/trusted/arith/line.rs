//! Bounds a function of one argument, on a range, between two parallel lines.

use super::series::{self, LARGEST_ANGLE, WAVE_ERROR};
use super::vector::{LANES, Vector};
use super::wide::{Intervals, Wide};
use super::{Func, Iv, Regularity, derivative};
use crate::trusted::system::interpreter;
use verimin_symbolic::tape::Unary;

/// For each lane's range: wherever the function is defined on it, `f(u)` lies in `slope * u + band` and in `range`.
/// The slope is finite.
#[derive(Clone, Copy)]
pub(super) struct Line<V> {
    pub slope: V,
    pub band: Wide<V>,
    pub range: Wide<V>,
}

/// The vector formulas for a logarithm and a reciprocal take sizes between this and its inverse, where squares are normal.
const MODEST: f64 = 1e150;

impl<V: Vector> Line<V> {
    /// The lines of a function. Only a general power reads `exponent`.
    #[inline(always)]
    pub fn of(function: Unary, exponent: Iv, ranges: &Intervals) -> Self {
        let x = ranges.load::<V>();
        let modest = V::splat(MODEST).above(x.mag());
        let (line, done) = match function {
            Unary::Call(Func::Exp) => return Line::exp(x),
            Unary::Powi(2) => return Line::square(x),
            Unary::Powi(-1) => (Line::reciprocal(x), V::both(modest, x.mig().above(V::splat(1.0 / MODEST)))),
            Unary::Call(Func::Ln) => (Line::ln(x), V::both(modest, x.lo().above(V::splat(1.0 / MODEST)))),
            Unary::Call(wave @ (Func::Sin | Func::Cos)) => {
                (Line::wave(x, wave == Func::Cos), V::splat(LARGEST_ANGLE).above(x.mag()))
            }
            _ => (Line { slope: V::splat(0.0), band: x, range: x }, V::splat(0.0).above(V::splat(0.0))),
        };
        if V::bits(done) == u8::MAX {
            return line;
        }
        let (mut slopes, mut bands, mut values) = ([0.0; LANES], line.band.store(), line.range.store());
        line.slope.store(&mut slopes);
        one_by_one(function, exponent, ranges, !V::bits(done), (&mut slopes, &mut bands, &mut values));
        Line { slope: V::load(&slopes), band: bands.load(), range: values.load() }
    }

    /// The tangent bounds one side of a convex or concave function. The other side is farthest from any line at an end of
    /// the range. Needs a bounded range with the function's values at its ends; and at any point `at` of an interval
    /// that holds the range and on which it bends one way, its value and its derivative, which is bounded.
    #[inline(always)]
    fn bowed(x: Wide<V>, [left, right]: [Wide<V>; 2], at: V, value: Wide<V>, rate: Wide<V>) -> Self {
        let (slope, at) = (rate.mid(), Wide::point(at));
        let tangent = value.minus(at.times(slope)).plus(rate.minus(Wide::point(slope)).product(x.minus(at)));
        let (first, last) = (Wide::point(x.lo()).times(slope), Wide::point(x.hi()).times(slope));
        Line { slope, band: tangent.hull(left.minus(first)).hull(right.minus(last)), range: left.hull(right) }
    }

    #[inline(always)]
    fn exp(x: Wide<V>) -> Self {
        let (at, ends) = (x.mid(), [series::exp(x.lo()), series::exp(x.hi())]);
        let (value, range) = (series::exp(at), ends[0].hull(ends[1]));
        let (line, usable) = (Line::bowed(x, ends, at, value, value), V::both(x.is_bounded(), range.is_bounded()));
        Line { slope: line.slope.keep(usable), band: Wide::select(usable, line.band, range), range }
    }

    /// `u² = 2mu + (u - m)² - m²`, for any `m`.
    #[inline(always)]
    fn square(x: Wide<V>) -> Self {
        let slope = x.mid().by(2.0);
        let m = Wide::point(x.mid());
        Line { slope, band: x.minus(m).square().minus(m.square()), range: x.square() }
    }

    /// Needs a range of modest numbers on one side of 0.
    #[inline(always)]
    fn reciprocal(x: Wide<V>) -> Self {
        let (at, one) = (x.mid(), V::splat(1.0));
        let (value, left, right) = (Wide::around(one.div(at), 2.0), one.div(x.lo()), one.div(x.hi()));
        Line::bowed(x, [Wide::around(left, 2.0), Wide::around(right, 2.0)], at, value, value.square().negated())
    }

    /// Needs a range of modest positive numbers.
    #[inline(always)]
    fn ln(x: Wide<V>) -> Self {
        let (at, ends) = (x.mid(), [series::ln(x.lo()), series::ln(x.hi())]);
        Line::bowed(x, ends, at, series::ln(at), Wide::around(V::splat(1.0).div(at), 2.0))
    }

    /// For a sine or a cosine with the value `s` and the derivative `c` at `m`, and `|d| <= h`,
    /// `f(m + d) = s + c d - s (1 - cos d) + c (sin d - d)`, where `0 <= 1 - cos d <= h²/2` and `|sin d - d| <= h³/6`.
    /// Needs a range within [`LARGEST_ANGLE`].
    #[inline(always)]
    fn wave(x: Wide<V>, is_cosine: bool) -> Self {
        /// Covers the few roundings of a product of positive numbers.
        const UP: f64 = 1.0 + 8.0 * f64::EPSILON;
        let (at, zero) = (x.mid(), V::splat(0.0));
        let [sin, cos] = series::sin_cos(at);
        let (value, slope) = if is_cosine { (cos, sin.neg()) } else { (sin, cos) };
        let away = x.minus(Wide::point(at));
        let h = away.mag();
        let (second, third) = (h.mul(h).by(0.5 * UP), h.mul(h).mul(h).by(UP / 6.0));
        // The errors of `s` and `c` are multiplied by `cos d` and `sin d`. This also covers underflow.
        let error = slope.abs().mul(third).plus(2.0 * WAVE_ERROR).by(UP);
        let curved =
            Wide::point(value).plus(Wide { below: second, above: zero }.times(value)).plus(Wide::within(error));
        let range = Wide::within(V::splat(1.0)).same(curved.plus(away.times(slope)));
        Line { slope, band: curved.minus(Wide::point(at).times(slope)), range }
    }
}

/// Fills in the slopes, bands and ranges of the lanes whose bit is set.
#[inline(never)]
fn one_by_one(
    function: Unary,
    exponent: Iv,
    x: &Intervals,
    lanes: u8,
    (slopes, bands, ranges): (&mut [f64; LANES], &mut Intervals, &mut Intervals),
) {
    let mut last = None;
    for lane in (0..LANES).filter(|lane| lanes >> lane & 1 == 1) {
        let known = last.filter(|&(range, _)| range == x.get(lane));
        let (_, (slope, band, range)) =
            *last.insert(known.unwrap_or_else(|| (x.get(lane), line(function, exponent, x.get(lane)))));
        slopes[lane] = slope;
        bands.set(lane, band);
        ranges.set(lane, range);
    }
}

/// One lane of a [`Line`], for any function and range.
fn line(function: Unary, exponent: Iv, x: Iv) -> (f64, Iv, Iv) {
    let mut seen = Regularity::Differentiable;
    let range = interpreter::unary(function, x, exponent, &mut seen);
    if x.is_point() || seen < Regularity::Continuous || !range.is_bounded() || !x.is_bounded() {
        return (0.0, range, range);
    }
    let at = |u: f64| interpreter::unary(function, Iv::point(u), exponent, &mut Regularity::Unknown);
    let middle = Iv::point(x.mid());
    let (value, bend) = (at(x.mid()), derivative::bend(function, exponent, x, || range));
    let is_bowed = seen == Regularity::Differentiable && (bend.lo() >= 0.0 || bend.hi() <= 0.0);
    // A bowed function is bounded as in `Line::bowed`, and any other by the mean value theorem.
    let (over, values) = if is_bowed { (middle, value) } else { (x, range) };
    let rates = derivative::unary(function, exponent, over, values);
    let slope = rates.mid();
    let band = value - middle.times(slope) + (rates - Iv::point(slope)) * (x - middle);
    let off = |end: f64| at(end) - Iv::point(end).times(slope);
    (slope, if is_bowed { band.hull(off(x.lo())).hull(off(x.hi())) } else { band }, range)
}
