//! Turns statements into a model.

use super::Result;
use super::evaluate::{Array, Extended, Scope, TEXT_PER_STEP, length};
use super::syntax::{Declare, Dimension, Expr, Form, Name, Relation, Role, Rule, Span, Statement};
use crate::build::{Built, Dependence, Value};
use crate::graph::Node;
use crate::model::{Constraint, Declaration, Formulation, Model, Names, Parameter, Sense, Variable};
use crate::rational::Rational;
use crate::{Diagnostic, limits};
use std::collections::HashSet;
use std::ops::Range;

#[derive(Default)]
struct Assembly<'a> {
    scope: Scope<'a>,
    variables: Vec<Variable>,
    parameters: Vec<Parameter>,
    objective: Option<(Sense, Value)>,
    constraints: Vec<Constraint>,
    names: Names,
    labels: HashSet<&'a str>,
}

/// The model, or the first mistake with a stand-in that has the declarations and nothing else.
pub(super) fn model(statements: &[Statement]) -> (Model, Option<Diagnostic>) {
    let mut assembly = Assembly::default();
    for statement in statements {
        if let Statement::Declare(declare) = statement {
            assembly.scope.all_names.push(declare.name.text);
        }
    }
    let mut first_mistake = None;
    let mut mistakes = 0;
    for statement in statements {
        let outcome = match statement {
            Statement::Declare(declare) => assembly.declare(declare),
            _ if first_mistake.is_some() => continue,
            Statement::Objective(word, sense, objective) => assembly.objective(*word, *sense, objective),
            Statement::Constraints(rules) => assembly.check_labels(rules).and_then(|()| assembly.rules(rules)),
            Statement::Mistake(mistake) => Err(mistake.clone()),
        };
        if let Err(mistake) = outcome {
            first_mistake.get_or_insert(assembly.scope.unwind(mistake));
            mistakes += 1;
            if mistakes == super::PATIENCE {
                break;
            }
        }
    }
    if first_mistake.is_none() && assembly.variables.is_empty() {
        first_mistake = Some(Diagnostic::new("the problem has no variables; declare one, as in `var x in [0, 1];`"));
    }
    match first_mistake {
        None => {
            let names = std::mem::take(&mut assembly.names);
            match assembly.finish() {
                Ok(formulation) => (Model { formulation, names }, None),
                Err(message) => (super::stand_in(names), Some(Diagnostic::new(message))),
            }
        }
        mistake => (super::stand_in(assembly.names), mistake),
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

fn too_many(what: &str) -> String {
    format!("too many {what}: the limit is {}", limits::ELEMENTS)
}

impl<'a> Assembly<'a> {
    fn finish(mut self) -> crate::build::Built<Formulation> {
        let (sense, objective) = self.objective.unwrap_or((Sense::Minimize, Value::ZERO));
        let objective = self.scope.builder.id(objective);
        let Assembly { variables, parameters, constraints, .. } = self;
        let (graph, guards) = Default::default();
        self.scope.builder.finish(Formulation { graph, variables, parameters, sense, objective, constraints, guards })
    }

    fn objective(&mut self, word: Span, sense: Sense, objective: &Expr<'a>) -> Result<()> {
        if self.objective.is_some() {
            return Err(word.error("a problem has one objective; remove one, or combine the two in a weighted sum"));
        }
        self.objective = Some((sense, self.scope.value(objective)?));
        Ok(())
    }

    fn declare(&mut self, declare: &Declare<'a>) -> Result<()> {
        let Name { text: name, span } = declare.name;
        if self.scope.arrays.contains_key(name) {
            return Err(span.error(format!("`{name}` is declared twice; rename one of them")));
        }
        let shaped = self.dimensions(declare);
        let fields = match declare.role {
            Role::Var | Role::Int => Some(&mut self.names.variables),
            Role::Param => Some(&mut self.names.parameters),
            Role::Const | Role::Let => None,
        };
        if let Some(fields) = fields {
            let shape =
                shaped.as_ref().map_or(vec![1; declare.dimensions.len()], |ranges| ranges.iter().map(length).collect());
            fields.push(Declaration { name: name.into(), shape });
        }
        let dimensions = shaped?;
        let array = match &declare.value {
            Some(list @ Expr { form: Form::List(_), .. }) => self.listed(declare, list, dimensions)?,
            _ => self.tabulated(declare, dimensions)?,
        };
        self.scope.arrays.insert(name, array);
        Ok(())
    }

    fn dimensions(&mut self, declare: &Declare<'a>) -> Result<Vec<Range<i64>>> {
        let is_field = !matches!(declare.role, Role::Const | Role::Let);
        let mut count = 1_usize;
        let mut ranges = Vec::new();
        for dimension in &declare.dimensions {
            let (range, span) = match dimension {
                Dimension::Extent(extent) => (0..self.scope.whole(extent, "an array's length")?, extent.span),
                Dimension::Indexed(range) => (self.scope.range(range)?, range.range_span()),
            };
            if is_field && range.start != 0 {
                return Err(span.error("variables and parameters are Rust arrays, indexed from 0; write `0..n`"));
            }
            if is_field && range.is_empty() {
                return Err(span.error("an array needs at least one element"));
            }
            count = count.saturating_mul(length(&range).max(1));
            if count > limits::ELEMENTS {
                return Err(span.error(too_many("elements in this array")));
            }
            ranges.push(range);
        }
        Ok(ranges)
    }

    /// An array whose elements come from one formula, or a scalar.
    fn tabulated(&mut self, declare: &Declare<'a>, dimensions: Vec<Range<i64>>) -> Result<Array> {
        let count = dimensions.iter().map(length).product();
        declare.name.span.blame(self.scope.builder.spend(count))?;
        let mut elements = Vec::with_capacity(count);
        for flat in 0..count {
            for (dimension, value) in declare.dimensions.iter().zip(indices_of(&dimensions, flat)) {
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
                        return Err(row.span.error(format!(
                            "expected a list of length {wanted}, but this one has length {}",
                            items.len()
                        )));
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
        if self.variables.len() == limits::ELEMENTS {
            return Err(declare.name.span.error(too_many("variables")));
        }
        let refusal = "a bound cannot depend on a variable; write it as a constraint in `subject to`";
        let bounds = self.bounds(declare, Dependence::Parameter, refusal)?;
        let [lower, upper] = bounds.map(|bound| bound.map(|value| self.scope.builder.id(value)));
        self.variables.push(Variable { lower, upper, integer: declare.role == Role::Int });
        Ok(self.scope.builder.node(Node::Variable(self.variables.len() as u32 - 1)))
    }

    fn parameter(&mut self, declare: &Declare<'a>) -> Result<Value> {
        if self.parameters.len() == limits::ELEMENTS {
            return Err(declare.name.span.error(too_many("parameters")));
        }
        let refusal = "the range of a `param` cannot depend on a variable or on another `param`";
        let bounds = self.bounds(declare, Dependence::Constant, refusal)?;
        let [lower, upper] = bounds.map(|bound| {
            let range = self.scope.builder.estimate(bound.as_ref()?)?;
            // The caller will compute a bound such as `2*pi/3` in doubles, with a few rounding errors.
            Some(if matches!(bound, Some(Value::Number(_))) { range } else { range.widened() })
        });
        self.parameters.push(Parameter {
            lower: lower.map_or(f64::NEG_INFINITY, |estimate| estimate.lo),
            upper: upper.map_or(f64::INFINITY, |estimate| estimate.hi),
        });
        Ok(self.scope.builder.node(Node::Parameter(self.parameters.len() as u32 - 1)))
    }

    fn check_labels(&mut self, rules: &[Rule<'a>]) -> Result<()> {
        rules.iter().try_for_each(|rule| match rule {
            Rule::Chain { label: Some(label), .. } if !self.labels.insert(label.text) => {
                Err(label.span.error(format!("the label `{}` is used twice; rename one of them", label.text)))
            }
            Rule::Chain { .. } => Ok(()),
            Rule::For(_, body) => self.check_labels(body),
        })
    }

    fn rules(&mut self, rules: &[Rule<'a>]) -> Result<()> {
        for rule in rules {
            match rule {
                Rule::Chain { label, sides, relations } => self.chain(*label, sides, relations)?,
                Rule::For(range, body) => {
                    for index in self.scope.begin_loop(range)? {
                        self.scope.turn(index);
                        self.rules(body)?;
                    }
                    self.scope.end_loop();
                }
            }
        }
        Ok(())
    }

    fn chain(&mut self, label: Option<Name>, sides: &[Expr<'a>], relations: &[Relation]) -> Result<()> {
        let span = sides[0].span.to(sides[relations.len()].span);
        let values = sides.iter().map(|side| self.scope.extended(side)).collect::<Result<Vec<_>>>()?;
        let mut links = Vec::new();
        if let Some(range) = self.two_sided(&values, relations) {
            links.push(range);
        } else {
            for (pair, relation) in values.windows(2).zip(relations) {
                links.push(span.blame(self.link(&pair[0], *relation, &pair[1]))?);
            }
        }
        if self.constraints.len() + links.len() > limits::ELEMENTS {
            return Err(span.error(too_many("constraints")));
        }
        let indices: String = self.scope.indices.iter().map(|index| format!("[{}]", index.1)).collect();
        let several = links.len() > 1;
        for (part, link) in (1..).zip(links) {
            let name = match label {
                Some(label) if several => format!("{}{indices}.{part}", label.text),
                Some(label) => format!("{}{indices}", label.text),
                None => format!("#{}", self.constraints.len() + 1),
            };
            span.blame(self.scope.builder.spend(1 + name.len() / TEXT_PER_STEP))?;
            self.constraints.push(link);
            self.names.constraints.push(name);
        }
        Ok(())
    }

    /// `lower <= body <= upper` as one constraint, if both ends are plain limits and in order.
    fn two_sided(&mut self, values: &[Extended], relations: &[Relation]) -> Option<Constraint> {
        let (([lower, body, upper], [Relation::AtMost, Relation::AtMost])
        | ([upper, body, lower], [Relation::AtLeast, Relation::AtLeast])) = (values, relations)
        else {
            return None;
        };
        let lower = if matches!(lower, Extended::NegativeInfinity) { None } else { Some(number(lower)?) };
        let upper = if matches!(upper, Extended::Infinity) { None } else { Some(number(upper)?) };
        let Extended::Finite(body) = body else { return None };
        let crossed = lower.zip(upper).is_some_and(|(lower, upper)| lower > upper);
        (!crossed).then(|| Constraint {
            body: self.scope.builder.id(body.clone()),
            lower: lower.cloned(),
            upper: upper.cloned(),
        })
    }

    fn link(&mut self, left: &Extended, relation: Relation, right: &Extended) -> Built<Constraint> {
        use Extended::{Finite, Infinity, NegativeInfinity};
        use Relation::{AtLeast, AtMost};
        let builder = &mut self.scope.builder;
        let (body, limit, reversed) = match (left, relation, right) {
            (Finite(body), _, Finite(Value::Number(limit))) => (body.clone(), Some(limit.clone()), false),
            (Finite(Value::Number(limit)), _, Finite(body)) => (body.clone(), Some(limit.clone()), true),
            (Finite(a), _, Finite(b)) => (builder.sum([a.clone(), b.clone().negated()])?, Some(Rational::ZERO), false),
            (Finite(body), AtMost, Infinity)
            | (Finite(body), AtLeast, NegativeInfinity)
            | (NegativeInfinity, AtMost, Finite(body))
            | (Infinity, AtLeast, Finite(body)) => (body.clone(), None, false),
            _ => return Err("an infinity can only leave a side open, as in `x <= inf` or `x >= -inf`".into()),
        };
        let (lower, upper) = match (relation, reversed) {
            (Relation::Equal, _) => (limit.clone(), limit),
            (AtMost, false) | (AtLeast, true) => (None, limit),
            (AtLeast, false) | (AtMost, true) => (limit, None),
        };
        Ok(Constraint { body: builder.id(body), lower, upper })
    }
}

fn number(value: &Extended) -> Option<&Rational> {
    match value {
        Extended::Finite(Value::Number(number)) => Some(number),
        _ => None,
    }
}
