//! Small functions with known points at the corners of their boxes, where cuts and bounds are tight.

use crate::checker::{Checker, Cutoff, Known, Real, Tally};
use crate::expression::Source;
use crate::{each_seed, is_full_run};
use std::sync::Arc;
use verimin::{Bounding, Options, Problem};
use verimin_symbolic::rational;

/// Single operations on `x` and `y`, each with the least and the greatest start of a range, in tenths.
const OPERATIONS: &[(&str, i32, i32)] = &[
    ("x^2", -30, 30),
    ("x^3", -30, 10),
    ("x^4", -30, 30),
    ("x^5", -30, 10),
    ("x^7", -20, 5),
    ("1/x", -30, 30),
    ("x^-2", -30, 30),
    ("x^1.5", -5, 30),
    ("x^0.3", -5, 90),
    ("x^-0.7", -5, 30),
    ("sqrt(x)", -5, 90),
    ("cbrt(x)", -30, 30),
    ("exp(x)", -30, 10),
    ("ln(x)", -5, 900),
    ("log2(x)", 1, 900),
    ("log10(x)", 1, 900),
    ("sin(x)", -40, 40),
    ("cos(x)", -40, 40),
    ("tan(x)", -30, 30),
    ("asin(x)", -12, 8),
    ("acos(x)", -12, 8),
    ("atan(x)", -50, 50),
    ("sinh(x)", -30, 30),
    ("cosh(x)", -20, 20),
    ("tanh(x)", -30, 30),
    ("abs(x)", -20, 5),
    ("x*y", -30, 30),
    ("x/y", -30, 30),
    ("x^y", 1, 20),
    ("atan2(x, y)", -30, 30),
    ("min(x, y)", -10, 10),
    ("max(x, y)", -10, 10),
    ("sin(x)/x", -20, 0),
    ("(exp(x) - 1 - x)/x^2", -20, 0),
    ("x^x", -5, 0),
    ("x^3 - 2*x^2 + sin(3*x)", -20, 20),
    ("x*exp(-x) - abs(x - 0.3)", -20, 20),
    ("erf(x)", -30, 10),
    ("erfc(x)", -30, 10),
    ("asinh(x)", -50, 50),
    ("acosh(x)", 5, 90),
    ("atanh(x)", -12, 8),
    ("floor(x) - ceil(x/0.3)/x", -30, 30),
    ("(if x < y { x^2 } else { 1 - y })", -10, 10),
    ("(if abs(x) <= 1 { x^2/2 } else if x > 0 { ln(x) } else { sin(x) })", -30, 10),
];

/// One operation on a random box, with points at its corners and wherever a first tangent touches. On a
/// narrow box every cut touches everywhere, to within rounding, so that its last bit counts.
fn operation(seed: u64) -> (String, Vec<Known>) {
    let (source, (formula, least, most)) = (&mut Source::new(seed), OPERATIONS[seed as usize % OPERATIONS.len()]);
    let widths = [source.pick(&[3.0, 4.7, 6.1]), source.pick(&[0.3, 1.0, 1.9]), source.pick(&[1e-9, 1e-11])];
    let width = widths[seed as usize / OPERATIONS.len() % 3];
    let mut range = || {
        let start = f64::from(source.between(least, most)) / 10.0 + f64::from(source.between(0, 99)) / 1013.0;
        [start, start + width]
    };
    let ([x, y], mut known) = ([range(), range()], Vec::new());
    let at = |[from, to]: [f64; 2], eighths: i32| {
        let value = from * f64::from(8 - eighths) / 8.0 + to * f64::from(eighths) / 8.0;
        Real::between(value, value).unwrap()
    };
    for (i, j) in [(0, 0), (0, 8), (8, 0), (8, 8), (1, 5), (2, 2), (3, 0), (4, 4), (5, 8), (6, 6), (7, 3)] {
        known.push(Known { point: [at(x, i), at(y, j), at(x, i), at(y, j)].into(), optimal: false });
    }
    // The equations keep the monotonicity test from shrinking the box. The limits have both sides relaxed.
    let [x, y] = [x, y].map(|ends| ends.map(|end| rational::from_f64(end).unwrap()));
    let text = format!(
        "var x in [{}, {}]; var y in [{}, {}]; var u; var v; minimize {}({formula}) + ({})*u;
         subject to {{ x == u; y == v; {formula} >= -1e9; {formula} <= 1e9; }}",
        x[0],
        x[1],
        y[0],
        y[1],
        source.pick(&["", "-"]),
        source.pick(&["0", "1", "-0.7"]),
    );
    (text, known)
}

