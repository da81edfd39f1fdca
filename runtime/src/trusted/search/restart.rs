//! Works on the root box: at the start, and again when the strategy has learnt enough to do better.

use super::driver::Search;
use super::frontier::Node;
use super::worker::{Pool, Root, Turn, Worker};
use crate::trusted::audit;

/// Opens the root box, which must be the only one, and narrows the root to what one visit leaves of it.
pub(super) fn visit_root(worker: &mut Worker, root: &mut Root, pool: &Pool, bound: f64) {
    let ranges = root.tracked.iter().map(|&slot| root.slots[slot]).collect();
    pool.boxes().open.push(&Node { ranges, bound, depth: 0 });
    // Every later node is a part of this one.
    if worker.turn(root, pool, 1) == Turn::Worked && !worker.bench.is_closed() {
        root.slots.copy_from_slice(worker.bench.slots());
    }
}

impl Search<'_> {
    /// Gives up all boxes for the root's, if the strategy asks and the settings allow. The root holds
    /// every point sought, so this loses only work, and the bound so far is kept.
    pub(super) fn restart_if_asked(&mut self) {
        let least = self.pool.boxes().open.bound();
        if self.settings.restarts && self.workers[0].strategy.take_restart(least) {
            self.floor = self.lower_bound();
            self.workers.truncate(1);
            self.crew = None;
            let mut boxes = self.pool.boxes();
            (boxes.open, boxes.stuck) = Default::default();
            drop(boxes);
            let bound = self.root.slots[self.system.objective()].lo();
            visit_root(&mut self.workers[0], &mut self.root, &self.pool, bound);
            audit::boxes("a restart", self, self.seat);
        }
    }
}
