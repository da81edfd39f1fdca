//! Solves independent parts apart. In one search their trees would multiply, and apart they add up.
//!
//! The sum of the parts' lower bounds becomes the search's floor. Their witnesses are joined into a point,
//! which is proven afresh. If that leaves a gap, the search goes on as it would have.

use super::StandIn;
use crate::api::options::Options;
use crate::api::solution::Status;
use crate::propose::strategy::shape;
use crate::trusted::arith::{Enclosure, Iv, Tight};
use crate::trusted::engine::definition::{Definition, Instance};
use crate::trusted::search::{Presolved, Search};
use std::time::Duration;
use verimin_symbolic::model::{Declaration, Model, Names};
use verimin_symbolic::presolve::parts::{self, Part};

/// The nodes that the whole problem gets first. Most end within them, sooner than their parts could be set up.
const TOGETHER: u64 = 100;
/// The nodes of each part in the first pass, and their factor from pass to pass. A part starts afresh
/// in each, so that only one search is in memory and a hard part cannot starve the others.
const FIRST_PASS: u64 = 100;
const GROWTH: u64 = 16;
/// The share of the gap that the parts may leave. The rest covers what the joined witness loses.
const GAP_SHARE: f64 = 0.8;
/// The time between two reports.
const SLICE: Duration = Duration::from_millis(20);

/// A part, and what is known of it.
struct Piece {
    /// The part's problem, until it needs no more search.
    open: Option<Instance>,
    /// For each of its variables, the search's that it is.
    variables: Vec<u32>,
    lower: f64,
    /// The best witness's objective, and its point in the part's variables.
    best: Option<(f64, Vec<f64>)>,
    /// Whether it has taken more than its root. If only one has, the whole search does as well.
    was_split: bool,
}

impl Piece {
    fn new(Part { parameters, formulation, variables }: Part, values: &[f64]) -> Piece {
        let all = Declaration { name: "y".into(), shape: vec![variables.len()] };
        let model = Model { formulation, names: Names { variables: vec![all], ..Names::default() } };
        let parameters = parameters.iter().map(|&own| values[own as usize]).collect();
        let open = Some(Instance { definition: Definition::interpreted(model), parameters });
        Piece { open, variables, lower: f64::NEG_INFINITY, best: None, was_split: false }
    }

    /// Its own best point, or else its share of the whole problem's.
    fn point(&self, search: &Search) -> Option<Vec<f64>> {
        let share = || {
            let best = search.incumbent().best()?;
            Some(self.variables.iter().map(|&j| best.proof.point()[j as usize]).collect())
        };
        self.best.as_ref().map(|best| best.1.clone()).or_else(share)
    }
}

impl StandIn<'_, '_> {
    /// If the problem has several parts, searches it for a while and then solves those.
    pub fn by_parts(&mut self) {
        let (system, settings) = (self.search.system(), self.search.settings());
        if !settings.restarts || self.has_halted() || !shape::has_parts(system) {
            return;
        }
        while self.search.advance_until(TOGETHER, SLICE).is_none() {
            self.report();
        }
        // Rays, and contradictions among unbounded variables, are the whole search's to find. A part would never end.
        let is_tame = self.search.is_bounded() || self.search.incumbent().upper().is_finite();
        if !(is_tame && self.search.lower_bound().is_finite()) || self.has_halted() {
            return;
        }
        let parts = parts::split(system.exact.formulation()).into_iter();
        let mut pieces: Vec<Piece> = parts.map(|part| Piece::new(part, system.parameters)).collect();
        let mut nodes = FIRST_PASS;
        while let open @ 1.. = pieces.iter().filter(|piece| piece.open.is_some()).count()
            && (open > 1 || pieces.iter().filter(|piece| piece.was_split).count() > 1)
            && !self.has_halted()
        {
            let (lower, upper) = (self.search.lower_bound(), self.search.incumbent().upper());
            let size = Iv::new(lower.min(f64::MAX), upper.max(f64::MIN)).mig();
            let gap = settings.abs_gap.max(settings.rel_gap * size).min(settings.widest_gap);
            let mut options = self.options_with(GAP_SHARE * gap / pieces.len() as f64, 0.0);
            // The last one's progress is the whole problem's.
            let others =
                (open == 1).then(|| total(pieces.iter().filter(|piece| piece.open.is_none()).map(|one| one.lower)));
            for piece in pieces.iter_mut().filter(|piece| piece.open.is_some()) {
                if !self.has_halted() {
                    options.node_limit = self.node_allowance().min(if open == 1 { u64::MAX } else { nodes });
                    self.solve_piece(piece, &mut options, others);
                }
            }
            self.search.raise_floor(total(pieces.iter().map(|piece| piece.lower)));
            self.join_witnesses(&pieces);
            self.report();
            nodes = nodes.saturating_mul(GROWTH);
        }
    }

    fn has_halted(&mut self) -> bool {
        self.search.advance(Duration::ZERO).is_some()
    }

    fn report(&mut self) {
        (self.tell)((self.search.lower_bound(), self.search.nodes(), self.search.open_boxes() as u64), None);
    }

    /// Searches a part. `others` is a lower bound on the sum of all other parts' objectives, if this is the last.
    fn solve_piece(&mut self, piece: &mut Piece, options: &mut Options, others: Option<f64>) {
        let Some(instance) = piece.open.take() else { return };
        options.start = piece.point(self.search);
        // The last part need only answer the whole problem. Any ceiling is sound, and the slack is for rounding the sum.
        let target = self.search.incumbent().ceiling().min(self.search.settings().threshold.unwrap_or(f64::INFINITY));
        let ceiling =
            others.map_or(f64::INFINITY, |rest| target - rest + 4.0 * f64::EPSILON * (target.abs() + rest.abs()));
        let status = self.solve(&instance, options, (0, ceiling), &mut |search, now, point| {
            piece.lower = piece.lower.max(now.lower_bound);
            piece.was_split |= now.nodes > 1;
            if let Some(point) = point.filter(|_| piece.best.as_ref().is_none_or(|old| now.upper_bound < old.0)) {
                piece.best = Some((now.upper_bound, point));
            }
            // A part without a feasible point leaves none to the whole problem.
            let sum = others.map_or(f64::NEG_INFINITY, |rest| total([rest, piece.lower].into_iter()));
            search.raise_floor(if piece.lower == f64::INFINITY { f64::INFINITY } else { sum });
            false
        });
        piece.open = (status == Some(Status::NodeLimit)).then_some(instance);
    }

    fn join_witnesses(&mut self, pieces: &[Piece]) -> Option<()> {
        let mut point = vec![0.0; self.search.system().variables()];
        for piece in pieces {
            piece.variables.iter().zip(piece.point(self.search)?).for_each(|(&j, value)| point[j as usize] = value);
        }
        let claimed = pieces.iter().map(|piece| piece.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0)).sum();
        point.iter().all(|value| value.is_finite()).then(|| self.search.adopt(Presolved(&point), &[], claimed))
    }
}

/// A lower bound on the sum, or minus infinity unless all are finite.
fn total(bounds: impl Iterator<Item = f64>) -> f64 {
    let mut exact = bounds.map(|bound| bound.is_finite().then(|| Tight::between(bound, bound)));
    exact
        .try_fold(Tight::between(0.0, 0.0), |sum, bound| Some(sum + bound?))
        .map_or(f64::NEG_INFINITY, |sum| sum.ends().0)
}
