//! An objective that adds up a function of each of several predictions, such as their relative errors.

use super::{combination, ranges};
use crate::graph::{Graph, Id, Node};
use crate::model::{Constraint, Formulation, Variable};
use crate::order::Order;
use crate::range::Range;
use crate::rational::{self, Rational};

/// A minimisation whose objective is `Σ φᵢ(vᵢ)`, where each `vᵢ` is a function of the variables.
pub struct Losses {
    /// The problem, with a node for each `vᵢ`.
    problem: Formulation,
    predictions: Vec<Id>,
    /// The sum as a function of the `vᵢ`, which are its variables. At every feasible point of the problem it is
    /// defined and within its bounds, and has the objective's value.
    pub outer: Formulation,
}

/// The part of a sum that depends on the variables, and the rest.
fn split(graph: &mut Graph, varying: &[bool], constant: &Rational, terms: &[(Rational, Id)]) -> (Id, Node) {
    let (moving, fixed) = terms.iter().cloned().partition(|term| varying[term.1.index()]);
    (
        graph.add(Node::Sum { constant: Rational::ZERO, terms: moving }),
        Node::Sum { constant: constant.clone(), terms: fixed },
    )
}

impl Losses {
    /// The predictions, if there are more than the problem has free variables. `bounds` must enclose the variables' bounds.
    pub fn find(
        problem: &Formulation,
        parameters: &[f64],
        bounds: impl FnOnce() -> Option<Vec<Range>>,
    ) -> Option<Losses> {
        let equations = problem.constraints.iter().filter(|constraint| constraint.is_equation()).count();
        let freedom = problem.variables.len().saturating_sub(equations);
        let (mut top, nodes) = (problem.objective, problem.graph.nodes());
        while let Node::Sum { terms, .. } = &nodes[top.index()]
            && let [(_, only)] = terms[..]
        {
            top = only;
        }
        matches!(&nodes[top.index()], Node::Sum { terms, .. } if terms.len() > freedom).then_some(())?;

        // For each node, the one node that it is a function of. Sums that differ by a constant have the same.
        let (mut graph, varying) = (problem.graph.clone(), problem.graph.varying());
        let (mut bases, mut is_cut) = (Vec::<Option<Id>>::new(), Vec::new());
        for (index, node) in nodes.iter().enumerate() {
            let mut below = node.operands().filter_map(|operand| bases[operand.index()]);
            let common = below.next().filter(|&first| below.all(|other| other == first));
            is_cut.push(varying[index] && common.is_none() && index != top.index());
            bases.push(match node {
                _ if !varying[index] || common.is_some() => common,
                Node::Sum { constant, terms } => Some(split(&mut graph, &varying, constant, terms).0),
                _ => Some(graph.add(node.clone())),
            });
        }
        let mut needed = vec![false; nodes.len()];
        needed[problem.objective.index()] = true;
        for (index, node) in nodes.iter().enumerate().rev() {
            if needed[index] && (!is_cut[index] || matches!(node, Node::Sum { .. })) {
                let read = node.operands().filter(|operand| !(is_cut[index] && varying[operand.index()]));
                read.for_each(|operand| needed[operand.index()] = true);
            }
        }
        let mut predictions: Vec<Id> =
            (0..nodes.len()).filter(|&i| needed[i] && is_cut[i]).filter_map(|i| bases[i]).collect();
        predictions.order();
        predictions.dedup();
        (predictions.len() > freedom).then_some(())?;

        let (mut outer, mut copies) = (Graph::default(), Vec::<Option<Id>>::new());
        for (index, node) in nodes.iter().enumerate() {
            let copy = |id: Id| copies[id.index()].expect("an operand of a needed node is needed");
            let own = bases[index].filter(|_| is_cut[index]).and_then(|base| predictions.binary_search(&base).ok());
            copies.push(needed[index].then(|| match (own.map(|own| outer.add(Node::Variable(own as u32))), node) {
                (Some(own), Node::Sum { constant, terms }) => {
                    let rest = outer.add(split(&mut graph, &varying, constant, terms).1.mapped(copy));
                    outer.add(Node::Sum {
                        constant: Rational::ZERO,
                        terms: vec![(Rational::ONE, own), (Rational::ONE, rest)],
                    })
                }
                (Some(own), _) => own,
                (None, _) => outer.add(node.mapped(copy)),
            }));
        }
        let ranges = ranges(graph.nodes(), parameters, &bounds()?);
        let variable = |id: &Id| {
            let Range { lo, hi } = ranges[id.index()];
            let [lower, upper] = [lo, hi].map(|end| rational::from_f64(end).map(|end| outer.number(end)));
            Variable { lower, upper, integer: false }
        };
        let (variables, objective) = (predictions.iter().map(variable).collect(), copies[problem.objective.index()]?);
        let (parameters, sense) = (problem.parameters.clone(), problem.sense);
        let outer = Formulation {
            graph: outer,
            variables,
            parameters,
            sense,
            objective,
            constraints: Vec::new(),
            guards: Vec::new(),
        };
        Some(Losses { problem: Formulation { graph, ..problem.clone() }, predictions, outer })
    }

    /// The problem with a constraint for each `vᵢ` in place of its own, by which to evaluate them.
    pub fn predictions(&self) -> Formulation {
        let constraint = |&body: &Id| Constraint { body, lower: Some(Rational::ZERO), upper: None };
        Formulation { constraints: self.predictions.iter().map(constraint).collect(), ..self.problem.clone() }
    }

    /// The problem with the objective `constant + Σ weightᵢ (vᵢ - centreᵢ)²`. It has the same feasible points, and perhaps more.
    pub fn with_squares(&self, constant: Rational, squares: Vec<(Rational, Rational)>) -> Formulation {
        let mut problem = self.problem.clone();
        let mut square = |((weight, centre), &prediction): ((Rational, Rational), &Id)| {
            let residual = combination(&mut problem, -centre, vec![(Rational::ONE, prediction)]);
            (weight, problem.graph.add(Node::Powi(residual, 2)))
        };
        let terms = squares.into_iter().zip(&self.predictions).map(&mut square).collect();
        problem.objective = combination(&mut problem, constant, terms);
        problem
    }
}
