//! Numbers with more digits than a double has, each with a proven error.
//!
//! A [`Real`] is an exact rational for as long as it can be, and then a `ball`: a long binary fraction
//! and an interval for what it misses. `elementary` sums the functions' series with bounded tails, so
//! no digit beyond a double's rests on a library's claim of accuracy.

mod ball;
mod elementary;
mod real;
#[cfg(test)]
mod tests;

pub use real::Real;
