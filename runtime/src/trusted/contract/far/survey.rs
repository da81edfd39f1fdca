//! Covers the box of one block's variables by a bounded part and by cones, and encloses the block's parts on each.
//!
//! Each variable has a power `w >= 1`, which is usually 1. Let `t` be the least number such that no
//! variable has gone beyond its `t^w` along an unbounded side. Where `t` is at most a radius, the
//! variables are bounded. Elsewhere one of them is `t^w` or `-t^w`, and each other is `u t^w` for some `u` in
//! [-1, 1], unless it lies between 0 and a finite end. A cone is a range for each `u`. The powers, which
//! cones are halved, and which radius is taken, affect only how much is proven.

use super::blocks::{Block, Part};
use super::series::{Series, Tail, hull};
use super::{meet, range_of};
use crate::trusted::arith::Iv;
use crate::trusted::system::System;
use std::collections::VecDeque;
use verimin_symbolic::graph::Func;
use verimin_symbolic::range::Range;
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The radius at which a cone is first tried. Lesser terms that still matter there are not worth waiting for.
const FARTHEST: f64 = 1e60;
/// Radii grow by this factor, and far out by their own square root. Smaller steps give a smaller box for more work.
const STRIDE: f64 = 4.0;

/// For each variable of the block, a range of `u`.
type Cone = Vec<Range>;

/// Ranges that hold the block's variables, then its parts, at each point sought in some region.
pub type Ranges = Vec<Range>;

pub struct Survey<'s> {
    pub system: &'s System<'s>,
    pub slots: &'s [Iv],
    pub block: &'s Block,
    pub parts: &'s [Part],
    /// Each variable's `w`.
    pub powers: &'s [f64],
    /// How many times the block has been evaluated.
    pub evaluations: usize,
}

