//! From which sides each slot has to be bounded.

use crate::trusted::arith::{Func, Iv};
use crate::trusted::relax::{Sides, cone};
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The sides that an operand needs, if a slot that needs `sides` moves with it at a rate in `rate`.
fn through(sides: Sides, rate: Iv) -> Sides {
    let (up, down) = (rate.hi() > 0.0, rate.lo() < 0.0);
    Sides { below: (sides.below & up) | (sides.above & down), above: (sides.above & up) | (sides.below & down) }
}

fn join(sides: &mut Sides, other: Sides) {
    sides.below |= other.below;
    sides.above |= other.above;
}

/// An interval with the signs of a nonlinear step's rate by its first or its second operand.
fn trend(system: &System, step: Step, place: usize, slots: &[Iv]) -> Iv {
    let range = |slot: u32| slots[slot as usize];
    match step {
        Step::Unary(Unary::Powi(k), a) if k > 0 && k % 2 == 0 => range(a),
        Step::Unary(Unary::Powi(k), a) if k > 0 || range(a).lo() >= 0.0 => Iv::point(k.into()),
        Step::Unary(function @ Unary::Pow(_), _) => system.exponent(function),
        Step::Unary(Unary::Call(Func::Exp | Func::Sqrt | Func::Ln | Func::Log2 | Func::Log10), _)
        | Step::Unary(Unary::Call(Func::Erf | Func::Asinh | Func::Acosh | Func::Atanh), _)
        | Step::Binary(Binary::Min | Binary::Max, ..) => Iv::ONE,
        Step::Binary(Binary::Mul, a, b) => range([b, a][place]),
        Step::Binary(Binary::Div, a, b) if range(b).lo() >= 0.0 => [Iv::ONE, -range(a)][place],
        Step::Select(..) if place > 0 => Iv::ONE,
        _ => Iv::ENTIRE,
    }
}

/// The slots `a` and `s`, if a slot is `a² / s` with `s` not negative, and needs only the side that tangent planes bound.
pub fn convex_cone(system: &System, slot: usize, sides: Sides, slots: Option<&[Iv]>) -> Option<[usize; 2]> {
    cone(system, slot).filter(|&[_, s]| sides.below && !sides.above && slots.is_some_and(|slots| slots[s].lo() >= 0.0))
}

/// For each slot, the sides that matter and whether its interval may say more than its operands';
/// and the slots whose second form is worth relaxing. Given the slots' ranges, a step that is
/// monotone on them needs only one side of its operand.
pub fn needs(system: &System, slots: Option<&[Iv]>) -> (Vec<Sides>, Vec<bool>, Vec<usize>) {
    let (tape, n) = (system.tape, system.variables());
    let (mut sides, mut limited, mut links) =
        (vec![Sides::default(); tape.slots()], vec![false; tape.slots()], Vec::new());
    for (index, (function, limits)) in tape.functions.iter().zip(&system.limits).enumerate() {
        let slot = function.slot as usize;
        join(&mut sides[slot], Sides { below: index == 0 || limits.upper.is_some(), above: limits.lower.is_some() });
        limited[slot] |= index > 0;
    }
    let is_square = |slot: usize| slot < n || matches!(tape.steps[slot - n], Step::Unary(Unary::Powi(2), _));
    let chains = super::hull::long_chains(system);
    for (index, &step) in tape.steps.iter().enumerate().rev() {
        let own = sides[n + index];
        if own == Sides::default() {
            continue;
        }
        if let Some(base) = chains[n + index] {
            (sides[base], limited[base]) = (Sides::BOTH, true);
            continue;
        }
        if let Some([a, s]) = convex_cone(system, n + index, own, slots) {
            (sides[a], limited[a], limited[s]) = (Sides::BOTH, true, true);
            sides[s].above = true;
            continue;
        }
        match system.linear_parts(step) {
            Some((_, parts)) => {
                parts.for_each(|(operand, coefficient)| join(&mut sides[operand], through(own, coefficient)))
            }
            None => {
                for (place, operand) in tape.operands(step).enumerate() {
                    let rate = slots.map_or(Iv::ENTIRE, |slots| trend(system, step, place, slots));
                    join(&mut sides[operand], through(own, if rate == Iv::ZERO { Iv::ENTIRE } else { rate }));
                    limited[operand] = true;
                }
            }
        }
        if let Step::Binary(Binary::Same, _, second) = step {
            let second = second as usize;
            limited[n + index] = true;
            let of_squares = |form: Step| matches!(form, Step::Sum(..)) && tape.operands(form).all(is_square);
            if is_square(second) || of_squares(tape.steps[second - n]) {
                join(&mut sides[second], own);
                links.push(n + index);
            }
        }
    }
    (sides, limited, links)
}
