//! The course of a box when the objective is a sum of squares.
//!
//! The general steps walk every operation of every square, and bound each square by itself. So in a
//! fit without constraints they run only while they pay.

use super::Strategy;
use super::pace::Pace;
use crate::propose::fit::Fit;
use crate::trusted::arith::Iv;
use crate::trusted::search::{Root, Settings, Split, Workbench};
use crate::trusted::system::System;

/// A box is enclosed again when it has lost this many bits of each nonlinear range, up to so many times.
const WORTH_A_ROUND: f64 = 0.5;
const MOST_ROUNDS: usize = 8;
/// The nodes that closing a box is taken to save.
const CLOSING: f64 = 3.0;
/// With more slots than this, a fit gets none of the general steps but propagation: their linear program
/// would cost more than the whole search.
const LARGE: usize = 3000;

/// A sum of squares, and the record of the general steps beside it.
pub struct Fitting<'a> {
    pub fit: Box<Fit<'a>>,
    /// Whether the squares are the whole problem.
    is_all: bool,
    general: Pace,
    own: Pace,
    /// Whether the present box was bounded as a fit, and is to be split as one.
    leads: bool,
    boxes: u64,
}

impl<'a> Fitting<'a> {
    pub fn find(system: &'a System<'a>, settings: &'a Settings, seed: u64) -> Option<Fitting<'a>> {
        let fit = Fit::find(system, settings, seed)?;
        let has_integers = (0..system.variables()).any(|j| system.is_integer(j));
        let is_all = system.functions() == 1 && fit.squares().is_plain() && !has_integers;
        Some(Fitting { fit, is_all, general: Pace::new(), own: Pace::new(), leads: false, boxes: 0 })
    }

    /// Whether the general local solver is not needed.
    pub fn finds_witnesses(&self) -> bool {
        self.is_all
    }

    /// The split of the box that was last contracted, unless that is left to the general rules.
    pub fn split(&mut self, x: &[Iv], root: &Root) -> Option<Split> {
        self.leads.then(|| self.fit.split(x, root.slots())).flatten()
    }

    /// The binary logarithm of the volume that the nonlinear variables span, roughly.
    fn log_volume(&self, x: &[Iv]) -> f64 {
        self.fit.squares().nonlinear().iter().map(|&j| x[j].width().clamp(1e-100, 1e100).log2()).sum()
    }
}

impl<'a> Strategy<'a> {
    pub(super) fn fit_stages(&mut self, fitting: &mut Fitting<'a>, bench: &mut Workbench, root: &Root) -> Option<()> {
        fitting.boxes += 1;
        let own_work = fitting.fit.work() as f64 / fitting.boxes as f64;
        let (large, direct) =
            (self.system.tape.slots() > LARGE, fitting.fit.squares().slot() == self.system.objective());
        fitting.leads = fitting.is_all;
        if fitting.is_all && direct {
            bench.cap()?
        } else {
            bench.cut(1)?
        }
        if fitting.is_all || large || fitting.own.is_due() {
            let (work, bound) = (fitting.fit.work(), bench.bound());
            let outcome = self.fit_rounds(fitting, bench);
            fitting.leads |= bench.bound() > bound && fitting.boxes.is_multiple_of(2);
            let gain = if outcome.is_none() { CLOSING } else { f64::from(bench.bound() > bound) };
            fitting.own.record(gain * self.node_work.max(own_work), (fitting.fit.work() - work) as f64);
            outcome?;
        }
        if fitting.is_all && (fitting.boxes < 2 || !fitting.general.is_due()) {
            return Some(());
        }
        let work = self.work(bench);
        let outcome = if large { bench.cut(super::PROPAGATION_ROUNDS) } else { self.stages(bench, root) };
        let cost = (self.work(bench) - work) as f64;
        fitting.general.record(if outcome.is_none() { CLOSING * own_work } else { 0.0 }, cost);
        fitting.general.stretch(cost / own_work);
        if large && !fitting.is_all && outcome.is_some() && self.settings.optimises() {
            return self.look_for_witness(bench);
        }
        outcome
    }

    fn fit_rounds(&mut self, fitting: &mut Fitting<'a>, bench: &mut Workbench) -> Option<()> {
        let enough = WORTH_A_ROUND * fitting.fit.squares().nonlinear().len() as f64;
        for round in 0..MOST_ROUNDS {
            let volume = fitting.log_volume(bench.variables());
            fitting.fit.contract(bench)?;
            if round == 0 && self.settings.optimises() && self.settings.local_solver {
                fitting.fit.look(&mut self.primal, self.incumbent, bench.slots(), true);
            }
            if fitting.fit.squares().slot() == self.system.objective() {
                bench.cap()?
            } else {
                bench.cut(1)?
            }
            if volume - fitting.log_volume(bench.variables()) < enough || self.settings.interruption().is_some() {
                break;
            }
        }
        Some(())
    }
}
