//! Keeps a search within the memory limit.
//!
//! A large problem's set-up, its relaxation and its further workers are each admitted only if their
//! [estimates](footprint) fit. The boxes get the rest.
//!
//! Once little room is left, new boxes go on a stack. The search then finishes one box's whole tree
//! before it takes the next, which needs no more boxes than that tree is deep.

use super::Settings;
use super::driver::Search;
use super::frontier::{Frontier, Node};
use super::shelf::Shelf;
use super::worker::Boxes;
use crate::propose::footprint;
use std::cell::LazyCell;
use std::path::Path;

/// The default limit is looked up only once there are this many ranges, which a short search never has.
const FEW_RANGES: usize = 1 << 16;
/// The default limit where the machine's memory is unknown.
const FALLBACK: u64 = 4 << 30;
/// The copies of each box that the report of a cover makes.
const REPORT_COPIES: usize = 6;

/// The bytes of the set-up, and as many of the workers, that the limit does not count. So a small limit on a problem
/// of ordinary size is one on its boxes alone.
const UNCOUNTED: u64 = 64 << 20;
/// A frontier numbers its places in 32 bits.
const MOST_BOXES: usize = 1 << 31;

/// What the sum of a set-up's estimates takes of a limit. `None`, as soon as it does not fit. Without a limit it may be
/// twice the usable memory, so that an estimate which is too high stops no problem that could have been solved.
pub fn admit(estimates: impl IntoIterator<Item = u64>, limit: Option<u64>) -> Option<u64> {
    let limit = LazyCell::new(|| limit.unwrap_or_else(|| usable().saturating_mul(2)));
    let fits = |sum: &u64| *sum <= UNCOUNTED || sum - UNCOUNTED <= *limit;
    let sum = estimates.into_iter().try_fold(0, |sum: u64, bytes| Some(sum.saturating_add(bytes)).filter(fits))?;
    Some(sum.saturating_sub(UNCOUNTED))
}

fn usable() -> u64 {
    usable_memory(Path::new("/")).unwrap_or(u64::MAX)
}

impl Settings {
    /// Whether the workers may take this many bytes together, which must leave as many for the boxes.
    pub fn affords(&self, bytes: u64) -> bool {
        bytes <= UNCOUNTED || bytes - UNCOUNTED <= self.memory_limit.unwrap_or_else(usable) / 2
    }
}

/// How many boxes there may be, if each takes all that one can.
#[derive(Clone, Copy)]
pub struct Room {
    most: usize,
    /// From this many on, the search goes depth first.
    crowded: usize,
    /// The bytes of such a box, if one that takes fewer counts for less. In a cover none does, for the report's sake.
    unit: Option<usize>,
    /// The ceiling and the count of nodes at the last purge.
    purged: (f64, u64),
}

impl Room {
    fn new(boxes: u64, unit: Option<usize>) -> Room {
        let most = boxes.min(MOST_BOXES as u64) as usize;
        Room { most, crowded: most - (most / 16).max((most * 3 / 4).min(1024)), unit, purged: (f64::INFINITY, 0) }
    }
}

impl Boxes {
    pub fn count(&self) -> usize {
        self.total(Frontier::len)
    }

    fn total(&self, measure: fn(&Frontier) -> usize) -> usize {
        measure(&self.open) + measure(&self.stuck) + measure(&self.accepted)
    }

    /// How much of the room the boxes take.
    fn load(&self, room: Room) -> usize {
        room.unit.map_or(self.count(), |unit| self.total(Frontier::bytes).div_ceil(unit))
    }

    pub fn is_full(&self) -> bool {
        self.room.is_some_and(|room| self.load(room) > room.most || self.count() > MOST_BOXES)
    }

    /// Whether there are far more boxes than a search makes under its limit, as from a checkpoint under a larger one.
    pub fn is_overfull(&self) -> bool {
        self.room.is_some_and(|room| self.load(room) / 2 > room.most)
    }

    /// How many more boxes it takes for the search to go depth first, at the least.
    pub fn vacancies(&self) -> usize {
        self.room.map_or(usize::MAX, |room| room.crowded.saturating_sub(self.load(room)))
    }

    /// Keeps a box of a dive for later.
    pub fn defer(&mut self, node: &Node) {
        if self.open.is_deep() || self.vacancies() == 0 { self.open.stack(node) } else { self.open.push(node) }
    }
}

