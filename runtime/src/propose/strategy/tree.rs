//! Branch and cut: what a box gets besides the common stages when its relaxation is sparse.

use super::PROPAGATION_ROUNDS;
use super::lineage::{Lineage, Origin};
use super::pace::Pace;
use super::reliability::{Choice, Reliability};
use super::spatial::Spatial;
use crate::propose::primal::Primal;
use crate::propose::primal::dive::{Diver, Gear};
use crate::propose::relax::semidefinite::Semidefinite;
use crate::propose::relax::sparse::{Context, Effort, Sparse};
use crate::trusted::arith::Iv;
use crate::trusted::search::{Incumbent, Position, Split, Workbench};
use crate::trusted::system::System;

/// The operations that the root may spend on probing, on rounds of cuts, and on each dive: from a
/// twentieth to a third of a second. What they gain there serves every later box.
const ROOT_PROBING: u64 = 200_000_000;
const ROOT_CUTTING: u64 = 400_000_000;
const ROOT_DIVING: u64 = 50_000_000;
const ROOT_CUT_ROUNDS: usize = 60;
/// The rounds of cuts at a later box, and the nodes that closing its whole gap by them is taken to save.
const NODE_CUT_ROUNDS: usize = 2;
const CUTTING_WORTH: f64 = 3.0;
/// The passes of propagation for each value in probing. Chains of implications are long.
const PROBING_ROUNDS: usize = 6;
/// The share of all work that tries of splits may take, and what they may take in advance.
const TRYING_SHARE: f64 = 0.3;
const TRYING_ADVANCE: u64 = 100_000_000;
/// While an integer is fractional, tries of spatial splits get this many times less, and such a split
/// must promise this many times the integer's gain: the integer will have to be split in any case.
const BESIDE_INTEGERS: u64 = 4;
const INTEGER_PREFERENCE: f64 = 3.0;
/// The share of all work that dives get: without a witness, and with one. The second falls by
/// `FADING` for each dive that finds nothing, down to the third.
const UNAIDED_SHARE: f64 = 0.4;
const DIVING_SHARE: f64 = 0.2;
const LEAST_DIVING_SHARE: f64 = 0.03;
const FADING: f64 = 0.1;
/// The first falls too, more slowly and less far: the search's own descents also end in witnesses.
const UNAIDED_FADING: f64 = 0.05;
const LEAST_UNAIDED_SHARE: f64 = 0.15;
/// The share of all work that local solves from whole vertices may take.
const COMPLETING_SHARE: f64 = 0.3;
/// The most times that a box is solved again because tries of splits have narrowed it.
const RESOLVES: usize = 10;
/// Where there is a semidefinite relaxation, the root's cuts get this many operations before it is tried.
/// It bounds all later boxes if it closes this share of the gap that they have left.
const TRIAL_CUTTING: u64 = 100_000_000;
const TAKEOVER: f64 = 0.3;

pub struct Tree<'a> {
    system: &'a System<'a>,
    incumbent: &'a Incumbent,
    lineage: Lineage,
    reliability: Reliability,
    spatial: Spatial<'a>,
    /// The operations that tries of splits may have taken by now.
    allowance: u64,
    diver: Diver<'a>,
    /// Of rounds of cuts past the root.
    cutting: Pace,
    /// How the present box came about, until its first bound has been learnt from.
    origin: Option<Origin>,
    /// The integer to split in the present box, and its value.
    choice: Option<(usize, f64)>,
    /// The upper bound of the last witness that was given tangents.
    supported: f64,
    /// Whether the root has been probed since the last start.
    probed: bool,
    /// Whether the semidefinite relaxation has been tried, and that relaxation if it has taken over.
    tried: bool,
    semidefinite: Option<Box<Semidefinite<'a>>>,
}

fn fixed(integers: &[usize], slots: &[Iv]) -> usize {
    integers.iter().filter(|&&j| slots[j].is_point()).count()
}

impl<'a> Tree<'a> {
    pub fn new(system: &'a System<'a>, incumbent: &'a Incumbent) -> Self {
        let (lineage, reliability) = Default::default();
        let diver = Diver::new(system, incumbent);
        Tree {
            system,
            incumbent,
            lineage,
            reliability,
            spatial: Spatial::new(system),
            allowance: 0,
            diver,
            cutting: Pace::new(),
            origin: None,
            choice: None,
            supported: f64::INFINITY,
            probed: false,
            tried: false,
            semidefinite: None,
        }
    }

