//! Where a traced model may leave out points at which NumPy computes a value.

use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::model::Model;
use verimin_symbolic::nl::doubtful_powers;
use verimin_symbolic::range::{self, Range};

/// A warning for each kind of doubt.
pub fn find(model: &Model) -> Vec<String> {
    let compared = compared_nan(model).map(|function| {
        format!(
            "a condition compares a {function} that may be undefined within the bounds. NumPy takes such a comparison \
             with NaN for false, but here the point counts as infeasible. Test the argument first, as in \
             `(x > 0) & (np.log(x) < 1)`, or narrow the bounds"
        )
    });
    doubtful_powers(model).into_iter().chain(compared).collect()
}

/// A function that may be NaN in an operand of a comparison, which would hide that NaN.
fn compared_nan(model: &Model) -> Option<String> {
    let problem = &model.formulation;
    let needed = problem.graph.reachable(problem.functions());
    let (mut ranges, mut causes) = (Vec::<Range>::new(), Vec::<Option<&Node>>::new());
    for (node, needed) in problem.graph.nodes().iter().zip(needed) {
        let inherited = node.operands().find_map(|id| causes[id.index()]);
        match (node, inherited) {
            (Node::Less(..) | Node::Equal(..), Some(Node::Call(func, _))) if needed => {
                return Some(format!("`{}`", func.facts().name));
            }
            (Node::Less(..) | Node::Equal(..), Some(_)) if needed => return Some("power".into()),
            _ => {}
        }
        // An operand that is a choice has been guarded by a condition.
        let leaves = |id: Id, domain: Range| {
            let range = ranges[id.index()];
            !matches!(problem.graph[id], Node::Select(..)) && (range.lo < domain.lo || range.hi > domain.hi)
        };
        let is_cause = match *node {
            Node::Call(func, operand) => leaves(operand, func.facts().domain.closure()),
            Node::Pow(base, _) => leaves(base, Range { lo: 0.0, ..Range::ENTIRE }),
            _ => false,
        };
        causes.push(inherited.or(is_cause.then_some(node)));
        let of = |id: Option<Id>| id.and_then(|id| ranges.get(id.index())).copied().unwrap_or(Range::ENTIRE);
        ranges.push(match *node {
            Node::Variable(index) => {
                let declared = &problem.variables[index as usize];
                Range { lo: of(declared.lower).lo, hi: of(declared.upper).hi }
            }
            _ => range::of_node(node, |id| of(Some(id))).0,
        });
    }
    None
}
