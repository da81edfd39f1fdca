//! Looks for good values of the integers: fixes one after another, with propagation and the linear
//! relaxation between, and goes back a few times when that fails.
//!
//! A dive may first fix the integers on which the relaxation agrees with the best witness (Danna,
//! Rothberg and Le Pape, 2005) or is whole (Berthold, 2014), and is then a search of that neighbourhood.

use super::Primal;
use super::flips::Flips;
use crate::propose::relax::sparse::{Context, Effort, FRACTIONAL, Sparse};
use crate::propose::strategy::Reliability;
use crate::trusted::arith::Iv;
use crate::trusted::contract::propagate::Propagator;
use crate::trusted::search::Incumbent;
use crate::trusted::system::{Kernel, Sweep, System};
use verimin_lp::Ending;
use verimin_symbolic::order::Order;

/// The passes of propagation after each choice.
pub(super) const ROUNDS: usize = 3;
/// The failures that end a plain dive, and the search of a neighbourhood.
const BACKTRACKS: usize = 10;
const NEIGHBOURHOOD_BACKTRACKS: usize = 100;
/// The slots of the boxes that a dive remembers in all. Deeper choices cannot be taken back.
const REMEMBERED: usize = 1 << 20;
/// A dive fixes one more integer at a time for each of this many that are fractional, or it would never end.
const BATCH: usize = 100;

/// Past this many operations, fixing all the integers goes on without propagation.
const FIXING: u64 = 50_000_000;
/// Without real variables, one dive in this many gives way to a tabu search.
const FLIPS_EVERY: usize = 3;

/// Once each rule has failed to find a first witness, or dives have taken this many operations, those that the local
/// solver guides get this share of their work.
const LOST: u64 = 200_000_000;
const GUIDED_SHARE: f64 = 0.5;
/// A dive that the local solver guides may take this many budgets. It gives nothing unless it ends.
const GUIDED_BUDGETS: u64 = 20;

/// How the next integer and its direction are chosen.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Rule {
    /// The one nearest a whole number.
    Nearest,
    /// The one nearest its next value upward, which in most models decides the most.
    Upward,
    /// The one that earlier splits show to be much cheaper one way than the other.
    Cheapest,
    /// The one nearest its value in the best witness.
    Guided,
    /// `Upward`, among those that are fractional at the start.
    Rounding,
    /// `Cheapest`, among those that differ from the best witness.
    Improving,
    /// No dive, but the feasibility pump.
    Pump,
}

const WITHOUT_WITNESS: [Rule; 6] =
    [Rule::Upward, Rule::Pump, Rule::Nearest, Rule::Rounding, Rule::Pump, Rule::Cheapest];
const WITH_WITNESS: [Rule; 7] =
    [Rule::Improving, Rule::Cheapest, Rule::Guided, Rule::Upward, Rule::Improving, Rule::Rounding, Rule::Nearest];

pub struct Diver<'a> {
    system: &'a System<'a>,
    incumbent: &'a Incumbent,
    pub(super) sweep: Sweep,
    flips: Option<Flips<'a>>,
    pub(super) propagator: Propagator<'a>,
    /// The choices to go back to: a box, a variable, and the part of its range that is left to try.
    alternatives: Vec<(Vec<Iv>, usize, Iv)>,
    /// The dives so far, those since the last better witness, and their operations.
    pub dives: usize,
    pub fruitless: usize,
    pub work: u64,
    /// The operations of tabu searches from given points.
    pub polishing: u64,
    /// Those of dives that the local solver has guided.
    guided_work: u64,
}

/// What a dive works with.
pub struct Gear<'g, 'a> {
    pub sparse: &'g mut Sparse<'a>,
    pub primal: &'g mut Primal<'a>,
    pub history: &'g Reliability,
    pub context: Context<'g>,
}

impl<'a> Diver<'a> {
    pub fn new(system: &'a System<'a>, incumbent: &'a Incumbent) -> Self {
        let (sweep, propagator) = (Sweep::new(system), Propagator::new(system));
        Diver {
            system,
            incumbent,
            sweep,
            flips: Flips::new(system),
            propagator,
            alternatives: Vec::new(),
            dives: 0,
            fruitless: 0,
            work: 0,
            polishing: 0,
            guided_work: 0,
        }
    }

    pub(super) fn spent(&self, gear: &Gear) -> u64 {
        gear.sparse.work()
            + gear.primal.work()
            + self.propagator.work
            + self.flips.as_ref().map_or(0, |flips| flips.work)
    }

