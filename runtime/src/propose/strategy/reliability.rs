//! Chooses the integer to split by the gains of earlier splits, and tries a split with a few pivots
//! while too little is known of it (reliability branching; Achterberg, Koch and Martin, 2005).

use super::lineage::Origin;
use crate::propose::relax::sparse::{FRACTIONAL, Sparse};
use crate::trusted::arith::Iv;
use crate::trusted::search::Workbench;
use verimin_symbolic::order::Order;

/// A variable's gains are trusted after this many observations each way. More chooses better, and later.
const RELIABLE: f64 = 16.0;
/// Trying ends after this many variables in a row that are no better than the best.
const LOOKAHEAD: usize = 8;
/// The pivots of one try. Its first few show most of the gain.
const PIVOTS: usize = 30;
/// A gain counts as at least this share of the average, so that the other half's gain still matters.
const LEAST_GAIN: f64 = 1e-3;
/// The weight of the integers that a split fixes, beside its gain. It decides where the bound does not move.
const INFERENCE: f64 = 0.01;

/// A mean of observations.
#[derive(Clone, Copy, Default)]
struct Mean {
    total: f64,
    count: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        (self.total, self.count) = (self.total + value, self.count + 1.0);
    }

    fn or(self, otherwise: f64) -> f64 {
        if self.count > 0.0 { self.total / self.count } else { otherwise }
    }
}

/// What splits have done, downward and upward.
#[derive(Clone, Copy, Default)]
struct History {
    /// The objective's rise for each unit that the variable moved.
    gains: [Mean; 2],
    /// The other integers that propagation then fixed.
    inferences: [Mean; 2],
}

/// The outcome of a choice.
pub enum Choice {
    /// Split this variable, which has this value.
    Split(usize, f64),
    /// A try has narrowed the box, so the vertex is out of date.
    Narrowed,
    /// No integer is fractional.
    None,
}

#[derive(Clone, Default)]
pub struct Reliability {
    histories: Vec<History>,
    all: History,
    /// The operations spent on tries.
    pub work: u64,
}

impl Reliability {
    fn history(&mut self, variable: usize) -> &mut History {
        self.histories.resize(self.histories.len().max(variable + 1), History::default());
        &mut self.histories[variable]
    }

    /// Learns the objective that a half has reached.
    pub fn observe(&mut self, origin: Origin, value: f64) {
        let rate = (value - origin.value).max(0.0) / origin.distance;
        if origin.distance > FRACTIONAL && rate.is_finite() {
            self.history(origin.slot).gains[usize::from(origin.up)].add(rate);
            self.all.gains[usize::from(origin.up)].add(rate);
        }
    }

    /// Learns how many integers propagation has fixed in a half.
    pub fn observe_inferences(&mut self, variable: usize, up: bool, count: usize) {
        self.history(variable).inferences[usize::from(up)].add(count as f64);
        self.all.inferences[usize::from(up)].add(count as f64);
    }

    /// The gains to expect, downward and upward, from splitting a variable that has this value.
    pub fn expected(&self, variable: usize, value: f64) -> [f64; 2] {
        let own = self.histories.get(variable).copied().unwrap_or_default();
        let distances = [value - value.floor(), value.ceil() - value];
        [0, 1].map(|side| distances[side] * own.gains[side].or(self.all.gains[side].or(1.0)))
    }

    fn score(&self, variable: usize, gains: [f64; 2]) -> f64 {
        let own = self.histories.get(variable).copied().unwrap_or_default();
        let usual = (self.all.gains[0].or(1.0) + self.all.gains[1].or(1.0)).max(f64::EPSILON) / 4.0;
        let gain = gains.map(|gain| (gain / usual).max(LEAST_GAIN));
        let fixed = [0, 1].map(|side| (1.0 + own.inferences[side].or(0.0)) / (1.0 + self.all.inferences[side].or(0.0)));
        let bounded = |score: f64| score / (1.0 + score);
        bounded(gain[0] * gain[1]) + INFERENCE * bounded(fixed[0] * fixed[1])
    }

    fn is_reliable(&self, variable: usize) -> bool {
        self.histories.get(variable).is_some_and(|own| own.gains.iter().all(|mean| mean.count >= RELIABLE))
    }

    /// Chooses among the vertex's fractional integers, and tries some until `allowance` operations
    /// have gone into tries in all. `None` if that closes the box.
    pub fn choose(&mut self, sparse: &mut Sparse, bench: &mut Workbench, allowance: u64) -> Option<Choice> {
        let is_open = |&(j, value): &(usize, f64)| bench.slots()[j].lo() < value && value < bench.slots()[j].hi();
        let scored =
            sparse.fractional().filter(is_open).map(|(j, value)| (self.score(j, self.expected(j, value)), j, value));
        let mut candidates: Vec<(f64, usize, f64)> = scored.collect();
        candidates.order_by(|a, b| b.0.total_cmp(&a.0));
        let (mut best, mut failures) = ((f64::NEG_INFINITY, Choice::None), 0);
        for (mut score, variable, value) in candidates {
            if !self.is_reliable(variable) && self.work < allowance && failures < LOOKAHEAD {
                let before = sparse.work();
                let gains = self.try_split(sparse, bench, variable, value);
                self.work += sparse.work() - before;
                score = self.score(variable, gains?);
                if !bench.slots()[variable].whole().is_some_and(|left| left.contains(value)) {
                    return Some(Choice::Narrowed);
                }
                failures += 1;
            }
            if score > best.0 {
                (best, failures) =
                    ((score, Choice::Split(variable, value)), if failures < LOOKAHEAD { 0 } else { failures });
            }
        }
        Some(best.1)
    }

    fn try_split(&mut self, sparse: &mut Sparse, bench: &mut Workbench, slot: usize, at: f64) -> Option<[f64; 2]> {
        let (range, value, mut gains) = (bench.slots()[slot], sparse.value(), [0.0; 2]);
        let parts =
            [(Iv::new(range.lo(), at.floor()), at - at.floor()), (Iv::new(at.ceil(), range.hi()), at.ceil() - at)];
        let cutoff = sparse.cutoff(bench);
        for (side, (part, distance)) in parts.into_iter().enumerate() {
            let reached = sparse.try_part(bench, slot, part, PIVOTS)?.min(cutoff);
            self.observe(Origin { slot, up: side == 1, distance, value, spatial: false }, reached);
            gains[side] = (reached - value).clamp(0.0, f64::MAX.sqrt().sqrt());
        }
        Some(gains)
    }
}
