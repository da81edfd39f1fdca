//! When Taylor models are made, about which point, to what order, and with how many digits.
//!
//! A model costs as much as tens or thousands of nodes, so it draws on an account. A problem whose terms cancel gets
//! an advance, any long search pays in a share of its work, and each box that a model closes pays in too.

use super::{PROPAGATION_ROUNDS, Strategy};
use crate::trusted::arith::{Iv, Regularity};
use crate::trusted::search::{Root, Workbench};
use crate::trusted::system::{Evaluator, Kernel};
use crate::trusted::taylor::{About, Expander, Lowest, MOST_VARIABLES, Plan, Precision};
use verimin_symbolic::function::Domain;
use verimin_symbolic::presolve::Curvature;
use verimin_symbolic::rational::{Rational, enclose, from_f64};
use verimin_symbolic::tape::{Step, Unary};

/// A search that closes within this many nodes is not even looked at.
const FIRST_NODE: u64 = 4;
/// A larger problem gets no models.
pub const MOST_SLOTS: usize = 5000;
/// A function cancels if its terms are this many times larger than its variation, at this many points. With more
/// variables a model is far dearer, and mild cancellation is left to the plain search.
const CANCELLATION: [f64; MOST_VARIABLES + 1] = [4e3, 4e3, 1e6, 1e8, 1e8];
const SAMPLES: usize = 5;
/// Any function varies little on a small box, so only one with this share of the whole problem's widths is tested.
const WIDE: f64 = 0.1;
/// A box is judged by its point at this share of each range, since the middle is often special.
const TYPICAL: f64 = 0.53;
/// The operations that a problem that cancels may spend before any model has closed a box.
const ADVANCE: f64 = 2e9;
/// The same for boxes too narrow to split, which nothing else can close.
const STUCK_ADVANCE: f64 = 2e7;
/// A search pays in this share of its other work, beyond so many operations.
const SHARE: f64 = 0.05;
const DELAY: f64 = 2e7;
/// Roughly the operations of a model for each slot, by the number of variables.
const SLOT_WORK: [f64; MOST_VARIABLES + 1] = [1e3, 1e4, 1e5, 3e5, 3e5];
/// Closing a box pays in at most this many times what its model cost.
const REWARD: f64 = 4.0;
/// The share of the gap to which polynomials are minimised, and the share that rounding may take.
const ACCURACY: f64 = 0.25;
const ROUNDING: f64 = 1.0 / 64.0;
/// Doubles are what limits a model if it is less than this many times as uncertain as a value at a point.
const ROUNDING_LIMITED: f64 = 4096.0;
/// The precisions beyond doubles, in the order in which they are tried.
const LADDER: [u32; 4] = [120, 250, 500, 760];
/// For each number of variables, the bits of accuracy that one more order should give. With fewer, models are
/// dearer and serve wider boxes.
const BITS_PER_ORDER: [f64; MOST_VARIABLES + 1] = [1.0, 2.0, 3.0, 4.0, 6.0];
const LEAST_ORDER: f64 = 6.0;
/// About a point where a function is 0/0, the coefficients of this many degrees stay exact, so that they can cancel.
const EXACT_DEGREES: usize = 8;
/// A variable this narrow for its size is left as a constant if there are too many.
const NARROW: f64 = 1e-13;

/// What one thread knows about the use of models.
#[derive(Default)]
pub struct Models<'a> {
    evaluator: Option<Evaluator<'a, Iv>>,
    /// For evaluating at points.
    expander: Option<Expander<'a>>,
    /// Whether the problem cancels, and the nodes when that was last looked at.
    cancels: bool,
    looked: u64,
    /// The operations spent, those paid in for closed boxes, and those of the last box.
    spent: f64,
    earned: f64,
    last: f64,
}

/// The variables to expand a box in, if it has few enough.
fn free_variables(x: &[Iv]) -> Option<Vec<usize>> {
    [0.0, NARROW].into_iter().find_map(|narrow| {
        let free = (0..x.len()).filter(|&j| !x[j].is_bounded() || x[j].width() > narrow * x[j].mag());
        let suits = free.clone().nth(MOST_VARIABLES).is_none() && free.clone().all(|j| x[j].is_bounded());
        suits.then(|| free.collect())
    })
}

