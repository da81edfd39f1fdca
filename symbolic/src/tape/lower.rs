//! From the exact graph to slots: constants are set apart, and constant factors become coefficients.

use super::builder::{Builder, Draft, Reg, Value};
use super::derive::Deriver;
use super::{Binary, Constant, Factor, Function, Limits, Op, Span, Step, Tape, Term, Unary, Variable};
use crate::graph::{Id, Node};
use crate::model::{Formulation, Sense};
use crate::presolve::Reduced;
use crate::rational::{Abs, Rational};
use hashbrown::HashMap;

/// A problem with more steps than this, in so few variables, is a sum over data. It gets no program for slopes,
/// and if it is a sum of squares none for the Hessian: writing them would take longer than its search.
const LONG: usize = 20_000;
const FEW_VARIABLES: usize = 8;

/// A step whose coefficients are still exact.
pub(super) enum Exact {
    Sum(Value, Vec<(Value, u32)>),
    Powi(u32, i32),
    Pow(u32, Value),
    Call(crate::graph::Func, u32),
    Binary(Binary, u32, u32),
    Select(u32, u32, u32),
}

/// What a graph node has become: a constant, times a slot unless it depends on no variable.
#[derive(Clone)]
struct Multiple {
    factor: Value,
    slot: Option<u32>,
}

/// The slots that some of a graph's nodes need.
struct Layout<'a> {
    builder: &'a mut Builder,
    variables: usize,
    steps: Vec<Exact>,
    nodes: Vec<Option<Multiple>>,
    /// The slots made for nodes that were mere multiples.
    made: HashMap<Id, u32>,
    /// The nodes that are whole wherever the integer variables are.
    whole: Vec<bool>,
}

/// Lays out a problem as a tape. `sense` is that of the problem as written.
pub fn lower(reduced: &Reduced, sense: Sense) -> Tape {
    lay_out(reduced, sense, 2).0
}

/// The tape, and each rational number of its constant table with its place there.
pub fn lower_exactly(reduced: &Reduced, sense: Sense) -> (Tape, std::collections::HashMap<Rational, u32>) {
    let (tape, numbers) = lay_out(reduced, sense, 2);
    (tape, numbers.into_iter().collect())
}

/// A tape that computes only values. Its size is the graph's, whereas a Jacobian can have the square of that.
pub fn lower_values(reduced: &Reduced, sense: Sense) -> Tape {
    lay_out(reduced, sense, 0).0
}

/// A tape that computes only values and gradients.
pub fn lower_gradients(reduced: &Reduced, sense: Sense) -> Tape {
    lay_out(reduced, sense, 1).0
}

