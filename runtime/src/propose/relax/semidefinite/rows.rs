//! The semidefinite program of one box.
//!
//! Each open binary is written as a sign `u`, and place 0 has the number 1. The unknown matrix `Y` stands
//! for their products, so it is positive semidefinite and has ones on its diagonal. Each row is a product
//! of two factors whose sign is known, multiplied out into entries of `Y`.

use crate::propose::relax::plan::merge;
use crate::trusted::arith::Iv;
use crate::trusted::contract::squares::{Affine, Quadratics};
use std::collections::HashSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

/// A coefficient below this share of its row's largest is what rounding has left of a zero.
const NEGLIGIBLE: f64 = 1e-12;
/// The costs of the products count as at least this share of all costs.
const LEAST_UNIT: f64 = 0.01;
/// The pair of a product that no row has yet.
const UNSEEN: u32 = u32::MAX;

/// A product that is zero, or is not negative. It means the same on every box.
pub struct Fact {
    pub factors: [Affine; 2],
    pub is_zero: bool,
}

impl Fact {
    /// That a whole number `t` has `t (t - 1) >= 0`.
    pub fn gap(t: Affine, is_zero: bool) -> Fact {
        Fact { factors: [Affine { constant: t.constant - 1.0, terms: t.terms.clone() }, t], is_zero }
    }
}

/// `scale` times a fact, as `constant` plus some of the program's entries.
pub struct Row {
    pub fact: Arc<Fact>,
    pub is_zero: bool,
    pub scale: f64,
    pub constant: f64,
    /// Where its entries end. They start where those of the row before end.
    pub end: usize,
    pub multiplier: f64,
    /// Whether it follows from the box, and is not a cut.
    pub is_given: bool,
    key: u64,
}

pub struct Program<'q> {
    quadratics: &'q Quadratics,
    /// The variable of each place after the first, and its middle.
    pub open: Vec<(usize, f64)>,
    /// For 1 and then each variable: its place, and the `a` and `b` for which it is `a + b u`.
    factors: Vec<(usize, f64, f64)>,
    /// The entries of `Y` off its diagonal that are in use, and for each entry its index among them.
    pub pairs: Vec<[u32; 2]>,
    indices: Vec<u32>,
    /// The objective is `offset + unit * Σ cost * pair`.
    pub costs: Vec<(u32, f64)>,
    pub offset: f64,
    pub unit: f64,
    pub rows: Vec<Row>,
    pub entries: Vec<(u32, f64)>,
    keys: HashSet<u64>,
    pub work: u64,
}

fn norm(entries: &[(u32, f64)]) -> f64 {
    entries.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt()
}

impl<'q> Program<'q> {
    /// The program with no rows. Each range must be one whole number, or two.
    pub fn new(quadratics: &'q Quadratics, ranges: &[Iv], objective: usize) -> Self {
        let (mut open, mut factors) = (Vec::new(), vec![(0, 1.0, 0.0)]);
        for (variable, range) in ranges.iter().enumerate() {
            open.extend((!range.is_point()).then_some((variable, range.mid())));
            factors.push(if range.is_point() { (0, range.mid(), 0.0) } else { (open.len(), range.mid(), 0.5) });
        }
        let (size, (pairs, costs, rows, entries, keys)) = (open.len() + 1, Default::default());
        let indices = vec![UNSEEN; size * size];
        let mut program = Program {
            quadratics,
            open,
            factors,
            pairs,
            indices,
            costs,
            offset: 0.0,
            unit: 1.0,
            rows,
            entries,
            keys,
            work: 0,
        };
        let (offset, costs) = program.multiply_out(&[Affine { constant: 0.0, terms: vec![(objective, 1.0)] }, ONE]);
        // The costs of one variable's products then have a length of about 1.
        let products: Vec<_> = costs.iter().copied().filter(|entry| !(entry.0 as usize).is_multiple_of(size)).collect();
        let unit = (norm(&products).max(LEAST_UNIT * norm(&costs)) / (size as f64).sqrt()).max(f64::MIN_POSITIVE);
        program.costs = costs.into_iter().map(|(entry, cost)| (program.pair(entry), cost / unit)).collect();
        Program { offset, unit, ..program }
    }

    /// The order of `Y`.
    pub fn size(&self) -> usize {
        self.open.len() + 1
    }

