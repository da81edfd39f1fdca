//! Searches an easier problem in a search's place, when [its structure](verimin_symbolic::structure) gives one.
//!
//! The user's search waits meanwhile, and takes two things from the other: lower bounds, which the reduction
//! guarantees, and points, which it proves again. If they do not close its gap, it goes on where it was.

use super::definition::{Definition, Instance};
use super::evidence::Evidence;
use super::run::{Run, run_under};
use crate::api::options::Options;
use crate::api::progress::Progress;
use crate::trusted::search::Search;
use verimin_symbolic::model::{Formulation, Model, Names};
use verimin_symbolic::range::Range;
use verimin_symbolic::rational;
use verimin_symbolic::structure::{self, Ratio, Symmetry};

/// Structure is sought after this many operations, a few milliseconds, and this many more for each slot.
/// A search that ends sooner could not repay it.
const FIRST_WORK: u64 = 10_000_000;
const WORK_PER_SLOT: u64 = 2000;
/// A smaller group of permutations saves less than a second start costs.
const LEAST_ORDER: f64 = 3.0;
/// The other search aims at this share of the gap, which leaves room for proving its witness again.
const GAP_SHARE: f64 = 0.8;
/// It seeks no points that are worse than the user's witness by this many gaps. It must find that witness's
/// image, since its strongest bounds are taken about a witness.
const GAPS_ABOVE: f64 = 100.0;
/// A quotient is compared with at most this many levels, in this many nodes each unless its own bound is infinite.
const MOST_LEVELS: usize = 8;
const RATIO_NODES: u64 = 300;

/// Hears the bounds of a search, as a minimisation, and may ask for its witness. It answers whether to stop.
pub type Listener<'l> = dyn FnMut(&Progress, &dyn Fn() -> Option<Evidence>) -> bool + 'l;

/// What a search is told by the one that it stands in for.
pub struct Parent<'l> {
    /// The first kind of symmetry that is left to seek. Past the last, not even a quotient is.
    pub first_kind: usize,
    /// The objective value from which on no point is sought.
    pub ceiling: f64,
    pub listener: &'l mut Listener<'l>,
}

/// The work after which a search of so many slots pauses for [`StandIn::search`].
pub fn due(slots: usize) -> u64 {
    FIRST_WORK + WORK_PER_SLOT * slots as u64
}

/// A paused search for the optimal value, and all that is needed to search in its place.
pub struct StandIn<'s, 'a> {
    pub instance: &'s Instance,
    pub options: &'s Options,
    pub run: &'s Run,
    pub search: &'s mut Search<'a>,
    /// Reports the search's lower bound, with these nodes and open boxes. It answers whether to stop.
    pub tell: &'s mut dyn FnMut(f64, u64, u64) -> bool,
}

impl StandIn<'_, '_> {
    /// Tries each kind of structure from this one on, for as long as the gap is open.
    pub fn search(&mut self, first_kind: usize) {
        let written = &self.instance.definition.model().formulation;
        let problem =
            structure::minimisation(written.loosened(&rational::from_f64(self.options.relax).unwrap_or_default()));
        for kind in first_kind..=structure::KINDS {
            if self.search.has_ended() {
                return;
            } else if kind == structure::KINDS {
                self.by_levels(&problem);
            } else if let Some(reduction) = structure::reduce(&problem, Some(&self.instance.parameters), kind) {
                let (cutoff, upper) = (self.search.incumbent().cutoff(), self.search.incumbent().upper());
                let pays = match reduction.symmetry {
                    Symmetry::Scaling { neutral } => neutral || (cutoff <= 0.0 && upper >= 0.0),
                    Symmetry::Motions { .. } => true,
                    Symmetry::Permutations { order, .. } => order >= LEAST_ORDER,
                };
                if pays {
                    let ceiling = if upper.is_finite() { upper + GAPS_ABOVE * (upper - cutoff) } else { upper };
                    let options = self.options_with(GAP_SHARE * self.options.abs_gap, GAP_SHARE * self.options.rel_gap);
                    let (symmetry, bound) = (Some(&reduction.symmetry), |lower| reduction.bound(lower));
                    self.solve(&reduction.formulation, &options, (kind + 1, ceiling), symmetry, &bound);
                }
            }
        }
    }

