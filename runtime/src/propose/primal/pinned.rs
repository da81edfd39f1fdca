//! Descents with every condition pinned.
//!
//! The local solver cannot see a jump, and an optimum often lies against one. So each comparison and
//! rounding is given a value, which leaves a smooth problem: the branches taken, with the conditions
//! as constraints. Those keep a small margin, since a strict one must not be met with equality and a
//! proof needs room on the right side of any.

use super::random::MIXER;
use super::{ITERATIONS, LEAST_SIZE, POLISHABLE, Primal};
use crate::propose::limits::RoughLimits;
use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
use crate::trusted::search::Aside;
use crate::trusted::system::{Kernel, System, interpreter};
use crate::trusted::unseeded::Unseeded;
use verimin_symbolic::graph::{Graph, Id, Node};
use verimin_symbolic::model::{Constraint, Formulation, Sense, Variable};
use verimin_symbolic::order::Order;
use verimin_symbolic::rational::{Rational, from_f64};
use verimin_symbolic::tape::{Binary, Step, Unary};

/// The relative margins of strict conditions and of the others, in the order tried. A wider one costs
/// more of the gap. None is for a region without an interior, as that of `x <= 1 && x >= 1`.
const MARGINS: [[f64; 2]; 4] = [[1e-13, 1e-13], [1e-13, 0.0], [1e-10, 1e-10], [1e-7, 1e-7]];
/// The share of the work of bounding that these descents get, and the operations that they get in advance.
const SHARE: f64 = 0.3;
const ADVANCE: f64 = 3e5;
/// Roughly the operations of laying out one node of a pinned problem, and the nodes that its fixed cost is worth.
const NODE_WORK: u64 = 1000;
const OVERHEAD: u64 = 10;
/// A relaxation's value this near a whole number is taken for it.
const WHOLE: f64 = 1e-6;
/// The most patterns that are remembered.
const PATTERNS: usize = 100_000;

#[derive(Default)]
pub struct Pinned {
    /// For each pattern of the switches, by its hash, how often it has come up.
    seen: Unseeded<u64, u32>,
    pub work: u64,
}

/// That a slot, less another if there is one, lies in a range.
struct Rule {
    slot: usize,
    less: Option<usize>,
    range: Iv,
    /// Whether its lower and its upper end are left out.
    strict: [bool; 2],
}

/// A value for every switch.
struct Pattern<'a> {
    system: &'a System<'a>,
    /// Each slot's value at the starting point, with the switches pinned.
    values: Vec<f64>,
    /// The slots that the functions and the rules read, and whether each of those is left with any variable.
    needed: Vec<bool>,
    moves: Vec<bool>,
    rules: Vec<Rule>,
}

impl<'a> Pattern<'a> {
    /// Each switch gets the value that it has on the box, or else in the relaxation, or else at `x`.
    fn new(system: &'a System<'a>, x: &[f64], slots: &[Iv], relaxed: &dyn Fn(usize) -> Option<f64>) -> Self {
        let (mut values, seen) = (x.to_vec(), &mut Regularity::Unknown);
        let mut moves: Vec<bool> = (0..x.len()).map(|j| !system.is_integer(j)).collect();
        for (&step, slot) in system.tape.steps.iter().zip(x.len()..) {
            let at = |slot: u32| values[slot as usize];
            let value = match (step, system.linear_parts(step)) {
                (_, Some((constant, parts))) => parts.fold(constant.mid(), |sum, (j, c)| sum + c.mid() * values[j]),
                (Step::Unary(function, a), _) => {
                    interpreter::unary(function, at(a), system.exponent(function).mid(), seen)
                }
                (Step::Binary(op, a, b), _) => interpreter::binary(op, at(a), at(b), seen),
                (Step::Select(flag, a, b), _) => at(flag).select(at(a), at(b), seen),
                (Step::Sum(..), None) => f64::NAN,
            };
            let whole = relaxed(slot).filter(|value| (value - value.round()).abs() <= WHOLE);
            let pinned = whole.unwrap_or(value).max(slots[slot].lo()).min(slots[slot].hi()).round();
            values.push(if step.is_switch() { pinned } else { value });
            moves.push(!step.is_switch() && reads(system, step, &values).any(|operand| moves[operand]));
        }
        let mut pattern = Pattern { system, needed: vec![false; values.len()], values, moves, rules: Vec::new() };
        system.tape.functions.iter().for_each(|function| pattern.needed[function.slot as usize] = true);
        for (&step, slot) in system.tape.steps.iter().zip(x.len()..system.tape.slots()).rev() {
            if pattern.needed[slot] {
                reads(system, step, &pattern.values).for_each(|operand| pattern.needed[operand] = true);
                pattern.rules.extend(pattern.rule(step, slot));
            }
        }
        pattern
    }

