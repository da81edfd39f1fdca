//! Takes boxes and witnesses out of a search and puts them in, between two slices.
//!
//! The invariant of the search then holds for all the boxes together, wherever they are, with the
//! least ceiling under which any was dropped.

use super::cover::Refinement;
use super::detour::Patience;
use super::driver::{Halt, Search};
use super::exclusion::swallows;
use super::frontier::{Frontier, Node};
use super::inclusion::Extent;
use super::spaces::Presolved;
use super::{Incumbent, Settings};
use crate::trusted::arith::Iv;
use crate::trusted::regions::Region;
use crate::trusted::system::System;
use std::sync::atomic::Ordering;
use std::time::Instant;

/// A list that a box can be in.
#[derive(Clone, Copy, PartialEq)]
pub enum List {
    Open,
    Stuck,
    Accepted,
}

/// What a review decides for the next round of a cover.
pub struct Round {
    /// The objective and the violation of the level, and then of the level demanded.
    pub levels: [f64; 4],
    pub regions: Vec<Region>,
}

/// How far a search has come, apart from its boxes. It steers the work, and no bound rests on it.
#[derive(Clone, Copy, Debug)]
pub struct Course {
    pub level: Extent,
    pub demanded: Extent,
    pub refinement: Refinement,
    pub patience: Patience,
}

impl Default for Course {
    fn default() -> Course {
        Course {
            level: Extent::ANY,
            demanded: Extent::ANY,
            refinement: Refinement::START,
            patience: Patience::default(),
        }
    }
}

impl<'a> Search<'a> {
    pub fn system(&self) -> &'a System<'a> {
        self.system
    }

