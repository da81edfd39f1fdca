//! Permutations and reflections of the variables: the exact check of one, and constraints that break a group.

use super::normal::{Atom, Normal, Poly, Signed, Term, tidy, upright};
use super::{Reduction, Symmetry, combination, refinement};
use crate::graph::Node;
use crate::model::{Constraint, Formulation};
use crate::order::Order;
use crate::rational::Rational;

/// The most constraints for each variable. A leader's nearest rivals do most of the good.
const CONSTRAINTS_PER_VARIABLE: usize = 8;

/// A map of the variables, measured from their centres, under which the feasible set and the objective are unchanged.
/// Putting the signed variable `images[j]` for each variable `j` gives the same problem.
pub(super) struct Permutation {
    images: Vec<Signed>,
}

impl Permutation {
    /// The permutation with these images, if it is proven to be a symmetry. `needed` is from [`Normal::needed`].
    pub fn checked(
        problem: &Formulation,
        normal: &Normal,
        needed: &[bool],
        images: Vec<Signed>,
    ) -> Option<Permutation> {
        let mut targets: Vec<u32> = images.iter().map(|image| image / 2).collect();
        targets.order();
        targets.into_iter().eq(0..problem.variables.len() as u32).then_some(())?;
        let map = Permutation { images };
        for (j, &image) in map.images.iter().enumerate() {
            let (other, limit) = (image as usize / 2, |signed: u32| normal.limits[signed as usize]);
            let (own, centre) = (&normal.centres[j], &normal.centres[other]);
            let keeps_whole = || if image & 1 == 1 { own + centre } else { own - centre }.is_int();
            let integer = problem.variables[j].integer;
            let alike = (0..2).all(|sign| limit(2 * j as u32 + sign) == limit(image ^ sign));
            (alike && integer == problem.variables[other].integer && (!integer || keeps_whole())).then_some(())?;
        }
        let mut polys: Vec<Option<Signed>> = Vec::with_capacity(needed.len());
        for (poly, &needed) in normal.polys.all.iter().zip(needed) {
            polys.push(if needed { Some(map.of_poly(normal, poly, &polys)?) } else { None });
        }
        let image = |poly: Signed| polys[poly as usize / 2].map(|image| image ^ (poly & 1));
        // Distinct polynomials have distinct images, so a finite set that is mapped into itself is mapped onto itself.
        let keeps = image(normal.objective) == Some(normal.objective)
            && normal
                .constraints
                .iter()
                .all(|&poly| image(poly).is_some_and(|image| normal.constraints.contains(&image)))
            && normal.guards.iter().all(|&poly| image(poly).is_some_and(|image| normal.guards.contains(&(image & !1))));
        keeps.then_some(map)
    }

    /// The image of a signed variable.
    pub fn of_variable(&self, signed: Signed) -> Signed {
        self.images[signed as usize / 2] ^ (signed & 1)
    }

    /// The stored polynomial that is the image of one, given the images of those that its atoms read.
    pub fn of_poly(&self, normal: &Normal, poly: &Poly, earlier: &[Option<Signed>]) -> Option<Signed> {
        let operand = |poly: &Signed| Some((*earlier.get(*poly as usize / 2)?)? ^ (poly & 1));
        let mut image = Vec::with_capacity(poly.len());
        for (term, coefficient) in poly {
            let (term, negated) = match *term {
                Term::One => (Term::One, false),
                Term::Linear(j) => (Term::Linear(self.images[j as usize] / 2), self.images[j as usize] & 1 == 1),
                Term::Pair(i, j) => {
                    let (i, j) = (self.images[i as usize], self.images[j as usize]);
                    (Term::Pair(i.min(j) / 2, i.max(j) / 2), (i ^ j) & 1 == 1)
                }
                Term::Atom(atom) => {
                    let all = |operands: &[Signed]| operands.iter().map(operand).collect::<Option<Vec<_>>>();
                    let (atom, negated) = match &normal.atoms.all[atom as usize] {
                        Atom::Product(factors) => Atom::Product(
                            factors.iter().map(|(base, k)| Some((operand(base)?, *k))).collect::<Option<_>>()?,
                        ),
                        Atom::Largest(operands) => Atom::Largest(all(operands)?),
                        Atom::Other(node, operands) => Atom::Other(node.clone(), all(operands)?),
                    }
                    .normalised();
                    (Term::Atom(*normal.atoms.places.get(&atom)?), negated)
                }
            };
            image.push((term, if negated { -coefficient } else { coefficient.clone() }));
        }
        let (image, sign) = upright(tidy(image));
        Some(2 * normal.polys.places.get(&image)? + sign)
    }
}

