//! Largest errors of approximations: small differences of large terms. The references are from mpmath.

use super::{assert_bounds, model, options};
use verimin::{Options, Problem, Status};

/// The first terms of the series of `exp(x)`, by Horner's rule.
fn exp_series(x: &str, terms: u32) -> String {
    (1..terms).rev().fold("1".into(), |inner, k| format!("(1 + {x}/{k}*{inner})"))
}

fn relative() -> Options {
    options().abs_gap(0.0).rel_gap(1e-9).node_limit(300)
}

#[track_caller]
fn assert_error(text: &str, error: f64) {
    let solution = model(text).solve_with(&relative()).unwrap();
    assert_bounds(&solution, error);
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
}

#[test]
fn the_precision_follows_the_gap() {
    for (terms, error) in [(16, 1.129_403_936_540_892_8e-23), (30, 3.296_521_122_074_701e-51)] {
        assert_error(&format!("var x in [-0.25, 0.25]; maximize abs({} - exp(x));", exp_series("x", terms)), error);
    }
}

#[test]
fn an_error_may_be_written_in_any_way() {
    let (start, error) =
        (format!("var x in [-0.25, 0.25]; let e = exp(x) - {};", exp_series("x", 16)), 1.129_403_936_540_892_8e-23);
    assert_error(&format!("{start} maximize max(e, -e);"), error);
    assert_error(&format!("{start} minimize -e^2;"), -error * error);
    assert_error(&format!("{start} var t in [0, 1]; maximize t; subject to {{ t <= abs(e); }}"), error);
}

#[test]
fn a_condition_may_choose_the_piece() {
    let pieces = format!("if x < 0 {{ 1/{} }} else {{ {} }}", exp_series("(-x)", 16), exp_series("x", 16));
    assert_error(&format!("var x in [-0.25, 0.25]; maximize abs(exp(x) - ({pieces}));"), 1.129_403_936_540_892_8e-23);
}

#[test]
fn two_variables_may_have_a_constraint() {
    let series = exp_series("x*y", 16);
    let text =
        format!("var x in [0, 1]; var y in [0, 1]; maximize abs({series} - exp(x*y)); subject to {{ x + y <= 1; }}");
    assert_error(&text, 1.129_403_936_540_892_8e-23);
}

#[test]
fn a_relative_error_may_be_zero_over_zero() {
    let sine = "x - x^3/6 + x^5/120 - x^7/5040 + x^9/362880 - x^11/39916800 + x^13/6227020800";
    assert_error(&format!("var x in [-0.4, 0.5]; maximize abs(({sine})/sin(x) - 1);"), 4.863_290_696_531_77e-17);
}

/// Formula 4.4.46 of Abramowitz and Stegun. Its relative error is largest in the limit at 1, where both sides are
/// infinitely steep.
#[test]
fn a_function_may_end_in_a_square_root() {
    let text = "const c = [1.5707963050, -0.2145988016, 0.0889789874, -0.0501743046, 0.0308918810, -0.0170881256,
                           0.0066700901, -0.0012624911];
                var x in [0, 1]; maximize abs(sqrt(1 - x)*sum(k in 0..8, c[k]*x^k)/acos(x) - 1);";
    assert_error(text, 1.539_590_315_642_691_8e-8);
}
