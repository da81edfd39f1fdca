//! A large set of variables in which the problem is jointly convex, wherever the others are held.
//!
//! A block that bends the right way in all its variables does so in any of them. The variables of
//! the other blocks are freed one at a time, those in the fewest terms first, and stay free if
//! each block that they are in still bends the right way.

use super::{Judge, Term};
use crate::graph::Id;
use crate::order::Order;
use crate::presolve::Curvature;
use crate::presolve::form::Budget;
use crate::presolve::problem::Problem;
use crate::rational::Rational;

/// Terms that do not bend the right way with every variable free.
struct Obstacle {
    terms: Vec<Term>,
    /// Whether they have to be convex, and whether concave. For a guard, either will do.
    needs: (bool, bool),
    /// The nodes below the terms, in order.
    nodes: Vec<Id>,
}

fn bends_right(judge: &mut Judge, terms: &[Term], needs: (bool, bool)) -> bool {
    match needs {
        (false, false) => judge.termwise(terms) != Curvature::Unknown,
        (convex, concave) => (!convex || judge.bends(terms, true)) && (!concave || judge.bends(terms, false)),
    }
}

/// For each of the algebra's variables, whether it is in the subspace. Needs the judge to have
/// every variable free, and `functions` to be its verdicts.
pub(super) fn find(judge: &mut Judge, problem: &Problem, functions: &[Curvature]) -> Vec<bool> {
    let (algebra, count) = (judge.algebra, problem.bounds.len());
    judge.budget = Budget(100_000 + 2 * algebra.len());
    judge.hessian_budget.0 += 1000;
    let needs = problem.needs().map(|needs| (needs.lower, needs.upper));
    let mut blocks: Vec<_> = problem.guards.iter().map(|&id| (vec![(Rational::ONE, id)], (false, false))).collect();
    for ((form, verdict), needs) in problem.functions().zip(functions).zip(needs) {
        if (needs.0 && !verdict.is_convex()) || (needs.1 && !verdict.is_concave()) {
            blocks.extend(judge.blocks(&form.terms).into_iter().map(|block| (block, needs)));
        }
    }
    blocks.retain(|(terms, needs)| !bends_right(judge, terms, *needs));

    let involved = algebra.graph.reachable(blocks.iter().flat_map(|block| block.0.iter().map(|term| term.1)));
    let mut inside: Vec<bool> = (0..count).map(|i| !involved[i] && !problem.bounds[i].integer).collect();
    let mut budget = Budget(40_000 + 2 * algebra.len());
    let (mut obstacles, mut places, mut degrees) = (Vec::new(), vec![Vec::new(); count], vec![0; algebra.len()]);
    for (terms, needs) in blocks {
        let mut nodes = judge.walker.below(&algebra.graph, terms.iter().map(|term| term.1));
        if !budget.spend(nodes.len()) {
            return inside;
        }
        nodes.order_by_key(|id| id.0);
        for &id in &nodes {
            places.get_mut(id.index()).into_iter().for_each(|places| places.push(obstacles.len()));
            algebra.graph[id].operands().for_each(|id| degrees[id.index()] += 1);
        }
        obstacles.push(Obstacle { terms, needs, nodes });
    }
    let mut candidates: Vec<usize> = (0..count).filter(|&i| involved[i] && !problem.bounds[i].integer).collect();
    candidates.order_by_key(|&i| degrees[i]);
    judge.moves[..count].copy_from_slice(&inside);
    for index in candidates {
        judge.moves[index] = true;
        inside[index] = places[index].iter().map(|&at| &obstacles[at]).all(|obstacle| {
            budget.spend(obstacle.nodes.len()) && {
                obstacle.nodes.iter().for_each(|&id| judge.update(id));
                bends_right(judge, &obstacle.terms, obstacle.needs)
            }
        });
        judge.moves[index] = inside[index];
    }
    inside
}
