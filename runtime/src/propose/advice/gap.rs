//! Tells when the gap is so wide, for the objective, that `Optimal` says little.

use crate::api::interval::Interval;
use crate::api::solution::Summary;
use crate::trusted::engine::evidence::Evidence;

/// A gap is too wide from this share of the objective's variation on.
const WIDE: f64 = 0.1;
/// A difference below this share of the variation does not matter: bounds so close locate the optimum whatever the gap.
const NEGLIGIBLE: f64 = 1e-3;
/// The variation is measured over at least this share of a variable's range, since a variable with a very wide range
/// may have as large a scale.
const SPAN: f64 = 1e-3;
/// The gap that is suggested, as a share of the variation: what the default gap is to an objective of size 1.
const SUGGESTED: f64 = 1e-6;

/// The options `abs_gap` and `rel_gap`.
#[derive(Clone, Copy)]
pub struct Gaps {
    pub absolute: f64,
    pub relative: f64,
}

impl Gaps {
    /// How far apart the bounds were allowed to be.
    pub(super) fn allowed(self, summary: &Summary) -> f64 {
        self.absolute.max(self.relative * summary.lower.abs().min(summary.upper.abs()))
    }
}

/// Says so if the objective varies so little around the witness that the gap hardly constrains the witness.
pub fn wide_gap(summary: &Summary, witness: &Evidence, gaps: Gaps) -> Option<String> {
    let variation = witness.instance.objective_over(&surroundings(witness)?).width();
    let (allowed, reached) = (gaps.allowed(summary), summary.upper - summary.lower);
    // An objective that is constant still varies by its rounding errors.
    let varies = NEGLIGIBLE * variation > witness.objective.width();
    if !(varies && allowed >= WIDE * variation && reached > NEGLIGIBLE * variation) {
        return None;
    }
    let wanted = power_of_ten(SUGGESTED * variation);
    let remedy = if allowed > gaps.absolute {
        format!(
            "Set the option `rel_gap` to 0 and `abs_gap` to {wanted:e}, or take the constant part out of the objective"
        )
    } else {
        format!("Set the option `abs_gap` to {wanted:e}, or scale the objective up")
    };
    Some(format!(
        "the gap of {allowed:.1e} is large for this objective, which varies by at most {variation:.1e} around the \
         witness. So the witness may be far from the best point. {remedy}"
    ))
}

/// The part of the bounds in which each variable moves from the witness by up to its own size, or by 1.
fn surroundings(witness: &Evidence) -> Option<Vec<Interval>> {
    let domain = witness.instance.definition.written_values().system(&witness.instance.parameters).domain()?;
    let around = domain.into_iter().zip(&witness.point).map(|(range, &value)| {
        let span = Some(SPAN * range.span()).filter(|span| span.is_finite()).unwrap_or(0.0);
        let radius = value.abs().max(1.0).max(span);
        Interval::new((value - radius).max(range.lo()), (value + radius).min(range.hi()))
    });
    Some(around.collect())
}

/// The power of ten that is nearest to a positive number.
pub(super) fn power_of_ten(value: f64) -> f64 {
    format!("1e{}", value.log10().round()).parse().unwrap_or(value)
}
