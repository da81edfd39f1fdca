//! Reverse operations, for constraint propagation.
//!
//! Each takes the result's range `w` first and the operand to narrow last. It returns a part of
//! that operand holding every point at which the operation is defined and can give a result in `w`.
//! `None` proves that there is no such point.

use super::angles::{self, CIRCLE, HALF_CIRCLE};
use super::elementary::{self, TURN, x_ln_x_at};
use super::{Func, Iv, Scalar, jumps};
use std::f64::consts::{E, FRAC_1_PI, FRAC_PI_2};

const INF: f64 = f64::INFINITY;

/// The hull of two pieces.
#[inline(always)]
fn either(a: Option<Iv>, b: Option<Iv>) -> Option<Iv> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.hull(b)),
        _ => a.or(b),
    }
}

/// The part of `x` whose absolute value lies in `size`.
#[inline(always)]
fn mirrored(size: Iv, x: Iv) -> Option<Iv> {
    either(x.meet(size), x.meet(-size))
}

/// The closure of the part of `x` above 0.
#[inline(always)]
fn positive(x: Iv) -> Option<Iv> {
    (x.hi() > 0.0).then(|| x.within(Iv::NON_NEGATIVE))
}

/// The closures of the parts of `x` below and above 0, each put through `piece`.
#[inline(always)]
fn by_sign(x: Iv, piece: impl Fn(Iv) -> Option<Iv>) -> Option<Iv> {
    either(positive(-x).and_then(|part| piece(-part)), positive(x).and_then(&piece))
}

/// Narrows `x` in `x * other = w`.
#[inline]
pub fn mul(w: Iv, other: Iv, x: Iv) -> Option<Iv> {
    if !other.contains(0.0) {
        x.meet(w.over(other))
    } else if w.contains(0.0) {
        Some(x)
    } else {
        mul_across_zero(w, other, x)
    }
}

#[inline(never)]
fn mul_across_zero(w: Iv, other: Iv, x: Iv) -> Option<Iv> {
    by_sign(other, |part| x.meet(w.over(part)))
}

/// Narrows `x` in `x / divisor = w`.
#[inline]
pub fn numerator(w: Iv, divisor: Iv, x: Iv) -> Option<Iv> {
    if divisor == Iv::ZERO { None } else { x.meet(w * divisor) }
}

/// Narrows `x` in `numerator / x = w`.
#[inline]
pub fn divisor(w: Iv, numerator: Iv, x: Iv) -> Option<Iv> {
    mul(numerator, w, x).filter(|&x| x != Iv::ZERO)
}

/// Narrows `x` in `x^2 = w`.
#[inline]
pub fn square(w: Iv, x: Iv) -> Option<Iv> {
    if w.hi() < 0.0 { None } else { mirrored(w.sqrt(), x) }
}

/// Narrows `x` in `x^k = w`.
#[inline(never)]
pub fn powi(w: Iv, k: i32, x: Iv) -> Option<Iv> {
    match k {
        0 => w.contains(1.0).then_some(x),
        1.. => power(w, k.unsigned_abs(), x),
        _ => by_sign(w, |part| power(Iv::ONE.over(part), k.unsigned_abs(), x).filter(|&x| x != Iv::ZERO)),
    }
}

fn power(w: Iv, k: u32, x: Iv) -> Option<Iv> {
    // Most calls narrow nothing, and a power is much cheaper than a root.
    if x.power(k).subset(w) {
        Some(x)
    } else if k.is_multiple_of(2) {
        mirrored(root(w.meet(Iv::NON_NEGATIVE)?, k), x)
    } else {
        let side = |w: Iv, x: Iv| root(w.meet(Iv::NON_NEGATIVE)?, k).meet(x);
        if k == 1 { x.meet(w) } else { either(side(w, x), side(-w, -x).map(|x| -x)) }
    }
}

/// The `k`th root of an interval with no negative point.
fn root(w: Iv, k: u32) -> Iv {
    match k {
        1 => w,
        3 => elementary::cbrt(w),
        _ if k.is_multiple_of(2) => root(w.sqrt(), k / 2),
        _ => elementary::pow(w, Iv::ONE.over(Iv::point(k.into()))),
    }
}

