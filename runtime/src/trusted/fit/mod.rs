//! Bounds for a sum of squares, such as the error of a model that is fitted to data.
//!
//! `squares` finds the residuals in the tape, and writes each as `φ₀(θ) + Σ aⱼ φⱼ(θ)`: the variables `a`
//! enter linearly, and the `θ` do not. `table` encloses every `φ` on a box by an affine form in `θ`.
//! `dual` adds up the rows with a weight each, and bounds the residual vector as a whole. Any weights
//! are sound, and [`crate::propose::fit`] looks for good ones.

mod dual;
mod squares;
mod table;
#[cfg(test)]
mod tests;

pub use squares::Squares;
pub use table::{Column, Table};
