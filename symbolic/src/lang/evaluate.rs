//! Turns expressions into graph nodes: resolves names, checks indices and unrolls loops.

use super::syntax::{Define, Expr, Form, Loop, Name, Operator, Reduction, Span, function};
use super::{Result, advice};
use crate::build::{Builder, Built, Dependence, Sum, Value, decimal, too_many_steps};
use crate::diagnostic::shortened;
use crate::graph::Node;
use crate::rational::Integer;
use crate::{Diagnostic, limits};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// The bytes of a long name or literal that count as one of the [`limits::STEPS`].
pub(super) const TEXT_PER_STEP: usize = 64;

const INDEX: &str = "an index";

/// A value where an infinity may stand too: in a bound, a side of a constraint or a `const`.
#[derive(Clone, Debug)]
pub(super) enum Extended {
    NegativeInfinity,
    Finite(Value),
    Infinity,
}

/// What a declared name stands for. A scalar has no dimensions.
#[derive(Debug)]
pub(super) struct Array {
    pub dimensions: Vec<Range<i64>>,
    pub elements: Vec<Extended>,
}

/// The names in force, and the graph that they refer to.
#[derive(Default)]
pub(super) struct Scope<'a> {
    pub builder: Builder,
    pub arrays: HashMap<&'a str, Array>,
    /// The problem's functions, each with the arguments that its body may leave unused.
    pub functions: HashMap<&'a str, (&'a Define<'a>, Vec<usize>)>,
    /// The arguments of the function that is being written out.
    pub arguments: Vec<(&'a str, Value)>,
    /// In a trial of a problem with sizes, the names that could not be written out at the sizes tried.
    pub untried: HashSet<&'a str>,
    /// The indices of the enclosing loops, the innermost last.
    pub indices: Vec<(&'a str, i64)>,
    /// Every name that the problem declares, further down too.
    pub all_names: Vec<&'a str>,
    /// For each enclosing loop, its length times those around it, and whether one of these varies.
    pub loops: Vec<(usize, bool)>,
    /// How often an index has been read.
    index_reads: usize,
}

/// The number of whole numbers in a range, or `usize::MAX`.
pub(super) fn length(range: &Range<i64>) -> usize {
    usize::try_from(range.end.saturating_sub(range.start).max(0)).unwrap_or(usize::MAX)
}

impl<'a> Scope<'a> {
    pub fn value(&mut self, expr: &Expr<'a>) -> Result<Value> {
        let span = expr.span;
        span.blame(self.builder.spend(1))?;
        match &expr.form {
            Form::Number(literal) => span.blame(self.literal(literal)),
            Form::Element(name, indices) => finite(self.element(*name, indices)?, span),
            Form::Negated(operand) => self.value(operand).map(Value::negated),
            Form::Sum(terms) => self.sum(terms),
            Form::Product(factors) => self.product(factors),
            Form::Power(operands) => self.binary(Builder::pow, operands, span),
            Form::WholePower(operands) => self.binary(Builder::whole_pow, operands, span),
            Form::Atan2(operands) => self.binary(Builder::atan2, operands, span),
            Form::Call(func, argument) => self.value(argument).and_then(|x| span.blame(self.builder.call(*func, x))),
            Form::Fold(reduction, arguments) => self.fold(*reduction, arguments, span),
            Form::Over(reduction, range, body) => self.over(*reduction, range, body),
            Form::Apply(name, arguments) => self.apply(*name, arguments),
            Form::If(cases, otherwise) => finite(self.cases(cases, otherwise)?, span),
            Form::List(_) => {
                Err(span.error("a list can only be the whole value of a `const` or a `let`; group with `( )`"))
            }
        }
    }

    pub fn extended(&mut self, expr: &Expr<'a>) -> Result<Extended> {
        match &expr.form {
            Form::Element(name, indices) => self.element(*name, indices),
            Form::If(cases, otherwise) => self.cases(cases, otherwise),
            Form::Negated(operand) => Ok(match self.extended(operand)? {
                Extended::NegativeInfinity => Extended::Infinity,
                Extended::Finite(value) => Extended::Finite(value.negated()),
                Extended::Infinity => Extended::NegativeInfinity,
            }),
            _ => self.value(expr).map(Extended::Finite),
        }
    }

    /// The value of an index, an extent or an end of a range, which `what` names.
    pub fn whole(&mut self, expr: &Expr<'a>, what: &str) -> Result<i64> {
        let value = self.value(expr)?;
        let fault = match &value {
            Value::Number(number) if number.is_int() => match i64::try_from(number.numerator()) {
                Ok(whole) if whole < i64::MAX => return Ok(whole),
                _ => "is too large",
            },
            _ if self.builder.dependence(&value) == Dependence::Constant => "must be a whole number",
            _ => {
                let fault = "must be known before solving, so it cannot depend on a variable or a `param`";
                let way_round = match self.builder.dependence(&value) {
                    Dependence::Variable if what == INDEX => {
                        "; select with `sum(i in 0..n, if k == i { x[i] } else { 0 })`"
                    }
                    Dependence::Parameter => "; a whole number that comes with the data is a `size`",
                    _ => "",
                };
                return Err(expr.span.error(format!("{what} {fault}{way_round}")));
            }
        };
        expr.span.blame(Err(format!("{what} {fault}")))
    }

    pub fn range(&mut self, range: &Loop<'a>) -> Result<Range<i64>> {
        let start = self.whole(&range.start, "the start of a range")?;
        Ok(start..self.whole(&range.end, "the end of a range")? + i64::from(range.inclusive))
    }

    /// Brings an index into force, until it is popped from `indices`.
    pub fn bind(&mut self, index: Name<'a>, value: i64) -> Result<()> {
        if self.indices.iter().any(|outer| outer.0 == index.text) {
            return Err(index.span.error(format!("`{}` is already an index here; choose another name", index.text)));
        }
        self.indices.push((index.text, value));
        Ok(())
    }

    /// Starts a loop. The caller calls [`turn`](Self::turn) for each value, then [`end_loop`](Self::end_loop).
    pub fn begin_loop(&mut self, range: &Loop<'a>) -> Result<Range<i64>> {
        let reads = self.index_reads;
        let values = self.range(range)?;
        range.range_span().blame(self.builder.spend(length(&values)))?;
        // Loops in loops are refused at once if their turns multiply to more than the limit. Where
        // a length depends on an index, the product is only an estimate, so it gets a margin.
        let (turns, varies) = self.loops.last().copied().unwrap_or((1, false));
        let (turns, varies) = (turns.saturating_mul(length(&values)), varies || self.index_reads > reads);
        if turns / if varies { 100 } else { 1 } > limits::STEPS {
            return range.range_span().blame(Err(too_many_steps()));
        }
        self.loops.push((turns, varies));
        self.bind(range.index, values.start)?;
        Ok(values)
    }

    pub fn turn(&mut self, value: i64) {
        if let Some(innermost) = self.indices.last_mut() {
            innermost.1 = value;
        }
    }

    pub fn end_loop(&mut self) {
        self.indices.pop();
        self.loops.pop();
    }

    /// Leaves the loops that a mistake broke out of, and adds their indices to its message.
    pub fn unwind(&mut self, mistake: Diagnostic) -> Diagnostic {
        self.loops.clear();
        let values: Vec<_> = self.indices.drain(..).map(|(index, value)| format!("{index} = {value}")).collect();
        mistake.at_indices(&values)
    }

    fn literal(&mut self, text: &str) -> Built<Value> {
        self.builder.spend(text.len() / TEXT_PER_STEP)?;
        self.builder.number(decimal::parse(text)?)
    }

    fn sum(&mut self, terms: &[(bool, Expr<'a>)]) -> Result<Value> {
        let mut sum = Sum::default();
        for (subtracted, term) in terms {
            let value = self.value(term)?;
            term.span.blame(self.builder.push(&mut sum, if *subtracted { value.negated() } else { value }))?;
        }
        Ok(self.builder.total(sum))
    }

    fn product(&mut self, factors: &[(Operator, Expr<'a>)]) -> Result<Value> {
        let mut product = self.value(&factors[0].1)?;
        for (operator, factor) in &factors[1..] {
            let value = self.value(factor)?;
            product = match operator {
                Operator::Times => factor.span.blame(self.builder.mul(product, value))?,
                Operator::Over => factor.span.blame(self.builder.div(product, value))?,
                Operator::Remainder => self.remainder([product, value], factors[0].1.span.to(factor.span))?,
            };
        }
        Ok(product)
    }

    /// `a % n`, which is 0 or has the sign of `n`.
    fn remainder(&self, operands: [Value; 2], span: Span) -> Result<Value> {
        const WAY_ROUND: &str = "for anything else, write `x - y*floor(x/y)`";
        match &operands {
            [_, Value::Number(n)] if n.is_zero() => {
                span.blame(Err("division by zero: this `%` has the divisor 0".into()))
            }
            [Value::Number(a), Value::Number(n)] if a.is_int() && n.is_int() => {
                let (rest, n) = (a.numerator() % n.numerator(), n.numerator());
                let is_opposed = rest != Integer::ZERO && rest.sign() != n.sign();
                Ok(Value::Number(if is_opposed { rest + n } else { rest }.into()))
            }
            _ if operands.iter().all(|operand| self.builder.dependence(operand) == Dependence::Constant) => {
                span.blame(Err(format!("`%` needs two whole numbers; {WAY_ROUND}")))
            }
            _ => Err(span.error(format!("`%` is for indices and whole constants; {WAY_ROUND}"))),
        }
    }

    fn binary(&mut self, operation: Operation, [a, b]: &[Expr<'a>; 2], span: Span) -> Result<Value> {
        let (a, b) = (self.value(a)?, self.value(b)?);
        span.blame(operation(&mut self.builder, a, b))
    }

    fn fold(&mut self, reduction: Reduction, arguments: &[Expr<'a>], span: Span) -> Result<Value> {
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?;
        self.reduce(reduction, values, span)
    }

    fn over(&mut self, reduction: Reduction, range: &Loop<'a>, body: &Expr<'a>) -> Result<Value> {
        let mut values = Vec::new();
        for index in self.begin_loop(range)? {
            self.turn(index);
            values.push(self.value(body)?);
        }
        self.end_loop();
        self.reduce(reduction, values, range.range_span())
    }

    fn reduce(&mut self, reduction: Reduction, values: Vec<Value>, span: Span) -> Result<Value> {
        let (builder, mut values) = (&mut self.builder, values.into_iter());
        let extreme = match reduction {
            Reduction::Sum => return span.blame(builder.sum(values)),
            Reduction::Product => return span.blame(values.try_fold(Value::ONE, |a, b| builder.mul(a, b))),
            Reduction::Min => values.reduce(|a, b| builder.min(a, b)),
            Reduction::Max => values.reduce(|a, b| builder.max(a, b)),
        };
        span.blame(extreme.ok_or_else(|| "this range is empty, so it has no least or greatest value".into()))
    }

    fn element(&mut self, name: Name<'a>, indices: &[Expr<'a>]) -> Result<Extended> {
        name.span.blame(self.builder.spend(name.text.len() / TEXT_PER_STEP))?;
        let mut values = Vec::with_capacity(indices.len());
        for index in indices {
            values.push(self.whole(index, INDEX)?);
        }
        let element = self.look_up(name, indices, &values)?;
        if let Extended::Finite(value) = &element {
            name.span.blame(self.builder.admit(value.coefficient()))?;
        }
        Ok(element)
    }

    fn look_up(&mut self, name: Name<'a>, indices: &[Expr<'a>], values: &[i64]) -> Result<Extended> {
        let scalar = if let Some(index) = self.indices.iter().rfind(|index| index.0 == name.text) {
            self.index_reads += 1;
            Extended::Finite(Value::Number(index.1.into()))
        } else if let Some(argument) = self.arguments.iter().find(|argument| argument.0 == name.text) {
            Extended::Finite(argument.1.clone())
        } else if let Some(array) = self.arrays.get(name.text) {
            return array.get(name, indices, values).cloned();
        } else {
            match name.text {
                "pi" | "π" => Extended::Finite(self.builder.node(Node::Pi)),
                "inf" => Extended::Infinity,
                _ => return Err(self.unknown(name, &[])),
            }
        };
        if indices.is_empty() { Ok(scalar) } else { Err(wrong_rank(name, 0, indices.len())) }
    }

    /// The remedy for a name that stands for no value. `locals` are in force besides the indices.
    pub fn unknown(&self, name: Name, locals: &[&str]) -> Diagnostic {
        let text = shortened(name.text);
        if self.untried.contains(name.text) {
            return name.span.error(format!("`{text}` has no value at these sizes")).about_values();
        }
        if self.functions.contains_key(name.text) {
            return name.span.error(format!("`{text}` is a function; give it its arguments: `{text}(...)`"));
        }
        if self.all_names.contains(&name.text) {
            return name.span.error(format!("`{text}` is used before its declaration is complete; declare it first"));
        }
        let known = self.all_names.iter().copied().chain(self.indices.iter().map(|index| index.0)).chain(["pi", "inf"]);
        let known = known.chain(locals.iter().copied());
        let remedy = match (name.text, advice::nearest(name.text, known)) {
            _ if function(name.text).is_some() => format!("the function needs an argument: `{text}(...)`"),
            ("e" | "E", None) => "write `exp(1)` for Euler's number, and `exp(x)` for its powers".into(),
            ("infinity" | "Infinity" | "INFINITY", _) => "did you mean `inf`?".into(),
            (_, Some(near)) => format!("did you mean `{near}`?"),
            (_, None) => "declare it with `var`, `int`, `param`, `const` or `let`".into(),
        };
        name.span.error(format!("unknown name `{text}`; {remedy}"))
    }
}

pub(super) fn finite(value: Extended, span: Span) -> Result<Value> {
    match value {
        Extended::Finite(value) => Ok(value),
        _ => Err(span.error("an infinity can only be a whole bound or a whole side of an inequality")),
    }
}

type Operation = fn(&mut Builder, Value, Value) -> Built<Value>;

impl Array {
    fn get(&self, name: Name, indices: &[Expr], values: &[i64]) -> Result<&Extended> {
        if indices.len() != self.dimensions.len() {
            return Err(wrong_rank(name, self.dimensions.len(), indices.len()));
        }
        let mut flat = 0;
        for ((range, index), value) in self.dimensions.iter().zip(indices).zip(values) {
            if !range.contains(value) {
                let valid = match length(range) {
                    0 => "is empty".into(),
                    _ => format!("runs from {} to {}", range.start, range.end - 1),
                };
                return index.span.blame(Err(format!("index {value} is out of range: `{}` {valid}", name.text)));
            }
            flat = flat * length(range) + (value - range.start) as usize;
        }
        Ok(&self.elements[flat])
    }
}

pub(super) fn wrong_rank(name: Name, rank: usize, given: usize) -> Diagnostic {
    let text = name.text;
    name.span.error(match rank {
        0 => format!("`{text}` is not an array; remove the index"),
        1 if given == 0 => format!("`{text}` is an array; pick an element, as in `{text}[0]`"),
        1 => format!("`{text}` takes one index, not {given}"),
        _ => format!("`{text}` takes {rank} indices, not {given}"),
    })
}
