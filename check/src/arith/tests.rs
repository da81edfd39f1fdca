//! The arithmetic against exact rationals, the system's library, inari and MPFR, on seeded arguments.

use super::{INF, Interval, Op, PI, Rational, elementary, is_standard};
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};

type Reference = fn(f64) -> f64;

#[rustfmt::skip]
const FUNCTIONS: [(Op, Reference); 22] = [
    (Op::Sqrt, f64::sqrt), (Op::Cbrt, f64::cbrt), (Op::Exp, f64::exp), (Op::Ln, f64::ln), (Op::Log2, f64::log2),
    (Op::Log10, f64::log10), (Op::Sin, f64::sin), (Op::Cos, f64::cos), (Op::Tan, f64::tan), (Op::Asin, f64::asin),
    (Op::Acos, f64::acos), (Op::Atan, f64::atan), (Op::Sinh, f64::sinh), (Op::Cosh, f64::cosh), (Op::Tanh, f64::tanh),
    (Op::Asinh, f64::asinh), (Op::Acosh, f64::acosh), (Op::Atanh, |x| (x.ln_1p() - (-x).ln_1p()) / 2.0),
    (Op::Abs, f64::abs), (Op::Floor, f64::floor), (Op::Ceil, f64::ceil), (Op::Xlnx, |x| x * x.ln()),
];

fn operations() -> Vec<Op> {
    let others = [Op::Erf, Op::Erfc, Op::Mul, Op::Div, Op::Pow, Op::Min, Op::Max, Op::Atan2];
    FUNCTIONS.iter().map(|function| function.0).chain(others).chain((-4..8).map(Op::Powi)).collect()
}

/// A finite double, often one at which something changes.
fn double(random: &mut SmallRng) -> f64 {
    const EDGES: [f64; 24] = [
        0.0,
        0.0,
        1.0,
        1.0,
        2.0,
        0.5,
        3.0,
        0.35,
        0.42,
        0.3,
        0.4143,
        2.4143,
        0.8,
        6.0,
        20.0,
        28.0,
        709.782712893384,
        745.1332191019411,
        800.0,
        5e-324,
        f64::MIN_POSITIVE,
        f64::MAX,
        1e300,
        0.36787944117144233,
    ];
    let size = match random.random_range(0..8) {
        0 => EDGES[random.random_range(0..EDGES.len())],
        1 => [f64::next_up, f64::next_down][random.random_range(0..2)](EDGES[random.random_range(0..EDGES.len())]),
        2 => f64::from_bits(random.random_range(0..INF.to_bits())),
        3 => f64::from(random.random_range(0..40)) * PI.lo / 4.0,
        4 => random.random_range(-12.0..8.0_f64).exp(),
        5 => 1.0 + random.random_range(-1.0..1.0) * random.random_range(-36.0..0.0_f64).exp(),
        _ => random.random_range(0.0..3.0),
    };
    size.min(f64::MAX) * if random.random() { 1.0 } else { -1.0 }
}

fn interval(random: &mut SmallRng) -> Interval {
    let (a, b) = (double(random), double(random));
    match random.random_range(0..12) {
        0 => Interval::new(-INF, a),
        1 => Interval::new(a, INF),
        2 => Interval::point(a),
        3..6 => Interval::new(a, a + random.random::<f64>()),
        _ => Interval::new(a.min(b), a.max(b)),
    }
}

fn member(random: &mut SmallRng, x: Interval) -> f64 {
    let (lo, hi, share) = (x.lo.max(f64::MIN), x.hi.min(f64::MAX), random.random::<f64>());
    [lo, hi, double(random), lo * share + hi * (1.0 - share)][random.random_range(0..4)].clamp(lo, hi)
}

fn at(op: Op, a: f64, b: f64) -> Option<Interval> {
    op.evaluate(Interval::point(a), Interval::point(b))
}

fn exact(x: f64) -> Rational {
    Rational::from_double(x).unwrap()
}

/// The number of doubles from one end to the other.
fn ulps(x: Interval) -> u64 {
    let rank = |x: f64| (x.abs().to_bits() as i64) * if x < 0.0 { -1 } else { 1 };
    rank(x.hi).abs_diff(rank(x.lo))
}

