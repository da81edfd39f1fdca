//! Propagation. A reverse operation only proposes an end, and evaluating the slice beyond it decides.

use super::board::Board;
use super::log::{Bound, End, Reason, Refutation, Source};
use crate::interval::Interval;
use crate::program::Op;
use verimin_symbolic::function::Func;

/// A step must gain this share of a range. Forward steps feed the relaxation, so they may gain less.
const FORWARD_GAIN: f64 = 0.002;
const BACKWARD_GAIN: f64 = 0.02;
/// The revisions of each node after which propagation stops, although it still gains.
const PASSES: usize = 40;
/// The revisions between two looks at the clock.
const BATCH: usize = 256;
/// A longer sum does not narrow its terms: each such step rests on all the others, and a checker adds them all again.
const LONGEST_SUM: usize = 2000;
/// A proposed end is moved out by a relative and an absolute amount: the first of these that is enough.
const NUDGES: [(f64, f64); 3] = [(1e-14, 1e-30), (1e-11, 1e-12), (1e-8, 1e-8)];
/// The halvings that look for an end, where no formula gives it.
const HALVINGS: usize = 10;

fn join(a: Option<Interval>, b: Option<Interval>) -> Option<Interval> {
    a.into_iter().chain(b).reduce(Interval::hull)
}

/// The points of `x` whose product with some point of `y` is in `z`.
fn factors(x: Interval, y: Interval, z: Interval) -> Option<Interval> {
    if y.contains(0.0) && z.contains(0.0) {
        return None;
    }
    let half = |half: Interval| x.meet(z * y.meet(half).filter(|part| *part != Interval::ZERO)?.recip());
    join(half(Interval::NONNEGATIVE), half(-Interval::NONNEGATIVE))
}

/// The points of `x` at which a power is in `z`. A negative base's power has the sign `parity`, if it has one.
fn roots(x: Interval, exponent: f64, parity: Option<f64>, z: Interval) -> Option<Interval> {
    let sizes = |z: Interval| {
        let [a, b] = z.meet(Interval::NONNEGATIVE).map(|z| [z.lo, z.hi].map(|end| end.abs().powf(1.0 / exponent)))?;
        Some(Interval::new(a.min(b), a.max(b)).padded(1e-15))
    };
    let negative = parity.and_then(|sign| x.meet(-sizes(if sign > 0.0 { z } else { -z })?));
    join(sizes(z).and_then(|sizes| x.meet(sizes)), negative)
}

