//! The least value of an expansion's objective: a small branch and bound on its polynomials.
//!
//! Halving a polynomial costs far less than making it, and needs only doubles, since its large terms have already
//! cancelled. The invariant: each feasible point below the ceiling is in a cell whose bound is at most its value.

use super::bernstein::Grid;
use super::expand::{Axis, Case, Expansion, Polynomial};
use super::space::MOST_VARIABLES;
use crate::trusted::arith::{Iv, Regularity, Scalar};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

/// The most operations of one search. Beyond it, splitting the box gives easier polynomials.
const BUDGET: u64 = 40_000_000;
/// Roughly the operations of a cell for each coefficient, apart from the averages; and for the cell itself.
const SCAN_WORK: u64 = 24;
const CELL_WORK: u64 = 500;
/// A cell is no narrower than this share of the domain, so that its middle is exact.
const NARROWEST: f64 = 1.0 / (1_u64 << 50) as f64;
/// A term of the objective below this share of the tolerance joins the constant, which lowers the degree.
const NEGLIGIBLE: f64 = 1e-3;

/// What the search found. Only `bound` and `ranges` are proven.
pub struct Lowest {
    /// A lower bound on the objective at the feasible points below the ceiling.
    pub bound: f64,
    /// For each variable that was expanded in, a range that holds those points.
    pub ranges: Vec<(usize, Iv)>,
    /// For each such variable, its value where the objective seems to be least.
    pub point: Vec<(usize, f64)>,
    /// How uncertain the models are there.
    pub slack: f64,
}

/// A part of the domain, in one case.
struct Cell {
    bound: f64,
    /// Along each axis, the part as shares of the domain.
    shares: [Iv; MOST_VARIABLES],
    grid: Grid,
    objective: Vec<Iv>,
    /// The forms that are not negative at a feasible point, but for those that hold on the whole cell.
    conditions: Vec<Vec<Iv>>,
}

impl Ord for Cell {
    fn cmp(&self, other: &Cell) -> Ordering {
        other.bound.total_cmp(&self.bound)
    }
}

