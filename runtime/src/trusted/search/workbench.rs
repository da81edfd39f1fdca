//! The box that a thread is working on, and every way in which it may be narrowed.

use super::Settings;
use super::frontier::Node;
use super::incumbent::{Best, Incumbent};
use super::worker::Root;
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::audit;
use crate::trusted::contract::convex::Minorant;
use crate::trusted::contract::far::Far;
use crate::trusted::contract::forms::Forms;
use crate::trusted::contract::monotone::Monotonicity;
use crate::trusted::contract::newton::Newton;
use crate::trusted::contract::propagate::Propagator;
use crate::trusted::contract::quadratic::SecondOrder;
use crate::trusted::contract::singular::Site;
use crate::trusted::contract::squares::{Decomposition, Quadratics};
use crate::trusted::contract::sublevel::{self, Touch};
use crate::trusted::fit::Table;
use crate::trusted::relax::{Certificate, Cut, Everywhere, Implications};
use crate::trusted::system::{Evaluator, Kernel, Sweep, System};
use crate::trusted::taylor::{Expander, Lowest, Plan};
use std::sync::Arc;

/// A box with its contractors. Each public method keeps every point sought, whatever its arguments
/// and in whatever order they are called, so the strategy that calls them needs no trust.
///
/// A method returns `None` when it has closed the box. That only tells the caller to stop: the
/// search goes by the bench's own record.
pub struct Workbench<'a> {
    system: &'a System<'a>,
    incumbent: &'a Incumbent,
    /// Whether only minimisers are sought.
    optimises: bool,
    sweep: Sweep,
    /// Whether the box is proven to hold no point sought.
    closed: bool,
    /// Whether the box is the whole problem's, so that it holds every point sought.
    whole: bool,
    best: Option<Arc<Best>>,
    propagator: Propagator<'a>,
    gradients: Evaluator<'a, Iv>,
    forms: Forms<'a>,
    far: Far<'a>,
    monotonicity: Monotonicity,
    newton: Newton,
    minorant: Minorant,
    second_order: SecondOrder<'a>,
    certificate: Certificate,
    expander: Option<Expander<'a>>,
    x: Vec<Iv>,
    stationary: Vec<usize>,
    work: u64,
}

impl<'a> Workbench<'a> {
    pub(super) fn new(system: &'a System<'a>, settings: &Settings, incumbent: &'a Incumbent) -> Self {
        Workbench {
            system,
            incumbent,
            optimises: settings.optimises(),
            sweep: Sweep::new(system),
            closed: false,
            whole: false,
            best: None,
            propagator: Propagator::new(system),
            gradients: Evaluator::new(system),
            forms: Forms::new(system),
            far: Far::new(system),
            monotonicity: Monotonicity::default(),
            newton: Newton::default(),
            minorant: Minorant::default(),
            second_order: SecondOrder::new(system),
            certificate: Certificate::default(),
            expander: None,
            x: Vec::new(),
            stationary: Vec::new(),
            work: 0,
        }
    }

    /// A bench on a given box.
    #[cfg(test)]
    pub fn on(system: &'a System<'a>, incumbent: &'a Incumbent, sweep: &Sweep) -> Self {
        Workbench { sweep: sweep.clone(), ..Workbench::new(system, &Settings::for_tests(), incumbent) }
    }

    /// Runs one step on the box, and records whether it closed it. Every narrowing passes through here.
    fn step(&mut self, name: &'static str, run: impl FnOnce(&mut Self) -> Option<()>) -> Option<()> {
        let before = (!self.closed).then(|| audit::Before::slots(self.slots()))?;
        self.closed = run(self).is_none();
        before.became(name, self.incumbent.ceiling(), (!self.closed).then(|| self.slots()));
        (!self.closed).then_some(())
    }

    /// Narrows a new bench to the whole problem.
    pub(super) fn impose(&mut self) -> Option<()> {
        self.step("the bounds and limits", |bench| bench.propagator.impose(&mut bench.sweep))
    }

    /// Takes up a node.
    pub(super) fn load(&mut self, root: &Root, node: &Node) -> Option<()> {
        self.closed = false;
        self.whole = node.bound <= root.slots[self.system.objective()].lo()
            && root.tracked.iter().zip(&node.ranges).all(|(&slot, &range)| root.slots[slot].subset(range));
        self.sweep.restore(&root.slots);
        self.step("loading a node", |bench| {
            root.tracked.iter().zip(&node.ranges).try_for_each(|(&slot, &range)| bench.sweep.narrow(slot, range))?;
            bench.sweep.narrow(bench.system.objective(), Iv::new(node.bound, f64::INFINITY))
        })
    }

