//! Looks for violated odd-cycle cuts, as shortest paths in two copies of the graph of products.

use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::Cuts;
use crate::trusted::system::System;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};
use verimin_symbolic::order::Order;
use verimin_symbolic::tape::{Binary, Step};

/// A cycle is violated if it is shorter than 1. One longer than this is not worth a row.
const LONGEST: f64 = 0.98;
/// What each edge adds to a path, so that of two equal cycles the one with fewer edges wins.
const PER_EDGE: f64 = 1e-3;
/// The most edges that one round looks at. The next goes on from where it stopped.
const BUDGET: u64 = 3_000_000;

/// The graph whose nodes are factors and whose edges are their products.
pub struct Cycles {
    /// Each node's slot, and its neighbours with their products' slots.
    nodes: Vec<(usize, Vec<(usize, usize)>)>,
    next: usize,
}

impl Cycles {
    pub fn new(system: &System) -> Cycles {
        let (mut places, mut nodes) = (BTreeMap::new(), Vec::<(usize, Vec<_>)>::new());
        for (&step, product) in system.tape.steps.iter().zip(system.variables()..) {
            let Step::Binary(Binary::Mul, a, b) = step else { continue };
            let [a, b] = [a, b].map(|slot| {
                *places.entry(slot).or_insert_with(|| {
                    nodes.push((slot as usize, Vec::new()));
                    nodes.len() - 1
                })
            });
            nodes[a].1.push((b, product));
            nodes[b].1.push((a, product));
        }
        Cycles { nodes, next: 0 }
    }

    /// Adds the cuts that the point of the slots violates, and returns the work spent.
    pub fn separate(&mut self, system: &System, plan: &Plan, slots: &[Iv], point: &[f64], cuts: &mut Cuts) -> u64 {
        // For each node's edges, how far the two factors differ.
        let differ = |a: usize, b: usize, product: usize| {
            let ((x, s), (y, t)) = ((point[a], slots[a]), (point[b], slots[b]));
            let both = (point[product] - s.lo() * y - t.lo() * x + s.lo() * t.lo()) / (s.width() * t.width());
            let z = (x - s.lo()) / s.width() + (y - t.lo()) / t.width() - 2.0 * both;
            if plan.has(product) && s.is_bounded() && t.is_bounded() { z.clamp(0.0, 1.0) } else { f64::NAN }
        };
        let weigh = |(slot, edges): &(usize, Vec<(usize, usize)>)| {
            edges.iter().map(|&(other, product)| differ(*slot, self.nodes[other].0, product)).collect()
        };
        let weights: Vec<Vec<f64>> = self.nodes.iter().map(weigh).collect();
        let (mut looked, mut seen) = (0, BTreeSet::new());
        let (mut reached, mut heap) = (Vec::new(), BinaryHeap::new());
        for _ in 0..self.nodes.len() {
            let start = self.next;
            self.next = (start + 1) % self.nodes.len();
            let (slot, edges) = &self.nodes[start];
            let inside = (point[*slot] - slots[*slot].lo()).min(slots[*slot].hi() - point[*slot]);
            if edges.len() < 2 || inside <= PER_EDGE * slots[*slot].width() {
                continue;
            }
            // A state is a node and a parity. It has its distance, the state before and the product between.
            reached.clear();
            reached.resize(2 * self.nodes.len(), (LONGEST, 0, 0));
            heap.clear();
            heap.push(Reverse((0, 2 * start)));
            reached[2 * start].0 = 0.0;
            while let Some(Reverse((bits, state))) = heap.pop().filter(|top| top.0.1 != 2 * start + 1) {
                let distance = f64::from_bits(bits);
                if distance > reached[state].0 {
                    continue;
                }
                for (&(other, product), &z) in self.nodes[state / 2].1.iter().zip(&weights[state / 2]) {
                    for (next, length) in [(2 * other + state % 2, z), (2 * other + 1 - state % 2, 1.0 - z)] {
                        if distance + length + PER_EDGE < reached[next].0 {
                            reached[next] = (distance + length + PER_EDGE, state, product);
                            heap.push(Reverse((reached[next].0.to_bits(), next)));
                        }
                    }
                }
                looked += self.nodes[state / 2].1.len() as u64 + 10;
            }
            looked += self.nodes.len() as u64 / 4;
            let (mut state, mut cycle) = (2 * start + 1, Vec::new());
            while reached[state].0 < LONGEST && state != 2 * start {
                let (_, before, product) = reached[state];
                cycle.push((product, before % 2 != state % 2));
                state = before;
            }
            cycle.order();
            if cycle.len() > 2 && seen.insert(cycle.clone()) {
                cuts.add_cycle(system, &cycle, slots);
            }
            if looked > BUDGET {
                break;
            }
        }
        5 * looked + 20 * weights.iter().map(|edges| edges.len() as u64).sum::<u64>()
    }
}
