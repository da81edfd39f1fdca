//! Cuts for a compound function of one slot, such as `x^4 - 3*x^2 + sin(3*x)`, from its graph.
//!
//! The envelopes of its steps, added up, are far weaker than its own. So its range is cut into
//! pieces, a broken line is proven to lie below it on each, and cuts support that line's convex hull.

use super::Cuts;
use super::cases::Cases;
use crate::trusted::arith::{Iv, Regularity, Scalar, derivative};
use crate::trusted::system::{Limits, System, interpreter};
use std::collections::BTreeSet;
use verimin_symbolic::order::{Order, gathered};
use verimin_symbolic::tape::{Binary, Step};

/// More pieces give a closer line, and each costs two evaluations.
const PIECES: usize = 16;
/// Longer functions are left to their steps' envelopes, unless they are a choice among many cases.
const MOST_STEPS: usize = 200;
/// The visits to each step that tracing by cases may take. A chain of cases takes about five for each piece.
const CASE_WORK: usize = 12 * PIECES;

/// Enclosures of a value and of its derivative.
pub(super) type Jet = (Iv, Iv);

/// A function `Σ coefficient * slot` of the one slot `base`, to be bounded from below.
pub struct Profile {
    base: usize,
    terms: Vec<(usize, Iv)>,
    /// The slots from the base to the terms, ascending.
    steps: Vec<usize>,
    /// Whether a comparison or a rounding is among them.
    has_jumps: bool,
    /// The range of the base that `outline` is for.
    range: Option<Iv>,
    /// The corners of a broken line that the function lies above, wherever it is defined.
    outline: Vec<(f64, f64)>,
}

impl Profile {
    /// Roughly the evaluations of the function that one trace takes.
    pub const TRACE_COST: u64 = 3 * PIECES as u64;

    /// `None` unless the terms are functions of `base` alone, by way of a few steps.
    pub fn new(system: &System, base: usize, terms: Vec<(usize, Iv)>) -> Option<Profile> {
        let mut steps: Vec<usize> = terms.iter().map(|term| term.0).filter(|&slot| slot != base).collect();
        let (mut next, mut known, mut choices) = (0, gathered::<BTreeSet<_>, _>(steps.iter().copied()), 0);
        while let Some(&slot) = steps.get(next) {
            let step = system.step(slot)?;
            steps.extend(system.tape.operands(step).filter(|&operand| operand != base && known.insert(operand)));
            (next, choices) = (next + 1, choices + usize::from(step.is_switch() || matches!(step, Step::Select(..))));
            if next > MOST_STEPS * (1 + choices) {
                return None;
            }
        }
        steps.order();
        let has_jumps = steps.iter().any(|&slot| system.is_whole(slot));
        Some(Profile { base, terms, steps, has_jumps, range: None, outline: Vec::new() })
    }

    pub fn base(&self) -> usize {
        self.base
    }

    pub fn terms(&self) -> &[(usize, Iv)] {
        &self.terms
    }

    pub fn has_jumps(&self) -> bool {
        self.has_jumps
    }

    pub fn steps(&self) -> &[usize] {
        &self.steps
    }

    /// The range that was last traced, and the corners of the broken line on it.
    pub fn outline(&self) -> (Option<Iv>, &[(f64, f64)]) {
        (self.range, &self.outline)
    }

    /// Encloses the function at a point. `scratch` has a place for each slot.
    pub fn value(&self, system: &System, at: f64, scratch: &mut [(Iv, Iv)]) -> Iv {
        self.evaluate(system, Iv::point(at), scratch, &mut Regularity::Differentiable).0
    }

    /// Encloses the function and its derivative on `x`. The derivative holds if `seen` stays `Continuous`.
    fn evaluate(&self, system: &System, x: Iv, scratch: &mut [(Iv, Iv)], seen: &mut Regularity) -> (Iv, Iv) {
        scratch[self.base] = (x, Iv::ONE);
        for &slot in &self.steps {
            scratch[slot] = match system.tape.steps[slot - system.variables()] {
                // Two forms are known to agree only where the variables are within their bounds.
                Step::Binary(Binary::Same, first, _) if self.base >= system.variables() => scratch[first as usize],
                step => apply(system, step, scratch, !x.is_point(), seen),
            };
        }
        combine(Iv::ZERO, self.terms.iter().copied(), scratch)
    }

