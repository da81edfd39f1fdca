//! Tangent planes of `a² / s` for a positive `s`, which is how presolve writes cones and perspectives.
//!
//! For any `t`, `a² / s - 2 t a + t² s = (a - t s)² / s`, which is not negative.

use super::Cuts;
use crate::trusted::arith::{Iv, Scalar};
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The slots `a` and `s`, if a slot is `a² / s`.
pub fn cone(system: &System, slot: usize) -> Option<[usize; 2]> {
    let Step::Binary(Binary::Div, square, s) = system.step(slot)? else { return None };
    let Step::Unary(Unary::Powi(2), a) = system.step(square as usize)? else { return None };
    Some([a as usize, s as usize])
}

impl Cuts {
    /// If a slot is `a² / s`, adds the plane that touches it where `a / s` is `t`. It assumes that `s` is not negative.
    pub fn add_cone(&mut self, system: &System, slot: usize, t: f64) {
        if let Some([a, s]) = cone(system, slot).filter(|_| t.is_finite()) {
            self.assume([(s, Iv::new(0.0, f64::INFINITY))]);
            self.push_side(
                [(slot, Iv::ONE), (a, Iv::point(t).times(-2.0)), (s, Iv::point(t).square())],
                true,
                Iv::ZERO,
            );
        }
    }
}
