//! Cuts for a function of one slot: tangents and secants where it bends one way, slope cuts elsewhere.

use super::{Cuts, Sides};
use crate::trusted::arith::{Func, Iv, Regularity, derivative};
use crate::trusted::system::System;
use verimin_symbolic::tape::Unary;

/// How a function bends on a range.
#[derive(Clone, Copy, PartialEq)]
enum Bend {
    Convex,
    Concave,
    /// An odd power on both sides of zero.
    Odd(i32),
    Mixed,
}

/// The step `w = function(u)` on a range of `u`.
pub struct Curve {
    function: Unary,
    /// A general power's exponent.
    exponent: Iv,
    w: usize,
    u: usize,
    /// The range of `u`, cut to the closure of the function's domain.
    range: Iv,
    bend: Bend,
}

impl Curve {
    pub fn new(system: &System, function: Unary, w: usize, u: usize, slots: &[Iv]) -> Option<Curve> {
        let exponent = system.exponent(function);
        let range = match function {
            Unary::Powi(_) => slots[u],
            Unary::Pow(_) => slots[u].meet(Iv::new(0.0, f64::INFINITY))?,
            Unary::Call(function) => {
                let closure = function.facts().domain.closure();
                slots[u].meet(Iv::new(closure.lo, closure.hi))?
            }
        };
        let mut curve = Curve { function, exponent, w, u, range, bend: Bend::Mixed };
        curve.bend = curve.find_bend();
        Some(curve)
    }

    /// The curve `w = u^exponent`.
    pub fn whole_power(exponent: i32, w: usize, u: usize, slots: &[Iv]) -> Curve {
        let function = Unary::Powi(exponent);
        let curve = Curve { function, exponent: Iv::ONE, w, u, range: slots[u], bend: Bend::Mixed };
        // The rules for the bend are those of an exponent other than 0 and 1.
        if matches!(exponent, 0 | 1) { curve } else { Curve { bend: curve.find_bend(), ..curve } }
    }

    /// The bend on the part of the range where the function is defined, which is then an interval.
    fn find_bend(&self) -> Bend {
        let by_sign = |sign: Iv| match sign {
            _ if sign.lo() >= 0.0 => Bend::Convex,
            _ if sign.hi() <= 0.0 => Bend::Concave,
            _ => Bend::Mixed,
        };
        let x = self.range;
        match self.function {
            Unary::Powi(k) if k < 0 && x.lo() < 0.0 && x.hi() > 0.0 => Bend::Mixed,
            Unary::Powi(k) if k % 2 != 0 && by_sign(x) == Bend::Mixed => Bend::Odd(k),
            function => by_sign(derivative::bend(function, self.exponent, x, || self.value(x).0)),
        }
    }

    fn value(&self, x: Iv) -> (Iv, Regularity) {
        let mut seen = Regularity::Differentiable;
        (crate::trusted::system::interpreter::unary(self.function, x, self.exponent, &mut seen), seen)
    }

    /// Encloses the value at an end of the range, or its limit there; the whole line if it has none.
    fn at_end(&self, end: f64) -> Iv {
        match self.function {
            _ if !end.is_finite() => Iv::ENTIRE,
            Unary::Call(Func::XLnX) if end == 0.0 => Iv::ZERO,
            _ => self.value(Iv::point(end)).0,
        }
    }

    fn derivative(&self, x: Iv, w: Iv) -> Iv {
        derivative::unary(self.function, self.exponent, x, w)
    }

    /// The line through `(at, value)` with this slope, as a bound on `w`.
    #[track_caller]
    fn line(&self, cuts: &mut Cuts, below: bool, at: f64, value: Iv, slope: Iv) {
        if slope.is_bounded() {
            cuts.push_side([(self.w, Iv::ONE), (self.u, -slope)], below, value - slope.times(at));
        }
    }

    /// Where tangents bound `w` from this side, if anywhere.
    ///
    /// For `x^k` on `[-a, b]` with odd `k`, the tangent at `t` stays below from `t = r a` on, where
    /// `r` is 1/2 for `k = 3` and lies between 1/2 and `1 - 1/(k - 1)` after that (Liberti and
    /// Pantelides, 2003).
    fn touching(&self, below: bool) -> Option<Iv> {
        match self.bend {
            Bend::Convex => below.then_some(self.range),
            Bend::Concave => (!below).then_some(self.range),
            Bend::Odd(k) => {
                let seen = if below { self.range } else { -self.range };
                let ratio = Iv::ONE - Iv::ONE.over(Iv::point(f64::from(k) - 1.0));
                let start = seen.lo().is_finite().then(|| ratio.times(-seen.lo()).hi()).filter(|t| t.is_finite())?;
                let points = Iv::new(start, seen.hi().max(start));
                Some(if below { points } else { -points })
            }
            Bend::Mixed => None,
        }
    }

