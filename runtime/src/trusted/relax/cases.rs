//! A broken line below a function of one slot that has conditions or roundings in it.
//!
//! The range is divided into *cases*, in each of which every comparison and rounding that is met has
//! one value. A case's range is narrowed to where it can arise, and there the function has no jump.
//! So each branch is bounded within its own region, and the cuts approach the function's convex envelope.

use super::profile::{self, Jet};
use crate::trusted::arith::{Iv, Regularity, jumps, reverse};
use crate::trusted::system::System;
use std::collections::HashMap;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// A rounding with more values than this on one piece is only enclosed. Each value is a case.
const MOST_VALUES: f64 = 32.0;
/// Sums are written out while there are fewer terms than this, so that a chain among them is walked once.
const MOST_TERMS: usize = 16;

/// The points of a range at which some switches have given values.
struct Case {
    range: Iv,
    /// The function there is this constant plus these terms.
    constant: Iv,
    terms: Vec<(usize, Iv)>,
    /// How many of the assumptions so far are its own, and the one that it adds.
    kept: usize,
    added: Option<(usize, f64)>,
}

/// Why an evaluation has no result.
enum Stop {
    /// This switch takes several values, which are in the scratch space.
    Open(usize),
    /// The budget is spent.
    Spent,
}

pub(super) struct Cases<'a> {
    system: &'a System<'a>,
    base: usize,
    scratch: &'a mut [Jet],
    /// The switches that are assumed to have one value, in order, and those values.
    trail: Vec<usize>,
    assumed: HashMap<usize, f64>,
    /// For each slot, the last evaluation that gave it a value.
    stamps: Vec<u32>,
    stamp: u32,
    waiting: Vec<usize>,
    /// The steps that may still be evaluated.
    budget: usize,
}

impl<'a> Cases<'a> {
    pub fn new(system: &'a System<'a>, base: usize, scratch: &'a mut [Jet], budget: usize) -> Self {
        let (stamps, (trail, assumed, waiting)) = (vec![0; scratch.len()], Default::default());
        Cases { system, base, scratch, trail, assumed, stamps, stamp: 0, waiting, budget }
    }

    /// Adds corners whose convex hull lies below the sum of the terms on `range`, wherever that is
    /// defined. Needs the terms to be functions of the base alone. `None` if the budget runs out.
    pub fn trace(&mut self, terms: &[(usize, Iv)], range: Iv, outline: &mut Vec<(f64, f64)>) -> Option<()> {
        let mut cases = vec![Case { range, constant: Iv::ZERO, terms: terms.to_vec(), kept: 0, added: None }];
        while let Some(mut case) = cases.pop() {
            self.trail.drain(case.kept..).for_each(|slot| _ = self.assumed.remove(&slot));
            self.trail.extend(case.added.map(|added| added.0));
            self.assumed.extend(case.added);
            match self.bound(&mut case, outline) {
                Ok(()) => {}
                Err(Stop::Spent) => return None,
                Err(Stop::Open(slot)) => {
                    let values = self.scratch[slot].0;
                    for value in (0..=values.width() as u32).map(|step| values.lo() + f64::from(step)) {
                        let (terms, kept, added) = (case.terms.clone(), self.trail.len(), Some((slot, value)));
                        cases.extend(self.region(slot, value).map(|range| Case { range, terms, kept, added, ..case }));
                    }
                }
            }
        }
        Some(())
    }

    /// Adds a case's corners, unless it must be divided further.
    fn bound(&mut self, case: &mut Case, outline: &mut Vec<(f64, f64)>) -> Result<(), Stop> {
        let mut seen = Regularity::Differentiable;
        self.start(case.range);
        self.peel(case, &mut seen)?;
        let whole = self.total(case, &mut seen)?;
        let [left, right] = [case.range.lo(), case.range.hi()].map(|end| {
            self.start(Iv::point(end));
            self.total(case, &mut Regularity::Differentiable).map_or(Iv::ENTIRE, |jet| jet.0)
        });
        profile::add_corners(outline, case.range, [left, right], whole, seen);
        Ok(())
    }

    fn start(&mut self, range: Iv) {
        self.stamp += 1;
        (self.scratch[self.base], self.stamps[self.base]) = ((range, Iv::ONE), self.stamp);
    }

    fn total(&mut self, case: &Case, seen: &mut Regularity) -> Result<Jet, Stop> {
        case.terms.iter().try_fold((case.constant, Iv::ZERO), |(value, rate), &(slot, factor)| {
            let jet = self.evaluate(slot, seen)?;
            Ok((value + factor * jet.0, rate + factor * jet.1))
        })
    }

