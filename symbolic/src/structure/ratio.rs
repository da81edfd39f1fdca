//! An objective that is a quotient. It is at least `t` wherever `numerator - t * divisor` is not negative (Dinkelbach, 1967).

use super::{combination, ranges};
use crate::graph::{Id, Node};
use crate::model::Formulation;
use crate::range::Range;
use crate::rational::Rational;

/// A minimisation whose objective is `constant + factor * numerator / divisor`, with a divisor that is never negative.
pub struct Ratio<'p> {
    problem: &'p Formulation,
    constant: Rational,
    numerator: (Rational, Id),
    divisor: Id,
}

impl<'p> Ratio<'p> {
    /// The quotient, if the objective is one of two functions of the variables. `bounds` must enclose the variables' bounds.
    pub fn find(
        problem: &'p Formulation,
        parameters: &[f64],
        bounds: impl FnOnce() -> Option<Vec<Range>>,
    ) -> Option<Ratio<'p>> {
        let (mut constant, mut factor, mut id) = (Rational::ZERO, Rational::ONE, problem.objective);
        while let Node::Sum { constant: own, terms } = &problem.graph[id] {
            let [(coefficient, term)] = &terms[..] else { return None };
            (constant, factor, id) = (constant + &factor * own, factor * coefficient, *term);
        }
        let Node::Div(numerator, divisor) = problem.graph[id] else { return None };
        let ranges = ranges(&problem.graph.nodes()[..=divisor.index()], parameters, &bounds()?);
        let varying = problem.graph.varying();
        let suits = ranges[divisor.index()].lo >= 0.0 && varying[numerator.index()] && varying[divisor.index()];
        suits.then_some(Ratio { problem, constant, numerator: (factor, numerator), divisor })
    }

    /// A minimisation whose objective is this one less `level`, times the divisor. It has all the same feasible
    /// points, and perhaps more. So if its objective is never negative, this one is never below `level`.
    pub fn compared_with(&self, level: &Rational) -> Formulation {
        let mut problem = self.problem.clone();
        problem.objective = combination(
            &mut problem,
            Rational::ZERO,
            vec![self.numerator.clone(), (&self.constant - level, self.divisor)],
        );
        problem
    }

    /// The same problem with the divisor for its objective.
    pub fn divisor(&self) -> Formulation {
        Formulation { objective: self.divisor, ..self.problem.clone() }
    }
}
