//! Bounds a sum of convex [`Losses`] by a sum of squares that touches it at the best witness.

use super::{GAP_SHARE, MOST_WITNESSES, NO_KIND, StandIn, offer};
use crate::propose::losses::resembled;
use crate::trusted::arith::{Iv, Regularity, Scalar};
use crate::trusted::contract::propagate::Propagator;
use crate::trusted::engine::setup;
use crate::trusted::fit::Squares;
use crate::trusted::system::{Evaluator, Sweep, System};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::rational::{self, Rational};
use verimin_symbolic::structure::Losses;

/// With more slots, the data leave each prediction so much room that its loss is seldom curved enough.
const MOST_SLOTS: usize = 3000;
/// The rounds of propagation that confine the predictions, and the pieces in which their curvature is enclosed.
const ROUNDS: usize = 30;
const PIECES: usize = 16;
/// Losses whose curvature varies by less than this share are squares already.
const QUADRATIC: f64 = 1e-9;
/// The gap and the nodes of a search that only serves to find a witness.
const ROUGH_GAP: f64 = 1e-4;
const ROUGH_NODES: u64 = 300;

/// Whether the Hessian has an entry for each variable, and no other.
fn is_curved_in_each(outer: &System) -> bool {
    outer.tape.hessian_entries.iter().copied().eq((0..outer.variables() as u32).map(|i| (i, i)))
}

/// Whether a sum of functions of one variable each has no curvature that varies.
fn is_quadratic(outer: &System) -> bool {
    let mut evaluator = Evaluator::<Iv>::new(outer);
    outer.domain().into_iter().for_each(|domain| _ = evaluator.eval_hessian(&domain, &[Iv::ONE]));
    evaluator
        .hessian()
        .iter()
        .all(|curvature| curvature.is_bounded() && curvature.width() <= QUADRATIC * curvature.mag())
}

/// A constant, and a weight and a centre for each variable of a sum of functions of one variable each. Wherever the sum is
/// defined and at most `ceiling`, it is at least `constant + Σ weight (v - centre)²`. The two nearly agree at `near`.
///
/// By Taylor's theorem about `t`, the sum is at least `f(t) + Σ g d + w d²`, for `d = v - t` and any `w` up to half of each
/// second derivative. With `e = t - centre`, that is `f(t) + Σ w (v - centre)² + (g - 2we) d - w e²`.
fn squares_below(outer: &System, near: &[Iv], ceiling: f64) -> Option<(Rational, Vec<(Rational, Rational)>)> {
    let (n, mut sweep, mut evaluator) = (outer.variables(), Sweep::new(outer), Evaluator::<Iv>::new(outer));
    let mut propagator = Propagator::new(outer);
    propagator.impose(&mut sweep)?;
    sweep.narrow(outer.objective(), Iv::new(f64::NEG_INFINITY, ceiling))?;
    propagator.run(&mut sweep, ROUNDS)?;
    let ranges = &sweep.slots()[..n];
    (is_curved_in_each(outer) && near.len() == n && ranges.iter().all(|range| range.width().is_finite()))
        .then_some(())?;

    let (mut curvatures, mut pieces) = (Vec::new(), Vec::from_iter(ranges.iter().map(|range| range.pieces(PIECES))));
    for piece in 0..PIECES {
        let x: Vec<Iv> = pieces.iter_mut().map(Iterator::next).collect::<Option<_>>()?;
        (evaluator.eval_hessian(&x, &[Iv::ONE]) == Regularity::Differentiable).then_some(())?;
        curvatures.extend(evaluator.hessian().iter().filter(|_| piece == 0));
        curvatures.iter_mut().zip(evaluator.hessian()).for_each(|(all, &own): (&mut Iv, _)| *all = all.hull(own));
    }
    curvatures.iter().all(|curvature| curvature.lo() > 0.0).then_some(())?;

    let touch: Vec<Iv> =
        near.iter().zip(ranges).map(|(at, range)| Iv::point(at.mid().clamp(range.lo(), range.hi()))).collect();
    evaluator.eval_gradients(&touch);
    let (mut constant, mut squares) = (evaluator.values()[0], Vec::new());
    for (i, rate) in evaluator.row(0) {
        let weight = curvatures[i].times(0.5).lo();
        let centre = touch[i].lo() - rate.mid() / (2.0 * weight);
        let shift = touch[i] - Iv::point(centre);
        constant =
            constant + (rate - shift.times(weight).times(2.0)) * (ranges[i] - touch[i]) - shift.square().times(weight);
        squares.push((rational::from_f64(weight)?, rational::from_f64(centre)?));
    }
    Some((rational::from_f64(constant.lo())?, squares)).filter(|found| found.1.len() == n)
}

