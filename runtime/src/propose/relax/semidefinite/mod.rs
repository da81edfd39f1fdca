//! The semidefinite relaxation of a quadratic problem in binaries.
//!
//! Where products are many, the linear relaxation is both weak and slow. This one also asks the matrix of
//! all products to be positive semidefinite. `rows` writes the program of a box, `lowrank` solves it roughly,
//! `separate` adds cuts, and `dual` turns the multipliers into a sum of squares for the bench to check.

mod dual;
mod face;
mod lowrank;
mod rows;
mod separate;

use crate::propose::primal::Random;
use crate::trusted::arith::Iv;
use crate::trusted::audit;
use crate::trusted::contract::squares::{Affine, Quadratics};
use crate::trusted::search::Workbench;
use crate::trusted::system::System;
use dual::Dual;
use face::Face;
use lowrank::{LowRank, RANK, Vector, dot};
use rows::{Fact, ONE, Program};
use separate::Gram;
use std::collections::VecDeque;
use std::sync::Arc;

/// The most variables. The search for triangles and the proof cost their cube, here about 20 ms each.
const MOST_VARIABLES: usize = 400;
/// The objective needs this many products for each variable. With fewer, cycles in the linear relaxation do better.
const DENSE: usize = 4;
/// A linear constraint is an equation if its range is this narrow, relative to its size.
const THIN: f64 = 1e-12;
/// The steps between two updates of the multipliers.
const STEPS: usize = 25;
/// The weight of a row's squared violation. More moves the multipliers faster, and makes the steps harder.
const PENALTY: f64 = 1.0;
/// The value is well past the target by this share of its recent gain. No cuts are then added for up to so many
/// rounds, each of which takes more steps and lowers the penalty by this factor.
const WELL_PAST: f64 = 0.5;
const SETTLING_ROUNDS: usize = 7;
const SOFTENING: f64 = 0.7;
/// The length of what is added to each vector of an earlier solution, so that its rank can grow again.
const NOISE: f64 = 0.03;
/// A box is split once the gain of the last `WINDOW` rounds would have to be repeated `PATIENCE` times to close it.
const WINDOW: usize = 4;
const PATIENCE: f64 = 4.0;
/// The most rounds for one box.
const ROUNDS: usize = 200;
/// The rows and places of all remembered solutions, some 20 MB.
const REMEMBERED: usize = 200_000;

/// Where the solver stood when it left a box, for the box's halves to start from.
struct Solution {
    ranges: Vec<Iv>,
    /// The vector and the diagonal's weight of 1, and then of each variable.
    places: Vec<(Vector, f64)>,
    /// The cuts with their weights, and the weights of the given rows by their facts.
    facts: Vec<(Arc<Fact>, f64)>,
}

#[derive(Clone)]
pub struct Semidefinite<'a> {
    system: &'a System<'a>,
    quadratics: Arc<Quadratics>,
    /// What the constraints give: rows, linear equations, and the slacks of linear inequalities.
    given: Vec<Arc<Fact>>,
    equations: Vec<Affine>,
    slacks: Vec<Affine>,
    solutions: VecDeque<Arc<Solution>>,
    random: Random,
    /// The variable to split in the last box, and its value there.
    pub choice: Option<(usize, f64)>,
    pub work: u64,
}

