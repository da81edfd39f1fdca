//! Proofs, and the one place that makes them.

use super::Verifier;
use super::certificate::{Anchor, Certificate};
use super::check::{Checker, Flaw};
use crate::trusted::arith::{Enclosure, HAS_REFEREE, Iv, Referee, Tight};
use crate::trusted::system::System;

/// A box that is proven to hold an exactly feasible point.
#[derive(Clone, Debug)]
pub struct Proof {
    pub(super) enclosure: Vec<Iv>,
    pub(super) point: Vec<f64>,
    pub(super) objective: Iv,
    pub(super) method: Verifier,
    pub(super) refereed: bool,
}

impl Proof {
    /// The box. It can overhang a bound that is no double, but the feasible point does not.
    pub fn enclosure(&self) -> &[Iv] {
        &self.enclosure
    }

    /// A point of the box, which need not be feasible itself.
    pub fn point(&self) -> &[f64] {
        &self.point
    }

    /// An enclosure of the objective at the feasible point.
    pub fn objective(&self) -> Iv {
        self.objective
    }

    /// The method that found the proof.
    pub fn method(&self) -> Verifier {
        self.method
    }

    /// Whether the proof was carried out a second time, in the referee's arithmetic.
    pub fn refereed(&self) -> bool {
        self.refereed
    }
}

/// Decides certificates, and keeps the best proof below a cutoff.
pub struct Judge<'a> {
    system: &'a System<'a>,
    first: Checker<'a, Tight>,
    second: Option<Checker<'a, Referee>>,
    /// What a proof's objective must stay below to be kept.
    cutoff: f64,
    /// The least upper bound of any certificate that passed, kept or not.
    least: Option<f64>,
    best: Option<Proof>,
}

impl<'a> Judge<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        Judge { system, first: Checker::new(system), second: None, cutoff: f64::INFINITY, least: None, best: None }
    }

    /// Forgets earlier certificates.
    pub fn open(&mut self, cutoff: f64) {
        (self.cutoff, self.least, self.best) = (cutoff, None, None);
    }

    /// The best proof since [`Self::open`].
    pub fn close(&mut self) -> Option<Proof> {
        self.best.take()
    }

    pub fn cutoff(&self) -> f64 {
        self.cutoff
    }

    /// Whether a certificate has passed whose objective is at most `goal`.
    pub fn reached(&self, goal: f64) -> bool {
        self.least.is_some_and(|least| least <= goal)
    }

    /// The radii that the last failed existence test would have needed.
    pub fn wanted(&self) -> &[f64] {
        &self.first.wanted
    }

    pub fn work(&self) -> u64 {
        self.first.work + self.second.as_ref().map_or(0, |second| 4 * second.work)
    }

    /// Checks a certificate. One that beats the cutoff becomes the best proof if the referee, where
    /// there is one, agrees; the proof then covers what either arithmetic found.
    pub fn submit(&mut self, certificate: &Certificate, method: Verifier) -> Result<(), Flaw> {
        self.submit_until(certificate, method, &|| false)
    }

    /// As [`Self::submit`], but a long check fails once `stop` is true.
    pub fn submit_until(
        &mut self,
        certificate: &Certificate,
        method: Verifier,
        stop: &dyn Fn() -> bool,
    ) -> Result<(), Flaw> {
        let mut objective = interval(self.first.check(certificate, stop)?);
        if objective.hi() < self.cutoff {
            let mut enclosure: Vec<Iv> = self.first.region().iter().map(|&range| interval(range)).collect();
            if HAS_REFEREE {
                let second = self.second.get_or_insert_with(|| Checker::new(self.system));
                objective = cover(objective, second.check(certificate, stop)?);
                enclosure.iter_mut().zip(second.region()).for_each(|(range, &other)| *range = cover(*range, other));
            }
            if objective.hi() < self.cutoff {
                let inside = |(anchor, range): (&Anchor, &Iv)| match anchor {
                    Anchor::At(value) => *value,
                    _ => range.mid(),
                };
                let point = certificate.centre.iter().zip(&enclosure).map(inside).collect();
                self.cutoff = objective.hi();
                self.best = Some(Proof { enclosure, point, objective, method, refereed: HAS_REFEREE });
            }
        }
        self.least = Some(self.least.map_or(objective.hi(), |least| least.min(objective.hi())));
        Ok(())
    }
}

fn interval(value: impl Enclosure) -> Iv {
    let (lo, hi) = value.ends();
    Iv::new(lo, hi)
}

fn cover(first: Iv, second: impl Enclosure) -> Iv {
    let (lo, hi) = second.ends();
    Iv::new(first.lo().min(lo), first.hi().max(hi))
}
