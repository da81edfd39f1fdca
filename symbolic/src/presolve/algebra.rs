//! A graph in normal form, with what is known of each node over the variables' bounds.
//!
//! Each operation returns a form that equals the operation's value wherever, within the bounds,
//! the operation is defined. The form may be defined elsewhere too: `rewrite` keeps the domains.

use super::form::{Form, is_positive, times};
use crate::graph::{Func, Graph, Id, Node};
use crate::model::Parameter;
use crate::order::Order;
use crate::range::{self, Defined, Range};
use crate::rational::{self, Rational, is_extreme, size};
use hashbrown::HashMap;

/// Numbers are multiplied out only up to this many bits, which keeps them within a double's range.
pub(crate) const MAX_BITS: usize = 1000;
/// A longer product is left as an opaque node. Otherwise each of its partial products would list all their factors.
const MAX_FACTORS: usize = 12;
const MAX_EXPONENT: i64 = 1 << 20;
/// Factors are not regrouped if their binary orders of magnitude add up to more than this, since a
/// partial product could then overflow or vanish: `(x/y)^100*z` is modest where `x^100*z` is not.
const MAX_SPAN: f64 = 700.0;
/// The binary order of magnitude that is assumed of a factor which is as good as unbounded.
const UNKNOWN_ORDER: f64 = 8.0;

/// Atoms, sorted and distinct, with their nonzero exponents.
pub(crate) type Factors = Vec<(Id, i32)>;

/// A coefficient times a monomial.
#[derive(Clone, Debug)]
pub(crate) struct Product(pub Rational, pub Factors);

/// What limits a variable.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub lower: Option<Rational>,
    pub upper: Option<Rational>,
    /// Encloses the bounds that are not rational numbers, for all values of the parameters.
    pub outer: Range,
    pub integer: bool,
}

impl Bounds {
    pub const FREE: Bounds = Bounds { lower: None, upper: None, outer: Range::ENTIRE, integer: false };

    pub fn range(&self) -> Range {
        Range::between(self.lower.as_ref(), self.upper.as_ref()).meet(self.outer)
    }

    /// The bound at which `coefficient * variable` is least, or greatest if `greatest`.
    pub fn end(&self, coefficient: &Rational, greatest: bool) -> Option<&Rational> {
        if is_positive(coefficient) == greatest { self.upper.as_ref() } else { self.lower.as_ref() }
    }
}

struct Facts {
    range: Range,
    defined: Defined,
    varies: bool,
    /// Whether it is a variable or a linear sum.
    linear: bool,
    whole: bool,
    /// Empty for an atom.
    factors: Factors,
    /// Whether it is a sum that `form` leaves as one term.
    closed: bool,
}

/// The graph and its facts. Variable `i` is the node `Id(i)`.
pub(crate) struct Algebra {
    pub graph: Graph,
    /// The bounds that the facts were derived from.
    pub bounds: Vec<Bounds>,
    pub parameters: Vec<Parameter>,
    facts: Vec<Facts>,
    /// For each monic sum, the first multiple of it that was an operand, with its first coefficient.
    multiples: HashMap<Form, (Rational, Id)>,
}

impl Algebra {
    pub fn new(bounds: Vec<Bounds>, parameters: Vec<Parameter>) -> Algebra {
        let mut algebra =
            Algebra { graph: Graph::default(), bounds, parameters, facts: Vec::new(), multiples: HashMap::new() };
        for index in 0..algebra.bounds.len() {
            algebra.add(Node::Variable(index as u32));
        }
        algebra
    }

    pub fn len(&self) -> usize {
        self.facts.len()
    }

    /// Adds a node as it is.
    pub fn add(&mut self, node: Node) -> Id {
        let id = self.graph.add(node);
        if id.index() == self.facts.len() {
            let node = &self.graph[id];
            let (range, defined) = match *node {
                Node::Variable(i) => (self.bounds[i as usize].range(), Defined::Everywhere),
                Node::Parameter(i) => {
                    let Parameter { lower, upper } = self.parameters[i as usize];
                    (Range { lo: lower.min(f64::MAX), hi: upper.max(f64::MIN) }, Defined::Everywhere)
                }
                Node::Sum { ref constant, ref terms } => (self.range_of_sum(constant, terms), Defined::Everywhere),
                _ => range::of_node(node, |id| self.range(id)),
            };
            let varies = self.is_variable(id) || node.operands().any(|id| self.varies(id));
            let whole = node.is_whole(|i| self.bounds[i as usize].integer, |id| self.is_whole(id));
            let linear = self.is_variable(id) || matches!(node, Node::Sum { terms, .. } if self.is_linear(terms));
            self.facts.push(Facts { range, defined, varies, linear, whole, factors: Vec::new(), closed: false });
        }
        id
    }

