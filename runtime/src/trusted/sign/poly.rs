//! The normal form: sums of rational multiples of products of powers of atoms.

use super::{Prover, Region};
use crate::trusted::arith::Func;
use std::collections::BTreeMap;
use verimin_symbolic::order::gathered;
use verimin_symbolic::rational::{Rational, size};

/// A form with more terms, or a number with more bits, ends the attempt.
const MOST_TERMS: usize = 2000;
const MOST_BITS: usize = 4096;
/// The largest whole power that is multiplied out.
const MOST_POWER: u32 = 64;

/// A factor that the form does not look into.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Atom {
    Variable(usize),
    Pi,
    /// The exponential of a monomial, so that `exp(2x - y)` is `exp(x)^2 exp(y)^-1`.
    Exp(Monomial),
    /// A positive form, which is an atom so that it can have a negative or a fractional exponent.
    Base(Poly),
    Call(Func, Poly),
}

/// The places of some atoms, with exponents that are not 0. Only a positive atom has one that is not a natural number.
pub type Monomial = BTreeMap<usize, Rational>;

/// Monomials, with coefficients that are not 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Poly(BTreeMap<Monomial, Rational>);

/// Adds to an entry, and drops it if that makes it 0.
fn accumulate<K: Ord + Clone>(map: &mut BTreeMap<K, Rational>, key: &K, amount: Rational) {
    let sum = map.remove(key).unwrap_or_default() + amount;
    if !sum.is_zero() {
        map.insert(key.clone(), sum);
    }
}

impl Poly {
    pub fn number(value: impl Into<Rational>) -> Poly {
        Poly::term(Monomial::new(), value.into())
    }

    pub fn term(monomial: Monomial, coefficient: Rational) -> Poly {
        Poly(gathered((!coefficient.is_zero()).then_some((monomial, coefficient))))
    }

    pub fn terms(&self) -> impl DoubleEndedIterator<Item = (&Monomial, &Rational)> + ExactSizeIterator + Clone {
        self.0.iter()
    }

    pub fn is_zero(&self) -> bool {
        self.0.is_empty()
    }

    /// Its value, if it is a plain number.
    pub fn rational(&self) -> Option<Rational> {
        self.0.keys().all(Monomial::is_empty).then(|| self.0.values().next().cloned().unwrap_or_default())
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: impl Into<Rational>, other: &Poly) -> Poly {
        let factor = factor.into();
        other.terms().for_each(|(monomial, coefficient)| accumulate(&mut self.0, monomial, &factor * coefficient));
        self
    }

    pub fn times(&self, factor: impl Into<Rational>) -> Poly {
        Poly::default().plus(factor, self)
    }

    /// The terms that pass a test.
    pub fn part(&self, keep: impl Fn(&Monomial, &Rational) -> bool) -> Poly {
        Poly(gathered(self.terms().filter(|term| keep(term.0, term.1)).map(|term| (term.0.clone(), term.1.clone()))))
    }
}

