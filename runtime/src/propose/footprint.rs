//! Estimates the memory that a solve takes besides its boxes. The factors are measured on the problems of
//! `cargo bench --bench solves -- large` and `-- scaling`.

use crate::trusted::system::{Kernel, System};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::presolve::sets::Walker;
use verimin_symbolic::tape::Step;

/// What presolve takes for each node of the graph, and the tape and one worker for each time that a function reaches one.
const PER_NODE: u64 = 1500;
const PER_REACH: u64 = 400;
/// What a further worker takes for each instruction of the tape's programs.
const PER_INSTRUCTION: u64 = 40;
/// What the sparse relaxation comes to with a full pool of cuts: for each nonlinear step, and for each term of a sum.
const PER_NONLINEAR_STEP: u64 = 8000;
const PER_TERM: u64 = 150;

/// The bytes that it takes to presolve a problem, and to keep it in each form.
pub fn of_presolve(problem: &Formulation) -> u64 {
    PER_NODE * problem.graph.nodes().len() as u64
}

/// The bytes that each function adds to the tape and the first worker. Each has a gradient of its own, so their sum
/// may be the square of the graph's size, and take as long to find.
pub fn of_functions(problem: &Formulation) -> impl Iterator<Item = u64> + '_ {
    let mut walker = Walker::default();
    problem.functions().map(move |function| PER_REACH * walker.below(&problem.graph, [function]).len() as u64)
}

/// The bytes of a further worker, without its relaxation.
pub fn of_worker(system: &System) -> u64 {
    PER_INSTRUCTION * Kernel::ALL.iter().map(|&kernel| system.tape.program(kernel).code.len() as u64).sum::<u64>()
}

/// The bytes of one worker's sparse relaxation.
pub fn of_relaxation(system: &System) -> u64 {
    let nonlinear = system.tape.steps.iter().filter(|step| !matches!(step, Step::Sum(..))).count();
    PER_NONLINEAR_STEP * nonlinear as u64 + PER_TERM * system.tape.terms.len() as u64
}
