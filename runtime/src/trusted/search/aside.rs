//! Local solves of a problem that a heuristic has made up. Only a point comes back, so no cut or proof
//! about that problem can be passed off as the search's.

use crate::propose::local::{Candidate, LocalSolver};
use crate::trusted::arith::Iv;
use crate::trusted::system::{Interpreter, System};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::{presolve, tape};

/// A problem without parameters, laid out for the local solver.
pub struct Aside {
    problem: presolve::Reduced,
    tape: tape::Tape,
}

impl Aside {
    pub fn new(problem: &Formulation) -> Aside {
        let problem = presolve::unchanged(problem);
        Aside { tape: tape::lower(&problem, problem.formulation.sense), problem }
    }

    /// As [`LocalSolver::solve`], with the work that it took.
    pub fn solve(&self, start: &[f64], region: &[Iv], iterations: usize, stop: &dyn Fn() -> bool) -> (Candidate, u64) {
        let system = System::new(&self.tape, &Interpreter, &self.problem.formulation, &[]);
        let mut solver = LocalSolver::new(&system);
        (solver.solve(start, region, iterations, stop).clone(), solver.work())
    }
}
