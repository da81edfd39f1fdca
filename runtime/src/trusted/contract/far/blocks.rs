//! Splits the functions into parts, so that unbounded variables can be looked at a few at a time.

use super::range_of;
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use std::collections::BTreeMap;
use verimin_symbolic::order::gathered;
use verimin_symbolic::range::Range;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// Sums are written out until this many terms for each of the tape's have been handled.
const WRITTEN_OUT: usize = 8;

/// A function as `constant + Σ coefficient * slot`, with its sums written out.
pub struct Flat {
    pub constant: Range,
    pub terms: Vec<(Range, usize)>,
}

/// Each function of the system in that form.
pub fn flatten(system: &System) -> Vec<Flat> {
    let (tape, n) = (system.tape, system.variables());
    let mut allowance = WRITTEN_OUT * (tape.terms.len() + tape.slots());
    let flat = |function: &verimin_symbolic::tape::Function| {
        let mut flat = Flat { constant: Range::ZERO, terms: Vec::new() };
        let mut waiting: BTreeMap<_, _> = gathered([(function.slot as usize, Range::ONE)]);
        while let Some((slot, weight)) = waiting.pop_last() {
            let step = slot.checked_sub(n).filter(|_| allowance > 0).map(|index| tape.steps[index]);
            let Some((constant, parts)) = step.and_then(|step| system.linear_parts(step)) else {
                flat.terms.push((weight, slot));
                continue;
            };
            flat.constant = flat.constant + weight * range_of(constant);
            for (operand, coefficient) in parts {
                let sum = waiting.entry(operand).or_insert(Range::ZERO);
                *sum = *sum + weight * range_of(coefficient);
                allowance = allowance.saturating_sub(1);
            }
        }
        flat
    };
    tape.functions.iter().map(flat).collect()
}

/// For each slot, whether a term that is no variable needs it.
pub fn inner_slots(system: &System, flats: &[Flat]) -> Vec<bool> {
    let (tape, n) = (system.tape, system.variables());
    let mut inner = vec![false; tape.slots()];
    flats.iter().flat_map(|flat| &flat.terms).for_each(|&(_, slot)| inner[slot] = slot >= n);
    for (index, &step) in tape.steps.iter().enumerate().rev() {
        if inner[n + index] {
            tape.operands(step).for_each(|operand| inner[operand] = true);
        }
    }
    inner
}

/// Some unbounded variables, and what depends on them.
#[derive(Default)]
pub struct Block {
    /// The variables and then the steps, ascending.
    pub slots: Vec<usize>,
    /// How many of the slots are variables.
    pub variables: usize,
    /// The places of its parts.
    pub parts: Vec<usize>,
}

impl Block {
    /// Powers of one number at which each variable's own highest power grows alike, as `x = t` and
    /// `y = t^2` do in `x^4 + y^2`. `None` unless the block is a polynomial in which they differ.
    pub fn balanced_powers(&self, system: &System) -> Option<Vec<f64>> {
        // For each slot, the one variable that it depends on and its degree, unless it depends on several.
        let mut degrees: Vec<Option<(usize, f64)>> = (0..self.variables).map(|at| Some((at, 1.0))).collect();
        let mut highest = vec![1.0; self.variables];
        for &slot in &self.slots[self.variables..] {
            let step = system.tape.steps[slot - system.variables()];
            let operands = system.tape.operands(step).filter_map(|operand| self.slots.binary_search(&operand).ok());
            let is_product = matches!(step, Step::Binary(Binary::Mul, ..));
            let joined = operands.map(|at| degrees[at]).reduce(|a, b| {
                let (a, b) = a.zip(b).filter(|(a, b)| a.0 == b.0)?;
                Some((a.0, if is_product { a.1 + b.1 } else { a.1.max(b.1) }))
            });
            let factor = match step {
                Step::Unary(Unary::Powi(exponent @ 1..100), _) => f64::from(exponent),
                _ if is_product || system.linear_parts(step).is_some() => 1.0,
                _ => return None,
            };
            let own = joined.flatten().map(|(at, degree)| (at, (degree * factor).min(1e3)));
            own.into_iter().for_each(|(at, degree)| highest[at] = degree.max(highest[at]));
            degrees.push(own);
        }
        let most = highest.iter().copied().fold(1.0, f64::max);
        highest.iter().any(|&degree| degree < most).then(|| highest.iter().map(|degree| most / degree).collect())
    }
}

/// The terms of one function that belong to one block, or one term that belongs to none.
pub struct Part {
    pub function: usize,
    pub terms: Vec<(Range, usize)>,
    /// Holds the sum of the terms at every point sought.
    pub range: Range,
}

/// The blocks, and the parts of each function that depends on one, a function's together. If `joint`,
/// all unbounded variables form one block. Else those that are `inner` form as many as there can be.
pub fn split(system: &System, flats: &[Flat], inner: &[bool], slots: &[Iv], joint: bool) -> (Vec<Block>, Vec<Part>) {
    let (tape, n) = (system.tape, system.variables());
    // Each slot that belongs to a block points to an earlier one of it, or to itself.
    let mut links: Vec<Option<usize>> = vec![None; tape.slots()];
    let unbounded = || (0..n).filter(|&j| !slots[j].is_bounded() && (joint || inner[j]));
    let common = unbounded().next().filter(|_| joint);
    unbounded().for_each(|j| links[j] = common.or(Some(j)));
    for (&step, slot) in tape.steps.iter().zip(n..).filter(|(_, slot)| inner[*slot]) {
        for operand in tape.operands(step) {
            if let Some(other) = first(&mut links, operand) {
                let own = first(&mut links, slot).unwrap_or(slot);
                links[own.max(other)] = Some(own.min(other));
            }
        }
    }
    let (mut blocks, mut places) = (Vec::<Block>::new(), vec![None; tape.slots()]);
    for slot in 0..tape.slots() {
        let Some(first) = first(&mut links, slot) else { continue };
        let place = places[first].unwrap_or(blocks.len());
        blocks.resize_with(blocks.len().max(place + 1), Block::default);
        blocks[place].slots.push(slot);
        blocks[place].variables += usize::from(slot < n);
        places[slot] = Some(place);
    }
    let mut parts: Vec<Part> = Vec::new();
    for (function, flat) in
        flats.iter().enumerate().filter(|(_, flat)| flat.terms.iter().any(|term| places[term.1].is_some()))
    {
        for &(coefficient, slot) in &flat.terms {
            let mut block = places[slot].map(|place| &mut blocks[place]);
            let known = block
                .as_ref()
                .and_then(|block| block.parts.last().copied())
                .filter(|&at| parts[at].function == function);
            let at = known.unwrap_or_else(|| {
                block.iter_mut().for_each(|block| block.parts.push(parts.len()));
                parts.push(Part { function, terms: Vec::new(), range: Range::ZERO });
                parts.len() - 1
            });
            parts[at].terms.push((coefficient, slot));
            parts[at].range = parts[at].range + coefficient * range_of(slots[slot]);
        }
    }
    (blocks, parts)
}

/// The first slot of the block that a slot is in, if any.
fn first(links: &mut [Option<usize>], mut slot: usize) -> Option<usize> {
    while links[slot]? != slot {
        links[slot] = links[links[slot]?];
        slot = links[slot]?;
    }
    Some(slot)
}