/// The point at this share of a bounded range.
fn at_share(range: Iv, share: f64) -> f64 {
    (range.lo() * (1.0 - share) + range.hi() * share).clamp(range.lo(), range.hi())
}

impl<'a> Strategy<'a> {
    /// Bounds the box by Taylor models, if they are due.
    pub(super) fn try_models(&mut self, bench: &mut Workbench, root: &Root) -> Option<()> {
        if self.system.tape.slots() > MOST_SLOTS || self.shape.dimension() == 0 {
            return Some(());
        }
        if !self.models.cancels && self.nodes >= FIRST_NODE.max(2 * self.models.looked) {
            self.look_for_cancellation(bench.variables(), &root.slots()[..self.system.variables()]);
        }
        let stuck = !self.brancher.can_split(bench.variables());
        let (start, Models { cancels, spent, earned, .. }) = (self.work(bench), &self.models);
        let advance = if *cancels {
            ADVANCE
        } else if stuck {
            STUCK_ADVANCE
        } else {
            0.0
        };
        let balance = advance + earned + SHARE * (start as f64 - spent - DELAY).max(0.0) - spent;
        let Some(free) = (balance > 0.0).then(|| free_variables(bench.variables())).flatten() else { return Some(()) };
        let price = SLOT_WORK[free.len()] * self.system.tape.slots() as f64;
        if advance == 0.0 && balance < price {
            return Some(());
        }
        let typical: Vec<Iv> = bench.variables().iter().map(|&range| Iv::point(at_share(range, TYPICAL))).collect();
        let value = self.values(&typical).0[0];
        let saving = self.saving(bench.bound(), value, free.len());
        let is_due = saving >= self.models.last.max(price) || (self.models.cancels && !stuck);
        let outcome = if is_due { self.bound_by_models(bench, &free, &typical, value) } else { Some(()) };
        let cost = (self.work(bench) - start) as f64;
        self.models.spent += cost;
        if is_due {
            self.models.last = cost;
            let saving = if self.models.cancels { f64::INFINITY } else { saving };
            self.models.earned += if outcome.is_none() { saving.min(REWARD * cost) } else { 0.0 };
        }
        outcome
    }

    /// Tests the whole problem's box once, and then ever more rarely a wide box whose integers have chosen a case.
    fn look_for_cancellation(&mut self, x: &[Iv], whole: &[Iv]) {
        let targets = &self.shape.targets;
        let is_telling = |&j: &usize| match self.system.is_integer(j) {
            true => x[j].is_point(),
            false => x[j].is_bounded() && (x[j].width() >= WIDE * whole[j].width() || !whole[j].is_bounded()),
        };
        let is_first = self.models.looked == 0 && targets.iter().all(|&j| whole[j].is_bounded());
        if targets.iter().filter(|&&j| !self.system.is_integer(j)).nth(MOST_VARIABLES).is_some() {
            self.models.looked = self.nodes;
        } else if is_first || targets.iter().all(is_telling) {
            (self.models.looked, self.models.cancels) = (self.nodes, self.cancels(if is_first { whole } else { x }));
        }
    }

    /// The functions on a box, in intervals of doubles.
    fn values(&mut self, x: &[Iv]) -> (&[Iv], Regularity) {
        self.work += self.system.cost(Kernel::Values);
        let evaluator = self.models.evaluator.get_or_insert_with(|| Evaluator::new(self.system));
        let regularity = evaluator.eval_values(x);
        (evaluator.values(), regularity)
    }

    /// The gap that is asked for, if the objective takes this value in the box.
    fn gap(&self, value: Iv) -> f64 {
        let upper = Some(self.incumbent.upper()).filter(|upper| upper.is_finite());
        let size = upper.map_or(value.mig(), |upper| upper.min(value.hi()).abs());
        let asked = self.settings.abs_gap.max(self.settings.rel_gap * size).min(self.settings.widest_gap);
        asked.max(f64::EPSILON * size)
    }

