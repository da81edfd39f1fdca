//! Odd-cycle cuts on products (Barahona and Mahjoub, 1986; Padberg, 1989), triangles among them.
//!
//! Scale each factor to `u` in [0, 1], and for a product of two let `z = u + v - 2uv`. At a corner of
//! the box, `z` is 1 if the two differ and 0 if not, and round a cycle an even number differ. So for
//! an odd set `F` of its edges, `Σ_F (1 - z) + Σ_others z >= 1`. The sum is linear in each factor, so
//! this holds on the whole box.

use super::Cuts;
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Step};

impl Cuts {
    /// Adds the cut of these products, each with whether it is in `F`, if each factor occurs an even
    /// number of times and is bounded, and `F` is odd.
    pub fn add_cycle(&mut self, system: &System, edges: &[(usize, bool)], slots: &[Iv]) -> Option<()> {
        let (mut factors, mut terms, mut limit) = (Vec::new(), Vec::new(), Iv::ONE);
        for &(product, odd) in edges {
            let Step::Binary(Binary::Mul, a, b) = system.step(product)? else { return None };
            let (a, b) = (a as usize, b as usize);
            // `u = scale * x + shift`. The width is rounded up, so `u` stays within 1.
            let unit = |range: Iv| {
                let scale = Some(range.width()).filter(|width| width.is_normal())?;
                let scale = Iv::ONE.over(Iv::point(scale));
                Some((scale, -scale.times(range.lo())))
            };
            let ((p, q), (r, s)) = unit(slots[a]).zip(unit(slots[b])).filter(|_| a != b)?;
            let sign = if odd { -1.0 } else { 1.0 };
            let by = |own: Iv, other_shift: Iv| (own * (Iv::ONE - other_shift.times(2.0))).times(sign);
            terms.extend([(product, (p * r).times(-2.0 * sign)), (a, by(p, s)), (b, by(r, q))]);
            limit = limit - (q + s - (q * s).times(2.0)).times(sign) - Iv::point(f64::from(odd));
            factors.extend([a, b]);
        }
        factors.order();
        let closed = factors.chunks_exact(2).all(|pair| pair[0] == pair[1]);
        (closed && edges.iter().filter(|edge| edge.1).count() % 2 == 1).then(|| {
            self.assume(factors.iter().step_by(2).map(|&slot| (slot, slots[slot])));
            self.push_side(terms, true, limit);
        })
    }
}