    /// What keeps a switch at its value.
    fn rule(&self, step: Step, slot: usize) -> Option<Rule> {
        let value = self.values[slot];
        let above = |a: u32, b: u32, strict| Rule {
            slot: a as usize,
            less: Some(b as usize),
            range: Iv::new(0.0, f64::INFINITY),
            strict: [strict; 2],
        };
        let within = |u: u32, lo, strict| Rule { slot: u as usize, less: None, range: Iv::new(lo, lo + 1.0), strict };
        let mut rule = match step {
            Step::Unary(Unary::Call(Func::Floor), u) => within(u, value, [false, true]),
            Step::Unary(Unary::Call(Func::Ceil), u) => within(u, value - 1.0, [true, false]),
            Step::Binary(Binary::Less, a, b) if value == 1.0 => above(b, a, true),
            Step::Binary(Binary::Less, a, b) => above(a, b, false),
            Step::Binary(Binary::Equal, a, b) if value == 1.0 => Rule { range: Iv::ZERO, ..above(a, b, false) },
            Step::Binary(Binary::Equal, a, b) if self.values[a as usize] >= self.values[b as usize] => {
                above(a, b, true)
            }
            Step::Binary(Binary::Equal, a, b) => above(b, a, true),
            _ => return None,
        };
        // A side that does not move joins the range.
        let shifted = |range: Iv, by: usize| Iv::new(range.lo() + self.values[by], range.hi() + self.values[by]);
        match rule.less {
            Some(less) if !self.moves[less] => (rule.less, rule.range) = (None, shifted(rule.range, less)),
            Some(less) if !self.moves[rule.slot] => {
                rule = Rule { slot: less, less: None, range: shifted(-rule.range, rule.slot), ..rule };
            }
            _ => {}
        }
        self.moves[rule.slot].then_some(rule)
    }

    fn key(&self) -> u64 {
        let pinned = (0..self.values.len()).filter(|&slot| self.needed[slot] && self.system.is_whole(slot));
        let mix = |hash: u64, word: u64| (hash.rotate_left(23) ^ word).wrapping_mul(MIXER);
        let sides = self.rules.iter().map(|rule| rule.range.lo().to_bits());
        pinned.map(|slot| (self.values[slot] + 0.0).to_bits()).chain(sides).fold(0, mix)
    }

