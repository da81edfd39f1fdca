//! Uniqueness regions about the roots of a square system, which may be large, and whose roots may lie on bounds.
//!
//! With `C` roughly the inverse Jacobian, one matrix, `|I - C J|`, serves both proofs. Krawczyk's test finds a root in
//! a tiny box. If the matrix has a spectral radius below 1 for the slopes `J` about that box, each such `J` is regular,
//! and there is no other root. The Jacobian stays sparse, so a banded system costs the square of its size.
//!
//! No box can show that a root on a bound is not just beyond it. There the variables are given exact values, and
//! [`sign`] must show that the equations which are then too many follow from the others.

use super::{Region, inflate};
use crate::propose::regions::{exact_values, rough};
use crate::trusted::arith::{Iv, Regularity, dense};
use crate::trusted::sign::{self, Exactly};
use crate::trusted::system::{Evaluator, System};

/// The inverse is dense, so larger systems go without.
const MOST_VARIABLES: usize = 2000;
/// The most steps that refine the centre, boxes tried about it, and weights tried for the spectral radius.
const NEWTON_STEPS: usize = 8;
const INFLATIONS: usize = 5;
const WEIGHTS: usize = 6;
/// The entries of `I - C J` that inflating a region may compute.
const INFLATION_ENTRIES: usize = 12_000_000;

/// Some equations, as many variables to solve them for, and roughly the inverse of their Jacobian.
struct Square<'e, 'a> {
    evaluator: &'e mut Evaluator<'a, Iv>,
    equations: Vec<usize>,
    unknowns: Vec<usize>,
    /// The transpose: a row for each equation.
    inverse: Vec<Vec<f64>>,
    /// Whether to give up. One step on a large dense system takes seconds.
    stop: &'e dyn Fn() -> bool,
}

impl Square<'_, '_> {
    /// For each unknown, the equations that it occurs in, with the evaluator's last derivatives or slopes.
    fn columns(&self) -> Vec<Vec<(usize, Iv)>> {
        let mut columns = vec![Vec::new(); self.unknowns.len()];
        for (row, &function) in self.equations.iter().enumerate() {
            for (variable, rate) in self.evaluator.row(function) {
                self.unknowns.binary_search(&variable).into_iter().for_each(|column| columns[column].push((row, rate)));
            }
        }
        columns
    }

    /// Encloses `C v`, for a sparse `v`.
    fn times(&self, entries: impl Iterator<Item = (usize, Iv)>) -> Vec<Iv> {
        let mut sum = vec![Iv::ZERO; self.unknowns.len()];
        for (row, entry) in entries {
            sum.iter_mut().zip(&self.inverse[row]).for_each(|(sum, &factor)| *sum = *sum + entry.times(factor));
        }
        sum
    }

    /// Upper bounds on the columns of `|I - C J|`, for the evaluator's last `J`.
    fn contraction(&self) -> Vec<Vec<Iv>> {
        let column = |(own, entries): (usize, Vec<(usize, Iv)>)| {
            let mut column =
                if (self.stop)() { vec![Iv::ENTIRE; self.unknowns.len()] } else { self.times(entries.into_iter()) };
            column[own] = column[own] - Iv::ONE;
            column.into_iter().map(|entry| Iv::new(0.0, entry.mag())).collect()
        };
        self.columns().into_iter().enumerate().map(column).collect()
    }

    /// Encloses `C f(x)`, where `f` is the equations' residuals, if they are smooth there.
    fn step(&mut self, x: &[Iv]) -> Option<Vec<Iv>> {
        (self.evaluator.eval_gradients(x) == Regularity::Differentiable).then_some(())?;
        let (limits, values) = (&self.evaluator.system().limits, self.evaluator.values());
        let residuals =
            self.equations.iter().map(|&function| values[function] - limits[function].lower.unwrap_or(Iv::ENTIRE));
        Some(self.times(residuals.enumerate()))
    }

    /// Proves that the equations have a root in the box that it returns, for any values of the other variables in `x`.
    fn root(&mut self, mut x: Vec<Iv>) -> Option<Vec<Iv>> {
        let size = self.unknowns.len();
        self.unknowns.iter().for_each(|&j| x[j] = Iv::point(x[j].mid()));
        let mut step = Vec::new();
        for round in 0..NEWTON_STEPS {
            self.evaluator.eval_gradients(&x);
            let mut transpose = vec![vec![0.0; size]; size];
            for (dense, column) in transpose.iter_mut().zip(self.columns()) {
                column.into_iter().for_each(|(row, rate)| dense[row] = rate.mid());
            }
            self.inverse = rough::inverse_until(transpose, self.stop)
                .filter(|rows| rows.len() == size && rows.iter().all(|row| row.len() == size))?;
            step = self.step(&x)?;
            if round + 1 == NEWTON_STEPS
                || self.unknowns.iter().zip(&step).all(|(&j, step)| step.mig() <= 1e-15 * x[j].mag())
            {
                break;
            }
            self.unknowns.iter().zip(&step).for_each(|(&j, step)| x[j] = Iv::point(x[j].lo() - step.mid()));
        }
        let mut needed: Vec<f64> = step.iter().map(|step| step.mag()).collect();
        for _ in 0..INFLATIONS {
            let radii: Vec<f64> = self
                .unknowns
                .iter()
                .zip(&needed)
                .map(|(&j, needed)| 2.0 * needed + 1e-15 * x[j].mag() + 1e-30)
                .collect();
            let mut around = x.clone();
            self.unknowns.iter().zip(&radii).for_each(|(&j, &radius)| around[j] = x[j] + Iv::new(-radius, radius));
            (self.evaluator.eval_gradients(&around) == Regularity::Differentiable).then_some(())?;
            needed = product(&self.contraction(), &radii)
                .iter()
                .zip(&step)
                .map(|(rest, step)| (*rest + Iv::new(0.0, step.mag())).hi())
                .collect();
            if needed.iter().zip(&radii).all(|(needed, radius)| needed < radius && radius.is_finite()) {
                return Some(around);
            }
        }
        None
    }

