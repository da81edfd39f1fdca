//! Comparisons, their logic, and what is chosen by them.
//!
//! The branches are built as if they were always taken. [`Builder::finish`] then frees each from
//! having to be defined elsewhere, so a value may be built before its condition, or be used under several.

use super::{Builder, Value};
use crate::graph::{Id, Node};
use crate::model::Constraint;
use crate::rational::{self, Rational};

/// One of `< <= > >= == !=`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Less,
    AtMost,
    Greater,
    AtLeast,
    Equal,
    Unequal,
}

/// Something that holds or fails wherever it is defined.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Condition {
    /// A node that is 0 or 1. None stands for the number 1.
    flag: Option<Id>,
    /// Whether it holds where the flag is 1, or where that is 0.
    raised: bool,
}

impl Condition {
    pub const TRUE: Condition = Condition::constant(true);

    const fn constant(holds: bool) -> Condition {
        Condition { flag: None, raised: holds }
    }

    /// Whether it holds, if that was decided while building.
    pub fn known(self) -> Option<bool> {
        self.flag.is_none().then_some(self.raised)
    }

    pub fn negated(self) -> Condition {
        Condition { raised: !self.raised, ..self }
    }
}

impl Builder {
    /// Until [`Builder::leave_branch`], a constant that is sure to be undefined is a value and not a mistake.
    pub fn enter_branch(&mut self) {
        self.branches += 1;
    }

    pub fn leave_branch(&mut self) {
        self.branches = self.branches.saturating_sub(1);
    }

    /// The exact comparison, which is defined where both sides are.
    pub fn compare(&mut self, a: Value, how: Comparison, b: Value) -> Condition {
        match how {
            Comparison::Less => self.less(a, b),
            Comparison::Greater => self.less(b, a),
            Comparison::AtLeast => self.less(a, b).negated(),
            Comparison::AtMost => self.less(b, a).negated(),
            Comparison::Equal => self.equal(a, b),
            Comparison::Unequal => self.equal(a, b).negated(),
        }
    }

    fn less(&mut self, a: Value, b: Value) -> Condition {
        match self.order(&a, &b) {
            Some(order) => Condition::constant(order.is_lt()),
            None => self.open(Node::Less, a, b),
        }
    }

    fn equal(&mut self, a: Value, b: Value) -> Condition {
        match self.order(&a, &b) {
            Some(order) => Condition::constant(order.is_eq()),
            None => self.open(Node::Equal, a, b),
        }
    }

    /// How two values compare, if they are constants and that is proven.
    fn order(&self, a: &Value, b: &Value) -> Option<std::cmp::Ordering> {
        if let (Value::Number(a), Value::Number(b)) = (a, b) {
            return Some(a.cmp(b));
        }
        let (x, y) = (self.certain(a)?, self.certain(b)?);
        let same = matches!((a, b), (Value::Scaled(c, a), Value::Scaled(d, b)) if (c, a) == (d, b));
        (same || x.hi < y.lo || y.hi < x.lo).then(|| x.lo.total_cmp(&y.lo))
    }

    fn open(&mut self, node: fn(Id, Id) -> Node, a: Value, b: Value) -> Condition {
        let (a, b) = (self.id(a), self.id(b));
        let node = self.among_doubles(node(a, b));
        Condition { flag: Some(self.intern(node)), raised: true }
    }

    /// A parameter is a double. Compared with a number that is none, it is compared with a double next to
    /// that number instead, which intervals can always decide.
    fn among_doubles(&mut self, comparison: Node) -> Node {
        let (Node::Less(a, b) | Node::Equal(a, b)) = comparison else { return comparison };
        let (parameter, (lo, hi)) = match (&self.graph[a], &self.graph[b]) {
            (Node::Parameter(_), Node::Number(number)) => (a, rational::enclose(number)),
            (Node::Number(number), Node::Parameter(_)) => (b, rational::enclose(number)),
            _ => return comparison,
        };
        let next = rational::from_f64(if parameter == a { hi } else { lo });
        let Some(next) = next.filter(|_| lo < hi).map(|next| self.id(Value::Number(next))) else { return comparison };
        match comparison {
            // No double equals the number, and none is less than itself.
            Node::Equal(..) => Node::Less(parameter, parameter),
            _ if parameter == a => Node::Less(a, next),
            _ => Node::Less(next, b),
        }
    }

    /// `a && b`: the second need be defined only where the first holds.
    pub fn and(&mut self, a: Condition, b: Condition) -> Condition {
        match (a.known(), b.known()) {
            (Some(holds), _) => {
                if holds {
                    b
                } else {
                    a
                }
            }
            (_, Some(true)) => a,
            _ => {
                let second = self.flag(b);
                let both = self.choose(a, Value::Scaled(Rational::ONE, second), Value::ZERO);
                Condition { flag: Some(self.id(both)), raised: true }
            }
        }
    }

