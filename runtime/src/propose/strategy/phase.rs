//! Which relaxation a search starts with, and when it starts again with the sparse one.
//!
//! A dense tableau pivots several times as fast, and a sparse root takes longer than most small problems
//! do in all. But only the sparse relaxation has the cuts, the dives and the branching that learns. So a
//! small problem starts dense. With integers it soon changes over, and without them it gives the sparse
//! one a trial if the gap is closing slowly.

use super::Strategy;
use super::pace::Pace;
use super::tree::Tree;
use crate::propose::footprint;
use crate::propose::relax::Relaxation;
use crate::trusted::arith::Iv;
use crate::trusted::audit;

/// The most columns of a dense tableau, whose pivots cost their square.
const DENSE_COLUMNS: usize = 250;
/// The same with integers: if the search can start again, and if it cannot.
const DENSE_COLUMNS_AT_FIRST: usize = 150;
const DENSE_COLUMNS_FOR_GOOD: usize = 30;
/// A dense search with integers starts again after this many operations, about what a sparse root takes.
const DENSE_WORK: u64 = 30_000_000;
/// A sparse search starts again if a witness has taken this share off the gap that its root saw, and
/// it has not yet spent more than `EARLY` times the work up to the end of that root.
const MUCH_BETTER: f64 = 0.5;
const EARLY: u64 = 3;
const MOST_RESTARTS: u32 = 3;
/// Without integers, the gap is looked at after this many operations, a third of a second, and then each time
/// that they have doubled. It closes slowly if this share of it is left at the next look.
const FIRST_LOOK: u64 = 250_000_000;
const SLOW: f64 = 0.4;
/// The trial is lost if its gap is this many times the dense search's. Its root has taken some of its work.
const LENIENCE: f64 = 1.2;
/// With fewer columns than this there is no trial: a sparse node would cost as much as ten dense ones.
const TRIAL_COLUMNS: usize = 40;

/// How far a problem without integers has come in its choice.
#[derive(Clone, Copy, Default)]
enum Trial {
    #[default]
    Before,
    /// The work and the gap at the last look.
    Watching(u64, f64),
    /// The work that the dense search has had, and the bound that the sparse one must reach with as much.
    Running(u64, f64),
    Won,
    Lost,
}

/// What the last visit to the root left.
#[derive(Default)]
pub struct Phase {
    /// The bound, the cutoff and the work so far.
    root: (f64, f64, u64),
    restarts: u32,
    asked: bool,
    /// Whether there is no memory for a relaxation.
    pub is_too_large: bool,
    trial: Trial,
    work: u64,
}

impl Strategy<'_> {
    /// Makes the relaxation for boxes within these slots, if there is memory for it.
    pub(super) fn choose_relaxation(&mut self, slots: &[Iv]) {
        let most = match (self.shape.has_integers, self.settings.restarts) {
            _ if matches!(self.phase.trial, Trial::Lost) => DENSE_COLUMNS,
            _ if self.phase.restarts > 0 || audit::wants_sparse() => 0,
            (false, _) => DENSE_COLUMNS,
            (true, true) => DENSE_COLUMNS_AT_FIRST,
            (true, false) => DENSE_COLUMNS_FOR_GOOD,
        };
        self.relaxation = Relaxation::dense(self.system, most).or_else(|| {
            self.phase.is_too_large = !self.settings.affords(footprint::of_relaxation(self.system));
            (!self.phase.is_too_large).then_some(())?;
            self.tree = Some(Box::new(Tree::new(self.system, self.incumbent)));
            Some(Relaxation::sparse(self.system, slots))
        });
    }

    /// Whether the relaxation is the sparse one.
    pub fn is_sparse(&self) -> bool {
        self.tree.is_some()
    }

    /// Notes the end of a box: the root's bound if it was the root, and the work so far.
    pub(super) fn review_phase(&mut self, root_bound: Option<f64>, work: u64) {
        let cutoff = self.incumbent.cutoff();
        self.phase.root = root_bound.map_or(self.phase.root, |bound| (bound, cutoff, work));
        self.phase.work = work;
        let (bound, first_cutoff, root_work) = self.phase.root;
        self.phase.asked = match self.tree {
            None => self.shape.has_integers && work > DENSE_WORK && !self.phase.is_too_large,
            Some(_) => {
                let better = cutoff - bound < MUCH_BETTER * (first_cutoff - bound);
                better && work < EARLY * root_work && self.phase.restarts < MOST_RESTARTS
            }
        };
    }

    /// Moves the trial on, and says whether the relaxation is to change. `bound` is the open boxes' least.
    fn review_trial(&mut self, bound: f64) -> bool {
        let (work, gap) = (self.phase.work, self.incumbent.cutoff() - bound);
        let is_eligible = || {
            let columns = self.relaxation.as_ref().map_or(0, |relaxation| relaxation.plan().columns.len());
            self.tree.is_none() && !self.shape.has_integers && columns >= TRIAL_COLUMNS && bound.is_finite()
        };
        let (next, changes) = match self.phase.trial {
            Trial::Before if work >= FIRST_LOOK && is_eligible() => (Trial::Watching(work, gap), false),
            Trial::Watching(then, _) | Trial::Running(then, _) if work < 2 * then => return false,
            Trial::Watching(_, before) if gap >= SLOW * before => (Trial::Running(work, bound), true),
            Trial::Watching(..) => (Trial::Watching(work, gap), false),
            Trial::Running(_, dense) if gap > LENIENCE * (self.incumbent.cutoff() - dense) => (Trial::Lost, true),
            Trial::Running(..) => (Trial::Won, false),
            _ => return false,
        };
        self.phase.trial = next;
        changes
    }

    /// Whether the search should start again from the root. If so, the strategy takes it that it does.
    /// `bound` is the open boxes' least.
    pub fn take_restart(&mut self, bound: f64) -> bool {
        let changes = self.review_trial(bound);
        let asked = std::mem::take(&mut self.phase.asked) || changes;
        if asked {
            self.phase.restarts += 1;
            match &mut self.tree {
                Some(tree) if !changes => tree.restart(),
                _ => {
                    self.work += self.relaxation.take().map_or(0, |old| old.work());
                    self.tree = None;
                }
            }
        }
        if changes {
            self.paces.fill_with(Pace::new);
        }
        asked
    }
}