impl<'a> Semidefinite<'a> {
    /// For boxes within these slots. `None` unless all variables are binary, and the objective is quadratic with many products.
    /// Constraints that are not are left out.
    pub fn new(system: &'a System<'a>, slots: &[Iv]) -> Option<Self> {
        let is_binary = |j: usize| slots[j].is_point() || (system.is_integer(j) && slots[j].width() == 1.0);
        (system.variables() <= MOST_VARIABLES && (0..system.variables()).all(is_binary)).then_some(())?;
        let quadratics = Arc::new(Quadratics::new(system));
        let is_linear = |slot: usize| quadratics.get(slot).map(|terms| terms.iter().all(|term| term.0[1] == 0));
        let products = quadratics.get(system.objective())?.iter().filter(|term| term.0[1] > 0).count();
        (products > 0 && (products >= DENSE * system.variables() || audit::wants_sparse())).then_some(())?;
        let (mut given, mut equations, mut slacks) = (Vec::new(), Vec::new(), Vec::new());
        for (function, limits) in system.tape.functions.iter().zip(&system.limits).skip(1) {
            let (slot, range) = (function.slot as usize, slots[function.slot as usize]);
            let Some(linear) = is_linear(slot).filter(|_| range.is_bounded()) else { continue };
            let above = Affine { constant: -range.lo(), terms: vec![(slot, 1.0)] };
            let below = Affine { constant: range.hi(), terms: vec![(slot, -1.0)] };
            if range.width() <= THIN * range.mag().max(1.0) {
                match linear {
                    true => equations.push(above),
                    false => given.push(Fact { factors: [above, ONE], is_zero: true }),
                }
            } else if linear && quadratics.is_whole(slot) && range.width() == 1.0 {
                given.push(Fact::gap(above, true));
            } else {
                for (slack, _) in
                    [(above, limits.lower), (below, limits.upper)].into_iter().filter(|side| side.1.is_some())
                {
                    slacks.extend(linear.then(|| slack.clone()));
                    given.push(Fact { factors: [slack, ONE], is_zero: false });
                }
            }
        }
        let (given, (solutions, choice)) = (given.into_iter().map(Arc::new).collect(), Default::default());
        Some(Semidefinite {
            system,
            quadratics,
            given,
            equations,
            slacks,
            solutions,
            random: Random::new(1),
            choice,
            work: 0,
        })
    }

    /// A relaxation for another thread, which starts from this one's solutions.
    pub fn twin(&self) -> Self {
        Semidefinite { work: 0, ..self.clone() }
    }

    /// Raises the bench's bound, and chooses a variable to split. `None` if that closes the box.
    pub fn bound(&mut self, bench: &mut Workbench, stop: &dyn Fn() -> bool) -> Option<()> {
        let (ranges, objective) = (bench.variables().to_vec(), self.system.objective());
        self.choice = None;
        let (mut program, mut face) = (Program::new(&self.quadratics, &ranges, objective), Face::default());
        if program.open.is_empty() {
            return Some(());
        }
        self.equations.iter().for_each(|equation| face.add(&program, equation.clone()));
        self.given.iter().for_each(|fact| _ = program.add(Arc::clone(fact), 0.0, true));
        let holds =
            |solution: &&Arc<Solution>| ranges.iter().zip(&solution.ranges).all(|(own, wider)| own.subset(*wider));
        let mut solver =
            start(&mut program, self.solutions.iter().rev().find(holds).map(|kept| &**kept), &mut self.random);

        let ceiling = bench.slots()[objective].hi();
        let target = ceiling + f64::EPSILON.sqrt() * (ceiling.abs() + program.unit);
        let (mut dual, reached) = self.rounds(&mut program, &face, &mut solver, target, stop);
        let found = reached || dual.settle(0.1 * (target - dual.value).abs().min(program.unit));
        let parts = found.then(|| dual.decomposition(&program, &face));
        self.work += dual.work + solver.work + program.work;
        parts.map_or(Some(()), |parts| bench.sum_of_squares(&self.quadratics, &parts))?;

        let gram = Gram::new(&solver.vectors);
        self.choice = choose(&program, &gram);
        let mut places = vec![([0.0; RANK], 0.0); ranges.len() + 1];
        let indices = [0].into_iter().chain(program.open.iter().map(|open| open.0 + 1));
        for ((index, &vector), multiplier) in indices.zip(&solver.vectors).zip(&solver.diagonal) {
            places[index] = (vector, multiplier * program.unit);
        }
        let rows = program.rows.iter().filter(|row| row.multiplier != 0.0);
        let facts = rows.map(|row| (Arc::clone(&row.fact), program.weight(row))).collect();
        self.remember(Solution { ranges, places, facts });
        Some(())
    }

