//! Makes the two halves of a box, wherever it is proposed to split it.

use crate::trusted::arith::Iv;

/// Up to this size, every whole number is a double.
const WHOLE: f64 = (1_u64 << 53) as f64;

/// A place in the list of ranges that a node stores. It is not a slot: [`Root::slot`](super::Root::slot) gives that.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position(pub(super) usize);

impl Position {
    /// A variable's place. The variables come first.
    pub fn of_variable(variable: usize) -> Position {
        Position(variable)
    }

    /// The variable here, of a system that has `count`, unless the place is a step's.
    pub fn variable(self, count: usize) -> Option<usize> {
        (self.0 < count).then_some(self.0)
    }
}

/// A proposal to split a node. Any values are sound.
#[derive(Clone, Copy, Debug)]
pub struct Split {
    pub position: Position,
    /// The left half has the values up to this one, and the right half those beyond it.
    pub at: f64,
    /// Whether the left half is the more promising.
    pub left_first: bool,
}

/// Two ranges that together hold every number of `range`, or every whole one if `integer`.
pub fn halves(range: Iv, at: f64, integer: bool) -> [Iv; 2] {
    let at = if at.is_finite() { at } else { range.mid() };
    let Some(range) = (if integer { range.whole() } else { None }) else {
        let at = at.clamp(range.lo(), range.hi());
        return [Iv::new(range.lo(), at), Iv::new(at, range.hi())];
    };
    let left_end = at.min(range.hi().next_down()).max(range.lo()).floor();
    // Past 2^53 the next whole number is no double, and the halves share an end.
    let right_start = if (-WHOLE..WHOLE).contains(&left_end) { left_end + 1.0 } else { left_end };
    [Iv::new(range.lo(), left_end), Iv::new(right_start.min(range.hi()), range.hi())]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_halves_cover_the_range_wherever_it_is_split() {
        let values = [-1e300, -WHOLE - 2.0, -WHOLE, -3.0, -2.5, -0.0, 0.5, 1.0, 2.0, WHOLE - 1.0, WHOLE, WHOLE + 2.0];
        let ends = || values.into_iter().chain([f64::NEG_INFINITY, f64::INFINITY, f64::NAN]);
        for range in ends().flat_map(|lo| ends().map(move |hi| Iv::new(lo, hi))) {
            for (at, integer) in ends().flat_map(|at| [(at, false), (at, true)]) {
                let [left, right] = halves(range, at, integer);
                let all = if integer { range.whole().unwrap_or(range) } else { range };
                assert_eq!((left.lo(), right.hi()), (all.lo(), all.hi()), "{range:?} at {at}");
                let adjacent = integer && left.hi().fract() == 0.0 && right.lo() - left.hi() == 1.0;
                assert!(left.hi() == right.lo() || adjacent, "{range:?} at {at}: {left:?}, {right:?}");
            }
        }
    }
}
