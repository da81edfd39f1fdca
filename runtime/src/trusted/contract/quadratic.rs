//! A second-order bound on the objective, which closes the boxes around a regular minimiser that
//! first-order bounds leave open (the cluster effect).
//!
//! With `x = centre + unit * s`, Taylor's theorem for a Lagrangian gives, at every feasible point,
//! `f >= base + g·s + s'Hs/2` for some `H` in an interval matrix. Squares of the constraints'
//! residuals are added, to make `H` positive across them. Then for *any* matrix `R` and vector `v`,
//! `|Rs|²/2 >= v·Rs - |v|²/2`, and what is left of `H` is bounded by a diagonal. The result is a sum
//! of quadratics in one variable each. [`Guess`] proposes `R` and `v`.

use super::convex::priced_limit;
use crate::propose::quadratic::Guess;
use crate::trusted::arith::{Iv, Regularity, Scalar, dense};
use crate::trusted::system::{Evaluator, Kernel, Sweep, System};

/// The Hessian is constant, but for rounding, if its entries' widths are below this share of the largest entry.
const EXACT: f64 = 1e-9;

/// The interval quadratic `base + gradient·s + s' hessian s / 2` on the box `steps`.
pub struct Quadratic {
    pub base: Iv,
    pub gradient: Vec<Iv>,
    /// The lower triangle, in rows of full length.
    pub hessian: Vec<Iv>,
    pub steps: Vec<Iv>,
}

/// Bounds the objective to second order. It keeps every feasible point, and does nothing unless the
/// functions are twice differentiable on the box.
pub struct SecondOrder<'a> {
    system: &'a System<'a>,
    on_box: Evaluator<'a, Iv>,
    at_centre: Evaluator<'a, Iv>,
    x: Vec<Iv>,
    centre: Vec<Iv>,
    units: Vec<f64>,
    weights: Vec<Iv>,
    model: Quadratic,
    guess: Guess,
    row: Vec<Iv>,
    /// Roughly the operations spent so far.
    pub work: u64,
}