impl Board<'_> {
    /// Revises the nodes whose ranges or operands have changed, until little more is gained.
    pub fn propagate(&mut self) -> Result<(), Refutation> {
        let mut needs = Vec::new();
        for count in 1..=PASSES * self.ranges.len() {
            let Some(next) = self.next_to_revise().filter(|_| count % BATCH != 0 || !self.is_over()) else { break };
            match next.checked_sub(self.ranges.len()) {
                Some(link) => self.revise_link(self.network.links[link])?,
                None => self.revise(next, &mut needs)?,
            }
        }
        Ok(())
    }

    fn revise_link(&mut self, [a, b]: [usize; 2]) -> Result<(), Refutation> {
        for (node, other) in [(a, b), (b, a)] {
            for end in End::BOTH {
                let bound = Bound { node, end, value: self.ranges[other].end(end) };
                if self.is_worthwhile(bound, 0.0) {
                    self.narrow(bound, Reason::Same(node, other), &[self.source(other, end)])?;
                }
            }
        }
        Ok(())
    }

    /// Sets `needs` to what one end of a node's evaluation rests on, apart from the operand `except` of a sum.
    fn gather(&self, node: usize, end: End, except: Option<usize>, needs: &mut Vec<Source>) {
        needs.clear();
        match &self.network.program.ops[node] {
            Op::Sum(_, terms) => {
                let side = |factor: Interval| if factor.lo >= 0.0 { end } else { end.other() };
                let others = terms.iter().filter(|term| Some(term.1) != except);
                needs.extend(others.map(|&(factor, term)| self.source(term, side(factor))));
            }
            op => needs.extend(op.operands().flat_map(|operand| self.both_sources(operand))),
        }
    }

    /// The end of a node's range that an evaluation lies beyond, if they have no point in common.
    fn missed(&self, node: usize, evaluation: Option<Interval>) -> Option<End> {
        let Some(found) = evaluation else { return Some(End::Lo) };
        let range = self.ranges[node];
        if found.hi < range.lo { Some(End::Lo) } else { (found.lo > range.hi).then_some(End::Hi) }
    }

    fn revise(&mut self, node: usize, needs: &mut Vec<Source>) -> Result<(), Refutation> {
        let program = &self.network.program;
        let op = &program.ops[node];
        let evaluation = match self.is_close {
            true => program.evaluate_closely(node, &self.ranges),
            false => op.evaluate(|operand| self.ranges[operand]),
        };
        if let Some(end) = self.missed(node, evaluation) {
            self.gather(node, end.other(), None, needs);
            needs.push(self.source(node, end));
            return Err(Refutation { reason: Reason::Eval(node), needs: needs.clone() });
        }
        let Some(found) = evaluation.filter(|_| op.operands().next().is_some()) else { return Ok(()) };
        let (mut cuts, gain) = (false, if self.is_close { 0.0 } else { FORWARD_GAIN });
        for end in End::BOTH {
            let bound = Bound { node, end, value: found.end(end) };
            if self.is_worthwhile(bound, gain) {
                self.gather(node, end, None, needs);
                self.narrow(bound, Reason::Eval(node), needs)?;
            } else if found.gain(end, self.ranges[node].end(end)) > 0.0 {
                cuts = true;
                if let Op::Sum(constant, terms) = op {
                    self.reverse_sum(node, end, *constant, terms, needs)?;
                }
            }
        }
        if cuts { self.reverse(node, op, needs) } else { Ok(()) }
    }

    fn gains_in_reverse(&self, bound: Bound) -> bool {
        /// A half-line's end is not chased beyond this. It would run off to where no relaxation works.
        const RUNAWAY: f64 = 1e4;
        let range = self.ranges[bound.node];
        let is_chase = range.end(bound.end).is_finite() && range.end(bound.end.other()).is_infinite();
        self.is_worthwhile(bound, BACKWARD_GAIN) && !(is_chase && bound.value.abs() > RUNAWAY)
    }

    /// A bound on a term a hair beyond an `exact` one, if evaluating to the last bit proves it from a sum's `end`.
    /// At a cusp, the usual margin would grow into an error of its cube root.
    fn pinned(&mut self, node: usize, end: End, exact: Bound) -> Option<Bound> {
        let (range, limit) = (self.ranges[exact.node], self.ranges[node].end(end));
        let outward = if exact.end == End::Lo { -1.0 } else { 1.0 };
        let value = Some(exact.value + outward * (2.0 * f64::EPSILON * exact.value.abs() + 1e-40))
            .filter(|&value| range.contains(value))?;
        self.ranges[exact.node] = range.with(exact.end.other(), value);
        let found = self.network.program.evaluate_closely(node, &self.ranges);
        self.ranges[exact.node] = range;
        (found?.gain(end.other(), limit) < 0.0).then_some(Bound { value, ..exact })
    }

    /// Narrows a sum's terms by one end of its range.
    fn reverse_sum(
        &mut self,
        node: usize,
        end: End,
        constant: Interval,
        terms: &[(Interval, usize)],
        needs: &mut Vec<Source>,
    ) -> Result<(), Refutation> {
        // With this sign, the sum is at most `limit`, and each term is at least `least`.
        let sign = if end == End::Hi { 1.0 } else { -1.0 };
        let least = |part: Interval| if end == End::Hi { part.lo } else { -part.hi };
        let limit = sign * self.ranges[node].end(end);
        let (mut total, mut size, mut unbounded) = (least(constant), constant.mag() + limit.abs(), 0);
        for &(factor, term) in terms {
            match least(factor * self.ranges[term]) {
                part if part.is_finite() => (total, size) = (total + part, size + part.abs()),
                _ => unbounded += 1,
            }
        }
        let margin = (terms.len() + 4) as f64 * 2.0 * f64::EPSILON * size + 1e-30;
        for &(factor, term) in terms.iter().filter(|_| unbounded <= 1 && terms.len() <= LONGEST_SUM) {
            let own = least(factor * self.ranges[term]);
            if unbounded == 1 && own.is_finite() {
                continue;
            }
            let room = limit - total + if own.is_finite() { own } else { 0.0 } + margin;
            let side = End::least(sign * factor.mid()).other();
            let value = Interval::point(sign * room / factor.mid()).padded(8.0 * f64::EPSILON).end(side);
            let mut bound = Bound { node: term, end: side, value };
            for (exact, part) in [(self.ranges[term].end(side.other()), own), (0.0, 0.0)] {
                if self.is_close && (room - part).abs() <= 2.0 * margin {
                    bound = self.pinned(node, end, Bound { value: exact, ..bound }).unwrap_or(bound);
                }
            }
            if factor.mid().is_normal() && self.gains_in_reverse(bound) {
                self.gather(node, end.other(), Some(term), needs);
                needs.push(self.source(node, end));
                self.narrow(bound, Reason::Eval(node), needs)?;
            }
        }
        Ok(())
    }

    fn reverse(&mut self, node: usize, op: &Op, needs: &mut Vec<Source>) -> Result<(), Refutation> {
        if matches!(op, Op::Sum(..)) {
            return Ok(());
        }
        for (place, operand) in op.operands().enumerate() {
            let (z, x, of) = (self.ranges[node], self.ranges[operand], |other: usize| self.ranges[other]);
            if x.width() == 0.0 || !self.network.varies[operand] {
                continue;
            }
            let proposal = match *op {
                Op::Mul(a, b) => factors(x, of(if place == 0 { b } else { a }), z),
                Op::Div(_, b) if place == 0 => Some(z * of(b)),
                Op::Div(a, _) => factors(x, z, of(a)),
                Op::Powi(_, k) => roots(x, f64::from(k), Some(if k % 2 == 0 { 1.0 } else { -1.0 }), z),
                Op::Pow(_, k) if !self.network.varies[k] => roots(x, of(k).mid(), None, z),
                Op::Call(Func::Abs, _) => roots(x, 1.0, Some(1.0), z),
                Op::Call(Func::Sqrt, _) => roots(x, 0.5, None, z),
                Op::Call(Func::Exp, _) => Some(Interval::new(z.lo.max(0.0).ln(), z.hi.ln())),
                Op::Call(Func::Ln, _) => Some(Interval::new(z.lo.exp(), z.hi.exp())),
                Op::Min(..) | Op::Max(..) => Some(z),
                _ => Some(Interval::new(
                    self.search_end(node, operand, End::Lo),
                    self.search_end(node, operand, End::Hi),
                )),
            };
            for end in End::BOTH {
                let Some(value) = proposal.map(|range| range.end(end)) else { continue };
                self.cut_slice(node, Bound { node: operand, end, value }, needs)?;
            }
        }
        Ok(())
    }

    /// The end of `node`'s range that is missed in the slice beyond a bound on an operand, if one is.
    fn refutes_slice(&self, node: usize, Bound { node: operand, end, value }: Bound) -> Option<End> {
        let slice = self.ranges[operand].with(end.other(), self.ranges[operand].nearest(value));
        let of = |other: usize| if other == operand { slice } else { self.ranges[other] };
        self.missed(node, self.network.program.ops[node].evaluate(of))
    }

    fn cut_slice(&mut self, node: usize, proposed: Bound, needs: &mut Vec<Source>) -> Result<(), Refutation> {
        let outward = if proposed.end == End::Lo { -1.0 } else { 1.0 };
        for (relative, absolute) in NUDGES {
            let bound =
                Bound { value: proposed.value + outward * (relative * proposed.value.abs() + absolute), ..proposed };
            if !self.gains_in_reverse(bound) {
                break;
            }
            if let Some(end) = self.refutes_slice(node, bound) {
                self.gather(node, end, None, needs);
                needs.push(self.source(node, end));
                return self.narrow(bound, Reason::Eval(node), needs);
            }
        }
        Ok(())
    }

    /// Looks for a better end of an operand by trying slices.
    fn search_end(&self, node: usize, operand: usize, end: End) -> f64 {
        const FAR: f64 = 1e8;
        let range = self.ranges[operand];
        let is_refuted = |value: f64| self.refutes_slice(node, Bound { node: operand, end, value }).is_some();
        let finite = Interval::new(range.lo.max(range.hi.min(0.0) - FAR), range.hi.min(range.lo.max(0.0) + FAR));
        let mut open = finite.end(end.other());
        let mut refuted = finite.end(end) + BACKWARD_GAIN * 1.5 * (open - finite.end(end));
        if !is_refuted(refuted) {
            return range.end(end);
        }
        for _ in 0..HALVINGS {
            let middle = 0.5 * (refuted + open);
            *(if is_refuted(middle) { &mut refuted } else { &mut open }) = middle;
        }
        refuted
    }
}