    /// Whether some function varies far less over a box than its terms, whose size its rounding errors show.
    fn cancels(&mut self, x: &[Iv]) -> bool {
        const SPACING: [f64; 4] = [0.618_034, 0.414_214, 0.732_051, 0.236_068];
        let mut found: Vec<Option<(Iv, f64)>> = vec![None; self.system.functions()];
        for sample in 1..=SAMPLES {
            let place = |(j, &range): (usize, &Iv)| match self.shape.nonlinear[j] {
                true => at_share(range, (sample as f64 * SPACING[j % SPACING.len()]).fract()),
                false => 0.0_f64.clamp(range.lo(), range.hi()),
            };
            let point: Vec<Iv> = x.iter().enumerate().map(place).map(Iv::point).collect();
            for (found, value) in found.iter_mut().zip(self.values(&point).0).filter(|pair| pair.1.is_bounded()) {
                let (values, noise) = found.unwrap_or((Iv::point(value.mid()), 0.0));
                *found = Some((values.hull(Iv::point(value.mid())), noise.max(value.width())));
            }
        }
        let count = self.shape.targets.iter().filter(|&&j| !self.system.is_integer(j)).count();
        let functions = found.iter().zip(&self.system.tape.functions).enumerate();
        functions.filter(|(_, (_, function))| function.curvature != Curvature::Affine).any(|(index, (found, _))| {
            found.is_some_and(|(values, noise)| {
                let variation = values.width().max(if index == 0 { self.gap(values) } else { 0.0 });
                !values.is_point() && noise > CANCELLATION[count.min(MOST_VARIABLES)] * f64::EPSILON * variation
            })
        })
    }

    /// Roughly the operations that a search without models would spend on a box, given the objective at one point.
    /// What its bounds miss shrinks with the square of a box's width, until rounding is all that is left.
    fn saving(&self, bound: f64, value: Iv, variables: usize) -> f64 {
        let (cutoff, gap) = (self.incumbent.cutoff(), self.gap(value));
        if value.is_bounded() && value.width() > gap && value.lo() < cutoff {
            return f64::INFINITY;
        }
        let excess = (cutoff - bound) / ((value.mid() - cutoff).abs() + gap);
        if excess.is_finite() { excess.powf(variables as f64 / 2.0) * self.node_work } else { 0.0 }
    }

    /// The objective at a point, with this many bits, unless it may be undefined there.
    fn precise_value(&mut self, point: &[Iv], bits: u32) -> Option<Iv> {
        let system = self.system;
        let expander =
            self.models.expander.get_or_insert_with(|| Expander::new(system.exact.formulation(), system.parameters));
        let plan = Plan { about: Vec::new(), order: 0, precision: Precision::Long { bits, exact: 0 } };
        let value =
            expander.expand(point, &plan, &|| false).filter(|found| found.defined).map(|found| found.objective());
        self.work += std::mem::take(&mut expander.work);
        value
    }

    /// Models in doubles, and then with more digits if rounding is what kept those from closing the box.
    fn bound_by_models(&mut self, bench: &mut Workbench, free: &[usize], typical: &[Iv], value: Iv) -> Option<()> {
        let noise = self
            .values(typical)
            .0
            .iter()
            .map(|value| value.width())
            .filter(|width| width.is_finite())
            .fold(0.0, f64::max);
        let order = |accuracy: f64| {
            let bits = (noise / f64::EPSILON / accuracy).log2().clamp(0.0, f64::from(LADDER[LADDER.len() - 1]));
            // Even orders only, so that few tables are made.
            2 * ((bits / BITS_PER_ORDER[free.len()]).max(LEAST_ORDER) / 2.0).ceil() as usize
        };
        let singular = self.singular_centre(bench.slots(), free);
        let middle = |bench: &Workbench| free.iter().map(|&j| About::middle(j, bench.variables()[j])).collect();
        let mut gap = self.gap(value);
        if singular.is_none() {
            let plan = Plan { about: middle(bench), order: order(gap.max(noise)), precision: Precision::Double };
            let lowest = self.run_models(bench, &plan, gap, (noise > ROUNDING * gap).then_some(LADDER[0]))?;
            if noise <= ROUNDING * gap || lowest.is_none_or(|lowest| lowest.slack > ROUNDING_LIMITED * noise) {
                return Some(());
            }
        }
        let mut bits = LADDER[0];
        for rung in LADDER {
            bits = rung;
            gap = self.precise_value(typical, bits).map_or(gap, |value| self.gap(value));
            if noise * 2.0_f64.powi(53 - bits as i32) * ROUNDING_LIMITED <= gap {
                break;
            }
        }
        let exact = if singular.is_some() { EXACT_DEGREES } else { 0 };
        let (about, precision) = (singular.unwrap_or_else(|| middle(bench)), Precision::Long { bits, exact });
        self.run_models(
            bench,
            &Plan {
                order: order(gap) * (1 + usize::from(about.iter().any(|about| about.by_root))) + exact / 2,
                about,
                precision,
            },
            gap,
            Some(bits),
        )
        .map(drop)
    }

