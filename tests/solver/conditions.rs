//! Conditions, roundings and the functions that came with them.

use crate::{assert_bounds, assert_optimal, model, options, solve};
use verimin::{Interval, Problem, Regularity, Status};

/// Asserts the optimum with presolve and without.
#[track_caller]
fn assert_both_ways(text: &str, optimum: f64) {
    for presolve in [true, false] {
        assert_optimal(&model(text).solve_with(&options().presolve(presolve)).unwrap(), optimum);
    }
}

#[test]
fn only_the_branch_taken_must_be_defined() {
    assert_both_ways("var x in [-2, 4]; minimize if x >= 1 { sqrt(x - 1) } else { (x + 1)^2 - 3 };", -3.0);
    assert_both_ways("var x in [-2, 4]; let l = ln(x); minimize if x > 2 { l } else { x };", -2.0);
    assert_both_ways("var x in [-2, 4]; minimize if x > 0 && ln(x) > 1 || x < -1 { x } else { 9 };", -2.0);
    assert_both_ways("var x in [-2, 4]; minimize if x < 3 { ln(0) } else { x };", 3.0);
    assert_both_ways("var x in [-2, 4]; minimize x; subject to { if x > 1 { ln(x - 1) >= 0; } }", -2.0);
    assert_both_ways("var x in [-2, 4]; minimize x + if ln(x + 1) > 9 { 1 } else { 0 };", -1.0);
    assert_both_ways("var p in [0, 2]; minimize if p == 0 { 0 } else { p*ln(p) };", -(-1.0_f64).exp());
    assert_both_ways("var t in [-1, 1]; maximize if t == 0 { 1 } else { sin(t)/t };", 1.0);
}

#[test]
fn a_branch_is_lazy_outside_the_bounds_too() {
    model("var x in [1, 2]; minimize if x > 0 { ln(x) } else { 7 };")
        .with_enclosures(|kernels| {
            assert_eq!(kernels.values(&[Interval::new(-2.0, -1.0)]).unwrap(), Regularity::Differentiable);
            assert_eq!(kernels.value(0), Interval::new(7.0, 7.0));
            assert_eq!(kernels.values(&[Interval::new(-2.0, 0.0)]).unwrap(), Regularity::Continuous);
            Ok(())
        })
        .unwrap();
}

#[test]
fn an_optimum_at_a_jump_is_bounded_to_the_gap() {
    assert_both_ways("var x in [0, 9]; maximize if x < 2.7 { x } else { -x };", 2.7);
    assert_both_ways("var x in [0, 9]; maximize x - floor(x);", 1.0);
    assert_both_ways("var x in [-1, 1]; minimize if x != 0 { x^2 } else { 5 };", 0.0);
    let disc = "var x in [-2, 2]; var y in [-2, 2]; minimize if x^2 + y^2 < 2 { x + y } else { 7 };";
    assert_both_ways(disc, -2.0);
}

#[test]
fn strictness_is_exact() {
    assert_both_ways("var x in [0, 1]; minimize if x == 0.7 { -2 } else { x };", -2.0);
    assert_both_ways("var x in [0, 1]; minimize if x >= 0.1 && x <= 0.1 { -2 } else { x };", -2.0);
    assert_both_ways("var x in [0, 2]; minimize if x > 2 { -2 } else { x };", 0.0);
    assert_both_ways("var x in [0, 2]; minimize if x >= 2 { -2 } else { x };", -2.0);
    for (text, optimum) in [
        ("var x in [0, 0.3]; minimize if x > 0.3 { -2 } else { x };", 0.0),
        ("var x in [0, 1]; minimize if x > 0.3 && x < 0.3 { -2 } else { x };", 0.0),
        ("var x in [0, 1]; minimize if x >= 0.3 { x } else if x < 0.3 { 1 } else { -2 };", 0.3),
        ("var x in [0, 1]; minimize if x <= 0.3 { 1 } else if x >= 0.3 { x } else { -2 };", 0.3),
        ("var x in [0, 30]; maximize ceil(0.1*x);", 3.0),
        ("int n in [0, 50]; minimize floor(n/12) + (n - 24)^2;", 2.0),
        (
            "int m in [0, 5]; int n in [0, 5]; minimize (m - 1)^2 + (n - 1)^2 + if 0.1*m + 0.2*n < 0.3 { -0.5 } else { 0 };",
            0.0,
        ),
        (
            "var x in [0, 1]; var y in [0, 1]; minimize if x + y > 0.3 { -2 } else { x }; subject to { x + y <= 0.3; }",
            0.0,
        ),
    ] {
        assert_optimal(&solve(text), optimum);
        assert_bounds(&model(text).solve_with(&options().presolve(false).node_limit(300)).unwrap(), optimum);
    }
    let nowhere = "var x in [0, 2]; subject to { if x < 2 { x >= 3; } else { x <= 1; } }";
    assert_eq!(solve(nowhere).status(), Status::Infeasible);
}

