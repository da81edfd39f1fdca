//! Rounding down and up, which jump at each whole number.

use super::{Arithmetic, Bend, Domain, Facts, Known, Parity, Trend};
use crate::range::Range;
use crate::rational::Rational;

const fn facts(name: &'static str) -> Facts {
    Facts {
        name,
        domain: Domain::Everywhere,
        kink_at_zero: false,
        image: Range::ENTIRE,
        anchor: (0, 0),
        parity: Parity::Neither,
        trend: Trend::Turning,
        bend: Bend::Stairs,
    }
}

/// The derivative, 0, in a form that intervals enclose with both signs across a jump.
fn level<A: Arithmetic>(a: &mut A, w: &A::Value) -> A::Value {
    a.add(w, &A::neg(w))
}

/// The greatest whole number that is not above the argument.
pub(super) struct Floor;

impl Known for Floor {
    const FACTS: Facts = facts("floor");

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        u.floor()
    }

    fn first<A: Arithmetic>(a: &mut A, _: &A::Value, w: &A::Value) -> A::Value {
        level(a, w)
    }

    fn second<A: Arithmetic>(_: &mut A, _: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        first.clone()
    }

    fn exact(u: &Rational) -> Option<Rational> {
        Some(u.floor().into())
    }

    fn range(u: Range) -> Range {
        Range { lo: u.lo.floor(), hi: u.hi.floor() }
    }
}

/// The least whole number that is not below the argument.
pub(super) struct Ceil;

impl Known for Ceil {
    const FACTS: Facts = facts("ceil");

    #[inline(always)]
    fn approximate(u: f64) -> f64 {
        u.ceil()
    }

    fn first<A: Arithmetic>(a: &mut A, _: &A::Value, w: &A::Value) -> A::Value {
        level(a, w)
    }

    fn second<A: Arithmetic>(_: &mut A, _: &A::Value, _: &A::Value, first: &A::Value) -> A::Value {
        first.clone()
    }

    fn exact(u: &Rational) -> Option<Rational> {
        Some(u.ceil().into())
    }

    fn range(u: Range) -> Range {
        Range { lo: u.lo.ceil(), hi: u.hi.ceil() }
    }
}
