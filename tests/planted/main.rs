//! Seeded random problems with exactly known solutions, solved in the checking mode.
//!
//! `checker` fails at the step that loses a known point, `runs` has the ways to solve a `case`, and
//! `results` checks what comes back. The other modules make the problems. See `docs/testing.md`.
#![allow(clippy::float_cmp)]

mod blocks;
mod case;
mod checker;
mod claims;
mod conditions;
mod corners;
mod discrete;
mod expression;
mod fits;
mod generated;
mod integers;
mod nonlinear;
mod problem;
mod results;
mod runs;
mod shapes;

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};

/// The count for which `VERIMIN_PLANTED` gives every test its usual number of problems.
const USUAL: u64 = 300;

/// The seeds of a test that usually has this many. `VERIMIN_PLANTED=COUNT` or `COUNT,FIRST_SEED` scales them.
fn seeds(usual: u64) -> Range<u64> {
    let choice = std::env::var("VERIMIN_PLANTED").unwrap_or(USUAL.to_string());
    let (count, first) = choice.split_once(',').unwrap_or((&choice, "0"));
    let [count, first]: [u64; 2] = [count, first].map(|text| text.parse().expect("COUNT or COUNT,FIRST_SEED"));
    first..first + (count * usual).div_ceil(USUAL)
}

/// Whether there are the usual problems at the least, so that each step can be expected to fire.
fn is_full_run() -> bool {
    seeds(USUAL).start == 0 && seeds(USUAL).end >= USUAL
}

/// The result of a check, or the message that it panicked with.
fn caught<R>(check: impl FnOnce() -> R) -> Result<R, String> {
    catch_unwind(AssertUnwindSafe(check)).map_err(|panic| match panic.downcast::<String>() {
        Ok(message) => *message,
        Err(other) => other.downcast_ref::<&str>().copied().unwrap_or("a panic").to_string(),
    })
}

/// Checks each seed, and shows the problem of each that fails.
fn each_seed(usual: u64, check: impl Fn(u64), show: impl Fn(u64) -> String) {
    let mut failures = Vec::new();
    for (seed, done) in seeds(usual).zip(1..) {
        if let Err(fault) = caught(|| check(seed)) {
            println!("FAILED seed {seed}: {fault}");
            println!("{}", show(seed));
            failures.push(seed);
        }
        if done % 1000 == 0 {
            println!("{done} checked, {} failed", failures.len());
        }
    }
    assert!(failures.is_empty(), "these seeds failed: {failures:?}");
}
