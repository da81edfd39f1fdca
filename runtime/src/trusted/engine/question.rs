//! Answers one question about the sign of a margin, by searches that stop as soon as the sign is known.

use super::definition::{Definition, Instance};
use super::evidence::Evidence;
use super::run::{Outcome, Run, run};
use crate::api::error::Error;
use crate::api::interval::Interval;
use crate::api::options::Options;
use crate::api::solution::{Status, Summary};
use crate::trusted::arith::mode;
use crate::trusted::sign;
use std::time::Instant;
use verimin_symbolic::claim::{Question, Questions};
use verimin_symbolic::model::{Formulation, Model, Names};

/// A search that follows one which left the sign open gets this many nodes, and `FURTHER` times that one's. The sides
/// may well touch by then, and no number of nodes would be enough.
const SPARE_NODES: u64 = 20_000;
const FURTHER: u64 = 4;

/// Algebra is tried after this many nodes, since a search along a line of contact may never end.
const BEFORE_ALGEBRA: u64 = 100;
/// The terms that algebra may work on: about a second's worth if the margin comes this near to 0, and otherwise few.
const TOUCHING: f64 = 1e-3;
const ALGEBRA: u64 = 1_500_000;
const LITTLE_ALGEBRA: u64 = 10_000;

/// What became of a question.
pub(super) enum Answer {
    Yes,
    /// Yes, because no feasible point has a margin at all.
    Vacuous,
    /// No: it fails at this witness.
    No(Box<Evidence>),
    /// The search that bounded the margin could not tell, or a limit stopped one.
    Open(Box<Summary>),
}

/// The searches for one claim, which share the user's limits.
pub(super) struct Hearing<'a> {
    pub instance: &'a Instance,
    pub options: &'a Options,
    pub questions: &'a Questions,
    pub started: Instant,
    pub nodes: u64,
}

impl Hearing<'_> {
    /// Answers a question. Its first search stops after `patience` nodes.
    pub fn ask(&mut self, question: &Question, patience: u64) -> Result<Answer, Error> {
        // No double lies between 0 and the next, so a bound is positive just if it is at least that.
        let threshold = if question.claim.strict { 0.0_f64.next_up() } else { 0.0 };
        let is_own = question.given.is_empty()
            && question.claim.margin == self.instance.definition.model().formulation.objective;
        let problem = if is_own { self.instance.clone() } else { self.derived(self.questions.problem(question)) };
        let before = self.nodes;
        // A search without bounds is slow, and a short proof may spare it.
        let variables = &self.instance.definition.model().formulation.variables;
        let is_unbounded = variables.iter().any(|variable| variable.lower.is_none() || variable.upper.is_none());
        if is_unbounded && self.holds_exactly(question, None, LITTLE_ALGEBRA) {
            return Ok(Answer::Yes);
        }
        let glance = if question.claim.strict { patience } else { patience.min(BEFORE_ALGEBRA) };
        let (mut first, mut closest) = self.search(&problem, self.options.clone(), threshold, glance)?;
        let is_cut_short = first.status == Status::NodeLimit && self.nodes < self.options.node_limit;
        let is_open = answer(&first, closest.as_ref(), threshold)
            .is_none_or(|answer| is_cut_short && matches!(answer, Answer::Open(_)));
        let effort = if first.upper <= TOUCHING || first.lower == f64::NEG_INFINITY { ALGEBRA } else { LITTLE_ALGEBRA };
        if is_open && self.holds_exactly(question, closest.as_ref(), effort) {
            return Ok(Answer::Yes);
        } else if is_open && is_cut_short && glance < patience {
            (first, closest) = self.search(&problem, self.options.clone(), threshold, patience - glance)?;
        }
        if let Some(answer) = answer(&first, closest.as_ref(), threshold) {
            return Ok(answer);
        }

        // The sides come closer than the search can tell apart. `closest` is where they are nearest.
        let budget = SPARE_NODES.saturating_add(FURTHER.saturating_mul(self.nodes - before));
        let mut options = self.options.clone().abs_gap(0.0).rel_gap(0.0);
        options.start = closest.map(|witness| witness.point).or(options.start);
        if question.claim.strict {
            let contact = self.derived(self.questions.contact(question));
            let (summary, witness) = self.search(&contact, options.clone(), 0.0, budget)?;
            if summary.lower >= 0.0 {
                return Ok(Answer::Yes);
            } else if let Some(witness) = witness {
                let objective = Interval::new(first.lower, 0.0);
                return Ok(Answer::No(Box::new(Evidence { objective, ..witness })));
            }
        }
        let (last, witness) = self.search(&problem, options, threshold, budget)?;
        let is_spent = last.status == Status::NodeLimit && self.nodes < self.options.node_limit;
        let first = Summary { lower: first.lower.max(last.lower), upper: first.upper.min(last.upper), ..first };
        Ok(match answer(&last, witness.as_ref(), threshold) {
            Some(Answer::Open(_)) if !is_spent => Answer::Open(Box::new(Summary { status: last.status, ..first })),
            Some(Answer::Open(_)) | None => Answer::Open(Box::new(first)),
            Some(answer) => answer,
        })
    }

    /// Whether algebra proves that a margin has its sign. It cannot prove a strict one.
    fn holds_exactly(&self, question: &Question, closest: Option<&Evidence>, budget: u64) -> bool {
        let stop = || {
            self.options.cancel.as_ref().is_some_and(|token| token.is_cancelled())
                || self.options.time_limit.is_some_and(|limit| self.started.elapsed() >= limit)
        };
        let (problem, near) = (self.questions.problem(question), closest.map(|witness| &witness.point[..]));
        !question.claim.strict
            && mode::standard(|| sign::is_never_negative((&problem, &self.instance.parameters), near, budget, &stop))
    }

    /// A problem in the user's variables and parameters, whose constraints begin with the user's.
    fn derived(&self, formulation: Formulation) -> Instance {
        let names = Names { claims: Vec::new(), ..self.instance.definition.model().names.clone() };
        Instance { definition: Definition::interpreted(Model { formulation, names }), ..self.instance.clone() }
    }

    /// Compares a problem's minimum with `threshold`, in at most `budget` nodes.
    fn search(&mut self, problem: &Instance, options: Options, threshold: f64, budget: u64) -> Result<Outcome, Error> {
        let options = options.node_limit(self.options.node_limit.min(self.nodes.saturating_add(budget)));
        let only =
            Run { started: self.started, nodes: self.nodes, threshold: Some(threshold), ..Run::new(f64::INFINITY) };
        let (outcome, _) = run(problem, &options, &only, &mut None)?;
        self.nodes = outcome.0.stats.nodes;
        Ok(outcome)
    }
}

/// What a search has proven about its minimum and `threshold`. `None` if it ran to its end and could not tell.
fn answer(summary: &Summary, witness: Option<&Evidence>, threshold: f64) -> Option<Answer> {
    match witness {
        _ if summary.lower == f64::INFINITY => Some(Answer::Vacuous),
        _ if summary.lower >= threshold => Some(Answer::Yes),
        Some(witness) if witness.objective.sup() < threshold => Some(Answer::No(Box::new(witness.clone()))),
        _ if matches!(summary.status, Status::Optimal | Status::Unresolved) => None,
        _ => Some(Answer::Open(Box::new(summary.clone()))),
    }
}
