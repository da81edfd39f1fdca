//! Numbers: intervals of doubles, the language's operations on them, and exact rationals.

mod elementary;
mod interval;
mod operation;
mod rational;

pub use elementary::PI;
pub use interval::{INF, Interval, is_standard};
pub use operation::Op;
pub use rational::Rational;

#[cfg(test)]
mod tests;