#[test]
fn the_four_operations_and_roots_give_the_tightest_doubles() {
    assert!(is_standard());
    let random = &mut SmallRng::seed_from_u64(1);
    for _ in 0..4000 {
        let (a, b) = (double(random), double(random));
        let (x, p, q) = (Interval::point(a), exact(a), exact(b));
        assert_eq!(p.enclose(), x);
        assert_eq!(x + b, p.add(&q).enclose(), "{a:e} + {b:e}");
        assert_eq!(x - b, p.add(&q.neg()).enclose(), "{a:e} - {b:e}");
        assert_eq!(x * b, p.mul(&q).enclose(), "{a:e} * {b:e}");
        assert_eq!(x.square(), p.powi(2).enclose(), "{a:e}^2");
        assert!(p.powi(5).enclose().within(x.powi(5)) && p.powi(6).enclose().within(x.powi(6)), "{a:e}");
        assert!(b == 0.0 || x / b == p.mul(&q.recip()).enclose(), "{a:e} / {b:e}");
        let root = elementary::cbrt(x);
        assert!(exact(root.lo).powi(3) <= p && p <= exact(root.hi).powi(3), "cbrt {a:e}");
        let root = x.abs().sqrt();
        let sides = (exact(root.lo).powi(2).cmp(&exact(a.abs())), exact(a.abs()).cmp(&exact(root.hi).powi(2)));
        assert!(sides.0 == sides.1 && sides.0.is_le() && ulps(root) == u64::from(sides.0.is_lt()), "sqrt {a:e}");
    }
}

#[test]
fn a_decimal_lies_between_neighbouring_doubles() {
    let random = &mut SmallRng::seed_from_u64(2);
    for _ in 0..2000 {
        let text = format!("{}.{}e{}", random.random::<i32>(), random.random::<u64>(), random.random_range(-345..310));
        let (value, nearest) = (Rational::parse(&text).unwrap(), text.parse::<f64>().unwrap());
        let range = value.enclose();
        assert!(ulps(range) <= 1 && (range.lo == nearest || range.hi == nearest), "{text}");
        assert!(range.lo == -INF || exact(range.lo) <= value, "{text}");
        assert!(range.hi == INF || value <= exact(range.hi), "{text}");
    }
    for (text, same) in [("-2/4", "-.5"), ("25e-1", "5/2"), ("1.E+2", "100"), ("-0e999999", "0/7"), ("007", "7.")] {
        assert_eq!(Rational::parse(text).unwrap(), Rational::parse(same).unwrap());
    }
    for text in
        ["", "-", ".", "e1", "1e", "--1", "+1", "1/0", "1/-2", "1.5/2", "1_0", "inf", "1e40001", "1.2.3", "1.-2"]
    {
        assert_eq!(Rational::parse(text), None, "{text}");
    }
    assert_eq!(Rational::parse(&"1".repeat(40_001)), None);
    assert_eq!(Rational::from_double(INF), None);
}

#[test]
fn a_series_pays_for_its_tail_its_roundings_and_the_width_of_its_argument() {
    let random = &mut SmallRng::seed_from_u64(8);
    for _ in 0..2000 {
        // With every coefficient `c`, the sum is `c/(1 - t)`.
        let (c, lo) = (Rational::whole(random.random_range(3..99)).recip(), random.random_range(-0.65..0.65));
        let table = vec![1.0 / c.recip().enclose().lo; [1, 5, 120, 120][random.random_range(0..4)]];
        let t = Interval::new(lo, lo + [0.0, 0.0, 1e-9, 0.01][random.random_range(0..4)]);
        let sum = elementary::series(&table, t);
        for end in [t.lo, t.hi] {
            assert!(c.mul(&exact(-end).add(&exact(1.0)).recip()).enclose().within(sum), "{c:?} {t}");
        }
        assert!(table.len() < 120 || t.lo < t.hi || ulps(sum) < 50, "{t}: {sum}");
    }
    assert_eq!(elementary::series(&[1.0; 9], Interval::point(0.7)), Interval::ALL);
}

#[test]
fn a_range_holds_the_value_at_each_member() {
    let random = &mut SmallRng::seed_from_u64(3);
    for op in operations() {
        for _ in 0..3000 {
            let (x, y) = (interval(random), interval(random));
            let (range, a, b) = (op.evaluate(x, y), member(random, x), member(random, y));
            if let Some(value) = at(op, a, b) {
                assert!(
                    range.and_then(|range| range.meet(value)).is_some(),
                    "{op:?} {x} {y}: {range:?} at {a:e} {b:e}"
                );
            } else {
                assert!(!op.is_defined(x, y) && !op.is_smooth(x, y), "{op:?} {x} {y} at {a:e} {b:e}");
            }
        }
    }
}

