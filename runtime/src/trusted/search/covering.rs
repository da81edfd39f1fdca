//! The result of a search for all minimisers: its boxes in the user's variables, measured and clustered.
//!
//! Where time or memory is short, neighbouring boxes are replaced by their hull, and clusters are
//! merged. The result still holds every point sought, and what it says of its points is measured on
//! the boxes that it gives.

use super::clusters::{connect, gather, hull};
use super::cover::{COARSE, exactly};
use super::driver::{Halt, Search};
use super::exclusion::swallows;
use super::frontier::Frontier;
use super::goal::Goal;
use super::inclusion::{Extent, Inclusion};
use super::overtime::Overtime;
use super::spaces::{Presolved, Recovery, Written};
use crate::trusted::arith::{Enclosure, Iv};
use crate::trusted::regions::Region;
use crate::trusted::system::{Kernel, System};
use std::cmp::Ordering;
use std::time::{Duration, Instant};
use verimin_symbolic::order::Order;

/// The shares of the time by which each stage must end. The rest is for copying the result.
const MEASURED: f64 = 0.45;
const GATHERED: f64 = 0.6;
const MERGED: f64 = 0.7;
const CLUSTERED: f64 = 0.85;
/// A cover that is merged keeps at most this many boxes: enough to show its shape, and quick to print.
const MOST_MERGED: usize = 1024;
/// The nanoseconds that a report takes for a range, besides measuring. It errs on the slow side.
const RANGE_COST: u64 = 150;
/// A search leaves at most this share of its time for the report.
const MOST_RESERVED: f64 = 0.2;

/// One connected part of a cover.
pub struct Part {
    pub hull: Written<Vec<Iv>>,
    pub boxes: Vec<Written<Vec<Iv>>>,
    /// The objective at those of its points that are sought.
    pub objective: Iv,
    /// The uniqueness region, if the part is one box with exactly one local minimiser.
    pub region: Option<Written<Vec<Iv>>>,
}

/// Boxes that hold every point sought, and what is proven of all their points.
pub struct Covering {
    pub parts: Vec<Part>,
    /// How far above the optimum the objective can be.
    pub excess: f64,
    /// How far outside its limits a constraint can be.
    pub violation: f64,
    /// Whether those two are within the goal's tolerances.
    pub tight: bool,
    /// The limit for which boxes were merged, if any were.
    pub merged: Option<Halt>,
}

impl Covering {
    /// The cover of a problem in which no point is sought.
    pub fn nothing() -> Covering {
        Covering { parts: Vec::new(), excess: 0.0, violation: 0.0, tight: true, merged: None }
    }

    /// The cover of a problem of which only the number of variables is known.
    pub fn everything(variables: usize) -> Covering {
        let all = Written(vec![Iv::ENTIRE; variables]);
        let parts = vec![Part { hull: all.clone(), boxes: vec![all], objective: Iv::ENTIRE, region: None }];
        Covering { parts, excess: f64::INFINITY, violation: f64::INFINITY, tight: false, merged: None }
    }
}

/// A box, and a lower bound on the objective at those of its points that are sought.
type Bounded<'r> = (Presolved<&'r [Iv]>, f64);

/// The boxes that have been measured and may hold a point sought.
struct Survey<'a> {
    written: &'a System<'a>,
    inclusion: Inclusion<'a>,
    recovery: Recovery<'a>,
    regions: &'a [Region],
    ceiling: f64,
    worst: Extent,
    /// Each with the objective at those of its points that are sought.
    found: Vec<(Written<Vec<Iv>>, Iv)>,
}

impl Survey<'_> {
    fn add(&mut self, (x, bound): Bounded) {
        if swallows(self.regions, x.0) {
            return;
        }
        let Some((extent, recovered)) = self.inclusion.measure(x.0).zip(self.recovery.recover(x)) else { return };
        // An open box still has the bound of the box that it was split from.
        let least = bound.max(self.inclusion.least());
        if least < self.ceiling {
            self.worst = self.worst.max(extent);
            self.found.push((recovered, Iv::new(least, extent.objective.min(self.ceiling).max(least))));
        }
    }

    /// Adds one box that holds all of these, if there are any.
    fn add_hull<'r>(&mut self, group: impl Iterator<Item = Bounded<'r>> + Clone) {
        if let Some(bound) = group.clone().map(|member| member.1).reduce(f64::min) {
            self.add((Presolved(&hull(group.map(|member| member.0.0))), bound));
        }
    }

    /// Starts again, with the hulls of at most `most` groups of the boxes.
    fn merge(&mut self, boxes: &[Bounded], most: usize, time: &Overtime) {
        (self.worst, self.found) = (Extent::NONE, Vec::new());
        let ranges: Vec<&[Iv]> = boxes.iter().map(|one| one.0.0).collect();
        let groups = gather(&ranges, most.clamp(1, MOST_MERGED), &|| time.used_up(GATHERED).is_some());
        // One pass in the order of the memory is many times quicker than a pass for each group.
        let mut owners = vec![0; boxes.len()];
        groups.iter().enumerate().for_each(|(group, members)| members.iter().for_each(|&one| owners[one] = group));
        let mut hulls: Vec<(Vec<Iv>, f64)> =
            groups.iter().map(|members| (ranges[members[0]].to_vec(), f64::INFINITY)).collect();
        for (&(x, bound), &group) in boxes.iter().zip(&owners) {
            let (hull, least) = &mut hulls[group];
            hull.iter_mut().zip(x.0).for_each(|(range, &other)| *range = range.hull(other));
            *least = least.min(bound);
        }
        let mut rest = hulls.iter().map(|(hull, bound)| (Presolved(&hull[..]), *bound));
        while time.used_up(MERGED).is_none()
            && let Some(one) = rest.next()
        {
            self.add(one);
        }
        self.add_hull(rest);
    }

    /// The margin of a range. Contraction leaves gaps between boxes that were neighbours, and the
    /// margins close them, so that one minimiser does not give many clusters.
    fn padded(&self, j: usize, range: Iv) -> Iv {
        let scale = self.written.bounds[j].outer().map_or(0.0, Iv::width).min(range.mig().max(1.0));
        let margin = (range.width() + 1e-6 * scale).min(1e-3 * scale);
        if self.written.is_integer(j) { range } else { range + Iv::new(-margin, margin) }
    }

    /// Takes the boxes out, in clusters.
    fn clusters(&mut self, time: &Overtime) -> Vec<Part> {
        let (n, mut found) = (self.written.variables(), std::mem::take(&mut self.found));
        let mut padded = Vec::with_capacity(n * found.len());
        for (ranges, _) in &found {
            padded.extend(ranges.0.iter().enumerate().map(|(j, &range)| self.padded(j, range)));
        }
        let views: Vec<&[Iv]> = (0..found.len()).map(|place| &padded[place * n..][..n]).collect();
        let part = |members: Vec<usize>| Part {
            hull: Written(hull(members.iter().map(|&member| found[member].0.view().0))),
            objective: members.iter().map(|&member| found[member].1).reduce(Iv::hull).unwrap_or(Iv::ENTIRE),
            boxes: members.iter().map(|&member| std::mem::take(&mut found[member].0)).collect(),
            region: None,
        };
        connect(&views, &|| time.used_up(CLUSTERED).is_some()).into_iter().map(part).collect()
    }

    /// The part that a region's minimiser is.
    fn unique(&mut self, region: &Region) -> Option<Part> {
        self.worst = self.worst.max(self.inclusion.measure(region.enclosure())?);
        let hull = self.recovery.recover(Presolved(region.enclosure()))?;
        let reach = self.recovery.widen(Presolved(region.reach()))?;
        Some(Part { boxes: vec![hull.clone()], hull, objective: region.objective(), region: Some(reach) })
    }
}

