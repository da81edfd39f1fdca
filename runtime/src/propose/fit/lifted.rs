//! The convex problem whose residuals are the best weights for a table's rows.
//!
//! Its unknowns are the move of each linear variable from a base point, the coordinates of the box, and
//! the products of the two kinds, which McCormick's inequalities tie to their factors. Each row lies
//! between a lower and an upper linear function of these, and costs its squared distance from 0.

use crate::trusted::arith::affine::DIRECTIONS;
use crate::trusted::arith::{Iv, dense};
use crate::trusted::fit::{Column, Table};

/// A range is cut off at this many times the size that would match the data.
const REACH: f64 = 1e5;
/// A range counts as at least this share of its size wide, so that it has an interior.
const THINNEST: f64 = 1e-12;

/// `constant + Σ coefficient * unknown >= 0`, with a positive constant.
#[derive(Clone, Copy)]
pub struct Inequality {
    pub constant: f64,
    pub terms: [(usize, f64); 3],
}

impl Inequality {
    #[inline]
    pub fn change(&self, step: &[f64]) -> f64 {
        self.terms.iter().map(|&(unknown, coefficient)| coefficient * step[unknown]).sum()
    }
}

/// The unknowns are the moves, then the coordinates, then the products.
#[derive(Default)]
pub struct Lifted {
    /// For each linear variable, its value at the base point, and the range that is used for it.
    pub base: Vec<f64>,
    pub ranges: Vec<(f64, f64)>,
    /// For each, the inverse of its expected size, signed towards the end that was cut off, or 0 if neither was.
    pub pulls: Vec<f64>,
    /// The lower and the upper function of each row, at the base point.
    pub ends: [Vec<f64>; 2],
    /// Their rates by each move; and their common rates by each other unknown.
    moves: Vec<[Vec<f64>; 2]>,
    common: Vec<Vec<f64>>,
    /// The linear variable and the coordinate of each product.
    pub products: Vec<(usize, usize)>,
    pub inequalities: Vec<Inequality>,
    /// The root mean square of the data, roughly.
    pub size: f64,
}

/// The root mean square of a column's least sizes, or if those are 0, of its largest.
fn typical(lower: &[f64], upper: &[f64]) -> f64 {
    let (mut least, mut most) = (0.0, 0.0);
    for (&lo, &hi) in lower.iter().zip(upper) {
        least += lo.max(-hi).max(0.0).powi(2);
        most += hi.max(-lo).powi(2);
    }
    (if least > 0.0 { least } else { most } / lower.len().max(1) as f64).sqrt()
}

/// The share of a range that is positive. The positive part of `a` is at most this times `a - lo`.
pub fn positive_share((lo, hi): (f64, f64)) -> f64 {
    (hi / (hi - lo)).clamp(0.0, 1.0)
}

/// At least the positive part of `a`, and linear on the range.
pub fn positive_part(a: f64, range: (f64, f64)) -> f64 {
    positive_share(range) * (a - range.0.min(0.0))
}

/// The part of a range that is used, and a point well inside it, for a variable that is expected to have this size.
fn use_of(range: Iv, scale: f64) -> ((f64, f64), f64) {
    let near = 0.0_f64.clamp(range.lo(), range.hi());
    let scale = scale.clamp(1e-100, 1e100).max(near.abs());
    let (lo, hi) = (range.lo().max(near - REACH * scale), range.hi().min(near + REACH * scale));
    let margin = (THINNEST * scale - (hi - lo)).max(0.0);
    ((lo - margin, hi + margin), 0.5 * (lo.max(near - scale) + hi.min(near + scale)))
}

/// The coordinates that a column changes with on this box, and its rates by them.
fn sloped(column: &Column) -> impl Iterator<Item = (usize, &[f64])> {
    column.rates().filter(|(_, rates)| rates.iter().any(|&rate| rate != 0.0))
}

fn zeros(vector: &mut Vec<f64>, length: usize) {
    vector.clear();
    vector.resize(length, 0.0);
}

impl Lifted {
    pub fn unknowns(&self) -> usize {
        self.moves.len() + self.common.len()
    }

    /// The rates of the rows' lower (0) or upper (1) functions by an unknown.
    #[inline]
    pub fn rates(&self, unknown: usize, side: usize) -> &[f64] {
        self.moves.get(unknown).map_or_else(|| &self.common[unknown - self.moves.len()], |rates| &rates[side])
    }