#[test]
fn functions_agree_with_the_system_library() {
    let random = &mut SmallRng::seed_from_u64(4);
    let near = |value: Option<Interval>, expected: f64, slack: f64| {
        let room = expected + Interval::UNIT * (expected.abs() * 1e-13 + slack + 1e-300);
        value.is_some_and(|value| value.within(room))
    };
    for _ in 0..3000 {
        let (a, b) = (double(random), double(random));
        for (op, function) in FUNCTIONS {
            let (expected, circular) = (function(a), matches!(op, Op::Sin | Op::Cos | Op::Tan));
            // The library's `acosh` cancels near 1, and it overflows early.
            let slack = if op == Op::Acosh && a < 1.01 { 1e-8 } else { f64::from(circular) * 1e-25 };
            if expected.abs() < 1e307 && !(circular && a.abs() > 1e6) && !(op == Op::Tan && expected.abs() > 1e10) {
                assert!(near(at(op, a, a), expected, slack), "{op:?} {a:e}: {:?}, not {expected:e}", at(op, a, a));
            } else if expected.is_nan() && op != Op::Xlnx && a.abs() < 1e150 {
                assert_eq!(at(op, a, a), None, "{op:?} {a:e}");
            }
        }
        let power = a.powf(b);
        assert!(a <= 0.0 || power > 1e307 || near(at(Op::Pow, a, b), power, power * 9e-13), "{a:e}^{b:e}");
        assert!(a == 0.0 && b == 0.0 || near(at(Op::Atan2, a, b), (a + 0.0).atan2(b), 0.0), "atan2 {a:e} {b:e}");
    }
    // From mpmath.
    for (a, erfc) in
        [(-1.5, 1.9661051464753108), (0.25, 0.7236736098317631), (0.8, 0.2578990352923395), (9.0, 4.13703174651381e-37)]
    {
        assert!(near(at(Op::Erfc, a, a), erfc, 0.0) && near(at(Op::Erf, a, a), 1.0 - erfc, 0.0), "{a}");
    }
}

