//! Linear combinations of nodes, in which presolve holds every function.

use crate::graph::Id;
use crate::order::Order;
use crate::rational::{Rational, size};

/// `constant + Σ coefficient * term`. It is *tidy* when its terms are sorted, distinct and have
/// nonzero coefficients, which every function takes for granted unless it says otherwise.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Form {
    pub constant: Rational,
    pub terms: Vec<(Rational, Id)>,
}

impl Form {
    pub fn number(constant: Rational) -> Form {
        Form { constant, terms: Vec::new() }
    }

    pub fn term(id: Id) -> Form {
        Form { constant: Rational::ZERO, terms: vec![(Rational::ONE, id)] }
    }

    pub fn as_number(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }

    /// The coefficient and the term, if there is nothing else.
    pub fn as_term(&self) -> Option<(&Rational, Id)> {
        match &self.terms[..] {
            [(c, id)] if self.constant.is_zero() => Some((c, *id)),
            _ => None,
        }
    }

    pub fn ids(&self) -> impl Iterator<Item = Id> + '_ {
        self.terms.iter().map(|term| term.1)
    }

    pub fn coefficient(&self, id: Id) -> Option<&Rational> {
        self.terms.binary_search_by_key(&id, |term| term.1).ok().map(|at| &self.terms[at].0)
    }

    /// The size of the largest number.
    pub fn bits(&self) -> usize {
        self.terms.iter().fold(size(&self.constant), |most, term| most.max(size(&term.0)))
    }

    pub fn scaled(mut self, factor: &Rational) -> Form {
        if factor.is_zero() {
            return Form::default();
        }
        if !factor.is_one() {
            if !self.constant.is_zero() {
                self.constant *= factor;
            }
            for (c, _) in &mut self.terms {
                *c = times(c, factor);
            }
        }
        self
    }

    pub fn negated(self) -> Form {
        Form { constant: -self.constant, terms: self.terms.into_iter().map(|(c, id)| (-c, id)).collect() }
    }

    /// The multiple whose first coefficient is 1: equal for all multiples of one form.
    pub fn monic(&self) -> Form {
        self.clone().scaled(&(Rational::ONE / &self.terms[0].0))
    }

    /// Adds `factor * other`, and leaves the form untidy.
    pub fn push(&mut self, factor: &Rational, other: &Form) {
        if !other.constant.is_zero() {
            self.constant += factor * &other.constant;
        }
        self.terms.extend(other.terms.iter().map(|(c, id)| (times(c, factor), *id)));
    }

    /// Collects like terms.
    pub fn tidy(mut self) -> Form {
        if !self.terms.is_sorted_by(|a, b| a.1.0 < b.1.0) {
            self.terms.order_by_key(|term| term.1.0);
            self.terms.dedup_by(|next, kept| {
                let alike = next.1 == kept.1;
                if alike {
                    kept.0 += &next.0;
                }
                alike
            });
        }
        self.terms.retain(|term| !term.0.is_zero());
        self
    }

    /// `self + factor * other`.
    pub fn plus(mut self, factor: &Rational, other: &Form) -> Form {
        self.push(factor, other);
        self.tidy()
    }

    /// The `r` for which each term of `part` is in `self` with `r` times its coefficient.
    pub fn ratio_to(&self, part: &Form) -> Option<Rational> {
        let (lead, id) = part.terms.first()?;
        if !part.ids().all(|id| self.coefficient(id).is_some()) {
            return None;
        }
        let ratio = self.coefficient(*id)? / lead;
        part.terms[1..].iter().all(|(c, id)| self.coefficient(*id) == Some(&(c * &ratio))).then_some(ratio)
    }
}

/// A product that skips the work when a factor is 1, as most are.
pub(crate) fn times(a: &Rational, b: &Rational) -> Rational {
    match (a.is_one(), b.is_one()) {
        (true, _) => b.clone(),
        (_, true) => a.clone(),
        _ => a * b,
    }
}

/// Whether `value > 0`.
pub(crate) fn is_positive(value: &Rational) -> bool {
    !value.is_zero() && value.sign() == crate::rational::Sign::Positive
}

/// A count of the work that a pass may still do. It keeps presolve near-linear and repeatable.
pub(crate) struct Budget(pub usize);

impl Budget {
    /// Takes `work` from the budget, and says whether there was that much.
    pub fn spend(&mut self, work: usize) -> bool {
        let enough = work <= self.0;
        self.0 = self.0.saturating_sub(work);
        enough
    }
}
