//! Tries the selected methods, cheapest first, until one gives a proof that is tight enough.

use super::budget::Budget;
use super::cascade::{Allocation, Cascade};
use super::linear;
use super::narrow::{Narrow, TACTICS, Tactic};
use super::perturb::Perturbation;
use super::probe::{Probe, scale};
use super::snap::{Snap, TOLERANCES};
use super::sparse::{Attempt, PINS};
use super::ties;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::regions::Stationary;
use crate::trusted::system::{Evaluator, Kernel, System};
use crate::trusted::verify::{Anchor, Certificate, Judge, Proof, Verifier};

/// The relative loss in the objective that is not worth another method.
const LOSS: f64 = 1e-9;
/// The further loss that is accepted of a sparse proof, whose ball is wider than a dense one's box.
const SPARSE_LOSS: f64 = 1e-7;
/// The entries of a tableau beyond which the sparse method is faster, and goes first.
const LARGE_TABLEAU: usize = 20_000;
/// The variables from which the sparse method follows the dense ones. On fewer, a failure is seldom theirs.
const SPARSE_FALLBACK: usize = 20;
/// A point is *far* if the variables must change by more than this, relatively. It gets one attempt.
const FAR: f64 = 1e-3;

/// Proves that boxes hold feasible points of one system.
pub struct Prover<'a> {
    system: &'a System<'a>,
    /// The selected methods, cheapest first.
    verifiers: Vec<Verifier>,
    /// The allocation strategy, if the box methods are to run as published.
    published: Option<Allocation>,
    workshop: Option<Box<Workshop<'a>>>,
}

/// The storage of all the methods.
struct Workshop<'a> {
    probe: Probe<'a>,
    judge: Judge<'a>,
    boxes: Evaluator<'a, Iv>,
    certificate: Certificate,
    perturbation: Perturbation,
    narrow: Narrow,
    cascade: Cascade,
    snap: Snap,
    /// The point at hand: within the bounds, and whole where it must be.
    point: Vec<f64>,
}

impl<'a> Prover<'a> {
    /// A prover that uses these methods, in whatever order they are given. With none it proves nothing.
    pub fn new(system: &'a System<'a>, verifiers: &[Verifier]) -> Self {
        let verifiers = Verifier::ALL.iter().copied().filter(|verifier| verifiers.contains(verifier)).collect();
        Prover { system, verifiers, published: None, workshop: None }
    }

    /// Makes [`Self::within`] run only the papers' box methods, with this allocation strategy and
    /// without first refining the box's midpoint.
    pub fn as_published(mut self, allocation: Allocation) -> Self {
        self.published = Some(allocation);
        self
    }

    /// A deterministic count of roughly the floating-point operations spent so far.
    pub fn work(&self) -> u64 {
        self.workshop.as_ref().map_or(0, |workshop| workshop.work())
    }

    /// A proof near an approximately feasible point, with an objective below `cutoff`.
    pub fn near(&mut self, point: &[f64], cutoff: f64) -> Option<Proof> {
        self.near_until(point, cutoff, &|| false)
    }

    /// As [`Self::near`], but a long attempt ends once `stop` is true.
    pub fn near_until(&mut self, point: &[f64], cutoff: f64, stop: &dyn Fn() -> bool) -> Option<Proof> {
        let first = *self.verifiers.first().filter(|_| point.len() == self.system.variables())?;
        let workshop = self.workshop.get_or_insert_with(|| Workshop::new(self.system, &self.verifiers));
        workshop.open(point.iter().copied(), cutoff)?;
        workshop.try_point(&self.verifiers, first, stop);
        workshop.judge.close()
    }

    /// A proof in or about a box of the search, with an objective below `cutoff`. The proven point
    /// need not lie in the box.
    pub fn within(&mut self, region: &[Iv], cutoff: f64) -> Option<Proof> {
        self.within_until(region, cutoff, &|| false)
    }

