//! Results as text for people.

use super::solution::{Solution, Stats, Status};
use super::witness::Witness;
use crate::trusted::arith::HAS_REFEREE;
use crate::trusted::arith::decimal::directed;
use crate::trusted::engine::evidence::Evidence;
use crate::trusted::verify::Verifier;
use std::fmt::{self, Formatter};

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
    /// The status, the bounds and what they rest on.
    pub(crate) fn write_heading(&self, out: &mut Formatter) -> fmt::Result {
        let (summary, digits) = (&self.summary, out.precision().unwrap_or(DIGITS));
        let meaning = match summary.status {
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
        if summary.status != Status::Infeasible {
            let name = if summary.maximising { "maximum" } else { "minimum" };
            writeln!(
                out,
                "{name}   in [{}, {}]",
                directed(summary.lower, false, digits),
                directed(summary.upper, true, digits)
            )?;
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
    let named: Vec<String> = labels.iter().take(listed).map(|label| format!("`{label}`")).collect();
    let more = if labels.len() > listed { format!(" and {} more", labels.len() - listed) } else { String::new() };
    match labels.len() {
        0 => "the variables' bounds alone leave no point at which the objective is defined".into(),
        1 => format!(
            "within the variables' bounds and the objective's domain, this constraint cannot hold: {}",
            named[0]
        ),
        _ => format!(
            "within the variables' bounds and the objective's domain, these constraints cannot all hold: {}{more}",
            named.join(", ")
        ),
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
    fn write(&self, out: &mut Formatter) -> fmt::Result {
        let digits = out.precision().unwrap_or(DIGITS);
        let check = match (self.method, self.refereed) {
            (Verifier::Exact, _) => "",
            (_, true) => ", and again in inari's arithmetic",
            (_, false) if HAS_REFEREE || !cfg!(target_arch = "x86_64") => " (checked once)",
            (_, false) => " (checked once: to check it twice, build with RUSTFLAGS=-Ctarget-cpu=haswell)",
        };
        write!(out, "witness   this box holds an exactly feasible point, proven by `{}`{check}", self.method)?;
        let names: Vec<String> = self.instance.definition.variable_names().collect();
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(0);
        names.iter().zip(&self.ranges).try_for_each(|(name, range)| write!(out, "\n  {name:width$}  {range:.digits$}"))
    }
}

impl<P> fmt::Display for Witness<P> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.evidence.write(out)
    }
}

impl<P> fmt::Display for Solution<P> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.write_heading(out)?;
        match self.witness() {
            Some(witness) => witness.evidence.write(out).and_then(|()| writeln!(out))?,
            None if self.status() == Status::Infeasible => {}
            None => writeln!(out, "witness   none: no point has been proven feasible")?,
        }
        self.stats().write_footer(out)
    }
}
