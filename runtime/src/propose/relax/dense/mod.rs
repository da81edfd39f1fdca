//! The relaxation of a small problem, which is built afresh for each box and solved with a dense tableau.

mod cells;
mod program;
mod rows;
mod simplex;
#[cfg(test)]
mod simplex_tests;
mod tableau;
#[cfg(test)]
mod tests;

use super::hull::{self, Hull};
use super::plan::Plan;
use super::vertex::Vertex;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Planes};
use crate::trusted::search::Workbench;
use crate::trusted::system::{Kernel, System};
use program::Program;
use simplex::Ending;
use verimin_symbolic::presolve::Curvature;
use verimin_symbolic::tape::Step;

/// The most rounds of tangents for one box.
const ROUNDS: usize = 12;
/// Another round follows one that closed this share of what was left to the cutoff.
const WORTH_A_ROUND: f64 = 0.3;
/// An error below this share of a step's size gets no tangent: the row would cost more than it gains.
const WORTH_A_TANGENT: f64 = 1e-3;
/// The same for a tangent plane, whose error is relative to the function's value.
const WORTH_A_PLANE: f64 = 1e-9;
/// An end is not tightened once a vertex has come within this share of the range from it.
const NEAR_AN_END: f64 = 0.1;
/// A tightening is proven only if it takes this share off the range.
const WORTH_A_PROOF: f64 = 0.01;

pub struct Dense<'a> {
    system: &'a System<'a>,
    pub plan: Plan,
    cuts: Cuts,
    hulls: Vec<Hull>,
    /// For each hull, the multipliers on its cuts.
    hull_prices: Vec<f64>,
    /// The cuts that hulls added: the range of them, and the hull.
    hull_cuts: Vec<(std::ops::Range<usize>, usize)>,
    scratch: Vec<(Iv, Iv)>,
    program: Program,
    planes: Planes<'a>,
    pub vertex: Vertex,
    /// For each slot to tighten, whether its lower and its upper end are still worth a try.
    untried: Vec<[bool; 2]>,
    work: u64,
}

impl<'a> Dense<'a> {
    pub fn new(system: &'a System<'a>, plan: Plan) -> Self {
        Dense {
            system,
            hulls: hull::find(system, &plan.sides),
            hull_prices: Vec::new(),
            hull_cuts: Vec::new(),
            scratch: vec![(Iv::ZERO, Iv::ZERO); system.tape.slots()],
            plan,
            cuts: Cuts::default(),
            program: Program::default(),
            planes: Planes::new(system),
            vertex: Vertex::new(system),
            untried: Vec::new(),
            work: 0,
        }
    }

    /// Roughly the operations spent so far.
    pub fn work(&self) -> u64 {
        self.work + self.program.work()
    }

    fn build(&mut self, slots: &[Iv]) {
        self.cuts.clear();
        self.hull_cuts.clear();
        self.plan.ranges.iter().for_each(|&slot| self.cuts.add_range(slot, slots[slot]));
        self.plan.links.iter().for_each(|&slot| self.cuts.add_link(self.system, slot));
        self.plan.nonlinear.iter().for_each(|&(slot, sides)| self.cuts.add_envelope(self.system, slot, sides, slots));
        self.plan.products.iter().for_each(|product| product.add(&mut self.cuts, self.system, slots));
        self.work += 25 * self.cuts.len() as u64;
    }

    /// Reads the vertex and what its multipliers say of each slot.
    fn read_vertex(&mut self, slots: &[Iv]) {
        for &slot in self.plan.columns.iter().chain(&self.plan.sums) {
            self.vertex.point[slot] = self.program.value(&self.plan, slot).max(slots[slot].lo()).min(slots[slot].hi());
        }
        self.vertex.clear_prices();
        self.hull_prices.clear();
        self.hull_prices.resize(self.hulls.len(), 0.0);
        for (index, multiplier) in self.program.multipliers() {
            match self.hull_cuts.iter().find(|(cuts, _)| cuts.contains(&index)) {
                Some(&(_, hull)) => self.hull_prices[hull] += multiplier.abs(),
                None => self.vertex.price(self.cuts.get(index), multiplier),
            }
        }
    }

    /// Adds tangents where the vertex lies on the wrong side of a convex or concave step or function.
    fn separate(&mut self, slots: &[Iv]) {
        for &(slot, sides) in &self.plan.nonlinear {
            let Some(Step::Unary(_, a)) = self.system.step(slot) else { continue };
            let (error, size) =
                (self.vertex.error(self.system, slot), slots[slot].width().min(1.0 + self.vertex.point[slot].abs()));
            if (error.abs() > WORTH_A_TANGENT * size || error.is_nan()) && sides.has(error > 0.0) {
                self.cuts.add_tangent(self.system, slot, error > 0.0, self.vertex.point[a as usize], slots);
            }
        }
        self.work += 30 * self.plan.nonlinear.len() as u64;
        for (index, hull) in self.hulls.iter_mut().enumerate() {
            let first = self.cuts.len();
            self.work += hull.separate(self.system, &mut self.cuts, slots, &self.vertex.point, &mut self.scratch);
            self.hull_cuts.extend((self.cuts.len() > first).then(|| (first..self.cuts.len(), index)));
        }
        if !self.plan.curved.is_empty() {
            self.tangent_planes();
        }
    }

