//! Turns statements into a model: declarations here, constraints and claims in [`super::constrain`].

use super::Result;
use super::evaluate::{Array, Extended, Scope, length};
use super::scrutiny::Scrutiny;
use super::syntax::{Declare, Dimension, Expr, Form, Name, Role, Span, Statement};
use super::template::{Extent, Field, Outline};
use crate::build::{Dependence, Value};
use crate::draft::Draft;
use crate::graph::Node;
use crate::model::{Declaration, Model, Names, Parameter, Sense, Variable};
use crate::{Diagnostic, limits};
use std::collections::HashSet;
use std::ops::Range;

/// The value of every size in a trial. It is small, so that a trial is quick, and has many divisors.
const TRIAL_SIZE: usize = 6;

#[derive(Default)]
pub(super) struct Assembly<'a> {
    pub scope: Scope<'a>,
    pub draft: Draft,
    pub labels: HashSet<&'a str>,
    scrutiny: Scrutiny<'a>,
    /// The values of the sizes, unless this is a trial.
    sizes: &'a [usize],
    outline: Outline,
}

/// Writes a problem out at these sizes, and returns its outline with the model or the first mistake.
///
/// A problem that has sizes and is given none is only tried: the result is not its model, and a
/// mistake is one that it has at any sizes.
pub(super) fn model<'a>(statements: &'a [Statement<'a>], sizes: &'a [usize]) -> (Outline, Result<Model>) {
    let has_sizes = statements.iter().any(|statement| matches!(statement, Statement::Size(_)));
    let is_trial = has_sizes && sizes.is_empty();
    let mut assembly = Assembly { sizes, scrutiny: Scrutiny::new(has_sizes), ..Assembly::default() };
    assembly.scope.all_names.extend(statements.iter().filter_map(declared_name).map(|name| name.text));
    let mut first_mistake = None;
    let mut mistakes = 0;
    for statement in statements {
        if first_mistake.is_some() && declared_name(statement).is_none() {
            continue;
        }
        let scrutinised = assembly.scrutiny.statement(statement, &assembly.scope);
        let written = assembly.statement(statement).map_err(|mistake| assembly.scope.unwind(mistake));
        let mistake = match (scrutinised, written) {
            (Ok(_), Ok(())) => continue,
            (Ok(true), Err(mistake)) if is_trial && mistake.is_about_values() => {
                assembly.scope.untried.extend(declared_name(statement).map(|name| name.text));
                continue;
            }
            (Err(mistake), _) | (_, Err(mistake)) => mistake,
        };
        first_mistake.get_or_insert(mistake);
        mistakes += 1;
        if mistakes == super::PATIENCE {
            break;
        }
    }
    let Assembly { scope, draft, outline, .. } = assembly;
    let model = match first_mistake {
        Some(mistake) => Err(mistake),
        None if outline.variables.is_empty() => {
            Err(Diagnostic::new("the problem has no variables; declare one, as in `var x in [0, 1];`"))
        }
        None if is_trial => Ok(super::stand_in(&Outline::default())),
        None if draft.variables.is_empty() => Err(Diagnostic::new("the problem has no variables")),
        None => draft.finish(scope.builder).map_err(Diagnostic::new),
    };
    (outline, model)
}

/// The shapes of the variables and the parameters at these sizes, and the sense. No field is written out, so
/// whatever reads one fails at once. `None` if a shape cannot be had so.
pub(super) fn shapes<'a>(statements: &'a [Statement<'a>], sizes: &'a [usize]) -> Option<(Names, Sense)> {
    let (mut assembly, mut sense) = (Assembly { sizes, ..Assembly::default() }, Sense::Minimize);
    for statement in statements {
        match statement {
            Statement::Declare(declare) if !matches!(declare.role, Role::Const | Role::Let) => {
                let lengths =
                    declare.dimensions.iter().map(|own| Some(length(&assembly.dimension(own, true, true).ok()?)));
                let declared = Declaration { name: declare.name.text.into(), shape: lengths.collect::<Option<_>>()? };
                let Names { parameters, variables, .. } = &mut assembly.draft.names;
                if declare.role == Role::Param { parameters } else { variables }.push(declared);
            }
            Statement::Objective(_, own, _) => sense = *own,
            Statement::Claim(..) | Statement::Constraints(_) => {}
            _ => _ = assembly.statement(statement).map_err(|mistake| assembly.scope.unwind(mistake)),
        }
    }
    Some((assembly.draft.names, sense))
}