/// Narrows `x` in `x^exponent = w`, for a power that is not known to be whole.
#[inline(never)]
pub fn pow_base(w: Iv, exponent: Iv, x: Iv) -> Option<Iv> {
    let (w, x) = (w.meet(Iv::NON_NEGATIVE)?, x.meet(Iv::NON_NEGATIVE)?);
    let narrowed = if exponent.contains(0.0) && w.contains(1.0) {
        x
    } else {
        by_sign(exponent, |part| {
            if w.hi() == 0.0 && part.hi() <= 0.0 { None } else { x.meet(elementary::pow(w, Iv::ONE.over(part))) }
        })?
    };
    (narrowed.hi() > 0.0 || (exponent.hi() > 0.0 && w.lo() == 0.0)).then_some(narrowed)
}

/// Narrows `x` in `base^x = w`.
#[inline(never)]
pub fn pow_exponent(w: Iv, base: Iv, x: Iv) -> Option<Iv> {
    let at_zero = if base.contains(0.0) && w.contains(0.0) { positive(x) } else { None };
    let elsewhere = || mul(elementary::ln(positive(w)?), elementary::ln(positive(base)?), x);
    either(at_zero, elsewhere())
}

/// Narrows `x` in `f(x) = w`.
#[inline]
pub fn call(f: Func, w: Iv, x: Iv) -> Option<Iv> {
    match f {
        Func::Sqrt => x.meet(w.meet(Iv::NON_NEGATIVE)?.square()),
        Func::Cbrt => x.meet(w.power(3)),
        Func::Abs => mirrored(w.meet(Iv::NON_NEGATIVE)?, x),
        Func::Exp => x.meet(elementary::ln(positive(w)?)),
        Func::Ln => positive(x.meet(elementary::exp(w))?),
        Func::Log2 => positive(x.meet(elementary::exp2(w))?),
        Func::Log10 => positive(x.meet(elementary::exp10(w))?),
        Func::Sin => sin(w, x),
        Func::Cos => cos(w, x),
        Func::Tan => tan(w, x),
        Func::Asin => x.meet(angles::sin(w.meet(HALF_CIRCLE)?)),
        Func::Acos => x.meet(angles::cos(w.meet(Iv::ZERO.up_to(Iv::PI))?)),
        Func::Atan => x.meet(tangents(w)?),
        Func::Sinh => x.meet(elementary::asinh(w)),
        Func::Cosh => mirrored(elementary::acosh(w.meet(Iv::raw(1.0, INF))?), x),
        Func::Tanh if w.mig() >= 1.0 => None,
        Func::Tanh => x.meet(elementary::atanh(w)),
        Func::XLnX => x_ln_x(w, x),
        Func::Erf if w.mig() >= 1.0 => None,
        Func::Erf => rising(w, x, elementary::erf, pxfm::f_erfinv),
        Func::Erfc if w.hi() <= 0.0 || w.lo() >= 2.0 => None,
        Func::Erfc => rising(w, -x, |x| elementary::erfc(-x), |w| -pxfm::f_erfcinv(w)).map(|x| -x),
        Func::Asinh => x.meet(elementary::sinh(w)),
        Func::Acosh => x.meet(elementary::cosh(w.meet(Iv::NON_NEGATIVE)?)),
        Func::Atanh => x.meet(elementary::tanh(w)).filter(|x| x.mig() < 1.0),
        Func::Floor => jumps::reverse_floor(w, x),
        Func::Ceil => jumps::reverse_floor(-w, -x).map(|x| -x),
    }
}

/// Narrows `x` in `f(x) = w`, for a strictly increasing `f`. `inverse` proposes each end, and an
/// enclosure of `f` there decides.
#[inline(never)]
fn rising(w: Iv, x: Iv, f: fn(Iv) -> Iv, inverse: fn(f64) -> f64) -> Option<Iv> {
    let end = |level: f64, outward: f64| {
        // The level is moved by more than the enclosure's width, and then the point by more than its own error.
        let guess =
            inverse(level + outward * (8.0 * f64::EPSILON * level.abs() + if level == 0.0 { 0.0 } else { 1e-299 }));
        let guess = guess + outward * 4.0 * f64::EPSILON * guess.abs();
        let is_outside = |value: Iv| if outward > 0.0 { value.lo() >= level } else { value.hi() <= level };
        if guess.is_finite() && is_outside(f(Iv::point(guess))) { guess } else { outward * INF }
    };
    x.meet(Iv::new(end(w.lo(), -1.0), INF))?.meet(Iv::new(-INF, end(w.hi(), 1.0)))
}

