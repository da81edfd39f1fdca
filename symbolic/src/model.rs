//! A problem in exact arithmetic: its mathematics, and the names that its author gave it.

use crate::graph::{Graph, Id};
use crate::rational::{Rational, stored};
use serde::{Deserialize, Serialize};

/// A problem as its author wrote it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Model {
    /// The mathematics.
    pub formulation: Formulation,
    /// What everything is called.
    pub names: Names,
}

/// Optimise `objective` over the points that lie within the variables' bounds, satisfy the
/// constraints, and at which the objective, the constraints and the guards are all defined.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Formulation {
    /// Every expression.
    pub graph: Graph,
    /// The scalar variables, as `Node::Variable` numbers them.
    pub variables: Vec<Variable>,
    /// The scalar parameters, as `Node::Parameter` numbers them.
    pub parameters: Vec<Parameter>,
    /// Which way the objective is optimised.
    pub sense: Sense,
    /// The objective: the number 0 in a feasibility problem.
    pub objective: Id,
    /// The constraints.
    pub constraints: Vec<Constraint>,
    /// Expressions that only have to be defined: what a rewrite removed but whose domain counts.
    pub guards: Vec<Id>,
}

/// Which way the objective is optimised.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[allow(missing_docs)]
pub enum Sense {
    Minimize,
    Maximize,
}

/// A scalar variable. Its bounds depend on no variable, but may depend on parameters.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Variable {
    /// The lower bound, if there is one.
    pub lower: Option<Id>,
    /// The upper bound, if there is one.
    pub upper: Option<Id>,
    /// Whether it takes whole values only.
    pub integer: bool,
}

/// A scalar parameter: any finite double in its declared range, which is already rounded outward.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Parameter {
    /// The least value, or -inf.
    pub lower: f64,
    /// The greatest value, or inf.
    pub upper: f64,
}

/// `lower <= body <= upper`: an equation when the two are equal.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Constraint {
    /// The constrained expression.
    pub body: Id,
    /// Its lower limit, if there is one.
    #[serde(with = "stored")]
    pub lower: Option<Rational>,
    /// Its upper limit, if there is one.
    #[serde(with = "stored")]
    pub upper: Option<Rational>,
}

impl Constraint {
    /// Whether the two limits are one number.
    pub fn is_equation(&self) -> bool {
        self.lower.is_some() && self.lower == self.upper
    }
}

/// The author's names, and what else a result is reported with.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Names {
    /// The declared variables, whose elements are the scalar variables in order.
    pub variables: Vec<Declaration>,
    /// The declared parameters, whose elements are the scalar parameters in order.
    pub parameters: Vec<Declaration>,
    /// A label for each constraint, such as `band[3]`; `#4` for the fourth, if it has none.
    pub constraints: Vec<String>,
    /// Starting values that the file gave, by scalar variable.
    pub start: Vec<(u32, f64)>,
    /// Where the file may not mean what it was read as. Each solve passes these on.
    pub warnings: Vec<String>,
    /// The inequalities that the problem claims, if it has a `prove`. Its objective is then to minimise the
    /// least of their margins.
    pub claims: Vec<Claim>,
    /// The identity of the builder that made the model, or 0.
    pub origin: u64,
}

/// An inequality that is claimed to be defined and to hold at every point that meets the constraints.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Claim {
    /// Its larger side less its smaller side, in the graph as written.
    pub margin: Id,
    /// Whether the margin has to be positive. Otherwise it may be 0.
    pub strict: bool,
}

/// A named scalar or array. Arrays are laid out row by row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    /// The name.
    pub name: String,
    /// The extent of each dimension: none for a scalar.
    pub shape: Vec<usize>,
}

impl Declaration {
    /// How many scalars it holds.
    pub fn count(&self) -> usize {
        self.shape.iter().product()
    }

    /// The name of each scalar, such as `x[1][0]`.
    pub fn elements(&self) -> impl Iterator<Item = String> + '_ {
        (0..self.count()).map(|flat| {
            let mut name = self.name.clone();
            let mut stride = self.count();
            for extent in &self.shape {
                stride /= extent;
                name += &format!("[{}]", flat / stride % extent);
            }
            name
        })
    }
}

impl Formulation {
    /// The objective, then the constraints' bodies.
    pub fn functions(&self) -> impl Iterator<Item = Id> + '_ {
        std::iter::once(self.objective).chain(self.constraints.iter().map(|c| c.body))
    }

    /// The same problem with both limits of every constraint moved outward by `slack`.
    pub fn loosened(&self, slack: &Rational) -> Formulation {
        let mut loose = self.clone();
        for constraint in &mut loose.constraints {
            constraint.lower = constraint.lower.take().map(|limit| limit - slack);
            constraint.upper = constraint.upper.take().map(|limit| limit + slack);
        }
        loose
    }
}
