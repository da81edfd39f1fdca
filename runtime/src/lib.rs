#![doc = include_str!("../README.md")]

mod api;
mod plot;
mod propose;
#[cfg(test)]
mod testing;
mod trusted;

pub use api::builder;
#[cfg(feature = "certificate")]
pub use api::certificate::Certificate;
pub use api::decision::{Decision, Verdict};
pub use api::enclosures::Enclosures;
pub use api::error::{Error, ErrorKind};
pub use api::interval::Interval;
pub use api::minimizers::{Cluster, Minimizers};
pub use api::model::Model;
pub use api::options::Options;
pub use api::problem::{Problem, Vars};
pub use api::progress::{CancelToken, Progress};
#[cfg(feature = "mpi")]
pub use api::ranks::Ranks;
pub use api::solution::{Solution, Stats, Status};
pub use api::structure::{Curvature, Structure};
pub use api::witness::{ConstraintRange, Witness};
pub use trusted::arith::Regularity;
pub use trusted::search::{Bounding, ParseBoundingError};
pub use trusted::verify::{ParseVerifierError, Verifier};
pub use verimin_macros::problem;

/// What generated code, the command line, and the project's own tests and benchmarks need.
/// It may change in any release.
#[doc(hidden)]
pub mod __private {
    #[cfg(feature = "certificate")]
    pub use crate::api::certificate::certify_solution;
    pub use crate::api::model::{from_parsed, from_symbolic, written_out};
    pub use crate::api::options::{as_published, audited, subspace_branching, uniqueness_regions};
    pub use crate::api::problem::{FromScalars, Generated};
    #[cfg(feature = "mpi")]
    pub use crate::api::ranks::{first_failure, traffic};
    pub use crate::api::report::conflict as describe_conflict;
    pub use crate::api::sizes::{Attempt, Family, Nested};
    pub use crate::api::structure::structure;
    pub use crate::plot::{entry::find_variable, trace::trace_svg};
    pub use crate::propose::local::LocalSolver;
    pub use crate::propose::witness::{Allocation, Prover};
    pub use crate::trusted::arith::decimal::directed;
    pub use crate::trusted::arith::dense::interval_axpy;
    pub use crate::trusted::arith::mode::standard as in_standard_mode;
    pub use crate::trusted::arith::{Func, Iv, Regularity, Scalar};
    pub use crate::trusted::audit::{Audit, Auditor, Narrowing, Ranges};
    pub use crate::trusted::checkpoint::inspect as inspect_checkpoint;
    pub use crate::trusted::engine::definition::{Code, Definition, Instance};
    pub use crate::trusted::system::interpreter::{self, Looped, Operand};
    pub use crate::trusted::system::{Evaluator, Interpreter, Kernel, Kernels, Sweep, System, Tape};
    pub use crate::trusted::verify::Proof;
    pub use verimin_symbolic::tape::{Binary, Factor, Instruction, Op, Term, Unary};

    /// The types that a tape is made of.
    pub mod tables {
        pub use verimin_symbolic::graph::Func;
        pub use verimin_symbolic::presolve::Curvature;
        pub use verimin_symbolic::tape::*;
    }
}
