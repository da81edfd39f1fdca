//! Builds a search's nodes so that no sum has a sum among its terms, and no monomial occurs twice.

use crate::algebra::{Algebra, Atom};
use crate::form::{Form, Monomial};
use crate::statement::Statement;
use crate::{Limits, Refusal};
use std::collections::{BTreeMap, HashMap};
use verimin_symbolic::graph::{Func, Id, Node};
use verimin_symbolic::range::Range;
use verimin_symbolic::rational::Rational;

/// A factor is pulled out of a power up to this one. In a higher power it may be what prevents overflow.
const PULLED_POWER: i32 = 4;

/// A constant plus multiples of nodes that are not sums.
#[derive(Clone, Default)]
pub(super) struct Flat {
    pub constant: Rational,
    pub terms: BTreeMap<Id, Rational>,
}

impl Flat {
    pub fn number(constant: Rational) -> Flat {
        Flat { constant, terms: BTreeMap::new() }
    }

    pub fn multiple(factor: Rational, id: Id) -> Flat {
        Flat { constant: Rational::ZERO, terms: BTreeMap::from([(id, factor)]) }
    }

    pub fn add(&mut self, factor: &Rational, other: &Flat) {
        self.constant += factor * &other.constant;
        for (&id, coefficient) in &other.terms {
            let own = self.terms.entry(id).or_default();
            *own += factor * coefficient;
            if own.is_zero() {
                self.terms.remove(&id);
            }
        }
    }

    pub fn scaled(&self, factor: &Rational) -> Flat {
        let mut scaled = Flat::default();
        scaled.add(factor, self);
        scaled
    }
}

pub(super) struct Builder<'a> {
    pub algebra: Algebra<'a>,
    /// The first node of which each monomial is a multiple, and that multiple.
    pub monomials: HashMap<Monomial, (Rational, Id)>,
    /// For each sum that is a divisor, by its monic form: the same.
    divisors: HashMap<Form, (Rational, Id)>,
    pub links: Vec<[Id; 2]>,
    /// Nodes that the relaxation must have, and those that are only propagated.
    pub relaxed: Vec<Id>,
    pub propagated: Vec<Id>,
    /// Sums that are 0 by the law of logarithms.
    pub zeros: Vec<Id>,
    pub bounds: Vec<Range>,
    pub is_claim: bool,
}

