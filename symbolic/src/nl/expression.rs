//! The expressions of an `.nl` file, which are in prefix form. An explicit stack reads any depth.

use super::logic::Listed;
use super::scanner::Real;
use super::{Reader, Result, unsupported};
use crate::build::{Builder, Built, Dependence, Sum, Value};
use crate::graph::{Func, Node};
use crate::rational::Rational;

type Unary = fn(&mut Builder, Value) -> Built<Value>;
type Binary = fn(&mut Builder, Value, Value) -> Built<Value>;

/// An operation that waits for operands.
enum Pending {
    Call(Func),
    Unary(Unary),
    /// The operation, the operands so far folded into one, and how many are to come.
    Fold(Binary, Option<Value>, usize),
    /// The operator, its operands so far, and how many it takes.
    Listed(Listed, Vec<Value>, usize),
    /// `signpow`, and its base once that is read.
    SignedPower(Option<Value>),
    /// The terms so far, and those to come, the next last. Sums inside it join it.
    Sum(Sum, Vec<Terms>),
}

/// A run of terms with one sign.
#[derive(Clone, Copy)]
struct Terms {
    count: usize,
    negative: bool,
}

/// Takes the next term off a sum's list, and says whether it is subtracted.
fn next_sign(runs: &mut Vec<Terms>) -> bool {
    let Some(run) = runs.last_mut() else { return false };
    let negative = run.negative;
    run.count -= 1;
    if run.count == 0 {
        runs.pop();
    }
    negative
}

impl Reader<'_> {
    /// Reads an expression, as a sum that a linear part can join.
    pub(super) fn expression(&mut self) -> Result<Sum> {
        let mut stack = vec![Pending::Sum(Sum::default(), vec![Terms { count: 1, negative: false }])];
        loop {
            let spent = self.builder.spend(1);
            self.scanner.blame(spent)?;
            let mut value = match self.scanner.key()? {
                b'n' => Value::Number(self.coefficient()?),
                b's' => Value::Number(self.scanner.short()?.into()),
                b'l' => Value::Number(self.scanner.integer()?.into()),
                b'v' => self.variable()?,
                b'o' => match self.operator(&mut stack)? {
                    Some(value) => value,
                    None => continue,
                },
                b'f' => return Err(self.scanner.error(unsupported("imported functions"))),
                b'h' => return Err(self.scanner.error(unsupported("strings"))),
                _ => return Err(self.scanner.error("expected a number (`n`), a variable (`v`) or an operator (`o`)")),
            };
            // Hand the value up, until an operation still lacks an operand.
            while let Some(pending) = stack.pop() {
                let outcome = match pending {
                    Pending::Call(func) => self.builder.call(func, value),
                    Pending::Unary(apply) => apply(&mut self.builder, value),
                    Pending::Fold(apply, so_far, count) => {
                        if let Some(so_far) = so_far {
                            value = self.scanner.blame(apply(&mut self.builder, so_far, value))?;
                        }
                        if count > 1 {
                            stack.push(Pending::Fold(apply, Some(value), count - 1));
                            break;
                        }
                        Ok(value)
                    }
                    Pending::Listed(operator, mut operands, count) => {
                        operands.push(value);
                        if operator.is_lazy() && operands.len() == 1 {
                            self.builder.enter_branch();
                        }
                        if operands.len() < count {
                            stack.push(Pending::Listed(operator, operands, count));
                            break;
                        }
                        if operator.is_lazy() {
                            self.builder.leave_branch();
                        }
                        operator.apply(&mut self.builder, operands)
                    }
                    Pending::SignedPower(None) => {
                        stack.push(Pending::SignedPower(Some(value)));
                        break;
                    }
                    Pending::SignedPower(Some(base)) => self.signed_power(base, value),
                    Pending::Sum(mut sum, mut runs) => {
                        let term = if next_sign(&mut runs) { value.negated() } else { value };
                        self.scanner.blame(self.builder.push(&mut sum, term))?;
                        if !runs.is_empty() {
                            stack.push(Pending::Sum(sum, runs));
                            break;
                        } else if stack.is_empty() {
                            return Ok(sum);
                        }
                        Ok(self.builder.total(sum))
                    }
                };
                value = self.scanner.blame(outcome)?;
            }
        }
    }

    /// `signpow(x, y)`, which is `sign(x) * |x|^y`.
    fn signed_power(&mut self, x: Value, y: Value) -> Built<Value> {
        let builder = &mut self.builder;
        match &y {
            Value::Number(zero) if zero.is_zero() => return Err(unsupported("`signpow` with the exponent 0")),
            // `x * |x|^(y - 1)` is undefined at 0 for `y < 1`, which is right if `y` is negative.
            Value::Number(number) if *number >= Rational::ONE || *number < Rational::ZERO => {
                let size = builder.call(Func::Abs, x.clone())?;
                let factor = builder.pow(size, Value::Number(number - Rational::ONE))?;
                return builder.mul(x, factor);
            }
            Value::Number(_) => {}
            Value::Scaled(..) => self.signed_exponents.push(builder.id(y.clone())),
        }
        // `max(x, 0)^y - max(-x, 0)^y`, which needs a positive `y`. That is checked once the bounds are known.
        let [above, below] = [x.clone(), x.negated()].map(|side| builder.max(side, Value::ZERO));
        let terms = [power(builder, above, y.clone())?, power(builder, below, y)?.negated()];
        builder.sum(terms)
    }

    /// A finite number.
    pub(super) fn coefficient(&mut self) -> Result<Rational> {
        match self.real()? {
            Real::Finite(number) => Ok(number),
            _ => Err(self.scanner.error("only a bound can be infinite")),
        }
    }

    /// A variable or a defined variable.
    pub(super) fn variable(&mut self) -> Result<Value> {
        let index = self.scanner.index(self.values.len(), "variable")?;
        self.mentioned.push(index);
        let value = self.values[index]
            .clone()
            .ok_or_else(|| self.scanner.error(format!("variable {index} is used before it is defined")))?;
        self.scanner.blame(self.builder.admit(value.coefficient()))?;
        Ok(value)
    }

    /// Puts an operator on the stack. Only an empty sum has a value at once.
    fn operator(&mut self, stack: &mut Vec<Pending>) -> Result<Option<Value>> {
        let code = self.scanner.integer()?;
        if let Some((operator, count)) = Listed::with_code(code) {
            let count = count.map_or_else(|| self.scanner.count(), Ok)?;
            if count == 0 {
                return Err(self.scanner.error("this operator needs an operand"));
            }
            // The count of a piecewise-linear term is that of its slopes.
            let count = if operator == Listed::Piecewise { count.saturating_mul(2) } else { count };
            stack.push(Pending::Listed(operator, Vec::new(), count));
            return Ok(None);
        }
        let (added, subtracted) = match code {
            0 => (2, 0),
            1 => (1, 1),
            16 => (0, 1),
            54 => (self.scanner.count()?, 0),
            11 | 12 => {
                let count = self.scanner.count()?;
                if count == 0 {
                    return Err(self.scanner.error("`min` and `max` need an operand"));
                }
                let extreme: Binary =
                    if code == 11 { |on, a, b| Ok(on.min(a, b)) } else { |on, a, b| Ok(on.max(a, b)) };
                stack.push(Pending::Fold(extreme, None, count));
                return Ok(None);
            }
            _ => {
                stack.push(self.scanner.blame(operation(code))?);
                return Ok(None);
            }
        };
        if added + subtracted == 0 {
            return Ok(Some(Value::ZERO));
        }
        let (sum, mut runs) = match stack.pop() {
            Some(Pending::Sum(sum, runs)) => (sum, runs),
            other => {
                stack.extend(other);
                Default::default()
            }
        };
        let negative = next_sign(&mut runs);
        let terms = [Terms { count: subtracted, negative: !negative }, Terms { count: added, negative }];
        runs.extend(terms.into_iter().filter(|run| run.count > 0));
        stack.push(Pending::Sum(sum, runs));
        Ok(None)
    }
}

