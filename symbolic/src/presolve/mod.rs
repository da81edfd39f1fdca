//! Exact presolve: an equivalent problem that is easier to bound and to verify.
//!
//! `problem` holds the problem as forms over an `algebra`, and `rewrite` brings it into normal
//! form. Rounds of `rows`, `dependent` and `define` then shrink it, `propagate` tightens it, and
//! `products`, `binaries`, `logs`, `restate`, `coefficients` and `shapes` choose the forms that `emit` writes out.

pub(crate) mod algebra;
mod binaries;
mod coefficients;
mod conditions;
mod cones;
mod define;
mod dependent;
mod divisibility;
mod domains;
mod edges;
mod emit;
mod entropy;
mod equations;
pub(crate) mod form;
mod logs;
pub mod parts;
mod poles;
pub(crate) mod problem;
mod products;
mod propagate;
mod quotients;
mod restate;
mod rewrite;
mod rows;
pub mod sets;
mod shapes;
mod signomials;
pub(crate) mod squares;
mod steps;
#[cfg(test)]
mod tests;

pub use steps::{Origin, Step};

use crate::graph::{Id, Node};
use crate::model::{Formulation, Sense};
use crate::rational::Rational;
use form::Budget;
use problem::{Feasible, Problem};
use serde::{Deserialize, Serialize};

/// A problem to minimise, and the way back from it to the problem as written.
///
/// For every value of the parameters: `recover` maps each feasible point of `formulation` to a
/// feasible point of the original with the same objective value (negated when maximising); and
/// each feasible point of the original, cut down to `kept`, is a feasible point of `formulation`
/// that is at least as good. `recover` maps the global minimisers of `formulation` one to one onto
/// those of the original, and each local one to a local one. It is continuous on the feasible set,
/// and so misses no local minimiser, except where a variable is defined by a function that jumps.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reduced {
    /// The problem that is searched. Its sense is `Minimize`, and its parameters are the original's.
    pub formulation: Formulation,
    /// For each original variable, its value as an expression in `formulation.graph`.
    pub recover: Vec<Id>,
    /// For each variable of `formulation`, the original variable that it is.
    pub kept: Vec<u32>,
    /// Whether presolve proved that no point is feasible.
    pub infeasible: bool,
    /// A continuous variable that the objective increases with, and that occurs only linearly, and
    /// in constraints only where raising it helps. Evaluation gives its best value.
    pub epigraph: Option<u32>,
    /// What is known of the curvature of `formulation`.
    pub convexity: Convexity,
    /// The curvature of the original's objective, as written and whatever its sense, then of each
    /// of its constraints' bodies, over the original's bounds.
    pub written_curvature: Vec<Curvature>,
    /// For each constraint of `formulation`, where it comes from.
    pub origins: Vec<Origin>,
    /// What presolve did, in order.
    pub steps: Vec<Step>,
}

impl Reduced {
    /// Whether `formulation` is proven convex: it has no integers, a convex objective, constraints
    /// that are convex where they have an upper limit and concave where they have a lower one, and
    /// guards that are defined on convex sets.
    pub fn is_convex(&self) -> bool {
        let [objective, bodies @ ..] = &self.convexity.functions[..] else { return false };
        objective.is_convex()
            && self.convexity.subspace.iter().all(|&inside| inside)
            && (self.formulation.constraints.iter().zip(bodies))
                .all(|(c, body)| (c.upper.is_none() || body.is_convex()) && (c.lower.is_none() || body.is_concave()))
    }
}

/// A function's curvature over the box of the variables' bounds, integers taken as reals.
///
/// Any verdict but `Unknown` also says that the points of the box where the function is defined
/// form a convex set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Curvature {
    Affine,
    Convex,
    Concave,
    Unknown,
}

impl Curvature {
    /// Whether the function is convex or affine.
    pub fn is_convex(self) -> bool {
        matches!(self, Curvature::Affine | Curvature::Convex)
    }

