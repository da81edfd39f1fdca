//! Solves the random nonlinear problems of `problem`: small ones in every way, large ones, and long searches.

use crate::checker::Tally;
use crate::problem::Planted;
use crate::runs::{Runs, VERIFIERS};
use crate::{caught, each_seed, is_full_run};
use std::sync::Arc;
use verimin::Status;

/// Drops pieces for as long as the problem still fails, and describes what is left.
fn shrink(mut planted: Planted, check: impl Fn(&Planted)) -> String {
    let mut fault = String::new();
    for index in (0..planted.pieces.len()).rev() {
        let mut smaller = planted.clone();
        smaller.pieces.remove(index);
        if let Err(found) = caught(|| check(&smaller)) {
            (planted, fault) = (smaller, found);
        }
    }
    format!("shrunk, with the parameters {:?}:\n{}{fault}", planted.parameters, planted.text(None))
}

fn each_problem(usual: u64, make: fn(u64) -> Planted, check: impl Fn(&Planted, u64, &Arc<Tally>)) -> Arc<Tally> {
    let tally = Arc::default();
    let show = |seed| shrink(make(seed), |smaller| check(smaller, seed, &Arc::default()));
    each_seed(usual, |seed| check(&make(seed), seed, &tally), show);
    tally
}

#[test]
fn small_problems_keep_their_solutions_at_every_step() {
    let tally = each_problem(300, Planted::new, |planted, seed, tally| {
        let case = planted.case(seed, None);
        let mut runs = Runs::new(&case, seed, 60, tally);
        let status = runs.plain();
        if status != Status::Optimal && std::env::var_os("VERIMIN_PLANTED_OPEN").is_some() {
            println!("open seed {seed}, {status:?}, parameters {:?}:\n{}", case.parameters, case.text);
        }
        runs.cover();
        runs.in_turn(seed);
        Runs::new(&planted.case(seed, Some(seed)), seed, 60, tally).held();
    });
    if is_full_run() {
        let counts = tally.counts();
        assert!(counts["solved"] > counts["open"] && 2 * counts["certified"] > counts["solved"], "{counts:#?}");
        tally.assert_has(&VERIFIERS.map(|verifier| verifier.to_string()).each_ref().map(String::as_str));
        tally.assert_has(&["a unique minimiser", "a covered neighbour", "proven infeasible"]);
        tally.assert_has(&[
            "the bounds and limits",
            "the objective cut",
            "propagation",
            "shaving",
            "the convex bound",
            "monotonicity",
            "Baumann's form",
            "Newton's method on the derivatives",
            "the slope forms",
            "Newton's method on the equations",
            "the second-order bound",
            "a combination of cuts",
            "the work on a node",
            "a split",
            "a uniqueness region",
            "a region's bound",
            "the keeping of the boxes",
            "the restore from a checkpoint",
        ]);
    }
}

#[test]
fn sparse_problems_of_up_to_200_variables_keep_their_solutions() {
    let make = |seed| Planted::sparse(seed, [8, 12, 200, 8, 12, 20, 8, 12, 50, 8, 20, 100][seed as usize % 12]);
    let tally = each_problem(36, make, |planted, seed, tally| {
        let case = planted.case(seed, None);
        let mut runs = Runs::new(&case, seed, 600 / case.integers.len() as u64, tally);
        runs.plain();
        runs.held();
        runs.in_turn(seed + seed / 12);
    });
    if is_full_run() {
        tally.assert_has(&["propagation", "the slope forms", "a combination of cuts", "a split"]);
    }
}

#[test]
fn long_searches_keep_their_solutions_on_any_number_of_threads() {
    let make = |seed| Planted::sparse(seed, 3 + seed as usize % 4);
    let tally = each_problem(24, make, |planted, seed, tally| {
        Runs::new(&planted.case(seed, None), seed, 5000, tally).long(1 + seed as usize % 3);
    });
    if is_full_run() {
        tally.assert_has(&["a search to its node limit", "a step on another thread"]);
    }
}

#[test]
fn free_variables_lose_no_point_however_far_out() {
    let tally = each_problem(120, Planted::free, |planted, seed, tally| {
        let case = planted.scattered(seed);
        let mut runs = Runs::new(&case, seed, 10, tally);
        runs.held();
        runs.far_above();
    });
    if is_full_run() {
        tally.assert_has(&["growth far out", "the surrounding planes"]);
    }
}