    /// Replaces each term that is a choice by the branch that the case takes, and writes out sums.
    fn peel(&mut self, case: &mut Case, seen: &mut Regularity) -> Result<(), Stop> {
        let mut place = 0;
        while let Some(&(slot, factor)) = case.terms.get(place) {
            self.budget = self.budget.checked_sub(1).ok_or(Stop::Spent)?;
            match self.system.step(slot).filter(|_| slot != self.base) {
                Some(Step::Select(flag, a, b)) => match taken(self.evaluate(flag as usize, seen)?.0, a, b) {
                    Some(branch) => case.terms[place].0 = branch,
                    None => place += 1,
                },
                Some(step) if case.terms.len() < MOST_TERMS => match self.system.linear_parts(step) {
                    Some((constant, parts)) => {
                        case.terms.remove(place);
                        case.terms.extend(parts.map(|(slot, coefficient)| (slot, factor * coefficient)));
                        case.constant = case.constant + factor * constant;
                    }
                    None => place += 1,
                },
                _ => place += 1,
            }
        }
        Ok(())
    }

    /// Encloses a slot and its derivative on the base's present range, with the switches as assumed.
    /// It leaves out the branches that are not taken.
    fn evaluate(&mut self, root: usize, seen: &mut Regularity) -> Result<Jet, Stop> {
        self.waiting.clear();
        self.waiting.push(root);
        while let Some(&slot) = self.waiting.last() {
            self.budget = self.budget.checked_sub(1).ok_or(Stop::Spent)?;
            let is_known = |slot: usize| self.stamps[slot] == self.stamp;
            if is_known(slot) {
                self.waiting.pop();
                continue;
            }
            let step = self.system.step(slot).ok_or(Stop::Spent)?;
            let only = match step {
                Step::Select(flag, ..) if !is_known(flag as usize) => Some(flag as usize),
                Step::Select(flag, a, b) => taken(self.scratch[flag as usize].0, a, b),
                Step::Binary(Binary::Same, first, _) => Some(first as usize),
                _ => None,
            };
            let count = self.waiting.len();
            self.scratch[slot] = match (self.assumed.get(&slot), only) {
                (Some(&value), _) => (Iv::point(value), Iv::ZERO),
                (_, Some(only)) if is_known(only) => self.scratch[only],
                (_, Some(only)) => {
                    self.waiting.push(only);
                    continue;
                }
                (_, None) => {
                    self.waiting.extend(self.system.tape.operands(step).filter(|&operand| !is_known(operand)));
                    if self.waiting.len() > count {
                        continue;
                    }
                    let jet = profile::apply(self.system, step, self.scratch, true, seen);
                    // Past 2^53, not every whole number is a double.
                    if step.is_switch() && !jet.0.is_point() && jet.0.width() < MOST_VALUES && jet.0.mag() < 1e15 {
                        self.scratch[slot] = jet;
                        return Err(Stop::Open(slot));
                    }
                    jet
                }
            };
            self.stamps[slot] = self.stamp;
        }
        Ok(self.scratch[root])
    }

    /// A part of the base's present range that holds each point where a switch has this value, with
    /// the others as assumed. `None` proves that there is none. Needs the switch's operands evaluated.
    fn region(&self, mut slot: usize, value: f64) -> Option<Iv> {
        let (at, mut w) = (|slot: usize| self.scratch[slot].0, Iv::point(value));
        let is_constant = |slot: u32| {
            let step = self.system.step(slot as usize).filter(|_| slot as usize != self.base);
            step.is_some_and(|step| self.system.tape.operands(step).next().is_none())
        };
        while slot != self.base {
            let step = self.system.step(slot)?;
            (slot, w) = match step {
                // An assumed switch's operands have not been evaluated.
                _ if self.assumed.contains_key(&slot) => return Some(at(self.base)),
                Step::Unary(Unary::Call(function), a) => (a as usize, reverse::call(function, w, at(a as usize))?),
                Step::Unary(Unary::Powi(k), a) => (a as usize, reverse::powi(w, k, at(a as usize))?),
                Step::Binary(op @ (Binary::Less | Binary::Equal), a, b) if is_constant(a) || is_constant(b) => {
                    let narrow = if op == Binary::Less { jumps::reverse_less } else { jumps::reverse_equal };
                    let [x, y] = narrow(w, at(a as usize), at(b as usize))?;
                    if is_constant(a) { (b as usize, y) } else { (a as usize, x) }
                }
                Step::Sum(..) if self.system.tape.operands(step).count() == 1 => {
                    let (constant, mut parts) = self.system.linear_parts(step)?;
                    let (operand, factor) = parts.next()?;
                    (operand, reverse::mul(w - constant, factor, at(operand))?)
                }
                _ => return Some(at(self.base)),
            };
        }
        Some(w)
    }
}

/// The branch that a flag in this range is sure to choose.
fn taken(flag: Iv, a: u32, b: u32) -> Option<usize> {
    if flag.lo() > 0.5 { Some(a as usize) } else { (flag.hi() <= 0.5).then_some(b as usize) }
}
