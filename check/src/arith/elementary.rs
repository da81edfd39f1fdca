//! The elementary functions, from power series with bounded remainders. No value from the system's library is trusted.
//!
//! Each public function holds the value at every member of its argument that lies in the function's domain. Formulas
//! are those of Abramowitz and Stegun, chapters 4 and 7.

use super::interval::{INF, Interval};
use std::f64::consts;

pub const PI: Interval = Interval::new(consts::PI, consts::PI.next_up());
const HALF_PI: Interval = Interval::new(PI.lo / 2.0, PI.hi / 2.0);
pub const LN_2: Interval = Interval::new(consts::LN_2, consts::LN_2.next_up());
pub const LN_10: Interval = Interval::new(consts::LN_10.next_down(), consts::LN_10);
pub const TWO_BY_ROOT_PI: Interval = Interval::around(consts::FRAC_2_SQRT_PI);

/// ln 2 and π/2 as sums. The leading parts end in 20 zero bits, so that their small multiples are exact.
const LN_2_PARTS: (f64, Interval) = (0.6931471803691238, Interval::around(1.9082149292705877e-10));
const HALF_PI_PARTS: (f64, f64, Interval) =
    (1.5707963267341256, 6.077100506303966e-11, Interval::around(2.0222662487959506e-21));

/// The doubles nearest to `1/((a*k + b)! * (c*k + d))` for `k` from 0. Every denominator below is an exact double.
const fn coefficients<const N: usize>(a: usize, b: usize, c: usize, d: usize) -> [f64; N] {
    let (mut table, mut k) = ([0.0; N], 0);
    while k < N {
        let (mut denominator, mut factor) = ((c * k + d) as u128, a * k + b);
        while factor > 1 {
            (denominator, factor) = (denominator * factor as u128, factor - 1);
        }
        assert!(denominator as f64 as u128 == denominator);
        (table[k], k) = (1.0 / denominator as f64, k + 1);
    }
    table
}

/// `exp(x) = 1 + x + x² Σ xᵏ/(k + 2)!`
const EXP: [f64; 14] = coefficients(1, 2, 0, 1);
/// `sin(x) = x + x t Σ tᵏ/(2k + 3)!` and `cos(x) = 1 + t Σ tᵏ/(2k + 2)!`, with `t = -x²`.
const SIN: [f64; 9] = coefficients(2, 3, 0, 1);
const COS: [f64; 10] = coefficients(2, 2, 0, 1);
/// `x + x t Σ tᵏ/(2k + 3)` is `atanh(x)` with `t = x²`, and `atan(x)` with `t = -x²`.
const ATAN: [f64; 22] = coefficients(0, 0, 2, 3);
/// `erf(x) √π/2 = x + x t Σ tᵏ/((k + 1)! (2k + 3))`, with `t = -x²`.
const ERF: [f64; 17] = coefficients(1, 1, 2, 3);

/// Holds the infinite sum `Σ cₖ tᵏ`, whose coefficients are positive and decrease. `table` has the first few, rounded.
///
/// This is Horner's rule in doubles, with a running bound on its error. For `|t| <= 2/3`, the sum from the table's last
/// coefficient on is at most 3 times that coefficient. A step multiplies the error so far by `|t|`, and adds that of
/// taking `t.lo` for `t`, and three roundings. The last line pays for rounding and underflow in the bound itself.
pub(super) fn series(table: &[f64], t: Interval) -> Interval {
    let (size, width) = (t.magnitude(), t.hi - t.lo);
    if size > 0.66 {
        return Interval::ALL;
    }
    let (mut value, mut error) = (0.0_f64, 3.0 * table[table.len() - 1]);
    for &coefficient in table.iter().rev().skip(1) {
        let product = value * t.lo;
        let sum = product + coefficient;
        let roundings = (product.abs() + sum.abs() + coefficient) * (f64::EPSILON / 2.0);
        (value, error) = (sum, error * size + (value.abs() * width + roundings));
    }
    value + Interval::UNIT * (error * 1.000001)
}

/// `x + x t Σ cₖ tᵏ`
fn odd_series(table: &[f64], x: Interval, t: Interval) -> Interval {
    x + x * (t * series(table, t))
}

/// The range over `x` of an increasing function whose values lie in `range`. `at` encloses it strictly inside `domain`.
/// From an end of `domain` outward, the function is undefined or within one double of that end of `range`.
fn increasing(x: Interval, domain: (f64, f64), range: (f64, f64), at: impl Fn(Interval) -> Interval) -> Interval {
    let value = |x: f64| match x {
        _ if x <= domain.0 => Interval::new(range.0, range.0.next_up()),
        _ if x >= domain.1 => Interval::new(range.1.next_down(), range.1),
        _ => at(Interval::point(x)),
    };
    let first = value(x.lo);
    let last = if x.lo == x.hi { first } else { value(x.hi) };
    Interval::new(first.lo.max(range.0), last.hi.min(range.1))
}

