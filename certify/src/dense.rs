//! Small dense matrices.

use std::ops::{Index, IndexMut};

/// A square matrix, indexed by row.
#[derive(Clone)]
pub(crate) struct Matrix {
    pub order: usize,
    entries: Vec<f64>,
}

impl Index<usize> for Matrix {
    type Output = [f64];

    fn index(&self, row: usize) -> &[f64] {
        &self.entries[row * self.order..][..self.order]
    }
}

impl IndexMut<usize> for Matrix {
    fn index_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.order..][..self.order]
    }
}

pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Adds a multiple of one vector to another.
pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, other: &[f64]) {
    sum.iter_mut().zip(other).for_each(|(sum, other)| *sum += factor * other);
}

pub(crate) fn largest(entries: impl IntoIterator<Item = f64>) -> f64 {
    entries.into_iter().fold(0.0, |most, entry| entry.abs().max(most))
}

impl Matrix {
    pub fn zero(order: usize) -> Matrix {
        Matrix { order, entries: vec![0.0; order * order] }
    }

    /// The lower triangular `L` with `L L'` equal to this symmetric matrix plus a diagonal, if that is positive
    /// definite but for rows of zeros. It reads the lower triangle.
    pub fn cholesky(&self, diagonal: impl Fn(usize) -> f64) -> Option<Matrix> {
        let mut factor = Matrix::zero(self.order);
        for i in 0..self.order {
            for j in 0..i {
                let rest = self[i][j] - dot(&factor[i][..j], &factor[j][..j]);
                if rest != 0.0 {
                    factor[i][j] = rest / factor[j][j];
                }
            }
            let pivot = self[i][i] + diagonal(i) - dot(&factor[i][..i], &factor[i][..i]);
            if pivot < 0.0 || !pivot.is_finite() {
                return None;
            }
            factor[i][i] = pivot.sqrt();
        }
        Some(factor)
    }

    /// Solves `L x = b` in place, where this matrix is the lower triangular `L`.
    pub fn solve_lower(&self, b: &mut [f64]) {
        for i in 0..self.order {
            b[i] = (b[i] - dot(&self[i][..i], &b[..i])) / self[i][i];
        }
    }

    /// Solves `L' x = b` in place.
    pub fn solve_upper(&self, b: &mut [f64]) {
        for i in (0..self.order).rev() {
            b[i] /= self[i][i];
            let known = b[i];
            add_multiple(&mut b[..i], -known, &self[i][..i]);
        }
    }

    /// The inverse, by Gauss-Jordan elimination with partial pivoting, unless a pivot is 0 or it `is_interrupted`.
    pub fn inverse(mut self, is_interrupted: impl Fn() -> bool) -> Option<Matrix> {
        let order = self.order;
        let mut inverse = Matrix::zero(order);
        (0..order).for_each(|i| inverse[i][i] = 1.0);
        for k in 0..order {
            let best = (k..order).max_by(|&a, &b| self[a][k].abs().total_cmp(&self[b][k].abs()))?;
            let pivot = Some(self[best][k]).filter(|pivot| pivot.is_normal() && !is_interrupted())?;
            let factors: Vec<f64> = (0..order).map(|i| self[if i == best { k } else { i }][k]).collect();
            for matrix in [&mut self, &mut inverse] {
                let row: Vec<f64> = matrix[best].iter().map(|entry| entry / pivot).collect();
                matrix.entries.copy_within(k * order..(k + 1) * order, best * order);
                for i in (0..order).filter(|&i| i != k && factors[i] != 0.0) {
                    add_multiple(&mut matrix[i], -factors[i], &row);
                }
                matrix[k].copy_from_slice(&row);
            }
        }
        Some(inverse)
    }
}
