//! Checks what a solve returns against what is known.

use crate::case::Case;
use crate::checker::Real;
use verimin::{Certificate, Interval, Minimizers, Solution};
use verimin_symbolic::rational;

pub fn meet(a: Interval, b: Interval) -> bool {
    a.inf() <= b.sup() && b.inf() <= a.sup()
}

fn holds(ranges: &[Interval], point: &[Real]) -> bool {
    let holds = |range: &Interval, (most, least): (f64, f64)| range.inf() <= most && least <= range.sup();
    ranges.iter().zip(point).all(|(range, at)| holds(range, at.thresholds()))
}

pub fn check_solution<P>(case: &Case, solution: &Solution<P>) {
    let ((below, above), lower, upper) =
        (rational::enclose(&case.value), solution.lower_bound(), solution.upper_bound());
    let (lower_holds, upper_holds) = (lower <= below, above <= upper);
    let (proven, witnessed) = if case.maximise { (upper_holds, lower_holds) } else { (lower_holds, upper_holds) };
    assert!(
        lower <= upper && proven && (witnessed || !case.is_optimal()),
        "the bounds miss {below:e}:\n{solution:.17}"
    );
    let side = if case.maximise { lower } else { upper };
    let Some(witness) = solution.witness() else {
        return assert!(side.is_infinite(), "a bound has no witness:\n{solution:.17}");
    };
    let objective = witness.objective();
    assert!(side == if case.maximise { objective.inf() } else { objective.sup() }, "another bound:\n{solution:.17}");
    for constraint in witness.constraints() {
        let (range, limits, slack) = (constraint.range, constraint.limits, solution.relaxation().unwrap_or(0.0));
        let within = range.inf() <= limits.sup() + slack && limits.inf() - slack <= range.sup();
        assert!(within, "the witness breaks {constraint:?}:\n{solution:.17}");
    }
    for (range, &integer) in witness.intervals().iter().zip(&case.integers) {
        assert!(!integer || range.inf().ceil() <= range.sup(), "the witness is not whole:\n{solution:.17}");
    }
}

/// The independent checker must accept a certificate, and derive bounds that hold and are within the gap.
pub fn check_certificate(case: &Case, certificate: &Certificate) {
    let proof = verimin_check::check(&case.text, certificate.text().as_bytes());
    let proof = proof.unwrap_or_else(|error| panic!("the certificate is {error}"));
    let ((below, above), lower, upper) = (rational::enclose(&case.value), proof.lower_bound(), proof.upper_bound());
    let (proven, witnessed) =
        if case.maximise { (above <= upper, lower <= below) } else { (lower <= below, above <= upper) };
    assert!(proven && (witnessed || !case.is_optimal()), "the certified [{lower:e}, {upper:e}] miss {below:e}");
    let gap = case.gap.max(1e-6 * lower.abs().min(upper.abs()));
    assert!(upper - lower <= gap, "the certified [{lower:e}, {upper:e}] are further apart than {gap:e}");
}

/// Fails unless the point is in a cluster.
pub fn check_covered<P>(cover: &Minimizers<P>, point: &[Real]) {
    let covered = cover.clusters().iter().any(|cluster| cluster.boxes().any(|part| holds(part, point)));
    assert!(covered, "the cover misses {:?}:\n{cover:.17}", point.iter().map(Real::nearest).collect::<Vec<_>>());
}

/// Returns how many minimisers are claimed to be unique, and rightly as far as is known.
pub fn check_cover<P>(case: &Case, cover: &Minimizers<P>) -> usize {
    check_solution(case, cover.solution());
    let (value, mut unique) = (rational::enclose(&case.value).0, 0);
    for point in case.minimisers() {
        check_covered(cover, point);
        let mut own = cover.clusters().iter().filter(|cluster| cluster.boxes().any(|part| holds(part, point)));
        assert!(own.any(|cluster| cluster.objective().contains(value)), "a cluster's objective is wrong:\n{cover:.17}");
        for cluster in cover.clusters() {
            let Some(region) = cluster.region().filter(|region| holds(region, point)) else { continue };
            let alone = case.minimisers().all(|other| other == point || !holds(region, other));
            assert!(alone && holds(cluster.hull(), point), "a region has another minimiser:\n{cover:.17}");
            unique += 1;
        }
    }
    unique
}