    /// As [`Self::within`], but a long attempt ends once `stop` is true.
    pub fn within_until(&mut self, region: &[Iv], cutoff: f64, stop: &dyn Fn() -> bool) -> Option<Proof> {
        let first = *self.verifiers.first().filter(|_| region.len() == self.system.variables())?;
        let workshop = self.workshop.get_or_insert_with(|| Workshop::new(self.system, &self.verifiers));
        workshop.open(region.iter().map(|range| range.mid()), cutoff)?;
        workshop.cascade.allocation = self.published.unwrap_or_default();
        workshop.enclose(region)?;
        if self.published.is_none() {
            workshop.try_middle(region, &self.verifiers, first, stop);
        }
        for &method in &self.verifiers {
            let on_boxes = matches!(method, Verifier::Miranda | Verifier::MirandaUntransformed | Verifier::Krawczyk);
            if on_boxes && !workshop.judge.reached(f64::INFINITY) {
                workshop.try_box(region, method);
            }
        }
        workshop.judge.close()
    }
}

impl<'a> Workshop<'a> {
    fn new(system: &'a System<'a>, verifiers: &[Verifier]) -> Box<Self> {
        Box::new(Workshop {
            probe: Probe::new(system),
            judge: Judge::new(system),
            boxes: Evaluator::new(system),
            certificate: Certificate::default(),
            perturbation: Perturbation::default(),
            narrow: Narrow::new(verifiers.contains(&Verifier::Exact)),
            cascade: Cascade::default(),
            snap: Snap::default(),
            point: Vec::new(),
        })
    }

    fn work(&self) -> u64 {
        self.probe.work + self.judge.work()
    }

    /// Starts a call about a point. `None` if it is no point.
    fn open(&mut self, point: impl Iterator<Item = f64>, cutoff: f64) -> Option<()> {
        self.judge.open(cutoff);
        self.point.clear();
        for (index, (value, bounds)) in point.zip(&self.probe.system.bounds).enumerate() {
            let (least, most) = bounds.inner();
            let inside = if self.probe.system.is_integer(index) {
                value.round().max(least.ceil()).min(most.floor())
            } else {
                value.max(least).min(most)
            };
            self.point.push(Some(inside).filter(|inside| inside.is_finite() && !value.is_nan())?);
        }
        Some(())
    }

    /// Submits the point itself if it seems feasible, and says whether the functions may be defined there.
    fn try_itself(&mut self, method: Verifier) -> bool {
        let defined = self.probe.measure(&self.point);
        if defined && (1..self.probe.system.functions()).all(|function| self.probe.excess(function) == 0.0) {
            self.certificate.reset(&self.probe.system.bounds, &self.point);
            // A flaw only means that the other methods have their turn.
            let _ = self.judge.submit(&self.certificate, method);
        }
        defined
    }

    fn try_point(&mut self, verifiers: &[Verifier], first: Verifier, stop: &dyn Fn() -> bool) {
        let budget = Budget::new(self.work(), stop);
        if verifiers == [Verifier::Kkt] {
            return self.try_stationary();
        }
        let defined = self.try_itself(first);
        let objective = self.probe.value(0).0;
        let mut goal = if defined { objective + LOSS * objective.abs().max(0.1) } else { f64::INFINITY };
        if self.judge.reached(goal) {
            return;
        }
        // Becoming feasible has a price, which no method can avoid.
        self.probe.linearise(&self.point);
        let distance = if defined { self.probe.distance(&self.point) } else { 0.0 };
        goal += 10.0 * distance * self.probe.reach(0, |i| scale(self.point[i]));
        let feasible = self.judge.reached(f64::INFINITY);
        if distance > FAR {
            goal = f64::INFINITY;
        }
        let sparse = defined && !feasible && distance <= FAR && verifiers.contains(&Verifier::Miranda);
        let large = sparse && self.is_large();
        if large {
            self.try_sparse(verifiers, budget);
            if verifiers.contains(&Verifier::Exact)
                && !self.judge.reached(f64::INFINITY)
                && !budget.is_stopped(self.work())
            {
                self.probe.linearise(&self.point);
                linear::submit(&mut self.probe, &mut self.judge, &self.point, stop);
            }
            goal += SPARSE_LOSS * objective.abs().max(0.1);
        }
        // The dense methods get their whole budget, whatever a large problem has taken so far.
        let budget = if large { budget.renewed(self.work()) } else { budget };

        for &method in verifiers {
            match method {
                _ if self.judge.reached(goal) || budget.is_stopped(self.work()) => return,
                Verifier::Exact => {
                    // After another method has refined the point, exact arithmetic has had its turn there.
                    let refined = feasible || !defined || verifiers.iter().any(|&other| refines(other));
                    self.try_snapped(goal, distance <= FAR && !feasible, budget);
                    if !refined {
                        self.try_refined(method, goal, distance, budget);
                    }
                    if defined && distance <= FAR {
                        self.try_tied(budget);
                    }
                }
                _ if feasible || !defined => {}
                Verifier::Perturbation => _ = self.perturbation.run(&mut self.probe, &mut self.judge, &self.point),
                Verifier::Miranda | Verifier::NarrowBox => self.try_refined(method, goal, distance, budget),
                Verifier::MirandaUntransformed | Verifier::Krawczyk => self.try_growing_boxes(method),
                Verifier::Kkt => self.try_stationary(),
            }
        }
        if sparse && !large && self.point.len() >= SPARSE_FALLBACK && !self.judge.reached(f64::INFINITY) {
            self.try_sparse(verifiers, budget);
        }
    }

