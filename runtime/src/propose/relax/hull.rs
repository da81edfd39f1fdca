//! Finds compound functions of one slot, and chooses their cuts: the edges of the convex hull of
//! the broken line that is proven to lie below each.

use crate::trusted::arith::{Func, Iv};
use crate::trusted::relax::{Cuts, Profile, Sides};
use crate::trusted::system::System;
use std::collections::BTreeMap;
use verimin_symbolic::tape::{Step, Unary};

/// An error below this share of the function's size gets no cut: the row would cost more than it gains.
const WORTH_A_CUT: f64 = 1e-4;
/// The line is traced again once the range has shrunk to this share. Sooner is tighter, and slower.
const RETRACE: f64 = 0.7;
/// A function with jumps and more steps than this gets this many edges on each side of the point at once,
/// since it has no other cuts and is slow to look at again.
const LONG: usize = 50;
const LONG_REACH: usize = 10;
/// Roughly the operations of one step's value and derivative.
const STEP_COST: u64 = 40;

/// A profile, and the lower convex hull of its broken line.
pub struct Hull {
    profile: Profile,
    corners: Vec<(f64, f64)>,
}

/// For each slot, the slot that it is a function of alone: itself if there is none, and `None` for a constant.
pub(super) fn bases(system: &System) -> Vec<Option<usize>> {
    let mut bases: Vec<Option<usize>> = (0..system.variables()).map(Some).collect();
    for &step in &system.tape.steps {
        let mut operands = system.tape.operands(step).filter_map(|operand| bases[operand]);
        let base = operands.next().map(|first| if operands.all(|other| other == first) { first } else { bases.len() });
        bases.push(base);
    }
    bases
}

/// For each slot, the one slot that it is a function of, if it has so many cases that only its hull is
/// worth relaxing. The steps of the cases are then left out of the program.
pub(super) fn long_chains(system: &System) -> Vec<Option<usize>> {
    /// Up to this many switches keep their own columns, on which a split can be chosen.
    const MOST_SWITCHES: usize = 12;
    let (tape, mut chains) = (system.tape, vec![None; system.tape.slots()]);
    if tape.steps.iter().filter(|step| step.is_switch()).count() <= MOST_SWITCHES {
        return chains;
    }
    let (bases, mut switches) = (bases(system), vec![0_usize; tape.slots()]);
    for (&step, slot) in tape.steps.iter().zip(system.variables()..) {
        let own = usize::from(step.is_switch());
        switches[slot] = tape.operands(step).fold(own, |sum, operand| sum.saturating_add(switches[operand]));
        let is_long = matches!(step, Step::Select(..) | Step::Sum(..)) && switches[slot] > MOST_SWITCHES;
        chains[slot] = bases[slot].filter(|&base| is_long && base != slot);
    }
    chains
}

/// The compound functions of one slot that the relaxed steps read.
pub fn find(system: &System, sides: &[Sides]) -> Vec<Hull> {
    let (tape, n, bases) = (system.tape, system.variables(), bases(system));
    // By the slot that reads it and by its base, each function's terms and the sides that matter.
    let mut groups = BTreeMap::new();
    let mut alone = |slot: usize| {
        if let Some(base) = bases[slot].filter(|&base| base != slot) {
            groups.insert((slot, base), (vec![(slot, Iv::ONE)], sides[slot]));
        }
    };
    tape.functions.iter().for_each(|function| alone(function.slot as usize));
    let joints = || {
        tape.steps
            .iter()
            .copied()
            .zip(n..)
            .filter(|&(_, slot)| bases[slot] == Some(slot) && sides[slot] != Sides::default())
    };
    joints()
        .filter(|joint| system.linear_parts(joint.0).is_none())
        .flat_map(|joint| tape.operands(joint.0))
        .for_each(alone);
    for (step, sum) in joints() {
        for (slot, coefficient) in system.linear_parts(step).into_iter().flat_map(|parts| parts.1) {
            if let Some(base) = bases[slot].filter(|&base| base != slot) {
                groups.entry((sum, base)).or_insert((Vec::new(), sides[sum])).0.push((slot, coefficient));
            }
        }
    }

    let mut hulls = Vec::new();
    for ((_, base), (terms, sides)) in groups {
        for negated in [sides.below.then_some(false), sides.above.then_some(true)].into_iter().flatten() {
            let terms = terms.iter().map(|&(slot, factor)| (slot, if negated { -factor } else { factor })).collect();
            let profile = Profile::new(system, base, terms).filter(|profile| is_compound(system, profile));
            hulls.extend(profile.map(|profile| Hull { profile, corners: Vec::new() }));
        }
    }
    hulls
}

