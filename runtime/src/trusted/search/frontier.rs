//! The open boxes, best first.

use super::shelf::Shelf;
use crate::trusted::arith::Iv;
use std::borrow::Cow;
use std::cmp::Ordering;
use std::collections::BinaryHeap;
use verimin_symbolic::order::Order;

/// A box, with a lower bound on the objective at its points that are still sought.
#[derive(Clone, Default)]
pub struct Node {
    /// The variables' intervals, then those of the sums that are branched on.
    pub ranges: Vec<Iv>,
    pub bound: f64,
    pub depth: u32,
}

struct Entry {
    bound: f64,
    depth: u32,
    place: u32,
}

impl Ord for Entry {
    /// The least bound is the greatest entry; among equal bounds, the deepest.
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound.total_cmp(&self.bound).then(self.depth.cmp(&other.depth))
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Entry {}

/// A priority queue of nodes of one size, under a stack for going depth first.
#[derive(Default)]
pub struct Frontier {
    heap: BinaryHeap<Entry>,
    /// Each with the least bound from the bottom up to it.
    stack: Vec<(Entry, f64)>,
    shelf: Shelf,
    vacant: Vec<u32>,
}

/// The bytes of a node besides its ranges.
const OVERHEAD: usize = size_of::<Entry>() + size_of::<u32>();

impl Frontier {
    /// The bytes that a node of this many ranges takes, at the most.
    pub fn bytes_per_node(size: usize) -> usize {
        Shelf::most_bytes(size) + OVERHEAD
    }

    pub fn len(&self) -> usize {
        self.heap.len() + self.stack.len()
    }

    /// The bytes that the nodes take.
    pub fn bytes(&self) -> usize {
        self.shelf.bytes(self.len(), false) + OVERHEAD * self.len()
    }

    /// The same, with the storage that a purge would give back.
    pub fn bytes_held(&self) -> usize {
        let places = self.len() + self.vacant.len();
        self.shelf.bytes(places, true) + OVERHEAD * places
    }

    /// Whether the stack holds a node.
    pub fn is_deep(&self) -> bool {
        !self.stack.is_empty()
    }

    /// The nodes on the stack.
    pub fn height(&self) -> usize {
        self.stack.len()
    }

    /// Moves the nodes above this height from the stack to the queue.
    pub fn unstack(&mut self, height: usize) {
        self.heap.extend(self.stack.drain(height.min(self.stack.len())..).map(|stacked| stacked.0));
    }

    /// Puts the best of the nodes above this height on top of the stack.
    pub fn raise_best(&mut self, height: usize) {
        if let Some(best) = (height..self.stack.len()).max_by_key(|&index| &self.stack[index].0) {
            self.stack[best..].rotate_left(1);
            self.restack(best);
        }
    }

    /// Moves up to `count` nodes of the queue to the stack: the least deep of those whose ranges and bound
    /// are `eligible`, and the least deep of all on top.
    pub fn stack_shallowest(&mut self, count: usize, eligible: impl Fn(&[Iv], f64) -> bool) {
        let (mut entries, mut chosen) = (std::mem::take(&mut self.heap).into_vec(), Vec::new());
        entries.order_by(|a, b| b.depth.cmp(&a.depth).then(a.cmp(b)));
        while chosen.len() < count
            && let Some(entry) = entries.pop()
        {
            if eligible(&self.shelf.get(entry.place), entry.bound) {
                chosen.push((entry, 0.0));
            } else {
                self.heap.push(entry);
            }
        }
        self.heap.extend(entries);
        self.stack.extend(chosen.into_iter().rev());
        self.restack(0);
    }

    /// The least bound, or infinity when there is no node.
    pub fn bound(&self) -> f64 {
        let best = self.heap.peek().map_or(f64::INFINITY, |entry| entry.bound);
        self.stack.last().map_or(best, |top| best.min(top.1))
    }

    /// The ranges, the bound and the depth of each node, in no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Cow<'_, [Iv]>, f64, u32)> {
        let entries = self.heap.iter().chain(self.stack.iter().map(|stacked| &stacked.0));
        entries.map(|entry| (self.shelf.get(entry.place), entry.bound, entry.depth))
    }

