//! Encloses some rows of a sum of squares on a box.

use super::bundles::Bundles;
use super::column::Column;
use super::dual::Sums;
use super::registers::{Registers, SUM_WORK};
use super::rows::Part;
use super::squares::Squares;
use crate::trusted::arith::affine::{Affine, DIRECTIONS};
use crate::trusted::arith::vector::{Job, LANES, Vector, ones, widest};
use crate::trusted::arith::wide::Intervals;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::system::System;
use std::ops::Range;
use std::sync::Arc;

/// Rows of a sum of squares, enclosed on one box. Every method is right for any arguments.
///
/// At each feasible point of the box, the squares add up to at least `floor` plus the
/// squares of the rows here, and each row here is the sum over the columns of `factor` times the column's value.
///
/// The rows of bundle `b` are numbered from `b * LANES`.
pub struct Table<'a> {
    pub(super) system: &'a System<'a>,
    pub(super) squares: Arc<Squares>,
    /// The box.
    pub(super) x: Vec<Iv>,
    pub(super) columns: Vec<Column>,
    /// The rows, in the order of the columns' entries.
    rows: Vec<usize>,
    /// For each of them, the most that it lost by being multiplied by its divisor, for a row of size `noise`.
    losses: Vec<f64>,
    /// About the size of a row at the best fit. It only decides which rows are cleared of their divisors.
    pub noise: f64,
    /// The rows that were asked for but have no finite enclosure. They count in `floor`.
    dropped: Vec<usize>,
    pub(super) floor: Iv,
    registers: Registers<'a>,
    /// An exponent less its shift, and the exponential of that.
    shifted: Box<[Affine; 2]>,
    /// A bundle was added if its stamp is the table's.
    stamps: (Vec<u64>, u64),
    pub(super) sums: Sums,
    /// Roughly the operations spent so far.
    pub work: u64,
}

