//! Proves a sign in exact arithmetic, from the bounds and at most one constraint or condition.
//!
//! That settles what rounding hides from a search: `x - 0.1` is not negative for `x` in `[0.1, 1]`, and is positive
//! under `if x > 0.1`. Every result holds at the feasible points where the expression is defined.

use crate::graph::{Func, Id, Node};
use crate::model::Formulation;
use crate::order::gathered;
use crate::range::{Defined, Range};
use crate::rational::{self, Rational};
use std::collections::{BTreeMap, HashMap};

/// The constraints that are tried for one sign. More would make a claim with many domains slow to prepare.
const TRIED: usize = 20;
/// The comparisons that are taken from one condition, for the same reason.
const LITERALS: usize = 100;
/// Sums inside sums are multiplied out while their factor has at most this many bits.
const FACTOR_BITS: usize = 4096;

/// A constant plus multiples of nodes. No multiple is 0.
#[derive(Clone, Default)]
pub(super) struct Linear {
    constant: Rational,
    terms: BTreeMap<Id, Rational>,
}

/// How a linear form compares with 0.
#[derive(Clone, Copy, PartialEq)]
enum Sign {
    NotNegative,
    Positive,
    NotZero,
}

/// What is known at every feasible point.
pub(super) struct Facts<'a> {
    pub written: &'a Formulation,
    parameters: &'a [f64],
    ranges: &'a [(Range, Defined)],
    /// Forms that the constraints make not negative, and for each node the first few that have it.
    constraints: Vec<Linear>,
    mentions: HashMap<Id, Vec<usize>>,
}

impl Linear {
    pub fn number(constant: Rational) -> Linear {
        Linear { constant, terms: BTreeMap::new() }
    }

    pub fn plus(mut self, factor: &Rational, other: &Linear) -> Linear {
        self.constant += factor * &other.constant;
        for (&id, multiple) in &other.terms {
            *self.terms.entry(id).or_default() += factor * multiple;
        }
        self.terms.retain(|_, multiple| !multiple.is_zero());
        self
    }

    /// The multiple of `other` that cancels the last node which both have, and what is left.
    fn reduced_by(&self, other: &Linear) -> Option<(Rational, Linear)> {
        let factor = self.terms.iter().rev().find_map(|(id, own)| Some(own / other.terms.get(id)?))?;
        let rest = self.clone().plus(&-&factor, other);
        Some((factor, rest))
    }
}