    /// Whether the constraints that seem active would make a large tableau. Needs the point measured and linearised.
    fn is_large(&self) -> bool {
        let Workshop { probe, point, .. } = self;
        let is_active = |&function: &usize| {
            let ((lo, hi), (least, most)) = (probe.value(function), probe.system.limits[function].inner());
            (lo - least).min(most - hi) <= 1e-6 * probe.reach(function, |i| scale(point[i]))
        };
        let columns = probe.rigid.iter().filter(|&&rigid| !rigid).count();
        columns * probe.system.functions() > LARGE_TABLEAU
            && columns * (1..probe.system.functions()).filter(is_active).count() > LARGE_TABLEAU
    }

    /// Refines the point by sparse methods, with each different set of pins and then other units, until one gives a proof.
    fn try_sparse(&mut self, verifiers: &[Verifier], budget: Budget) {
        let (mut last, exact) = (None, verifiers.contains(&Verifier::Exact));
        for pin in PINS {
            let attempt = Attempt::new(&mut self.probe, &self.point, pin, exact);
            if last.replace(attempt.pins()) != last && attempt.run(&mut self.judge, budget).is_some() {
                return;
            }
        }
        let mut attempt = Attempt::new(&mut self.probe, &self.point, PINS[0], exact);
        if attempt.stretch() {
            attempt.run(&mut self.judge, budget);
        }
    }

    /// Proves a stationary point nearby, and submits a certificate about it.
    fn try_stationary(&mut self) {
        let (system, budget) = (self.probe.system, Budget::new(self.work(), &|| false));
        self.probe.work += 20 * system.cost(Kernel::Hessian) + 20 * (system.variables().min(100) as u64).pow(3);
        let Some(found) = Stationary::near(system, &self.point).next() else { return };
        let middle = found.enclosure().iter().map(|range| range.mid()).collect();
        let point = std::mem::replace(&mut self.point, middle);
        self.try_itself(Verifier::Kkt);
        self.try_refined(Verifier::Kkt, f64::INFINITY, 0.0, budget);
        self.point = point;
    }

    /// Refines the point by each tactic in turn.
    fn try_refined(&mut self, method: Verifier, goal: f64, distance: f64, budget: Budget) {
        for &tactic in &TACTICS[..if distance > FAR { 1 } else { TACTICS.len() }] {
            if !self.judge.reached(goal) && !budget.is_spent(self.work()) {
                self.narrow.start(&self.probe, &self.point, tactic);
                self.narrow.run(&mut self.probe, &mut self.judge, method, budget);
            }
        }
    }

    /// Snaps the point ever more coarsely. With `repair`, what is not snapped is refined to fit.
    fn try_snapped(&mut self, goal: f64, repair: bool, budget: Budget) {
        let Workshop { probe, judge, snap, narrow, point, .. } = self;
        snap.reset();
        for tolerance in TOLERANCES {
            let spent = budget.is_spent(probe.work + judge.work());
            if spent || judge.reached(goal) || !snap.choose(probe, point, |i| tolerance * scale(point[i])) {
                continue;
            }
            if !snap.submit(probe, judge) && repair && snap.is_partial() {
                narrow.start(probe, &snap.x, TACTICS[0]);
                snap.anchors().for_each(|(variable, anchor)| narrow.give(variable, anchor));
                narrow.run(probe, judge, Verifier::Exact, budget);
            }
        }
    }

