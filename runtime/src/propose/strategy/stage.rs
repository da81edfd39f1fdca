//! The steps that a box goes through, each of which runs only while it pays.

use super::shape::Shape;
use super::{PROPAGATION_ROUNDS, Strategy, around, singular};
use crate::propose::relax::Relaxation;
use crate::propose::relax::sparse::Context;
use crate::trusted::arith::Iv;
use crate::trusted::search::{Root, Workbench};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stage {
    Unbounded,
    Gradients,
    Slopes,
    SecondOrder,
    Relaxation,
    Tightening,
    Shaving,
}

impl Stage {
    /// A factor on the stage's measured gain, for what that misses: the relaxation, for one, also guides the
    /// branching and the local solver. A search for roots has no bound to raise, and gains more from narrowing.
    fn worth(self, has_objective: bool) -> f64 {
        let (for_an_optimum, for_roots) = match self {
            Stage::Unbounded | Stage::Gradients => (1.0, 1.0),
            Stage::Slopes | Stage::SecondOrder => (2.0, 2.0),
            Stage::Relaxation => (3.0, 1.2),
            Stage::Tightening => (1.0, 2.0),
            Stage::Shaving => (0.5, 1.0),
        };
        if has_objective { for_an_optimum } else { for_roots }
    }
}

/// The nodes that closing a box is taken to save.
const CLOSING: f64 = 4.0;
/// The nodes that each bit off the volume is taken to save, and the most that narrowing can: less than closing.
const NODES_PER_BIT: f64 = 0.6;
const MOST_BY_NARROWING: f64 = 3.0;
/// A range counts as at least this share of its first width, so that shrinking a narrow one earns nothing.
const NEGLIGIBLE: f64 = 1e-5;
/// For that purpose a first width counts as this at the most.
const WIDEST_SCALE: f64 = 1e4;
/// How many variables of a box are shaved, and into how many slices. Each slice costs a propagation.
const SHAVED: usize = 3;
const SLICES: usize = 3;
/// The dense Newton step and the second-order bound cost the cube of the variables, so beyond these
/// sizes a single try would take longer than many nodes.
const NEWTON_VARIABLES: usize = 60;
const SECOND_ORDER_VARIABLES: usize = 120;
/// Newton's method on the equations narrows little when this many more variables are free to move.
const NEWTON_FREEDOM: usize = 2;
/// The second-order bound expands about the witness if it is within this share of a width from the box.
const NEAR_WITNESS: f64 = 0.1;

/// An unbounded box that starts beyond this is never split before its growth has been tried: a few
/// more splits would take it to where doubles overflow.
const FAR_OUT: f64 = 1e4;
/// With a sparse program, one tightening may take this many operations at the root, and the work of this many nodes later.
const ROOT_TIGHTENING: u64 = 300_000_000;
const TIGHTENING_NODES: f64 = 10.0;
/// Past the root it gets at most this share of all work: it narrows much that no bound depends on.
const TIGHTENING_SHARE: f64 = 0.3;

