//! Finds the points at which series enclose a problem's steps far better than intervals do.
//!
//! Such a point makes a divisor, or the operand of a logarithm or a power, exactly 0; and the slot
//! that does so reaches some later step by two ways.

use crate::trusted::arith::{Func, Iv};
use crate::trusted::contract::singular::Site;
use crate::trusted::system::System;
use std::collections::{BTreeSet, HashSet, VecDeque};
use verimin_symbolic::order::gathered;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The steps that the whole survey may evaluate, which keeps it to some milliseconds.
const BUDGET: usize = 100_000;
/// What the series of one step counts for in that budget.
const SERIES_COST: usize = 10;
/// The most slots below a divisor that are tried as the base.
const MOST_BASES: usize = 16;
/// The most pieces of a range that are searched for a divisor's zeros.
const MOST_PIECES: usize = 48;
/// Zeros are sought only within this distance of the origin.
const FARTHEST: f64 = 1_048_576.0;
/// A sum of more terms is left to propagation, since every one of its terms would evaluate it again.
const LONGEST_SUM: usize = 32;
/// A site is tried this near its anchor, relative to that.
const TRIAL_REACH: f64 = 1e-7;
/// There, an interval wider than this is in trouble; and series must be narrower by the next factor.
const TROUBLE: f64 = 1e-3;
const GAIN: f64 = 100.0;
/// Series are used on a box within this many of its widths from the anchor, or within this distance.
/// Further out, plain intervals and slopes do as well for less.
const NEAR_IN_WIDTHS: f64 = 16.0;
const NEAR: f64 = 1e-2;

/// Whether a site is worth expanding on a box.
pub fn is_near(site: &Site, slots: &[Iv]) -> bool {
    let range = slots[site.base];
    let distance = (range - Iv::point(site.anchor)).mig();
    distance <= (NEAR_IN_WIDTHS * range.width()).max(NEAR * site.anchor.abs().max(1.0))
}

/// The operand whose being 0 makes a step singular.
fn critical_operand(step: Step) -> Option<usize> {
    match step {
        Step::Unary(Unary::Powi(..0) | Unary::Pow(_) | Unary::Call(Func::Ln | Func::Log2 | Func::Log10), a)
        | Step::Binary(Binary::Pow, a, _)
        | Step::Binary(Binary::Div, _, a) => Some(a as usize),
        _ => None,
    }
}

/// The sites that pay, given every slot's range in the whole problem.
pub fn sites(system: &System, slots: &[Iv]) -> Vec<Site> {
    let operands = system.tape.steps.iter().filter_map(|&step| critical_operand(step));
    let critical: BTreeSet<usize> = gathered(operands.filter(|&slot| slots[slot].contains(0.0)));
    if critical.is_empty() {
        return Vec::new();
    }
    let (mut survey, mut tried, mut sites) = (Survey::new(system, slots), HashSet::new(), Vec::new());
    for operand in critical {
        let below = survey.below([operand], |_| true, MOST_BASES);
        for &base in &below {
            if survey.users[base].len() < 2 || survey.budget == 0 {
                continue;
            }
            for anchor in survey.zeros(operand, base, &below) {
                if tried.insert((base, anchor.to_bits())) {
                    sites.extend(survey.trial(base, anchor));
                }
            }
        }
    }
    sites
}

struct Survey<'a> {
    system: &'a System<'a>,
    slots: &'a [Iv],
    /// A point of each slot's range that is unlikely to be special.
    typical: Vec<Iv>,
    /// The steps that read each slot, but for long sums.
    users: Vec<Vec<usize>>,
    budget: usize,
}

impl<'a> Survey<'a> {
    fn new(system: &'a System<'a>, slots: &'a [Iv]) -> Self {
        let (tape, mut users) = (system.tape, vec![Vec::new(); slots.len()]);
        for (&step, slot) in tape.steps.iter().zip(system.variables()..) {
            if tape.operands(step).count() <= LONGEST_SUM {
                tape.operands(step).for_each(|operand| users[operand].push(slot));
            }
        }
        let typical = |range: &Iv| Iv::point(range.mid() + 0.118 * range.width().min(1.0));
        Survey { system, slots, typical: slots.iter().map(typical).collect(), users, budget: BUDGET }
    }

    fn spend(&mut self, steps: usize) -> Option<()> {
        self.budget = self.budget.saturating_sub(steps);
        (self.budget > 0).then_some(())
    }

