//! Factors of dense matrices of doubles, from nalgebra. They are only ever proposals.

use nalgebra::{Cholesky, DMatrix, DVectorViewMut, Dyn};

/// The Cholesky factor `L` of a symmetric matrix `L L'`. It keeps its storage from one matrix to the next.
#[derive(Clone, Default)]
pub struct Factor {
    lower: Option<Cholesky<f64, Dyn>>,
}

impl Factor {
    /// Factors the matrix with these entries on and below its diagonal, and says whether it is positive definite.
    pub fn compute(&mut self, size: usize, entry: impl Fn(usize, usize) -> f64) -> bool {
        let mut entries: Vec<f64> = self.lower.take().map_or_else(Vec::new, |old| old.unpack_dirty().data.into());
        entries.resize(size * size, 0.0);
        for (j, column) in entries.chunks_exact_mut(size.max(1)).enumerate() {
            column.iter_mut().enumerate().skip(j).for_each(|(i, place)| *place = entry(i, j));
        }
        // A pivot that is not positive becomes infinite. That hands the storage back, which a plain failure would drop.
        self.lower = Cholesky::new_with_substitute(DMatrix::from_vec(size, size, entries), f64::INFINITY);
        self.lower.is_some() && (0..size).all(|i| self.at(i, i).is_finite())
    }

    /// An entry on or below the diagonal.
    #[inline]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.lower.as_ref().map_or(0.0, |lower| lower.l_dirty()[(row, column)])
    }

    /// Solves with the matrix, in place. An unknown whose pivot was not positive becomes 0.
    pub fn solve(&self, x: &mut [f64]) {
        let size = x.len();
        self.lower.iter().for_each(|lower| lower.solve_mut(&mut DVectorViewMut::from_slice(x, size)));
    }

    /// The inverse of `L`.
    pub fn inverse_lower(&self) -> Option<DMatrix<f64>> {
        let lower = self.lower.as_ref()?.l_dirty();
        let mut inverse = DMatrix::identity(lower.nrows(), lower.nrows());
        lower.solve_lower_triangular_mut(&mut inverse).then_some(inverse)
    }
}
