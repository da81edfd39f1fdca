//! Proposes the combinations of equations that an interval Newton step narrows by.
//!
//! nalgebra's factorisations allocate at each call, which a node must not. So this one is made of its rank-one updates.

use crate::trusted::arith::Iv;
use nalgebra::{DMatrixViewMut, DVectorView};

#[derive(Default)]
pub struct Preconditioner {
    /// A column for each equation: its scaled midpoints above an identity, which elimination turns into the preconditioner.
    elimination: Vec<f64>,
    /// The pivot's column, and then its row.
    cross: Vec<f64>,
    variables: usize,
    height: usize,
}

impl Preconditioner {
    /// For each combination, a factor for each equation.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.elimination.chunks_exact(self.height.max(1)).map(|column| &column[self.variables..])
    }

    /// Gauss-Jordan elimination, each equation pivoting on the variable that moves it most over the box.
    /// `rows` has each equation's coefficients, then its value.
    pub fn compute(&mut self, rows: &[Iv], x: &[Iv]) {
        let (n, m) = (x.len(), rows.len() / (x.len() + 1));
        (self.variables, self.height) = (n, n + m);
        self.elimination.clear();
        for (index, row) in rows.chunks_exact(n + 1).enumerate() {
            let usable = row.iter().all(|entry| entry.is_bounded());
            self.elimination
                .extend(row.iter().zip(x).map(|(a, x)| if usable { a.mid() * x.width().min(1e20) } else { 0.0 }));
            self.elimination.extend((0..m).map(|column| f64::from(column == index)));
        }
        let mut matrix = DMatrixViewMut::from_slice(&mut self.elimination, n + m, m);
        for equation in (0..m).filter(|_| n > 0) {
            let variable = matrix.column(equation).rows(0, n).iamax();
            let pivot = matrix[(variable, equation)];
            if pivot.is_normal() {
                self.cross.clear();
                self.cross.extend(matrix.column(equation).as_slice());
                self.cross.extend(
                    (0..m).map(|other| if other == equation { 0.0 } else { matrix[(variable, other)] / pivot }),
                );
                let (column, row) = self.cross.split_at(n + m);
                matrix.ger(-1.0, &DVectorView::from_slice(column, n + m), &DVectorView::from_slice(row, m), 1.0);
                matrix.row_mut(variable).fill(0.0);
            }
        }
    }
}