    /// Whether the function is concave or affine.
    pub fn is_concave(self) -> bool {
        matches!(self, Curvature::Affine | Curvature::Concave)
    }
}

/// What is known of a problem's curvature, for every value of its parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Convexity {
    /// The objective's curvature, then each constraint body's.
    pub functions: Vec<Curvature>,
    /// For each variable, whether it is in the convex subspace Q: with the other variables fixed
    /// anywhere within their bounds, the problem is jointly convex in Q. No integer is in Q.
    pub subspace: Vec<bool>,
}

/// The problem as written, only turned into a minimisation: every feasible point is kept.
pub fn unchanged(original: &Formulation) -> Reduced {
    let mut formulation = original.clone();
    if formulation.sense == Sense::Maximize {
        let terms = vec![(Rational::NEG_ONE, formulation.objective)];
        formulation.objective = formulation.graph.add(Node::Sum { constant: Rational::ZERO, terms });
        formulation.sense = Sense::Minimize;
    }
    let count = formulation.variables.len();
    let kept: Vec<u32> = (0..count as u32).collect();
    let recover = kept.iter().map(|&i| formulation.graph.add(Node::Variable(i))).collect();
    let functions = vec![Curvature::Unknown; 1 + formulation.constraints.len()];
    let written_curvature = functions.clone();
    let convexity = Convexity { functions, subspace: vec![false; count] };
    let origins = (0..formulation.constraints.len() as u32).map(Origin::Constraint).collect();
    let steps = Vec::new();
    Reduced {
        formulation,
        recover,
        kept,
        infeasible: false,
        epigraph: None,
        convexity,
        written_curvature,
        origins,
        steps,
    }
}

/// The most rounds of rules. Chains of definitions halve in each.
const MAX_ROUNDS: usize = 40;

/// Presolves a problem.
pub fn presolve(original: &Formulation) -> Reduced {
    let (mut problem, guards) = Problem::new(original);
    let written_curvature = written_curvature(original, &mut problem, &guards);
    let mut verdicts = written_curvature.clone();
    if original.sense == Sense::Maximize {
        verdicts[0] = verdicts[0].signed(false);
    }
    let has_alternative = equations::may_all_bend(&problem, &verdicts);
    let mut convexity = match simplify(&mut problem) {
        Ok(convexity) => convexity,
        Err(cause) => {
            let steps = vec![Step::Infeasible(cause)];
            return Reduced { infeasible: true, written_curvature, steps, ..unchanged(original) };
        }
    };
    if has_alternative && !equations::all_bend(&problem, &convexity.functions) && equations::needs_convexity(&problem) {
        let mut other = Problem { keeps_curved_equations: true, ..Problem::new(original).0 };
        if let Some(found) = simplify(&mut other).ok().filter(|found| equations::all_bend(&other, &found.functions)) {
            (problem, convexity) = (other, found);
        }
    }
    let kept: Vec<u32> = (0..original.variables.len() as u32).filter(|&i| !problem.eliminated[i as usize]).collect();
    let epigraph = define::epigraph(&problem).and_then(|id| kept.binary_search(&id.0).ok()).map(|index| index as u32);
    convexity.subspace = kept.iter().map(|&index| convexity.subspace[index as usize]).collect();
    let origins = problem.rows.iter().map(|row| row.origin).collect();
    let steps = std::mem::take(&mut problem.steps);
    let (formulation, recover) = emit::emit(problem, &kept);
    Reduced { formulation, recover, kept, infeasible: false, epigraph, convexity, written_curvature, origins, steps }
}

/// Applies every rule, and judges the result. An error names what cannot be satisfied.
fn simplify(problem: &mut Problem) -> Result<Convexity, Origin> {
    reduce(problem)?;
    collect_logarithms(problem)?;
    divisibility::check(problem)?;
    restate::convex(problem);
    coefficients::tighten(problem);
    edges::state(problem);
    domains::prune(problem);
    emit::align_rows(problem);
    Ok(crate::convexity::of_problem(problem))
}

