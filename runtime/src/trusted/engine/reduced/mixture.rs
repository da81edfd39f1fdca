//! Bounds a [`Mixture`] part by part, at the prices that its best witness suggests.

use super::{MOST_WITNESSES, NO_KIND, StandIn, offer};
use crate::propose::prices;
use verimin_symbolic::model::Formulation;
use verimin_symbolic::rational;
use verimin_symbolic::structure::Mixture;

/// The parts' searches together may leave this share of the gap open.
const GAP_SHARE: f64 = 0.7;
/// A part whose best composition costs this many of its own gaps less than nothing shows that the witness is not the best.
const UNSTABLE: f64 = 10.0;
/// The most nodes for one part. If that is too few, the whole problem will hardly close, but it can still find witnesses.
const NODES: u64 = 500_000;

impl StandIn<'_, '_> {
    pub(super) fn by_prices(&mut self, problem: &Formulation) -> Option<()> {
        let instance = self.instance;
        let (mixture, bounds) = (Mixture::find(problem, &instance.parameters)?, self.bounds()?);
        for _ in 0..MOST_WITNESSES {
            let (witness, cutoff, upper) =
                (self.witness()?, self.search.incumbent().cutoff(), self.search.incumbent().upper());
            let written = instance.written();
            let prices = prices::at(&written, &witness.point, &bounds, &mixture.balances);
            let (mut bound, parts) =
                mixture.priced(&prices.into_iter().map(rational::from_f64).collect::<Option<Vec<_>>>()?);
            let total: f64 = parts.iter().map(|part| rational::nearest(&part.0)).sum();
            let gap = Some(GAP_SHARE * (upper - cutoff) / total).filter(|gap| gap.is_normal())?;
            for (size, part) in parts {
                let mut options = self.options_with(gap, 0.0);
                options.node_limit = options.node_limit.min(NODES);
                let mut least = f64::NEG_INFINITY;
                self.solve(&self.derived(&part), &options, (NO_KIND, UNSTABLE * gap), &mut |search, now, point| {
                    let is_unstable = now.upper_bound < -UNSTABLE * gap;
                    if let Some(composition) = point.filter(|_| is_unstable) {
                        let starts = prices::starts(&witness.point, &composition, &bounds);
                        starts.for_each(|start| offer(instance, search, &start, f64::NEG_INFINITY));
                    }
                    least = now.lower_bound;
                    is_unstable
                });
                // A part may be as small as it likes, so a positive cost counts for nothing.
                bound += size * rational::from_f64(least.min(0.0))?;
            }
            self.search.raise_floor(rational::enclose(&bound).0);
            (self.search.incumbent().upper() < cutoff).then_some(())?;
        }
        Some(())
    }
}
