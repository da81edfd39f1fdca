//! One search from its set-up to its verdict, and the loop that drives it.

use super::definition::Instance;
use super::evidence::Evidence;
use super::keeper::Keeper;
use super::reduced::{self, Parent, StandIn};
use super::unbounded::Ray;
use super::{farkas, setup, switches, unbounded, verdict};
use crate::api::error::{Error, ErrorKind};
use crate::api::options::Options;
use crate::api::progress::Progress;
use crate::api::solution::{Stats, Status, Summary};
use crate::propose::advice;
use crate::trusted::audit;
use crate::trusted::checkpoint::{self, Kind};
use crate::trusted::distributed::{Rounds, Standing, Team};
use crate::trusted::search::{Covering, Goal, Halt, Incumbent, Search, Settings};
use crate::trusted::system::System;
use std::time::{Duration, Instant};
use verimin_symbolic::model::Sense;

const SHORTEST_SLICE: Duration = Duration::from_millis(1);
const LONGEST_SLICE: Duration = Duration::from_millis(50);
/// A search that has no witness after this many nodes may be of an infeasible problem that intervals cannot refute.
const UNAIDED_NODES: u64 = 200;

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
fn abandoned(
    instance: &Instance,
    options: &Options,
    halt: Halt,
    stats: Stats,
    unsaved: Option<Error>,
) -> (Outcome, Option<Covering>) {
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
    ((summary, None), Some(Covering::everything(written.variables.len())))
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

/// The one loop that drives every search. With a parent, the search reports to that and not to the user.
pub(super) fn run_under(
    mut parent: Option<Parent>,
    instance: &Instance,
    options: &Options,
    run: &Run,
    keeper: &mut Option<Box<Keeper>>,
) -> Result<(Outcome, Option<Covering>), Error> {
    let (started, earlier) = (run.started, run.nodes + keeper.as_ref().map_or(0, |keeper| keeper.earlier_nodes()));
    let needs_written = run.goal.is_some() || options.checkpoint.is_some();
    let mut storage = match setup::prepare(instance, options, needs_written, run.deadline(options)) {
        Ok(storage) => storage,
        Err(halt) => {
            if options.checkpoint.is_some() {
                options
                    .observers
                    .warn("the solve stopped before its search began, so it has added nothing to the checkpoint");
            }
            let (stats, unsaved) = (
                Stats { nodes: earlier, elapsed: started.elapsed() },
                keeper.as_ref().and_then(|keeper| keeper.failure()),
            );
            return Ok(abandoned(instance, options, halt, stats, unsaved));
        }
    };
    let mut system = instance.system(options, &mut storage);
    let mut own_storage;
    let decided = switches::are_open(&system).then(|| switches::decided(instance));
    let instance = decided.as_ref().unwrap_or(instance);
    if decided.is_some() {
        match setup::prepare(instance, options, needs_written, run.deadline(options)) {
            Ok(storage) => own_storage = storage,
            Err(halt) => {
                return Ok(abandoned(
                    instance,
                    options,
                    halt,
                    Stats { nodes: earlier, elapsed: started.elapsed() },
                    None,
                ));
            }
        }
        system = instance.system(options, &mut own_storage);
    }
    let without_subspace = (!options.subspace).then(|| {
        let mut tape = system.tape.clone();
        tape.variables.iter_mut().for_each(|variable| variable.convex = false);
        tape
    });
    system.tape = without_subspace.as_ref().unwrap_or(system.tape);
    let presolved = run.goal.is_some() && options.presolve && options.relax == 0.0;
    let written = presolved.then(|| instance.definition.written().system(&instance.parameters));
    let settings = settings(instance, &system, options, run)?;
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

    let maximising = system.tape.negated;
    let progress = |standing: &Standing| {
        let (lower, upper) = (standing.lower, incumbent.upper());
        let (lower, upper) = if maximising { (-upper, -lower) } else { (lower, upper) };
        let (nodes, open_boxes) = (earlier + standing.nodes, standing.open_boxes);
        Progress { lower_bound: lower + 0.0, upper_bound: upper + 0.0, nodes, open_boxes, elapsed: started.elapsed() }
    };
    let (mut watch, mut slice) = (options.observers.watch(), Duration::ZERO);
    // The boxes of a reduced problem could be neither saved nor shared, and hold only some of the minimisers.
    let may_reduce = settings.restarts && options.presolve && options.published.is_none() && run.threshold.is_none();
    let so_far = |search: &Search| {
        let (lower, nodes, open_boxes) = (search.lower_bound(), search.nodes(), search.open_boxes() as u64);
        progress(&Standing { halt: None, lower, nodes, open_boxes, save: false })
    };
    let has_deferred_parts = parent.is_none()
        && search.solve_apart(options.presolve, may_reduce, &mut |search| watch.report(&so_far(search), false));
    let mut rounds = Rounds::new(team, &mut search);
    let witness = || incumbent.best().map(|best| Evidence::new(instance, &system, &best.proof));
    // A search that is given the optimum is of a loosened problem, whose rays say nothing.
    let (mut seeks_ray, mut ray) = (run.goal.as_ref().is_none_or(|goal| goal.optimum.is_none()), None);
    let (mut seeks_refutation, mut refuted) = (seeks_ray, false);
    // A comparison needs a witness below its threshold, which a ray does not give.
    seeks_ray &= run.threshold.is_none();
    let mut first_kind = may_reduce.then(|| parent.as_ref().map_or(0, |parent| parent.first_kind));
    first_kind.inspect(|_| search.pause_after(reduced::due(system.tape.slots())));
    let (has_parent, mut reported) = (parent.is_some(), 0);
    let mut report = |now: &Progress, milestone: Option<u64>, last: bool| match &mut parent {
        Some(parent) => (parent.listener)(now, milestone, &witness),
        None => {
            team.leads().then(|| watch.report(now, last));
            false
        }
    };
    let (mut halt, lower, last) = loop {
        let mut standing = rounds.play(&mut search, slice, keeper.as_ref().is_some_and(|keeper| keeper.is_due()));
        audit::boxes("the keeping of the boxes", &search, team.seat());
        if std::mem::take(&mut seeks_ray) && standing.lower == f64::NEG_INFINITY {
            ray = Ray::seek(instance, options, started.elapsed(), team);
        }
        if ray.as_mut().is_some_and(|ray| ray.has_start(witness, team)) {
            standing.halt = Some(Halt::Finished);
        }
        let is_long = standing.nodes >= UNAIDED_NODES || standing.halt == Some(Halt::Finished);
        if is_long && standing.lower < run.threshold.unwrap_or(f64::INFINITY) && std::mem::take(&mut seeks_refutation) {
            let unaided = unbounded::everywhere(incumbent.upper() == f64::INFINITY, team);
            refuted = unaided && farkas::refutes(instance, options, started.elapsed(), team);
        }
        if refuted {
            (standing.lower, standing.halt) = (f64::INFINITY, Some(Halt::Finished));
        }
        let has_given_up =
            standing.halt == Some(Halt::Finished) && standing.lower < incumbent.ceiling() && ray.is_none();
        if let Some(first_kind) =
            first_kind.take_if(|_| has_given_up || (standing.halt.is_none() && search.is_paused()))
        {
            let tell = &mut |(lower, nodes, open_boxes), milestone| {
                report(&progress(&Standing { lower, nodes, open_boxes, ..standing }), milestone, false)
            };
            StandIn { instance, options, run, search: &mut search, tell }.search(first_kind);
            if !has_parent {
                search.end_pause();
            }
            if has_deferred_parts {
                search.solve_apart(options.presolve, false, &mut |search| _ = report(&so_far(search), None, false));
            }
            continue;
        }
        let now = progress(&standing);
        if let Some(keeper) = keeper.as_mut().filter(|_| standing.save || standing.halt.is_some()) {
            keeper.save(&search, &standing, now.nodes, options, team);
        }
        let milestone = (has_parent && (search.is_paused() || standing.halt.is_some())).then(|| {
            search.pause_after(reduced::next_milestone(search.work()));
            search.work().saturating_sub(std::mem::replace(&mut reported, search.work()))
        });
        if report(&now, milestone, standing.halt.is_some()) {
            standing.halt = standing.halt.or(Some(Halt::Cancelled));
        }
        match standing.halt {
            Some(halt) => break (halt, standing.lower, now),
            None => slice = (now.elapsed / 4).clamp(SHORTEST_SLICE, LONGEST_SLICE),
        }
    };

    rounds.conclude(&mut search);
    if let Some(keeper) = keeper.as_mut().filter(|_| run.goal.is_none() && halt == Halt::Finished) {
        keeper.note_corner(&search);
    }

    let covering = if refuted { run.goal.as_ref().map(|_| Covering::nothing()) } else { search.covering() };
    match covering.as_ref().and_then(|covering| covering.merged).filter(|_| halt == Halt::Finished) {
        Some(limit) if last.nodes > earlier => halt = limit,
        // A run that had nothing to do but to report would fare no better if it were resumed again.
        Some(_) if team.leads() => options.observers.warn(
            "the search is over, but a limit left no room to report each of its boxes, so some were merged. \
             Resume it under a larger limit for the whole cover",
        ),
        _ => {}
    }
    let answered = run.goal.is_none() || halt == Halt::Finished;
    let status = verdict::status(halt, answered, lower, settings.closes(last.lower_bound, last.upper_bound));
    let evidence = witness();
    // Where the bounds agree in nearly every digit, rounding is the cause, whatever box is left.
    let rounding = (last.upper_bound - last.lower_bound) / last.upper_bound.abs() < 1e-13;
    let stuck = || search.worst_stuck().filter(|_| !rounding).map(|worst| worst.0.0);
    let compared = run.threshold.is_some_and(|threshold| lower >= threshold || incumbent.upper() < threshold);
    let advice = (status == Status::Unresolved && !compared && parent.is_none())
        .then(|| advice::unresolved(instance, &system, stuck(), evidence.is_some()));
    let summary = Summary {
        status,
        lower: last.lower_bound,
        upper: last.upper_bound,
        maximising,
        relaxation: Some(options.relax).filter(|&slack| slack > 0.0),
        advice,
        unsaved: keeper.as_ref().and_then(|keeper| keeper.failure()),
        stats: Stats { nodes: last.nodes, elapsed: started.elapsed() },
    };
    let outcome = match ray {
        Some(ray) => ray.conclude((summary, evidence)),
        None => (summary, evidence),
    };
    Ok((outcome, covering))
}
