//! Bounds for a sum of squares, such as the error of a model that is fitted to data.
//!
//! `recognise` finds the residuals in the tape, and `rows` writes each as `φ₀(θ) + Σ aⱼ φⱼ(θ)`: the variables `a`
//! enter linearly, and the `θ` do not. `bundles` puts rows of one shape side by side, and `table` encloses every `φ` on a box by an affine form in `θ`.
//! `dual` adds up the rows with a weight each, and bounds the residual vector as a whole. Any weights
//! are sound, and [`crate::propose::fit`] looks for good ones.

mod bundles;
mod column;
mod dual;
mod recognise;
mod registers;
mod rows;
mod squares;
mod table;
#[cfg(test)]
mod tests;

pub use column::Column;
pub use squares::Squares;
pub use table::Table;
