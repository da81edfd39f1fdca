//! The elementary functions and the regularity flags, without an oracle of high precision.

use super::*;
use crate::trusted::arith::Scalar;
use Regularity::{Continuous, Defined, Differentiable, Undefined, Unknown};

/// The system's own version of a function, which is good to a few units in the last place.
fn system(f: Func, x: f64) -> f64 {
    match f {
        Func::Sqrt => x.sqrt(),
        Func::Cbrt => x.cbrt(),
        Func::Exp => x.exp(),
        Func::Ln => x.ln(),
        Func::Log2 => x.log2(),
        Func::Log10 => x.log10(),
        Func::Sin => x.sin(),
        Func::Cos => x.cos(),
        Func::Tan => x.tan(),
        Func::Asin => x.asin(),
        Func::Acos => x.acos(),
        Func::Atan => x.atan(),
        Func::Sinh => x.sinh(),
        Func::Cosh => x.cosh(),
        Func::Tanh => x.tanh(),
        Func::Abs => x.abs(),
        Func::XLnX => x * x.ln(),
        Func::Erf => libm::erf(x),
        Func::Erfc => libm::erfc(x),
        Func::Asinh => libm::asinh(x),
        Func::Acosh => libm::acosh(x),
        Func::Atanh => libm::atanh(x),
        Func::Floor => x.floor(),
        Func::Ceil => x.ceil(),
    }
}

/// Checks a value on doubles against the system's, and against the results on the point and on a box about it.
#[track_caller]
fn consistent(value: f64, expected: f64, point: (Iv, Regularity), wide: (Iv, Regularity), case: &str) {
    if point.1 == Undefined {
        assert!(wide.1 <= Unknown && point.0 == Iv::ENTIRE && (!value.is_finite() || value == 0.0), "{case}");
        return;
    }
    assert!(point.1 >= Continuous && wide.1 != Undefined && wide.1 <= point.1, "{case}");
    assert!(point.0.contains(value) && wide.0.contains(value), "{case}: {value:e} {point:?} {wide:?}");
    assert!(value == expected || (value - expected).abs() <= 1e-14 * value.abs() + 1e-300, "{case}");
    assert!(value.is_infinite() || snug(point.0, Iv::point(value), 6.0), "{case}: {point:?}");
}

#[test]
fn a_box_holds_the_values_at_its_points() {
    let (mut random, ignored) = (Sampler(6), &mut Differentiable);
    for _ in cases(6000) {
        let (x, y) = (random.interval(), random.interval());
        let (a, b) = (random.inside(x), random.inside(y));
        let (s, t, case) = (Iv::point(a), Iv::point(b), format!("{a:e} in {x:?}, {b:e} in {y:?}"));
        for f in FUNCTIONS {
            let (point, wide) = (run(|seen| s.call(f, seen)), run(|seen| x.call(f, seen)));
            consistent(a.call(f, ignored), system(f, a), point, wide, &format!("{f:?} {case}"));
        }
        let (point, wide) = (run(|seen| s.pow(t, seen)), run(|seen| x.pow(y, seen)));
        consistent(a.pow(b, ignored), a.abs().powf(b), point, wide, &case);
        let (point, wide) = (run(|seen| s.atan2(t, seen)), run(|seen| x.atan2(y, seen)));
        consistent(Scalar::atan2(a, b, ignored), (a + 0.0).atan2(b), point, wide, &case);
        let (point, wide) = (run(|seen| s.minimum(t, seen)), run(|seen| x.minimum(y, seen)));
        consistent(Scalar::minimum(a, b, ignored), a.min(b), point, wide, &case);
        let (point, wide) = (run(|seen| s.maximum(t, seen)), run(|seen| x.maximum(y, seen)));
        consistent(Scalar::maximum(a, b, ignored), a.max(b), point, wide, &case);
        let k = random.pick(&EXPONENTS);
        let value = Scalar::powi(a, k, ignored);
        assert!(!value.is_finite() || run(|seen| x.powi(k, seen)).0.contains(value), "{case} {k}");
        assert!(x.sign().contains(a.sign()), "{case}");
    }
}

