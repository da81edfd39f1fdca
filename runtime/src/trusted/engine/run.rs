//! One search from its set-up to its verdict.

use super::audience::Audience;
use super::definition::Instance;
use super::drive::{Ending, drive};
use super::evidence::Evidence;
use super::keeper::Keeper;
use super::reduced::Parent;
use super::{setup, verdict};
use crate::api::error::{Error, ErrorKind};
use crate::api::options::Options;
use crate::api::solution::{Stats, Status, Summary};
use crate::propose::advice;
use crate::trusted::audit;
use crate::trusted::checkpoint::{self, Kind};
use crate::trusted::distributed::Team;
use crate::trusted::search::{Covering, Goal, Halt, Incumbent, Search, Settings};
use crate::trusted::system::System;
use std::time::Instant;
use verimin_symbolic::model::Sense;

fn settings(instance: &Instance, system: &System, options: &Options, run: &Run) -> Result<Settings, Error> {
    let own = instance.own_start();
    let start = options.start.as_ref().or(own.as_ref());
    Ok(Settings {
        abs_gap: options.abs_gap,
        rel_gap: options.rel_gap,
        deadline: run.deadline(options),
        node_limit: options.node_limit.saturating_sub(run.nodes),
        memory_limit: options.memory_limit,
        widest_gap: run.widest_gap,
        threshold: run.threshold,
        goal: run.goal.clone(),
        threads: Some(options.threads).filter(|&count| count > 0),
        verifiers: options.verifiers.clone(),
        local_solver: options.local_solver,
        splits_sums: options.checkpoint.is_none(),
        restarts: run.goal.is_none()
            && options.checkpoint.is_none()
            && options.resume.is_none()
            && options.link.is_none(),
        published: options.published,
        start: start
            .map(|point| instance.project(system, "the starting point", point))
            .transpose()?
            .map(|point| point.0),
        cancelled: options.cancel.as_ref().map(|token| token.0.clone()),
    })
}

/// The bounds and the best witness.
pub type Outcome = (Summary, Option<Evidence>);

/// What one search has besides the options.
pub struct Run {
    pub started: Instant,
    /// The nodes of an earlier search, which count towards the limit.
    pub nodes: u64,
    pub widest_gap: f64,
    /// The value with which the optimum is compared, if nothing more is asked.
    pub threshold: Option<f64>,
    pub goal: Option<Goal>,
}

impl Run {
    pub fn new(widest_gap: f64) -> Run {
        Run { started: Instant::now(), nodes: 0, widest_gap, threshold: None, goal: None }
    }

    fn deadline(&self, options: &Options) -> Option<Instant> {
        self.started.checked_add(options.time_limit?)
    }
}

/// Checks that all ranks were asked the same, and opens the checkpoints if there are any.
pub fn keeper(instance: &Instance, options: &Options, kind: Kind) -> Result<Option<Box<Keeper>>, Error> {
    let (team, kept) = (Team::of(options.link.as_deref()), options.checkpoint.is_some() || options.resume.is_some());
    if options.link.is_none() && !kept {
        return Ok(None);
    }
    let tolerances = if kind == Kind::Value { [0.0; 2] } else { [options.epsilon, options.delta] };
    let written = &instance.definition.model().formulation;
    let identity = checkpoint::Identity::new(written, &instance.parameters, kind, options.relax, tolerances);
    let request = || {
        let gaps = (options.abs_gap, options.rel_gap, options.epsilon_max, options.delta_max, options.node_limit);
        let files = (options.checkpoint.is_some(), options.resume.is_some());
        format!("{} {identity:?} {gaps:?} {files:?} {:?}", env!("CARGO_PKG_VERSION"), options.bounding).into_bytes()
    };
    team.agree(request).map_err(disagreement)?;
    kept.then(|| Keeper::open(instance, options, identity, team).map(Box::new)).transpose()
}

fn disagreement(message: String) -> Error {
    Error::new(ErrorKind::Distributed, message)
}

/// The result of a run that was interrupted before its problem was set up. It claims nothing.
pub(super) fn abandoned(
    instance: &Instance,
    options: &Options,
    halt: Halt,
    stats: Stats,
    unsaved: Option<Error>,
) -> (Outcome, Covering) {
    let written = &instance.definition.model().formulation;
    let summary = Summary {
        status: verdict::status(halt, false, f64::NEG_INFINITY, false),
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
        maximising: written.sense == Sense::Maximize,
        relaxation: Some(options.relax).filter(|&slack| slack > 0.0),
        advice: None,
        unsaved,
        stats,
    };
    ((summary, None), Covering::everything(written.variables.len()))
}

/// One search. There is a covering if the run has a goal or could not be set up.
pub fn run(
    instance: &Instance,
    options: &Options,
    run: &Run,
    keeper: &mut Option<Box<Keeper>>,
) -> Result<(Outcome, Option<Covering>), Error> {
    run_under(None, instance, options, run, keeper)
}

