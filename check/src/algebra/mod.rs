//! Forms: exact polynomials in opaque atoms. They are all that ties a certificate's nodes to the model.
//!
//! The promise of this module: at a point where the operands of an operation are defined and equal their forms, the
//! operation is defined exactly if its demands hold, and then it equals the form that is returned for it.

mod fold;

use crate::Fallible;
use crate::arith::{Interval, Op, PI, Rational};
use std::collections::HashMap;
use std::rc::Rc;

/// A product of two forms is multiplied out if it has at most this many terms, and a power up to this exponent.
const MAX_EXPANSION: usize = 4096;
const MAX_EXPANDED_POWER: i32 = 64;

/// The longest rational. The language keeps 100,000 bits, and a product of two such must fit.
const MAX_BITS: u64 = 250_000;
/// The work that one check may spend on exact algebra, in operations on short numbers. It bounds the memory too.
const MAX_WORK: u64 = 60_000_000;

/// An index into the table of atoms.
pub type Atom = usize;
pub const ATOM_PI: Atom = 0;
/// Stands for `inf` while the model is read. No operation is applied to it.
pub const ATOM_INF: Atom = 1;

/// Atoms in rising order, with exponents that are not 0.
type Monomial = Vec<(Atom, i32)>;
type Term = (Monomial, Rational);

/// Terms with rising monomials and no coefficient 0. So the constant term is first, and 0 has no terms.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Form(Rc<[Term]>);

impl Form {
    pub fn constant(value: Rational) -> Self {
        Self((value.sign() != 0).then_some((Vec::new(), value)).into_iter().collect())
    }

    pub fn whole(value: i64) -> Self {
        Self::constant(Rational::whole(value))
    }

    pub fn atom(atom: Atom) -> Self {
        Self(Rc::new([(vec![(atom, 1)], Rational::whole(1))]))
    }

    pub fn to_constant(&self) -> Option<Rational> {
        match &*self.0 {
            [] => Some(Rational::whole(0)),
            [(monomial, value)] if monomial.is_empty() => Some(value.clone()),
            _ => None,
        }
    }

    /// The `c` for which this is `c * atom`, if there is one that is not 0.
    pub fn multiple_of(&self, atom: Atom) -> Option<&Rational> {
        match &*self.0 {
            [(monomial, factor)] if *monomial == [(atom, 1)] => Some(factor),
            _ => None,
        }
    }
}

/// What an operation needs in order to be defined.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Demand {
    NotZero(Atom),
    Defined(Atom),
}

/// A form that is not constant, as `scale * key + offset`. The key is a numbered form.
pub struct Keyed {
    pub key: usize,
    pub scale: Rational,
    pub offset: Rational,
}

pub struct Algebra {
    /// A number for each form that has needed one. Equal forms have the same.
    numbers: HashMap<Form, usize>,
    /// The atom for an operation on two numbered forms. With no operation, it is the group of the first.
    atoms: HashMap<(Option<Op>, usize, usize), Atom>,
    /// For each atom without variables, an interval that holds it if it is defined.
    values: Vec<Option<Interval>>,
    /// The demands of the operations so far. The caller takes them away.
    pub demands: Vec<Demand>,
    work: u64,
}

impl Algebra {
    pub fn new() -> Self {
        let values = vec![Some(PI), None];
        Self { numbers: HashMap::new(), atoms: HashMap::new(), values, demands: Vec::new(), work: 0 }
    }

    /// Counts work, and fails when there has been too much.
    pub fn spend(&mut self, work: u64) -> Fallible {
        self.work = self.work.saturating_add(work);
        ensure!(self.work <= MAX_WORK, "this is too large for the checker's exact algebra");
        Ok(())
    }

    /// Counts the work of an operation on numbers that have so many bits together.
    pub fn spend_on_bits(&mut self, bits: u64) -> Fallible {
        ensure!(bits <= MAX_BITS, "an exact number has too many digits for the checker");
        self.spend(1 + bits / 64 + (bits / 64).pow(2) / 2)
    }

    pub fn plus(&mut self, a: &Rational, b: &Rational) -> Fallible<Rational> {
        self.spend_on_bits(a.bits() + b.bits()).map(|()| a.add(b))
    }

    pub fn times(&mut self, a: &Rational, b: &Rational) -> Fallible<Rational> {
        self.spend_on_bits(a.bits() + b.bits()).map(|()| a.mul(b))
    }

