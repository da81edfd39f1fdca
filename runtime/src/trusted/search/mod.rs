//! Best-first branch and bound.
//!
//! The invariant: if the optimum is below the cutoff, then an open or a stuck box holds a minimiser,
//! or, where none exists, infinitely many points of a minimising sequence; and that box's bound is
//! at most the optimum. So the least of those bounds and the cutoff is a lower bound at all times.
//!
//! With a [`Goal`], the same search covers all minimisers. It then drops only what lies above the
//! *ceiling*, and every point sought is in an open, a stuck or an accepted box, or is the minimiser
//! of a uniqueness region. `cover` decides how far the accepted boxes are refined, and `covering`
//! makes the result of them.
//!
//! `driver` runs the workers. A `worker` takes a box from the `frontier` to its `workbench`, where the
//! [strategy](crate::propose::strategy) has it narrowed, and `split` makes its halves.
//! `detour` leads the workers away from a corner that they cannot resolve. The `shelf` stores the boxes, `memory` limits them,
//! and `transfer` moves them to and from checkpoints and other ranks, in the kinds that `spaces` names.

mod aside;
mod bounding;
mod clusters;
mod cover;
mod covering;
mod detour;
mod driver;
mod exclusion;
mod frontier;
mod goal;
mod inclusion;
mod incumbent;
pub mod memory;
mod overtime;
mod pause;
mod restart;
mod shelf;
mod spaces;
mod split;
mod transfer;
mod workbench;
mod worker;

use crate::trusted::audit;
use crate::trusted::verify::Verifier;
pub use aside::Aside;
pub use bounding::{Bounding, ParseBoundingError};
pub use cover::Refinement;
pub use covering::{Covering, Part};
pub use detour::Patience;
pub use driver::{Halt, Search, Seat};
pub use frontier::Node;
pub use goal::Goal;
pub use inclusion::{Extent, Inclusion};
pub use incumbent::Incumbent;
#[cfg(feature = "certificate")]
pub use memory::default_memory;
pub use overtime::Overtime;
pub use spaces::{Presolved, Recovery, Written, kept};
pub use split::{Position, Split, halves};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;
pub use transfer::{Course, List, Round};
pub use workbench::Workbench;
pub use worker::Root;

/// What a search is asked for.
#[derive(Clone, Debug)]
pub struct Settings {
    pub abs_gap: f64,
    pub rel_gap: f64,
    /// The search narrows the gap to this, even if the other two allow more.
    pub widest_gap: f64,
    /// The search stops once the optimum is proven to be below this value, or not to be.
    pub threshold: Option<f64>,
    /// `None` asks for the optimal value alone.
    pub goal: Option<Goal>,
    pub deadline: Option<Instant>,
    pub node_limit: u64,
    /// The bytes that the workers and the boxes may take. `None` leaves it to the machine's memory.
    pub memory_limit: Option<u64>,
    /// `None` leaves the choice to the search.
    pub threads: Option<usize>,
    pub verifiers: Vec<Verifier>,
    pub local_solver: bool,
    /// Whether sums of variables may be split too. A checkpoint has no place for their ranges.
    pub splits_sums: bool,
    /// Whether the search may give up its boxes and start again. None that covers, is saved or is shared may.
    pub restarts: bool,
    /// With an allocation strategy, only the papers' box methods make witnesses.
    pub published: Option<crate::propose::witness::Allocation>,
    /// A point to try first, in the system's variables.
    pub start: Option<Vec<f64>>,
    pub cancelled: Option<Arc<AtomicBool>>,
}

impl Settings {
    /// A search for the optimal value, with no limits.
    #[cfg(test)]
    pub fn for_tests() -> Settings {
        Settings {
            abs_gap: 0.0,
            rel_gap: 0.0,
            widest_gap: f64::INFINITY,
            threshold: None,
            goal: None,
            deadline: None,
            node_limit: u64::MAX,
            memory_limit: None,
            threads: Some(1),
            verifiers: Verifier::DEFAULT.to_vec(),
            local_solver: true,
            splits_sums: true,
            restarts: true,
            published: None,
            start: None,
            cancelled: None,
        }
    }

    /// The bounds on the optimum, if they are given.
    fn given_optimum(&self) -> Option<(f64, f64)> {
        self.goal.as_ref().and_then(|goal| goal.optimum)
    }

    /// Whether only minimisers are sought, so that witnesses and optimality conditions may be used.
    pub fn optimises(&self) -> bool {
        self.given_optimum().is_none()
    }

    /// The reason to stop at once, if there is one.
    pub fn interruption(&self) -> Option<Halt> {
        overtime::interruption(self.deadline, self.cancelled.as_deref())
    }

    /// The time from now on for work that an interruption cannot leave out.
    fn overtime(&self) -> Overtime {
        Overtime::new(self.deadline, self.cancelled.clone())
    }

    /// Whether two bounds are proven to be finite and within the gap.
    pub fn closes(&self, lower: f64, upper: f64) -> bool {
        use crate::trusted::arith::{Enclosure, Tight};
        let exactly = |value: f64| Tight::between(value, value);
        lower.is_finite() && upper.is_finite() && {
            let relative = (exactly(self.rel_gap) * exactly(lower.abs().min(upper.abs()))).ends().0;
            (exactly(upper) - exactly(lower)).ends().1 <= self.abs_gap.max(relative)
        }
    }

    /// A bound a little within the gap below `upper`: no box above it keeps the gap open.
    fn cutoff(&self, upper: f64) -> f64 {
        let allowance = 0.99 * self.abs_gap.max(upper.abs() * (self.rel_gap / (1.0 + self.rel_gap)));
        let cutoff = (upper - allowance.min(self.widest_gap)).next_up();
        let own = if cutoff < upper && self.closes(cutoff, upper) { cutoff } else { upper };
        // Points within a gap above a threshold are still sought, since a witness there can close the gap.
        self.threshold.map_or(own, |threshold| own.min(threshold + self.abs_gap))
    }

    /// A value above the objective at every point sought, given an upper bound on the optimum.
    fn ceiling(&self, upper: f64) -> f64 {
        let own = match &self.goal {
            Some(goal) => (upper + goal.epsilon).next_up(),
            None => self.cutoff(upper),
        };
        audit::current().map_or(own, |audit| audit.ceiling(own))
    }
}