    /// The tangent planes of the convex and concave functions at the vertex.
    fn tangent_planes(&mut self) {
        self.work += self.system.cost(Kernel::Gradients);
        if !self.planes.touch(&self.vertex.point) {
            return;
        }
        for &(function, curvature) in &self.plan.curved {
            let (slot, value) = (self.system.tape.functions[function].slot as usize, self.planes.value(function));
            let sign = if curvature == Curvature::Convex { 1.0 } else { -1.0 };
            if sign * (value.mid() - self.vertex.point[slot]) > WORTH_A_PLANE * value.mag() {
                self.planes.add(&mut self.cuts, function);
            }
        }
    }

    /// Has the bench prove what the multipliers can about `weight * slot`.
    fn conclude(&mut self, bench: &mut Workbench, slot: usize, weight: f64) -> Option<()> {
        self.work += 6 * (self.system.tape.terms.len() + 4 * self.plan.columns.len()) as u64;
        let multiples = self.program.multipliers().map(|(index, multiplier)| (self.cuts.get(index), multiplier));
        bench.combine((slot, weight), multiples)
    }

    /// Raises the lower end of the objective's slot, and narrows the others by their reduced costs.
    /// `None` proves that the box holds no point sought.
    pub fn bound(&mut self, bench: &mut Workbench) -> Option<()> {
        let objective = self.system.objective();
        let mut cutoff = bench.slots()[objective].hi();
        self.vertex.solved = false;
        self.build(bench.slots());
        self.program.reset(&self.plan, bench.slots(), objective);
        let mut previous = f64::NEG_INFINITY;
        for round in 0..=ROUNDS {
            self.program.load(&self.plan, &self.cuts);
            match self.program.solve(cutoff) {
                Ending::Infeasible => return self.conclude(bench, objective, 0.0),
                Ending::Stalled => return self.conclude(bench, objective, 1.0),
                Ending::Cutoff if round < ROUNDS => {
                    self.conclude(bench, objective, 1.0)?;
                    cutoff = f64::INFINITY;
                    continue;
                }
                Ending::Cutoff | Ending::Optimal => self.read_vertex(bench.slots()),
            }
            let (value, count) = (self.program.objective(), self.cuts.len());
            let remaining = (cutoff - value).min(1.0 + value.abs());
            if round == ROUNDS || value - previous < WORTH_A_ROUND * remaining {
                break;
            }
            previous = value;
            self.separate(bench.slots());
            if self.cuts.len() == count {
                break;
            }
        }
        self.vertex.solved = self.vertex.point.iter().all(|value| value.is_finite());
        self.conclude(bench, objective, 1.0)?;
        self.vertex.add_residuals(&self.plan, bench);
        self.vertex.price_hulls(self.system, &self.hulls, &self.hull_prices, &mut self.scratch);
        Some(())
    }

    /// Minimises and maximises each of `targets` over the relaxation that [`Relaxation::bound`] just
    /// solved, with the objective cut. `None` proves that the box holds no point sought.
    pub fn tighten(&mut self, bench: &mut Workbench, targets: &[usize], stop: &dyn Fn() -> bool) -> Option<()> {
        if !self.vertex.solved {
            return Some(());
        }
        let objective = self.system.objective();
        self.cuts.add_range(objective, Iv::new(f64::NEG_INFINITY, bench.slots()[objective].hi()));
        self.program.load(&self.plan, &self.cuts);
        self.untried.clear();
        self.untried.extend(targets.iter().map(|&slot| [!self.plan.form(slot).1.is_empty(); 2]));
        while !stop() {
            // An end that some vertex comes close to cannot move. Of the others, the nearest is cheapest.
            let mut nearest = None;
            for (index, (&slot, untried)) in targets.iter().zip(&mut self.untried).enumerate() {
                if *untried == [false; 2] {
                    continue;
                }
                let (range, value) = (bench.slots()[slot], self.program.value(&self.plan, slot));
                for (end, gap) in [value - range.lo(), range.hi() - value].into_iter().enumerate() {
                    let share = if range.is_bounded() { gap / range.width() } else { gap.min(1.0) };
                    untried[end] &= share > NEAR_AN_END;
                    if untried[end] && nearest.is_none_or(|(least, _, _)| share < least) {
                        nearest = Some((share, index, end));
                    }
                }
            }
            self.work += 8 * targets.len() as u64;
            let Some((_, index, end)) = nearest else { break };
            self.untried[index][end] = false;
            let (slot, sign) = (targets[index], [1.0, -1.0][end]);
            self.program.turn_to(&self.plan, slot, sign);
            let range = bench.slots()[slot].times(sign);
            if self.program.objective() > range.lo() + WORTH_A_PROOF * range.width().min(f64::MAX) {
                self.conclude(bench, slot, sign)?;
            }
        }
        Some(())
    }
}
