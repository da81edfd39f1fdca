//! Results as text for people.

use super::solution::{Solution, Stats, Status};
use super::witness::Witness;
use crate::trusted::arith::HAS_REFEREE;
use crate::trusted::arith::decimal::directed;
use crate::trusted::engine::evidence::Evidence;
use crate::trusted::verify::Verifier;
use std::fmt::{self, Formatter};
use verimin_symbolic::graph::Node;
use verimin_symbolic::model::Model;

/// The significant digits of a report, unless the format gives a precision.
pub(super) const DIGITS: usize = 12;

const UNOPTIMISED: &str = "\
note: verimin was built without optimisation, and is many times slower than it can be.
      Run with --release, or add this to Cargo.toml:

      [profile.dev]
      opt-level = 1
      [profile.dev.package.\"*\"]
      opt-level = 3";

/// A report lists this many constraints of a conflict, unless it is printed with `{:#}`.
const LISTED: usize = 50;

impl<P> Solution<P> {
    /// Whether the problem may have anything to optimise. One that has not has the objective 0, and so has one
    /// that was stopped before it was written out. Then the lower bound is infinite.
    pub(super) fn has_objective(&self) -> bool {
        let Model { formulation: written, names } = self.inquiry.side.instance.definition.model();
        let is_zero = matches!(&written.graph[written.objective], Node::Number(value) if value.is_zero());
        !is_zero || !names.claims.is_empty() || self.summary.lower == f64::NEG_INFINITY
    }

    /// The status, the bounds and what they rest on.
    pub(crate) fn write_heading(&self, out: &mut Formatter, is_cover: bool) -> fmt::Result {
        let (summary, digits) = (&self.summary, out.precision().unwrap_or(DIGITS));
        let (instance, has_objective) = (&self.inquiry.side.instance, self.has_objective());
        let meaning = match summary.status {
            Status::Optimal if !has_objective && is_cover => "optimal: the search for solutions is complete",
            Status::Optimal if !has_objective => "optimal: here is one solution, and there may be others",
            Status::Optimal => "optimal: the bounds are within the gap",
            Status::Infeasible => "infeasible: it is proven that no point satisfies the constraints",
            Status::Unresolved => "unresolved: the bounds hold, but the search cannot bring them closer",
            Status::TimeLimit => "stopped at the time limit: the bounds hold",
            Status::NodeLimit => "stopped at the node limit: the bounds hold",
            Status::MemoryLimit => "stopped at the memory limit: the bounds hold",
            Status::Cancelled => "cancelled: the bounds hold",
            Status::Unbounded => "unbounded: it is proven that the objective improves without limit",
        };
        writeln!(out, "status    {meaning}")?;
        if let Some(slack) = summary.relaxation {
            writeln!(out, "relaxed   NOT the problem as written: every constraint is loosened by {slack:e}")?;
        }
        if summary.status != Status::Infeasible && has_objective {
            let name = if summary.maximising { "maximum" } else { "minimum" };
            writeln!(
                out,
                "{name}   in [{}, {}]",
                directed(summary.lower, false, digits),
                directed(summary.upper, true, digits)
            )?;
        }
        if summary.status != Status::Infeasible && !instance.definition.model().names.claims.is_empty() {
            writeln!(out, "claim     that is its least margin where it is defined. Only `prove` gives a verdict")?;
        }
        if let Some(labels) = self.conflict() {
            writeln!(out, "conflict  {}", conflict(labels, if out.alternate() { usize::MAX } else { LISTED }))?;
        }
        if let Some(advice) = self.advice() {
            writeln!(out, "advice    {advice}")?;
        }
        Ok(())
    }
}

/// A conflict in words, with at most `listed` of its labels.
#[must_use]
pub fn conflict(labels: &[String], listed: usize) -> String {
    const WHERE: &str = "at any point within the bounds where the objective is defined";
    let named: Vec<String> = labels.iter().take(listed).map(|label| format!("`{label}`")).collect();
    let more = if labels.len() > listed { format!(" and {} more", labels.len() - listed) } else { String::new() };
    match labels.len() {
        0 => "the variables' bounds alone leave no point at which the objective is defined".into(),
        1 => format!("this constraint cannot hold {WHERE}: {}", named[0]),
        _ => format!("these constraints cannot all hold {WHERE}: {}{more}", named.join(", ")),
    }
}

impl Stats {
    /// The effort, and the notice of an unoptimised build.
    pub(crate) fn write_footer(&self, out: &mut Formatter) -> fmt::Result {
        let plural = if self.nodes == 1 { "" } else { "s" };
        write!(out, "search    {} node{plural} in {:.1?}", self.nodes, self.elapsed)?;
        if cfg!(verimin_unoptimised) {
            write!(out, "\n\n{UNOPTIMISED}")?;
        }
        Ok(())
    }
}

impl Evidence {
    pub(super) fn write(&self, out: &mut Formatter, which: &str) -> fmt::Result {
        let digits = out.precision().unwrap_or(DIGITS);
        let check = match (self.method, self.refereed) {
            (Verifier::Exact, _) => "",
            (_, true) => ", checked twice",
            (_, false) if HAS_REFEREE || !cfg!(target_arch = "x86_64") => ", checked once",
            (_, false) => ". For an optional second check, build with RUSTFLAGS=-Ctarget-cpu=haswell",
        };
        write!(out, "witness   these ranges contain a point {which}")?;
        let names: Vec<String> = self.instance.definition.variable_names().collect();
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        names
            .iter()
            .zip(&self.ranges)
            .try_for_each(|(name, range)| write!(out, "\n  {name:width$}  {range:.digits$}"))?;
        write!(out, "\nproof     by the method `{}`{check}", self.method)
    }
}

impl<P> fmt::Display for Witness<P> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let loosened = if self.is_relaxed { "loosened " } else { "" };
        self.evidence.write(out, &format!("that satisfies every {loosened}constraint exactly"))
    }
}

impl<P> fmt::Display for Solution<P> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.write_heading(out, false)?;
        match self.witness() {
            Some(witness) => fmt::Display::fmt(witness, out).and_then(|()| writeln!(out))?,
            None if self.status() == Status::Infeasible => {}
            None => writeln!(out, "witness   none: no point has been proven feasible")?,
        }
        self.stats().write_footer(out)
    }
}
