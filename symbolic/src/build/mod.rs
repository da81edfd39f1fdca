//! Builds the graph of a problem as it is read, for the language and for `.nl` files alike.
//!
//! Operations on numbers are done exactly, and numeric factors become coefficients. One whose result
//! would be too long stays in the graph, to be enclosed. Every result has the value and the domain of
//! the operation as written. An operation that is sure to be undefined, or that passes one of the
//! [`limits`], is refused.
//! Only in the branch of a condition may a constant be undefined.

mod conditions;
pub(crate) mod decimal;
mod mask;
mod power;

use crate::function::{self, Domain};
use crate::graph::{Func, Graph, Id, Node};
use crate::limits;
use crate::model::Formulation;
use crate::range::{self, Defined, Range};
use crate::rational::{Rational, size};
pub(crate) use conditions::{Comparison, Condition};

/// A number with more bits than this is long: slow to work with, and of little use to a proof.
const LONG_BITS: usize = 4096;
/// The steps that may go into long numbers before further ones are enclosed instead. More would keep
/// more constants exact, and make a long sum of powers slow to read and to presolve.
const LONG_STEPS: usize = 250_000;

/// A result, or why there is none. The reader knows the place.
pub(crate) type Built<T> = Result<T, String>;

/// An expression, which need not be in the graph yet.
#[derive(Clone, Debug)]
pub(crate) enum Value {
    Number(Rational),
    /// A multiple of a node, which is a number only if it is a long one. It has the node's domain, even if the factor is 0.
    Scaled(Rational, Id),
}

impl Value {
    pub const ZERO: Value = Value::Number(Rational::ZERO);
    pub const ONE: Value = Value::Number(Rational::ONE);

    pub fn negated(self) -> Value {
        match self {
            Value::Number(number) => Value::Number(-number),
            Value::Scaled(factor, id) => Value::Scaled(-factor, id),
        }
    }

    /// The number, or the factor.
    pub fn coefficient(&self) -> &Rational {
        let (Value::Number(number) | Value::Scaled(number, _)) = self;
        number
    }
}

/// What an expression depends on, from the least to the most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Dependence {
    Constant,
    Parameter,
    Variable,
}

/// A sum under construction.
#[derive(Debug, Default)]
pub(crate) struct Sum {
    constant: Rational,
    terms: Vec<(Rational, Id)>,
}

/// A graph under construction.
#[derive(Debug, Default)]
pub(crate) struct Builder {
    graph: Graph,
    /// For each node, what it depends on, an enclosure if it is an irrational constant, and whether it
    /// is a constant that is proven to be defined.
    facts: Vec<(Dependence, Option<Range>, bool)>,
    steps: usize,
    /// Those of the steps that went into long numbers.
    long_steps: usize,
    /// How many branches of conditions are being built.
    branches: usize,
    /// The conditions that have been turned into values.
    indicators: std::collections::HashMap<Id, Condition>,
}

fn too_large() -> String {
    format!("this number is too long to hold exactly: the limit is {} bits, about 30,000 digits", limits::NUMBER_BITS)
}

/// The refusal of a problem that takes more than [`limits::STEPS`] to write out.
pub(crate) fn too_many_steps() -> String {
    format!("the problem is too large: written out in full, it passes the limit of {} operations", limits::STEPS)
}

impl Builder {
    /// Gives a formulation its graph, in which each branch of a condition is defined where it is not taken.
    pub fn finish(self, formulation: Formulation) -> Built<Formulation> {
        self.finish_after(formulation, |_| Ok(()))
    }

    /// The same, once `settle` has given each node its final meaning. What needs a mask depends on the nodes' ranges.
    pub fn finish_after(
        mut self,
        mut formulation: Formulation,
        settle: impl FnOnce(&mut Formulation) -> Built<()>,
    ) -> Built<Formulation> {
        formulation.graph = std::mem::take(&mut self.graph);
        settle(&mut formulation)?;
        mask::branches(&mut formulation, &mut |steps| self.spend(steps))?;
        Ok(formulation)
    }

    /// The result of an operation that is sure to be undefined: a mistake, unless its branch may not be taken.
    fn undefined(&mut self, message: impl Into<String>) -> Built<Value> {
        if self.branches == 0 { Err(message.into()) } else { Ok(self.binary(Node::Div, Value::ONE, Value::ZERO)) }
    }

    /// Counts work against [`limits::STEPS`].
    pub fn spend(&mut self, steps: usize) -> Built<()> {
        self.steps = self.steps.saturating_add(steps);
        if self.steps > limits::STEPS { Err(too_many_steps()) } else { Ok(()) }
    }

