//! From tokens to statements. This knows the grammar, and nothing of what it means.

use super::tokens::Token;
use crate::Error;

/// The language allows 200 levels, and each is at most three nested calls of `Parser::nested`.
const MAX_DEPTH: usize = 620;

/// An expression or a condition, with its line. Flat chains stay flat, so the depth is limited by that of the brackets.
pub struct Expr<'a> {
    pub line: usize,
    pub form: Form<'a>,
}

pub enum Form<'a> {
    Number(&'a str),
    /// A name, and its indices.
    Name(&'a str, Vec<Expr<'a>>),
    Call(&'a str, Vec<Expr<'a>>),
    /// `sum`, `prod`, `min` or `max` over ranges.
    Over(&'a str, Vec<Range<'a>>, Box<Expr<'a>>),
    /// `-` or `!`.
    Prefix(&'static str, Box<Expr<'a>>),
    /// Operands joined by operators of one level. A power has just two.
    Chain(Box<Expr<'a>>, Vec<(&'static str, Expr<'a>)>),
    /// Conditions with their branches, and the last `else`.
    If(Vec<(Expr<'a>, Expr<'a>)>, Box<Expr<'a>>),
    List(Vec<Expr<'a>>),
}

/// `index in from..to`. A bare length has the empty name for its index, and no `from`.
pub struct Range<'a> {
    pub index: &'a str,
    pub from: Option<Expr<'a>>,
    pub to: Expr<'a>,
    pub inclusive: bool,
}

pub enum Constraint<'a> {
    Holds(Expr<'a>),
    For(Range<'a>, Vec<Constraint<'a>>),
    If(Vec<(Expr<'a>, Vec<Constraint<'a>>)>, Vec<Constraint<'a>>),
}

pub enum Statement<'a> {
    /// `var`, `int` or `param`, with a name, dimensions and bounds.
    Unknown(&'a str, &'a str, Vec<Range<'a>>, Option<(Expr<'a>, Expr<'a>)>),
    Size(&'a str),
    /// `const` or `let`, with a name, dimensions and a value.
    Named(&'a str, &'a str, Vec<Range<'a>>, Expr<'a>),
    Function(&'a str, Vec<&'a str>, Expr<'a>),
    /// `minimize`, `maximize` or `prove`.
    Goal(&'a str, Expr<'a>),
    SubjectTo(Vec<Constraint<'a>>),
}

/// The operators that chain, from loose to tight.
const LEVELS: [&[&str]; 5] = [&["||"], &["&&"], &["<", "<=", ">", ">=", "==", "!="], &["+", "-"], &["*", "/", "%"]];

/// The statements, each with its first line. `tokens` must end with `End`.
pub fn parse<'a>(tokens: &[(Token<'a>, usize)]) -> Result<Vec<(Statement<'a>, usize)>, Error> {
    let declares = |token| matches!(token, Token::Word("var" | "int" | "param" | "size" | "const" | "let"));
    let declares_if = |pair: &[(Token<'a>, usize)]| declares(pair[0].0) && pair[1].0 == Token::Word("if");
    let mut parser = Parser { tokens, depth: 0, has_conditions: !tokens.windows(2).any(declares_if) };
    let mut statements = Vec::new();
    while parser.peek(0) != Token::End {
        let line = parser.line();
        if !parser.take(";") {
            statements.push((parser.statement()?, line));
        }
    }
    Ok(statements)
}

struct Parser<'t, 'a> {
    tokens: &'t [(Token<'a>, usize)],
    depth: usize,
    /// Whether `if` begins a condition, as it does unless the model declares that name.
    has_conditions: bool,
}

impl<'a> Parser<'_, 'a> {
    fn peek(&self, ahead: usize) -> Token<'a> {
        self.tokens.get(ahead).map_or(Token::End, |token| token.0)
    }

    fn line(&self) -> usize {
        self.tokens[0].1
    }

    fn sees(&self, ahead: usize, text: &str) -> bool {
        matches!(self.peek(ahead), Token::Word(seen) | Token::Symbol(seen) if seen == text)
    }

    fn take(&mut self, text: &str) -> bool {
        let found = self.sees(0, text);
        self.tokens = &self.tokens[usize::from(found)..];
        found
    }

    fn expected<T>(&self, what: &str) -> Result<T, Error> {
        let found = match self.peek(0) {
            Token::Word(text) | Token::Number(text) | Token::Symbol(text) => format!("`{text:.40}`"),
            Token::End => "the end of the file".into(),
        };
        Err(Error::in_model(self.line(), format!("expected {what}, found {found}")))
    }

    fn expect(&mut self, text: &str) -> Result<(), Error> {
        if self.take(text) { Ok(()) } else { self.expected(&format!("`{text}`")) }
    }

    /// A name that is being declared.
    fn name(&mut self) -> Result<&'a str, Error> {
        match self.peek(0) {
            Token::Word(name) if !["pi", "inf", "in", "for"].contains(&name) => self.expect(name).map(|()| name),
            _ => self.expected("a name"),
        }
    }

    /// Every recursion of the parser passes through here.
    fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(Error::in_model(self.line(), "this is nested too deeply"));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Items between commas, up to and including `close`.
    fn list<T>(&mut self, close: &str, item: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while !self.take(close) {
            items.push(item(self)?);
            if !self.sees(0, close) {
                self.expect(",")?;
            }
        }
        Ok(items)
    }

    /// Any number of `[item]`.
    fn brackets<T>(&mut self, item: fn(&mut Self) -> Result<T, Error>) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while self.take("[") {
            items.push(item(self)?);
            self.expect("]")?;
        }
        Ok(items)
    }

    fn statement(&mut self) -> Result<Statement<'a>, Error> {
        let keywords = ["var", "int", "param", "size", "const", "let", "minimize", "maximize", "prove", "subject"];
        let Some(keyword) = keywords.into_iter().find(|keyword| self.take(keyword)) else {
            return self.expected("a statement");
        };
        let statement = match keyword {
            "subject" => return self.expect("to").and_then(|()| self.block()).map(Statement::SubjectTo),
            "minimize" | "maximize" | "prove" => Statement::Goal(keyword, self.expr()?),
            "size" => Statement::Size(self.name()?),
            "let" if self.sees(1, "(") => {
                let name = self.name()?;
                self.expect("(")?;
                let arguments = self.list(")", Self::name)?;
                self.expect("=")?;
                Statement::Function(name, arguments, self.expr()?)
            }
            "const" | "let" => {
                let (name, dimensions) = (self.name()?, self.brackets(Self::dimension)?);
                self.expect("=")?;
                Statement::Named(keyword, name, dimensions, self.expr()?)
            }
            _ => {
                let (name, dimensions) = (self.name()?, self.brackets(Self::dimension)?);
                let mut bounds = None;
                if self.take("in") {
                    self.expect("[")?;
                    let Ok([lower, upper]) = <[Expr; 2]>::try_from(self.list("]", Self::expr)?) else {
                        return Err(Error::in_model(self.line(), "bounds are written `[lower, upper]`"));
                    };
                    bounds = Some((lower, upper));
                }
                Statement::Unknown(keyword, name, dimensions, bounds)
            }
        };
        if self.peek(0) != Token::End {
            self.expect(";")?;
        }
        Ok(statement)
    }

    fn dimension(&mut self) -> Result<Range<'a>, Error> {
        if self.sees(1, "in") {
            self.range()
        } else {
            Ok(Range { index: "", from: None, to: self.expr()?, inclusive: false })
        }
    }

    fn range(&mut self) -> Result<Range<'a>, Error> {
        let index = self.name()?;
        self.expect("in")?;
        let from = Some(self.expr()?);
        let inclusive = self.take("..=");
        if !inclusive {
            self.expect("..")?;
        }
        Ok(Range { index, from, to: self.expr()?, inclusive })
    }

    /// Constraints between braces.
    fn block(&mut self) -> Result<Vec<Constraint<'a>>, Error> {
        self.expect("{")?;
        let mut constraints = Vec::new();
        while !self.take("}") {
            if !self.take(";") {
                constraints.push(self.nested(Self::constraint)?);
            }
        }
        Ok(constraints)
    }

    fn constraint(&mut self) -> Result<Constraint<'a>, Error> {
        if self.sees(1, ":") {
            self.name()?;
            self.expect(":")?;
        } else if self.take("for") {
            return Ok(Constraint::For(self.range()?, self.block()?));
        } else if self.has_conditions && self.take("if") {
            let mut cases = vec![(self.expr()?, self.block()?)];
            // Before anything else, `else` is a name.
            while self.sees(0, "else") && (self.sees(1, "if") || self.sees(1, "{")) {
                self.expect("else")?;
                if !self.take("if") {
                    return Ok(Constraint::If(cases, self.block()?));
                }
                cases.push((self.expr()?, self.block()?));
            }
            return Ok(Constraint::If(cases, Vec::new()));
        }
        let relation = self.expr()?;
        if !self.sees(0, "}") {
            self.expect(";")?;
        }
        Ok(Constraint::Holds(relation))
    }

    fn expr(&mut self) -> Result<Expr<'a>, Error> {
        self.chain(0)
    }

    fn chain(&mut self, level: usize) -> Result<Expr<'a>, Error> {
        let Some(operators) = LEVELS.get(level) else { return self.nested(Self::signed) };
        let (first, mut rest) = (self.chain(level + 1)?, Vec::new());
        while let Some(operator) = operators.iter().find(|operator| self.take(operator)) {
            rest.push((*operator, self.chain(level + 1)?));
        }
        Ok(if rest.is_empty() { first } else { Expr { line: first.line, form: Form::Chain(Box::new(first), rest) } })
    }

    /// A power, with any signs before it.
    fn signed(&mut self) -> Result<Expr<'a>, Error> {
        let line = self.line();
        while self.take("+") {}
        if let Some(prefix) = ["-", "!"].into_iter().find(|prefix| self.take(prefix)) {
            return Ok(Expr { line, form: Form::Prefix(prefix, Box::new(self.nested(Self::signed)?)) });
        }
        let base = Expr { line, form: self.operand()? };
        if !self.take("^") {
            return Ok(base);
        }
        Ok(Expr { line, form: Form::Chain(Box::new(base), vec![("^", self.nested(Self::signed)?)]) })
    }

    /// An expression between `open` and `close`.
    fn between(&mut self, open: &str, close: &str) -> Result<Expr<'a>, Error> {
        self.expect(open)?;
        let inner = self.expr()?;
        self.expect(close).map(|()| inner)
    }

    fn operand(&mut self) -> Result<Form<'a>, Error> {
        let first = self.peek(0);
        match first {
            Token::Symbol("(") => return Ok(self.between("(", ")")?.form),
            Token::Symbol("[") | Token::Number(_) | Token::Word(_) => self.tokens = &self.tokens[1..],
            _ => return self.expected("a number, a name or `(`"),
        }
        Ok(match first {
            Token::Number(text) => Form::Number(text),
            Token::Word("if") if self.has_conditions => {
                let mut cases = Vec::new();
                while cases.is_empty() || self.take("if") {
                    cases.push((self.expr()?, self.between("{", "}")?));
                    self.expect("else")?;
                }
                Form::If(cases, Box::new(self.between("{", "}")?))
            }
            Token::Word(name) if self.take("(") => {
                let mut ranges = Vec::new();
                while self.sees(1, "in") {
                    ranges.push(self.range()?);
                    self.expect(",")?;
                }
                let mut arguments = self.list(")", Self::expr)?;
                match arguments.len() {
                    _ if ranges.is_empty() => Form::Call(name, arguments),
                    1 => Form::Over(name, ranges, Box::new(arguments.remove(0))),
                    _ => return Err(Error::in_model(self.line(), "one expression must follow the ranges")),
                }
            }
            Token::Word(name) => Form::Name(name, self.brackets(Self::expr)?),
            _ => Form::List(self.list("]", Self::expr)?),
        })
    }
}