/// The operation with this code and a fixed number of operands.
fn operation(code: i64) -> Built<Pending> {
    let binary = |apply: Binary| Pending::Fold(apply, None, 2);
    Ok(match code {
        2 => binary(Builder::mul),
        3 => binary(Builder::div),
        5 | 76 | 78 => binary(power),
        6 => binary(less),
        13 => Pending::Call(Func::Floor),
        14 => Pending::Call(Func::Ceil),
        15 => Pending::Call(Func::Abs),
        37 => Pending::Call(Func::Tanh),
        38 => Pending::Call(Func::Tan),
        39 => Pending::Call(Func::Sqrt),
        40 => Pending::Call(Func::Sinh),
        41 => Pending::Call(Func::Sin),
        42 => Pending::Call(Func::Log10),
        43 => Pending::Call(Func::Ln),
        44 => Pending::Call(Func::Exp),
        45 => Pending::Call(Func::Cosh),
        46 => Pending::Call(Func::Cos),
        47 => Pending::Call(Func::Atanh),
        48 => binary(Builder::atan2),
        49 => Pending::Call(Func::Atan),
        50 => Pending::Call(Func::Asinh),
        51 => Pending::Call(Func::Asin),
        52 => Pending::Call(Func::Acosh),
        53 => Pending::Call(Func::Acos),
        77 => Pending::Unary(square),
        79 => Pending::Unary(logistic),
        80 => Pending::SignedPower(None),
        _ => return Err(refusal(code)),
    })
}

fn refusal(code: i64) -> String {
    unsupported(match code {
        56 => "the function `precision`",
        61 | 65 => "strings",
        _ => return format!("unknown operator o{code}"),
    })
}

/// `a less b`, which is `max(a - b, 0)`.
fn less(builder: &mut Builder, a: Value, b: Value) -> Built<Value> {
    let difference = builder.sum([a, b.negated()])?;
    Ok(builder.max(difference, Value::ZERO))
}

/// A power. One with a variable exponent gets its meaning later, when the integers are known: see [`super::powers`].
fn power(builder: &mut Builder, base: Value, exponent: Value) -> Built<Value> {
    if builder.dependence(&exponent) < Dependence::Variable {
        return builder.pow(base, exponent);
    }
    let node = Node::Pow(builder.id(base), builder.id(exponent));
    Ok(builder.node(node))
}

/// `1 / (1 + exp(-x))`.
fn logistic(builder: &mut Builder, x: Value) -> Built<Value> {
    let decay = builder.call(Func::Exp, x.negated())?;
    let divisor = builder.sum([Value::ONE, decay])?;
    builder.div(Value::ONE, divisor)
}

fn square(builder: &mut Builder, x: Value) -> Built<Value> {
    builder.pow(x, Value::Number(2.into()))
}
