//! Slopes against difference quotients.

use super::*;
use crate::trusted::arith::{Scalar, Tight, slope};

/// With the whole line for a derivative, all of the result comes from the code under test.
fn check(random: &mut Sampler, name: &str, f: impl Fn(Tight, &mut Regularity) -> Tight, s: impl Fn([Iv; 4]) -> Iv) {
    let x = random.interval();
    let (u, v, other) = (random.inside(x), random.inside(x), random.inside(x));
    let c = random.pick(&[Iv::point(v), iv(v.min(other), v.max(other))]);
    let [fx, fc, fu, fv] = [x, c, Iv::point(u), Iv::point(v)].map(|x| run(|seen| f(x.into(), seen)));
    let result = run(|_| s([x, fx.0, c, fc.0])).0;
    if u != v && fu.1 >= Regularity::Defined && fv.1 >= Regularity::Defined {
        let run_length = Tight::from(Iv::point(u)) - Iv::point(v).into();
        let quotient = run(|seen| (Tight::from(fu.0) - fv.0.into()).divide(run_length, seen)).0;
        assert!(result.meet(quotient).is_some(), "{name} {x:?} {c:?} at {u:e}, {v:e}: {result:?} {quotient:?}");
    }
}

#[test]
fn slopes_hold_every_difference_quotient() {
    let random = &mut Sampler(13);
    for _ in cases(10_000) {
        for f in FUNCTIONS {
            let slope = |[x, fx, c, fc]: [Iv; 4]| slope::call(f, x, fx, c, fc, Iv::ENTIRE);
            check(random, &format!("{f:?}"), |x, seen| x.call(f, seen), slope);
        }
        for k in EXPONENTS {
            let slope = |[x, fx, c, fc]: [Iv; 4]| slope::powi(k, x, fx, c, fc, Iv::ENTIRE);
            check(random, &format!("^{k}"), |x, seen| x.powi(k, seen), slope);
        }
    }
}

#[test]
fn slopes_are_the_secants_where_the_bend_has_one_sign() {
    let (x, c, seen) = (iv(0.25, 0.75), Iv::point(0.5), &mut Regularity::Differentiable);
    let secants = |at: &dyn Fn(f64) -> f64, result: Iv| {
        let (left, right) = (4.0 * (at(0.5) - at(0.25)), 4.0 * (at(0.75) - at(0.5)));
        (result.lo() - left.min(right)).abs() + (result.hi() - left.max(right)).abs() < 1e-12 * (1.0 + left.abs())
    };
    for f in FUNCTIONS.into_iter().filter(|f| !f.facts().jumps()) {
        let shift = if f == Func::Acosh { 1.0 } else { 0.0 };
        let (x, c) = (iv(0.25 + shift, 0.75 + shift), Iv::point(0.5 + shift));
        let result = slope::call(f, x, x.call(f, seen), c, c.call(f, seen), Iv::ENTIRE);
        assert!(secants(&|x| (x + shift).call(f, &mut Regularity::Unknown), result), "{f:?}: {result:?}");
    }
    for k in EXPONENTS {
        let result = slope::powi(k, x, x.powi(k, seen), c, c.powi(k, seen), Iv::ENTIRE);
        assert!(secants(&|x| x.powi(k), result), "{k}: {result:?}");
    }
    let (across, derivative) = (Iv::UNIT, iv(0.5, 1.0));
    assert_eq!(slope::call(Func::Sin, across, across, Iv::ZERO, Iv::ZERO, derivative), derivative);
}
