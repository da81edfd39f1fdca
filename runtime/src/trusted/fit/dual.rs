//! Bounds a vector of residuals `r` as a whole, by `w·r <= |w| |r|` for any weights `w`.
//!
//! The weighted sum of a table's rows is `Σ factorⱼ * (ratesⱼ·s + restⱼ)`. For fixed factors its least
//! value is linear in the coordinates `s`, and so is taken at a corner of their cube. At a corner each
//! factor is free by itself. So the sum's least value is found exactly, and no linear variable is split.

use super::table::Table;
use crate::trusted::arith::affine::DIRECTIONS;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar, dense, reverse};
use crate::trusted::system::Sweep;

/// More than all that underflow can take from a sum of products, or from the entries of a table.
const UNDERFLOW: f64 = 1e-300;

/// The last weighted sum.
#[derive(Default)]
pub(super) struct Sums {
    /// The weights' positive parts, and their negative parts' sizes.
    signed: [Vec<f64>; 2],
    /// For each column, its weighted sum at each corner; and the lower end of that times the factor.
    columns: Vec<Iv>,
    products: Vec<f64>,
    /// For each corner, a lower bound on the whole sum. Bit `l` of a corner says that `s[l]` is 1.
    corners: Vec<f64>,
    /// At least the weights' length.
    length: f64,
}

fn at_least(value: f64) -> Iv {
    Iv::new(value, f64::INFINITY)
}

fn at_most(value: f64) -> Iv {
    Iv::new(f64::NEG_INFINITY, value)
}