    /// The smooth problem, whose first functions are the system's. Rules on a variable narrow `region`
    /// instead. `None` if a number is not finite.
    fn problem(&self, margins: [f64; 2], region: &mut [Iv]) -> Option<Formulation> {
        let (system, mut graph) = (self.system, Graph::default());
        let mut ids: Vec<Id> = Vec::with_capacity(self.values.len());
        for slot in 0..self.values.len() {
            ids.push(match system.step(slot) {
                _ if !self.needed[slot] => Id(0),
                _ if !self.moves[slot] => graph.number(from_f64(self.values[slot])?),
                None => graph.add(Node::Variable(slot as u32)),
                Some(step) => self.node(step, &ids, &mut graph)?,
            });
        }
        let mut constraints = Vec::new();
        for (function, limits) in system.tape.functions.iter().zip(&system.limits).skip(1) {
            let (slot, limits @ RoughLimits { lower, upper }) = (function.slot as usize, limits.approximate());
            // A constraint that is left with no variable holds or fails by itself.
            (self.moves[slot] || limits.excess(self.values[slot]) <= POLISHABLE).then_some(())?;
            let [lower, upper] = [lower, upper].map(|limit| from_f64(limit).filter(|_| self.moves[slot]));
            constraints.push(Constraint { body: ids[slot], lower, upper });
        }
        for &Rule { slot, less, range, strict } in &self.rules {
            let size = if slot < region.len() && less.is_none() { 0.0 } else { 1.0 + self.values[slot].abs() };
            let margin = |end: f64, strict: bool| match end {
                _ if range.is_point() || end.is_infinite() => 0.0,
                _ => margins[usize::from(!strict)] * end.abs().max(size).max(LEAST_SIZE),
            };
            let (lo, hi) = (range.lo() + margin(range.lo(), strict[0]), range.hi() - margin(range.hi(), strict[1]));
            if let Some(own) = region.get_mut(slot).filter(|_| less.is_none()) {
                *own = Iv::new(lo.clamp(own.lo(), own.hi()), hi.clamp(own.lo(), own.hi()));
                continue;
            }
            let signed = [(Rational::ONE, slot)].into_iter().chain(less.map(|less| (Rational::NEG_ONE, less)));
            let terms = signed.map(|(sign, slot)| (sign, ids[slot])).collect();
            let body = graph.add(Node::Sum { constant: Rational::ZERO, terms });
            constraints.push(Constraint { body, lower: from_f64(lo), upper: from_f64(hi) });
        }
        let variables = vec![Variable { lower: None, upper: None, integer: false }; region.len()];
        let (objective, (parameters, guards)) = (ids[system.objective()], Default::default());
        Some(Formulation { graph, variables, parameters, sense: Sense::Minimize, objective, constraints, guards })
    }

    /// A step that moves, as a node on the nodes of its operands.
    fn node(&self, step: Step, ids: &[Id], graph: &mut Graph) -> Option<Id> {
        let id = |slot: u32| ids[slot as usize];
        let node = match step {
            Step::Select(..) | Step::Binary(Binary::Same, ..) => {
                return reads(self.system, step, &self.values).last().map(|slot| ids[slot]);
            }
            Step::Sum(..) => {
                let (constant, parts) = self.system.linear_parts(step)?;
                let terms = parts.map(|(slot, factor)| Some((from_f64(factor.mid())?, ids[slot])));
                Node::Sum { constant: from_f64(constant.mid())?, terms: terms.collect::<Option<_>>()? }
            }
            Step::Unary(Unary::Powi(exponent), a) => Node::Powi(id(a), exponent),
            Step::Unary(Unary::Call(function), a) => Node::Call(function, id(a)),
            Step::Unary(power, a) => Node::Pow(id(a), graph.number(from_f64(self.system.exponent(power).mid())?)),
            Step::Binary(op, a, b) => (match op {
                Binary::Mul => Node::Mul,
                Binary::Div => Node::Div,
                Binary::Pow => Node::Pow,
                Binary::WholePow | Binary::RoundedPow => Node::WholePow,
                Binary::Atan2 => Node::Atan2,
                Binary::Min => Node::Min,
                Binary::Max => Node::Max,
                Binary::Same | Binary::Less | Binary::Equal => return None,
            })(id(a), id(b)),
        };
        Some(graph.add(node))
    }
}

