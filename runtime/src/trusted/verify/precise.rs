//! Proofs in more than double precision, for a witness whose value or feasibility rounding would hide.

use super::{Proof, Verifier};
use crate::trusted::arith::{Iv, Regularity, Scalar};
use crate::trusted::system::System;
use crate::trusted::taylor::{About, Expander, MOST_VARIABLES, Plan, Precision};

/// The order of the models on a proof's box, which is only a few doubles wide.
const ORDER: usize = 3;

impl Proof {
    /// Proves that this very point is feasible, by evaluating the exact formulation with this many bits.
    pub fn of_point(system: &System, point: &[f64], bits: u32) -> Option<Proof> {
        let permitted = |(variable, &value): (usize, &f64)| {
            let whole = !system.is_integer(variable) || value.fract() == 0.0;
            value.is_finite() && whole && system.bounds[variable].permits((value, value))
        };
        let possible = !system.tape.infeasible && system.regularity >= Regularity::Defined;
        (possible && point.len() == system.variables() && point.iter().enumerate().all(permitted)).then_some(())?;
        let enclosure: Vec<Iv> = point.iter().map(|&value| Iv::point(value)).collect();
        let plan = Plan { about: Vec::new(), order: 0, precision: Precision::Long { bits, exact: 1 } };
        let mut expander = Expander::new(system.exact.formulation(), system.parameters);
        let objective = expander.expand(&enclosure, &plan, &|| false).filter(|found| found.is_feasible())?.objective();
        Some(Proof { enclosure, point: point.to_vec(), objective, method: Verifier::Exact, refereed: false })
    }

    /// The same witness, with its objective enclosed again with this many bits. Needs the proof's own system.
    /// The referee cannot repeat that.
    pub fn sharpened(self, system: &System, bits: u32) -> Proof {
        let wide = self.enclosure.iter().enumerate().filter(|(_, range)| !range.is_point());
        let about = wide.map(|(variable, &range)| About::middle(variable, range)).take(MOST_VARIABLES);
        let plan = Plan { about: about.collect(), order: ORDER, precision: Precision::Long { bits, exact: 0 } };
        let mut expander = Expander::new(system.exact.formulation(), system.parameters);
        match expander.expand(&self.enclosure, &plan, &|| false).map(|found| found.objective()) {
            Some(fine) if fine.hi() < self.objective.hi() => {
                Proof { objective: self.objective.same(fine), refereed: false, ..self }
            }
            _ => self,
        }
    }
}
