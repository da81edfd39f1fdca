//! Parses whatever compares expressions: constraints, conditions and claims.

use super::lexer::Kind;
use super::parser::Parser;
use super::syntax::{Chain, Condition, Rule};
use super::{Result, advice, missing};
use crate::build::Comparison;
use crate::draft::{NO_EQUAL_CLAIM, NO_STRICT_CONSTRAINT, NO_UNEQUAL_CONSTRAINT};

/// Where a chain of comparisons stands, which decides those that it may use.
#[derive(Clone, Copy, PartialEq)]
enum Place {
    Constraint,
    Condition,
    Claim,
}

impl<'a> Parser<'a, '_> {
    /// Constraints in braces.
    pub fn block(&mut self) -> Result<Vec<Rule<'a>>> {
        let open = self.peek().span;
        self.expect("{", "`{` and the constraints")?;
        self.enter()?;
        let mut rules = Vec::new();
        while !self.eat("}") {
            if self.peek().kind == Kind::End {
                return Err(open.error("this `{` is never closed; add a `}` after the constraints"));
            } else if self.eat("for") {
                rules.push(Rule::For(Box::new(self.range()?), self.block()?));
            } else if self.at_conditional_rules() {
                rules.push(self.conditional_rules()?);
            } else if !self.eat(";") {
                rules.push(self.constraint()?);
            }
        }
        self.leave();
        Ok(rules)
    }

    /// Whether an `if` comes next whose first branch is not just a value.
    fn at_conditional_rules(&mut self) -> bool {
        if self.if_is_name || self.peek().text != "if" || self.second() == ":" {
            return false;
        }
        let before = (self.at, self.depth);
        self.at += 1;
        let is_value = self.condition().is_ok() && self.branch().is_ok();
        (self.at, self.depth) = before;
        !is_value
    }

    fn conditional_rules(&mut self) -> Result<Rule<'a>> {
        let mut cases = Vec::new();
        while self.eat("if") {
            cases.push((self.condition()?, self.block()?));
            if self.peek().text != "else" || !matches!(self.second(), "if" | "{") {
                let slip = missing::after_branch(self.peek()).filter(|_| !self.declared.contains(&self.peek().text));
                return slip.map_or(Ok(Rule::If(cases, Vec::new())), Err);
            }
            self.at += 1;
        }
        Ok(Rule::If(cases, self.block()?))
    }

    fn constraint(&mut self) -> Result<Rule<'a>> {
        let first = self.peek();
        let is_claim = first.text == "prove" && matches!(self.tokens[self.at + 1].kind, Kind::Name | Kind::Number);
        let is_statement = advice::STATEMENTS.contains(&first.text) || is_claim || self.at_size();
        let mut label = None;
        if first.kind == Kind::Name && self.second() == ":" {
            label = Some(self.new_name()?);
            self.at += 1;
            if self.peek().text == "for" {
                return Err(first.span.error("put the label on the constraint inside the loop"));
            } else if self.at_conditional_rules() {
                return Err(first.span.error("put the label on the constraint inside the braces"));
            }
        } else if is_statement && !self.declared.contains(&first.text) {
            return Err(first
                .span
                .error(format!("`{}` cannot stand inside `subject to`; move it outside the braces", first.text)));
        }
        let chain = self.chain(Place::Constraint)?;
        if self.peek().text != "}" {
            self.semicolon()?;
        }
        Ok(Rule::Chain(label, chain))
    }

    /// What follows `prove`.
    pub fn claim(&mut self) -> Result<Chain<'a>> {
        if self.second() == ":" {
            return Err(self.peek().span.error("a claim has no label; write the inequality alone"));
        }
        self.chain(Place::Claim)
    }

    fn chain(&mut self, place: Place) -> Result<Chain<'a>> {
        let mut chain = Chain { sides: vec![self.expression()?], comparisons: Vec::new() };
        let mut course = None;
        loop {
            let token = self.peek();
            let comparison = comparison(token.text);
            if let Some(remedy) = refusal(place, token.text) {
                return Err(token.span.error(remedy));
            }
            let Some(comparison) = comparison else {
                return match place {
                    _ if !chain.comparisons.is_empty() => Ok(chain),
                    Place::Constraint => Err(self.unexpected("`<=`, `>=` or `==`")),
                    Place::Claim => Err(self.unexpected("`<=`, `<`, `>=` or `>`")),
                    Place::Condition => {
                        Err(chain.span().error("a number is not a condition; compare it, as in `x != 0` or `x > 0`"))
                    }
                };
            };
            if direction(comparison).is_some_and(|way| *course.get_or_insert(way) != way) {
                let instead = match place {
                    Place::Constraint => "write two constraints",
                    Place::Condition => "join two comparisons with `&&`",
                    Place::Claim => "prove each part by itself",
                };
                return Err(token.span.error(format!("a chain runs one way, as in `a <= b <= c`; {instead}")));
            }
            if chain.comparisons.last().is_some_and(|last| [*last, comparison].contains(&Comparison::Unequal)) {
                return Err(token.span.error("`!=` cannot be chained; join the comparisons with `&&`"));
            }
            self.at += 1;
            chain.comparisons.push(comparison);
            chain.sides.push(self.expression()?);
        }
    }

    /// From loose to tight: `||`, `&&`, `!`.
    pub fn condition(&mut self) -> Result<Condition<'a>> {
        let joined = |mut parts: Vec<_>, form: fn(_) -> _| if parts.len() == 1 { parts.remove(0) } else { form(parts) };
        self.enter()?;
        let mut any = Vec::new();
        while any.is_empty() || self.eat("||") {
            let mut all = Vec::new();
            while all.is_empty() || self.eat("&&") {
                all.push(self.simple_condition()?);
            }
            any.push(joined(all, Condition::All));
        }
        self.leave();
        Ok(joined(any, Condition::Any))
    }

    fn simple_condition(&mut self) -> Result<Condition<'a>> {
        let (first, mut marks) = (self.peek(), 0_usize);
        if first.text == "not" && !self.declared.contains(&"not") && self.tokens[self.at + 1].kind == Kind::Name {
            return Err(first.span.error("write `!(...)`"));
        }
        while self.eat("!") {
            marks += 1;
        }
        if !self.at_bracketed_condition() {
            if marks > 0 {
                return Err(first.span.error("`!` needs the whole condition in brackets: `!(x > 0)`"));
            }
            return self.chain(Place::Condition).map(Condition::Compare);
        }
        self.at += 1;
        let inner = self.condition()?;
        self.expect(")", "`)`")?;
        Ok(if marks % 2 == 1 { Condition::Not(Box::new(inner)) } else { inner })
    }

    /// Whether brackets come next that no comparison or operator follows, so that they cannot hold a number.
    fn at_bracketed_condition(&self) -> bool {
        if self.peek().text != "(" {
            return false;
        }
        let mut open = 0_usize;
        let closes = self.tokens[self.at..].iter().position(|token| {
            open = open + usize::from(token.text == "(") - usize::from(token.text == ")");
            open == 0
        });
        closes.is_some_and(|offset| {
            let next = self.tokens[self.at + offset + 1];
            next.kind != Kind::Symbol || matches!(next.text, "&&" | "||" | "{" | ")" | "&" | "|")
        })
    }
}

