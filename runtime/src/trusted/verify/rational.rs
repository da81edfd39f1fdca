//! The part of the checker that works on the exact formulation: rationals wherever a value is
//! rational, and intervals elsewhere.

use super::certificate::{Anchor, Certificate, Premise};
use super::implied;
use crate::trusted::arith::{Enclosure, Regularity, Tight};
use crate::trusted::system::System;
use verimin_symbolic::exact;
use verimin_symbolic::graph::{Graph, Id, Node};
use verimin_symbolic::rational::{Rational, enclose, from_f64, size};

/// The operations that a rational operation on small numbers counts for.
pub(super) const RATIONAL_WORK: u64 = 200;
/// The work after which an evaluation gives up, beyond what [`allowance`] grants.
const MOST_WORK: u64 = 400_000_000;
/// The operations on small numbers that each operand of a large problem is granted.
const PER_OPERAND: u64 = 32;

/// A real number: known, or only enclosed.
#[derive(Clone)]
enum Real<T> {
    Known(Rational),
    Within(T),
}

impl<T: Enclosure> Real<T> {
    fn known(&self) -> Option<&Rational> {
        if let Real::Known(value) = self { Some(value) } else { None }
    }

    fn enclosure(&self) -> T {
        match self {
            Real::Known(value) => between(value),
            Real::Within(range) => *range,
        }
    }

    /// Whether it is proven to be at most `other`.
    fn at_most(&self, other: &Self) -> bool {
        match (self, other) {
            (Real::Known(a), Real::Known(b)) => a <= b,
            _ => self.enclosure().ends().1 <= other.enclosure().ends().0,
        }
    }
}

fn between<T: Enclosure>(value: &Rational) -> T {
    let (lo, hi) = enclose(value);
    T::between(lo, hi)
}

/// The work of an operation that gives `value`.
pub(super) fn cost(value: &Rational) -> u64 {
    let words = (size(value) / 64) as u64;
    RATIONAL_WORK * (1 + words) + 4 * words * words
}

/// The work that a problem is granted for its size, so that only long numbers and fill exhaust a budget.
pub(super) fn allowance(graph: &Graph) -> u64 {
    PER_OPERAND * RATIONAL_WORK * graph.nodes().iter().map(|node| node.operands().count() as u64).sum::<u64>()
}

/// Evaluates the nodes that `roots` need. `Some` proves that they are all defined wherever
/// `variables` allows, and each result then holds its node's value at every such point.
fn evaluate<T: Enclosure>(
    system: &System,
    roots: impl IntoIterator<Item = Id>,
    variables: &[Real<T>],
    work: &mut u64,
) -> Option<Vec<Real<T>>> {
    let graph = &system.exact.formulation().graph;
    let budget = *work + MOST_WORK + allowance(graph);
    let mut values: Vec<Real<T>> = Vec::with_capacity(graph.nodes().len());
    for (node, needed) in graph.nodes().iter().zip(graph.reachable(roots)) {
        let value = match *node {
            _ if !needed => Real::Known(Rational::ZERO),
            Node::Variable(index) => variables.get(index as usize)?.clone(),
            Node::Parameter(index) => Real::Known(from_f64(system.parameters[index as usize])?),
            _ => match exact::value(node, |id| values[id.index()].known()) {
                Some(value) => Real::Known(value),
                None => enclose_node(node, |id| values[id.index()].enclosure())?,
            },
        };
        *work += u64::from(needed) * node.operands().count() as u64 * value.known().map_or(RATIONAL_WORK, cost) + 1;
        values.push((*work < budget).then_some(value)?);
    }
    Some(values)
}

/// Encloses an operation, if that proves it defined. An enclosure without width is a known value.
fn enclose_node<T: Enclosure>(node: &Node, at: impl Fn(Id) -> T) -> Option<Real<T>> {
    let (range, regularity) = operation(node, at)?;
    let (lo, hi) = range.ends();
    let known = if lo == hi { from_f64(lo) } else { None };
    (regularity >= Regularity::Defined).then(|| known.map_or(Real::Within(range), Real::Known))
}

