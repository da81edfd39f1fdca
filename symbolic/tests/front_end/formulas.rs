//! The problem's own functions, remainders, conditions and claims.

use crate::{agree, evaluate, model, one_line};
use verimin_symbolic::print;

const UNDEFINED: f64 = f64::NAN;

/// Asserts the objective's value at each `x`, as the text is read and as it is printed and read again.
#[track_caller]
fn assert_values(statements: &str, values: &[(f64, f64)]) {
    let read = model(&format!("var x; {statements}"));
    for model in [&read, &model(&print(&read))] {
        for &(x, expected) in values {
            let found = evaluate(model, &[x])[0];
            assert!(agree(found, expected), "{statements} is {found} at {x}, not {expected}");
        }
    }
}

#[test]
fn a_function_sees_its_arguments_and_earlier_names_only() {
    assert_values("const u = 10; let f(u, v) = u - 2*v; minimize f(x, u) + f(f(1, x), 0);", &[(3.0, -22.0)]);
    assert_values("const i = 10; let f(u) = u + i; minimize sum(i in 0..3, f(i*x));", &[(2.0, 36.0)]);
    assert_values("let f(n) = sum(i in 0..n, i*x); minimize sum(i in 0..4, f(i));", &[(2.0, 8.0)]);
    assert_values("const d = [5, 7]; let at(i) = d[i]; let two() = 2; minimize at(1)*x + two();", &[(2.0, 16.0)]);
    assert_values("let a = exp(0); let exp(u) = 5; minimize a + exp(x);", &[(1.0, 6.0)]);
}

#[test]
fn a_call_is_undefined_where_an_argument_is() {
    assert_values("let f(u) = 1; minimize f(sqrt(x));", &[(1.0, 1.0), (-1.0, UNDEFINED)]);
    assert_values("let f(c, u) = if c > 0 { u } else { 0 }; minimize f(x, ln(x));", &[(1.0, 0.0), (-1.0, UNDEFINED)]);
    assert_values("let f(u) = if u > 0 { ln(u) } else { 7 }; minimize f(x) + f(0);", &[(1.0, 7.0), (-1.0, 14.0)]);
}

#[test]
fn a_remainder_has_the_sign_of_its_divisor() {
    for (text, value) in
        [("7 % 3", 1), ("-7 % 3", 2), ("-6 % 3", 0), ("7 % -3", -2), ("2*4 % 5*2", 6), ("1 + 2^70 % 7", 3)]
    {
        assert_values(&format!("minimize {text};"), &[(0.0, value.into())]);
    }
}

#[test]
fn conditions_are_exact_and_bind_as_in_rust() {
    for (condition, truths) in [
        ("x < 1", [true, false, false]),
        ("x <= 1", [true, true, false]),
        ("x > 1", [false, false, true]),
        ("x >= 1", [false, true, true]),
        ("x == 1", [false, true, false]),
        ("x ≠ 1", [true, false, true]),
        ("0 < x <= 1", [false, true, false]),
        ("x == 0 || x > 0 && x > 1", [true, false, true]),
        ("(x == 0 || x > 0) && x > 1", [false, false, true]),
        ("!(x < 1) && !!((x + 1)*2 < (5))", [false, true, false]),
        ("x > 0 && 1/x < 1", [false, false, true]),
        ("x <= 0 || ln(x) > 0", [true, false, true]),
    ] {
        let values: Vec<_> = [0.0, 1.0, 2.0].into_iter().zip(truths.map(f64::from)).collect();
        assert_values(&format!("minimize if {condition} {{ 1 }} else {{ 0 }};"), &values);
    }
    assert_values("minimize 2*if x > 0 { x } else { 1 }^2 + 1;", &[(3.0, 19.0), (-1.0, 3.0)]);
}

