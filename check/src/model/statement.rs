//! The meaning of statements.

use super::expression::{Indices, Meaning, Need, Reader, Stage, Value, comparisons};
use super::syntax::{Constraint, Expr, Form as Syntax, Range, Statement};
use super::{Conditions, Data, Fact, Model};
use crate::algebra::{Algebra, Demand, Form};
use crate::arith::{Interval, Rational};
use crate::{Error, Fallible};
use std::collections::{HashMap, HashSet};
use std::mem;

const MAX_ELEMENTS: i64 = 1_000_000;
const MAX_DIMENSIONS: usize = 8;

type Shape = Vec<Indices>;
type Bounds<'m> = Option<&'m (Expr<'m>, Expr<'m>)>;

/// Writes a model out for the given data. Each variable is a new atom, or with `point` the form given for its number.
pub fn write_out<'m>(
    statements: &'m [(Statement<'m>, usize)],
    data: &'m Data,
    point: Option<&'m [Form]>,
    algebra: &'m mut Algebra,
) -> Result<Model, Error> {
    let (names, elements, locals, needs) = (HashMap::new(), Vec::new(), Vec::new(), Vec::new());
    let mut reader = Reader { algebra, names, elements, locals, frame: None, needs, line: 0, depth: 0 };
    let (feasible, objective) = (Conditions::default(), Form::whole(0));
    let model = Model { variables: Vec::new(), feasible, objective, maximizes: false, claim: None };
    let mut writer = Writer { data, point, model, has_goal: false };
    for (statement, line) in statements {
        reader.line = *line;
        writer.statement(&mut reader, statement).map_err(|message| Error::in_model(reader.line, message))?;
    }
    writer.model.feasible.demands = reader.take_demands();
    Ok(writer.model)
}

struct Writer<'m> {
    data: &'m Data,
    point: Option<&'m [Form]>,
    model: Model,
    has_goal: bool,
}

impl<'m> Writer<'m> {
    fn statement(&mut self, reader: &mut Reader<'m>, statement: &'m Statement<'m>) -> Fallible {
        let first = reader.elements.len();
        let (name, meaning) = match statement {
            Statement::SubjectTo(constraints) => {
                return reader.constraints(constraints, &mut self.model.feasible.facts);
            }
            Statement::Goal(keyword, expr) => return self.goal(reader, keyword, expr),
            Statement::Function(name, parameters, body) => {
                ensure!(HashSet::<_>::from_iter(parameters).len() == parameters.len(), "an argument is named twice");
                (name, Meaning::Function(parameters, body))
            }
            Statement::Size(name) => {
                let size = self.data.sizes.get(*name).ok_or_else(|| format!("the certificate has no `size {name}`"))?;
                let form = Form::constant(Rational::whole(*size));
                reader.elements.push((Value { form, stage: Stage::Constant }, Vec::new()));
                (name, Meaning::Array(Vec::new(), first))
            }
            Statement::Named(keyword, name, dimensions, value) => {
                let shape = reader.named(dimensions, value)?;
                let constant = reader.elements[first..].iter().all(|element| element.0.stage == Stage::Constant);
                ensure!(constant || *keyword == "let", "a `const` cannot depend on a variable or a `param`");
                (name, Meaning::Array(shape, first))
            }
            Statement::Unknown(keyword, name, dimensions, bounds) => {
                let shape = reader.shape(dimensions)?;
                ensure!(shape.iter().all(|range| range.start == 0), "the indices of `{name}` must start at 0");
                if *keyword == "param" {
                    self.parameters(reader, name, dimensions, &shape, bounds.as_ref())?;
                } else {
                    let mut declare = |reader: &mut _| self.variable(reader, *keyword == "int", bounds.as_ref());
                    reader.each_element(dimensions, &shape, &mut declare)?;
                }
                (name, Meaning::Array(shape, first))
            }
        };
        let place = reader.names.len();
        ensure!(reader.names.insert(name, (place, meaning)).is_none(), "`{name}` is declared twice");
        Ok(())
    }

