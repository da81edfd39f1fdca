//! The nodes of one section: their operations, forms and ranges.
//!
//! A section is about a set of points: the feasible ones under the open splits, or the one witness. At each of them,
//! every demand that is met holds, and every node is defined, equals its form and lies in its range.

use super::lines::{Words, quoted};
use crate::Fallible;
use crate::algebra::{ATOM_PI, Algebra, Demand, Form, Keyed};
use crate::arith::{Interval, Op, PI, Rational};
use crate::model::Conditions;
use std::collections::{HashMap, HashSet};

pub enum Node {
    /// A variable, an unknown or π, in this interval.
    Given(Interval),
    /// A constant, and multiples of nodes.
    Sum(Interval, Vec<(Interval, usize)>),
    /// An operation of one operand has it twice.
    Apply(Op, usize, usize),
}

/// What a `node` line says.
pub struct Declaration {
    pub node: Node,
    pub form: Form,
    pub whole: bool,
}

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub ranges: Vec<Interval>,
    /// Whether each node's value is always a whole number.
    pub whole: Vec<bool>,
    /// Each node's form, and the number of that form.
    pub forms: Vec<(Form, usize)>,
    /// For each key, the nodes that have it.
    keys: HashMap<usize, Vec<(usize, Keyed)>>,
    pub met: HashSet<Demand>,
}

impl Graph {
    /// Reads the number of a node that has been declared.
    pub fn node(&self, words: &mut Words) -> Fallible<usize> {
        words.below(self.nodes.len(), "node")
    }

