//! A normal form in which symmetries show: quadratic polynomials over opaque atoms, each stored once.
//!
//! Equal forms are equal functions. The converse may fail, which only hides a symmetry. No domain is
//! lost on the way: each partial operation is kept as a guard, even if its value cancels.

use crate::function::{Domain, Parity};
use crate::graph::{Graph, Id, Node};
use crate::model::Formulation;
use crate::order::Order;
use crate::presolve::form::{Budget, is_positive};
use crate::rational::{self, Abs, Rational};
use hashbrown::HashMap;
use std::collections::BTreeSet;

/// The terms that may be written in all. It is about a tenth of a second's work.
const WORK: usize = 400_000;
/// Higher powers, longer products and longer numbers are not multiplied out.
const HIGHEST_POWER: i32 = 64;
const MOST_FACTORS: usize = 64;
const MOST_BITS: usize = 4000;

/// A monomial in the variables, each measured from its centre; or an atom.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Term {
    One,
    Linear(u32),
    /// In ascending order.
    Pair(u32, u32),
    Atom(u32),
}

/// Distinct terms in ascending order, with coefficients other than 0.
pub(super) type Poly = Vec<(Term, Rational)>;

/// A variable or a stored polynomial, with a sign: twice its index, plus 1 if it is negated.
pub(super) type Signed = u32;

/// A function of stored polynomials.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Atom {
    /// Whole powers of polynomials that are not negated, in ascending order.
    Product(Vec<(Signed, i32)>),
    /// The largest, of some in ascending order.
    Largest(Vec<Signed>),
    /// Any other node, with its operands taken out. That of an even or an odd function is not negated.
    Other(Node, Vec<Signed>),
}

impl Atom {
    pub fn parity(&self) -> Parity {
        if let Atom::Other(Node::Call(function, _), _) = self { function.facts().parity } else { Parity::Neither }
    }

    pub fn operands(&self) -> Vec<Signed> {
        match self {
            Atom::Product(factors) => factors.iter().map(|factor| factor.0).collect(),
            Atom::Largest(operands) | Atom::Other(_, operands) => operands.clone(),
        }
    }

    /// The same function in normal form, and whether that is its negation.
    pub fn normalised(mut self) -> (Atom, bool) {
        let (parity, mut negated) = (self.parity(), false);
        match &mut self {
            Atom::Product(factors) => {
                negated = factors.iter().filter(|(base, k)| base & 1 == 1 && k % 2 != 0).count() % 2 == 1;
                factors.iter_mut().for_each(|factor| factor.0 &= !1);
                factors.order();
            }
            Atom::Largest(operands) => operands.order(),
            Atom::Other(_, operands) if parity != Parity::Neither => {
                negated = parity == Parity::Odd && operands[0] & 1 == 1;
                operands[0] &= !1;
            }
            Atom::Other(..) => {}
        }
        (self, negated)
    }
}

/// A coefficient times whole powers of distinct stored polynomials, which are not negated.
#[derive(Clone, Default)]
struct Value(Rational, Vec<(Signed, i32)>);

/// Things that are each stored once.
pub(super) struct Store<T> {
    pub all: Vec<T>,
    pub places: HashMap<T, u32>,
}

impl<T: Clone + Eq + std::hash::Hash> Store<T> {
    fn new() -> Self {
        Store { all: Vec::new(), places: HashMap::new() }
    }

    fn add(&mut self, thing: T) -> u32 {
        *self.places.entry(thing).or_insert_with_key(|thing| {
            self.all.push(thing.clone());
            self.all.len() as u32 - 1
        })
    }
}

/// Sorts a polynomial's terms and collects them.
pub(super) fn tidy(mut poly: Poly) -> Poly {
    poly.order_by_key(|term| term.0);
    poly.dedup_by(|next, kept| {
        let alike = next.0 == kept.0;
        if alike {
            kept.1 += &next.1;
        }
        alike
    });
    poly.retain(|term| !term.1.is_zero());
    poly
}

/// The polynomial or its negation, whichever has a positive last coefficient, and 1 if it is the negation.
pub(super) fn upright(poly: Poly) -> (Poly, u32) {
    match poly.last() {
        Some(last) if !is_positive(&last.1) => (poly.into_iter().map(|(term, c)| (term, -c)).collect(), 1),
        _ => (poly, 0),
    }
}

