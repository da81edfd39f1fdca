//! Refines the cover of the minimisers, in rounds.
//!
//! A box is *accepted* once its bound is within the gap and it passes the inclusion test at the
//! present level. The first level passes everything, so the first round proves the optimal value.
//! Each review then lowers the level and reopens the boxes that fail it.
//!
//! No claim rests on a level or on a box's having passed it, since `covering` measures every box
//! again. So a review may be interrupted anywhere, provided that it loses no box.

use super::clusters::{connect, hull, touch};
use super::exclusion::Finder;
use super::frontier::Frontier;
use super::goal::Goal;
use super::inclusion::{Extent, Inclusion};
use super::incumbent::Incumbent;
use super::spaces::Presolved;
use super::worker::{Boxes, Root};
use super::{Halt, Settings};
use crate::trusted::arith::{Enclosure, Iv, Tight};
use crate::trusted::regions::Region;
use crate::trusted::system::System;

/// A tolerance that is left to the search is `COARSE` at the most, and goes down to `FINE` while the
/// cover has `FEW` boxes. That of the objective is relative where the optimum is larger than 1.
pub(super) const COARSE: f64 = 1e-2;
const FINE: f64 = 1e-7;
const FEW: usize = 1000;
/// With this many boxes, the search gives up on a tolerance that was left to it.
pub const TOO_MANY: usize = 50_000;
/// A cover of this many boxes is refined past the tolerances given, in the hope of uniqueness.
const HANDFUL: usize = 100;
/// One review tries this many clusters in vain, and a few more for each success.
const FAILURES: usize = 24;
/// Each box is compared with each region, and there may be minimisers without end.
const MOST_REGIONS: usize = 5000;
/// The factor between two levels.
const STEP: f64 = 4.0;
/// A review that was interrupted in this many runs is done in haste, since it may never fit into one.
const ATTEMPTS: u64 = 3;

/// How far the refinement has come.
#[derive(Clone, Copy, Debug)]
pub struct Refinement {
    /// The present level of the tolerances that are left to the search.
    pub tolerance: f64,
    /// The runs in which the pending review was interrupted.
    pub attempts: u64,
}

impl Refinement {
    pub const START: Refinement = Refinement { tolerance: f64::INFINITY, attempts: 0 };
}

pub struct Cover<'a> {
    system: &'a System<'a>,
    settings: &'a Settings,
    goal: &'a Goal,
    incumbent: &'a Incumbent,
    inclusion: Inclusion<'a>,
    pub finder: Option<Finder<'a>>,
    pub refinement: Refinement,
}

impl<'a> Cover<'a> {
    pub fn new(
        system: &'a System<'a>,
        written: &'a System<'a>,
        settings: &'a Settings,
        goal: &'a Goal,
        incumbent: &'a Incumbent,
    ) -> Self {
        let inclusion = Inclusion::new(system, written, goal.bounding);
        let finder = (goal.regions && settings.optimises()).then(|| Finder::new(system, settings, incumbent));
        Cover { system, settings, goal, incumbent, inclusion, finder, refinement: Refinement::START }
    }

    /// The level of a tolerance that is left to the search.
    fn level(&self, tolerance: f64) -> Extent {
        let upper = self.incumbent.upper();
        Extent { objective: upper + self.goal.epsilon + tolerance * upper.abs().max(1.0), violation: tolerance }
    }

    /// The level that the user demands, given a lower bound on the optimum.
    fn demanded(&self, lower: f64) -> Extent {
        let above = |most: f64| if lower.is_finite() { (exactly(lower) + exactly(most)).ends().0 } else { lower };
        Extent {
            objective: self.goal.epsilon_max.map_or(f64::INFINITY, above),
            violation: self.goal.violation_max.unwrap_or(f64::INFINITY),
        }
    }

    /// Looks for a uniqueness region in each cluster of the boxes, until it is interrupted.
    fn isolate(&mut self, regions: &mut Vec<Region>, boxes: &Boxes) {
        let Some(finder) = self.finder.as_mut().filter(|_| regions.len() < MOST_REGIONS) else { return };
        let (ceiling, stop) = (self.incumbent.ceiling(), || self.settings.interruption().is_some());
        let alive =
            [&boxes.accepted, &boxes.stuck].into_iter().flat_map(Frontier::iter).filter(|node| node.1 < ceiling);
        let (nodes, bounds): (Vec<_>, Vec<f64>) = alive.map(|node| (node.0, node.1)).unzip();
        let found: Vec<&[Iv]> = nodes.iter().map(|ranges| Presolved::of_node(ranges, self.system).0).collect();
        let mut patience = FAILURES;
        for members in connect(&found, &stop) {
            if patience == 0 || regions.len() >= MOST_REGIONS || stop() {
                break;
            }
            let lowest = members.iter().min_by(|&&a, &&b| bounds[a].total_cmp(&bounds[b]));
            let hull = hull(members.iter().map(|&member| found[member]));
            let proven = finder.explore(regions, lowest.map_or(&hull, |&member| found[member]), &hull);
            patience = if proven { patience + 4 } else { patience - 1 };
        }
    }

