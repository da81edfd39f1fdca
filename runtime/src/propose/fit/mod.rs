//! Proposals for a sum of squares: weights that bound it, where to split, and local fits.
//!
//! A box is first tried on a few of the rows, and on more only while that may close it. `lifted` writes
//! the convex problem whose residuals are the weights, and `interior` solves it, a `piece` at a time. `ellipsoid` finds weights
//! that narrow the variables, `blame` chooses the split, and `descent` and `starts` look for witnesses.

mod blame;
mod descent;
mod ellipsoid;
mod interior;
mod lifted;
mod normal;
mod piece;
mod shift;
mod starts;

use super::primal::Primal;
use crate::trusted::arith::{Iv, dense};
use crate::trusted::fit::{Squares, Table};
use crate::trusted::search::{Incumbent, Settings, Split, Workbench};
use crate::trusted::system::System;
use blame::{Blame, Solved};
use ellipsoid::Ellipsoid;
use interior::Interior;
use lifted::Lifted;
pub use normal::Normal;
use shift::Shifts;
use starts::Starts;

/// A box is first tried on about this many rows, or this many for each variable if that is more.
const FIRST_ROWS: usize = 32;
const ROWS_PER_VARIABLE: usize = 4;
/// Each further try has at least this many times the rows. With fewer, the tries before it would cost more than it.
const GROWTH: usize = 4;
/// More rows are useless while the enclosures' widths hide all but this share of the squares.
const HIDDEN: f64 = 0.1;
/// The next try has this many times the rows that seem to be needed.
const SPARE: f64 = 1.5;

pub struct Fit<'a> {
    system: &'a System<'a>,
    table: Table<'a>,
    shifts: Shifts,
    lifted: Lifted,
    interior: Interior,
    ellipsoid: Ellipsoid,
    blame: Blame<'a>,
    starts: Starts<'a>,
    /// The box of the last relaxation, and at its solution the coordinates and the products' errors.
    x: Vec<Iv>,
    coordinates: Vec<f64>,
    strains: Vec<f64>,
}

impl<'a> Fit<'a> {
    /// For a problem whose objective is a suitable sum of squares.
    pub fn find(system: &'a System<'a>, settings: &'a Settings, seed: u64) -> Option<Box<Fit<'a>>> {
        let table = Table::find(system)?;
        Some(Box::new(Fit {
            system,
            shifts: Shifts::default(),
            lifted: Lifted::default(),
            interior: Interior::default(),
            ellipsoid: Ellipsoid::default(),
            blame: Blame::new(table.twin()),
            starts: Starts::new(table.twin(), settings, seed),
            x: Vec::new(),
            coordinates: Vec::new(),
            strains: Vec::new(),
            table,
        }))
    }

    pub fn squares(&self) -> &Squares {
        self.table.squares()
    }

    /// The operations spent on bounding so far, roughly.
    pub fn work(&self) -> u64 {
        self.table.work + self.interior.work + self.ellipsoid.work + self.blame.table.work
    }

    /// Has the bench bound and narrow its box.
    pub fn contract(&mut self, bench: &mut Workbench) -> Option<()> {
        bench.variables().clone_into(&mut self.x);
        self.table.load(&self.x);
        let squares = self.table.squares().clone();
        let is_free = |column: usize, change: f64| {
            let (range, bounds) =
                (self.x[squares.linear()[column - 1]], self.system.bounds[squares.linear()[column - 1]]);
            let is_near = |bound: Iv| bound.mig() > 0.0 && (range - bound).mag() < change * bound.mig() && change < 1.0;
            !bounds.lower.is_some_and(is_near) && !bounds.upper.is_some_and(is_near)
        };
        self.shifts = Shifts::choose(&mut self.table, is_free);
        self.shifts.apply(&mut self.table);
        let all = squares.bundles();
        self.table.noise =
            ((bench.slots()[squares.slot()].hi() - self.table.remainder(bench.slots())) / squares.rows() as f64).sqrt();
        let at_least =
            |count: usize| Some(count.next_power_of_two()).filter(|count| 3 * count <= 2 * all).unwrap_or(all);
        let (mut added, mut bundles) =
            (0, at_least(squares.bundles_with(FIRST_ROWS.max(ROWS_PER_VARIABLE * self.x.len()))));
        loop {
            self.table.add(added..bundles);
            let goal = bench.slots()[squares.slot()].hi() - self.table.remainder(bench.slots());
            let guess = (added > 0).then(|| self.lifted.base.clone());
            self.lifted.build(&self.table, guess.as_deref());
            self.interior.solve(&self.lifted, &mut self.table, goal);
            bench.weigh_rows(&mut self.table, &self.interior.weights)?;
            let (value, [lower, upper]) = (self.interior.value, &self.interior.ends);
            let unhidden: f64 = lower.iter().zip(upper).map(|(lo, hi)| lo.abs().max(hi.abs()).powi(2)).sum();
            let unhidden = unhidden + dense::dot(self.table.losses(), self.table.losses());
            self.recentre();
            let needed = SPARE * goal / value * bundles as f64;
            if bundles == all || !goal.is_finite() || !(needed < SPARE * all as f64 || value > HIDDEN * unhidden) {
                let room = goal - self.interior.bound;
                if room > 0.0 && room.is_finite() {
                    self.ellipsoid.narrow(bench, (&mut self.table, &self.lifted), &self.interior.weights, room)?;
                }
                return Some(());
            }
            (added, bundles) = (bundles, at_least((needed.min(all as f64) as usize).max(GROWTH * bundles)));
        }
    }

    /// Writes the relaxation about its solution.
    fn recentre(&mut self) {
        let (moves, rest) = self.interior.point.split_at(self.lifted.base.len());
        let (coordinates, products) = rest.split_at(self.table.squares().nonlinear().len());
        coordinates.clone_into(&mut self.coordinates);
        self.strains.clear();
        let pairs = self.lifted.products.iter().zip(products);
        self.strains.extend(pairs.map(|(&(j, direction), product)| product - moves[j] * coordinates[direction]));
        self.lifted.base.iter_mut().zip(moves).for_each(|(base, by)| *base += by);
        self.lifted.rebuild(&self.table);
    }

    /// Where to split the box that was last contracted, which has these ranges now.
    pub fn split(&mut self, x: &[Iv], root: &[Iv]) -> Option<Split> {
        let (table, shifts, lifted) = (&self.table, &self.shifts, &self.lifted);
        self.blame.choose(
            Solved { table, shifts, lifted, coordinates: &self.coordinates, strains: &self.strains },
            x,
            root,
        )
    }

    /// Gives the local fits their share of work: from the last relaxation's solution if `in_box`.
    pub fn look(&mut self, primal: &mut Primal, incumbent: &Incumbent, slots: &[Iv], in_box: bool) {
        let mut hint: Vec<f64> = slots[..self.system.variables()].iter().map(|range| range.mid()).collect();
        for (&j, coordinate) in self.squares().nonlinear().iter().zip(&self.coordinates).filter(|_| in_box) {
            let at = self.x[j].mid() + coordinate * self.x[j].rad();
            hint[j] = if at.is_finite() { at } else { hint[j] };
        }
        let work = self.work();
        self.starts.visit(primal, incumbent, hint, work);
    }
}
