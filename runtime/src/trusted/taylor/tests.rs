//! Models and their bounds against values at points, which are computed without polynomials.

use super::expand::Expansion;
use super::{About, Expander, Plan, Precision};
use crate::testing::Fixture;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::system::Evaluator;
use crate::trusted::verify::Proof;
use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use verimin_symbolic::rational::Rational;

const LONG: Precision = Precision::Long { bits: 120, exact: 4 };

/// Whether some case's polynomials allow this value at this point.
fn allows(models: &Expansion, point: &[f64], value: Iv) -> bool {
    let t = |axis: &super::expand::Axis| {
        let share = (Iv::point(point[axis.variable]) - axis.centre).over(Iv::point(axis.radius));
        if axis.power == 2 { share.call(Func::Sqrt, &mut Regularity::Unknown) } else { share }
    };
    let at = |terms: &[Iv]| {
        terms.iter().zip(&models.space.monomials).fold(Iv::ZERO, |sum, (&term, monomial)| {
            let factors = models.axes.iter().zip(monomial.powers);
            sum + factors.fold(term, |term, (axis, power)| term * t(axis).powi(power as i32, &mut Regularity::Unknown))
        })
    };
    let mut cases = models.cases.iter().filter(|case| case.premises.iter().all(|premise| at(premise).hi() >= 0.0));
    cases.any(|case| at(&case.objective).meet(value).is_some())
}

/// Checks random plans on random boxes. Low orders make the remainders matter.
fn check(objective: &str, constraints: &str) {
    let fixture = Fixture::new(&format!("var x in [-2, 2]; var y in [-2, 2]; minimize {objective}; {constraints}"));
    let (system, random) = (fixture.system(), &mut SmallRng::seed_from_u64(3));
    let (mut expander, mut evaluator) = (Expander::new(system.exact.formulation(), &[]), Evaluator::<Iv>::new(&system));
    let mut checked = 0;
    for round in 0..60 {
        let mut about = Vec::new();
        let x: [Iv; 2] = std::array::from_fn(|variable| {
            let (width, anchor) = ([0.01, 0.3, 1.0][random.random_range(0..3)], random.random_range(-1..=1));
            let start = [
                random.random_range(-1.0..1.0),
                anchor.into(),
                f64::from(anchor) - width,
                f64::from(anchor) - width / 3.0,
            ];
            let lo = start[random.random_range(0..4)];
            let range = Iv::new(lo, lo + width);
            let anchored = About { variable, centre: anchor.into(), by_root: random.random_bool(0.3) };
            about.extend(
                [Some(anchored), Some(About::middle(variable, range)), None][random.random_range(0..9) / 4].clone(),
            );
            range
        });
        let plan = Plan { about, order: random.random_range(1..7), precision: [Precision::Double, LONG][round % 2] };
        let Some(models) = expander.expand(&x, &plan, &|| false) else { continue };
        let ceiling = if round % 3 == 0 { f64::INFINITY } else { models.objective().mid() };
        let lowest = models.least(ceiling, 1e-3, &mut 0);
        for _ in 0..30 {
            let point = x.map(|range| {
                (range.lo() + range.width() * random.random_range(-0.2..1.2)).clamp(range.lo(), range.hi())
            });
            let regularity = evaluator.eval_values(&point.map(Iv::point));
            let (values, context) = (evaluator.values(), format!("{objective} at {point:?} in {x:?} by {plan:?}"));
            assert!(regularity > Regularity::Undefined || !models.defined, "{context}");
            if regularity < Regularity::Defined {
                continue;
            }
            assert!(allows(&models, &point, values[0]) && models.objective().meet(values[0]).is_some(), "{context}");
            let feasible =
                values.iter().zip(&system.limits).all(|(value, limits)| limits.permits((value.lo(), value.hi())));
            if feasible && values[0].hi() < ceiling {
                let lowest = lowest.as_ref().expect(&context);
                assert!(lowest.bound <= values[0].hi(), "{context}");
                assert!(lowest.ranges.iter().all(|&(variable, range)| range.contains(point[variable])), "{context}");
                checked += 1;
            }
        }
    }
    assert!(checked > 0, "{objective}");
}

#[test]
fn each_function_is_enclosed() {
    for function in Func::ALL.iter().filter(|&&function| function != Func::XLnX) {
        check(&format!("{}(x) - x*y", function.facts().name), "");
        check(&format!("{}(x^2 - y/3 + 0.4)", function.facts().name), "");
    }
}

#[test]
fn each_operator_is_enclosed() {
    let objectives = [
        "(x - y)^7 - 3*(x + 2)^-2",
        "(x + 1)^y + (y + 1)^1.5",
        "x/(y + x^2 + 0.3)",
        "atan2(y, x)",
        "if x < y^2 { exp(x) } else if x == 1 { -3 } else { ln(y + 1) }",
        "powi(x, 3*y) + pi*x",
        "max(sin(3*x), y) - min(x, y^2)*abs(x - y)",
        "abs(abs(abs(abs(abs(3*x) - 1) - 0.5) - y) - 0.2)",
    ];
    objectives.iter().for_each(|objective| check(objective, ""));
}

#[test]
fn poles_and_roots_are_enclosed() {
    let objectives = [
        "sin(x)/x",
        "1/x - 1/tan(x)",
        "ln(x)/(x - 1) + y/x^2",
        "sin(x*y)/(x*y)",
        "exp(1/x)",
        "sqrt(x^2*(2 + y))",
        "acos(x)/sqrt(1 - x^2)",
    ];
    objectives.iter().for_each(|objective| check(objective, ""));
}

#[test]
fn constraints_lose_no_feasible_point() {
    check("x + 2*y^2 + y", "subject to { x^2 + y^2 >= 0.7; }");
    check("sin(2*x)*y", "subject to { -0.3 <= x - y^3 <= 0.4; exp(y) <= 2; }");
}

#[test]
fn a_common_factor_cancels() {
    let fixture = Fixture::new("var x in [0, 1]; minimize (sin(x - 1/3) - (x - 1/3) + (x - 1/3)^3/6)/(x - 1/3)^5;");
    let about = vec![About { variable: 0, centre: Rational::ONE / Rational::from(3), by_root: false }];
    let plan = Plan { about, order: 12, precision: Precision::Long { bits: 120, exact: 8 } };
    let system = fixture.system();
    let found = Expander::new(system.exact.formulation(), &[])
        .expand(&[Iv::new(0.3, 0.4)], &plan, &|| false)
        .unwrap()
        .objective();
    assert!(found.contains(1.0 / 120.0 - 1e-12) && found.width() < 2e-6, "{found:?}");
}

#[test]
fn a_precise_proof_decides_what_doubles_cannot() {
    // `exp(1/4)` is 1.284025416687741484073420568…
    let proof = |rest: &str, at: f64| {
        Proof::of_point(&Fixture::new(&format!("var x in [0.1, 1]; {rest}")).system(), &[at], 120)
    };
    let value = proof("minimize exp(x) - 1.284025416687741484073;", 0.25).unwrap().objective();
    assert!(value.subset(Iv::new(4.205e-22, 4.206e-22)));
    assert!(proof("subject to { exp(x) >= 1.284025416687741484073; }", 0.25).is_some());
    assert!(proof("subject to { exp(x) >= 1.284025416687741484074; }", 0.25).is_none());
    assert!(proof("minimize sqrt(exp(x) - 1.284025416687741484074);", 0.25).is_none());
    assert!(proof("minimize sin(x - 0.25)/(x - 0.25);", 0.25).is_none());
    assert!(proof("minimize x;", 0.1_f64.next_down()).is_none());
}
