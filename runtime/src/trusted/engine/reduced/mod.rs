//! Searches an easier problem in a search's place, when [its structure](verimin_symbolic::structure) gives one,
//! or each of its independent `parts`.
//!
//! The user's search takes two things from the other: lower bounds, which the reduction guarantees, and points,
//! which it proves again. It keeps a small share of the work meanwhile, since the other problem may after all
//! be the harder one. The two meet at *milestones* of work, never of time, so a solve on one thread is repeatable.

mod losses;
mod mixture;
mod parts;
mod quotient;
mod symmetric;

use super::audience::Tally;
use super::definition::{Definition, Instance};
use super::evidence::Evidence;
use super::run::{Run, run_under};
use crate::api::options::Options;
use crate::api::progress::Progress;
use crate::api::solution::Status;
use crate::trusted::search::Search;
use verimin_symbolic::model::{Formulation, Model, Names};
use verimin_symbolic::range::Range;
use verimin_symbolic::{rational, structure};

/// Structure is sought after this many operations, a few milliseconds, and this many more for each slot.
/// A search that ends sooner could not repay it.
const FIRST_WORK: u64 = 10_000_000;
const WORK_PER_SLOT: u64 = 2000;
/// Past this many slots each counts ten times, about what its normal forms cost. Such a problem is seldom symmetric.
const MANY_SLOTS: usize = 5000;
/// A search that depends on the witness is tried with at most this many, each better than the last.
const MOST_WITNESSES: usize = 8;
/// The other search aims at this share of the gap, which leaves room for proving its witness again.
const GAP_SHARE: f64 = 0.8;
/// It seeks no points that are worse than the user's witness by this many gaps. It must find that witness's
/// image, since its strongest bounds are taken about a witness.
const GAPS_ABOVE: f64 = 100.0;
/// As a first kind of structure, this leaves none to seek.
const NO_KIND: usize = structure::KINDS + 1;

/// A milestone lies this share of the work so far beyond the last, but no farther than about a second's work.
const STRIDE: u64 = 4;
const LONGEST_STRIDE: u64 = 1_000_000_000;
/// The user's search gets one operation for this many of the other's, and the same share of a limit on nodes.
const OWN_SHARE: u64 = 8;

/// Hears the bounds of a search, as a minimisation, and may ask for its witness. At a milestone, and at the search's
/// end, it also gets the work since the last one. It answers whether to stop.
pub type Listener<'l> = dyn FnMut(&Progress, Option<u64>, &dyn Fn() -> Option<Evidence>) -> bool + 'l;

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
    FIRST_WORK + WORK_PER_SLOT * (slots + 9 * slots.saturating_sub(MANY_SLOTS)) as u64
}

/// The milestone after this much work.
pub fn next_milestone(work: u64) -> u64 {
    work + (work / STRIDE).min(LONGEST_STRIDE)
}

/// A paused search for the optimal value, and all that is needed to search in its place.
pub struct StandIn<'s, 'a> {
    pub instance: &'s Instance,
    pub options: &'s Options,
    pub run: &'s Run,
    pub search: &'s mut Search<'a>,
    /// Reports the search's lower bound, with these nodes and open boxes, and any milestone. It answers whether to stop.
    pub tell: &'s mut dyn FnMut(Tally, Option<u64>) -> bool,
}

impl StandIn<'_, '_> {
    /// Tries each kind of structure from this one on, for as long as the gap is open.
    pub fn search(&mut self, first_kind: usize) {
        let written = &self.instance.definition.model().formulation;
        let problem =
            structure::minimisation(written.loosened(&rational::from_f64(self.options.relax).unwrap_or_default()));
        if first_kind == 0 {
            self.by_prices(&problem);
            self.by_squares(&problem);
        }
        let symmetries = structure::Symmetries::of(&problem, Some(&self.instance.parameters));
        (first_kind..structure::KINDS).for_each(|kind| _ = self.by_symmetry(&symmetries, kind));
        if first_kind < NO_KIND {
            self.by_levels(&problem);
        }
    }

    /// The best witness, unless the search has ended.
    fn witness(&self) -> Option<Evidence> {
        let best = self.search.incumbent().best().filter(|_| !self.search.has_ended())?;
        Some(Evidence::new(self.instance, self.search.system(), &best.proof))
    }

    /// The nodes that another search may take.
    fn node_allowance(&self) -> u64 {
        let left = self.search.nodes_left();
        left - left / OWN_SHARE
    }

    fn options_with(&self, abs_gap: f64, rel_gap: f64) -> Options {
        let (node_limit, observers) = (self.node_allowance(), Default::default());
        Options {
            abs_gap,
            rel_gap,
            node_limit,
            observers,
            memory_limit: self.search.settings().memory_limit,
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

    /// Encloses the bounds of the variables as written.
    fn bounds(&self) -> Option<Vec<(f64, f64)>> {
        let domain = self.instance.definition.written_values().system(&self.instance.parameters).domain()?;
        Some(domain.into_iter().map(|range| (range.lo(), range.hi())).collect())
    }

    /// The same as ranges.
    fn ranges(&self) -> Option<Vec<Range>> {
        Some(self.bounds()?.into_iter().map(|(lo, hi)| Range { lo, hi }).collect())
    }

    /// The objective value from which on another search need not seek any point.
    fn ceiling(&self) -> f64 {
        let (cutoff, upper) = (self.search.incumbent().cutoff(), self.search.incumbent().upper());
        if upper.is_finite() { upper + GAPS_ABOVE * (upper - cutoff) } else { upper }
    }

    /// Searches another problem, and shows `hear` each of its reports with the user's search. Says how it ended.
    fn solve(
        &mut self,
        problem: &Instance,
        options: &Options,
        (first_kind, ceiling): (usize, f64),
        hear: &mut Hear,
    ) -> Option<Status> {
        let (mut nodes, mut best) = (0, f64::INFINITY);
        let StandIn { search, tell, .. } = self;
        let own_end = search.nodes() + search.nodes_left().saturating_sub(options.node_limit);
        let mut listener = |now: &Progress, milestone: Option<u64>, witness: &dyn Fn() -> Option<Evidence>| {
            let point =
                milestone.filter(|_| now.upper_bound < best).and_then(|_| witness()).map(|witness| witness.point);
            (nodes, best) = (now.nodes, if point.is_some() { now.upper_bound } else { best });
            let is_over = hear(search, now, point);
            if let Some(work) = milestone.filter(|_| !is_over) {
                search.work_on(work / OWN_SHARE, own_end);
            }
            let must_stop = tell((search.lower_bound(), search.nodes() + nodes, now.open_boxes), milestone);
            must_stop || (milestone.is_some() && (is_over || search.is_settled()))
        };
        let run = Run { started: self.run.started, ..Run::new(f64::INFINITY) };
        // All that it finds has reached the listener, and a failure leaves the user's search to go on.
        let result =
            run_under(Some(Parent { first_kind, ceiling, listener: &mut listener }), problem, options, &run, &mut None);
        self.search.count(nodes);
        result.ok().map(|((summary, _), _)| summary.status)
    }
}

/// Takes in another search's bounds, and its witness's point if that is new. It answers whether to stop.
type Hear<'h> = dyn FnMut(&mut Search, &Progress, Option<Vec<f64>>) -> bool + 'h;

/// Has the search descend from a point in the user's variables, and prove what it can. `claimed` is the objective hoped for.
fn offer(instance: &Instance, search: &mut Search, point: &[f64], claimed: f64) {
    if let Ok(point) = instance.project(search.system(), "a witness", point) {
        search.adopt(point.view(), &[], claimed);
    }
}
