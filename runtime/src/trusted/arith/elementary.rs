//! Exponentials, logarithms, powers and hyperbolic functions of intervals.
//!
//! Each function encloses the values at the points of its domain, and needs there to be such a point.

use super::Iv;
use super::kernel::TINY;
use super::lanes::Lanes;

const INF: f64 = f64::INFINITY;
const FROM_ONE: Iv = Iv::raw(1.0, INF);

/// Encloses 1/e, where `x ln x` turns; its value there is -1/e.
pub(super) const TURN: Iv = Iv::raw(0.367_879_441_171_442_2, 0.367_879_441_171_442_4);

/// Encloses a number that the library gave as `value`, if it is off by at most 1.5 units in the
/// last place and does not have the opposite sign. The library's own claim is half a unit.
#[inline(always)]
pub(super) fn around(value: f64) -> Iv {
    const SLACK: f64 = 2.0 * f64::EPSILON;
    if value.is_nan() {
        return Iv::ENTIRE;
    }
    let x = Lanes::new(-value, value).max(Lanes::both(f64::MIN));
    let bound = x.mul(Lanes::both(1.0 + SLACK)).max(x.mul(Lanes::both(1.0 - SLACK))).add(Lanes::both(TINY));
    Iv(Lanes::ZERO.above(x).select(bound.min(Lanes::ZERO), bound))
}

/// The range of an increasing function, given an enclosure of its value or limit at any double.
#[inline(always)]
pub(super) fn rising(x: Iv, at: impl Fn(f64) -> Iv) -> Iv {
    let low = at(x.lo());
    if x.is_point() { low } else { low.up_to(at(x.hi())) }
}

/// The value of an odd function that tends to `limit`.
#[inline(always)]
pub(super) fn odd(x: f64, limit: f64, function: impl Fn(f64) -> f64) -> Iv {
    if x == 0.0 { Iv::ZERO } else { around(if x.is_finite() { function(x) } else { limit.copysign(x) }) }
}

#[inline(always)]
fn exponential(x: Iv, function: impl Fn(f64) -> f64) -> Iv {
    rising(x, |x| match x {
        0.0 => Iv::ONE,
        INF => around(INF),
        f64::NEG_INFINITY => Iv::ZERO,
        _ => around(function(x)).within(if x > 0.0 { FROM_ONE } else { Iv::raw(0.0, 1.0) }),
    })
}

#[inline(always)]
fn logarithm(x: Iv, function: impl Fn(f64) -> f64) -> Iv {
    rising(x, |x| match x {
        1.0 => Iv::ZERO,
        INF => around(INF),
        _ => around(if x > 0.0 { function(x) } else { -INF }),
    })
}

#[inline(never)]
pub(super) fn exp(x: Iv) -> Iv {
    exponential(x, pxfm::f_exp)
}

#[inline(never)]
pub(super) fn exp2(x: Iv) -> Iv {
    exponential(x, pxfm::f_exp2)
}

#[inline(never)]
pub(super) fn exp10(x: Iv) -> Iv {
    exponential(x, pxfm::f_exp10)
}

#[inline(never)]
pub(super) fn ln(x: Iv) -> Iv {
    logarithm(x, pxfm::f_log)
}

#[inline(never)]
pub(super) fn log2(x: Iv) -> Iv {
    logarithm(x, pxfm::f_log2)
}

#[inline(never)]
pub(super) fn log10(x: Iv) -> Iv {
    logarithm(x, pxfm::f_log10)
}

#[inline(never)]
pub(super) fn cbrt(x: Iv) -> Iv {
    rising(x, |x| if x.abs() == 1.0 { Iv::point(x) } else { odd(x, INF, pxfm::f_cbrt) })
}

#[inline(never)]
pub(super) fn sinh(x: Iv) -> Iv {
    rising(x, |x| odd(x, INF, pxfm::f_sinh))
}

