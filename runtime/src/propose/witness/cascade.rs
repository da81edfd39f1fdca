//! The box methods: certificates for a box of the search, without refining a point.
//!
//! C. Füllner, P. Kirst and O. Stein, "Convergent upper bounds in global minimization with
//! nonlinear equality constraints", 2021; and for inequalities C. Füllner, P. Kirst, H. Otto and
//! S. Rebennack, "Feasibility verification and upper bound computation in global minimization
//! using approximate active index sets", 2024.

use super::probe::{Probe, scale};
use super::tableau::Tableau;
use crate::trusted::arith::Iv;
use crate::trusted::verify::{Anchor, Certificate, Judge, Test, Verifier};
use verimin_symbolic::order::Order;

/// How Miranda's test in the problem's own coordinates gives each equation a pair of facets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Allocation {
    /// Strategy I: the j-th equation takes the j-th free variable.
    InOrder,
    /// Strategy II: the equation and the variable at the smallest angle are paired first.
    #[default]
    ByAngle,
}

/// The most variables for which a box method is tried: on more, a search box is never small enough.
const MOST_VARIABLES: usize = 400;

#[derive(Default)]
pub(super) struct Cascade {
    pub allocation: Allocation,
    certificate: Certificate,
    tableau: Tableau,
    centre: Vec<f64>,
    /// Each variable's radius in the box: 0 if it is pinned.
    radii: Vec<f64>,
    free: Vec<bool>,
    /// The equations and the approximately active inequalities.
    active: Vec<(usize, Anchor)>,
}

impl Cascade {
    /// Runs one box method on a bounded region, on which the functions take `values`.
    pub fn run(&mut self, probe: &mut Probe, judge: &mut Judge, region: &[Iv], values: &[Iv], method: Verifier) {
        if region.len() > MOST_VARIABLES {
            return;
        }
        // Near a regular minimiser the bounds that the box touches are the active ones, and pinning
        // them succeeds. Leaving them free can succeed on a wide box, or where pinning costs rank.
        for pin in [true, false] {
            let pinned = self.prepare(probe, region, values, pin);
            if self.cascade(probe, judge, method) || !pinned {
                return;
            }
        }
    }

    /// Chooses the centre and the active set, and says whether a variable was pinned to a bound.
    fn prepare(&mut self, probe: &mut Probe, region: &[Iv], values: &[Iv], pin: bool) -> bool {
        let (system, mut pinned) = (probe.system, false);
        self.centre.clear();
        self.radii.clear();
        self.free.clear();
        for (index, (range, bounds)) in region.iter().zip(&system.bounds).enumerate() {
            let ((least, most), whole) = (bounds.inner(), system.is_integer(index));
            let middle = if whole { range.mid().round() } else { range.mid() }.max(least).min(most);
            let bound = match (range.lo() <= least, range.hi() >= most) {
                (true, false) if pin && !whole => Some(least),
                (false, true) if pin && !whole => Some(most),
                _ => None,
            };
            pinned |= bound.is_some();
            self.centre.push(bound.unwrap_or(middle));
            self.free.push(bound.is_none());
            let radius = (middle - range.lo().max(least)).min(range.hi().min(most) - middle);
            self.radii.push(radius.max(0.0) * (1.0 - 4.0 * f64::EPSILON));
        }
        probe.linearise(&self.centre);
        self.free.iter_mut().zip(&probe.rigid).for_each(|(free, rigid)| *free &= !rigid);

        self.active.clear();
        for (function, (value, limits)) in values.iter().zip(&system.limits).enumerate() {
            let (least, most) = limits.inner();
            // One that no free variable moves has to hold as it is, which the checker sees to.
            let movable = probe.jacobian.row(function).iter().any(|&(i, _)| self.free[i]);
            if movable && (least >= most || value.lo() < least || value.hi() > most) {
                let lower = value.mid() - least <= most - value.mid() || limits.upper.is_none();
                self.active
                    .push((function, if lower && limits.lower.is_some() { Anchor::Lower } else { Anchor::Upper }));
            }
        }
        pinned
    }

