//! Cuts off a vertex that lies off the graph of a nonlinear step, or of a convex function.

use super::Sparse;
use super::family::Kind;
use super::line::Source;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Literal, is_bowed};
use crate::trusted::system::{Kernel, interpreter};
use verimin_symbolic::presolve::Curvature;
use verimin_symbolic::tape::Step;

/// While integers are fractional, an error below this share of a step's size gets no cut: the row
/// would cost more than it gains.
const ROUGH: f64 = 1e-2;
/// Once they are whole, the last digits of the gap depend on every error down to this.
const FINE: f64 = 1e-9;
/// Where real variables have to be split in any case, errors below this share of the relative gap can wait too.
const SHARE_OF_GAP: f64 = 0.01;
/// Where `s` is near zero, a plane of `a² / s` is at most this many times as steep as the flattest that cuts.
const STEEPEST: f64 = 1e3;

/// The `a / s` at which to touch `w = a² / s`. Any from `w / a` on cuts the point off, and its own cuts deepest.
fn slope(cone: [usize; 3], point: &[f64], slots: &[Iv]) -> f64 {
    let [w, a, s] = cone.map(|slot| point[slot]);
    let flattest = (w / a.abs()).max(a.abs() / slots[cone[2]].hi().min(1.0 + s));
    if a == 0.0 { 0.0 } else { (a.abs() / s.abs()).min(STEEPEST * flattest).copysign(a) }
}

