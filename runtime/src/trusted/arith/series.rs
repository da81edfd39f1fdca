//! `exp`, `ln`, `sin` and `cos` of eight doubles, from Taylor series whose errors are proven here.
//!
//! Below, `u` is 2⁻⁵³, half an epsilon: the most that one rounding changes a normal number by, relatively.
//! A product that underflows is added to a far larger term, so what it loses is inside the room to spare.

use super::vector::Vector;
use super::wide::Wide;
use std::f64::consts::{FRAC_1_PI, LN_2, LOG2_E, SQRT_2};

/// A number below 2⁵¹ in size plus this is rounded to a whole number, which the sum's last bits hold.
const WHOLE: f64 = 1.5 * (1_u64 << 52) as f64;

/// The doubles nearest `1/k!`, for `k` from `first` in steps of `step`. The factorials are exact up to 22!.
const fn inverse_factorials<const N: usize>(first: usize, step: usize) -> [f64; N] {
    let (mut all, mut factorial, mut k) = ([0.0; N], 1.0, 1);
    while k <= first + step * (N - 1) {
        factorial *= k as f64;
        if k >= first && (k - first).is_multiple_of(step) {
            all[(k - first) / step] = 1.0 / factorial;
        }
        k += 1;
    }
    all
}

/// `Σ coefficients[i] xⁱ`, by Horner's rule in `x²` for an even number of terms. Term `i` goes through at most
/// `2i + 4` roundings, counting that of its coefficient.
#[inline(always)]
fn polynomial<V: Vector>(x: V, coefficients: &[f64]) -> V {
    let (square, mut sum) = (x.mul(x), V::splat(0.0));
    let (pairs, _) = coefficients.as_chunks::<2>();
    let mut left = pairs.len();
    while left > 0 {
        left -= 1;
        let pair = x.by(pairs[left][1]).plus(pairs[left][0]);
        sum = if left + 1 == pairs.len() { pair } else { sum.mul(square).add(pair) };
    }
    sum
}

/// Encloses `exp(x)` or its limit, for any `x` but NaN.
///
/// With `k` the whole number nearest `x/ln 2` and `r = x - k ln 2`, it is `2ᵏ (1 + r + r² q(r))`, and `|r| < 0.347`.
///
/// | Error, relative to `exp(r) > 0.706` | At most |
/// |---|---|
/// | `r`: `k HIGH` is exact, and each of two subtractions is off by `0.347u` | `0.8u` |
/// | `r² q(r) < 0.068`, whose terms' roundings average under 8, with the series cut after `r¹³` | `0.9u` |
/// | Adding `r`, which gives under 0.42; adding 1 | `0.6u`; `u` |
///
/// That is under 2 epsilons, and the product with `2ᵏ` is exact.
#[inline(always)]
pub(super) fn exp<V: Vector>(x: V) -> Wide<V> {
    /// Between these the result is far from underflow and does not overflow.
    const LEAST: f64 = -660.0;
    const MOST: f64 = 709.0;
    /// `ln 2` to 32 bits, and the rest.
    const HIGH: f64 = 2_977_044_471.0 / 4_294_967_296.0;
    const LOW: f64 = 1.908_214_929_270_587_7e-10;
    const TERMS: [f64; 12] = inverse_factorials(2, 1);
    let held = x.max(V::splat(LEAST)).min(V::splat(MOST));
    let biased = held.by(LOG2_E).plus(WHOLE + 1023.0);
    let k = biased.plus(-(WHOLE + 1023.0));
    let r = held.sub(k.by(HIGH)).sub(k.by(LOW));
    let value = r.mul(r).mul(polynomial(r, &TERMS)).add(r).plus(1.0).mul(biased.to_exponent());
    let Wide { below, above } = Wide::around(value, 4.0);
    Wide {
        below: V::select(held.above(x), V::splat(0.0), below),
        above: V::select(x.above(held), V::splat(f64::INFINITY), above),
    }
}

