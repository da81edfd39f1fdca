//! Balls against exact rationals, and the functions against identities and published digits.

use super::Real;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use verimin_symbolic::rational::{Rational, from_f64};

fn fraction(random: &mut SmallRng, orders: i32) -> Rational {
    let scale = from_f64(2.0_f64.powi(random.random_range(-orders..=orders))).unwrap();
    let denominator = if random.random_bool(0.3) { 1 } else { random.random_range(1..i64::MAX) };
    Rational::from(random.random::<i64>()) / Rational::from(denominator) * scale
}

/// Encloses `found - exact`, with far more bits than any test's numbers have.
fn miss(found: &Real, exact: Rational) -> Iv {
    (found + &Real::exactly(-exact, 4000).rounded()).enclosure()
}

#[test]
fn arithmetic_holds_the_exact_result() {
    let random = &mut SmallRng::seed_from_u64(1);
    for round in 0..3000 {
        let (bits, orders) = ([8, 64, 120][round % 3], [3, 100, 600][round / 3 % 3]);
        let [a, b, c] = std::array::from_fn(|_| fraction(random, orders));
        let [x, y, z] = [&a, &b, &c].map(|value| Real::exactly(value.clone(), bits).rounded());
        let results = [
            (&x + &y, &a + &b),
            (&x * &y, &a * &b),
            (&x / &y, &a / &b),
            (&(&(&x * &y) + &-&z) / &x, (&a * &b - &c) / &a),
        ];
        for (found, exact) in results {
            assert!(miss(&found, exact).contains(0.0), "{a} {b} {c} {bits}");
        }
    }
}

#[test]
fn functions_agree_with_doubles_and_with_more_bits() {
    let random = &mut SmallRng::seed_from_u64(2);
    for &function in Func::ALL {
        for _ in 0..20 {
            let (at, mut seen) = (
                random.random_range(-1.0..1.0) * [1e-9, 1.0, 1.0, 6.0][random.random_range(0..4)],
                Regularity::Differentiable,
            );
            let rough = Iv::point(at).call(function, &mut seen);
            if seen == Regularity::Differentiable {
                let [short, long] = [120, 500].map(|bits| Real::exactly(from_f64(at).unwrap(), bits).call(function));
                assert!(long.enclosure().meet(rough).is_some(), "{function:?} {at}");
                let difference = (&short + &-&long).enclosure();
                assert!(
                    difference.contains(0.0) && difference.width() < 1e-33 * rough.mag().max(1.0),
                    "{function:?} {at}"
                );
            }
        }
    }
}

/// The digits are from mpmath.
#[test]
fn functions_have_the_right_digits() {
    let table = [
        (Func::Sqrt, 20, "1414213562373095048801688724209698078569671875376948073176680"),
        (Func::Cbrt, -37, "-1546680373772035453721524857135354892242794426701541330881751"),
        (Func::Exp, -123, "4551744463083234763386288945801709242589180396037400913"),
        (Func::Ln, 1, "-2302585092994045684017991454684364207601101488628772976033328"),
        (Func::Log2, 77, "2944858445807539015771012934468233591479426758623328242935337"),
        (Func::Log10, 3, "-522878745280337562704972096744884690799871135809304135170134"),
        (Func::Sin, 10001, "878892811649310788424315229217936938219866127148991560988608"),
        (Func::Cos, -16, "-29199522301288726205770462946498524444864721093846945003130"),
        (Func::Tan, 15, "14101419947171719387646083651987756445659543577235861866123268"),
        (Func::Asin, -9, "-1119769514998634186686677055845399615895162186403302882375682"),
        (Func::Acos, -10, "3141592653589793238462643383279502884197169399375105820974945"),
        (Func::Atan, 310, "1538549444359642699140400216088904602649386256364728627987818"),
        (Func::Sinh, 7, "758583701839533503459874647592768154154937614217025524757139"),
        (Func::Cosh, -31, "11121500241917595605448154736717792252079159208167442769436936"),
        (Func::Tanh, -12, "-833654607012155258674095121812314378219567294851634444632200"),
        (Func::XLnX, 4, "-366516292749662026073410884707204428580040487963304987116787"),
        (Func::Erf, 13, "934007944940652436603893327503711017052809056349618515038585"),
        (Func::Erfc, 52, "192490610999723596941734914593771383480814929055"),
        (Func::Asinh, -250, "-3912422765641255649685093236852940798196453648264352787348702"),
        (Func::Acosh, 11, "443568254385115189132911066352498086649001166099975463893421"),
        (Func::Atanh, -9, "-1472219489583220230004513715943926768618689630649564409268980"),
    ];
    for (function, tenths, digits) in table {
        let value = Real::exactly(Rational::from(tenths) / Rational::from(10), 250).call(function);
        let exact = digits.parse::<Rational>().unwrap() / Rational::from(10).pow(60);
        assert!(miss(&value, exact).mag() < 1e-60, "{function:?}({tenths}/10)");
    }
}

#[test]
fn a_wide_argument_is_covered() {
    for &function in Func::ALL {
        for (lo, hi) in [(0.3, 0.3 + 1e-9), (0.25, 0.26), (0.1, 0.9), (1.5, 1.6), (-1.0, 1.0), (-800.0, 2e6)] {
            let found = Real::within(Iv::new(lo, hi), 120).call(function).enclosure();
            for at in [lo, 0.5 * (lo + hi), hi] {
                let mut seen = Regularity::Differentiable;
                let value = Iv::point(at).call(function, &mut seen);
                assert!(seen < Regularity::Defined || found.meet(value).is_some(), "{function:?} {at}");
            }
        }
    }
}
