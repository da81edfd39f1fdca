//! The columns of a linear program that are off their bounds, each written in terms of the active constraints.

use super::cells::{Cells, Line, add_multiple};
use crate::trusted::arith::vector::{LANES, Vector};

/// A row for each *basic* column, with an entry for each place of an active constraint.
#[derive(Default)]
pub struct Tableau {
    /// The lines in a row.
    width: usize,
    entries: Vec<Line>,
    /// The column of each row, and the row of each basic column.
    basic: Vec<u32>,
    rows: Vec<u32>,
    /// The first `moving` of these are the rows with an entry at the place last chosen, and those entries.
    chosen: Vec<(u32, f64)>,
    moving: usize,
}

impl Tableau {
    /// Leaves no rows.
    pub fn reset(&mut self, columns: usize, width: usize) {
        self.width = width;
        self.entries.clear();
        self.basic.clear();
        self.rows.resize(columns, 0);
        self.chosen.resize(columns + 1, (0, 0.0));
    }

    pub fn len(&self) -> usize {
        self.basic.len()
    }

    /// The row of a basic column.
    #[inline(always)]
    pub fn row(&self, column: usize) -> &[Line] {
        &self.entries[self.rows[column] as usize * self.width..][..self.width]
    }

    /// Finds the rows that a place moves. Most have no entry there, and which do is too irregular to branch on.
    #[inline(always)]
    pub fn choose(&mut self, place: usize) {
        let (mut moving, mut line) = (0, place / LANES);
        for row in 0..self.basic.len() as u32 {
            let entry = self.entries[line].0[place % LANES];
            self.chosen[moving] = (row, entry);
            (moving, line) = (moving + usize::from(entry != 0.0), line + self.width);
        }
        self.moving = moving;
    }

    /// Adds to each basic column what a move of the chosen place does to it.
    #[inline(always)]
    pub fn carry(&self, by: f64, point: &mut [f64]) {
        for &(row, entry) in &self.chosen[..self.moving] {
            point[self.basic[row as usize] as usize] += by * entry;
        }
    }

    /// Gives the chosen place to the constraint that is `alpha` in terms of the active ones. `inverse` is 1 over its entry there.
    #[inline(always)]
    pub fn eliminate<V: Vector>(&mut self, place: usize, alpha: &Cells, inverse: f64) {
        for &(row, entry) in &self.chosen[..self.moving] {
            let (row, factor) = (&mut self.entries[row as usize * self.width..][..self.width], entry * inverse);
            add_multiple::<V>(row, -factor, &alpha.0);
            row[place / LANES].0[place % LANES] = factor;
        }
    }

    /// Drops the row of a column that has reached a bound.
    #[inline(always)]
    pub fn remove(&mut self, column: usize) {
        let (row, last) = (self.rows[column] as usize, self.basic.len() - 1);
        self.entries.copy_within(last * self.width.., row * self.width);
        self.entries.truncate(last * self.width);
        self.rows[self.basic[last] as usize] = row as u32;
        self.basic.swap_remove(row);
    }

    /// Adds the row of the column whose bound had the place, after [`Tableau::eliminate`] with the same arguments.
    #[inline(always)]
    pub fn insert<V: Vector>(&mut self, column: usize, place: usize, alpha: &Cells, inverse: f64) {
        let start = self.entries.len();
        self.rows[column] = self.basic.len() as u32;
        self.basic.push(column as u32);
        self.entries.reserve(self.width);
        for line in &alpha.0 {
            let mut scaled = Line::default();
            scaled.store(line.load::<V>().by(-inverse));
            self.entries.push(scaled);
        }
        self.entries[start + place / LANES].0[place % LANES] = inverse;
    }
}