    /// `a * b + c`
    pub fn times_plus(&mut self, a: &Rational, b: &Rational, c: &Rational) -> Fallible<Rational> {
        self.times(a, b).and_then(|product| self.plus(&product, c))
    }

    fn raised(&mut self, a: &Rational, n: i32) -> Fallible<Rational> {
        self.spend_on_bits(a.bits() * u64::from(n.unsigned_abs())).map(|()| a.powi(n))
    }

    /// A new atom, of which nothing is known.
    pub fn variable(&mut self) -> Form {
        self.values.push(None);
        Form::atom(self.values.len() - 1)
    }

    pub fn number(&mut self, form: &Form) -> Fallible<usize> {
        self.spend(form.0.iter().map(|(monomial, c)| 1 + monomial.len() as u64 / 8 + c.bits() / 512).sum())?;
        let next = self.numbers.len();
        Ok(*self.numbers.entry(form.clone()).or_insert(next))
    }

    /// Holds the value of a form without variables, if it is defined.
    pub fn enclose(&mut self, form: &Form) -> Fallible<Option<Interval>> {
        let mut sum = Interval::ZERO;
        for (monomial, coefficient) in form.0.iter() {
            self.spend(1 + monomial.len() as u64 + coefficient.bits() / 64)?;
            let factor =
                |product: Interval, &(atom, n): &(Atom, i32)| Some(product * self.values[atom]?.powi(n.into()));
            let Some(product) = monomial.iter().try_fold(Interval::ONE, factor) else { return Ok(None) };
            sum = sum + product * coefficient.enclose();
        }
        Ok(Some(sum))
    }

    /// Sorts terms, and adds up like ones.
    fn collect(&mut self, mut terms: Vec<Term>) -> Fallible<Form> {
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        let mut merged: Vec<Term> = Vec::with_capacity(terms.len());
        for term in terms {
            match merged.last_mut() {
                Some(last) if last.0 == term.0 => last.1 = self.plus(&last.1, &term.1)?,
                _ => merged.push(term),
            }
        }
        Ok(Form(merged.into_iter().filter(|term| term.1.sign() != 0).collect()))
    }

    /// Appends the terms of `factor * form`.
    fn append(&mut self, terms: &mut Vec<Term>, factor: &Term, form: &[Term]) -> Fallible {
        for (monomial, coefficient) in form {
            let mut product = [&factor.0[..], monomial].concat();
            self.spend(3 + product.len() as u64 / 4)?;
            product.sort_by_key(|factor| factor.0);
            // Each monomial has an atom once, so at most two neighbours are alike.
            for i in 1..product.len() {
                if product[i - 1].0 == product[i].0 {
                    product[i].1 = product[i].1.checked_add(product[i - 1].1).ok_or("an exponent is too large")?;
                    product[i - 1].1 = 0;
                }
            }
            product.retain(|factor| factor.1 != 0);
            terms.push((product, self.times(&factor.1, coefficient)?));
        }
        Ok(())
    }

    /// The sum of multiples of forms.
    pub fn sum(&mut self, parts: impl IntoIterator<Item = (Rational, Form)>) -> Fallible<Form> {
        let mut terms = Vec::new();
        for (factor, form) in parts {
            self.append(&mut terms, &(Vec::new(), factor), &form.0)?;
        }
        self.collect(terms)
    }

    pub fn difference(&mut self, a: &Form, b: &Form) -> Fallible<Form> {
        self.sum([(Rational::whole(1), a.clone()), (Rational::whole(-1), b.clone())])
    }

    pub fn negative(&mut self, a: &Form) -> Fallible<Form> {
        self.sum([(Rational::whole(-1), a.clone())])
    }

    /// The terms divided by the coefficient of the first. Needs at least one.
    fn monic(&mut self, terms: &[Term]) -> Fallible<Form> {
        let mut monic = Vec::new();
        self.append(&mut monic, &(Vec::new(), terms[0].1.recip()), terms)?;
        Ok(Form(monic.into()))
    }

    /// Needs a form that is not constant.
    pub fn keyed(&mut self, form: &Form) -> Fallible<Keyed> {
        let (offset, rest) = match &form.0[0] {
            (monomial, offset) if monomial.is_empty() => (offset.clone(), &form.0[1..]),
            _ => (Rational::whole(0), &form.0[..]),
        };
        let key = self.monic(rest)?;
        Ok(Keyed { key: self.number(&key)?, scale: rest[0].1.clone(), offset })
    }