    /// For each place, the length of its costs.
    pub fn cost_lengths(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.size()];
        for &(pair, cost) in &self.costs {
            self.pairs[pair as usize].into_iter().for_each(|place| squares[place as usize] += cost * cost);
        }
        squares.into_iter().map(f64::sqrt).collect()
    }

    /// Terms in two places each, whose sum is the factor.
    fn write(&self, factor: &Affine) -> Vec<([usize; 2], f64)> {
        let mut written = vec![([0, 0], factor.constant)];
        for &(slot, weight) in &factor.terms {
            for &(factors, coefficient) in self.quadratics.get(slot).unwrap_or(&[]) {
                let ([(p, a, b), (q, c, d)], size) =
                    (factors.map(|k| self.factors[k as usize]), weight * coefficient.mid());
                written[0].1 += size * a * c;
                let parts = [([p, 0], b * c), ([q, 0], a * d), ([p, q], b * d)];
                written.extend(parts.into_iter().filter(|part| part.1 != 0.0).map(|(at, part)| (at, size * part)));
            }
        }
        written
    }

    /// A linear factor's coefficient at each place.
    pub fn linear(&self, factor: &Affine) -> Vec<(u32, f64)> {
        let mut entries = self.write(factor).into_iter().map(|(at, value)| (at[0] as u32, value)).collect();
        merge(&mut entries);
        entries
    }

    /// The factor with these coefficients at the places.
    pub fn affine(&self, coefficients: impl Iterator<Item = (usize, f64)>) -> Affine {
        let mut factor = Affine { constant: 0.0, terms: Vec::new() };
        for (place, coefficient) in coefficients {
            match place.checked_sub(1).map(|index| self.open[index]) {
                None => factor.constant += coefficient,
                Some((variable, middle)) => {
                    factor.constant -= 2.0 * middle * coefficient;
                    factor.terms.push((variable, 2.0 * coefficient));
                }
            }
        }
        factor
    }

    /// A product's constant, and its entries by their positions in `Y`.
    fn multiply_out(&mut self, factors: &[Affine; 2]) -> (f64, Vec<(u32, f64)>) {
        let ([left, right], size) = (factors.each_ref().map(|factor| self.write(factor)), self.size());
        let (mut constant, mut entries) = (0.0, Vec::new());
        for (&(a, x), &(b, y)) in left.iter().flat_map(|a| right.iter().map(move |b| (a, b))) {
            // No more than two of the four places are past 0.
            let (p, q) = (a[0] + b[1], a[1] + b[0]);
            if p == q {
                constant += x * y;
            } else {
                entries.push(((p.max(q) * size + p.min(q)) as u32, x * y));
            }
        }
        self.work += 300 + 20 * entries.len() as u64;
        let largest = entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        merge(&mut entries);
        entries.retain(|entry| entry.1.abs() > NEGLIGIBLE * largest);
        (constant, entries)
    }

    fn pair(&mut self, position: u32) -> u32 {
        let size = self.size() as u32;
        if self.indices[position as usize] == UNSEEN {
            self.indices[position as usize] = self.pairs.len() as u32;
            self.pairs.push([position / size, position % size]);
        }
        self.indices[position as usize]
    }

    /// Makes a row of a fact, whose multiplier in the objective's units is `weight`, and says whether it is new.
    pub fn add(&mut self, fact: Arc<Fact>, weight: f64, is_given: bool) -> bool {
        let (constant, entries) = self.multiply_out(&fact.factors);
        let (scale, mut hasher) = (1.0 / norm(&entries), DefaultHasher::new());
        let scaled = entries.iter().map(|&(position, entry)| (position, scale * entry));
        scaled
            .clone()
            .chain([(0, scale * constant)])
            .for_each(|(at, entry)| (at, (entry as f32).to_bits()).hash(&mut hasher));
        let (key, multiplier) = (hasher.finish(), weight / (scale * self.unit));
        let may_bind = fact.is_zero || constant < entries.iter().map(|entry| entry.1.abs()).sum::<f64>();
        if !(scale.is_normal() && may_bind) {
            return false;
        }
        if !self.keys.insert(key) {
            // Facts that differ only in fixed variables have become one.
            if weight != 0.0 {
                self.rows
                    .iter_mut()
                    .find(|row| row.key == key)
                    .into_iter()
                    .for_each(|row| row.multiplier += multiplier);
            }
            return false;
        }
        for (position, entry) in scaled {
            let pair = self.pair(position);
            self.entries.push((pair, entry));
        }
        let (is_zero, constant, end) = (fact.is_zero, scale * constant, self.entries.len());
        self.rows.push(Row { fact, is_zero, scale, constant, end, multiplier, is_given, key });
        true
    }

    /// A row's multiplier on its fact, in the objective's units.
    pub fn weight(&self, row: &Row) -> f64 {
        row.multiplier * row.scale * self.unit
    }

    /// Removes the cuts that have no multiplier.
    pub fn prune(&mut self) {
        let (mut start, mut kept) = (0, 0);
        self.rows.retain_mut(|row| {
            let (own, stays) = (std::mem::replace(&mut start, row.end)..row.end, row.is_given || row.multiplier != 0.0);
            if stays {
                row.end = kept + own.len();
                self.entries.copy_within(own, std::mem::replace(&mut kept, row.end));
            } else {
                self.keys.remove(&row.key);
            }
            stays
        });
        self.entries.truncate(kept);
    }
}

/// The factor that leaves the other as it is.
pub const ONE: Affine = Affine { constant: 1.0, terms: Vec::new() };
