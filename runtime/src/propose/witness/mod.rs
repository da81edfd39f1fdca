//! The verifiers' heuristics: from a nearly feasible point, or a box, to a certificate.
//!
//! [`Prover`] tries the selected methods in turn. Each submits certificates to
//! [`crate::trusted::verify`], which alone can turn one into a proof.

mod budget;
mod cascade;
mod draft;
mod linear;
mod narrow;
mod perturb;
mod plan;
mod probe;
mod prover;
mod snap;
mod sparse;
mod tableau;
#[cfg(test)]
mod tests;
mod ties;

pub use cascade::Allocation;
pub use prover::Prover;
