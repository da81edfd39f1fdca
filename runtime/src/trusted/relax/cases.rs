//! A broken line below a function of one slot that has conditions or roundings in it.
//!
//! The range is divided into *cases*, in each of which every comparison and rounding that is met has
//! one value. A case's range is narrowed to where it can arise, and there the function has no jump.
//! So each branch is bounded within its own region, and the cuts approach the function's convex envelope.

use super::profile::{self, Jet};
use crate::trusted::arith::{Iv, Regularity, jumps, reverse};
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// A rounding with more values than this on one piece is only enclosed. Each value is a case.
const MOST_VALUES: f64 = 32.0;
/// A case with more open terms than this is halved before it is divided by a switch, at most `HALVINGS`
/// times. Otherwise a long sum of conditions would take the square of its length.
const MOST_TERMS: usize = 16;
const HALVINGS: u32 = 16;
/// Up to this size, a switch's values are all doubles.
const LARGEST_VALUE: f64 = 1e15;

/// The points of a range at which some switches have given values.
struct Case {
    range: Iv,
    /// The function there is this constant plus these terms.
    constant: Iv,
    terms: Vec<(usize, Iv)>,
    /// How many of the findings so far hold in it, and the value that it gives to a switch.
    kept: usize,
    added: Option<(usize, f64)>,
    halvings: u32,
}

/// What a slot is known to equal throughout a case, and so throughout its parts.
#[derive(Clone, Copy)]
enum Finding {
    Nothing,
    Value(f64),
    /// A branch further down a chain of choices.
    Slot(usize),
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
    findings: Vec<Finding>,
    /// The slots whose findings have changed, in order, each with what it had before.
    trail: Vec<(usize, Finding)>,
    /// Whether the base's present range is a whole case's, so that findings may be made on it.
    is_whole: bool,
    /// For each slot, the last evaluation that gave it a value.
    stamps: Vec<u32>,
    stamp: u32,
    waiting: Vec<usize>,
    /// The steps that may still be evaluated.
    budget: usize,
}

impl<'a> Cases<'a> {
    pub fn new(system: &'a System<'a>, base: usize, scratch: &'a mut [Jet], budget: usize) -> Self {
        let (stamps, findings) = (vec![0; scratch.len()], vec![Finding::Nothing; scratch.len()]);
        let (trail, waiting) = Default::default();
        Cases { system, base, scratch, findings, trail, is_whole: false, stamps, stamp: 0, waiting, budget }
    }

    /// Adds corners whose convex hull lies below the sum of the terms on `range`, wherever that is
    /// defined. Needs the terms to be functions of the base alone. `None` if the budget runs out.
    pub fn trace(&mut self, terms: &[(usize, Iv)], range: Iv, outline: &mut Vec<(f64, f64)>) -> Option<()> {
        let terms = terms.to_vec();
        let mut cases = vec![Case { range, constant: Iv::ZERO, terms, kept: 0, added: None, halvings: 0 }];
        while let Some(mut case) = cases.pop() {
            self.trail.drain(case.kept..).rev().for_each(|(slot, before)| self.findings[slot] = before);
            case.added.into_iter().for_each(|(slot, value)| self.find(slot, Finding::Value(value)));
            let slot = match self.bound(&mut case, outline) {
                Ok(()) => continue,
                Err(Stop::Spent) => return None,
                Err(Stop::Open(slot)) => slot,
            };
            let (Case { range, constant, terms, halvings, .. }, kept) = (case, self.trail.len());
            let part = |range, added, halvings| Case { range, constant, terms: terms.clone(), kept, added, halvings };
            if terms.len() > MOST_TERMS && halvings < HALVINGS {
                let halves = [Iv::new(range.lo(), range.mid()), Iv::new(range.mid(), range.hi())];
                cases.extend(halves.map(|half| part(half, None, halvings + 1)));
                continue;
            }
            let values = self.scratch[slot].0;
            for value in (0..=values.width() as u32).map(|step| values.lo() + f64::from(step)) {
                cases.extend(self.region(slot, value).map(|range| part(range, Some((slot, value)), halvings)));
            }
        }
        Some(())
    }

    fn find(&mut self, slot: usize, finding: Finding) {
        self.trail.push((slot, std::mem::replace(&mut self.findings[slot], finding)));
    }

