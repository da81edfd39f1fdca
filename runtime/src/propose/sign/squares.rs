//! Writes a form as a sum of squares and of terms that are not negative, by exact elimination.

use crate::trusted::sign::{Monomial, Poly, Prover, Region};
use verimin_symbolic::order::gathered;
use verimin_symbolic::rational::Rational;

/// The most monomials that squares are made of.
const MOST_ROOTS: usize = 200;

/// Weights and roots of squares that leave only positive terms.
///
/// Each positive term that is a square gives a monomial. Every other term is shared among the pairs of those whose
/// product it is, which makes a matrix, and elimination takes one square after another from that.
pub fn decomposition(prover: &mut Prover, poly: &Poly, region: &Region) -> Option<Vec<(Rational, Poly)>> {
    let two = Rational::from(2);
    let (mut roots, mut others) = (Vec::new(), Vec::new());
    for (monomial, coefficient) in poly.terms() {
        let root: Monomial = gathered(monomial.iter().map(|(&atom, exponent)| (atom, exponent / &two)));
        let is_whole = root.values().all(Rational::is_int);
        let exists = root.iter().all(|(&atom, exponent)| exponent.is_int() || prover.is_positive(atom, region));
        match *coefficient > Rational::ZERO && exists {
            true => roots.push((root, coefficient.clone(), is_whole)),
            false => others.push((monomial.clone(), coefficient.clone())),
        }
    }
    (roots.len() <= MOST_ROOTS).then_some(())?;
    let mut attempt =
        |roots: &[(Monomial, Rational, bool)], others: &[(Monomial, Rational)]| eliminate(prover, roots, others);
    attempt(&roots, &others).or_else(|| {
        // A positive term that is not a whole square may be a cross term instead.
        let (whole, crossing): (Vec<_>, Vec<_>) = roots.iter().cloned().partition(|root| root.2);
        let square = |(root, coefficient, _): (Monomial, Rational, bool)| {
            (gathered(root.into_iter().map(|(atom, e)| (atom, e * &two))), coefficient)
        };
        (!crossing.is_empty()).then_some(())?;
        others.extend(crossing.into_iter().map(square));
        attempt(&whole, &others)
    })
}

fn eliminate(
    prover: &mut Prover,
    roots: &[(Monomial, Rational, bool)],
    others: &[(Monomial, Rational)],
) -> Option<Vec<(Rational, Poly)>> {
    let count = roots.len();
    let mut matrix = vec![vec![Rational::ZERO; count]; count];
    roots.iter().enumerate().for_each(|(i, root)| matrix[i][i] = root.1.clone());
    for (monomial, coefficient) in others {
        prover.spend(count)?;
        let partner = |root: &Monomial| {
            let mut rest = monomial.clone();
            root.iter().for_each(|(&atom, exponent)| *rest.entry(atom).or_default() -= exponent);
            rest.retain(|_, exponent| !exponent.is_zero());
            roots.iter().position(|other| other.0 == rest)
        };
        let pairs: Vec<(usize, usize)> = (0..count).filter_map(|i| Some((i, partner(&roots[i].0)?))).collect();
        (!pairs.is_empty()).then_some(())?;
        pairs.iter().for_each(|&(i, j)| matrix[i][j] += coefficient / Rational::from(pairs.len()));
    }
    let mut squares = Vec::new();
    for k in 0..count {
        let (pivot, row) = (matrix[k][k].clone(), matrix[k].clone());
        let filled: Vec<usize> = (k..count).filter(|&j| !row[j].is_zero()).collect();
        if filled.is_empty() {
            continue;
        }
        (pivot > Rational::ZERO).then_some(())?;
        prover.spend(filled.len().pow(2))?;
        for (&i, &j) in filled.iter().flat_map(|i| filled.iter().map(move |j| (i, j))) {
            matrix[i][j] -= &row[i] * &row[j] / &pivot;
        }
        let root = filled
            .iter()
            .fold(Poly::default(), |sum, &j| sum.plus(1, &Poly::term(roots[j].0.clone(), &row[j] / &pivot)));
        squares.push((pivot, root));
    }
    Some(squares)
}
