//! A small dense simplex method for many tiny linear programs. Nothing trusts its answers.
//!
//! Every column has finite bounds. A vertex is `n` active constraints, each a bound or a row, and
//! the tableau writes the columns that are not at a bound in terms of those. Its size therefore
//! grows with the *active* rows only, and a row can be added at any time for free. The dual method
//! restores feasibility after rows are added; the primal method follows a change of objective.
//!
//! Each method runs as one [`Job`], so that all its loops are compiled for the processor's vectors.

use super::cells::{Cells, Largest, add_multiple};
use super::rows::{Row, Rows};
use super::tableau::Tableau;
use crate::trusted::arith::vector::{Job, LANES, Vector, ones, widest};

const INACTIVE: u32 = u32::MAX;
/// The caller scales rows, columns and costs to about 1, so these tolerances are relative.
const FEASIBILITY: f64 = 1e-10;
const OPTIMALITY: f64 = 1e-11;
const PIVOT: f64 = 1e-9;
const DESCENT: f64 = 1e-9;
/// A step is lengthened by this factor, so that rounding cannot leave out the place that set it.
const PAST: f64 = 1.0 + 4.0 * f64::EPSILON;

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
    /// By place: the constraint; 1 at its lower limit, -1 at its upper and 0 if they agree; the distance between its
    /// limits; and its multiplier.
    active: Vec<u32>,
    side: Cells,
    span: Cells,
    reduced: Cells,
    tableau: Tableau,
    /// The columns at the vertex, then the forms as of the last pricing.
    point: Vec<f64>,
    objective: f64,
    /// The entering constraint in terms of the active ones.
    alpha: Cells,
    /// The constraint that could not be met, and the side that it was missed on.
    ray: Option<(usize, f64)>,
    /// The columns of the entering constraint or of the objective, and their coefficients.
    terms: Vec<(usize, f64)>,
    /// A bit for each place that the ratio test has reached.
    reached: Vec<u8>,
    direction: Vec<f64>,
    /// Roughly the operations spent so far.
    pub work: u64,
}

/// The side of a constraint with these limits, which is active at this one.
fn side_of((lower, upper): (f64, f64), side: f64) -> f64 {
    if lower == upper { 0.0 } else { side }
}

impl Simplex {
    /// Starts a program with these columns, each `(lower, upper, cost)`, and no rows.
    pub fn reset(&mut self, columns: impl ExactSizeIterator<Item = (f64, f64, f64)>) {
        self.columns = columns.len();
        self.width = self.rows.reset(self.columns);
        for list in [&mut self.side, &mut self.span, &mut self.reduced, &mut self.alpha] {
            list.reset(self.width / LANES);
        }
        for list in [&mut self.place, &mut self.active] {
            list.clear();
            list.extend(0..self.columns as u32);
        }
        self.tableau.reset(self.columns, self.width / LANES);
        self.reached.resize(self.width / LANES, 0);
        self.limits.clear();
        self.point.clear();
        self.point.resize(self.width, 0.0);
        (self.objective, self.ray) = (0.0, None);
        for (column, (lower, upper, cost)) in columns.enumerate() {
            let at_upper = cost < 0.0 || (cost == 0.0 && upper.abs() < lower.abs());
            let (value, side) = if at_upper { (upper, -1.0) } else { (lower, 1.0) };
            self.limits.push((lower, upper));
            (self.side[column], self.span[column]) = (side_of((lower, upper), side), upper - lower);
            (self.reduced[column], self.point[column]) = (cost, value);
            self.objective += cost * value;
        }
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
        let active = self.active.iter().enumerate().map(move |(place, &own)| (own as usize, sign * values[place]));
        let rows = active.chain(self.ray).filter(|&(constraint, value)| constraint >= self.columns && value != 0.0);
        rows.map(|(constraint, value)| (constraint - self.columns, value))
    }

    /// The dual method. The multipliers give a lower bound however it ends.
    pub fn solve(&mut self, cutoff: f64) -> Ending {
        self.ray = None;
        widest(Dual(self, cutoff))
    }

    /// The primal method, from a feasible vertex, for a new objective.
    pub fn reoptimise(&mut self, costs: impl Iterator<Item = (u32, f64)>) -> Ending {
        self.ray = None;
        self.terms.clear();
        self.terms.extend(costs.map(|(column, cost)| (column as usize, cost)));
        self.objective = self.terms.iter().map(|&(column, cost)| cost * self.point[column]).sum();
        widest(Primal(self))
    }