    /// Checks a number's size, and counts the work of handling a large one.
    pub fn admit(&mut self, number: &Rational) -> Built<()> {
        let bits = size(number);
        self.long_steps += if bits > LONG_BITS { bits / 64 } else { 0 };
        if bits > limits::NUMBER_BITS { Err(too_large()) } else { self.spend(bits / 64) }
    }

    /// Whether a result of so many bits becomes a number, or is left as an operation. `range` is how
    /// that would be enclosed: a result that overflows is refused, if it cannot be a number.
    fn keeps_exact(&self, bits: usize, range: impl FnOnce() -> Range) -> Built<bool> {
        if bits > limits::NUMBER_BITS {
            return if range().mag().is_finite() { Ok(false) } else { Err(too_large()) };
        }
        let is_accurate = |range: Range| range.lo.is_normal() && range.hi.is_normal();
        Ok(bits <= LONG_BITS || self.long_steps <= LONG_STEPS || !is_accurate(range()))
    }

    pub fn number(&mut self, number: Rational) -> Built<Value> {
        self.admit(&number)?;
        Ok(Value::Number(number))
    }

    /// Adds a node that is not a number, as it stands.
    pub fn node(&mut self, node: Node) -> Value {
        Value::Scaled(Rational::ONE, self.intern(node))
    }

    /// Puts a value into the graph.
    pub fn id(&mut self, value: Value) -> Id {
        match value {
            Value::Number(number) => self.intern(Node::Number(number)),
            Value::Scaled(factor, id) if factor.is_one() => id,
            Value::Scaled(factor, id) => self.intern(Node::Sum { constant: Rational::ZERO, terms: vec![(factor, id)] }),
        }
    }

    fn intern(&mut self, node: Node) -> Id {
        let id = self.graph.add(node);
        if id.index() == self.facts.len() {
            let node = &self.graph[id];
            let dependence = match node {
                Node::Variable(_) => Dependence::Variable,
                Node::Parameter(_) => Dependence::Parameter,
                _ => node.operands().map(|id| self.facts[id.index()].0).max().unwrap_or(Dependence::Constant),
            };
            let irrational = dependence == Dependence::Constant && !matches!(node, Node::Number(_));
            let found = irrational.then(|| range::of_node(node, |id| self.estimate_node(id)));
            let is_defined = dependence == Dependence::Constant
                && found.is_none_or(|found| found.1 == Defined::Everywhere)
                && node.operands().all(|id| self.facts[id.index()].2);
            self.facts.push((dependence, found.map(|found| found.0), is_defined));
        }
        id
    }

    /// An enclosure of a node that is a constant.
    fn estimate_node(&self, id: Id) -> Range {
        self.facts[id.index()].1.unwrap_or_else(|| range::of_node(&self.graph[id], |_| Range::ENTIRE).0)
    }

    pub fn dependence(&self, value: &Value) -> Dependence {
        match value {
            Value::Number(_) => Dependence::Constant,
            Value::Scaled(_, id) => self.facts[id.index()].0,
        }
    }

    /// An enclosure of the value, if it is a constant.
    pub fn estimate(&self, value: &Value) -> Option<Range> {
        match value {
            Value::Number(number) => Some(Range::of(number)),
            Value::Scaled(factor, id) => {
                (self.dependence(value) == Dependence::Constant).then(|| Range::of(factor) * self.estimate_node(*id))
            }
        }
    }

    /// An enclosure of the value, if it is a constant that is proven to be defined.
    fn certain(&self, value: &Value) -> Option<Range> {
        self.estimate(value).filter(|_| !matches!(value, Value::Scaled(_, id) if !self.facts[id.index()].2))
    }

    /// Whether both are constants and the first is sure to be the smaller.
    pub fn surely_less(&self, a: &Value, b: &Value) -> bool {
        if let (Value::Number(a), Value::Number(b)) = (a, b) {
            return a < b;
        }
        let constant = |value| self.dependence(value) == Dependence::Constant;
        constant(a) && constant(b) && self.estimate(a).zip(self.estimate(b)).is_some_and(|(a, b)| a.hi < b.lo)
    }

    /// Adds a term to a sum.
    pub fn push(&mut self, sum: &mut Sum, term: Value) -> Built<()> {
        match term {
            Value::Number(number) => {
                let total = &sum.constant + &number;
                if sum.constant.is_zero()
                    || self.keeps_exact(size(&total), || Range::of(&sum.constant) + Range::of(&number))?
                {
                    sum.constant = total;
                } else {
                    let so_far = Value::Number(std::mem::replace(&mut sum.constant, number));
                    sum.terms.push((Rational::ONE, self.id(so_far)));
                }
                self.admit(&sum.constant)?;
            }
            Value::Scaled(factor, id) => sum.terms.push((factor, id)),
        }
        Ok(())
    }

