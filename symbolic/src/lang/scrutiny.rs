//! Checks a statement without writing it out, and finds what depends on a size.
//!
//! Writing out skips a branch that is not taken, a function that is not called, and whatever the sizes of a trial
//! leave out. The names in all of those are checked here.

use super::Result;
use super::evaluate::{Scope, wrong_rank};
use super::overrun::Overruns;
use super::syntax::{Condition, Declare, Dimension, Expr, Form, Loop, Name, Rule, Statement};
use super::template::Extent;
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Scrutiny<'a> {
    has_sizes: bool,
    /// For each name so far, its number of dimensions unless it is a function, and whether it depends on a size.
    declared: HashMap<&'a str, (Option<usize>, bool)>,
    overruns: Overruns<'a>,
}

/// A walk over one statement.
struct Walk<'a, 's> {
    declared: &'s HashMap<&'a str, (Option<usize>, bool)>,
    scope: &'s Scope<'a>,
    /// The indices and arguments in force.
    locals: Vec<&'a str>,
    /// Whether a name that depends on a size was met.
    is_sized: bool,
}

impl<'a> Scrutiny<'a> {
    pub fn new(has_sizes: bool) -> Self {
        Scrutiny { has_sizes, ..Scrutiny::default() }
    }

    /// Checks the next statement, and says whether it depends on a size.
    pub fn statement(&mut self, statement: &Statement<'a>, scope: &Scope<'a>) -> Result<bool> {
        let mut walk = Walk { declared: &self.declared, scope, locals: Vec::new(), is_sized: false };
        let strict = self.has_sizes;
        let (outcome, declared) = match statement {
            Statement::Declare(declare) => (walk.declare(declare, strict), Some((declare.name, Some(rank(declare))))),
            Statement::Define(define) => {
                walk.locals.extend(define.arguments.iter().map(|argument| argument.text));
                (walk.expr(&define.body, true), Some((define.name, None)))
            }
            Statement::Size(name) => {
                walk.is_sized = true;
                (Ok(()), Some((*name, Some(0))))
            }
            Statement::Objective(_, _, objective) => (walk.expr(objective, strict), None),
            Statement::Claim(_, claim) => (claim.sides.iter().try_for_each(|side| walk.expr(side, strict)), None),
            Statement::Constraints(rules) => (walk.rules(rules, strict), None),
            Statement::Mistake(_) => (Ok(()), None),
        };
        let is_sized = walk.is_sized;
        if let Some((name, rank)) = declared {
            self.declared.entry(name.text).or_insert((rank, is_sized));
        }
        outcome?;
        if self.has_sizes {
            self.overruns.statement(statement, scope, is_sized)?;
        }
        Ok(is_sized)
    }

    /// What a dimension's length is, if it depends on one of the `sizes`.
    pub fn extent(&self, dimension: &Dimension<'a>, sizes: &[String]) -> Option<Extent> {
        let size = |expr: &Expr| match &expr.form {
            Form::Element(name, _) => sizes.iter().position(|size| size == name.text),
            _ => None,
        };
        let (plain, is_sized) = match dimension {
            Dimension::Extent(extent) => (size(extent), self.is_sized(extent)),
            Dimension::Indexed(Loop { start, end, inclusive, .. }) => {
                (size(end).filter(|_| !inclusive), self.is_sized(start) || self.is_sized(end))
            }
        };
        is_sized.then(|| plain.map_or(Extent::Derived, Extent::Size))
    }

    fn is_sized(&self, expr: &Expr<'a>) -> bool {
        let own = match &expr.form {
            Form::Element(name, _) | Form::Apply(name, _) => self.declared.get(name.text).is_some_and(|known| known.1),
            _ => false,
        };
        self.has_sizes && (own || expr.parts().into_iter().any(|part| self.is_sized(part)))
    }
}

/// The number of dimensions that a declaration has, or that its list gives it.
fn rank(declare: &Declare) -> usize {
    let rows = std::iter::successors(declare.value.as_ref(), |value| match &value.form {
        Form::List(items) => items.first(),
        _ => None,
    });
    match declare.dimensions.len() {
        0 => rows.filter(|row| matches!(row.form, Form::List(_))).count(),
        rank => rank,
    }
}

/// Each method checks names only where it is `strict`. Elsewhere a name counts only if it is written out.
impl<'a> Walk<'a, '_> {
    fn declare(&mut self, declare: &Declare<'a>, strict: bool) -> Result<()> {
        let mut indices = Vec::new();
        for dimension in &declare.dimensions {
            match dimension {
                Dimension::Extent(extent) => self.expr(extent, strict)?,
                Dimension::Indexed(range) => {
                    self.range(range, strict)?;
                    indices.push(range.index.text);
                }
            }
        }
        self.locals = indices;
        declare.bounds.iter().flatten().chain(&declare.value).try_for_each(|expr| self.expr(expr, strict))
    }

    fn rules(&mut self, rules: &[Rule<'a>], strict: bool) -> Result<()> {
        rules.iter().try_for_each(|rule| match rule {
            Rule::Chain(_, chain) => chain.sides.iter().try_for_each(|side| self.expr(side, strict)),
            Rule::For(range, body) => self.looping(range, strict, |walk| walk.rules(body, strict)),
            Rule::If(cases, otherwise) => {
                for (condition, body) in cases {
                    self.condition(condition)?;
                    self.rules(body, true)?;
                }
                self.rules(otherwise, true)
            }
        })
    }

    fn condition(&mut self, condition: &Condition<'a>) -> Result<()> {
        condition.sides().into_iter().try_for_each(|side| self.expr(side, true))
    }

    fn range(&mut self, range: &Loop<'a>, strict: bool) -> Result<()> {
        self.expr(&range.start, strict)?;
        self.expr(&range.end, strict)
    }

    fn looping(&mut self, range: &Loop<'a>, strict: bool, body: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        self.range(range, strict)?;
        self.locals.push(range.index.text);
        body(self)?;
        self.locals.pop();
        Ok(())
    }

    fn expr(&mut self, expr: &Expr<'a>, mut strict: bool) -> Result<()> {
        match &expr.form {
            Form::Over(_, range, body) => return self.looping(range, strict, |walk| walk.expr(body, strict)),
            Form::Element(name, indices) if strict => self.element(*name, indices.len())?,
            Form::Apply(name, _) => self.is_sized |= self.declared.get(name.text).is_some_and(|known| known.1),
            Form::If(..) => strict = true,
            _ => {}
        }
        expr.parts().into_iter().try_for_each(|part| self.expr(part, strict))
    }

    fn element(&mut self, name: Name<'a>, given: usize) -> Result<()> {
        let rank = match self.declared.get(name.text) {
            _ if self.locals.contains(&name.text) => 0,
            Some(&(Some(rank), is_sized)) => {
                self.is_sized |= is_sized;
                rank
            }
            None if matches!(name.text, "pi" | "π" | "inf") => 0,
            _ => return Err(self.scope.unknown(name, &self.locals)),
        };
        if rank == given { Ok(()) } else { Err(wrong_rank(name, rank, given)) }
    }
}