    /// One dive from the box that the relaxation has just solved, for about `budget` operations. The
    /// relaxation is left with its vertex and basis, but has to solve again before it can pivot from them.
    pub fn dive(&mut self, slots: &[Iv], gear: &mut Gear<'_, 'a>, budget: u64) {
        let (start, cutoff, mark) = (self.spent(gear), self.incumbent.cutoff(), gear.sparse.mark());
        let best = self.incumbent.best();
        let guide = best.as_ref().map_or(&[][..], |best| best.proof.point());
        let rules = if guide.is_empty() { &WITHOUT_WITNESS[..] } else { &WITH_WITNESS };
        let rule = rules[self.dives % rules.len()];
        self.dives += 1;
        self.sweep.restore(if rule == Rule::Improving { gear.context.root.slots() } else { slots });
        let is_lost = guide.is_empty()
            && (self.dives > WITHOUT_WITNESS.len() || self.work > LOST)
            && gear.primal.has_local_solver();
        if is_lost
            && gear.sparse.has_envelopes()
            && self.flips.is_none()
            && (self.guided_work as f64) < GUIDED_SHARE * self.work as f64
        {
            self.sweep.restore(gear.context.root.slots());
            self.follow_local_solver(gear, start.saturating_add(GUIDED_BUDGETS * budget));
            self.guided_work += self.spent(gear) - start;
        } else if self.flips.is_some() && self.dives % FLIPS_EVERY == 1 {
            self.flip(gear, budget);
        } else if rule == Rule::Pump {
            self.pump(slots, gear, start.saturating_add(budget));
        } else if self.confine(rule, gear.sparse, guide).is_some() {
            self.search(rule, guide, gear, start.saturating_add(budget));
        }
        gear.sparse.go_back(mark);
        self.fruitless = if self.incumbent.cutoff() < cutoff { 0 } else { self.fruitless + 1 };
        self.work += self.spent(gear) - start;
    }

    /// Narrows the sweep to a rule's neighbourhood.
    fn confine(&mut self, rule: Rule, sparse: &Sparse, guide: &[f64]) -> Option<()> {
        for &j in sparse.integers() {
            let value = sparse.vertex.point[j];
            match rule {
                Rule::Rounding => {
                    self.sweep.narrow(j, Iv::new((value + FRACTIONAL).floor(), (value - FRACTIONAL).ceil()))?
                }
                Rule::Improving if (value - guide[j]).abs() < FRACTIONAL => {
                    self.sweep.narrow(j, Iv::point(guide[j]))?
                }
                _ => {}
            }
        }
        Some(())
    }

    fn search(&mut self, rule: Rule, guide: &[f64], gear: &mut Gear<'_, 'a>, until: u64) {
        let is_wide = matches!(rule, Rule::Rounding | Rule::Improving);
        let mut backtracks = if is_wide || guide.is_empty() { NEIGHBOURHOOD_BACKTRACKS } else { BACKTRACKS };
        let hurry = self.spent(gear).midpoint(until);
        self.alternatives.clear();
        while self.spent(gear) < until && !(gear.context.stop)() {
            if self.relax(gear).is_some() {
                if self.descend(rule, guide, gear) {
                    if guide.is_empty() && self.spent(gear) > hurry && backtracks == NEIGHBOURHOOD_BACKTRACKS {
                        self.round_all(gear.sparse);
                    }
                    continue;
                }
                if self.finish(gear) && !is_wide {
                    return;
                }
                backtracks /= 2;
            }
            let Some((slots, variable, part)) = self.alternatives.pop().filter(|_| backtracks > 0) else { return };
            backtracks -= 1;
            self.sweep.restore(&slots);
            self.sweep.narrow(variable, part);
        }
    }

    /// Fixes the integers near the vertex by propagation alone, the largest first.
    fn round_all(&mut self, sparse: &Sparse) {
        let (point, mut order) = (&sparse.vertex.point, sparse.integers().to_vec());
        order.order_by(|&a, &b| point[b].total_cmp(&point[a]));
        self.fix_all(&order.into_iter().map(|j| (j, (point[j] - FRACTIONAL).ceil())).collect::<Vec<_>>());
    }

    /// Fixes each integer in turn at its value, or next to it if propagation rules that out, and says
    /// whether all are fixed. It stops at the first that can have neither.
    pub(super) fn fix_all(&mut self, values: &[(usize, f64)]) -> bool {
        let (mut before, until) = (Vec::new(), self.propagator.work + FIXING);
        for &(j, value) in values {
            let range = self.sweep.slots()[j];
            let value = value.clamp(range.lo(), range.hi());
            if range.is_point() || self.propagator.work > until {
                self.sweep.narrow(j, Iv::point(value));
                continue;
            }
            self.sweep.slots().clone_into(&mut before);
            let fits = |value: f64| {
                self.sweep.restore(&before);
                self.sweep
                    .narrow(j, Iv::point(value))
                    .and_then(|()| self.propagator.run(&mut self.sweep, ROUNDS))
                    .is_some()
            };
            if ![value, if value > range.lo() { value - 1.0 } else { value + 1.0 }].into_iter().any(fits) {
                self.sweep.restore(&before);
                return false;
            }
        }
        true
    }