impl<'a> Builder<'a> {
    pub fn new(statement: &Statement, limits: Limits<'a>) -> Builder<'a> {
        let (monomials, divisors, links, relaxed, propagated, zeros) = Default::default();
        let (algebra, bounds) = (Algebra::new(statement.integer.len(), limits), statement.bounds());
        Builder {
            algebra,
            monomials,
            divisors,
            links,
            relaxed,
            propagated,
            zeros,
            bounds,
            is_claim: !statement.claims.is_empty(),
        }
    }

    pub fn node(&mut self, flat: &Flat) -> Result<Id, Refusal> {
        match flat.terms.first_key_value() {
            Some((&id, factor)) if flat.terms.len() == 1 && factor.is_one() && flat.constant.is_zero() => Ok(id),
            _ => {
                let terms = flat.terms.iter().map(|(&id, factor)| (factor.clone(), id)).collect();
                self.algebra.add(Node::Sum { constant: flat.constant.clone(), terms })
            }
        }
    }

    /// A flat sum as a multiple of a node.
    fn factor(&mut self, flat: &Flat) -> Result<(Rational, Id), Refusal> {
        match flat.terms.first_key_value() {
            Some((&id, factor)) if flat.terms.len() == 1 && flat.constant.is_zero() => Ok((factor.clone(), id)),
            _ => Ok((Rational::ONE, self.node(flat)?)),
        }
    }

    /// Adds a node that is not a sum, unless it is a constant or a multiple of an earlier one that is as good.
    pub fn intern(&mut self, node: Node) -> Result<Flat, Refusal> {
        let is_preferred = matches!(node, Node::Call(Func::XLnX, _));
        let id = self.algebra.add(node)?;
        let form = self.algebra.form(id);
        if let Some(value) = form.value() {
            return Ok(Flat::number(value));
        }
        let Some((monomial, coefficient)) = form.single() else { return Ok(Flat::multiple(Rational::ONE, id)) };
        if is_preferred {
            self.monomials.remove(monomial);
        }
        let (multiple, first) = self.monomials.entry(monomial.clone()).or_insert((Rational::ONE / coefficient, id));
        Ok(Flat::multiple(coefficient * &*multiple, *first))
    }

    pub fn product(&mut self, a: &Flat, b: &Flat) -> Result<Flat, Refusal> {
        if a.terms.is_empty() || b.terms.is_empty() {
            return Ok(if a.terms.is_empty() { b.scaled(&a.constant) } else { a.scaled(&b.constant) });
        }
        let ((left, a), (right, b)) = (self.factor(a)?, self.factor(b)?);
        let node = match (a.min(b), a.max(b)) {
            (a, b) if a == b => Node::Powi(a, 2),
            (a, b) if self.algebra.graph[b] == Node::Call(Func::Ln, a) => Node::Call(Func::XLnX, a),
            (a, b) => Node::Mul(a, b),
        };
        Ok(self.intern(node)?.scaled(&(left * right)))
    }

    fn divisor(&mut self, flat: &Flat) -> Result<(Rational, Id), Refusal> {
        let (factor, id) = self.factor(flat)?;
        let (scale, monic) = self.algebra.form(id).monic();
        self.divisors.entry(monic).or_insert((Rational::ONE / scale, id));
        Ok((factor, id))
    }

    pub fn power(&mut self, base: &Flat, exponent: i32) -> Result<Flat, Refusal> {
        if exponent == 1 {
            return Ok(base.clone());
        }
        let (factor, id) = if exponent < 0 { self.divisor(base)? } else { self.factor(base)? };
        if exponent.unsigned_abs() > PULLED_POWER.unsigned_abs() {
            let base = self.node(base)?;
            return self.intern(Node::Powi(base, exponent));
        }
        let factor = if exponent < 0 { Rational::ONE / factor } else { factor };
        Ok(self.intern(Node::Powi(id, exponent))?.scaled(&factor.pow(exponent.unsigned_abs() as isize)))
    }

    fn quotient(&mut self, a: &Flat, b: &Flat) -> Result<Flat, Refusal> {
        if a.terms.is_empty() || b.terms.is_empty() {
            let inverse = self.power(b, -1)?;
            return self.product(a, &inverse);
        }
        let ((top, a), (bottom, b)) = (self.factor(a)?, self.divisor(b)?);
        Ok(self.intern(Node::Div(a, b))?.scaled(&(top / bottom)))
    }

    /// The written shape of a node, given those of the earlier ones.
    pub fn written(&mut self, node: &Node, flats: &[Flat]) -> Result<Flat, Refusal> {
        let of = |id: Id| &flats[id.index()];
        match *node {
            Node::Number(ref value) => Ok(Flat::number(value.clone())),
            Node::Sum { ref constant, ref terms } => {
                let mut sum = Flat::number(constant.clone());
                terms.iter().for_each(|(factor, id)| sum.add(factor, of(*id)));
                self.algebra.spend(sum.terms.len())?;
                Ok(sum)
            }
            Node::Mul(a, b) => self.product(of(a), of(b)),
            Node::Div(a, b) => self.quotient(of(a), of(b)),
            Node::Powi(a, exponent) => self.power(of(a), exponent),
            _ => {
                let mut operands =
                    node.operands().map(|id| self.node(of(id))).collect::<Result<Vec<_>, _>>()?.into_iter();
                let flat = self.intern(node.mapped(|id| operands.next().unwrap_or(id)))?;
                // It may cancel, and yet its domain counts.
                self.propagated.extend(flat.terms.keys());
                if let Node::Min(a, b) | Node::Max(a, b) = *node {
                    self.link_extreme(&flat, of(a), of(b), matches!(node, Node::Max(..)))?;
                }
                Ok(flat)
            }
        }
    }

    /// Links a `min` or a `max` to its form, since the rules have lines for `abs` alone.
    fn link_extreme(&mut self, extreme: &Flat, a: &Flat, b: &Flat, is_max: bool) -> Result<(), Refusal> {
        let (mut difference, half) = (a.clone(), Rational::ONE / Rational::from(2));
        difference.add(&Rational::NEG_ONE, b);
        let difference = self.node(&difference)?;
        let mut sum =
            self.intern(Node::Call(Func::Abs, difference))?.scaled(&if is_max { half.clone() } else { -&half });
        [a, b].into_iter().for_each(|operand| sum.add(&half, operand));
        let pair = [self.node(extreme)?, self.node(&sum)?];
        self.link(pair, true);
        Ok(())
    }

    pub fn link(&mut self, pair: [Id; 2], is_relaxed: bool) {
        if pair[0] != pair[1] && self.algebra.form(pair[0]) == self.algebra.form(pair[1]) {
            self.links.push(pair);
            self.relaxed.extend(pair.into_iter().filter(|_| is_relaxed));
        }
    }

    pub fn known(&self, monomial: &[(u32, i64)]) -> Option<Flat> {
        self.monomials.get(monomial).map(|(multiple, id)| Flat::multiple(multiple.clone(), *id))
    }

    fn atom(&self, atom: u32) -> Option<Flat> {
        let Atom::Group(monic) = self.algebra.atom(atom) else { return self.known(&[(atom, 1)]) };
        self.divisors.get(monic).map(|(multiple, id)| self.flat(*id).scaled(multiple))
    }

    pub fn flat(&self, id: Id) -> Flat {
        match &self.algebra.graph[id] {
            Node::Sum { constant, terms } => Flat {
                constant: constant.clone(),
                terms: terms.iter().map(|(factor, id)| (*id, factor.clone())).collect(),
            },
            _ => Flat::multiple(Rational::ONE, id),
        }
    }

    /// `cofactor` times a monomial, whose factors with negative exponents make one divisor.
    pub fn times_monomial(&mut self, cofactor: &Flat, monomial: &[(u32, i64)]) -> Result<Flat, Refusal> {
        let (above, mut below): (Monomial, Monomial) = monomial.iter().partition(|factor| factor.1 > 0);
        below.iter_mut().for_each(|factor| factor.1 = -factor.1);
        let (above, below) = (self.monomial(&above)?, self.monomial(&below)?);
        let numerator = self.product(cofactor, &above)?;
        self.quotient(&numerator, &below)
    }

    /// A monomial, built on those that are there already where that is possible.
    pub fn monomial(&mut self, monomial: &[(u32, i64)]) -> Result<Flat, Refusal> {
        if let Some(flat) = self.known(monomial) {
            return Ok(flat);
        }
        match *monomial {
            [] => Ok(Flat::number(Rational::ONE)),
            [(atom, exponent)] => {
                let base = self.atom(atom).ok_or_else(|| Refusal::new("an atom has no node"))?;
                self.power(&base, exponent as i32)
            }
            _ if monomial.iter().any(|factor| factor.1 < 0) => {
                self.times_monomial(&Flat::number(Rational::ONE), monomial)
            }
            _ => {
                let without = |place: usize| [&monomial[..place], &monomial[place + 1..]].concat();
                let last = (0..monomial.len()).rfind(|&place| self.monomials.contains_key(&without(place)));
                let last = last.unwrap_or(monomial.len() - 1);
                let (rest, factor) = (self.monomial(&without(last))?, self.monomial(&monomial[last..=last])?);
                self.product(&rest, &factor)
            }
        }
    }
}
