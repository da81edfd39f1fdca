//! Comparisons and choices, against their values at points.

use super::*;
use crate::trusted::arith::{Scalar, jumps};
use Regularity::{Continuous, Defined, Differentiable};

#[test]
fn flags_and_their_reverses_keep_every_point() {
    let random = &mut Sampler(20);
    for _ in cases(30_000) {
        let a = random.double();
        let b = if random.below(3) == 0 { a } else { random.double() };
        let (x, y) = (random.around(a), random.around(b));
        let less = (a < b, run(|seen| x.less(y, seen)), jumps::reverse_less as fn(_, _, _) -> _);
        for (holds, (flag, seen), reverse) in [less, (a == b, run(|seen| x.equal(y, seen)), jumps::reverse_equal)] {
            let value = f64::from(holds);
            assert!(flag.contains(value) && flag.is_point() == (seen >= Continuous), "{x:?} {y:?}");
            assert_eq!(seen == Differentiable, x.meet(y).is_none(), "{x:?} {y:?}");
            let kept = reverse(random.around(value), x, y).is_some_and(|[x, y]| x.contains(a) && y.contains(b));
            assert!(kept, "{a:e} in {x:?}, {b:e} in {y:?}");

            let (taken, flag) = (if holds { a } else { b }, random.around(value));
            assert!(run(|seen| flag.select(x, y, seen)).0.contains(taken), "{flag:?} {x:?} {y:?}");
            let left = jumps::reverse_select(random.around(taken), flag, x, y).unwrap();
            assert!(left[0].contains(value) && left[1].contains(a) && left[2].contains(b), "{flag:?} {x:?} {y:?}");
        }
    }
}

#[test]
fn strictness_is_exact() {
    let (low, high) = (iv(0.0, 1.0), iv(1.0, 2.0));
    assert_eq!(run(|seen| high.less(low, seen)), (Iv::ZERO, Continuous));
    assert_eq!(run(|seen| low.less(high, seen)), (low, Defined));
    assert_eq!(jumps::reverse_less(Iv::ONE, high, low), None);
    assert_eq!(jumps::reverse_less(Iv::ZERO, low, high), Some([Iv::ONE; 2]));
    assert_eq!(jumps::reverse_equal(Iv::ZERO, Iv::ONE, Iv::ONE), None);
    assert_eq!(crate::trusted::arith::reverse::call(Func::Floor, Iv::ZERO, high), None);
    assert_eq!(crate::trusted::arith::reverse::call(Func::Ceil, Iv::ONE, Iv::ENTIRE), Some(low));
}
