//! Learns what splits along real slots gain, and tries them while too little is known.
//!
//! The relaxation's errors say which slots are to blame for the gap, but not whether a split would
//! remove them. So each slot's score is multiplied by what its earlier splits gained for each unit of score.

use super::lineage::Origin;
use crate::propose::relax::sparse::{Context, Effort, Sparse};
use crate::trusted::arith::Iv;
use crate::trusted::contract::propagate::Propagator;
use crate::trusted::search::{Split, halves};
use crate::trusted::system::{Sweep, System};
use verimin_lp::Ending;
use verimin_symbolic::order::Order;

/// A slot's record is trusted after this many halves. More chooses better, and later.
const RELIABLE: u32 = 4;
/// The most slots tried for one box.
const TRIED: usize = 6;
/// How much of a record one observation replaces, once there are many. The gains change as boxes shrink.
const FORGETTING: f64 = 0.1;
/// A slot's rate counts as at least this share of the average, so that none is shut out for good.
const LEAST_RATE: f64 = 0.03;
/// The bound is flat if fewer than this share of halves move it.
const FLAT: f64 = 0.2;
/// A rate counts as this at the most: a half that closes says little of what a split usually gains.
const GREATEST_RATE: f64 = 10.0;
/// The passes of propagation in a try.
const ROUNDS: usize = 2;

/// The root of the gain for each unit of score. The root keeps a few large gains from hiding many of none.
#[derive(Clone, Copy, Default)]
struct Rate {
    mean: f64,
    count: u32,
}

impl Rate {
    fn add(&mut self, value: f64, forgetting: f64) {
        self.count = self.count.saturating_add(1);
        self.mean += (value - self.mean) * forgetting.max(1.0 / f64::from(self.count));
    }
}

pub struct Spatial<'a> {
    system: &'a System<'a>,
    rates: Vec<Rate>,
    all: Rate,
    /// The share of halves whose bound has moved.
    moving: Rate,
    sweep: Sweep,
    propagator: Propagator<'a>,
    /// The operations spent on tries.
    pub work: u64,
}

impl<'a> Spatial<'a> {
    pub fn new(system: &'a System<'a>) -> Self {
        let (sweep, propagator) = (Sweep::new(system), Propagator::new(system));
        Spatial {
            system,
            rates: vec![Rate::default(); system.tape.slots()],
            all: Rate::default(),
            moving: Rate::default(),
            sweep,
            propagator,
            work: 0,
        }
    }

    /// Learns the objective that a half has reached. The origin's distance is the split's score.
    pub fn observe(&mut self, origin: Origin, value: f64) {
        let rate = ((value - origin.value).max(0.0) / origin.distance).min(GREATEST_RATE).sqrt();
        if rate.is_finite() && value.is_finite() {
            self.rates[origin.slot].add(rate, FORGETTING);
            self.all.add(rate, FORGETTING * FORGETTING);
            self.moving.add(
                f64::from(
                    value - origin.value > f64::EPSILON.sqrt() * (1.0 + value.abs()) && rate < GREATEST_RATE.sqrt(),
                ),
                FORGETTING * FORGETTING,
            );
        }
    }

    /// Whether so few splits move the bound that their gains say nothing of which was good.
    fn is_flat(&self) -> bool {
        self.moving.count > 2 * TRIED as u32 * RELIABLE && self.moving.mean < FLAT
    }

    /// The gain to expect in each half of a split with this score.
    fn expected(&self, slot: usize, score: f64) -> f64 {
        let (own, usual) = (self.rates[slot], self.all.mean.max(f64::EPSILON));
        let rate = if own.count == 0 || self.is_flat() { usual } else { own.mean };
        score * (rate * rate).max(LEAST_RATE * usual * usual)
    }

    /// The best of the scored splits, with the gain to expect. Some are tried, until `allowance`
    /// operations have gone into tries in all.
    pub fn choose(
        &mut self,
        sparse: &mut Sparse<'a>,
        slots: &[Iv],
        candidates: &[(f64, Split)],
        allowance: u64,
        context: Context,
    ) -> Option<(f64, f64, Split)> {
        let slot = |split: Split| context.root.slot(split.position);
        let mut ranked: Vec<_> =
            candidates.iter().map(|&(score, split)| (self.expected(slot(split), score), score, split)).collect();
        ranked.order_by(|a, b| b.0.total_cmp(&a.0));
        ranked.truncate(TRIED);
        for (expected, score, split) in &mut ranked {
            if self.work < allowance
                && !self.is_flat()
                && self.rates[slot(*split)].count < RELIABLE
                && !(context.stop)()
            {
                let before = sparse.work() + self.propagator.work;
                let gains = self.try_split(sparse, slots, (*score, *split), context);
                self.work += sparse.work() + self.propagator.work - before;
                *expected = (gains[0].sqrt().midpoint(gains[1].sqrt())).powi(2).max(LEAST_RATE * *expected);
            }
        }
        ranked.into_iter().max_by(|a, b| a.0.total_cmp(&b.0))
    }

    fn try_split(
        &mut self,
        sparse: &mut Sparse<'a>,
        slots: &[Iv],
        (score, split): (f64, Split),
        context: Context,
    ) -> [f64; 2] {
        let (slot, value, cutoff) =
            (context.root.slot(split.position), sparse.value(), slots[self.system.objective()].hi());
        let integer = slot < self.system.variables() && self.system.is_integer(slot);
        halves(slots[slot], split.at, integer).map(|half| {
            let mark = sparse.mark();
            self.sweep.restore(slots);
            let open = self.sweep.narrow(slot, half).and_then(|()| self.propagator.run(&mut self.sweep, ROUNDS));
            let reached = match open.map(|()| sparse.solve(self.sweep.slots(), cutoff, Effort::DIVE, context)) {
                Some(Ending::Optimal) => sparse.value(),
                None | Some(Ending::Cutoff | Ending::Infeasible) => cutoff.min(value + 1.0 + value.abs()),
                Some(_) => value,
            };
            sparse.go_back(mark);
            self.observe(Origin { slot, up: false, distance: score, value, spatial: true }, reached);
            (reached - value).max(0.0)
        })
    }
}