/// The same for an odd function on `[-end, end]` that tends to `limit`. `at` needs to work only from 0 up.
fn odd(x: Interval, end: f64, limit: f64, at: impl Fn(Interval) -> Interval) -> Interval {
    increasing(x, (-end, end), (-limit, limit), |x| if x.lo < 0.0 { -at(-x) } else { at(x) })
}

const REALS: (f64, f64) = (-INF, INF);

/// `2ⁿ`, for `|n| <= 1022`.
fn two_to(n: i64) -> f64 {
    f64::from_bits(((n + 1023) as u64) << 52)
}

/// `exp(x) - 1`, without cancellation near 0.
fn exp_less_one(x: Interval) -> Interval {
    if x.magnitude() < 0.35 { x + x.square() * series(&EXP, x) } else { exp(x) - 1.0 }
}

pub fn exp(x: Interval) -> Interval {
    // Past ±800 the value is beyond the doubles. Before, `exp(x) = 2ᵏ exp(x - k ln 2)`.
    increasing(x, (-800.0, 800.0), (0.0, INF), |x| {
        let k = (x.lo * consts::LOG2_E + 0.5_f64.copysign(x.lo)) as i64;
        let rest = x - LN_2_PARTS.0 * Interval::point(k as f64) - LN_2_PARTS.1 * k as f64;
        (1.0 + (rest + rest.square() * series(&EXP, rest))) * two_to(k / 2) * two_to(k - k / 2)
    })
}

/// `ln(1 + x)`, without cancellation near 0, where it is `2 atanh(x/(2 + x))`.
fn ln_one_plus(x: Interval) -> Interval {
    if x.magnitude() > 0.42 {
        return ln(1.0 + x);
    }
    let s = x / (2.0 + x);
    2.0 * odd_series(&ATAN[..if x.lo > -0.3 { 12 } else { 16 }], s, s.square())
}

pub fn ln(x: Interval) -> Interval {
    // `ln(x) = k ln 2 + ln(x/2ᵏ)` for any `k`. This one puts the quotient between 0.7 and 1.42.
    increasing(x, (0.0, INF), REALS, |x| {
        let shift = if x.lo < 1.0 { 100 } else { -100 };
        let k = ((x.lo * two_to(shift) * consts::SQRT_2).to_bits() >> 52) as i64 - 1023 - shift;
        let rest = ln_one_plus(x * two_to(-k / 2) * two_to(k / 2 - k) - 1.0);
        LN_2_PARTS.0 * Interval::point(k as f64) + (LN_2_PARTS.1 * k as f64 + rest)
    })
}

/// `sin(x + quarters π/2)` at a point.
fn sin_at(x: f64, quarters: i64) -> Interval {
    let k = (x * consts::FRAC_2_PI + 0.5_f64.copysign(x)) as i64;
    let turns = Interval::point(k as f64);
    let rest = x - HALF_PI_PARTS.0 * turns - HALF_PI_PARTS.1 * turns - HALF_PI_PARTS.2 * turns;
    let t = -rest.square();
    let value = if (k + quarters) & 1 == 0 { odd_series(&SIN, rest, t) } else { 1.0 + t * series(&COS, t) };
    if (k + quarters) & 2 == 0 { value } else { -value }
}

/// `sin(x + quarters π/2)`: its extremes are at the ends of `x`, or at multiples of π/2.
fn shifted_sin(x: Interval, quarters: i64) -> Interval {
    let turns = x / HALF_PI;
    if turns.magnitude() > 1e15 || turns.hi - turns.lo > 4.5 {
        return Interval::UNIT;
    }
    let mut range = sin_at(x.lo, quarters);
    if x.lo < x.hi {
        range = range.hull(sin_at(x.hi, quarters));
        for k in turns.lo.ceil() as i64..=turns.hi.floor() as i64 {
            match (k + quarters) & 3 {
                1 => range.hi = 1.0,
                3 => range.lo = -1.0,
                _ => {}
            }
        }
    }
    Interval::new(range.lo.max(-1.0), range.hi.min(1.0))
}

pub fn sin(x: Interval) -> Interval {
    shifted_sin(x, 0)
}

pub fn cos(x: Interval) -> Interval {
    shifted_sin(x, 1)
}

pub fn tan(x: Interval) -> Interval {
    if cos(x).contains(0.0) { Interval::ALL } else { increasing(x, REALS, REALS, |x| sin(x) / cos(x)) }
}

pub fn atan(x: Interval) -> Interval {
    let small = |x: Interval| odd_series(&ATAN, x, -x.square());
    odd(x, 1e300, HALF_PI.hi, |x| match x.lo {
        ..0.4143 => small(x),
        ..2.4143 => HALF_PI * 0.5 + small((x - 1.0) / (x + 1.0)),
        _ => HALF_PI - small(1.0 / x),
    })
}