    /// A copy of each node, in no particular order.
    pub fn nodes(&self) -> impl Iterator<Item = Node> + '_ {
        self.iter().map(|(ranges, bound, depth)| Node { ranges: ranges.into_owned(), bound, depth })
    }

    fn store(&mut self, node: &Node) -> Entry {
        let place = self.vacant.pop().unwrap_or(self.len() as u32);
        self.shelf.put(place, &node.ranges);
        Entry { bound: node.bound, depth: node.depth, place }
    }

    pub fn push(&mut self, node: &Node) {
        let entry = self.store(node);
        self.heap.push(entry);
    }

    /// Adds a node that is to be taken before all that are here, whatever its bound.
    pub fn stack(&mut self, node: &Node) {
        let (entry, least) = (self.store(node), self.stack.last().map_or(node.bound, |top| node.bound.min(top.1)));
        self.stack.push((entry, least));
    }

    /// Moves the top of the stack into `node`, or else the best node, and says whether there was one.
    pub fn pop(&mut self, node: &mut Node) -> bool {
        let next = self.stack.pop().map(|top| top.0).or_else(|| self.heap.pop());
        next.map(|entry| self.take(&entry, node)).is_some()
    }

    /// Moves a node below `ceiling` that is not needed soon into `node`, and says whether there was
    /// one: the best of the queue, or else the bottom of the stack.
    pub fn spare(&mut self, node: &mut Node, ceiling: f64) -> bool {
        let next = if self.heap.peek().is_some_and(|best| best.bound < ceiling) {
            self.heap.pop()
        } else {
            let lowest = self.stack.iter().position(|stacked| stacked.0.bound < ceiling);
            let entry = lowest.map(|index| self.stack.remove(index).0);
            self.restack(0);
            entry
        };
        next.map(|entry| self.take(&entry, node)).is_some()
    }

    fn take(&mut self, entry: &Entry, node: &mut Node) {
        self.shelf.get(entry.place)[..].clone_into(&mut node.ranges);
        self.shelf.release(entry.place);
        (node.bound, node.depth) = (entry.bound, entry.depth);
        self.vacant.push(entry.place);
    }

    /// Works out the least bounds again, from this height up.
    fn restack(&mut self, height: usize) {
        let mut least = self.stack[..height].last().map_or(f64::INFINITY, |below| below.1);
        for stacked in &mut self.stack[height..] {
            least = least.min(stacked.0.bound);
            stacked.1 = least;
        }
    }

    /// Drops the nodes at or above `ceiling`, and gives back all storage that the others do not need.
    pub fn purge(&mut self, ceiling: f64) {
        let mut entries = std::mem::take(&mut self.heap).into_vec();
        let mut keep = |entry: &Entry| {
            if entry.bound >= ceiling {
                self.shelf.release(entry.place);
                self.vacant.push(entry.place);
            }
            entry.bound < ceiling
        };
        entries.retain(&mut keep);
        self.stack.retain(|stacked| keep(&stacked.0));
        let count = entries.len() + self.stack.len();
        let holes = std::mem::take(&mut self.vacant).into_iter().filter(|&place| (place as usize) < count);
        let all = entries.iter_mut().chain(self.stack.iter_mut().map(|stacked| &mut stacked.0));
        for (entry, hole) in all.filter(|entry| entry.place as usize >= count).zip(holes) {
            self.shelf.shift(std::mem::replace(&mut entry.place, hole), hole);
        }
        self.shelf.keep(count);
        entries.shrink_to_fit();
        self.heap = entries.into();
        self.restack(0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng, rngs::SmallRng};

    #[test]
    fn no_operation_loses_or_mixes_up_a_node() {
        exercise(|bound| vec![Iv::point(bound); 3]);
        // Pieces that are a node's own, that a few nodes share, that all do, and that differ in the sign of a zero.
        let value = |bound: f64, j: usize| match j {
            0 => bound,
            40 | 140 => (8.0 * bound).floor(),
            70 => 0.0_f64.copysign(bound - 0.5),
            _ => 1.0,
        };
        exercise(|bound| (0..141).map(|j| Iv::new(value(bound, j), 9.0)).collect());
    }

    #[test]
    fn a_large_node_takes_little_more_than_what_has_changed() {
        let mut node = Node { ranges: (0..1000).map(|j| Iv::new(0.0, f64::from(j))).collect(), bound: 0.0, depth: 0 };
        let mut frontier = Frontier::default();
        for j in 0..500 {
            node.ranges[j * 37 % 1000] = Iv::point(j as f64);
            frontier.push(&node);
        }
        assert!(frontier.bytes() < 500 * 700, "{}", frontier.bytes());
        while frontier.pop(&mut node) {}
        assert_eq!(frontier.bytes(), 0);
    }

    /// Does all that can be done to a frontier, with nodes whose ranges follow from their bounds.
    fn exercise(ranges_of: impl Fn(f64) -> Vec<Iv>) {
        let bits =
            |ranges: &[Iv]| Vec::from_iter(ranges.iter().map(|range| [range.lo(), range.hi()].map(f64::to_bits)));
        let mut random = SmallRng::seed_from_u64(1);
        let (mut frontier, mut held, mut node) = (Frontier::default(), Vec::<f64>::new(), Node::default());
        for _ in 0..20_000 {
            let (bound, choice) = (random.random::<f64>(), random.random_range(0..100));
            let new = Node { ranges: ranges_of(bound), bound, depth: 0 };
            match choice {
                0..40 => frontier.push(&new),
                40..60 => frontier.stack(&new),
                60 => frontier.unstack(frontier.height() / 2),
                61 => frontier.stack_shallowest(5, |ranges, own| ranges[0].lo() == own && own < bound),
                62 => frontier.raise_best(frontier.height() / 3),
                63..99 => {
                    if if choice < 85 { frontier.pop(&mut node) } else { frontier.spare(&mut node, bound) } {
                        assert_eq!(bits(&node.ranges), bits(&ranges_of(node.bound)));
                        held.swap_remove(held.iter().position(|&bound| bound == node.bound).unwrap());
                    }
                }
                _ => {
                    frontier.purge(bound);
                    held.retain(|&other| other < bound);
                    assert_eq!(frontier.bytes_held(), frontier.bytes());
                }
            }
            held.extend((choice < 60).then_some(bound));
            assert_eq!(frontier.len(), held.len());
            assert_eq!(frontier.bound(), held.iter().copied().fold(f64::INFINITY, f64::min));
        }
    }
}
