//! Looks for witnesses: chooses where and how often to run the local solver and the verifiers.

pub mod dive;
mod flips;
mod guided;
mod pinned;
mod precise;
mod pump;
mod random;

use crate::propose::limits::RoughLimits;
use crate::propose::local::LocalSolver;
use crate::propose::witness::Prover;
use crate::trusted::arith::Iv;
use crate::trusted::search::{Incumbent, Settings};
use crate::trusted::system::{Evaluator, Kernel, System};
use crate::trusted::unseeded::Unseeded;
use random::MIXER;
pub use random::Random;

/// The most steps of one local solve. One that needs more is usually lost, and a new start is cheaper.
const ITERATIONS: usize = 80;
/// The violation below which a point is worth a proof.
const NEARLY_FEASIBLE: f64 = 1e-6;
/// The violation below which a local solution is, since the verifiers polish it first.
const POLISHABLE: f64 = 100.0 * NEARLY_FEASIBLE;
/// The operations of a descent apart from the local solver's own, and of a try of the box methods.
const DESCENT_OVERHEAD: u64 = 500;
const BOX_OVERHEAD: u64 = 100;
/// The arena's margin, as shares of a range's width and of its size. Wider lets descents wander further.
const MARGIN_OF_WIDTH: f64 = 0.05;
const MARGIN_OF_SIZE: f64 = 1e-4;
/// A value counts as at least this large where a tolerance is relative to it.
const LEAST_SIZE: f64 = 1e-3;
/// The most promising points passed over after a failure. Longer wastes less, and finds a witness later.
const LONGEST_PAUSE: u32 = 64;
/// Once there is a witness, descents get this share of the work of bounding. It falls by `FADING` for
/// each that finds nothing, down to `LEAST_SHARE`: the price of missing no better witness for long.
const FIRST_SHARE: f64 = 0.4;
const FADING: f64 = 0.3;
const LEAST_SHARE: f64 = 0.05;
/// The operations that descents may take at once while there is no witness, which nothing closes without.
const ADVANCE: f64 = 1e5;
/// The box methods' share: without a local solver, once `FAILING` descents have found nothing, and otherwise.
const BOX_SHARE_ALONE: f64 = 4.0;
const BOX_SHARE_FAILING: f64 = 0.1;
const BOX_SHARE: f64 = 0.005;
const FAILING: u64 = 8;
/// Beside a local solver they wait for this many operations, which an easy problem never reaches.
const BOX_DELAY: f64 = 1e4;
/// How far from the origin the first descent starts, a box's own point lies, and random starts go at the most.
const FIRST_REACH: f64 = 2.0;
const BOX_REACH: f64 = 1e6;
const RANDOM_DECADES: f64 = 3.0;
/// A range up to this many times its distance from zero is used whole: its bounds look meant.
const MEANT: f64 = 200.0;
/// Starts reach less far below than above, so that the middle one is not zero, which is often singular.
const LOPSIDED: f64 = 0.7;
/// Local solutions whose values agree this closely are the same one.
const SAME_VALUE: f64 = 1e-9;
/// An unproven solution is tried this many times, and then once in this many; and this many are remembered.
const RETRIES: u32 = 8;
const REMEMBERED: usize = 32;
/// The most assignments of the integers that are remembered, a few megabytes.
const ASSIGNMENTS: usize = 100_000;

pub struct Primal<'a> {
    system: &'a System<'a>,
    settings: &'a Settings,
    incumbent: &'a Incumbent,
    local: LocalSolver<'a>,
    prover: Prover<'a>,
    evaluator: Evaluator<'a, f64>,
    /// Where the local solver may go: a little more than what propagation left of the bounds.
    arena: Vec<Iv>,
    region: Vec<Iv>,
    point: Vec<f64>,
    multipliers: Vec<f64>,
    /// The objective values of the local solutions whose proofs failed, and how often each did.
    unproven: Vec<(f64, u32)>,
    random: Random,
    /// The descents so far, and those since the last better witness.
    pub descents: u64,
    fruitless: u64,
    /// The promising points to pass over before the next is tried, and how many were last time.
    skip: (u32, u32),
    box_work: u64,
    probe_work: u64,
    /// For each assignment of the integers that has been completed, by its hash, how often.
    completed: Unseeded<u64, u32>,
    /// Whether the point is where a local solve ended, and has not been asked for since.
    fresh: bool,
    /// The operations spent on completing assignments.
    pub completion_work: u64,
    /// Those spent for dives, which have a share of their own.
    relaxed_work: u64,
    pinned: pinned::Pinned,
}

