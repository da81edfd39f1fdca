//! Weights that narrow one variable to its confidence interval.
//!
//! The points whose squares add up to less than the goal lie about in an ellipsoid. The residuals at its
//! two extreme points along a variable are the weights that cut the variable's range there.

use super::lifted::Lifted;
use super::normal::Normal;
use crate::trusted::arith::dense;
use crate::trusted::fit::Table;
use crate::trusted::search::Workbench;

/// A variable is tried if its confidence interval seems to be within this share of its range.
const PROMISING: f64 = 0.6;

#[derive(Default)]
pub struct Ellipsoid {
    scales: Vec<f64>,
    rates: Vec<Vec<f64>>,
    system: Normal,
    direction: Vec<f64>,
    tilt: Vec<f64>,
    weights: Vec<f64>,
    pub work: u64,
}

impl Ellipsoid {
    /// `lifted` is written about its solution, which has these weights and leaves `room` below the goal.
    pub fn narrow(
        &mut self,
        bench: &mut Workbench,
        (table, lifted): (&mut Table, &Lifted),
        weights: &[f64],
        room: f64,
    ) -> Option<()> {
        let (n, linear, rows) = (lifted.unknowns(), lifted.base.len(), weights.len());
        // A row whose own width is large beside the room says little, and is scaled down.
        let widths = lifted.ends[0].iter().zip(&lifted.ends[1]).map(|(lo, hi)| 0.25 * (hi - lo) * (hi - lo));
        self.scales.clear();
        self.scales.extend(widths.map(|square| (1.0 + square * rows as f64 / room).sqrt().recip()));
        self.rates.resize_with(n, Vec::new);
        for (unknown, rates) in self.rates.iter_mut().enumerate() {
            let sides = lifted.rates(unknown, 0).iter().zip(lifted.rates(unknown, 1));
            rates.clear();
            rates.extend(sides.zip(&self.scales).map(|((lo, hi), scale)| 0.5 * (lo + hi) * scale));
        }
        self.system.gram(&self.rates);
        let reach = |j: usize| (lifted.base[j] - lifted.ranges[j].0).max(lifted.ranges[j].1 - lifted.base[j]);
        let factors = n - lifted.products.len();
        let radius = |unknown: usize| match unknown {
            _ if unknown < linear => 0.5 * (lifted.ranges[unknown].1 - lifted.ranges[unknown].0),
            _ if unknown < factors => 1.0,
            _ => {
                reach(lifted.products[unknown - factors].0).min(lifted.base[lifted.products[unknown - factors].0].abs())
            }
        };
        (0..n).for_each(|unknown| *self.system.at(unknown, unknown) += room / (n as f64 * radius(unknown).powi(2)));
        self.system.factor();
        self.work += (n * rows + n * n * (rows / 8 + 4) + n * n * n / 3) as u64;
        for unknown in 0..factors {
            self.direction.clear();
            self.direction.extend((0..n).map(|other| f64::from(other == unknown)));
            self.system.solve(&mut self.direction);
            let variance = self.direction[unknown];
            if !(variance > 0.0 && n as f64 * room * variance < (PROMISING * radius(unknown)).powi(2)) {
                continue;
            }
            self.tilt.clear();
            self.tilt.resize(rows, 0.0);
            self.rates.iter().zip(&self.direction).for_each(|(rates, &by)| dense::axpy(&mut self.tilt, by, rates));
            self.tilt.iter_mut().zip(&self.scales).for_each(|(tilt, scale)| *tilt *= scale);
            let length = (room / dense::dot(&self.tilt, &self.tilt)).sqrt();
            for sign in [1.0, -1.0] {
                weights.clone_into(&mut self.weights);
                dense::axpy(&mut self.weights, sign * length, &self.tilt);
                bench.weigh_rows(table, &self.weights)?;
            }
            self.work += (n * rows / 4 + 2 * n * n) as u64;
        }
        Some(())
    }
}
