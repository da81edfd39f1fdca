//! Domain conditions: which are stated as rows, and which must stay as guards.

use super::problem::{Problem, Row};
use super::rewrite::{atoms, power_guard, same_domain};
use super::steps::Origin;
use crate::graph::{Func, Node};
use crate::rational::Rational;
use std::collections::HashSet;

/// Adds rows that the guards imply: the closure of every domain that is a bound on one variable,
/// and if `all`, every closed domain.
pub(super) fn state(problem: &mut Problem, all: bool) {
    for &guard in &problem.guards {
        let (operand, lower, upper, closed) = match problem.algebra.graph[guard] {
            Node::Call(Func::Sqrt, a) | Node::Pow(a, _) => (a, Rational::ZERO, None, true),
            Node::Call(Func::Ln, a) => (a, Rational::ZERO, None, false),
            Node::Call(Func::Asin, a) => (a, Rational::NEG_ONE, Some(Rational::ONE), true),
            Node::Call(Func::Atanh, a) => (a, Rational::NEG_ONE, Some(Rational::ONE), false),
            Node::Call(Func::Acosh, a) => (a, Rational::ONE, None, true),
            _ => continue,
        };
        let form = problem.algebra.form(operand);
        let is_bound = matches!(form.terms[..], [(_, id)] if problem.algebra.is_variable(id));
        if is_bound || (all && closed && problem.algebra.varies(operand)) {
            problem.rows.push(Row { form, lower: Some(lower), upper, origin: Origin::Domain });
        }
    }
}

/// Drops each guard that holds wherever the objective and the rows are defined. After this, no
/// partial operation may be removed from them.
pub(super) fn prune(problem: &mut Problem) {
    if problem.guards.is_empty() {
        return;
    }
    let algebra = &problem.algebra;
    let live = algebra.graph.reachable(problem.functions().flat_map(|form| form.ids()));
    let mut implied = HashSet::new();
    for (node, _) in algebra.graph.nodes().iter().zip(live).filter(|(_, live)| *live) {
        let guard = match *node {
            Node::Div(_, a) | Node::Powi(a, ..0) => Node::Powi(a, -1),
            Node::Pow(base, exponent) => power_guard(algebra, base, exponent),
            Node::Call(func, a) => Node::Call(same_domain(func), a),
            Node::Atan2(..) | Node::WholePow(..) => node.clone(),
            _ => continue,
        };
        if let Node::Powi(a, _) | Node::Call(Func::Ln, a) = guard {
            implied.extend(atoms(algebra, a).into_iter().map(|atom| Node::Powi(atom, -1)));
        }
        if let Node::Call(Func::Ln, a) = guard {
            implied.insert(Node::Call(Func::Sqrt, a));
        }
        implied.insert(guard);
    }
    problem.guards.retain(|&id| !implied.contains(&algebra.graph[id]));
}