    fn atom(&mut self, op: Option<Op>, a: &Form, b: &Form, value: Option<Interval>) -> Fallible<Atom> {
        let key = (op, self.number(a)?, self.number(b)?);
        Ok(*self.atoms.entry(key).or_insert_with(|| {
            self.values.push(value);
            self.values.len() - 1
        }))
    }

    /// One term that equals the form. For 0 it is `group(0)`, so that a division by it demands what is false.
    fn wrap(&mut self, form: &Form) -> Fallible<Term> {
        let (factor, inner) = match &*form.0 {
            [term] => return Ok(term.clone()),
            [] => (Rational::whole(1), form.clone()),
            terms => (terms[0].1.clone(), self.monic(terms)?),
        };
        let value = self.enclose(&inner)?;
        Ok((vec![(self.atom(None, &inner, &inner, value)?, 1)], factor))
    }

    fn is_too_long(a: &Form, b: &Form) -> bool {
        a.0.len() > 1 && b.0.len() > 1 && a.0.len() * b.0.len() > MAX_EXPANSION
    }

    fn product(&mut self, a: &Form, b: &Form) -> Fallible<Form> {
        let mut terms = Vec::new();
        if Self::is_too_long(a, b) {
            let (a, b) = (self.wrap(a)?, self.wrap(b)?);
            self.append(&mut terms, &a, &[b])?;
        } else {
            a.0.iter().try_for_each(|factor| self.append(&mut terms, factor, &b.0))?;
        }
        self.collect(terms)
    }

    fn power(&mut self, a: &Form, n: i32) -> Fallible<Form> {
        if n == 0 {
            return Ok(Form::whole(1));
        }
        if n > 0 && (a.0.is_empty() || a.0.len() > 1 && n <= MAX_EXPANDED_POWER) {
            let (mut power, mut reached) = (a.clone(), 1);
            while reached < n && !power.0.is_empty() && !Self::is_too_long(&power, a) {
                (power, reached) = (self.product(&power, a)?, reached + 1);
            }
            if reached == n || power.0.is_empty() {
                return Ok(power);
            }
        }
        let (mut monomial, coefficient) = self.wrap(a)?;
        self.spend(monomial.len() as u64)?;
        for (atom, exponent) in &mut monomial {
            *exponent = exponent.checked_mul(n).ok_or("an exponent is too large")?;
            if n < 0 && self.values[*atom].is_none_or(|value| value.contains(0.0)) {
                self.demands.push(Demand::NotZero(*atom));
            }
        }
        Ok(Form(Rc::new([(monomial, self.raised(&coefficient, n)?)])))
    }

    /// The form of an operation. One of a single operand must be given it twice.
    pub fn apply(&mut self, op: Op, a: &Form, b: &Form) -> Fallible<Form> {
        match op {
            Op::Mul => self.product(a, b),
            Op::Div => self.power(b, -1).and_then(|inverse| self.product(a, &inverse)),
            Op::Powi(n) => self.power(a, n),
            Op::Xlnx => self.apply(Op::Ln, a, a).and_then(|ln| self.product(a, &ln)),
            Op::Min | Op::Max => {
                let (half, difference) = (Rational::whole(2).recip(), self.difference(a, b)?);
                let distance = self.apply(Op::Abs, &difference, &difference)?;
                let sign = if op == Op::Min { half.neg() } else { half.clone() };
                self.sum([(half.clone(), a.clone()), (half, b.clone()), (sign, distance)])
            }
            _ => {
                self.spend(if matches!(op, Op::Erf | Op::Erfc) { 100 } else { 4 })?;
                let operands = self.enclose(a)?.zip(self.enclose(b)?);
                if let Some((x, y)) = operands
                    && let Some(folded) = self.fold(op, (a, x), (b, y))?
                {
                    return Ok(folded);
                }
                let atom = self.atom(Some(op), a, b, operands.and_then(|(x, y)| op.evaluate(x, y)))?;
                let (x, y) = operands.unwrap_or((Interval::ALL, Interval::ALL));
                if !op.is_defined(x, y) {
                    self.demands.push(Demand::Defined(atom));
                }
                Ok(Form::atom(atom))
            }
        }
    }
}