#[test]
fn each_cut_of_one_step_holds_to_its_last_bit() {
    let tally: Arc<Tally> = Arc::default();
    let check = |seed| {
        let (text, known) = operation(seed);
        let mut checker = Checker::new(&text, &[], known, &tally);
        checker.sparse = seed / OPERATIONS.len() as u64 % 2 == 1;
        let options = Options::new().threads(1).node_limit(4).presolve(false).local_solver(false);
        checker.model.solve_with(&checker.on(options, Cutoff::Fixed(f64::INFINITY))).unwrap();
    };
    each_seed(24 * OPERATIONS.len() as u64, check, |seed| operation(seed).0);
    if is_full_run() {
        tally.assert_has(&["curve::tangent", "curve::secant", "curve::slope_cuts", "profile::add"]);
        tally.assert_has(&["surface::mccormick", "surface::extremum", "surface::corners"]);
        tally.assert_has(&["the series at a singular point"]);
    }
}

#[test]
fn each_plain_bound_holds_at_the_corners() {
    let tally: Arc<Tally> = Arc::default();
    let check = |seed| {
        let (text, known) = operation(seed);
        let checker = Checker::new(&text, &[], known, &tally);
        for bounding in [Bounding::Natural, Bounding::Centered, Bounding::OptimalCentered, Bounding::AlphaBb] {
            // The wide gap ends the first search at once, and the wide tolerance makes the second seek every point.
            let options = Options::new().threads(1).node_limit(6).abs_gap(1e12).epsilon(1e9).bounding(bounding);
            checker.model.minimizers_with(&checker.on(options, Cutoff::Own)).unwrap();
        }
    };
    each_seed(3 * OPERATIONS.len() as u64, check, |seed| operation(seed).0);
    if is_full_run() {
        tally.assert_has(&["the work on a node"]);
    }
}

/// A convex quadratic on a cube, often with the term `x*y*z`, whose Hessian varies only off the diagonal.
/// The quadratic is least near a corner, where the second-order bound then has next to no slack.
fn bowl(seed: u64) -> (String, Vec<Known>) {
    let source = &mut Source::new(seed);
    let mut text = format!("var x[3] in [-1, 1]; minimize ({})*x[0]*x[1]*x[2]", source.pick(&[0, 1, -1, 2]));
    for j in 0..3 {
        let square = source.between(3, 6);
        let slope = (2 * square + source.pick(&[0, 0, 0, -1, -3])) * source.pick(&[1, -1]);
        text += &format!(" + {square}*x[{j}]^2 + ({slope})*x[{j}]");
    }
    let corner =
        |bits: i64| Known { point: [0, 1, 2].map(|j| Real::ratio(2 * (bits >> j & 1) - 1, 1)).into(), optimal: false };
    (text + ";", (0..8).map(corner).collect())
}

#[test]
fn the_second_order_bound_holds_far_from_its_centre() {
    let tally: Arc<Tally> = Arc::default();
    let check = |seed| {
        let (text, known) = bowl(seed);
        let checker = Checker::new(&text, &[], known, &tally);
        let options = Options::new().threads(1).node_limit(3).presolve(false).local_solver(false);
        // The middle is the best witness that is admitted.
        checker.model.solve_with(&checker.on(options.start(&[0.0; 3]), Cutoff::Poor(-1e-9))).unwrap();
    };
    each_seed(60, check, |seed| bowl(seed).0);
    if is_full_run() {
        tally.assert_has(&["the second-order bound"]);
    }
}

/// The origin is the minimiser along the equation's tangent, but the equation bends away to better points.
#[test]
fn the_second_order_bound_holds_where_an_equation_bends() {
    let tally: Arc<Tally> = Arc::default();
    for bend in ["x^2", "x^3", "x^4", "(x^2 + x^3)/2"] {
        for fall in ["y", "y^2"] {
            for scale in ["1e-4", "1e-3", "1e-2"] {
                let text = format!(
                    "var x in [-1, 1]; var y in [-1, 1]; var z in [-1, 1];
                     minimize 50*z^2 + {scale}*(x^2/2 - {fall}); subject to {{ y == {bend}; }}"
                );
                let known = Known { point: [1, 1, 0].map(|at| Real::ratio(at, 1)).into(), optimal: false };
                let checker = Checker::new(&text, &[], vec![known], &tally);
                let options = Options::new().threads(1).node_limit(3).presolve(false).local_solver(false);
                checker.model.solve_with(&checker.on(options.start(&[0.0; 3]), Cutoff::Poor(-1e-9))).unwrap();
            }
        }
    }
}
