//! Turns multipliers into a sum of squares.
//!
//! The objective less the rows' multiples is a quadratic form in the signs. The equations cancel its
//! part outside their null space. What is left is positive definite after a shift of its diagonal, which
//! costs the bound the shift for each place, and its Cholesky factor gives the squares.

use super::face::Face;
use super::lowrank::LowRank;
use super::rows::Program;
use crate::propose::algebra::Factor;
use crate::trusted::arith::dense;
use crate::trusted::contract::squares::Decomposition;

/// The least shift, which keeps the factor clear of rounding errors.
const LEAST_SHIFT: f64 = 1e-9;
/// The factor by which a shift that was too small grows, and the most times.
const GROWTH: f64 = 2.0;
const TRIES: usize = 60;

pub struct Dual {
    size: usize,
    /// The form, with its places in reverse order, so that place 0 is in each square.
    matrix: Vec<f64>,
    factor: Factor,
    /// What each vector of the face's basis is multiplied by.
    cofactors: Vec<Vec<f64>>,
    /// The bound with no shift, and what a unit of shift takes from it.
    pub value: f64,
    price: f64,
    pub work: u64,
}

impl Dual {
    /// From the multipliers that the solver has just adopted.
    pub fn new(program: &Program, face: &Face, solver: &LowRank) -> Dual {
        let size = program.size();
        let mut matrix = vec![0.0; size * size];
        for (&[p, q], rate) in program.pairs.iter().zip(&solver.rates) {
            let (p, q) = (p as usize, q as usize);
            (matrix[p * size + q], matrix[q * size + p]) = (0.5 * rate, 0.5 * rate);
        }
        solver.diagonal.iter().enumerate().for_each(|(p, multiplier)| matrix[p * size + p] = -multiplier);
        let mut cofactors = Vec::new();
        for (vector, _) in &face.basis {
            let mut cofactor: Vec<f64> = matrix.chunks(size).map(|line| dense::dot(line, vector)).collect();
            let along = dense::dot(&cofactor, vector);
            dense::axpy(&mut cofactor, -0.5 * along, vector);
            for (p, line) in matrix.chunks_mut(size).enumerate() {
                dense::axpy(line, -vector[p], &cofactor);
                dense::axpy(line, -cofactor[p], vector);
            }
            cofactors.push(cofactor);
        }
        matrix.reverse();
        let rows: f64 = program.rows.iter().map(|row| row.multiplier * row.constant).sum();
        let value = program.offset + program.unit * (solver.diagonal.iter().sum::<f64>() - rows);
        let (price, work) = (program.unit * size as f64, (size * size * (2 + face.basis.len())) as u64);
        Dual { size, matrix, factor: Factor::default(), cofactors, value, price, work }
    }

    /// Whether the multipliers give this bound. If so, the factor is kept.
    pub fn reaches(&mut self, bound: f64) -> bool {
        let (size, shift) = (self.size, (self.value - bound) / self.price);
        shift >= 0.5 * LEAST_SHIFT && {
            self.work += (size * size * (size + 100) / 20) as u64;
            self.factor.compute(size, |i, j| self.matrix[j * size + i] + if i == j { shift } else { 0.0 })
        }
    }

    /// Looks for a bound that the multipliers give, from `loss` below their value downward, and says whether it found one.
    pub fn settle(&mut self, loss: f64) -> bool {
        let losses = std::iter::successors(Some(loss.max(LEAST_SHIFT * self.price)), |loss| Some(GROWTH * loss));
        losses.take(TRIES).any(|loss| self.reaches(self.value - loss))
    }

    /// The proposal for the bound that was last reached.
    pub fn decomposition(&mut self, program: &Program, face: &Face) -> Decomposition {
        let (size, root) = (self.size, program.unit.sqrt());
        let rows = program.rows.iter().filter(|row| row.multiplier != 0.0);
        let mut products: Vec<_> = rows.map(|row| (program.weight(row), row.fact.factors.clone())).collect();
        for ((_, equation), cofactor) in face.basis.iter().zip(&self.cofactors) {
            products
                .push((2.0 * program.unit, [equation.clone(), program.affine(cofactor.iter().copied().enumerate())]));
        }
        let square = |column: usize| {
            let entries = (column..size).rev().map(|line| root * self.factor.at(line, column));
            let factor = program.affine(entries.enumerate());
            [factor.constant].into_iter().chain(factor.terms.into_iter().map(|term| term.1)).collect()
        };
        self.work +=
            (size * size * (size + 100) / 6 + 500 * products.len() + 10 * size * size * face.basis.len()) as u64;
        Decomposition { products, squares: (0..size).map(square).collect() }
    }
}
