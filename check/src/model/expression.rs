//! The meaning of expressions and conditions.

use super::syntax::{Expr, Form as Syntax, Range};
use crate::Fallible;
use crate::algebra::{ATOM_INF, ATOM_PI, Algebra, Demand, Form};
use crate::arith::{Op, Rational};
use std::collections::HashMap;

/// The language allows 200 levels of brackets and calls, and the operators between two of them are at most 8 deep.
const MAX_DEPTH: usize = 2000;
const MAX_TURNS: i64 = 10_000_000;

pub type Indices = std::ops::Range<i64>;

/// When a value becomes known. That is a matter of the text alone: `x - x` waits for `x`.
#[derive(Clone, Copy, PartialEq, PartialOrd, Eq, Ord)]
pub enum Stage {
    Constant,
    Parameter,
    Variable,
}

#[derive(Clone)]
pub struct Value {
    pub form: Form,
    pub stage: Stage,
}

impl Value {
    pub fn whole(n: i64) -> Self {
        Self { form: Form::whole(n), stage: Stage::Constant }
    }

    /// -1 for `-inf`, 1 for `inf`, and otherwise 0.
    pub fn infinity(&self) -> i32 {
        self.form.multiple_of(ATOM_INF).map_or(0, Rational::sign)
    }
}

/// Why an expression may be undefined.
#[derive(Clone, Copy)]
pub enum Need {
    /// An operation on this line makes a demand.
    Demand(Demand, usize),
    /// It uses this element of `Reader::elements`.
    Element(usize),
}

pub enum Meaning<'m> {
    /// The indices of each dimension, and the place of the first element. A single value has no dimensions.
    Array(Vec<Indices>, usize),
    Function(&'m [&'m str], &'m Expr<'m>),
}

pub struct Reader<'m> {
    pub algebra: &'m mut Algebra,
    /// The declared names, each with its place among them.
    pub names: HashMap<&'m str, (usize, Meaning<'m>)>,
    /// The values of those names, with their needs, which count only where the value is used.
    pub elements: Vec<(Value, Vec<Need>)>,
    /// Indices and arguments, the innermost last.
    pub locals: Vec<(&'m str, Value)>,
    /// In a function's body: the function's place among the names, and its first local.
    pub frame: Option<(usize, usize)>,
    /// The needs of everything that has been evaluated.
    pub needs: Vec<Need>,
    pub line: usize,
    pub depth: usize,
}

