//! Polynomials with rational coefficients in numbered atoms.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use verimin_symbolic::rational::{Rational, size};

/// Atoms in order, each with an exponent that is not 0. The empty product is 1.
pub(crate) type Monomial = Vec<(u32, i64)>;

/// A polynomial. No coefficient is 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Form(BTreeMap<Monomial, Rational>);

pub(crate) fn times(a: &[(u32, i64)], b: &[(u32, i64)]) -> Monomial {
    let mut product = [a, b].concat();
    product.sort_by_key(|factor| factor.0);
    product.dedup_by(|next, kept| {
        kept.1 += if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    product.retain(|factor| factor.1 != 0);
    product
}

impl Form {
    pub fn term(monomial: Monomial, coefficient: Rational) -> Form {
        let mut form = Form::default();
        form.add_term(monomial, coefficient);
        form
    }

    pub fn constant(value: Rational) -> Form {
        Form::term(Vec::new(), value)
    }

    pub fn atom(atom: u32) -> Form {
        Form::term(vec![(atom, 1)], Rational::ONE)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn terms(&self) -> impl Iterator<Item = (&Monomial, &Rational)> {
        self.0.iter()
    }

    /// Its only term, if it has exactly one.
    pub fn single(&self) -> Option<(&Monomial, &Rational)> {
        self.0.first_key_value().filter(|_| self.len() == 1)
    }

    pub fn coefficient(&self, monomial: &[(u32, i64)]) -> Rational {
        self.0.get(monomial).cloned().unwrap_or_default()
    }

    /// Its value, if it is a constant.
    pub fn value(&self) -> Option<Rational> {
        self.0.keys().all(Vec::is_empty).then(|| self.coefficient(&[]))
    }

    /// The bits of its longest coefficient.
    pub fn bits(&self) -> usize {
        self.0.values().map(size).max().unwrap_or(0)
    }

    pub fn add_term(&mut self, monomial: Monomial, coefficient: Rational) {
        match self.0.entry(monomial) {
            Entry::Vacant(_) if coefficient.is_zero() => {}
            Entry::Vacant(place) => drop(place.insert(coefficient)),
            Entry::Occupied(mut place) => {
                *place.get_mut() += coefficient;
                if place.get().is_zero() {
                    place.remove();
                }
            }
        }
    }

    /// Adds a multiple of another form.
    pub fn add(&mut self, factor: &Rational, other: &Form) {
        other.terms().for_each(|(monomial, coefficient)| self.add_term(monomial.clone(), factor * coefficient));
    }

    pub fn scaled(&self, factor: &Rational) -> Form {
        let mut scaled = Form::default();
        scaled.add(factor, self);
        scaled
    }

    /// The product, multiplied out.
    pub fn times(&self, other: &Form) -> Form {
        let mut product = Form::default();
        for (left, a) in self.terms() {
            other.terms().for_each(|(right, b)| product.add_term(times(left, right), a * b));
        }
        product
    }

    /// Its first coefficient, and the form divided by that. Zero is 1 times itself.
    pub fn monic(&self) -> (Rational, Form) {
        match self.0.values().next() {
            Some(first) if !first.is_one() => (first.clone(), self.scaled(&(Rational::ONE / first))),
            _ => (Rational::ONE, self.clone()),
        }
    }

    /// The form as `scale * key + constant`.
    pub fn keyed(&self) -> Keyed {
        let mut rest = self.clone();
        let constant = rest.0.remove(&Vec::new()).unwrap_or_default();
        let (scale, key) = rest.monic();
        Keyed { scale, key, constant }
    }
}

/// A form as `scale * key + constant`, where the key is monic and has no constant term. A constant's key is 0.
pub(crate) struct Keyed {
    pub scale: Rational,
    pub key: Form,
    pub constant: Rational,
}

/// A lower and an upper limit, either of which may be absent.
pub(crate) type Limits = [Option<Rational>; 2];

impl Keyed {
    fn oriented(&self, mut limits: Limits) -> Limits {
        if self.scale < Rational::ZERO {
            limits.reverse();
        }
        limits
    }

    /// The limits on the key that follow from limits on the form.
    pub fn to_key(&self, limits: Limits) -> Limits {
        self.oriented(limits.map(|limit| Some((limit? - &self.constant) / &self.scale)))
    }

    /// The limits on the form that follow from limits on the key.
    pub fn to_form(&self, limits: Limits) -> Limits {
        self.oriented(limits.map(|limit| Some(limit? * &self.scale + &self.constant)))
    }
}

/// Narrows some limits to others.
pub(crate) fn tighten([lower, upper]: &mut Limits, [other_lower, other_upper]: Limits) {
    *lower = lower.take().max(other_lower);
    *upper = upper.take().into_iter().chain(other_upper).min();
}