impl Survey<'_> {
    fn variables(&self) -> impl Iterator<Item = Range> + '_ {
        self.block.slots[..self.block.variables].iter().map(|&j| range_of(self.slots[j]))
    }

    /// The ranges over the whole box, or `None` if it holds no point sought. Cones are halved
    /// until about `allowance` evaluations are spent.
    pub fn run(&mut self, allowance: usize) -> Option<Ranges> {
        let start = |x: Range| match (x.lo.is_finite(), x.hi.is_finite()) {
            (true, false) => x.lo,
            (false, true) => -x.hi,
            _ => 0.0,
        };
        // No point of the box has a smaller `t`.
        let nearest = (self.variables().map(start).zip(self.powers))
            .map(|(x, &w)| if w == 1.0 { x } else { Range::point(x).pow(Range::point(w).recip()).lo })
            .fold(0.0, f64::max);
        let (mut radius, farthest) = (nearest.max(Tail::EARLIEST), nearest.max(FARTHEST));
        let (mut cones, mut open) = (self.faces(), Vec::new());
        while let Some(cone) = cones.pop_front() {
            let defects = self.defects(&cone, farthest);
            let widest = (0..cone.len()).max_by(|&a, &b| cone[a].width().total_cmp(&cone[b].width())).unwrap_or(0);
            let ray: Cone = cone.iter().map(|u| Range::point(u.lo.midpoint(u.hi))).collect();
            if defects.is_some()
                && ray != cone
                && self.evaluations + 2 * cones.len() < allowance
                && self.defects(&ray, farthest) < defects
            {
                let (mut left, mut right) = (cone.clone(), cone);
                (left[widest].hi, right[widest].lo) = (ray[widest].lo, ray[widest].lo);
                cones.extend([left, right]);
                continue;
            }
            // What is refuted from one radius on is refuted from any larger one.
            while radius < farthest && self.defects(&cone, radius) > defects {
                radius = (radius * (radius.sqrt() / 100.0).max(STRIDE)).min(farthest);
            }
            open.extend(defects.map(|_| cone));
        }
        let near = if radius > nearest { self.within(radius) } else { None };
        let far = open.iter().filter_map(|cone| self.beyond(cone, radius));
        far.chain(near).reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| hull(a, b)).collect())
    }

    /// The cones on which one variable is `t` or `-t`.
    fn faces(&self) -> VecDeque<Cone> {
        let reach = |end: f64| if end.is_finite() { 0.0 } else { end.signum() };
        let whole: Cone = self.variables().map(|x| Range { lo: reach(x.lo), hi: reach(x.hi) }).collect();
        let sides = whole.iter().enumerate().flat_map(|(at, u)| [(at, u.lo), (at, u.hi)]).filter(|side| side.1 != 0.0);
        sides.map(|(at, u)| [&whole[..at], &[Range::point(u)], &whole[at + 1..]].concat()).collect()
    }

    /// `None` if the cone holds no point sought from `radius` on. Else how many of the bounds that
    /// the search needs of the parts are infinite there.
    fn defects(&mut self, cone: &Cone, radius: f64) -> Option<usize> {
        let ranges = self.beyond(cone, radius)?;
        let count = |(range, &at): (&Range, &usize)| {
            let (function, limits) = (self.parts[at].function, &self.system.limits[self.parts[at].function]);
            usize::from(range.lo.is_infinite() && (function == 0 || limits.upper.is_some()))
                + usize::from(range.hi.is_infinite() && limits.lower.is_some())
        };
        Some(ranges[self.block.variables..].iter().zip(&self.block.parts).map(count).sum())
    }

    /// The ranges where `t <= radius`.
    fn within(&mut self, radius: f64) -> Option<Ranges> {
        let cut = |(x, &w): (Range, &f64)| {
            let reach = if w == 1.0 { radius } else { Range::point(radius).pow(Range::point(w)).hi };
            let lo = if x.lo.is_finite() { x.lo } else { x.hi.min(-reach) };
            Series::constant(Range { lo, hi: if x.hi.is_finite() { x.hi } else { x.lo.max(reach) } })
        };
        let variables = self.variables().zip(self.powers).map(cut).collect();
        self.evaluate(&Tail::new(radius), variables)
    }

    /// The ranges on a cone, where `t >= radius`.
    fn beyond(&mut self, cone: &Cone, radius: f64) -> Option<Ranges> {
        let tail = Tail::new(radius);
        let series = |((x, u), &w): ((Range, &Range), &f64)| {
            if x.mag().is_finite() {
                return Series::constant(x);
            }
            let end = |end: f64| if end.is_finite() && u.contains(0.0) { end } else { 0.0 };
            let behind = Series::constant(Range { lo: end(x.lo).min(0.0), hi: end(x.hi).max(0.0) });
            tail.sum([(Range::ONE, &Series::power(*u, w)), (Range::ONE, &behind)])
        };
        let variables = self.variables().zip(cone).zip(self.powers).map(series).collect();
        self.evaluate(&tail, variables)
    }

    /// The ranges at the points sought whose variables `values` enclose. `None` if there are none.
    fn evaluate(&mut self, tail: &Tail, mut values: Vec<Series>) -> Option<Ranges> {
        self.evaluations += 1;
        let (system, block) = (self.system, self.block);
        let known = |slot: usize| range_of(self.slots[slot]);
        let of = |values: &[Series], slot: usize| {
            block.slots.binary_search(&slot).map_or_else(|_| Series::constant(known(slot)), |at| values[at].clone())
        };
        let sum = |values: &[Series], constant: Range, terms: &mut dyn Iterator<Item = (Range, usize)>| {
            let mut parts: Vec<(Range, Series)> = terms.map(|(c, slot)| (c, of(values, slot))).collect();
            parts.push((Range::ONE, Series::constant(constant)));
            tail.sum(parts.iter().map(|(c, series)| (*c, series)))
        };
        let mut ranges: Ranges = values
            .iter()
            .zip(self.variables())
            .map(|(series, x)| meet(tail.range(series), x))
            .collect::<Option<_>>()?;
        for &slot in &block.slots[block.variables..] {
            let step = system.tape.steps[slot - system.variables()];
            let operand = |slot: u32| (of(&values, slot as usize), known(slot as usize));
            let series = match (system.linear_parts(step), step) {
                (Some((constant, parts)), _) => {
                    sum(&values, range_of(constant), &mut parts.map(|(slot, c)| (range_of(c), slot)))
                }
                (_, Step::Unary(function, a)) => {
                    unary(tail, function, range_of(system.exponent(function)), &operand(a))
                }
                (_, Step::Binary(op, a, b)) => {
                    binary(tail, op, &operand(a), &operand(b)).unwrap_or(Series::constant(known(slot)))
                }
                (_, Step::Select(flag, a, b)) if self.slots[flag as usize].is_point() => {
                    operand(if known(flag as usize).lo > 0.5 { a } else { b }).0
                }
                _ => Series::constant(known(slot)),
            };
            let range = tail.range(&series);
            let both = meet(range, known(slot))?;
            values.push(if range.mag().is_infinite() && both.mag().is_finite() {
                Series::constant(both)
            } else {
                series
            });
        }
        for part in block.parts.iter().map(|&at| &self.parts[at]) {
            ranges.push(meet(tail.range(&sum(&values, Range::ZERO, &mut part.terms.iter().copied())), part.range)?);
        }
        Some(ranges)
    }
}

/// An operand's series, and its interval over the whole box.
type Operand = (Series, Range);

fn unary(tail: &Tail, function: Unary, exponent: Range, (a, known): &Operand) -> Series {
    match function {
        Unary::Powi(exponent) => tail.powi(a, *known, exponent),
        Unary::Pow(_) => tail.pow(a, *known, exponent),
        Unary::Call(func) => tail.call(func, a, *known),
    }
}

/// `None` if nothing is known of how the result grows.
fn binary(tail: &Tail, op: Binary, (a, known_a): &Operand, (b, known_b): &Operand) -> Option<Series> {
    Some(match op {
        Binary::Mul => tail.product(a, b),
        Binary::Div => tail.product(a, &tail.powi(b, *known_b, -1)),
        Binary::Min | Binary::Max => tail.extremum(a, b, op == Binary::Max),
        Binary::Pow if known_a.lo > 0.0 || tail.range(a).lo > 0.0 => {
            tail.call(Func::Exp, &tail.product(b, &tail.call(Func::Ln, a, *known_a)), Range::ENTIRE)
        }
        _ => return None,
    })
}
