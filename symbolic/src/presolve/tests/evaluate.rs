//! Evaluation at a point: exact where the operations are rational, and enclosed where not.

use crate::graph::{Func, Graph, Id, Node};
use crate::model::Formulation;
use crate::range::{self, Defined, Range};
use crate::rational::{self, Abs, Rational};

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Exact(Rational),
    Within(Range),
    Undefined,
    /// Rounding hides whether it is defined.
    Unsure,
}
use Value::{Exact, Undefined, Unsure, Within};

impl Value {
    pub fn range(&self) -> Option<Range> {
        match self {
            Exact(value) => Some(Range::of(value)),
            Within(range) => Some(*range),
            Undefined | Unsure => None,
        }
    }

    /// Whether `self <= other`, if that can be told.
    pub fn at_most(&self, other: &Value) -> Option<bool> {
        if let (Exact(a), Exact(b)) = (self, other) {
            return Some(a <= b);
        }
        let (a, b) = (self.range()?, other.range()?);
        if a.hi <= b.lo { Some(true) } else { (a.lo > b.hi).then_some(false) }
    }

    pub fn may_equal(&self, other: &Value) -> bool {
        match (self, other) {
            (Unsure, _) | (_, Unsure) => true,
            (Undefined, _) | (_, Undefined) => self == other,
            _ => self.at_most(other) != Some(false) && other.at_most(self) != Some(false),
        }
    }

    pub fn negated(&self) -> Value {
        match self {
            Exact(value) => Exact(-value),
            Within(range) => Within(-*range),
            other => other.clone(),
        }
    }
}

fn exactly(node: &Node, values: &[Value]) -> Option<Value> {
    let of = |id: Id| if let Exact(value) = &values[id.index()] { Some(value) } else { None };
    Some(Exact(match *node {
        Node::Number(ref value) => value.clone(),
        Node::Sum { ref constant, ref terms } => {
            terms.iter().try_fold(constant.clone(), |sum, (c, id)| Some(sum + c * of(*id)?))?
        }
        Node::Mul(a, b) => of(a)? * of(b)?,
        Node::Div(_, b) | Node::Powi(b, ..0) if of(b)?.is_zero() => return Some(Undefined),
        Node::Div(a, b) => of(a)? / of(b)?,
        Node::Powi(_, 0) => Rational::ONE,
        Node::Powi(a, k) => of(a)?.pow(k as isize),
        Node::WholePow(_, b) if !of(b)?.is_int() => return Some(Undefined),
        Node::WholePow(a, b) => {
            return exactly(&Node::Powi(a, i32::try_from(of(b)?.numerator()).ok().filter(|k| k.abs() < 99)?), values);
        }
        Node::Call(Func::Abs, a) => of(a)?.clone().abs(),
        Node::Min(a, b) => of(a)?.min(of(b)?).clone(),
        Node::Max(a, b) => of(a)?.max(of(b)?).clone(),
        Node::Call(Func::Floor, a) => of(a)?.floor().into(),
        Node::Call(Func::Ceil, a) => of(a)?.ceil().into(),
        Node::Less(a, b) => u8::from(of(a)? < of(b)?).into(),
        Node::Equal(a, b) => u8::from(of(a)? == of(b)?).into(),
        Node::Select(flag, a, b) => {
            return Some(values[if crate::exact::is_raised(of(flag)?) { a } else { b }.index()].clone());
        }
        _ => return None,
    }))
}

/// Every node's value. The second operand of a `Same` is not looked at.
pub fn evaluate(graph: &Graph, point: &[Value], parameters: &[Rational]) -> Vec<Value> {
    let mut values: Vec<Value> = Vec::new();
    for node in graph.nodes() {
        let has = |value: Value| node.operands().any(|id| values[id.index()] == value);
        let value = match *node {
            Node::Variable(i) => point[i as usize].clone(),
            Node::Parameter(i) => Exact(parameters[i as usize].clone()),
            Node::Same(first, _) => values[first.index()].clone(),
            _ if has(Undefined) => Undefined,
            _ if has(Unsure) => Unsure,
            _ => exactly(node, &values).unwrap_or_else(|| {
                match range::of_node(node, |id| values[id.index()].range().unwrap()) {
                    (_, Defined::Nowhere) => Undefined,
                    (_, Defined::Perhaps) => Unsure,
                    (range, _) if range.lo == range.hi => Exact(rational::from_f64(range.lo).unwrap()),
                    (range, _) => Within(range),
                }
            }),
        };
        values.push(value);
    }
    values
}

/// All of some answers that may each be unknown.
fn all(answers: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let answers: Vec<_> = answers.collect();
    if answers.contains(&Some(false)) { Some(false) } else { (!answers.contains(&None)).then_some(true) }
}

fn is_defined(value: &Value) -> Option<bool> {
    (*value != Unsure).then(|| *value != Undefined)
}

/// Whether the point is within the bounds, with integers taken as reals.
pub fn in_box(formulation: &Formulation, point: &[Value], values: &[Value]) -> Option<bool> {
    all(formulation.variables.iter().zip(point).flat_map(|(variable, x)| {
        let lower = variable.lower.map_or(Some(true), |id| values[id.index()].at_most(x));
        [is_defined(x), lower, variable.upper.map_or(Some(true), |id| x.at_most(&values[id.index()]))]
    }))
}

/// Whether the point is feasible, if that can be told.
pub fn feasible(formulation: &Formulation, point: &[Value], values: &[Value]) -> Option<bool> {
    let whole = formulation.variables.iter().zip(point).filter(|(variable, _)| variable.integer);
    let whole = whole.map(|(_, x)| Some(matches!(x, Exact(x) if x.denominator().is_one())));
    let defined =
        formulation.functions().chain(formulation.guards.iter().copied()).map(|id| is_defined(&values[id.index()]));
    let limits = formulation.constraints.iter().flat_map(|c| {
        let body = &values[c.body.index()];
        [
            c.lower.clone().map_or(Some(true), |limit| Exact(limit).at_most(body)),
            c.upper.clone().map_or(Some(true), |limit| body.at_most(&Exact(limit))),
        ]
    });
    all(whole.chain(defined).chain(limits).chain([in_box(formulation, point, values)]))
}