    fn goal(&mut self, reader: &mut Reader<'m>, keyword: &str, expr: &'m Expr<'m>) -> Fallible {
        ensure!(!mem::replace(&mut self.has_goal, true), "a problem has one objective or one claim");
        if keyword == "prove" {
            // A point at which the claim is undefined is still feasible, so its needs are kept apart.
            let (others, mut facts) = (mem::take(&mut reader.needs), Vec::new());
            reader.chain(expr, &["<", "<=", ">", ">="], &mut facts)?;
            self.model.claim = Some(Conditions { demands: reader.take_demands(), facts });
            reader.needs = others;
        } else {
            let objective = reader.value(expr)?.form;
            self.model.maximizes = keyword == "maximize";
            self.model.objective = if self.model.maximizes { reader.algebra.negative(&objective)? } else { objective };
        }
        Ok(())
    }

    fn variable(&mut self, reader: &mut Reader<'m>, integer: bool, bounds: Bounds<'m>) -> Fallible {
        let number = self.model.variables.len();
        ensure!(number < MAX_ELEMENTS as usize, "the model has too many variables");
        let form = self.point.map_or_else(|| reader.algebra.variable(), |point| point[number].clone());
        self.model.variables.push((form.clone(), integer));
        let variable = Value { form, stage: Stage::Variable };
        if let Some((lower, upper)) = bounds {
            let (lower, upper) = (reader.extended(lower)?, reader.extended(upper)?);
            ensure!(lower.stage.max(upper.stage) < Stage::Variable, "a bound cannot depend on a variable");
            reader.link(&lower, &variable, false, &mut self.model.feasible.facts)?;
            reader.link(&variable, &upper, false, &mut self.model.feasible.facts)?;
        }
        reader.elements.push((variable, Vec::new()));
        Ok(())
    }

    fn parameters(
        &self,
        reader: &mut Reader<'m>,
        name: &str,
        dimensions: &'m [Range<'m>],
        shape: &Shape,
        bounds: Bounds<'m>,
    ) -> Fallible {
        let values = self.data.params.get(name).ok_or_else(|| format!("the certificate has no `param {name}`"))?;
        let (count, first) = (count(shape), reader.elements.len());
        ensure!(values.len() as i64 == count, "`{name}` takes {count} values, not the certificate's {}", values.len());
        reader.each_element(dimensions, shape, &mut |reader| {
            let value = values[reader.elements.len() - first];
            if let Some((lower, upper)) = bounds {
                let inside = reader.limit(lower, -1)?.lo <= value && value <= reader.limit(upper, 1)?.hi;
                ensure!(inside, "the certificate's value {value:?} for `{name}` is outside its range");
            }
            let form = Form::constant(Rational::from_double(value).ok_or("a parameter must be finite")?);
            reader.elements.push((Value { form, stage: Stage::Parameter }, Vec::new()));
            Ok(())
        })
    }
}

/// The number of elements, or `i64::MAX` if there are more.
fn count(shape: &Shape) -> i64 {
    shape.iter().fold(1, |count, range| count.saturating_mul(range.end - range.start))
}

impl<'m> Reader<'m> {
    /// Takes the needs so far, and follows them to all the demands that they come to.
    fn take_demands(&mut self) -> Vec<(Demand, usize)> {
        let (mut demands, mut seen) = (Vec::new(), HashSet::new());
        while let Some(need) = self.needs.pop() {
            match need {
                Need::Demand(demand, line) => demands.push((demand, line)),
                Need::Element(place) if seen.insert(place) => self.needs.extend(&self.elements[place].1),
                Need::Element(_) => {}
            }
        }
        demands
    }

    /// Encloses an end of a parameter's range. `open` is the sign of the infinity that may stand there.
    fn limit(&mut self, expr: &'m Expr<'m>, open: i32) -> Fallible<Interval> {
        let value = self.extended(expr)?;
        let range = if value.infinity() == open { Some(Interval::ALL) } else { self.algebra.enclose(&value.form)? };
        range.filter(|_| value.stage == Stage::Constant).ok_or_else(|| "a parameter's range must be constant".into())
    }