    pub fn settings(&self) -> &'a Settings {
        self.settings
    }

    pub fn incumbent(&self) -> &'a Incumbent {
        self.incumbent
    }

    /// The ranges in a node.
    pub fn node_size(&self) -> usize {
        self.root.tracked.len()
    }

    /// The least bound of an open box that is worth any work, if there is one.
    pub fn best_open(&self) -> Option<f64> {
        let bound = self.pool.boxes().open.bound();
        (bound.max(self.floor) < self.incumbent.ceiling()).then_some(bound)
    }

    /// How many more boxes there is ample room for.
    pub fn vacancies(&self) -> usize {
        self.pool.boxes().vacancies()
    }

    /// Lets the workers take on this many more nodes.
    pub fn allow(&mut self, nodes: u64) {
        self.pool.allowance = self.nodes().saturating_add(nodes);
    }

    /// Proves a point that was a witness elsewhere. Nothing that is claimed of it is trusted.
    pub fn adopt(&mut self, point: Presolved<&[f64]>, multipliers: &[f64], claimed: f64) {
        if claimed < self.incumbent.upper() && self.floor < f64::INFINITY && self.settings.optimises() {
            self.workers[0].strategy.primal.adopt(point.0, multipliers, claimed);
        }
    }

    /// Shows the variables, the bound and the depth of each box of a list that the invariant needs.
    pub fn each_box(&self, list: List, mut visit: impl FnMut(Presolved<&[Iv]>, f64, u32)) {
        let ceiling = self.incumbent.ceiling();
        self.with_list(list, |list| {
            for (ranges, bound, depth) in list.iter().filter(|node| node.1 < ceiling) {
                visit(Presolved::of_node(&ranges, self.system), bound, depth);
            }
        });
    }

    /// Shows the rest of what the invariant needs: the enclosure of each region's minimiser. The first rank has all.
    pub fn each_minimiser(&self, mut visit: impl FnMut(Presolved<&[Iv]>, f64, u32)) {
        let regions = self.root.regions.iter().filter(|_| self.seat.rank == 0);
        for region in regions.filter(|region| region.objective().lo() < self.incumbent.ceiling()) {
            visit(Presolved(region.enclosure()), region.objective().lo(), 0);
        }
    }

    pub fn course(&self) -> Course {
        let refinement = self.cover.as_ref().map_or(Refinement::START, |cover| cover.refinement);
        let patience = Patience { earlier: self.detour.patience.earlier + self.nodes(), ..self.detour.patience };
        Course { level: self.root.level, demanded: self.root.demanded, refinement, patience }
    }

    /// Goes on from where an earlier run of this search had come.
    pub fn follow(&mut self, course: Course) {
        (self.root.level, self.root.demanded) = (course.level, course.demanded);
        (self.detour.patience, self.detour.cutoff) = (course.patience, self.incumbent.ceiling());
        if let Some(cover) = &mut self.cover {
            cover.refinement = course.refinement;
        }
    }

    /// Makes a new search ready for the boxes of an earlier one, which dropped what lay at or above
    /// `ceiling`. Says whether that was too much, so that what was dropped is searched again.
    pub fn hand_over(&mut self, ceiling: f64) -> bool {
        // The earlier search has counted the root.
        self.pool.nodes.store(0, Ordering::Relaxed);
        let (mut boxes, upper) = (self.pool.boxes(), self.incumbent.upper());
        let whole = [std::mem::take(&mut boxes.open), std::mem::take(&mut boxes.stuck)];
        boxes.accepted = Frontier::default();
        // A cover's ceiling was above every point sought, whatever the gap and the witness are now.
        if self.cover.is_some() || ceiling >= self.incumbent.ceiling() {
            return false;
        }
        if self.settings.closes(ceiling, upper) && upper - ceiling <= 1.1 * self.settings.widest_gap {
            self.incumbent.lower_cutoff(ceiling);
            return false;
        }
        // If no earlier box holds a minimiser, the optimum is at least `ceiling`, and one of these does.
        for node in whole.iter().flat_map(Frontier::nodes) {
            boxes.open.push(&Node { bound: node.bound.max(ceiling), ..node });
        }
        boxes.open.len() > 0
    }

    /// Ends a search that is known to get nowhere. Its boxes still count in the lower bound.
    pub fn concede(&mut self) {
        self.pool.boxes().set_aside(f64::INFINITY);
    }

    /// Proves the regions of an earlier search again, from the enclosures of their minimisers and the
    /// bounds on those. Each enclosure that is not within a proven region stays as a box.
    pub fn prove_again(&mut self, minimisers: impl Iterator<Item = (Presolved<Vec<Iv>>, f64)>) {
        // The search needs time to go on, too.
        let now = Instant::now();
        let halfway = self.settings.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / 2);
        for (x, bound) in minimisers {
            let in_time = self.settings.interruption().is_none() && halfway.is_none_or(|end| Instant::now() < end);
            if let Some(finder) = self.cover.as_mut().and_then(|cover| cover.finder.as_mut()).filter(|_| in_time) {
                finder.attempt(&mut self.root.regions, x.0.iter().map(|range| range.mid()).collect());
            }
            if !swallows(&self.root.regions, &x.0) {
                self.reopen(List::Accepted, x, bound, 0);
            }
        }
    }

    /// Adds a box of an earlier search, cut down to the root. `None` if nothing sought is left of it.
    pub fn reopen(&mut self, list: List, x: Presolved<Vec<Iv>>, bound: f64, depth: u32) -> Option<()> {
        let bound = Some(bound.max(self.floor)).filter(|&bound| bound < self.incumbent.ceiling())?;
        let mut node = Node { ranges: x.0, bound, depth };
        node.ranges.resize(self.node_size(), Iv::ENTIRE);
        for (range, &slot) in node.ranges.iter_mut().zip(&self.root.tracked) {
            *range = range.meet(self.root.slots[slot])?;
            if slot < self.system.variables() && self.system.is_integer(slot) {
                *range = range.whole()?;
            }
        }
        // Only a cover accepts boxes, and only those within the gap.
        let acceptable = self.cover.is_some() && (bound >= self.incumbent.cutoff() || !self.settings.optimises());
        self.insert(if list == List::Accepted && !acceptable { List::Open } else { list }, &node);
        Some(())
    }

    fn with_list<R>(&self, list: List, action: impl FnOnce(&mut Frontier) -> R) -> R {
        let mut boxes = self.pool.boxes();
        action(match list {
            List::Open => &mut boxes.open,
            List::Stuck => &mut boxes.stuck,
            List::Accepted => &mut boxes.accepted,
        })
    }

    /// Adds a node of another rank.
    pub fn insert(&mut self, list: List, node: &Node) {
        self.with_list(list, |list| list.push(node));
    }

    /// Empties a list.
    pub fn drain(&mut self, list: List) -> impl Iterator<Item = Node> + use<> {
        let (mut list, ceiling) = (self.with_list(list, std::mem::take), self.incumbent.ceiling());
        std::iter::from_fn(move || {
            let mut node = Node::default();
            list.spare(&mut node, ceiling).then_some(node)
        })
    }

    /// Removes every second one of the best open boxes, up to `count`, so that both halves are as good.
    pub fn donate(&mut self, count: usize) -> Vec<Node> {
        let (mut boxes, ceiling) = (self.pool.boxes(), self.incumbent.ceiling());
        let (mut given, mut kept, mut node) = (Vec::new(), Vec::new(), Node::default());
        // While it goes depth first, a rank has its own work on the stack.
        let shares = !boxes.open.is_deep();
        let count = count.min(boxes.open.len() / 2);
        while given.len() < count && boxes.open.spare(&mut node, ceiling) {
            if shares && kept.len() == given.len() { &mut kept } else { &mut given }.push(node.clone());
        }
        kept.iter().for_each(|node| boxes.open.push(node));
        given
    }

    /// Ends a round of a cover, unless it is interrupted. It needs all the boxes of all ranks.
    pub fn end_round(&mut self) -> Result<(), Halt> {
        self.review()
    }

    /// What the other ranks need for the present round.
    pub fn round(&self) -> Round {
        let (level, demanded) = (self.root.level, self.root.demanded);
        let levels = [level.objective, level.violation, demanded.objective, demanded.violation];
        Round { levels, regions: self.root.regions.clone() }
    }

    /// Follows the review of another rank.
    pub fn begin_round(&mut self, Round { levels, regions }: Round) {
        self.root.level = Extent { objective: levels[0], violation: levels[1] };
        self.root.demanded = Extent { objective: levels[2], violation: levels[3] };
        self.root.regions = regions;
    }
}
