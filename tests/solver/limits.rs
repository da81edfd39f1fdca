//! Limits that fall before a large problem's search, or within its root.

use crate::{assert_optimal, model, options};
use std::time::Duration;
use verimin::{CancelToken, Options, Problem, Solution, Status, Verdict, problem};

problem! {
    Hills {
        size n;
        const rows = n - 1;
        var x[rows][2] in [0, 1];
        let total = sum(i in 0..rows, x[i][0] + x[i][1]);
        maximize total;
    }
}

/// A nonconvex chain.
fn chain(n: usize) -> String {
    format!(
        "const n = {n}; var x[n] in [-2, 2];
        minimize sum(i in 1..n, sin(3*x[i]*x[i - 1]) + (x[i] - 0.3)^2/4);
        subject to {{ for i in 2..n {{ x[i]^2 + x[i - 1]*x[i - 2] <= 1; }} }}"
    )
}

/// Options whose limit has been reached already, each with its status.
fn reached() -> [(Options, Status); 2] {
    let token = CancelToken::new();
    token.cancel();
    [(options().time_limit(Duration::ZERO), Status::TimeLimit), (options().cancel_token(&token), Status::Cancelled)]
}

#[track_caller]
fn assert_claims_nothing<P>(solution: &Solution<P>, status: Status) {
    assert_eq!((solution.status(), solution.stats().nodes), (status, 0), "{solution}");
    assert_eq!([solution.lower_bound(), solution.upper_bound()], [f64::NEG_INFINITY, f64::INFINITY]);
    assert!(solution.witness().is_none() && solution.advice().is_none());
}

#[test]
fn a_large_problem_is_not_set_up_past_a_limit() {
    let problem = model(&chain(2000));
    for (options, status) in reached() {
        for options in [options.clone(), options.clone().presolve(false), options.clone().relax(1e-6)] {
            let work =
                allocation_counter::measure(|| assert_claims_nothing(&problem.solve_with(&options).unwrap(), status));
            assert!(work.bytes_max < 1 << 20, "{work:?}");
        }
        assert_eq!(problem.minimizers_with(&options).unwrap().status(), status);
    }
}

#[test]
fn a_problem_with_sizes_is_not_written_out_past_a_limit() {
    // Written out, this one would be refused, and only after some seconds.
    let endless = "size n; var x in [0, 1]; prove sum(i in 0..n, sin(i*x)) <= 0;";
    let endless = model(endless).param("n", &[1e9]).unwrap();
    for (options, status) in reached() {
        let solution = Hills { n: 400_001 }.solve_with(&options).unwrap();
        assert_claims_nothing(&solution, status);
        assert!(solution.to_string().contains("maximum"), "{solution}");
        let found = Hills { n: 4 }.minimizers_with(&options).unwrap();
        assert_eq!((found.status(), found.clusters()[0].vars().x.len()), (status, 3));
        assert!(found.clusters()[0].hull().iter().all(|range| range.contains(1.0)));
        assert_eq!(endless.prove_with(&options).unwrap().verdict(), Verdict::Unknown);
        assert!(Hills { n: 0 }.solve_with(&options).is_err());
    }
    assert_optimal(&Hills { n: 5 }.solve_with(&options().time_limit(Duration::from_secs(1000))).unwrap(), 8.0);
}

/// Each of its constraints reads all its variables, so its Jacobian would take gigabytes.
#[test]
fn a_set_up_that_would_pass_the_memory_limit_is_not_begun() {
    let text = "const n = 4000; var x[n] in [0, 1]; let s = sin(sum(i in 0..n, x[i]));
        minimize s; subject to { for i in 0..n { x[i]*s <= 0.5; } }";
    let (problem, options) = (model(text), options().memory_limit(100 << 20));
    let work = allocation_counter::measure(|| {
        assert_claims_nothing(&problem.solve_with(&options).unwrap(), Status::MemoryLimit);
    });
    assert!(work.bytes_max < 40 << 20, "{work:?}");
}

#[test]
fn a_relaxation_that_would_pass_the_memory_limit_is_left_out() {
    let (problem, options) = (model(&chain(2500)), options().memory_limit(8 << 20).local_solver(false).node_limit(2));
    let work = allocation_counter::measure(|| {
        let solution = problem.solve_with(&options).unwrap();
        // The objective is 56 at the origin, which is feasible.
        assert!(solution.status() == Status::NodeLimit && (-2500.0..56.0).contains(&solution.lower_bound()));
    });
    assert!(work.bytes_max < 40 << 20, "{work:?}");
}

/// A box of 200 variables takes over 3 kB on its own, so the limit is room for 30 that share nothing.
#[test]
fn large_boxes_share_their_ranges() {
    let text = "const n = 200; int b[n] in [0, 1]; minimize sum(i in 0..n, b[i]);
        subject to { sin(sum(i in 0..n, sqrt(i + 2)*b[i])) == 0.5; }";
    let (sender, reports) = std::sync::mpsc::channel();
    let options =
        options().local_solver(false).node_limit(150).on_progress(move |now| sender.send(now.open_boxes).unwrap());
    let solution = model(text).solve_with(&options.memory_limit(100_000)).unwrap();
    assert_eq!(solution.status(), Status::NodeLimit, "{solution}");
    assert!(reports.try_iter().max().unwrap() > 40);
}
