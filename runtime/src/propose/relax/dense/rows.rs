//! The constraints of a linear program, laid out so that all of them can be evaluated quickly.
//!
//! Nearly every cut has at most three terms, and the same few sums of columns recur in many. So a
//! row is exactly three multiples of *quantities*: columns, and shared linear forms of columns. The cuts of one
//! step have the same quantities, so up to four rows make a *group*, and two groups fill a vector.

use super::cells::{Cells, Largest, Line, add_multiple};
use crate::trusted::arith::vector::{LANES, Vector};

/// Three quantities, each with its coefficient.
pub type Row = [(u32, f64); 3];

const GROUP: usize = LANES / 2;
/// A form is kept in pieces of this many entries, so that no loop depends on its length.
const PIECE: usize = 4;
/// The size of the table in which a row looks for a group.
const RECENT: usize = 128;

/// The limits that count for a lane. They are infinite while its constraint is active, and if it has none.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Watched {
    lower: [f64; LANES],
    upper: [f64; LANES],
    constraints: [u32; LANES],
}

const UNWATCHED: Watched =
    Watched { lower: [f64::NEG_INFINITY; LANES], upper: [f64::INFINITY; LANES], constraints: [0; LANES] };

/// Two groups.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Block {
    coefficients: [[f64; LANES]; 3],
    quantities: [[u32; 3]; 2],
    filled: [usize; 2],
}

/// Constraint `j` is the bounds of column `j`, and the rows follow. Each has a lane: first the columns, and
/// from `width` on the blocks.
#[derive(Default)]
pub struct Rows {
    columns: usize,
    /// The columns' number, rounded up to whole vectors. The forms' quantities start here.
    width: usize,
    rows: Vec<Row>,
    lanes: Vec<u32>,
    watched: Vec<Watched>,
    blocks: Vec<Block>,
    groups: usize,
    /// By a hash of its quantities, a group that may have room.
    recent: Vec<u32>,
    /// Where each form's pieces end. A piece has its form, its columns and their coefficients.
    form_ends: Vec<u32>,
    pieces: Vec<(u32, [u32; PIECE], [f64; PIECE])>,
    /// By lane, the value at the vertex, and its rate along the last edge.
    values: Cells,
    rates: Cells,
}

impl Rows {
    /// Leaves only the columns, which are the first quantities. It returns their number in whole vectors.
    pub fn reset(&mut self, columns: usize) -> usize {
        (self.columns, self.width, self.groups) = (columns, columns.max(1).next_multiple_of(LANES), 0);
        self.rows.clear();
        self.blocks.clear();
        self.form_ends.clear();
        self.pieces.clear();
        self.recent.clear();
        self.recent.resize(RECENT, u32::MAX);
        self.lanes.clear();
        self.lanes.extend(0..columns as u32);
        self.watched.clear();
        let numbered = |first: usize| Watched { constraints: std::array::from_fn(|l| (first + l) as u32), ..UNWATCHED };
        self.watched.extend((0..self.width).step_by(LANES).map(numbered));
        self.width
    }

    /// Adds a linear form of the columns, and returns the quantity that it is.
    pub fn add_form(&mut self, entries: impl Iterator<Item = (u32, f64)>) -> u32 {
        let form = self.form_ends.len() as u32;
        for (index, (column, entry)) in entries.enumerate() {
            if index % PIECE == 0 {
                self.pieces.push((form, [0; PIECE], [0.0; PIECE]));
            }
            let last = self.pieces.len() - 1;
            (self.pieces[last].1[index % PIECE], self.pieces[last].2[index % PIECE]) = (column, entry);
        }
        self.form_ends.push(self.pieces.len() as u32);
        self.width as u32 + form
    }

    /// Adds a row, which is not watched yet.
    pub fn push(&mut self, row: Row) {
        let quantities = [row[0].0, row[1].0, row[2].0];
        let recent = &mut self.recent[(quantities[0] + 11 * quantities[1] + 37 * quantities[2]) as usize % RECENT];
        let has_room = |block: &Block, half: usize| block.quantities[half] == quantities && block.filled[half] < GROUP;
        if !self.blocks.get(*recent as usize / 2).is_some_and(|block| has_room(block, *recent as usize % 2)) {
            if self.groups.is_multiple_of(2) {
                self.blocks.push(Block::default());
                self.watched.push(UNWATCHED);
            }
            (*recent, self.groups) = (self.groups as u32, self.groups + 1);
        }
        let (index, half) = (*recent as usize / 2, *recent as usize % 2);
        let block = &mut self.blocks[index];
        let lane = half * GROUP + block.filled[half];
        (block.quantities[half], block.filled[half]) = (quantities, block.filled[half] + 1);
        block.coefficients.iter_mut().zip(row).for_each(|(coefficients, term)| coefficients[lane] = term.1);
        self.watched[self.width / LANES + index].constraints[lane] = self.lanes.len() as u32;
        self.lanes.push((self.width + index * LANES + lane) as u32);
        self.rows.push(row);
    }

    /// Has a constraint's value compared with these limits, or with none.
    #[inline]
    pub fn watch(&mut self, constraint: usize, limits: Option<(f64, f64)>) {
        let lane = self.lanes[constraint] as usize;
        let watched = &mut self.watched[lane / LANES];
        (watched.lower[lane % LANES], watched.upper[lane % LANES]) =
            limits.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
    }

