//! Solves a [`Lifted`] problem by Mehrotra's interior point method, only as far as the search needs.
//!
//! The objective is piecewise quadratic. Each step takes the piece that the point is in.

use super::lifted::Lifted;
use super::normal::Normal;
use super::piece::{Piece, cost_after};
use crate::trusted::arith::dense;
use crate::trusted::fit::Table;

/// Most problems take five to ten.
const MOST_STEPS: usize = 30;
/// How much of the way to the boundary a step goes.
const TO_BOUNDARY: f64 = 0.995;
/// A box that cannot be closed needs its bound only to this share of the distance to the goal.
const ROUGHLY: f64 = 0.3;
/// A value below this share of the goal is as good as 0.
const HOPELESS: f64 = 0.02;
/// The objective gains this share of its value when a variable whose range was cut off grows by its expected
/// size. That keeps the weights on the side where the true range is bounded.
const PULL: f64 = 0.01;
/// A step aims to leave at least this share of the gap. Nearer the boundary it could not follow a change of piece.
const LEAST_GAP_LEFT: f64 = 0.02;
/// The halvings in a search along a step that overshoots into other pieces.
const HALVINGS: usize = 12;

#[derive(Default)]
pub struct Interior {
    /// The unknowns, and the lower and upper function of each row there.
    pub point: Vec<f64>,
    pub ends: [Vec<f64>; 2],
    /// The objective at the point, and the best bound so far with its weights.
    pub value: f64,
    pub bound: f64,
    pub weights: Vec<f64>,
    slacks: Vec<f64>,
    prices: Vec<f64>,
    piece: Piece,
    gram: Normal,
    system: Normal,
    gradient: Vec<f64>,
    step: Vec<f64>,
    /// What the step does to the slacks, the prices and the rows.
    slack_steps: Vec<f64>,
    price_steps: Vec<f64>,
    end_steps: [Vec<f64>; 2],
    targets: Vec<f64>,
    trial: Vec<f64>,
    pub work: u64,
}

fn fill(vector: &mut Vec<f64>, values: impl Iterator<Item = f64>) {
    vector.clear();
    vector.extend(values);
}

/// The longest share of a step, up to 1, that keeps the values positive.
fn longest(values: &[f64], steps: &[f64]) -> f64 {
    values
        .iter()
        .zip(steps)
        .fold(1.0, |most, (value, step)| if value + most * step < 0.0 { -value / step } else { most })
}

impl Interior {
    /// Goes on until the bound reaches `goal`, or it is clear that it cannot.
    pub fn solve(&mut self, lifted: &Lifted, table: &mut Table, goal: f64) {
        let (n, count) = (lifted.unknowns(), lifted.inequalities.len() as f64);
        fill(&mut self.point, (0..n).map(|_| 0.0));
        fill(&mut self.slacks, lifted.inequalities.iter().map(|inequality| inequality.constant));
        fill(&mut self.weights, table.rows().iter().map(|_| 0.0));
        self.ends.clone_from(&lifted.ends);
        self.piece.forget();
        self.bound = 0.0;
        for turn in 0..MOST_STEPS {
            self.take_piece(lifted);
            let enough = (ROUGHLY * (goal - self.value)).min(ROUGHLY * self.value);
            let is_settled = self.value - self.bound <= enough.max(1e-12 * self.value);
            if is_settled || !self.value.is_finite() || (goal.is_finite() && self.value < HOPELESS * goal) {
                return;
            }
            if turn == 0 {
                fill(&mut self.prices, self.slacks.iter().map(|slack| self.value / (count * slack)));
            }
            let centre = self.find_step(lifted);
            self.try_weights(lifted, table);
            if self.bound >= goal || !self.advance(lifted, centre) {
                return;
            }
        }
    }

    /// Finds the rows that cost anything at the point, and their quadratic.
    fn take_piece(&mut self, lifted: &Lifted) {
        let (n, rows) = (lifted.unknowns(), self.ends[0].len());
        if self.piece.take(lifted, &self.ends) {
            self.gram.gram(&self.piece.rates);
            self.work += (n * rows / 2 + n * n * (rows / 16 + 4)) as u64;
        }
        self.value = dense::dot(&self.piece.distances, &self.piece.distances);
        self.gradient.resize(n, 0.0);
        dense::dots(&self.piece.distances, &self.piece.rates, &mut self.gradient);
        dense::axpy(&mut self.gradient, -PULL * self.value, &lifted.pulls);
        self.work += ((n + 8) * rows + n * n * n / 3 + 60 * self.slacks.len()) as u64;
    }