impl Prover<'_> {
    pub fn atom(&self, place: usize) -> &Atom {
        &self.atoms[place]
    }

    pub(super) fn place(&mut self, atom: Atom) -> usize {
        if let Some(&place) = self.places.get(&atom) {
            return place;
        }
        self.mentions.push(match &atom {
            Atom::Variable(variable) => 1 << variable,
            Atom::Pi => 0,
            Atom::Exp(monomial) => self.variables_of(monomial),
            Atom::Base(inner) | Atom::Call(_, inner) => self.variables(inner),
        });
        self.places.insert(atom.clone(), self.atoms.len());
        self.atoms.push(atom);
        self.atoms.len() - 1
    }

    /// An atom as a form. It must not be a base.
    pub(super) fn single(&mut self, atom: Atom) -> Poly {
        Poly::term(Monomial::from([(self.place(atom), Rational::ONE)]), Rational::ONE)
    }

    pub fn variable(&mut self, variable: usize) -> Poly {
        self.single(Atom::Variable(variable))
    }

    pub fn pi(&mut self) -> Poly {
        self.single(Atom::Pi)
    }

    /// A bit for each variable that a monomial depends on.
    pub fn variables_of(&self, monomial: &Monomial) -> u64 {
        monomial.keys().fold(0, |all, &atom| all | self.mentions[atom])
    }

    /// The same for a form.
    pub fn variables(&self, poly: &Poly) -> u64 {
        poly.terms().fold(0, |all, term| all | self.variables_of(term.0))
    }

    /// Whether an atom is positive on the region by its kind.
    pub fn is_positive(&self, atom: usize, region: &Region) -> bool {
        match self.atoms[atom] {
            Atom::Variable(variable) => region.range(variable).lo() >= 0.0,
            Atom::Pi | Atom::Exp(_) | Atom::Base(_) => true,
            Atom::Call(..) => false,
        }
    }

    /// A term in normal form: whole powers of a base are multiplied out, and `cos^2` becomes `1 - sin^2`.
    pub(super) fn normal(&mut self, mut monomial: Monomial, coefficient: Rational) -> Option<Poly> {
        let reducible = monomial.iter().find_map(|(&atom, exponent)| match &self.atoms[atom] {
            Atom::Base(base) if *exponent >= Rational::ONE => Some((atom, 1, base.clone())),
            Atom::Base(base) if *exponent < Rational::ZERO => {
                Some((atom, -1, Poly::number(Rational::ONE / base.rational()?)))
            }
            Atom::Call(Func::Cos, angle) if *exponent > Rational::ONE => Some((atom, 2, angle.clone())),
            _ => None,
        });
        let Some((atom, taken, mut factor)) = reducible else { return Some(Poly::term(monomial, coefficient)) };
        (monomial[&atom].clone() * Rational::from(taken) <= Rational::from(MOST_POWER)).then_some(())?;
        if taken == 2 {
            let square = Monomial::from([(self.place(Atom::Call(Func::Sin, factor)), Rational::from(2))]);
            factor = Poly::number(1).plus(-1, &Poly::term(square, Rational::ONE));
        }
        accumulate(&mut monomial, &atom, Rational::from(-taken));
        let rest = self.normal(monomial, coefficient)?;
        self.product(&rest, &factor)
    }

    pub fn product(&mut self, a: &Poly, b: &Poly) -> Option<Poly> {
        self.spend(a.0.len() * b.0.len())?;
        let mut product = Poly::default();
        for ((first, c), (second, d)) in a.terms().flat_map(|x| b.terms().map(move |y| (x, y))) {
            self.spend((first.len() + second.len()) / 16)?;
            let mut monomial = first.clone();
            second.iter().for_each(|(atom, exponent)| accumulate(&mut monomial, atom, exponent.clone()));
            (product.0.len() <= MOST_TERMS && size(c) + size(d) <= MOST_BITS).then_some(())?;
            for (monomial, coefficient) in self.normal(monomial, c * d)?.0 {
                accumulate(&mut product.0, &monomial, coefficient);
            }
        }
        Some(product)
    }

    /// A power with a natural exponent.
    pub(super) fn natural_power(&mut self, base: &Poly, exponent: u32) -> Option<Poly> {
        (exponent <= MOST_POWER).then_some(())?;
        (0..exponent).try_fold(Poly::number(1), |power, _| self.product(&power, base))
    }

    /// The form as a positive monomial times a rest, which has no denominators and no positive common factor.
    pub fn factorised(&mut self, poly: &Poly, region: &Region) -> Option<(Monomial, Poly)> {
        let is_root_of_number =
            |atom: usize| matches!(&self.atoms[atom], Atom::Base(base) if base.rational().is_some());
        let mut factor = Monomial::new();
        for &atom in poly.terms().flat_map(|term| term.0.keys()) {
            if !factor.contains_key(&atom) && self.is_positive(atom, region) && !is_root_of_number(atom) {
                factor.insert(atom, poly.terms().map(|term| term.0.get(&atom).cloned().unwrap_or_default()).min()?);
            }
        }
        factor.retain(|_, exponent| !exponent.is_zero());
        let inverse = gathered(factor.iter().map(|(&atom, exponent)| (atom, -exponent)));
        Some((factor, self.product(poly, &Poly::term(inverse, Rational::ONE))?))
    }
}
