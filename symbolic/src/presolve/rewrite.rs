//! Copies expressions into normal form, with variables substituted and every domain kept.

use super::algebra::{Algebra, MAX_BITS, Product};
use super::form::{Budget, Form};
use super::{conditions, entropy};
use crate::graph::{Func, Graph, Id, Node};
use crate::order::Order;
use crate::range::Defined;
use crate::rational::{Rational, size};

/// A form with at most this many terms is always copied into the sums that use it.
const SHORT: usize = 8;

/// Expressions in normal form. Within the bounds, the originals are all defined exactly where the
/// guards all are, and there the forms are defined and equal to them.
pub(super) struct Rewritten {
    pub forms: Vec<Form>,
    /// Each partial operation that is not proven defined: its old node, and a new one with its domain.
    pub guards: Vec<(Id, Id)>,
}

struct Rewriter<'a> {
    algebra: &'a mut Algebra,
    /// Each old node's form, untidy until somebody looks at it, and moved out at its last use.
    forms: Vec<Form>,
    tidy: Vec<bool>,
    products: Vec<Option<Product>>,
    uses: Vec<u32>,
    guards: Vec<(Id, Id)>,
    budget: Budget,
}

/// Rewrites `roots`, which are forms over `old`, into `algebra`. Variable `i` is replaced by
/// `values[i]`, a form over `old`, if there is one. Needs the replacements to have no cycle.
pub(super) fn rewrite(old: &Graph, roots: &[&Form], values: &[Option<Form>], algebra: &mut Algebra) -> Rewritten {
    let count = old.nodes().len();
    let value = |id: Id| match old[id] {
        Node::Variable(i) => values.get(i as usize).and_then(Option::as_ref),
        _ => None,
    };
    // Depth first, operands before their users and in their order, so that first come means first written.
    let (mut uses, mut order) = (vec![0; count], Vec::new());
    let mut stack: Vec<(Id, bool)> = roots.iter().flat_map(|root| root.ids()).map(|id| (id, false)).collect();
    stack.reverse();
    let mut edges = 0;
    while let Some((id, done)) = stack.pop() {
        if done {
            order.push(id);
            continue;
        }
        edges += 1;
        uses[id.index()] += 1;
        if uses[id.index()] == 1 {
            stack.push((id, true));
            let start = stack.len();
            match value(id) {
                Some(form) => stack.extend(form.ids().map(|id| (id, false))),
                None => stack.extend(old[id].operands().map(|id| (id, false))),
            }
            stack[start..].reverse();
        }
    }
    let mut rewriter = Rewriter {
        algebra,
        forms: vec![Form::default(); count],
        tidy: vec![true; count],
        products: vec![None; count],
        uses,
        guards: Vec::new(),
        budget: Budget(50_000 + 4 * edges),
    };
    for id in order {
        rewriter.tidy[id.index()] = value(id).is_none() && !matches!(old[id], Node::Sum { .. });
        rewriter.forms[id.index()] = match value(id) {
            Some(form) => rewriter.sum(&form.constant, &form.terms),
            None => rewriter.operation(id, &old[id]),
        };
    }
    let forms = (roots.iter())
        .map(|root| {
            let sum = rewriter.sum(&root.constant, &root.terms);
            rewriter.collect(sum)
        })
        .collect();
    Rewritten { forms, guards: rewriter.guards }
}