/// A problem in normal form. A point is feasible exactly if it is within `limits`, whole where it has to be,
/// and the `constraints` are defined and not negative, and the `guards` and the `objective` are defined.
pub(super) struct Normal {
    /// Each is upright, and reads only atoms of earlier ones.
    pub polys: Store<Poly>,
    pub atoms: Store<Atom>,
    pub centres: Vec<Rational>,
    /// The upper limit of each signed variable, measured from its centre.
    pub limits: Vec<Option<Signed>>,
    pub objective: Signed,
    pub constraints: BTreeSet<Signed>,
    /// They are not negated.
    pub guards: BTreeSet<Signed>,
    /// For some polynomials, a node and the multiple of the polynomial that it is.
    pub nodes: HashMap<u32, (Id, Rational)>,
    values: Vec<Value>,
    budget: Budget,
}

impl Normal {
    /// With `centred`, a variable with two rational bounds is measured from their middle, and otherwise from 0.
    /// One with equal bounds becomes its value. It fails if the problem is too large.
    pub fn new(problem: &Formulation, parameters: Option<&[f64]>, centred: bool) -> Option<Normal> {
        let graph = &problem.graph;
        let mut normal = Normal {
            polys: Store::new(),
            atoms: Store::new(),
            centres: Vec::new(),
            limits: Vec::new(),
            objective: 0,
            constraints: BTreeSet::new(),
            guards: BTreeSet::new(),
            nodes: HashMap::new(),
            values: vec![Value::default(); Some(graph.nodes().len()).filter(|&count| count < WORK / 4)?],
            budget: Budget(WORK),
        };
        let bounds = problem.variables.iter().flat_map(|variable| [variable.lower, variable.upper]).flatten();
        normal.read(graph, bounds, parameters, &[])?;
        let mut variables = Vec::new();
        for (index, variable) in (0..).zip(&problem.variables) {
            let numbers = [variable.lower, variable.upper].map(|end| normal.number(end?));
            let middle = numbers[0].as_ref().zip(numbers[1].as_ref()).map(|(lo, hi)| (lo + hi) / Rational::from(2));
            let is_fixed = middle.is_some() && numbers[0] == numbers[1];
            let centre = middle.filter(|_| centred || is_fixed).unwrap_or_default();
            for (end, sign) in [(variable.upper, Rational::ONE), (variable.lower, Rational::NEG_ONE)] {
                let limit = end.map(|end| normal.sum(&-(&sign * &centre), &[(sign.clone(), end)]));
                let limit = limit.map(|limit| normal.store(limit));
                normal.limits.push(limit);
            }
            let own = [(Term::One, centre.clone()), (Term::Linear(index), i32::from(!is_fixed).into())];
            variables.push(normal.value(tidy(own.into())));
            normal.centres.push(centre);
        }
        normal.read(graph, problem.functions().chain(problem.guards.iter().copied()), parameters, &variables)?;
        normal.objective = normal.operand(problem.objective);
        for constraint in &problem.constraints {
            for (limit, sign) in [(&constraint.lower, Rational::ONE), (&constraint.upper, Rational::NEG_ONE)] {
                let Some(limit) = limit else { continue };
                let slack = normal.sum(&-(&sign * limit), &[(sign, constraint.body)]);
                let slack = normal.store(unit(slack).0);
                normal.constraints.insert(slack);
            }
        }
        normal.budget.spend(1).then_some(normal)
    }

    /// A node's value, if it is a rational number. The node must have been read.
    pub fn number(&self, id: Id) -> Option<Rational> {
        let Value(coefficient, factors) = &self.values[id.index()];
        factors.is_empty().then(|| coefficient.clone())
    }

    /// For each stored polynomial, whether the objective, a constraint or a guard needs it.
    pub fn needed(&self) -> Vec<bool> {
        let mut needed = vec![false; self.polys.all.len()];
        let roots = self.constraints.iter().chain(&self.guards).chain([&self.objective]);
        roots.chain(self.limits.iter().flatten()).for_each(|root| needed[*root as usize / 2] = true);
        for (index, poly) in self.polys.all.iter().enumerate().rev() {
            for (term, _) in poly {
                if let (Term::Atom(atom), true) = (*term, needed[index]) {
                    self.atoms.all[atom as usize]
                        .operands()
                        .iter()
                        .for_each(|operand| needed[*operand as usize / 2] = true);
                }
            }
        }
        needed
    }