/// As [`run`]. With a parent, the search reports to that and not to the user.
pub(super) fn run_under(
    parent: Option<Parent>,
    instance: &Instance,
    options: &Options,
    run: &Run,
    keeper: &mut Option<Box<Keeper>>,
) -> Result<(Outcome, Option<Covering>), Error> {
    let (started, earlier) = (run.started, run.nodes + keeper.as_ref().map_or(0, |keeper| keeper.earlier_nodes()));
    let unsaved = |keeper: &Option<Box<Keeper>>| keeper.as_ref().and_then(|keeper| keeper.failure());
    let needs_written = run.goal.is_some() || options.checkpoint.is_some();
    let mut setup = match setup::prepare(instance, options, needs_written, run.deadline(options)) {
        Ok(setup) => setup,
        Err(halt) => {
            if options.checkpoint.is_some() {
                options
                    .observers
                    .warn("the solve stopped before its search began, so it has added nothing to the checkpoint");
            }
            let stats = Stats { nodes: earlier, elapsed: started.elapsed() };
            let (outcome, covering) = abandoned(instance, options, halt, stats, unsaved(keeper));
            return Ok((outcome, Some(covering)));
        }
    };
    let memory_limit = options.memory_limit.map(|limit| limit - setup.counted);
    let (instance, mut system) = setup.system(instance, options);
    let without_subspace = (!options.subspace).then(|| {
        let mut tape = system.tape.clone();
        tape.variables.iter_mut().for_each(|variable| variable.convex = false);
        tape
    });
    system.tape = without_subspace.as_ref().unwrap_or(system.tape);
    let presolved = run.goal.is_some() && options.presolve && options.relax == 0.0;
    let written = presolved.then(|| instance.written());
    let settings = Settings { memory_limit, ..settings(instance, &system, options, run)? };
    // Ranks pass boxes in the tape's own variables and sums.
    let team = Team::of(options.link.as_deref());
    team.agree(|| verimin_symbolic::stored::store(system.tape)).map_err(disagreement)?;
    let _audited = audit::enter(options.auditor.as_ref().map(|auditor| auditor.begin(&system, settings.optimises())));
    let incumbent = Incumbent::new(&settings);
    parent.iter().for_each(|parent| incumbent.lower_cutoff(parent.ceiling));
    let mut search = Search::new(&system, written.as_ref().unwrap_or(&system), &settings, &incumbent, team.seat());
    if let Some(keeper) = keeper {
        keeper.restore(&mut search, options, team)?;
        audit::boxes("the restore from a checkpoint", &search, team.seat());
    }

    let watch = team.leads().then(|| options.observers.watch());
    let mut audience =
        Audience { parent, watch, instance, system: &system, incumbent: &incumbent, started, earlier, reported: 0 };
    let ending = drive(&mut search, &mut audience, options, run, keeper);
    if let Some(keeper) = keeper.as_mut().filter(|_| run.goal.is_none() && ending.halt == Halt::Finished) {
        keeper.note_corner(&search);
    }
    Ok(conclude(&search, ending, &audience, options, run, unsaved(keeper)))
}

/// The result of a search that has ended.
fn conclude(
    search: &Search,
    Ending { mut halt, lower, last, ray, refuted }: Ending,
    audience: &Audience,
    options: &Options,
    run: &Run,
    unsaved: Option<Error>,
) -> (Outcome, Option<Covering>) {
    let covering = if refuted { run.goal.as_ref().map(|_| Covering::nothing()) } else { search.covering() };
    match covering.as_ref().and_then(|covering| covering.merged).filter(|_| halt == Halt::Finished) {
        Some(limit) if last.nodes > audience.earlier => halt = limit,
        // A run that had nothing to do but to report would fare no better if it were resumed again.
        Some(_) if audience.watch.is_some() => options.observers.warn(
            "the search is over, but a limit left no room to report each of its boxes, so some were merged. \
             Resume it under a larger limit for the whole cover",
        ),
        _ => {}
    }
    let answered = run.goal.is_none() || halt == Halt::Finished;
    let status = verdict::status(halt, answered, lower, search.settings().closes(last.lower_bound, last.upper_bound));
    let (evidence, upper) = (audience.witness()(), search.incumbent().upper());
    // Where the bounds agree in nearly every digit, rounding is the cause, whatever box is left.
    let rounding = (last.upper_bound - last.lower_bound) / last.upper_bound.abs() < 1e-13;
    let stuck = || search.worst_stuck().filter(|_| !rounding).map(|worst| worst.0.0);
    let compared = run.threshold.is_some_and(|threshold| lower >= threshold || upper < threshold);
    let advice = (status == Status::Unresolved && !compared && audience.parent.is_none())
        .then(|| advice::unresolved(audience.instance, search.system(), stuck(), evidence.is_some()));
    let summary = Summary {
        status,
        lower: last.lower_bound,
        upper: last.upper_bound,
        maximising: search.system().tape.negated,
        relaxation: Some(options.relax).filter(|&slack| slack > 0.0),
        advice,
        unsaved,
        stats: Stats { nodes: last.nodes, elapsed: run.started.elapsed() },
    };
    let outcome = match ray {
        Some(ray) => ray.conclude((summary, evidence)),
        None => (summary, evidence),
    };
    (outcome, covering)
}