fn comparison(text: &str) -> Option<Comparison> {
    Some(match text {
        "<" => Comparison::Less,
        "<=" => Comparison::AtMost,
        ">" => Comparison::Greater,
        ">=" => Comparison::AtLeast,
        "==" => Comparison::Equal,
        "!=" => Comparison::Unequal,
        _ => return None,
    })
}

/// Whether the sides rise from left to right, if the comparison orders them.
fn direction(comparison: Comparison) -> Option<bool> {
    match comparison {
        Comparison::Less | Comparison::AtMost => Some(true),
        Comparison::Greater | Comparison::AtLeast => Some(false),
        Comparison::Equal | Comparison::Unequal => None,
    }
}

/// Why a token cannot follow a side of a comparison in this place.
fn refusal(place: Place, text: &str) -> Option<&'static str> {
    Some(match (place, text) {
        (Place::Claim, "==" | "=" | "!=") => NO_EQUAL_CLAIM,
        (Place::Claim, "&&") => "a claim is one inequality or a chain, `a <= b <= c`; prove each part by itself",
        (Place::Claim, "||" | "=>") => "a claim is one inequality; put what it assumes in `subject to`",
        (Place::Constraint, "<" | ">") => NO_STRICT_CONSTRAINT,
        (Place::Constraint, "!=") => NO_UNEQUAL_CONSTRAINT,
        (Place::Constraint, "&&") => "write each constraint by itself, ending in `;`, or chain them: `a <= b <= c`",
        (Place::Constraint, "||") => "a constraint cannot say \"or\"; write `if !(a <= b) { c <= d; }`",
        (Place::Constraint, ":") => "a label is a plain name; inside `for` it gets the indices by itself",
        (_, "=") => "write an equation with `==`",
        (_, "in") => "write a range as `lower <= x <= upper`",
        _ => return None,
    })
}
