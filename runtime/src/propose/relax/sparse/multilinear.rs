//! Looks for violated facets of the convex hull of a product of three or more factors, together with
//! all the other products of those factors. McCormick's cuts, two factors at a time, are far weaker.

use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Monomials};
use crate::trusted::system::System;
use std::collections::{BTreeMap, BTreeSet};
use verimin_lp::{Ending, Lp};
use verimin_symbolic::order::{Order, gathered};
use verimin_symbolic::tape::{Binary, Step};

/// The most factors of a group. Its linear program has a row for each corner.
const MOST_FACTORS: usize = 6;
/// A facet is derived if the vertex misses it by this much, with each member scaled to a width of 1.
const VIOLATED: f64 = 1e-2;
/// The operations of one round. The next goes on from where it stopped.
const BUDGET: u64 = 20_000_000;

#[derive(Default)]
pub struct Multilinear {
    /// Found when first needed.
    groups: Option<Vec<Monomials>>,
    next: usize,
}

/// A group for each set of factors that is some product's and is part of no other's.
fn groups(system: &System, plan: &Plan) -> Vec<Monomials> {
    // Each product's factors, and for each factor the products that have it first.
    let (mut factors, mut led) = (BTreeMap::<usize, Vec<usize>>::new(), BTreeMap::<usize, Vec<usize>>::new());
    for &(slot, _) in &plan.nonlinear {
        let Some(Step::Binary(Binary::Mul, a, b)) = system.step(slot) else { continue };
        let of = |operand: u32| factors.get(&(operand as usize)).cloned().unwrap_or(vec![operand as usize]);
        let mut all = [of(a), of(b)].concat();
        all.order();
        if all.len() <= MOST_FACTORS && all.windows(2).all(|pair| pair[0] != pair[1]) {
            led.entry(all[0]).or_default().push(slot);
            factors.insert(slot, all);
        }
    }
    let mut long: Vec<usize> = factors.keys().copied().filter(|slot| factors[slot].len() > 2).collect();
    long.order_by_key(|slot| std::cmp::Reverse(factors[slot].len()));
    let (mut covered, mut groups) = (BTreeSet::new(), Vec::new());
    for slot in long {
        if !covered.contains(&slot) {
            let set = &factors[&slot];
            let near = set.iter().filter_map(|factor| led.get(factor)).flatten().copied();
            let within: BTreeSet<usize> =
                gathered(near.filter(|other| factors[other].iter().all(|factor| set.contains(factor))));
            groups.extend(Monomials::new(system, set, within.iter().copied()));
            covered.extend(within);
        }
    }
    groups
}

impl Multilinear {
    /// Adds the cuts that the point of the slots violates, and returns the work spent.
    pub fn separate(&mut self, system: &System, plan: &Plan, slots: &[Iv], point: &[f64], cuts: &mut Cuts) -> u64 {
        let (groups, mut work) = (self.groups.get_or_insert_with(|| groups(system, plan)), 0);
        for _ in 0..groups.len() {
            self.next = (self.next + 1) % groups.len();
            work += deepest(&groups[self.next], slots, point, cuts);
            if work > BUDGET {
                break;
            }
        }
        work
    }
}

/// Finds the weights, each within 1 in size, for which the point falls furthest below every corner.
fn deepest(group: &Monomials, slots: &[Iv], point: &[f64], cuts: &mut Cuts) -> u64 {
    let count = group.slots().len();
    let is_inside = |slot: usize| {
        (point[slot] - slots[slot].lo()).min(slots[slot].hi() - point[slot]) > VIOLATED * slots[slot].width()
    };
    if !group.slots().all(|slot| slots[slot].is_bounded()) || group.slots().filter(|&slot| is_inside(slot)).count() < 2
    {
        return 10 * count as u64;
    }
    let scale = |slot: usize| if slots[slot].is_point() { 0.0 } else { 1.0 / slots[slot].width() };
    let mut lp = Lp::new(count + 1);
    (0..count).for_each(|column| lp.set_bounds(column, -1.0, 1.0));
    lp.set_bounds(count, 0.0, count as f64);
    lp.set_cost(count, -1.0);
    for corner in 0..group.corners() {
        let steps =
            group.at_corner(corner, slots).zip(group.slots()).map(|(at, slot)| (at.mid() - point[slot]) * scale(slot));
        let entries: Vec<(u32, f64)> = (0..).zip(steps.chain([-1.0])).filter(|entry| entry.1 != 0.0).collect();
        lp.add_row(&entries, 0.0, f64::INFINITY);
    }
    if lp.solve(-VIOLATED, BUDGET) == Ending::Optimal && lp.values()[count] > VIOLATED {
        let tidy = |weight: f64| if weight.abs() < f64::EPSILON.sqrt() { 0.0 } else { weight };
        let weights: Vec<f64> =
            lp.values().iter().zip(group.slots()).map(|(&weight, slot)| tidy(weight) * scale(slot)).collect();
        group.add(cuts, &weights, slots);
    }
    lp.work() + 40 * u64::from(group.corners()) * count as u64 + 5000
}
