//! Certificates from Rust, with the independent checker as the judge.

use crate::{model, options};
use std::f64::consts::{E, FRAC_PI_2, LN_2, PI, SQRT_2};
use std::time::Duration;
use verimin::builder::Builder;
use verimin::{CancelToken, Certificate, ErrorKind, Problem, Status};
use verimin_check::{Proof, check};

const INF: f64 = f64::INFINITY;

#[track_caller]
fn checked(text: &str, certificate: &Certificate) -> Proof {
    check(text, certificate.text().as_bytes()).unwrap_or_else(|error| panic!("{text}\n{error}"))
}

#[track_caller]
fn assert_proves(text: &str, certificate: &Certificate, optimum: f64) {
    let proof = checked(text, certificate);
    let (lower, upper, scale) = (proof.lower_bound(), proof.upper_bound(), optimum.abs().max(1.0));
    let holds = lower <= optimum + 1e-15 * scale && optimum - 1e-15 * scale <= upper && upper - lower <= 1e-6 * scale;
    assert!(if optimum.is_finite() { holds } else { lower == optimum && upper == optimum }, "{text}: {lower} {upper}");
}

/// Each is certified as its author wrote it, and as verimin prints it.
#[track_caller]
fn assert_certified(cases: &[(&str, f64)]) {
    for &(text, optimum) in cases {
        let solution = model(text).solve_with(&options()).unwrap();
        let certificate = solution.certificate().unwrap_or_else(|error| panic!("{text}\n{error}"));
        assert_proves(text, &certificate, optimum);
        assert_proves(certificate.model(), &certificate, optimum);
    }
}

#[test]
fn each_kind_of_node_is_bounded() {
    assert_certified(&[
        ("var x in [0, 4]; var y in [0, 4]; minimize x + y; subject to { x*y >= 2; }", 2.0 * SQRT_2),
        ("var x in [-2, 3]; maximize 3*x - x^3; subject to { x >= -1.5; }", 2.0),
        ("var x in [0.1, 9]; var y in [1, 2]; minimize x/y + 1/x;", SQRT_2),
        ("var x in [0, 5]; minimize x*ln(x);", -1.0 / E),
        ("var x in [0, 9]; maximize sqrt(x) + x^0.5 - x;", 1.0),
        ("var x in [-3, 3]; minimize 2^x - x*ln(2);", 1.0),
        ("var x in [-5, 5]; var y in [0, 7]; minimize sin(x)*cos(y) + atan(x - x) + tanh(y)*0;", -1.0),
        ("var x in [-2, 2]; var y in [-2, 2]; minimize max(x + y, 1 - x, abs(y - 1)) - min(y, 0);", 2.0 / 3.0),
        ("var x in [0.5, 3.5]; minimize floor(x) - x/4;", -0.25),
        ("var x in [1, 2]; var y in [1, 2]; minimize atan2(y, x) + atan(2);", FRAC_PI_2),
        ("int k in [-9, 9]; int m in [0, 9]; minimize (k - 2.6)^2 + m; subject to { k*m >= 7; }", 3.16),
    ]);
}

#[test]
fn convex_problems_and_entropies_close() {
    assert_certified(&[
        ("var x[8] in [-99, 99]; minimize sum(i in 0..8, x[i]^2) + sum(i in 0..7, x[i]*x[i + 1]) - x[0]*0;", 0.0),
        ("var p in [1e-6, 1]; var q in [1e-6, 1]; minimize p*ln(p/(p + q)) + q*ln(q/(p + q));", -2.0 * LN_2),
        ("var x; minimize x^2 - 3*x;", -2.25),
        ("var x in [0, inf]; var y in [0, inf]; minimize 2*x + 3*y; subject to { x + y >= 4; x - y <= 1; }", 9.5),
    ]);
}

#[test]
fn witnesses_exist_exactly() {
    assert_certified(&[
        // An irrational root, with an equation that repeats another and one that is the sum of two.
        (
            "var x in [0, 2]; var y in [0, 2]; minimize x;
            subject to { x^2 == 2; y^3 == x; 0.3*x^2 == 0.6; x^2 + y^3 - x == 2; }",
            SQRT_2,
        ),
        ("var x in [pi, 4]; minimize x;", PI),
        ("var x in [-1, 1]; minimize x; subject to { (3*x - 1)^2 <= 0; }", 1.0 / 3.0),
        ("var x in [0, 3]; var y in [1, 2]; maximize x; subject to { (x - 2)^3 + y <= 1; }", 2.0),
        ("var x in [0, 9]; var y in [0, 9]; minimize (x - 1)^2 + (y - 2)^2; subject to { x*y == 0; }", 1.0),
        ("var x in [-4, 4]; minimize x + 0*sqrt(x + 1);", -1.0),
        ("var x in [0, 1]; let f(u, v) = u; minimize f(x, sqrt(x - 0.5)) + sqrt(4) + sin(pi/6);", 3.0),
    ]);
}

