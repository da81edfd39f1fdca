//! Searches a problem that has lost one of its symmetries.

use super::{GAP_SHARE, StandIn, offer};
use crate::propose::carry;
use verimin_symbolic::structure::{Symmetries, Symmetry};

/// A smaller group of permutations saves less than a second start costs.
const LEAST_ORDER: f64 = 3.0;

impl StandIn<'_, '_> {
    pub(super) fn by_symmetry(&mut self, symmetries: &Symmetries, kind: usize) -> Option<()> {
        let reduction = (!self.search.has_ended()).then(|| symmetries.reduce(kind))??;
        let (cutoff, upper) = (self.search.incumbent().cutoff(), self.search.incumbent().upper());
        let (pays, is_exact) = match reduction.symmetry {
            Symmetry::Scaling { neutral } => (neutral || (cutoff <= 0.0 && upper >= 0.0), false),
            Symmetry::Motions { .. } => (true, false),
            Symmetry::Permutations { order, .. } => (order >= LEAST_ORDER, true),
        };
        let (instance, bounds) = (self.instance, pays.then(|| self.bounds())??);
        let ceiling = self.ceiling();
        let options = self.options_with(GAP_SHARE * self.options.abs_gap, GAP_SHARE * self.options.rel_gap);
        self.solve(&self.derived(&reduction.formulation), &options, (kind + 1, ceiling), &mut |search, now, point| {
            if let Some(mut point) = point {
                carry::into_bounds(&reduction.symmetry, &mut point, &bounds);
                offer(instance, search, &point, now.upper_bound);
            }
            search.raise_floor(reduction.bound(now.lower_bound));
            // Points that are better than any of the user's show that wider bounds have let too much in.
            !is_exact && now.upper_bound < search.incumbent().cutoff() && search.incumbent().upper().is_finite()
        });
        Some(())
    }
}