/// Encloses an operation where it is defined, given enclosures of its operands, and says what that proves of it.
pub fn operation<T: Enclosure>(node: &Node, at: impl Fn(Id) -> T) -> Option<(T, Regularity)> {
    let mut regularity = Regularity::Differentiable;
    let seen = &mut regularity;
    let range = match *node {
        Node::Number(_) | Node::Variable(_) | Node::Parameter(_) => return None,
        // The double nearest π lies below it.
        Node::Pi => T::between(std::f64::consts::PI, std::f64::consts::PI.next_up()),
        Node::Sum { ref constant, ref terms } => {
            terms.iter().fold(between(constant), |sum: T, (coefficient, id)| sum + between::<T>(coefficient) * at(*id))
        }
        Node::Mul(a, b) if a == b => at(a).square(),
        Node::Mul(a, b) => at(a) * at(b),
        Node::Div(a, b) => at(a).divide(at(b), seen),
        Node::Powi(a, exponent) => at(a).powi(exponent, seen),
        Node::Pow(a, b) => at(a).pow(at(b), seen),
        Node::WholePow(a, b) => at(a).rounded_pow(at(b).if_whole(seen), seen),
        Node::Call(function, a) => at(a).call(function, seen),
        Node::Atan2(a, b) => at(a).atan2(at(b), seen),
        Node::Min(a, b) => at(a).minimum(at(b), seen),
        Node::Max(a, b) => at(a).maximum(at(b), seen),
        Node::Same(a, b) => at(a).same(at(b)),
        Node::Less(a, b) => at(a).less(at(b), seen),
        Node::Equal(a, b) => at(a).equal(at(b), seen),
        Node::Select(flag, a, b) => at(flag).select(at(a), at(b), seen),
    };
    Some((range, regularity))
}

/// The bounds of the variables, evaluated when they are first needed.
pub(super) struct Bounds<T>(Option<Vec<[Option<Real<T>>; 2]>>);

impl<T: Enclosure> Bounds<T> {
    pub fn new() -> Self {
        Bounds(None)
    }

    /// A variable's two bounds, where it has them. `None` if some bound may be undefined.
    fn of(&mut self, system: &System, variable: usize, work: &mut u64) -> Option<&[Option<Real<T>>; 2]> {
        let all = self.0.get_or_insert_with(|| {
            let ends = system.exact.formulation().variables.iter().map(|variable| [variable.lower, variable.upper]);
            let Some(values) = evaluate(system, ends.clone().flatten().flatten(), &[], work) else { return Vec::new() };
            ends.map(|ends| ends.map(|end| end.map(|id| values[id.index()].clone()))).collect()
        });
        all.get(variable)
    }

    /// Whether an anchor is proven to lie within a variable's bounds.
    pub fn permit(&mut self, system: &System, variable: usize, anchor: &Anchor, work: &mut u64) -> bool {
        *work += RATIONAL_WORK;
        self.of(system, variable, work).is_some_and(|bounds| permits(bounds, anchor))
    }
}

/// Whether an anchor is proven to lie between two limits.
fn permits<T: Enclosure>([lower, upper]: &[Option<Real<T>>; 2], anchor: &Anchor) -> bool {
    match anchor {
        Anchor::At(value) => from_f64(*value).is_some_and(|value| contains(lower, &Real::Known(value), upper)),
        Anchor::Exactly(value) => contains(lower, &Real::Known(value.clone()), upper),
        Anchor::Lower => lower.as_ref().is_some_and(|value| contains(&None, value, upper)),
        Anchor::Upper => upper.as_ref().is_some_and(|value| contains(lower, value, &None)),
    }
}

fn contains<T: Enclosure>(lower: &Option<Real<T>>, value: &Real<T>, upper: &Option<Real<T>>) -> bool {
    lower.as_ref().is_none_or(|lower| lower.at_most(value)) && upper.as_ref().is_none_or(|upper| value.at_most(upper))
}

fn limits<T>(system: &System, function: usize) -> [Option<Real<T>>; 2] {
    let Some(constraint) = function.checked_sub(1).map(|j| &system.exact.formulation().constraints[j]) else {
        return [None, None];
    };
    [&constraint.lower, &constraint.upper].map(|limit| limit.clone().map(Real::Known))
}

