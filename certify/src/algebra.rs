//! A graph whose nodes each have their form, by the rules of the format.

use crate::form::Form;
use crate::{Limits, Refusal};
use std::collections::HashMap;
use verimin_symbolic::exact;
use verimin_symbolic::graph::{Func, Graph, Id, Node};
use verimin_symbolic::rational::{Rational, size};

/// The format wraps two factors whose counts of terms multiply to more than this.
const MOST_PAIRS: usize = 4096;
/// The format multiplies out no higher power of a sum.
const HIGHEST_POWER: i32 = 64;
/// Longer coefficients make every later operation slow, here and in a checker.
const MOST_BITS: usize = 50_000;
/// Higher exponents in a form would soon overflow.
const HIGHEST_EXPONENT: i64 = 1 << 30;
/// A checker may refuse more terms than this, and it computes the model's forms besides.
const MOST_TERMS: usize = 2_000_000;
/// About the bytes that a term of a form takes, with its copies in tables.
const TERM_BYTES: usize = 400;

/// What a form cannot look into.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) enum Atom {
    Variable(u32),
    Pi,
    /// A monic form of several terms.
    Group(Form),
    Call(Func, Form),
    Pow(Form, Form),
    Atan2(Form, Form),
}

pub(crate) struct Algebra<'a> {
    pub graph: Graph,
    forms: Vec<Form>,
    atoms: Vec<Atom>,
    numbers: HashMap<Atom, u32>,
    terms: usize,
    pub limits: Limits<'a>,
}

fn too_long() -> Refusal {
    Refusal::new("multiplied out, the model has numbers that are too long for a certificate")
}