#[test]
fn special_points_are_exact() {
    use Func::*;
    let at = |f, x| run(|seen| Iv::point(x).call(f, seen)).0;
    for f in [Sqrt, Cbrt, Sin, Tan, Asin, Atan, Sinh, Tanh, Abs, Erf, Asinh, Atanh, Floor, Ceil] {
        assert_eq!(at(f, 0.0), Iv::ZERO, "{f:?}");
    }
    assert_eq!([Exp, Cos, Cosh, Erfc].map(|f| at(f, 0.0)), [Iv::ONE; 4]);
    assert_eq!([Ln, Log2, Log10, Acos, XLnX, Acosh].map(|f| at(f, 1.0)), [Iv::ZERO; 6]);
    let pow = |x: Iv, y| run(|seen| x.pow(y, seen));
    assert_eq!(pow(iv(0.0, 1.0), iv(0.3, 0.4)), (iv(0.0, 1.0), Continuous));
    assert_eq!(pow(iv(0.0, 1.0), iv(-0.4, -0.3)), (iv(1.0, INF), Unknown));
    assert_eq!(pow(iv(-1.0, 0.0), iv(-1.0, 1.0)), (Iv::ZERO, Unknown));
    assert_eq!(pow(Iv::ZERO, iv(-1.0, 0.0)), (Iv::ENTIRE, Undefined));
    assert_eq!(pow(Iv::ONE, Iv::ENTIRE), (Iv::ONE, Differentiable));
}

#[test]
fn ranges_and_regularity_at_the_edges() {
    use Func::*;
    let table = [
        (Sqrt, iv(0.0, 4.0), iv(0.0, 2.0), Continuous),
        (Sqrt, iv(-1.0, 0.0), Iv::ZERO, Unknown),
        (Sqrt, iv(-1.0, -5e-324), Iv::ENTIRE, Undefined),
        (Cbrt, iv(-8.0, 0.0), iv(-2.0, 0.0), Continuous),
        (Abs, iv(0.0, 1.0), iv(0.0, 1.0), Continuous),
        (Abs, iv(-2.0, -1.0), iv(1.0, 2.0), Differentiable),
        (Ln, iv(0.0, 1.0), iv(-INF, 0.0), Unknown),
        (Ln, iv(-1.0, 0.0), Iv::ENTIRE, Undefined),
        (Exp, Iv::ENTIRE, iv(0.0, INF), Differentiable),
        (XLnX, iv(0.0, 1.0), iv(-1.0 / E, 0.0), Unknown),
        (Asin, iv(0.0, 1.0), iv(0.0, FRAC_PI_2), Continuous),
        (Acos, iv(1.0, 2.0), Iv::ZERO, Unknown),
        (Sin, iv(0.0, 3.0), iv(0.0, 1.0), Differentiable),
        (Cos, iv(0.0, 4.0), Iv::UNIT, Differentiable),
        (Tan, iv(FRAC_PI_2, FRAC_PI_2.next_up()), Iv::ENTIRE, Unknown),
        (Tanh, Iv::ENTIRE, Iv::UNIT, Differentiable),
        (Erf, Iv::ENTIRE, Iv::UNIT, Differentiable),
        (Erfc, Iv::ENTIRE, iv(0.0, 2.0), Differentiable),
        (Acosh, iv(1.0, INF), iv(0.0, INF), Continuous),
        (Acosh, iv(0.0, 1.0), Iv::ZERO, Unknown),
        (Atanh, iv(0.0, 1.0), iv(0.0, INF), Unknown),
        (Atanh, iv(1.0, 2.0), Iv::ENTIRE, Undefined),
        (Floor, iv(1.0, 1.5), Iv::ONE, Continuous),
        (Floor, iv(0.5, 1.0), iv(0.0, 1.0), Defined),
        (Ceil, iv(0.5, 1.0), Iv::ONE, Continuous),
        (Ceil, iv(0.25, 0.5), Iv::ONE, Differentiable),
    ];
    for (f, x, range, level) in table {
        let (result, seen) = run(|seen| x.call(f, seen));
        assert!(snug(result, range, 4.0) && seen == level, "{f:?} {x:?}: {result:?} {seen:?}");
    }
    let left = iv(-2.0, -1.0);
    let level = |y: Iv, x| run(|seen| y.atan2(x, seen)).1;
    assert_eq!([level(iv(-1.0, 0.0), left), level(iv(0.0, 1.0), left)], [Defined, Continuous]);
    assert_eq!([level(Iv::UNIT, -left), level(Iv::UNIT, iv(0.0, 1.0))], [Differentiable, Unknown]);
    assert_eq!(level(Iv::ZERO, Iv::ZERO), Undefined);
    assert_eq!(run(|seen| iv(0.0, 1.0).minimum(iv(1.0, 2.0), seen)).1, Continuous);
    assert_eq!(run(|seen| iv(0.0, 1.0).maximum(iv(1.5, 2.0), seen)).1, Differentiable);
    assert_eq!([0, -1].map(|k| run(|seen| Iv::ZERO.powi(k, seen)).1), [Differentiable, Undefined]);
}
