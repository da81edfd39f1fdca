//! Slopes of functions of one argument, which are tighter than derivatives.
//!
//! Each function encloses `(f(u) - f(v)) / (u - v)` for all `u` in `x` and `v` in `c` with `u != v`.
//! It needs `c` to lie in `x`, `fx` and `fc` to enclose `f` on them, and `derivative` to enclose
//! the same quotients, as an enclosure of `f'` on `x` does where `f` is continuous.

use super::{Func, Iv, Regularity, Scalar};

/// The slopes of `f`.
#[inline(never)]
pub fn call(f: Func, x: Iv, fx: Iv, c: Iv, fc: Iv, derivative: Iv) -> Iv {
    if f == Func::Sqrt {
        return derivative.same(Iv::ONE.over(fx + fc));
    }
    let Some(bend) = f.facts().bend.sign(Iv::ONE, x, || fx) else { return derivative };
    secants(bend, x, c, fc, derivative, |x, seen| x.call(f, seen))
}

/// The slopes of the `k`th power.
#[inline]
pub fn powi(k: i32, x: Iv, fx: Iv, c: Iv, fc: Iv, derivative: Iv) -> Iv {
    match k {
        0 => Iv::ZERO,
        1 => Iv::ONE,
        2 => derivative.same(x + c),
        3 => derivative.same((x + c.times(0.5)).square() + c.square().times(0.75)),
        -1 => derivative.same(-(fx * fc)),
        ..0 if x.contains(0.0) => derivative,
        _ => secants(if k % 2 == 0 { Iv::ONE } else { x }, x, c, fc, derivative, |x, seen| x.powi(k, seen)),
    }
}

/// A convex function's slope grows with both points, so it is least between the lower ends of `x` and
/// `c`, and greatest between the upper ends. A concave function's is the other way round.
#[inline(never)]
fn secants(bend: Iv, x: Iv, c: Iv, fc: Iv, derivative: Iv, f: impl Fn(Iv, &mut Regularity) -> Iv) -> Iv {
    if bend.lo() < 0.0 && bend.hi() > 0.0 {
        return derivative;
    }
    let thin = c.span() <= 1e-14 * c.mig();
    let secant = |u: f64, v: f64| {
        // Between close points, cancellation would cost more than the secant gains.
        if !u.is_finite() || (u - v).abs() <= 1e-8 * v.abs() {
            return Iv::ENTIRE;
        }
        let (u, v, mut seen) = (Iv::point(u), Iv::point(v), Regularity::Differentiable);
        let rise = f(u, &mut seen) - if thin { fc } else { f(v, &mut seen) };
        if seen >= Regularity::Defined { rise.over(u - v) } else { Iv::ENTIRE }
    };
    let (left, right) = (secant(x.lo(), c.lo()), secant(x.hi(), c.hi()));
    derivative.same(if bend.lo() >= 0.0 { Iv::new(left.lo(), right.hi()) } else { Iv::new(right.lo(), left.hi()) })
}
