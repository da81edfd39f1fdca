//! Symmetric problems, rays of minimisers and quotients. Few of these close in so many nodes by the plain search.

use crate::{SPREAD, assert_optimal, model, options, solve};
use verimin::{Problem, Status};

#[track_caller]
fn closes_within(nodes: u64, text: &str, optimum: f64) {
    assert_optimal(&model(text).solve_with(&options().node_limit(nodes)).unwrap(), optimum);
}

fn points(count: u32, dimension: u32, bounds: &str) -> String {
    format!(
        "const n = {count}; var p[n][{dimension}] in {bounds};
         let norm(i) = sum(k in 0..{dimension}, p[i][k]^2);
         let apart(i, j) = sum(k in 0..{dimension}, (p[i][k] - p[j][k])^2);"
    )
}

#[test]
fn charges_on_a_sphere() {
    let rest = "minimize sum(i in 0..n, j in 0..i, 1/apart(i, j)); subject to { for i in 0..n { norm(i) == 4; } }";
    closes_within(30_000, &(points(4, 3, "[-2, 2]") + rest), 0.5625);
}

const ENERGY: &str = "minimize sum(i in 0..n, j in 0..i, 1/apart(i, j)^4 - 2/apart(i, j)^2);";

#[test]
fn a_cluster_that_may_move_and_turn() {
    closes_within(3000, &(points(3, 2, "[2, 5]") + ENERGY), -3.0);
}

/// The best triangle does not fit, so the problem without its bounds says nothing, and must not be believed.
#[test]
fn bounds_that_hinder_the_turning_still_count() {
    let rest = "minimize sum(i in 0..n, j in 0..i, -sqrt(apart(i, j) + 1));";
    closes_within(20_000, &(points(4, 2, "[0, 1]") + rest), -4.0 * 2.0_f64.sqrt() - 2.0 * 3.0_f64.sqrt());
}

/// Without its bounds this problem is feasible, and takes far longer.
#[test]
fn a_harder_reduction_does_not_hold_up_the_search() {
    let rest = "minimize sum(i in 0..n, j in 0..i, sin((3 + i + 2*j)*apart(i, j)));
        subject to { for i in 0..n { for j in 0..i { apart(i, j) >= 0.51; } } }";
    assert_eq!(solve(&(points(5, 2, "[0, 1]") + rest)).status(), Status::Infeasible);
}

#[test]
fn a_reduced_search_is_repeatable() {
    let [first, second] = [(); 2].map(|()| solve(&SPREAD.replace("n = 5", "n = 6")));
    assert_eq!((first.stats().nodes, first.upper_bound()), (second.stats().nodes, second.upper_bound()));
}

#[test]
fn a_pole_leaves_a_finite_bound() {
    for objective in ["1/r^12 - 2/r^6", "1/r^9 - 3/r^4 + 1/r", "2/r^2 - 1/r^6"] {
        let sense = if objective.starts_with('2') { "maximize" } else { "minimize" };
        let text = format!("var x in [-1, 1]; var y in [-1, 1]; let r = sqrt(x^2 + 3*y^2); {sense} {objective} + x*y;");
        let first = model(&text).solve_with(&options().node_limit(1)).unwrap();
        assert!(first.lower_bound().is_finite() && first.upper_bound().is_finite(), "{objective}: {first}");
    }
}

#[test]
fn minimisers_along_a_ray() {
    closes_within(20_000, "var x[4] in [0, 9]; minimize sum(i in 0..4, x[i])/4 - prod(i in 0..4, x[i])^0.25;", 0.0);
    closes_within(20_000, "var x[3] in [0, 9]; maximize (x[0] + 3*x[1] + 2*x[2])/(x[0] + x[1] + x[2]);", 3.0);
    closes_within(20_000, "var x in [-1, 1]; var y in [-1, 1]; minimize (2*x^2 + 2*x*y + 2*y^2)/(x^2 + y^2);", 1.0);
}

/// With a unit matrix plus a constant for the covariance, the best weights are equal.
#[test]
fn a_return_over_its_risk() {
    let text = "const n = 16; var w[n] in [0, 1];
        maximize (sum(i in 0..n, 3*w[i]) - 1)/sqrt(sum(i in 0..n, j in 0..n, (if i == j { 1.1875 } else { 0.1875 })*w[i]*w[j]));
        subject to { sum(i in 0..n, w[i]) == 1; }";
    closes_within(2000, text, 4.0);
}

/// A regular solution of three components that each want a phase of their own. By symmetry each phase has the shares
/// `1 - 2s, s, s`, where `ln((1 - 2s)/s) = w(1 - 3s)`. Here `s` is 1/50.
#[test]
fn the_phases_of_a_mixture() {
    let text = "var n[3][3] in [1e-7, 1]; let total[k in 0..3] = sum(i in 0..3, n[k][i]);
        minimize sum(k in 0..3, i in 0..3, n[k][i]*ln(n[k][i]) - n[k][i]*ln(total[k]) + ln(48)/0.94*n[k][i]*n[k][(i + 1) % 3]/total[k]);
        subject to { for i in 0..3 { sum(k in 0..3, n[k][i]) == 1; } }";
    let phase = 0.96 * 0.96_f64.ln() + 0.04 * 0.02_f64.ln() + 48.0_f64.ln() / 0.94 * (2.0 * 0.96 * 0.02 + 0.02 * 0.02);
    let solution = model(text).solve_with(&options().node_limit(20_000)).unwrap();
    assert_eq!(solution.status(), Status::Optimal, "{solution}");
    assert!(solution.lower_bound() <= 3.0 * phase && 3.0 * phase <= solution.upper_bound() + 1e-14, "{solution}");
}

#[test]
fn every_image_of_a_minimiser_is_covered() {
    let text = "var x[3] in [-2, 2]; minimize sum(i in 0..3, (x[i]^2 - 1)^2) + (x[0]*x[1]*x[2] - 1)^2;";
    let found = model(text).minimizers_with(&options()).unwrap();
    assert_eq!((found.status(), found.clusters().len()), (Status::Optimal, 4));
}

#[test]
fn the_limit_on_nodes_counts_the_reduced_search() {
    let text = SPREAD.replace("n = 5", "n = 10");
    let stopped = model(&text).solve_with(&options().node_limit(700)).unwrap();
    assert_eq!((stopped.status(), stopped.stats().nodes), (Status::NodeLimit, 700));
}

/// The symmetry that is broken may be the only thing between a bound and the optimum, so each answer is compared with the plain search's.
#[test]
fn reductions_agree_with_the_plain_search() {
    for seed in 1..7 {
        let (a, b) = (f64::from(seed) * 0.7, f64::from(seed % 3) - 1.0);
        let text = format!(
            "const n = 5; var x[n] in [{b}, {b} + 2];
             minimize sum(i in 0..n, cos({a}*(x[i] - x[(i + 1) % n])) * cos(3*(x[i] - {b} - 1)) + sin(x[i]*x[(i + 2) % n])/{a});"
        );
        let (reduced, plain) = (solve(&text), model(&text).solve_with(&options().presolve(false)).unwrap());
        assert!(reduced.lower_bound() <= plain.upper_bound() && plain.lower_bound() <= reduced.upper_bound(), "{text}");
        assert_eq!(reduced.status(), Status::Optimal);
    }
}