    /// Whether a root within `enclosure` is the only one in `reach`, which must contain that. Needs every variable
    /// to be an unknown. A matrix without negative entries has a spectral radius below 1 if it shrinks a positive vector.
    fn is_alone(&mut self, enclosure: &[Iv], reach: &[Iv]) -> bool {
        if self.evaluator.eval_slopes(reach, enclosure) != Regularity::Differentiable {
            return false;
        }
        let (contraction, mut weights) =
            (self.contraction(), reach.iter().map(|range| range.width().clamp(1e-100, 1e100)).collect::<Vec<_>>());
        (0..WEIGHTS).any(|_| {
            let image = product(&contraction, &weights);
            let shrinks = image.iter().zip(&weights).all(|(image, &weight)| image.hi() < weight && weight.is_finite());
            weights.iter_mut().zip(image).for_each(|(weight, image)| *weight = 0.1 * *weight + image.hi());
            shrinks
        })
    }
}

/// Encloses the product of a matrix, given by its columns, with a vector.
fn product(columns: &[Vec<Iv>], vector: &[f64]) -> Vec<Iv> {
    let mut sum = vec![Iv::ZERO; vector.len()];
    for (column, &factor) in columns.iter().zip(vector) {
        dense::interval_axpy(&mut sum, factor, column);
    }
    sum
}

/// Whether the variables and the inequalities are proven within their limits on a box, but for those that are `settled`.
fn is_permitted(evaluator: &mut Evaluator<Iv>, x: &[Iv], variables: &[usize], settled: &[usize]) -> bool {
    let (system, ends) = (evaluator.system(), |range: Iv| (range.lo(), range.hi()));
    evaluator.eval_values(x) >= Regularity::Defined
        && variables.iter().all(|&j| system.bounds[j].permits(ends(x[j])))
        && (system.limits.iter().zip(evaluator.values()).enumerate()).all(|(function, (limits, &value))| {
            limits.equal || settled.contains(&function) || limits.permits(ends(value))
        })
}

/// A box that holds a feasible point at which some variables have exact values. `near` is where to look.
fn exact_root(
    evaluator: &mut Evaluator<Iv>,
    near: &[Iv],
    values: &[(usize, Exactly)],
    stop: &dyn Fn() -> bool,
) -> Option<Vec<Iv>> {
    let system = evaluator.system();
    let room: Vec<Iv> = near.iter().map(|&range| range + Iv::new(-1e-9, 1e-9).times(range.mag().max(1.0))).collect();
    let found = sign::restricted((system.exact.formulation(), system.parameters), values, &room)?;
    let unknowns: Vec<usize> = (0..near.len()).filter(|&j| values.iter().all(|value| value.0 != j)).collect();
    let is_within_bounds = |(j, value): &(usize, Exactly)| match (value, system.bounds[*j].inner()) {
        (Exactly::Bound(_), (least, most)) => least <= most,
        _ => system.bounds[*j].permits((found.x[*j].lo(), found.x[*j].hi())),
    };
    (found.independent.len() == unknowns.len() && values.iter().all(is_within_bounds)).then_some(())?;
    // An equation that only the parameters make one is none to the exact form.
    let is_covered = |function: usize| system.exact.formulation().constraints[function - 1].is_equation();
    (1..system.functions()).all(|function| system.limits[function].equal == is_covered(function)).then_some(())?;
    let mut square = Square { evaluator, equations: found.independent, unknowns, inverse: Vec::new(), stop };
    let x = square.root(found.x)?;
    let is_inside = square.unknowns.iter().all(|&j| x[j].interior(room[j]));
    (is_inside && is_permitted(square.evaluator, &x, &square.unknowns, &found.permitted)).then_some(x)
}

/// A region about a root near `point`, if there are as many equations as variables. It is the only feasible point
/// there, whatever the objective.
pub(super) fn prove(system: &System, domain: &[Iv], point: &[f64], stop: &dyn Fn() -> bool) -> Option<Region> {
    let n = system.variables();
    let equations: Vec<usize> = (0..system.functions()).filter(|&function| system.limits[function].equal).collect();
    let is_square = equations.len() == n && !(0..n).any(|j| system.is_integer(j));
    (is_square && (1..=MOST_VARIABLES).contains(&n) && point.len() == n).then_some(())?;
    let evaluator = &mut Evaluator::new(system);
    let mut square = Square { evaluator, equations, unknowns: (0..n).collect(), inverse: Vec::new(), stop };
    let mut enclosure = square.root(point.iter().map(|&value| Iv::point(value)).collect())?;
    if !is_permitted(square.evaluator, &enclosure, &square.unknowns, &[]) {
        enclosure = exact_values(system, &enclosure)
            .iter()
            .find_map(|values| exact_root(square.evaluator, &enclosure, values, stop))?;
    }
    square.evaluator.eval_values(&enclosure);
    let objective = square.evaluator.values()[0];
    let mut tries = 1 + INFLATION_ENTRIES / (n * n);
    let reach = inflate(system, domain, &enclosure, |reach| {
        !stop() && tries.checked_sub(1).map(|left| tries = left).is_some() && square.is_alone(&enclosure, reach)
    })?;
    Some(Region { enclosure, reach, objective })
}
