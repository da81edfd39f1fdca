//! Finds an index that is out of range at every size, such as `t[i + 1]` for `i in 0..m`, before any size is known.
//!
//! It follows only what is linear in the sizes and the indices, outside of conditions and functions. Any other
//! index is checked when the problem is written out.

use super::Result;
use super::evaluate::{Extended, Scope};
use super::syntax::{Dimension, Expr, Form, Loop, Operator, Rule, Statement};
use crate::build::{Value, decimal};
use crate::rational::Rational;
use std::collections::{BTreeMap, HashMap};

/// A constant plus multiples of sizes and indices. No multiple is 0.
#[derive(Clone, Default)]
struct Linear<'a>(BTreeMap<Unknown<'a>, i64>);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unknown<'a> {
    One,
    Size(&'a str),
    /// The index of the enclosing loop at this depth.
    Index(usize),
}

/// The least and the greatest value, in the sizes alone.
type Ends<'a> = [Linear<'a>; 2];

#[derive(Default)]
pub(super) struct Overruns<'a> {
    /// The sizes, and the scalars that depend on them.
    scalars: HashMap<&'a str, Option<Linear<'a>>>,
    /// The indices that each array takes.
    arrays: HashMap<&'a str, Vec<Option<Ends<'a>>>>,
    loops: Vec<(&'a str, Ends<'a>)>,
}

impl<'a> Linear<'a> {
    fn of(unknown: Unknown<'a>) -> Self {
        Linear([(unknown, 1)].into())
    }

    fn number(number: &Rational) -> Option<Self> {
        let whole = i64::try_from(number.numerator()).ok().filter(|_| number.is_int())?;
        Linear::default().plus(whole, &Linear::of(Unknown::One))
    }

    fn plus(mut self, factor: i64, other: &Self) -> Option<Self> {
        for (&unknown, multiple) in &other.0 {
            let sum = self.0.entry(unknown).or_default();
            *sum = sum.checked_add(multiple.checked_mul(factor)?)?;
        }
        self.0.retain(|_, multiple| *multiple != 0);
        Some(self)
    }

    fn constant(&self) -> i64 {
        self.0.get(&Unknown::One).copied().unwrap_or(0)
    }

    fn is_constant(&self) -> bool {
        self.0.keys().all(|&unknown| unknown == Unknown::One)
    }

    /// Whether it is greater than `other` at all sizes. Neither may have an index.
    fn exceeds(&self, other: &Self) -> bool {
        let difference = self.clone().plus(-1, other);
        difference.is_some_and(|excess| excess.constant() > 0 && excess.0.values().all(|&multiple| multiple > 0))
    }
}

impl<'a> Overruns<'a> {
    /// Checks the next statement, which `is_sized` if it depends on a size. It must have passed scrutiny.
    pub fn statement(&mut self, statement: &Statement<'a>, scope: &Scope<'a>, is_sized: bool) -> Result<()> {
        self.loops.clear();
        match statement {
            Statement::Size(name) => _ = self.scalars.insert(name.text, Some(Linear::of(Unknown::Size(name.text)))),
            Statement::Declare(declare) => {
                let ends: Vec<_> =
                    declare.dimensions.iter().map(|dimension| self.dimension(dimension, scope)).collect();
                if is_sized {
                    let value = declare.value.as_ref().and_then(|value| self.linear(value, scope));
                    self.scalars.insert(declare.name.text, value);
                }
                self.arrays.insert(declare.name.text, ends.clone());
                for (dimension, ends) in declare.dimensions.iter().zip(ends) {
                    match (dimension, ends) {
                        (Dimension::Indexed(range), Some(ends)) => self.loops.push((range.index.text, ends)),
                        (Dimension::Extent(_), Some(_)) => {}
                        (_, None) => return Ok(()),
                    }
                }
                declare.bounds.iter().flatten().chain(&declare.value).try_for_each(|expr| self.expr(expr, scope))?;
            }
            Statement::Objective(_, _, objective) => self.expr(objective, scope)?,
            Statement::Claim(_, claim) => claim.sides.iter().try_for_each(|side| self.expr(side, scope))?,
            Statement::Constraints(rules) => self.rules(rules, scope)?,
            Statement::Define(_) | Statement::Mistake(_) => {}
        }
        Ok(())
    }

