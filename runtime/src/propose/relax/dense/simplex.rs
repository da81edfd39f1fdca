//! A small dense simplex method for many tiny linear programs. Nothing trusts its answers.
//!
//! Every column has finite bounds. A vertex is `n` active constraints, each a bound or a row, and
//! the tableau writes the columns that are not at a bound in terms of those. Its size therefore
//! grows with the *active* rows only, and a row can be added at any time for free. The dual method
//! restores feasibility after rows are added; the primal method follows a change of objective.

use super::rows::{Row, Rows};
use crate::trusted::arith::dense;

const INACTIVE: u32 = u32::MAX;
/// The caller scales rows, columns and costs to about 1, so these tolerances are relative.
const FEASIBILITY: f64 = 1e-10;
const OPTIMALITY: f64 = 1e-11;
const PIVOT: f64 = 1e-9;

/// How a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// At an optimal vertex.
    Optimal,
    /// The objective passed the cutoff.
    Cutoff,
    /// No point is feasible; the multipliers are a ray that shows it.
    Infeasible,
    /// Out of iterations.
    Stalled,
}

/// A linear program to minimise, and a vertex of it. Constraint `j` is the bounds of column `j`,
/// and the rows follow.
#[derive(Default)]
pub struct Simplex {
    columns: usize,
    /// The length of a row of the tableau: the columns, and zeros up to a whole number of vectors.
    width: usize,
    limits: Vec<(f64, f64)>,
    rows: Rows,
    /// Each constraint's place among the active ones.
    place: Vec<u32>,
    /// By place: the constraint; 1 at its lower limit, -1 at its upper and 0 if they agree; and its multiplier.
    active: Vec<u32>,
    side: Vec<f64>,
    reduced: Vec<f64>,
    /// The columns off their bounds, each with a row of the tableau.
    basic: Vec<u32>,
    tableau_row: Vec<u32>,
    tableau: Vec<f64>,
    /// The columns at the vertex, then the forms as of the last pricing.
    point: Vec<f64>,
    objective: f64,
    /// The entering constraint in terms of the active ones.
    alpha: Vec<f64>,
    /// The constraint that could not be met, and the side that it was missed on.
    ray: Option<(usize, f64)>,
    candidates: Vec<(u32, f64, f64)>,
    factors: Vec<f64>,
    direction: Vec<f64>,
    /// Roughly the operations spent so far.
    pub work: u64,
}

impl Simplex {
    /// Starts a program with these columns, each `(lower, upper, cost)`, and no rows.
    pub fn reset(&mut self, columns: impl Iterator<Item = (f64, f64, f64)>) {
        for list in [&mut self.side, &mut self.reduced, &mut self.point, &mut self.tableau] {
            list.clear();
        }
        for list in [&mut self.place, &mut self.active, &mut self.basic] {
            list.clear();
        }
        self.limits.clear();
        self.objective = 0.0;
        for (lower, upper, cost) in columns {
            let at_upper = cost < 0.0 || (cost == 0.0 && upper.abs() < lower.abs());
            let value = if at_upper { upper } else { lower };
            self.side.push(if lower == upper {
                0.0
            } else if at_upper {
                -1.0
            } else {
                1.0
            });
            self.limits.push((lower, upper));
            self.reduced.push(cost);
            self.point.push(value);
            self.objective += cost * value;
        }
        self.columns = self.limits.len();
        self.width = self.rows.reset(self.columns);
        self.point.resize(self.width, 0.0);
        self.reduced.resize(self.width, 0.0);
        self.place.extend(0..self.columns as u32);
        self.active.extend(0..self.columns as u32);
        self.tableau_row.resize(self.columns, 0);
        self.alpha.resize(self.width, 0.0);
        self.ray = None;
    }

    /// Adds a linear form of the columns for rows to use, and returns its index, which follows the columns'.
    pub fn add_form(&mut self, entries: impl Iterator<Item = (u32, f64)>) -> u32 {
        self.rows.add_form(entries)
    }

    /// Adds `lower <= row <= upper`, where the row is three multiples of columns or forms.
    pub fn add_row(&mut self, row: Row, lower: f64, upper: f64) {
        self.rows.push(row);
        self.rows.watch(self.limits.len(), Some((lower, upper)));
        self.limits.push((lower, upper));
        self.place.push(INACTIVE);
    }

    /// The vertex.
    pub fn point(&self) -> &[f64] {
        &self.point[..self.columns]
    }

