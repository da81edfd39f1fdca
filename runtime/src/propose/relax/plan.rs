//! The shape of a problem's linear relaxation, which is the same for every box.
//!
//! Each variable and each nonlinear step is a column. A sum is a linear form of them, or in a sparse
//! plan a column too if writing it out would repeat it.

use super::sides::{convex_cone, needs};
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Product, Sides, is_bowed};
use crate::trusted::system::System;
use std::collections::{BTreeMap, BTreeSet};
use verimin_symbolic::order::gathered;
use verimin_symbolic::presolve::Curvature;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// A dense tableau has all its rows from the start, so it gets only this many products of constraints.
const DENSE_PRODUCTS: usize = 400;
/// A sparse program adds them as they are violated, but looks at each in every round.
const SPARSE_PRODUCTS: usize = 5000;
/// A sum of up to this many columns is written out wherever it is read.
const SHORT: usize = 2;

/// A sum that is a column: its slot, and the constant and the entries that it equals.
pub type Definition = (usize, f64, Vec<(u32, f64)>);

pub struct Plan {
    /// The slot of each column.
    pub columns: Vec<usize>,
    /// The nonlinear steps' slots, and the sides that their envelopes need.
    pub nonlinear: Vec<(usize, Sides)>,
    /// The steps `a² / s` that tangent planes bound in place of an envelope: the slot, `a` and `s`.
    pub cones: Vec<[usize; 3]>,
    /// For each slot, the sides that matter: none for one that is left out.
    pub sides: Vec<Sides>,
    /// The slots that are linear forms, ascending.
    pub sums: Vec<usize>,
    pub definitions: Vec<Definition>,
    /// The sums whose intervals are rows.
    pub ranges: Vec<usize>,
    /// The slots whose two forms are both relaxed.
    pub links: Vec<usize>,
    pub products: Vec<Product>,
    /// The convex or concave functions whose tangent planes say more than their steps' envelopes.
    pub curved: Vec<(usize, Curvature)>,
    /// Each slot's constant, and where its entries end.
    forms: Vec<(f64, u32)>,
    entries: Vec<(u32, f64)>,
}

impl Plan {
    /// The plan for a dense tableau, unless it would have more than `most` columns.
    pub fn dense(system: &System, most: usize) -> Option<Plan> {
        (system.variables() <= most).then(|| Plan::new(system, None, most)).flatten()
    }

    /// The plan for a sparse program, on boxes within these slots.
    pub fn sparse(system: &System, slots: &[Iv]) -> Plan {
        Plan::new(system, Some(slots), usize::MAX).expect("no plan has so many columns")
    }

    fn new(system: &System, slots: Option<&[Iv]>, most: usize) -> Option<Plan> {
        let (tape, n) = (system.tape, system.variables());
        let (sides, mut limited, links) = needs(system, slots);
        let repeated = slots.map(|_| repeated_slots(system, &sides));
        let mut plan = Plan {
            columns: (0..n).collect(),
            nonlinear: Vec::new(),
            cones: Vec::new(),
            sides: Vec::new(),
            sums: Vec::new(),
            definitions: Vec::new(),
            ranges: Vec::new(),
            links,
            products: Vec::new(),
            curved: Vec::new(),
            forms: (1..=n as u32).map(|end| (0.0, end)).collect(),
            entries: (0..n as u32).map(|column| (column, 1.0)).collect(),
        };
        let chains = super::hull::long_chains(system);
        let (mut form, mut loose) = (Vec::new(), vec![false; tape.slots()]);
        for (&step, slot) in tape.steps.iter().zip(n..) {
            let mut constant = 0.0;
            loose[slot] = matches!(step, Step::Binary(Binary::Mul | Binary::Div | Binary::Pow, ..))
                || tape.operands(step).any(|operand| loose[operand])
                || slots.is_some_and(|slots| has_chord(system, slot, sides[slot], slots));
            let cone = convex_cone(system, slot, sides[slot], slots).filter(|_| chains[slot].is_none());
            if let Some([a, s]) = cone {
                loose[slot] = loose[a] || loose[s];
                plan.cones.push([slot, a, s]);
            }
            match system.linear_parts(step).filter(|_| chains[slot].is_none()) {
                _ if sides[slot] == Sides::default() => {}
                Some((offset, parts)) => {
                    constant = offset.mid();
                    for (operand, coefficient) in parts {
                        let (inner, entries) = plan.form(operand);
                        constant += coefficient.mid() * inner;
                        form.extend(entries.iter().map(|&(column, entry)| (column, coefficient.mid() * entry)));
                    }
                    merge(&mut form);
                    if form.len() > SHORT && repeated.as_ref().is_some_and(|repeated| repeated[slot]) {
                        plan.definitions.push((slot, std::mem::take(&mut constant), std::mem::take(&mut form)));
                        plan.entries.push((plan.columns.len() as u32, 1.0));
                        plan.columns.push(slot);
                    } else {
                        limited[slot] &= form.len() > 1;
                        plan.ranges.extend(limited[slot].then_some(slot));
                        plan.entries.append(&mut form);
                        plan.sums.push(slot);
                    }
                }
                None => {
                    plan.entries.push((plan.columns.len() as u32, 1.0));
                    plan.columns.push(slot);
                    plan.nonlinear.extend((chains[slot].is_none() && cone.is_none()).then_some((slot, sides[slot])));
                }
            }
            if plan.columns.len() > most {
                return None;
            }
            plan.forms.push((constant, plan.entries.len() as u32));
        }
        for (index, function) in tape.functions.iter().enumerate() {
            let needed = sides[function.slot as usize];
            let useful = match function.curvature {
                Curvature::Convex => needed.below,
                Curvature::Concave => needed.above,
                _ => false,
            };
            plan.curved.extend((useful && loose[function.slot as usize]).then_some((index, function.curvature)));
        }
        plan.find_products(system, if slots.is_some() { SPARSE_PRODUCTS } else { DENSE_PRODUCTS });
        plan.sides = sides;
        Some(plan)
    }

