//! Parses statements. Expressions are in [`super::precedence`], and whatever compares them in [`super::comparisons`].

use super::advice;
use super::lexer::{Kind, Token};
use super::syntax::{Declare, Define, Dimension, Expr, Loop, Name, Role, Span, Statement};
use super::{PATIENCE, RESERVED, Result};
use crate::model::Sense;
use crate::{Diagnostic, limits};
use std::collections::HashMap;

const NOT_IF: &str = "`if` begins a condition; choose another name";

pub(super) struct Parser<'a, 't> {
    pub tokens: &'t [Token<'a>],
    pub at: usize,
    /// The names declared so far.
    pub declared: Vec<&'a str>,
    /// The functions defined so far, and the one being defined.
    pub functions: HashMap<&'a str, Signature>,
    /// Whether the problem has something that is called `if`. It can then have no conditions.
    pub if_is_name: bool,
    pub depth: usize,
    /// The greatest depth since the last function began.
    deepest: usize,
    statements: Vec<Statement<'a>>,
}

/// What a call needs to know of a function.
#[derive(Clone, Copy)]
pub(super) enum Signature {
    /// Its body has not been read to the end.
    Open,
    /// The number of its arguments, and the depth of its body with the functions that it calls.
    Complete { arguments: usize, depth: usize },
}

/// The statements of a problem. Those that cannot be parsed are [`Statement::Mistake`]s.
pub(super) fn statements<'a>(tokens: &[Token<'a>]) -> Vec<Statement<'a>> {
    let names_if = |[a, b]: [&str; 2]| (role(a).is_some() && b == "if") || (a == "if" && b == "in");
    let if_is_name = tokens.windows(2).any(|pair| names_if([pair[0].text, pair[1].text]));
    let (declared, functions, statements) = Default::default();
    let mut parser = Parser { tokens, at: 0, declared, functions, if_is_name, depth: 0, deepest: 0, statements };
    let mut mistakes = 0;
    while parser.peek().kind != Kind::End && mistakes < PATIENCE {
        let start = parser.at;
        if let Err(mistake) = parser.statement() {
            parser.statements.push(Statement::Mistake(mistake));
            mistakes += 1;
            (parser.at, parser.depth) = (start + 1, 0);
            while parser.peek().kind != Kind::End && role(parser.peek().text).is_none() && !parser.at_size() {
                parser.at += 1;
            }
        }
    }
    parser.statements
}

