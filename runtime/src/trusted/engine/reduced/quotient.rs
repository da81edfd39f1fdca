//! Shows that a quotient is never a little below its best known value, or finds a better one and tries again.

use super::{MOST_WITNESSES, NO_KIND, StandIn, offer};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::rational;
use verimin_symbolic::structure::Ratio;

/// A comparison gets this many nodes, which is plenty if it is convex. It gets all if the quotient's own bound is infinite.
const NODES: u64 = 300;

impl StandIn<'_, '_> {
    pub(super) fn by_levels(&mut self, problem: &Formulation) -> Option<()> {
        let instance = self.instance;
        let ratio = Ratio::find(problem, &instance.parameters, || self.ranges())?;
        for _ in 0..MOST_WITNESSES {
            let (witness, level, upper) =
                (self.witness()?, self.search.incumbent().cutoff(), self.search.incumbent().upper());
            let divisor = self.derived(&ratio.divisor()).objective_over(&witness.ranges).mid();
            let mut options =
                self.options_with(Some(0.5 * (upper - level) * divisor).filter(|gap| gap.is_normal())?, 0.0);
            options.start = Some(witness.point);
            if self.search.lower_bound().is_finite() {
                options.node_limit = options.node_limit.min(NODES);
            }
            let compared = ratio.compared_with(&rational::from_f64(level)?);
            self.solve(&self.derived(&compared), &options, (NO_KIND, f64::INFINITY), &mut |search, now, point| {
                point.inspect(|point| offer(instance, search, point, f64::NEG_INFINITY));
                search.raise_floor(if now.lower_bound >= 0.0 { level } else { f64::NEG_INFINITY });
                false
            });
            (self.search.incumbent().upper() < upper).then_some(())?;
        }
        Some(())
    }
}