    /// Writes `terms` in terms of the active constraints, into `alpha`.
    #[inline(always)]
    fn express_terms<V: Vector>(&mut self) {
        self.alpha.0.iter_mut().for_each(|line| line.0 = [0.0; LANES]);
        for &(column, coefficient) in &self.terms {
            match self.place[column] {
                INACTIVE => {
                    add_multiple::<V>(&mut self.alpha.0, coefficient, self.tableau.row(column));
                    self.work += self.width as u64 / 4 + 4;
                }
                place => self.alpha[place as usize] += coefficient,
            }
        }
    }

    /// The same for a constraint.
    #[inline(always)]
    fn express<V: Vector>(&mut self, constraint: usize) {
        self.terms.clear();
        self.rows.expand(constraint, |column, coefficient| self.terms.push((column, coefficient)));
        self.express_terms::<V>();
    }

    /// Harris's ratio test with bound flipping: the place that leaves, and how much of the
    /// shortfall the flips left over.
    #[inline(always)]
    fn dual_ratio<V: Vector>(&mut self, side: f64, mut shortfall: f64) -> Option<(usize, f64)> {
        let (zero, least_pull, lines) = (V::splat(0.0), V::splat(PIVOT), self.width / LANES);
        self.work += 2 * self.columns as u64;
        loop {
            let (alpha, sides, costs) = (&self.alpha.0[..lines], &self.side.0[..lines], &self.reduced.0[..lines]);
            let mut step = V::splat(f64::INFINITY);
            for ((alpha, own), cost) in alpha.iter().zip(sides).zip(costs) {
                let (pull, cost) = (alpha.load::<V>().mul(own.load()).by(side), cost.load::<V>().mul(own.load()));
                step = V::select(pull.above(least_pull), cost.max(zero).plus(OPTIMALITY).div(pull), step).min(step);
            }
            let (step, mut reach, mut strongest) = (-step.neg().largest(), zero, Largest::<V>::above(0.0));
            for (line, (reached, span)) in self.reached[..lines].iter_mut().zip(&self.span.0).enumerate() {
                let own = sides[line].load::<V>();
                let (pull, cost) = (alpha[line].load::<V>().mul(own).by(side), costs[line].load::<V>().mul(own));
                let is_reached = V::both(pull.above(least_pull), pull.by(step * PAST).above(cost));
                (*reached, reach) = (V::bits(is_reached), reach.add(pull.mul(span.load()).keep(is_reached)));
                strongest.see(pull.keep(is_reached));
            }
            let (best, reach) = (strongest.index()?, reach.total());
            if reach >= shortfall - FEASIBILITY {
                return Some((best, shortfall));
            }
            shortfall -= reach;
            self.flip_reached();
        }
    }

    /// Moves each constraint that the ratio test has reached to its other limit. That turns its pull round.
    fn flip_reached(&mut self) {
        self.work += self.columns as u64 / 2;
        for line in 0..self.reached.len() {
            for place in ones(self.reached[line]).map(|lane| line * LANES + lane) {
                self.tableau.choose(place);
                self.shift(place, self.side[place] * self.span[place]);
                self.side[place] = -self.side[place];
            }
        }
    }

    /// How far the constraint at the chosen place can leave its limit, and the constraint and side that stop it.
    #[inline(always)]
    fn primal_ratio<V: Vector>(&mut self, place: usize) -> (f64, Option<(usize, f64)>) {
        let (sign, span) = (self.side[place], self.span[place]);
        self.direction.resize(self.direction.len().max(self.width), 0.0);
        self.direction[..self.width].fill(0.0);
        self.tableau.carry(sign, &mut self.direction);
        if let Some(own) = self.direction[..self.columns].get_mut(self.active[place] as usize) {
            *own = sign;
        }
        self.work += 2 * self.rows.cost() + self.columns as u64;
        let met = self.rows.first_met::<V>(&mut self.direction, span.min(1e30), [FEASIBILITY, PIVOT]);
        met.map_or((span, None), |(constraint, value, rate)| {
            let (lower, upper) = self.limits[constraint];
            let room = (if rate > 0.0 { upper - value } else { value - lower }).max(0.0);
            (room / rate.abs(), Some((constraint, -rate.signum())))
        })
    }