/// The tangents of the angles in `w` that lie between -π/2 and π/2, unbounded where `w` may reach either.
fn tangents(w: Iv) -> Option<Iv> {
    let w = w.meet(HALF_CIRCLE)?;
    let at = |angle: f64| angles::tan_branch(Iv::point(angle.clamp(-FRAC_PI_2, FRAC_PI_2)));
    let lo = if w.lo() < -FRAC_PI_2 { -INF } else { at(w.lo()).lo() };
    Some(Iv::raw(lo, if w.hi() > FRAC_PI_2 { INF } else { at(w.hi()).hi() }))
}

#[inline(never)]
fn sin(w: Iv, x: Iv) -> Option<Iv> {
    if Iv::UNIT.subset(w) {
        return Some(x);
    }
    let angle = angles::asin(w.meet(Iv::UNIT)?);
    periodic(x, |k| Iv::PI.times(k as f64) + if k % 2 == 0 { angle } else { -angle })
}

#[inline(never)]
fn cos(w: Iv, x: Iv) -> Option<Iv> {
    if Iv::UNIT.subset(w) {
        return Some(x);
    }
    let angle = angles::acos(w.meet(Iv::UNIT)?);
    periodic(x, |k| if k % 2 == 0 { Iv::PI.times(k as f64) + angle } else { Iv::PI.times((k + 1) as f64) - angle })
}

#[inline(never)]
fn tan(w: Iv, x: Iv) -> Option<Iv> {
    if w == Iv::ENTIRE {
        return Some(x);
    }
    let angle = angles::atan(w);
    periodic(x, |k| Iv::PI.times(k as f64) + angle)
}

/// Moves each end of `x` in to the first solution. `branch(k)` must enclose the solutions on the
/// `k`th monotone branch, which lies within `[(k - 1/2) π, (k + 1) π]`.
#[inline(always)]
fn periodic(x: Iv, branch: impl Fn(i64) -> Iv) -> Option<Iv> {
    // Below this size `end / π` is off by far less than the half turn that each start leaves to spare.
    const FAR: f64 = 1e14;
    let (mut lo, mut hi) = (x.lo(), x.hi());
    if lo.abs() < FAR {
        let start = angles::floor(lo * FRAC_1_PI) - 1;
        lo = (start..start + 5).map(&branch).find(|piece| piece.hi() >= lo).map_or(lo, |piece| piece.lo().max(lo));
    }
    if hi.abs() < FAR {
        let end = angles::floor(hi * FRAC_1_PI) + 2;
        hi = (end - 5..end).rev().map(&branch).find(|piece| piece.lo() <= hi).map_or(hi, |piece| piece.hi().min(hi));
    }
    (lo <= hi).then_some(Iv::raw(lo, hi))
}

#[inline(never)]
fn x_ln_x(w: Iv, x: Iv) -> Option<Iv> {
    let w = w.meet(Iv::raw(-TURN.hi(), INF))?;
    let falling = x.meet(Iv::ZERO.up_to(TURN)).filter(|_| w.lo() < 0.0).and_then(|x| {
        let lo = x_ln_x_cut(x.lo(), w.hi(), false, true);
        x.meet(Iv::new(lo, INF))?.meet(Iv::new(0.0, x_ln_x_cut(x.hi(), w.lo(), false, false)))
    });
    let rising = x.meet(TURN.up_to(Iv::ENTIRE)).and_then(|x| {
        let lo = x_ln_x_cut(x.lo(), w.lo(), true, false);
        x.meet(Iv::new(lo, INF))?.meet(Iv::new(0.0, x_ln_x_cut(x.hi(), w.hi(), true, true)))
    });
    either(falling.and_then(positive), rising)
}

