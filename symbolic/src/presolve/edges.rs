//! Rows that say how comparisons with one edge exclude each other.
//!
//! Intervals hold a number such as 0.3 only to within rounding. So they would let `x < 0.3` and `x > 0.3`
//! both hold, or `x + y > 0.3` beside the constraint `x + y <= 0.3`. Each row here holds at every feasible point.

use super::form::{Form, is_positive};
use super::problem::{Problem, Row};
use super::steps::Origin;
use crate::graph::{Id, Node};
use crate::rational::Rational;
use std::collections::{BTreeMap, HashMap};

/// Adds the rows, for the edges that are no doubles. Needs every row's constant to be 0.
pub(super) fn state(problem: &mut Problem) {
    let algebra = &problem.algebra;
    let is_inexact = |id: Id| matches!(algebra.graph[id], Node::Number(_)) && algebra.range(id).width() > 0.0;
    let live = algebra.graph.reachable(problem.functions().flat_map(Form::ids));
    // For a node and an edge, the flags of its being below that, on it and above it.
    let mut sides: BTreeMap<[Id; 2], [Option<Id>; 3]> = BTreeMap::new();
    for (node, id) in algebra.graph.nodes().iter().zip((0..).map(Id)).filter(|pair| live[pair.1.index()]) {
        let (pair, side) = match *node {
            Node::Less(u, edge) if is_inexact(edge) => ([u, edge], 0),
            Node::Equal(u, edge) if is_inexact(edge) => ([u, edge], 1),
            Node::Less(edge, u) if is_inexact(edge) => ([u, edge], 2),
            _ => continue,
        };
        sides.entry(pair).or_default()[side] = Some(id);
    }
    if sides.is_empty() {
        return;
    }
    let limited = problem.rows.iter().filter(|row| !row.form.terms.is_empty());
    let limited: HashMap<Form, &Row> = limited.map(|row| (row.form.monic(), row)).collect();
    let mut rows = Vec::new();
    for ([u, edge], flags) in sides {
        let (form, edge) = (algebra.form(u), algebra.form(edge).constant);
        let mut possible = [true; 3];
        if let Some(row) = form.terms.first().and_then(|_| limited.get(&form.monic())) {
            let ratio = &row.form.terms[0].0 / &form.terms[0].0;
            let at_edge = Some(&ratio * &edge);
            let (from_edge, to_edge) = (row.lower == at_edge, row.upper == at_edge);
            [possible[0], possible[2]] =
                if is_positive(&ratio) { [!from_edge, !to_edge] } else { [!to_edge, !from_edge] };
        }
        let mut state = |possibly: bool, lower: Option<Rational>, upper: Rational| {
            let chosen = flags.iter().zip(possible).filter(|pair| pair.1 == possibly);
            let terms: Vec<_> = chosen.filter_map(|pair| Some((Rational::ONE, (*pair.0)?))).collect();
            if lower.is_some() || upper < terms.len().into() {
                let form = Form { constant: Rational::ZERO, terms }.tidy();
                rows.push(Row { form, lower, upper: Some(upper), origin: Origin::Domain });
            }
        };
        let is_complete = flags.iter().zip(possible).all(|(flag, possible)| flag.is_some() || !possible);
        state(true, is_complete.then_some(Rational::ONE), Rational::ONE);
        state(false, None, Rational::ZERO);
    }
    problem.rows.append(&mut rows);
}