fn declared_name<'a>(statement: &Statement<'a>) -> Option<Name<'a>> {
    match statement {
        Statement::Declare(declare) => Some(declare.name),
        Statement::Define(define) => Some(define.name),
        Statement::Size(name) => Some(*name),
        _ => None,
    }
}

/// The indices of the element at `flat`, in an array laid out row by row.
fn indices_of(dimensions: &[Range<i64>], mut flat: usize) -> Vec<i64> {
    let mut indices = vec![0; dimensions.len()];
    for (index, range) in indices.iter_mut().zip(dimensions).rev() {
        *index = range.start + (flat % length(range)) as i64;
        flat /= length(range);
    }
    indices
}

pub(super) fn too_many(what: &str) -> String {
    format!("too many {what}: the limit is {}", limits::ELEMENTS)
}

impl<'a> Assembly<'a> {
    fn statement(&mut self, statement: &'a Statement<'a>) -> Result<()> {
        if let Some(Name { text, span }) = declared_name(statement) {
            let Scope { arrays, functions, untried, .. } = &self.scope;
            if arrays.contains_key(text) || functions.contains_key(text) || untried.contains(text) {
                return Err(span.error(format!("`{text}` is declared twice; rename one of them")));
            }
            // A function's body is read at each call, and must mean there what it meant at its definition.
            if text == "π" && !functions.is_empty() {
                return Err(span.error("declare `π` before any function, or choose another name"));
            }
        }
        match statement {
            Statement::Declare(declare) => self.declare(declare),
            Statement::Define(define) => {
                self.scope.define(define);
                Ok(())
            }
            Statement::Size(name) => {
                let value = self.sizes.get(self.outline.sizes.len()).copied().unwrap_or(TRIAL_SIZE);
                let elements = vec![Extended::Finite(Value::Number(value.into()))];
                self.scope.arrays.insert(name.text, Array { dimensions: Vec::new(), elements });
                self.outline.sizes.push(name.text.into());
                Ok(())
            }
            Statement::Objective(word, sense, objective) => self.objective(*word, *sense, objective),
            Statement::Claim(word, claim) => self.set_aim(*word).and_then(|()| self.claim(claim)),
            Statement::Constraints(rules) => self.constraints(rules),
            Statement::Mistake(mistake) => Err(mistake.clone()),
        }
    }

    /// Notes the objective or the claim, of which a problem has one.
    fn set_aim(&mut self, word: Span) -> Result<()> {
        if self.draft.objective.replace((Sense::Minimize, Value::ZERO)).is_some() {
            return Err(word.error("a problem has one objective or one claim; move this to a problem of its own"));
        }
        Ok(())
    }

    fn objective(&mut self, word: Span, sense: Sense, objective: &Expr<'a>) -> Result<()> {
        if self.draft.objective.is_some() && self.draft.names.claims.is_empty() {
            return Err(word.error("a problem has one objective; remove one, or combine the two in a weighted sum"));
        }
        self.set_aim(word)?;
        self.draft.objective = Some((sense, self.scope.value(objective)?));
        Ok(())
    }