    fn rules(&mut self, rules: &[Rule<'a>], scope: &Scope<'a>) -> Result<()> {
        rules.iter().try_for_each(|rule| match rule {
            Rule::Chain(_, chain) => chain.sides.iter().try_for_each(|side| self.expr(side, scope)),
            Rule::For(range, body) => self.looping(range, scope, |inner| inner.rules(body, scope)),
            Rule::If(..) => Ok(()),
        })
    }

    fn looping(
        &mut self,
        range: &Loop<'a>,
        scope: &Scope<'a>,
        body: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Some(ends) = self.range(range, scope) else { return Ok(()) };
        self.loops.push((range.index.text, ends));
        body(self)?;
        self.loops.pop();
        Ok(())
    }

    fn expr(&mut self, expr: &Expr<'a>, scope: &Scope<'a>) -> Result<()> {
        match &expr.form {
            Form::If(..) => return Ok(()),
            Form::Over(_, range, body) => return self.looping(range, scope, |inner| inner.expr(body, scope)),
            Form::Element(name, indices) => {
                for (index, valid) in indices.iter().zip(self.arrays.get(name.text).into_iter().flatten()) {
                    let reach = self.linear(index, scope).and_then(|index| self.ends(&index));
                    let (Some([least, greatest]), Some([first, last])) = (reach, valid) else { continue };
                    let side = match (first.exceeds(&least), greatest.exceeds(last)) {
                        (true, _) => "before the start",
                        (_, true) => "past the end",
                        _ => continue,
                    };
                    return Err(index.span.error(format!("at any size, this index runs {side} of `{}`", name.text)));
                }
            }
            _ => {}
        }
        expr.parts().into_iter().try_for_each(|part| self.expr(part, scope))
    }

    fn dimension(&self, dimension: &Dimension<'a>, scope: &Scope<'a>) -> Option<Ends<'a>> {
        match dimension {
            Dimension::Extent(extent) => between(Linear::default(), self.linear(extent, scope)?, false),
            Dimension::Indexed(range) => self.range(range, scope),
        }
    }

    fn range(&self, range: &Loop<'a>, scope: &Scope<'a>) -> Option<Ends<'a>> {
        between(self.linear(&range.start, scope)?, self.linear(&range.end, scope)?, range.inclusive)
    }

    /// The extremes of an index over the enclosing loops.
    fn ends(&self, index: &Linear<'a>) -> Option<Ends<'a>> {
        let end = |greatest: bool| {
            index.0.iter().try_fold(Linear::default(), |sum, (&unknown, &multiple)| match unknown {
                Unknown::Index(depth) => {
                    sum.plus(multiple, &self.loops[depth].1[usize::from(greatest == (multiple > 0))])
                }
                _ => sum.plus(multiple, &Linear::of(unknown)),
            })
        };
        Some([end(false)?, end(true)?])
    }

    fn linear(&self, expr: &Expr<'a>, scope: &Scope<'a>) -> Option<Linear<'a>> {
        match &expr.form {
            Form::Number(literal) => Linear::number(&decimal::parse(literal).ok()?),
            Form::Element(name, indices) if indices.is_empty() => {
                if let Some(depth) = self.loops.iter().rposition(|outer| outer.0 == name.text) {
                    return Some(Linear::of(Unknown::Index(depth)));
                }
                match (self.scalars.get(name.text), scope.arrays.get(name.text).map(|array| &array.elements[..])) {
                    (Some(sized), _) => sized.clone(),
                    (None, Some([Extended::Finite(Value::Number(number))])) => Linear::number(number),
                    _ => None,
                }
            }
            Form::Negated(operand) => Linear::default().plus(-1, &self.linear(operand, scope)?),
            Form::Sum(terms) => terms.iter().try_fold(Linear::default(), |sum, (subtracted, term)| {
                sum.plus(if *subtracted { -1 } else { 1 }, &self.linear(term, scope)?)
            }),
            Form::Product(factors) => {
                factors.iter().try_fold(Linear::of(Unknown::One), |product, (operator, factor)| {
                    let factor = self.linear(factor, scope).filter(|_| *operator == Operator::Times)?;
                    let (number, rest) = if factor.is_constant() { (factor, product) } else { (product, factor) };
                    Linear::default().plus(number.constant(), &rest).filter(|_| number.is_constant())
                })
            }
            _ => None,
        }
    }
}

/// The ends of a range, if they depend on no index and it is not always empty.
fn between<'a>(first: Linear<'a>, end: Linear<'a>, inclusive: bool) -> Option<Ends<'a>> {
    let last = end.plus(if inclusive { 0 } else { -1 }, &Linear::of(Unknown::One))?;
    let has_index = first.0.keys().chain(last.0.keys()).any(|unknown| matches!(unknown, Unknown::Index(_)));
    (!has_index && !first.exceeds(&last)).then_some([first, last])
}
