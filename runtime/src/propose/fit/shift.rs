//! Chooses what to take out of the exponents of a column of exponentials.

use crate::trusted::arith::vector::LANES;
use crate::trusted::fit::Table;

/// The bundles that are looked at for the largest exponent.
const SAMPLE: usize = 2;
/// An exponent up to this size is left alone: it is far from overflow, and from the limits of linear algebra.
const MODEST: f64 = 20.0;
/// The largest exponent's rates are taken out if they are this share of the largest rates or more. Then
/// most of what the rows do, they do together.
const SHARED: f64 = 0.5;
/// But not if the linear variable is near a bound, to this many times what the shift can change it by.
/// The relaxation would then forget the bound.
const NEAR_BOUND: f64 = 4.0;

/// For some columns, the row whose exponent is taken out, and whether its rates are too.
#[derive(Default)]
pub struct Shifts(Vec<(usize, usize, bool)>);

impl Shifts {
    /// Shifts that only keep the exponents modest, for the table's box.
    pub fn level(table: &mut Table) -> Shifts {
        Shifts::choose(table, |_, _| false)
    }

    /// Shifts that also take out shared rates, where `is_free` says that a column's variable can change by a factor
    /// of `exp` of the given number.
    pub fn choose(table: &mut Table, is_free: impl Fn(usize, f64) -> bool) -> Shifts {
        let mut shifts = Vec::new();
        for column in 1..table.columns().len() {
            if !table.squares().is_exponential(column) {
                continue;
            }
            let (mut largest, mut widest) = (None::<(usize, f64, f64)>, 0.0_f64);
            for bundle in 0..table.squares().bundles_with(SAMPLE * LANES) {
                let Some(exponents) = table.exponents(bundle, column) else { continue };
                for (lane, &spread) in exponents.spread().iter().enumerate() {
                    widest = widest.max(spread);
                    if largest.is_none_or(|(_, level, _)| exponents.rest().get(lane).lo() > level) {
                        largest = Some((bundle * LANES + lane, exponents.rest().get(lane).lo(), spread));
                    }
                }
            }
            if let Some((row, level, spread)) = largest.filter(|largest| largest.1.is_finite()) {
                let sloped = spread > SHARED * widest && is_free(column, NEAR_BOUND * spread);
                shifts.extend((sloped || level > MODEST).then_some((column, row, sloped)));
            }
        }
        Shifts(shifts)
    }

    /// Applies them to a table, on its own box.
    pub fn apply(&self, table: &mut Table) {
        for &(column, row, sloped) in &self.0 {
            if let Some(exponents) = table.exponents(row / LANES, column) {
                let rates = std::array::from_fn(|l| if sloped { exponents.rates(l)[row % LANES] } else { 0.0 });
                let level = exponents.rest().get(row % LANES).lo();
                table.rescale(column, &rates, level);
            }
        }
    }
}