/// Applies the rules until nothing changes or the budget is spent.
fn reduce(problem: &mut Problem) -> Feasible {
    problem.check_domains()?;
    for index in 0..problem.bounds.len() {
        problem.tighten(index, None, None, Origin::Bounds(index as u32))?;
    }
    products::cancel(problem);
    products::open_perspectives(problem);
    let mut budget = Budget(300_000 + 2 * problem.size());
    let (mut nesting, mut propagated) = (0, false);
    for round in 0..MAX_ROUNDS {
        domains::state(problem, round == 0);
        simplify_rows(problem)?;
        define::fix(problem);
        // Bounds from propagation would only become needless rows, so definitions come first.
        if !propagated {
            nesting += usize::from(define::substitute(problem, nesting));
        }
        if !problem.stale && !propagated {
            define::factors(problem);
        }
        if !problem.stale && !propagated {
            propagated = true;
            products::share(problem);
            binaries::flatten(problem);
            simplify_rows(problem)?;
            propagate::tighten(problem)?;
            define::fix(problem);
        }
        if !problem.stale {
            return Ok(());
        }
        problem.refresh()?;
        if !budget.spend(problem.size()) {
            break;
        }
    }
    simplify_rows(problem)
}

/// Collecting can cancel terms, and so leave a row that the rules can decide.
fn collect_logarithms(problem: &mut Problem) -> Feasible {
    let lengths = |problem: &Problem| problem.rows.iter().map(|row| row.form.terms.len()).collect::<Vec<_>>();
    let before = lengths(problem);
    logs::collect_all(problem);
    // It can also leave a constant in a row, which the later rules take to have none.
    if lengths(problem) == before && problem.rows.iter().all(|row| row.form.constant.is_zero()) {
        Ok(())
    } else {
        simplify_rows(problem)
    }
}

fn simplify_rows(problem: &mut Problem) -> Feasible {
    rows::simplify(problem)?;
    for _ in 0..4 {
        let (merged, cancelled) = (rows::merge_parallel(problem), rows::cancel_equations(problem));
        if !merged && !cancelled {
            break;
        }
        rows::simplify(problem)?;
    }
    dependent::remove(problem)
}

/// The verdicts on the functions of `original`, which `problem` holds untouched but for their
/// normal form. That may have a wider domain, so a function's guards must be convex too.
fn written_curvature(original: &Formulation, problem: &mut Problem, guards: &[(Id, Id)]) -> Vec<Curvature> {
    let mut budget = Budget(50_000 + 4 * problem.size());
    let mut forms: Vec<form::Form> = problem.functions().cloned().collect();
    if original.sense == Sense::Maximize {
        forms[0] = std::mem::take(&mut forms[0]).negated();
    }
    let count = forms.len();
    let collected = forms.into_iter().map(|form| logs::collect(&mut problem.algebra, form, &[], &mut budget));
    let forms: Vec<form::Form> = collected.chain(guards.iter().map(|guard| form::Form::term(guard.1))).collect();
    let verdicts = crate::convexity::of_forms(&problem.algebra, &forms);
    // The normal form of a jump equals it only where the integers are whole.
    let jumps = |node: &Node| match node {
        Node::Call(func, _) => func.facts().jumps(),
        _ => matches!(node, Node::Less(..) | Node::Equal(..)),
    };
    let nodes = original.graph.nodes().iter().zip(original.graph.varying());
    let mut doubtful: Vec<bool> = nodes.map(|(node, varies)| varies && jumps(node)).collect();
    for (guard, &verdict) in guards.iter().zip(&verdicts[count..]) {
        doubtful[guard.0.index()] |= verdict == Curvature::Unknown;
    }
    if doubtful.contains(&true) {
        for (index, node) in original.graph.nodes().iter().enumerate() {
            doubtful[index] |= node.operands().any(|id| doubtful[id.index()]);
        }
    }
    original
        .functions()
        .zip(verdicts)
        .map(|(id, verdict)| if doubtful[id.index()] { Curvature::Unknown } else { verdict })
        .collect()
}