    /// If nothing is proven yet, refines the point with its coordinates of equal size tied together.
    fn try_tied(&mut self, budget: Budget) {
        let Workshop { probe, judge, narrow, point, .. } = self;
        let mut last = Vec::new();
        for tolerance in ties::TOLERANCES {
            if judge.reached(f64::INFINITY) || budget.is_spent(probe.work + judge.work()) {
                return;
            }
            probe.work += 20 * point.len() as u64;
            let Some((found, x)) = ties::find(probe.system, point, tolerance).filter(|found| found.0 != last) else {
                continue;
            };
            last.clone_from(&found);
            probe.set_ties(found);
            narrow.start(probe, &x, Tactic { snap: tolerance, pin: true, hold: false });
            (0..x.len()).filter(|&i| x[i] == 0.0).for_each(|i| narrow.give(i, Anchor::At(0.0)));
            narrow.run(probe, judge, Verifier::Exact, budget);
            probe.set_ties(Vec::new());
        }
    }

    /// Runs a box method on ever wider boxes about the point.
    fn try_growing_boxes(&mut self, method: Verifier) {
        for exponent in [-14, -12, -10, -8, -6, -4, -3, -2, -1, 0] {
            let about = |&value: &f64| {
                let radius = 10.0_f64.powi(exponent) * scale(value);
                Iv::new(value - radius, value + radius)
            };
            let region: Vec<Iv> = self.point.iter().map(about).collect();
            if !self.judge.reached(f64::INFINITY) && self.enclose(&region).is_some() {
                self.try_box(&region, method);
            }
        }
    }

    /// One cheap attempt by each point method from the middle of a box.
    fn try_middle(&mut self, region: &[Iv], verifiers: &[Verifier], first: Verifier, stop: &dyn Fn() -> bool) {
        if verifiers == [Verifier::Kkt] {
            return self.try_stationary();
        }
        let defined = self.try_itself(first);
        let budget = Budget::new(self.work(), stop);
        for &method in verifiers {
            match method {
                _ if self.judge.reached(f64::INFINITY) || budget.is_stopped(self.work()) => return,
                Verifier::Exact => {
                    self.probe.linearise(&self.point);
                    self.snap.choose(&mut self.probe, &self.point, |i| 0.5 * (region[i].hi() - region[i].lo()));
                    self.snap.submit(&mut self.probe, &mut self.judge);
                }
                _ if !defined => {}
                Verifier::Perturbation => _ = self.perturbation.run(&mut self.probe, &mut self.judge, &self.point),
                Verifier::Miranda | Verifier::NarrowBox => {
                    self.narrow.start(&self.probe, &self.point, TACTICS[0]);
                    self.narrow.run(&mut self.probe, &mut self.judge, method, budget);
                }
                _ => {}
            }
        }
    }

    /// Encloses the functions on a box. `None` if it holds no feasible point below the cutoff.
    fn enclose(&mut self, region: &[Iv]) -> Option<()> {
        let system = self.probe.system;
        self.probe.work += 2 * system.tape.program(Kernel::Values).code.len() as u64 + 1;
        let defined = self.boxes.eval_values(region) > Regularity::Undefined;
        let mut values = self.boxes.values().iter().zip(&system.limits);
        let possible = values.all(|(value, limits)| limits.outer().is_some_and(|range| value.meet(range).is_some()));
        (defined && possible && self.boxes.values()[0].lo() < self.judge.cutoff()).then_some(())
    }

    /// Runs a box method on the box last enclosed.
    fn try_box(&mut self, region: &[Iv], method: Verifier) {
        if region.iter().all(|range| range.lo().is_finite() && range.hi().is_finite()) {
            self.cascade.run(&mut self.probe, &mut self.judge, region, self.boxes.values(), method);
        }
    }
}

/// Whether a method refines points by Newton's method.
fn refines(method: Verifier) -> bool {
    matches!(method, Verifier::Miranda | Verifier::NarrowBox)
}