    /// `a || b`: the second need be defined only where the first fails.
    pub fn or(&mut self, a: Condition, b: Condition) -> Condition {
        self.and(a.negated(), b.negated()).negated()
    }

    /// A node that is 1 where the condition holds, 0 where it fails, and defined where it is.
    pub fn flag(&mut self, condition: Condition) -> Id {
        match condition {
            Condition { flag: Some(flag), raised: true } => flag,
            _ => {
                let value = self.choose(condition, Value::ONE, Value::ZERO);
                self.id(value)
            }
        }
    }

    /// 1 where the condition holds, and 0 where it fails.
    pub fn indicator(&mut self, condition: Condition) -> Value {
        let Some(holds) = condition.known() else {
            let flag = self.flag(condition);
            self.indicators.insert(flag, condition);
            return Value::Scaled(Rational::ONE, flag);
        };
        Value::Number(u8::from(holds).into())
    }

    /// That a value is not 0. Of an [indicator](Builder::indicator), it is the condition again.
    pub fn truth(&mut self, value: Value) -> Condition {
        match &value {
            Value::Scaled(factor, id) if !factor.is_zero() && self.indicators.contains_key(id) => self.indicators[id],
            _ => self.compare(value, Comparison::Unequal, Value::ZERO),
        }
    }

    /// The constraint that a value is not 0.
    pub fn demand(&mut self, value: Value) -> Constraint {
        /// Deeper choices stay conditions. It bounds the work, which doubles with each level.
        const DEPTH: usize = 4;
        Constraint { body: self.shortfall(value, DEPTH), lower: Some(Rational::ZERO), upper: Some(Rational::ZERO) }
    }

    /// A node that is 0 just where a value is not. An equation in the branch taken becomes the difference
    /// of its sides, so that a witness can be proven to meet it where no rational point does.
    fn shortfall(&mut self, value: Value, depth: usize) -> Id {
        let id = self.id(value.clone());
        let node = match self.graph[id] {
            Node::Number(ref number) => Node::Number(u8::from(number.is_zero()).into()),
            Node::Equal(a, b) => {
                Node::Sum { constant: Rational::ZERO, terms: vec![(Rational::ONE, a), (Rational::NEG_ONE, b)] }
            }
            Node::Select(flag, a, b) if depth > 0 => {
                let [a, b] = [a, b].map(|branch| self.shortfall(Value::Scaled(Rational::ONE, branch), depth - 1));
                Node::Select(flag, a, b)
            }
            _ => {
                let holds = self.truth(value);
                return self.flag(holds.negated());
            }
        };
        self.intern(node)
    }

    /// `if condition { then } else { otherwise }`. Of the branches, only the one taken must be defined.
    pub fn choose(&mut self, condition: Condition, then: Value, otherwise: Value) -> Value {
        let (first, second) = if condition.raised { (then, otherwise) } else { (otherwise, then) };
        let Some(flag) = condition.flag else { return first };
        let node = Node::Select(flag, self.id(first), self.id(second));
        self.node(node)
    }

    /// The constraint, which must hold and be defined only where the condition holds. Elsewhere its body
    /// is a number that keeps clear of the limits, or for an equation exactly 0.
    pub fn only_if(&mut self, condition: Condition, constraint: Constraint) -> Constraint {
        if condition.known() == Some(true) {
            return constraint;
        }
        let (mut body, mut lower, mut upper) = (constraint.body, constraint.lower, constraint.upper);
        let idle = match (&lower, &upper) {
            (Some(value), Some(other)) if value == other => {
                if !value.is_zero() {
                    body = self.intern(Node::Sum { constant: -value, terms: vec![(Rational::ONE, body)] });
                }
                (lower, upper) = (Some(Rational::ZERO), Some(Rational::ZERO));
                Rational::ZERO
            }
            // No value meets crossed limits, so the condition must fail.
            (Some(low), Some(high)) if low > high => {
                (body, lower, upper) = (self.id(Value::ONE), None, Some(Rational::ZERO));
                Rational::NEG_ONE
            }
            (Some(lower), Some(upper)) => (lower + upper) / Rational::from(2),
            (Some(lower), None) => lower + Rational::ONE,
            (None, Some(upper)) => upper - Rational::ONE,
            (None, None) => Rational::ZERO,
        };
        let body = self.choose(condition, Value::Scaled(Rational::ONE, body), Value::Number(idle));
        Constraint { body: self.id(body), lower, upper }
    }
}
