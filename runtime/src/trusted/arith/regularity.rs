//! Where each operation is defined, continuous and differentiable. Only exact comparisons decide.

use super::Regularity::{self, Continuous, Defined, Differentiable, Undefined, Unknown};
use super::{Func, Iv};
use verimin_symbolic::function::Domain;

impl Regularity {
    /// Lowers `self` to `level`, and says whether that level leaves any point defined.
    #[inline(always)]
    pub(super) fn lower(&mut self, level: Self) -> bool {
        if level < *self {
            *self = level;
        }
        level != Undefined
    }
}

/// Of a division by `x`, or a negative power of it.
#[inline(always)]
pub(super) fn reciprocal(x: Iv) -> Regularity {
    if !x.contains(0.0) {
        Differentiable
    } else if x.is_point() {
        Undefined
    } else {
        Unknown
    }
}

/// Of a function of one argument, but for the tangent's poles, which `angles::tan` finds.
#[inline(always)]
pub(super) fn call(function: Func, x: Iv) -> Regularity {
    let facts = function.facts();
    match facts.domain {
        Domain::NotNegative if x.lo() > 0.0 => Differentiable,
        Domain::NotNegative if x.lo() == 0.0 => Continuous,
        Domain::NotNegative if x.hi() >= 0.0 => Unknown,
        Domain::Positive if x.lo() > 0.0 => Differentiable,
        Domain::Positive if x.hi() > 0.0 => Unknown,
        Domain::Unit if x.mag() < 1.0 => Differentiable,
        Domain::Unit if x.mag() == 1.0 => Continuous,
        Domain::Unit if x.mig() <= 1.0 => Unknown,
        Domain::OpenUnit if x.mag() < 1.0 => Differentiable,
        Domain::OpenUnit if x.mig() < 1.0 => Unknown,
        Domain::FromOne if x.lo() > 1.0 => Differentiable,
        Domain::FromOne if x.lo() == 1.0 => Continuous,
        Domain::FromOne if x.hi() >= 1.0 => Unknown,
        Domain::NotNegative | Domain::Positive | Domain::Unit | Domain::OpenUnit | Domain::FromOne => Undefined,
        Domain::Everywhere if facts.jumps() => super::jumps::regularity(function, x),
        Domain::Everywhere if facts.kink_at_zero && x.contains(0.0) => Continuous,
        Domain::Everywhere | Domain::BetweenPoles => Differentiable,
    }
}

/// Of a power that is not known to be whole.
#[inline]
pub(super) fn pow(base: Iv, exponent: Iv) -> Regularity {
    if base.lo() > 0.0 {
        Differentiable
    } else if base.lo() == 0.0 && exponent.lo() > 0.0 {
        Continuous
    } else if base.hi() > 0.0 || (base.hi() == 0.0 && exponent.hi() > 0.0) {
        Unknown
    } else {
        Undefined
    }
}

/// Of `atan2(y, x)`, which jumps on reaching the negative x axis from below.
#[inline]
pub(super) fn atan2(y: Iv, x: Iv) -> Regularity {
    if !y.contains(0.0) || x.lo() > 0.0 {
        Differentiable
    } else if x.hi() >= 0.0 {
        if x.is_point() && y.is_point() { Undefined } else { Unknown }
    } else if y.lo() < 0.0 {
        Defined
    } else {
        Continuous
    }
}

/// Of the smaller or the larger of two operands.
#[inline(always)]
pub(super) fn choice(a: Iv, b: Iv) -> Regularity {
    if a.meet(b).is_some() { Continuous } else { Differentiable }
}
