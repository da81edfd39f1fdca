//! Interval arithmetic, rounded outward.
//!
//! Three kinds of interval share the traits here: [`Iv`] is fast and serves the search, [`Tight`]
//! keeps exact results exact and serves proofs, and [`Referee`] repeats a proof in other hands.

pub mod affine;
mod angles;
pub mod decimal;
pub mod dense;
pub mod derivative;
mod directed;
mod double;
mod elementary;
mod interval;
pub mod jumps;
mod kernel;
mod lanes;
mod line;
pub mod mode;
#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
mod referee;
mod regularity;
pub mod reverse;
mod series;
pub mod slope;
pub mod taylor;
#[cfg(test)]
mod tests;
mod tight;
pub mod vector;
pub mod whole_power;
pub mod wide;

pub use interval::Iv;
#[cfg(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")))]
pub use referee::Referee;
use std::ops::{Add, Mul, Neg, Sub};
pub use tight::Tight;
pub use verimin_symbolic::graph::Func;

/// Whether [`Referee`] is inari's arithmetic. inari needs AArch64, or x86-64 with AVX and FMA enabled.
pub const HAS_REFEREE: bool = cfg!(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma")));

/// Stands in for inari's arithmetic in a build without it: see [`HAS_REFEREE`].
#[cfg(not(any(target_arch = "aarch64", all(target_feature = "avx", target_feature = "fma"))))]
pub type Referee = Tight;

/// What is proven about some functions on a box. Each level includes those from `Defined` up to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Regularity {
    /// At every point of the box, some function is undefined.
    Undefined,
    /// Nothing: a function may be undefined in part of the box.
    Unknown,
    /// All are defined on the whole box.
    Defined,
    /// Restricted to the box, all are continuous.
    Continuous,
    /// All are twice continuously differentiable on an open set that contains the box.
    Differentiable,
}

/// The operations that tapes are made of, on doubles or on some kind of interval.
///
/// On intervals, each result contains the operation's value at every point of the operands where
/// it is defined, and is never empty. An operation lowers `seen` to what it can prove about itself
/// on its operands; where it is defined nowhere, it returns the whole line. On doubles, an undefined
/// value is NaN or infinite and `seen` is left alone.
pub trait Scalar: Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Neg<Output = Self> {
    /// The product with a factor that lies between two positive normal doubles.
    fn scale(self, factor: Self) -> Self;
    /// The quotient.
    fn divide(self, divisor: Self, seen: &mut Regularity) -> Self;
    /// The square.
    fn square(self) -> Self;
    /// A whole power.
    fn powi(self, exponent: i32, seen: &mut Regularity) -> Self;
    /// Any other power.
    fn pow(self, exponent: Self, seen: &mut Regularity) -> Self;
    /// The power whose exponent is the whole number nearest `exponent`.
    fn rounded_pow(self, exponent: Self, seen: &mut Regularity) -> Self;
    /// The nearest whole number, with a half rounded away from 0.
    fn nearest_whole(self) -> Self;
    /// The number itself, which is undefined unless it is whole.
    fn if_whole(self, seen: &mut Regularity) -> Self;
    /// A function of one argument.
    fn call(self, function: Func, seen: &mut Regularity) -> Self;
    /// `atan2(self, x)`.
    fn atan2(self, x: Self, seen: &mut Regularity) -> Self;
    /// The smaller operand.
    fn minimum(self, other: Self, seen: &mut Regularity) -> Self;
    /// The larger operand.
    fn maximum(self, other: Self, seen: &mut Regularity) -> Self;
    /// 1 where `self < other`, and otherwise 0.
    fn less(self, other: Self, seen: &mut Regularity) -> Self;
    /// 1 where the two are equal, and otherwise 0.
    fn equal(self, other: Self, seen: &mut Regularity) -> Self;
    /// `a` where `self` is above 1/2, and otherwise `b`.
    fn select(self, a: Self, b: Self, seen: &mut Regularity) -> Self;
    /// The intersection of two enclosures of one value; `self` if they are disjoint, and on doubles.
    fn same(self, other: Self) -> Self;
    /// The subdifferential of `abs`: -1, 1, or both and all between where `self` contains 0.
    fn sign(self) -> Self;
}

/// A kind of interval with double endpoints, in which a proof can be carried out.
pub trait Enclosure: Scalar {
    /// The interval from `lo` to `hi`, which needs `lo <= hi`, `lo < inf` and `hi > -inf`.
    fn between(lo: f64, hi: f64) -> Self;
    /// The lower and the upper endpoint.
    fn ends(self) -> (f64, f64);
}