    /// Proves a broken line to lie below the function on a range, if the range is bounded, and
    /// for a variable is within its bounds.
    pub fn trace(&mut self, system: &System, range: Iv, scratch: &mut [(Iv, Iv)]) {
        self.range = Some(range);
        self.outline.clear();
        let bounds = system.bounds.get(self.base).map_or(Some(Iv::ENTIRE), Limits::outer);
        if !(range.width().is_finite() && bounds.is_some_and(|bounds| range.subset(bounds))) {
            return;
        }
        let pieces = range.pieces(PIECES);
        let by_cases = self.has_jumps && {
            let mut cases = Cases::new(system, self.base, scratch, CASE_WORK * (MOST_STEPS + self.steps.len()));
            pieces.clone().all(|piece| cases.trace(&self.terms, piece, &mut self.outline).is_some())
        };
        if by_cases {
            self.outline.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        } else {
            self.outline.clear();
            let mut left = self.value(system, range.lo(), scratch);
            for piece in pieces {
                let (right, mut seen) = (self.value(system, piece.hi(), scratch), Regularity::Differentiable);
                let whole = self.evaluate(system, piece, scratch, &mut seen);
                add_corners(&mut self.outline, piece, [left, right], whole, seen);
                left = right;
            }
        }
        if !self.outline.iter().all(|corner| corner.1.is_finite()) {
            self.outline.clear();
        }
    }

    /// Adds the highest line of this slope that lies below the broken line.
    pub fn add(&self, cuts: &mut Cuts, slope: f64) {
        let gap = |&(x, y): &(f64, f64)| Iv::point(y) - Iv::point(x).times(slope);
        let limit = self.outline.iter().map(gap).reduce(Iv::hull).filter(|_| slope.is_finite());
        if let Some((range, limit)) = self.range.zip(limit) {
            cuts.assume([(self.base, range)]);
            cuts.push_side(self.terms.iter().copied().chain([(self.base, Iv::point(-slope))]), true, limit);
        }
    }
}

fn combine(start: Iv, parts: impl Iterator<Item = (usize, Iv)>, scratch: &[Jet]) -> Jet {
    parts.fold((start, Iv::ZERO), |(value, rate), (slot, a)| (value + a * scratch[slot].0, rate + a * scratch[slot].1))
}

/// Encloses a step from its operands' entries in `scratch`, and if `rates` its derivative, which holds
/// if `seen` stays `Continuous`.
#[inline]
pub(super) fn apply(system: &System, step: Step, scratch: &[Jet], rates: bool, seen: &mut Regularity) -> Jet {
    match step {
        Step::Unary(function, a) => {
            let ((u, du), exponent) = (scratch[a as usize], system.exponent(function));
            let w = interpreter::unary(function, u, exponent, seen);
            (w, if rates { derivative::unary(function, exponent, u, w) * du } else { Iv::ENTIRE })
        }
        Step::Binary(op, a, b) => {
            let ((a, da), (b, db)) = (scratch[a as usize], scratch[b as usize]);
            let w = interpreter::binary(op, a, b, seen);
            (w, if rates { derivative::rate(op, [a, b], w, [da, db]) } else { Iv::ENTIRE })
        }
        Step::Select(flag, a, b) => {
            let [flag, a, b] = [flag, a, b].map(|slot| scratch[slot as usize]);
            (flag.0.select(a.0, b.0, seen), flag.0.select(a.1, b.1, seen))
        }
        Step::Sum(..) => {
            let (constant, parts) = system.linear_parts(step).expect("a sum is linear");
            combine(constant, parts, scratch)
        }
    }
}

/// Adds the corners of a broken line below a function on a piece, given its values at the two ends, and
/// its values, derivative and regularity on the piece.
///
/// The function lies above the line from the left end with its least slope, and above the line to the
/// right end with its greatest; or, failing those, above its enclosure.
pub(super) fn add_corners(
    outline: &mut Vec<(f64, f64)>,
    piece: Iv,
    [left, right]: [Iv; 2],
    (values, slopes): Jet,
    seen: Regularity,
) {
    let (a, b) = (piece.lo(), piece.hi());
    let crossing = a + (left.lo() - right.lo() + slopes.hi() * (b - a)) / (slopes.hi() - slopes.lo());
    let m = if crossing.is_finite() { crossing.clamp(a, b) } else { a };
    let line = |from: f64, value: Iv, slope: f64| (value + (Iv::point(m) - Iv::point(from)).times(slope)).lo();
    let dip = line(a, left, slopes.lo()).min(line(b, right, slopes.hi()));
    let sloped = seen >= Regularity::Continuous && slopes.is_bounded();
    if sloped && dip + (left.lo().max(right.lo()) - dip) / 2.0 >= values.lo() {
        outline.extend([(a, left.lo()), (m, dip), (b, right.lo())]);
    } else if seen > Regularity::Undefined {
        outline.extend([(a, values.lo()), (b, values.lo())]);
    }
}