    fn read(
        &mut self,
        graph: &Graph,
        roots: impl Iterator<Item = Id>,
        parameters: Option<&[f64]>,
        variables: &[Value],
    ) -> Option<()> {
        for ((index, node), _) in graph.nodes().iter().enumerate().zip(graph.reachable(roots)).filter(|pair| pair.1) {
            let value = match *node {
                Node::Number(ref number) => Value(number.clone(), Vec::new()),
                Node::Parameter(index) if parameters.is_some() => {
                    Value(rational::from_f64(parameters?[index as usize])?, Vec::new())
                }
                Node::Variable(index) => variables.get(index as usize)?.clone(),
                Node::Sum { ref constant, ref terms } => match &terms[..] {
                    [(c, id)] if constant.is_zero() && !c.is_zero() => {
                        Value(c * &self.values[id.index()].0, self.values[id.index()].1.clone())
                    }
                    _ => {
                        let sum = self.sum(constant, terms);
                        self.value(sum)
                    }
                },
                Node::Mul(a, b) => self.product(&[(a, 1), (b, 1)])?,
                Node::Div(a, b) => self.product(&[(a, 1), (b, -1)])?,
                Node::Powi(a, k) if k.abs() <= HIGHEST_POWER => self.product(&[(a, k)])?,
                Node::Max(a, b) => self.largest([a, b], 0),
                Node::Min(a, b) => self.largest([a, b], 1),
                _ => self.other(node),
            };
            if let Value(coefficient, factors) = &value
                && let [(poly, 1)] = factors[..]
            {
                self.nodes.entry(poly / 2).or_insert_with(|| (Id(index as u32), coefficient.clone()));
            }
            (self.budget.spend(1 + value.1.len()) && rational::size(&value.0) <= MOST_BITS).then_some(())?;
            self.values[index] = value;
        }
        Some(())
    }

    fn store(&mut self, poly: Poly) -> Signed {
        let (poly, sign) = upright(poly);
        2 * self.polys.add(poly) + sign
    }

    /// The negation of a stored polynomial. That of 0 is 0 itself.
    pub fn negation(&self, poly: Signed) -> Signed {
        poly ^ u32::from(!self.polys.all[poly as usize / 2].is_empty())
    }

    fn value(&mut self, poly: Poly) -> Value {
        if let [] | [(Term::One, _)] = poly[..] {
            return Value(poly.into_iter().next().map(|term| term.1).unwrap_or_default(), Vec::new());
        }
        let (poly, size) = unit(poly);
        let stored = self.store(poly);
        Value(if stored & 1 == 1 { -size } else { size }, vec![(stored & !1, 1)])
    }

    /// A node's value as a polynomial.
    pub fn poly(&mut self, id: Id) -> Poly {
        let Value(coefficient, factors) = self.values[id.index()].clone();
        let stored = |base: Signed| &self.polys.all[base as usize / 2];
        let is_linear = |base: Signed| stored(base).iter().all(|term| matches!(term.0, Term::One | Term::Linear(_)));
        let poly = match factors[..] {
            [] => vec![(Term::One, Rational::ONE)],
            [(base, 1)] => stored(base).clone(),
            [(a, 2)] if is_linear(a) && self.budget.spend(stored(a).len().pow(2)) => expand(stored(a), stored(a)),
            [(a, 1), (b, 1)]
                if is_linear(a) && is_linear(b) && self.budget.spend(stored(a).len() * stored(b).len()) =>
            {
                expand(stored(a), stored(b))
            }
            _ => vec![(Term::Atom(self.atoms.add(Atom::Product(factors))), Rational::ONE)],
        };
        self.budget.spend(poly.len());
        poly.into_iter().map(|(term, c)| (term, c * &coefficient)).filter(|term| !term.1.is_zero()).collect()
    }

