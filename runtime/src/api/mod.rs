//! The public interface: problems, options and results, in the user's own variables.

pub mod builder;
#[cfg(feature = "certificate")]
pub mod certificate;
mod convert;
#[cfg(feature = "serde")]
mod convert_serde;
pub mod decision;
pub mod enclosures;
pub mod error;
pub mod interval;
pub mod minimizers;
pub mod model;
pub mod options;
pub mod problem;
pub mod progress;
#[cfg(feature = "mpi")]
pub mod ranks;
pub mod report;
pub mod sizes;
pub mod solution;
pub mod structure;
pub mod witness;