    fn declare(&mut self, declare: &Declare<'a>) -> Result<()> {
        let name = declare.name.text;
        let is_field = !matches!(declare.role, Role::Const | Role::Let);
        let (mut extents, mut ranges) = (Vec::new(), Vec::new());
        for dimension in &declare.dimensions {
            let sized = self.scrutiny.extent(dimension, &self.outline.sizes);
            let range = self.dimension(dimension, is_field, sized.is_some());
            extents.push(sized.unwrap_or(Extent::Fixed(range.as_ref().map_or(1, length))));
            ranges.push(range);
        }
        let dimensions = ranges.into_iter().collect::<Result<Vec<_>>>();
        if is_field {
            let (fields, declarations) = match declare.role {
                Role::Param => (&mut self.outline.parameters, &mut self.draft.names.parameters),
                _ => (&mut self.outline.variables, &mut self.draft.names.variables),
            };
            fields.push(Field { name: name.into(), extents });
            declarations
                .push(Declaration { name: name.into(), shape: dimensions.iter().flatten().map(length).collect() });
        }
        let dimensions = dimensions?;
        let mut count = 1_usize;
        for (dimension, range) in declare.dimensions.iter().zip(&dimensions) {
            count = count.saturating_mul(length(range).max(1));
            if count > limits::ELEMENTS {
                return dimension.span().blame(Err(too_many("elements in this array")));
            }
        }
        let array = match &declare.value {
            Some(list @ Expr { form: Form::List(_), .. }) => self.listed(declare, list, dimensions)?,
            _ => self.tabulated(declare, dimensions)?,
        };
        self.scope.arrays.insert(name, array);
        Ok(())
    }

    /// The indices along one dimension. Only one that depends on a size may leave a field empty.
    fn dimension(&mut self, dimension: &Dimension<'a>, is_field: bool, is_sized: bool) -> Result<Range<i64>> {
        let range = match dimension {
            Dimension::Extent(extent) => 0..self.scope.whole(extent, "an array's length")?,
            Dimension::Indexed(range) => self.scope.range(range)?,
        };
        dimension.span().blame(match range {
            _ if !is_field => Ok(range),
            Range { start: 0, end } if end > 0 || (end == 0 && is_sized) => Ok(range),
            Range { start: 0, end } if is_sized => {
                Err(format!("an array's length cannot be negative, and this is {end}"))
            }
            Range { start: 0, .. } => Err("an array needs at least one element".into()),
            _ => Err("variables and parameters are Rust arrays, indexed from 0; write `0..n`".into()),
        })
    }

    /// An array whose elements come from one formula, or a scalar.
    fn tabulated(&mut self, declare: &Declare<'a>, dimensions: Vec<Range<i64>>) -> Result<Array> {
        let count = dimensions.iter().map(length).product();
        declare.name.span.blame(self.scope.builder.spend(count))?;
        let mut elements = Vec::with_capacity(count);
        let is_indexed = declare.dimensions.iter().any(|dimension| matches!(dimension, Dimension::Indexed(_)));
        for flat in 0..count {
            let indices = if is_indexed { indices_of(&dimensions, flat) } else { Vec::new() };
            for (dimension, value) in declare.dimensions.iter().zip(indices) {
                if let Dimension::Indexed(range) = dimension {
                    self.scope.bind(range.index, value)?;
                }
            }
            elements.push(match (declare.role, &declare.value) {
                (Role::Var | Role::Int, _) => Extended::Finite(self.variable(declare)?),
                (Role::Param, _) => Extended::Finite(self.parameter(declare)?),
                (role, Some(value)) => self.definition(role, value)?,
                // The parser has reported the missing value.
                (_, None) => Extended::Finite(Value::ONE),
            });
            self.scope.indices.clear();
        }
        Ok(Array { dimensions, elements })
    }

