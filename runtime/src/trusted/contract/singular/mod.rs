//! Encloses forms such as 0/0, 0·∞ and ∞ - ∞, on which intervals give nothing however small the box.
//!
//! Near the point where one slot has a troublesome value, the steps that read it are evaluated as
//! [`series`] in the distance from that value, in which the common factors cancel. Every other
//! slot counts as an unknown constant within its interval. It keeps every feasible point, and needs
//! nothing of the functions.

mod series;
#[cfg(test)]
mod tests;

use crate::trusted::arith::{Iv, Regularity, Scalar, Tight};
use crate::trusted::system::{Sweep, System, interpreter};
use series::{Near, Series};
use verimin_symbolic::tape::Step;

/// Where to expand, and what. Any choice is sound.
#[derive(Clone, Debug)]
pub struct Site {
    /// The slot to expand in.
    pub base: usize,
    /// The value of that slot to expand about.
    pub anchor: f64,
    /// The slots of the steps to enclose, ascending.
    pub steps: Vec<usize>,
}

impl Site {
    /// Evaluates the steps in turn, given the base's value and that of any slot that is not the
    /// site's. `None` if one is undefined.
    fn evaluate<T: Clone>(
        &self,
        system: &System,
        (base, outside): (T, impl Fn(usize) -> T),
        apply: impl Fn(Step, &dyn Fn(usize) -> T) -> Option<T>,
    ) -> Option<Vec<T>> {
        let mut values: Vec<T> = Vec::with_capacity(self.steps.len());
        for &slot in &self.steps {
            let at = |operand: usize| match self.steps[..values.len()].binary_search(&operand) {
                _ if operand == self.base => base.clone(),
                Ok(index) => values[index].clone(),
                Err(_) => outside(operand),
            };
            values.push(apply(system.tape.steps[slot - system.variables()], &at)?);
        }
        Some(values)
    }

    /// Encloses the steps by plain intervals, for the base in `range` and the other slots in `slots`.
    /// `None` proves that they are never all defined.
    pub fn by_intervals(&self, system: &System, slots: &[Iv], range: Iv) -> Option<Vec<Iv>> {
        let values = self.evaluate(system, (Tight::from(range), |slot| slots[slot].into()), |step, at| {
            let seen = &mut Regularity::Differentiable;
            let value = match step {
                Step::Unary(function, a) => {
                    interpreter::unary(function, at(a as usize), system.exponent(function).into(), seen)
                }
                Step::Binary(op, a, b) => interpreter::binary(op, at(a as usize), at(b as usize), seen),
                Step::Select(flag, a, b) => at(flag as usize).select(at(a as usize), at(b as usize), seen),
                Step::Sum(..) => {
                    let (constant, parts) = system.linear_parts(step).expect("a sum is linear");
                    parts.fold(constant.into(), |sum: Tight, (slot, factor)| sum + Tight::from(factor) * at(slot))
                }
            };
            (*seen > Regularity::Undefined).then_some(value)
        });
        Some(values?.into_iter().map(Iv::from).collect())
    }

    /// The same by series, for the points of `range` beyond the anchor in the direction 1 or -1.
    fn on_side(&self, system: &System, slots: &[Iv], range: Iv, direction: f64) -> Option<Vec<Iv>> {
        let distance = Iv::from((Tight::from(range) - Iv::point(self.anchor).into()) * Iv::point(direction).into());
        let near = Near::new(distance.meet(Iv::new(0.0, f64::INFINITY)).filter(|t| t.hi() > 0.0)?.into());
        let leaves = (near.line(self.anchor, direction), |slot: usize| Series::constant(slots[slot].into()));
        let values = self.evaluate(system, leaves, |step, at| match (system.linear_parts(step), step) {
            (Some((constant, parts)), _) => {
                let parts: Vec<_> = parts.map(|(slot, factor)| (factor.into(), at(slot))).collect();
                Some(near.sum(constant.into(), parts.iter().map(|(factor, series)| (*factor, series))))
            }
            (_, Step::Unary(function, a)) => near.unary(function, system.exponent(function).into(), &at(a as usize)),
            (_, Step::Binary(op, a, b)) => near.binary(op, &at(a as usize), &at(b as usize)),
            (_, Step::Select(flag, a, b)) => Some(near.select(&at(flag as usize), at(a as usize), at(b as usize))),
            (None, Step::Sum(..)) => unreachable!("a sum is linear"),
        });
        Some(values?.iter().map(|series| near.range(series).into()).collect())
    }

    /// Encloses the steps by series on each side of the anchor and by intervals at it, for the base
    /// in `range` and the other slots in `slots`. `None` proves that they are never all defined.
    pub fn by_series(&self, system: &System, slots: &[Iv], range: Iv) -> Option<Vec<Iv>> {
        if !self.anchor.is_finite() {
            return self.by_intervals(system, slots, range);
        }
        let at_anchor = range.meet(Iv::point(self.anchor)).and_then(|point| self.by_intervals(system, slots, point));
        let sides = [-1.0, 1.0].into_iter().filter_map(|direction| self.on_side(system, slots, range, direction));
        sides.chain(at_anchor).reduce(|all, part| all.into_iter().zip(part).map(|(a, b)| a.hull(b)).collect())
    }

    /// Narrows each step's slot to its series. `None` proves that there is no feasible point.
    pub fn narrow(&self, system: &System, sweep: &mut Sweep) -> Option<()> {
        let ranges = self.by_series(system, sweep.slots(), sweep.slots()[self.base])?;
        self.steps.iter().zip(ranges).try_for_each(|(&slot, range)| sweep.narrow(slot, range))
    }
}