impl Rewriter<'_> {
    /// Tidies a form. A coefficient that grows too long is set aside as a term of its own.
    fn collect(&mut self, mut form: Form) -> Form {
        if form.terms.is_sorted_by(|a, b| a.1.0 < b.1.0) {
            return form;
        }
        form.terms.order_by_key(|term| term.1.0);
        let mut aside = Vec::new();
        form.terms.dedup_by(|next, kept| {
            let alike = next.1 == kept.1;
            if alike {
                kept.0 += &next.0;
                if size(&kept.0) > 4 * MAX_BITS {
                    aside.push((std::mem::take(&mut kept.0), kept.1));
                }
            }
            alike
        });
        for term in aside {
            let id = self.algebra.node(Form { constant: Rational::ZERO, terms: vec![term] });
            form.terms.push((Rational::ONE, id));
        }
        form.tidy()
    }

    fn peek(&mut self, id: Id) -> &Form {
        if !std::mem::replace(&mut self.tidy[id.index()], true) {
            let form = std::mem::take(&mut self.forms[id.index()]);
            self.forms[id.index()] = self.collect(form);
        }
        &self.forms[id.index()]
    }

    /// Pays for one copy of an old node's form. A long sum is closed instead, and so stays one term,
    /// if the budget would not pay for all its uses.
    fn pay_for_copy(&mut self, id: Id) {
        let (at, length) = (id.index(), self.peek(id).terms.len());
        if length <= SHORT {
            return;
        }
        if length.saturating_mul(self.uses[at] as usize) > self.budget.0 {
            let form = std::mem::take(&mut self.forms[at]);
            self.forms[at] = self.algebra.close(form);
        } else {
            self.budget.spend(length);
        }
    }

    /// `factor` times an old node.
    fn take(&mut self, id: Id, factor: &Rational) -> Form {
        let at = id.index();
        let last = self.uses[at] == 1;
        if !(last && factor.is_one()) {
            self.pay_for_copy(id);
        }
        self.uses[at] -= 1;
        let form = if last { std::mem::take(&mut self.forms[at]) } else { self.forms[at].clone() };
        self.algebra.scale(form, factor)
    }

    fn sum(&mut self, constant: &Rational, terms: &[(Rational, Id)]) -> Form {
        let mut sum = Form::number(constant.clone());
        for (c, id) in terms {
            let mut part = self.take(*id, c);
            if part.terms.len() > sum.terms.len() {
                std::mem::swap(&mut part.terms, &mut sum.terms);
            }
            sum.terms.append(&mut part.terms);
            if !part.constant.is_zero() {
                sum.constant += part.constant;
                if size(&sum.constant) > 4 * MAX_BITS {
                    let number = Node::Number(std::mem::take(&mut sum.constant));
                    sum.terms.push((Rational::ONE, self.algebra.add(number)));
                }
            }
        }
        sum
    }

    fn product(&mut self, id: Id) -> Product {
        if self.products[id.index()].is_none() {
            self.pay_for_copy(id);
        }
        self.uses[id.index()] -= 1;
        if let Some(product) = &self.products[id.index()] {
            return product.clone();
        }
        let product = self.algebra.factorise(&self.forms[id.index()]);
        if self.uses[id.index()] > 0 {
            self.products[id.index()] = Some(product.clone());
        }
        product
    }

    fn operand(&mut self, id: Id) -> Id {
        // Even a last use copies: the sum is hashed, and may come back out as the operation's value.
        if self.uses[id.index()] == 1 {
            self.pay_for_copy(id);
        }
        let form = self.take(id, &Rational::ONE);
        self.algebra.operand(form)
    }

    /// Records that the old node `at` is defined only where `guard` is.
    fn require(&mut self, at: Id, guard: Node) {
        if crate::range::of_node(&guard, |id| self.algebra.range(id)).1 == Defined::Everywhere {
            return;
        }
        match guard {
            // What is never negative is positive exactly where none of its factors is 0.
            Node::Call(Func::Ln, a) if self.algebra.range(a).lo >= 0.0 => {
                atoms(self.algebra, a).into_iter().for_each(|atom| self.require(at, Node::Powi(atom, -1)));
            }
            _ => self.guards.push((at, self.algebra.add(guard))),
        }
    }

    fn require_nonzero(&mut self, at: Id, product: &Product) {
        if product.0.is_zero() {
            let zero = self.algebra.node(Form::default());
            self.require(at, Node::Powi(zero, -1));
        }
        for &(atom, _) in &product.1 {
            self.require(at, Node::Powi(atom, -1));
        }
    }

    fn operation(&mut self, at: Id, node: &Node) -> Form {
        match *node {
            Node::Number(ref value) => Form::number(value.clone()),
            Node::Variable(i) => Form::term(Id(i)),
            Node::Pi | Node::Parameter(_) => self.algebra.atom(node.clone()),
            Node::Sum { ref constant, ref terms } => self.sum(constant, terms),
            Node::Mul(a, b) => {
                for (number, other) in [(a, b), (b, a)] {
                    if let Some(factor) = self.peek(number).as_number().cloned() {
                        self.peek(other);
                        let scaled = self.take(other, &factor);
                        self.uses[number.index()] -= 1;
                        return scaled;
                    }
                }
                let (a, b) = (self.product(a), self.product(b));
                let product = self.algebra.multiply(a, b);
                let product = entropy::with_natural_logarithms(self.algebra, product);
                self.algebra.expand(product)
            }
            Node::Div(a, b) => {
                let divisor = self.product(b);
                self.require_nonzero(at, &divisor);
                if divisor.1.is_empty() && !divisor.0.is_zero() {
                    self.peek(a);
                    return self.take(a, &(Rational::ONE / divisor.0));
                }
                let (a, inverse) = (self.product(a), self.algebra.power(divisor, -1));
                let product = self.algebra.multiply(a, inverse);
                self.algebra.expand(product)
            }
            Node::Powi(a, k) => {
                let base = self.product(a);
                if k < 0 {
                    self.require_nonzero(at, &base);
                }
                let power = self.algebra.power(base, k);
                self.algebra.expand(power)
            }
            Node::Pow(a, b) => {
                let (base, exponent) = (self.operand(a), self.operand(b));
                self.general_power(at, base, exponent)
            }
            Node::WholePow(a, b) => {
                let (base, exponent) = (self.operand(a), self.operand(b));
                self.whole_power(at, base, exponent)
            }
            Node::Call(func, a) => {
                let a = self.operand(a);
                self.require(at, Node::Call(same_domain(func), a));
                if func.facts().jumps() { conditions::round(self.algebra, func, a) } else { self.algebra.call(func, a) }
            }
            Node::Atan2(y, x) => {
                let node = Node::Atan2(self.operand(y), self.operand(x));
                self.require(at, node.clone());
                self.algebra.atom(node)
            }
            Node::Min(a, b) | Node::Max(a, b) => {
                let (a, b) = (self.operand(a), self.operand(b));
                self.algebra.select(a, b, matches!(node, Node::Max(..)))
            }
            Node::Less(a, b) | Node::Equal(a, b) => {
                let difference = self.sum(&Rational::ZERO, &[(Rational::ONE, b), (Rational::NEG_ONE, a)]);
                let difference = self.collect(difference);
                conditions::compare(self.algebra, difference, matches!(node, Node::Equal(..)))
            }
            Node::Select(flag, a, b) => {
                let [flag, a, b] = [flag, a, b].map(|id| self.operand(id));
                conditions::choose(self.algebra, flag, a, b)
            }
            Node::Same(first, _) => {
                self.peek(first);
                self.take(first, &Rational::ONE)
            }
        }
    }

    /// `powi(base, exponent)`. Of a positive base it is a general power, which has better relaxations.
    fn whole_power(&mut self, at: Id, base: Id, exponent: Id) -> Form {
        let range = self.algebra.range(base);
        if let Node::Number(value) = &self.algebra.graph[exponent] {
            if !value.is_int() {
                self.require_nonzero(at, &Product(Rational::ZERO, Vec::new()));
                return Form::default();
            }
            if let Ok(whole) = i32::try_from(value.numerator()) {
                let form = self.algebra.form(base);
                if whole < 0 {
                    let product = self.algebra.factorise(&form);
                    self.require_nonzero(at, &product);
                }
                return self.algebra.raised(&form, whole);
            }
        }
        if range.contains(0.0) && self.algebra.range(exponent).lo < 0.0 {
            self.require(at, Node::WholePow(base, exponent));
        } else if !self.algebra.is_whole(exponent) {
            let one = self.algebra.node(Form::number(Rational::ONE));
            self.require(at, Node::WholePow(one, exponent));
        }
        self.algebra.atom(if range.lo > 0.0 { Node::Pow(base, exponent) } else { Node::WholePow(base, exponent) })
    }

    fn general_power(&mut self, at: Id, base: Id, exponent: Id) -> Form {
        if let Some(form) = entropy::self_power(self.algebra, base, exponent) {
            self.require(at, Node::Call(Func::Ln, base));
            return form;
        }
        self.require(at, power_guard(self.algebra, base, exponent));
        if let Node::Number(value) = &self.algebra.graph[exponent] {
            match (i32::try_from(value.numerator()), u8::try_from(value.denominator())) {
                (Ok(whole), Ok(1)) => return self.algebra.raised(&self.algebra.form(base), whole),
                (Ok(1), Ok(2)) => return self.algebra.call(Func::Sqrt, base),
                _ => {}
            }
        }
        self.algebra.atom(Node::Pow(base, exponent))
    }
}

/// The atoms of a multiple of a monomial, or else the node itself. Where it is defined, it is 0
/// exactly if one of them is.
pub(super) fn atoms(algebra: &Algebra, id: Id) -> Vec<Id> {
    let monomial = match &algebra.graph[id] {
        Node::Sum { constant, terms } if constant.is_zero() && terms.len() == 1 => terms[0].1,
        _ => id,
    };
    algebra.factors(monomial).into_iter().map(|factor| factor.0).collect()
}

/// The function that stands for all with the domain of `func`.
pub(super) fn same_domain(func: Func) -> Func {
    match func {
        Func::Log2 | Func::Log10 | Func::XLnX => Func::Ln,
        Func::Acos => Func::Asin,
        other => other,
    }
}

/// The simplest node with the domain of a general power.
pub(super) fn power_guard(algebra: &Algebra, base: Id, exponent: Id) -> Node {
    match algebra.range(exponent) {
        range if range.lo > 0.0 => Node::Call(Func::Sqrt, base),
        range if range.hi <= 0.0 => Node::Call(Func::Ln, base),
        _ => Node::Pow(base, exponent),
    }
}