impl Sparse<'_> {
    /// Adds cuts where the vertex is on the wrong side of a step or a function, and counts them.
    /// `everywhere` holds all boxes, and `whole` says that no integer is fractional.
    pub(super) fn add_tangents(&mut self, slots: &[Iv], everywhere: &[Iv], whole: bool) -> usize {
        let gap = (slots[self.system.objective()].hi() - self.value) / (1.0 + self.value.abs());
        let finest = if self.has_envelopes() { (SHARE_OF_GAP * gap).clamp(FINE, ROUGH) } else { FINE };
        let (system, tolerance, mut count) = (self.system, if whole { finest } else { ROUGH }, 0);
        for index in 0..self.envelopes.len() {
            let (slot, sides) = self.program.plan.nonlinear[index];
            let error = self.vertex.error(system, slot);
            let size = (slots[slot].hi() - slots[slot].lo()).min(1.0 + self.vertex.point[slot].abs());
            if let Some(Step::Unary(_, operand)) = system.step(slot) {
                count += self.add_perspective(slot, operand as usize, everywhere, tolerance * size);
            }
            if error.abs() <= tolerance * size || !sides.has(error > 0.0) {
                continue;
            }
            if let Some(family) = self.envelopes[index] {
                count +=
                    self.families[family].separate(system, &mut self.program, (slots, &self.values), &mut self.cuts);
            }
            if let Some(Step::Unary(_, operand)) = system.step(slot) {
                let ranges = if is_bowed(system, slot, error > 0.0, everywhere) { everywhere } else { slots };
                self.cuts.clear();
                self.cuts.add_tangent(system, slot, error > 0.0, self.vertex.point[operand as usize], ranges);
                count += self.add_violated(Source::Tangent);
                self.program.work += 150;
            }
        }
        self.program.work += 15 * self.envelopes.len() as u64;
        for family in self.families.iter_mut().rev().take_while(|family| matches!(family.kind, Kind::Product(_))) {
            count += family.separate(system, &mut self.program, (slots, &self.values), &mut self.cuts);
        }
        for index in 0..self.hulls.len() {
            self.cuts.clear();
            self.program.work +=
                self.hulls[index].separate(system, &mut self.cuts, slots, &self.vertex.point, &mut self.scratch);
            count += self.add_violated(Source::Hull(index));
        }
        count + self.add_cones(slots, tolerance) + self.add_planes(tolerance)
    }

    /// Adds a tangent plane of each `a² / s` that the vertex is below, and counts them.
    fn add_cones(&mut self, slots: &[Iv], tolerance: f64) -> usize {
        self.cuts.clear();
        for &cone in &self.program.plan.cones {
            let ([w, a, s], t) = (cone.map(|slot| self.vertex.point[slot]), slope(cone, &self.vertex.point, slots));
            if t * (2.0 * a - t * s) - w > tolerance * slots[cone[0]].width().min(1.0 + w.abs()) {
                self.cuts.add_cone(self.system, cone[0], t);
            }
        }
        self.program.work += 15 * self.program.plan.cones.len() as u64;
        self.add_violated(Source::Tangent)
    }

    /// Makes rows of those of the new cuts that the vertex violates, and counts them.
    fn add_violated(&mut self, source: Source) -> usize {
        let cuts = (0..self.cuts.len()).map(|index| self.cuts.get(index));
        cuts.filter(|&cut| self.program.add_if_violated(source, cut, &self.values)).count()
    }

    /// For a convex or concave step whose operand is fixed unless a switch is on, adds the tangent of
    /// its perspective (Frangioni and Gentile, 2006) if that cuts the vertex off by more than `least`.
    fn add_perspective(&mut self, slot: usize, operand: usize, everywhere: &[Iv], least: f64) -> usize {
        let (system, point) = (self.system, &self.vertex.point);
        let Some(&off) = self.separators.switches.get(&operand) else { return 0 };
        let (Some(low), Some(Step::Unary(function, _))) = (self.implications.low(off.variable), system.step(slot))
        else {
            return 0;
        };
        let Literal { variable, high } = off;
        let (on, rest) = (
            if high { low + 1.0 - point[variable] } else { point[variable] - low },
            self.implications.range(off, operand).mid(),
        );
        if !(super::FRACTIONAL..1.0 - super::FRACTIONAL).contains(&on) {
            return 0;
        }
        let at = (rest + (point[operand] - rest) / on).clamp(everywhere[operand].lo(), everywhere[operand].hi());
        let value = |at: f64| {
            interpreter::unary(
                function,
                at,
                system.exponent(function).mid(),
                &mut crate::trusted::arith::Regularity::Unknown,
            )
        };
        let error = on * value(at) + (1.0 - on) * value(rest) - point[slot];
        if error.abs() <= least
            || !self.program.plan.sides[slot].has(error > 0.0)
            || !is_bowed(system, slot, error > 0.0, everywhere)
        {
            return 0;
        }
        let mut tangent = crate::trusted::relax::Cuts::default();
        tangent.add_tangent(system, slot, error > 0.0, at, everywhere);
        self.cuts.clear();
        for index in 0..tangent.len() {
            self.implications.add_lifted(&mut self.cuts, tangent.get(index), error > 0.0, variable);
        }
        self.program.work += 300;
        self.add_violated(Source::Tangent)
    }

    /// Adds the tangent planes at the vertex of the convex and concave functions that it is beyond.
    fn add_planes(&mut self, tolerance: f64) -> usize {
        if self.program.plan.curved.is_empty() {
            return 0;
        }
        self.program.work += self.system.cost(Kernel::Gradients);
        self.cuts.clear();
        if self.planes.touch(&self.vertex.point) {
            for &(function, curvature) in &self.program.plan.curved {
                let (slot, value) = (self.system.tape.functions[function].slot as usize, self.planes.value(function));
                let sign = if curvature == Curvature::Convex { 1.0 } else { -1.0 };
                if sign * (value.mid() - self.vertex.point[slot]) > tolerance * value.mag() {
                    self.planes.add(&mut self.cuts, function);
                }
            }
        }
        self.add_violated(Source::Tangent)
    }

    /// Adds every lasting tangent at a point of the variables. At the best point with some values of
    /// the integers, they give a convex problem's exact bound for those values (Duran and Grossmann, 1986).
    pub fn support(&mut self, x: &[f64], everywhere: &[Iv]) {
        let (system, plan) = (self.system, &self.program.plan);
        let point = super::super::vertex::slots_at(system, x);
        self.cuts.clear();
        for &(slot, sides) in &plan.nonlinear {
            let Some(Step::Unary(_, operand)) = system.step(slot) else { continue };
            for below in [true, false] {
                if sides.has(below) && is_bowed(system, slot, below, everywhere) {
                    self.cuts.add_tangent(system, slot, below, point[operand as usize], everywhere);
                }
            }
        }
        for &cone in &plan.cones {
            self.cuts.add_cone(system, cone[0], slope(cone, &point, everywhere));
        }
        if !plan.curved.is_empty() && self.planes.touch(x) {
            plan.curved.iter().for_each(|&(function, _)| self.planes.add(&mut self.cuts, function));
        }
        self.program.work += 2 * system.cost(Kernel::Gradients);
        for index in 0..self.cuts.len() {
            let id = self.program.add(Source::Tangent, Some(self.cuts.get(index)));
            self.program.activate(id);
        }
    }
}
