//! Proposes the combinations of equations that an interval Newton step narrows by.
//!
//! The elimination is written out here. nalgebra's factorisations allocate at each call, which a node must not, and a
//! whole solve is no faster with them.

use crate::trusted::arith::{Iv, dense};

#[derive(Default)]
pub struct Preconditioner {
    /// The scaled midpoint matrix beside an identity, as elimination turns that into the preconditioner.
    elimination: Vec<f64>,
    pivoted: Vec<bool>,
    variables: usize,
    width: usize,
}

impl Preconditioner {
    /// For each combination, a factor for each equation.
    pub fn rows(&self) -> impl Iterator<Item = &[f64]> {
        self.elimination.chunks_exact(self.width.max(1)).map(|row| &row[self.variables..])
    }

    /// Gauss-Jordan elimination, each row pivoting on the variable that moves it most over the box.
    /// `rows` has each equation's coefficients, then its value.
    pub fn compute(&mut self, rows: &[Iv], x: &[Iv]) {
        let (n, m) = (x.len(), rows.len() / (x.len() + 1));
        let width = n + m;
        (self.variables, self.width) = (n, width);
        self.elimination.clear();
        for (index, row) in rows.chunks_exact(n + 1).enumerate() {
            let usable = row.iter().all(|entry| entry.is_bounded());
            self.elimination
                .extend(row.iter().zip(x).map(|(a, x)| if usable { a.mid() * x.width().min(1e20) } else { 0.0 }));
            self.elimination.extend((0..m).map(|column| f64::from(column == index)));
        }
        self.pivoted.clear();
        self.pivoted.resize(n, false);
        for index in 0..m {
            let (before, rest) = self.elimination.split_at_mut(index * width);
            let (row, after) = rest.split_at_mut(width);
            let best = (0..n).filter(|&j| !self.pivoted[j]).max_by(|&a, &b| row[a].abs().total_cmp(&row[b].abs()));
            let Some(pivot) = best.filter(|&j| row[j].is_normal()) else { continue };
            self.pivoted[pivot] = true;
            for other in before.chunks_exact_mut(width).chain(after.chunks_exact_mut(width)) {
                if other[pivot] != 0.0 {
                    dense::axpy(other, -other[pivot] / row[pivot], row);
                }
            }
        }
    }
}
