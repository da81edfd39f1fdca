//! Kearfott's Algorithm 1: moves a nearly feasible point into the inequalities.
//!
//! R. B. Kearfott, "On rigorous upper bounds to a global optimum", 2014.

use super::probe::Probe;
use crate::trusted::arith::dense::dot;
use crate::trusted::verify::{Certificate, Judge, Verifier};

/// The over-relaxation ω less 1, in the first pass.
const OVERSHOOT: f64 = 0.01;
/// The share of the way to the nearest satisfied constraint that a partial step takes.
const PARTIAL: f64 = 0.9;
/// How often the algorithm is applied to its own result.
const PASSES: usize = 6;
/// The most operations that one call may take, and the most numbers that it may store.
const MOST_WORK: u64 = 100_000_000;
const MOST_ENTRIES: usize = 1 << 22;

/// That a step change a function or a variable by at least `least`, in the direction of `sign`.
#[derive(Clone, Copy)]
struct Demand {
    /// A variable, or the number of variables plus a function.
    quantity: usize,
    sign: f64,
    least: f64,
}

#[derive(Default)]
pub(super) struct Perturbation {
    certificate: Certificate,
    x: Vec<f64>,
    step: Vec<f64>,
    demands: Vec<Demand>,
    /// An orthonormal basis of the gradients of the demands that were served, by rows.
    basis: Vec<f64>,
    /// The work at which this call gives up.
    budget: u64,
}

impl Perturbation {
    /// Submits a perturbation of a point within the bounds, if it finds one that seems feasible.
    pub fn run(&mut self, probe: &mut Probe, judge: &mut Judge, point: &[f64]) -> Option<()> {
        let system = probe.system;
        if system.limits.iter().any(|limits| limits.inner().0 >= limits.inner().1) {
            return None;
        }
        point.clone_into(&mut self.x);
        self.step.clear();
        self.step.resize(point.len(), 0.0);
        self.budget = probe.work + MOST_WORK;
        for pass in 0..=PASSES {
            probe.measure(&self.x).then_some(())?;
            if (1..system.functions()).all(|function| probe.excess(function) == 0.0) {
                self.certificate.reset(&system.bounds, &self.x);
                return judge.submit(&self.certificate, Verifier::Perturbation).ok();
            }
            if pass < PASSES {
                self.pass(probe, f64::from(1 << (2 * pass)))?;
            }
        }
        None
    }

    /// One application of the algorithm, whose overshoot and allowance for rounding grow with `caution`.
    fn pass(&mut self, probe: &mut Probe, caution: f64) -> Option<()> {
        probe.linearise(&self.x);
        self.demand(probe, caution, false);
        self.least_norm(probe)?;

        self.demand(probe, caution, true);
        let shares = self.demands.iter().filter(|demand| !self.is_violated(probe, demand.quantity)).map(|demand| {
            let made = self.made(probe, demand, &self.step);
            if made < demand.least.min(0.0) { demand.least.min(0.0) / made } else { f64::INFINITY }
        });
        let most = shares.fold(f64::INFINITY, f64::min);
        if most < 1.0 {
            // A partial step, then a correction in the null space of the constraints in the way.
            self.advance(probe, PARTIAL * most);
            probe.measure(&self.x).then_some(())?;
            self.demand(probe, caution, true);
            self.least_norm(probe)?;
        }
        self.advance(probe, 1.0);
        Some(())
    }

    fn is_violated(&self, probe: &Probe, quantity: usize) -> bool {
        quantity.checked_sub(self.x.len()).is_some_and(|function| probe.excess(function) > 0.0)
    }

