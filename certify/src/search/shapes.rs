//! Gives each function the shapes that bound it best. Where it has several, the rule `same` links them.
//!
//! The *written* shape keeps the author's products. The *expanded* shape is rebuilt from the form, so that like
//! terms meet.

use super::builder::{Builder, Flat};
use crate::Refusal;
use crate::algebra::Atom;
use crate::form::{self, Form, Monomial};
use std::collections::{BTreeMap, BTreeSet};
use verimin_symbolic::graph::{Func, Id, Node};
use verimin_symbolic::range::Range;
use verimin_symbolic::rational::Rational;

/// The expanded shape is kept if it has at most this many times the nonlinear nodes of the written one, and a few more.
const GROWTH: usize = 3;
const FEW: usize = 4;
/// Squares are completed in up to this many atoms. The fractions grow with each.
const MOST_SQUARES: usize = 40;

impl Builder<'_> {
    /// Takes `k*u` from the cofactor of `ln(u)`, if that leaves it shorter, and returns `k*xlnx(u)`.
    fn entropy(&mut self, special: &[(u32, i64)], cofactor: &mut Form) -> Result<Flat, Refusal> {
        let [(atom, 1)] = *special else { return Ok(Flat::default()) };
        let (Atom::Call(Func::Ln, argument), Some((_, logarithm))) =
            (self.algebra.atom(atom), self.monomials.get(special))
        else {
            return Ok(Flat::default());
        };
        let (Some((first, scale)), &Node::Call(Func::Ln, operand)) =
            (argument.terms().next(), &self.algebra.graph[*logarithm])
        else {
            return Ok(Flat::default());
        };
        let (share, mut rest) = (cofactor.coefficient(first) / scale, cofactor.clone());
        rest.add(&-&share, argument);
        if rest.len() + argument.len() > cofactor.len() {
            return Ok(Flat::default());
        }
        *cofactor = rest;
        Ok(self.intern(Node::Call(Func::XLnX, operand))?.scaled(&share))
    }

    /// The expanded shape of a form. Terms with the same atoms other than variables share one product.
    fn expanded(&mut self, form: &Form) -> Result<Flat, Refusal> {
        let mut groups: BTreeMap<Monomial, Form> = BTreeMap::new();
        for (monomial, coefficient) in form.terms() {
            let (plain, special) =
                monomial.iter().partition(|factor| matches!(self.algebra.atom(factor.0), Atom::Variable(_)));
            groups.entry(special).or_default().add_term(plain, coefficient.clone());
        }
        let mut sum = Flat::default();
        for (special, mut cofactor) in groups {
            sum.add(&Rational::ONE, &self.entropy(&special, &mut cofactor)?);
            let mut flat = Flat::default();
            for (monomial, coefficient) in cofactor.terms() {
                flat.add(coefficient, &self.monomial(monomial)?);
            }
            sum.add(&Rational::ONE, &self.times_monomial(&flat, &special)?);
        }
        Ok(sum)
    }

    /// The nodes that a node needs, itself included, that are neither variables nor sums.
    fn nonlinear(&self, root: Id) -> Vec<Id> {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![root]);
        while let Some(id) = pending.pop() {
            if seen.insert(id) {
                pending.extend(self.algebra.graph[id].operands());
            }
        }
        seen.into_iter().filter(|&id| !matches!(self.algebra.graph[id], Node::Variable(_) | Node::Sum { .. })).collect()
    }

    /// Links a function that is quadratic in its atoms to a sum of squares, if its quadratic part has one sign.
    /// Propagation then bounds variables that have no bounds, and proves a claim that is tight.
    fn complete_squares(&mut self, written: Id) -> Result<(), Refusal> {
        let mut rest = self.algebra.form(written).clone();
        let is_quadratic = |monomial: &Monomial| matches!(monomial[..], [] | [(_, 1 | 2)] | [(_, 1), (_, 1)]);
        let atoms: BTreeSet<u32> = rest.terms().flat_map(|term| term.0).map(|factor| factor.0).collect();
        let is_unbounded =
            |&atom: &u32| self.bounds.get(atom as usize).is_some_and(|range| range.width().is_infinite());
        let is_wanted = self.is_claim || atoms.iter().any(is_unbounded);
        if !is_wanted || atoms.len() > MOST_SQUARES || !rest.terms().all(|term| is_quadratic(term.0)) {
            return Ok(());
        }
        let mut squares: Vec<(Rational, Form)> = Vec::new();
        for atom in atoms {
            let weight = rest.coefficient(&[(atom, 2)]);
            if weight.is_zero() {
                continue;
            }
            let mut base = Form::atom(atom);
            for (monomial, coefficient) in rest.terms().filter(|term| term.0.contains(&(atom, 1))) {
                base.add_term(form::times(monomial, &[(atom, -1)]), coefficient / (&weight + &weight));
            }
            rest.add(&-&weight, &base.times(&base));
            squares.push((weight, base));
            self.algebra.spend(rest.len())?;
        }
        let has_one_sign = squares.windows(2).all(|pair| (pair[0].0 > Rational::ZERO) == (pair[1].0 > Rational::ZERO));
        if !has_one_sign
            || squares.iter().all(|square| square.1.len() == 1)
            || rest.terms().any(|term| term.0.len() > 1)
        {
            return Ok(());
        }
        let mut sum = self.expanded(&rest)?;
        for (weight, base) in squares {
            let base = self.expanded(&base)?;
            sum.add(&weight, &self.power(&base, 2)?);
        }
        let sum = self.node(&sum)?;
        self.link([written, sum], true);
        Ok(())
    }

    /// Adds a function's shapes, and returns the one with the fewest nonlinear nodes.
    pub fn function(&mut self, flat: &Flat) -> Result<Id, Refusal> {
        let written = self.node(flat)?;
        // The other shapes will do if this one cannot be built. A limit that was reached is noticed again later.
        self.complete_squares(written).ok();
        let (form, nodes) = (self.algebra.form(written).clone(), self.nonlinear(written));
        let (graph, is_variable) = (&self.algebra.graph, |id: Id| matches!(self.algebra.graph[id], Node::Variable(_)));
        // A power of a sum is bounded better whole than multiplied out, unless that saves nodes.
        let is_product =
            |&id: &Id| matches!(graph[id], Node::Mul(..) | Node::Div(..)) && !graph[id].operands().all(is_variable);
        let most =
            if nodes.iter().any(is_product) { GROWTH * nodes.len() + FEW } else { nodes.len().saturating_sub(1) };
        let is_nonlinear = |monomial: &Monomial| !matches!(monomial[..], [] | [(_, 1)]);
        let may_pay = !nodes.is_empty() && form.terms().filter(|term| is_nonlinear(term.0)).count() <= GROWTH * most;

        let expanded = may_pay.then(|| self.expanded(&form).and_then(|flat| self.node(&flat)).ok()).flatten();
        let expanded = expanded.filter(|&id| *self.algebra.form(id) == form).map(|id| (id, self.nonlinear(id)));
        let Some((expanded, new)) = expanded.filter(|found| found.1.len() <= most) else {
            self.relaxed.push(written);
            return Ok(written);
        };
        let has_entropy = new.iter().any(|&id| matches!(self.algebra.graph[id], Node::Call(Func::XLnX, _)));
        let best = if has_entropy || new.len() < nodes.len() { expanded } else { written };
        self.relaxed.push(best);
        self.link([written, expanded], !has_entropy);
        Ok(best)
    }

    /// Whether a node is a variable, or a sum of variables, that the bounds keep positive.
    fn is_positive(&self, id: Id) -> bool {
        let bounds = |id: Id| match self.algebra.graph[id] {
            Node::Variable(index) => self.bounds[index as usize],
            _ => Range::ENTIRE,
        };
        let Flat { constant, terms } = self.flat(id);
        terms.iter().fold(Range::of(&constant), |sum, (&term, factor)| sum + Range::of(factor) * bounds(term)).lo
            > 1e-100
    }

    /// For the atom `ln(a/b)`, the sum `ln(a/b) - ln(a) + ln(b)`, which a checker knows to be 0.
    fn logarithm_law(&mut self, atom: u32) -> Result<Option<Flat>, Refusal> {
        let graph = &self.algebra.graph;
        let Some(&(_, whole)) = self.monomials.get(&vec![(atom, 1)]) else { return Ok(None) };
        let Node::Call(Func::Ln, quotient) = graph[whole] else { return Ok(None) };
        let Node::Div(a, b) = graph[quotient] else { return Ok(None) };
        if !(matches!(graph[a], Node::Variable(_)) && self.is_positive(a) && self.is_positive(b)) {
            return Ok(None);
        }
        let mut law = Flat::multiple(Rational::ONE, whole);
        law.add(&Rational::NEG_ONE, &self.intern(Node::Call(Func::Ln, a))?);
        law.add(&Rational::ONE, &self.intern(Node::Call(Func::Ln, b))?);
        Ok(Some(law))
    }

    /// Adds the objective. Returns the node to bound, and one with the objective's own form that follows from it.
    /// They differ by multiples of the law of logarithms, where that lets terms meet.
    pub fn objective(&mut self, flat: &Flat) -> Result<[Id; 2], Refusal> {
        let written = self.node(flat)?;
        let (mut form, mut cofactors) = (self.algebra.form(written).clone(), BTreeMap::<u32, Form>::new());
        for (monomial, coefficient) in form.terms() {
            let mut special =
                monomial.iter().filter(|factor| !matches!(self.algebra.atom(factor.0), Atom::Variable(_)));
            if let (Some(&(atom, 1)), None, 2) = (special.next(), special.next(), monomial.len()) {
                cofactors.entry(atom).or_default().add_term(form::times(monomial, &[(atom, -1)]), coefficient.clone());
            }
        }
        let mut terms = Vec::new();
        for (atom, cofactor) in cofactors {
            let Some(law) = self.logarithm_law(atom)? else { continue };
            let cofactor = self.expanded(&cofactor)?;
            let [law, cofactor] = [self.node(&law)?, self.node(&cofactor)?];
            let product = self.algebra.add(Node::Mul(cofactor, law))?;
            form.add(&Rational::NEG_ONE, self.algebra.form(product));
            terms.push((Rational::ONE, product));
            self.zeros.push(law);
        }
        let split = (!terms.is_empty()).then(|| self.expanded(&form).and_then(|flat| self.node(&flat)).ok()).flatten();
        let Some(split) = split.filter(|&id| *self.algebra.form(id) == form) else {
            return Ok([self.function(flat)?; 2]);
        };
        terms.push((Rational::ONE, split));
        let whole = self.algebra.add(Node::Sum { constant: Rational::ZERO, terms })?;
        self.relaxed.push(split);
        self.propagated.push(whole);
        Ok([split, whole])
    }

    /// Links the product of a linear equation and a node to the sum of its terms' products, where those are all there.
    pub fn multiply_equations(&mut self, equations: &[Id]) -> Result<(), Refusal> {
        let is_relaxed = self.algebra.graph.reachable(self.relaxed.iter().copied());
        let mut partners: BTreeMap<Monomial, Vec<Monomial>> = BTreeMap::new();
        for (monomial, _) in self.monomials.iter().filter(|(_, (_, id))| is_relaxed[id.index()]) {
            for &(atom, _) in monomial.iter().filter(|factor| factor.1 > 0) {
                partners.entry(vec![(atom, 1)]).or_default().push(form::times(monomial, &[(atom, -1)]));
            }
        }
        for &equation in equations {
            let form = self.algebra.form(equation).clone();
            if form.terms().any(|term| !matches!(term.0[..], [] | [(_, 1)])) {
                continue;
            }
            let mut counts: BTreeMap<&Monomial, usize> = BTreeMap::new();
            for partner in form.terms().filter_map(|term| partners.get(term.0)).flatten() {
                *counts.entry(partner).or_default() += 1;
            }
            let variables = form.terms().filter(|term| !term.0.is_empty()).count();
            for (partner, _) in counts.into_iter().filter(|(partner, count)| !partner.is_empty() && *count == variables)
            {
                let Some(factor) = self.known(partner) else { continue };
                let mut sum = Flat::default();
                for (monomial, coefficient) in form.terms() {
                    sum.add(coefficient, &self.monomial(&form::times(monomial, partner))?);
                }
                let product = self.product(&self.flat(equation), &factor)?;
                let pair = [self.node(&product)?, self.node(&sum)?];
                self.link(pair, true);
            }
        }
        Ok(())
    }
}
