//! Side solves: short searches of problems derived from the user's, which answer questions about it.
//!
//! Each is an ordinary solve, so what it returns is proven. It runs on one thread, writes no checkpoint, reports no
//! progress and adds to no node count. It stops when the user's time is over or the user cancels.

use super::definition::{Definition, Instance};
use super::run::Outcome;
use super::solve::solve;
use crate::api::options::Options;
use crate::api::progress::CancelToken;
use std::time::{Duration, Instant};
use verimin_symbolic::graph::Node;
use verimin_symbolic::model::{Declaration, Formulation, Model, Names};
use verimin_symbolic::rational::{self, Rational};

/// A problem, and what its side solves take over from the user's options.
#[derive(Clone)]
pub struct Side {
    pub instance: Instance,
    relax: f64,
    presolve: bool,
    /// Only the search for a certificate has no node limit of its own.
    #[cfg(feature = "certificate")]
    pub node_limit: u64,
    pub memory_limit: Option<u64>,
    pub cancel: Option<CancelToken>,
    /// What was left of the user's time limit.
    pub time_left: Duration,
}

/// Side solves that share a deadline.
pub struct Session<'a> {
    side: &'a Side,
    started: Instant,
    allowed: Duration,
}

impl Side {
    /// For a solve with these options that has run for `elapsed`.
    pub fn new(instance: Instance, options: &Options, elapsed: Duration) -> Side {
        Side {
            instance,
            relax: options.relax,
            presolve: options.presolve,
            #[cfg(feature = "certificate")]
            node_limit: options.node_limit,
            memory_limit: options.memory_limit,
            cancel: options.cancel.clone(),
            time_left: options.time_limit.map_or(Duration::MAX, |limit| limit.saturating_sub(elapsed)),
        }
    }

    /// Starts the clock for side solves that may take this long together.
    pub fn session(&self, budget: Duration) -> Session<'_> {
        Session { side: self, started: Instant::now(), allowed: budget.min(self.time_left) }
    }
}

impl Session<'_> {
    pub fn instance(&self) -> &Instance {
        &self.side.instance
    }

    /// The problem that the user asked for: as written, and loosened by the option `relax`.
    pub fn problem(&self) -> Formulation {
        let written = &self.instance().definition.model().formulation;
        written.loosened(&rational::from_f64(self.side.relax).unwrap_or_default())
    }

    /// Whether no further solve will start.
    pub fn is_over(&self) -> bool {
        self.started.elapsed() >= self.allowed || self.side.cancel.as_ref().is_some_and(CancelToken::is_cancelled)
    }

    /// Solves a problem in the user's variables and parameters. `options` gives the gaps and the node limit.
    pub fn solve(&self, formulation: Formulation, options: Options) -> Option<Outcome> {
        self.solve_with(formulation, self.instance().definition.model().names.variables.clone(), options)
    }

    /// The same for a problem in the user's parameters and in variables of its own.
    pub fn solve_unnamed(&self, formulation: Formulation, options: Options) -> Option<Outcome> {
        let all = Declaration { name: "y".into(), shape: vec![formulation.variables.len()] };
        self.solve_with(formulation, vec![all], options)
    }

    fn solve_with(&self, formulation: Formulation, variables: Vec<Declaration>, options: Options) -> Option<Outcome> {
        if self.is_over() {
            return None;
        }
        let Side { instance, presolve, memory_limit, cancel, .. } = self.side.clone();
        let names = Names { variables, ..Names::default() };
        let instance = Instance { definition: Definition::interpreted(Model { formulation, names }), ..instance };
        let time_limit = Some(self.allowed.saturating_sub(self.started.elapsed()));
        solve(&instance, &Options { threads: 1, time_limit, presolve, memory_limit, cancel, ..options }).ok()
    }
}

/// A problem with the same feasible points and the objective 0. The old objective must still be defined.
pub fn without_objective(mut problem: Formulation) -> Formulation {
    let terms = vec![(Rational::ZERO, problem.objective)];
    problem.objective = problem.graph.add(Node::Sum { constant: Rational::ZERO, terms });
    problem
}