    /// Asks each violated constraint to move a little more than its violation, but at most to the
    /// middle of its range. With `all`, the other limits and the bounds ask not to be crossed.
    fn demand(&mut self, probe: &Probe, caution: f64, all: bool) {
        self.demands.clear();
        for (function, limits) in probe.system.limits.iter().enumerate().skip(1) {
            let ((lo, hi), (least, most)) = (probe.value(function), limits.inner());
            let moving = |i: usize| if probe.rigid[i] { 0.0 } else { self.x[i].abs() + self.step[i].abs() };
            let noise = hi - lo + f64::EPSILON * probe.reach(function, moving);
            for (sign, excess) in [(1.0, least - lo), (-1.0, hi - most)] {
                if excess > 0.0 || (all && excess.is_finite()) {
                    let overshoot = (caution * OVERSHOOT).min(1.0) * excess.max(0.0) + caution * noise;
                    let least = excess + overshoot.min(0.5 * (most - least));
                    self.demands.push(Demand { quantity: self.x.len() + function, sign, least });
                }
            }
        }
        for (quantity, bounds) in probe.system.bounds.iter().enumerate().filter(|(i, _)| all && !probe.rigid[*i]) {
            let (value, (least, most)) = (self.x[quantity], bounds.inner());
            let sides =
                [(1.0, least - value), (-1.0, value - most)].map(|(sign, least)| Demand { quantity, sign, least });
            self.demands.extend(sides.into_iter().filter(|demand| demand.least.is_finite()));
        }
    }

    /// What a step does towards a demand, to first order.
    fn made(&self, probe: &Probe, demand: &Demand, step: &[f64]) -> f64 {
        let along = |function| probe.jacobian.row(function).iter().map(|&(i, slope)| slope * step[i]).sum();
        demand.sign * demand.quantity.checked_sub(step.len()).map_or_else(|| step[demand.quantity], along)
    }

    /// Takes out the demand that the step is furthest from meeting, and gives its shortfall.
    fn furthest(&mut self, probe: &Probe) -> Option<(Demand, f64)> {
        let mut worst = (0.0, None);
        for (place, demand) in self.demands.iter().enumerate() {
            let shortfall = demand.least - self.made(probe, demand, &self.step);
            if shortfall > 0.0 {
                let size = demand.quantity.checked_sub(self.x.len()).map_or(1.0, |j| probe.reach(j, |_| 1.0));
                if shortfall / size > worst.0 {
                    worst = (shortfall / size, Some((place, shortfall)));
                }
            }
        }
        worst.1.map(|(place, shortfall)| (self.demands.swap_remove(place), shortfall))
    }

    /// A short step that meets the demands to first order, by Gram-Schmidt. It serves the furthest
    /// in the null space of those served before, until none is left or can be served.
    fn least_norm(&mut self, probe: &mut Probe) -> Option<()> {
        let count = self.x.len();
        self.step.fill(0.0);
        self.basis.clear();
        while let Some((demand, shortfall)) = self.furthest(probe) {
            let start = self.basis.len();
            probe.work += (4 * (start + count) + 4 * probe.jacobian.entries().len() + self.demands.len()) as u64;
            (start + count <= MOST_ENTRIES && probe.work < self.budget).then_some(())?;
            self.basis.resize(start + count, 0.0);
            let (earlier, new) = self.basis.split_at_mut(start);
            let unit = [(demand.quantity, 1.0)];
            let gradient =
                demand.quantity.checked_sub(count).map_or(&unit[..], |function| probe.jacobian.row(function));
            gradient.iter().filter(|entry| !probe.rigid[entry.0]).for_each(|&(i, slope)| new[i] = demand.sign * slope);
            let full = dot(new, new).sqrt();
            for unit in earlier.chunks_exact(count.max(1)) {
                let overlap = dot(unit, new);
                new.iter_mut().zip(unit).for_each(|(entry, by)| *entry -= overlap * by);
            }
            let length = dot(new, new).sqrt();
            if length > 1e-7 * full {
                new.iter_mut().for_each(|entry| *entry /= length);
                self.step.iter_mut().zip(new).for_each(|(entry, by)| *entry += shortfall / length * *by);
            } else {
                self.basis.truncate(start);
            }
        }
        self.step.iter().any(|&entry| entry != 0.0).then_some(())
    }

    fn advance(&mut self, probe: &Probe, share: f64) {
        for ((value, &step), bounds) in self.x.iter_mut().zip(&self.step).zip(&probe.system.bounds) {
            if step != 0.0 {
                *value = (*value + share * step).max(bounds.inner().0).min(bounds.inner().1);
            }
        }
    }
}
