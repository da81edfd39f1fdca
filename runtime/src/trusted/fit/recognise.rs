//! Finds the squares in an objective, and the variables that enter them linearly.

use super::rows::Row;
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The sum that is reached from the objective through functions of one operand, as in a root mean square.
pub(super) fn outermost_sum(system: &System) -> Option<usize> {
    let mut slot = system.objective();
    loop {
        slot = match system.step(slot)? {
            Step::Unary(_, a) | Step::Binary(Binary::Same, a, _) => a as usize,
            Step::Sum(_, span) => match system.tape.terms(span) {
                [only] => only.slot as usize,
                _ => return Some(slot),
            },
            _ => return None,
        };
    }
}

/// Powers of slots whose product, squared, is this slot. A datum of 0 leaves a square such as
/// `a^2 * exp(u)^2`, since presolve takes the square into a product.
pub(super) fn root_factors(system: &System, slot: usize) -> Option<Vec<(usize, i32)>> {
    /// Presolve multiplies out no longer monomials.
    const MOST_FACTORS: usize = 16;
    let (mut pending, mut factors) = (vec![(slot, 1)], Vec::new());
    while let Some((slot, sign)) = pending.pop() {
        match system.step(slot).filter(|_| factors.len() + pending.len() < MOST_FACTORS)? {
            Step::Unary(Unary::Powi(k), a) if k % 2 == 0 => factors.push((a as usize, sign * (k / 2))),
            Step::Binary(Binary::Same, a, _) => pending.push((a as usize, sign)),
            Step::Binary(Binary::Mul, a, b) => pending.extend([(a as usize, sign), (b as usize, sign)]),
            Step::Binary(Binary::Div, a, b) if sign > 0 => pending.extend([(a as usize, 1), (b as usize, -1)]),
            _ => return None,
        }
    }
    Some(factors)
}

/// For each slot, whether one of `roots` depends on it.
pub(super) fn needed(system: &System, roots: impl Iterator<Item = usize>) -> Vec<bool> {
    let mut needed = vec![false; system.tape.slots()];
    roots.for_each(|slot| needed[slot] = true);
    for (slot, &step) in (system.variables()..needed.len()).zip(&system.tape.steps).rev() {
        if needed[slot] {
            system.tape.operands(step).for_each(|operand| needed[operand] = true);
        }
    }
    needed
}

/// Chooses the linear variables greedily, and returns them and the other needed ones.
pub(super) fn classify(system: &System, needed: &[bool], rows: &[Row]) -> (Vec<usize>, Vec<usize>) {
    let n = system.variables();
    let mut depends: Vec<u64> = (0..n).map(|variable| 1 << variable).collect();
    // For each variable, those that it is multiplied by. A nonlinear step counts as a product with itself.
    let mut rivals = vec![0_u64; n];
    let mut multiply = |a: u64, b: u64| {
        for (variable, rivals) in rivals.iter_mut().enumerate() {
            *rivals |= if a >> variable & 1 == 1 { b } else { 0 } | if b >> variable & 1 == 1 { a } else { 0 };
        }
    };
    for (&step, &needed) in system.tape.steps.iter().zip(&needed[n..]) {
        let all = system.tape.operands(step).fold(0, |all, operand| all | depends[operand]);
        match step {
            _ if !needed || system.linear_parts(step).is_some() => {}
            Step::Binary(Binary::Mul, a, b) => multiply(depends[a as usize], depends[b as usize]),
            Step::Binary(Binary::Div, _, b) | Step::Select(b, ..) => multiply(all, depends[b as usize]),
            _ => multiply(all, all),
        }
        depends.push(all);
    }
    for (_, factors) in rows {
        let mut before = 0;
        for &(slot, exponent) in factors {
            multiply(depends[slot], if exponent == 1 { before } else { before | depends[slot] });
            before |= depends[slot];
        }
    }
    let mut chosen = 0;
    (0..n).filter(|&variable| needed[variable]).partition(|&variable| {
        let is_linear = rivals[variable] & (chosen | 1 << variable) == 0;
        chosen |= u64::from(is_linear) << variable;
        is_linear
    })
}