impl Strategy<'_> {
    /// Series about each singular point that the box is near. No other step can close such a box, so
    /// this one is not paced.
    pub(super) fn expand_singularities(&mut self, bench: &mut Workbench, root: &Root) -> Option<()> {
        let mut expanded = false;
        for site in &*self.sites.get_or_insert_with(|| singular::sites(self.system, root.slots())) {
            if singular::is_near(site, bench.slots()) {
                bench.expand(site)?;
                expanded = true;
            }
        }
        if expanded { bench.cut(PROPAGATION_ROUNDS) } else { Some(()) }
    }

    /// The binary logarithm of the volume that the nonlinear variables span, roughly.
    pub(super) fn log_volume(&self, bench: &Workbench, root: &Root) -> f64 {
        let size = |&j: &usize| bench.slots()[j].span() + NEGLIGIBLE * root.slots()[j].span().min(WIDEST_SCALE);
        // The upper half of a double's bits is its logarithm, in fixed point with 20 binary places.
        let bits = self.shape.targets.iter().map(|j| size(j).abs().to_bits() >> 32);
        bits.sum::<u64>() as f64 / f64::from(1 << 20)
    }

    /// Runs a stage if it is due, and records what it was worth in nodes saved.
    pub(super) fn paced(&mut self, stage: Stage, bench: &mut Workbench, context: Context) -> Option<()> {
        // A sparse program is cheap to solve again, and all else in its search is guided by it.
        let always = self.tree.is_some()
            && (stage == Stage::Relaxation || (stage == Stage::Tightening && bench.is_whole() && self.relaxed));
        let is_far = |range: &Iv| !range.is_bounded() && range.mig() > FAR_OUT;
        let urgent = || stage == Stage::Unbounded && self.tree.is_none() && bench.variables().iter().any(is_far);
        if !always && (!self.applies(stage, bench) || !(self.paces[stage as usize].is_due() || urgent())) {
            return Some(());
        }
        let root = context.root;
        let (work, volume) = (self.work(bench), self.log_volume(bench, root));
        let range = bench.slots()[self.system.objective()];
        let outcome = self.run(stage, bench, context).and_then(|()| bench.cut(PROPAGATION_ROUNDS));
        let cost = (self.work(bench) - work) as f64;
        let nodes = match outcome {
            None => CLOSING,
            Some(()) => {
                let gap = self.incumbent.cutoff().min(range.hi()) - range.lo();
                let closed = if gap.is_finite() && gap > 0.0 {
                    (bench.bound() - range.lo()) / gap
                } else {
                    f64::from(bench.bound() > range.lo())
                };
                let shrunk = (volume - self.log_volume(bench, root)) / (self.shape.dimension() as f64).sqrt().max(1.0);
                (NODES_PER_BIT * shrunk).min(MOST_BY_NARROWING) + closed.min(1.0)
            }
        };
        let node_work = if self.nodes == 1 { cost } else { self.node_work };
        self.paces[stage as usize].record(stage.worth(!self.system.tape.row(0).is_empty()) * nodes * node_work, cost);
        if self.tree.is_some() && !bench.is_whole() {
            self.paces[stage as usize].stretch(cost / node_work);
        }
        self.spent[stage as usize] += cost as u64;
        outcome
    }

    /// The operations that a sparse search may still spend on tightening.
    fn tightening_left(&self, bench: &Workbench) -> u64 {
        ((TIGHTENING_SHARE * self.work(bench) as f64) as u64).saturating_sub(self.spent[Stage::Tightening as usize])
    }

    fn applies(&self, stage: Stage, bench: &Workbench) -> bool {
        let nonlinear = self.shape.dimension() > 0;
        match stage {
            Stage::Unbounded => {
                let is_open = |j: usize| !bench.slots()[j].is_bounded();
                self.shape.targets.iter().any(|&j| is_open(j))
                    || (around::may_confine(self.system, bench) && (0..self.system.variables()).any(is_open))
            }
            Stage::Relaxation => true,
            Stage::Tightening => {
                self.relaxed
                    && nonlinear
                    && (self.tree.is_none() || self.tightening_left(bench) as f64 > 2.0 * self.node_work)
            }
            Stage::SecondOrder => {
                bench.best().is_some() && nonlinear && self.system.variables() <= SECOND_ORDER_VARIABLES
            }
            Stage::Gradients => nonlinear && self.settings.optimises(),
            Stage::Slopes | Stage::Shaving => nonlinear,
        }
    }

    fn run(&mut self, stage: Stage, bench: &mut Workbench, context: Context) -> Option<()> {
        let left = self.tightening_left(bench);
        let (variables, Shape { targets, equations, .. }) = (self.system.variables(), &self.shape);
        match stage {
            Stage::Unbounded => self.unbounded(bench),
            Stage::Gradients => bench.optimality_tests(variables <= NEWTON_VARIABLES),
            Stage::Slopes => bench.slope_forms(
                (2..=2 * NEWTON_VARIABLES).contains(equations)
                    && variables <= NEWTON_VARIABLES.min(equations + NEWTON_FREEDOM),
            ),
            Stage::SecondOrder => self.second_order(bench),
            Stage::Relaxation => {
                match (&mut self.relaxation, &mut self.tree) {
                    (Some(Relaxation::Dense(dense)), _) => dense.bound(bench)?,
                    (Some(Relaxation::Sparse(sparse)), Some(tree)) => {
                        tree.bound((sparse, &mut self.primal), bench, self.node_work, context)?
                    }
                    _ => {}
                }
                self.relaxed = self.relaxation.as_ref().and_then(Relaxation::vertex).is_some();
                Some(())
            }
            Stage::Tightening => match &mut self.relaxation {
                Some(Relaxation::Dense(dense)) => dense.tighten(bench, targets, context.stop),
                Some(Relaxation::Sparse(sparse)) => {
                    let budget = if bench.is_whole() {
                        ROOT_TIGHTENING
                    } else {
                        ((TIGHTENING_NODES * self.node_work) as u64).min(left)
                    };
                    sparse.tighten(bench, budget, context)
                }
                None => Some(()),
            },
            Stage::Shaving => {
                let count = targets.len().min(SHAVED);
                let first = self.nodes as usize * count;
                (first..first + count).try_for_each(|turn| bench.shave(targets[turn % targets.len()], SLICES))
            }
        }
    }

    /// Planes about the witness of a convex problem, and then the functions' growth if that was not enough.
    fn unbounded(&mut self, bench: &mut Workbench) -> Option<()> {
        if let Some(best) = bench.best().filter(|_| around::may_confine(self.system, bench)).cloned() {
            let touches = around::touches(self.system, bench.variables(), best.proof.point(), &best.multipliers);
            self.work += (touches.len() as u64).pow(3) / 64;
            bench.confine(best.proof.point(), &touches)?;
        }
        if self.shape.targets.iter().any(|&j| !bench.slots()[j].is_bounded()) { bench.far_out() } else { Some(()) }
    }

    /// The second-order bound: about the best witness where the box is near it, else about its middle.
    fn second_order(&mut self, bench: &mut Workbench) -> Option<()> {
        let Some(best) = bench.best().cloned() else { return Some(()) };
        let pairs = bench.variables().iter().zip(best.proof.point());
        let is_near =
            |(range, &at): (&Iv, &f64)| (at - at.clamp(range.lo(), range.hi())).abs() <= NEAR_WITNESS * range.width();
        let holds = pairs.clone().all(is_near);
        self.near.clear();
        self.near.extend(pairs.map(|(range, &at)| if holds { at } else { range.mid() }));
        let vertex = self.relaxation.as_ref().and_then(Relaxation::vertex);
        match vertex.filter(|_| self.relaxed && (!holds || best.multipliers.is_empty())) {
            Some(vertex) => bench.second_order(&self.near, |function| vertex.multiplier(self.system, function)),
            None => bench.second_order(&self.near, |function| best.multipliers.get(function).copied().unwrap_or(0.0)),
        }
    }
}
