//! Proposes the convex quadratic, and the point to linearise it at, for the second-order bound.
//! Any finite proposal gives a valid bound.

use super::algebra::Factor;
use crate::trusted::arith::dense;
use crate::trusted::contract::quadratic::Quadratic;

#[derive(Default)]
pub struct Guess {
    /// `v = R s` at the model's approximate minimiser `s`.
    pub touch: Vec<f64>,
    /// `R'`, lower triangular.
    factor: Factor,
    /// The symmetric matrix that was factored, and the linear term that goes with it.
    matrix: Vec<f64>,
    linear: Vec<f64>,
    point: Vec<f64>,
    free: Vec<usize>,
    small: Factor,
    step: Vec<f64>,
    pub work: u64,
}

impl Guess {
    /// The entry of `R` in row `k` and column `i`, which is `k` or later.
    pub fn factor(&self, k: usize, i: usize) -> f64 {
        self.factor.at(i, k)
    }

    /// Looks for a proposal that may lift the bound to `ceiling`, and says whether it has one.
    pub fn propose(&mut self, model: &Quadratic, ceiling: f64) -> bool {
        let n = model.steps.len();
        self.matrix.clear();
        self.matrix.resize(n * n, 0.0);
        for i in 0..n {
            self.matrix[i * n + i] += model.hessian[i * n + i].lo();
            for j in 0..i {
                let entry = model.hessian[i * n + j];
                (self.matrix[i * n + j], self.matrix[j * n + i]) = (entry.mid(), entry.mid());
                self.matrix[i * n + i] -= entry.rad();
                self.matrix[j * n + j] -= entry.rad();
            }
        }
        let size = (0..n).map(|j| self.matrix[j * n + j].abs()).fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        // A shift of the diagonal costs at most an eighth of itself for each variable.
        let affordable = 8.0 * (model.base.lo() - ceiling).max(0.0) / n as f64;
        let shifts = [-1e-9 * size, 1e-14 * size, 0.1 * affordable, 0.8 * affordable];
        let usable = |(index, shift): &(usize, f64)| *index < 2 || *shift > 1e-14 * size;
        let mut ladder = shifts.into_iter().enumerate().filter(usable);
        let Some((_, shift)) = ladder.find(|&(_, shift)| self.factor_with(model, shift, size)) else { return false };
        self.linear.clear();
        for j in 0..n {
            let added = self.addition(model, j, shift, size);
            self.matrix[j * n + j] += added;
            // What is added to the diagonal comes off again as a concave term, replaced here by its secant.
            let middle = if added > 0.0 && model.steps[j].is_bounded() { model.steps[j].mid() } else { 0.0 };
            self.linear.push(model.gradient[j].mid() - added * middle);
        }
        self.minimise(model);
        self.touch.clear();
        self.touch.extend((0..n).map(|k| (k..n).map(|i| self.factor.at(i, k) * self.point[i]).sum::<f64>()));
        self.touch.iter().all(|value| value.is_finite())
    }

    /// What is added to a diagonal entry. A variable held at an end of the box by its gradient can
    /// afford to turn that gradient into curvature.
    fn addition(&self, model: &Quadratic, j: usize, shift: f64, size: f64) -> f64 {
        let (steps, rate) = (model.steps[j], model.gradient[j].mid());
        let held = (rate > 0.0 && steps.lo() > -1e-9) || (rate < 0.0 && steps.hi() < 1e-9);
        match steps {
            _ if steps.is_point() => size + model.hessian[j * model.steps.len() + j].mag(),
            _ if held && steps.is_bounded() => shift + 1.9 * rate.abs(),
            _ => shift,
        }
    }

    fn factor_with(&mut self, model: &Quadratic, shift: f64, size: f64) -> bool {
        let n = model.steps.len();
        let mut factor = std::mem::take(&mut self.factor);
        let added = |i: usize, j: usize| if i == j { self.addition(model, j, shift, size) } else { 0.0 };
        let is_definite = factor.compute(n, |i, j| self.matrix[j * n + i] + added(i, j));
        self.factor = factor;
        self.work += (n * n * (n + 20) / 10) as u64;
        is_definite
    }

    /// An active-set method for the convex quadratic on the box, from its centre.
    fn minimise(&mut self, model: &Quadratic) {
        let n = model.steps.len();
        self.point.clear();
        self.point.resize(n, 0.0);
        let mut release = true;
        for _ in 0..(2 * n + 2).min(24) {
            let rate = |j: usize| self.linear[j] + dense::dot(&self.matrix[j * n..][..n], &self.point);
            let movable = |j: usize, rate: f64| {
                let (at, steps) = (self.point[j], model.steps[j]);
                let (can_fall, can_rise) = (at > steps.lo() + 1e-12, at < steps.hi() - 1e-12);
                (can_fall && can_rise) || (release && if rate > 0.0 { can_fall } else { can_rise })
            };
            let before = self.free.len();
            if release {
                self.free.clear();
                self.free.extend((0..n).filter(|&j| movable(j, rate(j))));
            }
            self.step.clear();
            self.step.extend(self.free.iter().map(|&j| -rate(j)));
            let pull = self.step.iter().fold(0.0, |sum, rate| sum + rate.abs());
            let m = self.free.len();
            if release
                && (pull < 1e-12 * (1.0 + model.base.mag())
                    || (m == before && self.point.iter().any(|&s| s != 0.0) && pull < 1e-9))
            {
                return;
            }
            self.work += (m * m * (m + 30) / 6 + n * n) as u64;
            if !self.small.compute(m, |i, j| self.matrix[self.free[j] * n + self.free[i]]) {
                return;
            }
            self.small.solve(&mut self.step);
            let (mut length, mut blocking) = (1.0, None);
            for (index, (&j, &step)) in self.free.iter().zip(&self.step).enumerate() {
                let room =
                    ((if step > 0.0 { model.steps[j].hi() } else { model.steps[j].lo() }) - self.point[j]) / step;
                if step != 0.0 && room < length {
                    (length, blocking) = (room.max(0.0), Some(index));
                }
            }
            self.free.iter().zip(&self.step).for_each(|(&j, step)| self.point[j] += length * step);
            release = blocking.is_none();
            if let Some(index) = blocking {
                self.free.remove(index);
            }
        }
    }
}
