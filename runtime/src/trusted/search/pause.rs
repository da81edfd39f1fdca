//! Lets the engine work in a search's place, and hand over what it has proven.

use super::driver::{Halt, Search};
use std::sync::atomic::Ordering;
use std::time::Duration;

impl Search<'_> {
    /// Has [`Search::advance`] return once the first worker has spent this many operations.
    pub fn pause_after(&mut self, work: u64) {
        self.pause = Some(work);
    }

    /// Whether the search has come to its pause.
    pub fn is_paused(&self) -> bool {
        self.pause.is_some_and(|work| self.work() >= work)
    }

    /// The operations that the first worker has spent.
    pub fn work(&self) -> u64 {
        self.workers[0].strategy.work(&self.workers[0].bench)
    }

    /// Lets the search go on for good.
    pub fn end_pause(&mut self) {
        self.pause = None;
    }

    /// Searches for about this many more operations, or until the count of nodes is `end`.
    pub fn work_on(&mut self, work: u64, end: u64) {
        let pause = self.pause.replace(self.work() + work);
        while self.advance_until(end, Duration::from_secs(1)).is_none() && !self.is_paused() {}
        self.pause = pause;
    }

    /// As [`Search::advance`], with `end` as a further limit on the count of nodes.
    pub fn advance_until(&mut self, end: u64, slice: Duration) -> Option<Halt> {
        let allowance = self.pool.allowance;
        self.pool.allowance = allowance.min(end);
        let halt = self.advance(slice);
        self.pool.allowance = allowance;
        halt
    }

    /// Whether the root has finite bounds on all variables.
    pub fn is_bounded(&self) -> bool {
        self.root.slots[..self.system.variables()].iter().all(|range| range.is_bounded())
    }

    /// Takes in a proven lower bound on the optimum.
    pub(in crate::trusted) fn raise_floor(&mut self, bound: f64) {
        self.floor = self.floor.max(bound);
    }

    /// Counts nodes that were worked on elsewhere.
    pub fn count(&mut self, nodes: u64) {
        self.pool.nodes.fetch_add(nodes, Ordering::Relaxed);
    }

    /// The nodes that the limit still allows.
    pub fn nodes_left(&self) -> u64 {
        self.pool.allowance.saturating_sub(self.nodes())
    }

    /// Whether the gap is closed.
    pub fn is_settled(&self) -> bool {
        self.lower_bound() >= self.incumbent.ceiling()
    }

    /// Whether the gap is closed, or a limit is reached.
    pub fn has_ended(&self) -> bool {
        self.is_settled() || self.nodes_left() == 0 || self.settings.interruption().is_some()
    }
}