    /// Prepares for another visit to the root.
    pub fn restart(&mut self) {
        (self.lineage, self.probed) = Default::default();
    }

    /// A tree for another thread, which starts from what this one has learnt.
    pub fn twin(&self) -> Self {
        let mut twin = Tree::new(self.system, self.incumbent);
        twin.reliability = self.reliability.clone();
        twin.reliability.work = 0;
        twin.semidefinite = self.semidefinite.as_ref().map(|own| Box::new(own.twin()));
        twin
    }

    /// Takes up a box that has just been loaded, and propagates. `None` if that closes it.
    pub fn enter(&mut self, sparse: &mut Sparse<'a>, bench: &mut Workbench, context: Context) -> Option<()> {
        let (origin, basis) = self.lineage.take(context.root, bench.slots()).unzip();
        (self.origin, self.choice) = (origin.filter(|origin| origin.spatial || self.is_integer(origin.slot)), None);
        let before = fixed(sparse.integers(), bench.slots());
        let outcome = bench.cut(PROPAGATION_ROUNDS).and_then(|()| match sparse.apply_conflicts(bench)? {
            true => bench.cut(PROPAGATION_ROUNDS),
            false => Some(()),
        });
        if let Some(origin) = self.origin.filter(|origin| !origin.spatial) {
            let after = outcome.map_or(sparse.integers().len(), |()| fixed(sparse.integers(), bench.slots()));
            self.reliability.observe_inferences(origin.slot, origin.up, after - before);
        }
        if outcome.is_none() && self.origin.is_some_and(|origin| origin.spatial) {
            self.learn(self.incumbent.cutoff());
        }
        outcome?;
        sparse.begin(basis.flatten().as_deref());
        if bench.is_whole() && !std::mem::replace(&mut self.probed, true) {
            self.probe(sparse, bench, context)?;
        }
        Some(())
    }

    /// Learns from the first bound of the present box.
    fn learn(&mut self, value: f64) {
        match self.origin.take() {
            Some(origin) if origin.spatial => {
                self.spatial.observe(origin, value.min(origin.value + 1.0 + origin.value.abs()))
            }
            Some(origin) => self.reliability.observe(origin, value),
            None => {}
        }
    }

    fn is_integer(&self, slot: usize) -> bool {
        slot < self.system.variables() && self.system.is_integer(slot)
    }

    fn probe(&mut self, sparse: &mut Sparse<'a>, bench: &mut Workbench, context: Context) -> Option<()> {
        let until = bench.work() + ROOT_PROBING;
        for variable in sparse.integers().to_vec() {
            if bench.work() > until || (context.stop)() {
                break;
            }
            bench.probe(variable, PROBING_ROUNDS, &mut sparse.implications)?;
            bench.cut(1)?;
        }
        sparse.review_implications();
        Some(())
    }

    /// Bounds the box by the relaxation; at the root, with dives and rounds of cuts. `None` if that closes it.
    pub fn bound(
        &mut self,
        (sparse, primal): (&mut Sparse<'a>, &mut Primal<'a>),
        bench: &mut Workbench,
        node_work: f64,
        context: Context,
    ) -> Option<()> {
        if self.semidefinite.is_some() {
            return self.bound_semidefinite((sparse, primal), bench, context);
        }
        if let Some(best) = bench.best().filter(|best| best.proof.objective().hi() < self.supported) {
            self.supported = best.proof.objective().hi();
            sparse.support(best.proof.point(), context.root.slots());
        }
        let cutoff = sparse.cutoff(bench);
        let outcome = sparse.bound(bench, if bench.is_whole() { Effort::ROOT } else { Effort::NODE }, context);
        if outcome.is_none() || sparse.vertex.solved {
            self.learn(outcome.map_or(cutoff, |()| sparse.value()));
        }
        outcome?;
        if bench.is_whole() {
            bench.cut(PROPAGATION_ROUNDS)?;
            self.root_dive(0, sparse, primal, bench, context)?;
            self.try_semidefinite((sparse, primal), bench, context)?;
            if self.semidefinite.is_some() {
                return Some(());
            }
            sparse.cut_rounds(bench, ROOT_CUT_ROUNDS, ROOT_CUTTING, context)?;
            self.root_dive(1, sparse, primal, bench, context)?;
        } else if self.cutting.is_due() {
            let (value, work, gap) =
                (sparse.value(), sparse.work(), (cutoff - sparse.value()).min(1.0 + sparse.value().abs()));
            let outcome = sparse.cut_rounds(bench, NODE_CUT_ROUNDS, u64::MAX, context);
            let closed = outcome.map_or(1.0, |()| (sparse.value() - value) / gap);
            self.cutting.record(CUTTING_WORTH * closed * node_work, (sparse.work() - work) as f64);
            self.cutting.stretch((sparse.work() - work) as f64 / node_work);
            outcome?;
        }
        Some(())
    }