    /// Whether the two sides have the same rates by an unknown.
    pub fn is_common(&self, unknown: usize) -> bool {
        unknown >= self.moves.len()
    }

    /// Sets the problem up, with a base point near `guess` if that is given.
    pub fn build(&mut self, table: &Table, guess: Option<&[f64]>) {
        let Some((free, columns)) = table.columns().split_first() else { return };
        self.size = typical(free.lower(), free.upper());
        self.base.clear();
        self.ranges.clear();
        self.pulls.clear();
        for (j, column) in columns.iter().enumerate() {
            let scale = self.size / typical(column.lower(), column.upper());
            let (range, inside) = use_of(column.factor(), if scale > 0.0 { scale } else { 1.0 });
            let guess = guess.map(|guess| guess[j]).filter(|&at| range.0 < at && at < range.1);
            self.base.push(guess.map_or(inside, |at| at + 0.1 * (inside - at)));
            self.ranges.push(range);
            let side = f64::from(range.1 < column.factor().hi()) - f64::from(range.0 > column.factor().lo());
            self.pulls.push(side * REACH / (range.1 - range.0));
        }
        self.rebuild(table);
    }

    /// Writes the rows and the inequalities about `base`.
    pub fn rebuild(&mut self, table: &Table) {
        let Some((free, columns)) = table.columns().split_first() else { return };
        let (rows, linear, nonlinear) = (table.rows().len(), columns.len(), table.squares().nonlinear().len());
        self.products.clear();
        self.products.extend((0..linear).flat_map(|j| sloped(&columns[j]).map(move |(direction, _)| (j, direction))));
        self.moves.resize_with(linear, Default::default);
        self.common.resize_with(nonlinear + self.products.len(), Vec::new);
        let (coordinates, products) = self.common.split_at_mut(nonlinear);
        coordinates.iter_mut().for_each(|rates| zeros(rates, rows));
        free.rates().for_each(|(direction, rates)| rates.clone_into(&mut coordinates[direction]));
        free.lower().clone_into(&mut self.ends[0]);
        free.upper().clone_into(&mut self.ends[1]);
        let mut products = products.iter_mut();
        for (j, column) in columns.iter().enumerate() {
            let (share, positive) = (positive_share(self.ranges[j]), positive_part(self.base[j], self.ranges[j]));
            let sides = [[column.lower(), column.upper()], [column.upper(), column.lower()]];
            for (([near, far], ends), moves) in sides.into_iter().zip(&mut self.ends).zip(&mut self.moves[j]) {
                zeros(moves, rows);
                dense::axpy(moves, share, near);
                dense::axpy(moves, 1.0 - share, far);
                dense::axpy(ends, positive, near);
                dense::axpy(ends, self.base[j] - positive, far);
            }
            for ((direction, rates), product) in sloped(column).zip(&mut products) {
                dense::axpy(&mut coordinates[direction], self.base[j], rates);
                rates.clone_into(product);
            }
        }
        self.write_inequalities(linear, nonlinear);
    }

    fn write_inequalities(&mut self, linear: usize, nonlinear: usize) {
        self.inequalities.clear();
        let room = |j: usize| [(self.base[j] - self.ranges[j].0, 1.0), (self.ranges[j].1 - self.base[j], -1.0)];
        let mut tied = [false; DIRECTIONS];
        for (product, &(j, direction)) in (linear + nonlinear..).zip(&self.products) {
            tied[direction] = true;
            // (room + sign*move) * (1 + side*coordinate) >= 0.
            for ((room, sign), side) in room(j).into_iter().flat_map(|end| [(end, 1.0), (end, -1.0)]) {
                let terms = [(j, sign), (linear + direction, side * room), (product, side * sign)];
                self.inequalities.push(Inequality { constant: room, terms });
            }
        }
        let moves = (0..linear).filter(|&j| self.products.iter().all(|product| product.0 != j)).map(|j| (j, room(j)));
        let coordinates = (0..nonlinear).filter(|&l| !tied[l]).map(|l| (linear + l, [(1.0, 1.0), (1.0, -1.0)]));
        for (unknown, ends) in moves.chain(coordinates) {
            let bound = |(constant, sign)| Inequality { constant, terms: [(unknown, sign), (0, 0.0), (0, 0.0)] };
            self.inequalities.extend(ends.map(bound));
        }
    }
}
