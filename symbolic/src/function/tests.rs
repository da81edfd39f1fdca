//! Each function's stated facts, against its values in floating point.

use super::derivative::Smooth;
use super::*;
use crate::range::Ranges;
use crate::rational;

const STEP: f64 = 1e-6;

/// Each function with some arguments inside its domain.
fn samples() -> impl Iterator<Item = (Func, f64)> {
    let arguments = [-7.3, -2.1, -0.9, -0.2, 0.1, 0.3, 0.8, 1.2, 2.0, 4.4];
    let all = Func::ALL.iter().flat_map(move |&func| arguments.map(|u| (func, u)));
    all.filter(|&(func, u)| func.is_smooth_on(Range::point(u)))
}

fn derivatives(func: Func, u: f64) -> [f64; 2] {
    let (u, w) = (Range::point(u), func.range(Range::point(u)));
    [func.first(&mut Ranges, &u, &w).lo, func.second(&mut Ranges, &u, &w).lo]
}

fn is_rate_of(rate: f64, f: impl Fn(f64) -> f64, u: f64) -> bool {
    (rate - (f(u + STEP) - f(u - STEP)) / (2.0 * STEP)).abs() <= 1e-6 * (1.0 + rate.abs())
}

#[test]
fn derivatives_agree_with_differences() {
    for (func, u) in samples() {
        let [first, second] = derivatives(func, u);
        assert!(is_rate_of(first, |u| func.approximate(u), u), "{func:?} at {u}");
        assert!(is_rate_of(second, |u| derivatives(func, u)[0], u), "{func:?} at {u}");
    }
}

#[test]
fn partial_derivatives_agree_with_differences() {
    let check = |op: Smooth, f: fn(f64, f64) -> f64| {
        let (u, v) = (0.7, -1.3);
        let [by_u, by_v] = op.partials(&mut Ranges, [&Range::point(u), &Range::point(v)], &Range::point(f(u, v)));
        assert!(is_rate_of(by_u.lo, |u| f(u, v), u) && is_rate_of(by_v.lo, |v| f(u, v), v), "{op:?}");
    };
    check(Smooth::Mul, |u, v| u * v);
    check(Smooth::Div, |u, v| u / v);
    check(Smooth::Pow, f64::powf);
    check(Smooth::Atan2, f64::atan2);
}

#[test]
fn shapes_agree_with_values_and_derivatives() {
    for (func, u) in samples() {
        let (facts, w, [first, second]) = (func.facts(), func.approximate(u), derivatives(func, u));
        assert!(facts.image.contains(w) && func.range(Range::point(u)).contains(w), "{func:?} at {u}");
        assert!(facts.bend.sign(1.0, u, || w).map_or(second == 0.0, |sign| sign * second >= 0.0), "{func:?} at {u}");
        let (trend, mirrored) = (facts.trend, func.approximate(-u));
        assert!(trend != Trend::Rising || first > 0.0, "{func:?} at {u}");
        assert!(trend != Trend::Falling || first < 0.0, "{func:?} at {u}");
        assert!(trend != Trend::WithMagnitude || first * u > 0.0, "{func:?} at {u}");
        let parities = (facts.parity == Parity::Even, facts.parity == Parity::Odd);
        assert_eq!((mirrored == w, mirrored == -w), parities, "{func:?} at {u}");
    }
}

#[test]
fn domains_and_exact_values_agree_with_values() {
    for &func in Func::ALL {
        let (argument, value) = func.facts().anchor;
        assert_eq!(func.exact(&argument.into()), Some(value.into()), "{func:?}");
        for u in [-8.0, -1.0, -0.25, 0.0, 0.25, 1.0, 8.0, 100.0] {
            let defined = func.facts().domain.on(Range::point(u)) == Defined::Everywhere;
            assert!(defined == func.approximate(u).is_finite() || (func, u) == (Func::XLnX, 0.0), "{func:?} at {u}");
            if let Some(exact) = func.exact(&rational::from_f64(u).unwrap()) {
                assert!(defined && rational::nearest(&exact) == func.approximate(u), "{func:?} at {u}");
            }
        }
    }
}
