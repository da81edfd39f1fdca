//! Writes out the constraints and the claim.

use super::Result;
use super::assemble::{Assembly, too_many};
use super::evaluate::{Extended, TEXT_PER_STEP};
use super::syntax::{self, Chain, Name, Rule};
use crate::build::{Built, Comparison, Condition, Value};
use crate::model::Constraint;
use crate::rational::Rational;
use crate::{draft, limits};

impl<'a> Assembly<'a> {
    pub fn claim(&mut self, claim: &Chain<'a>) -> Result<()> {
        let values = claim.sides.iter().map(|side| self.scope.value(side)).collect::<Result<Vec<_>>>()?;
        for (pair, &how) in values.windows(2).zip(&claim.comparisons) {
            claim.span().blame(self.draft.claim(&mut self.scope.builder, pair[0].clone(), how, pair[1].clone()))?;
        }
        Ok(())
    }

    /// The content of one `subject to`.
    pub fn constraints(&mut self, rules: &[Rule<'a>]) -> Result<()> {
        self.check_labels(rules, &mut Vec::new())?;
        self.rules(rules, Condition::TRUE)
    }

    /// Notes the labels of some rules, and adds them to `added`. Branches of one `if` may share a label.
    fn check_labels(&mut self, rules: &[Rule<'a>], added: &mut Vec<&'a str>) -> Result<()> {
        for rule in rules {
            match rule {
                Rule::Chain(Some(label), _) if !self.labels.insert(label.text) => {
                    return Err(label
                        .span
                        .error(format!("the label `{}` is used twice; rename one of them", label.text)));
                }
                Rule::Chain(label, _) => added.extend(label.map(|label| label.text)),
                Rule::For(_, body) => self.check_labels(body, added)?,
                Rule::If(cases, otherwise) => {
                    let first = added.len();
                    for body in cases.iter().map(|case| &case.1).chain([otherwise]) {
                        let own = added.len();
                        self.check_labels(body, added)?;
                        added[own..].iter().for_each(|label| _ = self.labels.remove(label));
                    }
                    self.labels.extend(&added[first..]);
                }
            }
        }
        Ok(())
    }

    /// Writes out rules that are demanded where `demanded` holds.
    fn rules(&mut self, rules: &[Rule<'a>], demanded: Condition) -> Result<()> {
        for rule in rules {
            match rule {
                Rule::Chain(label, chain) => self.chain(*label, chain, demanded)?,
                Rule::For(range, body) => {
                    for index in self.scope.begin_loop(range)? {
                        self.scope.turn(index);
                        self.rules(body, demanded)?;
                    }
                    self.scope.end_loop();
                }
                Rule::If(cases, otherwise) => self.cases(cases, otherwise, demanded)?,
            }
        }
        Ok(())
    }

    fn cases(
        &mut self,
        cases: &[(syntax::Condition<'a>, Vec<Rule<'a>>)],
        otherwise: &[Rule<'a>],
        demanded: Condition,
    ) -> Result<()> {
        // `reached` holds where no case so far was taken.
        let (mut reached, mut is_open, mut last) = (demanded, false, otherwise);
        for (condition, body) in cases {
            let test = self.scope.within(is_open, |scope| scope.condition(condition))?;
            if let Some(never) = test.never() {
                let unreached = self.scope.builder.and(reached, never);
                self.draft.guards.push(self.scope.builder.flag(unreached));
            }
            match test.truth {
                Some(false) => continue,
                Some(true) => {
                    last = body;
                    break;
                }
                None => is_open = true,
            }
            let taken = self.scope.builder.and(reached, test.condition);
            if !self.branch(body, taken, true)? {
                // No constraint asks for the condition to be defined.
                self.draft.guards.push(self.scope.builder.flag(taken));
            }
            reached = self.scope.builder.and(reached, test.condition.negated());
        }
        self.branch(last, reached, is_open).map(drop)
    }

    /// Writes out one branch, and says whether it had a constraint.
    fn branch(&mut self, body: &[Rule<'a>], taken: Condition, is_open: bool) -> Result<bool> {
        let before = self.draft.constraints.len();
        self.scope.enter(is_open);
        let outcome = self.rules(body, taken);
        self.scope.leave(is_open);
        outcome.map(|()| self.draft.constraints.len() > before)
    }

    fn chain(&mut self, label: Option<Name>, chain: &Chain<'a>, demanded: Condition) -> Result<()> {
        let span = chain.span();
        let values = chain.sides.iter().map(|side| self.scope.extended(side)).collect::<Result<Vec<_>>>()?;
        let mut links = Vec::new();
        if let Some(range) = self.two_sided(&values, &chain.comparisons) {
            links.push(range);
        } else {
            for (pair, &how) in values.windows(2).zip(&chain.comparisons) {
                links.push(span.blame(self.link(&pair[0], how, &pair[1]))?);
            }
        }
        if self.draft.constraints.len() + links.len() > limits::ELEMENTS {
            return span.blame(Err(too_many("constraints")));
        }
        let indices = self.scope.indices.iter().map(|index| format!("[{}]", index.1));
        let (label, several) =
            (label.map(|label| label.text.to_owned() + &indices.collect::<String>()), links.len() > 1);
        for (part, link) in (1..).zip(links) {
            let name = label.as_ref().map(|label| if several { format!("{label}.{part}") } else { label.clone() });
            span.blame(self.scope.builder.spend(1 + name.as_ref().map_or(0, String::len) / TEXT_PER_STEP))?;
            self.draft.constrain(name, self.scope.builder.only_if(demanded, link));
        }
        Ok(())
    }

    /// `lower <= body <= upper` as one constraint, if both ends are plain limits and in order.
    fn two_sided(&mut self, values: &[Extended], comparisons: &[Comparison]) -> Option<Constraint> {
        let (([lower, body, upper], [Comparison::AtMost, Comparison::AtMost])
        | ([upper, body, lower], [Comparison::AtLeast, Comparison::AtLeast])) = (values, comparisons)
        else {
            return None;
        };
        let lower = if matches!(lower, Extended::NegativeInfinity) { None } else { Some(number(lower)?) };
        let upper = if matches!(upper, Extended::Infinity) { None } else { Some(number(upper)?) };
        let Extended::Finite(body) = body else { return None };
        let crossed = lower.zip(upper).is_some_and(|(lower, upper)| lower > upper);
        (!crossed).then(|| Constraint {
            body: self.scope.builder.id(body.clone()),
            lower: lower.cloned(),
            upper: upper.cloned(),
        })
    }

    fn link(&mut self, left: &Extended, how: Comparison, right: &Extended) -> Built<Constraint> {
        use Comparison::{AtLeast, AtMost};
        use Extended::{Finite, Infinity, NegativeInfinity};
        let builder = &mut self.scope.builder;
        match (left, how, right) {
            (Finite(left), _, Finite(right)) => draft::constraint(builder, left.clone(), how, right.clone()),
            (Finite(body), AtMost, Infinity)
            | (Finite(body), AtLeast, NegativeInfinity)
            | (NegativeInfinity, AtMost, Finite(body))
            | (Infinity, AtLeast, Finite(body)) => {
                Ok(Constraint { body: builder.id(body.clone()), lower: None, upper: None })
            }
            _ => Err("an infinity can only leave a side open, as in `x <= inf` or `x >= -inf`".into()),
        }
    }
}

fn number(value: &Extended) -> Option<&Rational> {
    match value {
        Extended::Finite(Value::Number(number)) => Some(number),
        _ => None,
    }
}
