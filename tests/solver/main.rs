//! The solver as its users see it, in one binary because each costs a link.
//!
//! A compiled problem costs build time, so only tests of generated code use `problem!`.
#![warn(clippy::pedantic)]
#![allow(clippy::float_cmp, clippy::many_single_char_names, clippy::cast_precision_loss)]

/// Defines a compiled problem, and its text as `TEXT`.
macro_rules! twin {
    ($name:ident { $($body:tt)* }) => {
        verimin::problem!($name { $($body)* });
        impl $name {
            const TEXT: &str = stringify!($($body)*);
        }
    };
}

mod approximation;
mod builder;
mod certificates;
mod claims;
mod conditions;
mod control;
mod conversions;
#[rustfmt::skip]
mod design;
mod duals;
mod findings;
mod fits;
pub mod hygiene;
mod kernels;
mod language;
mod large;
mod limits;
mod parameters;
mod results;
mod sizes;
mod structure;
mod traps;
mod unbounded;
mod verifiers;

use verimin::{Model, Options, Problem, Solution, Status};

fn model(text: &str) -> Model {
    Model::parse(text).unwrap()
}

/// One thread, and a limit that turns a search without end into a failure.
fn options() -> Options {
    Options::new().threads(1).node_limit(200_000)
}

fn solve(text: &str) -> Solution<Model> {
    model(text).solve_with(&options()).unwrap()
}

/// Asserts that the bounds hold `optimum`, which may be a few roundings from the true value.
#[track_caller]
fn assert_bounds<P>(solution: &Solution<P>, optimum: f64) {
    let slack = if optimum.is_finite() { 4.0 * f64::EPSILON * optimum.abs() } else { 0.0 };
    assert!(
        solution.lower_bound() <= optimum + slack && optimum - slack <= solution.upper_bound(),
        "{optimum} is outside the bounds of\n{solution:.17}"
    );
}

#[track_caller]
fn assert_optimal<P>(solution: &Solution<P>, optimum: f64) {
    assert_bounds(solution, optimum);
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    let (lower, upper) = (solution.lower_bound(), solution.upper_bound());
    assert!(upper - lower <= 1e-6 * lower.abs().min(upper.abs()).max(1.0), "{solution}");
    assert!(solution.witness().is_some());
}

/// Twelve charges on a sphere (Thomson's problem), which no search closes in a test's time.
const ENDLESS: &str = "
    const n = 12;
    var p[n][3] in [-1, 1];
    minimize sum(i in 0..n, j in 0..i, 1/sqrt(sum(k in 0..3, (p[i][k] - p[j][k])^2)));
    subject to { for i in 0..n { sum(k in 0..3, p[i][k]^2) == 1; } }";

/// Its optimum, at the icosahedron: 30 edges, 30 short diagonals and 6 diameters.
fn endless_optimum() -> f64 {
    let cosine = 0.2_f64.sqrt();
    30.0 / (2.0 - 2.0 * cosine).sqrt() + 30.0 / (2.0 + 2.0 * cosine).sqrt() + 3.0
}

/// Five points in the unit square, as far apart as can be. It takes some hundreds of nodes or more,
/// and the optimum is 1/2, at the corners and the centre.
const SPREAD: &str = "
    const n = 5;
    var x[n] in [0, 1];
    var y[n] in [0, 1];
    var d in [0, 2];
    maximize d;
    subject to { for i in 0..n { for j in 0..i { (x[i] - x[j])^2 + (y[i] - y[j])^2 >= d; } } }";