impl<'a> Primal<'a> {
    pub fn new(system: &'a System<'a>, settings: &'a Settings, incumbent: &'a Incumbent, seed: u64) -> Self {
        Primal {
            system,
            settings,
            incumbent,
            local: LocalSolver::new(system),
            prover: settings.published.into_iter().fold(Prover::new(system, &settings.verifiers), Prover::as_published),
            evaluator: Evaluator::new(system),
            arena: Vec::new(),
            region: Vec::new(),
            point: Vec::new(),
            multipliers: Vec::new(),
            unproven: Vec::new(),
            random: Random::new(seed),
            descents: 0,
            fruitless: 0,
            skip: (0, 0),
            box_work: 0,
            probe_work: 0,
            completed: Default::default(),
            fresh: false,
            completion_work: 0,
            relaxed_work: 0,
            pinned: Default::default(),
        }
    }

    /// Roughly the operations spent so far.
    pub fn work(&self) -> u64 {
        self.local.work() + self.prover.work() + self.probe_work + DESCENT_OVERHEAD * self.descents
    }

    /// Confines the local solver to about this box. The margin keeps bounds that propagation
    /// derived from being active beside the constraints that they came from.
    pub fn set_arena(&mut self, x: &[Iv]) {
        self.arena.clear();
        for (j, (range, bounds)) in x.iter().zip(&self.system.bounds).enumerate() {
            let margin = if self.system.is_integer(j) {
                0.0
            } else {
                MARGIN_OF_WIDTH * range.width().min(f64::MAX) + MARGIN_OF_SIZE * range.mig().max(LEAST_SIZE)
            };
            let (least, most) = bounds.inner();
            let inner = if least <= most && least < f64::INFINITY && most > f64::NEG_INFINITY {
                Iv::new(least, most)
            } else {
                Iv::point(range.mid())
            };
            self.arena.push((*range + Iv::new(-margin, margin)).meet(inner).unwrap_or(*range));
        }
    }

    /// Where the local solver may go.
    pub fn arena(&self) -> &[Iv] {
        &self.arena
    }

    /// Proves another method's local solution. If that fails, or there are constraints, it descends from there.
    pub fn take_up(&mut self, point: &[f64]) {
        point.clone_into(&mut self.point);
        if (!self.prove(false) || self.system.functions() > 1) && self.settings.local_solver {
            self.descend(None);
        }
    }

    /// The first descent, from the user's point or from a modest one.
    pub fn begin(&mut self) {
        self.point.clear();
        match &self.settings.start {
            Some(start) => {
                self.point.extend(start);
                self.prove(false);
            }
            None => self.point.extend(self.arena.iter().map(|&range| modest(range, 0.5, FIRST_REACH))),
        }
        if self.settings.local_solver {
            self.descend(None);
        }
    }

    /// Proves a point that was a witness elsewhere, with an objective of at most `claimed`. Without
    /// multipliers, a descent from the point supplies them.
    pub fn adopt(&mut self, point: &[f64], multipliers: &[f64], claimed: f64) {
        multipliers.clone_into(&mut self.multipliers);
        if multipliers.is_empty() && self.settings.local_solver {
            point.clone_into(&mut self.point);
            self.descend(None);
        }
        point.clone_into(&mut self.point);
        // A witness that was found before is not given up for a limit.
        self.prove_until(true, &|| false);
        self.adopt_precisely(point, claimed);
        if claimed < self.incumbent.cutoff() && self.settings.local_solver {
            self.descend(None);
        }
    }

    /// Looks in one box, from `hint` or its midpoint. `elsewhere` is the work that bounding has
    /// taken so far, a share of which is spent here.
    pub fn visit(&mut self, x: &[Iv], hint: Option<&[f64]>, elsewhere: u64) {
        if self.settings.published.is_some() {
            return self.insist(x);
        }
        self.load(x, hint);
        let unaided = self.incumbent.upper() == f64::INFINITY;
        if self.is_promising() {
            if self.skip.0 == 0 {
                let mut improved = self.settings.local_solver && self.descend(None);
                if !improved {
                    self.load(x, hint);
                    self.is_promising();
                    improved = self.prove(false);
                }
                let pause = if improved { 0 } else { (2 * self.skip.1 + 1).min(LONGEST_PAUSE) };
                self.skip = (pause, pause);
                return;
            }
            self.skip.0 -= 1;
        }
        let share = if unaided { 1.0 } else { (FIRST_SHARE / (1.0 + FADING * self.fruitless as f64)).max(LEAST_SHARE) };
        if self.settings.local_solver
            && ((self.work() - self.box_work - self.completion_work - self.relaxed_work) as f64)
                < share * elsewhere as f64 + f64::from(unaided) * ADVANCE
        {
            match self.descents % 4 {
                0 => {
                    let reach = 10.0_f64.powf(RANDOM_DECADES * self.random.uniform());
                    for j in 0..x.len() {
                        self.point[j] = modest(self.arena[j], self.random.uniform(), reach);
                    }
                    self.descend(None)
                }
                2 => self.descend(Some(x)),
                _ => self.descend(None),
            };
        }
        // The box methods find nothing that the local solver does not, unless that one is failing.
        let share = if !self.settings.local_solver {
            BOX_SHARE_ALONE
        } else if unaided && self.descents > FAILING {
            BOX_SHARE_FAILING
        } else {
            BOX_SHARE
        };
        if (self.box_work as f64) < share * elsewhere as f64 - if self.settings.local_solver { BOX_DELAY } else { 0.0 }
        {
            let before = self.prover.work();
            if let Some(proof) =
                self.prover.within_until(x, self.incumbent.upper(), &|| self.settings.interruption().is_some())
            {
                self.incumbent.offer(proof, &[]);
            }
            self.box_work += self.prover.work() - before + BOX_OVERHEAD;
        }
    }

