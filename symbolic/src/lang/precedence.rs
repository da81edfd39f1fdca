//! Parses expressions. From loose to tight: `+ -`, `* / %`, a sign, `^` (to the right).
//!
//! It recurses only into brackets and exponents, to at most [`crate::limits::NESTING`] levels.

use super::lexer::{Kind, Token};
use super::parser::{Parser, Signature};
use super::syntax::{Expr, Form, Function, Name, Operator, Reduction, Span, function};
use super::{Result, advice, missing};
use crate::Diagnostic;
use crate::diagnostic::shortened;

impl<'a> Parser<'a, '_> {
    pub fn expression(&mut self) -> Result<Expr<'a>> {
        let mut terms = Vec::new();
        let mut subtracted = false;
        loop {
            let mut factors = vec![(Operator::Times, self.factor()?)];
            while let Some(operator) = operator(self.peek().text) {
                self.at += 1;
                factors.push((operator, self.factor()?));
            }
            terms.push((subtracted, joined(factors, Form::Product)));
            subtracted = self.eat("-");
            if !subtracted && !self.eat("+") {
                self.no_operand_follows()?;
                return Ok(joined(terms, Form::Sum));
            }
        }
    }

    /// Refuses `2x` and `(a)(b)`. An operand further off is more likely to follow a forgotten `;`.
    fn no_operand_follows(&self) -> Result<()> {
        let (previous, next) = (self.previous(), self.peek());
        let word = advice::STATEMENTS.contains(&next.text) || next.text == "for" || next.text == "in";
        let operand = next.text == "(" || next.kind == Kind::Number || (next.kind == Kind::Name && !word);
        if operand && self.second() != ":" && !next.begins_line {
            if let Some(remedy) = missing::infix(next).filter(|_| !self.declared.contains(&next.text)) {
                return Err(remedy);
            }
            if previous.text == "if" && self.if_is_name {
                return Err(previous.span.error("`if` is a name in this problem; rename that to use conditions"));
            }
            let method = previous.text.ends_with('.') && next.kind == Kind::Name && self.second() == "(";
            return Err(if method { advice::method(previous, next) } else { advice::juxtaposed(previous, next) });
        }
        Ok(())
    }

    /// Signs, an operand and its exponent.
    fn factor(&mut self) -> Result<Expr<'a>> {
        self.enter()?;
        let start = self.peek().span;
        let mut negative = false;
        while let sign @ ("+" | "-") = self.tokens[self.at].text {
            negative ^= sign == "-";
            self.at += 1;
        }
        let mut factor = self.operand()?;
        if self.eat("^") {
            let span = factor.span;
            let power = Form::Power(Box::new([factor, self.factor()?]));
            factor = self.since(span, power);
        }
        self.leave();
        Ok(if negative { self.since(start, Form::Negated(Box::new(factor))) } else { factor })
    }

    /// An expression that runs from `start` to the last token read.
    fn since(&self, start: Span, form: Form<'a>) -> Expr<'a> {
        Expr { form, span: start.to(self.previous().span) }
    }

    fn operand(&mut self) -> Result<Expr<'a>> {
        let Token { kind, text, span, .. } = self.peek();
        let form = match (kind, text) {
            (Kind::Number, _) => {
                self.at += 1;
                Ok(Form::Number(text))
            }
            (_, "if") if !self.if_is_name => self.cases(),
            (Kind::Name, _) if self.second() == "(" => self.call(Name { text, span }),
            (Kind::Name, _) => self.element(Name { text, span }),
            (_, "(") => self.bracketed(),
            (_, "[") => {
                self.at += 1;
                self.list("]").map(Form::List)
            }
            _ => Err(self.unexpected("a number, a name or `(`")),
        };
        Ok(self.since(span, form?))
    }

    fn bracketed(&mut self) -> Result<Form<'a>> {
        self.at += 1;
        let inner = self.expression()?;
        self.expect(")", "`)`")?;
        Ok(inner.form)
    }

    /// `if c { a } else if d { b } else { e }`. However long, it is one level.
    fn cases(&mut self) -> Result<Form<'a>> {
        let (first, mut cases) = (self.peek().span, Vec::new());
        while self.eat("if") {
            cases.push((self.condition()?, self.branch()?));
            if !self.eat("else") {
                let remedy = "this `if` has no value where its condition fails; add `else { ... }`";
                return Err(missing::after_branch(self.peek()).unwrap_or_else(|| first.error(remedy)));
            }
        }
        Ok(Form::If(cases, Box::new(self.branch()?)))
    }

    pub fn branch(&mut self) -> Result<Expr<'a>> {
        self.expect("{", "`{`, as in `if x > 0 { x } else { 0 }`")?;
        if self.peek().text == "let" && !self.declared.contains(&"let") {
            return Err(self.peek().span.error("a branch is one expression; name a part with a `let` before it"));
        }
        let value = self.expression()?;
        if self.peek().text == ";" {
            return Err(self.peek().span.error("a branch is one expression; remove this `;`"));
        }
        self.expect("}", "`}` after the branch's value")?;
        Ok(value)
    }

    fn element(&mut self, name: Name<'a>) -> Result<Form<'a>> {
        self.at += 1;
        let mut indices = Vec::new();
        while self.eat("[") {
            indices.push(self.expression()?);
            if self.peek().text == "," {
                return Err(self.peek().span.error("give each index its own brackets: `x[i][j]`"));
            }
            self.expect("]", "`]`")?;
        }
        Ok(Form::Element(name, indices))
    }

    /// Expressions with commas between, up to and including `close`.
    fn list(&mut self, close: &str) -> Result<Vec<Expr<'a>>> {
        let (mut items, mut commas) = (Vec::new(), Vec::new());
        while !self.eat(close) {
            items.push(self.expression()?);
            if self.eat(",") {
                commas.push(self.at - 1);
            } else if self.peek().text != close {
                return Err(self.unexpected(if close == ")" { "`,` or `)`" } else { "`,` or `]`" }));
            }
        }
        advice::decimal_comma_in_list(self.tokens, &commas).map_or(Ok(items), Err)
    }

    fn call(&mut self, name: Name<'a>) -> Result<Form<'a>> {
        // The problem's own function comes first, so that a new one in the language breaks no problem.
        if let Some(&signature) = self.functions.get(name.text) {
            return self.own_call(name, signature);
        }
        let Some(function) = function(name.text) else {
            return Err(self.unknown_function(name));
        };
        self.at += 2;
        match function {
            Function::Reduce(reduction) if self.second() == "in" => {
                let form = self.over(reduction)?;
                self.eat(",");
                self.expect(")", "`)`")?;
                Ok(form)
            }
            Function::Reduce(Reduction::Sum | Reduction::Product) => Err(arity(name, function, 0)),
            _ => {
                let first = self.at;
                let arguments = self.list(")")?;
                let count = arguments.len();
                applied(function, arguments).ok_or_else(|| {
                    let comma = (first..self.at).find_map(|at| advice::decimal_comma(self.tokens, at));
                    comma.unwrap_or_else(|| arity(name, function, count))
                })
            }
        }
    }

    fn own_call(&mut self, name: Name<'a>, signature: Signature) -> Result<Form<'a>> {
        let text = shortened(name.text);
        let Signature::Complete { arguments: wanted, depth } = signature else {
            return Err(name.span.error(format!(
                "`{text}` cannot call itself; use `sum` or `prod` over a range, or give each step a `let` or a variable"
            )));
        };
        self.reach(self.depth + depth)?;
        self.at += 2;
        let arguments = self.list(")")?;
        if arguments.len() != wanted {
            let plural = if wanted == 1 { "" } else { "s" };
            return Err(name.span.error(format!("`{text}` takes {wanted} argument{plural}, not {}", arguments.len())));
        }
        Ok(Form::Apply(name, arguments))
    }

    fn unknown_function(&self, name: Name) -> Diagnostic {
        let defines = |three: &[Token]| [three[0].text, three[1].text, three[2].text] == ["let", name.text, "("];
        if self.tokens[self.at..].windows(3).any(defines) {
            return name
                .span
                .error(format!("`{}` is used before its definition; define it first", shortened(name.text)));
        }
        let own: Vec<_> = self.functions.keys().copied().collect();
        advice::unknown_function(name, self.declared.contains(&name.text), &own)
    }

    /// `i in 0..n, body`, where the body may begin with another range.
    fn over(&mut self, reduction: Reduction) -> Result<Form<'a>> {
        self.enter()?;
        let range = Box::new(self.range()?);
        self.expect(",", "`,` and an expression, as in `sum(i in 0..n, x[i])`")?;
        let body = if self.second() == "in" {
            let start = self.peek().span;
            let inner = self.over(reduction)?;
            self.since(start, inner)
        } else {
            self.expression()?
        };
        self.leave();
        Ok(Form::Over(reduction, range, Box::new(body)))
    }
}

