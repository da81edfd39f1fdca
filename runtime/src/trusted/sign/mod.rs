//! Proves that a function is not negative, where it may touch 0 and so no enclosure can tell.
//!
//! The function is brought into a normal form, an exact `poly`nomial in atoms such as `x`, `exp(x)` and `π`, in which
//! what is equal cancels. `rules` then reduce its sign to those of simpler forms, such as its derivative and its value
//! at one end, until `range`s decide. [`crate::propose::sign`] chooses the rules.
//!
//! The invariant: a form belongs to an open box, its `region`, and is smooth there. `functions` and `calculus` keep
//! that by proving the sign of each argument that needs one. `chart` leads from a problem to such forms.

mod calculus;
mod chart;
mod functions;
mod poly;
mod range;
mod region;
mod restrict;
mod rules;
#[cfg(test)]
mod tests;

pub use chart::is_never_negative;
pub use poly::{Atom, Monomial, Poly};
pub use range::Program;
pub use region::Region;
pub use restrict::{Exactly, restricted};
pub use rules::Move;
use std::collections::{BTreeMap, BTreeSet};
use verimin_symbolic::graph::Id;

/// The atoms of one proof, and its budget.
pub struct Prover<'a> {
    atoms: Vec<Atom>,
    places: BTreeMap<Atom, usize>,
    /// For each atom, a bit for each variable that it depends on.
    mentions: Vec<u64>,
    /// The forms that are proven positive on the box with these ends.
    positive: BTreeSet<(Poly, Vec<region::Ends>)>,
    /// The last form whose sign a function needed in vain.
    obstacle: Option<Poly>,
    /// The node that needed it, if that is a kink.
    kink: Option<Id>,
    /// The terms that were worked on, and the count at which the present attempt ends.
    work: u64,
    limit: u64,
    /// How many proofs are under way within each other.
    nesting: usize,
    stop: &'a dyn Fn() -> bool,
}

impl<'a> Prover<'a> {
    fn new(limit: u64, stop: &'a dyn Fn() -> bool) -> Self {
        let (atoms, places, mentions, positive) = Default::default();
        Prover { atoms, places, mentions, positive, obstacle: None, kink: None, work: 0, limit, nesting: 0, stop }
    }

    /// Counts work. `None` once the present attempt has had its share.
    pub fn spend(&mut self, terms: usize) -> Option<()> {
        self.work += terms as u64;
        (self.work < self.limit && !(self.stop)()).then_some(())
    }

    /// Runs an attempt on a share of the work that is left.
    fn with_share<T>(&mut self, share: f64, attempt: impl FnOnce(&mut Self) -> T) -> T {
        let limit = self.limit;
        self.limit = limit.min(self.work + (share * limit.saturating_sub(self.work) as f64) as u64);
        let result = attempt(self);
        self.limit = limit;
        result
    }
}