    /// Encloses the node's values wherever it is defined within the bounds.
    pub fn range(&self, id: Id) -> Range {
        self.facts[id.index()].range
    }

    /// Where the node's own operation is defined, given that its operands are.
    pub fn defined(&self, id: Id) -> Defined {
        self.facts[id.index()].defined
    }

    pub fn varies(&self, id: Id) -> bool {
        self.facts[id.index()].varies
    }

    /// Whether the node is whole wherever it is defined and the integer variables are whole.
    pub fn is_whole(&self, id: Id) -> bool {
        self.facts[id.index()].whole
    }

    pub fn is_variable(&self, id: Id) -> bool {
        id.index() < self.bounds.len()
    }

    /// Whether each term is a variable or a constant.
    pub fn is_linear(&self, terms: &[(Rational, Id)]) -> bool {
        terms.iter().all(|term| self.is_variable(term.1) || !self.varies(term.1))
    }

    /// Whether the node is a variable or a linear sum.
    pub fn is_linear_node(&self, id: Id) -> bool {
        self.facts[id.index()].linear
    }

    pub fn range_of(&self, form: &Form) -> Range {
        self.range_of_sum(&form.constant, &form.terms)
    }

    /// An end that rounding has pushed just past 0 is worked out exactly, so that the sign survives.
    fn range_of_sum(&self, constant: &Rational, terms: &[(Rational, Id)]) -> Range {
        let mut range = range::of_sum(constant, terms, |id| self.range(id));
        let near = 1e-9 * range.mag().min(1e6);
        if terms.len() <= 16 {
            if range.lo < 0.0
                && range.lo > -near
                && let Some(least) = self.extreme(terms, false)
            {
                range.lo = range.lo.max(Range::of(&(least + constant)).lo);
            }
            if range.hi > 0.0
                && range.hi < near
                && let Some(most) = self.extreme(terms, true)
            {
                range.hi = range.hi.min(Range::of(&(most + constant)).hi);
            }
        }
        range
    }

    /// A bound on `id` that makes `coefficient * id` least, or greatest: exact for a variable.
    pub fn end(&self, coefficient: &Rational, id: Id, greatest: bool) -> Option<Rational> {
        let exact = self.bounds.get(id.index()).and_then(|bounds| bounds.end(coefficient, greatest));
        let range = self.range(id);
        exact
            .cloned()
            .or_else(|| rational::from_f64(if is_positive(coefficient) == greatest { range.hi } else { range.lo }))
    }

    /// A lower bound on a sum, or an upper one, that is reached only with every term at its `end`.
    pub fn extreme(&self, terms: &[(Rational, Id)], greatest: bool) -> Option<Rational> {
        terms.iter().try_fold(Rational::ZERO, |sum, (c, id)| {
            Some(sum + times(c, &self.end(c, *id, greatest)?)).filter(|sum| size(sum) <= 4 * MAX_BITS)
        })
    }

    /// The factors of a monomial: none for an atom.
    pub fn parts(&self, id: Id) -> &[(Id, i32)] {
        &self.facts[id.index()].factors
    }

    /// The factors of a monomial, or the atom itself.
    pub fn factors(&self, id: Id) -> Factors {
        if self.parts(id).is_empty() { vec![(id, 1)] } else { self.parts(id).to_vec() }
    }

    /// The two variables whose product the node is, equal for a square.
    pub fn as_quadratic(&self, id: Id) -> Option<(Id, Id)> {
        match *self.parts(id) {
            [(x, 2)] if self.is_variable(x) => Some((x, x)),
            [(x, 1), (y, 1)] if self.is_variable(y) => Some((x, y)),
            _ => None,
        }
    }

    /// The node that a form stands for.
    pub fn node(&mut self, form: Form) -> Id {
        match form.as_term() {
            Some((c, id)) if c.is_one() => id,
            _ if form.terms.is_empty() => self.add(Node::Number(form.constant)),
            _ => self.add(Node::Sum { constant: form.constant, terms: form.terms }),
        }
    }

    /// A long form as one term that stays whole from now on, so that each use of it costs little.
    pub fn close(&mut self, form: Form) -> Form {
        let id = self.node(form);
        self.facts[id.index()].closed = true;
        Form::term(id)
    }

    /// The form that a node stands for.
    pub fn form(&self, id: Id) -> Form {
        if self.facts[id.index()].closed { Form::term(id) } else { self.opened(id) }
    }