/// All that some maps can take `start` to, with `start` first. It fails if a map does.
pub(super) fn orbit(
    start: Signed,
    maps: &[&Permutation],
    image: impl Fn(&Permutation, Signed) -> Option<Signed>,
) -> Option<Vec<Signed>> {
    let (mut orbit, mut seen, mut done) = (vec![start], std::collections::HashSet::from([start]), 0);
    while let Some(&member) = orbit.get(done) {
        for map in maps {
            orbit.extend(Some(image(map, member)?).filter(|&image| seen.insert(image)));
        }
        done += 1;
    }
    Some(orbit)
}

/// Demands that each of some variables in turn is the least of its orbit, under the maps that fix the earlier ones.
///
/// Any point has an image that meets all the demands (Liberti and Ostrowski, 2014). Choose one that meets the first.
/// The maps that are left fix that variable and permute its orbit, so they keep that demand while the next is met.
pub(super) fn reduce(problem: &Formulation, normal: &Normal) -> Option<Reduction> {
    let (leaders, maps) = refinement::search(problem, normal);
    let count = problem.variables.len() as u32;
    let moved: Vec<u32> = (0..count).filter(|&j| maps.iter().any(|map| map.of_variable(2 * j) != 2 * j)).collect();
    let (mut formulation, mut left, mut order) =
        ((!moved.is_empty()).then(|| problem.clone())?, Vec::from_iter(&maps), 1.0);
    let mut demands = Vec::new();
    for leader in leaders {
        let mut rivals = orbit(leader, &left, |map, member| Some(map.of_variable(member)))?;
        order *= rivals.len() as f64;
        rivals[1..].order();
        demands.extend(rivals.into_iter().enumerate().skip(1).map(|(rank, rival)| (rank, leader, rival)));
        left.retain(|map| map.of_variable(leader) == leader);
    }
    demands.order();
    let mut kept = std::collections::HashSet::new();
    for (_, leader, rival) in demands {
        // A demand that follows from two others is left out.
        let is_implied =
            (0..2 * count).any(|between| kept.contains(&(leader, between)) && kept.contains(&(between, rival)));
        if kept.len() >= CONSTRAINTS_PER_VARIABLE * moved.len() {
            break;
        }
        kept.insert((leader, rival));
        if !is_implied {
            demand(&mut formulation, normal, leader, rival);
        }
    }
    Some(Reduction { formulation, symmetry: Symmetry::Permutations { order, moved } })
}

/// Adds the constraint that one signed variable is at most another.
fn demand(problem: &mut Formulation, normal: &Normal, least: Signed, other: Signed) {
    let (mut constant, mut terms) = (Rational::ZERO, Vec::new());
    for signed in [other, least ^ 1] {
        let sign = if signed & 1 == 1 { Rational::NEG_ONE } else { Rational::ONE };
        constant -= &sign * &normal.centres[signed as usize / 2];
        terms.push((sign, problem.graph.add(Node::Variable(signed / 2))));
    }
    let body = combination(problem, constant, terms);
    problem.constraints.push(Constraint { body, lower: Some(Rational::ZERO), upper: None });
}