/// Whether a profile is more than one step that has a good envelope already.
fn is_compound(system: &System, profile: &Profile) -> bool {
    let weight = |slot: &usize| match system.step(*slot) {
        None | Some(Step::Sum(..)) => 0,
        Some(Step::Unary(Unary::Call(Func::Sin | Func::Cos | Func::Tan | Func::Atan | Func::Tanh | Func::Sinh), _))
        | Some(Step::Unary(Unary::Call(Func::Erf | Func::Erfc | Func::Asinh | Func::Atanh), _))
        | Some(Step::Binary(..) | Step::Select(..)) => 2,
        Some(step @ Step::Unary(..)) => 1 + usize::from(step.is_switch()),
    };
    profile.steps().iter().map(weight).sum::<usize>() >= 2
}

impl Hull {
    /// The slot that the function is of.
    pub fn base(&self) -> usize {
        self.profile.base()
    }

    /// The function's value in the relaxation at this point of the slots.
    fn relaxed(&self, point: &[f64]) -> f64 {
        self.profile.terms().iter().map(|&(slot, coefficient)| coefficient.mid() * point[slot]).sum()
    }

    /// How far the relaxation's point lies below the function's graph.
    pub fn error(&self, system: &System, point: &[f64], scratch: &mut [(Iv, Iv)]) -> f64 {
        (self.profile.value(system, point[self.base()], scratch).lo() - self.relaxed(point)).max(0.0)
    }

    fn trace(&mut self, system: &System, range: Iv, scratch: &mut [(Iv, Iv)]) {
        self.profile.trace(system, range, scratch);
        self.corners.clear();
        for &(x, y) in self.profile.outline().1 {
            while let [.., (x0, y0), (x1, y1)] = self.corners[..]
                && (y1 - y0) * (x - x0) >= (y - y0) * (x1 - x0)
            {
                self.corners.pop();
            }
            self.corners.push((x, y));
        }
    }

    /// Adds the hull's edges around the relaxation's point, if they cut it off. Returns the work spent.
    pub fn separate(
        &mut self,
        system: &System,
        cuts: &mut Cuts,
        slots: &[Iv],
        point: &[f64],
        scratch: &mut [(Iv, Iv)],
    ) -> u64 {
        let cost = STEP_COST * self.profile.steps().len() as u64;
        let (range, at, mut work) = (slots[self.base()], point[self.base()], cost);
        let size: f64 = self.profile.terms().iter().map(|&(slot, factor)| factor.mag() * slots[slot].width()).sum();
        let least = WORTH_A_CUT * size.min(1.0 + self.relaxed(point).abs());
        if !range.width().is_finite() || range.is_point() || self.error(system, point, scratch) <= least {
            return work;
        }
        if self
            .profile
            .outline()
            .0
            .is_none_or(|traced| !range.subset(traced) || range.width() < RETRACE * traced.width())
        {
            self.trace(system, range, scratch);
            work += Profile::TRACE_COST * cost;
        }
        let (corners, edges) = (&self.corners, self.corners.len().saturating_sub(1));
        let own = corners.partition_point(|corner| corner.0 < at).clamp(1, edges.max(1)) - 1;
        let slope = |edge: usize| (corners[edge + 1].1 - corners[edge].1) / (corners[edge + 1].0 - corners[edge].0);
        if edges == 0 || corners[own].1 + slope(own) * (at - corners[own].0) - self.relaxed(point) <= least {
            return work;
        }
        let reach = if self.profile.has_jumps() && self.profile.steps().len() > LONG { LONG_REACH } else { 1 };
        for slope in
            (own.saturating_sub(reach)..(own + reach + 1).min(edges)).map(slope).filter(|slope| slope.is_finite())
        {
            self.profile.add(cuts, slope);
            work += 4 * self.profile.outline().1.len() as u64;
        }
        work
    }
}