#[test]
fn what_the_indices_rule_out_is_not_written_out() {
    let data = "const d = [5, 7];";
    assert_values(
        &format!("{data} minimize sum(i in 0..3, if i < 2 && d[i] > 6 {{ d[i]*x }} else {{ 1 }});"),
        &[(2.0, 16.0)],
    );
    assert_values(
        &format!("{data} minimize sum(i in 0..3, if sqrt(x) > 1 && i < 2 {{ d[i] }} else {{ 1 }});"),
        &[(4.0, 13.0), (0.0, 3.0), (-1.0, UNDEFINED)],
    );
    assert_values("minimize if sqrt(x) > 1 || 1 > 0 { 5 } else { 1/0 };", &[(0.0, 5.0), (-1.0, UNDEFINED)]);
    assert_eq!(one_line(&model("var x; minimize if pi > 3 { x } else { -x };")), "var x; minimize x;");
    let bounded = model("var x[i in 0..2] in [if i == 0 { -inf } else { 0 }, 1];");
    assert!(bounded.formulation.variables[0].lower.is_none() && bounded.formulation.variables[1].lower.is_some());
    let sparse = model(
        "var x; subject to { for i in 0..900 { for j in 0..900 { if i + j == 0 { for k in 0..900 { x <= k; } } } } }",
    );
    assert_eq!(sparse.formulation.constraints.len(), 900);
}

#[test]
fn a_constraint_under_a_condition_is_demanded_only_there() {
    let text = "var x; subject to {
        if x > 0 { low: ln(x) <= 1; if x >= 2 { x == 2.5; } } else if x < -5 { } else { high: x >= -1 }
        for i in 0..3 { if i % 2 == 0 { row: x <= 9 + i; } else { row: x <= 20; } }
        if x < -100 { 0 } else { x } >= -7;
    }";
    let read = model(text);
    assert_eq!(read.names.constraints, ["low", "#2", "high", "row[0]", "row[1]", "row[2]", "#7"]);
    let is_feasible = |x: f64| {
        let rows = read.formulation.constraints.iter().zip(evaluate(&read, &[x]).into_iter().skip(1));
        let limit = |limit: &Option<_>, open: f64| limit.as_ref().map_or(open, verimin_symbolic::rational::nearest);
        { rows }.all(|(row, value)| {
            (limit(&row.lower, f64::NEG_INFINITY)..=limit(&row.upper, f64::INFINITY)).contains(&value)
        })
    };
    let feasible: Vec<f64> =
        [-200.0, -8.0, -6.0, -5.0, -1.0, 0.0, 1.0, 2.0, 2.5, 3.0].into_iter().filter(|&x| is_feasible(x)).collect();
    assert_eq!(feasible, [-200.0, -6.0, -1.0, 0.0, 1.0, 2.5]);
}

#[test]
fn a_claim_is_printed_as_a_claim() {
    for (claim, printed) in [
        ("x^2 >= x", "prove x^2 - x >= 0;"),
        ("x < 1", "prove 1 - x > 0;"),
        ("0 <= x <= 1", "prove min(x, 1 - x) >= 0;"),
        ("1 > x >= 0", "prove -(x) <= 0 < 1 - x;"),
    ] {
        assert_eq!(one_line(&model(&format!("var x; prove {claim};"))), format!("var x; {printed}"));
    }
}

#[test]
fn the_new_words_are_names_where_they_were() {
    assert_values("minimize sum(if in 0..3, if*x) + sum(size in 0..3, size);", &[(2.0, 9.0)]);
    assert_values("let if = 2; let else = x; const floor = 1.5; minimize if*else + floor(floor);", &[(2.0, 5.0)]);
    let text = "var x; subject to { if: x <= 1; size: x <= 2; for size in 0..1 { size*x <= 3; } for prove in 0..1 { prove <= x; } }";
    assert_eq!(model(text).names.constraints, ["if", "size", "#3", "#4"]);
    assert_values("minimize x + sum(i in 0..0, unknown);", &[(2.0, 2.0)]);
}