fn role(word: &str) -> Option<Role> {
    Some(match word {
        "var" => Role::Var,
        "int" => Role::Int,
        "param" => Role::Param,
        "const" => Role::Const,
        "let" => Role::Let,
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    pub fn peek(&self) -> Token<'a> {
        self.tokens[self.at]
    }

    /// The text of the token after the next.
    pub fn second(&self) -> &'a str {
        self.tokens.get(self.at + 1).map_or("", |token| token.text)
    }

    pub fn previous(&self) -> Token<'a> {
        self.tokens[self.at.saturating_sub(1)]
    }

    pub fn eat(&mut self, text: &str) -> bool {
        let found = self.tokens[self.at].text == text;
        self.at += usize::from(found);
        found
    }

    pub fn expect(&mut self, text: &str, wanted: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.unexpected(wanted)) }
    }

    /// The remedy for the next token, if it is a known slip.
    fn slip(&self) -> Option<Diagnostic> {
        advice::foreign(self.tokens, self.at).or_else(|| advice::decimal_comma(self.tokens, self.at))
    }

    pub fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = self.peek();
        self.slip().unwrap_or_else(|| found.span.error(format!("expected {wanted}, found {}", advice::describe(found))))
    }

    /// Goes one level deeper, until [`leave`](Self::leave).
    pub fn enter(&mut self) -> Result<()> {
        self.depth += 1;
        self.reach(self.depth)
    }

    /// Checks a depth that evaluation will reach.
    pub fn reach(&mut self, depth: usize) -> Result<()> {
        self.deepest = self.deepest.max(depth);
        if depth > limits::NESTING {
            let limit = limits::NESTING;
            return Err(self
                .peek()
                .span
                .error(format!("nested more than {limit} levels deep; name a part with `let`")));
        }
        Ok(())
    }

    /// Whether `size` and a name come next. Anywhere else the word is a name.
    pub fn at_size(&self) -> bool {
        self.peek().text == "size" && self.tokens[self.at + 1].kind == Kind::Name && self.second() != "in"
    }

    pub fn leave(&mut self) {
        self.depth -= 1;
    }

    fn statement(&mut self) -> Result<()> {
        let word = self.peek();
        if let Some(role) = role(word.text) {
            self.at += 1;
            return self.declaration(role);
        }
        let statement = if self.eat("minimize") {
            self.objective(word.span, Sense::Minimize)?
        } else if self.eat("maximize") {
            self.objective(word.span, Sense::Maximize)?
        } else if self.eat("prove") {
            let claim = self.claim()?;
            self.semicolon()?;
            Statement::Claim(word.span, claim)
        } else if self.at_size() {
            self.size()?
        } else if self.eat("subject") {
            self.expect("to", "`to`, as in `subject to { ... }`")?;
            Statement::Constraints(self.block()?)
        } else if self.eat(";") {
            return Ok(());
        } else {
            return Err(self.stray());
        };
        self.statements.push(statement);
        Ok(())
    }

    /// The remedy for text that begins no statement.
    fn stray(&self) -> Diagnostic {
        let word = self.peek();
        let mut statement =
            self.tokens[self.at..].iter().map(|token| token.text).take_while(|text| !matches!(*text, ";" | "{"));
        let compares = statement.any(|text| matches!(text, "<=" | ">=" | "=="));
        let operand =
            self.declared.contains(&word.text) || word.kind == Kind::Number || matches!(self.second(), ":" | "(");
        if let Some(slip) = self.slip() {
            slip
        } else if word.text == "if" && !self.if_is_name {
            word.span.error(
                "a statement cannot depend on a condition; put `if` in an expression, or around constraints in \
                 `subject to { ... }`",
            )
        } else if word.text == "for" || (compares && operand) {
            word.span.error("constraints go inside `subject to { ... }`")
        } else {
            advice::unknown_statement(word)
        }
    }

    /// The `;` that ends a statement.
    pub fn semicolon(&mut self) -> Result<()> {
        if self.eat(";") {
            return Ok(());
        }
        let next = self.peek();
        if matches!(next.kind, Kind::Name | Kind::Number | Kind::End) || next.text == "(" {
            return Err(self
                .previous()
                .span
                .error(format!("expected `;` after {}", advice::describe(self.previous()))));
        }
        Err(self.unexpected("`;`"))
    }

    fn objective(&mut self, word: Span, sense: Sense) -> Result<Statement<'a>> {
        if self.second() == ":" {
            return Err(self.peek().span.error("an objective has no label; write the expression alone"));
        }
        let objective = self.expression()?;
        self.semicolon()?;
        Ok(Statement::Objective(word, sense, objective))
    }

    /// A name that is being introduced.
    pub fn new_name(&mut self) -> Result<Name<'a>> {
        let Token { kind, text, span, .. } = self.peek();
        if kind != Kind::Name {
            return Err(self.unexpected("a name"));
        }
        if RESERVED.contains(&text) {
            return Err(span.error(format!("`{text}` is a word of the language; choose another name")));
        }
        self.at += 1;
        Ok(Name { text, span })
    }

    /// `size m;`
    fn size(&mut self) -> Result<Statement<'a>> {
        self.at += 1;
        let name = self.new_name()?;
        self.declared.push(name.text);
        let remedy = match self.peek().text {
            _ if name.text == "if" => return Err(name.span.error(NOT_IF)),
            "," => "declare one size at a time",
            "=" | ":=" => "a `size` gets its value when the problem is solved; for a fixed length, write `const`",
            "in" | ":" | "[" | "<=" | ">=" => "a `size` is one whole number, with no type and no range: `size m;`",
            _ => return self.semicolon().map(|()| Statement::Size(name)),
        };
        Err(self.peek().span.error(remedy))
    }

    /// What follows the name in `let f(u, v) = e;`.
    fn definition(&mut self, name: Name<'a>) -> Result<()> {
        let mut arguments: Vec<Name> = Vec::new();
        while !self.eat(")") {
            let argument = self.new_name()?;
            let remedy = match self.peek().text {
                _ if argument.text == "if" => Some(NOT_IF.into()),
                _ if arguments.len() == limits::ARGUMENTS => {
                    Some(format!("a function has at most {} arguments", limits::ARGUMENTS))
                }
                _ if arguments.iter().any(|earlier| earlier.text == argument.text) => {
                    Some("two arguments have this name; rename one of them".into())
                }
                ":" => Some("an argument has no type; write its name alone".into()),
                "[" => Some("an argument is one number; to use an array, name it in the body and pass an index".into()),
                _ => None,
            };
            if let Some(remedy) = remedy {
                return Err(argument.span.error(remedy));
            }
            arguments.push(argument);
            if self.peek().text != ")" {
                self.expect(",", "`,` or `)`")?;
            }
        }
        self.expect("=", "`=` and a formula, as in `let f(u) = u^2;`")?;
        self.functions.insert(name.text, Signature::Open);
        self.deepest = 0;
        let body = self.expression()?;
        self.functions.insert(name.text, Signature::Complete { arguments: arguments.len(), depth: self.deepest });
        self.semicolon()?;
        self.statements.push(Statement::Define(Box::new(Define { name, arguments, body })));
        Ok(())
    }

    /// Records the declaration even if its end is faulty, so that the macro can still make its field.
    fn declaration(&mut self, role: Role) -> Result<()> {
        let name = self.new_name()?;
        self.declared.push(name.text);
        if self.eat("(") {
            return match role {
                Role::Let if name.text == "if" => Err(name.span.error(NOT_IF)),
                Role::Let => self.definition(name),
                Role::Const => Err(name.span.error("define a function with `let`, as in `let f(u) = u^2;`")),
                _ => Err(self.previous().span.error("an array's length goes in square brackets: `x[n]`")),
            };
        }
        let mut declare = Declare { role, name, dimensions: Vec::new(), bounds: None, value: None };
        let outcome = self.declaration_body(&mut declare);
        if let Err(mistake) = &outcome {
            self.statements.push(Statement::Mistake(mistake.clone()));
        }
        self.statements.push(Statement::Declare(Box::new(declare)));
        outcome
    }

    fn declaration_body(&mut self, declare: &mut Declare<'a>) -> Result<()> {
        while self.eat("[") {
            if declare.dimensions.len() == limits::DIMENSIONS {
                return Err(self
                    .previous()
                    .span
                    .error(format!("an array has at most {} dimensions", limits::DIMENSIONS)));
            }
            let indexed = self.second() == "in";
            declare.dimensions.push(if indexed {
                Dimension::Indexed(self.range()?)
            } else {
                Dimension::Extent(self.expression()?)
            });
            match self.peek().text {
                "," => return Err(self.peek().span.error("give each dimension its own brackets: `x[n][m]`")),
                ".." | "..=" if !indexed => return Err(self.peek().span.error("write `x[n]`, or `x[i in 0..n]`")),
                _ => self.expect("]", "`]`")?,
            }
        }
        if matches!(declare.role, Role::Const | Role::Let) {
            if self.peek().text == ":" {
                return Err(self.peek().span.error("a declaration has no type; write `=` and the value"));
            }
            self.expect("=", "`=` and a value")?;
            declare.value = Some(self.expression()?);
        } else if self.eat("in") {
            declare.bounds = Some(self.bounds()?);
        } else {
            let remedy = match self.peek().text {
                "," => "declare one name at a time, or an array: `x[3]`",
                "=" | ":=" if declare.role == Role::Param => {
                    "a `param` gets its value when the problem is solved; for a fixed value, write `const`"
                }
                "=" | ":" | "<=" | ">=" | "<" | ">" => {
                    "write bounds as `in [lower, upper]`, with `inf` for an open side"
                }
                _ => return self.semicolon(),
            };
            return Err(self.peek().span.error(remedy));
        }
        self.semicolon()
    }

    fn bounds(&mut self) -> Result<[Expr<'a>; 2]> {
        self.expect("[", "bounds in square brackets, `[lower, upper]`")?;
        let lower = self.expression()?;
        let comma = self.at;
        self.expect(",", "`,` and an upper bound")?;
        let upper = self.expression()?;
        if matches!(self.peek().text, "," | ";")
            && let Some(slip) = advice::decimal_comma(self.tokens, comma)
            && self.tokens[self.at + 1].kind != Kind::End
            && !advice::STATEMENTS.contains(&self.second())
        {
            return Err(slip);
        }
        self.expect("]", "`]` after the two bounds")?;
        Ok([lower, upper])
    }

    /// `i in start..end`.
    pub fn range(&mut self) -> Result<Loop<'a>> {
        let index = self.new_name()?;
        self.expect("in", "`in` and a range such as `0..n`")?;
        let start = self.expression()?;
        let inclusive = self.eat("..=");
        if !inclusive {
            self.expect("..", "`..` or `..=`, as in `0..n`")?;
        }
        Ok(Loop { index, start, end: self.expression()?, inclusive })
    }
}