    /// Improves the solution and adds cuts in turn, and says whether the multipliers reach the target.
    fn rounds(
        &self,
        program: &mut Program,
        face: &Face,
        solver: &mut LowRank,
        target: f64,
        stop: &dyn Fn() -> bool,
    ) -> (Dual, bool) {
        let (mut values, mut settling) = (Vec::new(), 0);
        loop {
            solver.penalty = PENALTY * SOFTENING.powi(settling as i32);
            let value = solver.improve(program, face, STEPS * (1 + settling));
            let mut dual = Dual::new(program, face, solver);
            let reached = dual.reaches(target);
            let gain = values.len().checked_sub(WINDOW).map_or(f64::INFINITY, |earlier| value - values[earlier]);
            let left = (target - value).min(value.abs() + program.unit);
            values.push(value);
            let spent = values.len() >= ROUNDS || settling >= SETTLING_ROUNDS || !value.is_finite() || stop();
            if reached || PATIENCE * gain < left || spent {
                return (dual, reached);
            }
            program.work += dual.work;
            program.prune();
            // Once the value is well past the target, it only remains for the multipliers to settle.
            if -left > WELL_PAST * gain {
                settling += 1;
            } else {
                settling = 0;
                Gram::new(&solver.vectors).separate(program, &self.slacks, values.len());
            }
        }
    }

    fn remember(&mut self, solution: Solution) {
        if solution.places.iter().all(|place| place.1.is_finite()) {
            self.solutions.push_back(Arc::new(solution));
        }
        // The first is the root's, which every box can start from.
        while self.solutions.iter().skip(2).map(|kept| kept.facts.len() + kept.places.len()).sum::<usize>() > REMEMBERED
        {
            self.solutions.remove(1);
        }
    }

    /// Rounds the last solution by a random plane (Goemans and Williamson, 1995).
    pub fn round(&mut self) -> Option<Vec<f64>> {
        let Solution { ranges, places, .. } = &**self.solutions.back()?;
        let normal: Vector = std::array::from_fn(|_| (self.random.uniform() - self.random.uniform()) as f32);
        let side = |index: usize| dot(&places[index].0, &normal) > 0.0;
        Some(
            ranges
                .iter()
                .zip(1..)
                .map(|(range, index)| if side(index) == side(0) { range.hi() } else { range.lo() })
                .collect(),
        )
    }
}

/// A solver that starts from a wider box's solution, whose rows it adds, or else at random.
fn start(program: &mut Program, earlier: Option<&Solution>, random: &mut Random) -> LowRank {
    let indices = || [0].into_iter().chain(program.open.iter().map(|open| open.0 + 1));
    let mut noise = |size: f64| -> Vector {
        std::array::from_fn(|_| (size * (random.uniform() - 0.5) * (12.0 / RANK as f64).sqrt()) as f32)
    };
    let Some(Solution { places, facts, .. }) = earlier else {
        return LowRank::new(
            program,
            indices().map(|_| noise(1.0)).collect(),
            program.cost_lengths().iter().map(|length| -length).collect(),
        );
    };
    let mut shaken = |index: usize| {
        let noise = noise(NOISE);
        std::array::from_fn(|k| places[index].0[k] + noise[k])
    };
    let solver = LowRank::new(
        program,
        indices().map(&mut shaken).collect(),
        indices().map(|index| places[index].1 / program.unit).collect(),
    );
    facts.iter().for_each(|(fact, weight)| _ = program.add(Arc::clone(fact), *weight, false));
    solver
}

/// The variable that is least decided. Of those that are nearly equal in that, it is the one with the largest costs.
fn choose(program: &Program, gram: &Gram) -> Option<(usize, f64)> {
    let costs = program.cost_lengths();
    let score = |place: usize| (1.0 - f64::from(gram.line(0)[place]).powi(2)) * costs[place].sqrt();
    let place = (1..program.size()).max_by(|&a, &b| score(a).total_cmp(&score(b)))?;
    let (variable, middle) = program.open[place - 1];
    Some((variable, middle + if gram.line(0)[place] > 0.0 { 0.25 } else { -0.25 }))
}
