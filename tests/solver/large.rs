//! What lets large problems end: independent parts, semidefinite bounds and convexity.

use crate::{assert_bounds, assert_optimal, model, options, solve};
use std::time::Duration;
use verimin::{CancelToken, Problem, Status};

/// Copies of a problem that takes some dozens of nodes, each with its own constant. With `last`, the last has a further constraint.
fn copies(n: usize, sense: &str, last: &str) -> String {
    format!(
        "const n = {n};
        var x[n] in [-2, 2]; var y[n] in [-2, 2]; var z[n] in [-2, 2];
        {sense}(sum(i in 0..n, sin(3*x[i]*y[i]) + sin(3*y[i]*z[i]) + ((x[i] - 0.3)^2 + y[i]^2 + z[i]^2)/4 + i) + pi);
        subject to {{ for i in 0..n {{ x[i]^2 + y[i]*z[i] <= 1; }} {last} }}"
    )
}

#[test]
fn independent_parts_add_up() {
    let one = model(&copies(1, "minimize ", "")).solve_with(&options().abs_gap(1e-9).rel_gap(0.0)).unwrap();
    let sum = |bound: f64| 10.0 * (bound - std::f64::consts::PI) + 45.0 + std::f64::consts::PI;
    for (sense, sign) in [("minimize ", 1.0), ("maximize -", -1.0)] {
        for presolve in [true, false] {
            let all = model(&copies(10, sense, "")).solve_with(&options().presolve(presolve).node_limit(5000)).unwrap();
            assert_eq!(all.status(), Status::Optimal, "{all}");
            let (a, b) = (sign * all.lower_bound(), sign * all.upper_bound());
            assert!(a.min(b) <= sum(one.upper_bound()) && sum(one.lower_bound()) <= a.max(b) + 1e-12, "{all}");
        }
    }
}

#[test]
fn parts_share_the_node_limit() {
    let problem = model(&copies(10, "minimize ", ""));
    let (whole, short) =
        (problem.solve_with(&options()).unwrap(), problem.solve_with(&options().node_limit(120)).unwrap());
    assert_eq!((short.status(), short.stats().nodes), (Status::NodeLimit, 120));
    assert!(short.lower_bound() <= whole.upper_bound() && whole.lower_bound() <= short.upper_bound());
}

#[test]
fn a_part_heeds_a_cancellation_and_the_other_limits() {
    let problem = model(&copies(10, "minimize ", ""));
    let (whole, token) = (problem.solve_with(&options()).unwrap(), CancelToken::new());
    let trigger = token.clone();
    // The whole problem has the first 100 nodes, and each part reports when it ends.
    let cancelling =
        options().cancel_token(&token).on_progress(move |now| _ = (now.nodes > 100).then(|| trigger.cancel()));
    for (options, status) in [
        (cancelling, Status::Cancelled),
        (options().time_limit(Duration::ZERO), Status::TimeLimit),
        (options().memory_limit(1), Status::MemoryLimit),
    ] {
        let short = problem.solve_with(&options).unwrap();
        assert!(short.status() == status && short.stats().nodes < whole.stats().nodes, "{short}");
        assert!(short.lower_bound() <= whole.upper_bound() && whole.lower_bound() <= short.upper_bound());
    }
}

/// Three charges on a sphere, which no search closes without their symmetry, beside a problem that has none.
#[test]
fn a_part_uses_its_own_symmetry() {
    let text = "var p[3][3] in [-1, 1]; var u in [-2, 2]; var v in [-2, 2];
        minimize sum(i in 0..3, j in 0..i, 1/sum(k in 0..3, (p[i][k] - p[j][k])^2)) + (u*v - 1)^2 + sin(5*u + v)^2 + sin(u*u*v)^2*(v - 9)^2/1000;
        subject to { for i in 0..3 { sum(k in 0..3, p[i][k]^2) == 1; } }";
    let rest = solve(
        "var u in [-2, 2]; var v in [-2, 2]; minimize (u*v - 1)^2 + sin(5*u + v)^2 + sin(u*u*v)^2*(v - 9)^2/1000;",
    );
    let all = solve(text);
    assert_eq!(all.status(), Status::Optimal, "{all}");
    assert!(all.lower_bound() <= 1.0 + rest.upper_bound() && 1.0 + rest.lower_bound() <= all.upper_bound(), "{all}");
}

#[test]
fn one_infeasible_part_refutes_the_problem() {
    // The sum of the two sines is below 1.9 on that disc, which takes splits to show.
    let last = "sin(3*x[9]*y[9]) + sin(3*y[9]*z[9]) >= 1.9; x[9]^2 + y[9]^2 + z[9]^2 <= 1;";
    assert_eq!(solve(&copies(10, "minimize ", last)).status(), Status::Infeasible);
}

/// The even split of a complete graph cuts most edges. Each linear relaxation promises far more.
#[test]
fn a_dense_quadratic_in_binaries_needs_few_nodes() {
    let text = "const n = 31; int b[n] in [0, 1]; maximize sum(i in 0..n, j in 0..i, b[i] + b[j] - 2*b[i]*b[j]);";
    assert_optimal(&model(text).solve_with(&options().node_limit(20)).unwrap(), 15.0 * 16.0);
}

/// An objective that moves in steps of 6 from 1.
#[test]
fn a_whole_objective_is_rounded_to_its_own_steps() {
    let text = "int a in [0, 9]; int b in [0, 9]; minimize 1 + 12*a + 18*b; subject to { 5*a + 7*b >= 23; }";
    for presolve in [true, false] {
        assert_bounds(&model(text).solve_with(&options().presolve(presolve).node_limit(1)).unwrap(), 61.0);
        assert_optimal(&model(text).solve_with(&options().presolve(presolve)).unwrap(), 61.0);
    }
}