impl StandIn<'_, '_> {
    /// Looks for a witness where each loss is replaced by the square that it resembles at its own least point. A poor
    /// witness leaves the predictions so much room that their losses are not convex.
    fn fit_roughly(&mut self, losses: &Losses, outer: &System) -> Option<()> {
        let exactly = |(weight, centre)| Some((rational::from_f64(weight)?, rational::from_f64(centre)?));
        let squares = resembled(outer)?.into_iter().map(exactly).collect::<Option<_>>()?;
        let (instance, fit) = (self.instance, self.derived(&losses.with_squares(Rational::ZERO, squares)));
        let mut options = self.options_with(ROUGH_GAP, ROUGH_GAP);
        options.node_limit = options.node_limit.min(ROUGH_NODES);
        self.solve(&fit, &options, (NO_KIND, f64::INFINITY), &mut |search, _, point| {
            point.inspect(|point| offer(instance, search, point, f64::NEG_INFINITY));
            false
        });
        Some(())
    }

    pub(super) fn by_squares(&mut self, problem: &Formulation) -> Option<()> {
        let instance = self.instance;
        (self.search.system().tape.slots() <= MOST_SLOTS).then_some(())?;
        let losses = Losses::find(problem, &instance.parameters, || self.ranges())?;
        let (apart, predictions) = (self.derived(&losses.outer), self.derived(&losses.predictions()));
        let outer = apart.written();
        (is_curved_in_each(&outer) && !is_quadratic(&outer)).then_some(())?;
        // Squares are easier than the losses only where they make a fit.
        let any = vec![(Rational::ONE, Rational::ONE); outer.variables()];
        let trial = self.derived(&losses.with_squares(Rational::ZERO, any));
        setup::prepare(&trial, &self.options_with(0.0, 0.0), false, self.search.settings().deadline).ok()?;
        Squares::find(&trial.presolved())?;
        let predictions = predictions.definition.written_values().system(&instance.parameters);
        let mut evaluator = Evaluator::<Iv>::new(&predictions);
        for round in 0..MOST_WITNESSES {
            let (witness, cutoff, upper) =
                (self.witness()?, self.search.incumbent().cutoff(), self.search.incumbent().upper());
            evaluator.eval_values(&Vec::from_iter(witness.point.iter().copied().map(Iv::point)));
            let Some((constant, squares)) = squares_below(&outer, &evaluator.values()[1..], upper) else {
                (round == 0).then(|| self.fit_roughly(&losses, &outer))?;
                (self.search.incumbent().upper() < cutoff).then_some(())?;
                continue;
            };
            let mut options = self.options_with(Some(GAP_SHARE * (upper - cutoff)).filter(|gap| gap.is_normal())?, 0.0);
            options.start = Some(witness.point);
            let (below, ceiling) = (losses.with_squares(constant, squares), self.ceiling());
            self.solve(&self.derived(&below), &options, (NO_KIND, ceiling), &mut |search, now, point| {
                point.inspect(|point| offer(instance, search, point, f64::NEG_INFINITY));
                // The squares lie below the objective at a minimiser, where that is at most `upper`.
                search.raise_floor(now.lower_bound.min(upper));
                now.upper_bound < cutoff
            });
            (self.search.incumbent().upper() < cutoff).then_some(())?;
        }
        Some(())
    }
}
