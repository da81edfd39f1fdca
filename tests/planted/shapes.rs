//! The shapes that each presolve rule and each kind of cut looks for. Each must fire, and keep the known points.

use crate::case::Case;
use crate::checker::{Known, Real, read_point};
use crate::expression::Source;
use crate::runs::Runs;
use std::sync::Arc;
use verimin_symbolic::rational::Rational;

/// What must fire, a problem, a minimiser of it, and the optimum as a fraction.
type Shape = (&'static [&'static str], &'static str, &'static str, (i64, i64));

const PRESOLVED: &[Shape] = &[
    (&["presolve::Fixed"], "var x in [1/3, 1/3]; var y in [0, 1]; minimize y^2 - 2*x*y;", "x = 1/3; y = 1/3", (-1, 9)),
    (
        &["presolve::Defined"],
        "var x in [0, 2]; var y in [0.1, 2]; minimize -x^2 - y; subject to { 3*x + 7*y == 4; }",
        "x = 1.1; y = 0.1",
        (-131, 100),
    ),
    (
        &["presolve::Defined"],
        "var x in [-2, 2]; var y; minimize y^2 - 4*y; subject to { y == exp(x); }",
        "x = ln(2); y = 2",
        (-4, 1),
    ),
    (
        &["presolve::Pressed"],
        "var x in [-2, 2]; var t; minimize t; subject to { x^4 - 2*x^2 <= 3*t; }",
        "x = -1; t = -1/3",
        (-1, 3),
    ),
    (
        &["presolve::Bounded"],
        "int k; var x; minimize x - k^2; subject to { 2*k <= 7; -3*k <= 8; 3*x >= 1; }",
        "k = 3; x = 1/3",
        (-26, 3),
    ),
    (
        &["presolve::Tightened"],
        "var x; var y; minimize x^3 + y^2; subject to { x^2 + 2*y^2 <= 9; }",
        "x = -3",
        (-27, 1),
    ),
    (
        &["presolve::Tightened"],
        "int j in [0, 100]; int k in [0, 100]; minimize -j^2 - k; subject to { 0.3*j + 0.7*k <= 2.1; }",
        "j = 7",
        (-49, 1),
    ),
    (
        &["presolve::Merged"],
        "var x in [0, 3]; var y in [0, 3]; minimize x + y; subject to { x*y <= 4; -2*x*y <= -2; 3*x*y >= 1; }",
        "x = 1; y = 1",
        (2, 1),
    ),
    (
        &["presolve::Dependent"],
        "var x in [0, 2]; var y in [0, 2]; var z in [0, 2]; minimize x^2 + y^2 + z^2;
         subject to { x*y + y*z == 2; y*z + 2*x*z == 3; x*y + 3*y*z + 4*x*z == 8; x*y + y*z + x*z >= 3; }",
        "x = 1; y = 1; z = 1",
        (3, 1),
    ),
    (
        &["presolve::Redundant"],
        "var x in [0, 1]; var y in [0, 1]; minimize -x*y; subject to { x + y^2 <= 2; x^2 + y^2 <= 1.28; }",
        "x = 0.8; y = 0.8",
        (-16, 25),
    ),
    (
        &["presolve::Forced"],
        "var x; var y in [-1, 1]; var z in [-1, 2]; minimize x*y + z^2; subject to { (x - 1)^2 + (y - z)^4 <= 0; }",
        "x = 1; y = -0.5; z = -0.5",
        (-1, 4),
    ),
    (
        &["presolve::Strengthened"],
        "var x in [0, 7]; var y in [2, 5]; int b in [0, 1]; minimize 3*b + y - 2*x; subject to { x - y <= 1e6*b; }",
        "x = 7; y = 2; b = 1",
        (-9, 1),
    ),
    (
        &["presolve::Restated"],
        "var x in [0.1, 9]; var y in [0.1, 9]; int k in [1, 4]; minimize x + y - k; subject to { k^2 <= x*y; }",
        "x = 1; y = 1; k = 1",
        (1, 1),
    ),
    // Powers of integers with two values, which become lines.
    (
        &[],
        "int a in [0, 1]; int b in [0, 1]; int k in [2, 3]; var x in [-1, 1];
         minimize a^3*x + (2*b - 1)^2 + 6/k - a^2 + b^4;",
        "a = 1; k = 3; x = -1",
        (1, 1),
    ),
    // Rewrites that leave no record: logarithms, Horner's form, a sum of squares, and a bound for large values.
    (
        &[],
        "var x in [0.01, 1]; var y in [0.01, 1]; let s = x + y;
         minimize x*ln(x/s) + y*ln(y/s) + s*ln(2) + (s - 1)^2;",
        "x = 0.5; y = 0.5",
        (0, 1),
    ),
    (
        &[],
        "var x in [-3, 3]; var y in [-3, 3]; minimize x^2 + x*y + y^2 - x + sin(y + 1/3)^2;",
        "x = 2/3; y = -1/3",
        (-1, 3),
    ),
    (&[], "var x; var y; minimize x^4 + y^4 - 4*x*y;", "x = -1; y = -1", (-2, 1)),
    (&[], "var x in [-3, 4]; minimize 3*x^4 - 4*x^3 - 12*x^2;", "x = 2", (-32, 1)),
];

