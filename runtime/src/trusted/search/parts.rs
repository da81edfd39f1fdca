//! Solves independent parts apart. In one search their trees would multiply, and apart they add up.
//!
//! The sum of the parts' lower bounds becomes the search's floor. Their witnesses are joined into a point,
//! which is proven afresh. If that leaves a gap, the search goes on as it would have.

use super::Settings;
use super::driver::{Halt, Search, Seat};
use super::incumbent::Incumbent;
use super::spaces::Presolved;
use crate::trusted::arith::{Enclosure, Iv, Tight};
use crate::trusted::audit;
use crate::trusted::system::{Evaluator, Interpreter, System};
use std::sync::atomic::Ordering;
use std::time::Duration;
use verimin_symbolic::model::Sense;
use verimin_symbolic::presolve::{self, parts};
use verimin_symbolic::tape;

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
    part: parts::Part,
    lower: f64,
    /// The best witness's objective, and its point in the part's variables.
    best: Option<(f64, Vec<f64>)>,
    is_done: bool,
    /// Whether it has taken more than its root. If only one has, the whole search does as well, and has more methods.
    was_split: bool,
}

impl Search<'_> {
    /// Searches for a while, and then solves the problem's parts if it has several. `report` is called now and then.
    ///
    /// With `defers` it stops, and says so, if all parts but one are easy: the whole problem's symmetry may be that one's.
    pub fn solve_apart(&mut self, presolves: bool, defers: bool, report: &mut dyn FnMut(&Search)) -> bool {
        if !self.settings.restarts || self.halt().is_some() || !crate::propose::strategy::shape::has_parts(self.system)
        {
            return false;
        }
        let limit = self.pool.allowance;
        self.pool.allowance = limit.min(TOGETHER);
        while self.advance(SLICE).is_none() {
            report(self);
        }
        self.pool.allowance = limit;
        // Rays, and contradictions among unbounded variables, are the engine's to find. A part would never end.
        let is_bounded = self.root.slots[..self.system.variables()].iter().all(|range| range.is_bounded());
        let is_tame = self.lower_bound().is_finite() && (is_bounded || self.incumbent.upper().is_finite());
        if !is_tame || self.halt().is_some() {
            return false;
        }
        let piece = |part| Piece { part, lower: f64::NEG_INFINITY, best: None, is_done: false, was_split: false };
        let mut pieces: Vec<Piece> = parts::split(self.system.exact.formulation()).into_iter().map(piece).collect();
        let mut nodes = FIRST_PASS;
        while let open @ 1.. = pieces.iter().filter(|piece| !piece.is_done).count()
            && (open > 1 || pieces.iter().filter(|piece| piece.was_split).count() > 1)
            && self.halt().is_none()
        {
            if defers && open == 1 && nodes == FIRST_PASS * GROWTH {
                return true;
            }
            let size = Iv::new(self.lower_bound().min(f64::MAX), self.incumbent.upper().max(f64::MIN)).mig();
            let gap = self.settings.abs_gap.max(self.settings.rel_gap * size).min(self.settings.widest_gap);
            let limits = (if open == 1 { u64::MAX } else { nodes }, GAP_SHARE * gap / pieces.len() as f64);
            for index in 0..pieces.len() {
                if !pieces[index].is_done && self.halt().is_none() {
                    // The last one's progress is the whole problem's.
                    let others = (open == 1)
                        .then(|| pieces.iter().filter(|piece| piece.is_done).map(|piece| piece.lower).collect());
                    self.solve_piece(&mut pieces[index], presolves, limits, others, report);
                }
            }
            self.floor = self.floor.max(total(pieces.iter().map(|piece| piece.lower)));
            self.join_witnesses(&pieces);
            report(self);
            nodes = nodes.saturating_mul(GROWTH);
        }
        false
    }

    /// Searches a part for at most so many nodes, to an absolute gap. `others` are the lower bounds of all other parts.
    fn solve_piece(
        &mut self,
        piece: &mut Piece,
        presolves: bool,
        (nodes, gap): (u64, f64),
        others: Option<Vec<f64>>,
        report: &mut dyn FnMut(&Search),
    ) {
        // The checking mode knows only the whole problem's slots.
        let _unwatched = audit::enter(None);
        let reduced = if presolves { presolve::presolve } else { presolve::unchanged }(&piece.part.formulation);
        let tape = tape::lower(&reduced, Sense::Minimize);
        let values: Vec<f64> = piece.part.parameters.iter().map(|&own| self.system.parameters[own as usize]).collect();
        let system = System::new(&tape, &Interpreter, &reduced.formulation, &values);
        let (before, known) = (self.nodes(), self.point_of(piece));
        let settings = Settings {
            abs_gap: gap,
            rel_gap: 0.0,
            threshold: None,
            node_limit: nodes.min(self.pool.allowance.saturating_sub(before)),
            start: known.map(|point| reduced.kept.iter().map(|&j| point[j as usize]).collect()),
            ..self.settings.clone()
        };
        let incumbent = Incumbent::new(&settings);
        if let Some(others) = &others {
            // The last part need only answer the whole problem. Any cutoff is sound, and the slack is for rounding the sum.
            let (target, rest) = (
                self.incumbent.ceiling().min(self.settings.threshold.unwrap_or(f64::INFINITY)),
                total(others.iter().copied()),
            );
            incumbent.lower_cutoff(target - rest + 4.0 * f64::EPSILON * (target.abs() + rest.abs()));
        }
        let mut search = Search::new(&system, &system, &settings, &incumbent, Seat::ALONE);
        let halt = loop {
            let halt = search.advance(SLICE);
            piece.lower = piece.lower.max(search.lower_bound());
            self.pool.nodes.store(before + search.nodes(), Ordering::Relaxed);
            if let Some(others) = &others {
                self.floor = self.floor.max(total(others.iter().copied().chain([piece.lower])));
            }
            match halt {
                Some(halt) => break halt,
                None => report(self),
            }
        };
        (piece.is_done, piece.was_split) = (halt != Halt::NodeLimit, piece.was_split || search.nodes() > 1);
        if piece.lower == f64::INFINITY {
            self.floor = f64::INFINITY;
        }
        if let Some(best) = incumbent.best().filter(|_| piece.best.as_ref().is_none_or(|old| incumbent.upper() < old.0))
        {
            let point = Evaluator::<f64>::new(&system).recover(best.proof.point());
            piece.best = Some((incumbent.upper(), point));
        }
    }

    /// A part's own best point, or else its share of the whole problem's.
    fn point_of(&self, piece: &Piece) -> Option<Vec<f64>> {
        let share = || {
            let best = self.incumbent.best()?;
            Some(piece.part.variables.iter().map(|&j| best.proof.point()[j as usize]).collect())
        };
        piece.best.as_ref().map(|best| best.1.clone()).or_else(share)
    }

    fn join_witnesses(&mut self, pieces: &[Piece]) -> Option<()> {
        let mut point = vec![0.0; self.system.variables()];
        for piece in pieces {
            piece.part.variables.iter().zip(self.point_of(piece)?).for_each(|(&j, value)| point[j as usize] = value);
        }
        let claimed = pieces.iter().map(|piece| piece.best.as_ref().map_or(f64::NEG_INFINITY, |best| best.0)).sum();
        point.iter().all(|value| value.is_finite()).then(|| self.adopt(Presolved(&point), &[], claimed))
    }
}

/// A lower bound on the sum, or minus infinity unless all are finite.
fn total(bounds: impl Iterator<Item = f64>) -> f64 {
    let mut exact = bounds.map(|bound| bound.is_finite().then(|| Tight::between(bound, bound)));
    exact
        .try_fold(Tight::between(0.0, 0.0), |sum, bound| Some(sum + bound?))
        .map_or(f64::NEG_INFINITY, |sum| sum.ends().0)
}