/// Whether an anchor is proven to lie within a function's limits.
pub(super) fn within_limits(system: &System, function: usize, anchor: &Anchor) -> bool {
    permits::<Tight>(&limits(system, function), anchor)
}

/// What exact arithmetic proves of a certificate.
pub(super) struct Findings<T> {
    /// An enclosure of the objective.
    pub objective: T,
    /// For each function, whether it is within its limits.
    pub permitted: Vec<bool>,
}

/// Proves the functions and the guards defined at every point of `region` whose unmoving variables
/// are at their anchors, and needs those points to be within the bounds. The findings hold at those
/// of them where the held functions take their targets and the certificate's ties hold.
pub(super) fn examine<T: Enclosure>(
    system: &System,
    certificate: &Certificate,
    region: &[T],
    bounds: &mut Bounds<T>,
    work: &mut u64,
) -> Option<Findings<T>> {
    (system.regularity >= Regularity::Defined).then_some(())?;
    let mut variables = Vec::with_capacity(region.len());
    for (index, (anchor, &range)) in certificate.centre.iter().zip(region).enumerate() {
        let known = if certificate.moves(index) { None } else { exactly(anchor, bounds.of(system, index, work)?) };
        variables.push(known.map_or(Real::Within(range), Real::Known));
    }
    let formulation = system.exact.formulation();
    let functions: Vec<Id> = formulation.functions().collect();
    let values = evaluate(system, functions.iter().chain(&formulation.guards).copied(), &variables, work)?;
    let is_permitted = |function: usize, value: &Real<T>| {
        let [lower, upper] = limits(system, function);
        contains(&lower, value, &upper)
    };
    let mut permitted: Vec<bool> =
        functions.iter().enumerate().map(|(j, id)| is_permitted(j, &values[id.index()])).collect();

    let (mut open, mut equations) = (permitted.iter().map(|permitted| !permitted).collect::<Vec<bool>>(), Vec::new());
    for &(function, ref anchor) in &certificate.held {
        open[function] = false;
        equations.extend(exactly(anchor, &limits::<T>(system, function)).map(|value| (functions[function], value)));
    }
    let open: Vec<usize> = (0..open.len()).filter(|&function| open[function]).collect();
    if !open.is_empty() {
        let known: Vec<_> = variables.iter().map(Real::known).collect();
        let wanted: Vec<Id> = open.iter().map(|&function| functions[function]).collect();
        let (problem, ties) = ((formulation, system.parameters), certificate.ties());
        let deduced = implied::values(
            problem,
            (&known, &ties),
            &sums(&equations, certificate.premises.as_deref()),
            &wanted,
            certificate.expand,
            work,
        );
        for (function, value) in open.into_iter().zip(deduced) {
            permitted[function] = value.is_some_and(|value| is_permitted(function, &Real::Known(value)));
        }
    }
    Some(Findings { objective: values[formulation.objective.index()].enclosure(), permitted })
}

/// The equations that the premises ask for, or else each one alone. All hold wherever `equations` do.
fn sums(equations: &[(Id, Rational)], premises: Option<&[Premise]>) -> Vec<implied::Equation> {
    let sum = |premise: &Premise| {
        let mut sum = implied::Equation::default();
        for (place, weight) in premise {
            let (id, value) = equations.get(*place)?;
            sum.terms.push((weight.clone(), *id));
            sum.value += weight * value;
        }
        Some(sum)
    };
    premises.map_or_else(|| equations.iter().map(Into::into).collect(), |all| all.iter().filter_map(sum).collect())
}

/// An anchor's value, if it is known to be rational.
fn exactly<T: Enclosure>(anchor: &Anchor, [lower, upper]: &[Option<Real<T>>; 2]) -> Option<Rational> {
    match anchor {
        Anchor::At(value) => from_f64(*value),
        Anchor::Exactly(value) => Some(value.clone()),
        Anchor::Lower => lower.as_ref()?.known().cloned(),
        Anchor::Upper => upper.as_ref()?.known().cloned(),
    }
}