const RELAXED: &[Shape] = &[
    (&[], "var x in [-1, 2]; minimize (x + 0.001)^2*(1 - cos(x))/x^2;", "x = -0.001", (0, 1)),
    // Islands, whose local minimisers have multipliers that prove nothing about the others.
    (
        &["the convex bound"],
        "var x in [0, 5]; var y in [0, 5]; minimize x + y; subject to { cos(pi*x) + cos(pi*y) >= 1.5; }",
        "",
        (0, 1),
    ),
    // A maximum cut of five nodes, and real variables whose products are least at corners.
    (
        &["cycle::add_cycle", "gap::add"],
        "int b[5] in [0, 1]; minimize sum(i in 0..5, j in 0..i, 2*b[i]*b[j] - b[i] - b[j]);",
        "b[0] = 1; b[3] = 1",
        (-6, 1),
    ),
    (
        &["cycle::add_cycle"],
        "var x[3] in [-0.3, 0.7]; minimize sum(i in 0..3, j in 0..i, (x[i] - 0.2)*(x[j] - 0.2));",
        "x[0] = 0.7; x[1] = -0.3; x[2] = -0.3",
        (-1, 4),
    ),
    (
        &["corners::add"],
        "var x[4] in [0.1, 0.2]; minimize 1e4*x[0]*x[1]*x[2]*x[3] - 30*sum(i in 0..4, x[i]);",
        "x[0] = 0.2; x[1] = 0.2; x[2] = 0.1; x[3] = 0.1",
        (-14, 1),
    ),
    // Amounts that are 0 unless switched on, with convex costs: the shape of perspective cuts.
    (
        &["implications::add_lifted"],
        "int b[4] in [0, 1]; var x[4] in [0, 10]; minimize sum(i in 0..4, x[i]^2 + (3 + i)*b[i]);
         subject to { sum(i in 0..4, x[i]) == 4.2; for i in 0..4 { x[i] <= 10*b[i]; } }",
        "b[0] = 1; b[1] = 1; x[0] = 2.1; x[1] = 2.1",
        (1582, 100),
    ),
    (
        &["steps::add_link"],
        "var x in [-3, 3]; var y in [-3, 3]; minimize x^2 - x + cos(pi*y); subject to { x^2 + y^2 <= 1.25; }",
        "x = 0.5; y = 1",
        (-5, 4),
    ),
    (
        &["product::add"],
        "var p in [0, 1]; var q in [0, 1]; var f in [1, 4]; var g in [0, 3];
         minimize 2*p*f + 3*q*f - p*g - 2*q*g; subject to { p + q == 1; g - f <= 0.5; }",
        "q = 1; f = 1; g = 1.5",
        (0, 1),
    ),
    (
        &["product::add"],
        "var x in [-1, 2]; var y in [-1, 2]; var z in [0.1, 3];
         minimize -0.3*x*z - 0.7*y*z + z^2 + (x - y)^2; subject to { 0.3*x + 0.7*y + 0.2 <= 1.2; }",
        "x = 1; y = 1; z = 0.5",
        (-1, 4),
    ),
    (
        &["plane::add", "cone::add_cone"],
        "var x in [0.1, 3]; var y in [0.1, 3]; int k in [0, 3]; minimize k - x; subject to { x^2/y + y <= 1 + 1.5*k; }",
        "x = 0.5; y = 0.5",
        (-1, 2),
    ),
    (
        &["plane::add"],
        "var x in [0.1, 3]; var y in [0.1, 3]; int k in [0, 3]; minimize x + y + 2*k; subject to { x^0.5*y^0.5 + k/2 >= 1.2; }",
        "x = 1.2; y = 1.2",
        (12, 5),
    ),
    (
        &["profile::add"],
        "var x in [-2, 3]; var y in [-2, 3]; minimize (x^2 - 1)^2 + x^2*sin(pi*x)^2 + y^4 - 2*y^2; subject to { x + y >= 0.5; }",
        "x = 1; y = 1",
        (-1, 1),
    ),
];

