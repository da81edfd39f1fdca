//! Breaks a claim into questions that a search can answer.
//!
//! A claim holds if each margin has the right sign wherever it is defined, and no feasible point leaves
//! the domain of an operation in it. `domains` asks the latter of each operation, and `evident` drops the
//! questions that need no search.

mod domains;
mod evident;

use crate::graph::{Id, Node};
use crate::model::{Claim, Constraint, Formulation, Model, Sense};
use crate::range::{self, Defined, Range};
use crate::rational::Rational;
use evident::Facts;

/// Is `claim` true at every feasible point that meets the `given` constraints too, and where its margin is defined?
#[derive(Clone, Debug)]
pub struct Question {
    /// The inequality. To ask whether there is no such point at all, its margin is -1.
    pub claim: Claim,
    /// Further constraints.
    pub given: Vec<Constraint>,
    /// If a point at which it fails makes the problem's claim undefined, what the operation there needs.
    pub domain: Option<&'static str>,
}

/// The questions that decide a claim: it holds if all are answered yes, and fails at any point at which one does.
pub struct Questions {
    /// The problem, with the nodes that the questions add.
    formulation: Formulation,
    /// Those about signs come first.
    pub open: Vec<Question>,
}

/// Encloses each node wherever it is defined within the bounds, and says where its own operation is defined.
fn ranges(formulation: &Formulation, parameters: &[f64]) -> Vec<(Range, Defined)> {
    let sweep = |variable: &dyn Fn(usize) -> Range| {
        let mut all: Vec<(Range, Defined)> = Vec::with_capacity(formulation.graph.nodes().len());
        for node in formulation.graph.nodes() {
            all.push(match *node {
                Node::Variable(index) => (variable(index as usize), Defined::Everywhere),
                Node::Parameter(index) => (Range::point(parameters[index as usize]), Defined::Everywhere),
                _ => range::of_node(node, |id| all[id.index()].0),
            });
        }
        all
    };
    let constants = sweep(&|_| Range::ENTIRE);
    sweep(&|index| {
        let variable = &formulation.variables[index];
        let [lower, upper] =
            [variable.lower, variable.upper].map(|end| end.map_or(Range::ENTIRE, |id| constants[id.index()].0));
        if lower.lo <= upper.hi { Range { lo: lower.lo, hi: upper.hi } } else { Range::ENTIRE }
    })
}

impl Questions {
    /// Those of a model's claim, for these finite values of its parameters.
    pub fn new(model: &Model, parameters: &[f64]) -> Questions {
        let (written, claims) = (&model.formulation, &model.names.claims);
        let ranges = ranges(written, parameters);
        let facts = Facts::new(written, parameters, &ranges);
        let doubtful =
            claims.iter().filter(|claim| !facts.prove_sign(&[], &facts.linear(claim.margin, &[]), claim.strict));
        let open = doubtful.map(|&claim| Question { claim, given: Vec::new(), domain: None }).collect();
        let mut questions = Questions { formulation: written.clone(), open };
        let needed = written.graph.reachable(claims.iter().map(|claim| claim.margin));
        let partial = (0..ranges.len()).filter(|&index| needed[index] && ranges[index].1 != Defined::Everywhere);
        domains::ask(&mut questions, &facts, partial.map(|index| Id(index as u32)));
        questions
    }

    /// The problem of minimising a question's margin. It has the model's variables and parameters, and its
    /// constraints first.
    pub fn problem(&self, question: &Question) -> Formulation {
        let mut problem = self.formulation.clone();
        (problem.sense, problem.objective) = (Sense::Minimize, question.claim.margin);
        problem.constraints.extend_from_slice(&question.given);
        problem
    }

    /// The problem of finding a point at which a question's margin is defined and not positive. Its objective is -1.
    pub fn contact(&self, question: &Question) -> Formulation {
        let mut problem = self.problem(question);
        problem.constraints.push(Constraint { body: problem.objective, lower: None, upper: Some(Rational::ZERO) });
        problem.objective = problem.graph.number(-1);
        problem
    }
}
