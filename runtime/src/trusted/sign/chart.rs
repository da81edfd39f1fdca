//! From a problem to forms on regions.
//!
//! A *chart* gives each variable of the problem as a form on a region. The invariant: each feasible point is a limit
//! of points that the charts give. A function that has a form on a chart is defined at all those points, and has no
//! operation that jumps. So if its form is not negative, neither is its value at any feasible point.

use super::rules::Goal;
use super::{Atom, Poly, Prover, Region};
use crate::propose::sign as propose;
use crate::trusted::arith::Func;
use std::collections::VecDeque;
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::order::Order;
use verimin_symbolic::rational::{Rational, from_f64};

/// The most variables, each of which has a bit in a word; and the most nodes.
pub(super) const MOST_VARIABLES: usize = 64;
pub(super) const MOST_NODES: usize = 5000;
/// The most constraints that are looked at, and the most kinks or poles at which a chart is split in turn.
const MOST_CONSTRAINTS: usize = 32;
const MOST_SPLITS: u32 = 10;
/// The work of the first round, and the factor from one round to the next.
const FIRST_BUDGET: u64 = 10_000;
const GROWTH: u64 = 6;
/// The depth of rules that a proof may have.
const DEPTH: u32 = 24;

#[derive(Clone)]
pub(super) struct Chart {
    pub region: Region,
    pub values: Vec<Poly>,
    /// For some kinks, the sign that their argument is taken to have. The chart counts only where it has.
    pub sides: Vec<(Id, i32)>,
}

/// A problem with values for its parameters.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub formulation: &'a Formulation,
    pub parameters: &'a [f64],
}

/// Whether the objective is proven not to be negative at any point that meets the bounds and the constraints, and
/// where it is defined. `near` is a guess at where it is 0. It gives up after work on about `budget` terms.
pub fn is_never_negative(
    (formulation, parameters): (&Formulation, &[f64]),
    near: Option<&[f64]>,
    budget: u64,
    stop: &dyn Fn() -> bool,
) -> bool {
    if formulation.variables.len() > MOST_VARIABLES || formulation.graph.nodes().len() > MOST_NODES {
        return false;
    }
    // An attempt that leads nowhere spends all of its share, so short proofs are sought first.
    let (problem, mut limit) = (Problem { formulation, parameters }, FIRST_BUDGET.min(budget));
    while !stop() {
        let mut prover = Prover::new(limit, stop);
        if prover.attempts(problem, near).is_some() {
            return true;
        } else if limit == budget || prover.work < limit / 8 {
            break;
        }
        limit = budget.min(GROWTH * limit);
    }
    false
}

