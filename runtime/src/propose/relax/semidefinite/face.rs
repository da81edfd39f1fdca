//! The linear equations of a box. Each, times anything, is zero, so `Y` lies in their null space.

use super::rows::Program;
use crate::trusted::arith::dense;
use crate::trusted::contract::squares::Affine;

/// An equation depends on the earlier ones if less than this share of its length is left beside them.
const DEPENDENT: f64 = 1e-8;

/// An orthonormal basis of the equations.
#[derive(Default)]
pub struct Face {
    /// Each vector by place, and as a sum of the equations.
    pub basis: Vec<(Vec<f64>, Affine)>,
}

impl Face {
    /// Adds the equation that a linear factor is zero.
    pub fn add(&mut self, program: &Program, mut factor: Affine) {
        let mut vector = vec![0.0; program.size()];
        program.linear(&factor).into_iter().for_each(|(place, entry)| vector[place as usize] = entry);
        let before = dense::dot(&vector, &vector).sqrt();
        for (earlier, sum) in &self.basis {
            let share = dense::dot(&vector, earlier);
            if share != 0.0 {
                dense::axpy(&mut vector, -share, earlier);
                factor.constant -= share * sum.constant;
                for &(slot, weight) in &sum.terms {
                    match factor.terms.iter_mut().find(|term| term.0 == slot) {
                        Some(term) => term.1 -= share * weight,
                        None => factor.terms.push((slot, -share * weight)),
                    }
                }
            }
        }
        let length = dense::dot(&vector, &vector).sqrt();
        if length > DEPENDENT * before.max(1.0) {
            let numbers = vector.iter_mut().chain(factor.terms.iter_mut().map(|term| &mut term.1));
            numbers.chain([&mut factor.constant]).for_each(|number| *number /= length);
            self.basis.push((vector, factor));
        }
    }

    /// Moves each column of a matrix, which has a row for each place, into the null space.
    pub fn project<const K: usize>(&self, rows: &mut [[f32; K]]) {
        for (vector, _) in &self.basis {
            let (mut share, used) = ([0.0; K], || vector.iter().map(|&entry| entry as f32));
            for (row, entry) in rows.iter().zip(used()).filter(|pair| pair.1 != 0.0) {
                share = std::array::from_fn(|k| share[k] + entry * row[k]);
            }
            for (row, entry) in rows.iter_mut().zip(used()).filter(|pair| pair.1 != 0.0) {
                *row = std::array::from_fn(|k| row[k] - entry * share[k]);
            }
        }
    }
}
