//! Forward-backward propagation (HC4; Benhamou and others, 1999), and shaving on top of it.

use crate::trusted::arith::Iv;
use crate::trusted::system::whole::{stride, whole_slots};
use crate::trusted::system::{Kernel, Sweep, System};

/// For each of a variable's two values, some slots and their ranges.
pub type Implied = [Vec<(usize, Iv)>; 2];

/// Whether a part of a range is enough narrower to be worth recording.
fn is_noticeable(part: Iv, all: Iv) -> bool {
    /// A smaller gain would give only cuts that are nearly the bound itself.
    const SHARE: f64 = 0.98;
    if all.is_bounded() { part.width() < SHARE * all.width() } else { part != all }
}

/// Propagates over a system's graph. It keeps every feasible point, and needs nothing of the functions.
pub struct Propagator<'a> {
    system: &'a System<'a>,
    /// The slots that take whole values only.
    integers: Vec<usize>,
    /// A `start` and a `step` such that the objective is `start` plus a multiple of `step`.
    stride: Option<(Iv, Iv)>,
    whole: Vec<Iv>,
    hull: Vec<Iv>,
    /// Roughly the operations spent so far.
    pub work: u64,
}

impl<'a> Propagator<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let is_whole = whole_slots(system);
        let stride = stride(system, &is_whole, system.objective());
        let integers = (0..).zip(is_whole).filter(|pair| pair.1).map(|pair| pair.0).collect();
        Propagator { system, integers, stride, whole: Vec::new(), hull: Vec::new(), work: 0 }
    }

    /// Narrows a new sweep to the variables' bounds and the constraints' limits.
    pub fn impose(&mut self, sweep: &mut Sweep) -> Option<()> {
        for (slot, range) in self.system.domain()?.into_iter().enumerate() {
            sweep.narrow(slot, range)?;
        }
        for (function, limits) in self.system.tape.functions.iter().zip(&self.system.limits) {
            sweep.narrow(function.slot as usize, limits.outer()?)?;
        }
        self.run(sweep, 20)
    }

    fn round(&self, sweep: &mut Sweep) -> Option<()> {
        if let Some((start, step)) = self.stride {
            let objective = self.system.objective();
            sweep.narrow(objective, start + (sweep.slots()[objective] - start).over(step).whole()? * step)?;
        }
        self.integers.iter().try_for_each(|&slot| sweep.narrow(slot, sweep.slots()[slot].whole()?))
    }

    fn forward(&mut self, sweep: &mut Sweep) -> Option<()> {
        self.work += self.system.cost(Kernel::Values) / 2;
        self.system.kernels.forward(self.system.tape, sweep)?;
        sweep.settle();
        Some(())
    }

    /// Goes backward and forward until little changes, at most `rounds` times. It leaves the ends
    /// of integer variables whole.
    pub fn run(&mut self, sweep: &mut Sweep, rounds: usize) -> Option<()> {
        if !sweep.has_changes() {
            return Some(());
        }
        self.round(sweep)?;
        self.forward(sweep)?;
        for _ in 0..rounds {
            self.work += self.system.cost(Kernel::Values);
            self.system.kernels.backward(self.system.tape, sweep)?;
            self.round(sweep)?;
            if !sweep.has_changes() {
                break;
            }
            self.forward(sweep)?;
        }
        Some(())
    }

    /// Propagates with each value of an integer variable that has only two, and keeps the hull of
    /// what is left. Unless a value is impossible, it returns for each the slots that are noticeably
    /// narrower with it, in ascending order, and their ranges.
    pub fn probe(&mut self, sweep: &mut Sweep, variable: usize, rounds: usize) -> Option<Option<Implied>> {
        let range = sweep.slots()[variable];
        if !(self.system.is_integer(variable) && range.width() == 1.0 && range.lo().fract() == 0.0) {
            return Some(None);
        }
        sweep.slots().clone_into(&mut self.whole);
        let mut side = |this: &mut Self, value: f64| {
            sweep.restore(&this.whole);
            sweep.narrow(variable, Iv::point(value))?;
            this.run(sweep, rounds).map(|()| sweep.slots().to_vec())
        };
        let sides = [side(self, range.lo()), side(self, range.hi())];
        self.work += 4 * self.whole.len() as u64;
        let [Some(low), Some(high)] = &sides else {
            return sides.iter().flatten().next().map(|only| sweep.restore(only)).map(|()| None);
        };
        sweep.restore(&self.whole);
        (0..low.len()).try_for_each(|slot| sweep.narrow(slot, low[slot].hull(high[slot])))?;
        let narrower = |side: &[Iv]| {
            let pairs = side.iter().copied().enumerate().zip(sweep.slots());
            pairs.filter(|&((_, part), &all)| is_noticeable(part, all)).map(|pair| pair.0).collect()
        };
        Some(Some([narrower(low), narrower(high)]))
    }

    /// Cuts one slot into slices, propagates in each, and keeps the hull of what is left
    /// (constructive interval disjunction; Trombettoni and Chabert, 2007).
    pub fn shave(&mut self, sweep: &mut Sweep, slot: usize, slices: usize) -> Option<()> {
        let range = sweep.slots()[slot];
        if !range.width().is_finite() || range.is_point() {
            return Some(());
        }
        sweep.slots().clone_into(&mut self.whole);
        self.hull.clear();
        for slice in range.pieces(slices) {
            sweep.restore(&self.whole);
            if sweep.narrow(slot, slice).and_then(|()| self.run(sweep, 2)).is_some() {
                if self.hull.is_empty() {
                    self.hull.extend(sweep.slots());
                }
                self.hull.iter_mut().zip(sweep.slots()).for_each(|(hull, part)| *hull = hull.hull(*part));
            }
        }
        (!self.hull.is_empty()).then(|| sweep.restore(&self.hull))
    }
}
