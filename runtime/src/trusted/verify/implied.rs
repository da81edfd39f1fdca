//! The part of the checker that deduces, in rational arithmetic, what the held equations imply.
//!
//! An existence theorem cannot solve dependent equations. It solves an independent set, and this
//! elimination shows that the others then hold too.

use super::certificate::Tie;
use super::rational::{RATIONAL_WORK, allowance, cost};
use std::collections::{BTreeMap, HashMap};
use verimin_symbolic::exact::{self, MOST_BITS};
use verimin_symbolic::function::Parity;
use verimin_symbolic::graph::{Id, Node};
use verimin_symbolic::model::Formulation;
use verimin_symbolic::order::{Order, gathered};
use verimin_symbolic::rational::{Rational, from_f64, size};

/// The work after which a deduction gives up, beyond what [`allowance`] grants.
const MOST_WORK: u64 = 100_000_000;
/// How often what has been deduced is put back into the graph.
const PASSES: usize = 6;

/// The most terms that one product is multiplied out to. A longer one stays an atom.
const MOST_TERMS: usize = 1024;
/// The degree at which multiplying out gives up: repeated squaring doubles it each time.
const MOST_DEGREE: usize = 32;

/// That a weighted sum of nodes has a value.
#[derive(Default)]
pub(super) struct Equation {
    pub terms: Vec<(Rational, Id)>,
    pub value: Rational,
}

impl From<&(Id, Rational)> for Equation {
    fn from((id, value): &(Id, Rational)) -> Self {
        Equation { terms: vec![(Rational::ONE, *id)], value: value.clone() }
    }
}

/// A constant plus nonzero multiples of *atoms*: the nodes that are not affine in their operands.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Form {
    constant: Rational,
    terms: BTreeMap<Id, Rational>,
}

impl Form {
    fn number(constant: Rational) -> Form {
        Form { constant, terms: BTreeMap::new() }
    }

    fn known(&self) -> Option<&Rational> {
        self.terms.is_empty().then_some(&self.constant)
    }
}

/// Atoms that stand for products of the graph's atoms. Their ids follow the graph's, so that an
/// equation is solved for a variable only if it is free of them.
struct Monomials {
    first: usize,
    /// The sorted factors of each, and the way back.
    factors: Vec<Vec<Id>>,
    ids: HashMap<Vec<Id>, Id>,
}

impl Monomials {
    /// The atom that is the product of two others, unless its degree would be too high.
    fn product(&mut self, atoms: [Id; 2]) -> Option<Id> {
        let factors = |atom: Id| atom.index().checked_sub(self.first).map_or(vec![atom], |at| self.factors[at].clone());
        let mut all = atoms.map(factors).concat();
        all.order();
        (all.len() <= MOST_DEGREE).then_some(())?;
        Some(*self.ids.entry(all).or_insert_with_key(|all| {
            self.factors.push(all.clone());
            Id((self.first + self.factors.len() - 1) as u32)
        }))
    }
}

/// Identities that hold at one point, where every node concerned is defined.
#[derive(Default)]
struct Deduction<'a> {
    ties: &'a [Option<Tie>],
    /// An atom's value in terms of atoms with smaller ids.
    solved: BTreeMap<Id, Form>,
    /// A number for each form that has been an operand, up to its sign.
    operands: HashMap<Form, u32>,
    /// For each operation on those numbers, the first node of this pass that is it, and whether negated.
    shapes: HashMap<Node, (Id, bool)>,
    /// `None` unless products are multiplied out.
    monomials: Option<Monomials>,
    work: u64,
    budget: u64,
}

/// The value of each function that `wanted` names, where it can be deduced. It holds at every
/// point within the bounds at which the functions are defined, the variables have their `known`
/// values and keep their `ties`, and each of the `equations` has its value. With `expand`,
/// products are multiplied out, which finds more and costs more.
pub(super) fn values(
    problem: (&Formulation, &[f64]),
    (known, ties): (&[Option<&Rational>], &[Option<Tie>]),
    equations: &[Equation],
    wanted: &[Id],
    expand: bool,
    work: &mut u64,
) -> Vec<Option<Rational>> {
    deduce((PASSES, expand), problem, (known, ties), equations, wanted, work)
}

/// As [`values`], but a value is found only if the function less that value is a linear combination
/// of the equations' residuals, everywhere within the bounds.
pub fn linear_values(
    problem: (&Formulation, &[f64]),
    known: &[Option<&Rational>],
    equations: &[(Id, Rational)],
    wanted: &[Id],
) -> Vec<Option<Rational>> {
    deduce((1, false), problem, (known, &[]), &equations.iter().map(Into::into).collect::<Vec<_>>(), wanted, &mut 0)
}