    /// Whether a slot is a column or a form of them.
    pub fn has(&self, slot: usize) -> bool {
        self.sides[slot] != Sides::default() || !self.form(slot).1.is_empty()
    }

    /// A slot as a constant plus multiples of columns, in floating point.
    pub fn form(&self, slot: usize) -> (f64, &[(u32, f64)]) {
        let start = slot.checked_sub(1).map_or(0, |before| self.forms[before].1);
        let (constant, end) = self.forms[slot];
        (constant, &self.entries[start as usize..end as usize])
    }

    /// Finds the products of constraints with slots that need no new column (Sherali and Adams's RLT).
    fn find_products(&mut self, system: &System, most: usize) {
        let (tape, n) = (system.tape, system.variables());
        let mut known = BTreeMap::new();
        for &(slot, _) in &self.nonlinear {
            let pairs = match tape.steps[slot - n] {
                Step::Binary(Binary::Mul, a, b) => [(a, b, slot), (b, a, slot)],
                Step::Binary(Binary::Div, a, b) => [(slot as u32, b, a as usize), (b, slot as u32, a as usize)],
                Step::Unary(Unary::Powi(2), a) => [(a, a, slot); 2],
                _ => continue,
            };
            known.extend(pairs.map(|(a, b, product)| ((a, b), product)));
        }
        for function in &tape.functions[1..] {
            let sum = function.slot as usize;
            let Some(&Step::Sum(_, span)) = sum.checked_sub(n).map(|index| &tape.steps[index]) else { continue };
            let terms @ [first, _, ..] = tape.terms(span) else { continue };
            for (&(_, factor), _) in known.range((first.slot, 0)..=(first.slot, u32::MAX)) {
                let products = terms.iter().map(|term| known.get(&(term.slot, factor)).copied()).collect();
                if let (Some(products), true) = (products, self.products.len() < most) {
                    self.products.extend(Product::new(system, sum, factor as usize, products));
                }
            }
        }
        if !self.products.is_empty() {
            let used: BTreeSet<usize> = gathered(self.products.iter().flat_map(|row| row.products().iter().copied()));
            for (slot, sides) in &mut self.nonlinear {
                if used.contains(slot) {
                    *sides = Sides::BOTH;
                }
            }
        }
    }
}

/// Sorts a form by column and adds up repeated ones.
pub fn merge(form: &mut Vec<(u32, f64)>) {
    form.sort_unstable_by_key(|entry| entry.0);
    form.dedup_by(|next, kept| {
        let same = next.0 == kept.0;
        if same {
            kept.1 += next.1;
        }
        same
    });
}

/// Whether a step of one operand needs a side on which tangents do not bound it.
fn has_chord(system: &System, slot: usize, sides: Sides, slots: &[Iv]) -> bool {
    matches!(system.step(slot), Some(Step::Unary(..)))
        && [true, false].into_iter().any(|below| sides.has(below) && !is_bowed(system, slot, below, slots))
}

/// For each slot, whether it would be written out more than once: by several steps, or in a nonlinear step's cuts.
fn repeated_slots(system: &System, sides: &[Sides]) -> Vec<bool> {
    let mut reads = vec![0_usize; system.tape.slots()];
    for (&step, slot) in system.tape.steps.iter().zip(system.variables()..) {
        if sides[slot] != Sides::default() {
            let count = if system.linear_parts(step).is_some() { 1 } else { 2 };
            system.tape.operands(step).for_each(|operand| reads[operand] += count);
        }
    }
    reads.into_iter().map(|count| count > 1).collect()
}