/// Encloses `ln(x)`, for a positive normal `x`.
///
/// With `x = 2ᵉ m`, `m` within a factor `√2` of 1 and `s = (m - 1)/(m + 1)`, it is `e ln 2 + 2 (s + s³/3 + …)`.
/// `m - 1` is exact, so `s` is off by `2u`, and `|s| < 0.172`. The later terms are under a hundredth of the first, and
/// with the series cut after `s²¹` they add `0.4u`. So `ln m` is off by at most `3.5u`, and `e ln 2` by `2u`. The result is at
/// least the first in size and half the second, so with the last addition its error is under `9u`.
#[inline(always)]
pub(super) fn ln<V: Vector>(x: V) -> Wide<V> {
    const FRACTION: f64 = f64::from_bits((1 << 52) - 1);
    const SHIFTED: f64 = (1_u64 << 52) as f64;
    const TERMS: [f64; 10] = {
        let (mut terms, mut i) = ([0.0; 10], 0);
        while i < terms.len() {
            terms[i] = 1.0 / (2 * i + 3) as f64;
            i += 1;
        }
        terms
    };
    let m = x.and(V::splat(FRACTION)).xor(V::splat(1.0));
    let e = x.to_fraction().xor(V::splat(SHIFTED)).plus(-(SHIFTED + 1023.0));
    let large = m.above(V::splat(SQRT_2));
    let (m, e) = (V::select(large, m.by(0.5), m), V::select(large, e.plus(1.0), e));
    let s = m.plus(-1.0).div(m.plus(1.0));
    let square = s.mul(s);
    let half = s.mul(square).mul(polynomial(square, &TERMS)).add(s);
    Wide::around(e.by(LN_2).add(half.by(2.0)), 6.0)
}

/// [`sin_cos`] needs an argument below this in size.
pub(super) const LARGEST_ANGLE: f64 = 1e6;
/// The most that either result of [`sin_cos`] is off by.
pub(super) const WAVE_ERROR: f64 = 10.0 * f64::EPSILON;

/// `sin(x)` and `cos(x)`, each to within [`WAVE_ERROR`].
///
/// With `k` the whole number nearest `x/π` and `r = x - k π`, they are `(-1)ᵏ` times those of `r`, and `|r| < 1.58`.
/// `k HIGH` is exact, so `r` is off by at most `2.1u`, and so are both functions of it. The series are cut after `r²¹` and
/// `r²⁰`, which loses under `0.2u`. Term `i` of `q(r²)` goes through at most `3i + 8` roundings on its way into
/// `r - r³ q` or `1 - r² q`. The cosine's are the larger, with sizes 1.25, 0.26, 0.022 and so on, and so are off by at most
/// `13.3u` in all. With the last subtraction that makes under `17u`.
#[inline(always)]
pub(super) fn sin_cos<V: Vector>(x: V) -> [V; 2] {
    /// `π` to 33 bits, and the rest.
    const HIGH: f64 = 6_746_518_852.0 / 2_147_483_648.0;
    const LOW: f64 = 1.215_420_101_301_238_4e-10;
    const SINE: [f64; 10] = inverse_factorials(3, 2);
    const COSINE: [f64; 10] = inverse_factorials(2, 2);
    let shifted = x.by(FRAC_1_PI).plus(WHOLE);
    let k = shifted.plus(-WHOLE);
    let r = x.sub(k.by(HIGH)).sub(k.by(LOW));
    let odd = shifted.to_exponent().and(V::splat(f64::MIN_POSITIVE)).differs(V::splat(0.0));
    let (sign, square) = (V::splat(-0.0).keep(odd), r.mul(r).neg());
    let sin = r.mul(square).mul(polynomial(square, &SINE)).add(r);
    let cos = square.mul(polynomial(square, &COSINE)).plus(1.0);
    [sin.xor(sign), cos.xor(sign)]
}