impl Table<'_> {
    /// Fills `sums`, and says whether the weights are usable: one for each row, of a length that is
    /// neither tiny nor huge.
    fn weigh(&mut self, weights: &[f64]) -> bool {
        let (rows, count) = (self.rows().len(), 1_usize << self.squares.nonlinear().len());
        let square = dense::dot(weights, weights);
        if weights.len() != rows || !(1e-200..1e200).contains(&square) {
            return false;
        }
        let Sums { signed: [plus, minus], columns, products, corners, length } = &mut self.sums;
        *length = square.sqrt() * (1.0 + (rows + 8) as f64 * f64::EPSILON);
        plus.clear();
        plus.extend(weights.iter().map(|weight| weight.max(0.0)));
        minus.clear();
        minus.extend(weights.iter().map(|weight| (-weight).max(0.0)));
        columns.resize(count * self.columns.len(), Iv::ZERO);
        products.resize(columns.len(), 0.0);
        corners.clear();
        corners.resize(count, 0.0);
        let underflow = Iv::new(-UNDERFLOW, UNDERFLOW).times(1.0 + *length);
        for ((column, sums), products) in
            self.columns.iter().zip(columns.chunks_mut(count)).zip(products.chunks_mut(count))
        {
            // The columns' ends have room for the rounding of all these sums. One that overflows gives the whole line.
            let end = |near: &[f64], far: &[f64]| dense::dot(plus, near) - dense::dot(minus, far);
            let rest = Iv::new(end(column.lower(), column.upper()), end(column.upper(), column.lower())) + underflow;
            let mut rates = [Iv::ZERO; DIRECTIONS];
            let mut own = 0;
            for (direction, entries) in column.rates() {
                rates[direction] = Iv::point(dense::dot(weights, entries));
                own |= 1 << direction;
            }
            for corner in 0..count {
                (sums[corner], products[corner]) = if corner & own == corner {
                    let signed = |&l: &usize| if corner >> l & 1 == 1 { rates[l] } else { -rates[l] };
                    let sum = column.directions.iter().map(signed).fold(rest, |sum, rate| sum + rate);
                    (sum, (column.factor * sum).lo())
                } else {
                    (sums[corner & own], products[corner & own])
                };
                corners[corner] = (at_least(corners[corner]) + at_least(products[corner])).lo();
            }
            self.work += (rows * (4 + column.directions.len()) / 4 + 6 * count) as u64;
        }
        true
    }

    /// A lower bound on the sum of the squares of the table's rows, from a weight for each.
    pub fn bound(&mut self, weights: &[f64]) -> f64 {
        if self.weigh(weights) { self.weighed_bound() } else { 0.0 }
    }

    fn weighed_bound(&self) -> f64 {
        let least = self.sums.corners.iter().copied().fold(f64::INFINITY, f64::min);
        if least > 0.0 { at_least(least).over(Iv::point(self.sums.length)).square().lo() } else { 0.0 }
    }

    /// A lower bound on what the sum holds besides the table's rows, given ranges for all slots.
    pub fn remainder(&self, slots: &[Iv]) -> f64 {
        let others = self.squares.others.iter().map(|&(slot, weight)| slots[slot] * weight);
        others.fold(self.squares.constant + self.floor, |sum, term| sum + term).lo()
    }

    /// Raises the sum's slot, and narrows the variables by its upper end. It keeps every feasible point
    /// of the sweep, and does nothing unless the sweep's box lies within the table's.
    pub(in crate::trusted) fn narrow(&mut self, sweep: &mut Sweep, weights: &[f64]) -> Option<()> {
        if !self.x.iter().zip(sweep.slots()).all(|(&own, range)| range.subset(own)) {
            return Some(());
        }
        let (slot, remainder, weighed) =
            (self.squares.slot, at_least(self.remainder(sweep.slots())), self.weigh(weights));
        sweep.narrow(slot, remainder + at_least(if weighed { self.weighed_bound() } else { 0.0 }))?;
        let room = (sweep.slots()[slot] - remainder).hi();
        if !(weighed && room.is_finite() && room > 0.0) {
            return Some(());
        }
        // The weighted sum is at most this at every point sought.
        let most = Iv::point(room).call(Func::Sqrt, &mut Regularity::Unknown).times(self.sums.length).hi();
        self.narrow_nonlinear(sweep, most)?;
        self.narrow_linear(sweep, most)
    }

    /// The sum is at least the line between its least values on two opposite faces of the cube.
    fn narrow_nonlinear(&self, sweep: &mut Sweep, most: f64) -> Option<()> {
        for (direction, &variable) in self.squares.nonlinear().iter().enumerate() {
            let mut faces = [f64::INFINITY; 2];
            for (corner, &least) in self.sums.corners.iter().enumerate() {
                faces[corner >> direction & 1] = faces[corner >> direction & 1].min(least);
            }
            let range = self.x[variable];
            if faces[0].max(faces[1]) > most && faces[0].min(faces[1]).is_finite() && range.rad().is_finite() {
                let [left, right] = faces.map(Iv::point);
                let allowed = at_most(most) - (left + right).times(0.5);
                let coordinate = reverse::mul(allowed, (right - left).times(0.5), Iv::new(-1.0, 1.0))?;
                sweep.narrow(variable, Iv::point(range.mid()) + coordinate.times(range.rad()))?;
            }
        }
        Some(())
    }

    /// For the factors of a point sought, the sum is at most `most` at some corner.
    fn narrow_linear(&mut self, sweep: &mut Sweep, most: f64) -> Option<()> {
        let Sums { columns, products, corners, .. } = &self.sums;
        let count = corners.len();
        for (index, &variable) in (1..).zip(self.squares.linear()) {
            let (column, mut kept) = (&self.columns[index], None::<Iv>);
            for corner in (0..count).filter(|&corner| corners[corner] <= most) {
                let others = (0..self.columns.len()).filter(|&other| other != index);
                let allowed =
                    others.fold(at_most(most), |left, other| left - at_least(products[other * count + corner]));
                let part = reverse::mul(allowed, columns[index * count + corner], column.factor);
                kept = [kept, part].into_iter().flatten().reduce(Iv::hull);
                self.work += 20 + 2 * self.columns.len() as u64;
                if kept == Some(column.factor) {
                    break;
                }
            }
            let range =
                if column.shift.is_some() { reverse::mul(kept?, column.scale(), self.x[variable]) } else { kept };
            sweep.narrow(variable, range?)?;
        }
        Some(())
    }
}