impl<'a> SecondOrder<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        SecondOrder {
            system,
            on_box: Evaluator::new(system),
            at_centre: Evaluator::new(system),
            x: Vec::new(),
            centre: Vec::new(),
            units: Vec::new(),
            weights: Vec::new(),
            model: Quadratic { base: Iv::ZERO, gradient: Vec::new(), hessian: Vec::new(), steps: Vec::new() },
            guess: Guess::default(),
            row: Vec::new(),
            work: 0,
        }
    }

    /// Raises the lower end of the objective's slot, and narrows the variables by its upper end.
    /// The expansion is about the box's point nearest `near`; it and the multipliers may be anything.
    pub fn narrow(&mut self, sweep: &mut Sweep, near: &[f64], multipliers: impl Fn(usize) -> f64) -> Option<()> {
        let (n, objective) = (self.system.variables(), self.system.tape.functions[0].slot as usize);
        sweep.slots()[..n].clone_into(&mut self.x);
        let ceiling = sweep.slots()[objective].hi();
        if !self.expand(near, &multipliers) {
            return Some(());
        }
        let sizes = |(width, size): (f64, f64), entry: &Iv| (entry.width().max(width), entry.mag().max(size));
        let (width, size) = self.model.hessian.iter().fold((0.0, 0.0), sizes);
        let may_close = width <= EXACT * size && self.model.base.lo() >= ceiling;
        self.add_residuals(sweep);
        // A quadratic Lagrangian may be convex as it is, and on a wide box the residuals' errors spoil that.
        let found = self.guess.propose(&self.model, ceiling)
            || (may_close && self.expand(near, &multipliers) && self.guess.propose(&self.model, ceiling));
        self.work += std::mem::take(&mut self.guess.work);
        if !found || self.guess.touch.len() != n || !self.guess.touch.iter().all(|v| v.is_finite()) {
            return Some(());
        }
        self.separate();
        let Quadratic { base, gradient, hessian, steps } = &self.model;
        let part = |j: usize| least(gradient[j], hessian[j * n + j].lo(), steps[j]);
        let bound = (0..n).fold(*base, |sum, j| sum + part(j)).lo();
        sweep.narrow(objective, Iv::new(bound, f64::INFINITY))?;
        if bound.is_finite() && ceiling.is_finite() {
            let room = Iv::point(ceiling) - Iv::point(bound);
            for j in (0..n).filter(|&j| self.units[j] > 0.0) {
                // With the square at its least, the linear part has only so much room.
                let bend = steps[j].square().times(0.5) * Iv::point(hessian[j * n + j].lo());
                let most = (room + Iv::point(part(j).lo()) - bend).hi();
                let step =
                    crate::trusted::arith::reverse::mul(Iv::new(f64::NEG_INFINITY, most), gradient[j], steps[j])?;
                sweep.narrow(j, self.centre[j] + step.times(self.units[j]))?;
            }
        }
        Some(())
    }

    /// Sets the model to the Lagrangian's expansion, and says whether that holds.
    fn expand(&mut self, near: &[f64], multipliers: impl Fn(usize) -> f64) -> bool {
        let (system, n, model) = (self.system, self.x.len(), &mut self.model);
        self.weights.clear();
        self.weights.push(Iv::ONE);
        self.weights.extend((1..system.functions()).map(|function| {
            let multiplier = multipliers(function);
            Iv::point(if priced_limit(&system.limits[function], multiplier).is_some() { multiplier } else { 0.0 })
        }));
        self.work += system.cost(Kernel::Hessian);
        let smooth = self.on_box.eval_hessian(&self.x, &self.weights) == Regularity::Differentiable;
        if !smooth || !self.on_box.hessian().iter().all(|entry| entry.is_bounded()) {
            return false;
        }
        self.centre.clear();
        self.units.clear();
        model.steps.clear();
        for (range, &near) in self.x.iter().zip(near) {
            let centre = Iv::point(if near.is_finite() { near.clamp(range.lo(), range.hi()) } else { range.mid() });
            let unit = if range.is_point() {
                0.0
            } else if range.width().is_finite() {
                range.width()
            } else {
                1.0
            };
            model.steps.push(if unit > 0.0 { (*range - centre).over(Iv::point(unit)) } else { Iv::ZERO });
            self.centre.push(centre);
            self.units.push(unit);
        }
        self.work += system.cost(Kernel::Gradients) + 4 * (n * n) as u64;
        self.at_centre.eval_gradients(&self.centre);
        model.base = self.at_centre.values()[0];
        model.gradient.clear();
        model.gradient.resize(n, Iv::ZERO);
        for (function, weight) in self.weights.iter().map(|weight| weight.lo()).enumerate().filter(|pair| pair.1 != 0.0)
        {
            if let Some(limit) = priced_limit(&system.limits[function], weight) {
                model.base = model.base + (self.at_centre.values()[function] - limit).times(weight);
            }
            for (j, rate) in self.at_centre.row(function) {
                model.gradient[j] = model.gradient[j] + rate.times(weight).times(self.units[j]);
            }
        }
        model.hessian.clear();
        model.hessian.resize(n * n, Iv::ZERO);
        for (&(i, j), entry) in system.tape.hessian_entries.iter().zip(self.on_box.hessian()) {
            let (i, j) = (i as usize, j as usize);
            model.hessian[i * n + j] = entry.times(self.units[i]).times(self.units[j]);
        }
        true
    }

    /// Adds a multiple of each tight constraint's squared residual.
    ///
    /// By the mean value theorem the residual is `t = r + a·s + e·s`, with `a` the gradient at the
    /// centre and `|e|` bounded by the Jacobian on the box; and `(e·s)² <= Σ|e| * Σ|e| s²`. In an
    /// equation `t = 0`, so `(r + a·s)² - (e·s)²` is zero and may be added with any weight. In an
    /// inequality the Lagrangian dropped `|multiplier * t|`, which is at least `weight * t²` for
    /// `weight = |multiplier| / max |t|`, and `t² >= (r + a·s)²/2 - (e·s)²`.
    fn add_residuals(&mut self, sweep: &Sweep) {
        let (system, n, model) = (self.system, self.x.len(), &mut self.model);
        let curvature = model.hessian.iter().map(|entry| entry.mag()).fold(0.0, f64::max);
        let mut evaluated = false;
        for (function, limits) in system.limits.iter().enumerate().skip(1) {
            let multiplier = self.weights[function].lo();
            let Some(limit) = (if limits.equal { limits.lower } else { priced_limit(limits, multiplier) }) else {
                continue;
            };
            if !std::mem::replace(&mut evaluated, true) {
                self.work += system.cost(Kernel::Gradients);
                self.on_box.eval_gradients(&self.x);
            }
            let entries = self.at_centre.row(function).zip(self.on_box.row(function)).map(|((j, at), (_, over))| {
                let rate = Iv::point(at.mid());
                (j, rate.times(self.units[j]), (over - rate).times(self.units[j]).mag())
            });
            let (size, spread) = entries.clone().fold((0.0, Iv::ZERO), |(size, spread), (_, rate, error)| {
                (size + rate.mag() * rate.mag(), spread + Iv::new(0.0, error))
            });
            let mut weight = (1e3 * curvature / size).min(0.02 * curvature / (spread.hi() * spread.hi()));
            if !limits.equal {
                let slack = sweep.slots()[system.tape.functions[function].slot as usize] - limit;
                weight = weight.min(Iv::point(multiplier.abs()).over(Iv::new(0.0, slack.mag())).lo());
            }
            if !(weight.is_normal() && weight > 0.0 && spread.is_bounded()) {
                continue;
            }
            let twice = Iv::point(weight).times(if limits.equal { 2.0 } else { 1.0 });
            let residual = self.at_centre.values()[function] - limit;
            model.base = model.base + (twice * residual.square()).times(0.5);
            for (i, rate, error) in entries.clone() {
                let scaled = twice * rate;
                model.gradient[i] = model.gradient[i] + scaled * residual;
                for (j, other, _) in entries.clone().take_while(|entry| entry.0 <= i) {
                    model.hessian[i * n + j] = model.hessian[i * n + j] + scaled * other;
                }
                let loss = Iv::point(spread.hi()).times(error).times(weight).times(2.0);
                model.hessian[i * n + i] = model.hessian[i * n + i] - loss;
            }
            self.work += 5 * system.tape.row(function).len().pow(2) as u64;
        }
    }

    /// Replaces the model by one below it whose matrix is the lower ends of its diagonal.
    fn separate(&mut self) {
        let (n, model) = (self.x.len(), &mut self.model);
        for (k, &v) in self.guess.touch.iter().enumerate() {
            self.row.clear();
            let entries = (0..n).map(|i| if i < k { 0.0 } else { self.guess.factor(k, i) });
            self.row.extend(entries.map(|entry| Iv::point(if entry.is_finite() { entry } else { 0.0 })));
            for i in (k..n).filter(|&i| self.row[i] != Iv::ZERO) {
                dense::interval_axpy(&mut model.hessian[i * n + k..=i * n + i], -self.row[i].lo(), &self.row[k..=i]);
            }
            dense::interval_axpy(&mut model.gradient, v, &self.row);
            model.base = model.base - Iv::point(v).square().times(0.5);
        }
        // `2 |s_i s_j| <= s_i² + s_j²`.
        for i in 0..n {
            for j in 0..i {
                let size = Iv::new(0.0, model.hessian[i * n + j].mag());
                model.hessian[i * n + i] = model.hessian[i * n + i] - size;
                model.hessian[j * n + j] = model.hessian[j * n + j] - size;
            }
        }
        if (0..n).any(|j| !model.hessian[j * n + j].lo().is_finite()) {
            model.base = Iv::ENTIRE;
            model.hessian.fill(Iv::ZERO);
        }
        self.work += (n * n * n / 4 + 10 * n * n) as u64;
    }
}

/// An interval whose lower end is at most `rate * s + bend * s² / 2` for every `s` in `steps`.
fn least(rate: Iv, bend: f64, steps: Iv) -> Iv {
    let value = |s: Iv| rate * s + s.square().times(bend).times(0.5);
    if bend > 0.0 {
        let vertex = -rate.square().over(Iv::point(bend).times(2.0));
        Iv::new(vertex.lo().max(value(steps).lo()), f64::INFINITY)
    } else if steps.is_bounded() {
        value(Iv::point(steps.lo())).hull(value(Iv::point(steps.hi())))
    } else {
        value(steps)
    }
}
