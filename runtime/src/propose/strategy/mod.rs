//! The default strategy: which steps see a box, and in what order.
//!
//! `stage` runs and paces the steps, and `branch` chooses a split from the relaxation's errors. `phase`
//! chooses the relaxation. With the sparse one, `tree` adds what branch and cut needs.

mod around;
mod branch;
mod fit;
mod lineage;
mod models;
mod pace;
mod phase;
pub mod refine;
mod reliability;
pub mod shape;
mod singular;
mod spatial;
mod stage;
pub mod switches;
mod tree;

use super::primal::Primal;
use super::relax::Relaxation;
use super::relax::sparse::Context;
use crate::trusted::arith::Iv;
use crate::trusted::contract::singular::Site;
use crate::trusted::search::{Incumbent, Root, Settings, Split, Workbench};
use crate::trusted::system::System;
use branch::Brancher;
pub use branch::is_splittable;
use fit::Fitting;
pub use models::MOST_SLOTS;
use pace::Pace;
pub use reliability::Reliability;
use shape::Shape;
use stage::Stage;
use tree::Tree;

/// The most passes of propagation after a step. Later ones seldom gain what a split would.
const PROPAGATION_ROUNDS: usize = 4;
/// The most times that the first box, and a later one, goes through the stages.
const ROOT_ROUNDS: usize = 4;
const NODE_ROUNDS: usize = 2;
/// With a sparse relaxation the root goes on for longer, while each round closes this share of the gap.
const SPARSE_ROOT_ROUNDS: usize = 30;
const WORTH_A_ROOT_ROUND: f64 = 0.05;
/// Another round follows one that took this many bits off each nonlinear range. Below that a split is cheaper.
const WORTH_A_ROUND: f64 = 0.5;
/// The operations of a node apart from its slots and its stages.
const NODE_OVERHEAD: u64 = 200;
/// The work of a node is averaged over this many. Fewer would follow the search faster, and be noisier.
const AVERAGED: u64 = 50;
/// Beside dives, plain descents get this many times less work.
const BESIDE_DIVES: u64 = 5;

/// One thread's choices of what to try on its boxes.
pub struct Strategy<'a> {
    system: &'a System<'a>,
    settings: &'a Settings,
    incumbent: &'a Incumbent,
    shape: Shape,
    pub primal: Primal<'a>,
    /// Built for the first box.
    relaxation: Option<Relaxation<'a>>,
    /// With a sparse relaxation.
    tree: Option<Box<Tree<'a>>>,
    /// Whether the relaxation's vertex belongs to the present box.
    relaxed: bool,
    phase: phase::Phase,
    /// If the objective is a sum of squares.
    fitting: Option<Fitting<'a>>,
    /// The singular points at which series pay. They are sought when first needed.
    sites: Option<Vec<Site>>,
    models: models::Models<'a>,
    brancher: Brancher<'a>,
    paces: [Pace; 7],
    /// The operations that each stage has taken.
    spent: [u64; 7],
    near: Vec<f64>,
    work: u64,
    nodes: u64,
    /// The work of a node on average, and the nodes that this is of.
    node_work: f64,
    averaged: u64,
}

impl<'a> Strategy<'a> {
    pub fn new(system: &'a System<'a>, settings: &'a Settings, incumbent: &'a Incumbent, seed: u64) -> Self {
        Strategy {
            system,
            settings,
            incumbent,
            shape: Shape::new(system),
            primal: Primal::new(system, settings, incumbent, seed),
            relaxation: None,
            tree: None,
            relaxed: false,
            phase: phase::Phase::default(),
            fitting: settings.published.is_none().then(|| Fitting::find(system, settings, seed)).flatten(),
            sites: None,
            models: models::Models::default(),
            brancher: Brancher::new(system),
            paces: std::array::from_fn(|_| Pace::new()),
            spent: [0; 7],
            near: Vec::new(),
            work: 0,
            nodes: 0,
            node_work: 0.0,
            averaged: 0,
        }
    }

    /// The operations spent on bounding so far, roughly.
    pub fn work(&self, bench: &Workbench) -> u64 {
        self.work + bench.work() + self.relaxation.as_ref().map_or(0, Relaxation::work)
    }

    /// Looks for a first witness in the whole problem's box.
    pub fn begin(&mut self, bench: &Workbench) {
        self.primal.set_arena(bench.variables());
        if !self.settings.optimises() {
            return;
        }
        match self.fitting.as_mut().filter(|fitting| fitting.finds_witnesses() && self.settings.local_solver) {
            Some(fitting) => {
                self.settings.start.iter().for_each(|start| self.primal.take_up(start));
                fitting.fit.look(&mut self.primal, self.incumbent, bench.slots(), false);
            }
            None => self.primal.begin(),
        }
    }

    /// Takes over what another thread's strategy has learnt, before this one's first box.
    pub fn inherit(&mut self, other: &Strategy<'a>, root: &Root) {
        self.primal.set_arena(&root.slots()[..self.system.variables()]);
        self.phase.is_too_large = other.phase.is_too_large;
        if let (Some(Relaxation::Sparse(sparse)), Some(tree)) = (&other.relaxation, &other.tree) {
            self.relaxation = Some(Relaxation::Sparse(Box::new(sparse.twin(root.slots()))));
            self.tree = Some(Box::new(tree.twin()));
        }
    }

