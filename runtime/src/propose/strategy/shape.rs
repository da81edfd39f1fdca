//! What the strategy knows of a problem before it has seen a box.

use crate::trusted::system::System;
use verimin_symbolic::presolve::sets::Partition;
use verimin_symbolic::tape::Step;

/// With more sums than this, none is split: storing them in every node would cost more than they gain.
const SUMS_PER_VARIABLE: usize = 4;

pub struct Shape {
    /// For each variable, whether a nonlinear step depends on it.
    pub nonlinear: Vec<bool>,
    /// Those variables, which are the ones worth the effort of tightening.
    pub targets: Vec<usize>,
    pub equations: usize,
    pub has_integers: bool,
    /// Whether there is a comparison or a rounding.
    pub has_switches: bool,
}

impl Shape {
    pub fn new(system: &System) -> Shape {
        let nonlinear = nonlinear_variables(system);
        let targets = (0..nonlinear.len()).filter(|&j| nonlinear[j]).collect();
        Shape {
            nonlinear,
            targets,
            has_integers: (0..system.variables()).any(|j| system.is_integer(j)),
            has_switches: system.tape.steps.iter().any(|step| step.is_switch()),
            equations: system.limits.iter().filter(|limits| limits.equal).count(),
        }
    }

    /// The number of nonlinear variables.
    pub fn dimension(&self) -> usize {
        self.targets.len()
    }
}

/// The sums of several variables that a nonlinear step reads, which may be split like variables.
pub fn branching_sums(system: &System) -> Vec<usize> {
    let (tape, n) = (system.tape, system.variables());
    let mut read = vec![false; tape.slots()];
    for &step in tape.steps.iter().filter(|step| system.linear_parts(**step).is_none()) {
        tape.operands(step).for_each(|operand| read[operand] = true);
    }
    let sums = tape.steps.iter().zip(n..).filter(|&(&step, slot)| {
        read[slot]
            && matches!(step, Step::Sum(..))
            && tape.operands(step).count() > 1
            && tape.operands(step).all(|operand| operand < n)
    });
    let sums: Vec<usize> = sums.map(|(_, slot)| slot).collect();
    if sums.len() <= SUMS_PER_VARIABLE * (n + 2) { sums } else { Vec::new() }
}

/// Whether the variables seem to fall into groups that only the objective's sum joins.
pub fn has_parts(system: &System) -> bool {
    let (tape, n) = (system.tape, system.variables());
    // The slots whose operands belong together: all but the sums that only the objective reads.
    let mut joins = vec![false; tape.slots()];
    tape.functions[1..].iter().for_each(|function| joins[function.slot as usize] = true);
    let mut groups = Partition::new(tape.slots());
    let mut summed = vec![false; tape.slots()];
    summed[system.objective()] = true;
    for (&step, slot) in tape.steps.iter().zip(n..tape.slots()).rev() {
        match system.linear_parts(step).filter(|_| !joins[slot]) {
            Some((_, parts)) => parts.for_each(|part| summed[part.0] |= summed[slot]),
            None if joins[slot] || summed[slot] => tape.operands(step).for_each(|operand| {
                joins[operand] = true;
                groups.join(slot, operand);
            }),
            None => {}
        }
    }
    (0..n).any(|j| groups.find(j) != 0)
}

/// For each variable, whether a nonlinear step depends on it.
fn nonlinear_variables(system: &System) -> Vec<bool> {
    let (tape, n) = (system.tape, system.variables());
    let mut inside = vec![false; tape.slots()];
    for (index, &step) in tape.steps.iter().enumerate().rev() {
        if inside[n + index] || system.linear_parts(step).is_none() {
            tape.operands(step).for_each(|operand| inside[operand] = true);
        }
    }
    inside.truncate(n);
    inside
}
