//! Chooses where to split a box of a cover, whose points are not yet close enough to optimal and feasible.

use super::branch::is_splittable;
use crate::trusted::arith::Iv;
use crate::trusted::search::{Extent, Inclusion, Position, Split};
use crate::trusted::system::{Kernel, System};

/// A suggested split is taken if it gains this share of what the best one gains.
const GOOD_ENOUGH: f64 = 0.4;
/// A function counts for a variable if fixing that takes this share off its range. Less may be rounding.
const NOTICEABLE: f64 = 1e-3;
/// Trying each variable takes an evaluation for each. Past this much work, one node would overrun a time limit.
const MOST_WORK: u64 = 30_000_000;

/// Where to split the box last measured so that it comes within `level`: along a variable that the
/// offending functions' ranges are sensitive to.
pub fn split(
    system: &System,
    inclusion: &mut Inclusion,
    x: &[Iv],
    level: Extent,
    suggested: Option<Split>,
) -> Option<Split> {
    // Every function of a square system offends until the box is tiny, so trying each variable would learn little.
    let is_square =
        system.tape.row(0).is_empty() && system.limits.iter().filter(|limits| limits.equal).count() == x.len();
    if (is_square && suggested.is_some()) || x.len() as u64 * system.cost(Kernel::Values) > MOST_WORK {
        return suggested.or_else(|| bisect_widest(system, x));
    }
    let offenders = inclusion.offenders(level);
    let (mut trial, mut gains) = (x.to_vec(), vec![0.0; x.len()]);
    let whole = inclusion.widths(x, &offenders);
    if !whole.iter().all(|width| width.is_finite()) {
        return suggested.or_else(|| bisect_widest(system, x));
    }
    for j in (0..x.len()).filter(|&j| is_splittable(x[j], system.is_integer(j))) {
        trial[j] = Iv::point(if system.is_integer(j) { x[j].mid().floor() } else { x[j].mid() });
        let shares = inclusion.widths(&trial, &offenders).into_iter().zip(&whole).map(|(part, all)| 1.0 - part / all);
        gains[j] = shares.filter(|share| *share > NOTICEABLE).sum();
        trial[j] = x[j];
    }
    let Some(best) = (0..x.len()).filter(|&j| gains[j] > 0.0).max_by(|&a, &b| gains[a].total_cmp(&gains[b])) else {
        return suggested.or_else(|| bisect_widest(system, x));
    };
    let is_good =
        |split: &Split| split.position.variable(x.len()).is_some_and(|j| gains[j] >= GOOD_ENOUGH * gains[best]);
    Some(suggested.filter(is_good).unwrap_or(bisect(x, best)))
}

fn bisect(x: &[Iv], variable: usize) -> Split {
    Split { position: Position::of_variable(variable), at: x[variable].mid(), left_first: true }
}

/// The split at its middle of the widest variable that has one.
pub fn bisect_widest(system: &System, x: &[Iv]) -> Option<Split> {
    let wide = (0..x.len()).filter(|&j| is_splittable(x[j], system.is_integer(j)));
    wide.max_by(|&a, &b| x[a].width().total_cmp(&x[b].width())).map(|j| bisect(x, j))
}
