//! Refines a point and proposes a certificate with sparse factorisations only.
//!
//! Least-squares steps (`squares`) solve the equations and move the point a small margin inside every
//! other limit. Limits that are in each other's way hold as equations, and are frozen. Then `rank`
//! picks independent equations, and `ball` writes the certificate for them.

mod ball;
mod block;
mod rank;
mod squares;

use super::budget::Budget;
use super::plan::Side;
use super::probe::{Probe, scale};
use crate::propose::limits::RoughLimits;
use crate::propose::meter::Meter;
use crate::trusted::system::Limits;
use crate::trusted::verify::{Anchor, Certificate, Flaw, Judge, Verifier};
use ball::Ball;
use block::Block;
use squares::Aim;
use std::collections::BTreeSet;
use verimin_symbolic::order::gathered;
use verimin_symbolic::rational::Rational;

/// The relative distances within which a variable is pinned to its bound, in the order tried. Pins keep
/// flows exactly 0, but can take away the room that the other limits need, so the last has none.
pub(super) const PINS: [f64; 3] = [1e-14, 1e-7, -1.0];
/// The most linearisations in one attempt. Newton's method needs a few, and each freezing costs one.
const ROUNDS: usize = 14;
/// The first and the largest margin, in the variables' units. It costs objective, and must cover the ball.
const FIRST_MARGIN: f64 = 1e-13;
const LAST_MARGIN: f64 = 1e-6;
/// The margin over the ball's radius: at least, and when it is chosen anew.
const LEAST_CLEARANCE: f64 = 2.5;
const CLEARANCE: f64 = 5.0;
/// A row that is further than this from its limits, relatively, is not expected to reach them.
const NEARLY_ACTIVE: f64 = 1e-5;
/// A miss of this many margins cannot be blamed on the margins: the pins are wrong, or the point is.
const HOPELESS: f64 = 100.0;
/// Of the limits that cannot be met, those that miss by this share of the worst are frozen.
const BLAMED: f64 = 0.1;
/// A column whose entries are all below this can be stretched to it, by at most `MOST_STRETCH`. That
/// raises the least singular value, and widens the variable's margin and its part of the ball.
const FAINT: f64 = 1e-3;
const MOST_STRETCH: f64 = 1e5;

/// One attempt from one point.
pub(super) struct Attempt<'r, 'a> {
    probe: &'r mut Probe<'a>,
    x: Vec<f64>,
    /// The size by which a change in each variable is judged.
    units: Vec<f64>,
    /// The limit at which each variable, then each function, must stay.
    frozen: Vec<Option<Side>>,
    margin: f64,
    /// The equations that `ball` was made from.
    ball: Option<(Vec<usize>, Ball)>,
    /// Whether exact arithmetic may be asked to prove dependent constraints.
    exact: bool,
}

/// What is to be done after a round.
enum Next {
    Done,
    Again,
}

impl<'r, 'a> Attempt<'r, 'a> {
    /// Starts from a point within the bounds, with the variables that are within `pin` of one put on it.
    pub fn new(probe: &'r mut Probe<'a>, point: &[f64], pin: f64, exact: bool) -> Self {
        let (system, frozen) = (probe.system, vec![None; point.len() + probe.system.functions()]);
        let ranges = system.bounds.iter().map(Limits::inner);
        let units = point.iter().zip(ranges).map(|(&value, (least, most))| scale(value).min(most - least)).collect();
        let mut attempt = Attempt { probe, x: point.to_vec(), units, frozen, margin: FIRST_MARGIN, ball: None, exact };
        for (i, &value) in point.iter().enumerate().filter(|(i, _)| !system.is_integer(*i)) {
            let (least, most) = system.bounds[i].inner();
            if (value - least).min(most - value) <= pin * attempt.units[i] {
                attempt.freeze(i, if value - least <= most - value { Side::Lower } else { Side::Upper });
            }
        }
        attempt
    }

    /// How many limits are frozen.
    pub fn pins(&self) -> usize {
        self.frozen.iter().flatten().count()
    }

    fn freeze(&mut self, quantity: usize, side: Side) {
        (self.frozen[quantity], self.ball) = (Some(side), None);
        if let Some(bounds) = self.probe.system.bounds.get(quantity) {
            self.x[quantity] = if side == Side::Lower { bounds.inner().0 } else { bounds.inner().1 };
        }
    }

    /// Refines the point and submits certificates, until one passes or there is no hope left.
    pub fn run(mut self, judge: &mut Judge, budget: Budget) -> Option<()> {
        for _ in 0..ROUNDS {
            let work = self.probe.work + judge.work();
            let stop = || budget.is_stopped(work);
            let mut meter = Meter::new(&stop);
            let next = self.round(judge, &mut meter, &stop);
            self.probe.work += meter.spent;
            if let Next::Done = next? {
                return Some(());
            }
        }
        None
    }

