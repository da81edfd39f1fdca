//! Small systems of normal equations, which may be nearly singular.

use crate::propose::algebra::Factor;
use crate::trusted::arith::dense;

/// The diagonal is raised by this share of itself, which keeps pivots clear of rounding noise.
const RIDGE: f64 = 1e-14;

/// A positive semidefinite matrix, of which the lower triangle is kept.
#[derive(Clone, Default)]
pub struct Normal {
    size: usize,
    entries: Vec<f64>,
    factor: Factor,
}

impl Normal {
    /// Becomes the matrix of scalar products of some columns.
    pub fn gram(&mut self, columns: &[Vec<f64>]) {
        self.size = columns.len();
        self.entries.resize(self.size * self.size, 0.0);
        for (i, column) in columns.iter().enumerate() {
            dense::dots(
                column,
                &columns[..(i + 1).next_multiple_of(4).min(self.size)],
                &mut self.entries[i * self.size..],
            );
        }
    }

    pub fn copy(&mut self, other: &Normal) {
        self.size = other.size;
        self.entries.clone_from(&other.entries);
    }

    #[inline]
    pub fn at(&mut self, i: usize, j: usize) -> &mut f64 {
        &mut self.entries[i.max(j) * self.size + i.min(j)]
    }

    /// Factors the matrix. An unknown whose column is 0 will solve to 0.
    pub fn factor(&mut self) {
        let n = self.size;
        self.factor.compute(n, |i, j| self.entries[i * n + j] * if i == j { 1.0 + RIDGE } else { 1.0 });
    }

    /// Solves with the factor, in place.
    pub fn solve(&self, x: &mut [f64]) {
        self.factor.solve(x);
    }

    /// The `x` within `limits`, which must hold 0, that minimises `gradient·x + x'Mx/2`, by active sets.
    pub fn least_within(&mut self, gradient: &[f64], limits: &[(f64, f64)]) -> Vec<f64> {
        let n = self.size;
        let (mut x, mut reduced) = (vec![0.0; n], Normal::default());
        let mut held: Vec<bool> = limits.iter().map(|&(lo, hi)| lo == 0.0 || hi == 0.0).collect();
        let mut settled = false;
        for _ in 0..4 * n + 1 {
            let mut step: Vec<f64> =
                (0..n).map(|i| -gradient[i] - (0..n).map(|j| *self.at(i, j) * x[j]).sum::<f64>()).collect();
            if settled {
                let may_move = |i: usize| if step[i] > 0.0 { x[i] < limits[i].1 } else { x[i] > limits[i].0 };
                let gains = (0..n).filter(|&i| held[i] && may_move(i)).map(|i| (step[i] * step[i] / *self.at(i, i), i));
                let Some((_, freed)) = gains.filter(|gain| gain.0 > 0.0).max_by(|a, b| a.0.total_cmp(&b.0)) else {
                    break;
                };
                held[freed] = false;
            }
            reduced.copy(self);
            (0..n).filter(|&i| held[i]).for_each(|i| (0..n).for_each(|j| *reduced.at(i, j) = 0.0));
            reduced.factor();
            reduced.solve(&mut step);
            let limit = |i: usize| if step[i] > 0.0 { limits[i].1 } else { limits[i].0 };
            let reaches = (0..n).filter(|&i| step[i] != 0.0).map(|i| ((limit(i) - x[i]) / step[i], i));
            let blocked = reaches.filter(|reach| reach.0 < 1.0).min_by(|a, b| a.0.total_cmp(&b.0));
            x.iter_mut().zip(&step).for_each(|(x, step)| *x += blocked.map_or(1.0, |block| block.0) * step);
            if let Some((_, i)) = blocked {
                (x[i], held[i]) = (limit(i), true);
            }
            settled = blocked.is_none();
        }
        x
    }
}
