//! Local fits, by Levenberg and Marquardt's method with variable projection: after each step the
//! linear variables take their best values.

use super::normal::Normal;
use super::shift::Shifts;
use crate::trusted::arith::{Iv, dense};
use crate::trusted::fit::{Column, Table};
use crate::trusted::search::Settings;

/// The rates of the forms on a box this small, relative to the point, are the derivatives there.
const SMALL: f64 = 1e-8;
/// A variable counts as at least this share of its range large.
const LEAST_SIZE: f64 = 1e-9;
/// The damping at first, relative to each column's length, and the factors by which it falls and rises.
const FIRST_DAMPING: f64 = 1e-3;
const EASING: f64 = 0.1;
const STIFFENING: f64 = 8.0;
/// A fit is over when a step promises less than this share of the value, far below any usual gap.
const CONVERGED: f64 = 1e-11;
/// A fit that would not reach its rival in this many steps like its last is given up.
const PATIENCE: f64 = 100.0;

/// The rows at one point.
#[derive(Clone, Default)]
struct State {
    point: Vec<f64>,
    value: f64,
    /// The scalar products of the rates by the linear variables and then the others, with each other and with the residuals.
    gram: Normal,
    gradient: Vec<f64>,
    /// The linear variables' limits, relative to the point, in the columns' scale.
    limits: Vec<(f64, f64)>,
}

pub struct Descent<'a> {
    pub table: Table<'a>,
    settings: &'a Settings,
    x: Vec<Iv>,
    rates: Vec<Vec<f64>>,
    residuals: Vec<f64>,
}

impl<'a> Descent<'a> {
    pub fn new(table: Table<'a>, settings: &'a Settings) -> Self {
        Descent { table, settings, x: Vec::new(), rates: Vec::new(), residuals: Vec::new() }
    }

    /// Fits the first `bundles` from `point`, within `arena`, in at most so many steps. The result replaces the point,
    /// and its sum of squares is returned. A fit that is slow to get below `rival` is given up.
    pub fn run(&mut self, point: &mut Vec<f64>, arena: &[Iv], bundles: usize, steps: usize, rival: f64) -> Option<f64> {
        let (mut state, mut damping) = (self.evaluate(point, arena, bundles)?, FIRST_DAMPING);
        let squares = self.table.squares().clone();
        let (linear, nonlinear) = (squares.linear().len(), squares.nonlinear());
        let settings = self.settings;
        for _ in (0..steps).take_while(|_| settings.interruption().is_none()) {
            let (mut damped, mut limits) = (state.gram.clone(), state.limits.clone());
            for (unknown, &j) in (linear..).zip(nonlinear) {
                *damped.at(unknown, unknown) *= 1.0 + damping;
                limits.push((arena[j].lo() - state.point[j], arena[j].hi() - state.point[j]));
            }
            let step = damped.least_within(&state.gradient, &limits);
            let promise = -dense::dot(&step, &state.gradient);
            if promise.is_nan() || (promise <= CONVERGED * state.value && damping != FIRST_DAMPING) {
                break;
            }
            point.clone_from(&state.point);
            for (&j, step) in nonlinear.iter().zip(&step[linear..]) {
                point[j] = (point[j] + step).max(arena[j].lo()).min(arena[j].hi());
            }
            match self.evaluate(point, arena, bundles).filter(|next| next.value < state.value) {
                Some(next) => {
                    let is_slow = next.value - PATIENCE * (state.value - next.value) > rival && damping < 1e-6;
                    (state, damping) = (next, damping * EASING);
                    if is_slow {
                        break;
                    }
                }
                None => damping = (damping * STIFFENING).max(1e-13),
            }
        }
        *point = state.point;
        Some(state.value)
    }

    /// The state at the point's nonlinear variables, with the best linear ones.
    fn evaluate(&mut self, point: &[f64], arena: &[Iv], bundles: usize) -> Option<State> {
        let squares = self.table.squares().clone();
        arena.clone_into(&mut self.x);
        for &j in squares.nonlinear() {
            let radius = SMALL * point[j].abs().max(LEAST_SIZE * arena[j].width().min(1.0));
            self.x[j] = Iv::new(point[j] - radius, point[j] + radius).meet(arena[j])?;
        }
        self.table.load(&self.x);
        Shifts::level(&mut self.table).apply(&mut self.table);
        self.table.add(0..bundles);
        let rows = self.table.rows().len();
        let (free, columns) = self.table.columns().split_first().filter(|_| self.table.dropped().is_empty())?;
        let middles = |column: &Column, into: &mut Vec<f64>| {
            into.clear();
            into.extend(column.lower().iter().zip(column.upper()).map(|(lo, hi)| 0.5 * (lo + hi)));
        };
        let (mut state, linear) = (State { point: point.to_vec(), ..State::default() }, columns.len());
        self.rates.resize_with(linear + squares.nonlinear().len(), Vec::new);
        middles(free, &mut self.residuals);
        let mut factors: Vec<f64> = columns.iter().map(|c| 0.0_f64.clamp(c.factor().lo(), c.factor().hi())).collect();
        for ((column, rates), &factor) in columns.iter().zip(&mut self.rates).zip(&factors) {
            middles(column, rates);
            dense::axpy(&mut self.residuals, factor, rates);
        }
        state.gram.gram(&self.rates[..linear]);
        // The second pass takes out the error of the normal equations.
        for pass in 0..3 {
            let limit = |(c, at): (&Column, &f64)| (c.factor().lo() - at, c.factor().hi() - at);
            state.limits = columns.iter().zip(&factors).map(limit).map(|(lo, hi)| (lo.min(0.0), hi.max(0.0))).collect();
            if pass < 2 {
                state.gradient = self.rates[..linear].iter().map(|rates| dense::dot(rates, &self.residuals)).collect();
                let step = state.gram.least_within(&state.gradient, &state.limits);
                self.rates.iter().zip(&step).for_each(|(rates, &by)| dense::axpy(&mut self.residuals, by, rates));
                dense::axpy(&mut factors, 1.0, &step);
            }
        }
        for ((&j, column), factor) in squares.linear().iter().zip(columns).zip(&factors) {
            state.point[j] = (factor / column.scale().mid()).max(arena[j].lo()).min(arena[j].hi());
        }
        self.rates[linear..].iter_mut().for_each(|rates| *rates = vec![0.0; rows]);
        for (column, &factor) in self.table.columns().iter().zip([1.0].iter().chain(&factors)) {
            for (direction, rates) in column.rates() {
                let radius = self.x[squares.nonlinear()[direction]].rad().max(f64::MIN_POSITIVE);
                dense::axpy(&mut self.rates[linear + direction], factor / radius, rates);
            }
        }
        state.gram.gram(&self.rates);
        state.gradient = self.rates.iter().map(|rates| dense::dot(rates, &self.residuals)).collect();
        state.value = dense::dot(&self.residuals, &self.residuals);
        self.table.work += (self.rates.len().pow(2) * (rows / 4 + 100)) as u64;
        Some(state).filter(|state| state.value.is_finite() && state.point.iter().all(|value| value.is_finite()))
    }
}
