//! Strictly convex quadratic programs, by the dual method of Goldfarb and Idnani.

use crate::dense::{Matrix, add_multiple, dot};

/// A violation below this share of a constraint's terms is rounding.
const ROUNDING: f64 = 1e-13;
/// A normal depends on the active ones if less than this share of it is left beside them.
const DEPENDENT: f64 = 1e-10;

/// `lower <= entries·x <= upper`.
pub(crate) struct Linear {
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Linear {
    pub fn at(&self, x: &[f64]) -> f64 {
        self.entries.iter().map(|&(index, entry)| entry * x[index]).sum()
    }

    /// How far `x` is outside: positive below the lower limit, and negative above the upper.
    fn violation(&self, x: &[f64]) -> f64 {
        let value = self.at(x);
        let noise = ROUNDING * self.entries.iter().map(|&(index, entry)| (entry * x[index]).abs()).sum::<f64>();
        if value < self.lower - noise {
            self.lower - value
        } else if value > self.upper + noise {
            self.upper - value
        } else {
            0.0
        }
    }
}

/// A minimiser.
pub(crate) struct Minimum {
    pub point: Vec<f64>,
    /// For each constraint: positive at its lower limit, and negative at its upper one.
    pub multipliers: Vec<f64>,
    /// Whether the point meets every constraint. Otherwise it ignores those that contradict the rest.
    pub is_feasible: bool,
}

/// A constraint that is held at a limit, in the coordinates where the objective is half a squared distance.
struct Held {
    index: usize,
    sign: f64,
    multiplier: f64,
    normal: Vec<f64>,
    /// The normal as a combination of `unit` and the earlier constraints' units, which are orthonormal.
    weights: Vec<f64>,
    unit: Vec<f64>,
}

/// A vector's parts along the units of some constraints, and what is left.
fn split(held: &[Held], vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut weights, mut rest) = (vec![0.0; held.len()], vector.to_vec());
    // The second pass removes what rounding left of the first.
    for _ in 0..2 {
        for (weight, own) in weights.iter_mut().zip(held) {
            let part = dot(&own.unit, &rest);
            *weight += part;
            add_multiple(&mut rest, -part, &own.unit);
        }
    }
    (weights, rest)
}

fn hold(held: &mut Vec<Held>, mut new: Held) {
    (new.weights, new.unit) = split(held, &new.normal);
    let length = dot(&new.unit, &new.unit).sqrt();
    new.unit.iter_mut().for_each(|entry| *entry /= length);
    new.weights.push(length);
    held.push(new);
}

/// Minimises `gradient·x + x' L L' x / 2`, where `L` is the `factor`, or the identity if there is none. It gives up
/// when `is_interrupted`.
pub(crate) fn minimise(
    factor: Option<&Matrix>,
    gradient: &[f64],
    constraints: &[Linear],
    is_interrupted: impl Fn() -> bool,
) -> Option<Minimum> {
    let forward = |mut vector: Vec<f64>| {
        factor.inspect(|factor| factor.solve_lower(&mut vector));
        vector
    };
    let back = |mut vector: Vec<f64>| {
        factor.inspect(|factor| factor.solve_upper(&mut vector));
        vector
    };
    let norms: Vec<f64> = constraints.iter().map(|own| own.entries.iter().map(|entry| entry.1.abs()).sum()).collect();
    let mut x = back(forward(gradient.iter().map(|entry| -entry).collect()));
    let (mut held, mut settled, mut is_feasible) = (Vec::<Held>::new(), vec![false; constraints.len()], true);
    for _ in 0..3 * (gradient.len() + constraints.len()) + 10 {
        if is_interrupted() {
            return None;
        }
        let open = (0..constraints.len()).filter(|&index| !settled[index]);
        let violated = open.map(|index| (index, constraints[index].violation(&x))).filter(|found| found.1 != 0.0);
        let urgency = |&(index, by): &(usize, f64)| {
            (constraints[index].lower == constraints[index].upper, by.abs() / norms[index])
        };
        let Some((index, violation)) =
            violated.max_by(|a, b| urgency(a).partial_cmp(&urgency(b)).unwrap_or(a.0.cmp(&b.0)))
        else {
            let mut multipliers = vec![0.0; constraints.len()];
            held.iter().for_each(|own| multipliers[own.index] = own.sign * own.multiplier);
            let is_finite = x.iter().chain(&multipliers).all(|entry| entry.is_finite());
            return is_finite.then_some(Minimum { point: x, multipliers, is_feasible });
        };
        let (sign, mut shortfall, mut multiplier) = (violation.signum(), violation.abs(), 0.0);
        let mut normal = vec![0.0; x.len()];
        constraints[index].entries.iter().for_each(|&(place, entry)| normal[place] += sign * entry);
        let normal = forward(normal);
        settled[index] = true;
        loop {
            let (mut rates, direction) = split(&held, &normal);
            for k in (0..held.len()).rev() {
                rates[k] /= held[k].weights[k];
                let known = rates[k];
                add_multiple(&mut rates[..k], -known, &held[k].weights[..k]);
            }
            let squared = dot(&direction, &direction);
            let is_independent = squared > DEPENDENT * DEPENDENT * dot(&normal, &normal);
            let full = if is_independent { shortfall / squared } else { f64::INFINITY };
            let can_leave = |&k: &usize| {
                let own = &constraints[held[k].index];
                own.lower < own.upper && rates[k] * norms[held[k].index] > DEPENDENT * norms[index]
            };
            let leaving = (0..held.len()).filter(can_leave).map(|k| (k, held[k].multiplier / rates[k]));
            let leaving = leaving.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|first| first.1 < full);
            let step = leaving.map_or(full, |first| first.1);
            if !step.is_finite() {
                /// A dependent constraint may miss by this much, in the units of the variables, from rounding alone.
                const NOISE: f64 = 1e-9;
                is_feasible &= shortfall <= NOISE * norms[index];
                break;
            }
            held.iter_mut().zip(&rates).for_each(|(own, rate)| own.multiplier -= step * rate);
            multiplier += step;
            if is_independent {
                add_multiple(&mut x, step, &back(direction));
                shortfall -= step * squared;
            }
            let Some((k, _)) = leaving else {
                hold(&mut held, Held { index, sign, multiplier, normal, weights: Vec::new(), unit: Vec::new() });
                break;
            };
            settled[held[k].index] = false;
            held.split_off(k).into_iter().skip(1).for_each(|later| hold(&mut held, later));
        }
    }
    None
}