fn operator(text: &str) -> Option<Operator> {
    match text {
        "*" => Some(Operator::Times),
        "/" => Some(Operator::Over),
        "%" => Some(Operator::Remainder),
        _ => None,
    }
}

/// The only operand, or all of them in one form. There is at least one.
fn joined<'a, T>(mut operands: Vec<(T, Expr<'a>)>, form: fn(Vec<(T, Expr<'a>)>) -> Form<'a>) -> Expr<'a> {
    if operands.len() == 1 {
        return operands.remove(0).1;
    }
    let span = operands[0].1.span.to(operands[operands.len() - 1].1.span);
    Expr { form: form(operands), span }
}

/// The call, if the number of arguments is right.
fn applied(function: Function, mut arguments: Vec<Expr>) -> Option<Form> {
    match (function, arguments.len()) {
        (Function::Unary(func), 1) => Some(Form::Call(func, Box::new(arguments.pop()?))),
        (Function::Atan2, _) => arguments.try_into().ok().map(Form::Atan2),
        (Function::Powi, _) => arguments.try_into().ok().map(Form::WholePower),
        (Function::Reduce(reduction), 2..) => Some(Form::Fold(reduction, arguments)),
        _ => None,
    }
}

fn arity(name: Name, function: Function, given: usize) -> Diagnostic {
    let text = name.text;
    name.span.error(match function {
        Function::Unary(_) if given == 2 && text == "log" => {
            "`log` takes one argument; for base b, write `ln(x)/ln(b)`".into()
        }
        Function::Unary(_) if given == 2 && text == "atan" => "`atan` takes one argument; did you mean `atan2`?".into(),
        Function::Unary(_) => format!("`{text}` takes one argument, not {given}"),
        Function::Atan2 => format!("`atan2` takes two arguments, `atan2(y, x)`, not {given}"),
        Function::Powi => format!("`powi` takes two arguments, `powi(x, n)`, not {given}"),
        Function::Reduce(Reduction::Min | Reduction::Max) => {
            format!("`{text}` takes two or more arguments, or a range: `{text}(i in 0..n, x[i])`")
        }
        Function::Reduce(_) => format!("`{text}` takes a range and an expression: `{text}(i in 0..n, x[i])`"),
    })
}
