//! The result of a solve.

use super::error::Error;
use super::interval::Interval;
use super::options::Options;
use super::witness::Witness;
use crate::propose::duals;
use crate::trusted::arith::mode;
use crate::trusted::engine::definition::Instance;
use crate::trusted::engine::evidence::Evidence;
use crate::trusted::engine::findings::{Findings, Inquiry};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

/// After a search that ran out of time or was cancelled, a problem with more operations gets no dual estimates: its
/// caller wants the result now.
const HURRIED_OPERATIONS: usize = 50_000;

/// How a search ended. Under every status the bounds hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Both bounds are finite, and as close as [`Options::abs_gap`] or [`Options::rel_gap`] asks.
    Optimal,
    /// No point is feasible. Both bounds are infinity, or minus infinity when maximising.
    Infeasible,
    /// The gap is open and the search cannot progress. [`Solution::advice`] says why.
    Unresolved,
    /// The time limit was reached.
    TimeLimit,
    /// The node limit was reached.
    NodeLimit,
    /// The memory limit was reached.
    MemoryLimit,
    /// The search was cancelled.
    Cancelled,
    /// The objective improves without limit along a ray from the witness. One bound is infinite, as the optimum is, and
    /// the other is the witness's. [`Solution::advice`] describes the ray.
    Unbounded,
}

/// The name in snake case, as in JSON.
impl fmt::Display for Status {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Status::Optimal => "optimal",
            Status::Infeasible => "infeasible",
            Status::Unresolved => "unresolved",
            Status::TimeLimit => "time_limit",
            Status::NodeLimit => "node_limit",
            Status::MemoryLimit => "memory_limit",
            Status::Cancelled => "cancelled",
            Status::Unbounded => "unbounded",
        })
    }
}

/// What a search took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The boxes worked on, with those before the checkpoint that was resumed.
    pub nodes: u64,
    /// The time that the solve took.
    pub elapsed: Duration,
}

/// A solution, apart from its witness.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    pub status: Status,
    pub lower: f64,
    pub upper: f64,
    pub maximising: bool,
    pub relaxation: Option<f64>,
    pub advice: Option<String>,
    pub unsaved: Option<Error>,
    pub stats: Stats,
}

/// Proven bounds on the optimum of the problem `P`, and the best witness. It prints as a report.
///
/// The optimum is the infimum of the objective over the feasible points, or the supremum when
/// maximising, and `lower_bound() <= optimum <= upper_bound()` under every status.
pub struct Solution<P> {
    pub(crate) summary: Summary,
    witness: Option<Witness<P>>,
    pub(crate) inquiry: Arc<Inquiry>,
}

impl<P> Solution<P> {
    /// The outcome of solving `instance` with `options`.
    pub(crate) fn new((summary, evidence): (Summary, Option<Evidence>), instance: Instance, options: &Options) -> Self {
        let inquiry = Arc::new(Inquiry::new(instance, options, summary.stats.elapsed));
        Solution { summary, witness: evidence.map(|evidence| Witness::new(evidence, options)), inquiry }
    }

    fn findings(&self) -> &Findings {
        mode::standard(|| self.inquiry.findings(&self.summary, self.witness().map(|witness| &witness.evidence)))
    }

    /// How the search ended.
    #[must_use]
    pub fn status(&self) -> Status {
        self.summary.status
    }

    /// A proven lower bound on the optimum.
    #[must_use]
    pub fn lower_bound(&self) -> f64 {
        self.summary.lower
    }

    /// A proven upper bound on the optimum.
    #[must_use]
    pub fn upper_bound(&self) -> f64 {
        self.summary.upper
    }

    /// Both bounds as an interval, which is empty if no point is feasible.
    #[must_use]
    pub fn optimum(&self) -> Interval {
        Interval::new(self.lower_bound(), self.upper_bound())
    }

    /// The best point that is proven feasible, if there is one. It gives the upper bound, or the lower when maximising.
    #[must_use]
    pub fn witness(&self) -> Option<&Witness<P>> {
        self.witness.as_ref()
    }