    fn options_with(&self, abs_gap: f64, rel_gap: f64) -> Options {
        let (node_limit, observers) = (self.search.nodes_left(), Default::default());
        Options {
            abs_gap,
            rel_gap,
            node_limit,
            observers,
            relax: 0.0,
            start: None,
            auditor: None,
            ..self.options.clone()
        }
    }

    fn derived(&self, formulation: &Formulation) -> Instance {
        let names = Names { variables: self.instance.definition.model().names.variables.clone(), ..Names::default() };
        let definition = Definition::interpreted(Model { formulation: formulation.clone(), names });
        Instance { definition, parameters: self.instance.parameters.clone() }
    }

    /// Shows that a quotient is never a little below its best known value, or finds a better one and tries again.
    fn by_levels(&mut self, problem: &Formulation) -> Option<()> {
        let bounds: Vec<Range> = self.bounds()?.into_iter().map(|(lo, hi)| Range { lo, hi }).collect();
        let ratio = Ratio::find(problem, &self.instance.parameters, &bounds)?;
        for _ in 0..MOST_LEVELS {
            let incumbent = self.search.incumbent();
            let witness = Evidence::new(self.instance, self.search.system(), &incumbent.best()?.proof);
            let (level, upper) = (incumbent.cutoff(), incumbent.upper());
            let divisor = self.derived(&ratio.divisor()).objective_over(&witness.ranges).mid();
            let mut options =
                self.options_with(Some(0.5 * (upper - level) * divisor).filter(|gap| gap.is_normal())?, 0.0);
            options.start = Some(witness.point);
            if self.search.lower_bound().is_finite() {
                options.node_limit = options.node_limit.min(RATIO_NODES);
            }
            let bound = |lower: f64| if lower >= 0.0 { level } else { f64::NEG_INFINITY };
            let compared = ratio.compared_with(&rational::from_f64(level)?);
            self.solve(&compared, &options, (structure::KINDS + 1, f64::INFINITY), None, &bound);
            (!self.search.has_ended() && self.search.incumbent().upper() < upper).then_some(())?;
        }
        Some(())
    }

    /// Encloses the bounds of the variables as written.
    fn bounds(&self) -> Option<Vec<(f64, f64)>> {
        let domain = self.instance.definition.written_values().system(&self.instance.parameters).domain()?;
        Some(domain.into_iter().map(|range| (range.lo(), range.hi())).collect())
    }

    /// Searches a problem whose lower bounds `bound` turns into the user's. Its objective is the user's if it has lost a `symmetry`.
    fn solve(
        &mut self,
        problem: &Formulation,
        options: &Options,
        (first_kind, ceiling): (usize, f64),
        symmetry: Option<&Symmetry>,
        bound: &dyn Fn(f64) -> f64,
    ) {
        let (derived, bounds) = (self.derived(problem), self.bounds().unwrap_or_default());
        let (mut nodes, mut adopted) = (0, f64::INFINITY);
        let StandIn { instance, search, tell, .. } = self;
        let mut listener = |now: &Progress, witness: &dyn Fn() -> Option<Evidence>| {
            let claimed = if symmetry.is_some() { now.upper_bound } else { f64::NEG_INFINITY };
            if let Some(mut witness) = (now.upper_bound < adopted).then(witness).flatten() {
                adopted = now.upper_bound;
                symmetry.inspect(|symmetry| crate::propose::carry::into_bounds(symmetry, &mut witness.point, &bounds));
                if let Ok(point) = instance.project(search.system(), "a witness", &witness.point) {
                    search.adopt(point.view(), &[], claimed);
                }
            }
            search.raise_floor(bound(now.lower_bound));
            nodes = now.nodes;
            // Points that are better than any of the user's show that wider bounds have let too much in.
            let is_exact = symmetry.is_none_or(|symmetry| matches!(symmetry, Symmetry::Permutations { .. }));
            let is_useless =
                !is_exact && now.upper_bound < search.incumbent().cutoff() && search.incumbent().upper().is_finite();
            tell(search.lower_bound(), search.nodes() + nodes, now.open_boxes) || is_useless
        };
        let (run, parent) = (
            Run { started: self.run.started, ..Run::new(f64::INFINITY) },
            Parent { first_kind, ceiling, listener: &mut listener },
        );
        // All that it finds has reached the listener, and a failure leaves the user's search to go on.
        let _ = run_under(Some(parent), &derived, options, &run, &mut None);
        self.search.count(nodes);
    }
}