    /// Whether every tangent bounds `w` from this side.
    pub fn is_bowed(&self, below: bool) -> bool {
        self.bend == if below { Bend::Convex } else { Bend::Concave }
    }

    /// Adds the tangent nearest `at` that bounds `w` from this side. Says whether there is any.
    pub fn tangent(&self, cuts: &mut Cuts, below: bool, at: f64) -> bool {
        let Some(points) = self.touching(below) else { return false };
        let mut at = at.max(points.lo()).min(points.hi());
        if at == 0.0 && !matches!(self.function, Unary::Powi(0..) | Unary::Call(Func::Exp)) {
            // The domain's edge, or a kink, has no tangent of its own.
            at = (1e-3 * points.mid()).max(points.lo()).min(points.hi());
        }
        if at.is_finite() {
            let (value, seen) = self.value(Iv::point(at));
            if seen == Regularity::Differentiable {
                self.line(cuts, below, at, value, self.derivative(Iv::point(at), value));
            }
        }
        true
    }

    /// The secant, on a side where `w - slope * u` is extreme at an end of the range for any slope.
    fn secant(&self, cuts: &mut Cuts, below: bool) {
        let (lo, hi) = (self.range.lo(), self.range.hi());
        let (left, right) = (self.at_end(lo), self.at_end(hi));
        let slope = (right.mid() - left.mid()) / (hi - lo);
        if left.is_bounded() && right.is_bounded() && slope.is_finite() {
            let slope = Iv::point(slope);
            let limit = (left - slope.times(lo)).hull(right - slope.times(hi));
            cuts.push_side([(self.w, Iv::ONE), (self.u, -slope)], below, limit);
        }
    }

    /// The lines from both ends with the extreme slopes, for any continuous function.
    fn slope_cuts(&self, cuts: &mut Cuts, below: bool) {
        let (image, seen) = self.value(self.range);
        let slopes = self.derivative(self.range, image);
        if seen < Regularity::Continuous {
            return;
        }
        let (from_left, from_right) = if below { (slopes.lo(), slopes.hi()) } else { (slopes.hi(), slopes.lo()) };
        for (end, slope) in [(self.range.lo(), from_left), (self.range.hi(), from_right)] {
            if end.is_finite() && slope.is_finite() {
                self.line(cuts, below, end, self.at_end(end), Iv::point(slope));
            }
        }
    }

    /// Adds the first cuts for a box.
    pub fn envelope(&self, cuts: &mut Cuts, sides: Sides) {
        if self.range.is_point() {
            return;
        }
        for below in [true, false].into_iter().filter(|&below| sides.has(below)) {
            // Seen from its side, an odd power that ends before half its start is spanned by its secant.
            let seen = if below { self.range } else { -self.range };
            match (self.bend, self.touching(below)) {
                (Bend::Mixed, _) => self.slope_cuts(cuts, below),
                (Bend::Odd(_), _) if 2.01 * seen.hi() <= -seen.lo() => self.odd_secant(cuts, below),
                (Bend::Odd(_), None) => {}
                (_, None) => self.secant(cuts, below),
                (_, Some(points)) if points.is_point() => drop(self.tangent(cuts, below, points.lo())),
                (_, Some(points)) if points.is_bounded() => {
                    for share in [0.25, 0.75] {
                        self.tangent(cuts, below, points.lo() * (1.0 - share) + points.hi() * share);
                    }
                }
                (_, Some(points)) => {
                    let near = 0.0_f64.clamp(points.lo(), points.hi());
                    for step in [-1.0, 1.0] {
                        self.tangent(cuts, below, near + step * (1.0 + near.abs()));
                    }
                }
            }
        }
    }

    /// The secant of an odd power. `w - slope * u` may also be extreme inside the range, at its
    /// far side's bend, unless the slope is at least the derivative at that end; this is checked.
    fn odd_secant(&self, cuts: &mut Cuts, below: bool) {
        let (lo, hi) = (self.range.lo(), self.range.hi());
        let slope = (self.at_end(hi).mid() - self.at_end(lo).mid()) / (hi - lo);
        let end = Iv::point(if below { hi } else { lo });
        if slope >= self.derivative(end, Iv::ENTIRE).hi() {
            self.secant(cuts, below);
        }
    }
}