    /// Whether there is a witness and it passed [the second check](Witness::refereed).
    #[must_use]
    pub fn refereed(&self) -> bool {
        self.witness().is_some_and(Witness::refereed)
    }

    /// The slack by which the constraints were loosened, if the result is not for the problem as written.
    #[must_use]
    pub fn relaxation(&self) -> Option<f64> {
        self.summary.relaxation
    }

    /// What to know about this result, and what to try. The wording may change.
    ///
    /// It says why the status is [`Status::Unresolved`] or [`Status::Unbounded`]. For an optimal or infeasible problem
    /// it is `None` unless the result may mislead: a tiny [`relax`](Options::relax) would change it, or the gap is large
    /// for the objective.
    ///
    /// Finding that out can take further solves. They run when this, [`Solution::conflict`] or the report is first asked
    /// for, in at most a second more than twice the time of the search, and within what is left of the time limit.
    #[must_use]
    pub fn advice(&self) -> Option<&str> {
        self.summary.advice.as_deref().or_else(|| self.findings().advice.as_deref())
    }

    /// If the status is [`Status::Infeasible`], the labels of a few constraints that are proven to conflict: no point
    /// within the variables' bounds satisfies them all and has a defined objective. With no labels, no point is left
    /// even without constraints.
    ///
    /// The set is made as small as the further solves of [`Solution::advice`] allow.
    ///
    /// ```
    /// use verimin::{Model, Problem};
    /// let model = Model::parse("var x; var y; subject to { disc: x^2 + y^2 <= 1; up: y >= 0; far: x >= 2; }")?;
    /// assert_eq!(model.solve()?.conflict().unwrap(), ["disc", "far"]);
    /// # Ok::<(), verimin::Error>(())
    /// ```
    #[must_use]
    pub fn conflict(&self) -> Option<&[String]> {
        (self.status() == Status::Infeasible).then(|| self.findings().conflict.as_deref())?
    }

    /// An estimate of each constraint's multiplier at the witness, in the order of [`Witness::constraints`]: the rate
    /// at which the optimum changes as the constraint's limit rises, with the integers held fixed. **Nothing about
    /// them is proven**, and they mean little unless the witness is at least a local optimum.
    ///
    /// Each call computes them. There are none without a witness, for an unbounded problem, or if that fails.
    ///
    /// ```
    /// use verimin::{Model, Problem};
    /// let model = Model::parse("var x; minimize x^2; subject to { x >= 3; x <= 5; }")?;
    /// let duals = model.solve()?.dual_estimates().unwrap();
    /// assert!((duals[0] - 6.0).abs() < 1e-4 && duals[1] == 0.0);
    /// # Ok::<(), verimin::Error>(())
    /// ```
    #[must_use]
    pub fn dual_estimates(&self) -> Option<Vec<f64>> {
        let Evidence { instance, point, .. } = &self.witness()?.evidence;
        let is_hurried = matches!(self.status(), Status::TimeLimit | Status::Cancelled)
            && instance.definition.operations_read() > HURRIED_OPERATIONS;
        if is_hurried || self.status() == Status::Unbounded {
            return None;
        }
        mode::standard(|| duals::estimate(instance, point, self.relaxation().unwrap_or(0.0)))
    }

    /// Why the last checkpoint could not be written, if it could not. The file then holds an earlier
    /// one, if there was any.
    #[must_use]
    pub fn checkpoint_error(&self) -> Option<&Error> {
        self.summary.unsaved.as_ref()
    }

    /// What the search took.
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.summary.stats
    }
}

impl<P> Clone for Solution<P> {
    fn clone(&self) -> Self {
        Solution { summary: self.summary.clone(), witness: self.witness.clone(), inquiry: self.inquiry.clone() }
    }
}

impl<P> fmt::Debug for Solution<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.debug_struct("Solution").field("summary", &self.summary).field("witness", &self.witness).finish()
    }
}