    /// Lets the semidefinite relaxation take over at the root, if there is one and it does much better than the cuts.
    fn try_semidefinite(
        &mut self,
        (sparse, primal): (&mut Sparse<'a>, &mut Primal<'a>),
        bench: &mut Workbench,
        context: Context,
    ) -> Option<()> {
        let first = !std::mem::replace(&mut self.tried, true);
        let Some(rival) = first.then(|| Semidefinite::new(self.system, bench.slots())).flatten() else {
            return Some(());
        };
        let until = sparse.work() + TRIAL_CUTTING;
        sparse.cut_rounds_until(bench, ROOT_CUT_ROUNDS, (until, until), context)?;
        let (linear, mark) = (bench.bound(), sparse.mark());
        self.semidefinite = Some(Box::new(rival));
        self.bound_semidefinite((sparse, primal), bench, context)?;
        if bench.bound() - linear <= TAKEOVER * (sparse.cutoff(bench) - linear) {
            (self.semidefinite, self.choice) = (None, None);
            sparse.go_back(mark);
            sparse.bound(bench, Effort::NODE, context)?;
        }
        Some(())
    }

    /// Bounds the box by the semidefinite relaxation, and rounds its solution if that is due.
    fn bound_semidefinite(
        &mut self,
        (sparse, primal): (&mut Sparse<'a>, &mut Primal<'a>),
        bench: &mut Workbench,
        context: Context,
    ) -> Option<()> {
        let share = self.diving_share();
        let Some(semidefinite) = &mut self.semidefinite else { return Some(()) };
        let before = semidefinite.work;
        let outcome = semidefinite.bound(bench, context.stop);
        sparse.vertex.solved = false;
        sparse.charge(semidefinite.work - before);
        outcome?;
        self.choice = semidefinite.choice;
        let gear = &mut Gear { sparse, primal, history: &self.reliability, context };
        let due = (share * semidefinite.work as f64) as u64;
        self.diver.polish(|| semidefinite.round(), gear, due.saturating_sub(self.diver.polishing));
        Some(())
    }

    /// The root's dive with this number, unless it has been made. `None` if its witness closes the box.
    fn root_dive(
        &mut self,
        number: usize,
        sparse: &mut Sparse<'a>,
        primal: &mut Primal<'a>,
        bench: &mut Workbench,
        context: Context,
    ) -> Option<()> {
        if self.diver.dives == number && sparse.vertex.solved && sparse.fractional().next().is_some() {
            self.diver.dive(
                bench.slots(),
                &mut Gear { sparse, primal, history: &self.reliability, context },
                ROOT_DIVING,
            );
            bench.cut(PROPAGATION_ROUNDS)?;
            sparse.bound(bench, Effort::NODE, context)?;
        }
        Some(())
    }