    /// Completes the vertex, whose integers are whole, and says whether that gave a better witness.
    pub(super) fn finish(&mut self, gear: &mut Gear<'_, 'a>) -> bool {
        let improved = gear.primal.complete(&gear.sparse.vertex.point[..self.system.variables()]);
        if let Some(x) = gear.primal.take_solution() {
            gear.sparse.support(x, gear.context.root.slots());
        }
        improved
    }

    /// A tabu search from the rounded vertex.
    fn flip(&mut self, gear: &mut Gear<'_, 'a>, budget: u64) {
        let (n, Some(flips)) = (self.system.variables(), &mut self.flips) else { return };
        let (ranges, random) = (&gear.context.root.slots()[..n], &mut gear.primal.random);
        let rounded = gear.sparse.vertex.point.iter().zip(ranges);
        let start =
            rounded.map(|(value, range)| (value + random.uniform()).floor().clamp(range.lo(), range.hi())).collect();
        if let Some(point) = flips.search(start, ranges, self.incumbent.cutoff(), (budget, gear.context.stop), random) {
            gear.primal.complete(&point);
        }
    }

    /// Short tabu searches from the points that `start` gives, for about `budget` operations in all.
    pub fn polish(&mut self, mut start: impl FnMut() -> Option<Vec<f64>>, gear: &mut Gear<'_, 'a>, budget: u64) {
        let (n, until) = (self.system.variables(), self.polishing + budget);
        let (ranges, short) = (&gear.context.root.slots()[..n], n as u64 * self.system.cost(Kernel::Gradients));
        while self.polishing < until
            && !(gear.context.stop)()
            && let (Some(flips), Some(x)) = (&mut self.flips, start())
        {
            let (before, limits) = (flips.work, (short / 2, gear.context.stop));
            let found = flips.search(x, ranges, self.incumbent.cutoff(), limits, &mut gear.primal.random);
            self.polishing += flips.work - before;
            let improved = found.is_some_and(|point| gear.primal.complete(&point));
            self.fruitless = if improved { 0 } else { self.fruitless + 1 };
        }
    }

    /// Propagates and solves the relaxation. `None` if the box seems to hold nothing better.
    pub(super) fn relax(&mut self, gear: &mut Gear<'_, 'a>) -> Option<()> {
        let objective = self.system.objective();
        self.sweep.narrow(objective, Iv::new(f64::NEG_INFINITY, self.incumbent.cutoff()))?;
        self.propagator.run(&mut self.sweep, ROUNDS)?;
        let slots = self.sweep.slots();
        (gear.sparse.solve(slots, slots[objective].hi(), Effort::DIVE, gear.context) == Ending::Optimal).then_some(())
    }

    /// Rounds the best fractional integers one way, and says whether there were any.
    fn descend(&mut self, rule: Rule, guide: &[f64], gear: &Gear) -> bool {
        let rank = |(j, value): (usize, f64)| {
            let fraction = value - value.floor();
            let (up, cost) = match rule {
                Rule::Nearest | Rule::Pump => (fraction > 0.5, fraction.min(1.0 - fraction)),
                Rule::Upward | Rule::Rounding => (true, 1.0 - fraction),
                Rule::Guided => (guide[j] > value, (guide[j] - value).abs()),
                Rule::Cheapest | Rule::Improving => {
                    let [down, up] = gear.history.expected(j, value).map(|gain| gain + f64::MIN_POSITIVE);
                    if up <= down { (true, up / down) } else { (false, down / up) }
                }
            };
            (cost, j, value, up)
        };
        let mut ranked: Vec<_> = gear.sparse.fractional().map(rank).collect();
        ranked.order_by(|a, b| a.0.total_cmp(&b.0));
        for &(_, j, value, up) in ranked.iter().take(1 + ranked.len() / BATCH) {
            let parts = [Iv::new(f64::NEG_INFINITY, value.floor()), Iv::new(value.ceil(), f64::INFINITY)];
            if self.alternatives.len() * self.sweep.slots().len() < REMEMBERED {
                self.alternatives.push((self.sweep.slots().to_vec(), j, parts[usize::from(!up)]));
            }
            self.sweep.narrow(j, parts[usize::from(up)]);
        }
        !ranked.is_empty()
    }
}