    /// Looks for a witness with the integers of a relaxation's point, and says whether it found a
    /// better one. The same integers are tried again ever more rarely, unless the point is feasible.
    pub fn complete(&mut self, hint: &[f64]) -> bool {
        let (before, arena) = (self.work(), std::mem::take(&mut self.arena));
        self.load(&arena, Some(hint));
        self.arena = arena;
        let integers = (0..hint.len()).filter(|&j| self.system.is_integer(j));
        let key = integers
            .fold(0_u64, |hash, j| (hash.rotate_left(23) ^ (self.point[j] + 0.0).to_bits()).wrapping_mul(MIXER));
        if self.completed.len() > ASSIGNMENTS {
            self.completed.clear();
        }
        let tries = *self.completed.entry(key).and_modify(|tries| *tries = tries.saturating_add(1)).or_insert(1);
        let due = tries.is_power_of_two() && tries.trailing_zeros().is_multiple_of(2);
        let improved = (due && self.settings.local_solver && self.descend(None)) || {
            let solution = self.point.clone();
            let arena = std::mem::take(&mut self.arena);
            self.load(&arena, Some(hint));
            self.arena = arena;
            let proven = tries.is_power_of_two() && self.is_promising() && self.prove(false);
            self.point = solution;
            proven
        };
        self.fresh = due && self.settings.local_solver;
        self.completion_work += self.work() - before;
        improved
    }

    pub fn has_local_solver(&self) -> bool {
        self.settings.local_solver
    }

    /// A point like the first descent's start, but with a random real for each integer.
    pub fn relaxed_start(&mut self) -> Vec<f64> {
        let value = |(j, &range): (usize, &Iv)| {
            modest(range, if self.system.is_integer(j) { self.random.uniform() } else { 0.5 }, FIRST_REACH)
        };
        self.arena.iter().enumerate().map(value).collect()
    }

    /// Descends from a point with the integers taken as reals within their `slots`. If that ends nearly feasible,
    /// it moves the point there and says so.
    pub fn solve_relaxed(&mut self, point: &mut Vec<f64>, slots: &[Iv]) -> bool {
        let before = self.work();
        self.region.clone_from(&self.arena);
        (0..point.len()).filter(|&j| self.system.is_integer(j)).for_each(|j| self.region[j] = slots[j]);
        self.point.clone_from(point);
        let is_feasible = self.solve_locally().is_some();
        if is_feasible {
            point.clone_from(&self.point);
        }
        self.relaxed_work += self.work() - before;
        is_feasible
    }

    /// Where the last completion's local solve ended, once.
    pub fn take_solution(&mut self) -> Option<&[f64]> {
        (std::mem::take(&mut self.fresh) && self.point.iter().all(|value| value.is_finite())).then_some(&self.point)
    }

    /// The last look at a box that is too narrow to split.
    pub fn insist(&mut self, x: &[Iv]) {
        self.load(x, None);
        if (self.settings.published.is_some() || !self.prove(false))
            && let Some(proof) =
                self.prover.within_until(x, self.incumbent.upper(), &|| self.settings.interruption().is_some())
        {
            self.incumbent.offer(proof, &[]);
        }
    }

    fn load(&mut self, x: &[Iv], hint: Option<&[f64]>) {
        self.point.clear();
        for (j, &range) in x.iter().enumerate() {
            let value =
                hint.map_or_else(|| modest(range, 0.5, BOX_REACH), |hint| hint[j].clamp(range.lo(), range.hi()));
            self.point.push(if self.system.is_integer(j) { value.round() } else { value });
        }
    }