impl Search<'_> {
    /// The bytes of this many workers, less what the set-up has counted for the first.
    pub(super) fn bytes_of_workers(&self, count: usize) -> u64 {
        let relaxation = if self.workers[0].strategy.is_sparse() { footprint::of_relaxation(self.system) } else { 0 };
        relaxation + (count as u64 - 1) * (relaxation + footprint::of_worker(self.system))
    }

    /// Sets the room once it matters, and frees the boxes that a better witness has closed when it is short.
    pub(super) fn make_room(&self) {
        let (mut boxes, size) = (self.pool.boxes(), self.root.tracked.len());
        let written = if self.cover.is_some() { self.written.variables() } else { 0 };
        if boxes.room.is_none()
            && (self.settings.memory_limit.is_some() || boxes.count() * (size + written) > FEW_RANGES)
        {
            let default = || default_memory() / self.seat.on_machine as u64;
            let (unit, workers) = (Frontier::bytes_per_node(size), self.bytes_of_workers(self.workers.len()));
            let mut bytes = unit;
            if self.cover.is_some() {
                // In the end each rank reports the boxes of all.
                bytes = (bytes + REPORT_COPIES * Frontier::bytes_per_node(written + 1)) * self.seat.ranks;
            }
            let left = |limit: u64| limit.saturating_sub(workers.saturating_sub(UNCOUNTED));
            let shares = self.cover.is_none() && Shelf::shares(size);
            boxes.room = Some(Room::new(
                self.settings.memory_limit.map_or_else(default, left) / bytes as u64,
                shares.then_some(unit),
            ));
        }
        let Some(room) = boxes.room else { return };
        let (ceiling, nodes) = (self.incumbent.ceiling(), self.nodes());
        // A purge visits every box, so it waits until that is little beside the work since the last.
        let affordable = nodes - room.purged.1 > boxes.count() as u64 / 256 || boxes.is_full();
        let [held, used] = [Frontier::bytes_held, Frontier::bytes].map(|bytes| boxes.total(bytes) as u64);
        let all = room.most as u64 * Frontier::bytes_per_node(size) as u64;
        let wasteful = held > all && held - used > all / 32;
        if wasteful || (boxes.vacancies() == 0 && ceiling < room.purged.0 && affordable) {
            let Boxes { open, stuck, accepted, .. } = &mut *boxes;
            [open, stuck, accepted].into_iter().for_each(|list| list.purge(ceiling));
            boxes.room = Some(Room { purged: (ceiling, nodes), ..room });
        }
    }
}

/// The memory limit where the user sets none.
pub fn default_memory() -> u64 {
    usable_memory(Path::new("/")).map_or(FALLBACK, |all| all / 2)
}

/// The least of the machine's memory and the limits on the process and its control groups, as Linux
/// shows them under `root`.
fn usable_memory(root: &Path) -> Option<u64> {
    let read = |path: &Path| std::fs::read_to_string(root.join(path)).unwrap_or_default();
    let number = |path: &Path, label: &str| {
        read(path).lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse::<u64>().ok())
    };
    let mut limits = vec![number(Path::new("proc/meminfo"), "MemTotal:").map(|kib| kib.saturating_mul(1024))];
    // A growing vector reserves up to twice the addresses that it uses.
    for label in ["Max address space", "Max data size"] {
        limits.push(number(Path::new("proc/self/limits"), label).map(|bytes| bytes / 2));
    }
    for line in read(Path::new("proc/self/cgroup")).lines() {
        let (base, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        let groups = Path::new(group.trim_start_matches('/')).ancestors();
        limits.extend(groups.map(|group| number(&Path::new(base).join(group).join(file), "")));
    }
    limits.into_iter().flatten().min()
}

#[cfg(test)]
mod tests {
    use super::usable_memory;

    #[test]
    fn the_least_limit_counts() {
        let root = std::env::temp_dir().join(format!("verimin-memory-{}", std::process::id()));
        let after = |path: &str, text: &str| {
            std::fs::create_dir_all(root.join(path).parent().unwrap()).unwrap();
            std::fs::write(root.join(path), text).unwrap();
            usable_memory(&root)
        };
        assert_eq!(after("proc/self/cgroup", "4:memory:/old\n0::/jobs/7\n"), None);
        assert_eq!(after("proc/meminfo", "MemTotal:   1000 kB\nMemFree: 1 kB\n"), Some(1_024_000));
        assert_eq!(after("sys/fs/cgroup/jobs/7/memory.max", "max\n"), Some(1_024_000));
        assert_eq!(after("sys/fs/cgroup/jobs/memory.max", "900000\n"), Some(900_000));
        assert_eq!(after("sys/fs/cgroup/memory/memory.limit_in_bytes", "800000\n"), Some(800_000));
        let limits = "Max data size  unlimited  unlimited  bytes\nMax address space  600000  unlimited  bytes\n";
        assert_eq!(after("proc/self/limits", limits), Some(300_000));
        std::fs::remove_dir_all(root).unwrap();
    }
}