impl<'a> Facts<'a> {
    /// Needs an enclosure of each node wherever it is defined within the bounds.
    pub fn new(written: &'a Formulation, parameters: &'a [f64], ranges: &'a [(Range, Defined)]) -> Facts<'a> {
        let mut facts = Facts { written, parameters, ranges, constraints: Vec::new(), mentions: HashMap::new() };
        for constraint in &written.constraints {
            let body = facts.linear(constraint.body, &[]);
            for (limit, sign) in [(&constraint.lower, Rational::ONE), (&constraint.upper, Rational::NEG_ONE)] {
                let Some(limit) = limit else { continue };
                for &id in body.terms.keys() {
                    let places = facts.mentions.entry(id).or_default();
                    places.extend((places.len() < TRIED).then_some(facts.constraints.len()));
                }
                facts.constraints.push(Linear::number(-(&sign * limit)).plus(&sign, &body));
            }
        }
        facts
    }

    pub fn range(&self, id: Id) -> Range {
        self.ranges[id.index()].0
    }

    /// A form that equals the node wherever that is defined and the `flags` are 1.
    pub fn linear(&self, id: Id, flags: &[Id]) -> Linear {
        // Operands have smaller ids, so each node is taken up once, with all of its multiple.
        let (mut form, mut pending) = (Linear::default(), gathered::<BTreeMap<_, _>, _>([(id, Rational::ONE)]));
        while let Some((id, factor)) = pending.pop_last() {
            match &self.written.graph[id] {
                _ if factor.is_zero() => {}
                Node::Number(number) => form.constant += factor * number,
                Node::Parameter(index) => {
                    let value = rational::from_f64(self.parameters[*index as usize]).expect("parameters are finite");
                    form.constant += factor * value;
                }
                Node::Sum { constant, terms } if rational::size(&factor) <= FACTOR_BITS => {
                    form.constant += &factor * constant;
                    terms.iter().for_each(|(multiple, term)| *pending.entry(*term).or_default() += &factor * multiple);
                }
                Node::Select(flag, taken, _) if flags.contains(flag) => *pending.entry(*taken).or_default() += factor,
                _ => _ = form.terms.insert(id, factor),
            }
        }
        form
    }

    /// Whether the form is proven positive, or unless `strict` not negative, wherever the `flags` are 1.
    pub fn prove_sign(&self, flags: &[Id], form: &Linear, strict: bool) -> bool {
        if self.has_sign(form, strict) {
            return true;
        }
        let follows = |known: &Linear, sign: Sign| {
            let reduced =
                form.reduced_by(known).filter(|(factor, _)| sign != Sign::NotZero && *factor > Rational::ZERO);
            reduced.is_some_and(|(_, rest)| self.has_sign(&rest, strict && sign != Sign::Positive))
        };
        let mentioned = form.terms.keys().rev().filter_map(|id| self.mentions.get(id)).flatten();
        self.conditions(flags).iter().any(|(known, sign)| follows(known, *sign))
            || mentioned.take(TRIED).any(|&place| follows(&self.constraints[place], Sign::NotNegative))
    }

    /// Whether the form is proven not to be 0 wherever the `flags` are 1.
    pub fn prove_not_zero(&self, flags: &[Id], form: &Linear) -> bool {
        let is_multiple =
            |known| form.reduced_by(known).is_some_and(|(_, rest)| rest.terms.is_empty() && rest.constant.is_zero());
        self.prove_sign(flags, form, true)
            || self.prove_sign(flags, &Linear::default().plus(&Rational::NEG_ONE, form), true)
            || self.conditions(flags).iter().any(|(known, sign)| *sign == Sign::NotZero && is_multiple(known))
    }

    /// Comparisons that hold wherever the `flags` are defined and 1.
    fn conditions(&self, flags: &[Id]) -> Vec<(Linear, Sign)> {
        let graph = &self.written.graph;
        let difference = |a, b| self.linear(a, flags).plus(&Rational::NEG_ONE, &self.linear(b, flags));
        let is_not = |id: Id, holds: bool| graph[id] == Node::Number(u8::from(!holds).into());
        let (mut known, mut pending): (Vec<_>, Vec<_>) = (Vec::new(), flags.iter().map(|&flag| (flag, true)).collect());
        for _ in 0..LITERALS {
            let Some((flag, holds)) = pending.pop() else { break };
            match graph[flag] {
                Node::Less(a, b) if holds => known.push((difference(b, a), Sign::Positive)),
                Node::Less(a, b) => known.push((difference(a, b), Sign::NotNegative)),
                Node::Equal(a, b) if holds => {
                    known.extend([(a, b), (b, a)].map(|(a, b)| (difference(a, b), Sign::NotNegative)))
                }
                Node::Equal(a, b) => known.push((difference(a, b), Sign::NotZero)),
                // A choice that has a value which one branch cannot give takes the other branch.
                Node::Select(inner, first, second) if is_not(second, holds) => {
                    pending.extend([(inner, true), (first, holds)])
                }
                Node::Select(inner, first, second) if is_not(first, holds) => {
                    pending.extend([(inner, false), (second, holds)])
                }
                _ => {}
            }
        }
        known
    }

    /// Whether the bounds on its nodes make the form positive, or unless `strict` not negative.
    fn has_sign(&self, form: &Linear, strict: bool) -> bool {
        let (mut least, mut is_attained) = (form.constant.clone(), true);
        for (&id, multiple) in &form.terms {
            let is_lower = *multiple > Rational::ZERO;
            let Some(end) = self.end(id, is_lower) else { return false };
            is_attained &= !(is_lower && end.is_zero() && self.is_never_zero(id));
            least += multiple * end;
        }
        least > Rational::ZERO || (least.is_zero() && !(strict && is_attained))
    }

    /// A lower or an upper bound on a node, which for a variable is exact if its own bound is a number.
    fn end(&self, id: Id, is_lower: bool) -> Option<Rational> {
        if let Node::Variable(index) = self.written.graph[id] {
            let variable = &self.written.variables[index as usize];
            let bound = self.linear(if is_lower { variable.lower } else { variable.upper }?, &[]);
            if bound.terms.is_empty() {
                return Some(bound.constant);
            }
        }
        rational::from_f64(if is_lower { self.range(id).lo } else { self.range(id).hi })
    }

    fn is_never_zero(&self, id: Id) -> bool {
        match self.written.graph[id] {
            Node::Call(Func::Exp | Func::Erfc, _) | Node::Powi(_, ..0) => true,
            Node::Div(a, _) | Node::Pow(a, _) => !self.range(a).contains(0.0),
            _ => false,
        }
    }
}
