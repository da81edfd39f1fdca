//! Splits a problem into parts that share no variable.

use super::sets::{Partition, Walker};
use crate::graph::{Graph, Id, Node};
use crate::model::{Constraint, Formulation, Sense, Variable};
use crate::order::{Order, gathered};
use crate::rational::Rational;
use std::collections::{BTreeMap, HashMap};

/// A problem in some of another's variables.
pub struct Part {
    /// For each of its parameters, the whole problem's parameter that it is.
    pub parameters: Vec<u32>,
    /// The problem.
    pub formulation: Formulation,
    /// For each of its variables, the other's that it is.
    pub variables: Vec<u32>,
}

/// What belongs to one part, in the whole problem's ids.
#[derive(Default)]
struct Share {
    variables: Vec<u32>,
    terms: Vec<(Rational, Id)>,
    constraints: Vec<usize>,
    guards: Vec<Id>,
}

/// A constant, and multiples of nodes that are not sums, which add up to the objective wherever it is defined.
pub(crate) fn summands(problem: &Formulation) -> (Rational, Vec<(Rational, Id)>) {
    let (mut pending, mut total, mut summands) =
        (gathered::<BTreeMap<_, _>, _>([(problem.objective, Rational::ONE)]), Rational::ZERO, Vec::new());
    while let Some((id, weight)) = pending.pop_last() {
        match &problem.graph.nodes()[id.index()] {
            Node::Sum { constant, terms } => {
                total += &weight * constant;
                terms.iter().for_each(|(factor, term)| *pending.entry(*term).or_default() += &weight * factor);
            }
            &Node::Same(first, _) => *pending.entry(first).or_default() += weight,
            _ if weight.is_zero() => {}
            _ => summands.push((weight, id)),
        }
    }
    (total, summands)
}

/// The parts of a minimisation, or none unless there are several.
///
/// Each feasible point, cut down to a part's variables, is feasible for that part, and the parts'
/// objectives there add up to its own. So the sum of their lower bounds is a lower bound.
pub fn split(problem: &Formulation) -> Vec<Part> {
    let (constant, terms) = summands(problem);
    let bodies = problem.constraints.iter().map(|constraint| constraint.body);
    let needed =
        problem.graph.reachable(terms.iter().map(|term| term.1).chain(bodies).chain(problem.guards.iter().copied()));
    // For each node, one of the variables that it depends on.
    let (mut groups, mut members) = (Partition::new(problem.variables.len()), Vec::<Option<usize>>::new());
    for (node, needed) in problem.graph.nodes().iter().zip(needed) {
        members.push(match *node {
            Node::Variable(variable) => Some(variable as usize),
            _ if !needed => None,
            _ => node.operands().filter_map(|operand| members[operand.index()]).reduce(|a, b| {
                groups.join(a, b);
                a
            }),
        });
    }
    let leaders: Vec<usize> = (0..problem.variables.len()).map(|variable| groups.find(variable)).collect();
    if problem.sense != Sense::Minimize || leaders.iter().all(|&leader| leader == 0) {
        return Vec::new();
    }
    // What depends on no variable goes with the first.
    let (mut shares, owner) = (BTreeMap::<usize, Share>::new(), |id: Id| leaders[members[id.index()].unwrap_or(0)]);
    (0..).zip(&leaders).for_each(|(variable, &leader)| shares.entry(leader).or_default().variables.push(variable));
    terms.into_iter().for_each(|term| shares.entry(owner(term.1)).or_default().terms.push(term));
    for (index, constraint) in problem.constraints.iter().enumerate() {
        shares.entry(owner(constraint.body)).or_default().constraints.push(index);
    }
    problem.guards.iter().for_each(|&guard| shares.entry(owner(guard)).or_default().guards.push(guard));
    let (mut constant, mut walker) = (Some(constant), Walker::default());
    shares
        .into_values()
        .map(|share| extract(problem, share, constant.take().unwrap_or_default(), &mut walker))
        .collect()
}

fn extract(problem: &Formulation, share: Share, constant: Rational, walker: &mut Walker) -> Part {
    let variables = share.variables.iter().map(|&variable| &problem.variables[variable as usize]);
    let constraints = share.constraints.iter().map(|&index| &problem.constraints[index]);
    let roots = (variables.clone().flat_map(|variable| [variable.lower, variable.upper]).flatten())
        .chain(constraints.clone().map(|constraint| constraint.body))
        .chain(share.terms.iter().map(|term| term.1))
        .chain(share.guards.iter().copied());
    let (mut graph, mut ids, mut parameters) = (Graph::default(), HashMap::new(), Vec::new());
    let mut needed = walker.below(&problem.graph, roots);
    needed.order();
    for id in needed {
        let copy = match problem.graph.nodes()[id.index()] {
            Node::Variable(own) => {
                graph.add(Node::Variable(share.variables.binary_search(&own).expect("a part has its variables") as u32))
            }
            Node::Parameter(own) => {
                parameters.push(own);
                graph.add(Node::Parameter(parameters.len() as u32 - 1))
            }
            // Presolve reads no second forms, and will make its own.
            Node::Same(first, _) => ids[&first],
            ref node => graph.add(node.mapped(|operand| ids[&operand])),
        };
        ids.insert(id, copy);
    }
    let to = |id: Id| ids[&id];
    let terms = share.terms.iter().rev().map(|(weight, id)| (weight.clone(), to(*id))).collect();
    let formulation = Formulation {
        objective: graph.add(Node::Sum { constant, terms }),
        graph,
        variables: variables
            .map(|own| Variable { lower: own.lower.map(to), upper: own.upper.map(to), ..*own })
            .collect(),
        parameters: parameters.iter().map(|&own| problem.parameters[own as usize]).collect(),
        sense: Sense::Minimize,
        constraints: constraints.map(|own| Constraint { body: to(own.body), ..own.clone() }).collect(),
        guards: share.guards.iter().copied().map(to).collect(),
    };
    Part { parameters, formulation, variables: share.variables }
}