/// The slots that a step reads, without the branch that is not taken and without a second form.
fn reads<'s>(system: &'s System, step: Step, values: &[f64]) -> impl Iterator<Item = usize> + use<'s> {
    let skipped = match step {
        Step::Select(flag, ..) => 1 + usize::from(values[flag as usize] > 0.5),
        Step::Binary(Binary::Same, ..) => 1,
        _ => usize::MAX,
    };
    system.tape.operands(step).enumerate().filter(move |operand| operand.0 != skipped).map(|operand| operand.1)
}

impl Primal<'_> {
    /// Descends with the conditions pinned as a box and its relaxation suggest, if that is due. `relaxed`
    /// gives a slot's value in the relaxation, and `elsewhere` is the work that bounding has taken so far.
    pub fn visit_pinned(&mut self, slots: &[Iv], relaxed: &dyn Fn(usize) -> Option<f64>, elsewhere: u64) {
        let (system, n) = (self.system, self.system.variables());
        if !self.settings.local_solver || self.pinned.work as f64 > SHARE * elsewhere as f64 + ADVANCE {
            return;
        }
        self.load(&slots[..n], (0..n).map(relaxed).collect::<Option<Vec<f64>>>().as_deref());
        self.lean(&slots[..n]);
        let pattern = Pattern::new(system, &self.point, slots, relaxed);
        self.pinned.work += 3 * system.cost(Kernel::Values);
        if self.pinned.seen.len() > PATTERNS {
            self.pinned.seen.clear();
        }
        let tries = self.pinned.seen.entry(pattern.key()).or_default();
        *tries = tries.saturating_add(1);
        if !(tries.is_power_of_two() && tries.trailing_zeros().is_multiple_of(2)) {
            return;
        }
        let mut is_solvable = false;
        for (turn, margins) in MARGINS.into_iter().enumerate() {
            let Some(objective) = self.solve_pinned(&pattern, margins) else {
                if turn > 0 && !is_solvable { break } else { continue }
            };
            is_solvable = true;
            if objective >= self.incumbent.cutoff() {
                break;
            }
            // A proof on the wrong side of a jump leaves the objective above what was reached.
            self.prove(true);
        }
    }

    /// A relaxation's point often lies on a jump. This moves it a little either way, if that lowers the objective.
    fn lean(&mut self, x: &[Iv]) {
        /// More than the relaxation's rounding errors, relatively.
        const STEP: f64 = 1e-8;
        let mut tried = [0.0, -STEP, STEP].map(|step| {
            let moved = |(j, &value): (usize, &f64)| match self.system.is_integer(j) {
                true => value,
                false => (value + step * value.abs().max(1.0)).max(x[j].lo()).min(x[j].hi()),
            };
            let point: Vec<f64> = self.point.iter().enumerate().map(moved).collect();
            self.evaluator.eval_values(&point);
            (self.evaluator.values()[0].min(f64::INFINITY), point)
        });
        tried.order_by(|a, b| a.0.total_cmp(&b.0));
        [(_, self.point), ..] = tried;
    }

    /// Moves the point to a local solution of the pinned problem, and returns its objective if it is nearly feasible.
    fn solve_pinned(&mut self, pattern: &Pattern, margins: [f64; 2]) -> Option<f64> {
        self.region.clone_from(&self.arena);
        for (j, range) in self.region.iter_mut().enumerate().filter(|&(j, _)| !pattern.moves[j]) {
            *range = Iv::point(pattern.values[j]);
        }
        let problem = pattern.problem(margins, &mut self.region)?;
        let stop = || self.settings.interruption().is_some();
        let (found, work) = Aside::new(&problem).solve(&self.point, &self.region, ITERATIONS, &stop);
        self.pinned.work += work + NODE_WORK * (OVERHEAD + problem.graph.nodes().len() as u64);
        (found.violation <= POLISHABLE && found.objective.is_finite()).then_some(())?;
        (self.point, self.multipliers) = (found.x, found.multipliers);
        self.multipliers.truncate(self.system.functions());
        Some(found.objective)
    }
}
