//! The best witness so far, shared by all workers.

use super::Settings;
use crate::trusted::audit;
use crate::trusted::verify::Proof;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

/// A proof, and the multipliers of the local solution that led to it, if one did.
pub struct Best {
    pub proof: Proof,
    pub multipliers: Vec<f64>,
}

pub struct Incumbent {
    /// Its own copy, so that no caller can choose what a witness does to the cutoff.
    settings: Settings,
    best: Mutex<Option<Arc<Best>>>,
    /// The bits of the upper bound, the cutoff and the ceiling. None ever rises.
    upper: AtomicU64,
    cutoff: AtomicU64,
    ceiling: AtomicU64,
}

impl Incumbent {
    pub(in crate::trusted) fn new(settings: &Settings) -> Incumbent {
        let upper = settings.given_optimum().map_or(f64::INFINITY, |optimum| optimum.1);
        let [upper, cutoff, ceiling] =
            [upper, settings.cutoff(upper), settings.ceiling(upper)].map(|value| AtomicU64::new(value.to_bits()));
        Incumbent { settings: settings.clone(), best: Mutex::new(None), upper, cutoff, ceiling }
    }

    /// With no witness, and a gap of zero.
    #[cfg(test)]
    pub fn for_tests() -> Incumbent {
        Incumbent::new(&Settings::for_tests())
    }

    /// A proven upper bound on the optimum.
    pub fn upper(&self) -> f64 {
        f64::from_bits(self.upper.load(Ordering::Acquire))
    }

    /// The objective value from which on points are not sought. In a search for the optimal value
    /// alone, it is the cutoff.
    pub fn ceiling(&self) -> f64 {
        f64::from_bits(self.ceiling.load(Ordering::Acquire))
    }

    /// The bound from which on a box is within the gap. It may be below a minimiser's value.
    pub fn cutoff(&self) -> f64 {
        f64::from_bits(self.cutoff.load(Ordering::Acquire))
    }

    pub fn best(&self) -> Option<Arc<Best>> {
        self.best.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Stops the search for the optimal value from seeking points at or above `cutoff`. Any value is
    /// sound, since the lower bound never exceeds the ceiling.
    pub(in crate::trusted) fn lower_cutoff(&self, cutoff: f64) {
        let _exclusive = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        self.cutoff.store(cutoff.min(self.cutoff()).to_bits(), Ordering::Release);
        self.ceiling.store(cutoff.min(self.ceiling()).to_bits(), Ordering::Release);
    }

    /// Keeps the proof if it lowers the upper bound, and says whether it did.
    pub fn offer(&self, proof: Proof, multipliers: &[f64]) -> bool {
        let settings = &self.settings;
        let mut best = self.best.lock().unwrap_or_else(PoisonError::into_inner);
        let upper = proof.objective().hi();
        let better =
            upper < self.upper() && settings.optimises() && audit::current().is_none_or(|audit| audit.admits(upper));
        if better {
            *best = Some(Arc::new(Best { proof, multipliers: multipliers.to_vec() }));
            self.upper.store(upper.to_bits(), Ordering::Release);
            self.cutoff.store(settings.cutoff(upper).min(self.cutoff()).to_bits(), Ordering::Release);
            self.ceiling.store(settings.ceiling(upper).min(self.ceiling()).to_bits(), Ordering::Release);
        }
        better
    }
}