    /// Roughly the operations that evaluating every row takes.
    pub fn cost(&self) -> u64 {
        (PIECE * self.pieces.len() + 2 * self.groups + self.width / 2) as u64
    }

    /// Calls `visit` with each column of a constraint, and its coefficient.
    #[inline]
    pub fn expand(&self, constraint: usize, mut visit: impl FnMut(usize, f64)) {
        let Some(row) = constraint.checked_sub(self.columns) else { return visit(constraint, 1.0) };
        for (quantity, coefficient) in self.rows[row].into_iter().filter(|term| term.1 != 0.0) {
            let Some(form) = (quantity as usize).checked_sub(self.width) else {
                visit(quantity as usize, coefficient);
                continue;
            };
            let start = form.checked_sub(1).map_or(0, |before| self.form_ends[before]);
            for (_, columns, entries) in &self.pieces[start as usize..self.form_ends[form] as usize] {
                let terms = columns.iter().zip(entries).filter(|term| *term.1 != 0.0);
                terms.for_each(|(&column, entry)| visit(column as usize, coefficient * entry));
            }
        }
    }

    /// Evaluates every constraint at a point, which has `width` entries or more.
    #[inline(always)]
    pub fn evaluate<V: Vector>(&mut self, point: &mut Vec<f64>) {
        self.extend(point);
        fill::<V>(&mut self.values, &self.blocks, point, self.width);
    }

    /// Extends the columns' values to all quantities.
    fn extend(&self, quantities: &mut Vec<f64>) {
        quantities.resize(self.width + self.form_ends.len(), 0.0);
        let (columns, forms) = quantities.split_at_mut(self.width);
        let (mut last, mut sum) = (u32::MAX, 0.0_f64);
        for &(form, [i, j, k, l], [a, b, c, d]) in &self.pieces {
            let at = |column: u32| columns[column as usize];
            let carried = f64::from_bits(sum.to_bits() & u64::from(form == last).wrapping_neg());
            (last, sum) = (form, carried + ((a * at(i) + b * at(j)) + (c * at(k) + d * at(l))));
            forms[form as usize] = sum;
        }
    }

    fn constraint(&self, lane: usize) -> usize {
        self.watched[lane / LANES].constraints[lane % LANES] as usize
    }

    /// The watched constraint that the point last evaluated misses by most, if that is more than `tolerance`, and its value.
    #[inline(always)]
    pub fn most_violated<V: Vector>(&self, tolerance: f64) -> Option<(usize, f64)> {
        let mut worst = Largest::<V>::above(tolerance);
        for (watched, values) in self.watched.iter().zip(&self.values.0) {
            worst.see(V::load(&watched.lower).sub(values.load()).max(values.load::<V>().sub(V::load(&watched.upper))));
        }
        worst.index().map(|lane| (self.constraint(lane), self.values[lane]))
    }

    /// The watched constraint that first stops a move from the point along `direction` before it is `most` long, with
    /// its value and its rate. Each may be passed by `tolerance`, which favours the larger rate among near ties, and
    /// a rate up to `least_rate` counts as 0.
    #[inline(always)]
    pub fn first_met<V: Vector>(
        &mut self,
        direction: &mut Vec<f64>,
        most: f64,
        [tolerance, least_rate]: [f64; 2],
    ) -> Option<(usize, f64, f64)> {
        self.extend(direction);
        fill::<V>(&mut self.rates, &self.blocks, direction, self.width);
        let (mut soonest, zero) = (Largest::<V>::above(most.recip()), V::splat(0.0));
        for ((watched, value), rate) in self.watched.iter().zip(&self.values.0).zip(&self.rates.0) {
            let (value, rate) = (value.load::<V>(), rate.load::<V>());
            let room =
                V::select(rate.above(zero), V::load(&watched.upper).sub(value), value.sub(V::load(&watched.lower)));
            soonest.see(rate.abs().div(zero.max(room).plus(tolerance)).keep(rate.abs().above(V::splat(least_rate))));
        }
        soonest.index().map(|lane| (self.constraint(lane), self.values[lane], self.rates[lane]))
    }

    /// Moves the point along the last direction.
    #[inline(always)]
    pub fn advance<V: Vector>(&mut self, length: f64) {
        add_multiple::<V>(&mut self.values.0, length, &self.rates.0);
    }
}

/// Fills the lanes from the quantities, of which the first `width` are columns.
#[inline(always)]
fn fill<V: Vector>(lanes: &mut Cells, blocks: &[Block], quantities: &[f64], width: usize) {
    lanes.0.resize(width / LANES + blocks.len(), Line::default());
    let (own, rest) = lanes.0.split_at_mut(width / LANES);
    for (to, from) in own.iter_mut().zip(quantities.as_chunks::<LANES>().0) {
        to.store(V::load(from));
    }
    for (block, values) in blocks.iter().zip(rest) {
        let ([[i, j, k], [l, m, n]], [a, b, c]) = (block.quantities, &block.coefficients);
        let first = V::halves(quantities[i as usize], quantities[l as usize]).mul(V::load(a));
        let second = V::halves(quantities[j as usize], quantities[m as usize]).mul(V::load(b));
        values.store(first.add(second).add(V::halves(quantities[k as usize], quantities[n as usize]).mul(V::load(c))));
    }
}
