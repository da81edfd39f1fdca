//! A dive that the local solver guides, for problems whose linear relaxation says little of where feasible points are.
//!
//! The local solver takes the integers as reals. Some are rounded, the consequences are propagated, and it solves again.

use super::dive::{Diver, Gear, ROUNDS};
use crate::trusted::arith::Iv;
use verimin_symbolic::order::Order;

/// An integer this near a whole number counts as whole. An interior-point method never quite reaches a bound.
const WHOLE: f64 = 1e-4;
/// Each round fixes one in this many of the fractional integers. Fewer would fail less often, and take more solves.
const BATCH: usize = 20;
/// The failures that end the dive.
const BACKTRACKS: usize = 6;
/// The noise on an integer's claim to be rounded up next, so that no two dives are alike.
const NOISE: f64 = 0.2;

impl<'a> Diver<'a> {
    /// Dives from the sweep's box until the work has reached `until`.
    pub(super) fn follow_local_solver(&mut self, gear: &mut Gear<'_, 'a>, until: u64) -> Option<()> {
        let integers = gear.sparse.integers().to_vec();
        let mut point = gear.primal.relaxed_start();
        let (mut backtracks, mut alternatives) = (BACKTRACKS, Vec::<(Vec<Iv>, usize, Iv)>::new());
        // The first solve has no feasible point to go by. If it fails, the relaxation's vertex gets a try.
        let mut vertex = Some(gear.sparse.vertex.point[..point.len()].to_vec());
        while self.spent(gear) < until && !(gear.context.stop)() {
            let is_possible = self.propagator.run(&mut self.sweep, ROUNDS).is_some();
            if !(is_possible && gear.primal.solve_relaxed(&mut point, self.sweep.slots())) {
                if let Some(vertex) = vertex.take() {
                    point = vertex;
                    continue;
                }
                backtracks = backtracks.checked_sub(1)?;
                let (slots, variable, part) = alternatives.pop()?;
                self.sweep.restore(&slots);
                self.sweep.narrow(variable, part);
                continue;
            }
            vertex = None;
            let fractional = integers.iter().filter(|&&j| (point[j] - point[j].round()).abs() > WHOLE);
            let claim = |&j: &usize| (point[j] - point[j].floor() + NOISE * gear.primal.random.uniform(), j);
            let mut ranked: Vec<(f64, usize)> = fractional.map(claim).collect();
            if ranked.is_empty() {
                return gear.primal.complete(&point).then_some(());
            }
            ranked.order_by(|a, b| b.0.total_cmp(&a.0));
            for (rank, &(_, j)) in ranked.iter().take(1 + ranked.len() / BATCH).enumerate() {
                let before = self.sweep.slots().to_vec();
                let raised = self.sweep.narrow(j, Iv::new(point[j].ceil(), f64::INFINITY));
                let holds = raised.and_then(|()| self.propagator.run(&mut self.sweep, ROUNDS)).is_some();
                let lowered = Iv::new(f64::NEG_INFINITY, point[j].floor());
                if !holds {
                    self.sweep.restore(&before);
                    self.sweep.narrow(j, lowered);
                } else if rank == 0 {
                    alternatives.push((before, j, lowered));
                }
            }
        }
        None
    }
}
