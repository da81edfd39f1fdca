//! The search for all minimisers: one search or two, and their cover in the user's terms.

use super::definition::Instance;
use super::keeper::Keeper;
use super::run::{Outcome, Run, abandoned, keeper, run};
use crate::api::error::Error;
use crate::api::interval::Interval;
use crate::api::minimizers::{Cover, Place};
use crate::api::options::Options;
use crate::api::solution::{Stats, Status};
use crate::propose::advice;
use crate::trusted::arith::{Enclosure, Iv, Tight};
use crate::trusted::checkpoint::Kind;
use crate::trusted::search::{Bounding, Covering, Goal, Halt, Part, Written};
use std::time::{Duration, Instant};

/// Bounds the optimum, and finds clusters that hold every point sought.
pub(crate) fn minimizers(instance: &Instance, options: &Options) -> Result<(Outcome, Cover), Error> {
    let started = Instant::now();
    let ((mut summary, evidence), covering) = search(instance, options)?;
    // No point is optimal, or nearly so, if the objective improves without limit.
    let covering = if summary.status == Status::Unbounded { Covering::nothing() } else { covering };
    let seeks_roots = options.regions
        && [options.epsilon, options.delta, options.relax] == [0.0; 3]
        && options.bounding == Bounding::Strongest;
    let is_finished = matches!(summary.status, Status::Optimal | Status::Unresolved);
    if seeks_roots && is_finished && covering.parts.iter().any(|part| part.region.is_none()) {
        let note = advice::unproven_roots(&instance.written(), &covering.parts);
        summary.advice =
            note.into_iter().chain(summary.advice).reduce(|first, second| format!("{first}. Also, {second}"));
    }
    let cover = public(covering, summary.maximising);
    summary.stats.elapsed = started.elapsed();
    Ok(((summary, evidence), cover))
}

/// The result of a solve that was stopped before its problem was written out. It claims nothing, and reads only the
/// instance's sense and number of variables.
pub(crate) fn unwritten(blank: &Instance, options: &Options, halt: Halt, elapsed: Duration) -> (Outcome, Cover) {
    let (outcome, covering) = abandoned(blank, options, halt, Stats { nodes: 0, elapsed }, None);
    let cover = public(covering, outcome.0.maximising);
    (outcome, cover)
}

fn public(covering: Covering, maximising: bool) -> Cover {
    let clusters = covering.parts.into_iter().map(|part| place(part, maximising)).collect();
    Cover { clusters, epsilon_max: covering.excess, delta_max: covering.violation, tight: covering.tight }
}

/// A part of a cover in the public types. The search minimises, so a maximum's sign is turned back.
fn place(part: Part, maximising: bool) -> Place {
    let public = |ranges: Written<Vec<Iv>>| ranges.0.into_iter().map(Interval::from_kernel).collect();
    Place {
        hull: public(part.hull),
        boxes: part.boxes.into_iter().map(public).collect(),
        objective: Interval::from_kernel(if maximising { -part.objective } else { part.objective }),
        region: part.region.map(public),
    }
}

/// Covers the minimisers in the search that bounds the optimum. A cover that may use no optimality
/// condition is a second search, of the problem as written and loosened by δ.
fn search(instance: &Instance, options: &Options) -> Result<(Outcome, Covering), Error> {
    options.check()?;
    let sum = |a: f64, b: f64| (Tight::between(a, a) + Tight::between(b, b)).ends();
    let slack = sum(options.relax, options.delta).1;
    // The sum was rounded up, so the limits are looser by this much at the most.
    let delta = sum(slack, -options.relax).1;
    let mut goal = Goal {
        epsilon: options.epsilon,
        epsilon_max: options.epsilon_max,
        violation_max: options.delta_max.map(|most| sum(most, -delta).0.max(0.0)),
        bounding: options.bounding,
        regions: options.regions,
        optimum: None,
    };
    let first = Run::new(options.epsilon_max.map_or(f64::INFINITY, |most| (most - options.epsilon) / 4.0));
    let cover = |options: &Options, this: Run, keeper: &mut Option<Box<Keeper>>| {
        let (outcome, covering) = run(instance, options, &this, keeper)?;
        Ok((outcome, covering.expect("the run has a goal")))
    };
    if options.epsilon == 0.0 && options.delta == 0.0 && options.bounding == Bounding::Strongest {
        return cover(options, Run { goal: Some(goal), ..first }, &mut keeper(instance, options, Kind::Cover)?);
    }
    let mut keeper = keeper(instance, options, Kind::ValueThenCover)?;
    let ((mut summary, evidence), stopped) = run(instance, options, &first, &mut keeper)?;
    let empty = summary.status == Status::Unbounded || (summary.status == Status::Infeasible && options.delta == 0.0);
    if let Some(covering) = stopped.or(empty.then(Covering::nothing)) {
        return Ok(((summary, evidence), covering));
    }
    let (lower, upper) = (summary.lower, summary.upper);
    goal.optimum = Some(if summary.maximising { (-upper, -lower) } else { (lower, upper) });
    let loosened = options.clone().presolve(false).relax(slack);
    let nodes = summary.stats.nodes - keeper.as_ref().map_or(0, |keeper| keeper.earlier_nodes());
    let ((second, _), mut covering) = cover(&loosened, Run { goal: Some(goal), nodes, ..first }, &mut keeper)?;
    if !matches!(second.status, Status::Optimal | Status::Infeasible | Status::Unresolved) {
        (summary.status, summary.advice) = (second.status, None);
    }
    (summary.stats, summary.unsaved) = (second.stats, second.unsaved);
    if covering.violation.is_finite() {
        covering.violation = sum(covering.violation, delta).1;
    }
    Ok(((summary, evidence), covering))
}
