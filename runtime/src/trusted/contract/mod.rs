//! Contractors: each narrows a [`Sweep`](crate::trusted::system::Sweep), or returns `None` to prove it empty.
//!
//! Most keep every point that satisfies the slots' intervals. Those in `monotone` and the
//! stationary half of `newton` keep only the minimisers, and say so.

pub mod baumann;
pub mod convex;
pub mod far;
pub mod forms;
mod linear;
pub mod monotone;
pub mod newton;
pub mod propagate;
pub mod quadratic;
pub mod singular;
pub mod squares;
pub mod sublevel;
#[cfg(test)]
mod tests;