    /// A variable's unit, or 0 if it may not move.
    fn unit(&self, variable: usize) -> f64 {
        if self.probe.rigid[variable] || self.frozen[variable].is_some() { 0.0 } else { self.units[variable] }
    }

    /// Enlarges the units of the variables that barely move any row, as a control does that is multiplied
    /// by the square of a step size. Says whether there were any.
    pub fn stretch(&mut self) -> bool {
        self.probe.measure(&self.x);
        self.probe.linearise(&self.x);
        let Some(block) = self.active_block() else { return false };
        let mut largest = vec![0.0; block.variables.len()];
        block.rows.entries().iter().for_each(|&(column, entry)| largest[column] = entry.abs().max(largest[column]));
        for (&i, size) in block.variables.iter().zip(&largest) {
            self.units[i] *= (FAINT / size).clamp(1.0, MOST_STRETCH);
        }
        largest.iter().any(|&size| size < 0.1 * FAINT)
    }

    fn round(&mut self, judge: &mut Judge, meter: &mut Meter, stop: &dyn Fn() -> bool) -> Option<Next> {
        (!meter.stopped() && self.probe.measure(&self.x)).then_some(())?;
        self.probe.linearise(&self.x);
        let block = self.active_block()?;
        let aims = self.aims(&block);
        if aims.iter().any(|aim| aim.miss(0.0).abs() > aim.tolerance) {
            let (changes, met) = squares::solve(&block, &aims, meter)?;
            for ((&i, unit), change) in block.variables.iter().zip(&block.units).zip(&changes) {
                let (least, most) = self.probe.system.bounds[i].inner();
                self.x[i] = (self.x[i] + change * unit).max(least).min(most);
            }
            if met || self.blame(&block, &aims, &changes)? {
                return Some(Next::Again);
            }
            self.probe.measure(&self.x).then_some(())?;
        }
        let rows = block.functions.iter().zip(&aims[block.variables.len()..]);
        let equations: Vec<usize> = rows.filter(|(_, aim)| aim.down >= aim.up).map(|row| *row.0).collect();
        self.propose(equations, judge, meter, stop)
    }

    /// The rows that are near a limit. `None` if one is violated that nothing moves.
    fn active_block(&self) -> Option<Block> {
        let (probe, x) = (&*self.probe, &self.x);
        let reach = |function: usize| probe.reach(function, |i| scale(x[i]));
        let is_near = |&function: &usize| {
            let ((lo, hi), (least, most)) = (probe.value(function), probe.system.limits[function].inner());
            (lo - least).min(most - hi) <= NEARLY_ACTIVE * reach(function)
        };
        let block = Block::new(probe, (1..probe.system.functions()).filter(is_near), |i| self.unit(i));
        let is_stuck = |function: usize| {
            probe.violation(function) > FIRST_MARGIN * reach(function) + 1e-25
                && block.functions.binary_search(&function).is_err()
        };
        (!(1..probe.system.functions()).any(is_stuck)).then_some(block)
    }

    /// The width of a function's enclosure, plus the effect of rounding its variables.
    fn noise(&self, function: usize) -> f64 {
        let (lo, hi) = self.probe.value(function);
        hi - lo + f64::EPSILON * self.probe.reach(function, |i| self.x[i].abs())
    }

    /// The value at which a function is held, if it is.
    fn anchor(&self, function: usize) -> (Anchor, f64) {
        let limits = &self.probe.system.limits[function];
        let RoughLimits { lower, upper } = limits.approximate();
        match self.frozen[self.x.len() + function] {
            Some(Side::Lower) => (Anchor::Lower, lower),
            Some(_) => (Anchor::Upper, upper),
            None => (Anchor::nearest(limits, 0.5 * lower + 0.5 * upper), 0.5 * lower + 0.5 * upper),
        }
    }

