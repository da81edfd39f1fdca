//! What further solves can tell about a result. They run when first asked for, so a solve never waits for them.

use super::conflict;
use super::definition::Instance;
use super::evidence::Evidence;
use super::side::Side;
use crate::api::options::Options;
use crate::api::solution::{Status, Summary};
use crate::propose::advice;
use std::sync::OnceLock;
use std::time::Duration;

/// What the side solves may take, given what the search took.
struct Budget {
    /// For all of them together.
    time: Duration,
    /// For each.
    nodes: u64,
}

impl Budget {
    /// However quick the search was, there is this much. A nearby problem can be a little harder, and a conflict takes
    /// dozens of solves.
    const LEAST: Budget = Budget { time: Duration::from_secs(1), nodes: 1000 };

    /// An infeasible problem has no other answer to give, so it gets twice the search's effort. An optimal one gets half.
    fn after(summary: &Summary) -> Budget {
        let halves = if summary.status == Status::Infeasible { 4 } else { 1 };
        Budget {
            time: Budget::LEAST.time + summary.stats.elapsed / 2 * halves,
            nodes: Budget::LEAST.nodes + summary.stats.nodes / 2 * u64::from(halves),
        }
    }
}

/// The findings about one result, or what it takes to get them.
pub struct Inquiry {
    pub side: Side,
    pub gaps: advice::Gaps,
    findings: OnceLock<Findings>,
}

#[derive(Default)]
pub struct Findings {
    /// What may mislead in a result that is proven, and what to try.
    pub advice: Option<String>,
    /// For an infeasible problem, the labels of constraints that are proven to conflict.
    pub conflict: Option<Vec<String>>,
}

impl Inquiry {
    /// For a solve of `instance` that took `elapsed`.
    pub fn new(instance: Instance, options: &Options, elapsed: Duration) -> Inquiry {
        let gaps = advice::Gaps { absolute: options.abs_gap, relative: options.rel_gap };
        Inquiry { side: Side::new(instance, options, elapsed), gaps, findings: OnceLock::new() }
    }

    /// The findings about the result of the solve that this was made for.
    pub fn findings(&self, summary: &Summary, witness: Option<&Evidence>) -> &Findings {
        self.findings.get_or_init(|| {
            let budget = Budget::after(summary);
            let session = self.side.session(budget.time);
            match (summary.status, witness) {
                (Status::Optimal, Some(witness)) => {
                    let notes = [
                        advice::wide_gap(summary, witness, self.gaps),
                        advice::fragile_bound(&self.side.instance),
                        advice::fragile_optimum(&session, summary, witness, self.gaps, budget.nodes),
                    ];
                    let advice = notes.into_iter().flatten().reduce(|first, second| format!("{first}. Also, {second}"));
                    Findings { advice, conflict: None }
                }
                (Status::Infeasible, _) => {
                    // Half of the time at least is kept for the conflict.
                    let advice = advice::nearly_feasible(&self.side.session(budget.time / 2), summary, budget.nodes);
                    let advice = advice.or_else(|| advice::fragile_bound(&self.side.instance));
                    let labels = &self.side.instance.definition.model().names.constraints;
                    let conflict =
                        conflict::find(&session, budget.nodes).into_iter().map(|index| labels[index].clone());
                    Findings { advice, conflict: Some(conflict.collect()) }
                }
                _ => Findings::default(),
            }
        })
    }
}
