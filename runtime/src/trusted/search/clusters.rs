//! Groups boxes that touch, or that are near each other, through a tree of hulls.
//!
//! Every grouping puts each box in exactly one group, however early it is stopped. That is all that
//! a cover needs of it: stopping only gives fewer and larger groups.

use crate::trusted::arith::Iv;
use verimin_symbolic::order::Order;

/// The boxes in a leaf of the tree. Fewer would take more hulls than boxes, and more would prune less.
const LEAF: usize = 8;
/// The boxes that a group's axis is chosen from. More would cost as much as the cut itself.
const SAMPLE: usize = 8;
/// The ranges that are handled between two looks at the clock, roughly.
const STRIDE: usize = 1 << 14;

/// The smallest box that contains all of these. There must be one at least.
pub fn hull<'b>(mut boxes: impl Iterator<Item = &'b [Iv]>) -> Vec<Iv> {
    let mut hull = boxes.next().expect("a hull is of one box or more").to_vec();
    boxes.for_each(|other| extend(&mut hull, other));
    hull
}

fn extend(hull: &mut [Iv], other: &[Iv]) {
    hull.iter_mut().zip(other).for_each(|(range, &other)| *range = range.hull(other));
}

/// Whether two boxes have a point in common.
pub fn touch(a: &[Iv], b: &[Iv]) -> bool {
    a.iter().zip(b).all(|(a, &b)| a.meet(b).is_some())
}

/// Asks whether to stop only after some work, so that a small job is never stopped.
struct Watch<'s> {
    stop: &'s dyn Fn() -> bool,
    work: usize,
}

impl Watch<'_> {
    /// Counts some work. `None` means stop.
    fn spend(&mut self, ranges: usize) -> Option<()> {
        self.work += ranges + 1;
        (self.work < STRIDE || (std::mem::take(&mut self.work) > 0 && !(self.stop)())).then_some(())
    }
}

/// The axis along which a group's boxes lie farthest apart, beside their own widths.
fn best_axis(boxes: &[&[Iv]], group: &[usize]) -> Option<usize> {
    let sample = || group.iter().step_by(group.len().div_ceil(SAMPLE)).map(|&member| boxes[member]);
    let spread = |j: usize| {
        let (mut least, mut most, mut widths) = (f64::INFINITY, f64::NEG_INFINITY, f64::MIN_POSITIVE);
        for range in sample().map(|ranges| ranges[j]) {
            (least, most) = (least.min(range.mid()), most.max(range.mid()));
            widths += range.span().min(1e300);
        }
        let span = (most - least).min(1e300);
        // The second factor decides between axes along which the boxes are points, as integers are.
        span / (span + widths) * span.sqrt().sqrt()
    };
    (0..boxes[0].len()).map(|j| (j, spread(j))).max_by(|a, b| a.1.total_cmp(&b.1)).map(|best| best.0)
}

/// Orders the boxes so that each run of `size` of them lies together, as does each run of twice or
/// four times as many, and so on. `size` is a power of two. If stopped, only the longer runs do.
fn arrange(boxes: &[&[Iv]], order: &mut [usize], size: usize, watch: &mut Watch) -> Option<()> {
    let (mut half, mut keyed) = (order.len().next_power_of_two() / 2, Vec::new());
    while half >= size {
        for group in order.chunks_mut(2 * half).filter(|group| group.len() > half) {
            watch.spend(group.len() + SAMPLE * boxes[0].len())?;
            let Some(axis) = best_axis(boxes, group) else { return Some(()) };
            keyed.clear();
            keyed.extend(group.iter().map(|&member| (boxes[member][axis].mid(), member)));
            keyed.select_nth_unstable_by(half, |a, b| a.0.total_cmp(&b.0));
            group.iter_mut().zip(&keyed).for_each(|(member, entry)| *member = entry.1);
        }
        half /= 2;
    }
    Some(())
}

