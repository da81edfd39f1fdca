//! Looks greedily for a sum of integers, with signs, that the vertex puts between two whole numbers
//! with too little variance: see [`Pairs`].

use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Pairs};
use crate::trusted::system::System;
use std::collections::BTreeSet;
use verimin_symbolic::order::Order;

/// The most variables in a sum. Its cut has an entry for each two of them.
const LONGEST: usize = 12;
/// A cut is derived if it is this deep. Triangles are left to the search for cycles.
const DEEP: f64 = 0.02;
const SHORTEST: usize = 4;
/// The operations of one round. The next goes on from where it stopped.
const BUDGET: u64 = 10_000_000;

pub struct Gaps {
    pairs: Pairs,
    /// For each variable, those that it has a product with, and the products' slots.
    neighbours: Vec<Vec<(usize, usize)>>,
    next: usize,
}

impl Gaps {
    pub fn new(system: &System) -> Gaps {
        let (pairs, mut neighbours) = (Pairs::new(system), vec![Vec::new(); system.variables()]);
        for (a, b, product) in pairs.iter() {
            neighbours[a].push((b, product));
            neighbours[b].push((a, product));
        }
        neighbours.iter_mut().for_each(|list| list.order());
        Gaps { pairs, neighbours, next: 0 }
    }

    /// Adds the cuts that the point of the slots violates, and returns the work spent.
    pub fn separate(&mut self, plan: &Plan, slots: &[Iv], point: &[f64], cuts: &mut Cuts) -> u64 {
        let (mut work, mut seen) = (0, BTreeSet::new());
        for _ in 0..self.neighbours.len() {
            self.next = (self.next + 1) % self.neighbours.len();
            if self.neighbours[self.next].len() + 1 >= SHORTEST && point[self.next].fract() != 0.0 && work < BUDGET {
                work += 30 * (LONGEST * self.neighbours[self.next].len()) as u64;
                if let Some((mut sum, s)) = self.grow(self.next, plan, slots, point) {
                    sum.order();
                    seen.insert(sum.clone()).then(|| self.pairs.add(cuts, &sum, s, slots));
                }
            }
        }
        work
    }

    /// Adds to a sum the variable that lowers its variance most, again and again, and returns the
    /// sum on the way whose cut is deepest.
    fn grow(&self, first: usize, plan: &Plan, slots: &[Iv], x: &[f64]) -> Option<(Vec<(usize, i8)>, i16)> {
        let own = |j: usize| (x[j] - slots[j].lo()) * (slots[j].hi() - x[j]);
        // Each variable that has a product with all of the sum, and its covariance with the sum.
        let mut candidates: Vec<(usize, f64)> = self.neighbours[first].iter().map(|&(j, _)| (j, 0.0)).collect();
        candidates.retain(|&(j, _)| own(j) > DEEP && own(j).is_finite());
        let (mut sum, mut mean, mut variance, mut best) = (vec![(first, 1_i8)], x[first], own(first), None);
        let mut deepest = DEEP;
        while sum.len() < LONGEST {
            let (last, sign) = sum[sum.len() - 1];
            candidates.retain_mut(|(j, covariance)| {
                let found = self.neighbours[last].binary_search_by_key(j, |entry| entry.0);
                let product = found.ok().map(|index| self.neighbours[last][index].1).filter(|&slot| plan.has(slot));
                product.map(|slot| *covariance += f64::from(sign) * (x[slot] - x[*j] * x[last])).is_some()
            });
            let change = |&(j, covariance): &(usize, f64)| own(j) - 2.0 * covariance.abs();
            let Some(chosen) = candidates.iter().min_by(|a, b| change(a).total_cmp(&change(b))) else { break };
            let sign = if chosen.1 > 0.0 { -1 } else { 1 };
            (mean, variance) = (mean + f64::from(sign) * x[chosen.0], variance + change(chosen));
            sum.push((chosen.0, sign));
            let fraction = mean - mean.floor();
            let depth = (fraction * (1.0 - fraction) - variance) / sum.len() as f64;
            if sum.len() >= SHORTEST && depth > deepest {
                (deepest, best) = (depth, Some((sum.len(), mean.floor() as i16)));
            }
        }
        best.map(|(length, s)| (sum[..length].to_vec(), s))
    }
}
