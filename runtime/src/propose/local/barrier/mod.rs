//! A sparse primal-dual interior-point method, for problems too large for dense matrices.
//!
//! It works on what `reduction` leaves of the problem. `model` scales that and factors Newton's
//! equations, `iterate` holds the unknowns, `path` takes the steps, and `finish` puts the result
//! exactly on its active limits.

mod conjugate;
mod finish;
mod iterate;
mod model;
mod path;

use super::point::Point;
use super::reduction::Reduction;
use super::{Candidate, FEASIBLE};
use crate::propose::limits::RoughLimits;
use crate::propose::meter::Meter;
use crate::propose::sparse::scatter;
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use iterate::Iterate;
use model::Model;
use path::{End, Path};

/// The interior-point steps that count as one of the caller's iterations, which are active-set steps.
const STEPS_PER_ITERATION: usize = 3;

/// How a run starts: the barrier's weight, and how far inside their bounds the variables are put, in
/// their units. Larger ones forget more of the start, and run into fewer walls.
#[derive(Clone, Copy)]
struct Opening {
    weight: f64,
    push: f64,
}

/// The opening for any point, and that for a nearly feasible one.
const COLD: Opening = Opening { weight: 0.1, push: 1e-2 };
const WARM: Opening = Opening { weight: 1e-3, push: 1e-4 };
/// The violation up to which a point is nearly feasible.
const NEARLY_FEASIBLE: f64 = 1e-4;
/// The violation that a verifier removes at next to no cost. Within it, the points of a run that has
/// not converged compete by their objective.
const USABLE: f64 = 1e-8;
/// A row keeps its multiplier until its slack is this many times larger. In a long problem many rows are
/// in doubt, and to drop all their multipliers would spoil the bound that the rest give.
const DOUBTFUL: f64 = 1e4;
/// The most runs in one solve. Each starts where the last one got stuck, with new units.
const RUNS: usize = 4;

pub(super) struct Barrier<'a> {
    point: Point<'a>,
    reduction: Reduction<'a>,
    model: Model,
    iterate: Iterate,
}

impl<'a> Barrier<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (point, reduction) = (Point::new(system), Reduction::new(system));
        Barrier { point, reduction, model: Model::default(), iterate: Iterate::default() }
    }

    pub fn run(&mut self, start: &[f64], region: &[Iv], iterations: usize, best: &mut Candidate, meter: &mut Meter) {
        let defined = self.point.start(start, region, meter);
        best.multipliers.fill(0.0);
        best.multipliers[0] = 1.0;
        report(&self.point, best);
        if !defined {
            (best.objective, best.violation) = (f64::INFINITY, f64::INFINITY);
        }
        if self
            .reduction
            .run(region, meter)
            .and_then(|()| self.model.shape(&self.point, &self.reduction, meter))
            .is_none()
        {
            return;
        }
        let mut left = iterations.saturating_mul(STEPS_PER_ITERATION);
        // The violation of the point at hand, and the least at which a run has found no way on.
        let (mut violation, mut least) = (best.violation, f64::INFINITY);
        for _ in 0..RUNS {
            let opening = if violation <= NEARLY_FEASIBLE { WARM } else { COLD };
            if left == 0 || meter.stopped() || !self.open(opening, meter) {
                return;
            }
            let mut path = Path::new((&mut self.point, &mut self.model, &mut self.iterate), opening.weight, meter);
            let end = path.run(&mut left, |point| offer(point, best));
            offer(&self.point, best);
            violation = self.point.violation();
            match end {
                End::Converged => return self.conclude(best, meter),
                End::Infeasible if violation > 0.5 * least => return,
                End::Infeasible => least = violation,
                End::Stalled => {}
            }
        }
    }

    /// Moves the point inside the reduced region, and starts there. Says whether the functions are defined.
    fn open(&mut self, Opening { weight, push }: Opening, meter: &mut Meter) -> bool {
        let (region, mut start) = (&self.reduction.region, self.point.x.clone());
        for &j in &self.model.free {
            // An irregular start does not sit on a saddle, or where symmetry makes gradients dependent.
            start[j] += push * start[j].abs().max(1.0).min(region[j].width()) * (scatter(j, 0) - 0.5);
        }
        let inside = |(&range, &implied): (&Iv, &Iv)| {
            let range =
                range.meet(implied).filter(|part| part.width() > push * push * range.width().min(1.0)).unwrap_or(range);
            let margin = |end: f64| push * end.abs().max(1.0).min(range.span());
            Iv::new(range.lo() + margin(range.lo()), range.hi() - margin(range.hi()))
        };
        if !self.point.start(
            &start,
            &region.iter().zip(self.reduction.implied()).map(inside).collect::<Vec<Iv>>(),
            meter,
        ) {
            return false;
        }
        self.point.widen(region, meter);
        self.model.scale(&self.point, self.reduction.implied());
        self.iterate.start(&self.model, &self.point, weight, push);
        true
    }

    /// Reports the end of the path, or the finished point if that is as good.
    fn conclude(&mut self, best: &mut Candidate, meter: &mut Meter) {
        let mut found = best.clone();
        self.describe(&mut found);
        let tolerance = 1e-8 * (found.objective.abs() + self.model.objective_gain.recip());
        if finish::finish(&mut self.point, &mut self.model, &mut self.iterate, meter).is_some()
            && self.point.violation() <= found.violation.max(FEASIBLE)
            && self.point.values[0] <= found.objective + tolerance
        {
            let central = found.multipliers.clone();
            self.describe(&mut found);
            // A wrong guess at the active rows barely moves the point, but spoils the multipliers' bound.
            let is_wrong =
                |((&new, &old), limits): ((&f64, &f64), &RoughLimits)| new * old < 0.0 && limits.lower < limits.upper;
            if found.multipliers.iter().zip(&central).zip(&self.point.limits).any(is_wrong) {
                found.multipliers = central;
            }
        }
        // The barrier can lead away from a feasible start, to a worse minimum.
        if best.violation > FEASIBLE || found.objective <= best.objective + 100.0 * tolerance {
            *best = found;
        }
    }

    /// Writes the point as a local minimum, with its multipliers.
    fn describe(&self, candidate: &mut Candidate) {
        report(&self.point, candidate);
        candidate.converged = candidate.violation <= FEASIBLE;
        for (row, &function) in self.model.rows.iter().enumerate() {
            let (multiplier, limits) = (self.iterate.multipliers[row], self.point.limits[function]);
            let limit = if multiplier > 0.0 { limits.upper } else { limits.lower };
            let active =
                self.model.gains[row] * (self.point.values[function] - limit).abs() < DOUBTFUL * multiplier.abs();
            let unit = self.model.gains[row] / self.model.objective_gain;
            candidate.multipliers[function] = if active { unit * multiplier } else { 0.0 };
        }
    }
}

fn report(point: &Point, candidate: &mut Candidate) {
    candidate.x.copy_from_slice(&point.x);
    (candidate.objective, candidate.violation, candidate.converged) = (point.values[0], point.violation(), false);
}

/// Reports the point if it is the best so far.
fn offer(point: &Point, best: &mut Candidate) {
    let violation = point.violation();
    let better = if best.violation <= USABLE {
        violation <= USABLE && point.values[0] < best.objective
    } else {
        violation < best.violation
    };
    if better {
        report(point, best);
    }
}
