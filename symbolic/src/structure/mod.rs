//! Symmetries of a problem as written, and the easier problems that they lead to.
//!
//! `normal` writes the problem in a form that does not depend on how it was typed. `refinement` guesses
//! permutations of the variables, and `permutations` checks each exactly and breaks them. `motions` does so for
//! rotations and translations, and `scaling` for a common factor. `ratio` compares a quotient with a number,
//! `losses` finds the predictions in a fit, and `mixture` takes apart a sum of parts that each scale.

mod losses;
mod mixture;
mod motions;
mod normal;
mod permutations;
mod ratio;
mod refinement;
mod scaling;
#[cfg(test)]
mod tests;

use crate::graph::{Id, Node};
use crate::model::{Formulation, Sense};
use crate::range::{self, Range};
use crate::rational::Rational;
pub use losses::Losses;
pub use mixture::Mixture;
use normal::Normal;
pub use ratio::Ratio;
use std::cell::OnceCell;

/// A kind of symmetry.
#[derive(Clone, Debug, PartialEq)]
pub enum Symmetry {
    /// Multiplying all variables by a positive number multiplies the objective by a power of it.
    Scaling {
        /// Whether that power is the 0th. Otherwise it is positive.
        neutral: bool,
    },
    /// Rotating some points together changes nothing.
    Motions {
        /// Each point's coordinates.
        points: Vec<Vec<u32>>,
        /// Whether moving them together changes nothing either.
        translations: bool,
    },
    /// Exchanging variables, or reflecting them in the middles of their ranges, changes nothing.
    Permutations {
        /// At least this many do so, the identity included.
        order: f64,
        /// The variables that they move.
        moved: Vec<u32>,
    },
}

/// A minimisation in the variables and parameters of another, with one of its symmetries taken away.
///
/// For each feasible point of the other, it has a feasible point with the same objective value. The one
/// exception is a scaling that is not neutral. It has a point at least as good for each *negative* value.
/// It may also have points that the other has not, but for permutations.
pub struct Reduction {
    /// The problem.
    pub formulation: Formulation,
    /// What it has lost.
    pub symmetry: Symmetry,
}

impl Reduction {
    /// A lower bound on the other problem's objective, from one on this problem's.
    pub fn bound(&self, own: f64) -> f64 {
        if self.symmetry == (Symmetry::Scaling { neutral: false }) { own.min(0.0) } else { own }
    }
}

/// The same problem as a minimisation.
pub fn minimisation(mut problem: Formulation) -> Formulation {
    if problem.sense == Sense::Maximize {
        let negation = vec![(Rational::NEG_ONE, problem.objective)];
        problem.objective = combination(&mut problem, Rational::ZERO, negation);
        problem.sense = Sense::Minimize;
    }
    problem
}

/// Encloses the first nodes of a graph wherever they are defined, given the variables' bounds.
fn ranges(nodes: &[Node], parameters: &[f64], bounds: &[Range]) -> Vec<Range> {
    let mut ranges = Vec::<Range>::new();
    for node in nodes {
        ranges.push(match *node {
            Node::Variable(j) => bounds[j as usize],
            Node::Parameter(j) => Range::point(parameters[j as usize]),
            _ => range::of_node(node, |id| ranges[id.index()]).0,
        });
    }
    ranges
}

fn combination(problem: &mut Formulation, constant: Rational, terms: Vec<(Rational, Id)>) -> Id {
    problem.graph.add(Node::Sum { constant, terms })
}

/// How many kinds of reduction there are.
pub const KINDS: usize = 3;

/// Seeks the symmetries of a minimisation, in normal forms that all kinds share.
pub struct Symmetries<'p> {
    problem: &'p Formulation,
    parameters: Option<&'p [f64]>,
    /// About 0, and about the variables' centres.
    normals: [OnceCell<Option<Normal>>; 2],
}

impl<'p> Symmetries<'p> {
    /// What it finds holds for these values of the parameters, or with none for all.
    pub fn of(problem: &'p Formulation, parameters: Option<&'p [f64]>) -> Self {
        assert_eq!(problem.sense, Sense::Minimize);
        Symmetries { problem, parameters, normals: Default::default() }
    }

    /// The reduction by one kind of symmetry, from 0 to [`KINDS`], if the problem has any. A later kind may
    /// be left in the reduction by an earlier one.
    pub fn reduce(&self, kind: usize) -> Option<Reduction> {
        let problem = self.problem;
        match kind {
            0 => scaling::reduce(problem, || self.normal(false)),
            1 => motions::reduce(problem, self.normal(false)?).or_else(|| motions::reduce(problem, self.normal(true)?)),
            _ => permutations::reduce(problem, self.normal(true)?),
        }
    }

    fn normal(&self, centred: bool) -> Option<&Normal> {
        self.normals[usize::from(centred)].get_or_init(|| Normal::new(self.problem, self.parameters, centred)).as_ref()
    }
}
