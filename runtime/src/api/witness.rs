//! A proof of feasibility, in the user's variables.

use super::interval::Interval;
use super::options::Options;
use super::problem::{Problem, Vars, named};
use crate::trusted::arith::mode;
use crate::trusted::engine::evidence::Evidence;
use crate::trusted::verify::Verifier;
use std::marker::PhantomData;

/// A tiny range for each variable, which together are a *box*. Some point of the box is proven to satisfy every
/// constraint exactly. For plain numbers, use [`Witness::values`].
pub struct Witness<P> {
    pub(crate) evidence: Evidence,
    /// Whether it is of the loosened problem.
    pub(super) is_relaxed: bool,
    problem: PhantomData<fn() -> P>,
}

/// A constraint's values over a witness.
///
/// The constraint's function is its side that is not a number, or else its left side less its right.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConstraintRange {
    /// Its label, with the indices of any enclosing `for`, as in `band[3]`; or `#4` for the fourth
    /// constraint, if it has none.
    pub label: String,
    /// The function's range over the witness's box. Only one point of the box is proven feasible,
    /// so this may reach a little past the limits.
    pub range: Interval,
    /// The values that the constraint as written permits, rounded outward.
    pub limits: Interval,
}

impl<P> Witness<P> {
    pub(crate) fn new(evidence: Evidence, options: &Options) -> Self {
        Witness { evidence, is_relaxed: options.relax > 0.0, problem: PhantomData }
    }

    /// The box, a scalar variable at a time in the order declared.
    #[must_use]
    pub fn intervals(&self) -> &[Interval] {
        &self.evidence.ranges
    }

    /// A point of the box in the same order, as [`Options::start`](crate::Options::start) takes it.
    /// Being rounded, it is nearly but seldom exactly feasible.
    #[must_use]
    pub fn point(&self) -> &[f64] {
        &self.evidence.point
    }

    /// The objective at the feasible point. For a claim it is the margin, and empty if that is undefined there.
    #[must_use]
    pub fn objective(&self) -> Interval {
        self.evidence.objective
    }

    /// The method that proved it.
    #[must_use]
    pub fn method(&self) -> Verifier {
        self.evidence.method
    }

    /// Whether it passed the second check: the same proof with another interval library, inari, and without the
    /// generated code. On x86-64 that needs AVX and FMA at compile time, as with `RUSTFLAGS=-Ctarget-cpu=haswell`.
    /// A witness that is proven in rational arithmetic needs no second check.
    #[must_use]
    pub fn refereed(&self) -> bool {
        self.evidence.refereed
    }

    /// Each constraint's range over the box, in the order written.
    #[must_use]
    pub fn constraints(&self) -> Vec<ConstraintRange> {
        mode::standard(|| self.evidence.constraints())
    }

    /// The range over the box of the first constraint with this label.
    #[must_use]
    pub fn constraint(&self, label: &str) -> Option<Interval> {
        self.constraints().into_iter().find(|constraint| constraint.label == label).map(|constraint| constraint.range)
    }
}

impl<P: Problem> Witness<P> {
    /// The box, under the variables' own names.
    #[must_use]
    pub fn vars(&self) -> Vars<P> {
        named::<P, _>(self.intervals(), &self.evidence.instance.definition.lengths())
    }

    /// [`Witness::point`], under the variables' own names.
    #[must_use]
    pub fn values(&self) -> Vars<P, f64> {
        named::<P, _>(self.point(), &self.evidence.instance.definition.lengths())
    }
}

impl<P> Clone for Witness<P> {
    fn clone(&self) -> Self {
        Witness { evidence: self.evidence.clone(), ..*self }
    }
}

impl<P> std::fmt::Debug for Witness<P> {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Evidence { ranges, objective, method, refereed, .. } = &self.evidence;
        let mut out = out.debug_struct("Witness");
        out.field("intervals", ranges)
            .field("objective", objective)
            .field("method", method)
            .field("refereed", refereed)
            .finish()
    }
}
