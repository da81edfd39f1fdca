//! Asks whether an operation's operands stay in its domain.
//!
//! Where a claim is undefined, some operation in it has operands that are defined and lie outside its domain.
//! So a question may pass over the points at which its own expressions are undefined: an earlier one finds those.

use super::evident::{Facts, Linear};
use super::{Question, Questions};
use crate::function::Domain;
use crate::graph::{Func, Id, Node};
use crate::model::{Claim, Constraint};
use crate::rational::Rational;
use std::collections::HashSet;

const DIVISOR: &str = "a division needs a divisor that is not 0";
const NEGATIVE_POWER: &str = "a negative power needs a base that is not 0";
const POWER: &str = "a power that is not whole needs a positive base, or the base 0 and a positive exponent";
const WHOLE: &str = "`powi` needs a whole exponent";
const ANGLE: &str = "`atan2` needs a point other than the origin";

/// What a domain asks of one operand.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Demand {
    /// That `sign*operand + shift` is positive, or unless `strict` 0.
    Sign {
        sign: i8,
        shift: i8,
        strict: bool,
    },
    NotZero,
}

struct Asker<'a> {
    questions: &'a mut Questions,
    facts: &'a Facts<'a>,
    /// Each operand, demand and branch that has been dealt with.
    seen: HashSet<(Id, Demand, Vec<Id>)>,
}

/// Adds questions that are all answered yes just if these operations are defined at every feasible point.
pub(super) fn ask(questions: &mut Questions, facts: &Facts, operations: impl Iterator<Item = Id>) {
    let whole = facts.written.graph.whole(|index| facts.written.variables[index as usize].integer);
    let mut asker = Asker { questions, facts, seen: HashSet::new() };
    operations.for_each(|id| asker.operation(id, &whole));
}

fn at_least(least: i8, strict: bool) -> Demand {
    Demand::Sign { sign: 1, shift: -least, strict }
}

fn at_most(most: i8, strict: bool) -> Demand {
    Demand::Sign { sign: -1, shift: most, strict }
}

fn is_zero(body: Id) -> Constraint {
    Constraint { body, lower: Some(Rational::ZERO), upper: Some(Rational::ZERO) }
}

fn not_above(body: Id, limit: i8) -> Constraint {
    Constraint { body, lower: None, upper: Some(limit.into()) }
}

