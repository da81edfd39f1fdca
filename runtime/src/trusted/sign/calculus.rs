//! Derivatives of forms, and substitution in them.

use super::{Atom, Monomial, Poly, Prover, Region};
use crate::trusted::arith::Func;
use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use verimin_symbolic::function::Arithmetic;
use verimin_symbolic::rational::Rational;

/// The arithmetic of forms on a region, for the rules of derivatives. `None` stands for a result that has no form.
struct Forms<'p, 'a> {
    prover: &'p mut Prover<'a>,
    region: &'p Region,
}

impl Arithmetic for Forms<'_, '_> {
    type Value = Option<Poly>;

    fn fraction(numerator: i32, denominator: i32) -> Option<Poly> {
        Some(Poly::number(Rational::from(numerator) / Rational::from(denominator)))
    }

    fn neg(u: &Option<Poly>) -> Option<Poly> {
        Some(u.as_ref()?.times(-1))
    }

    fn add(&mut self, u: &Option<Poly>, v: &Option<Poly>) -> Option<Poly> {
        Some(u.clone()?.plus(1, v.as_ref()?))
    }

    fn mul(&mut self, u: &Option<Poly>, v: &Option<Poly>) -> Option<Poly> {
        self.prover.product(u.as_ref()?, v.as_ref()?)
    }

    fn powi(&mut self, u: &Option<Poly>, exponent: i32) -> Option<Poly> {
        self.prover.power(u.as_ref()?, &exponent.into(), self.region)
    }

    fn pow(&mut self, u: &Option<Poly>, exponent: &Option<Poly>) -> Option<Poly> {
        self.prover.general_power(u.as_ref()?, exponent.as_ref()?, self.region)
    }

    fn call(&mut self, function: Func, u: &Option<Poly>) -> Option<Poly> {
        self.prover.call(function, u.as_ref()?, self.region)
    }

    /// No atom has a kink.
    fn sign(&mut self, _: &Option<Poly>) -> Option<Poly> {
        None
    }
}

impl Prover<'_> {
    /// The derivative by a variable, on the form's region.
    pub fn derivative(&mut self, poly: &Poly, variable: usize, region: &Region) -> Option<Poly> {
        let (mut sum, mut rates) = (Poly::default(), BTreeMap::new());
        for (monomial, coefficient) in poly.terms() {
            for (&atom, exponent) in monomial {
                if self.mentions[atom] >> variable & 1 == 0 {
                    continue;
                }
                if let Entry::Vacant(entry) = rates.entry(atom) {
                    entry.insert(self.rate(atom, variable, region)?);
                }
                let mut lowered = monomial.clone();
                lowered.insert(atom, exponent - Rational::ONE);
                lowered.retain(|_, exponent| !exponent.is_zero());
                sum = sum.plus(1, &self.product(&Poly::term(lowered, coefficient * exponent), &rates[&atom])?);
            }
        }
        Some(sum)
    }

    /// The derivative of an atom that depends on the variable.
    fn rate(&mut self, atom: usize, variable: usize, region: &Region) -> Option<Poly> {
        let own = Poly::term(Monomial::from([(atom, Rational::ONE)]), Rational::ONE);
        let (outer, inner) = match self.atoms[atom].clone() {
            Atom::Variable(_) => return Some(Poly::number(1)),
            Atom::Pi => return Some(Poly::default()),
            Atom::Exp(inner) => (own, Poly::term(inner, Rational::ONE)),
            Atom::Base(inner) => (Poly::number(1), inner),
            Atom::Call(function, inner) => {
                (function.first(&mut Forms { prover: self, region }, &Some(inner.clone()), &Some(own))?, inner)
            }
        };
        let rate = self.derivative(&inner, variable, region)?;
        self.product(&outer, &rate)
    }

    /// The form with some variables replaced, all at once, by forms of `region`. The form itself may come from
    /// anywhere. A result proves that each of its operations is defined at the new values, and so continuous there.
    pub fn substituted(&mut self, poly: &Poly, values: &[(usize, Poly)], region: &Region) -> Option<Poly> {
        self.rebuilt(poly, values, region, &mut BTreeMap::new())
    }

    fn rebuilt(
        &mut self,
        poly: &Poly,
        values: &[(usize, Poly)],
        region: &Region,
        done: &mut BTreeMap<usize, Poly>,
    ) -> Option<Poly> {
        let mut sum = Poly::default();
        for (monomial, coefficient) in poly.terms() {
            let mut term = Poly::number(coefficient.clone());
            for (&atom, exponent) in monomial {
                if !done.contains_key(&atom) {
                    let value = match self.atoms[atom].clone() {
                        Atom::Variable(variable) => match values.iter().find(|value| value.0 == variable) {
                            Some((_, value)) => value.clone(),
                            None => self.variable(variable),
                        },
                        Atom::Pi => self.pi(),
                        Atom::Base(inner) => self.rebuilt(&inner, values, region, done)?,
                        Atom::Exp(inner) => {
                            let inner = self.rebuilt(&Poly::term(inner, Rational::ONE), values, region, done)?;
                            self.call(Func::Exp, &inner, region)?
                        }
                        Atom::Call(function, inner) => {
                            let inner = self.rebuilt(&inner, values, region, done)?;
                            self.call(function, &inner, region)?
                        }
                    };
                    done.insert(atom, value);
                }
                let factor = self.power(&done[&atom], exponent, region)?;
                term = self.product(&term, &factor)?;
            }
            sum = sum.plus(1, &term);
        }
        Some(sum)
    }
}