impl PartialOrd for Cell {
    fn partial_cmp(&self, other: &Cell) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cell {
    fn eq(&self, other: &Cell) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cell {}

fn range(form: impl IntoIterator<Item = Iv>) -> Iv {
    form.into_iter().reduce(Iv::hull).expect("a form has a coefficient")
}

impl Cell {
    /// Raises the bound. `None` proves that no point of the cell meets its conditions below the ceiling.
    ///
    /// Where `g >= 0`, the objective `f` is at least `f - λ g` for any `λ >= 0`.
    fn bounded(mut self, ceiling: f64) -> Option<Cell> {
        self.conditions.retain(|form| range(form.iter().copied()).lo() < 0.0);
        self.bound = self.bound.max(range(self.objective.iter().copied()).lo());
        for form in &self.conditions {
            (range(form.iter().copied()).hi() >= 0.0).then_some(())?;
            let multiplier = self.multiplier(form);
            if multiplier > 0.0 {
                let lagrangian = self.objective.iter().zip(form).map(|(&f, g)| f - g.times(multiplier));
                self.bound = self.bound.max(range(lagrangian).lo());
            }
        }
        (self.bound < ceiling).then_some(self)
    }

    /// The multiple of a condition that best matches the objective's rise across the cell.
    fn multiplier(&self, condition: &[Iv]) -> f64 {
        let rise = |form: &[Iv], axis: usize| {
            let signed =
                |bits: usize| form[self.grid.corner(bits)].mid() * if bits >> axis & 1 == 1 { 1.0 } else { -1.0 };
            (0..1 << MOST_VARIABLES).map(signed).sum::<f64>()
        };
        let axes = (0..MOST_VARIABLES).filter(|&axis| self.grid.degree(axis) > 0);
        let rises = axes.map(|axis| (rise(&self.objective, axis), rise(condition, axis)));
        let (along, norm) = rises.fold((0.0, 0.0), |(along, norm), (f, g)| (along + f * g, norm + g * g));
        along / norm
    }

    /// The corner that meets the conditions with the least objective, and that objective.
    fn best_corner(&self, axes: usize) -> Option<(Iv, [f64; MOST_VARIABLES])> {
        let meets = |&bits: &usize| self.conditions.iter().all(|form| form[self.grid.corner(bits)].lo() >= 0.0);
        let value = |bits: usize| self.objective[self.grid.corner(bits)];
        let bits = (0..1 << axes).filter(meets).min_by(|&a, &b| value(a).mid().total_cmp(&value(b).mid()))?;
        let end = |axis: usize| if bits >> axis & 1 == 1 { self.shares[axis].hi() } else { self.shares[axis].lo() };
        Some((value(bits), std::array::from_fn(end)))
    }

    /// The axis along which the objective, or a condition that is in doubt, changes most for its range.
    fn axis(&self) -> Option<usize> {
        let forms = || std::iter::once(&self.objective).chain(&self.conditions);
        let widths: Vec<f64> = forms().map(|form| range(form.iter().copied()).width()).collect();
        let change = |axis: usize| {
            forms().zip(&widths).map(|(form, width)| self.grid.change(form, axis) / width).fold(0.0, f64::max)
        };
        let axes =
            (0..MOST_VARIABLES).filter(|&axis| self.grid.degree(axis) > 0 && self.shares[axis].width() > NARROWEST);
        axes.map(|axis| (axis, change(axis))).max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
    }

    fn halves(&self, axis: usize) -> [Cell; 2] {
        let share = self.shares[axis];
        let mut halves = self.grid.halves(&self.objective, axis).map(|objective| Cell {
            objective,
            conditions: Vec::new(),
            ..*self
        });
        halves[0].shares[axis] = Iv::new(share.lo(), share.mid());
        halves[1].shares[axis] = Iv::new(share.mid(), share.hi());
        for form in &self.conditions {
            halves.iter_mut().zip(self.grid.halves(form, axis)).for_each(|(half, form)| half.conditions.push(form));
        }
        halves
    }

    fn work(&self, averages: usize) -> u64 {
        CELL_WORK + ((1 + self.conditions.len()) * self.grid.size) as u64 * (SCAN_WORK + 3 * averages as u64)
    }
}

impl Expansion<'_> {
    /// The polynomial with each term of at most this size moved into its constant.
    fn trimmed(polynomial: &Polynomial, size: f64) -> Polynomial {
        let mut terms = polynomial.clone();
        for place in 1..terms.len() {
            let own = terms[place].mag();
            if own <= size {
                (terms[0], terms[place]) = (terms[0] + Iv::new(-own, own), Iv::ZERO);
            }
        }
        terms
    }

    fn cell(&self, case: &Case, tolerance: f64) -> Cell {
        let objective = Self::trimmed(&case.objective, NEGLIGIBLE * tolerance);
        let conditions = || case.demands.iter().chain(&case.premises);
        let grid = Grid::holding(self.space, conditions().chain([&objective]));
        let form = |terms: &Polynomial| grid.form(self.space, terms, &self.domain);
        let shares = [Iv::new(0.0, 1.0); MOST_VARIABLES];
        Cell {
            bound: f64::NEG_INFINITY,
            shares,
            grid,
            objective: form(&objective),
            conditions: conditions().map(form).collect(),
        }
    }

    /// Encloses an axis's variable, at some shares of the domain.
    fn at(&self, axis: usize, share: Iv) -> Iv {
        let (lo, hi) = (Iv::point(self.domain[axis].lo()), Iv::point(self.domain[axis].hi()));
        let Axis { centre, radius, power, .. } = self.axes[axis];
        centre + (lo + share * (hi - lo)).powi(power as i32, &mut Regularity::Unknown).times(radius)
    }

    /// Bounds the objective to within about `tolerance`, or as well as the models allow. `None` proves that the box
    /// has no feasible point below the ceiling.
    pub fn least(&self, ceiling: f64, tolerance: f64, work: &mut u64) -> Option<Lowest> {
        let (count, enough) = (self.axes.len(), *work + BUDGET);
        let cells: Vec<Cell> = self.cases.iter().map(|case| self.cell(case, tolerance)).collect();
        *work += cells.iter().map(|cell| cell.work(2 * count * self.space.order)).sum::<u64>();
        let mut open: BinaryHeap<Cell> = cells.into_iter().filter_map(|cell| cell.bounded(ceiling)).collect();
        let mut best: Option<(Iv, [f64; MOST_VARIABLES])> = None;
        let (slack, is_near) = loop {
            let cell = open.peek()?;
            best = best.into_iter().chain(cell.best_corner(count)).min_by(|a, b| a.0.mid().total_cmp(&b.0.mid()));
            let slack = cell.objective.iter().map(|term| term.width()).fold(0.0, f64::max);
            let is_near = best.is_some_and(|best| best.0.lo() - cell.bound <= tolerance.max(slack));
            let is_flat = range(cell.objective.iter().copied()).width() <= tolerance.max(2.0 * slack);
            let Some(axis) = cell.axis().filter(|_| !is_near && !is_flat && *work < enough) else {
                break (slack, is_near);
            };
            *work += cell.work(cell.grid.degree(axis));
            let halves = open.pop()?.halves(axis);
            open.extend(halves.into_iter().filter_map(|half| half.bounded(ceiling)));
        };
        let first = open.peek()?;
        let shares = best.filter(|_| is_near).map_or(first.shares.map(Iv::mid), |best| best.1);
        let along = |axis: usize| self.at(axis, range(open.iter().map(|cell| cell.shares[axis])));
        let variables = || self.axes.iter().map(|axis| axis.variable).enumerate();
        Some(Lowest {
            bound: first.bound,
            ranges: variables().map(|(axis, variable)| (variable, along(axis))).collect(),
            point: variables()
                .map(|(axis, variable)| (variable, self.at(axis, Iv::point(shares[axis])).mid()))
                .collect(),
            slack,
        })
    }

    /// Encloses a polynomial's values on the box.
    pub fn range(&self, polynomial: &Polynomial) -> Iv {
        range(Grid::holding(self.space, [polynomial].into_iter()).form(self.space, polynomial, &self.domain))
    }

    /// Encloses the objective, wherever it is defined on the box.
    pub fn objective(&self) -> Iv {
        range(self.cases.iter().map(|case| self.range(&case.objective)))
    }

    /// Whether the functions are proven to be defined, and the constraints to hold, on all of the box.
    pub fn is_feasible(&self) -> bool {
        self.defined && self.cases.iter().flat_map(|case| &case.demands).all(|demand| self.range(demand).lo() >= 0.0)
    }
}