impl<'a> Algebra<'a> {
    /// The first atoms are so many variables, in order.
    pub fn new(variables: usize, limits: Limits<'a>) -> Algebra<'a> {
        let (graph, forms, atoms, numbers) = Default::default();
        let mut algebra = Algebra { graph, forms, atoms, numbers, terms: 0, limits };
        (0..variables as u32).for_each(|index| drop(algebra.opaque(Atom::Variable(index))));
        algebra
    }

    pub fn form(&self, id: Id) -> &Form {
        &self.forms[id.index()]
    }

    pub fn atom(&self, number: u32) -> &Atom {
        &self.atoms[number as usize]
    }

    /// Adds a node as it stands.
    pub fn add(&mut self, node: Node) -> Result<Id, Refusal> {
        let id = self.graph.add(node);
        if id.index() == self.forms.len() {
            let form = self.form_of(&self.graph[id].clone());
            // The graph has the node already, so the forms must keep step even if this one is refused.
            self.forms.push(form.clone().unwrap_or_default());
            let form = form?;
            let is_high = form.terms().flat_map(|term| term.0).any(|factor| factor.1.abs() > HIGHEST_EXPONENT);
            if is_high || form.bits() > MOST_BITS {
                return Err(too_long());
            }
            self.spend(form.len())?;
        }
        Ok(id)
    }

    /// Counts terms against the limits.
    pub fn spend(&mut self, terms: usize) -> Result<(), Refusal> {
        self.terms += terms;
        if self.terms > MOST_TERMS {
            return Err(Refusal::new("multiplied out, the model has too many terms for a certificate"));
        }
        self.limits.check_memory(self.terms * TERM_BYTES)?;
        self.limits.check()
    }

    /// Copies the `needed` nodes of a graph as they stand, with a node for each variable. The others get any id.
    pub fn copy(&mut self, graph: &Graph, needed: &[bool], variables: &[Id]) -> Result<Vec<Id>, Refusal> {
        let mut copies: Vec<Id> = Vec::with_capacity(needed.len());
        for (node, &needed) in graph.nodes().iter().zip(needed) {
            copies.push(match node {
                Node::Variable(index) => variables[*index as usize],
                _ if needed => self.add(node.mapped(|id| copies[id.index()]))?,
                _ => Id(0),
            });
        }
        Ok(copies)
    }

    fn opaque(&mut self, atom: Atom) -> Form {
        Form::atom(*self.numbers.entry(atom).or_insert_with_key(|atom| {
            self.atoms.push(atom.clone());
            self.atoms.len() as u32 - 1
        }))
    }

    fn wrapped(&mut self, form: &Form) -> Form {
        if form.len() <= 1 {
            return form.clone();
        }
        let (scale, monic) = form.monic();
        self.opaque(Atom::Group(monic)).scaled(&scale)
    }

    fn product(&mut self, a: &Form, b: &Form) -> Form {
        if a.len().min(b.len()) > 1 && a.len() * b.len() > MOST_PAIRS {
            self.wrapped(a).times(&self.wrapped(b))
        } else {
            a.times(b)
        }
    }

    fn power(&mut self, base: &Form, exponent: i32) -> Result<Form, Refusal> {
        if exponent == 0 {
            return Ok(Form::constant(Rational::ONE));
        }
        if base.bits().saturating_sub(2) * exponent.unsigned_abs() as usize > MOST_BITS {
            return Err(too_long());
        }
        if base.len() > 1 && (1..=HIGHEST_POWER).contains(&exponent) {
            let step = |power: Form, _| {
                (power.len() * base.len() <= MOST_PAIRS && !self.limits.is_over()).then(|| power.times(base))
            };
            if let Some(power) = (1..exponent).try_fold(base.clone(), step) {
                return Ok(power);
            }
        }
        let wrapped = self.wrapped(base);
        let Some((monomial, coefficient)) = wrapped.single() else {
            return if exponent > 0 { Ok(wrapped) } else { Err(Refusal::new("a divisor is identically 0")) };
        };
        if size(coefficient).saturating_sub(2) * exponent.unsigned_abs() as usize > MOST_BITS {
            return Err(too_long());
        }
        let coefficient = if exponent < 0 { Rational::ONE / coefficient } else { coefficient.clone() };
        let monomial = monomial.iter().map(|&(atom, own)| (atom, own * i64::from(exponent))).collect();
        Ok(Form::term(monomial, coefficient.pow(exponent.unsigned_abs() as isize)))
    }

    fn call(&mut self, func: Func, operand: Form) -> Form {
        match operand.value().and_then(|value| func.exact(&value)) {
            Some(value) => Form::constant(value),
            None => self.opaque(Atom::Call(func, operand)),
        }
    }

    fn form_of(&mut self, node: &Node) -> Result<Form, Refusal> {
        if let Node::Sum { constant, terms } = node {
            let mut sum = Form::constant(constant.clone());
            terms.iter().for_each(|(coefficient, id)| sum.add(coefficient, self.form(*id)));
            return Ok(sum);
        }
        let mut operands = node.operands().map(|id| self.form(id).clone());
        let (a, b) = (operands.next().unwrap_or_default(), operands.next().unwrap_or_default());
        drop(operands);
        Ok(match *node {
            Node::Number(ref value) => Form::constant(value.clone()),
            Node::Variable(index) => Form::atom(index),
            Node::Pi => self.opaque(Atom::Pi),
            Node::Mul(..) => self.product(&a, &b),
            Node::Div(..) => a.times(&self.power(&b, -1)?),
            Node::Powi(_, exponent) => self.power(&a, exponent)?,
            Node::Call(Func::XLnX, _) => a.times(&self.call(Func::Ln, a.clone())),
            Node::Call(func, _) => self.call(func, a),
            Node::Pow(base, _) | Node::Atan2(base, _) => {
                let known = a.value().zip(b.value());
                let folded = known.and_then(|(a, b)| exact::value(node, |id| Some(if id == base { &a } else { &b })));
                let atom = if matches!(node, Node::Pow(..)) { Atom::Pow(a, b) } else { Atom::Atan2(a, b) };
                folded.map_or_else(|| self.opaque(atom), Form::constant)
            }
            Node::Min(..) | Node::Max(..) => {
                let (mut sum, mut difference) = (a.clone(), a);
                sum.add(&Rational::ONE, &b);
                difference.add(&Rational::NEG_ONE, &b);
                let sign = if matches!(node, Node::Min(..)) { Rational::NEG_ONE } else { Rational::ONE };
                sum.add(&sign, &self.call(Func::Abs, difference));
                sum.scaled(&(Rational::ONE / Rational::from(2)))
            }
            _ => unreachable!("a statement has no parameter and no condition"),
        })
    }
}
