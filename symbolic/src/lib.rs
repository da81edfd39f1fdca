//! The symbolic half of verimin: everything that happens before a number is rounded.
//!
//! This crate is an implementation detail of `verimin`, with no stable interface.

mod build;
pub mod claim;
pub mod compose;
mod diagnostic;
mod draft;
pub mod exact;
pub mod function;
pub mod graph;
pub mod identifiers;
pub mod lang;
pub mod limits;
pub mod model;
pub mod nl;
mod print;
pub mod rational;
pub mod source;

pub use diagnostic::Diagnostic;
pub use explain::explain;
pub use lang::parse;
pub use nl::AmplHeader;
pub use print::print;
pub use source::{Loaded, from_bytes, read, read_from};

mod convexity;
mod explain;
pub mod order;
pub mod presolve;
pub mod range;
pub mod stored;
pub mod structure;
pub mod tape;
