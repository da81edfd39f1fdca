//! Decides comparisons and roundings of parameters alone, such as `floor(p/10)` at `p = 20`.
//!
//! At an edge, intervals leave such a step with two values, and no split of a variable can choose between them.

use super::definition::{Definition, Instance};
use crate::trusted::system::System;
use verimin_symbolic::exact;
use verimin_symbolic::graph::{Graph, Id, Node};
use verimin_symbolic::model::{Model, Names};
use verimin_symbolic::rational::{self, Rational};
use verimin_symbolic::tape::{Binary, Constant, Op, Tape};

fn jumps(constant: &Constant) -> bool {
    match constant {
        Constant::Computed(instruction) => match instruction.op {
            Op::Call(function) => function.facts().jumps(),
            op => matches!(op, Op::Binary(Binary::Less | Binary::Equal)),
        },
        _ => false,
    }
}

/// Whether some constant of a tape jumps.
pub fn has_any(tape: &Tape) -> bool {
    tape.constants.iter().any(jumps)
}

/// Whether such a constant of a system is not known to be one number.
pub fn are_open(system: &System) -> bool {
    system.tape.constants.iter().zip(&system.constants).any(|(constant, value)| jumps(constant) && !value.is_point())
}

/// The same problem for these values of the parameters, with a number for each node that reads no variable and has a
/// rational value. Such a node is defined, as is all that it reads, so no domain is lost.
pub fn decided(instance: &Instance) -> Instance {
    let Model { formulation, names } = instance.definition.model();
    let (mut graph, mut ids, mut values) = (Graph::default(), Vec::<Id>::new(), Vec::<Option<Rational>>::new());
    for node in formulation.graph.nodes() {
        let value = match *node {
            Node::Parameter(index) => rational::from_f64(instance.parameters[index as usize]),
            _ if node.operands().all(|id| values[id.index()].is_some()) => {
                exact::value(node, |id| values[id.index()].as_ref())
            }
            _ => None,
        };
        ids.push(graph.add(value.clone().map_or_else(|| node.mapped(|id| ids[id.index()]), Node::Number)));
        values.push(value);
    }
    let (mut formulation, new) = (formulation.clone(), |id: &mut Id| *id = ids[id.index()]);
    formulation.graph = graph;
    let bounds =
        formulation.variables.iter_mut().flat_map(|variable| [&mut variable.lower, &mut variable.upper]).flatten();
    let bodies = formulation.constraints.iter_mut().map(|constraint| &mut constraint.body);
    bounds.chain(bodies).chain(&mut formulation.guards).chain([&mut formulation.objective]).for_each(new);
    let names = Names { claims: Vec::new(), ..names.clone() };
    Instance { definition: Definition::interpreted(Model { formulation, names }), ..instance.clone() }
}