impl Asker<'_> {
    fn add(&mut self, node: Node) -> Id {
        self.questions.formulation.graph.add(node)
    }

    fn operation(&mut self, id: Id, whole: &[bool]) {
        let facts = self.facts;
        match facts.written.graph[id] {
            Node::Div(_, divisor) => self.demand(divisor, Demand::NotZero, DIVISOR),
            Node::Powi(base, _) => self.demand(base, Demand::NotZero, NEGATIVE_POWER),
            Node::Pow(base, exponent) => {
                let range = facts.range(exponent);
                self.demand(base, at_least(0, range.hi <= 0.0), POWER);
                if range.lo <= 0.0 && range.hi > 0.0 {
                    self.never(vec![not_above(base, 0), not_above(exponent, 0)], POWER);
                }
            }
            Node::WholePow(base, exponent) => {
                if !whole[exponent.index()] {
                    let terms = vec![
                        (Rational::ONE, self.add(Node::Call(Func::Floor, exponent))),
                        (Rational::NEG_ONE, exponent),
                    ];
                    let margin = self.add(Node::Sum { constant: Rational::ZERO, terms });
                    self.ask(Claim { margin, strict: false }, Vec::new(), WHOLE);
                }
                if facts.range(exponent).lo < 0.0 && facts.range(base).contains(0.0) {
                    self.never(vec![is_zero(base), not_above(exponent, -1)], NEGATIVE_POWER);
                }
            }
            Node::Atan2(y, x) => self.never(vec![is_zero(y), is_zero(x)], ANGLE),
            Node::Call(func, argument) => {
                let domain = func.facts().domain;
                let demands: &[Demand] = match domain {
                    Domain::Everywhere => &[],
                    Domain::NotNegative => &[at_least(0, false)],
                    Domain::Positive => &[at_least(0, true)],
                    Domain::FromOne => &[at_least(1, false)],
                    Domain::Unit => &[at_least(-1, false), at_most(1, false)],
                    Domain::OpenUnit => &[at_least(-1, true), at_most(1, true)],
                    Domain::BetweenPoles => {
                        let cosine = self.add(Node::Call(Func::Cos, argument));
                        return self.never(vec![is_zero(cosine)], domain.demand());
                    }
                };
                demands.iter().for_each(|&demand| self.demand(argument, demand, domain.demand()));
            }
            // These are defined wherever their operands are.
            Node::Number(_) | Node::Pi | Node::Variable(_) | Node::Parameter(_) | Node::Sum { .. } | Node::Mul(..) => {}
            Node::Min(..) | Node::Max(..) | Node::Same(..) | Node::Less(..) | Node::Equal(..) | Node::Select(..) => {}
        }
    }

    /// Asks whether an operand meets a demand.
    fn demand(&mut self, operand: Id, demand: Demand, cause: &'static str) {
        let (facts, mut pending) = (self.facts, vec![(operand, Vec::new())]);
        // Each operand comes with the flags that are 1 wherever it has to meet the demand.
        while let Some((operand, flags)) = pending.pop() {
            if !self.seen.insert((operand, demand, flags.clone())) || self.is_evident(operand, demand, &flags) {
                continue;
            }
            let parts = match (&facts.written.graph[operand], demand) {
                (&Node::Select(flag, taken, other), _) if flags.is_empty() && self.is_evident(other, demand, &[]) => {
                    pending.push((taken, vec![flag]));
                    continue;
                }
                // Each of these is 0 just where a part is, and a simple zero is easier to find than a double one.
                (&Node::Mul(a, b), Demand::NotZero) => vec![a, b],
                (&(Node::Div(a, _) | Node::Powi(a, 1..)), Demand::NotZero) => vec![a],
                (&Node::Call(Func::Abs | Func::Sqrt | Func::Cbrt, a), Demand::NotZero) => vec![a],
                (Node::Sum { constant, terms }, Demand::NotZero)
                    if constant.is_zero() && terms.len() == 1 && !terms[0].0.is_zero() =>
                {
                    vec![terms[0].1]
                }
                _ => {
                    self.ask_directly(operand, demand, &flags, cause);
                    continue;
                }
            };
            pending.extend(parts.into_iter().map(|part| (part, flags.clone())));
        }
    }

    fn is_evident(&self, operand: Id, demand: Demand, flags: &[Id]) -> bool {
        let value = self.facts.linear(operand, flags);
        match demand {
            Demand::NotZero => self.facts.prove_not_zero(flags, &value),
            Demand::Sign { sign, shift, strict } => {
                self.facts.prove_sign(flags, &Linear::number(shift.into()).plus(&sign.into(), &value), strict)
            }
        }
    }

    fn ask_directly(&mut self, operand: Id, demand: Demand, flags: &[Id], cause: &'static str) {
        let mut given: Vec<_> =
            flags.iter().map(|&body| Constraint { body, lower: Some(Rational::ONE), upper: None }).collect();
        match demand {
            Demand::NotZero => {
                given.push(is_zero(operand));
                self.never(given, cause);
            }
            Demand::Sign { sign, shift, strict } => {
                let margin = self.add(Node::Sum { constant: shift.into(), terms: vec![(sign.into(), operand)] });
                self.ask(Claim { margin, strict }, given, cause);
            }
        }
    }

    /// Asks whether no feasible point meets all these constraints.
    fn never(&mut self, constraints: Vec<Constraint>, cause: &'static str) {
        let margin = self.add(Node::Number(Rational::NEG_ONE));
        self.ask(Claim { margin, strict: false }, constraints, cause);
    }

    fn ask(&mut self, claim: Claim, given: Vec<Constraint>, cause: &'static str) {
        self.questions.open.push(Question { claim, given, domain: Some(cause) });
    }
}