    /// Adds a case's corners, unless it must be divided further.
    fn bound(&mut self, case: &mut Case, outline: &mut Vec<(f64, f64)>) -> Result<(), Stop> {
        let mut seen = Regularity::Differentiable;
        self.start(case.range, true);
        self.peel(case, &mut seen)?;
        let whole = self.total(case, &mut seen)?;
        let [left, right] = [case.range.lo(), case.range.hi()].map(|end| {
            self.start(Iv::point(end), false);
            self.total(case, &mut Regularity::Differentiable).map_or(Iv::ENTIRE, |jet| jet.0)
        });
        profile::add_corners(outline, case.range, [left, right], whole, seen);
        Ok(())
    }

    fn start(&mut self, range: Iv, is_whole: bool) {
        (self.stamp, self.is_whole) = (self.stamp + 1, is_whole);
        (self.scratch[self.base], self.stamps[self.base]) = ((range, Iv::ONE), self.stamp);
    }

    fn total(&mut self, case: &Case, seen: &mut Regularity) -> Result<Jet, Stop> {
        case.terms.iter().try_fold((case.constant, Iv::ZERO), |(value, rate), &(slot, factor)| {
            let jet = self.evaluate(slot, seen)?;
            Ok((value + factor * jet.0, rate + factor * jet.1))
        })
    }

    /// Writes out the sums among a case's terms, and its choices as far as they are decided. So the parts
    /// of the case need look only at what is still open.
    fn peel(&mut self, case: &mut Case, seen: &mut Regularity) -> Result<(), Stop> {
        let (mut waiting, mut slope) = (std::mem::take(&mut case.terms), Iv::ZERO);
        while let Some((slot, factor)) = waiting.pop() {
            self.budget = self.budget.checked_sub(1).ok_or(Stop::Spent)?;
            let Some(step) = self.system.step(slot).filter(|_| slot != self.base) else {
                slope = slope + factor;
                continue;
            };
            if let Some((constant, parts)) = self.system.linear_parts(step) {
                waiting.extend(parts.map(|(slot, coefficient)| (slot, factor * coefficient)));
                case.constant = case.constant + factor * constant;
                continue;
            }
            let deciding =
                if let Step::Select(flag, ..) = step { Some(flag as usize) } else { step.is_switch().then_some(slot) };
            let decided = match deciding.map(|deciding| self.evaluate(deciding, seen)) {
                Some(Err(Stop::Spent)) => return Err(Stop::Spent),
                Some(Ok((value, _))) if value.is_point() => Some(value),
                _ => None,
            };
            match (step, decided) {
                (Step::Select(_, a, b), Some(flag)) => {
                    waiting.push((if flag.lo() > 0.5 { a } else { b } as usize, factor))
                }
                (_, Some(value)) => case.constant = case.constant + factor * value,
                (_, None) => case.terms.push((slot, factor)),
            }
        }
        case.terms.push((self.base, slope));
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
            let stand_in = if let Finding::Slot(other) = self.findings[slot] { other } else { slot };
            let step = self.system.step(stand_in).filter(|_| stand_in != self.base);
            let only = match step {
                Some(Step::Select(flag, ..)) if !is_known(flag as usize) => {
                    self.waiting.push(flag as usize);
                    continue;
                }
                Some(Step::Select(flag, a, b)) => match taken(self.scratch[flag as usize].0, a, b) {
                    Some(branch) if self.is_whole => {
                        self.find(slot, Finding::Slot(branch));
                        continue;
                    }
                    branch => branch,
                },
                Some(Step::Binary(Binary::Same, first, _)) => Some(first as usize),
                _ => None,
            };
            let (only, count) = (only.or((stand_in != slot).then_some(stand_in)), self.waiting.len());
            self.scratch[slot] = match (self.findings[slot], only) {
                (Finding::Value(value), _) => (Iv::point(value), Iv::ZERO),
                (_, Some(only)) if is_known(only) => self.scratch[only],
                (_, Some(only)) => {
                    self.waiting.push(only);
                    continue;
                }
                (_, None) => {
                    let step = step.ok_or(Stop::Spent)?;
                    self.waiting.extend(self.system.tape.operands(step).filter(|&operand| !is_known(operand)));
                    if self.waiting.len() > count {
                        continue;
                    }
                    let jet = profile::apply(self.system, step, self.scratch, true, seen);
                    if step.is_switch()
                        && !jet.0.is_point()
                        && jet.0.width() < MOST_VALUES
                        && jet.0.mag() < LARGEST_VALUE
                    {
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
                _ if matches!(self.findings[slot], Finding::Value(_)) => return Some(at(self.base)),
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