    /// The ranges of an array. Unlike those of a `sum`, they do not see one another's indices.
    fn shape(&mut self, dimensions: &'m [Range<'m>]) -> Fallible<Shape> {
        let shape = dimensions.iter().map(|dimension| self.range(dimension)).collect::<Fallible<Shape>>()?;
        ensure!(shape.len() <= MAX_DIMENSIONS && count(&shape) <= MAX_ELEMENTS, "this array is too large");
        Ok(shape)
    }

    /// Runs `body` for each element of an array, row by row.
    fn each_element(
        &mut self,
        dimensions: &'m [Range<'m>],
        shape: &[Indices],
        body: &mut dyn FnMut(&mut Self) -> Fallible,
    ) -> Fallible {
        let Some(first) = dimensions.first() else { return self.algebra.spend(4).and_then(|()| body(self)) };
        self.each(first.index, shape[0].clone(), |reader| reader.each_element(&dimensions[1..], &shape[1..], body))
    }

    /// Stores the elements of a `const` or a `let`, and returns its shape.
    fn named(&mut self, dimensions: &'m [Range<'m>], value: &'m Expr<'m>) -> Fallible<Shape> {
        let mut shape = self.shape(dimensions)?;
        if !matches!(value.form, Syntax::List(_)) {
            return self.each_element(dimensions, &shape, &mut |reader| reader.element(value)).map(|()| shape);
        }
        let mut inner = Some(value).filter(|_| dimensions.is_empty());
        while let Some(Syntax::List(items)) = inner.map(|inner| &inner.form) {
            shape.push(0..items.len() as i64);
            inner = items.first();
        }
        self.list(value, &shape).map(|()| shape)
    }

    fn list(&mut self, value: &'m Expr<'m>, shape: &[Indices]) -> Fallible {
        self.line = value.line;
        match (&value.form, shape.split_first()) {
            (_, None) => self.element(value),
            (Syntax::List(items), Some((range, rest))) if items.len() as i64 == range.end - range.start => {
                items.iter().try_for_each(|item| self.list(item, rest))
            }
            _ => Err("this list does not have the array's shape".into()),
        }
    }

    fn element(&mut self, expr: &'m Expr<'m>) -> Fallible {
        let before = self.needs.len();
        let value = self.extended(expr)?;
        self.elements.push((value, self.needs.split_off(before)));
        Ok(())
    }

    fn constraints(&mut self, constraints: &'m [Constraint<'m>], facts: &mut Vec<Fact>) -> Fallible {
        constraints.iter().try_for_each(|constraint| match constraint {
            Constraint::Holds(expr) => self.chain(expr, &["<=", ">=", "=="], facts),
            Constraint::For(range, body) => {
                let indices = self.range(range)?;
                self.each(range.index, indices, |reader| reader.constraints(body, facts))
            }
            Constraint::If(cases, otherwise) => {
                let taken = self.choose(cases)?.0.unwrap_or(otherwise);
                self.nested(|reader| reader.constraints(taken, facts))
            }
        })
    }

    /// Appends the facts that a chain of comparisons states.
    fn chain(&mut self, expr: &'m Expr<'m>, allowed: &[&str], facts: &mut Vec<Fact>) -> Fallible {
        self.line = expr.line;
        let (first, links) = comparisons(expr, allowed)?;
        let mut left = self.extended(first)?;
        for (relation, right) in links {
            let (right, strict) = (self.extended(right)?, matches!(*relation, "<" | ">"));
            if !relation.starts_with('>') {
                self.link(&left, &right, strict, facts)?;
            }
            if !relation.starts_with('<') {
                self.link(&right, &left, strict, facts)?;
            }
            left = right;
        }
        Ok(())
    }

    /// Appends the fact that `smaller <= larger`, unless a side is open.
    fn link(&mut self, smaller: &Value, larger: &Value, strict: bool, facts: &mut Vec<Fact>) -> Fallible {
        ensure!(smaller.infinity() <= 0 && larger.infinity() >= 0, "an infinity can only leave a side open");
        if smaller.infinity() == 0 && larger.infinity() == 0 {
            facts.push(Fact { form: self.algebra.difference(&larger.form, &smaller.form)?, strict, line: self.line });
        }
        Ok(())
    }
}