    fn operand(&mut self, id: Id) -> Signed {
        let poly = self.poly(id);
        self.store(poly)
    }

    fn sum(&mut self, constant: &Rational, terms: &[(Rational, Id)]) -> Poly {
        let mut sum = vec![(Term::One, constant.clone())];
        // Past the budget the sum is wrong, and the whole form is then given up.
        for (coefficient, id) in terms {
            if self.budget.0 > 0 {
                sum.extend(self.poly(*id).into_iter().map(|(term, c)| (term, c * coefficient)));
            }
        }
        tidy(sum)
    }

    /// A product of whole powers. Each divisor becomes a guard.
    fn product(&mut self, powers: &[(Id, i32)]) -> Option<Value> {
        let mut product = Value(Rational::ONE, Vec::new());
        for &(id, exponent) in powers {
            let Value(mut coefficient, factors) = self.values[id.index()].clone();
            if exponent < 0 {
                coefficient = Some(coefficient).filter(|c| !c.is_zero()).map(|c| Rational::ONE / c)?;
                factors.iter().for_each(|&(base, _)| _ = self.guard(Atom::Product(vec![(base, -1)])));
            }
            (0..exponent.abs()).for_each(|_| product.0 *= &coefficient);
            for (base, k) in factors {
                let k = k.checked_mul(exponent)?;
                match product.1.iter_mut().find(|factor| factor.0 == base) {
                    Some(factor) => factor.1 = factor.1.checked_add(k)?,
                    None => product.1.push((base, k)),
                }
            }
        }
        product.1.retain(|factor| factor.1 != 0);
        product.1.order();
        (product.1.len() <= MOST_FACTORS).then_some(product)
    }

    fn guard(&mut self, atom: Atom) -> u32 {
        let atom = self.atoms.add(atom);
        let alone = self.store(vec![(Term::Atom(atom), Rational::ONE)]);
        self.guards.insert(alone);
        atom
    }

    /// The larger of two nodes; or with `sign` 1 the smaller, as the negated larger of their negations.
    fn largest(&mut self, pair: [Id; 2], sign: u32) -> Value {
        let mut operands = Vec::new();
        for id in pair {
            let operand = self.operand(id);
            let operand = if sign == 1 { self.negation(operand) } else { operand };
            match &self.polys.all[operand as usize / 2][..] {
                [(Term::Atom(atom), c)] if c.is_one() && operand & 1 == 0 => match &self.atoms.all[*atom as usize] {
                    Atom::Largest(inner) => operands.extend(inner),
                    _ => operands.push(operand),
                },
                _ => operands.push(operand),
            }
        }
        self.budget.spend(operands.len());
        let atom = self.atoms.add(Atom::Largest(operands).normalised().0);
        self.value(vec![(Term::Atom(atom), if sign == 1 { Rational::NEG_ONE } else { Rational::ONE })])
    }

    fn other(&mut self, node: &Node) -> Value {
        let operands = node.operands().map(|id| self.operand(id)).collect();
        let (atom, negated) = Atom::Other(node.mapped(|_| Id(0)), operands).normalised();
        let is_total = matches!(node, Node::Call(function, _) if function.facts().domain == Domain::Everywhere);
        let atom = if is_total { self.atoms.add(atom) } else { self.guard(atom) };
        self.value(vec![(Term::Atom(atom), if negated { Rational::NEG_ONE } else { Rational::ONE })])
    }
}

/// The polynomial divided by its largest coefficient's size, and that size.
fn unit(poly: Poly) -> (Poly, Rational) {
    match poly.iter().map(|term| term.1.clone().abs()).max() {
        Some(size) if !size.is_one() => (poly.into_iter().map(|(term, c)| (term, c / &size)).collect(), size),
        _ => (poly, Rational::ONE),
    }
}

/// The product of two linear polynomials.
fn expand(a: &Poly, b: &Poly) -> Poly {
    let times = |a: Term, b: Term| match (a, b) {
        (Term::Linear(i), Term::Linear(j)) => Term::Pair(i.min(j), i.max(j)),
        (Term::One, other) | (other, _) => other,
    };
    tidy(a.iter().flat_map(|(s, c)| b.iter().map(move |(t, d)| (times(*s, *t), c * d))).collect())
}
