//! The checker: the only code that can prove that a box holds an exactly feasible point.
//!
//! [`crate::propose::witness`] writes a [`Certificate`] and hands it to a [`Judge`], which assumes
//! nothing of it. `check` decides it in intervals, with help from `inertia` on large systems, and in
//! exact arithmetic from `rational` and `implied`. Only `proof` can make a [`Proof`].

mod accumulator;
mod certificate;
mod check;
pub(in crate::trusted) mod implied;
mod inertia;
mod precise;
mod proof;
mod rational;
#[cfg(test)]
mod tests;
mod verifier;

pub use certificate::{Anchor, Certificate, Factors, Premise, Rows, Test, Tie};
pub use check::Flaw;
pub use implied::linear_values;
pub use proof::{Judge, Proof};
pub(in crate::trusted) use rational::operation;
pub use verifier::{ParseVerifierError, Verifier};