    /// Writes the box back into its node. `None` proves that it holds no point sought.
    pub(super) fn store(&self, root: &Root, node: &mut Node) -> Option<()> {
        (!self.closed).then(|| {
            node.bound = self.bound();
            root.tracked.iter().zip(&mut node.ranges).for_each(|(&slot, range)| *range = self.slots()[slot]);
        })
    }

    /// Every slot's interval.
    pub fn slots(&self) -> &[Iv] {
        self.sweep.slots()
    }

    pub(super) fn is_closed(&self) -> bool {
        self.closed
    }

    /// Whether the box is the whole problem's.
    pub fn is_whole(&self) -> bool {
        self.whole
    }

    /// The narrowest ranges known that hold every point sought.
    pub fn everywhere<'s>(&'s self, root: &'s Root) -> Everywhere<'s> {
        let slots = if self.whole && !self.closed { self.slots() } else { &root.slots };
        audit::everywhere(slots);
        Everywhere(slots)
    }

    /// The variables' intervals.
    pub fn variables(&self) -> &[Iv] {
        &self.slots()[..self.system.variables()]
    }

    /// The lower bound on the objective.
    pub fn bound(&self) -> f64 {
        self.slots()[self.system.objective()].lo()
    }

    /// The best witness, as of the last cut.
    pub fn best(&self) -> Option<&Arc<Best>> {
        self.best.as_ref()
    }

    /// The operations spent so far, roughly.
    pub fn work(&self) -> u64 {
        self.work + self.far.work + self.propagator.work + self.newton.work + self.second_order.work
    }

    /// Catches up with the best witness.
    fn refresh(&mut self) {
        if self.best.as_ref().map_or(f64::INFINITY, |best| best.proof.objective().hi()) > self.incumbent.upper() {
            self.best = self.incumbent.best();
            if let Some(best) = &self.best {
                self.minorant.update(&mut self.gradients, best.proof.point(), &best.multipliers);
            }
        }
    }

    /// Narrows by the tangent plane of a convex Lagrangian at the best witness.
    pub(super) fn convex_bound(&mut self) -> Option<()> {
        self.refresh();
        self.step("the convex bound", |bench| bench.minorant.narrow(&mut bench.sweep, bench.system.objective()))
    }

    /// Drops the values of the objective that are not sought.
    pub fn cap(&mut self) -> Option<()> {
        let ceiling = self.incumbent.ceiling();
        self.step("the objective cut", |bench| {
            bench.sweep.narrow(bench.system.objective(), Iv::new(f64::NEG_INFINITY, ceiling))?;
            (bench.bound() < ceiling).then_some(())
        })
    }

    /// Drops the values of the objective that are not sought, and propagates for up to `rounds`.
    pub fn cut(&mut self, rounds: usize) -> Option<()> {
        let ceiling = self.incumbent.ceiling();
        self.cap()?;
        self.convex_bound()?;
        self.step("propagation", |bench| {
            bench.propagator.run(&mut bench.sweep, rounds)?;
            (bench.bound() < ceiling).then_some(())
        })
    }

    /// Propagates in slices of a slot, and keeps the hull.
    pub fn shave(&mut self, slot: usize, slices: usize) -> Option<()> {
        self.step("shaving", |bench| bench.propagator.shave(&mut bench.sweep, slot, slices.max(1)))
    }

    /// Propagates with each value of a two-valued integer, for up to `rounds`, and keeps the hull. On
    /// the whole problem's box it also records what each value implies.
    pub fn probe(&mut self, variable: usize, rounds: usize, implications: &mut Implications) -> Option<()> {
        self.step("probing", |bench| {
            let low = bench.slots()[variable].lo();
            if let Some(implied) = bench.propagator.probe(&mut bench.sweep, variable, rounds)?.filter(|_| bench.whole) {
                audit::everywhere(bench.slots());
                implications.record(variable, low, implied);
            }
            Some(())
        })
    }

    /// Encloses a site's steps by their series.
    pub fn expand(&mut self, site: &Site) -> Option<()> {
        /// Roughly the operations in the series of one step.
        const SERIES_WORK: u64 = 3000;
        self.work += SERIES_WORK * site.steps.len() as u64;
        self.step("the series at a singular point", |bench| site.narrow(bench.system, &mut bench.sweep))
    }

    /// Narrows by Taylor models, whose least value is sought to within about `tolerance`. Returns what they found.
    pub fn taylor_models(&mut self, plan: &Plan, tolerance: f64, stop: &dyn Fn() -> bool) -> Option<Option<Lowest>> {
        let (system, ceiling, mut found) = (self.system, self.incumbent.ceiling(), None);
        self.step("Taylor models", |bench| {
            let expander =
                bench.expander.get_or_insert_with(|| Expander::new(system.exact.formulation(), system.parameters));
            let models = expander.expand(&bench.sweep.slots()[..system.variables()], plan, stop);
            let lowest = models.map(|models| models.least(ceiling, tolerance, &mut bench.work));
            bench.work += std::mem::take(&mut expander.work);
            let Some(lowest) = lowest else { return Some(()) };
            let Lowest { bound, ranges, .. } = found.insert(lowest?);
            ranges.iter().try_for_each(|&(variable, range)| bench.sweep.narrow(variable, range))?;
            bench.sweep.narrow(system.objective(), Iv::new(*bound, f64::INFINITY))
        })?;
        Some(found)
    }