/// The places of the boxes, in at most `most` groups of neighbours. `most` must not be 0.
pub fn gather(boxes: &[&[Iv]], most: usize, stop: &dyn Fn() -> bool) -> Vec<Vec<usize>> {
    let (mut order, size) = ((0..boxes.len()).collect::<Vec<_>>(), boxes.len().div_ceil(most).next_power_of_two());
    arrange(boxes, &mut order, size, &mut Watch { stop, work: 0 });
    order.chunks(size).map(<[usize]>::to_vec).collect()
}

/// The boxes that are in no cluster yet. Branch 1 is the root, and branch `k` has the halves `2k` and `2k + 1`.
///
/// A box leaves the tree when it is first found, and the hulls shrink to the rest. So the cost does
/// not grow with the number of pairs that touch, which in many dimensions is nearly all of them.
struct Tree<'b> {
    boxes: &'b [&'b [Iv]],
    /// The members of each leaf in turn, those that are still in the tree first.
    order: Vec<usize>,
    leaves: usize,
    /// For each branch, the number of boxes under it, and their hull if there are any.
    counts: Vec<usize>,
    hulls: Vec<Iv>,
    dimension: usize,
    /// The branches that were visited since this was last reset.
    visits: usize,
}

impl<'b> Tree<'b> {
    fn new(boxes: &'b [&'b [Iv]], watch: &mut Watch) -> Option<Self> {
        let mut order: Vec<usize> = (0..boxes.len()).collect();
        arrange(boxes, &mut order, LEAF, watch)?;
        let (leaves, dimension) = (boxes.len().div_ceil(LEAF).next_power_of_two(), boxes.first()?.len());
        let (mut counts, hulls) = (vec![0; 2 * leaves], vec![Iv::ZERO; 2 * leaves * dimension]);
        counts[leaves..].iter_mut().zip(order.chunks(LEAF)).for_each(|(count, members)| *count = members.len());
        let mut tree = Tree { boxes, order, leaves, counts, hulls, dimension, visits: 0 };
        for branch in (1..2 * leaves).rev() {
            watch.spend(LEAF * dimension)?;
            tree.refit(branch);
        }
        Some(tree)
    }

    /// Makes a branch's count and hull those of what is left under it.
    fn refit(&mut self, branch: usize) {
        fn fit<'r>(hull: &mut [Iv], mut parts: impl Iterator<Item = &'r [Iv]>) {
            if let Some(first) = parts.next() {
                hull.copy_from_slice(first);
                parts.for_each(|part| extend(hull, part));
            }
        }
        let n = self.dimension;
        let (hull, later) = self.hulls[branch * n..].split_at_mut(n);
        if let Some(leaf) = branch.checked_sub(self.leaves) {
            let members = self.order.iter().skip(leaf * LEAF).take(self.counts[branch]);
            fit(hull, members.map(|&member| self.boxes[member]));
        } else {
            self.counts[branch] = self.counts[2 * branch] + self.counts[2 * branch + 1];
            let halves = [2 * branch, 2 * branch + 1].into_iter().filter(|&half| self.counts[half] > 0);
            fit(hull, halves.map(|half| &later[(half - branch - 1) * n..][..n]));
        }
    }

    /// Moves the boxes under a branch that touch `x` to `found`.
    fn take(&mut self, branch: usize, x: &[Iv], found: &mut Vec<usize>) {
        self.visits += 1;
        if self.counts[branch] == 0 || !touch(&self.hulls[branch * self.dimension..], x) {
            return;
        }
        let known = found.len();
        if let Some(leaf) = branch.checked_sub(self.leaves) {
            let (members, count) = (&mut self.order[leaf * LEAF..], &mut self.counts[branch]);
            for place in (0..*count).rev() {
                if touch(self.boxes[members[place]], x) {
                    found.push(members[place]);
                    *count -= 1;
                    members.swap(place, *count);
                }
            }
        } else {
            self.take(2 * branch, x, found);
            self.take(2 * branch + 1, x, found);
        }
        if found.len() > known {
            self.refit(branch);
        }
    }
}

