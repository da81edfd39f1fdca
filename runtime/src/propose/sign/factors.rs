//! Finds a factor that clearing denominators has multiplied into a form.

use crate::trusted::arith::Func;
use crate::trusted::sign::{Atom, Monomial, Poly, Prover};
use std::cmp::Ordering;
use std::collections::BTreeSet;
use verimin_symbolic::order::gathered;
use verimin_symbolic::rational::Rational;

/// The argument of one of the form's logarithms or roots that divides it, and the quotient.
pub fn positive_factor(prover: &mut Prover, poly: &Poly) -> Option<[Poly; 2]> {
    let atoms: BTreeSet<usize> = gathered(poly.terms().flat_map(|term| term.0.keys().copied()));
    atoms.into_iter().find_map(|atom| {
        let (Atom::Base(inner) | Atom::Call(Func::Ln, inner)) = prover.atom(atom).clone() else { return None };
        let quotient = (inner.terms().len() > 1).then(|| divided(prover, poly, &inner))??;
        (prover.product(&inner, &quotient)? == *poly).then_some([inner, quotient])
    })
}

/// `a / b`, whose exponents may be negative.
fn ratio(a: &Monomial, b: &Monomial) -> Monomial {
    let mut ratio = a.clone();
    b.iter().for_each(|(&atom, exponent)| *ratio.entry(atom).or_default() -= exponent);
    ratio.retain(|_, exponent| !exponent.is_zero());
    ratio
}

/// The last term in an order that products respect.
fn leading(poly: &Poly) -> Option<(&Monomial, &Rational)> {
    poly.terms()
        .max_by(|a, b| ratio(a.0, b.0).values().next_back().map_or(Ordering::Equal, |last| last.cmp(&Rational::ZERO)))
}

/// Long division, if it leaves no remainder and needs no negative exponent.
fn divided(prover: &mut Prover, poly: &Poly, divisor: &Poly) -> Option<Poly> {
    let (lead, mut rest, mut quotient) = (leading(divisor)?, poly.clone(), Poly::default());
    while let Some(term) = leading(&rest).map(|own| Poly::term(ratio(own.0, lead.0), own.1 / lead.1)) {
        prover.spend(rest.terms().len())?;
        term.terms().flat_map(|term| term.0.values()).all(|exponent| *exponent > Rational::ZERO).then_some(())?;
        (rest, quotient) = (rest.plus(-1, &prover.product(&term, divisor)?), quotient.plus(1, &term));
    }
    Some(quotient)
}