impl<'a> Table<'a> {
    /// A table for the objective's sum of squares, if [it has one](Squares::find).
    pub fn find(system: &'a System<'a>) -> Option<Table<'a>> {
        Squares::find(system).map(|squares| Table::new(system, Arc::new(squares)))
    }

    /// Another table for the same sum.
    pub fn twin(&self) -> Table<'a> {
        Table::new(self.system, Arc::clone(&self.squares))
    }

    fn new(system: &'a System<'a>, squares: Arc<Squares>) -> Table<'a> {
        let mut table = Table {
            system,
            x: Vec::new(),
            columns: squares.bundles.depends.iter().copied().map(Column::new).collect(),
            rows: Vec::new(),
            losses: Vec::new(),
            noise: f64::INFINITY,
            dropped: Vec::new(),
            floor: Iv::ZERO,
            registers: Registers::new(system, &squares.bundles),
            shifted: Box::new([const { Affine::within(Iv::ZERO) }; 2]),
            stamps: (vec![0; squares.bundles()], 0),
            sums: Sums::default(),
            work: 0,
            squares,
        };
        table.load(&vec![Iv::ENTIRE; system.variables()]);
        table
    }

    /// The sum.
    pub fn squares(&self) -> &Arc<Squares> {
        &self.squares
    }

    /// Column 0, and then one for each linear variable.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// The rows that the columns hold.
    pub fn rows(&self) -> &[usize] {
        &self.rows
    }

    /// For each row that the columns hold, about how much smaller it is than the residual.
    pub fn losses(&self) -> &[f64] {
        &self.losses
    }

    /// The rows that have no finite enclosure.
    pub fn dropped(&self) -> &[usize] {
        &self.dropped
    }

    /// Starts an empty table on a box, which has a range for each variable of the system.
    pub fn load(&mut self, x: &[Iv]) {
        assert_eq!(x.len(), self.system.variables());
        x.clone_into(&mut self.x);
        self.registers.load(&self.squares.bundles, self.squares.nonlinear().iter().map(|&variable| x[variable]));
        for (column, &variable) in self.columns[1..].iter_mut().zip(self.squares.linear()) {
            (column.factor, column.shift) = (x[variable], None);
        }
        self.clear();
    }

    fn clear(&mut self) {
        self.stamps.1 += 1;
        self.rows.clear();
        self.losses.clear();
        self.dropped.clear();
        self.floor = Iv::ZERO;
        self.columns.iter_mut().for_each(|column| column.rows = 0);
    }

    /// The exponents of a bundle's parts in a column of exponentials.
    pub fn exponents(&mut self, bundle: usize, column: usize) -> Option<&Affine> {
        let bundles = &self.squares.bundles;
        let part = bundles.parts(bundle)[0].iter().find(|part| part.column as usize == column)?;
        Some(self.registers.exponent(bundles, part.register))
    }

    /// Empties the table, and in a column of exponentials writes `a*exp(u)` as `a*exp(v) * exp(u - v)`,
    /// for `v = rates·s + constant`. What all rows share then causes neither error nor overflow.
    pub fn rescale(&mut self, column: usize, rates: &[f64; DIRECTIONS], constant: f64) {
        if self.squares.is_exponential(column) {
            let (variable, column) = (self.squares.linear()[column - 1], &mut self.columns[column]);
            let own = std::array::from_fn(|l| if column.directions.contains(&l) { rates[l] } else { 0.0 });
            let shift = Affine::exactly(own, constant);
            let scale = shift.range().get(0).call(Func::Exp, &mut Regularity::Unknown);
            (column.shift, column.factor) = (Some((shift, scale)), self.x[variable] * scale);
            self.clear();
        }
    }

    /// Adds the rows of some bundles, but none twice.
    pub fn add(&mut self, range: Range<usize>) {
        let squares = Arc::clone(&self.squares);
        let bundles = &squares.bundles;
        for bundle in range {
            if std::mem::replace(&mut self.stamps.0[bundle], self.stamps.1) == self.stamps.1 {
                continue;
            }
            let (all, [plain, cleared]) = (u8::MAX >> (LANES - bundles.all[bundle].count), bundles.parts(bundle));
            let mut left = all;
            if let Some(clearing) = self.clearing(bundles, bundle).filter(|clearing| clearing.lanes & all != 0) {
                left &= !self.append(bundles, bundle, cleared, all & clearing.lanes, Some(&clearing));
            }
            if left != 0 {
                left &= !self.append(bundles, bundle, plain, left, None);
            }
            if left != 0 {
                self.drop_rows(bundles, bundle, left);
            }
        }
        self.work += std::mem::take(&mut self.registers.work);
    }

    /// Appends those of a bundle's lanes that have these bits and a finite enclosure, and returns their bits.
    fn append(
        &mut self,
        bundles: &Bundles,
        bundle: usize,
        parts: &[Part<u32>],
        mut lanes: u8,
        clearing: Option<&Clearing>,
    ) -> u8 {
        // A sum of m products is off by about m/2 epsilons of the sum of their sizes. The rest is for `write` itself.
        let slack = (self.squares.rows() + 8) as f64 * f64::EPSILON;
        let mut unwritten = parts.iter().peekable();
        for (index, column) in (0..).zip(&mut self.columns) {
            let part = unwritten.next_if(|part| part.column == index);
            column.open(part.is_none());
            let Some(part) = part else { continue };
            let form = self.registers.form(bundles, part.register, column, &mut self.shifted);
            let factor = &bundles.constants[part.factor as usize];
            lanes &= column.write(factor, clearing.map(|clearing| &clearing.scales), form, slack);
        }
        assert!(unwritten.next().is_none(), "a row's parts are in the order of their columns");
        self.work += SUM_WORK * parts.len() as u64;
        self.columns.iter_mut().for_each(|column| column.close(lanes));
        let losses = clearing.map_or(&[0.0; LANES], |clearing| &clearing.losses);
        if lanes == u8::MAX {
            self.rows.extend(bundle * LANES..(bundle + 1) * LANES);
            self.losses.extend(losses);
        } else {
            self.rows.extend(ones(lanes).map(|lane| bundle * LANES + lane));
            self.losses.extend(ones(lanes).map(|lane| losses[lane]));
        }
        lanes
    }

    /// Which of a bundle's rows to multiply by their divisors.
    #[inline]
    fn clearing(&mut self, bundles: &Bundles, bundle: usize) -> Option<Clearing> {
        let divisor = bundles.all[bundle].divisor.filter(|_| self.noise.is_finite())?;
        let first = bundles.parts(bundle)[1].first()?;
        let data = [
            &bundles.constants[first.factor as usize],
            &self.registers.evaluate(bundles, first.register).range().clone(),
        ];
        Some(widest(Weigh { divisor: self.registers.evaluate(bundles, divisor), data, noise: self.noise }))
    }

    /// Counts some of a bundle's rows by their ranges alone.
    fn drop_rows(&mut self, bundles: &Bundles, bundle: usize, lanes: u8) {
        let mut ranges = [Iv::ZERO; LANES];
        for part in bundles.parts(bundle)[0] {
            let (column, factor) = (&self.columns[part.column as usize], &bundles.constants[part.factor as usize]);
            let form = self.registers.form(bundles, part.register, column, &mut self.shifted);
            for lane in ones(lanes) {
                ranges[lane] = ranges[lane] + column.factor * factor.get(lane) * form.range().get(lane);
            }
        }
        self.floor = ones(lanes).fold(self.floor, |floor, lane| floor + ranges[lane].square());
        self.dropped.extend(ones(lanes).map(|lane| bundle * LANES + lane));
    }
}

/// The rows that seem to be enclosed better when they are multiplied by their divisor `d`, and by a positive scale
/// of at most `1/max |d|`. They then have no pole, and their error is a share of the residual, not of the data.
struct Clearing {
    lanes: u8,
    scales: Intervals,
    losses: [f64; LANES],
}

struct Weigh<'a> {
    divisor: &'a Affine,
    /// Two factors whose product is about the size of the data times the divisor.
    data: [&'a Intervals; 2],
    noise: f64,
}

impl Job for Weigh<'_> {
    type Output = Clearing;

    #[inline(always)]
    fn run<V: Vector>(self) -> Clearing {
        /// Between this and its inverse, a quotient is normal.
        const LARGE: f64 = 1e300;
        let divisor = self.divisor.range().load::<V>();
        let (most, least) = (divisor.mag(), divisor.mig());
        let usable = V::both(V::splat(LARGE).above(most), most.above(V::splat(1.0 / LARGE)));
        let scale = V::splat(1.0 - f64::EPSILON).div(most).keep(usable);
        let data = self.data[0].load::<V>().mag().mul(self.data[1].load::<V>().mag()).mul(scale);
        let loss = least.mul(scale).neg().plus(1.0).by(self.noise);
        let bent = data.mul(scale).mul(self.divisor.rest().load::<V>().span());
        let varied = most.sub(least).div(least).by(0.5);
        let lanes = V::bits(V::both(usable, data.mul(varied).mul(varied).above(loss.add(bent))));
        let mut losses = [0.0; LANES];
        loss.store(&mut losses);
        Clearing { lanes, scales: Intervals::points(scale), losses }
    }
}
