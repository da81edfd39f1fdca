//! Chooses where to split a box.

use super::shape::Shape;
use super::switches;
use crate::propose::relax::{Plan, Relaxation, Vertex};
use crate::trusted::arith::Iv;
use crate::trusted::search::{Position, Root, Split};
use crate::trusted::system::{Evaluator, System};
use verimin_symbolic::tape::{Binary, Step};

/// Ranges are split down to this width, which ends the descent towards zero long before the subnormals.
const NARROWEST: f64 = 1e-100;
/// They are also split down to this relative width, a few doubles, below which rounding undoes a split.
const FEW_DOUBLES: f64 = 2e-15;
/// A half line is split until it starts here, just short of overflow.
const FARTHEST: f64 = 1e300;
/// Widths and rates count as this at the most, so that products of a few stay finite.
const HUGE: f64 = 1e100;
/// An unbounded variable that starts beyond this gives every second turn to the bounded ones.
const FAR: f64 = 1e3;
/// A range wider than this is split near the origin, where solutions usually are, and not in the middle.
const VAST: f64 = 1e9;
/// A slot narrower than this share of its first range is overdone, if a nonconvex variable has
/// `NEGLECTED` times as much left. Sooner would overrule good splits; never would not converge.
const OVERDONE: f64 = 1e-6;
const NEGLECTED: f64 = 1e5;
/// A relative error below this is the linear program's own tolerance, and is no reason to split.
const LEAST_ERROR: f64 = 1e-10;
/// What an error with no price counts, as a share of the objective's range: enough to break ties.
const UNPRICED: f64 = 1e-3;
/// The objective's range counts as this at the least, the default gap, so that scores do not vanish.
const LEAST_STAKE: f64 = 1e-6;
/// An integer this far from a whole number is fractional. Nearer is the linear program's tolerance.
const FRACTIONAL: f64 = 1e-6;
/// The weight of a variable in the convex subspace, by errors and by smear: tangents do what its splits would.
const CONVEX_ERROR: f64 = 0.5;
const CONVEX_SMEAR: f64 = 0.3;
/// The weight by smear of a linear variable, whose splits seldom tighten anything.
const LINEAR_SMEAR: f64 = 0.01;
/// What a whole range counts beside the smear: it decides only among variables that have none.
const TIE_BREAK: f64 = 1e-9;
/// One level in this many splits the widest variable. More often converges more surely, and more slowly.
const WIDEST_EVERY: u32 = 8;
/// A range at zero that has shrunk to this share is split at `TOWARDS_ZERO` of its width, since
/// halving would take hundreds of levels to reach a singularity there.
const HUGGING_ZERO: f64 = 1e-14;
const TOWARDS_ZERO: f64 = 1e-4;
/// How far a split moves from the middle towards the relaxation's point. All the way would cut that
/// point off best, but may leave one half nearly as large as the box.
const TOWARDS_HINT: f64 = 0.5;

/// Whether a range is wide enough to split.
pub fn is_splittable(range: Iv, integer: bool) -> bool {
    let middle = range.mid();
    let inside = range.lo() < middle && middle < range.hi();
    match range {
        _ if integer => inside || (range.span() == 1.0),
        _ if !range.is_bounded() => range.mig() < FARTHEST,
        _ => inside && range.width() > NARROWEST.max(FEW_DOUBLES * range.mag()),
    }
}

pub struct Brancher<'a> {
    system: &'a System<'a>,
    scores: Vec<f64>,
    /// Whether the last choice went by the relaxation's errors.
    by_errors: bool,
    gradients: Option<Evaluator<'a, Iv>>,
    /// For each slot, whether anything depends on it. Found at the first split.
    read: Vec<bool>,
}

