//! The kernel against inari. With the `mpfr` feature this covers the elementary functions too.

use super::*;
use crate::trusted::arith::{Referee, Scalar, Tight};

#[test]
fn tight_arithmetic_is_inaris() {
    fn all<T: Scalar + From<Iv> + Into<Iv>>(x: Iv, y: Iv) -> [(Iv, Regularity); 14] {
        let (x, y) = (T::from(x), T::from(y));
        [
            run(|_| x + y),
            run(|_| x - y),
            run(|_| x * y),
            run(|_| -x),
            run(|_| x.square()),
            run(|_| x.same(y)),
            run(|_| x.sign()),
            run(|seen| x.divide(y, seen)),
            run(|seen| x.call(Func::Sqrt, seen)),
            run(|seen| x.call(Func::Abs, seen)),
            run(|seen| x.call(Func::Floor, seen)),
            run(|seen| x.call(Func::Ceil, seen)),
            run(|seen| x.minimum(y, seen)),
            run(|seen| x.maximum(y, seen)),
        ]
    }
    let mut random = Sampler(7);
    for _ in cases(100_000) {
        let (x, y) = (random.interval(), random.interval());
        assert_eq!(all::<Tight>(x, y), all::<Referee>(x, y), "{x:?} {y:?}");
    }
}

#[test]
fn whole_powers_agree() {
    let mut random = Sampler(8);
    for _ in cases(30_000) {
        let (x, k) = (random.interval(), random.pick(&EXPONENTS));
        let (best, level) = run(|seen| Referee::from(x).powi(k, seen));
        // Only MPFR gives the tightest result, and a negative power loses range at the doubles' ends.
        let usual = [x.lo(), x.hi()].iter().all(|&e| e == 0.0 || e.is_infinite() || (1e-18..1e18).contains(&e.abs()));
        let near = |a: f64, b: f64| a == b || (a - b).abs() <= 1e-14 * b.abs() + 3e-300;
        for (result, seen) in [run(|seen| x.powi(k, seen)), run(|seen| Tight::from(x).powi(k, seen))] {
            assert_eq!(seen, level, "{x:?}^{k}");
            assert!(best.subset(result) || !cfg!(feature = "mpfr"), "{x:?}^{k}: {result:?} for {best:?}");
            assert!(!usual || (near(result.lo(), best.lo()) && near(result.hi(), best.hi())), "{x:?}^{k}: {result:?}");
        }
    }
}

#[cfg(feature = "mpfr")]
#[test]
fn elementary_functions_are_close_about_mpfrs() {
    let mut random = Sampler(9);
    for _ in cases(8000) {
        let (x, y) = (random.interval(), random.interval());
        let (s, t) = (Referee::from(x), Referee::from(y));
        for f in FUNCTIONS {
            let ((result, seen), (best, level)) = (run(|seen| x.call(f, seen)), run(|seen| s.call(f, seen)));
            // inari may see an extremum or a pole that is only near. `waves` checks those exactly.
            let ends = || [x.lo(), x.hi()].map(|end| run(|seen| Referee::from(Iv::point(end)).call(f, seen)).0);
            if matches!(f, Func::Sin | Func::Cos | Func::Tan) && x.is_bounded() && !x.is_point() {
                assert!(ends().iter().all(|end| end.subset(result)) && seen >= level, "{f:?} {x:?}: {result:?}");
                assert!(snug(result.hull(best), best, 4.0) || x.mag() > 1e15, "{f:?} {x:?}: {result:?} for {best:?}");
                continue;
            }
            // The referee composes these two of several steps, so its result need not be the tightest.
            let close = match f {
                Func::Cbrt | Func::XLnX => snug(result.hull(best), result, 6.0) && snug(result.hull(best), best, 6.0),
                _ => snug(result, best, 4.0),
            };
            assert!(close && seen == level, "{f:?} {x:?}: {result:?} {seen:?} for {best:?} {level:?}");
        }
        let pow = (run(|seen| x.pow(y, seen)), run(|seen| s.pow(t, seen)));
        let atan2 = (run(|seen| x.atan2(y, seen)), run(|seen| s.atan2(t, seen)));
        for ((result, seen), (best, level)) in [pow, atan2] {
            assert!(
                snug(result, best, 4.0) && seen == level,
                "{x:?} {y:?}: {result:?} {seen:?} for {best:?} {level:?}"
            );
        }
    }
}