/// `order` is that of the highest derivatives. Slopes come with the second.
fn lay_out(reduced: &Reduced, sense: Sense, order: u8) -> (Tape, HashMap<Rational, u32>) {
    let problem = &reduced.formulation;
    let count = problem.variables.len();
    let mut builder = Builder::default();
    // Parameter `i` is constant `i`.
    for index in 0..problem.parameters.len() {
        builder.push_constant(Constant::Parameter(index as u32));
    }

    let bounds = problem.variables.iter().flat_map(|variable| [variable.lower, variable.upper]).flatten();
    let roots = problem.functions().chain(problem.guards.iter().copied()).chain(bounds);
    let mut layout = Layout::new(&mut builder, problem, roots);
    let slots: Vec<u32> = problem.functions().map(|id| layout.slot(id)).collect();
    let variables = (problem.variables.iter().enumerate())
        .map(|(index, variable)| Variable {
            limits: Limits {
                lower: variable.lower.map(|id| layout.constant(id)),
                upper: variable.upper.map(|id| layout.constant(id)),
            },
            integer: variable.integer,
            convex: reduced.convexity.subspace[index],
            original: reduced.kept[index],
        })
        .collect();
    let exact = layout.steps;

    let mut limits = vec![Limits::default()];
    for constraint in &problem.constraints {
        let [lower, upper] = [&constraint.lower, &constraint.upper].map(|end| end.as_ref().map(|v| builder.literal(v)));
        limits.push(Limits { lower, upper });
    }
    let functions = (slots.iter().zip(limits).zip(&reduced.convexity.functions))
        .map(|((&slot, limits), &curvature)| Function { slot, limits, curvature })
        .collect();
    let mut terms = Vec::new();
    let steps = exact.iter().map(|step| round(step, &mut builder, &mut terms)).collect();

    let mut deriver = Deriver::new(&mut builder, count, &exact, &slots);
    let values = deriver.values();
    let (gradients, row_starts, columns) = if order >= 1 { deriver.gradients() } else { Default::default() };
    let is_long = exact.len() > LONG && count <= FEW_VARIABLES;
    let slopes = if order >= 2 && !is_long { deriver.slopes() } else { Draft::default() };
    let hessian =
        (order >= 2 && !(is_long && is_least_squares(count, &exact, &slots))).then(|| deriver.hessian()).flatten();
    let has_hessian = hessian.is_some();
    let (hessian, hessian_entries) = hessian.unwrap_or_default();
    let recover = recovery(&mut builder, reduced);

    let size = builder.constants.len();
    let tape = Tape {
        programs: [values, gradients, slopes, hessian, recover].map(|draft| draft.finish(size)),
        constants: builder.constants,
        parameters: problem.parameters.iter().map(|range| (range.lower, range.upper)).collect(),
        variables,
        steps,
        terms,
        functions,
        row_starts,
        columns,
        hessian_entries,
        has_hessian,
        negated: sense == Sense::Maximize,
        infeasible: reduced.infeasible,
        epigraph: reduced.epigraph,
    };
    (tape, builder.numbers)
}

/// Whether the only function is a sum, mostly of squares.
fn is_least_squares(variables: usize, steps: &[Exact], functions: &[u32]) -> bool {
    let step = |slot: u32| (slot as usize).checked_sub(variables).map(|index| &steps[index]);
    let (1, Some(Exact::Sum(_, terms))) = (functions.len(), step(functions[0])) else { return false };
    2 * terms.iter().filter(|term| matches!(step(term.1), Some(Exact::Powi(_, 2)))).count() > terms.len()
}

fn recovery(builder: &mut Builder, reduced: &Reduced) -> Draft {
    let count = reduced.formulation.variables.len();
    let mut layout = Layout::new(builder, &reduced.formulation, reduced.recover.iter().copied());
    let slots: Vec<u32> = reduced.recover.iter().map(|&id| layout.slot(id)).collect();
    let steps = layout.steps;
    Deriver::new(builder, count, &steps, &slots).values()
}

/// Puts a step's exact coefficients into the constant table.
fn round(step: &Exact, builder: &mut Builder, terms: &mut Vec<Term>) -> Step {
    match step {
        Exact::Sum(constant, parts) => {
            let start = terms.len() as u32;
            terms.extend(parts.iter().map(|(coefficient, slot)| term(coefficient, *slot, builder)));
            let constant = (!constant.is_zero()).then(|| builder.constant(constant));
            Step::Sum(constant, Span { start, end: terms.len() as u32 })
        }
        Exact::Powi(a, exponent) => Step::Unary(Unary::Powi(*exponent), *a),
        Exact::Pow(a, exponent) => Step::Unary(Unary::Pow(builder.constant(exponent)), *a),
        Exact::Call(function, a) => Step::Unary(Unary::Call(*function), *a),
        Exact::Binary(op, a, b) => Step::Binary(*op, *a, *b),
        Exact::Select(flag, a, b) => Step::Select(*flag, *a, *b),
    }
}

