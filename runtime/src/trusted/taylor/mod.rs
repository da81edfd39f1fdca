//! Taylor models: a function on a box as a polynomial of high order with interval coefficients.
//!
//! Intervals and slopes overestimate by an amount that depends on the size of each term of a function. In a
//! polynomial, the terms cancel first. So these models bound a small difference of large terms on a wide box.
//!
//! `expand` has `walk` go over the exact graph for a `model` of each node, with the functions' `series`, in the monomials
//! of a `space`. The `coefficient`s are intervals of doubles, or have more digits. `bernstein` bounds a
//! polynomial, and `least` finds the least value of a problem's polynomials.

mod bernstein;
mod coefficient;
mod expand;
mod least;
mod model;
mod series;
mod space;
#[cfg(test)]
mod tests;
mod walk;

pub use expand::{About, Expander, Plan, Precision};
pub use least::Lowest;
pub use space::MOST_VARIABLES;