impl Prover<'_> {
    /// Tries without the constraints, with multiples of them, and with them solved.
    fn attempts(&mut self, problem: Problem, near: Option<&[f64]>) -> Option<()> {
        let bounded = self.bounded(problem)?;
        if problem.formulation.constraints.is_empty() {
            return self.settle(problem, &bounded, MOST_SPLITS);
        }
        self.with_share(0.2, |prover| prover.settle(problem, &bounded, MOST_SPLITS))
            .or_else(|| self.with_share(0.3, |prover| prover.with_multiplier(problem, &bounded, near?)))
            .or_else(|| self.constrained(problem, bounded).and_then(|chart| self.settle(problem, &chart, MOST_SPLITS)))
    }

    /// The form of a node on a chart.
    pub(super) fn form(&mut self, problem: Problem, chart: &Chart, root: Id) -> Option<Poly> {
        let (graph, region) = (&problem.formulation.graph, &chart.region);
        let mut forms: Vec<Poly> = Vec::with_capacity(graph.nodes().len());
        for (node, needed) in graph.nodes().iter().zip(graph.reachable([root])) {
            let (at, own) = (|id: Id| &forms[id.index()], Id(forms.len() as u32));
            forms.push(match *node {
                _ if !needed => Poly::default(),
                Node::Number(ref value) => Poly::number(value.clone()),
                Node::Pi => self.pi(),
                Node::Variable(index) => chart.values[index as usize].clone(),
                Node::Parameter(index) => Poly::number(from_f64(problem.parameters[index as usize])?),
                Node::Sum { ref constant, ref terms } => terms
                    .iter()
                    .fold(Poly::number(constant.clone()), |sum, (factor, id)| sum.plus(factor.clone(), at(*id))),
                Node::Mul(a, b) => self.product(at(a), at(b))?,
                Node::Div(a, b) => self.quotient(at(a), at(b), region)?,
                Node::Powi(a, exponent) => self.power(at(a), &exponent.into(), region)?,
                Node::WholePow(a, b) => self.power(at(a), &at(b).rational().filter(Rational::is_int)?, region)?,
                Node::Pow(a, b) => self.general_power(at(a), at(b), region)?,
                Node::Call(Func::Abs, a) => self.kink(own, at(a), chart)?,
                Node::Call(function, a) => self.call(function, at(a), region)?,
                Node::Min(a, b) | Node::Max(a, b) => {
                    let distance = self.kink(own, &at(a).clone().plus(-1, at(b)), chart)?;
                    let twice = at(a)
                        .clone()
                        .plus(1, at(b))
                        .plus(if matches!(node, Node::Min(..)) { -1 } else { 1 }, &distance);
                    twice.times(Rational::ONE / Rational::from(2))
                }
                Node::Same(first, _) => at(first).clone(),
                Node::Atan2(..) | Node::Less(..) | Node::Equal(..) | Node::Select(..) => return None,
            });
        }
        Some(forms.swap_remove(root.index()))
    }

    /// The magnitude of a form, for the node of a kink.
    fn kink(&mut self, node: Id, argument: &Poly, chart: &Chart) -> Option<Poly> {
        if let Some(side) = chart.sides.iter().find(|side| side.0 == node) {
            return Some(argument.times(side.1));
        }
        let found = self.magnitude(argument, &chart.region);
        self.kink = found.is_none().then_some(node);
        found
    }

    /// The chart on a piece of its region.
    fn confined(&mut self, chart: &Chart, piece: &super::region::Piece) -> Option<Chart> {
        let values = chart.values.iter().map(|value| self.on_piece(value, piece)).collect::<Option<_>>()?;
        Some(Chart { region: piece.region.clone(), values, sides: chart.sides.clone() })
    }

    /// A chart that gives every point within the bounds, at some point of its closed region.
    fn bounded(&mut self, problem: Problem) -> Option<Chart> {
        let variables = &problem.formulation.variables;
        let values = (0..variables.len()).map(|variable| self.variable(variable)).collect();
        let mut chart = Chart { region: Region::entire(variables.len()), values, sides: Vec::new() };
        for (index, variable) in variables.iter().enumerate() {
            let ends = [variable.lower, variable.upper].map(|end| self.form(problem, &chart, end?));
            let piece = self.between(&chart.region, index, ends)?;
            (chart.region, chart.values[index]) = (piece.region, piece.value.unwrap_or_else(|| self.variable(index)));
        }
        Some(chart)
    }

    /// Forms that are not negative at feasible points, each with whether it is 0 there. Some may be left out.
    fn slacks(&mut self, problem: Problem, chart: &Chart) -> Vec<(Poly, bool)> {
        let mut slacks = Vec::new();
        for constraint in problem.formulation.constraints.iter().take(MOST_CONSTRAINTS) {
            let Some(body) = self.form(problem, chart, constraint.body) else { continue };
            let limits = [(&constraint.lower, 1), (&constraint.upper, -1)];
            for (limit, sign) in limits.into_iter().take(if constraint.is_equation() { 1 } else { 2 }) {
                let slack = limit.as_ref().map(|limit| body.clone().plus(-1, &Poly::number(limit.clone())).times(sign));
                slacks.extend(slack.map(|slack| (slack, constraint.is_equation())));
            }
        }
        slacks
    }

    /// The objective is at least itself less a multiple of a slack, if the multiplier is not negative or the slack is 0.
    fn with_multiplier(&mut self, problem: Problem, chart: &Chart, near: &[f64]) -> Option<()> {
        let (mut objective, region) = (self.form(problem, chart, problem.formulation.objective)?, &chart.region);
        let (slacks, are_equations): (Vec<Poly>, Vec<bool>) = self.slacks(problem, chart).into_iter().unzip();
        for (index, multiplier) in propose::multipliers(self, &objective, &slacks, region, near)? {
            let multiplier = self.admitted(&multiplier, region, u64::MAX)?;
            (are_equations[index] || self.is_evidently_not_negative(&multiplier, region)).then_some(())?;
            objective = objective.plus(-1, &self.product(&multiplier, &slacks[index])?);
        }
        self.prove(&objective, region, Goal { strict: false, depth: DEPTH })
    }

    /// Whether a form is a polynomial in the variables, and so continuous on the closed region.
    pub fn is_polynomial(&self, poly: &Poly) -> bool {
        poly.terms().flat_map(|term| term.0).all(|(&atom, exponent)| {
            let is_natural = exponent.is_int() && *exponent > Rational::ZERO;
            self.mentions[atom] == 0 || (matches!(self.atoms[atom], Atom::Variable(_)) && is_natural)
        })
    }

    /// Solves constraints for one variable each, and drops those that it cannot. Throughout, each feasible point is
    /// the chart's value at a point of the closed region, where the chart is defined and the `slacks` hold.
    fn constrained(&mut self, problem: Problem, mut chart: Chart) -> Option<Chart> {
        let mut slacks = VecDeque::from(self.slacks(problem, &chart));
        slacks.make_contiguous().order_by_key(|slack| !slack.1);
        for _ in 0..MOST_CONSTRAINTS {
            slacks.retain(|slack| self.is_polynomial(&slack.0));
            let Some((slack, is_equation)) = slacks.pop_front() else { break };
            let solved = (0..chart.values.len())
                .rev()
                .find_map(|variable| self.solved(&slack, is_equation, variable, &chart.region));
            let Some((variable, side, limit)) = solved else { continue };
            let mut ends = chart.region.ends[variable].clone();
            // The limit lies within each end that the variable is held away from.
            for (end, sign) in [(0, 1), (1, -1)].into_iter().filter(|end| is_equation || end.0 != side) {
                slacks.extend(ends[end].as_ref().map(|end| (limit.clone().plus(-1, end).times(sign), false)));
            }
            if !is_equation && self.variables(&limit) == 0 && !self.is_inside(&limit, variable, &chart.region) {
                continue;
            }
            ends[side] = Some(limit.clone());
            let piece = self.between(
                &chart.region,
                variable,
                if is_equation { [Some(limit.clone()), Some(limit)] } else { ends },
            )?;
            chart = self.confined(&chart, &piece)?;
            slacks.retain(|slack| self.is_polynomial(&slack.0));
            slacks =
                slacks.into_iter().filter_map(|(slack, kind)| Some((self.on_piece(&slack, &piece)?, kind))).collect();
        }
        Some(chart)
    }

    /// For a slack `rate * x + rest`, the variable, which of its ends `-rest / rate` is, and that limit. The rate must
    /// not be 0 at a feasible point: it is a constant, or else the rest is one that the slack could not be.
    fn solved(
        &mut self,
        slack: &Poly,
        is_equation: bool,
        variable: usize,
        region: &Region,
    ) -> Option<(usize, usize, Poly)> {
        let rate = self.derivative(slack, variable, region).filter(|rate| self.variables(rate) >> variable & 1 == 0)?;
        let rest = slack.part(|monomial, _| self.variables_of(monomial) >> variable & 1 == 0);
        let excludes_zero =
            self.constant(&rest).is_some_and(|rest| rest.hi() < 0.0 || (is_equation && rest.lo() > 0.0));
        (self.variables(&rate) == 0 || excludes_zero).then_some(())?;
        let side = [1, -1].into_iter().position(|sign| self.is_strictly_positive(&rate.times(sign), region))?;
        Some((variable, side, self.quotient(&rest.times(-1), &rate, region)?))
    }

    /// Proves the objective's sign on a chart. If an argument without a sign is in the way, it tries both sides of a
    /// kink on the whole chart, or else splits the chart.
    fn settle(&mut self, problem: Problem, chart: &Chart, splits: u32) -> Option<()> {
        (self.obstacle, self.kink) = (None, None);
        if let Some(objective) = self.form(problem, chart, problem.formulation.objective) {
            return self.prove(&objective, &chart.region, Goal { strict: false, depth: DEPTH });
        }
        let obstacle = self.obstacle.take().filter(|_| splits > 0 && self.spend(1).is_some())?;
        let either_side = |prover: &mut Self, node: Id| {
            [1, -1].into_iter().try_for_each(|sign| {
                let sides = chart.sides.iter().copied().chain([(node, sign)]).collect();
                prover.settle(problem, &Chart { sides, ..chart.clone() }, splits - 1)
            })
        };
        if self.kink.take().is_some_and(|node| self.with_share(0.5, |prover| either_side(prover, node)).is_some()) {
            return Some(());
        }
        let (variable, at) = propose::zero(self, &obstacle, &chart.region)?;
        let at = self.admitted(&at, &chart.region, 1 << variable)?;
        self.split(&chart.region, variable, &at)?.iter().try_for_each(|piece| {
            let chart = self.confined(chart, piece)?;
            self.settle(problem, &chart, splits - 1)
        })
    }
}