#[test]
fn a_parameter_is_compared_as_the_double_that_it_is() {
    // The double nearest 0.1 lies above it, and the one nearest 0.3 below.
    let text = "param p; var x in [0, 1];
        minimize x + (if p > 0.1 { 1 } else { 0 }) + (if p >= 0.3 { 2 } else { 0 }) + (if p == 0.3 { 4 } else { 0 })
            + (if p > 0 { 0*ln(p) } else { 8 });";
    for (p, optimum) in [(0.1, 1.0), (0.3, 1.0), (0.4, 3.0), (-1.0, 8.0)] {
        for presolve in [true, false] {
            let solution = model(text).param("p", &[p]).unwrap().solve_with(&options().presolve(presolve));
            assert_optimal(&solution.unwrap(), optimum);
        }
    }
}

#[test]
fn an_equation_binds_only_under_its_condition() {
    let text = "var x in [0, 3]; var y in [0, 3]; minimize (x - 2)^2 + y;
        subject to { if x > 1 { exp(y) == 1 + x; } else { y^3 + y == 1; } }";
    // The least of `(x - 2)^2 + ln(1 + x)` is at the greater root of `2 (x - 2) (1 + x) = -1`.
    let x = f64::midpoint(1.0, 7.0_f64.sqrt());
    assert_both_ways(text, (x - 2.0).powi(2) + x.ln_1p());
}

#[test]
fn a_thousand_pieces_take_a_few_nodes() {
    let height = |k: i32| f64::from((k * 7919 + 13) % 1009);
    let piece = |k| format!("if x < {} {{ {} + ({})*(x - {k}) }} else ", k + 1, height(k), height(k + 1) - height(k));
    let text = format!("var x in [0, 1000]; minimize {}{{ 5000 }};", (0..1000).map(piece).collect::<String>());
    for presolve in [true, false] {
        let solution = model(&text).solve_with(&options().presolve(presolve).node_limit(20)).unwrap();
        assert_optimal(&solution, (0..=1000).map(height).fold(f64::INFINITY, f64::min));
    }
}

#[test]
fn pieces_may_be_a_sum_and_may_be_of_a_sum() {
    let height = |k: i32| f64::from((k * 7919 + 13) % 211);
    let heights: Vec<f64> = (0..=200).map(height).collect();
    let text = format!(
        "const h = {heights:?}; var x in [0, 100]; var y in [0, 99.5];
         let f(u) = sum(k in 0..200, if u >= k && u < k + 1 {{ h[k] + (h[k + 1] - h[k])*(u - k) }} else {{ 0 }});
         minimize f(x + y) + (x - y)^2;"
    );
    let solution = model(&text).solve_with(&options().node_limit(100)).unwrap();
    assert_optimal(&solution, (0..200).map(height).fold(f64::INFINITY, f64::min));
}

#[test]
fn a_robust_fit_passes_over_its_outliers() {
    // Each of the 4 outliers is 10 from the line, and they pull in ways that cancel.
    let text = "var a in [-10, 10]; var b in [-10, 10];
        let huber(r) = if abs(r) <= 1 { r^2/2 } else { abs(r) - 0.5 };
        minimize sum(i in 0..40, huber(a*i/8 + b - (i/4 + 1 + if i == 5 || i == 25 { 10 } else if i == 10 || i == 20 { -10 } else { 0 })));";
    assert_both_ways(text, 4.0 * 9.5);
}

#[test]
fn fixed_charges_are_branched_on() {
    // The cheapest way to make 25 is to fill the first two plants and top up from the third.
    let text = "const n = 8; var q[n] in [0, 10];
        minimize sum(i in 0..n, if q[i] > 0 { 20 + i + (1 + i/10)*q[i] } else { 0 });
        subject to { sum(i in 0..n, q[i]) >= 25; }";
    assert_both_ways(text, 63.0 + 10.0 + 11.0 + 6.0);
}

#[test]
fn minimisers_on_both_sides_of_a_jump_are_covered() {
    let text = "var x in [-3, 3]; minimize if x < 0 { (x + 2)^2 } else if x == 0 { 0 } else { (x - 1)^2 };";
    for presolve in [true, false] {
        let cover = model(text).minimizers_with(&options().presolve(presolve)).unwrap();
        assert_optimal(cover.solution(), 0.0);
        let mut found: Vec<_> = cover.clusters().iter().map(|cluster| cluster.hull()[0]).collect();
        found.sort_by(|a, b| a.inf().total_cmp(&b.inf()));
        assert_eq!(found.len(), 3, "{cover}");
        assert!(found.iter().zip([-2.0, 0.0, 1.0]).all(|(hull, at)| hull.contains(at)), "{cover}");
    }
}

#[test]
fn the_error_function_and_the_inverse_hyperbolic_ones_have_their_optima() {
    assert_both_ways("var x in [-1e6, 3]; minimize asinh(x);", -1e6_f64.asinh());
    assert_both_ways("var x in [-5, 9]; maximize acosh(x) - x/2;", 5.0_f64.sqrt().acosh() - 5.0_f64.sqrt() / 2.0);
    assert_both_ways("var x in [0, 9]; minimize atanh(x) - 4*x/3;", 0.5_f64.atanh() - 2.0 / 3.0);
    // The upper quartile of the normal distribution, and its quantile of 1e-100.
    assert_both_ways("var z; minimize z; subject to { erf(z/sqrt(2)) >= 0.5; }", 0.674_489_750_196_081_7);
    assert_both_ways("var z; minimize z; subject to { erfc(z/sqrt(2))/2 <= 1e-100; }", 21.273_453_560_965_326);
}
