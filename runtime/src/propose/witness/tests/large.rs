//! Problems that go to the sparse method.

use super::NONE;
use crate::propose::witness::Prover;
use crate::testing::Fixture;
use crate::trusted::verify::{Proof, Verifier};

/// The proof near a point, given by its coordinates, and the work that it took.
fn attempt(text: &str, point: impl Fn(usize) -> f64) -> (Option<Proof>, u64) {
    let fixture = Fixture::new(text);
    let system = fixture.system();
    let mut prover = Prover::new(&system, Verifier::DEFAULT);
    (prover.near(&(0..system.variables()).map(point).collect::<Vec<f64>>(), NONE), prover.work())
}

#[track_caller]
fn assert_proves(text: &str, point: impl Fn(usize) -> f64, objective: f64) {
    let found = attempt(text, point).0.expect("a proof").objective();
    assert!((found.hi() - objective).abs() <= 1e-6 * objective.abs(), "{found:?}");
}

/// An error of about a linear solver's tolerance.
fn blur(i: usize) -> f64 {
    5e-8 * ((i * i % 5) as f64 - 2.0)
}

/// Each variable is the square root of 2 at a root.
fn chain(n: usize) -> String {
    format!(
        "var x[{n}] in [0, 2]; minimize x[0];
        subject to {{ for i in 1..{n}-1 {{ x[i-1] - 2*x[i] + x[i+1] - x[i]^2 == -2; }} }}"
    )
}

#[test]
fn work_grows_with_the_nonzeros() {
    let work = |n: usize| {
        let (proof, work) = attempt(&chain(n), |i| 2f64.sqrt() + blur(i));
        assert!(
            proof
                .unwrap()
                .enclosure()
                .iter()
                .all(|range| range.width() < 1e-10 && (range.mid() - 2f64.sqrt()).abs() < 1e-6)
        );
        work
    };
    assert!(work(4000) < 10 * work(500));
}

#[test]
fn a_long_attempt_stops_when_asked() {
    let fixture = Fixture::new(&chain(8000));
    let (system, point) = (fixture.system(), vec![2f64.sqrt() + 1e-8; 8000]);
    let mut prover = Prover::new(&system, Verifier::DEFAULT);
    assert!(prover.near_until(&point, NONE, &|| true).is_none());
    assert!(prover.near(&point, NONE).is_some());
}

/// A flow round a ring with a chord at each node. Any one balance follows from the others, if `leak` is 0.
fn ring(leak: &str) -> String {
    format!(
        "var f[1200] in [0, 9]; var g[1199] in [0, 9]; minimize f[0];
        subject to {{ f[0] + g[0] - f[1199] == {leak}; f[1199] - f[1198] - g[1198] == 0;
            for i in 1..1199 {{ f[i] + g[i] - f[i-1] - g[i-1] == 0; }} f[0]^2 == 2; }}"
    )
}

#[test]
fn dependent_balances_are_implied() {
    let point = |i: usize| if i < 1200 { 2f64.sqrt() + blur(i) } else { blur(i) };
    assert_proves(&ring("0"), point, 2f64.sqrt());
    assert!(attempt(&ring("1e-20"), point).0.is_none());
}

/// With each switch on, two inequalities force an equation, and a third forces a flow to 0.
fn switches(gap: &str) -> String {
    format!(
        "var x[600] in [0, 9]; var y[600] in [0, 9]; var z[600] in [0, 9]; int b[600] in [0, 1];
        minimize sum(i in 0..600, x[i]);
        subject to {{ for i in 0..600 {{
            x[i] - 0.3*y[i] <= 9*(1 - b[i]); x[i] - 0.3*y[i] >= {gap} - 9*(1 - b[i]);
            z[i] <= 9*(1 - b[i]); y[i]^2 + z[i] >= 2; }} }}"
    )
}

#[test]
fn limits_that_force_equations_are_found() {
    let point = |i: usize| [0.3 * 2f64.sqrt(), 2f64.sqrt(), 0.0, 1.0][i / 600] + blur(i);
    assert_proves(&switches("0"), point, 180.0 * 2f64.sqrt());
    assert!(attempt(&switches("1e-20"), point).0.is_none());
}

#[test]
fn a_degenerate_vertex_is_left_inward() {
    let text = "var x[1200] in [0, 9]; minimize sum(i in 0..1200, x[i]);
        subject to { for i in 2..1200 { x[i] + x[i-1] >= 2*pi; x[i] + x[i-2] >= 2*pi; 2*x[i] - x[i-1] >= pi; } }";
    assert_proves(text, |i| std::f64::consts::PI + blur(i), 1200.0 * std::f64::consts::PI);
}

#[test]
fn a_total_flow_follows_from_its_components() {
    let splitters = |leak: &str| {
        format!(
            "var f[5] in [0, 9]; var a[5] in [0, 1]; var b[5] in [0, 1]; var p[5] in [0, 9]; var q[5] in [0, 9];
            minimize p[0]; subject to {{ for i in 0..5 {{ f[i]^2 == 2; a[i]^2 == 0.3; a[i] + b[i] == 1;
                f[i]*a[i] == p[i]; f[i]*b[i] == q[i]; p[i] + q[i] == f[i] + {leak}; }} }}"
        )
    };
    let (flow, share) = (2f64.sqrt(), 0.3f64.sqrt());
    let point = |i: usize| [flow, share, 1.0 - share, flow * share, flow * (1.0 - share)][i / 5] + blur(i);
    assert_proves(&splitters("0"), point, flow * share);
    assert!(attempt(&splitters("1e-20"), point).0.is_none());
}

#[test]
fn a_faint_control_absorbs_the_residuals() {
    let text = "var y[6000] in [-2, 2]; var u[6000] in [-9, 9]; minimize y[3000];
        subject to { for i in 1..5999 { y[i-1] - 2*y[i] + y[i+1] == sin(u[i])/36000000; } }";
    let bend = 0.5_f64.sin() / 2.0;
    assert_proves(text, |i| if i < 6000 { 1.0 + bend * (i as f64 / 6000.0).powi(2) } else { 0.5 }, 1.0 + bend / 4.0);
}

/// Its least singular value is too small for the inertia test. At `k = 1` the solution is the parabola `t*(1 - t)`.
#[test]
fn a_long_chain_of_second_differences_is_solved_exactly() {
    const N: usize = 12_000;
    let text = format!(
        "const n = {N}; var x[n + 1] in [-1, 1]; var k in [0, 2]; minimize x[n/2];
        subject to {{ x[0] == 0; x[n] == 0; for i in 1..n {{ x[i+1] - 2*x[i] + x[i-1] == -2*k/n^2; }} }}"
    );
    let fixture = Fixture::presolved(&text);
    let system = fixture.system();
    let value = |own: usize| if own > N { 1.0 } else { (own * (N - own)) as f64 / (N * N) as f64 };
    let point: Vec<f64> = system.tape.variables.iter().map(|variable| value(variable.original as usize)).collect();
    let proof = Prover::new(&system, Verifier::DEFAULT).near(&point, NONE).expect("a proof");
    assert_eq!(proof.method(), Verifier::Exact);
    assert!((proof.objective().hi() - 0.25).abs() < 1e-9, "{:?}", proof.objective());
}