#[test]
fn infeasibility_is_certified() {
    assert_certified(&[
        ("var x in [-2, 2]; var y in [-2, 2]; subject to { x^2 + y^2 <= 1; x + y >= 1.415; }", INF),
        ("var x in [0, 9]; maximize x; subject to { x == 1/3; 3*x == 1 + 1e-30; }", -INF),
        ("int k in [0, 20]; subject to { k^2 == 50; }", INF),
    ]);
}

#[test]
fn claims_are_certified_with_their_domains() {
    for text in [
        "var x in [-1, 1]; prove 0 <= x^2 <= 1;",
        "var x in [0, 3]; prove 1/(x^2 - 2*x + 2) < 1.001;",
        "var x in [0, 3]; prove 1/(2*x - x^2 - 2) + sqrt(x) > -2;",
        "var x in [0, 1]; var y in [0, 1]; prove asin(x - y) >= -1e-9; subject to { x >= y; }",
        "var x in [0, 1]; prove ln(x - 2) > 0; subject to { x^2 >= 2; }",
    ] {
        let certificate = model(text).prove_with(&options()).unwrap().certificate();
        assert!(checked(text, &certificate.unwrap_or_else(|error| panic!("{text}\n{error}"))).proves_claim());
    }
}

twin! {
    Tank {
        param volume in [0.1, 10];
        var r in [0.1, 5];
        minimize r^2 + if volume > 1 { 2*volume } else { ln(-volume) }/r;
    }
}

#[test]
fn a_macro_and_a_builder_are_certified() {
    let certificate = Tank { volume: 8.0 }.solve_with(&options()).unwrap().certificate().unwrap();
    assert_proves(Tank::TEXT, &certificate, 12.0);
    assert_proves(certificate.model(), &certificate, 12.0);

    let mut builder = Builder::new();
    let x = builder.var("flow rate", -2, 2);
    builder.minimize(x.pow(2) - x);
    let solution = builder.build().unwrap().solve_with(&options()).unwrap();
    let certificate = solution.certificate().unwrap();
    assert_proves(certificate.model(), &certificate, -0.25);
}

#[test]
fn a_refusal_says_why() {
    let (token, square) = (CancelToken::new(), "var x in [-1, 2]; minimize x^4 - x;");
    let cancelled = model(square).solve_with(&options().cancel_token(&token)).unwrap();
    assert_eq!(cancelled.status(), Status::Optimal);
    token.cancel();
    let solve = |text: &str, options| model(text).solve_with(&options).unwrap();
    for (solution, reason) in [
        (cancelled, "cancelled"),
        (solve(square, options().time_limit(Duration::ZERO)), "`time_limit`"),
        (solve("var x in [0, 1]; subject to { x^2 == 0.5; }", options().relax(1e-8)), "relaxed"),
        (solve("int n in [1, 3]; minimize powi(-2, n);", options()), "`powi`"),
        (solve("var x in [0, 1]; prove x >= -1;", options()), "by proving it"),
    ] {
        let error = solution.certificate().unwrap_err();
        assert!(error.kind() == ErrorKind::Certificate && error.to_string().contains(reason), "{error}");
    }
}

/// What the format's page promises must stay true: its example, and a file that the first writer wrote.
#[test]
fn certificates_of_format_1_stay_readable() {
    let page = include_str!("../../docs/certificate-format.md").split_once("## An example").unwrap().1;
    let blocks: Vec<&str> = page.split("```text\n").skip(1).map(|rest| rest.split_once("```").unwrap().0).collect();
    let proof = check(blocks[0], blocks[1].as_bytes()).unwrap();
    assert!(proof.lower_bound() == 2.3 && (2.8333..2.834).contains(&proof.upper_bound()));

    let (text, frozen) = (include_str!("../released/data/format1.vm"), include_str!("../released/data/format1.proof"));
    let proof = check(text, frozen.as_bytes()).unwrap();
    let solution = model(text).param("cost", &[0.25, 1.5]).unwrap().solve_with(&options()).unwrap();
    assert!(proof.lower_bound() <= solution.upper_bound() && solution.lower_bound() <= proof.upper_bound());
    assert!(proof.upper_bound() - proof.lower_bound() <= 1e-5);
}
