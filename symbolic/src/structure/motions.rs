//! Rotations and translations, where some variables meet only in distances and inner products.
//!
//! The variables' bounds are seldom unchanged by a rotation, so the reduction has wider ones.

use super::normal::{Normal, Poly, Term};
use super::permutations::{Permutation, orbit};
use super::{Reduction, Symmetry, combination, refinement};
use crate::graph::Id;
use crate::model::{Constraint, Formulation};
use crate::order::Order;
use crate::presolve::sets::Partition;
use crate::range::Range;
use crate::rational::{self, Rational};
use std::collections::{BTreeMap, HashMap};

/// Points, and for each of their coordinates the point and the axis that it belongs to.
struct Points {
    coordinates: Vec<Vec<u32>>,
    places: HashMap<u32, (usize, usize)>,
}

impl Points {
    /// A guess: a point's coordinates have their squares in the same places, and products join an axis's coordinates.
    fn guess(problem: &Formulation, polys: &[&Poly]) -> Option<Points> {
        let count = problem.variables.len();
        let (mut axes, mut is_ruled_out) =
            (Partition::new(count), Vec::from_iter(problem.variables.iter().map(|v| v.integer)));
        let mut uses: Vec<Vec<(usize, bool, &Rational)>> = vec![Vec::new(); count];
        for (index, (term, coefficient)) in
            polys.iter().enumerate().flat_map(|(index, poly)| poly.iter().map(move |term| (index, term)))
        {
            match *term {
                Term::Linear(j) => is_ruled_out[j as usize] = true,
                Term::Pair(i, j) => {
                    axes.join(i as usize, j as usize);
                    [i, j].iter().for_each(|&k| uses[k as usize].push((index, i == j, coefficient)));
                }
                Term::One | Term::Atom(_) => {}
            }
        }
        // Axes that are alike have the same list of uses, and each use is then a point.
        let mut alike: BTreeMap<Vec<_>, Vec<Vec<usize>>> = BTreeMap::new();
        uses.iter_mut().for_each(|uses| uses.order());
        for mut axis in
            axes.sets().into_iter().filter(|axis| axis.iter().all(|&j| !is_ruled_out[j] && !uses[j].is_empty()))
        {
            axis.order_by_key(|&j| (&uses[j], j));
            alike.entry(axis.iter().map(|&j| &uses[j]).collect()).or_default().push(axis);
        }
        let axes = alike.into_values().filter(|axes| axes.len() > 1).max_by_key(|axes| axes.len() * axes[0].len())?;
        let mut coordinates: Vec<Vec<u32>> =
            (0..axes[0].len()).map(|point| axes.iter().map(|axis| axis[point] as u32).collect()).collect();
        coordinates.order();
        let each = coordinates
            .iter()
            .enumerate()
            .flat_map(|(point, all)| all.iter().enumerate().map(move |(axis, &j)| (j, (point, axis))));
        Some(Points { places: each.collect(), coordinates })
    }

    /// If the polynomial's own terms read the points only as `Σ c[p, q] * <p, q>`: those coefficients.
    fn inner_products<'p>(&self, poly: &'p Poly) -> Option<BTreeMap<(usize, usize), &'p Rational>> {
        let mut axes = vec![BTreeMap::new(); self.coordinates[0].len()];
        for (term, coefficient) in poly {
            match *term {
                Term::Linear(j) if self.places.contains_key(&j) => return None,
                Term::Pair(i, j) => match (self.places.get(&i), self.places.get(&j)) {
                    (Some(&(p, axis)), Some(&(q, other))) if axis == other => {
                        _ = axes[axis].insert((p.min(q), p.max(q)), coefficient)
                    }
                    (None, None) => {}
                    _ => return None,
                },
                _ => {}
            }
        }
        axes.iter().all(|axis| *axis == axes[0]).then(|| axes.swap_remove(0))
    }
}

/// Whether a sum of inner products is unchanged when all points move together: its rate by each point is 0.
fn ignores_translation(products: &BTreeMap<(usize, usize), &Rational>) -> bool {
    let mut rates: BTreeMap<usize, Rational> = BTreeMap::new();
    for (&(p, q), &coefficient) in products {
        [p, q].into_iter().for_each(|point| *rates.entry(point).or_default() += coefficient);
    }
    rates.values().all(Rational::is_zero)
}

