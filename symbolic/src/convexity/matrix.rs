//! Positive semidefiniteness of all the symmetric matrices within ranges.

use crate::order::Order;
use crate::presolve::form::Budget;
use crate::range::Range;

/// An entry on or below the diagonal: row, column and value. Entries in one place add up.
pub(super) type Entry = (usize, usize, Range);

/// What floating point could tell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Semidefinite {
    /// Every matrix within the ranges is proven positive semidefinite.
    Proven,
    /// The midpoint is singular to within rounding, so exact arithmetic may still succeed.
    Borderline,
    /// Nothing is proven.
    Unlikely,
}

/// Tests by diagonal dominance, and then by Cholesky's method.
///
/// If floating-point Cholesky runs to its end on `A - cI`, with `c` at least about `(n + 1) u tr(A)`
/// for the unit roundoff `u`, then `A` is positive definite (Rump, *Verification of positive
/// definiteness*, 2006). The shift here is several times that, and far above any underflow. Each
/// row's radii are taken off its diagonal too, so the rest of any matrix is diagonally dominant.
pub(super) fn test(n: usize, entries: &mut Vec<Entry>, budget: &mut Budget) -> Semidefinite {
    entries.order_by_key(|entry| (entry.0, entry.1));
    entries.dedup_by(|next, kept| {
        let alike = (next.0, next.1) == (kept.0, kept.1);
        kept.2 = if alike { kept.2 + next.2 } else { kept.2 };
        alike
    });
    let (mut diagonal, mut beside) = (vec![Range::ZERO; n], vec![Range::ZERO; n]);
    for &(i, j, value) in entries.iter() {
        if i == j {
            diagonal[i] = value;
        } else {
            let size = Range { lo: 0.0, hi: value.mag() };
            (beside[i], beside[j]) = (beside[i] + size, beside[j] + size);
        }
    }
    if diagonal.iter().zip(&beside).all(|(own, others)| own.lo >= others.hi) {
        return Semidefinite::Proven;
    }
    // Each row is stored from its first entry on, since the factor is 0 before that.
    let mut starts: Vec<usize> = (0..n).collect();
    entries.iter().for_each(|&(i, j, _)| starts[i] = starts[i].min(j));
    if diagonal.iter().any(|own| own.hi < 0.0)
        || entries.iter().any(|entry| entry.2.mag() > 1e100)
        || !budget.spend(work(&starts))
    {
        return Semidefinite::Unlikely;
    }
    let mut matrix: Vec<Vec<f64>> = (0..n).map(|i| vec![0.0; i + 1 - starts[i]]).collect();
    let mut least: Vec<Range> = diagonal.iter().map(|own| Range::point(own.lo)).collect();
    for &(i, j, value) in entries.iter().filter(|entry| entry.0 != entry.1) {
        let middle = value.lo.midpoint(value.hi);
        matrix[i][j - starts[i]] = middle;
        let radius = Range::point((value - Range::point(middle)).mag());
        (least[i], least[j]) = (least[i] - radius, least[j] - radius);
    }
    let trace: f64 = diagonal.iter().map(|own| own.mag()).sum();
    let shift = 4.0 * (n + 2) as f64 * f64::EPSILON * trace + 1e-100;
    if cholesky(matrix.clone(), |i| (least[i] - Range::point(shift)).lo) {
        Semidefinite::Proven
    } else if cholesky(matrix, |i| diagonal[i].hi + 4.0 * shift) {
        Semidefinite::Borderline
    } else {
        Semidefinite::Unlikely
    }
}

/// What Cholesky's method takes from a budget, for rows that start at these columns.
fn work(starts: &[usize]) -> usize {
    /// Floating-point products are cheap beside the rational ones that budgets count.
    const PRODUCTS_PER_UNIT: usize = 11;
    // How many entries the rows before each one have.
    let mut before = vec![0_usize];
    starts.iter().enumerate().for_each(|(i, start)| before.push(before[i] + i + 1 - start));
    starts.iter().enumerate().fold(0_usize, |sum, (i, &start)| sum.saturating_add(before[i] - before[start]))
        / PRODUCTS_PER_UNIT
}

/// Whether Cholesky's method runs to its end on a lower triangle with this diagonal. Each row ends on the diagonal.
fn cholesky(mut matrix: Vec<Vec<f64>>, diagonal: impl Fn(usize) -> f64) -> bool {
    for i in 0..matrix.len() {
        let (done, rest) = matrix.split_at_mut(i);
        let row = &mut rest[0][..];
        let (length, mut pivot) = (row.len() - 1, diagonal(i));
        for (at, above) in done[i - length..].iter().enumerate() {
            // The two rows' entries in the columns before this one, as far back as both go.
            let shared = at.min(above.len() - 1);
            let (own, other) = (&row[at - shared..at], &above[above.len() - 1 - shared..]);
            let (mut sum, mut k) = (row[at], 0);
            // A plain loop, since macros run unoptimised.
            while k < shared {
                sum -= own[k] * other[k];
                k += 1;
            }
            row[at] = sum / other[shared];
            pivot -= row[at] * row[at];
        }
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        row[length] = pivot.sqrt();
    }
    true
}