    /// Has the bench narrow the box by one plan, and tries the point where its models are least as a witness.
    fn run_models(
        &mut self,
        bench: &mut Workbench,
        plan: &Plan,
        gap: f64,
        bits: Option<u32>,
    ) -> Option<Option<Lowest>> {
        let settings = self.settings;
        let lowest = bench.taylor_models(plan, ACCURACY * gap, &|| settings.interruption().is_some())?;
        // A point is worth a proof if the models know its value better than they know it to beat the witness.
        let promising = |lowest: &&Lowest| lowest.slack < self.incumbent.upper() - lowest.bound;
        if let Some(lowest) = lowest.as_ref().filter(promising).filter(|_| settings.optimises()) {
            let mut point: Vec<f64> = bench.variables().iter().map(|range| range.mid()).collect();
            lowest.point.iter().for_each(|&(variable, value)| point[variable] = value);
            self.primal.try_precisely(&point, bench.variables(), bits);
        }
        bench.cut(PROPAGATION_ROUNDS).map(|()| lowest)
    }

    /// A point in or near the box at which a function seems to be 0/0, as `sin(x)/x` is at 0, or infinitely steep, as
    /// `acos(x)` is at 1. Only the simplest fraction near each range is tried.
    fn singular_centre(&mut self, slots: &[Iv], free: &[usize]) -> Option<Vec<About>> {
        let (x, widened) =
            (&slots[..self.system.variables()], |range: Iv| range + Iv::new(-0.5, 0.5).times(range.width()));
        let mut near = x.to_vec();
        free.iter().for_each(|&j| near[j] = widened(x[j]));
        (self.values(&near).1 < Regularity::Defined).then_some(())?;
        let has_root = self.system.tape.steps.iter().any(|&step| match step {
            Step::Unary(Unary::Pow(_), a) => widened(slots[a as usize]).lo() < 0.0,
            Step::Unary(Unary::Call(function), a) => {
                let (domain, range) = (function.facts().domain, widened(slots[a as usize]));
                domain != Domain::Positive && !range.subset(Iv::new(domain.closure().lo, domain.closure().hi))
            }
            _ => false,
        });
        let (mut all, mut found) = (Vec::new(), false);
        for &variable in free {
            let centre = Rational::simplest_in(from_f64(near[variable].lo())?, from_f64(near[variable].hi())?);
            let mut point: Vec<Iv> = x.iter().map(|&range| Iv::point(at_share(range, TYPICAL))).collect();
            let (lo, hi) = enclose(&centre);
            point[variable] = Iv::new(lo, hi);
            let evaluator = self.models.evaluator.as_mut()?;
            evaluator.eval_gradients(&point);
            let is_singular = evaluator.values().iter().chain(evaluator.jacobian()).any(|value| !value.is_bounded());
            let by_root = has_root && (hi <= x[variable].lo() || lo >= x[variable].hi());
            all.push(if is_singular {
                About { variable, centre, by_root }
            } else {
                About::middle(variable, x[variable])
            });
            found |= is_singular;
        }
        found.then_some(all)
    }
}