fn deduce(
    (passes, expand): (usize, bool),
    (formulation, parameters): (&Formulation, &[f64]),
    (known, ties): (&[Option<&Rational>], &[Option<Tie>]),
    equations: &[Equation],
    wanted: &[Id],
    work: &mut u64,
) -> Vec<Option<Rational>> {
    let needed = formulation.graph.reachable(
        equations.iter().flat_map(|equation| &equation.terms).map(|term| term.1).chain(wanted.iter().copied()),
    );
    let monomials = expand.then(|| Monomials { first: needed.len(), factors: Vec::new(), ids: HashMap::new() });
    let mut deduction =
        Deduction { ties, monomials, budget: MOST_WORK + allowance(&formulation.graph), ..Deduction::default() };
    let mut found = vec![None; wanted.len()];
    let mut pass = || {
        let mut forms: Vec<Form> = Vec::with_capacity(needed.len());
        deduction.shapes.clear();
        for (index, node) in formulation.graph.nodes().iter().enumerate() {
            forms.push(match *node {
                _ if !needed[index] => Form::default(),
                Node::Parameter(i) => Form::number(from_f64(parameters[i as usize])?),
                Node::Variable(i) if known[i as usize].is_some() => Form::number(known[i as usize]?.clone()),
                _ => deduction.form(Id(index as u32), node, &forms)?,
            });
        }
        let before = deduction.solved.len();
        for Equation { terms, value } in equations {
            let mut sum = Form::default();
            terms.iter().try_for_each(|(weight, id)| deduction.add(&mut sum, weight, &forms[id.index()]))?;
            deduction.assume(sum, value)?;
        }
        for (value, id) in found.iter_mut().zip(wanted).filter(|(value, _)| value.is_none()) {
            *value = deduction.reduce(forms[id.index()].clone())?.known().cloned();
        }
        (deduction.solved.len() > before && found.contains(&None)).then_some(())
    };
    (0..passes).try_for_each(|_| pass());
    *work += deduction.work + needed.len() as u64;
    found
}

impl Deduction<'_> {
    /// Adds a multiple of one form to another. `None` here and below means that a budget ran out.
    fn add(&mut self, sum: &mut Form, factor: &Rational, form: &Form) -> Option<()> {
        let mut add = |to: &mut Rational, value: &Rational| {
            *to += factor * value;
            self.work += 2 * cost(to);
            (self.work < self.budget && size(to) <= MOST_BITS).then_some(())
        };
        if !form.constant.is_zero() {
            add(&mut sum.constant, &form.constant)?;
        }
        for (atom, coefficient) in &form.terms {
            let entry = sum.terms.entry(*atom).or_default();
            add(entry, coefficient)?;
            if entry.is_zero() {
                sum.terms.remove(atom);
            }
        }
        Some(())
    }

    fn times(&mut self, factor: &Rational, form: &Form) -> Option<Form> {
        let mut product = Form::default();
        self.add(&mut product, factor, form).map(|()| product)
    }

    fn expands(&self, a: &Form, b: &Form) -> bool {
        self.monomials.is_some() && a.terms.len() * b.terms.len() <= MOST_TERMS
    }

    /// A form that equals the product of two, multiplied out.
    fn product(&mut self, a: &Form, b: &Form) -> Option<Form> {
        let mut sum = self.times(&a.constant, b)?;
        for (&atom, coefficient) in &a.terms {
            let monomials = self.monomials.as_mut()?;
            // These atoms are all different, because their other factors are.
            let products = b.terms.iter().map(|(&other, by)| Some((monomials.product([atom, other])?, by.clone())));
            let mut terms: BTreeMap<Id, Rational> = gathered(products.collect::<Option<Vec<_>>>()?);
            terms.extend((!b.constant.is_zero()).then(|| (atom, b.constant.clone())));
            self.add(&mut sum, coefficient, &Form { constant: Rational::ZERO, terms })?;
        }
        Some(sum)
    }

    /// An equal form without solved atoms.
    fn reduce(&mut self, mut form: Form) -> Option<Form> {
        let mut rest = BTreeMap::new();
        while let Some((atom, coefficient)) = form.terms.pop_last() {
            match self.solved.remove(&atom) {
                Some(value) => {
                    self.add(&mut form, &coefficient, &value)?;
                    self.solved.insert(atom, value);
                }
                None => _ = rest.insert(atom, coefficient),
            }
        }
        Some(Form { constant: form.constant, terms: rest })
    }

    /// Records that a form has a value, by solving for its last atom.
    fn assume(&mut self, form: Form, value: &Rational) -> Option<()> {
        let mut form = self.reduce(form)?;
        form.constant -= value;
        if let Some((atom, coefficient)) = form.terms.pop_last() {
            let value = self.times(&(Rational::NEG_ONE / coefficient), &form)?;
            self.solved.insert(atom, value);
        }
        Some(())
    }

    /// A form that equals a node, from those of its operands.
    fn form(&mut self, id: Id, node: &Node, forms: &[Form]) -> Option<Form> {
        self.work += RATIONAL_WORK;
        let (at, known) = (|id: Id| &forms[id.index()], |id: Id| forms[id.index()].known());
        match *node {
            Node::Sum { ref constant, ref terms } => {
                let mut sum = Form::number(constant.clone());
                terms.iter().try_for_each(|(coefficient, term)| self.add(&mut sum, coefficient, at(*term)))?;
                Some(sum)
            }
            Node::Mul(a, b) if known(a).is_some() => self.times(known(a)?, at(b)),
            Node::Mul(a, b) if known(b).is_some() => self.times(known(b)?, at(a)),
            Node::Mul(a, b) if self.expands(at(a), at(b)) => self.product(at(a), at(b)),
            Node::Powi(a, 2) if self.expands(at(a), at(a)) => self.product(at(a), at(a)),
            Node::Div(a, b) if known(b).is_some_and(|divisor| !divisor.is_zero()) => {
                self.times(&(Rational::ONE / known(b)?), at(a))
            }
            Node::Select(flag, a, b) if known(flag).is_some() => {
                self.times(&Rational::ONE, at(if exact::is_raised(known(flag)?) { a } else { b }))
            }
            Node::Powi(a, 1) | Node::Same(a, _) => self.times(&Rational::ONE, at(a)),
            _ => match exact::value(node, known) {
                Some(value) => Some(Form::number(value)),
                None => self.atom(id, node, forms),
            },
        }
    }

    /// The form of a node that is not affine: that of an earlier one which is the same operation on
    /// equal operands, up to sign, or else the node itself.
    fn atom(&mut self, id: Id, node: &Node, forms: &[Form]) -> Option<Form> {
        let operands: Option<Vec<_>> = node.operands().map(|id| self.operand(&forms[id.index()])).collect();
        let (shape, negated) = match *node {
            Node::Variable(i) => match self.ties.get(i as usize).copied().flatten() {
                Some(Tie { leader, negated }) => (Node::Variable(leader as u32), negated),
                None => (node.clone(), false),
            },
            _ => shape(node, &operands?),
        };
        match *self.shapes.entry(shape).or_insert((id, negated)) {
            (first, _) if first == id => {
                self.reduce(Form { constant: Rational::ZERO, terms: [(id, Rational::ONE)].into() })
            }
            (first, sign) if sign == negated => self.times(&Rational::ONE, &forms[first.index()]),
            (first, _) => self.times(&Rational::NEG_ONE, &forms[first.index()]),
        }
    }

    /// A number that only this form and its negative get, and which of the two it is.
    fn operand(&mut self, form: &Form) -> Option<(u32, bool)> {
        let negated = *form.terms.values().next().unwrap_or(&form.constant) < Rational::ZERO;
        let positive = self.times(&Rational::from(if negated { -1 } else { 1 }), form)?;
        let next = self.operands.len() as u32;
        Some((*self.operands.entry(positive).or_insert(next), negated))
    }
}

