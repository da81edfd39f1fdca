//! When and from where local fits start, and which of them are worth a proof.

use super::descent::Descent;
use crate::propose::primal::{Primal, Random};
use crate::trusted::arith::Iv;
use crate::trusted::fit::Table;
use crate::trusted::search::{Incumbent, Settings};

/// A fit first runs on about this many rows, which find the right valley as well as all do.
const FEW_ROWS: usize = 256;
/// It then runs on all, unless it is worse on the few than the best fit by this factor.
const NEARLY_BEST: f64 = 1.2;
/// The most steps of a fit on the few rows, and of one that is the best so far.
const STEPS: usize = 40;
const FINAL_STEPS: usize = 400;
/// Fits get this share of the work of bounding. It falls by `FADING` for each that finds nothing, down to `LEAST_SHARE`.
const FIRST_SHARE: f64 = 0.5;
const FADING: f64 = 0.1;
const LEAST_SHARE: f64 = 0.04;
/// Values that agree this closely are those of one local fit.
const SAME_VALUE: f64 = 1e-7;

pub struct Starts<'a> {
    descent: Descent<'a>,
    random: Random,
    count: u64,
    fruitless: u64,
    /// The best sum of squares on all rows; the best on the few; and each on the few that went on to all.
    best: f64,
    best_on_few: f64,
    tried: Vec<f64>,
}

/// A random point of a range, in a random one of its decades half of the time.
fn anywhere(range: Iv, random: &mut Random) -> f64 {
    /// How many decades below its far end a range that holds 0 is sampled, and where an open end counts as lying.
    const DECADES: f64 = 4.0;
    const FAR: f64 = 100.0;
    let near = 0.0_f64.clamp(range.lo(), range.hi());
    let reach = FAR * near.abs().max(1.0);
    let (lo, hi) =
        if range.is_bounded() { (range.lo(), range.hi()) } else { (range.lo().max(-reach), range.hi().min(reach)) };
    let share = random.uniform();
    let at = lo * (1.0 - share) + hi * share;
    let decades = if near == 0.0 { DECADES } else { (at / near).log10() };
    if random.uniform() < 0.5 { at } else { at * 0.1_f64.powf(decades * random.uniform()) }
}

impl<'a> Starts<'a> {
    pub fn new(table: Table<'a>, settings: &'a Settings, seed: u64) -> Self {
        let (descent, random) = (Descent::new(table, settings), Random::new(seed));
        Starts {
            descent,
            random,
            count: 0,
            fruitless: 0,
            best: f64::INFINITY,
            best_on_few: f64::INFINITY,
            tried: Vec::new(),
        }
    }

    /// Fits from `hint` or from a random point, if bounding has taken enough work to pay for it.
    pub fn visit(&mut self, primal: &mut Primal, incumbent: &Incumbent, mut point: Vec<f64>, elsewhere: u64) {
        let share = (FIRST_SHARE / (1.0 + FADING * self.fruitless as f64)).max(LEAST_SHARE);
        if self.descent.table.work as f64 > share * elsewhere as f64 {
            return;
        }
        (self.count, self.fruitless) = (self.count + 1, self.fruitless + 1);
        let arena = primal.arena().to_vec();
        for (at, &range) in point.iter_mut().zip(&arena) {
            let value = if self.count % 3 == 2 { anywhere(range, &mut self.random) } else { *at };
            *at = value.clamp(range.lo(), range.hi());
        }
        let squares = self.descent.table.squares();
        let all = squares.bundles();
        let few = if squares.rows() > 2 * FEW_ROWS { squares.bundles_with(FEW_ROWS) } else { all };
        let rival = self.best_on_few * if few < all { NEARLY_BEST } else { 1.0 };
        let Some(value) = self.descent.run(&mut point, &arena, few, STEPS, rival).filter(|&value| value < rival) else {
            return;
        };
        let Some(value) = self.descent.run(&mut point, &arena, few, FINAL_STEPS, value) else { return };
        if self.tried.iter().any(|tried| (tried - value).abs() <= SAME_VALUE * value) {
            return;
        }
        self.tried.push(value);
        self.best_on_few = self.best_on_few.min(value);
        let on_all = if few < all { self.descent.run(&mut point, &arena, all, STEPS, self.best) } else { Some(value) };
        if let Some(value) = on_all.filter(|&value| value < self.best) {
            let before = incumbent.cutoff();
            primal.take_up(&point);
            if incumbent.cutoff() < before {
                (self.best, self.fruitless) = (value, 0);
            }
        }
    }
}