    /// Ends the work on a box: completes a whole vertex or chooses an integer, and dives if that is due.
    /// `work` is all that bounding has taken so far. `None` if the box is closed.
    pub fn leave(
        &mut self,
        (sparse, primal): (&mut Sparse<'a>, &mut Primal<'a>),
        bench: &mut Workbench,
        work: u64,
        context: Context,
    ) -> Option<()> {
        self.allowance = (TRYING_SHARE * work as f64) as u64 + TRYING_ADVANCE;
        if sparse.integers().is_empty() || self.semidefinite.is_some() {
            return Some(());
        }
        let allowance = self.allowance;
        let mut outdated = sparse.is_outdated(bench.slots()) || sparse.has_moved();
        for turn in 0..=RESOLVES {
            if outdated {
                bench.cut(PROPAGATION_ROUNDS)?;
                sparse.bound(bench, Effort::NODE, context)?;
            }
            if !sparse.vertex.solved || (context.stop)() {
                return Some(());
            }
            match self.reliability.choose(sparse, bench, if turn < RESOLVES { allowance } else { 0 })? {
                Choice::Split(variable, value) => self.choice = Some((variable, value)),
                Choice::Narrowed => {
                    outdated = true;
                    continue;
                }
                Choice::None
                    if (primal.completion_work as f64) < COMPLETING_SHARE * work as f64 + ROOT_DIVING as f64 =>
                {
                    let improved = primal.complete(&sparse.vertex.point[..self.system.variables()]);
                    let solution = primal.take_solution().filter(|_| sparse.has_tangents());
                    outdated = improved || solution.is_some();
                    solution.into_iter().for_each(|x| sparse.support(x, context.root.slots()));
                    if outdated {
                        continue;
                    }
                }
                Choice::None => {}
            }
            break;
        }
        bench.cut(1)?;
        self.dive_if_due(sparse, primal, bench, work, context);
        Some(())
    }

    fn diving_share(&self) -> f64 {
        match self.incumbent.upper() {
            f64::INFINITY => {
                (UNAIDED_SHARE / (1.0 + UNAIDED_FADING * self.diver.fruitless as f64)).max(LEAST_UNAIDED_SHARE)
            }
            _ => (DIVING_SHARE / (1.0 + FADING * self.diver.fruitless as f64)).max(LEAST_DIVING_SHARE),
        }
    }

    fn dive_if_due(
        &mut self,
        sparse: &mut Sparse<'a>,
        primal: &mut Primal<'a>,
        bench: &Workbench,
        work: u64,
        context: Context,
    ) {
        let share = self.diving_share();
        if self.choice.is_some() && (self.diver.work as f64) < share * work as f64 {
            let gear = &mut Gear { sparse, primal, history: &self.reliability, context };
            self.diver.dive(bench.slots(), gear, ROOT_DIVING.max((share * work as f64) as u64 / 2));
        }
    }

    /// The split of the integer that was chosen, if it is still open.
    pub fn split(&self, slots: &[Iv]) -> Option<Split> {
        let (variable, at) = self.choice.filter(|&(variable, _)| !slots[variable].is_point())?;
        let [down, up] = self.reliability.expected(variable, at);
        let left_first = match self.incumbent.upper() {
            f64::INFINITY => false,
            _ => down < up,
        };
        Some(Split { position: Position::of_variable(variable), at, left_first })
    }

    /// Chooses between the split that would be made and the scored spatial ones, and leaves the basis to the halves.
    pub fn decide(
        &mut self,
        sparse: &mut Sparse<'a>,
        slots: &[Iv],
        usual: Split,
        candidates: &[(f64, Split)],
        context: Context,
    ) -> Split {
        let root = context.root;
        let allowance = self.allowance.saturating_sub(self.reliability.work / 2)
            / if self.choice.is_some() { BESIDE_INTEGERS } else { 1 };
        let whole = self.choice.map(|(variable, at)| self.reliability.expected(variable, at).map(f64::sqrt));
        let to_beat = whole.map_or(f64::NEG_INFINITY, |[down, up]| {
            INTEGER_PREFERENCE * down.midpoint(up).powi(2) + f64::EPSILON.sqrt() * sparse.value().abs()
        });
        let spatial =
            self.spatial.choose(sparse, slots, candidates, allowance, context).filter(|best| best.0 > to_beat);
        let split = spatial.map_or(usual, |best| best.2);
        let (slot, value) = (root.slot(split.position), sparse.value());
        let at = if sparse.vertex.solved && self.choice.is_some() { sparse.vertex.point[slot] } else { f64::NAN };
        let origin = |half: Iv, up: bool| {
            let distance = spatial.map_or((at - at.max(half.lo()).min(half.hi())).abs(), |best| best.1);
            Origin { slot, up, distance, value, spatial: spatial.is_some() }
        };
        self.lineage.record(root, slots, (split, self.system.is_whole(slot)), sparse.basis(), origin);
        split
    }
}