/// The angle of the point `(x, y)`, in `(-π, π]`.
pub fn atan2(y: Interval, x: Interval) -> Interval {
    // The first four cases keep off the origin and the jump. In the last, only the signs say anything.
    if x.lo > 0.0 {
        atan(y / x)
    } else if x.hi < 0.0 && y.lo >= 0.0 {
        PI + atan(y / x)
    } else if y.lo > 0.0 {
        HALF_PI - atan(x / y)
    } else if y.hi < 0.0 {
        -HALF_PI - atan(x / y)
    } else {
        let limit = if x.lo >= 0.0 { HALF_PI.hi } else { PI.hi };
        Interval::new(if y.lo >= 0.0 { 0.0 } else { -limit }, limit)
    }
}

pub fn asin(x: Interval) -> Interval {
    odd(x, 1.0, HALF_PI.hi, |x| atan(x / ((1.0 - x) * (1.0 + x)).sqrt()))
}

pub fn acos(x: Interval) -> Interval {
    increasing(-x, (-1.0, 1.0), (0.0, PI.hi), |x| 2.0 * atan(((1.0 + x) / (1.0 - x)).sqrt()))
}

pub fn sinh(x: Interval) -> Interval {
    odd(x, INF, INF, |x| {
        let e = exp_less_one(x);
        (e + (e / (e + 1.0)).min(Interval::ONE)) * 0.5
    })
}

pub fn cosh(x: Interval) -> Interval {
    increasing(x.abs(), REALS, (1.0, INF), |x| (exp(x) + exp(-x)) * 0.5)
}

pub fn tanh(x: Interval) -> Interval {
    odd(x, 20.0, 1.0, |x| {
        let e = exp_less_one(2.0 * x);
        e / (e + 2.0)
    })
}

pub fn asinh(x: Interval) -> Interval {
    odd(x, INF, INF, |x| match x.lo {
        ..2.0 => ln_one_plus(x + x.square() / (1.0 + (1.0 + x.square()).sqrt())),
        _ => ln(x) + ln(1.0 + (1.0 + x.powi(-2)).sqrt()),
    })
}

pub fn acosh(x: Interval) -> Interval {
    increasing(x, (1.0, INF), (0.0, INF), |x| match x.lo {
        ..2.0 => ln_one_plus(x - 1.0 + ((x - 1.0) * (x + 1.0)).sqrt()),
        _ => ln(x) + ln(1.0 + (1.0 - x.powi(-2)).sqrt()),
    })
}

pub fn atanh(x: Interval) -> Interval {
    odd(x, 1.0, INF, |x| ln_one_plus(2.0 * x / (1.0 - x)) * 0.5)
}

pub fn cbrt(x: Interval) -> Interval {
    // The library's value is a guess, which is widened until the cubes of its ends lie on both sides of `x`.
    odd(x, INF, INF, |x| {
        let mut root = Interval::point(x.lo.cbrt());
        let mut step = root.hi * (f64::EPSILON / 2.0) + f64::MIN_POSITIVE;
        while Interval::point(root.lo).powi(3).hi > x.lo || Interval::point(root.hi).powi(3).lo < x.lo {
            (root, step) = (root + Interval::UNIT * step, step * 2.0);
        }
        root
    })
}

/// Below this `erf` has its series, and from it on `erfc` has its continued fraction.
const ERF_SERIES_END: f64 = 0.8;

pub fn erf(x: Interval) -> Interval {
    odd(x, 6.0, 1.0, |x| match x.lo {
        ..ERF_SERIES_END => TWO_BY_ROOT_PI * odd_series(&ERF, x, -x.square()),
        _ => 1.0 - erfc(x),
    })
}

pub fn erfc(x: Interval) -> Interval {
    increasing(-x, (-28.0, 6.0), (0.0, 2.0), |negated| {
        let x = -negated;
        if x.lo < ERF_SERIES_END {
            return 1.0 - erf(x);
        }
        // `√π exp(x²) erfc(x) = 1/(x + (1/2)/(x + (2/2)/(x + (3/2)/(x + …))))`, and every tail is at least `x`.
        let depth = (200.0 / (x.lo * x.lo)) as u32 + 20;
        let fraction = (1..depth).rev().fold(Interval::new(x.lo, INF), |tail, k| x + f64::from(k) * 0.5 / tail);
        // The square of the short `head` is exact.
        let head = Interval::point(f64::from(x.lo as f32));
        TWO_BY_ROOT_PI * 0.5 / fraction * exp((head - x) * (head + x)) * exp(-head.square())
    })
}

/// `xʸ`, for a positive base, or the base 0 and a positive exponent.
pub fn pow(x: Interval, y: Interval) -> Interval {
    // The limits of `ln` and `exp` cover the base 0.
    if x.hi <= 0.0 { Interval::ZERO } else { exp(y * ln(x)) }
}

/// `x ln(x)`, continued by 0 at 0, for an `x` that is not negative. It falls to `-1/e` at `1/e`, and then rises.
pub fn xlnx(x: Interval) -> Interval {
    const TURN: Interval = Interval::around(0.36787944117144233);
    let at = |x: f64| if x == INF { Interval::new(f64::MAX, INF) } else { x * ln(Interval::point(x)) };
    let ends = if x.lo == x.hi { at(x.lo) } else { at(x.lo).hull(at(x.hi)) };
    if x.meet(TURN).is_some() { ends.hull(-TURN) } else { ends }
}
