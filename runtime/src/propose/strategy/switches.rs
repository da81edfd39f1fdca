//! Branching on conditions: which comparisons and roundings a node stores, and how they are scored.

use crate::propose::relax::Vertex;
use crate::trusted::arith::Iv;
use crate::trusted::search::{Position, Root};
use crate::trusted::system::System;
use verimin_symbolic::tape::Step;

/// With more switches than this for each variable, and `MOST_BESIDE` more, none is split. Splits of
/// the variables decide them too, and keep the nodes small.
const MOST_PER_VARIABLE: usize = 30;
const MOST_BESIDE: usize = 100;
/// The share of an open switch's score that goes on to its operands. So a variable outranks the
/// switches that it decides only if several of them are in error.
const PASSED_ON: f64 = 0.4;
/// Without errors to go by, a switch is split before any variable if at most this many are open for each variable.
const FEW_PER_VARIABLE: usize = 2;

/// The slots of the comparisons and roundings that may be split like integer variables.
pub fn tracked(system: &System) -> Vec<usize> {
    let all: Vec<usize> = (system.variables()..system.tape.slots()).filter(|&slot| system.is_whole(slot)).collect();
    if all.len() <= MOST_PER_VARIABLE * system.variables() + MOST_BESIDE { all } else { Vec::new() }
}

/// Scores the step in `slot` and its operands, if it is a switch or a choice. `own` is what its error
/// costs the bound, and `scores` already has what it has inherited.
pub fn pass_down(
    system: &System,
    (step, slot): (Step, usize),
    own: f64,
    (slots, vertex): (&[Iv], &Vertex),
    scores: &mut [f64],
) -> Option<()> {
    let inherited = scores[slot];
    if let Step::Select(flag, a, b) = step {
        let [flag, a, b] = [flag, a, b].map(|operand| operand as usize);
        let raised = vertex.point[flag].max(slots[flag].lo()).min(slots[flag].hi()).clamp(0.0, 1.0);
        scores[flag] += if slots[flag].is_point() { 0.0 } else { own + inherited };
        scores[a] += inherited * raised;
        scores[b] += inherited * (1.0 - raised);
        return Some(());
    }
    step.is_switch().then(|| {
        scores[slot] = if slots[slot].is_point() { 0.0 } else { own + inherited };
        system.tape.operands(step).for_each(|operand| scores[operand] += PASSED_ON * scores[slot]);
    })
}

/// The first switch that the box leaves open, if it leaves few, each with few values.
pub fn first_open(system: &System, root: &Root, slots: &[Iv]) -> Option<Position> {
    let mut open =
        root.positions().skip(system.variables()).filter(|&(_, slot)| system.is_whole(slot) && !slots[slot].is_point());
    let first = open.next().filter(|&(_, slot)| slots[slot].width() == 1.0)?;
    open.nth(FEW_PER_VARIABLE * system.variables()).is_none().then_some(first.0)
}
