//! The cuts of a single step, for whichever ranges its operands are given.

use super::curve::Curve;
use super::{Cuts, Sides, jumps, surface};
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step};

fn curve(system: &System, slot: usize, slots: &[Iv]) -> Option<(Curve, usize)> {
    let Step::Unary(function, operand) = system.step(slot)? else { return None };
    Some((Curve::new(system, function, slot, operand as usize, slots)?, operand as usize))
}

/// Whether a slot is a function of one slot, every tangent of which bounds it from this side.
pub fn is_bowed(system: &System, slot: usize, below: bool, slots: &[Iv]) -> bool {
    curve(system, slot, slots).is_some_and(|(curve, _)| curve.is_bowed(below))
}

impl Cuts {
    /// Adds the first cuts of a nonlinear step on a box.
    pub fn add_envelope(&mut self, system: &System, slot: usize, sides: Sides, slots: &[Iv]) {
        if let Some(step) = system.step(slot).filter(|step| step.is_switch() || matches!(step, Step::Select(..))) {
            jumps::envelope(self, step, slot, sides, slots);
        } else if let Some(Step::Binary(op, a, b)) = system.step(slot) {
            // A quotient is cut as the product of itself and its divisor.
            let read = [if op == Binary::Div { slot } else { a as usize }, b as usize];
            self.assume(read.map(|slot| (slot, slots[slot])));
            surface::envelope(self, op, [slot, a as usize, b as usize], sides, slots);
        } else if let Some((curve, operand)) = curve(system, slot, slots) {
            self.assume([(operand, slots[operand])]);
            curve.envelope(self, sides);
        }
    }

    /// For a function of one slot, adds the tangent nearest `at` that bounds it from this side, if any does.
    pub fn add_tangent(&mut self, system: &System, slot: usize, below: bool, at: f64, slots: &[Iv]) {
        if let Some((curve, operand)) = curve(system, slot, slots) {
            self.assume([(operand, slots[operand])]);
            curve.tangent(self, below, at);
        }
    }

    /// For a slot with two forms, adds that they are equal.
    pub fn add_link(&mut self, system: &System, slot: usize) {
        if let Some(Step::Binary(Binary::Same, first, second)) = system.step(slot) {
            self.assume([]);
            self.push([(first as usize, Iv::ONE), (second as usize, -Iv::ONE)], Iv::ZERO);
        }
    }
}
