//! One thread's loop: take the best box, and dive from it while its halves stay promising.

use super::Settings;
use super::bounding::{Bounder, Bounding};
use super::cover::TOO_MANY;
use super::exclusion;
use super::frontier::{Frontier, Node};
use super::inclusion::{Extent, Inclusion};
use super::incumbent::Incumbent;
use super::memory::Room;
use super::split::{self, Position, Split};
use super::workbench::Workbench;
use crate::propose::strategy::{Strategy, refine, shape, switches};
use crate::trusted::arith::Iv;
use crate::trusted::audit;
use crate::trusted::regions::Region;
use crate::trusted::system::System;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

/// A dive goes on while its bound is within this share of the gap above the best open bound.
const DIVE_SHARE: f64 = 0.3;
/// The same in branch and cut, which has dives of its own for witnesses, and whose nodes are dear.
const SPARSE_DIVE_SHARE: f64 = 0.1;
/// A dive ends after this much work, some tens of milliseconds, so that progress is reported in time.
const DIVE_WORK: u64 = 30_000_000;

/// What holds for every node of a search.
pub struct Root {
    /// Intervals for all slots that hold every point sought.
    pub(super) slots: Vec<Iv>,
    /// The slots that a node stores: the variables, then any others.
    pub(in crate::trusted) tracked: Vec<usize>,
    /// What a box of a cover must be within to be accepted, and what it must be within once there are too many.
    pub(super) level: Extent,
    pub(super) demanded: Extent,
    /// The uniqueness regions so far. Their minimisers are accounted for, so no box needs to hold them.
    pub(in crate::trusted) regions: Vec<Region>,
}

impl Root {
    pub(super) fn new(system: &System, settings: &Settings, slots: &[Iv]) -> Root {
        let sums = if settings.splits_sums { shape::branching_sums(system) } else { Vec::new() };
        let tracked = (0..system.variables()).chain(sums).chain(switches::tracked(system)).collect();
        Root { slots: slots.to_vec(), tracked, level: Extent::ANY, demanded: Extent::ANY, regions: Vec::new() }
    }

    pub fn slots(&self) -> &[Iv] {
        &self.slots
    }

    /// The slot that a node stores at a position.
    pub fn slot(&self, position: Position) -> usize {
        self.tracked[position.0]
    }

    /// Each position of a node, with its slot.
    pub fn positions(&self) -> impl Iterator<Item = (Position, usize)> + '_ {
        self.tracked.iter().enumerate().map(|(index, &slot)| (Position(index), slot))
    }
}

/// The boxes that are not closed.
#[derive(Default)]
pub struct Boxes {
    pub open: Frontier,
    /// Those too narrow to split.
    pub stuck: Frontier,
    /// Those of a cover that need no more splitting for now.
    pub accepted: Frontier,
    /// How many workers hold one.
    pub busy: usize,
    /// How many there may be, once that matters.
    pub room: Option<Room>,
}

/// What the workers share.
pub struct Pool {
    boxes: Mutex<Boxes>,
    pub nodes: AtomicU64,
    /// The count of nodes at which the workers stop.
    pub allowance: u64,
    /// When dives are cut short, because other ranks are waiting.
    pub until: Option<Instant>,
}

impl Pool {
    pub fn new(allowance: u64) -> Pool {
        Pool { boxes: Mutex::default(), nodes: AtomicU64::new(0), allowance, until: None }
    }

    pub fn boxes(&self) -> MutexGuard<'_, Boxes> {
        self.boxes.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// How a worker's turn ended.
#[derive(PartialEq)]
pub enum Turn {
    Worked,
    /// No box is open, but another worker may yet open one.
    Idle,
    /// No box is left, or a limit is reached.
    Over,
}

/// Counts a worker as busy for as long as it lives, so that a panic cannot leave the others waiting.
struct Busy<'p>(&'p Pool);

impl Drop for Busy<'_> {
    fn drop(&mut self) {
        self.0.boxes().busy -= 1;
    }
}

/// What becomes of a node that contraction did not close.
enum Fate {
    Closed,
    Accepted,
    Stuck,
    Split(Split),
}

pub struct Worker<'a> {
    system: &'a System<'a>,
    /// In a search for all minimisers.
    inclusion: Option<Inclusion<'a>>,
    /// What takes the strategy's place, if a plain bounding procedure is asked for.
    plain: Option<(Bounder<'a>, Bounding)>,
    settings: &'a Settings,
    incumbent: &'a Incumbent,
    pub bench: Workbench<'a>,
    pub strategy: Strategy<'a>,
    node: Node,
}

impl<'a> Worker<'a> {
    pub fn new(
        system: &'a System<'a>,
        written: &'a System<'a>,
        settings: &'a Settings,
        incumbent: &'a Incumbent,
        seed: u64,
    ) -> Self {
        let bounding = settings.goal.as_ref().map(|goal| goal.bounding);
        Worker {
            system,
            inclusion: bounding.map(|bounding| Inclusion::new(system, written, bounding)),
            plain: bounding
                .filter(|&bounding| bounding != Bounding::Strongest)
                .map(|plain| (Bounder::new(system), plain)),
            settings,
            incumbent,
            bench: Workbench::new(system, settings, incumbent),
            strategy: Strategy::new(system, settings, incumbent, seed),
            node: Node::default(),
        }
    }

