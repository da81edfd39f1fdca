//! The feasibility pump (Fischetti, Glover and Lodi, 2005): rounds the relaxation's point, solves for
//! the point of the relaxation nearest the rounded one, and repeats until the two agree.

use super::dive::{Diver, Gear};
use crate::trusted::arith::Iv;
use verimin_symbolic::order::Order;

/// The most rounds. Nearly every success comes sooner.
const ROUNDS: usize = 100;
/// A value is rounded up from a random threshold in this range, which breaks cycles.
const THRESHOLDS: (f64, f64) = (0.3, 0.7);
/// When the rounded point repeats, each fractional integer is moved to its other side with this chance.
const SHAKE: f64 = 0.4;

impl<'a> Diver<'a> {
    /// Pumps within a box until the work has reached `until`.
    pub(super) fn pump(&mut self, slots: &[Iv], gear: &mut Gear<'_, 'a>, until: u64) {
        let (integers, mut previous) = (gear.sparse.integers().to_vec(), Vec::new());
        for _ in 0..ROUNDS {
            let (random, point) = (&mut gear.primal.random, &gear.sparse.vertex.point);
            let threshold = THRESHOLDS.0 + (THRESHOLDS.1 - THRESHOLDS.0) * random.uniform();
            let mut wanted: Vec<(usize, f64)> = integers.iter().map(|&j| (j, (point[j] + threshold).floor())).collect();
            if wanted == previous {
                for (j, value) in wanted.iter_mut().filter(|_| random.uniform() < SHAKE) {
                    *value = point[*j].floor() + point[*j].ceil() - *value;
                }
            }
            previous.clone_from(&wanted);
            // The surest are fixed first, and propagation decides the doubtful.
            wanted.order_by(|a, b| (a.1 - point[a.0]).abs().total_cmp(&(b.1 - point[b.0]).abs()));
            self.sweep.restore(slots);
            if self.fix_all(&wanted) && self.relax(gear).is_some() && self.finish(gear) {
                return;
            }
            let cost = |&(j, value): &(usize, f64)| {
                let value = value.clamp(self.sweep.slots()[j].lo(), self.sweep.slots()[j].hi());
                (j, f64::from(value <= slots[j].lo()) - f64::from(value >= slots[j].hi()))
            };
            let costs: Vec<(usize, f64)> = wanted.iter().map(cost).collect();
            if self.spent(gear) > until || !gear.sparse.steer(slots, &costs, gear.context) {
                return;
            }
        }
    }
}
