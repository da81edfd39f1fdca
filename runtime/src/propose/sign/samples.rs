//! Points of a region at which to look at a form.

use crate::trusted::arith::Iv;
use crate::trusted::sign::{Poly, Program, Prover, Region};
use verimin_symbolic::rational::{Rational, from_f64};

/// The points for one variable, and for each further one.
const POINTS: usize = 24;
const MORE_POINTS: usize = 12;
/// An unbounded range is sampled from `e^-REACH` to `e^REACH` times its end's size.
const REACH: f64 = 5.0;
/// Evaluating this many terms counts as work on one.
const CHEAPER: usize = 8;

pub struct Samples {
    /// The variables that vary between the points.
    pub free: Vec<usize>,
    /// For each point, each such variable's place in its range, from 0 to 1.
    pub shares: Vec<Vec<f64>>,
    ranges: Vec<Iv>,
}

/// The point at a share of a range, which may be unbounded.
pub fn at_share(range: Iv, share: f64) -> f64 {
    let away = |end: f64, share: f64| end.abs().max(1.0) * pxfm::f_exp(REACH * (2.0 * share - 1.0));
    match (range.lo().is_finite(), range.hi().is_finite()) {
        (true, true) => range.lo() * (1.0 - share) + range.hi() * share,
        (true, false) => range.lo() + away(range.lo(), share),
        (false, true) => range.hi() - away(range.hi(), 1.0 - share),
        (false, false) => pxfm::f_sinh(REACH * (2.0 * share - 1.0)),
    }
}

impl Samples {
    pub fn new(free: &[usize], region: &Region) -> Samples {
        let count = POINTS + MORE_POINTS * free.len().saturating_sub(1).min(8);
        let share = |point: usize, axis: usize| {
            let step = if axis == 0 { 1.0 / count as f64 } else { (axis as f64 + 1.3).sqrt() };
            // Points crowd towards the ends, where signs tend to change.
            let even = ((point as f64 + 0.47) * step).fract();
            even * even * (3.0 - 2.0 * even)
        };
        let shares = (0..count).map(|point| (0..free.len()).map(|axis| share(point, axis)).collect()).collect();
        Samples { free: free.to_vec(), shares, ranges: region.ranges().to_vec() }
    }

    pub fn point(&self, shares: &[f64]) -> Vec<Iv> {
        let mut point = self.ranges.clone();
        self.free.iter().zip(shares).for_each(|(&j, &share)| point[j] = Iv::point(at_share(self.ranges[j], share)));
        point
    }

    pub fn values(&self, prover: &mut Prover, program: &Program) -> Option<Vec<Iv>> {
        self.shares.iter().map(|shares| value(prover, program, &self.point(shares))).collect()
    }
}

/// A form at a point, unless the work is spent.
pub fn value(prover: &mut Prover, program: &Program, point: &[Iv]) -> Option<Iv> {
    prover.spend(1 + program.size / CHEAPER).map(|()| program.range(point))
}

/// A simple number near the middle of the widest range.
pub fn halving(free: &[usize], region: &Region) -> Option<(usize, Poly)> {
    let size = |variable: usize| (region.range(variable).width(), -region.range(variable).mig());
    let variable =
        free.iter().copied().max_by(|&a, &b| size(a).partial_cmp(&size(b)).unwrap_or(std::cmp::Ordering::Equal))?;
    let range = region.range(variable);
    let [from, to] = [0.4, 0.6].map(|share| from_f64(at_share(range, share)));
    let is_about_zero = range.lo() < 0.0 && range.hi() > 0.0;
    let at = if is_about_zero { Rational::ZERO } else { Rational::simplest_in(from?, to?) };
    (range.width() > 1e-9 * range.mig()).then(|| (variable, Poly::number(at)))
}
