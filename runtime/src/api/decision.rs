//! The result of trying to prove a claim.

use super::options::Options;
use super::solution::Stats;
use super::witness::Witness;
use crate::trusted::engine::definition::Instance;
use crate::trusted::engine::prove::Ruling;
use crate::trusted::engine::side::Side;
use std::fmt;

/// Whether a claim holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim is defined and true at every point that meets the constraints.
    Proven,
    /// The [witness](Decision::witness) holds a point that meets the constraints, at which the claim is false or undefined.
    Refuted,
    /// Neither is proven. [`Decision::reason`] says why.
    Unknown,
}

/// The name in snake case, as in JSON.
impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(match self {
            Verdict::Proven => "proven",
            Verdict::Refuted => "refuted",
            Verdict::Unknown => "unknown",
        })
    }
}

/// The verdict on the claim of the problem `P`, with a counterexample if there is one. It prints as a report.
///
/// ```
/// use verimin::{Problem, problem};
/// problem! { Apart { var x in [0, 1]; prove x^2 >= x/2; } }
///
/// let decision = Apart.prove()?;
/// assert!(decision.is_refuted(), "{decision}");
/// assert!(decision.witness().unwrap().values().x < 0.5);
/// # Ok::<(), verimin::Error>(())
/// ```
#[must_use = "the claim may not hold"]
pub struct Decision<P> {
    verdict: Verdict,
    witness: Option<Witness<P>>,
    reason: Option<String>,
    stats: Stats,
    /// The problem and the limits, for a certificate.
    pub(crate) side: Side,
}

impl<P> Decision<P> {
    pub(crate) fn new(
        Ruling { verdict, witness, reason, stats }: Ruling,
        instance: Instance,
        options: &Options,
    ) -> Self {
        let side = Side::new(instance, options, stats.elapsed);
        Decision { verdict, witness: witness.map(|evidence| Witness::new(evidence, options)), reason, stats, side }
    }

    /// Whether the claim holds.
    #[must_use]
    pub fn verdict(&self) -> Verdict {
        self.verdict
    }

    /// Whether the verdict is [`Verdict::Proven`].
    #[must_use]
    pub fn is_proven(&self) -> bool {
        self.verdict == Verdict::Proven
    }

    /// Whether the verdict is [`Verdict::Refuted`].
    #[must_use]
    pub fn is_refuted(&self) -> bool {
        self.verdict == Verdict::Refuted
    }

    /// The counterexample, if the claim is refuted.
    #[must_use]
    pub fn witness(&self) -> Option<&Witness<P>> {
        self.witness.as_ref()
    }

    /// Why the claim is refuted or unknown. A proven claim has a reason only if the search found that no point
    /// meets the constraints. The wording may change.
    #[must_use]
    pub fn reason(&self) -> Option<&str> {
        self.reason.as_deref()
    }

    /// What the searches took together.
    #[must_use]
    pub fn stats(&self) -> Stats {
        self.stats
    }
}

impl<P> Clone for Decision<P> {
    fn clone(&self) -> Self {
        Decision { witness: self.witness.clone(), reason: self.reason.clone(), side: self.side.clone(), ..*self }
    }
}

impl<P> fmt::Debug for Decision<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let Decision { verdict, witness, reason, stats, .. } = self;
        let mut out = out.debug_struct("Decision");
        out.field("verdict", verdict).field("witness", witness).field("reason", reason).field("stats", stats).finish()
    }
}

impl<P> fmt::Display for Decision<P> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let meaning = match self.verdict {
            Verdict::Proven => "the claim is defined and true at every point that meets the constraints",
            Verdict::Refuted => "the claim fails at a point that meets the constraints",
            Verdict::Unknown => "the claim is neither proven nor refuted",
        };
        writeln!(out, "verdict   {}: {meaning}", self.verdict)?;
        if let Some(reason) = &self.reason {
            writeln!(out, "reason    {reason}")?;
        }
        if let Some(witness) = &self.witness {
            witness.evidence.write(out, "at which the claim fails")?;
            writeln!(out)?;
        }
        self.stats.write_footer(out)
    }
}
