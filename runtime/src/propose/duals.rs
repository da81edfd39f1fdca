//! Estimates the multipliers of the constraints as they were written, at a witness. No bound rests on them.
//!
//! They are the duals of a linear program: the problem, linearised within a small box about the point. So a
//! constraint with room to spare gets 0, and dependent constraints get one consistent set of multipliers.
//!
//! Integers keep their values. Where the point sits on a kink or a jump, a further equation holds it there.

use super::limits::RoughLimits;
use crate::trusted::engine::definition::{Instance, Lowered};
use crate::trusted::system::{Evaluator, System};
use verimin_lp::{Ending, Lp};
use verimin_symbolic::graph::{Func, Id, Node};
use verimin_symbolic::model::{Constraint, Formulation};
use verimin_symbolic::rational::Rational;

/// The box's half width, relative to a variable's size. It has to exceed the witness's distance from the constraints
/// that are active at the optimum, and any constraint within it may count as active.
const REACH: f64 = 1e-4;
/// Two operands this close, relative to their size, put the point on their kink or jump.
const TIE: f64 = 1e-5;
/// The simplex method's work, about a second's worth, after which there are no estimates.
const MOST_WORK: u64 = 1_000_000_000;

/// For each constraint, the rate at which the optimum changes as its limits rise. They are loosened by `slack`.
pub fn estimate(instance: &Instance, point: &[f64], slack: f64) -> Option<Vec<f64>> {
    let written = &instance.definition.model().formulation;
    let count = written.constraints.len();
    if count == 0 {
        return Some(Vec::new());
    }
    let mut problem = written.clone();
    for [a, b] in ties(&mut problem, &instance.parameters, point) {
        let terms = vec![(Rational::ONE, a), (Rational::NEG_ONE, b)];
        let body = problem.graph.add(Node::Sum { constant: Rational::ZERO, terms });
        problem.constraints.push(Constraint { body, lower: None, upper: None });
    }
    let lowered = Lowered::with_gradients(&problem);
    let system = lowered.system(&instance.parameters);
    let duals = linearised(&system, point, count, slack)?;
    let sign = if system.tape.negated { -1.0 } else { 1.0 };
    Some(duals[..count].iter().map(|dual| sign * dual + 0.0).collect())
}

/// The pairs of nodes that are about equal at the point, and whose order decides a kink or a jump.
fn ties(problem: &mut Formulation, parameters: &[f64], point: &[f64]) -> Vec<[Id; 2]> {
    let zero = problem.graph.number(0);
    let needed = problem.graph.reachable(problem.functions());
    // Each pair, and whether any whole difference is a tie.
    let switches: Vec<([Id; 2], bool)> = (problem.graph.nodes().iter().zip(needed))
        .filter_map(|(node, needed)| match *node {
            _ if !needed => None,
            Node::Min(a, b) | Node::Max(a, b) | Node::Less(a, b) | Node::Equal(a, b) => Some(([a, b], false)),
            Node::Call(Func::Abs, a) => Some(([a, zero], false)),
            Node::Call(Func::Floor | Func::Ceil, a) => Some(([a, zero], true)),
            _ => None,
        })
        .collect();
    if switches.is_empty() {
        return Vec::new();
    }
    let operands = switches.iter().flat_map(|switch| switch.0);
    let constraints = operands.map(|body| Constraint { body, lower: None, upper: None }).collect();
    let lowered = Lowered::with_values(&Formulation { constraints, ..problem.clone() });
    let system = lowered.system(parameters);
    let mut evaluator = Evaluator::<f64>::new(&system);
    evaluator.eval_values(point);
    let is_tied = |is_stair: bool, a: f64, b: f64| match is_stair {
        true => (a - a.round()).abs() <= TIE,
        false => (a - b).abs() <= TIE * a.abs().max(b.abs()).max(1.0),
    };
    let pairs = switches.into_iter().zip(evaluator.values()[1..].chunks(2));
    pairs.filter(|((_, is_stair), at)| is_tied(*is_stair, at[0], at[1])).map(|(switch, _)| switch.0).collect()
}

/// The dual of each constraint of `system`. Those after the first `count` have to keep their values.
fn linearised(system: &System, point: &[f64], count: usize, slack: f64) -> Option<Vec<f64>> {
    let mut evaluator = Evaluator::<f64>::new(system);
    evaluator.eval_gradients(point);
    // A column is a variable's move, in units of `REACH` times this. One that may not move has 0.
    let mut scales: Vec<f64> = (point.iter().zip(&system.bounds).enumerate())
        .map(|(j, (at, bounds))| {
            let RoughLimits { lower, upper } = bounds.approximate();
            if system.is_integer(j) { 0.0 } else { at.abs().max(1.0).min(upper - lower).max(0.0) }
        })
        .collect();
    let rates = (0..system.functions()).flat_map(|function| evaluator.row(function));
    rates.filter(|(_, rate)| !rate.is_finite()).for_each(|(j, _)| scales[j] = 0.0);
    // A function's rates along the columns, divided by the largest of them, and that.
    let scaled = |function: usize| {
        let rates = evaluator.row(function).filter(|&(j, rate)| scales[j] > 0.0 && rate != 0.0);
        let size = rates.clone().map(|(j, rate)| (rate * scales[j]).abs()).fold(f64::MIN_POSITIVE, f64::max);
        (rates.map(|(j, rate)| (j as u32, rate * scales[j] / size)).collect::<Vec<_>>(), size)
    };
    // How far a value may move each way. The point itself counts as feasible.
    let room = |limits: RoughLimits, value: f64, slack: f64, unit: f64| {
        let [below, above] = [limits.lower - slack, limits.upper + slack].map(|limit| (limit - value) / (REACH * unit));
        if limits.lower == limits.upper && slack == 0.0 { (0.0, 0.0) } else { (below.min(0.0), above.max(0.0)) }
    };

    let mut lp = Lp::new(point.len());
    for (j, &scale) in scales.iter().enumerate() {
        let (below, above) =
            if scale > 0.0 { room(system.bounds[j].approximate(), point[j], 0.0, scale) } else { (0.0, 0.0) };
        lp.set_bounds(j, below.max(-1.0), above.min(1.0));
    }
    let (costs, cost_size) = scaled(0);
    costs.into_iter().for_each(|(j, cost)| lp.set_cost(j as usize, cost));
    let mut rows = Vec::new();
    for function in 1..system.functions() {
        let (entries, size) = scaled(function);
        let (below, above) = match function <= count {
            true => room(system.limits[function].approximate(), evaluator.values()[function], slack, size),
            false => (0.0, 0.0),
        };
        let reach: f64 = entries.iter().map(|entry| entry.1.abs()).sum();
        if above.min(-below) < reach {
            lp.add_row(&entries, below, above);
            rows.push((function - 1, size));
        }
    }
    let mut duals = vec![0.0; system.functions() - 1];
    if !rows.is_empty() {
        (lp.solve(f64::INFINITY, MOST_WORK) == Ending::Optimal).then_some(())?;
        rows.iter().zip(lp.duals()).for_each(|(&(row, size), dual)| duals[row] = dual * cost_size / size);
    }
    duals.iter().all(|dual| dual.is_finite()).then_some(duals)
}
