//! The constraints near a point, in floating point: which are tight, and the way into them.

use super::Held;
use crate::interval::Interval;
use crate::jets::{Jet, Jets, MOST_ENTRIES, Order};
use crate::program::{Op, Program};
use crate::quadratic::{self, Linear};
use crate::statement::Statement;
use crate::{Limits, Refusal};
use verimin_symbolic::graph::Node;
use verimin_symbolic::range::Range;
use verimin_symbolic::rational::{Rational, nearest};

/// The steps that move a point inside. The second mends what the first leaves of nonlinear equations.
const STEPS: usize = 2;

/// Values and gradients at a point, for proposals. A node that is not smooth there counts as a constant.
pub(super) fn linearise(program: &Program, point: &[f64], jets: &mut Jets) {
    for (place, op) in program.ops.iter().enumerate() {
        if let Node::Variable(index) = program.nodes[place] {
            jets.0[place].make_leaf(index as usize, Interval::point(point[index as usize]));
        } else {
            let value = op.evaluate(|operand| jets.0[operand].value).unwrap_or(Interval::ZERO);
            if jets.step(place, op, value, Order::First).is_none() {
                jets.0[place].reset(value);
            }
        }
    }
}

pub(super) struct Survey<'a> {
    pub statement: &'a Statement,
    pub limits: Limits<'a>,
    bounds: Vec<Range>,
    program: Program,
    jets: Jets,
}

impl<'a> Survey<'a> {
    pub fn new(statement: &'a Statement, limits: Limits<'a>) -> Result<Survey<'a>, Refusal> {
        let count = statement.integer.len();
        // The dense matrices of the moves and of Krawczyk's test.
        limits.check_memory(count.saturating_mul(count).saturating_mul(3 * size_of::<f64>()))?;
        let roots = statement.constraints.iter().map(|constraint| constraint.body).chain([statement.objective]);
        let program = Program::new(&statement.graph, roots);
        let (bounds, mut lengths, mut entries) = (statement.bounds(), Vec::<usize>::new(), 0);
        for op in &program.ops {
            let length =
                op.operands().map(|operand| lengths[operand]).sum::<usize>() + usize::from(matches!(op, Op::Variable));
            entries += length;
            lengths.push(length.min(count));
        }
        if entries > MOST_ENTRIES {
            return Err(Refusal::new("the model is too large for a certificate"));
        }
        Ok(Survey { statement, limits, bounds, jets: Jets::new(program.len()), program })
    }

    pub fn objective_at(&mut self, point: &[f64]) -> f64 {
        linearise(&self.program, point, &mut self.jets);
        self.jets.0[self.program.place(self.statement.objective)].value.hi
    }

    /// How freely a variable can move from `value`. It is positive, so that one on a bound can still be solved for.
    pub fn room(&self, variable: usize, value: f64) -> f64 {
        let (bounds, size) = (self.bounds[variable], 1.0 + value.abs());
        (value - bounds.lo).min(bounds.hi - value).clamp(1e-7 * size, size)
    }

    fn jet(&self, constraint: usize) -> &Jet {
        &self.jets.0[self.program.place(self.statement.constraints[constraint].body)]
    }

    /// How much a constraint changes when each variable moves by its own size plus `floor`.
    fn scale(&self, constraint: usize, point: &[f64], floor: f64) -> f64 {
        let gradient = self.jet(constraint).gradient.iter();
        gradient.map(|&(index, entry)| entry.mag() * (floor + point[index as usize].abs())).sum()
    }

    /// The equations, and the inequalities within the relative distance `near` of a limit, the nearest first.
    pub fn held(&mut self, point: &[f64], near: f64) -> Vec<Held> {
        linearise(&self.program, point, &mut self.jets);
        let mut found = Vec::new();
        for (constraint, own) in self.statement.constraints.iter().enumerate() {
            let value = self.jet(constraint).value.mid();
            let scale = self.scale(constraint, point, 1.0).max(f64::MIN_POSITIVE);
            let side = |limit: &Option<Rational>, sign: f64| {
                limit.clone().map(|limit| (sign * (value - nearest(&limit)) / scale, limit))
            };
            let sides = side(&own.lower, 1.0).into_iter().chain(side(&own.upper, -1.0));
            let nearer = sides
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|side| own.is_equation() || side.0 <= near.max(f64::EPSILON));
            let is_bound = matches!(self.statement.graph[own.body], Node::Variable(_));
            found.extend(nearer.map(|(slack, limit)| (slack.max(0.0), !is_bound, Held { constraint, limit })));
        }
        found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        found.into_iter().map(|found| found.2).collect()
    }

    /// The nearest point that meets the equations and is a relative `margin` inside the inequalities.
    pub fn entered(&mut self, start: &[f64], margin: f64, pinned: bool) -> Option<Vec<f64>> {
        let on_bound = |index: usize| {
            start[index] <= self.bounds[index].lo.next_up() || start[index] >= self.bounds[index].hi.next_down()
        };
        let is_free = |index: usize| {
            !(self.statement.integer[index]
                || self.bounds[index].hi <= self.bounds[index].lo.next_up()
                || (pinned && on_bound(index)))
        };
        let units: Vec<f64> =
            (0..start.len()).map(|index| if is_free(index) { 1.0 + start[index].abs() } else { 0.0 }).collect();
        let mut point = start.to_vec();
        for _ in 0..STEPS {
            linearise(&self.program, &point, &mut self.jets);
            let mut rows = Vec::new();
            for (constraint, own) in self.statement.constraints.iter().enumerate() {
                let jet = self.jet(constraint);
                let entries =
                    jet.gradient.iter().map(|&(index, entry)| (index as usize, entry.mid() * units[index as usize]));
                let entries: Vec<_> = entries.filter(|entry| entry.1 != 0.0).collect();
                // In units of the margin, so that the solver's tolerances are far below it.
                let limit = |limit: &Option<Rational>, open: f64| {
                    limit.as_ref().map_or(open, |limit| (nearest(limit) - jet.value.mid()) / margin)
                };
                let (lower, upper) = (limit(&own.lower, f64::NEG_INFINITY), limit(&own.upper, f64::INFINITY));
                let inset =
                    (self.scale(constraint, &point, 1e-3) + jet.value.width() / margin).min((upper - lower) / 2.0);
                if !entries.is_empty() {
                    rows.push(Linear { entries, lower: lower + inset, upper: upper - inset });
                }
            }
            let step = quadratic::minimise(None, &vec![0.0; point.len()], &rows, || self.limits.is_over())?;
            point.iter_mut().zip(step.point).zip(&units).for_each(|((own, step), unit)| *own += step * unit * margin);
        }
        Some(point)
    }
}