    pub fn total(&mut self, sum: Sum) -> Value {
        let Sum { constant, terms } = sum;
        match &terms[..] {
            [] => Value::Number(constant),
            [(factor, id)] if constant.is_zero() => Value::Scaled(factor.clone(), *id),
            _ => self.node(Node::Sum { constant, terms }),
        }
    }

    pub fn sum(&mut self, terms: impl IntoIterator<Item = Value>) -> Built<Value> {
        let mut sum = Sum::default();
        for term in terms {
            self.push(&mut sum, term)?;
        }
        Ok(self.total(sum))
    }

    pub fn mul(&mut self, a: Value, b: Value) -> Built<Value> {
        let factor = a.coefficient() * b.coefficient();
        let grows = size(&factor) > size(a.coefficient()).max(size(b.coefficient()));
        if grows && !self.keeps_exact(size(&factor), || Range::of(a.coefficient()) * Range::of(b.coefficient()))? {
            return Ok(self.binary(Node::Mul, a, b));
        }
        self.admit(&factor)?;
        Ok(match (a, b) {
            (Value::Number(_), Value::Number(_)) => Value::Number(factor),
            (a @ Value::Scaled(..), b @ Value::Scaled(..)) if crate::rational::is_extreme(&factor) => {
                self.binary(Node::Mul, a, b)
            }
            (Value::Scaled(_, a), Value::Scaled(_, b)) => Value::Scaled(factor, self.intern(Node::Mul(a, b))),
            (Value::Scaled(_, id), _) | (_, Value::Scaled(_, id)) => Value::Scaled(factor, id),
        })
    }

    pub fn div(&mut self, a: Value, b: Value) -> Built<Value> {
        if matches!(&b, Value::Number(divisor) if divisor.is_zero()) {
            return self.undefined("division by zero: this divisor is 0");
        }
        match (a, b) {
            (a, Value::Number(divisor)) => self.mul(a, Value::Number(Rational::ONE / divisor)),
            (Value::Scaled(factor, a), b) => {
                let quotient = Node::Div(a, self.id(b));
                Ok(Value::Scaled(factor, self.intern(quotient)))
            }
            (a, b) => Ok(self.binary(Node::Div, a, b)),
        }
    }

    fn binary(&mut self, node: fn(Id, Id) -> Node, a: Value, b: Value) -> Value {
        let node = node(self.id(a), self.id(b));
        self.node(node)
    }

    /// Whether the value is a constant that is sure to lie outside the domain. A number is compared
    /// exactly, since its enclosure may reach the domain's edge.
    fn surely_outside(&self, domain: Domain, x: &Value) -> bool {
        let edge = |end: f64| crate::rational::from_f64(end).map(Value::Number);
        let Range { lo, hi } = domain.closure();
        self.estimate(x).is_some_and(|range| domain.on(range) == Defined::Nowhere)
            || edge(lo).is_some_and(|lo| self.surely_less(x, &lo))
            || edge(hi).is_some_and(|hi| self.surely_less(&hi, x))
    }

    pub fn call(&mut self, func: Func, x: Value) -> Built<Value> {
        let undefined = |domain: Domain| format!("this constant is undefined: {}", domain.demand());
        let domain = func.facts().domain;
        if self.surely_outside(domain, &x) {
            return self.undefined(undefined(domain));
        }
        let folded = match &x {
            Value::Number(number) => func.exact(number),
            Value::Scaled(..) if func.facts().jumps() => {
                let rounded = self.certain(&x).map(|range| range.call(func));
                rounded.filter(|range| range.lo == range.hi).and_then(|range| crate::rational::from_f64(range.lo))
            }
            Value::Scaled(turns, id) if self.graph[*id] == Node::Pi => match function::at_multiple_of_pi(func, turns) {
                Ok(folded) => folded,
                Err(domain) => return self.undefined(undefined(domain)),
            },
            Value::Scaled(..) => None,
        };
        if let Some(number) = folded {
            return Ok(Value::Number(number));
        }
        let call = Node::Call(func, self.id(x));
        Ok(self.node(call))
    }

    pub fn atan2(&mut self, y: Value, x: Value) -> Built<Value> {
        match (&y, &x) {
            (Value::Number(y), Value::Number(x)) if y.is_zero() => match x.cmp(&Rational::ZERO) {
                std::cmp::Ordering::Less => Ok(self.node(Node::Pi)),
                std::cmp::Ordering::Equal => self.undefined("this constant is undefined: the origin has no angle"),
                std::cmp::Ordering::Greater => Ok(Value::ZERO),
            },
            _ => Ok(self.binary(Node::Atan2, y, x)),
        }
    }

    pub fn min(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => Value::Number(a.min(b)),
            (a, b) => self.binary(Node::Min, a, b),
        }
    }

    pub fn max(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Number(a), Value::Number(b)) => Value::Number(a.max(b)),
            (a, b) => self.binary(Node::Max, a, b),
        }
    }
}