    fn cascade(&mut self, probe: &mut Probe, judge: &mut Judge, method: Verifier) -> bool {
        self.certificate.reset(&probe.system.bounds, &self.centre);
        if self.active.is_empty() {
            return judge.submit(&self.certificate, method).is_ok();
        }
        if self.active.len() > self.free.iter().filter(|&&free| free).count() {
            return false;
        }
        if method == Verifier::Krawczyk {
            return self.invert(probe) && self.krawczyk(judge);
        }
        // The extension: edges of relative length w become √w, so that the root ends up central.
        let relative = |i: usize| 2.0 * self.radii[i] / scale(self.centre[i]);
        let width = (0..self.centre.len()).filter(|&i| self.free[i]).map(relative).fold(f64::EPSILON, f64::max);
        let extended = if width < 1.0 { 0.5 * width.sqrt() } else { 0.0 };
        let stages: &[f64] = if extended > 0.0 { &[0.0, extended] } else { &[0.0] };
        if let Some(pairs) = self.allocate(probe)
            && stages.iter().any(|&extension| self.untransformed(judge, &pairs, extension, method))
        {
            return true;
        }
        method == Verifier::Miranda && self.invert(probe) && self.transformed(probe, judge, extended)
    }

    fn radius(&self, variable: usize, extension: f64) -> f64 {
        self.radii[variable].max(extension * scale(self.centre[variable]))
    }

    /// For each active function, a variable of its own and the sign of the slope in it.
    fn allocate(&self, probe: &mut Probe) -> Option<Vec<(usize, f64)>> {
        let row = |own: usize| probe.jacobian.row(self.active[own].0).iter().filter(|entry| self.free[entry.0]);
        if self.allocation == Allocation::InOrder {
            let variables = (0..self.free.len()).filter(|&i| self.free[i]).take(self.active.len());
            let pair =
                |(own, variable)| row(own).find(|entry| entry.0 == variable).map(|entry| (variable, entry.1.signum()));
            return variables.enumerate().map(pair).collect();
        }
        let mut cosines = Vec::new();
        for own in 0..self.active.len() {
            let length = row(own).map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
            cosines.extend(row(own).map(|&(variable, slope)| (slope / length, own, variable)));
        }
        probe.work += 20 * cosines.len() as u64;
        cosines.order_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        let (mut pairs, mut taken) = (vec![None; self.active.len()], vec![false; self.free.len()]);
        for (cosine, own, variable) in cosines {
            if pairs[own].is_none() && !taken[variable] {
                (pairs[own], taken[variable]) = (Some((variable, cosine.signum())), true);
            }
        }
        pairs.into_iter().collect()
    }

    fn untransformed(&mut self, judge: &mut Judge, pairs: &[(usize, f64)], extension: f64, method: Verifier) -> bool {
        self.certificate.test = Test::MirandaFacets;
        self.certificate.held.clone_from(&self.active);
        self.certificate.radii = pairs.iter().map(|pair| self.radius(pair.0, extension)).collect();
        self.certificate.matrix.clear();
        for variable in 0..self.centre.len() {
            let own = pairs.iter().position(|pair| pair.0 == variable);
            self.certificate.matrix.push(own.map(|own| (own, pairs[own].1)));
        }
        judge.submit(&self.certificate, method).is_ok()
    }

    /// Chooses basic variables by pivoting and writes the inverse Jacobian, if the rank is full.
    fn invert(&mut self, probe: &mut Probe) -> bool {
        let (count, functions) = (self.centre.len(), self.active.iter().map(|active| active.0));
        let Some(work) = self.tableau.load(&probe.jacobian, count, functions, |i| self.free[i]) else { return false };
        probe.work += work;
        for row in 0..self.active.len() {
            let columns = self.tableau.row(row).iter().zip(&self.tableau.nonbasic).enumerate();
            let sizes =
                columns.filter(|(_, (entry, index))| **index < count && **entry != 0.0).map(|(column, (entry, &i))| {
                    (entry.abs() * (self.radii[i] + f64::EPSILON * scale(self.centre[i])), column)
                });
            let Some((_, column)) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)) else { return false };
            probe.work += self.tableau.exchange(row, column);
        }
        let target = |function| self.active.iter().find(|active| active.0 == function).map(|active| active.1.clone());
        self.tableau.invert(&mut self.certificate, target);
        true
    }

    fn krawczyk(&mut self, judge: &mut Judge) -> bool {
        self.certificate.test = Test::Krawczyk;
        self.certificate.radii.clone_from(&self.radii);
        judge.submit(&self.certificate, Verifier::Krawczyk).is_ok()
    }

    /// Miranda's test on the bounding box of the extended box's image.
    fn transformed(&mut self, probe: &Probe, judge: &mut Judge, extension: f64) -> bool {
        let radius = |i: usize| if self.free[i] { self.radius(i, extension) } else { 0.0 };
        self.certificate.radii = self.certificate.held.iter().map(|held| probe.reach(held.0, radius)).collect();
        self.certificate.test = Test::Miranda;
        judge.submit(&self.certificate, Verifier::Miranda).is_ok()
    }
}