/// Where to move `end` on the rising or the falling branch of `x ln x`, so as to drop only values
/// above `level` (if `cap`) or below it. Newton's method proposes a point, and an enclosure there decides.
fn x_ln_x_cut(end: f64, level: f64, rising: bool, cap: bool) -> f64 {
    let beyond = |x: f64| if cap { x_ln_x_at(x).lo() >= level } else { x_ln_x_at(x).hi() <= level };
    if level == INF || (!rising && level >= 0.0) || !beyond(end) {
        return end;
    }
    let side = if rising { 1.0 } else { -1.0 };
    let mut x = if rising && level > 3.0 {
        level / pxfm::f_log(level)
    } else if !rising && level > -0.25 {
        let log = -pxfm::f_log(-level);
        -level / (log + pxfm::f_log(log))
    } else {
        let p = (2.0 * (1.0 + E * level)).max(1e-15).sqrt();
        (1.0 + side * p + p * p / 6.0) / E
    };
    for _ in 0..8 {
        let (before, slope) = (x, 1.0 + pxfm::f_log(x));
        x = x / slope + level / slope;
        if (x - before).abs() <= 1e-9 * x {
            break;
        }
    }
    // A cap drops the points further from the turn, so it must itself lie on the right branch.
    let outward = if cap { side } else { -side };
    let on_branch = |x: f64| x > 0.0 && x < INF && (!cap || if rising { x >= TURN.hi() } else { x <= TURN.lo() });
    let tries = [4e-15, 1e-12, 1e-9, 1e-6].map(|slack| x * (1.0 + outward * slack));
    tries.into_iter().find(|&x| on_branch(x) && beyond(x)).unwrap_or(end)
}

/// Narrows `y` in `atan2(y, x) = w`.
#[inline(never)]
pub fn atan2_y(w: Iv, x: Iv, y: Iv) -> Option<Iv> {
    if CIRCLE.subset(w) {
        return Some(y);
    }
    quadrants(w, y, x, |tangent, y, x, (flip, _)| {
        let upright = x.lo() == 0.0 && tangent.hi() == INF;
        Some(flipped(if upright { y } else { y.meet(x * tangent)? }, flip))
    })
}

/// Narrows `x` in `atan2(y, x) = w`.
#[inline(never)]
pub fn atan2_x(w: Iv, y: Iv, x: Iv) -> Option<Iv> {
    if CIRCLE.subset(w) {
        return Some(x);
    }
    quadrants(w, y, x, |tangent, y, x, (_, flip)| Some(flipped(mul(y, tangent, x)?, flip)))
}

fn flipped(x: Iv, flip: bool) -> Iv {
    if flip { -x } else { x }
}

/// Reflects each closed quadrant's part of the box onto the first quadrant, where `y = x tan(angle)`,
/// and joins what `narrow` makes of the tangents, `y`, `x` and the two reflections.
fn quadrants(w: Iv, y: Iv, x: Iv, narrow: impl Fn(Iv, Iv, Iv, (bool, bool)) -> Option<Iv>) -> Option<Iv> {
    let piece = |(below, left): (bool, bool)| {
        let y = if below { positive(-y)? } else { y.meet(Iv::NON_NEGATIVE)? };
        let x = flipped(x, left).meet(Iv::NON_NEGATIVE).filter(|x| x.hi() > 0.0 || y.hi() > 0.0)?;
        let angle = if left { Iv::PI - flipped(w, below) } else { flipped(w, below) };
        narrow(tangents(angle.meet(Iv::NON_NEGATIVE)?)?, y, x, (below, left))
    };
    [(false, false), (false, true), (true, false), (true, true)].into_iter().map(piece).fold(None, either)
}

/// Narrows `x` in `min(x, other) = w`.
#[inline]
pub fn minimum(w: Iv, other: Iv, x: Iv) -> Option<Iv> {
    if other.hi() < w.lo() { None } else { x.meet(if other.lo() > w.hi() { w } else { w.up_to(Iv::ENTIRE) }) }
}

/// Narrows `x` in `max(x, other) = w`.
#[inline]
pub fn maximum(w: Iv, other: Iv, x: Iv) -> Option<Iv> {
    minimum(-w, -other, -x).map(|x| -x)
}