    /// Narrows the bench to the whole problem, and looks for a first witness. The objective is not
    /// cut, so the result is a lower bound for all feasible points. `None` proves that there is none.
    pub fn begin(&mut self) -> Option<f64> {
        self.bench.impose()?;
        self.strategy.begin(&self.bench);
        self.bench.convex_bound().map(|()| self.bench.bound())
    }

    /// Takes the best open box and dives from it, for at most `length` nodes.
    pub fn turn(&mut self, root: &Root, pool: &Pool, length: usize) -> Turn {
        let _busy = {
            let mut boxes = pool.boxes();
            if boxes.open.bound() >= self.incumbent.ceiling() {
                return if boxes.busy == 0 { Turn::Over } else { Turn::Idle };
            }
            if boxes.is_full() {
                return Turn::Over;
            }
            boxes.open.pop(&mut self.node);
            boxes.busy += 1;
            Busy(pool)
        };
        let enough = self.strategy.work(&self.bench) + DIVE_WORK;
        for _ in 0..length {
            let counted = |nodes: u64| (nodes < pool.allowance).then_some(nodes + 1);
            if self.settings.interruption().is_some()
                || pool.nodes.fetch_update(Ordering::Relaxed, Ordering::Relaxed, counted).is_err()
            {
                pool.boxes().defer(&self.node);
                return Turn::Over;
            }
            let before = audit::Before::node(self.system, root, &self.node);
            let fate = self.contract(root).map_or(Fate::Closed, |()| self.fate(root, pool));
            let left = (!matches!(fate, Fate::Closed)).then_some(&self.node);
            before.became_node("the work on a node", self.incumbent.ceiling(), self.system, root, left);
            let split = match fate {
                Fate::Split(split) => split,
                fate => {
                    match fate {
                        Fate::Accepted => pool.boxes().accepted.push(&self.node),
                        Fate::Stuck => pool.boxes().stuck.push(&self.node),
                        Fate::Closed | Fate::Split(_) => {}
                    }
                    return Turn::Worked;
                }
            };
            let (index, slot) = (split.position.0, root.slot(split.position));
            let mut halves = split::halves(self.node.ranges[index], split.at, self.system.is_whole(slot));
            audit::Before::node(self.system, root, &self.node).split(slot, halves);
            halves.rotate_left(usize::from(!split.left_first));
            self.node.depth += 1;
            self.node.ranges[index] = halves[1];
            let mut boxes = pool.boxes();
            boxes.defer(&self.node);
            self.node.ranges[index] = halves[0];
            let best = boxes.open.bound();
            let share = if self.strategy.is_sparse() { SPARSE_DIVE_SHARE } else { DIVE_SHARE };
            let promising = self.node.bound - best <= share * (self.incumbent.cutoff() - best);
            let must_stop = boxes.is_full() || pool.until.is_some_and(|end| Instant::now() >= end);
            if must_stop
                || self.strategy.work(&self.bench) > enough
                || (self.node.bound > best && !promising && !boxes.open.is_deep())
            {
                break;
            }
        }
        pool.boxes().defer(&self.node);
        Turn::Worked
    }

    fn fate(&mut self, root: &Root, pool: &Pool) -> Fate {
        let (x, depth) = (&self.node.ranges[..self.system.variables()], self.node.depth);
        if exclusion::swallows(&root.regions, x) {
            return Fate::Closed;
        }
        let settled = self.node.bound >= self.incumbent.cutoff() || !self.settings.optimises();
        let Some(inclusion) = self.inclusion.as_mut().filter(|_| settled) else {
            return self.strategy.split(root, self.bench.slots(), depth).map_or(Fate::Stuck, Fate::Split);
        };
        if let Some(split) = exclusion::complement(self.system, &root.regions, x) {
            return Fate::Split(split);
        }
        let Some(extent) = inclusion.measure(x) else { return Fate::Closed };
        let level = if pool.boxes().accepted.len() < TOO_MANY { root.level } else { root.demanded };
        if extent.is_within(level) {
            return Fate::Accepted;
        }
        let split = match self.plain {
            Some(_) => refine::bisect_widest(self.system, x),
            None => {
                refine::split(self.system, inclusion, x, level, self.strategy.split(root, self.bench.slots(), depth))
            }
        };
        split.map_or(Fate::Stuck, Fate::Split)
    }

    /// Narrows the node and raises its bound. `None` closes it.
    fn contract(&mut self, root: &Root) -> Option<()> {
        if let Some((bounder, bounding)) = &mut self.plain {
            let ranges = bounder.enclose(&self.node.ranges[..self.system.variables()], *bounding)?;
            ranges
                .iter()
                .zip(&self.system.limits)
                .try_for_each(|(range, limits)| range.meet(limits.outer()?).map(drop))?;
            self.node.bound = self.node.bound.max(ranges[0].lo());
            return (self.node.bound < self.incumbent.ceiling()).then_some(());
        }
        exclusion::trim(self.system, &root.regions, &mut self.node.ranges[..self.system.variables()])?;
        self.bench.load(root, &self.node)?;
        self.strategy.contract(&mut self.bench, root);
        self.bench.store(root, &mut self.node)
    }
}
