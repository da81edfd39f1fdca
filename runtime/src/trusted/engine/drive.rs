//! The one loop that drives every search, and what it does between two slices.

use super::audience::Audience;
use super::farkas;
use super::keeper::Keeper;
use super::reduced::{self, StandIn};
use super::run::Run;
use super::unbounded::{self, Ray};
use crate::api::options::Options;
use crate::api::progress::Progress;
use crate::trusted::audit;
use crate::trusted::distributed::{Rounds, Standing, Team};
use crate::trusted::search::{Halt, Search};
use std::time::Duration;

const SHORTEST_SLICE: Duration = Duration::from_millis(1);
const LONGEST_SLICE: Duration = Duration::from_millis(50);
/// A search that has no witness after this many nodes may be of an infeasible problem that intervals cannot refute.
const UNAIDED_NODES: u64 = 200;

/// How a search ended.
pub struct Ending {
    pub halt: Halt,
    /// A lower bound on the minimised objective.
    pub lower: f64,
    pub last: Progress,
    pub ray: Option<Ray>,
    /// Whether a side solve has proven that no point is feasible.
    pub refuted: bool,
}

/// The two answers that side solves may find where the search cannot. Each is sought once.
struct Shortcuts {
    seeks_ray: bool,
    ray: Option<Ray>,
    seeks_refutation: bool,
    refuted: bool,
}

impl Shortcuts {
    fn new(run: &Run) -> Shortcuts {
        // A search that is given the optimum is of a loosened problem, whose rays say nothing.
        let is_own = run.goal.as_ref().is_none_or(|goal| goal.optimum.is_none());
        // A comparison needs a witness below its threshold, which a ray does not give.
        Shortcuts { seeks_ray: is_own && run.threshold.is_none(), ray: None, seeks_refutation: is_own, refuted: false }
    }

    /// Seeks what is due, and ends the search if either answer is found.
    fn review(&mut self, standing: &mut Standing, audience: &Audience, options: &Options, run: &Run) {
        let (instance, team) = (audience.instance, Team::of(options.link.as_deref()));
        if std::mem::take(&mut self.seeks_ray) && standing.lower == f64::NEG_INFINITY {
            self.ray = Ray::seek(instance, options, run.started.elapsed(), team);
        }
        if self.ray.as_mut().is_some_and(|ray| ray.has_start(audience.witness(), team)) {
            standing.halt = Some(Halt::Finished);
        }
        let is_long = standing.nodes >= UNAIDED_NODES || standing.halt == Some(Halt::Finished);
        let is_open = standing.lower < run.threshold.unwrap_or(f64::INFINITY);
        if is_long && is_open && std::mem::take(&mut self.seeks_refutation) {
            let unaided = unbounded::everywhere(audience.incumbent.upper() == f64::INFINITY, team);
            self.refuted = unaided && farkas::refutes(instance, options, run.started.elapsed(), team);
        }
        if self.refuted {
            (standing.lower, standing.halt) = (f64::INFINITY, Some(Halt::Finished));
        }
    }
}

/// Lets `act` search other problems in this one's place.
fn stand_in(
    search: &mut Search,
    audience: &mut Audience,
    options: &Options,
    run: &Run,
    act: impl FnOnce(&mut StandIn),
) {
    let instance = audience.instance;
    let tell = &mut |tally, milestone| audience.tell(&audience.progress(tally), milestone, false);
    act(&mut StandIn { instance, options, run, search, tell });
}

/// Advances a search until it halts.
pub fn drive(
    search: &mut Search,
    audience: &mut Audience,
    options: &Options,
    run: &Run,
    keeper: &mut Option<Box<Keeper>>,
) -> Ending {
    let (team, has_parent) = (Team::of(options.link.as_deref()), audience.parent.is_some());
    if !has_parent {
        stand_in(search, audience, options, run, |other| other.by_parts());
    }
    let (mut rounds, mut shortcuts, mut slice) = (Rounds::new(team, search), Shortcuts::new(run), Duration::ZERO);
    // The boxes of a reduced problem could be neither saved nor shared, and hold only some of the minimisers.
    let may_reduce =
        search.settings().restarts && options.presolve && options.published.is_none() && run.threshold.is_none();
    let mut first_kind = may_reduce.then(|| audience.parent.as_ref().map_or(0, |parent| parent.first_kind));
    first_kind.inspect(|_| search.pause_after(reduced::due(search.system().tape.slots())));
    loop {
        let mut standing = rounds.play(search, slice, keeper.as_ref().is_some_and(|keeper| keeper.is_due()));
        audit::boxes("the keeping of the boxes", search, team.seat());
        shortcuts.review(&mut standing, audience, options, run);
        let is_open = standing.lower < search.incumbent().ceiling() && shortcuts.ray.is_none();
        let is_due = standing.halt.map_or(search.is_paused(), |halt| halt == Halt::Finished && is_open);
        if let Some(first_kind) = first_kind.take_if(|_| is_due) {
            stand_in(search, audience, options, run, |other| other.search(first_kind));
            if !has_parent {
                search.end_pause();
            }
            continue;
        }
        let now = audience.progress((standing.lower, standing.nodes, standing.open_boxes));
        if let Some(keeper) = keeper.as_mut().filter(|_| standing.save || standing.halt.is_some()) {
            keeper.save(search, &standing, now.nodes, options, team);
        }
        let milestone = audience.milestone(search, standing.halt.is_some());
        let must_stop = audience.tell(&now, milestone, standing.halt.is_some());
        if let Some(halt) = standing.halt.or(must_stop.then_some(Halt::Cancelled)) {
            rounds.conclude(search);
            return Ending { halt, lower: standing.lower, last: now, ray: shortcuts.ray, refuted: shortcuts.refuted };
        }
        slice = (now.elapsed / 4).clamp(SHORTEST_SLICE, LONGEST_SLICE);
    }
}