#[inline(never)]
pub(super) fn cosh(x: Iv) -> Iv {
    rising(x.abs(), |x| if x == 0.0 { Iv::ONE } else { odd(x, INF, pxfm::f_cosh) }).within(FROM_ONE)
}

#[inline(never)]
pub(super) fn tanh(x: Iv) -> Iv {
    rising(x, |x| odd(x, 1.0, pxfm::f_tanh)).within(Iv::UNIT)
}

#[inline(never)]
pub(super) fn asinh(x: Iv) -> Iv {
    rising(x, |x| odd(x, INF, pxfm::f_asinh))
}

#[inline(never)]
pub(super) fn acosh(x: Iv) -> Iv {
    rising(x, |x| if x <= 1.0 { Iv::ZERO } else { odd(x, INF, pxfm::f_acosh) })
}

#[inline(never)]
pub(super) fn atanh(x: Iv) -> Iv {
    rising(x, |x| if x.abs() >= 1.0 { around(INF.copysign(x)) } else { odd(x, INF, pxfm::f_atanh) })
}

#[inline(never)]
pub(super) fn erf(x: Iv) -> Iv {
    rising(x, |x| odd(x, 1.0, pxfm::f_erf)).within(Iv::UNIT)
}

#[inline(never)]
pub(super) fn erfc(x: Iv) -> Iv {
    rising(-x, |x| match -x {
        0.0 => Iv::ONE,
        INF => Iv::ZERO,
        f64::NEG_INFINITY => Iv::point(2.0),
        x => around(pxfm::f_erfc(x)).within(if x > 0.0 { Iv::raw(0.0, 1.0) } else { Iv::raw(1.0, 2.0) }),
    })
}

/// `x ln x` at a double, with its limits at 0 and at infinity.
pub(super) fn x_ln_x_at(x: f64) -> Iv {
    match x {
        ..=0.0 => Iv::ZERO,
        INF => around(INF),
        _ => ln(Iv::point(x)).times(x),
    }
}

#[inline(never)]
pub(super) fn x_ln_x(x: Iv) -> Iv {
    let left = x_ln_x_at(x.lo());
    let ends = if x.is_point() { left } else { left.hull(x_ln_x_at(x.hi())) };
    let least = Iv::point(-TURN.hi());
    if x.meet(TURN).is_some() { least.up_to(ends) } else { ends.within(least.up_to(Iv::ENTIRE)) }
}

/// `base^exponent` or its limit, for a base that is not negative. `0^0` and `inf^0` are 1.
fn pow_at(base: f64, exponent: f64) -> Iv {
    let large = (base > 1.0) == (exponent > 0.0);
    if base == 1.0 || exponent == 0.0 {
        Iv::ONE
    } else if base == 0.0 || base == INF || exponent.is_infinite() {
        if large { around(INF) } else { Iv::ZERO }
    } else if exponent == 1.0 {
        Iv::point(base)
    } else {
        around(pxfm::f_pow(base, exponent)).within(if large { FROM_ONE } else { Iv::raw(0.0, 1.0) })
    }
}

/// The logarithm of the power is bilinear in `exponent` and `ln base`, so the extremes lie at corners.
#[inline(never)]
pub(super) fn pow(base: Iv, exponent: Iv) -> Iv {
    let (a, b, c, d) = (base.lo().max(0.0), base.hi(), exponent.lo(), exponent.hi());
    if b == 0.0 {
        return Iv::ZERO;
    } else if a == b && c == d {
        return pow_at(a, c);
    }
    let least = |base: f64| pow_at(base, if base < 1.0 { d } else { c });
    let most = |base: f64| pow_at(base, if base < 1.0 { c } else { d });
    if c >= 0.0 {
        least(a).up_to(most(b))
    } else if d <= 0.0 {
        least(b).up_to(most(a))
    } else {
        least(a).hull(least(b)).up_to(most(a).hull(most(b)))
    }
}
