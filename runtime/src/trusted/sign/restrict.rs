//! What is left of a problem's constraints once some variables have exact values.

use super::chart::{Chart, MOST_NODES, MOST_VARIABLES, Problem};
use super::{Poly, Prover, Region};
use crate::trusted::arith::Iv;
use verimin_symbolic::model::Formulation;
use verimin_symbolic::rational::{Rational, from_f64};

/// The terms that may be worked on.
const BUDGET: u64 = 200_000;

/// A value for a variable.
#[derive(Clone, Debug)]
pub enum Exactly {
    /// Its lower bound for 0, and otherwise its upper bound.
    Bound(usize),
    Number(Rational),
    TimesPi(Rational),
}

/// What holds where the variables have their values, and the others lie strictly within their ranges. Functions are
/// numbered as in a system: the first constraint is 1.
pub struct Restricted {
    /// Encloses each value. The other variables keep their ranges.
    pub x: Vec<Iv>,
    /// Equations from which all the others follow.
    pub independent: Vec<usize>,
    /// Inequalities that hold.
    pub permitted: Vec<usize>,
}

/// Puts values into the constraints, and eliminates among the equations' forms. No variable may come twice.
pub fn restricted(
    (formulation, parameters): (&Formulation, &[f64]),
    values: &[(usize, Exactly)],
    ranges: &[Iv],
) -> Option<Restricted> {
    let (count, problem) = (formulation.variables.len(), Problem { formulation, parameters });
    (count <= MOST_VARIABLES && count == ranges.len() && formulation.graph.nodes().len() <= MOST_NODES).then_some(())?;
    let mut prover = Prover::new(BUDGET, &|| false);
    let mut chart = Chart { region: Region::entire(count), values: Vec::new(), sides: Vec::new() };
    for (variable, range) in ranges.iter().enumerate() {
        let ends = [range.lo(), range.hi()].map(|end| from_f64(end).map(Poly::number));
        chart.region = prover.between(&chart.region, variable, ends).filter(|piece| piece.value.is_none())?.region;
        chart.values.push(prover.variable(variable));
    }
    let mut found = Restricted { x: ranges.to_vec(), independent: Vec::new(), permitted: Vec::new() };
    for (variable, value) in values {
        let bounds = &formulation.variables[*variable];
        let value = match value {
            Exactly::Bound(side) => {
                prover.form(problem, &chart, if *side == 0 { bounds.lower } else { bounds.upper }?)?
            }
            Exactly::Number(number) => Poly::number(number.clone()),
            Exactly::TimesPi(multiple) => prover.pi().times(multiple.clone()),
        };
        (prover.variables(&chart.values[*variable]) != 0).then_some(())?;
        (found.x[*variable], chart.values[*variable]) = (prover.constant(&value)?, value);
    }
    // Each of these lacks the last monomials of those before it.
    let mut basis: Vec<Poly> = Vec::new();
    for (constraint, function) in formulation.constraints.iter().zip(1..) {
        let body = prover.form(problem, &chart, constraint.body);
        if constraint.is_equation() {
            let mut rest = body?.plus(-1, &Poly::number(constraint.lower.clone()?));
            for earlier in &basis {
                let (pivot, size) = earlier.terms().next_back()?;
                let multiple = rest.terms().find(|term| term.0 == pivot).map(|term| term.1 / size);
                rest = rest.plus(-multiple.unwrap_or_default(), earlier);
                prover.spend(earlier.terms().len())?;
            }
            if !rest.is_zero() {
                basis.push(rest);
                found.independent.push(function);
            }
        } else if let Some(value) = body.and_then(|body| body.rational()) {
            let holds = constraint.lower.as_ref().is_none_or(|lower| *lower <= value)
                && constraint.upper.as_ref().is_none_or(|upper| value <= *upper);
            found.permitted.extend(holds.then_some(function));
        }
    }
    Some(found)
}