/// Puts the first point at the centre if translations allow, the next on the first axis, the next in the plane of two
/// axes, and so on. A rotation or reflection does that for any points: it is the QR factorisation.
pub(super) fn reduce(problem: &Formulation, normal: &Normal) -> Option<Reduction> {
    let polys: Vec<&Poly> =
        normal.polys.all.iter().zip(normal.needed()).filter(|pair| pair.1).map(|pair| pair.0).collect();
    let points = Points::guess(problem, &polys)?;
    let products: Vec<_> = polys.iter().map(|poly| points.inner_products(poly)).collect::<Option<_>>()?;
    let translations = products.iter().all(ignores_translation);
    let mut formulation = problem.clone();
    let mut order = choose_first_points(&mut formulation, normal, &points, translations).unwrap_or_default();
    order.extend(Vec::from_iter((0..points.coordinates.len()).filter(|point| !order.contains(point))));

    let range = |j: u32| {
        let variable = &problem.variables[j as usize];
        let [lower, upper] =
            [variable.lower, variable.upper].map(|end| Some(normal.number(end?)? - &normal.centres[j as usize]));
        Range::between(lower.as_ref(), upper.as_ref())
    };
    for (rank, &point) in order.iter().enumerate() {
        let (own, first) = (&points.coordinates[point], &points.coordinates[order[0]]);
        let offsets = own.iter().zip(first).map(|(&j, &k)| if translations { range(j) - range(k) } else { range(j) });
        let square = offsets.fold(Range::ZERO, |sum, offset| sum + offset.powi(2));
        let radius = rational::from_f64(square.call(crate::graph::Func::Sqrt).hi);
        for (axis, &j) in own.iter().enumerate() {
            // The point spans this many axes, and lies on the positive side of the last.
            let (spanned, centre) = (rank + usize::from(!translations), &normal.centres[j as usize]);
            let mut end = |reach: Option<Rational>| reach.map(|reach| formulation.graph.number(centre + reach));
            let lower =
                end(if axis + 1 >= spanned { Some(Rational::ZERO) } else { radius.clone().map(|radius| -radius) });
            let upper = end(if axis >= spanned { Some(Rational::ZERO) } else { radius.clone() });
            (formulation.variables[j as usize].lower, formulation.variables[j as usize].upper) = (lower, upper);
        }
    }
    Some(Reduction { formulation, symmetry: Symmetry::Motions { points: points.coordinates, translations } })
}

/// If the points can be exchanged, demands that one is the farthest from the centre, or else that two are the closest, and
/// returns those. Some exchange makes one polynomial of an orbit the least, and no motion then changes any of them.
fn choose_first_points(
    problem: &mut Formulation,
    normal: &Normal,
    points: &Points,
    translations: bool,
) -> Option<Vec<usize>> {
    let maps = refinement::search(problem, normal).1;
    let is_equation = |id: Id| problem.constraints.iter().any(|c| c.body == id && c.is_equation());
    let read_points = |poly: u32| {
        let poly = &normal.polys.all[poly as usize / 2];
        let products = points.inner_products(poly).filter(|products| !translations || ignores_translation(products))?;
        let read: Vec<usize> = products.keys().filter(|(p, q)| p == q).map(|key| key.0).collect();
        poly.iter().all(|term| !matches!(term.0, Term::Atom(_))).then_some(read)
    };
    let candidates = normal.nodes.iter().filter(|(_, node)| !is_equation(node.0)).map(|(&poly, _)| 2 * poly);
    let (read, leader) = candidates
        .filter_map(|poly| Some((read_points(poly)?, poly)))
        .filter(|(read, _)| !read.is_empty())
        .min_by_key(|(read, poly)| (read.len(), *poly))?;
    let leader = leader ^ u32::from(read.len() == 1);
    let image = |map: &Permutation, poly: u32| {
        let image = map.of_poly(normal, &normal.polys.all[poly as usize / 2], &[])? ^ (poly & 1);
        read_points(image).map(|_| image)
    };
    let term = |poly: u32| {
        let (id, multiple) = normal.nodes.get(&(poly / 2)).filter(|node| !node.1.is_zero())?;
        Some((if poly & 1 == 1 { Rational::NEG_ONE } else { Rational::ONE } / multiple, *id))
    };
    let least = term(leader ^ 1)?;
    for rival in orbit(leader, &Vec::from_iter(&maps), image)?.into_iter().skip(1).filter_map(term) {
        let body = combination(problem, Rational::ZERO, vec![rival, least.clone()]);
        problem.constraints.push(Constraint { body, lower: Some(Rational::ZERO), upper: None });
    }
    Some(read)
}
