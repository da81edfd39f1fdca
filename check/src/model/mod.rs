//! The reader of `.vm` files: from text to the facts, the demands and the objective that a certificate is about.

mod expression;
mod statement;
pub mod syntax;
pub mod tokens;

use crate::algebra::{Demand, Form};
use std::collections::BTreeMap;

pub use statement::write_out;

/// The values that the certificate gives to the model's sizes and parameters.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub sizes: BTreeMap<String, usize>,
    pub params: BTreeMap<String, Vec<f64>>,
}

/// `form >= 0`, or `form > 0` if it is strict, as a line of the model states it.
pub struct Fact {
    pub form: Form,
    pub strict: bool,
    pub line: usize,
}

/// Something that is true at a point exactly if all its demands and facts hold there. Each demand has its line.
#[derive(Default)]
pub struct Conditions {
    pub demands: Vec<(Demand, usize)>,
    pub facts: Vec<Fact>,
}

/// A model with its loops, functions and conditions written out.
pub struct Model {
    /// Each variable's form, and whether it is an integer.
    pub variables: Vec<(Form, bool)>,
    /// What makes a point feasible, besides whole values for the integers.
    pub feasible: Conditions,
    /// What is minimised: the objective, or its negative if the model maximises.
    pub objective: Form,
    pub maximizes: bool,
    pub claim: Option<Conditions>,
}