    /// Whether the point, with the epigraph variable at its best, is nearly feasible and beats the cutoff.
    fn is_promising(&mut self) -> bool {
        let system = self.system;
        self.probe_work += system.cost(Kernel::Values) / 2;
        if let Some(t) = system.tape.epigraph.map(|t| t as usize) {
            self.probe_work += system.cost(Kernel::Gradients) / 2;
            self.evaluator.eval_gradients(&self.point);
            let mut rise = self.arena[t].lo() - self.point[t];
            for (function, limits) in system.limits.iter().enumerate().skip(1) {
                if let Some((_, rate)) = self.evaluator.row(function).find(|entry| entry.0 == t) {
                    let RoughLimits { lower, upper } = limits.approximate();
                    rise =
                        rise.max((if rate > 0.0 { lower } else { upper } - self.evaluator.values()[function]) / rate);
                }
            }
            self.point[t] = (self.point[t] + if rise.is_finite() { rise } else { 0.0 }).min(self.arena[t].hi());
        }
        self.evaluator.eval_values(&self.point);
        let values = self.evaluator.values();
        values[0] < self.incumbent.cutoff()
            && values.iter().zip(&system.limits).all(|(&value, limits)| {
                let RoughLimits { lower, upper } = limits.approximate();
                (lower - value).max(value - upper) <= NEARLY_FEASIBLE * (1.0 + value.abs())
            })
    }

    /// Tries to prove the point, and says whether that gave a better witness.
    fn prove(&mut self, with_multipliers: bool) -> bool {
        let settings = self.settings;
        self.prove_until(with_multipliers, &|| settings.interruption().is_some())
    }

    fn prove_until(&mut self, with_multipliers: bool, stop: &dyn Fn() -> bool) -> bool {
        let Some(proof) = self.prover.near_until(&self.point, self.incumbent.upper(), stop) else { return false };
        let cutoff = self.incumbent.cutoff();
        let gained = proof.objective().hi() < cutoff;
        self.incumbent.offer(proof, if with_multipliers { &self.multipliers } else { &[] }) && gained
    }

    /// One run of the local solver from the point, which its result replaces. Returns the objective
    /// if the result is nearly feasible.
    fn solve_locally(&mut self) -> Option<f64> {
        let stop = || self.settings.interruption().is_some();
        let candidate = self.local.solve(&self.point, &self.region, ITERATIONS, &stop);
        self.point.clone_from(&candidate.x);
        self.multipliers.clone_from(&candidate.multipliers);
        (candidate.violation <= POLISHABLE).then_some(candidate.objective)
    }

    /// Descends from the point, first within a box if one is given, and proves what it reaches.
    fn descend(&mut self, within: Option<&[Iv]>) -> bool {
        self.descents += 1;
        self.fruitless += 1;
        let integers = || (0..self.system.variables()).filter(|&j| self.system.is_integer(j));
        let fractional = integers().any(|j| self.point[j].fract() != 0.0);
        if within.is_some() || fractional {
            within.unwrap_or(&self.arena).clone_into(&mut self.region);
            if self.solve_locally().is_none_or(|objective| objective >= self.incumbent.cutoff()) {
                return false;
            }
        }
        self.region.clone_from(&self.arena);
        for j in (0..self.point.len()).filter(|&j| self.system.is_integer(j) && self.point[j].is_finite()) {
            self.region[j] = Iv::point(
                self.point[j]
                    .round()
                    .clamp(self.arena[j].lo().ceil(), self.arena[j].hi().floor().max(self.arena[j].lo().ceil())),
            );
        }
        let Some(objective) = self.solve_locally().filter(|&objective| objective < self.incumbent.cutoff()) else {
            return false;
        };
        // A solution that failed before is tried again ever more rarely.
        let same = |&(value, _): &(f64, u32)| (value - objective).abs() <= SAME_VALUE * objective.abs().max(LEAST_SIZE);
        let known = self.unproven.iter().position(same);
        let tries = known.map_or(0, |index| self.unproven[index].1);
        let improved = (tries < RETRIES || tries % RETRIES == 0) && self.prove(true);
        match known {
            _ if improved => self.fruitless = 0,
            Some(index) => self.unproven[index].1 += 1,
            None if self.unproven.len() < REMEMBERED => self.unproven.push((objective, 1)),
            None => {}
        }
        improved
    }
}

/// A point at this share of the range; of a wide range, only the part within `reach` of its point
/// nearest zero counts.
fn modest(range: Iv, share: f64, reach: f64) -> f64 {
    let near = 0.0_f64.clamp(range.lo(), range.hi());
    let reach = if range.width() <= MEANT * near.abs().max(1.0) { f64::MAX } else { reach * near.abs().max(1.0) };
    let (lo, hi) = (range.lo().max(near - LOPSIDED * reach).max(f64::MIN), range.hi().min(near + reach).min(f64::MAX));
    lo * (1.0 - share) + hi * share
}
