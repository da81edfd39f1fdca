//! Guesses for [`crate::trusted::regions`]: active sets, preconditioners, and the boxes to try.

mod active;
mod exact;
mod inflation;
pub mod rough;

pub use active::active_sets;
pub use exact::exact_values;
pub use inflation::Inflation;
