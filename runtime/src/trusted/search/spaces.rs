//! The kinds of box, point and index, and the only ways from one kind to another.
//!
//! | Kind | Has an entry for | Used by |
//! |---|---|---|
//! | [`Written`] | Each variable that the user declared | Results and checkpoints |
//! | [`Presolved`] | Each variable of the system that is searched | Regions, witnesses, the measures of a cover |
//! | [`Node`](super::Node) | Each of those, and then each sum, comparison and rounding that may be split | The lists of boxes, and messages between ranks |
//!
//! All three can have the same length and still mean different things, so a mix-up would not panic.

use crate::trusted::arith::Iv;
use crate::trusted::system::{Evaluator, System};

/// A box, a point or a variable's index in the problem as written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Written<T>(pub T);

/// A box, a point or a variable's index in the system that is searched. Without presolve, that has
/// all the variables as written.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Presolved<T>(pub T);

impl<T> Written<Vec<T>> {
    pub fn view(&self) -> Written<&[T]> {
        Written(&self.0)
    }

    pub fn at(&mut self, variable: Written<usize>) -> &mut T {
        &mut self.0[variable.0]
    }
}

impl<T: Copy> Written<&[T]> {
    /// The entries of the variables that `system` keeps.
    ///
    /// A minimiser of the problem as written, so cut down, is a minimiser of the presolved problem.
    pub fn cut_down(self, system: &System) -> Presolved<Vec<T>> {
        Presolved(kept(system).map(|variable| self.0[variable.0]).collect())
    }
}

impl<T> Presolved<Vec<T>> {
    pub fn view(&self) -> Presolved<&[T]> {
        Presolved(&self.0)
    }
}

impl<'r> Presolved<&'r [Iv]> {
    /// The variables among a node's tracked ranges.
    pub fn of_node(tracked: &'r [Iv], system: &System) -> Self {
        Presolved(&tracked[..system.variables()])
    }
}

impl Presolved<usize> {
    /// The variable as written that this one is.
    pub fn written(self, system: &System) -> Written<usize> {
        Written(system.tape.variables[self.0].original as usize)
    }
}

/// Each variable of `system` in turn, as the variable as written that it is.
pub fn kept<'s>(system: &'s System) -> impl Iterator<Item = Written<usize>> + 's {
    (0..system.variables()).map(|j| Presolved(j).written(system))
}

/// Carries boxes of a system back to the problem as written.
pub struct Recovery<'a> {
    written: &'a System<'a>,
    evaluator: Evaluator<'a, Iv>,
}

impl<'a> Recovery<'a> {
    /// `system` must be `written`, or its presolved or loosened form.
    pub fn new(system: &'a System<'a>, written: &'a System<'a>) -> Self {
        Recovery { written, evaluator: Evaluator::new(system) }
    }

    /// A box that holds every point recovered from a feasible point of `x`. `None` proves that there is none.
    pub fn recover(&mut self, x: Presolved<&[Iv]>) -> Option<Written<Vec<Iv>>> {
        let mut ranges = self.evaluator.recover(x.0);
        for (j, range) in ranges.iter_mut().enumerate() {
            *range = range.meet(self.written.bounds[j].outer()?)?;
            if self.written.is_integer(j) {
                *range = range.whole()?;
            }
        }
        Some(Written(ranges))
    }

    /// A box, each feasible point of which is in `reach` when cut down to the variables that presolve
    /// kept. The others are free, and so is a side that reaches a derived bound.
    pub fn widen(&self, reach: Presolved<&[Iv]>) -> Option<Written<Vec<Iv>>> {
        let (system, mut ranges) = (self.evaluator.system(), Written(self.written.domain()?));
        for ((variable, reach), bounds) in kept(system).zip(reach.0).zip(system.domain()?) {
            let lo = if reach.lo() <= bounds.lo() { f64::NEG_INFINITY } else { reach.lo() };
            let hi = if reach.hi() >= bounds.hi() { f64::INFINITY } else { reach.hi() };
            let range = ranges.at(variable);
            *range = range.meet(Iv::new(lo, hi))?;
        }
        Some(ranges)
    }
}