impl<'m> Reader<'m> {
    /// Runs `read` one level down. Every recursion of the reader passes through here.
    pub fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Fallible<T>) -> Fallible<T> {
        ensure!(self.depth < MAX_DEPTH, "this is nested too deeply");
        self.algebra.spend(2 + self.locals.len() as u64 / 32)?;
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The value of an expression, which may be infinite.
    pub fn extended(&mut self, expr: &'m Expr<'m>) -> Fallible<Value> {
        self.line = expr.line;
        self.nested(|reader| match &expr.form {
            Syntax::Number(text) => {
                let value = Rational::parse(&text.replace('_', "")).ok_or("this number has too many digits")?;
                reader.algebra.spend_on_bits(value.bits().max(3 * text.len() as u64))?;
                Ok(Value { form: Form::constant(value), stage: Stage::Constant })
            }
            Syntax::Name(name, indices) => reader.name(name, indices),
            Syntax::Call(name, arguments) => reader.call(name, arguments),
            Syntax::Over(name, ranges, body) => {
                let hidden = matches!(reader.global(name), Some((_, Meaning::Function(..))));
                ensure!(!hidden, "the model's own `{name}` takes no ranges");
                let mut values = Vec::new();
                reader.over(ranges, body, &mut values)?;
                reader.reduce(name, values)
            }
            Syntax::Prefix("-", operand) => {
                let Value { form, stage } = reader.extended(operand)?;
                Ok(Value { form: reader.algebra.negative(&form)?, stage })
            }
            Syntax::Chain(first, rest) if matches!(rest[0].0, "+" | "-") => {
                let mut parts = vec![(1, reader.value(first)?)];
                for (operator, operand) in rest {
                    parts.push((if *operator == "+" { 1 } else { -1 }, reader.value(operand)?));
                }
                reader.sum(parts)
            }
            Syntax::Chain(first, rest) if matches!(rest[0].0, "*" | "/" | "%" | "^") => {
                rest.iter().try_fold(reader.value(first)?, |left, (operator, operand)| {
                    let right = reader.value(operand)?;
                    reader.binary(operator, &left, &right)
                })
            }
            Syntax::If(cases, otherwise) => {
                let (taken, stage) = reader.choose(cases)?;
                let value = reader.extended(taken.unwrap_or(otherwise))?;
                ensure!(value.infinity() == 0 || stage == Stage::Constant, "only constants can choose `inf`");
                Ok(Value { form: value.form, stage: stage.max(value.stage) })
            }
            Syntax::List(_) => Err("a list can only be the whole value of a `const` or a `let`".into()),
            _ => Err("expected a number, found a condition".into()),
        })
    }

    pub fn value(&mut self, expr: &'m Expr<'m>) -> Fallible<Value> {
        let value = self.extended(expr)?;
        ensure!(value.infinity() == 0, "an infinity can only be a whole bound or a whole side of an inequality");
        Ok(value)
    }

    /// The value of an index, a length or the end of a range.
    fn index(&mut self, expr: &'m Expr<'m>) -> Fallible<i64> {
        let value = self.value(expr)?;
        let whole = value.form.to_constant().and_then(|value| value.to_whole());
        whole.filter(|_| value.stage == Stage::Constant).ok_or_else(|| "this must be a whole constant".into())
    }

    pub fn range(&mut self, range: &'m Range<'m>) -> Fallible<Indices> {
        let from = range.from.as_ref().map_or(Ok(0), |from| self.index(from))?;
        let to = self.index(&range.to)?.checked_add(range.inclusive.into()).ok_or("this range is too long")?;
        ensure!(to.saturating_sub(from) <= MAX_TURNS, "this range is too long");
        ensure!(range.from.is_some() || to >= 0, "a length cannot be negative");
        Ok(from..to.max(from))
    }

    /// Runs `body` with `name` as each index in turn.
    pub fn each(&mut self, name: &'m str, indices: Indices, mut body: impl FnMut(&mut Self) -> Fallible) -> Fallible {
        for index in indices {
            self.locals.push((name, Value::whole(index)));
            self.nested(&mut body)?;
            self.locals.pop();
        }
        Ok(())
    }

    /// Appends the values of `body` over stacked ranges.
    fn over(&mut self, ranges: &'m [Range<'m>], body: &'m Expr<'m>, values: &mut Vec<Value>) -> Fallible {
        let Some((first, rest)) = ranges.split_first() else { return self.value(body).map(|value| values.push(value)) };
        let indices = self.range(first)?;
        self.each(first.index, indices, |reader| reader.over(rest, body, values))
    }

    fn local(&self, name: &str) -> Option<&Value> {
        let visible = &self.locals[self.frame.map_or(0, |frame| frame.1)..];
        visible.iter().rfind(|local| local.0 == name).map(|local| &local.1)
    }

    /// A function's body sees itself, so that it can be refused a call to itself, and what is declared before it.
    fn global(&self, name: &str) -> Option<&(usize, Meaning<'m>)> {
        self.names.get(name).filter(|(place, _)| self.frame.is_none_or(|frame| *place <= frame.0))
    }

    fn name(&mut self, name: &str, indices: &'m [Expr<'m>]) -> Fallible<Value> {
        self.algebra.spend(name.len() as u64 / 64)?;
        let indices = indices.iter().map(|index| self.index(index)).collect::<Fallible<Vec<_>>>()?;
        match (name, self.local(name), self.global(name)) {
            ("pi" | "inf", ..) if indices.is_empty() => {
                Ok(Value { form: Form::atom(if name == "pi" { ATOM_PI } else { ATOM_INF }), stage: Stage::Constant })
            }
            (_, Some(value), _) if indices.is_empty() => Ok(value.clone()),
            (_, None, Some((_, Meaning::Array(shape, first)))) if shape.len() == indices.len() => {
                let mut offset = 0;
                for (range, index) in shape.iter().zip(indices) {
                    ensure!(range.contains(&index), "index {index} of `{name}` is out of range");
                    offset = offset * (range.end - range.start) + (index - range.start);
                }
                let place = first + offset as usize;
                if !self.elements[place].1.is_empty() {
                    self.needs.push(Need::Element(place));
                }
                Ok(self.elements[place].0.clone())
            }
            (_, None, None) => Err(format!("unknown name `{name:.40}`")),
            _ => Err(format!("`{name:.40}` is no number with {} indices", indices.len())),
        }
    }

    fn call(&mut self, name: &str, arguments: &'m [Expr<'m>]) -> Fallible<Value> {
        self.algebra.spend(name.len() as u64 / 64)?;
        // Every argument is evaluated, so its needs count even if the function ignores it.
        let values = arguments.iter().map(|argument| self.value(argument)).collect::<Fallible<Vec<_>>>()?;
        if let Some(&(place, Meaning::Function(parameters, body))) = self.global(name) {
            ensure!(self.local(name).is_none(), "an index or an argument hides the function `{name}`");
            ensure!(self.frame.is_none_or(|frame| place < frame.0), "`{name}` cannot call itself");
            ensure!(parameters.len() == values.len(), "`{name}` takes {} arguments", parameters.len());
            let stage = values.iter().map(|value| value.stage).fold(Stage::Constant, Ord::max);
            let (first, outer) = (self.locals.len(), self.frame);
            self.frame = Some((place, first));
            self.locals.extend(parameters.iter().copied().zip(values));
            let value = self.extended(body)?;
            self.locals.truncate(first);
            self.frame = outer;
            return Ok(Value { form: value.form, stage: stage.max(value.stage) });
        }
        match (name, &values[..], Op::function(if name == "log" { "ln" } else { name })) {
            (_, [a], Some(op)) => self.apply(op, a, a),
            ("atan2", [y, x], _) => self.apply(Op::Atan2, y, x),
            ("powi", [base, exponent], _) => self.whole_power(base, exponent),
            ("min" | "max", [_, _, ..], _) => self.reduce(name, values),
            _ => Err(format!("there is no function `{name:.40}` of {} arguments", values.len())),
        }
    }

    fn apply(&mut self, op: Op, a: &Value, b: &Value) -> Fallible<Value> {
        let form = self.algebra.apply(op, &a.form, &b.form)?;
        self.needs.extend(self.algebra.demands.drain(..).map(|demand| Need::Demand(demand, self.line)));
        Ok(Value { form, stage: a.stage.max(b.stage) })
    }

    fn sum(&mut self, parts: Vec<(i32, Value)>) -> Fallible<Value> {
        let stage = parts.iter().map(|part| part.1.stage).fold(Stage::Constant, Ord::max);
        let form = self.algebra.sum(parts.into_iter().map(|(sign, value)| (Rational::whole(sign), value.form)))?;
        Ok(Value { form, stage })
    }

    /// `sum`, `prod`, `min` or `max` of any number of values, from the left.
    fn reduce(&mut self, name: &str, values: Vec<Value>) -> Fallible<Value> {
        let op = match (name, values.len()) {
            ("sum", _) => return self.sum(values.into_iter().map(|value| (1, value)).collect()),
            ("prod", 0) => return Ok(Value::whole(1)),
            ("prod", _) => Op::Mul,
            ("min", 1..) => Op::Min,
            ("max", 1..) => Op::Max,
            _ => return Err(format!("there is no `{name:.40}` over this range")),
        };
        values[1..].iter().try_fold(values[0].clone(), |left, right| self.apply(op, &left, right))
    }

    fn whole_power(&mut self, base: &Value, exponent: &Value) -> Fallible<Value> {
        let Some((n, 1)) = exponent.form.to_constant().and_then(|n| n.parts()) else {
            return Err("a certificate needs this exponent to be a whole constant of at most 31 bits".into());
        };
        self.apply(Op::Powi(n), base, exponent)
    }

    fn binary(&mut self, operator: &str, a: &Value, b: &Value) -> Fallible<Value> {
        match operator {
            "*" => self.apply(Op::Mul, a, b),
            "/" => self.apply(Op::Div, a, b),
            "%" => {
                let whole = |x: &Value| x.form.to_constant().filter(|n| n.is_whole() && x.stage == Stage::Constant);
                let Some((a, b)) = whole(a).zip(whole(b).filter(|b| b.sign() != 0)) else {
                    return Err("`%` takes whole constants, of which the second is not 0".into());
                };
                let quotient = self.algebra.times(&a, &b.recip())?.floor();
                Ok(Value { form: Form::constant(a.add(&quotient.mul(&b).neg())), stage: Stage::Constant })
            }
            // Only a constant exponent makes a whole power, whatever value a parameter or a variable turns out to have.
            _ if b.stage != Stage::Constant => self.apply(Op::Pow, a, b),
            _ => match b.form.to_constant() {
                Some(exponent) if exponent.is_whole() => self.whole_power(a, b),
                Some(_) => self.apply(Op::Pow, a, b),
                None => {
                    let apart = self.algebra.enclose(&b.form)?.is_some_and(|b| b.lo.ceil() > b.hi);
                    ensure!(apart, "cannot tell whether this exponent is a whole number");
                    self.apply(Op::Pow, a, b)
                }
            },
        }
    }

    /// The branch of the first condition that holds, and the latest stage of what was looked at to find it.
    pub fn choose<T>(&mut self, cases: &'m [(Expr<'m>, T)]) -> Fallible<(Option<&'m T>, Stage)> {
        let mut stage = Stage::Constant;
        for (condition, branch) in cases {
            if self.holds(condition, &mut stage)? {
                return Ok((Some(branch), stage));
            }
        }
        Ok((None, stage))
    }

    /// Decides a condition, which must be the same at all points. Only what counts is evaluated.
    fn holds(&mut self, condition: &'m Expr<'m>, stage: &mut Stage) -> Fallible<bool> {
        self.line = condition.line;
        self.nested(|reader| match &condition.form {
            Syntax::Prefix("!", inner) => Ok(!reader.holds(inner, stage)?),
            Syntax::Chain(first, rest) if matches!(rest[0].0, "&&" | "||") => {
                let decisive = rest[0].0 == "||";
                for part in std::iter::once(&**first).chain(rest.iter().map(|part| &part.1)) {
                    if reader.holds(part, stage)? == decisive {
                        return Ok(decisive);
                    }
                }
                Ok(!decisive)
            }
            _ => {
                let (first, links) = comparisons(condition, &["<", "<=", ">", ">=", "==", "!="])?;
                reader.algebra.spend(links.len() as u64 / 8)?;
                let mut left = reader.value(first)?;
                for (relation, right) in links {
                    let right = reader.value(right)?;
                    *stage = (*stage).max(left.stage).max(right.stage);
                    let holds = match reader.sign_of_difference(&left, &right)? {
                        -1 => matches!(*relation, "<" | "<=" | "!="),
                        0 => matches!(*relation, "<=" | ">=" | "=="),
                        _ => matches!(*relation, ">" | ">=" | "!="),
                    };
                    if !holds {
                        return Ok(false);
                    }
                    left = right;
                }
                Ok(true)
            }
        })
    }

    fn sign_of_difference(&mut self, a: &Value, b: &Value) -> Fallible<i32> {
        let difference = self.algebra.difference(&a.form, &b.form)?;
        match (difference.to_constant(), self.algebra.enclose(&difference)?) {
            (Some(constant), _) => Ok(constant.sign()),
            (_, Some(range)) if !range.contains(0.0) => Ok(if range.lo > 0.0 { 1 } else { -1 }),
            _ => Err("a certificate needs this condition to be decided without the variables".into()),
        }
    }
}

type Links<'m> = (&'m Expr<'m>, &'m [(&'static str, Expr<'m>)]);

/// The first side and the links of a chain that runs one way, and has only the `allowed` relations.
pub fn comparisons<'m>(expr: &'m Expr<'m>, allowed: &[&str]) -> Fallible<Links<'m>> {
    match &expr.form {
        Syntax::Chain(first, links) if links.iter().all(|link| allowed.contains(&link.0)) => {
            let runs = |way| links.iter().any(|link| link.0.starts_with(way));
            ensure!(!(runs('<') && runs('>')), "a chain of comparisons runs one way");
            Ok((first, links))
        }
        _ => Err(format!("expected a comparison with one of {}", allowed.join(" "))),
    }
}
