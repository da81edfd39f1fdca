//! Chooses the variable to split: the one without whose width the rows would be enclosed best.

use super::lifted::{Lifted, positive_part};
use super::shift::Shifts;
use crate::propose::strategy::is_splittable;
use crate::trusted::arith::Iv;
use crate::trusted::arith::vector::LANES;
use crate::trusted::fit::Table;
use crate::trusted::search::{Position, Split};

/// The bundles that are enclosed again for each variable. They are drawn in proportion to their errors.
const SAMPLE: usize = 2;
/// An error counts as this many times the data's size at the most: beyond that a row is useless anyway.
const USELESS: f64 = 2.0;
/// What a variable's share of its first range counts beside the share of the error that it causes.
/// It decides where no one variable helps, and makes every range shrink in the end.
const WIDTH_COUNTS: f64 = 0.1;
/// What the error in a product of a linear variable and a coordinate counts, beside the rows' own widths.
const STRAIN: f64 = 0.1;
/// A range whose ends are further apart than this factor is split at their geometric mean.
const DECADES: f64 = 64.0;

/// Where to split a range.
fn place(range: Iv) -> f64 {
    let (near, far) = (range.mig(), range.mag());
    match () {
        _ if near == 0.0 && range.lo() < 0.0 && range.hi() > 0.0 && !range.is_bounded() => 0.0,
        _ if !range.is_bounded() => (4.0 * near).max(near * near).clamp(1.0, 1e301).copysign(range.mid()),
        _ if near > 0.0 && far > DECADES * near => (near.sqrt() * far.sqrt()).copysign(range.mid()),
        _ => range.mid(),
    }
}

/// The width of a table's row, where the linear variables have these sizes.
fn error(table: &Table, sizes: &[f64], index: usize) -> f64 {
    let widths = table.columns().iter().map(|column| column.upper()[index] - column.lower()[index]);
    widths.zip([1.0].iter().chain(sizes)).map(|(width, size)| width * size).sum::<f64>() + table.losses()[index]
}

pub struct Blame<'a> {
    pub table: Table<'a>,
    errors: Vec<(usize, f64)>,
    x: Vec<Iv>,
}

/// A box whose relaxation was solved.
pub struct Solved<'s, 'a> {
    pub table: &'s Table<'a>,
    pub shifts: &'s Shifts,
    /// It is written about its solution, which had these products and coordinates.
    pub lifted: &'s Lifted,
    pub coordinates: &'s [f64],
    /// How far each product was from the product of its factors.
    pub strains: &'s [f64],
}

impl<'a> Blame<'a> {
    pub fn new(table: Table<'a>) -> Self {
        Blame { table, errors: Vec::new(), x: Vec::new() }
    }

    /// The split of the box `x`, whose first ranges were `root`.
    pub fn choose(&mut self, solved: Solved, x: &[Iv], root: &[Iv]) -> Option<Split> {
        let Solved { table, lifted, .. } = solved;
        let squares = table.squares();
        self.table.noise = table.noise;
        let split = |j: usize, at: f64, left_first| Split { position: Position::of_variable(j), at, left_first };
        let straddles = |j: usize| x[j].lo() < 0.0 && x[j].hi() > 0.0;
        let open = |&&j: &&usize| !x[j].is_bounded() && is_splittable(x[j], false);
        let nearest = squares.nonlinear().iter().filter(open).min_by(|&&a, &&b| x[a].mig().total_cmp(&x[b].mig()));
        if let Some(&j) = squares.linear().iter().find(|j| straddles(**j) && open(j)).or(nearest) {
            return Some(split(j, place(x[j]), x[j].lo() >= 0.0));
        }
        let sizes: Vec<f64> =
            lifted.base.iter().zip(&lifted.ranges).map(|(&a, &range)| 2.0 * positive_part(a, range) - a).collect();
        let useless = if lifted.size > 0.0 { USELESS * lifted.size } else { f64::MAX.sqrt() };
        self.errors.clear();
        self.errors
            .extend(table.rows().iter().enumerate().map(|(i, &row)| (row, error(table, &sizes, i).min(useless))));
        self.errors.extend(table.dropped().iter().map(|&row| (row, useless)));
        let total: f64 = self.errors.iter().map(|error| error.1).sum();
        let sample = self.draw(total);
        let mut scores = vec![0.0; x.len()];
        for &j in squares.nonlinear().iter().filter(|&&j| is_splittable(x[j], false)) {
            x.clone_into(&mut self.x);
            self.x[j] = Iv::point(place(x[j]));
            let share = (x[j].width() / root[j].width().min(1.0 + 10.0 * x[j].mag())).min(1.0);
            scores[j] = total * (self.relief(solved.shifts, &sizes, &sample, useless) + WIDTH_COUNTS * share)
                + f64::MIN_POSITIVE;
        }
        for (&(column, direction), strain) in lifted.products.iter().zip(solved.strains) {
            let rates =
                table.columns()[column + 1].rates().filter(|rates| rates.0 == direction).flat_map(|rates| rates.1);
            let j = squares.nonlinear()[direction];
            if scores[j] > 0.0 {
                scores[j] += STRAIN * rates.map(|rate| (rate * strain).abs().min(useless)).sum::<f64>();
            }
        }
        // Across 0, a linear variable's size is overestimated.
        for (column, &j) in squares.linear().iter().enumerate().filter(|pair| straddles(*pair.1)) {
            let mut exact = sizes.clone();
            exact[column] = lifted.base[column].abs();
            let relieved = (0..table.rows().len()).map(|i| self.errors[i].1 - error(table, &exact, i).min(useless));
            scores[j] = relieved.sum();
        }
        let best = (0..x.len()).filter(|&j| scores[j] > 0.0).max_by(|&a, &b| scores[a].total_cmp(&scores[b]))?;
        Some(match squares.nonlinear().iter().position(|&j| j == best) {
            Some(direction) => split(best, place(x[best]), solved.coordinates[direction] <= 0.0),
            None => split(best, 0.0, true),
        })
    }

    /// Some bundles with their errors, each drawn with a chance in proportion to that.
    fn draw(&self, total: f64) -> Vec<(usize, f64)> {
        let (mut sample, mut reached) = (Vec::with_capacity(SAMPLE), 0.0);
        for &(row, error) in &self.errors {
            reached += error * SAMPLE as f64;
            while reached > (sample.len() as f64 + 0.5) * total && sample.len() < SAMPLE {
                let together = self.errors.iter().filter(|other| other.0 / LANES == row / LANES);
                sample.push((row / LANES, together.map(|other| other.1).sum()));
            }
        }
        sample.dedup();
        sample
    }

    /// The share of the error that is gone on the narrower box.
    fn relief(&mut self, shifts: &Shifts, sizes: &[f64], sample: &[(usize, f64)], useless: f64) -> f64 {
        self.table.load(&self.x);
        shifts.apply(&mut self.table);
        let mut relief = 0.0;
        for &(bundle, before) in sample {
            let (rows, dropped) = (self.table.rows().len(), self.table.dropped().len());
            self.table.add(bundle..bundle + 1);
            let errors = (rows..self.table.rows().len()).map(|index| error(&self.table, sizes, index).min(useless));
            let after = errors.sum::<f64>() + useless * (self.table.dropped().len() - dropped) as f64;
            relief += 1.0 - (after / before).min(1.0);
        }
        relief / sample.len().max(1) as f64
    }
}