    /// The monotonicity test and Baumann's form; with `newton`, also Newton's method on the
    /// derivatives that must vanish. It does nothing unless only minimisers are sought.
    pub fn optimality_tests(&mut self, newton: bool) -> Option<()> {
        let system = self.system;
        self.sweep.slots()[..system.variables()].clone_into(&mut self.x);
        self.work += 2 * system.cost(Kernel::Gradients);
        let regularity = self.gradients.eval_gradients(&self.x);
        if !self.optimises || regularity < Regularity::Continuous || !self.x.iter().all(|range| range.is_bounded()) {
            return Some(());
        }
        self.step("monotonicity", |bench| {
            bench.monotonicity.narrow(&mut bench.sweep, &bench.x, &bench.gradients, regularity)
        })?;
        self.step("Baumann's form", |bench| bench.forms.baumann(&mut bench.sweep, &bench.x, &bench.gradients))?;
        self.stationary.clear();
        self.stationary.extend(self.monotonicity.stationary(system, &self.x));
        if regularity < Regularity::Differentiable || self.stationary.is_empty() || !newton {
            return Some(());
        }
        self.work += system.cost(Kernel::Hessian) + system.cost(Kernel::Gradients);
        self.step("Newton's method on the derivatives", |bench| {
            bench.newton.stationarity(&mut bench.sweep, &mut bench.gradients, &bench.stationary)
        })
    }

    /// Each function's slope form; with `newton`, also Newton's method on the equations.
    pub fn slope_forms(&mut self, newton: bool) -> Option<()> {
        self.work += self.system.cost(Kernel::Slopes) + 10 * self.system.tape.columns.len() as u64;
        let mut hold = false;
        self.step("the slope forms", |bench| bench.forms.slopes(&mut bench.sweep).map(|valid| hold = valid))?;
        if !(hold && newton) {
            return Some(());
        }
        self.step("Newton's method on the equations", |bench| {
            bench.newton.equations(&mut bench.sweep, &bench.forms.evaluator, &bench.forms.centre)
        })
    }

    /// The second-order bound, about the point of the box nearest `near`, with a multiplier for each function.
    pub fn second_order(&mut self, near: &[f64], multipliers: impl Fn(usize) -> f64) -> Option<()> {
        assert_eq!(near.len(), self.system.variables());
        self.step("the second-order bound", |bench| bench.second_order.narrow(&mut bench.sweep, near, multipliers))
    }

    /// Bounds a quadratic objective by a sum of squares.
    pub fn sum_of_squares(&mut self, quadratics: &Quadratics, parts: &Decomposition) -> Option<()> {
        self.step("a sum of squares", |bench| quadratics.narrow(bench.system, &mut bench.sweep, parts))
    }

    /// Narrows an unbounded box by how the functions grow far out.
    pub fn far_out(&mut self) -> Option<()> {
        self.step("growth far out", |bench| bench.far.narrow(&mut bench.sweep))
    }

    /// Bounds the variables of a convex problem, by tangent planes that surround `centre`.
    pub fn confine(&mut self, centre: &[f64], touches: &[Touch]) -> Option<()> {
        self.work += touches.len() as u64 * self.system.cost(Kernel::Gradients);
        self.step("the surrounding planes", |bench| {
            sublevel::confine(&mut bench.sweep, &mut bench.gradients, centre, touches)
        })
    }

    /// Narrows by multiples of cuts, as [`Certificate::conclude`] does.
    pub fn combine<'c>(&mut self, target: (usize, f64), multiples: impl Iterator<Item = (Cut<'c>, f64)>) -> Option<()> {
        self.step("a combination of cuts", |bench| {
            bench.certificate.conclude(bench.system, &mut bench.sweep, target, multiples)
        })
    }

    /// Bounds a sum of squares by a weighted sum of a table's rows, and narrows by that.
    pub fn weigh_rows(&mut self, table: &mut Table, weights: &[f64]) -> Option<()> {
        self.step("a weighted sum of residuals", |bench| table.narrow(&mut bench.sweep, weights))
    }

    /// What the last combination of cuts left on a slot.
    pub fn residual(&self, slot: usize) -> Iv {
        self.certificate.residual(slot)
    }
}