fn term(coefficient: &Value, slot: u32, builder: &mut Builder) -> Term {
    if coefficient.reg.is_none() && !coefficient.is_zero() {
        let negative = coefficient.factor < Rational::ZERO;
        let size = coefficient.factor.clone().abs();
        if size.is_one() {
            return Term { slot, negative, factor: Factor::One };
        }
        let (direct, inverse) = (builder.literal(&size), builder.literal(&(Rational::ONE / size)));
        if builder.is_positive(direct) && builder.is_positive(inverse) {
            return Term { slot, negative, factor: Factor::Positive(direct, inverse) };
        }
    }
    Term { slot, negative: false, factor: Factor::Any(builder.constant(coefficient)) }
}

impl<'a> Layout<'a> {
    /// Every operation on a variable that `roots` need gets a slot, even if its value then goes
    /// unused, so that its domain still counts.
    fn new(builder: &'a mut Builder, problem: &Formulation, roots: impl Iterator<Item = Id>) -> Self {
        let (graph, variables) = (&problem.graph, problem.variables.len());
        let whole = graph.whole(|index| problem.variables.get(index as usize).is_some_and(|found| found.integer));
        builder.checked = true;
        let mut layout =
            Layout { builder, variables, steps: Vec::new(), nodes: Vec::new(), made: HashMap::new(), whole };
        for (node, needed) in graph.nodes().iter().zip(graph.reachable(roots)) {
            let lowered = needed.then(|| layout.node(node));
            layout.nodes.push(lowered);
        }
        layout
    }

    fn get(&self, id: Id) -> Multiple {
        self.nodes[id.index()].clone().expect("operands come before their users")
    }

    /// The node's value, if it depends on no variable.
    fn fixed(&self, id: Id) -> Option<Value> {
        let multiple = self.get(id);
        multiple.slot.is_none().then_some(multiple.factor)
    }

    fn constant(&mut self, id: Id) -> u32 {
        let value = self.fixed(id).expect("a bound depends on no variable");
        self.builder.constant(&value)
    }

    fn push(&mut self, step: Exact) -> Multiple {
        self.steps.push(step);
        Multiple { factor: Value::number(1), slot: Some((self.variables + self.steps.len() - 1) as u32) }
    }

    /// A slot that holds exactly the node's value.
    fn slot(&mut self, id: Id) -> u32 {
        if let Some(&slot) = self.made.get(&id) {
            return slot;
        }
        let Multiple { factor, slot } = self.get(id);
        let step = match slot {
            Some(slot) if factor == Value::number(1) => return slot,
            Some(slot) => Exact::Sum(Value::number(0), vec![(factor, slot)]),
            None => Exact::Sum(factor, Vec::new()),
        };
        let slot = self.push(step).slot.expect("a step has a slot");
        self.made.insert(id, slot);
        slot
    }

    fn times(&mut self, factor: &Value, multiple: &Multiple) -> Multiple {
        Multiple { factor: self.builder.mul(factor, &multiple.factor), slot: multiple.slot }
    }

