//! Builds a [`Model`] at run time, for a problem whose form depends on its data.
//!
//! ```
//! use verimin::Problem;
//! use verimin::builder::{Builder, sin, sum};
//!
//! let mut builder = Builder::new();
//! let x: Vec<_> = (0..3).map(|i| builder.var(format!("x[{i}]"), 0, 2)).collect();
//! builder.maximize(sin(x[0] * x[1]) + x[2].pow(2));
//! builder.constrain("budget", sum(&x).leq(2));
//!
//! let solution = builder.build()?.solve()?;
//! assert!((solution.witness().unwrap().value(x[2])? - 2.0).abs() < 1e-5);
//! # Ok::<(), verimin::Error>(())
//! ```
//!
//! Operators and functions mean what they do in [`problem!`](crate::problem), domains included. An `f64` is
//! exactly that double, so `0.1` is not one tenth; `Expr::from(1) / 10` is. Nothing is checked before
//! [`Builder::build`].

mod expr;
mod functions;

use super::error::{Error, ErrorKind};
use super::model::{Model, from_symbolic, refusal};
use super::witness::Witness;
use crate::trusted::arith::mode;
pub use expr::{Condition, Expr, Variable};
pub use functions::*;
use std::sync::atomic::{AtomicU64, Ordering};
use verimin_symbolic::compose::{Aim, Composition, Declared, Stated};
use verimin_symbolic::model::Sense;

/// Collects the variables, the objective or the claim, and the constraints of a problem.
#[derive(Debug)]
pub struct Builder(Composition);

impl Default for Builder {
    fn default() -> Builder {
        Builder::new()
    }
}

impl Builder {
    /// One with nothing in it.
    #[must_use]
    pub fn new() -> Builder {
        /// Models that no builder made have the origin 0.
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Builder(Composition { origin: NEXT.fetch_add(1, Ordering::Relaxed), ..Composition::default() })
    }

    /// Adds a real variable. An infinite bound leaves that side open. The name is any text that no other variable has.
    pub fn var(&mut self, name: impl Into<String>, lower: impl Into<Expr>, upper: impl Into<Expr>) -> Variable {
        self.declare(Declared { name: name.into(), bounds: [lower.into().0, upper.into().0], integer: false })
    }

    /// Adds a variable that takes whole values only, as [`Builder::var`] does a real one.
    pub fn int(&mut self, name: impl Into<String>, lower: impl Into<Expr>, upper: impl Into<Expr>) -> Variable {
        self.declare(Declared { name: name.into(), bounds: [lower.into().0, upper.into().0], integer: true })
    }

    fn declare(&mut self, declared: Declared) -> Variable {
        // `build` refuses far fewer variables than a `u32` can count.
        let variable = Variable { index: self.0.variables.len() as u32, origin: self.0.origin };
        self.0.variables.push(declared);
        variable
    }

    /// Asks for the least value of an expression, in place of any earlier objective or claim.
    pub fn minimize(&mut self, objective: impl Into<Expr>) -> &mut Builder {
        self.0.aim = Some(Aim::Optimise(Sense::Minimize, objective.into().0));
        self
    }

    /// Asks for the greatest value of an expression, in place of any earlier objective or claim.
    pub fn maximize(&mut self, objective: impl Into<Expr>) -> &mut Builder {
        self.0.aim = Some(Aim::Optimise(Sense::Maximize, objective.into().0));
        self
    }

    /// States a claim for [`Problem::prove`](crate::Problem::prove), in place of any earlier objective or claim.
    /// It is an inequality, or several joined by [`Condition::and`].
    pub fn claim(&mut self, claim: Condition) -> &mut Builder {
        self.0.aim = Some(Aim::Prove(claim.0));
        self
    }

    /// Adds a constraint made with `leq`, `geq` or `eq`, or several joined by [`Condition::and`].
    /// With an empty label it is named by its place, as in `#4`.
    pub fn constrain(&mut self, label: impl Into<String>, constraint: Condition) -> &mut Builder {
        self.0.constraints.push(Stated { label: label.into(), when: None, demand: constraint.0 });
        self
    }

    /// Adds a constraint that must hold, and be defined, only where the condition `when` holds.
    pub fn constrain_if(&mut self, label: impl Into<String>, when: Condition, constraint: Condition) -> &mut Builder {
        self.0.constraints.push(Stated { label: label.into(), when: Some(when.0), demand: constraint.0 });
        self
    }

    /// The problem so far, in time linear in its size. It prints in the language of `.vm` files.
    ///
    /// # Errors
    /// If it has a mistake, such as a NaN, a strict constraint or a variable of another builder. The message
    /// names the variable, the constraint or the objective.
    pub fn build(&self) -> Result<Model, Error> {
        mode::standard(|| self.0.model().map(from_symbolic).map_err(|mistake| refusal(&mistake)))
    }
}

impl Witness<Model> {
    /// A variable's entry in [`Witness::point`].
    ///
    /// # Errors
    /// If the model was not built with this variable.
    pub fn value(&self, variable: Variable) -> Result<f64, Error> {
        let is_own = self.evidence.instance.definition.model().names.origin == variable.origin;
        let value = self.point().get(variable.index()).filter(|_| is_own);
        value.copied().ok_or_else(|| Error::new(ErrorKind::Argument, "the model was not built with this variable"))
    }
}