    /// Has the bench narrow its box.
    pub fn contract(&mut self, bench: &mut Workbench, root: &Root) {
        let start = self.work(bench);
        self.nodes += 1;
        self.relaxed = false;
        self.work += NODE_OVERHEAD + 2 * self.system.tape.slots() as u64;
        if let Some(mut fitting) = self.fitting.take() {
            let before = fitting.fit.work();
            self.fit_stages(&mut fitting, bench, root);
            self.work += fitting.fit.work() - before;
            self.fitting = Some(fitting);
        } else {
            self.stages(bench, root);
        }
        let spent = (self.work(bench) - start) as f64;
        // A root with its probing and its cuts says nothing of what a node of a sparse search costs.
        if self.tree.is_some() && bench.is_whole() {
            self.averaged = 0;
        }
        self.node_work += (spent - self.node_work) / (self.averaged + 1).min(AVERAGED) as f64;
        self.averaged += u64::from(self.tree.is_none() || !bench.is_whole());
        self.review_phase(bench.is_whole().then(|| bench.bound()), self.work(bench));
    }

    fn stages(&mut self, bench: &mut Workbench, root: &Root) -> Option<()> {
        let settings = self.settings;
        let context = Context { root, stop: &|| settings.interruption().is_some() };
        if self.relaxation.is_none() && !self.phase.is_too_large {
            bench.cut(PROPAGATION_ROUNDS)?;
            self.choose_relaxation(bench.everywhere(root).slots());
        } else if self.tree.is_none() {
            bench.cut(PROPAGATION_ROUNDS)?;
        }
        if let (Some(Relaxation::Sparse(sparse)), Some(tree)) = (&mut self.relaxation, &mut self.tree) {
            tree.enter(sparse, bench, context)?;
        }
        self.expand_singularities(bench, root)?;
        let persists = self.tree.is_some() && bench.is_whole();
        let rounds = match self.nodes {
            _ if persists => SPARSE_ROOT_ROUNDS,
            1 if self.tree.is_none() => ROOT_ROUNDS,
            _ => NODE_ROUNDS,
        };
        for round in 0..rounds {
            let (volume, bound) = (self.log_volume(bench, root), bench.bound());
            self.paced(Stage::Unbounded, bench, context)?;
            self.paced(Stage::Gradients, bench, context)?;
            self.paced(Stage::Slopes, bench, context)?;
            self.paced(Stage::Relaxation, bench, context)?;
            self.paced(Stage::SecondOrder, bench, context)?;
            if (round == 0 || self.nodes == 1 || persists) && self.settings.optimises() {
                self.look_for_witness(bench)?;
            }
            self.paced(Stage::Shaving, bench, context)?;
            self.paced(Stage::Tightening, bench, context)?;
            let shrunk = volume - self.log_volume(bench, root);
            let enough = WORTH_A_ROUND * (self.shape.dimension() + 1) as f64;
            // At the root of a long search, a round that has closed a share of the gap is cheap at any price.
            let closing = bench.bound() - bound
                > WORTH_A_ROOT_ROUND * (self.incumbent.cutoff() - bench.bound()).min(1.0 + bound.abs());
            let closing = persists && (closing || round == 0) && shrunk > WORTH_A_ROOT_ROUND * enough;
            if !(shrunk >= enough || closing) || self.settings.interruption().is_some() {
                break;
            }
        }
        let work = self.work(bench);
        if let (Some(Relaxation::Sparse(sparse)), Some(tree)) = (&mut self.relaxation, &mut self.tree) {
            tree.leave((sparse, &mut self.primal), bench, work, context)?;
        }
        self.try_models(bench, root)?;
        if !self.brancher.can_split(bench.variables()) {
            // The stages may have narrowed the box onto a singular point.
            self.expand_singularities(bench, root)?;
            self.primal.insist(bench.variables());
            bench.cut(PROPAGATION_ROUNDS)?;
        }
        Some(())
    }

    /// Gives the descents their share of work, from the relaxation's vertex if there is one.
    fn look_for_witness(&mut self, bench: &mut Workbench) -> Option<()> {
        let vertex = self.relaxation.as_ref().filter(|_| self.relaxed).and_then(Relaxation::vertex);
        let share = if self.tree.is_some() && self.shape.has_integers { BESIDE_DIVES } else { 1 };
        let (cutoff, work) = (self.incumbent.cutoff(), self.work(bench) / share);
        if self.shape.has_switches {
            let plan = self.relaxation.as_ref().map(Relaxation::plan);
            let relaxed = |slot: usize| Some(vertex?.point[slot]).filter(|_| plan.is_some_and(|plan| plan.has(slot)));
            self.primal.visit_pinned(bench.slots(), &relaxed, work);
        }
        self.primal.visit(bench.variables(), vertex.map(|vertex| &vertex.point[..]), work);
        if self.incumbent.cutoff() < cutoff { bench.cut(PROPAGATION_ROUNDS) } else { Some(()) }
    }

    /// Where to split the box that was last contracted, unless it is too narrow.
    pub fn split(&mut self, root: &Root, slots: &[Iv], depth: u32) -> Option<Split> {
        let x = &slots[..self.system.variables()];
        if let Some(split) = self.fitting.as_mut().and_then(|fitting| fitting.split(x, root)) {
            return Some(split);
        }
        let relaxation = self.relaxation.as_ref().filter(|_| self.relaxed);
        let Some(tree) = &mut self.tree else {
            return self.brancher.choose((root, &self.shape), slots, depth, relaxation);
        };
        let (whole, mut candidates) = (tree.split(slots), Vec::new());
        let mut split = whole;
        if whole.is_none() || matches!(relaxation, Some(Relaxation::Sparse(sparse)) if sparse.has_envelopes()) {
            split = whole.or(self.brancher.choose((root, &self.shape), slots, depth, relaxation));
            candidates = self.brancher.candidates(root, slots, relaxation);
        }
        let (Some(Relaxation::Sparse(sparse)), settings) = (&mut self.relaxation, self.settings) else { return split };
        Some(tree.decide(
            sparse,
            slots,
            split?,
            &candidates,
            Context { root, stop: &|| settings.interruption().is_some() },
        ))
    }
}