    /// Reopens the boxes that these new regions reach, and all that there is no time to compare with them.
    fn reopen_near(&self, new: &[Region], boxes: &mut Boxes) {
        let (ceiling, time) = (self.incumbent.ceiling(), self.settings.overtime());
        for list in [&mut boxes.accepted, &mut boxes.stuck].into_iter().filter(|_| !new.is_empty()) {
            for node in std::mem::take(list).nodes().filter(|node| node.bound < ceiling) {
                let reached = time.used_up(1.0).is_some() || new.iter().any(|one| touch(&node.ranges, one.reach()));
                if reached { &mut boxes.open } else { &mut *list }.push(&node);
            }
        }
    }

    /// Ends a round, when no box is open: proves regions, or else sets the next level, and reopens the
    /// boxes that need more work. `lower` is the lower bound on the optimum.
    ///
    /// After an interruption the round is not over, even if no box is open.
    pub fn review(&mut self, root: &mut Root, boxes: &mut Boxes, lower: f64) -> Result<(), Halt> {
        let hasty = self.refinement.attempts >= ATTEMPTS;
        if boxes.accepted.len() + boxes.stuck.len() > 0 {
            self.settings.interruption().map_or(Ok(()), Err)?;
        }
        if !hasty {
            let known = root.regions.len();
            self.isolate(&mut root.regions, boxes);
            self.reopen_near(&root.regions[known..], boxes);
            if boxes.accepted.len() + boxes.stuck.len() + boxes.open.len() > 0 {
                self.go_on()?;
            }
            if boxes.open.bound() < self.incumbent.ceiling() {
                return Ok(());
            }
        }

        let ceiling = self.incumbent.ceiling();
        let alive = || boxes.accepted.iter().filter(|node| node.1 < ceiling);
        let extents: Vec<Option<Extent>> = alive()
            .take_while(|_| self.settings.interruption().is_none())
            .map(|node| self.inclusion.measure(Presolved::of_node(&node.0, self.system).0))
            .collect();
        let unmeasured = alive().count() - extents.len();
        if unmeasured > 0 && !hasty {
            self.go_on()?;
        }
        let passed = root.level;
        self.set_level(root, lower, &extents, unmeasured);
        self.refinement.attempts = 0;

        let (accepted, mut extents) = (std::mem::take(&mut boxes.accepted), extents.into_iter());
        for node in accepted.nodes().filter(|node| node.bound < ceiling) {
            // A box that there was no time to measure is taken to have just passed the last level.
            if let Some(extent) = extents.next().unwrap_or(Some(passed)) {
                if extent.is_within(root.level) { &mut boxes.accepted } else { &mut boxes.open }.push(&node);
            }
        }
        Ok(())
    }

    /// Fails if the review is interrupted, and counts the attempt.
    fn go_on(&mut self) -> Result<(), Halt> {
        self.settings.interruption().inspect(|_| self.refinement.attempts += 1).map_or(Ok(()), Err)
    }

    /// Lowers the level until an accepted box fails it, as far as their number allows.
    fn set_level(&mut self, root: &mut Root, lower: f64, extents: &[Option<Extent>], unmeasured: usize) {
        let count = extents.iter().flatten().count() + unmeasured;
        let assumed = if unmeasured > 0 { root.level } else { Extent::NONE };
        let worst = extents.iter().flatten().fold(assumed, |worst, &extent| worst.max(extent));
        let both_given = self.goal.epsilon_max.is_some() && self.goal.violation_max.is_some();
        let affordable = |tolerance: f64| match count {
            _ if both_given => count <= HANDFUL && self.goal.optimum.is_none(),
            _ => count <= FEW || (tolerance > COARSE && count < TOO_MANY),
        };
        let mut tolerance = self.refinement.tolerance;
        while tolerance > FINE && worst.is_within(self.level(tolerance)) && affordable(tolerance) {
            tolerance = if tolerance > COARSE { (tolerance / STEP).clamp(COARSE, 1e6) } else { tolerance / STEP };
        }
        self.refinement.tolerance = tolerance;
        // Where the gap is open, no box could pass against the lower bound.
        root.demanded = self.demanded(lower.max(self.incumbent.cutoff()));
        let own = if count < TOO_MANY { self.level(tolerance) } else { Extent::ANY };
        root.level = Extent {
            objective: own.objective.min(root.demanded.objective),
            violation: own.violation.min(root.demanded.violation),
        };
    }
}

/// The number, or the whole line if it is not finite.
pub(super) fn exactly(value: f64) -> Tight {
    Iv::point(value).into()
}