impl<'a> Brancher<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        Brancher { system, scores: Vec::new(), by_errors: false, gradients: None, read: Vec::new() }
    }

    fn is_integer(&self, slot: usize) -> bool {
        self.system.is_whole(slot)
    }

    /// Whether some variable of the box is wide enough to split.
    pub fn can_split(&mut self, x: &[Iv]) -> bool {
        self.prepare();
        x.iter().enumerate().any(|(j, &range)| self.may_split(j, range))
    }

    fn may_split(&self, slot: usize, range: Iv) -> bool {
        self.read[slot] && is_splittable(range, self.is_integer(slot))
    }

    fn prepare(&mut self) {
        let tape = self.system.tape;
        if self.read.is_empty() {
            self.scores.resize(tape.slots(), 0.0);
            self.read.resize(tape.slots(), false);
            let functions = tape.functions.iter().map(|function| function.slot as usize);
            functions
                .chain(tape.steps.iter().flat_map(|&step| tape.operands(step)))
                .for_each(|slot| self.read[slot] = true);
        }
    }

    /// The split, unless the box is too narrow for one.
    pub fn choose(
        &mut self,
        (root, shape): (&Root, &Shape),
        slots: &[Iv],
        depth: u32,
        relaxation: Option<&Relaxation>,
    ) -> Option<Split> {
        self.prepare();
        let vertex = relaxation.and_then(Relaxation::vertex);
        let point = vertex.map(|vertex| &vertex.point);
        let guided = relaxation.zip(vertex).and_then(|(relaxation, vertex)| {
            self.score_errors(root, slots, relaxation.plan(), vertex);
            self.best(root, slots, usize::MAX)
        });
        let guided = guided.filter(|&position| !self.is_overdone(root, shape, slots, root.slot(position)));
        let unbounded = self.unbounded(shape, slots, depth).map(Position::of_variable);
        self.by_errors = guided.is_some() && unbounded.is_none();
        let position =
            unbounded.or(guided).or_else(|| switches::first_open(self.system, root, slots)).or_else(|| {
                self.score_smear(root, shape, slots, depth);
                self.best(root, slots, self.system.variables())
            })?;
        let slot = root.slot(position);
        let (at, left_first) = self.place(slot, slots[slot], root.slots()[slot], point.map(|point| point[slot]));
        Some(Split { position, at, left_first })
    }

    /// If the last choice went by the relaxation's errors: each slot that has any, with its score and its split.
    pub fn candidates(&self, root: &Root, slots: &[Iv], relaxation: Option<&Relaxation>) -> Vec<(f64, Split)> {
        let Some(vertex) = relaxation.and_then(Relaxation::vertex).filter(|_| self.by_errors) else {
            return Vec::new();
        };
        let is_open = |slot: usize| {
            slots[slot].is_bounded() && Self::share(root, slots, slot) > OVERDONE && self.may_split(slot, slots[slot])
        };
        let is_fractional = |slot: usize| {
            slot < self.system.variables()
                && self.is_integer(slot)
                && (vertex.point[slot] - vertex.point[slot].round()).abs() > FRACTIONAL
        };
        let scored =
            root.positions().filter(|&(_, slot)| self.scores[slot] > 0.0 && is_open(slot) && !is_fractional(slot));
        let candidate = |(position, slot): (Position, usize)| {
            let (at, left_first) = self.place(slot, slots[slot], root.slots()[slot], Some(vertex.point[slot]));
            (self.scores[slot], Split { position, at, left_first })
        };
        scored.map(candidate).collect()
    }

    /// The share of its range at the root that a slot has left.
    fn share(root: &Root, slots: &[Iv], slot: usize) -> f64 {
        let (now, then) = (slots[slot].width(), root.slots()[slot].width());
        let reference = if then.is_finite() { then } else { 1.0 + slots[slot].mag() };
        if now.is_finite() { (now / reference.max(f64::MIN_POSITIVE)).min(1.0) } else { 1.0 }
    }

    /// An unbounded variable, in turn: the nonlinear ones first, and those nearest the origin.
    fn unbounded(&self, shape: &Shape, slots: &[Iv], depth: u32) -> Option<usize> {
        let n = self.system.variables();
        let open = (0..n)
            .map(|k| (k + depth as usize) % n)
            .filter(|&j| shape.nonlinear[j] && !slots[j].is_bounded() && is_splittable(slots[j], false));
        // Bounded variables get their turn too, since one of them may be what keeps another unbounded.
        open.min_by(|&a, &b| slots[a].mig().total_cmp(&slots[b].mig()))
            .filter(|&j| slots[j].mig() < FAR || depth.is_multiple_of(2))
    }

    /// Whether a slot has been split so much more than a nonconvex variable that convergence is at stake.
    fn is_overdone(&self, root: &Root, shape: &Shape, slots: &[Iv], slot: usize) -> bool {
        let own = Self::share(root, slots, slot).max(slots[slot].width() / slots[slot].mag());
        own < OVERDONE
            && (0..self.system.variables()).any(|j| shape.nonlinear[j] && Self::share(root, slots, j) > NEGLECTED * own)
    }

    fn best(&self, root: &Root, slots: &[Iv], count: usize) -> Option<Position> {
        let (mut best, mut highest) = (None, 0.0);
        for (position, slot) in root.positions().take(count) {
            if self.scores[slot] > highest && self.may_split(slot, slots[slot]) {
                (best, highest) = (Some(position), self.scores[slot]);
            }
        }
        best
    }

    /// Scores each slot by what the relaxation's errors in the steps that read it cost the bound.
    fn score_errors(&mut self, root: &Root, slots: &[Iv], plan: &Plan, vertex: &Vertex) {
        let point = &vertex.point;
        let (system, n) = (self.system, self.system.variables());
        let objective = slots[system.tape.functions[0].slot as usize];
        let stake = objective.width().min(1.0 + objective.mig()).max(LEAST_STAKE);
        let width = |slot: usize| slots[slot].width().min(HUGE);
        self.scores.fill(0.0);
        vertex.hull_costs.iter().for_each(|&(slot, cost)| self.scores[slot] += cost.min(HUGE));
        let mut errors = vertex.errors(system, plan, slots).rev().peekable();
        for (&step, slot) in system.tape.steps.iter().zip(n..system.tape.slots()).rev() {
            let inherited = self.scores[slot];
            let own = errors.next_if(|error| error.0 == slot).map_or(0.0, |(_, error, price)| {
                let relative = (error / root.slots()[slot].width().min(1.0 + point[slot].abs())).min(1.0);
                if relative > LEAST_ERROR {
                    (error.min(width(slot)) * price + UNPRICED * stake * relative).min(HUGE)
                } else {
                    0.0
                }
            });
            if own + inherited == 0.0
                || switches::pass_down(system, (step, slot), own, (slots, vertex), &mut self.scores).is_some()
            {
                continue;
            }
            if let Some((_, parts)) = system.linear_parts(step) {
                let effect = |(operand, coefficient): (usize, Iv)| coefficient.mag() * width(operand);
                let total: f64 = parts.clone().map(effect).sum();
                parts.filter(|_| total > 0.0).for_each(|part| self.scores[part.0] += inherited * effect(part) / total);
            } else if let Step::Binary(op, a, b) = step {
                let (a, b) = (a as usize, b as usize);
                let (by_a, by_b) = match op {
                    Binary::Mul | Binary::Div => {
                        (width(a) * slots[b].mag().min(HUGE), width(b) * slots[a].mag().min(HUGE))
                    }
                    _ => (width(a), width(b)),
                };
                let (share_a, share_b) = (Self::share(root, slots, a), Self::share(root, slots, b));
                let part = |mine: f64, other: f64| if mine > 0.0 { mine / (mine + other) } else { 0.0 };
                self.scores[a] += inherited * part(by_a, by_b) + own * part(share_a, share_b).sqrt();
                self.scores[b] += inherited * part(by_b, by_a) + own * part(share_b, share_a).sqrt();
            } else {
                system.tape.operands(step).for_each(|operand| self.scores[operand] += own + inherited);
            }
        }
        let highest = root.positions().map(|(_, slot)| self.scores[slot]).fold(UNPRICED * stake, f64::max);
        for (j, variable) in system.tape.variables.iter().enumerate() {
            let fraction = (point[j] - point[j].round()).abs();
            if variable.integer && fraction > FRACTIONAL {
                self.scores[j] += highest * (0.5 + fraction);
            } else if variable.convex {
                self.scores[j] *= CONVEX_ERROR;
            }
        }
    }

    /// Scores each variable by its share of each function's variation over the box (the relative
    /// smear sum). Every few levels the widest wins instead,
    /// so that all ranges shrink in the end.
    fn score_smear(&mut self, root: &Root, shape: &Shape, slots: &[Iv], depth: u32) {
        let (system, n) = (self.system, self.system.variables());
        for j in 0..n {
            self.scores[j] = TIE_BREAK * Self::share(root, slots, j) + f64::MIN_POSITIVE;
        }
        if depth % WIDEST_EVERY == WIDEST_EVERY - 1 {
            return;
        }
        let gradients = self.gradients.get_or_insert_with(|| Evaluator::new(system));
        gradients.eval_gradients(&slots[..n]);
        for (function, limits) in system.limits.iter().enumerate() {
            let value = gradients.values()[function];
            let smear = |(j, rate): (usize, Iv)| rate.mag().min(HUGE) * slots[j].width().min(HUGE);
            let total: f64 = gradients.row(function).map(smear).sum();
            if total > 0.0 && (function == 0 || !limits.permits((value.lo(), value.hi()))) {
                gradients.row(function).for_each(|entry| self.scores[entry.0] += smear(entry) / total);
            }
        }
        for (j, variable) in system.tape.variables.iter().enumerate() {
            if !variable.integer && (variable.convex || !shape.nonlinear[j]) {
                self.scores[j] *= if shape.nonlinear[j] { CONVEX_SMEAR } else { LINEAR_SMEAR };
            }
        }
    }

    /// The value to split a slot at, and whether its left half is the more promising.
    fn place(&self, slot: usize, range: Iv, at_root: Iv, hint: Option<f64>) -> (f64, bool) {
        let (lo, hi) = (range.lo(), range.hi());
        let hint = hint.filter(|value| range.contains(*value));
        // Far ranges grow by squaring, so that a few splits reach the largest doubles.
        let beyond = |end: f64| (10.0 * end.max(1.0)).max(end * end * FAR.recip()).min(10.0 * FARTHEST);
        let at = match (lo, hi) {
            _ if lo < 0.0 && hi > 0.0 && range.width() > VAST => 0.0,
            _ if lo >= 0.0 && hi > VAST && hi > FAR * beyond(lo) => beyond(lo),
            _ if hi <= 0.0 && lo < -VAST && -lo > FAR * beyond(-hi) => -beyond(-hi),
            _ if range.mig() == 0.0 && range.width() < HUGGING_ZERO * at_root.width().min(1.0) => {
                if lo < 0.0 && hi > 0.0 { 0.0 } else { TOWARDS_ZERO * (lo + hi) }
            }
            _ => hint
                .filter(|_| range.is_bounded())
                .map_or(range.mid(), |hint| range.mid() + TOWARDS_HINT * (hint - range.mid())),
        };
        let at = if lo < at && at < hi { at } else { range.mid() };
        if self.is_integer(slot) {
            let at = hint.filter(|hint| (hint - hint.round()).abs() > FRACTIONAL).unwrap_or(at);
            return (at, hint.unwrap_or(0.0) <= at.floor() + 0.5);
        }
        (at, hint.unwrap_or(0.0) <= at)
    }
}
