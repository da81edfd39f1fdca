//! Guesses exact values for the coordinates of a root that lies on the edge of the feasible set.

use crate::trusted::arith::Iv;
use crate::trusted::sign::Exactly;
use crate::trusted::system::System;
use verimin_symbolic::rational::{Rational, from_f64, size};

/// The most bits of a simple fraction. An enclosure holds one with far more by chance.
const SIMPLE: usize = 30;

fn simple(range: Iv) -> Option<Rational> {
    Some(Rational::simplest_in(from_f64(range.lo())?, from_f64(range.hi())?)).filter(|found| size(found) <= SIMPLE)
}

/// Two guesses: the bounds that an enclosure reaches with each simple constant in it, and those bounds alone.
pub fn exact_values(system: &System, enclosure: &[Iv]) -> [Vec<(usize, Exactly)>; 2] {
    let bound = |j: usize| {
        let ends = [system.bounds[j].lower, system.bounds[j].upper];
        ends.iter().position(|end| end.and_then(|end| end.meet(enclosure[j])).is_some()).map(Exactly::Bound)
    };
    let constant = |j: usize| {
        simple(enclosure[j]).map(Exactly::Number).or_else(|| simple(enclosure[j].over(Iv::PI)).map(Exactly::TimesPi))
    };
    let all =
        |value: &dyn Fn(usize) -> Option<Exactly>| (0..enclosure.len()).filter_map(|j| Some((j, value(j)?))).collect();
    [all(&|j| bound(j).or_else(|| constant(j))), all(&bound)]
}
