//! A relaxation's solution, and what its multipliers say of each slot.

use super::hull::Hull;
use super::plan::Plan;
use crate::trusted::arith::{Iv, Regularity, Scalar};
use crate::trusted::relax::{Cut, is_bowed};
use crate::trusted::search::Workbench;
use crate::trusted::system::{System, interpreter};
use verimin_symbolic::tape::Step;

/// The weight in branching of an error that one more tangent would remove as well as a split.
const BOWED_WEIGHT: f64 = 0.01;

#[derive(Clone)]
pub struct Vertex {
    /// Whether the rest is of an optimal vertex of the present box.
    pub solved: bool,
    /// Each slot's value.
    pub point: Vec<f64>,
    /// What a unit of each slot is worth to the bound.
    pub prices: Vec<f64>,
    /// The multiplier on each slot's own interval.
    pub duals: Vec<f64>,
    /// For each compound function of one slot: that slot, and what the function's error costs the bound.
    pub hull_costs: Vec<(usize, f64)>,
}

impl Vertex {
    pub fn new(system: &System) -> Vertex {
        let zeros = || vec![0.0; system.tape.slots()];
        Vertex { solved: false, point: zeros(), prices: zeros(), duals: zeros(), hull_costs: Vec::new() }
    }

    pub fn clear_prices(&mut self) {
        self.prices.fill(0.0);
        self.duals.fill(0.0);
    }

    /// Credits a cut's multiplier to the slot that the cut bounds.
    pub fn price(&mut self, cut: Cut, multiplier: f64) {
        match *cut.terms() {
            [(slot, _)] => self.duals[slot] += multiplier,
            [(slot, coefficient), ..] => self.prices[slot] += (multiplier * coefficient.mid()).abs(),
            [] => {}
        }
    }

    /// Credits each nonlinear step with the multiplier that the bench's last combination left on its range.
    pub fn add_residuals(&mut self, plan: &Plan, bench: &Workbench) {
        plan.nonlinear.iter().for_each(|&(slot, _)| self.prices[slot] += bench.residual(slot).mag());
    }

    /// Sets the hulls' costs, from the multipliers on each one's cuts.
    pub fn price_hulls(&mut self, system: &System, hulls: &[Hull], prices: &[f64], scratch: &mut [(Iv, Iv)]) {
        self.hull_costs.clear();
        for (hull, &price) in hulls.iter().zip(prices).filter(|pair| *pair.1 > 0.0) {
            self.hull_costs.push((hull.base(), hull.error(system, &self.point, scratch) * price));
        }
    }

    /// An estimate of a constraint's Lagrange multiplier, positive at an upper limit.
    pub fn multiplier(&self, system: &System, function: usize) -> f64 {
        -self.duals[system.tape.functions[function].slot as usize]
    }

    /// A step's true value at the vertex, less the vertex's.
    pub fn error(&self, system: &System, slot: usize) -> f64 {
        let (at, seen) = (|slot: u32| self.point[slot as usize], &mut Regularity::Differentiable);
        let value = match system.step(slot) {
            // The cuts of a switch hold on both sides of its jump, so a whole value is as good as a true one.
            Some(step) if step.is_switch() => self.point[slot].round(),
            Some(Step::Unary(function, a)) => {
                interpreter::unary(function, at(a), system.exponent(function).mid(), seen)
            }
            Some(Step::Binary(op, a, b)) => interpreter::binary(op, at(a), at(b), seen),
            Some(Step::Select(flag, a, b)) => at(flag).select(at(a), at(b), seen),
            Some(Step::Sum(..)) | None => return 0.0,
        };
        value - self.point[slot]
    }

    /// For each nonlinear step, how far the vertex is from its graph, and what a unit of that is
    /// worth to the bound.
    pub fn errors<'s>(
        &'s self,
        system: &'s System,
        plan: &'s Plan,
        slots: &'s [Iv],
    ) -> impl DoubleEndedIterator<Item = (usize, f64, f64)> + 's {
        plan.nonlinear.iter().map(move |&(slot, sides)| {
            let error = self.error(system, slot);
            let weight = match error > 0.0 {
                _ if error.is_nan() => return (slot, f64::INFINITY, self.prices[slot]),
                _ if system.is_whole(slot) => 1.0,
                below if !sides.has(below) => return (slot, 0.0, 0.0),
                below if is_bowed(system, slot, below, slots) => BOWED_WEIGHT,
                _ => 1.0,
            };
            (slot, weight * error.abs(), self.prices[slot])
        })
    }
}

/// Each slot's value at a point of the variables.
pub fn slots_at(system: &System, x: &[f64]) -> Vec<f64> {
    let (mut point, seen) = (x.to_vec(), &mut Regularity::Unknown);
    for &step in &system.tape.steps {
        point.push(match (step, system.linear_parts(step)) {
            (_, Some((constant, parts))) => {
                parts.fold(constant.mid(), |sum, (slot, factor)| sum + factor.mid() * point[slot])
            }
            (Step::Unary(function, a), _) => {
                interpreter::unary(function, point[a as usize], system.exponent(function).mid(), seen)
            }
            (Step::Binary(op, a, b), _) => interpreter::binary(op, point[a as usize], point[b as usize], seen),
            (Step::Select(flag, a, b), _) => point[flag as usize].select(point[a as usize], point[b as usize], seen),
            (Step::Sum(..), None) => f64::NAN,
        });
    }
    point
}
