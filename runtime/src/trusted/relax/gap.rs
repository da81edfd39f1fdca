//! Cuts from the fact that a whole number is never strictly between two neighbours (Boros and Hammer, 1993).
//!
//! If `t = Σ v x` is whole, then `(t - s)(t - s - 1) >= 0` for each whole `s`. Written out, this is
//! linear in the products of the `x`. It is a semidefinite cut made stronger by integrality, and the
//! triangle and clique inequalities are cases of it.

use super::Cuts;
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use std::collections::BTreeMap;
use verimin_symbolic::order::gathered;
use verimin_symbolic::tape::{Binary, Step};

/// The slots that are the product of two different integer variables.
pub struct Pairs(BTreeMap<(usize, usize), usize>);

impl Pairs {
    pub fn new(system: &System) -> Pairs {
        let is_integer = |slot: u32| (slot as usize) < system.variables() && system.is_integer(slot as usize);
        let pair = |(&step, slot): (&Step, usize)| match step {
            Step::Binary(Binary::Mul, a, b) if a != b && is_integer(a) && is_integer(b) => {
                Some(((a.min(b) as usize, a.max(b) as usize), slot))
            }
            _ => None,
        };
        Pairs(gathered(system.tape.steps.iter().zip(system.variables()..).filter_map(pair)))
    }

    /// Each product's two variables and its slot.
    pub fn iter(&self) -> impl Iterator<Item = (usize, usize, usize)> + '_ {
        self.0.iter().map(|(&(a, b), &slot)| (a, b, slot))
    }

    /// Adds the cut for `t = Σ v * variable`, if there are two variables or more, each two have a
    /// product, and all are bounded. Each square is replaced by its secant, which lies above it.
    pub fn add(&self, cuts: &mut Cuts, sum: &[(usize, i8)], s: i16, slots: &[Iv]) -> Option<()> {
        let (s, mut terms) = (f64::from(s), Vec::new());
        // The small whole numbers in doubles below are exact.
        let mut limit = Iv::point(-s * (s + 1.0));
        for (index, &(a, v)) in sum.iter().enumerate() {
            let (v, range) = (f64::from(v), Some(slots[a]).filter(|range| range.is_bounded() && sum.len() > 1)?);
            let (lo, hi) = (Iv::point(range.lo()), Iv::point(range.hi()));
            terms.push((a, (lo + hi).times(v * v) - Iv::point((2.0 * s + 1.0) * v)));
            limit = limit + (lo * hi).times(v * v);
            for &(b, w) in &sum[..index] {
                terms.push((*self.0.get(&(a.min(b), a.max(b)))?, Iv::point(2.0 * v * f64::from(w))));
            }
        }
        cuts.assume(sum.iter().map(|&(slot, _)| (slot, slots[slot])));
        cuts.push_side(terms, true, limit);
        Some(())
    }
}