    /// Reads the number of a new node, and returns the name of its operation.
    pub fn heading<'w>(&self, words: &mut Words<'w>) -> Fallible<&'w str> {
        ensure!(words.whole::<usize>()? == self.nodes.len(), "the next node is number {}", self.nodes.len());
        words.word()
    }

    /// Reads an operation other than `var` and `unknown`, and fails unless its demands are met.
    pub fn operation(&mut self, name: &str, words: &mut Words, algebra: &mut Algebra) -> Fallible<Declaration> {
        let binary = [("mul", Op::Mul), ("div", Op::Div), ("pow", Op::Pow), ("min", Op::Min), ("max", Op::Max)];
        let (op, a, b) = match name {
            "pi" => return Ok(Declaration { node: Node::Given(PI), form: Form::atom(ATOM_PI), whole: false }),
            "sum" => return self.sum(words, algebra),
            "atan2" => (Op::Atan2, self.node(words)?, self.node(words)?),
            _ => match (binary.iter().find(|binary| binary.0 == name), Op::function(name), self.node(words)) {
                (Some(&(_, op)), _, a) => (op, a?, self.node(words)?),
                (_, Some(op), a) => a.map(|a| (op, a, a))?,
                (.., Ok(a)) if name == "xlnx" => (Op::Xlnx, a, a),
                (.., Ok(a)) if name == "powi" => (Op::Powi(words.whole()?), a, a),
                _ => return Err(format!("{} with these operands is no operation of this section", quoted(name))),
            },
        };
        let form = algebra.apply(op, &self.forms[a].0, &self.forms[b].0)?;
        let demands = std::mem::take(&mut algebra.demands);
        if !demands.iter().all(|demand| self.met.contains(demand)) {
            let (x, y) = (self.ranges[a], self.ranges[b]);
            let defined = if op == Op::Xlnx { Op::Ln } else { op }.is_defined(x, y);
            ensure!(defined, "this node is not known to be defined: its operands are in {x} and {y}");
            self.met.extend(demands);
        }
        let keeps_whole = matches!(op, Op::Mul | Op::Powi(0..) | Op::Abs | Op::Min | Op::Max);
        let whole = matches!(op, Op::Floor | Op::Ceil) || keeps_whole && self.whole[a] && self.whole[b];
        Ok(Declaration { node: Node::Apply(op, a, b), form, whole })
    }

    fn sum(&self, words: &mut Words, algebra: &mut Algebra) -> Fallible<Declaration> {
        let constant = words.exact()?;
        let (start, mut terms, mut whole) = (constant.enclose(), Vec::new(), constant.is_whole());
        let mut parts = vec![(constant, Form::whole(1))];
        while words.has_more() {
            let (factor, node) = (words.exact()?, self.node(words)?);
            algebra.spend_on_bits(factor.bits())?;
            whole = whole && factor.is_whole() && self.whole[node];
            terms.push((factor.enclose(), node));
            parts.push((factor, self.forms[node].0.clone()));
        }
        Ok(Declaration { node: Node::Sum(start, terms), form: algebra.sum(parts)?, whole })
    }

    /// Adds a node whose range is still the whole line. Returns its first range, or `None` if it can have no value.
    pub fn declare(&mut self, declaration: Declaration, algebra: &mut Algebra) -> Fallible<Option<Interval>> {
        let (Declaration { node, form, whole }, new) = (declaration, self.nodes.len());
        let (constant, number) = (form.to_constant(), algebra.number(&form)?);
        if constant.is_none() {
            let keyed = algebra.keyed(&form)?;
            self.keys.entry(keyed.key).or_default().push((new, keyed));
        }
        self.nodes.push(node);
        self.ranges.push(Interval::ALL);
        self.whole.push(whole);
        self.forms.push((form, number));
        Ok(constant.map_or_else(|| self.evaluate(new), |constant| Some(constant.enclose())))
    }

    /// Holds the value of a node, judging by its operands' ranges. `None` means that they leave it no value.
    pub fn evaluate(&self, node: usize) -> Option<Interval> {
        self.evaluate_on(node, |operand| self.ranges[operand])
    }

    /// The same, with other values for the operands.
    pub fn evaluate_on(&self, node: usize, value: impl Fn(usize) -> Interval) -> Option<Interval> {
        match self.nodes[node] {
            Node::Given(range) => Some(range),
            Node::Sum(start, ref terms) => Some(terms.iter().fold(start, |sum, &(factor, n)| sum + factor * value(n))),
            Node::Apply(Op::Mul, a, b) if a == b => Some(value(a).square()),
            Node::Apply(op, a, b) => op.evaluate(value(a), value(b)),
        }
    }

    /// Whether a node is `ln(a/b) - ln(a) + ln(b)`. That is 0, since each of the three logarithms is defined.
    pub fn is_law_of_logarithms(&self, node: usize) -> bool {
        let Node::Sum(Interval::ZERO, terms) = &self.nodes[node] else { return false };
        let has_ln = |sign: Interval, of: &dyn Fn(usize) -> bool| {
            terms.iter().any(|term| term.0 == sign && matches!(self.nodes[term.1], Node::Apply(Op::Ln, x, _) if of(x)))
        };
        // The three terms are distinct, since `b` comes before its quotient.
        let is_quotient = |quotient: usize| match self.nodes[quotient] {
            Node::Apply(Op::Div, a, b) => has_ln(-Interval::ONE, &|x| x == a) && has_ln(Interval::ONE, &|x| x == b),
            _ => false,
        };
        terms.len() == 3 && has_ln(Interval::ONE, &is_quotient)
    }

    /// Reads two nodes, and fails unless they have one form.
    pub fn same(&self, words: &mut Words) -> Fallible<(usize, usize)> {
        let (a, b) = (self.node(words)?, self.node(words)?);
        ensure!(self.forms[a].1 == self.forms[b].1, "nodes {a} and {b} are not the same");
        Ok((a, b))
    }

    /// A number that a form is at least, wherever it is defined. `None` means that the ranges give none.
    pub fn least(&self, form: &Form, algebra: &mut Algebra) -> Fallible<Option<Rational>> {
        let mut least = form.to_constant();
        if least.is_none() {
            let sought = algebra.keyed(form)?;
            for (node, has) in self.keys.get(&sought.key).into_iter().flatten() {
                // `form = ratio * (node - has.offset) + sought.offset`
                let (ratio, range) = (algebra.times(&sought.scale, &has.scale.recip())?, self.ranges[*node]);
                if let Some(end) = Rational::from_double(if ratio.sign() > 0 { range.lo } else { range.hi }) {
                    let distance = algebra.plus(&end, &has.offset.neg())?;
                    least = least.max(Some(algebra.times_plus(&ratio, &distance, &sought.offset)?));
                }
            }
        }
        Ok(least)
    }

    /// Fails unless the conditions hold at every point of the section.
    pub fn confirm(&self, conditions: &Conditions, algebra: &mut Algebra) -> Fallible {
        for (demand, line) in &conditions.demands {
            ensure!(self.met.contains(demand), "nothing shows that line {line} of the model is defined");
        }
        for fact in &conditions.facts {
            let least = self.least(&fact.form, algebra)?;
            if least.as_ref().is_none_or(|least| least.sign() < i32::from(fact.strict)) {
                let (line, margin) = (fact.line, least.map_or(f64::NEG_INFINITY, |least| least.enclose().lo));
                return Err(format!("nothing shows that line {line} of the model holds: its margin may be {margin:?}"));
            }
        }
        Ok(())
    }
}
