//! Cuts for comparisons, choices and roundings. They rest on the step's value, or its flag, being whole.

use super::{Cuts, Sides};
use crate::trusted::arith::{Func, Iv};
use verimin_symbolic::tape::{Binary, Step, Unary};

/// Adds the cuts of the step in slot `w` on a box.
pub fn envelope(cuts: &mut Cuts, step: Step, w: usize, sides: Sides, slots: &[Iv]) {
    let assume = |cuts: &mut Cuts, read: &[u32]| cuts.assume(read.iter().map(|&at| (at as usize, slots[at as usize])));
    match step {
        Step::Unary(Unary::Call(function @ (Func::Floor | Func::Ceil)), u) => {
            cuts.assume([]);
            let gap = if function == Func::Floor { Iv::new(-1.0, 0.0) } else { Iv::new(0.0, 1.0) };
            cuts.push([(w, Iv::ONE), (u as usize, -Iv::ONE)], gap);
        }
        Step::Binary(op @ (Binary::Less | Binary::Equal), a, b) => {
            assume(cuts, &[a, b]);
            let (a, b) = (a as usize, b as usize);
            let difference = slots[b] - slots[a];
            let part = |lo, hi| Iv::new(lo, hi);
            let [lowered, raised] = match op {
                Binary::Less => [part(difference.lo().min(0.0), 0.0), part(0.0, difference.hi().max(0.0))],
                _ => [difference, Iv::ZERO],
            };
            switched(cuts, &[(b, Iv::ONE), (a, -Iv::ONE)], w, [lowered, raised], Sides::BOTH);
        }
        Step::Select(flag, a, b) => {
            assume(cuts, &[a, b]);
            let (flag, a, b) = (flag as usize, a as usize, b as usize);
            let difference = slots[a] - slots[b];
            switched(cuts, &[(w, Iv::ONE), (a, -Iv::ONE)], flag, [-difference, Iv::ZERO], sides);
            switched(cuts, &[(w, Iv::ONE), (b, -Iv::ONE)], flag, [Iv::ZERO, difference], sides);
            switched(cuts, &[(w, Iv::ONE)], flag, [slots[b], slots[a]], sides);
            // Where the branches are unbounded, only a decided flag says anything.
            if slots[flag].is_point() && !difference.is_bounded() {
                cuts.assume([(flag, slots[flag])]);
                cuts.push([(w, Iv::ONE), (if slots[flag].lo() > 0.5 { a } else { b }, -Iv::ONE)], Iv::ZERO);
            }
        }
        _ => {}
    }
}

/// The cuts for a sum of terms that lies in `lowered` where a flag is 0, and in `raised` where it is 1.
#[track_caller]
fn switched(cuts: &mut Cuts, terms: &[(usize, Iv)], flag: usize, [lowered, raised]: [Iv; 2], sides: Sides) {
    for below in [true, false].into_iter().filter(|&below| sides.has(below)) {
        let [from, to] = [lowered, raised].map(|range| if below { range.lo() } else { range.hi() });
        let rise = to - from;
        if rise.is_finite() {
            let limit = Iv::point(from).hull(Iv::point(to) - Iv::point(rise));
            cuts.push_side(terms.iter().copied().chain([(flag, Iv::point(-rise))]), below, limit);
        }
    }
}
