//! Writes out conditions, the expressions that choose by them, and calls of the problem's own functions.

use super::Result;
use super::evaluate::{Extended, Scope, finite};
use super::syntax::{self, Chain, Define, Expr, Form, Name};
use crate::build::{Condition, Value};
use crate::diagnostic::shortened;
use crate::rational::Rational;
use std::mem::{replace, take};

/// A condition, and its truth wherever it is defined if that is settled, as it is for `x > 0 && i < 0`.
#[derive(Clone, Copy)]
pub(super) struct Test {
    pub condition: Condition,
    pub truth: Option<bool>,
}

impl Test {
    const TRUE: Test = Test { condition: Condition::TRUE, truth: Some(true) };

    fn negated(self) -> Test {
        Test { condition: self.condition.negated(), truth: self.truth.map(|truth| !truth) }
    }

    /// If the truth is settled but the domain still counts, a condition that has this domain and never holds.
    pub fn never(self) -> Option<Condition> {
        let truth = self.truth.filter(|_| self.condition.known().is_none())?;
        Some(if truth { self.condition.negated() } else { self.condition })
    }
}

impl<'a> Scope<'a> {
    /// Begins a part that is not written out at every turn of the loops around it. It `is_open` if a
    /// condition that was not decided leads to it.
    pub fn enter(&mut self, is_open: bool) {
        self.loops.push((1, false));
        if is_open {
            self.builder.enter_branch();
        }
    }

    pub fn leave(&mut self, is_open: bool) {
        self.loops.pop();
        if is_open {
            self.builder.leave_branch();
        }
    }

    /// Runs `part` between [`enter`](Self::enter) and [`leave`](Self::leave).
    pub fn within<T>(&mut self, is_open: bool, part: impl FnOnce(&mut Self) -> T) -> T {
        self.enter(is_open);
        let outcome = part(self);
        self.leave(is_open);
        outcome
    }

    /// A condition. What a settled part of it cuts short is not written out.
    pub fn condition(&mut self, condition: &syntax::Condition<'a>) -> Result<Test> {
        match condition {
            syntax::Condition::Compare(chain) => self.comparison(chain),
            syntax::Condition::Not(inner) => self.condition(inner).map(Test::negated),
            syntax::Condition::All(parts) => self.all(parts, |test| test),
            syntax::Condition::Any(parts) => self.all(parts, Test::negated).map(Test::negated),
        }
    }

    /// That all the parts hold, after `sense` is applied to each.
    fn all(&mut self, parts: &[syntax::Condition<'a>], sense: fn(Test) -> Test) -> Result<Test> {
        let mut all = Test::TRUE;
        for part in parts {
            let next = self.within(all.truth.is_none(), |scope| scope.condition(part))?;
            all = self.and(all, sense(next));
            if all.truth == Some(false) {
                break;
            }
        }
        Ok(all)
    }

    fn and(&mut self, first: Test, second: Test) -> Test {
        let truth = if second.truth == Some(true) { first.truth } else { second.truth };
        Test { condition: self.builder.and(first.condition, second.condition), truth }
    }

    /// `a < b < c` is `a < b && b < c`.
    fn comparison(&mut self, chain: &Chain<'a>) -> Result<Test> {
        let (mut all, mut left) = (Test::TRUE, self.value(&chain.sides[0])?);
        for (side, &how) in chain.sides[1..].iter().zip(&chain.comparisons) {
            let right = self.within(all.truth.is_none(), |scope| scope.value(side))?;
            let condition = self.builder.compare(replace(&mut left, right.clone()), how, right);
            all = self.and(all, Test { condition, truth: condition.known() });
            if all.truth == Some(false) {
                break;
            }
        }
        Ok(all)
    }

    /// An `if` expression. Only one whose conditions are all decided can be an infinity.
    pub fn cases(&mut self, cases: &[(syntax::Condition<'a>, Expr<'a>)], otherwise: &Expr<'a>) -> Result<Extended> {
        let (mut open, mut last) = (Vec::new(), otherwise);
        for (condition, value) in cases {
            let test = self.within(!open.is_empty(), |scope| scope.condition(condition))?;
            open.extend(test.never().map(|never| (never, Value::ZERO)));
            match test.truth {
                Some(false) => {}
                Some(true) => {
                    last = value;
                    break;
                }
                None => open.push((test.condition, self.within(true, |scope| scope.value(value))?)),
            }
        }
        let rest = self.within(!open.is_empty(), |scope| scope.extended(last))?;
        if open.is_empty() {
            return Ok(rest);
        }
        let choose = |rest, (condition, value)| self.builder.choose(condition, value, rest);
        Ok(Extended::Finite(open.into_iter().rev().fold(finite(rest, last.span)?, choose)))
    }

    pub fn define(&mut self, define: &'a Define<'a>) {
        let unused = (0..define.arguments.len()).filter(|&at| !always_uses(&define.body, define.arguments[at].text));
        self.functions.insert(define.name.text, (define, unused.collect()));
    }

    /// A call of the problem's own function. It is undefined wherever an argument is, used or not.
    pub fn apply(&mut self, name: Name<'a>, arguments: &[Expr<'a>]) -> Result<Value> {
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Result<Vec<_>>>()?;
        let Some((define, unused)) = self.functions.get(name.text).filter(|own| own.0.arguments.len() == values.len())
        else {
            return Err(self.unknown(name, &[]));
        };
        let (define, mut terms) = (*define, Vec::new());
        for &at in unused {
            if let Value::Scaled(_, id) = values[at] {
                terms.push(Value::Scaled(Rational::ZERO, id));
            }
        }
        let own = define.arguments.iter().map(|argument| argument.text).zip(values).collect();
        let outer = (take(&mut self.indices), replace(&mut self.arguments, own));
        let result = self.within(false, |scope| scope.value(&define.body));
        (self.indices, self.arguments) = outer;
        terms.push(result.map_err(|mistake| match self.arguments.is_empty() && mistake.is_about_values() {
            true => mistake.adding(&format!(", in a call of `{}`", shortened(name.text))),
            false => mistake,
        })?);
        name.span.blame(self.builder.sum(terms))
    }
}

/// Whether the expression is sure to be undefined wherever the value that has this name is.
fn always_uses(expr: &Expr, name: &str) -> bool {
    match &expr.form {
        Form::Element(own, _) => own.text == name,
        Form::Over(..) => false,
        Form::If(cases, otherwise) => {
            let branches = cases.iter().map(|case| &case.1).chain([&**otherwise]);
            cases[0].0.sides().iter().take(2).any(|side| always_uses(side, name)) || { branches }
                .all(|branch| always_uses(branch, name))
        }
        _ => expr.parts().into_iter().any(|part| always_uses(part, name)),
    }
}
