//! Guesses for a mixture: the prices of its balances, and where a cheaper phase might lead.

use super::fit::Normal;
use crate::trusted::arith::dense;
use crate::trusted::system::{Evaluator, System};
use verimin_symbolic::rational::{self, Rational};

/// A new phase starts with these shares of the most that the bounds allow.
const SHARES: [f64; 2] = [0.1, 0.6];

/// The multipliers that best explain the objective's gradient at a point. A variable counts the less, the nearer it is to a bound.
pub fn at(
    system: &System,
    point: &[f64],
    bounds: &[(f64, f64)],
    balances: &[(Vec<(u32, Rational)>, Rational)],
) -> Vec<f64> {
    let weights: Vec<f64> =
        point.iter().zip(bounds).map(|(at, (lo, hi))| (at - lo).min(hi - at).max(1e-12 * at)).collect();
    let (mut evaluator, mut gradient) = (Evaluator::<f64>::new(system), vec![0.0; point.len()]);
    evaluator.eval_gradients(point);
    evaluator.row(0).filter(|entry| entry.1.is_finite()).for_each(|(j, rate)| gradient[j] = rate * weights[j]);
    let mut columns = vec![vec![0.0; point.len()]; balances.len()];
    for (column, (terms, _)) in columns.iter_mut().zip(balances) {
        terms.iter().for_each(|(j, c)| column[*j as usize] = rational::nearest(c) * weights[*j as usize]);
    }
    let (mut normal, mut prices) =
        (Normal::default(), Vec::from_iter(columns.iter().map(|column| dense::dot(column, &gradient))));
    normal.gram(&columns);
    normal.factor();
    normal.solve(&mut prices);
    prices
}

/// The point, with one part's amounts replaced by some of this composition. It is 0 outside that part.
pub fn starts<'s>(
    point: &'s [f64],
    composition: &'s [f64],
    bounds: &[(f64, f64)],
) -> impl Iterator<Item = Vec<f64>> + 's {
    let most = composition.iter().zip(bounds).map(|(share, bounds)| bounds.1 / share).fold(f64::MAX, f64::min);
    let start = move |size: f64| {
        point.iter().zip(composition).map(|(&at, &share)| if share > 0.0 { size * most * share } else { at }).collect()
    };
    SHARES.into_iter().map(start)
}