    /// The same, with the terms of a closed sum written out.
    pub fn opened(&self, id: Id) -> Form {
        match &self.graph[id] {
            Node::Sum { constant, terms } => Form { constant: constant.clone(), terms: terms.clone() },
            Node::Number(value) => Form::number(value.clone()),
            _ => Form::term(id),
        }
    }

    /// The node of a function's operand, which later multiples of it will share.
    pub fn operand(&mut self, form: Form) -> Id {
        if form.as_term().is_none() && form.as_number().is_none() {
            self.factorise(&form);
        }
        self.node(form)
    }

    /// `factor * form`, left unmultiplied if the numbers would be too long.
    pub fn scale(&mut self, form: Form, factor: &Rational) -> Form {
        if size(factor) <= 2 || size(factor) + form.bits() <= 2 * MAX_BITS {
            return form.scaled(factor);
        }
        Form::term(self.node(form.tidy())).scaled(factor)
    }

    /// A form as a product. All multiples of one sum get the same atom.
    pub fn factorise(&mut self, form: &Form) -> Product {
        if let Some(value) = form.as_number() {
            return Product(value.clone(), Vec::new());
        }
        if let Some((c, id)) = form.as_term() {
            return Product(c.clone(), self.factors(id));
        }
        let (key, lead) = (form.monic(), &form.terms[0].0);
        if let Some((first, id)) = self.multiples.get(&key) {
            return Product(lead / first, vec![(*id, 1)]);
        }
        let id = self.node(form.clone());
        self.multiples.insert(key, (lead.clone(), id));
        Product(Rational::ONE, vec![(id, 1)])
    }

    /// The form of a product.
    pub fn expand(&mut self, Product(coefficient, factors): Product) -> Form {
        let monomial = match factors[..] {
            [] => return Form::number(coefficient),
            [(atom, 1)] if matches!(self.graph[atom], Node::Sum { .. }) => self.form(atom),
            [(atom, k)] if k % 2 == 0 => match self.graph[atom] {
                Node::Call(func @ (Func::Sqrt | Func::Abs), inner) => {
                    let base = self.factorise(&self.form(inner));
                    let power = self.power(base, if func == Func::Sqrt { k / 2 } else { k });
                    self.expand(power)
                }
                _ => Form::term(self.monomial(&factors)),
            },
            _ => Form::term(self.monomial(&factors)),
        };
        self.scale(monomial, &coefficient)
    }

    /// The one node for these factors: the constants' product times the others', with a common
    /// exponent taken outside and one division at most. It is defined exactly where each factor is.
    pub fn monomial(&mut self, factors: &[(Id, i32)]) -> Id {
        let divided = |factors: &[(Id, i32)], by: i32| factors.iter().map(|&(a, k)| (a, k / by)).collect::<Factors>();
        let node = match *factors {
            [(atom, 1)] => return atom,
            [(atom, k)] => Node::Powi(atom, k),
            [(x, 1), (y, 1)] if self.is_variable(y) => Node::Mul(x, y),
            [(a, 1), (log, 1)] if self.graph[log] == Node::Call(Func::Ln, a) => Node::Call(Func::XLnX, a),
            _ => {
                let (varying, constant): (Factors, Factors) = factors.iter().partition(|f| self.varies(f.0));
                let (above, below): (Factors, Factors) = factors.iter().partition(|f| f.1 > 0);
                let common = factors.iter().fold(0, |g, f| gcd(g, f.1.abs())) * if above.is_empty() { -1 } else { 1 };
                if !varying.is_empty() && !constant.is_empty() {
                    Node::Mul(self.monomial(&constant), self.monomial(&varying))
                } else if common != 1 {
                    Node::Powi(self.monomial(&divided(factors, common)), common)
                } else if let Some((part, rest)) = super::quotients::split(self, factors) {
                    Node::Mul(self.monomial(&part), self.monomial(&rest))
                } else if !below.is_empty() {
                    Node::Div(self.monomial(&above), self.monomial(&divided(&below, -1)))
                } else {
                    let (first, last) = factors.split_at(factors.len() - 1);
                    Node::Mul(self.monomial(first), self.monomial(last))
                }
            }
        };
        let id = self.add(node);
        self.facts[id.index()].factors = factors.to_vec();
        id
    }

    /// A product as one opaque node.
    fn seal(&mut self, product: Product) -> Id {
        let form = self.expand(product);
        self.node(form)
    }

    /// Whether doubles are likely to hold every partial product of these factors. Any answer is sound.
    fn stays_in_range(&self, factors: &[(Id, i32)]) -> bool {
        let span = |&(atom, k): &(Id, i32)| {
            // The exponent's bits, which are the same on every machine.
            let order = ((self.range(atom).mag().to_bits() >> 52) as f64 - 1023.0).abs();
            f64::from(k.abs()) * if order < 64.0 { order } else { UNKNOWN_ORDER }
        };
        factors.len() < 2 || factors.iter().map(span).sum::<f64>() <= MAX_SPAN
    }