/// A node's operation on numbered operands, with the signs that can be taken out of it, and whether
/// that negates it. Defined nodes of one shape are equal but for that sign.
fn shape(node: &Node, operands: &[(u32, bool)]) -> (Node, bool) {
    let (bare, negated) = (|at: usize| Id(2 * operands[at].0), |at: usize| operands[at].1);
    let signed = |at: usize| Id(bare(at).0 + u32::from(negated(at)));
    match *node {
        Node::Mul(..) if bare(0) == bare(1) => (Node::Powi(bare(0), 2), negated(0) != negated(1)),
        Node::Mul(..) => (Node::Mul(bare(0).min(bare(1)), bare(0).max(bare(1))), negated(0) != negated(1)),
        Node::Div(..) => (Node::Div(bare(0), bare(1)), negated(0) != negated(1)),
        Node::Powi(_, k) => (Node::Powi(bare(0), k), negated(0) && k % 2 != 0),
        Node::Call(function, _) => match function.facts().parity {
            Parity::Even => (Node::Call(function, bare(0)), false),
            Parity::Odd => (Node::Call(function, bare(0)), negated(0)),
            Parity::Neither => (Node::Call(function, signed(0)), false),
        },
        Node::Pow(..) => (Node::Pow(signed(0), signed(1)), false),
        Node::WholePow(..) => (Node::WholePow(signed(0), signed(1)), false),
        Node::Atan2(..) => (Node::Atan2(signed(0), signed(1)), false),
        Node::Min(..) => (Node::Min(signed(0).min(signed(1)), signed(0).max(signed(1))), false),
        Node::Max(..) => (Node::Max(signed(0).min(signed(1)), signed(0).max(signed(1))), false),
        Node::Less(..) => (Node::Less(signed(0), signed(1)), false),
        Node::Equal(..) => (Node::Equal(signed(0), signed(1)), false),
        Node::Select(..) => (Node::Select(signed(0), signed(1), signed(2)), false),
        Node::Number(_) | Node::Pi | Node::Variable(_) | Node::Parameter(_) | Node::Sum { .. } | Node::Same(..) => {
            (node.clone(), false)
        }
    }
}
