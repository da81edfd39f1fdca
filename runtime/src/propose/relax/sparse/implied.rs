//! Looks for violated cuts among the results of probing: implied bounds, and cliques.

use super::FRACTIONAL;
use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Implications, Literal};
use std::collections::BTreeMap;
use verimin_symbolic::order::Order;

/// A cut is derived if the vertex misses it by this share of its range.
const VIOLATED: f64 = 1e-3;
/// A range this narrow, relative to its size, is a single value but for rounding.
const THIN: f64 = 1e-9;
/// The most literals of a clique: each is checked against all the others.
const LARGEST_CLIQUE: usize = 100;

fn literals(variable: usize) -> [Literal; 2] {
    [false, true].map(|high| Literal { variable, high })
}

/// For each slot that some literal fixes, the first such literal.
pub fn switches(implications: &Implications) -> BTreeMap<usize, Literal> {
    let mut switches = BTreeMap::new();
    for literal in implications.variables().flat_map(|(variable, _)| literals(variable)) {
        for &(slot, range) in implications.implied(literal) {
            if slot != literal.variable && range.width() <= THIN * (1.0 + range.mig()) {
                switches.entry(slot).or_insert(literal);
            }
        }
    }
    switches
}

/// Adds the cuts that the point of the slots violates, and returns the work spent.
pub fn separate(implications: &Implications, plan: &Plan, slots: &[Iv], point: &[f64], cuts: &mut Cuts) -> u64 {
    let truth = |literal: Literal| {
        let above = point[literal.variable] - implications.low(literal.variable).unwrap_or(0.0);
        if literal.high { above } else { 1.0 - above }
    };
    let (mut work, mut range, mut covered) = (0, Cuts::default(), Vec::new());
    // The most violated bound of each side of each slot: the violation and the variable.
    let mut best = BTreeMap::<(usize, bool), (f64, usize)>::new();
    for literal in implications.variables().flat_map(|(variable, _)| literals(variable)) {
        let (share, other) = (truth(literal), Literal { high: !literal.high, ..literal });
        if !(FRACTIONAL..1.0 - FRACTIONAL).contains(&share) {
            continue;
        }
        for &(slot, part) in implications.implied(literal).iter().filter(|entry| plan.has(entry.0)) {
            let rest = implications.range(other, slot).meet(slots[slot]).unwrap_or(slots[slot]);
            let mix = |own: f64, others: f64| share * own + (1.0 - share) * others;
            let sides =
                [(true, mix(part.lo(), rest.lo()) - point[slot]), (false, point[slot] - mix(part.hi(), rest.hi()))];
            for (below, violation) in sides {
                if violation > VIOLATED * slots[slot].width().min(1.0 + point[slot].abs()) {
                    let entry = best.entry((slot, below)).or_insert((0.0, 0));
                    *entry = if violation > entry.0 { (violation, literal.variable) } else { *entry };
                }
            }
        }
        work += 30 * implications.implied(literal).len() as u64;
        if !covered.contains(&literal) {
            let clique = grow_clique(implications, literal, &truth, &mut work);
            if clique.len() > 2 && clique.iter().copied().map(truth).sum::<f64>() > 1.0 + VIOLATED {
                implications.add_clique(cuts, &clique);
                covered.extend(clique.into_iter().take(2));
            }
        }
    }
    for ((slot, below), (_, variable)) in best {
        range.clear();
        range.add_range(slot, slots[slot]);
        (range.len() > 0).then(|| implications.add_lifted(cuts, range.get(0), below, variable));
    }
    work
}

/// A clique about a literal, from the literals that it excludes, the truest first.
fn grow_clique(
    implications: &Implications,
    first: Literal,
    truth: &impl Fn(Literal) -> f64,
    work: &mut u64,
) -> Vec<Literal> {
    let excluded = implications
        .implied(first)
        .iter()
        .filter_map(|&(variable, range)| Some(Literal { variable, high: range.contains(implications.low(variable)?) }));
    let mut candidates: Vec<(f64, Literal)> = excluded.map(|literal| (truth(literal), literal)).collect();
    if truth(first) + candidates.iter().map(|entry| entry.0).sum::<f64>() <= 1.0 + VIOLATED {
        return Vec::new();
    }
    candidates.order_by(|a, b| b.0.total_cmp(&a.0));
    let (mut clique, mut total) = (vec![first], truth(first));
    for (share, candidate) in candidates {
        if clique.len() == LARGEST_CLIQUE || (share < FRACTIONAL && total <= 1.0 + VIOLATED) {
            break;
        }
        *work += 100 * clique.len() as u64;
        if clique.iter().all(|&member| implications.conflict(member, candidate)) {
            clique.push(candidate);
            total += share;
        }
    }
    clique
}