    /// Predicts and corrects. Returns the product of slack and price that the step aims at.
    fn find_step(&mut self, lifted: &Lifted) -> f64 {
        self.system.copy(&self.gram);
        for ((inequality, slack), price) in lifted.inequalities.iter().zip(&self.slacks).zip(&self.prices) {
            let stiffness = price / slack;
            for (place, &(i, by_i)) in inequality.terms.iter().enumerate() {
                for &(j, by_j) in &inequality.terms[..=place] {
                    *self.system.at(i, j) += stiffness * by_i * by_j;
                }
            }
        }
        self.system.factor();
        fill(&mut self.targets, self.slacks.iter().map(|_| 0.0));
        self.aim(lifted);
        let (primal, dual) = (longest(&self.slacks, &self.slack_steps), longest(&self.prices, &self.price_steps));
        let pairs = self.slacks.iter().zip(&self.slack_steps).zip(self.prices.iter().zip(&self.price_steps));
        let after: f64 = pairs.map(|((slack, ds), (price, dp))| (slack + primal * ds) * (price + dual * dp)).sum();
        let before = dense::dot(&self.slacks, &self.prices);
        let gap = (before * (after / before).powi(2).min(1.0)).max(LEAST_GAP_LEFT * (self.value - self.bound));
        let centre = gap / self.slacks.len() as f64;
        let second_order = self.slack_steps.iter().zip(&self.price_steps).map(|(ds, dp)| primal * dual * ds * dp);
        fill(&mut self.targets, second_order.map(|error| centre - error));
        self.aim(lifted);
        centre
    }

    /// Newton's step towards these products of slack and price.
    fn aim(&mut self, lifted: &Lifted) {
        fill(&mut self.step, self.gradient.iter().map(|rate| -rate));
        for ((inequality, slack), target) in lifted.inequalities.iter().zip(&self.slacks).zip(&self.targets) {
            let push = target / slack;
            inequality.terms.iter().for_each(|&(unknown, coefficient)| self.step[unknown] += coefficient * push);
        }
        self.system.solve(&mut self.step);
        fill(&mut self.slack_steps, lifted.inequalities.iter().map(|inequality| inequality.change(&self.step)));
        let each = self.slacks.iter().zip(&self.slack_steps).zip(self.prices.iter().zip(&self.targets));
        fill(&mut self.price_steps, each.map(|((slack, ds), (price, target))| (target - price * ds) / slack - price));
    }

    /// Bounds with the piece's residuals after the whole step, which balance the prices exactly.
    fn try_weights(&mut self, lifted: &Lifted, table: &mut Table) {
        let [lower, upper] = &mut self.end_steps;
        fill(lower, self.ends[0].iter().map(|_| 0.0));
        let unknowns = |common: bool| (0..self.step.len()).filter(move |&unknown| lifted.is_common(unknown) == common);
        unknowns(true).for_each(|unknown| dense::axpy(lower, self.step[unknown], lifted.rates(unknown, 0)));
        upper.clone_from(lower);
        for (side, steps) in self.end_steps.iter_mut().enumerate() {
            unknowns(false).for_each(|unknown| dense::axpy(steps, self.step[unknown], lifted.rates(unknown, side)));
        }
        self.piece.extrapolate(&self.end_steps, &mut self.trial);
        let bound = table.bound(&self.trial);
        if bound > self.bound {
            self.bound = bound;
            std::mem::swap(&mut self.weights, &mut self.trial);
        }
    }

    /// The objective with its barrier, after a share of the step.
    fn merit(&self, share: f64, centre: f64) -> f64 {
        let value = cost_after(&self.ends, share, &self.end_steps);
        let growth: f64 =
            self.slacks.iter().zip(&self.slack_steps).map(|(slack, ds)| 1.0 + share * ds / slack).product();
        0.5 * value - centre * growth.clamp(1e-300, 1e300).ln()
    }

    /// Takes as much of the step as does not make things worse, and says whether that was any.
    fn advance(&mut self, lifted: &Lifted, centre: f64) -> bool {
        let share = TO_BOUNDARY * longest(&self.slacks, &self.slack_steps);
        let tolerated = 0.5 * self.value + centre * self.slacks.len() as f64;
        let mut shares = std::iter::successors(Some(share), |share| Some(0.3 * share)).take(HALVINGS);
        let Some(share) = shares.find(|&share| self.merit(share, centre) <= tolerated) else { return false };
        let dual = TO_BOUNDARY * longest(&self.prices, &self.price_steps);
        dense::axpy(&mut self.point[..lifted.unknowns()], share, &self.step);
        dense::axpy(&mut self.slacks, share, &self.slack_steps);
        dense::axpy(&mut self.prices, dual, &self.price_steps);
        self.ends.iter_mut().zip(&self.end_steps).for_each(|(ends, steps)| dense::axpy(ends, share, steps));
        true
    }
}