#[test]
fn edges_of_domains_and_exact_values() {
    let range = |op: Op, a: (f64, f64), b: (f64, f64)| {
        op.evaluate(Interval::new(a.0, a.1), Interval::new(b.0, b.1)).map(|range| (range.lo, range.hi))
    };
    let zero = (0.0, 0.0);
    for (op, a, b, expected) in [
        (Op::Div, (1.0, 1.0), (0.0, 2.0), Some((0.5, INF))),
        (Op::Div, (1.0, 1.0), (-2.0, 0.0), Some((-INF, -0.5))),
        (Op::Div, (1.0, 1.0), (-2.0, 1.0), Some((-INF, INF))),
        (Op::Div, zero, (-2.0, 1.0), Some(zero)),
        (Op::Div, zero, zero, None),
        (Op::Mul, zero, (-INF, INF), Some(zero)),
        (Op::Powi(-2), (-1.0, 2.0), zero, Some((0.25, INF))),
        (Op::Powi(3), (-1.0, 2.0), zero, Some((-1.0, 8.0))),
        (Op::Powi(0), zero, zero, Some((1.0, 1.0))),
        (Op::Powi(-1), zero, zero, None),
        (Op::Pow, (-1.0, 0.0), (-1.0, 0.0), None),
        (Op::Pow, (-1.0, 0.0), (0.0, 1.0), Some(zero)),
        (Op::Pow, (0.0, 1.0), (0.5, 0.5), Some((0.0, 1.0))),
        (Op::Ln, (-1.0, 0.0), zero, None),
        (Op::Ln, (0.0, 1.0), zero, Some((-INF, 0.0))),
        (Op::Exp, (-INF, 0.0), zero, Some((0.0, 1.0))),
        (Op::Sqrt, (-1.0, 0.0), zero, Some(zero)),
        (Op::Cbrt, (-27.0, 0.0), zero, Some((-3.0, 0.0))),
        (Op::Atanh, (1.0, 2.0), zero, None),
        (Op::Atanh, (0.0, 1.0), zero, Some((0.0, INF))),
        (Op::Sin, (0.0, 2.0), zero, Some((0.0, 1.0))),
        (Op::Cos, (0.0, 4.0), zero, Some((-1.0, 1.0))),
        (Op::Tan, (1.0, 2.0), zero, Some((-INF, INF))),
        (Op::Cosh, (-1.0, INF), zero, Some((1.0, INF))),
        (Op::Erfc, (0.0, INF), zero, Some((0.0, 1.0))),
        (Op::Atan, (0.0, INF), zero, Some((0.0, PI.hi / 2.0))),
        (Op::Asin, (0.0, 1.0), zero, Some((0.0, PI.hi / 2.0))),
        (Op::Acos, (-1.0, 1.0), zero, Some((0.0, PI.hi))),
        (Op::Atan2, zero, zero, None),
        (Op::Atan2, (-1.0, 0.0), (-2.0, -1.0), Some((-PI.hi, PI.hi))),
        (Op::Atan2, (0.0, 1.0), (0.0, 1.0), Some((0.0, PI.hi / 2.0))),
        (Op::Xlnx, (0.0, 1.0), zero, Some((-0.3678794411714424, 0.0))),
    ] {
        assert_eq!(range(op, a, b), expected, "{op:?} {a:?} {b:?}");
    }
    // For each: a range on which it is defined, smooth, and smooth inside; or not.
    for (op, lo, hi, expected) in [
        (Op::Sqrt, 0.0, 1.0, [true, false, true]),
        (Op::Sqrt, -1.0, 1.0, [false, false, false]),
        (Op::Ln, 0.0, 1.0, [false, false, true]),
        (Op::Ln, 1e-300, INF, [true, true, true]),
        (Op::Cbrt, -1.0, 1.0, [true, false, false]),
        (Op::Cbrt, -1.0, 0.0, [true, false, true]),
        (Op::Div, 0.0, 1.0, [false, false, true]),
        (Op::Powi(-2), -1.0, 1.0, [false, false, false]),
        (Op::Powi(-2), -2.0, -1.0, [true, true, true]),
        (Op::Pow, 0.0, 1.0, [false, false, true]),
        (Op::Asin, -1.0, 0.0, [true, false, true]),
        (Op::Acos, -0.5, 0.5, [true, true, true]),
        (Op::Acosh, 1.0, 2.0, [true, false, true]),
        (Op::Atanh, 0.0, 1.0, [false, false, true]),
        (Op::Tan, 1.0, 2.0, [false, false, false]),
        (Op::Tan, -1.0, 1.0, [true, true, false]),
        (Op::Floor, 0.2, 0.3, [true, false, false]),
        (Op::Atan2, 1.0, 2.0, [true, false, false]),
        (Op::Abs, -1.0, 1.0, [true, true, true]),
    ] {
        let x = Interval::new(lo, hi);
        assert_eq!([op.is_defined(x, x), op.is_smooth(x, x), op.is_smooth_inside(x)], expected, "{op:?} {x}");
    }
    assert!(Op::Pow.is_defined(Interval::new(0.0, 1.0), Interval::ONE));
    assert!(!Op::Pow.is_defined(Interval::new(-1.0, 1.0), Interval::ONE));
    assert!(Op::Pow.is_defined(Interval::ONE, Interval::ALL));
    assert!(Op::Atan2.is_defined(Interval::ZERO, Interval::ONE) && Op::Atan2.is_defined(Interval::ONE, Interval::ZERO));
    assert_eq!([Interval::ALL.clip(INF, INF), Interval::ALL.clip(-INF, -INF)], [None, None]);
    assert_eq!(elementary::xlnx(Interval::new(1.0, INF)), Interval::NONNEGATIVE);
}

#[test]
fn derivatives_hold_the_slopes_of_chords() {
    let random = &mut SmallRng::seed_from_u64(5);
    for op in operations() {
        let mut tested = 0;
        for _ in 0..300 {
            let (a, b) = (random.random_range(-3.0..3.0), Interval::point(random.random_range(-3.0..3.0)));
            let x = Interval::new(a, a + 1e-4);
            if !op.is_smooth(x, b) {
                continue;
            }
            let jet = |x: Interval| op.evaluate(x, b).map(|value| (value, op.derivatives(x, b, value))).unwrap();
            let (left, right, over) = (jet(Interval::point(x.lo)), jet(Interval::point(x.hi)), jet(x).1);
            let step = Interval::point(x.hi) - x.lo;
            assert!(over.0.meet((right.0 - left.0) / step).is_some(), "{op:?} {x}");
            assert!(over.1.meet((right.1.0 - left.1.0) / step).is_some(), "{op:?} {x}");
            tested += usize::from(over.0.hi - over.0.lo < 0.01 && over.1.hi - over.1.lo < 0.01);
        }
        let has_none = matches!(op, Op::Mul | Op::Div | Op::Min | Op::Max | Op::Atan2 | Op::Floor | Op::Ceil);
        assert!(tested > 30 || has_none, "{op:?}");
    }
    let kink = Op::Abs.derivatives(Interval::UNIT, Interval::UNIT, Interval::new(0.0, 1.0));
    assert_eq!(kink, (Interval::UNIT, Interval::NONNEGATIVE));
}

