//! Everything that only makes proposals: points, multipliers, splits, and what to try next.
//!
//! A fault in any file below can cost time or a proof, but not a bound, because
//! [`crate::trusted`] checks each proposal before it acts on it.

pub mod advice;
pub mod algebra;
pub mod carry;
pub mod duals;
pub mod fit;
pub mod footprint;
pub mod limits;
pub mod local;
pub mod losses;
mod meter;
pub mod preconditioner;
pub mod prices;
pub mod primal;
pub mod quadratic;
pub mod regions;
pub mod relax;
pub mod sign;
mod sparse;
pub mod strategy;
pub mod witness;