    /// Moves the value of the constraint at the chosen place, holding the others.
    #[inline(always)]
    fn shift(&mut self, place: usize, by: f64) {
        self.tableau.carry(by, &mut self.point);
        if let Some(own) = self.point[..self.columns].get_mut(self.active[place] as usize) {
            *own += by;
        }
        self.objective += by * self.reduced[place];
        self.work += self.tableau.len() as u64;
    }

    /// Makes `entering`, which `alpha` expresses, active at the chosen place.
    #[inline(always)]
    fn pivot<V: Vector>(&mut self, entering: usize, place: usize, side: f64) {
        let ((lower, upper), leaving, inverse) =
            (self.limits[entering], self.active[place] as usize, 1.0 / self.alpha[place]);
        self.tableau.eliminate::<V>(place, &self.alpha, inverse);
        if entering < self.columns {
            self.tableau.remove(entering);
            self.point[entering] = if side > 0.0 { lower } else { upper };
        }
        if leaving < self.columns {
            self.tableau.insert::<V>(leaving, place, &self.alpha, inverse);
        }
        let factor = self.reduced[place] * inverse;
        add_multiple::<V>(&mut self.reduced.0, -factor, &self.alpha.0);
        (self.reduced[place], self.side[place], self.span[place]) =
            (factor, side_of((lower, upper), side), upper - lower);
        self.rows.watch(leaving, Some(self.limits[leaving]));
        self.rows.watch(entering, None);
        (self.place[leaving], self.place[entering], self.active[place]) = (INACTIVE, place as u32, entering as u32);
        self.work += (self.tableau.len() * (self.width / 16 + 2) + 40) as u64;
    }
}

/// The dual method, with its cutoff.
struct Dual<'a>(&'a mut Simplex, f64);

impl Job for Dual<'_> {
    type Output = Ending;

    #[inline(always)]
    fn run<V: Vector>(self) -> Ending {
        let Dual(simplex, cutoff) = self;
        for _ in 0..3 * simplex.limits.len() + 20 {
            if simplex.objective > cutoff {
                return Ending::Cutoff;
            }
            simplex.rows.evaluate::<V>(&mut simplex.point);
            simplex.work += simplex.rows.cost();
            let Some((entering, value)) = simplex.rows.most_violated::<V>(FEASIBILITY) else { return Ending::Optimal };
            let (lower, upper) = simplex.limits[entering];
            let (side, shortfall) = (1.0_f64.copysign(lower - value), (lower - value).max(value - upper));
            simplex.express::<V>(entering);
            let Some((place, rest)) = simplex.dual_ratio::<V>(side, shortfall) else {
                simplex.ray = Some((entering, side));
                return Ending::Infeasible;
            };
            simplex.tableau.choose(place);
            simplex.shift(place, side * rest / simplex.alpha[place]);
            simplex.pivot::<V>(entering, place, side);
        }
        Ending::Stalled
    }
}

/// The primal method, for the objective in `terms`.
struct Primal<'a>(&'a mut Simplex);

impl Job for Primal<'_> {
    type Output = Ending;

    #[inline(always)]
    fn run<V: Vector>(self) -> Ending {
        let simplex = self.0;
        simplex.express_terms::<V>();
        std::mem::swap(&mut simplex.reduced, &mut simplex.alpha);
        simplex.rows.evaluate::<V>(&mut simplex.point);
        for _ in 0..2 * simplex.columns + 20 {
            let mut steepest = Largest::<V>::above(DESCENT);
            for (cost, side) in simplex.reduced.0.iter().zip(&simplex.side.0) {
                steepest.see(cost.load::<V>().mul(side.load()).neg());
            }
            let Some(place) = steepest.index() else { return Ending::Optimal };
            simplex.tableau.choose(place);
            let (length, blocking) = simplex.primal_ratio::<V>(place);
            if !length.is_finite() {
                break;
            }
            simplex.shift(place, simplex.side[place] * length);
            simplex.rows.advance::<V>(length);
            match blocking {
                Some((entering, side)) => {
                    simplex.express::<V>(entering);
                    simplex.pivot::<V>(entering, place, side);
                }
                None => simplex.side[place] = -simplex.side[place],
            }
        }
        Ending::Stalled
    }
}