#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
#[test]
fn intervals_equal_those_of_inari() {
    let random = &mut SmallRng::seed_from_u64(6);
    let theirs = |x: Interval| inari::Interval::try_from((x.lo, x.hi)).unwrap();
    assert_eq!(theirs(PI), inari::Interval::PI);
    assert_eq!(theirs(elementary::LN_2), inari::Interval::LN_2);
    assert_eq!(theirs(elementary::LN_10), inari::Interval::LN_10);
    assert!(inari::Interval::FRAC_2_SQRT_PI.subset(theirs(elementary::TWO_BY_ROOT_PI)));
    for _ in 0..100_000 {
        let (x, y) = (interval(random), interval(random));
        let (a, b) = (theirs(x), theirs(y));
        assert_eq!([x + y, x - y, x.square()].map(theirs), [a + b, a - b, a.sqr()], "{x} {y}");
        for (op, expected) in [
            (Op::Mul, a * b),
            (Op::Div, a / b),
            (Op::Sqrt, a.sqrt()),
            (Op::Abs, a.abs()),
            (Op::Min, a.min(b)),
            (Op::Max, a.max(b)),
            (Op::Floor, a.floor()),
            (Op::Ceil, a.ceil()),
        ] {
            assert_eq!(op.evaluate(x, y).map_or(inari::Interval::EMPTY, theirs), expected, "{op:?} {x} {y}");
        }
    }
}

/// With `--nocapture`, this prints how wide the enclosures are.
#[cfg(feature = "mpfr")]
#[test]
fn functions_enclose_the_values_of_mpfr() {
    use rug::Float;
    let truth = |op: Op, a: f64, b: f64| {
        let (x, y) = (Float::with_val(200, a + 0.0), Float::with_val(200, b));
        match op {
            Op::Sqrt => x.sqrt(),
            Op::Cbrt => x.cbrt(),
            Op::Exp => x.exp(),
            Op::Ln => x.ln(),
            Op::Log2 => x.log2(),
            Op::Log10 => x.log10(),
            Op::Sin => x.sin(),
            Op::Cos => x.cos(),
            Op::Tan => x.tan(),
            Op::Asin => x.asin(),
            Op::Acos => x.acos(),
            Op::Atan => x.atan(),
            Op::Sinh => x.sinh(),
            Op::Cosh => x.cosh(),
            Op::Tanh => x.tanh(),
            Op::Asinh => x.asinh(),
            Op::Acosh => x.acosh(),
            Op::Atanh => x.atanh(),
            Op::Erf => x.erf(),
            Op::Erfc => x.erfc(),
            Op::Xlnx if a != 0.0 => x.clone().ln() * x,
            Op::Pow => rug::ops::Pow::pow(x, y),
            Op::Atan2 => x.atan2(&y),
            Op::Powi(n) => rug::ops::Pow::pow(x, n),
            _ => Float::with_val(200, f64::NAN),
        }
    };
    let random = &mut SmallRng::seed_from_u64(7);
    for op in operations() {
        let mut widest = 0;
        for _ in 0..20_000 {
            let (x, y) = (interval(random), interval(random));
            let (a, b) = (member(random, x), member(random, y));
            let (Some(value), truth) = (at(op, a, b), truth(op, a, b)) else { continue };
            for range in [value, op.evaluate(x, y).unwrap()] {
                assert!(!(truth < range.lo || truth > range.hi), "{op:?} {x} {y} at {a:e} {b:e}: {range}");
            }
            let is_hard = matches!(op, Op::Sin | Op::Cos | Op::Tan) && a.abs() > 1e6 || matches!(op, Op::Powi(..0));
            if (1e-290..1e307).contains(&truth.to_f64().abs()) && !is_hard {
                widest = widest.max(ulps(value));
            }
        }
        println!("{op:?}: {widest} units in the last place");
        assert!(widest <= if op == Op::Pow { 8000 } else { 100 }, "{op:?}: {widest}");
    }
}