    pub fn multiply(&mut self, a: Product, b: Product) -> Product {
        let mut factors = [&a.1[..], &b.1[..]].concat();
        factors.order_by_key(|factor| factor.0.0);
        factors.dedup_by(|next, kept| {
            let alike = next.0 == kept.0;
            kept.1 += if alike { next.1 } else { 0 };
            alike
        });
        factors.retain(|factor| factor.1 != 0);
        let modest = factors.len() <= MAX_FACTORS && factors.iter().all(|f| i64::from(f.1).abs() <= MAX_EXPONENT);
        if modest && size(&a.0) + size(&b.0) <= MAX_BITS {
            let coefficient = times(&a.0, &b.0);
            let regroups = !a.1.is_empty() && !b.1.is_empty();
            if !regroups || (!is_extreme(&coefficient) && self.stays_in_range(&factors)) {
                return Product(coefficient, factors);
            }
        }
        let node = Node::Mul(self.seal(a), self.seal(b));
        Product(Rational::ONE, vec![(self.add(node), 1)])
    }

    pub fn power(&mut self, base: Product, exponent: i32) -> Product {
        if exponent == 0 {
            return Product(Rational::ONE, Vec::new());
        }
        let bits = (size(&base.0).saturating_sub(2) as u64) * u64::from(exponent.unsigned_abs());
        let modest = base.1.iter().all(|f| (i64::from(f.1) * i64::from(exponent)).abs() <= MAX_EXPONENT);
        if modest && bits <= MAX_BITS as u64 && !(base.0.is_zero() && exponent < 0) {
            let coefficient = if base.0.is_one() { Rational::ONE } else { base.0.pow(exponent as isize) };
            let factors: Factors = base.1.iter().map(|&(atom, k)| (atom, k * exponent)).collect();
            if factors.is_empty() || (!is_extreme(&coefficient) && self.stays_in_range(&factors)) {
                return Product(coefficient, factors);
            }
        }
        let node = Node::Powi(self.seal(base), exponent);
        Product(Rational::ONE, vec![(self.add(node), 1)])
    }

    /// `a * b`, with sums left as factors.
    pub fn product(&mut self, a: &Form, b: &Form) -> Form {
        match (a.as_number(), b.as_number()) {
            (Some(c), _) => self.scale(b.clone(), c),
            (_, Some(c)) => self.scale(a.clone(), c),
            _ => {
                let (a, b) = (self.factorise(a), self.factorise(b));
                let product = self.multiply(a, b);
                self.expand(product)
            }
        }
    }

    /// `form^exponent`, with a sum left as the base.
    pub fn raised(&mut self, form: &Form, exponent: i32) -> Form {
        let base = self.factorise(form);
        let power = self.power(base, exponent);
        self.expand(power)
    }

    /// A node as a form: a number if it has one value only.
    pub fn atom(&mut self, node: Node) -> Form {
        let id = self.add(node);
        let range = self.range(id);
        rational::from_f64(range.lo).filter(|_| range.lo == range.hi).map_or_else(|| Form::term(id), Form::number)
    }

    pub fn call(&mut self, func: Func, operand: Id) -> Form {
        let range = self.range(operand);
        match (func, &self.graph[operand]) {
            (Func::Abs, _) if range.lo >= 0.0 => self.form(operand),
            (Func::Abs, _) if range.hi <= 0.0 => self.form(operand).negated(),
            (Func::Ln, &Node::Call(Func::Exp, inner)) | (Func::Exp, &Node::Call(Func::Ln, inner)) => self.form(inner),
            (Func::Sqrt, &Node::Powi(inner, 2)) => self.call(Func::Abs, inner),
            (Func::XLnX, _) => {
                let log = self.call(Func::Ln, operand);
                self.product(&self.form(operand), &log)
            }
            _ => self.atom(Node::Call(func, operand)),
        }
    }

    /// The larger of two nodes, or the smaller.
    pub fn select(&mut self, a: Id, b: Id, larger: bool) -> Form {
        let (first, second) = (self.range(a), self.range(b));
        if a == b || first.lo >= second.hi {
            self.form(if larger { a } else { b })
        } else if first.hi <= second.lo {
            self.form(if larger { b } else { a })
        } else {
            self.atom(if larger { Node::Max(a.min(b), a.max(b)) } else { Node::Min(a.min(b), a.max(b)) })
        }
    }
}

fn gcd(mut a: i32, mut b: i32) -> i32 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
