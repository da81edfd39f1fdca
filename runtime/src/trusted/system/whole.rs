//! Which slots take only whole values.

use super::System;
use crate::trusted::arith::{Func, Iv};
use verimin_symbolic::tape::{Binary, Step, Unary};

/// Whether an interval is exactly one whole number.
pub fn is_whole(value: Iv) -> bool {
    value.is_point() && value.lo().fract() == 0.0
}

/// For each slot, whether it is proven to be a whole number at every feasible point.
pub fn whole_slots(system: &System) -> Vec<bool> {
    let mut whole: Vec<bool> = (0..system.variables()).map(|j| system.is_integer(j)).collect();
    if !whole.contains(&true) && !system.tape.steps.iter().any(|step| step.is_switch()) {
        whole.resize(system.tape.slots(), false);
        return whole;
    }
    for &step in &system.tape.steps {
        let own = match (step, system.linear_parts(step)) {
            (_, Some((constant, mut parts))) => {
                is_whole(constant) && parts.all(|(slot, factor)| whole[slot] && is_whole(factor))
            }
            (Step::Unary(Unary::Powi(0..) | Unary::Call(Func::Abs), _), _)
            | (Step::Binary(Binary::Mul | Binary::Min | Binary::Max, ..), _) => {
                system.tape.operands(step).all(|slot| whole[slot])
            }
            (Step::Select(_, a, b), _) => whole[a as usize] && whole[b as usize],
            _ => step.is_switch(),
        };
        whole.push(own);
    }
    whole
}

/// For a sum of whole slots with whole coefficients: its constant, and the coefficients' common divisor
/// if that is above 1. The sum is then the constant plus a multiple of the divisor.
pub fn stride(system: &System, whole: &[bool], slot: usize) -> Option<(Iv, Iv)> {
    let (constant, parts) = system.linear_parts(system.step(slot)?)?;
    let mut divisor = 0.0;
    for (operand, factor) in parts {
        let mut rest = (whole[operand] && is_whole(factor)).then(|| factor.mag())?;
        // Euclid's algorithm. The remainder of two doubles is exact.
        while rest != 0.0 {
            (divisor, rest) = (rest, divisor % rest);
        }
    }
    (divisor > 1.0).then(|| (constant, Iv::point(divisor)))
}
