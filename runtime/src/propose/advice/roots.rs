//! Words for why a root of a square system is not proven unique.

use crate::propose::regions::rough;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::search::Part;
use crate::trusted::system::{Evaluator, System};

/// The most clusters that are looked at and named.
const LOOKED_AT: usize = 8;
/// The most unknowns. The test takes a dense inverse, here of some tens of milliseconds.
const MOST_UNKNOWNS: usize = 300;

#[derive(Clone, Copy, PartialEq)]
enum Cause {
    Singular,
    NotSmooth,
    OnLimit,
}

impl Cause {
    fn words(self) -> &'static str {
        match self {
            Cause::Singular => {
                "the equations' Jacobian is singular there, or nearly so, as at a multiple root or on a curve of roots. \
                 No interval test can prove such a root unique. Take out any repeated factor or dependent equation"
            }
            Cause::NotSmooth => {
                "an equation may have a kink or be undefined there, and the proof needs its derivatives"
            }
            Cause::OnLimit => {
                "it touches a bound or the limit of an inequality, and rounding hides which side the root is on. \
                 Widen that limit a little"
            }
        }
    }
}

/// If a system has as many equations as unknowns, says why its clusters are not unique. `written` must have their variables.
pub fn unproven_roots(written: &System, parts: &[Part]) -> Option<String> {
    let is_free = |&j: &usize| !written.is_integer(j) && !written.bounds[j].outer().is_some_and(Iv::is_point);
    let unknowns: Vec<usize> = (0..written.variables()).filter(is_free).collect();
    let equations: Vec<usize> = (0..written.functions()).filter(|&function| written.limits[function].equal).collect();
    (unknowns.len() == equations.len() && (1..=MOST_UNKNOWNS).contains(&unknowns.len())).then_some(())?;
    let mut evaluator = Evaluator::new(written);
    let unproven = parts.iter().zip(1..).filter(|(part, _)| part.region.is_none()).take(LOOKED_AT);
    let causes: Vec<(Cause, usize)> = unproven
        .filter_map(|(part, number)| Some((cause(&mut evaluator, &part.hull.0, &equations, &unknowns)?, number)))
        .collect();
    let sentence = |cause: Cause| {
        let numbers: Vec<String> = causes.iter().filter(|own| own.0 == cause).map(|own| own.1.to_string()).collect();
        let subject = match &numbers[..] {
            [] => return None,
            [one] => format!("cluster {one} is"),
            [first @ .., last] => format!("clusters {} and {last} are", first.join(", ")),
        };
        Some(format!("{subject} not proven to hold exactly one solution: {}", cause.words()))
    };
    let sentences = [Cause::Singular, Cause::NotSmooth, Cause::OnLimit].into_iter().filter_map(sentence);
    sentences.reduce(|first, second| format!("{first}. Also, {second}"))
}

fn cause(evaluator: &mut Evaluator<Iv>, hull: &[Iv], equations: &[usize], unknowns: &[usize]) -> Option<Cause> {
    let (system, size) = (evaluator.system(), unknowns.len());
    hull.iter().all(|range| range.is_bounded()).then_some(())?;
    if evaluator.eval_gradients(hull) < Regularity::Differentiable {
        return Some(Cause::NotSmooth);
    }
    let mut jacobian = vec![vec![Iv::ZERO; size]; size];
    for (row, &function) in jacobian.iter_mut().zip(equations) {
        for (variable, rate) in evaluator.row(function) {
            unknowns.binary_search(&variable).into_iter().for_each(|column| row[column] = rate);
        }
    }
    if may_be_singular(&jacobian) {
        return Some(Cause::Singular);
    }
    let ends = |range: &Iv| (range.lo().next_down(), range.hi().next_up());
    let is_inside = unknowns.iter().all(|&j| system.bounds[j].permits(ends(&hull[j])))
        && (system.limits.iter().zip(evaluator.values()))
            .all(|(limits, value)| limits.equal || limits.permits(ends(value)));
    (!is_inside).then_some(Cause::OnLimit)
}

/// Whether an interval matrix seems to hold a singular one: the spectral radius of `|middle⁻¹| * radii` nears 1.
fn may_be_singular(matrix: &[Vec<Iv>]) -> bool {
    /// The steps of the power method, and the radius that counts as near.
    const STEPS: usize = 8;
    const NEAR: f64 = 0.25;
    let middle = matrix.iter().map(|row| row.iter().map(|entry| entry.mid()).collect()).collect();
    let Some(inverse) = rough::inverse(middle) else { return true };
    let radius = |entry: &Iv| 0.5 * entry.width() + 4.0 * f64::EPSILON * entry.mag();
    let (mut vector, mut growth) = (vec![1.0; matrix.len()], 0.0);
    for _ in 0..STEPS {
        let spread: Vec<f64> =
            matrix.iter().map(|row| row.iter().zip(&vector).map(|(a, x)| radius(a) * x).sum()).collect();
        vector = inverse.iter().map(|row| row.iter().zip(&spread).map(|(a, x)| a.abs() * x).sum()).collect();
        growth = vector.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        vector.iter_mut().for_each(|entry| *entry /= growth);
    }
    growth >= NEAR
}
