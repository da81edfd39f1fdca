//! Guesses the square that each of several losses resembles at its least point.

use crate::trusted::arith::Iv;
use crate::trusted::system::{Evaluator, System};

/// Least points are sought among sizes within this many decades of 1, in so many steps to a decade.
const DECADES: i32 = 12;
const STEPS: i32 = 4;
/// The halvings of a step. The squares only serve to find a first fit, so a few digits do.
const HALVINGS: usize = 20;

/// A weight and a centre for each variable of a sum of functions of one variable each, whose Hessian has an entry for each.
pub fn resembled(outer: &System) -> Option<Vec<(f64, f64)>> {
    let (domain, mut evaluator) = (outer.domain()?, Evaluator::<f64>::new(outer));
    let sizes = (-DECADES * STEPS..=DECADES * STEPS).map(|step| 10_f64.powf(f64::from(step) / f64::from(STEPS)));
    let (mut falling, mut valleys) = (vec![None; domain.len()], vec![None; domain.len()]);
    for at in sizes.clone().rev().map(|size| -size).chain(sizes) {
        let x = Vec::from_iter(domain.iter().map(|range| at.clamp(range.lo(), range.hi())));
        evaluator.eval_gradients(&x);
        for (i, rate) in evaluator.row(0) {
            valleys[i] = valleys[i].or(falling[i].filter(|_| rate >= 0.0).map(|left| Iv::new(left, x[i])));
            falling[i] = (rate < 0.0).then_some(x[i]);
        }
    }
    let mut valleys: Vec<Iv> = valleys.into_iter().collect::<Option<_>>()?;
    let mut x = Vec::new();
    for _ in 0..HALVINGS {
        x = valleys.iter().map(|valley| valley.mid()).collect();
        evaluator.eval_gradients(&x);
        for (i, rate) in evaluator.row(0) {
            valleys[i] = if rate < 0.0 { Iv::new(x[i], valleys[i].hi()) } else { Iv::new(valleys[i].lo(), x[i]) };
        }
    }
    evaluator.eval_hessian(&x, &[1.0]);
    evaluator
        .hessian()
        .iter()
        .zip(x)
        .map(|(&curvature, at)| (curvature > 0.0).then_some((0.5 * curvature, at)))
        .collect()
}
