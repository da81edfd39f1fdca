//! An objective that is a sum of squares.

use super::bundles::Bundles;
use super::recognise::{classify, needed, outermost_sum, root_factors};
use super::rows::Rows;
use crate::trusted::arith::affine::DIRECTIONS;
use crate::trusted::arith::vector::LANES;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::system::System;

/// The most variables that may enter linearly. The linear algebra of one box grows with their cube.
const MOST_LINEAR: usize = 24;

/// At every feasible point, the value of `slot` is `constant`, plus the multiples of
/// slots in `others`, plus the square of each row of the bundles.
pub struct Squares {
    pub(super) slot: usize,
    pub(super) constant: Iv,
    pub(super) others: Vec<(usize, Iv)>,
    linear: Vec<usize>,
    nonlinear: Vec<usize>,
    rows: usize,
    pub(super) bundles: Bundles,
}

impl Squares {
    /// The longest sum of squares that the objective is, or is a function of, if it has more rows than
    /// variables, and few enough variables.
    pub fn find(system: &System) -> Option<Squares> {
        let n = system.variables();
        let slot = outermost_sum(system).filter(|_| n <= DIRECTIONS + MOST_LINEAR)?;
        let (constant, terms) = system.linear_parts(system.step(slot)?)?;
        let (mut rows, mut others) = (Vec::new(), Vec::new());
        for (term, weight) in terms {
            match root_factors(system, term).filter(|_| weight.lo() > 0.0) {
                Some(factors) => rows.push((weight.call(Func::Sqrt, &mut Regularity::Unknown), factors)),
                None => others.push((term, weight)),
            }
        }
        if rows.len() <= n {
            return None;
        }
        let needed = needed(system, rows.iter().flat_map(|row| &row.1).map(|factor| factor.0));
        let (linear, nonlinear) = classify(system, &needed, &rows);
        if linear.len() > MOST_LINEAR || !(1..=DIRECTIONS).contains(&nonlinear.len()) {
            return None;
        }
        let bundles = Bundles::new(Rows::write(system, &needed, [&linear, &nonlinear], &rows)?, linear.len() + 1)?;
        Some(Squares { slot, constant, others, linear, nonlinear, rows: rows.len(), bundles })
    }

    /// The slot of the sum.
    pub fn slot(&self) -> usize {
        self.slot
    }

    /// Whether the sum holds nothing but its squares and a constant.
    pub fn is_plain(&self) -> bool {
        self.others.is_empty()
    }

    /// The variables that enter every row linearly, all at once.
    pub fn linear(&self) -> &[usize] {
        &self.linear
    }

    /// The other variables that the rows depend on.
    pub fn nonlinear(&self) -> &[usize] {
        &self.nonlinear
    }

    /// The number of squares.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of bundles: sets of up to eight rows that are enclosed together. Any first few are spread evenly over the data.
    pub fn bundles(&self) -> usize {
        self.bundles.all.len()
    }

    /// How many of the first bundles hold about this many rows, or all.
    pub fn bundles_with(&self, rows: usize) -> usize {
        let held = self.bundles.all.iter().scan(0, |held, bundle| Some(std::mem::replace(held, *held + bundle.count)));
        held.take_while(|held| held + LANES / 2 < rows).count()
    }

    /// Whether a column consists of exponentials, so that [`Table::rescale`](super::Table::rescale) applies.
    pub fn is_exponential(&self, column: usize) -> bool {
        self.bundles.exponential[column]
    }
}