/// Solves a shape with many neighbours of its minimiser.
fn check(&(fired, text, point, (numerator, denominator)): &Shape) {
    let written = verimin_symbolic::parse(text).unwrap();
    let point = read_point(&written.names, &point.replace(';', "\n")).1;
    let mut case = Case {
        text: format!("{text}\n"),
        parameters: Vec::new(),
        integers: written.formulation.variables.iter().map(|variable| variable.integer).collect(),
        known: vec![Known { point, optimal: true }],
        value: Rational::from(numerator) / Rational::from(denominator),
        maximise: false,
        gap: 1e-6,
    };
    case.add_neighbours(30, &vec![Real::ratio(1, 1); case.integers.len()], &mut Source::new(0));
    let tally = Arc::default();
    let mut runs = Runs::new(&case, 0, 100, &tally);
    println!("{text}");
    runs.plain();
    for turn in 0..6 {
        runs.held();
        runs.far_above();
        runs.cut();
        runs.in_turn(turn);
    }
    tally.assert_has(fired);
}

#[test]
fn each_presolve_rule_fires_and_keeps_the_minimiser() {
    PRESOLVED.iter().for_each(check);
}

#[test]
fn each_cut_of_several_steps_is_made_and_holds() {
    RELAXED.iter().for_each(check);
}

/// Small differences of large terms. The series of `1/(1 - x)` misses it by `x^n/(1 - x)`.
const CANCELLING: &[Shape] = &[
    (
        &["Taylor models"],
        "var x in [-0.2, 0.25]; minimize -3*4^9*abs(1/(1 - x) - sum(k in 0..10, x^k));",
        "x = 0.25",
        (-1, 1),
    ),
    (
        &["Taylor models"],
        "var x in [-0.3, 0.4]; minimize 1e9*(exp(x) - 1 - x - x^2/2 - x^3/6 - x^4/24 - x^5/120);",
        "x = 0",
        (0, 1),
    ),
    (
        &["Taylor models"],
        "var x in [0, 0.6]; var y in [0, 0.6]; minimize -3*4^7*(1/(1 - x*y) - sum(k in 0..8, (x*y)^k));
         subject to { x^2 + y^2 <= 0.5; }",
        "x = 0.5; y = 0.5",
        (-1, 1),
    ),
];

#[test]
fn taylor_models_fire_and_keep_the_minimiser() {
    CANCELLING.iter().for_each(check);
}
