//! A model under construction: how comparisons become constraints and claims, whoever wrote them.

use crate::build::{Builder, Built, Comparison, Value};
use crate::graph::{Graph, Id};
use crate::model::{Claim, Constraint, Formulation, Model, Names, Parameter, Sense, Variable};
use crate::rational::Rational;

pub(crate) const NO_STRICT_CONSTRAINT: &str =
    "a strict inequality need not have an optimum; write `<=` or `>=`, with a margin if you need one";
pub(crate) const NO_UNEQUAL_CONSTRAINT: &str =
    "a constraint cannot say \"not equal\"; keep the sides apart, as in `abs(a - b) >= 1`";
pub(crate) const NO_EQUAL_CLAIM: &str =
    "a claim is an inequality; for an equation, prove `abs(a - b) <= 1e-9`, and for \"not equal\", `abs(a - b) > 0`";

/// All of a model but its graph, which a [`Builder`] holds.
#[derive(Default)]
pub(crate) struct Draft {
    pub variables: Vec<Variable>,
    pub parameters: Vec<Parameter>,
    pub objective: Option<(Sense, Value)>,
    pub constraints: Vec<Constraint>,
    pub guards: Vec<Id>,
    pub names: Names,
}

impl Draft {
    /// Adds a constraint. One without a label is named by its place.
    pub fn constrain(&mut self, label: Option<String>, constraint: Constraint) {
        self.constraints.push(constraint);
        self.names.constraints.push(label.unwrap_or_else(|| format!("#{}", self.constraints.len())));
    }

    /// Adds an inequality to the claim, and makes the least margin so far the objective.
    pub fn claim(&mut self, builder: &mut Builder, left: Value, how: Comparison, right: Value) -> Built<()> {
        let (larger, smaller) = match how {
            Comparison::Less | Comparison::AtMost => (right, left),
            Comparison::Greater | Comparison::AtLeast => (left, right),
            Comparison::Equal | Comparison::Unequal => return Err(NO_EQUAL_CLAIM.into()),
        };
        let margin = builder.sum([larger, smaller.negated()])?;
        let least = match self.objective.take() {
            Some((_, earlier)) if !self.names.claims.is_empty() => builder.min(earlier, margin.clone()),
            _ => margin.clone(),
        };
        self.objective = Some((Sense::Minimize, least));
        let strict = matches!(how, Comparison::Less | Comparison::Greater);
        self.names.claims.push(Claim { margin: builder.id(margin), strict });
        Ok(())
    }

    pub fn finish(self, mut builder: Builder) -> Built<Model> {
        let Draft { variables, parameters, objective, mut constraints, guards, mut names } = self;
        let (sense, objective) = objective.unwrap_or((Sense::Minimize, Value::ZERO));
        let (objective, graph, count) = (builder.id(objective), Graph::default(), constraints.len());
        // The builder may give a function another node, so each margin goes through it as a constraint.
        constraints.extend(names.claims.iter().map(|claim| Constraint {
            body: claim.margin,
            lower: None,
            upper: None,
        }));
        let mut formulation =
            builder.finish(Formulation { graph, variables, parameters, sense, objective, constraints, guards })?;
        for (claim, constraint) in names.claims.iter_mut().zip(formulation.constraints.drain(count..)) {
            claim.margin = constraint.body;
        }
        Ok(Model { formulation, names })
    }
}

/// The constraint that compares two values. Its body is the side that is not a number, or else their difference.
pub(crate) fn constraint(builder: &mut Builder, left: Value, how: Comparison, right: Value) -> Built<Constraint> {
    let (body, limit, reversed) = match (left, right) {
        (body, Value::Number(limit)) => (body, limit, false),
        (Value::Number(limit), body) => (body, limit, true),
        (left, right) => (builder.sum([left, right.negated()])?, Rational::ZERO, false),
    };
    let (lower, upper) = match (how, reversed) {
        (Comparison::Equal, _) => (Some(limit.clone()), Some(limit)),
        (Comparison::AtMost, false) | (Comparison::AtLeast, true) => (None, Some(limit)),
        (Comparison::AtLeast, false) | (Comparison::AtMost, true) => (Some(limit), None),
        (Comparison::Less | Comparison::Greater, _) => return Err(NO_STRICT_CONSTRAINT.into()),
        (Comparison::Unequal, _) => return Err(NO_UNEQUAL_CONSTRAINT.into()),
    };
    Ok(Constraint { body: builder.id(body), lower, upper })
}