    fn operands(&self, slot: usize) -> impl Iterator<Item = usize> + 'a {
        let tape = self.system.tape;
        slot.checked_sub(tape.variables.len()).into_iter().flat_map(|step| tape.operands(tape.steps[step]))
    }

    /// The nearest `most` of the slots that `tops` read through wanted slots, and `tops` themselves.
    fn below(
        &self,
        tops: impl IntoIterator<Item = usize>,
        wanted: impl Fn(usize) -> bool,
        most: usize,
    ) -> BTreeSet<usize> {
        closure(tops, |slot| self.operands(slot).filter(|&operand| wanted(operand)), most)
    }

    /// The values of `base` at which `operand` is exactly 0. `below` holds the slots that it reads.
    fn zeros(&mut self, operand: usize, base: usize, below: &BTreeSet<usize>) -> Vec<f64> {
        if operand == base {
            return vec![0.0];
        }
        let mut steps: Vec<usize> = Vec::new();
        for &slot in below.range(base + 1..) {
            if self.operands(slot).any(|read| read == base || steps.contains(&read)) {
                steps.push(slot);
            }
        }
        let is_own = |read: usize| read == base || steps.contains(&read) || self.slots[read].width() < TRIAL_REACH;
        let alone = steps.iter().flat_map(|&slot| self.operands(slot)).all(is_own);
        let (site, system, slots) = (Site { base, anchor: 0.0, steps }, self.system, self.slots);
        let mut value =
            |range: Iv| self.spend(site.steps.len()).and_then(|()| site.by_intervals(system, slots, range)?.pop());
        let Some(range) = slots[base].meet(Iv::new(-FARTHEST, FARTHEST)) else { return Vec::new() };
        let mut candidates = vec![0.0];
        if alone {
            candidates.extend([range.lo(), range.hi()]);
            let mut pieces = VecDeque::from([range]);
            for _ in 0..MOST_PIECES {
                let Some(piece) = pieces.pop_front() else { break };
                if let Some(cut) = simplest_inside(piece).filter(|_| value(piece).is_some_and(|v| v.contains(0.0))) {
                    candidates.push(cut);
                    pieces.extend([Iv::new(piece.lo(), cut), Iv::new(cut, piece.hi())]);
                }
            }
        }
        candidates.retain(|&at| range.contains(at) && value(Iv::point(at)) == Some(Iv::ZERO));
        candidates
    }

    /// The site about this anchor, with just the steps that gain, if any does.
    fn trial(&mut self, base: usize, anchor: f64) -> Option<Site> {
        let (system, reach) = (self.system, TRIAL_REACH * anchor.abs().max(1.0));
        let range = self.slots[base].meet(Iv::new(anchor - reach, anchor + reach))?;
        let above = closure(self.users[base].iter().copied(), |slot| self.users[slot].iter().copied(), self.budget);
        self.spend(above.len())?;
        let all = Site { base, anchor, steps: above.iter().copied().collect() };
        let plain = all.by_intervals(system, &self.typical, range)?;
        let plain = |slot: usize| plain[all.steps.partition_point(|&step| step < slot)];
        let is_joint =
            |slot: usize| self.operands(slot).filter(|read| *read == base || above.contains(read)).count() > 1;
        let leading_to = |tops: Vec<usize>| {
            let steps = self.below(tops, |slot| above.contains(&slot), usize::MAX);
            Site { base, anchor, steps: steps.into_iter().collect() }
        };
        let troubled: Vec<usize> =
            above.iter().copied().filter(|&slot| is_joint(slot) && plain(slot).width() > TROUBLE).collect();
        let site = leading_to(troubled.clone());
        let series = site.by_series(system, &self.typical, range)?;
        let gains = |&slot: &usize| {
            let (old, new) = (plain(slot), series[site.steps.partition_point(|&step| step < slot)]);
            let finite_ends = |range: Iv| usize::from(range.lo().is_finite()) + usize::from(range.hi().is_finite());
            let leaves_zero = old.contains(0.0) && !new.contains(0.0);
            finite_ends(new) > finite_ends(old) || leaves_zero || GAIN * new.width() < old.width()
        };
        let gaining = leading_to(troubled.into_iter().filter(gains).collect());
        self.spend(SERIES_COST * site.steps.len());
        Some(gaining).filter(|site| !site.steps.is_empty())
    }
}

/// The first `most` slots that are reached from `start` by `next`, breadth first.
fn closure<I: Iterator<Item = usize>>(
    start: impl IntoIterator<Item = usize>,
    next: impl Fn(usize) -> I,
    most: usize,
) -> BTreeSet<usize> {
    let (mut found, mut waiting) = (BTreeSet::new(), VecDeque::from_iter(start));
    while let Some(slot) = waiting.pop_front().filter(|_| found.len() < most) {
        if found.insert(slot) {
            waiting.extend(next(slot).take(most));
        }
    }
    found
}

/// The multiple of the largest power of two that lies strictly inside a range within `FARTHEST` of
/// the origin, unless that needs many digits.
fn simplest_inside(range: Iv) -> Option<f64> {
    let units =
        std::iter::successors(Some(FARTHEST), |unit| Some(unit / 2.0)).take_while(|&unit| unit * FARTHEST >= 1.0);
    units.map(|unit| ((range.lo() / unit).floor() + 1.0) * unit).find(|&point| point < range.hi())
}