    fn node(&mut self, node: &Node) -> Multiple {
        let fixed = |factor| Multiple { factor, slot: None };
        match *node {
            Node::Number(ref value) => fixed(Value::number(value.clone())),
            Node::Pi => {
                // The double nearest π lies below it.
                let pi = std::f64::consts::PI;
                fixed(self.builder.push_constant(Constant::Between(pi, pi.next_up())).into())
            }
            Node::Parameter(index) => fixed(Reg::Constant(index).into()),
            Node::Variable(index) => Multiple { factor: Value::number(1), slot: Some(index) },
            Node::Sum { ref constant, ref terms } => self.sum(constant, terms),
            Node::Mul(a, b) => match (self.fixed(a), self.fixed(b)) {
                (Some(factor), _) => self.times(&factor, &self.get(b)),
                (_, Some(factor)) => self.times(&factor, &self.get(a)),
                _ if a == b => self.unary(a, Op::Square, |slot| Exact::Powi(slot, 2)),
                _ => self.binary(Binary::Mul, a, b),
            },
            Node::Div(a, b) => match (self.fixed(a), self.fixed(b)) {
                (None, Some(divisor)) => {
                    let inverse = self.builder.powi(&divisor, -1);
                    self.times(&inverse, &self.get(a))
                }
                (Some(factor), None) => {
                    let inverse = self.unary(b, Op::Powi(-1), |slot| Exact::Powi(slot, -1));
                    self.times(&factor, &inverse)
                }
                _ => self.binary(Binary::Div, a, b),
            },
            Node::Powi(_, 0) => fixed(Value::number(1)),
            Node::Powi(a, 1) => self.get(a),
            Node::Powi(a, exponent) => self.unary(a, Op::Powi(exponent), |slot| Exact::Powi(slot, exponent)),
            Node::Call(function, a) => self.unary(a, Op::Call(function), |slot| Exact::Call(function, slot)),
            Node::Pow(a, b) => match (self.fixed(a), self.fixed(b)) {
                (None, Some(exponent)) => {
                    let base = self.slot(a);
                    self.push(Exact::Pow(base, exponent))
                }
                _ => self.binary(Binary::Pow, a, b),
            },
            Node::WholePow(a, b) => self.whole_power(a, b),
            Node::Atan2(a, b) => self.binary(Binary::Atan2, a, b),
            Node::Min(a, b) => self.binary(Binary::Min, a, b),
            Node::Max(a, b) => self.binary(Binary::Max, a, b),
            Node::Same(a, b) => self.binary(Binary::Same, a, b),
            Node::Less(a, b) => self.binary(Binary::Less, a, b),
            Node::Equal(a, b) => self.binary(Binary::Equal, a, b),
            Node::Select(flag, a, b) => match [flag, a, b].map(|id| self.fixed(id)) {
                [Some(flag), Some(a), Some(b)] => fixed(self.builder.select(&flag, &a, &b)),
                _ => {
                    let step = Exact::Select(self.slot(flag), self.slot(a), self.slot(b));
                    self.push(step)
                }
            },
        }
    }

    fn whole_power(&mut self, base: Id, exponent: Id) -> Multiple {
        let fixed = self.fixed(exponent);
        if let Some(value) = &fixed {
            // An undefined constant makes the whole problem undefined, so this checks the exponent once.
            self.builder.binary(Binary::WholePow, &Value::number(1), value);
        }
        let is_whole = fixed.is_some() || self.whole[exponent.index()];
        self.binary(if is_whole { Binary::RoundedPow } else { Binary::WholePow }, base, exponent)
    }

    fn sum(&mut self, constant: &Rational, terms: &[(Rational, Id)]) -> Multiple {
        let mut constants = vec![Value::number(constant.clone())];
        let mut parts = Vec::with_capacity(terms.len());
        for (coefficient, id) in terms {
            let Multiple { factor, slot } = self.times(&Value::number(coefficient.clone()), &self.get(*id));
            match slot {
                Some(_) if factor.is_zero() => {}
                Some(slot) => parts.push((factor, slot)),
                None => constants.push(factor),
            }
        }
        let constant = self.builder.sum(constants);
        match parts.as_slice() {
            [] => Multiple { factor: constant, slot: None },
            [(factor, slot)] if constant.is_zero() => Multiple { factor: factor.clone(), slot: Some(*slot) },
            _ => self.push(Exact::Sum(constant, parts)),
        }
    }

    fn unary(&mut self, a: Id, op: Op<Reg>, step: impl FnOnce(u32) -> Exact) -> Multiple {
        match self.fixed(a) {
            Some(value) => Multiple { factor: self.builder.unary(op, &value), slot: None },
            None => {
                let slot = self.slot(a);
                self.push(step(slot))
            }
        }
    }

    fn binary(&mut self, op: Binary, a: Id, b: Id) -> Multiple {
        match (self.fixed(a), self.fixed(b)) {
            (Some(a), Some(b)) => Multiple { factor: self.builder.binary(op, &a, &b), slot: None },
            _ => {
                let step = Exact::Binary(op, self.slot(a), self.slot(b));
                self.push(step)
            }
        }
    }
}
