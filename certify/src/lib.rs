//! Writes certificates in the format of `docs/certificate-format.md`.
//!
//! This crate is an implementation detail of `verimin`, with no stable interface. Nothing in it is trusted: a fault
//! here gives a certificate that the checker refuses. It predicts what a checker will compute, and keeps each of
//! its own intervals a little wider than that.
//!
//! `statement` gives the model its parameters' values, and `algebra` gives nodes their forms. `witness` turns a
//! point into a proof that a feasible point exists. `search` refutes every better value, by branch and bound.

#![forbid(unsafe_code)]

mod algebra;
mod claim;
mod dense;
mod form;
mod interval;
mod jets;
mod program;
mod quadratic;
mod search;
mod statement;
mod text;
mod witness;

use search::Aim;
use statement::Statement;
use std::fmt;
use text::Text;
use verimin_symbolic::model::Model;

/// The share of the gap that is left between the two bounds. The rest allows for printing them.
const GAP_USED: f64 = 0.999;

/// A model, with values for its sizes and parameters.
#[derive(Clone, Copy)]
pub struct Subject<'a> {
    /// The model as written, at its sizes.
    pub model: &'a Model,
    /// Each size's name and value.
    pub sizes: &'a [(String, usize)],
    /// The scalar parameters.
    pub parameters: &'a [f64],
}

/// What a solve found, and a certificate is to prove.
#[derive(Clone, Copy)]
pub enum Finding<'a> {
    /// The optimum is within the gap of the objective at a feasible point, which is close to `point`.
    Optimum {
        /// A value for each variable.
        point: &'a [f64],
        /// How far apart the bounds may be.
        gap: Gap,
    },
    /// No point is feasible.
    Infeasible,
    /// The model's claim holds.
    Claim,
}

/// Two bounds are close enough if they meet either of these.
#[derive(Clone, Copy)]
pub struct Gap {
    /// Their difference.
    pub absolute: f64,
    /// Their difference, as a share of the one nearer zero.
    pub relative: f64,
}

impl Gap {
    /// How far a bound may be from `value`.
    fn at(self, value: f64) -> f64 {
        self.absolute.max(self.relative * value.abs() / (1.0 + self.relative))
    }
}

/// When to give up.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Asked often. It gives the reason to stop, once there is one.
    pub interruption: &'a dyn Fn() -> Option<&'static str>,
    /// The bytes that the proof may take, with its text.
    pub memory: usize,
    /// The boxes that the search may take.
    pub boxes: u64,
}

impl Limits<'_> {
    fn check(&self) -> Result<(), Refusal> {
        (self.interruption)().map_or(Ok(()), |reason| Err(Refusal::new(reason)))
    }

    fn is_over(&self) -> bool {
        (self.interruption)().is_some()
    }

    fn check_memory(&self, bytes: usize) -> Result<(), Refusal> {
        if bytes > self.memory { Err(Refusal::new("the proof would pass the memory limit")) } else { Ok(()) }
    }
}

/// Why there is no certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Refusal(String);

impl Refusal {
    fn new(reason: impl Into<String>) -> Refusal {
        Refusal(reason.into())
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&self.0)
    }
}

/// The text of a certificate of a finding.
///
/// # Errors
/// If the format cannot express the model, no proof was found, or a limit was reached.
pub fn certify(subject: Subject, finding: Finding, limits: Limits) -> Result<String, Refusal> {
    let statement = Statement::new(subject.model, subject.parameters)?;
    let mut text = Text::new(subject);
    match finding {
        Finding::Claim => claim::prove(&statement, &mut text, limits)?,
        _ if !statement.claims.is_empty() => {
            return Err(Refusal::new("a problem with a claim is certified by proving it, and not by solving it"));
        }
        Finding::Optimum { point, gap } => {
            let upper = witness::prove(&statement, point, gap, &mut text, limits)?;
            let aim = Aim::AtLeast(upper - GAP_USED * gap.at(upper));
            text.start_search();
            search::prove(&statement, statement.objective, aim, Some(point), &mut text, limits)?;
        }
        Finding::Infeasible => {
            text.start_search();
            search::prove(&statement, statement.objective, Aim::Infeasible, None, &mut text, limits)?;
        }
    }
    Ok(text.finish())
}
