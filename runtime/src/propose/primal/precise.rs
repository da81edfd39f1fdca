//! Witnesses whose values need more digits than doubles have.

use super::Primal;
use crate::propose::strategy::MOST_SLOTS;
use crate::trusted::arith::Iv;
use crate::trusted::verify::{Proof, Verifier};

/// The bits with which a witness from elsewhere is evaluated, if doubles cannot confirm its value.
const ADOPTED_BITS: u32 = 760;
/// That is done only if they miss it by this share of the gap.
const NOTICEABLE: f64 = 0.005;
/// A point that fails is moved towards the middle of its box by these shares, since it may be just where a function
/// is 0/0.
const RETREATS: [f64; 3] = [0.0, 1e-12, 1e-6];

impl Primal<'_> {
    /// Tries a point of a box as a witness. With `bits`, its objective is evaluated to that many.
    pub fn try_precisely(&mut self, point: &[f64], x: &[Iv], bits: Option<u32>) {
        for retreat in RETREATS {
            let moved: Vec<f64> = point.iter().zip(x).map(|(at, range)| at + retreat * (range.mid() - at)).collect();
            self.load(x, Some(&moved));
            for (value, bounds) in self.point.iter_mut().zip(&self.system.bounds) {
                let (least, most) = bounds.inner();
                *value = value.max(least).min(most);
            }
            if self.prove_precisely(bits) {
                return;
            }
        }
    }

    /// Proves again a witness whose value, `claimed`, doubles have not confirmed.
    pub(super) fn adopt_precisely(&mut self, point: &[f64], claimed: f64) {
        let (upper, cutoff) = (self.incumbent.upper(), self.incumbent.cutoff());
        let matters = upper == f64::INFINITY || upper - claimed > NOTICEABLE * (upper - cutoff);
        if claimed.is_finite() && matters && self.system.tape.slots() <= MOST_SLOTS {
            point.clone_into(&mut self.point);
            self.prove_precisely(Some(ADOPTED_BITS));
        }
    }

    /// Offers a proof at or near the point, and says whether there was one.
    fn prove_precisely(&mut self, bits: Option<u32>) -> bool {
        let (system, settings) = (self.system, self.settings);
        let exactly = bits.filter(|_| settings.verifiers.contains(&Verifier::Exact));
        let proof = exactly.and_then(|bits| Proof::of_point(system, &self.point, bits)).or_else(|| {
            let proof = self.prover.near_until(&self.point, f64::INFINITY, &|| settings.interruption().is_some())?;
            Some(if let Some(bits) = bits { proof.sharpened(system, bits) } else { proof })
        });
        proof.map(|proof| self.incumbent.offer(proof, &[])).is_some()
    }
}