/// The places of the boxes in each connected part of their union. If stopped, the parts that were
/// not finished form one.
pub fn connect(boxes: &[&[Iv]], stop: &dyn Fn() -> bool) -> Vec<Vec<usize>> {
    let (mut watch, mut parts, mut placed) = (Watch { stop, work: 0 }, Vec::new(), vec![false; boxes.len()]);
    let mut flood = || {
        let (mut tree, mut waiting) = (Tree::new(boxes, &mut watch)?, Vec::new());
        for seed in 0..boxes.len() {
            if placed[seed] {
                continue;
            }
            let mut members = Vec::new();
            tree.take(1, boxes[seed], &mut waiting);
            while let Some(member) = waiting.pop() {
                members.push(member);
                tree.take(1, boxes[member], &mut waiting);
                watch.spend(std::mem::take(&mut tree.visits) * tree.dimension)?;
            }
            members.order();
            members.iter().for_each(|&member| placed[member] = true);
            parts.push(members);
        }
        Some(())
    };
    flood();
    let rest: Vec<usize> = (0..boxes.len()).filter(|&member| !placed[member]).collect();
    parts.extend((!rest.is_empty()).then_some(rest));
    parts
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng, rngs::SmallRng};
    use std::cell::Cell;

    /// Cubes with whole corners, so that many touch in a face only.
    fn cubes(count: usize, dimension: usize, room: u32) -> Vec<Vec<Iv>> {
        let mut random = SmallRng::seed_from_u64(3);
        let mut side = || {
            let at = random.random_range(0..room);
            Iv::new(at.into(), (at + random.random_range(1..3)).into())
        };
        (0..count).map(|_| (0..dimension).map(|_| side()).collect()).collect()
    }

    fn views(boxes: &[Vec<Iv>]) -> Vec<&[Iv]> {
        boxes.iter().map(Vec::as_slice).collect()
    }

    #[test]
    fn the_tree_finds_the_groups_that_all_pairs_give() {
        for (count, dimension, room) in [(0, 2, 9), (9, 0, 9), (70, 1, 200), (400, 2, 60), (513, 5, 12), (300, 12, 5)] {
            let boxes = cubes(count, dimension, room);
            let mut labels: Vec<usize> = (0..count).collect();
            for (a, b) in (0..count).flat_map(|a| (0..a).map(move |b| (a, b))) {
                let (from, to) = (labels[a], labels[b]);
                if touch(&boxes[a], &boxes[b]) {
                    labels.iter_mut().filter(|label| **label == from).for_each(|label| *label = to);
                }
            }
            let parts = connect(&views(&boxes), &|| false);
            assert!(count < 10 || (10..count).contains(&parts.len()), "{} parts of {count}", parts.len());
            assert_eq!(parts.iter().map(Vec::len).sum::<usize>(), count);
            for part in parts {
                assert_eq!(part, (0..count).filter(|&other| labels[other] == labels[part[0]]).collect::<Vec<_>>());
            }
        }
    }

    #[test]
    fn stopping_at_any_time_loses_no_box() {
        let boxes = cubes(5000, 3, 70);
        let (exact, mut counts) = (connect(&views(&boxes), &|| false).len(), Vec::new());
        for allowed in [0, 1, 5, 15, 30, 1000] {
            let looks = Cell::new(0);
            let stop = || looks.replace(looks.get() + 1) >= allowed;
            let (parts, groups) = (connect(&views(&boxes), &stop), gather(&views(&boxes), 100, &stop));
            assert!(groups.len() <= 100);
            counts.push(parts.len());
            for mut members in [parts.concat(), groups.concat()] {
                members.sort_unstable();
                assert!(members.into_iter().eq(0..boxes.len()));
            }
        }
        assert!(counts.is_sorted() && counts[0] == 1 && counts[5] == exact, "{counts:?}");
    }

    #[test]
    fn the_work_does_not_grow_with_the_pairs_that_touch() {
        // Some 20 million of these pairs touch, a thousand for each box.
        let (boxes, looks) = (cubes(20_000, 12, 4), Cell::new(0));
        assert_eq!(connect(&views(&boxes), &|| looks.replace(looks.get() + 1) == usize::MAX).len(), 1);
        assert!(looks.get() * STRIDE < 50 * 12 * boxes.len(), "{}", looks.get());
    }
}
