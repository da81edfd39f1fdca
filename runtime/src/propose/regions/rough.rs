//! Preconditioners for small dense square matrices, given by rows.

use crate::propose::algebra::Factor;
use crate::trusted::arith::dense;
use nalgebra::DMatrix;

fn append_identity(rows: &mut [Vec<f64>]) {
    let size = rows.len();
    rows.iter_mut().enumerate().for_each(|(i, row)| row.extend((0..size).map(|j| f64::from(i == j))));
}

fn clear_column(rows: &mut [Vec<f64>], column: usize, unit: &[f64]) {
    for row in rows.iter_mut().filter(|row| row[column] != 0.0) {
        let factor = -row[column];
        dense::axpy(row, factor, unit);
    }
}

/// Roughly the inverse.
pub fn inverse(rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let mut matrix = DMatrix::from_fn(rows.len(), rows.len(), |i, j| rows[j][i]);
    let factors = matrix.clone().lu();
    factors.try_inverse_to(&mut matrix).then(|| matrix.column_iter().map(|row| row.iter().copied().collect()).collect())
}

/// The same for a large matrix with few entries, unless `stop` says to give up first. It passes over zeros, so that a band
/// costs the square of the order, where nalgebra takes the cube and cannot be stopped.
pub fn inverse_until(mut rows: Vec<Vec<f64>>, stop: &dyn Fn() -> bool) -> Option<Vec<Vec<f64>>> {
    let size = rows.len();
    append_identity(&mut rows);
    for k in 0..size {
        (!stop()).then_some(())?;
        let best = (k..size).max_by(|&a, &b| rows[a][k].abs().total_cmp(&rows[b][k].abs()))?;
        rows.swap(k, best);
        let pivot = Some(rows[k][k]).filter(|pivot| pivot.is_normal())?;
        let unit: Vec<f64> = rows[k].iter().map(|entry| entry / pivot).collect();
        clear_column(&mut rows[k + 1..], k, &unit);
        rows[k] = unit;
    }
    // Clearing upward last keeps a band from filling in.
    for k in (0..size).rev() {
        (!stop()).then_some(())?;
        let (above, rest) = rows.split_at_mut(k);
        clear_column(above, k, &rest[0]);
    }
    rows.iter_mut().for_each(|row| _ = row.drain(..size));
    Some(rows)
}

/// A matrix `T` that makes `T' A T` roughly diagonal, if `A` seems positive definite.
pub fn diagonaliser(rows: Vec<Vec<f64>>) -> Option<Vec<Vec<f64>>> {
    let (size, mut factor) = (rows.len(), Factor::default());
    let inverse = factor.compute(size, |i, j| rows[j][i]).then(|| factor.inverse_lower())??;
    Some((0..size).map(|i| (0..size).map(|k| inverse[(k, i)] * factor.at(k, k)).collect()).collect())
}
