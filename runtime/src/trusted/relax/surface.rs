//! Cuts for a function of two slots.

use super::curve::Curve;
use super::{Cuts, Sides};
use crate::trusted::arith::{Iv, Regularity, derivative, whole_power};
use crate::trusted::system::interpreter;
use verimin_symbolic::tape::Binary;

/// Adds the cuts of `w = op(a, b)` on a box.
pub fn envelope(cuts: &mut Cuts, op: Binary, [w, a, b]: [usize; 3], sides: Sides, slots: &[Iv]) {
    match op {
        Binary::Mul => mccormick(cuts, [w, a, b], sides, slots, false),
        Binary::Div => {
            // `a = w * b`, which bounds `w` from the other side where `b` is positive.
            let sides = match slots[b] {
                divisor if divisor.lo() >= 0.0 => Sides { below: sides.above, above: sides.below },
                divisor if divisor.hi() <= 0.0 => sides,
                _ => Sides { below: true, above: true },
            };
            mccormick(cuts, [a, w, b], sides, slots, true);
        }
        Binary::Min | Binary::Max => extremum(cuts, op == Binary::Max, [w, a, b], slots),
        Binary::Pow | Binary::Atan2 => corners(cuts, op, [w, a, b], slots),
        Binary::WholePow | Binary::RoundedPow => {
            if let Some(exponent) = whole_power::decided(slots[b]) {
                Curve::whole_power(exponent, w, a, slots).envelope(cuts, sides);
            }
        }
        Binary::Same | Binary::Less | Binary::Equal => {}
    }
}

/// The finite ends of an interval, each with whether it is the lower one.
pub fn ends(range: Iv) -> impl Iterator<Item = (f64, bool)> + Clone {
    [(range.lo(), true), (range.hi(), false)].into_iter().filter(|end| end.0.is_finite())
}

/// McCormick's cuts for `p = a * b`: `(a - x)(b - y)` has a known sign at each corner `(x, y)`.
fn mccormick(cuts: &mut Cuts, [p, a, b]: [usize; 3], sides: Sides, slots: &[Iv], bounds_a: bool) {
    for (x, x_low) in ends(slots[a]) {
        for (y, y_low) in ends(slots[b]) {
            let below = x_low == y_low;
            if sides.has(below) {
                let mut terms = [(p, Iv::ONE), (a, Iv::point(-y)), (b, Iv::point(-x))];
                if bounds_a {
                    terms.swap(0, 1);
                }
                cuts.push_side(terms, below, Iv::point(-x).times(y));
            }
        }
    }
}

/// `max(a, b)` is at least each operand, and is `b + max(d, 0)` for `d = a - b`, which is convex in
/// `d` and so lies under its secant. `min` mirrors both.
fn extremum(cuts: &mut Cuts, is_max: bool, [w, a, b]: [usize; 3], slots: &[Iv]) {
    for operand in [a, b] {
        cuts.push_side([(w, Iv::ONE), (operand, -Iv::ONE)], is_max, Iv::ZERO);
    }
    let d = slots[a] - slots[b];
    let kink = |d: f64| if is_max { d.max(0.0) } else { d.min(0.0) };
    let slope = (kink(d.hi()) - kink(d.lo())) / (d.hi() - d.lo());
    if d.is_bounded() && slope.is_finite() {
        let slope = Iv::point(slope);
        let gap = |end: f64| Iv::point(kink(end)) - slope.times(end);
        cuts.push_side([(w, Iv::ONE), (a, -slope), (b, slope - Iv::ONE)], !is_max, gap(d.lo()).hull(gap(d.hi())));
    }
}

/// The mean value theorem from each corner, where the steps to any point have known signs.
fn corners(cuts: &mut Cuts, op: Binary, [w, a, b]: [usize; 3], slots: &[Iv]) {
    let (x, y, seen) = (slots[a], slots[b], &mut Regularity::Differentiable);
    let image = interpreter::binary(op, x, y, seen);
    if *seen < Regularity::Differentiable {
        return;
    }
    let [by_a, by_b] = derivative::partials(op, [x, y], image);
    if !(by_a.is_bounded() && by_b.is_bounded()) {
        return;
    }
    for (x, x_low) in ends(x) {
        for (y, y_low) in ends(y) {
            let value = interpreter::binary(op, Iv::point(x), Iv::point(y), seen);
            for below in [true, false] {
                let pick = |rate: Iv, low: bool| Iv::point(if low == below { rate.lo() } else { rate.hi() });
                let (s, t) = (pick(by_a, x_low), pick(by_b, y_low));
                cuts.push_side([(w, Iv::ONE), (a, -s), (b, -t)], below, value - s.times(x) - t.times(y));
            }
        }
    }
}
