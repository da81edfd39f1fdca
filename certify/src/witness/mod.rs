//! The witness section: from a point that is nearly feasible to a proof that a feasible point exists.
//!
//! Each attempt holds some constraints at their limits. `assign` solves those that are linear in rational
//! arithmetic and fixes the variables that are to spare. `proof` encloses a root of the rest, and checks everything
//! else as a checker will.

mod assign;
mod proof;
mod survey;

use crate::statement::Statement;
use crate::text::Text;
use crate::{Gap, Limits, Refusal};
use proof::{Failure, Proof};
use survey::Survey;
use verimin_symbolic::rational::Rational;

/// A proof that loses no more than this share of the gap ends the attempts.
const GOOD_LOSS: f64 = 5e-4;
/// One that loses more would ask the search for a bound that is false, or too close to the optimum.
const WORST_LOSS: f64 = 0.9;
/// An inequality that is relatively this near its limit is on it, but for rounding.
const ON_LIMIT: f64 = 1e-15;
/// How often an attempt is repeated with the inequalities held that it violated.
const REPAIRS: usize = 3;

/// A constraint that is to be met with equality.
#[derive(Clone)]
struct Held {
    constraint: usize,
    limit: Rational,
}

/// One way to treat the point. Distances are relative.
#[derive(Clone, Copy)]
enum Plan {
    /// Hold the inequalities that are this near their limits.
    Hold(f64),
    /// Move this far inside the inequalities. With `pinned`, variables stay on their bounds.
    Enter { margin: f64, pinned: bool },
    /// Hold as above, and move each variable to a simple fraction that is as near. A degenerate point needs that,
    /// and a local solver stops far from one.
    Simplify(f64),
    /// Hold as above, and make variables equal whose sizes are as near. Equations may coincide at a symmetric point.
    Tie(f64),
}

/// The usual ways come first.
const PLANS: [Plan; 13] = [
    Plan::Hold(ON_LIMIT),
    Plan::Enter { margin: 1e-12, pinned: true },
    Plan::Hold(1e-11),
    Plan::Simplify(1e-12),
    Plan::Enter { margin: 1e-12, pinned: false },
    Plan::Hold(1e-8),
    Plan::Simplify(1e-8),
    Plan::Enter { margin: 1e-10, pinned: true },
    Plan::Enter { margin: 1e-9, pinned: false },
    Plan::Tie(1e-9),
    Plan::Hold(1e-6),
    Plan::Simplify(1e-5),
    Plan::Simplify(1e-3),
];

fn attempt(survey: &mut Survey, point: &[f64], plan: Plan) -> Result<Option<Proof>, Refusal> {
    let (point, near) = match plan {
        Plan::Hold(near) | Plan::Simplify(near) | Plan::Tie(near) => (point.to_vec(), near),
        Plan::Enter { margin, pinned } => match survey.entered(point, margin, pinned) {
            Some(inner) => (inner, 0.0),
            None => return Ok(None),
        },
    };
    let mut held = survey.held(&point, near);
    for _ in 0..=REPAIRS {
        let outcome = assign::assign(survey, &point, &held, plan).and_then(|found| found.prove(survey.statement));
        survey.limits.check()?;
        match outcome {
            Ok(proof) => return Ok(Some(proof)),
            Err(Failure::Violated(mut more)) => {
                // What failed goes first, so that it is not the one that is dropped as dependent.
                held.retain(|old| more.iter().all(|new| new.constraint != old.constraint));
                more.append(&mut held);
                held = more;
            }
            Err(Failure::Hopeless) => break,
        }
    }
    Ok(None)
}

/// Writes the witness section, and returns the bound on the objective that it proves.
pub(crate) fn prove(
    statement: &Statement,
    point: &[f64],
    gap: Gap,
    text: &mut Text,
    limits: Limits,
) -> Result<f64, Refusal> {
    let mut survey = Survey::new(statement, limits)?;
    let value = survey.objective_at(point);
    let loss = |proof: &Proof| (proof.upper - value) / gap.at(value).max(f64::MIN_POSITIVE);
    let mut best: Option<Proof> = None;
    for plan in PLANS {
        best = best.into_iter().chain(attempt(&mut survey, point, plan)?).min_by(|a, b| a.upper.total_cmp(&b.upper));
        if best.as_ref().is_some_and(|proof| loss(proof) <= GOOD_LOSS) {
            break;
        }
    }
    let best = best.ok_or_else(|| Refusal::new("the certificate's rules do not prove that the witness is feasible"))?;
    if loss(&best) > WORST_LOSS {
        return Err(Refusal::new("the certificate's rules prove no feasible point to within the gap; try a wider gap"));
    }
    best.write(text);
    Ok(best.upper)
}