    /// Where each column and row of the block should go. An equation's range is one point.
    fn aims(&self, block: &Block) -> Vec<Aim> {
        let inside =
            |down: f64, up: f64, margin: f64| Aim { down: down + margin, up: up - margin, tolerance: 0.5 * margin };
        let mut aims = Vec::with_capacity(block.size());
        for (&i, unit) in block.variables.iter().zip(&block.units) {
            let (least, most) = self.probe.system.bounds[i].inner();
            aims.push(inside((least - self.x[i]) / unit, (most - self.x[i]) / unit, self.margin));
        }
        for (row, (&function, norm)) in block.functions.iter().zip(&block.norms).enumerate() {
            let ((lo, hi), (least, most)) = (self.probe.value(function), self.probe.system.limits[function].inner());
            let noise = 4.0 * self.noise(function) / norm;
            let margin = noise + self.margin * block.rows.row(row).iter().map(|entry| entry.1.abs()).sum::<f64>();
            aims.push(if self.frozen[self.x.len() + function].is_some() || (most - least) / norm <= 4.0 * margin {
                let change = (self.anchor(function).1 - self.probe.middle(function)) / norm;
                Aim { down: change, up: change, tolerance: 0.5 * noise + f64::EPSILON }
            } else {
                inside((least - lo) / norm, (most - hi) / norm, margin)
            });
        }
        aims
    }

    /// Freezes the limits that a step could not meet, and says whether there were any. `None` if it
    /// missed by too much for that to help.
    fn blame(&mut self, block: &Block, aims: &[Aim], changes: &[f64]) -> Option<bool> {
        let miss = |k: usize| aims[k].miss(changes[k]);
        (0..aims.len()).all(|k| miss(k).abs() <= HOPELESS * aims[k].tolerance.max(self.margin)).then_some(())?;
        let limits = (0..aims.len()).filter(|&k| aims[k].down < aims[k].up);
        let worst = limits.clone().fold(0.0, |most, k| miss(k).abs().max(most));
        for k in limits.filter(|&k| miss(k).abs() > BLAMED * worst) {
            let row = k.checked_sub(block.variables.len());
            let quantity = row.map_or_else(|| block.variables[k], |row| self.x.len() + block.functions[row]);
            self.freeze(quantity, if miss(k) < 0.0 { Side::Lower } else { Side::Upper });
        }
        Some(worst > 0.0)
    }

    /// Submits a certificate about the point, unless its ball needs a wider margin first.
    fn propose(
        &mut self,
        equations: Vec<usize>,
        judge: &mut Judge,
        meter: &mut Meter,
        stop: &dyn Fn() -> bool,
    ) -> Option<Next> {
        let mut certificate = Certificate::default();
        certificate.reset(&self.probe.system.bounds, &self.x);
        if equations.is_empty() {
            return self.submit(certificate, judge, stop).ok().map(|()| Next::Done);
        }
        let mut ball = match self.ball.take() {
            Some((before, ball)) if before == equations => ball,
            _ => Ball::new(self.probe, &equations, |i| self.unit(i), meter)?,
        };
        let radius = ball.radius(|function| {
            let ((lo, hi), target) = (self.probe.value(function), self.anchor(function).1);
            (hi - target).max(target - lo) + self.noise(function)
        });
        if LEAST_CLEARANCE * radius > self.margin {
            self.margin = Some(CLEARANCE * radius).filter(|&margin| margin <= LAST_MARGIN)?;
        } else {
            certificate.held =
                ball.block.functions.iter().map(|&function| (function, self.anchor(function).0)).collect();
            (certificate.rational, certificate.premises) =
                (ball.premises.is_some() && self.exact, ball.premises.clone());
            match ball
                .write(self.probe, radius, &mut certificate, meter)
                .map(|()| self.submit(certificate, judge, stop))
            {
                Some(Ok(())) => return Some(Next::Done),
                None | Some(Err(Flaw::Existence)) => ball.retreat(),
                Some(Err(_)) => return None,
            }
        }
        self.ball = Some((equations, ball));
        Some(Next::Again)
    }

    /// Submits a certificate in intervals, and with rationals if it needs them.
    fn submit(&mut self, mut certificate: Certificate, judge: &mut Judge, stop: &dyn Fn() -> bool) -> Result<(), Flaw> {
        if !certificate.rational {
            match judge.submit_until(&certificate, Verifier::Miranda, stop) {
                Err(Flaw::Constraint(_) | Flaw::Irregular) if self.exact => certificate.rational = true,
                verdict => return verdict,
            }
        }
        certificate.rest_on_bounds(self.probe.system, &self.x);
        match (judge.submit_until(&certificate, Verifier::Exact, stop), certificate.premises.take()) {
            (Err(Flaw::Constraint(_)), Some(premises)) => {
                // The weights may be variables, as when a flow multiplies a sum of fractions.
                let places: BTreeSet<usize> = gathered(premises.iter().flatten().map(|term| term.0));
                certificate.premises = Some(places.into_iter().map(|place| vec![(place, Rational::ONE)]).collect());
                certificate.expand = true;
                judge.submit_until(&certificate, Verifier::Exact, stop)
            }
            (verdict, _) => verdict,
        }
    }
}