    /// An array whose elements are written out. Its shape is the declared one, or that of the first rows.
    fn listed(&mut self, declare: &Declare<'a>, list: &Expr<'a>, mut dimensions: Vec<Range<i64>>) -> Result<Array> {
        if dimensions.is_empty() {
            let mut first = Some(list);
            while let Some(Expr { form: Form::List(items), .. }) = first {
                dimensions.push(0..items.len() as i64);
                first = items.first();
            }
        }
        let mut level = vec![list];
        for range in &dimensions {
            let mut next = Vec::new();
            for row in level {
                let wanted = length(range);
                match &row.form {
                    Form::List(items) if items.len() == wanted => next.extend(items),
                    Form::List(items) => {
                        let message =
                            format!("expected a list of length {wanted}, but this one has length {}", items.len());
                        return row.span.blame(Err(message));
                    }
                    _ => return Err(row.span.error(format!("expected a list of length {wanted}"))),
                }
            }
            level = next;
        }
        let elements = level.into_iter().map(|item| self.definition(declare.role, item)).collect::<Result<_>>()?;
        Ok(Array { dimensions, elements })
    }

    fn definition(&mut self, role: Role, expr: &Expr<'a>) -> Result<Extended> {
        match role {
            Role::Const => self.restricted(
                expr,
                Dependence::Constant,
                "a `const` cannot depend on a variable or a `param`; use `let`",
            ),
            _ => self.scope.extended(expr),
        }
    }

    /// The value of an expression that may depend on no more than `most`.
    fn restricted(&mut self, expr: &Expr<'a>, most: Dependence, refusal: &str) -> Result<Extended> {
        match self.scope.extended(expr)? {
            Extended::Finite(value) if self.scope.builder.dependence(&value) > most => Err(expr.span.error(refusal)),
            allowed => Ok(allowed),
        }
    }

    /// The finite ones among a declaration's lower and upper bound.
    fn bounds(&mut self, declare: &Declare<'a>, most: Dependence, refusal: &str) -> Result<[Option<Value>; 2]> {
        let Some([lower, upper]) = &declare.bounds else { return Ok([None, None]) };
        let empty = || {
            let message = "these bounds are empty; write `[lower, upper]` with the smaller one first";
            lower.span.to(upper.span).blame(Err(message.into()))
        };
        match (self.restricted(lower, most, refusal)?, self.restricted(upper, most, refusal)?) {
            (Extended::Infinity, _) | (_, Extended::NegativeInfinity) => empty(),
            (Extended::Finite(a), Extended::Finite(b)) if self.scope.builder.surely_less(&b, &a) => empty(),
            (a, b) => Ok([a, b].map(|bound| match bound {
                Extended::Finite(value) => Some(value),
                _ => None,
            })),
        }
    }

    fn variable(&mut self, declare: &Declare<'a>) -> Result<Value> {
        if self.draft.variables.len() == limits::ELEMENTS {
            return declare.name.span.blame(Err(too_many("variables")));
        }
        let refusal = "a bound cannot depend on a variable; write it as a constraint in `subject to`";
        let bounds = self.bounds(declare, Dependence::Parameter, refusal)?;
        let [lower, upper] = bounds.map(|bound| bound.map(|value| self.scope.builder.id(value)));
        self.draft.variables.push(Variable { lower, upper, integer: declare.role == Role::Int });
        Ok(self.scope.builder.node(Node::Variable(self.draft.variables.len() as u32 - 1)))
    }

    fn parameter(&mut self, declare: &Declare<'a>) -> Result<Value> {
        if self.draft.parameters.len() == limits::ELEMENTS {
            return declare.name.span.blame(Err(too_many("parameters")));
        }
        let refusal = "the range of a `param` cannot depend on a variable or on another `param`";
        let bounds = self.bounds(declare, Dependence::Constant, refusal)?;
        let [lower, upper] = bounds.map(|bound| {
            let range = self.scope.builder.estimate(bound.as_ref()?)?;
            // The caller will compute a bound such as `2*pi/3` in doubles, with a few rounding errors.
            Some(if matches!(bound, Some(Value::Number(_))) { range } else { range.widened() })
        });
        self.draft.parameters.push(Parameter {
            lower: lower.map_or(f64::NEG_INFINITY, |estimate| estimate.lo),
            upper: upper.map_or(f64::INFINITY, |estimate| estimate.hi),
        });
        Ok(self.scope.builder.node(Node::Parameter(self.draft.parameters.len() as u32 - 1)))
    }
}