/// The order of the midpoints, to single precision so that rounding does not decide it.
fn by_midpoints(a: &Part, b: &Part) -> Ordering {
    let middle = |range: &Iv| range.mid() as f32 + 0.0;
    let mut orders = a.hull.0.iter().zip(&b.hull.0).map(|(a, b)| middle(a).total_cmp(&middle(b)));
    orders.find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
}

impl Search<'_> {
    /// Whether a cover has so many boxes that it must stop now, to be reported by the deadline.
    pub(super) fn must_report(&self, boxes: usize) -> bool {
        let Some(deadline) = self.settings.deadline.filter(|_| self.cover.is_some()) else { return false };
        let measure = self.system.cost(Kernel::Recover) + self.written.cost(Kernel::Slopes);
        let each = 2 * measure + RANGE_COST * (self.written.variables() as u64 + 1);
        let left = deadline.saturating_duration_since(Instant::now());
        left < Duration::from_nanos(each.saturating_mul(boxes as u64))
            && left.as_secs_f64() < MOST_RESERVED * (deadline - self.started).as_secs_f64()
    }

    /// In a search for all minimisers, boxes that hold every point sought.
    pub fn covering(&self) -> Option<Covering> {
        self.settings.goal.as_ref().map(|goal| self.covering_within(goal, &self.settings.overtime()))
    }

    fn covering_within(&self, goal: &Goal, time: &Overtime) -> Covering {
        let (lower, upper, ceiling) = (self.lower_bound(), self.incumbent.upper(), self.incumbent.ceiling());
        let (lists, regions) = (self.pool.boxes(), &self.root.regions[..]);
        let nodes = [&lists.accepted, &lists.stuck, &lists.open].into_iter().flat_map(Frontier::iter);
        let alive: Vec<_> = nodes.filter(|node| node.1 < ceiling).collect();
        let boxes: Vec<Bounded> = alive.iter().map(|node| (Presolved::of_node(&node.0, self.system), node.1)).collect();
        let mut survey = Survey {
            written: self.written,
            inclusion: Inclusion::new(self.system, self.written, goal.bounding),
            recovery: Recovery::new(self.system, self.written),
            regions,
            ceiling,
            worst: Extent::NONE,
            found: Vec::new(),
        };

        let mut merged = (boxes.len() > MOST_MERGED && lists.is_overfull()).then_some((Halt::MemoryLimit, MOST_MERGED));
        for (count, &one) in boxes.iter().enumerate() {
            // There is time to measure about a quarter as many again.
            merged = merged.or_else(|| Some((time.used_up(MEASURED)?, count / 4)));
            if merged.is_some() {
                break;
            }
            survey.add(one);
        }
        if let Some((_, most)) = merged {
            survey.merge(&boxes, most, time);
        }

        let mut parts = survey.clusters(time);
        let best = regions.iter().fold(upper, |best, region| best.min(region.objective().hi()));
        parts.extend(regions.iter().filter(|one| one.objective().lo() <= best).filter_map(|one| survey.unique(one)));
        parts.order_by(by_midpoints);

        let Extent { objective, violation } = survey.worst;
        let excess = if objective <= lower { 0.0 } else { (exactly(objective) - exactly(lower)).ends().1 };
        let promised = goal.epsilon + 2.0 * COARSE * if upper.is_finite() { upper.abs().max(1.0) } else { 1.0 };
        let tight = excess <= goal.epsilon_max.unwrap_or(promised) && violation <= goal.violation_max.unwrap_or(COARSE);
        Covering { parts, excess, violation, tight, merged: merged.map(|cause| cause.0) }
    }
}
