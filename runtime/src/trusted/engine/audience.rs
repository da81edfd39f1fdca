//! Tells a search's progress to the user, or to the search that it stands in for.

use super::definition::Instance;
use super::evidence::Evidence;
use super::reduced::{self, Parent};
use crate::api::progress::{Progress, Watch};
use crate::trusted::search::{Incumbent, Search};
use crate::trusted::system::System;
use std::time::Instant;

/// A search's lower bound on the minimised objective, its nodes and its open boxes.
pub type Tally = (f64, u64, u64);

pub struct Audience<'r, 'l> {
    pub parent: Option<Parent<'l>>,
    /// The user's observers, on the rank that speaks for all.
    pub watch: Option<Watch<'r>>,
    pub instance: &'r Instance,
    pub system: &'r System<'r>,
    pub incumbent: &'r Incumbent,
    pub started: Instant,
    /// The nodes before this search.
    pub earlier: u64,
    /// The work up to the last milestone.
    pub reported: u64,
}

impl Audience<'_, '_> {
    /// The bounds in the sense that the problem was written in.
    pub fn progress(&self, (lower, nodes, open_boxes): Tally) -> Progress {
        let upper = self.incumbent.upper();
        let (lower, upper) = if self.system.tape.negated { (-upper, -lower) } else { (lower, upper) };
        let (nodes, elapsed) = (self.earlier + nodes, self.started.elapsed());
        Progress { lower_bound: lower + 0.0, upper_bound: upper + 0.0, nodes, open_boxes, elapsed }
    }

    /// What finds the best witness.
    pub fn witness(&self) -> impl Fn() -> Option<Evidence> + '_ {
        || witness(self.instance, self.system, self.incumbent)
    }

    /// For a search with a parent that has paused or halted, the work since the last milestone. It sets the next.
    pub fn milestone(&mut self, search: &mut Search, has_halted: bool) -> Option<u64> {
        (self.parent.is_some() && (search.is_paused() || has_halted)).then(|| {
            search.pause_after(reduced::next_milestone(search.work()));
            search.work().saturating_sub(std::mem::replace(&mut self.reported, search.work()))
        })
    }

    /// Passes a report on, and says whether the search is to stop.
    pub fn tell(&mut self, now: &Progress, milestone: Option<u64>, last: bool) -> bool {
        match &mut self.parent {
            Some(parent) => (parent.listener)(now, milestone, &|| witness(self.instance, self.system, self.incumbent)),
            None => {
                self.watch.iter_mut().for_each(|watch| watch.report(now, last));
                false
            }
        }
    }
}

fn witness(instance: &Instance, system: &System, incumbent: &Incumbent) -> Option<Evidence> {
    incumbent.best().map(|best| Evidence::new(instance, system, &best.proof))
}
