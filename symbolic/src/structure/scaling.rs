//! Homogeneous objectives, whose minimisers form rays. The reduction keeps one point of each ray.

use super::normal::Normal;
use super::{Reduction, Symmetry, combination};
use crate::graph::{Func, Id, Node};
use crate::model::{Constraint, Formulation};
use crate::rational::{self, Abs, Rational};

/// How a node changes when all variables are multiplied by any `t > 0`. Its domain does not change.
#[derive(Clone, PartialEq)]
pub(super) enum Degree {
    /// It is 0 wherever it is defined.
    Any,
    /// It is multiplied by this power of `t`.
    Of(Rational),
}

fn common(a: Degree, b: Degree) -> Option<Degree> {
    match (a, b) {
        (Degree::Any, other) | (other, Degree::Any) => Some(other),
        (a, b) => (a == b).then_some(a),
    }
}

/// Each node's degree, if it has one.
pub(super) fn degrees(problem: &Formulation) -> Vec<Option<Degree>> {
    /// Longer degrees come only from towers of powers.
    const MOST_BITS: usize = 200;
    let (mut degrees, neutral): (Vec<Option<Degree>>, _) = (Vec::new(), Degree::Of(Rational::ZERO));
    for node in problem.graph.nodes() {
        let of = |id: Id| degrees[id.index()].clone();
        let number = |value: &Rational| if value.is_zero() { Degree::Any } else { neutral.clone() };
        let power = |id: Id| of(id).map(|degree| if let Degree::Of(power) = degree { power } else { Rational::ZERO });
        let degree = || match *node {
            Node::Number(ref value) => Some(number(value)),
            Node::Variable(_) => Some(Degree::Of(Rational::ONE)),
            Node::Sum { ref constant, .. } => {
                node.operands().try_fold(number(constant), |all, id| common(all, of(id)?))
            }
            Node::Min(a, b) | Node::Max(a, b) => common(of(a)?, of(b)?),
            Node::Mul(a, b) => Some(Degree::Of(power(a)? + power(b)?)),
            Node::Div(a, b) => Some(Degree::Of(power(a)? - power(b)?)),
            Node::Powi(a, k) => Some(Degree::Of(power(a)? * Rational::from(k))),
            Node::Call(Func::Abs, a) => of(a),
            Node::Call(Func::Sqrt, a) => Some(Degree::Of(power(a)? / Rational::from(2))),
            Node::Call(Func::Cbrt, a) => Some(Degree::Of(power(a)? / Rational::from(3))),
            Node::Pow(a, b) if matches!(problem.graph[b], Node::Number(_)) => {
                let Node::Number(exponent) = &problem.graph[b] else { return None };
                Some(Degree::Of(power(a)? * exponent))
            }
            _ => node.operands().all(|id| power(id).is_some_and(|power| power.is_zero())).then(|| neutral.clone()),
        };
        degrees
            .push(degree().filter(|degree| !matches!(degree, Degree::Of(power) if rational::size(power) > MOST_BITS)));
    }
    degrees
}

/// Stretches each point until `Σ x` or `Σ x²` is as large as the bounds allow, and leaves out what that could break.
///
/// The origin cannot be stretched. With a positive degree the objective is 0 there, if it is defined, and stretching
/// lowers a negative value. With the degree 0 the reduction needs a divisor that is 0 at the origin.
pub(super) fn reduce<'n>(problem: &Formulation, normal: impl FnOnce() -> Option<&'n Normal>) -> Option<Reduction> {
    let degrees = degrees(problem);
    let is_positive = |id: Id| matches!(&degrees[id.index()], Some(Degree::Of(power)) if *power > Rational::ZERO);
    let is_neutral = |id: Id| degrees[id.index()] == Some(Degree::Of(Rational::ZERO));
    let has_pole = || {
        let below = problem.graph.nodes().iter().zip(problem.graph.reachable([problem.objective]));
        below
            .filter(|pair| pair.1)
            .any(|pair| matches!(*pair.0, Node::Div(_, b) | Node::Powi(b, ..0) if is_positive(b)))
    };
    let neutral = is_neutral(problem.objective) && has_pole();
    let is_real = problem.variables.len() > 1 && problem.variables.iter().all(|variable| !variable.integer);
    ((neutral || is_positive(problem.objective)) && is_real).then_some(())?;

    let mut formulation = problem.clone();
    formulation.guards.retain(|guard| degrees[guard.index()].is_some());
    formulation.constraints.clear();
    for constraint in &problem.constraints {
        let is_kept = |limit: &Rational| {
            is_neutral(constraint.body) || (limit.is_zero() && degrees[constraint.body.index()].is_some())
        };
        let [lower, upper] = [&constraint.lower, &constraint.upper].map(|limit| limit.clone().filter(is_kept));
        if lower.is_some() || upper.is_some() {
            formulation.constraints.push(Constraint { body: constraint.body, lower, upper });
        } else if constraint.is_equation() {
            // It already picks a point of each ray.
            return None;
        }
    }

    let normal = normal()?;
    let bounds: Vec<_> = problem.variables.iter().map(|v| [v.lower, v.upper].map(|end| normal.number(end?))).collect();
    let is_orthant = bounds.iter().all(|[lower, _]| lower.as_ref().is_some_and(|lower| *lower >= Rational::ZERO));
    let mut sizes = bounds.iter().map(|[lower, upper]| Some(lower.clone()?.abs().max(upper.clone()?.abs())));
    let largest = sizes.try_fold(Rational::ZERO, |sum, size| Some(sum + if is_orthant { size? } else { size?.sqr() }));
    let is_bounded = largest.is_some();
    let total = largest.or(neutral.then_some(Rational::ONE)).filter(|total| !total.is_zero())?;
    let mut terms = Vec::new();
    for ((j, variable), [lower, upper]) in (0..).zip(&mut formulation.variables).zip(bounds) {
        // A bound that stretching leads away from stays, and of any other only the sign.
        let mut kept = |end: Option<Rational>, away: Rational| {
            let end = end.filter(|end| end * away >= Rational::ZERO)?;
            Some(formulation.graph.number(if is_bounded { end } else { Rational::ZERO }))
        };
        (variable.lower, variable.upper) = (kept(lower, Rational::ONE), kept(upper, Rational::NEG_ONE));
        let own = formulation.graph.add(Node::Variable(j));
        terms.push((Rational::ONE, if is_orthant { own } else { formulation.graph.add(Node::Powi(own, 2)) }));
    }
    let body = combination(&mut formulation, Rational::ZERO, terms);
    formulation.constraints.push(Constraint { body, lower: Some(total.clone()), upper: Some(total) });
    Some(Reduction { formulation, symmetry: Symmetry::Scaling { neutral } })
}
