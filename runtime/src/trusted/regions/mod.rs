//! Uniqueness regions, after Kearfott, *Construction of validated uniqueness regions for nonlinear
//! programs in which convex subspaces have been identified*.
//!
//! `stationary` proves a stationary point. `local_minimum` shows that it is feasible, and that no
//! other point of its tiny box can be a local minimiser unless it is stationary too. `growth` shows
//! that a stationary point of that box is strictly better than every other feasible point of a large
//! one. So there is only one, and the large box can be cut out of a search. Nothing is ever excluded
//! for failing the Karush-Kuhn-Tucker conditions.
//!
//! `root` needs less of a square system, and so reaches larger ones and roots on bounds.

mod active_set;
mod growth;
mod local_minimum;
mod matrix;
mod root;
mod stationary;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_roots;

use crate::propose::regions::Inflation;
use crate::trusted::arith::Iv;
use crate::trusted::system::{Evaluator, System};
pub use active_set::{ActiveSet, Row, Side, Subject};
use growth::Growth;
pub use matrix::Matrix;
pub use stationary::Stationary;

/// A strict local minimiser, and a box in which it is the best point.
#[derive(Clone, Debug)]
pub struct Region {
    enclosure: Vec<Iv>,
    reach: Vec<Iv>,
    objective: Iv,
}

impl Region {
    /// Tries to prove a region about an approximate local minimiser. A long try asks `stop` whether to give up.
    pub fn prove(system: &System, point: &[f64], stop: &dyn Fn() -> bool) -> Option<Region> {
        let (domain, mut evaluator) = (system.domain()?, Evaluator::new(system));
        Stationary::near(system, point)
            .find_map(|mut stationary| {
                let (multipliers, objective) = local_minimum::check(&mut evaluator, &mut stationary)?;
                let mut growth = Growth::new(&mut evaluator, &stationary, &multipliers);
                let reach = inflate(system, &domain, &stationary.enclosure, |reach| growth.holds_on(reach))?;
                Some(Region { enclosure: stationary.enclosure, reach, objective })
            })
            .or_else(|| root::prove(system, &domain, point, stop))
    }

    /// A region that another rank of this search has proven, on the same system.
    pub(in crate::trusted) fn received(enclosure: Vec<Iv>, reach: Vec<Iv>, objective: Iv) -> Region {
        Region { enclosure, reach, objective }
    }

    /// A tiny box that holds exactly one local minimiser.
    pub fn enclosure(&self) -> &[Iv] {
        &self.enclosure
    }

    /// A box about the enclosure, in which every other feasible point has a larger objective.
    pub fn reach(&self) -> &[Iv] {
        &self.reach
    }

    /// The objective at the minimiser.
    pub fn objective(&self) -> Iv {
        self.objective
    }
}

/// A large box on which `holds` is true. It surrounds the enclosure, which so holds a strict local minimiser.
fn inflate(system: &System, domain: &[Iv], enclosure: &[Iv], mut holds: impl FnMut(&[Iv]) -> bool) -> Option<Vec<Iv>> {
    let mut holds = |reach: &[Iv]| surrounds(system, domain, enclosure, reach) && holds(reach);
    let boxes = Inflation { system, domain, enclosure };
    let mut proven = Some(boxes.smallest()).filter(|reach| holds(reach))?;
    // In a convex problem, a strict local minimiser is better than every other feasible point.
    if system.tape.variables.iter().all(|variable| variable.convex) {
        return Some(domain.to_vec());
    }
    boxes.widen(|reach| holds(reach).then(|| reach.clone_into(&mut proven)).is_some());
    Some(proven)
}

/// Whether `reach` leaves the integers fixed, and is otherwise a neighbourhood of the enclosure within the domain.
fn surrounds(system: &System, domain: &[Iv], enclosure: &[Iv], reach: &[Iv]) -> bool {
    let is_around = |j: usize| {
        let (inner, range, outer) = (enclosure[j], reach[j], domain[j]);
        let below = range.lo() < inner.lo() || range.lo() <= outer.lo();
        let above = range.hi() > inner.hi() || range.hi() >= outer.hi();
        if system.is_integer(j) { range == inner } else { inner.subset(range) && below && above }
    };
    reach.len() == enclosure.len() && (0..reach.len()).all(is_around)
}