    /// The objective at the vertex.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The rows with a multiplier that is not zero: positive at a lower limit, negative at an upper.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let (values, sign) = self.ray.map_or((&self.reduced, 1.0), |(_, side)| (&self.alpha, -side));
        let active =
            self.active.iter().zip(values).map(move |(&constraint, value)| (constraint as usize, sign * value));
        let rows = active.chain(self.ray).filter(|&(constraint, value)| constraint >= self.columns && value != 0.0);
        rows.map(|(constraint, value)| (constraint - self.columns, value))
    }

    /// The dual method. The multipliers give a lower bound however it ends.
    pub fn solve(&mut self, cutoff: f64) -> Ending {
        self.ray = None;
        for _ in 0..3 * self.limits.len() + 20 {
            if self.objective > cutoff {
                return Ending::Cutoff;
            }
            let Some((entering, shortfall)) = self.most_violated() else { return Ending::Optimal };
            self.express(entering);
            let side = shortfall.signum();
            let Some((place, rest)) = self.dual_ratio(side, shortfall.abs()) else {
                self.ray = Some((entering, side));
                return Ending::Infeasible;
            };
            self.shift(place, side * rest / self.alpha[place]);
            self.pivot(entering, place, side);
        }
        Ending::Stalled
    }

    /// The primal method, from a feasible vertex, for a new objective.
    pub fn reoptimise(&mut self, costs: impl Iterator<Item = (u32, f64)>) -> Ending {
        self.ray = None;
        self.reduced.fill(0.0);
        self.objective = 0.0;
        for (column, cost) in costs {
            self.objective += cost * self.point[column as usize];
            let (n, column) = (self.width, column as usize);
            match self.place[column] {
                INACTIVE => {
                    dense::axpy(&mut self.reduced, cost, &self.tableau[self.tableau_row[column] as usize * n..][..n])
                }
                place => self.reduced[place as usize] += cost,
            }
        }
        self.rows.evaluate(&mut self.point);
        for _ in 0..2 * self.columns + 20 {
            let (mut place, mut steepest) = (0, -1e-9);
            for (index, (cost, side)) in self.reduced.iter().zip(&self.side).enumerate() {
                if cost * side < steepest {
                    (place, steepest) = (index, cost * side);
                }
            }
            if steepest >= -1e-9 {
                return Ending::Optimal;
            }
            let (length, blocking) = self.primal_ratio(place);
            if !length.is_finite() {
                break;
            }
            self.shift(place, self.side[place] * length);
            self.rows.advance(length);
            match blocking {
                Some((entering, side)) => {
                    self.express(entering);
                    self.pivot(entering, place, side);
                }
                None => self.side[place] = -self.side[place],
            }
        }
        Ending::Stalled
    }

    /// The constraint that the vertex misses by most, and what its value lacks.
    fn most_violated(&mut self) -> Option<(usize, f64)> {
        self.rows.evaluate(&mut self.point);
        self.work += self.rows.cost();
        let (constraint, value) = self.rows.most_violated(FEASIBILITY)?;
        let (lower, upper) = self.limits[constraint];
        Some((constraint, if lower - value > value - upper { lower - value } else { upper - value }))
    }

    /// Writes a constraint in terms of the active ones, into `alpha`.
    fn express(&mut self, constraint: usize) {
        let n = self.width;
        self.alpha.fill(0.0);
        self.rows.expand(constraint, |column, coefficient| match self.place[column] {
            INACTIVE => {
                dense::axpy(&mut self.alpha, coefficient, &self.tableau[self.tableau_row[column] as usize * n..][..n]);
                self.work += n as u64 / 4 + 4;
            }
            place => self.alpha[place as usize] += coefficient,
        });
    }

    fn range(&self, place: usize) -> f64 {
        let (lower, upper) = self.limits[self.active[place] as usize];
        upper - lower
    }

    /// Harris's ratio test with bound flipping: the place that leaves, and how much of the
    /// shortfall the flips left over.
    fn dual_ratio(&mut self, side: f64, mut shortfall: f64) -> Option<(usize, f64)> {
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.resize(self.columns + 1, (0, 0.0, 0.0));
        let mut count = 0;
        for (place, ((alpha, own), cost)) in self.alpha.iter().zip(&self.side).zip(&self.reduced).enumerate() {
            let pull = alpha * own * side;
            candidates[count] = (place as u32, pull, cost * own);
            count += usize::from(pull > PIVOT);
        }
        candidates.truncate(count);
        self.work += 2 * self.columns as u64;
        let mut chosen = None;
        while !candidates.is_empty() {
            let ratio =
                |&(_, pull, cost): &(u32, f64, f64)| (if cost > 0.0 { cost + OPTIMALITY } else { OPTIMALITY }) / pull;
            let step = candidates.iter().map(ratio).fold(f64::INFINITY, |a, b| if b < a { b } else { a });
            let (mut reach, mut best, mut strongest) = (0.0, 0, 0.0);
            for &(place, pull, _) in candidates.iter().filter(|(_, pull, cost)| *cost <= step * pull) {
                reach += pull * self.range(place as usize);
                if pull > strongest {
                    (best, strongest) = (place as usize, pull);
                }
            }
            if strongest == 0.0 {
                break;
            }
            if reach >= shortfall - FEASIBILITY {
                chosen = Some((best, shortfall));
                break;
            }
            shortfall -= reach;
            self.work += 3 * candidates.len() as u64;
            candidates.retain(|&(place, pull, cost)| {
                let (place, passed) = (place as usize, cost <= step * pull);
                if passed {
                    self.shift(place, self.side[place] * self.range(place));
                    self.side[place] = -self.side[place];
                }
                !passed
            });
        }
        self.candidates = candidates;
        chosen
    }

    /// How far an active constraint can leave its limit, and the constraint and side that stop it.
    fn primal_ratio(&mut self, place: usize) -> (f64, Option<(usize, f64)>) {
        let (sign, range) = (self.side[place], self.range(place));
        self.direction.clear();
        self.direction.resize(self.width, 0.0);
        for (&column, row) in self.basic.iter().zip(self.tableau.chunks_exact(self.width)) {
            self.direction[column as usize] = sign * row[place];
        }
        if let Some(own) = self.direction[..self.columns].get_mut(self.active[place] as usize) {
            *own = sign;
        }
        self.work += 2 * self.rows.cost() + self.columns as u64;
        let met = self.rows.first_met(&mut self.direction, range.min(1e30), [FEASIBILITY, PIVOT]);
        met.map_or((range, None), |(constraint, value, rate)| {
            let (lower, upper) = self.limits[constraint];
            let room = (if rate > 0.0 { upper - value } else { value - lower }).max(0.0);
            (room / rate.abs(), Some((constraint, -rate.signum())))
        })
    }

    /// Moves one active constraint's value, holding the others.
    fn shift(&mut self, place: usize, by: f64) {
        for (&column, row) in self.basic.iter().zip(self.tableau.chunks_exact(self.width)) {
            self.point[column as usize] += by * row[place];
        }
        if let Some(own) = self.point[..self.columns].get_mut(self.active[place] as usize) {
            *own += by;
        }
        self.objective += by * self.reduced[place];
        self.work += self.basic.len() as u64;
    }

    /// Makes `entering`, which `alpha` expresses, active at `place`.
    fn pivot(&mut self, entering: usize, place: usize, side: f64) {
        let n = self.width;
        let (lower, upper) = self.limits[entering];
        if entering < self.columns {
            let (row, last) = (self.tableau_row[entering] as usize, self.basic.len() - 1);
            self.tableau.copy_within(last * n.., row * n);
            self.tableau.truncate(last * n);
            self.tableau_row[self.basic[last] as usize] = row as u32;
            self.basic.swap_remove(row);
            self.point[entering] = if side > 0.0 { lower } else { upper };
        }
        let inverse = 1.0 / self.alpha[place];
        self.factors.clear();
        for row in self.tableau.chunks_exact_mut(n) {
            self.factors.push(row[place] * inverse);
            row[place] = 0.0;
        }
        // With these, the update below also writes the new column.
        self.alpha[place] = -1.0;
        dense::rank_one(&mut self.tableau, n, &self.factors, &self.alpha);
        let factor = std::mem::take(&mut self.reduced[place]) * inverse;
        dense::axpy(&mut self.reduced, -factor, &self.alpha);

        let leaving = self.active[place] as usize;
        if leaving < self.columns {
            self.tableau_row[leaving] = self.basic.len() as u32;
            self.basic.push(leaving as u32);
            self.tableau.extend(self.alpha.iter().map(|entry| -entry * inverse));
        }
        self.rows.watch(leaving, Some(self.limits[leaving]));
        self.rows.watch(entering, None);
        self.place[leaving] = INACTIVE;
        self.place[entering] = place as u32;
        self.active[place] = entering as u32;
        self.side[place] = if lower == upper { 0.0 } else { side };
        self.work += (self.basic.len() * (n / 16 + 2) + 40) as u64;
    }
}
