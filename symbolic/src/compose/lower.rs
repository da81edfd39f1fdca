//! Turns terms into nodes of a graph, in time linear in the number of distinct terms.

use super::{Operation, Term};
use crate::build::{Builder, Built, Comparison, Condition, Value};
use crate::graph::Node;
use crate::rational::{self, Rational};
use std::collections::HashMap;

/// What a term stands for.
#[derive(Clone)]
enum Meaning {
    Value(Value),
    Condition(Condition),
}

enum Task<'a> {
    /// Put a term's meaning on the stack. The flag says whether it stands where a condition may skip it.
    Visit(&'a Term, bool),
    /// Replace the meanings of its operands by its own. For a sum, the list says which are subtracted.
    Finish(&'a Term, bool, Vec<bool>),
}

pub(super) struct Lowering {
    pub builder: Builder,
    origin: u64,
    /// The terms that are used more than once, each with its meaning once that is known.
    shared: HashMap<usize, Option<Meaning>>,
}

impl Meaning {
    fn value(self) -> Value {
        let Meaning::Value(value) = self else {
            unreachable!("the builder's types keep conditions out of expressions")
        };
        value
    }

    fn condition(self) -> Condition {
        let Meaning::Condition(condition) = self else {
            unreachable!("the builder's types keep expressions out of logic")
        };
        condition
    }
}

/// The comparison that an operation is, if it is one.
pub(super) fn comparison(operation: Operation) -> Option<Comparison> {
    Some(match operation {
        Operation::Less => Comparison::Less,
        Operation::AtMost => Comparison::AtMost,
        Operation::Equal => Comparison::Equal,
        Operation::Greater => Comparison::Greater,
        Operation::AtLeast => Comparison::AtLeast,
        Operation::Unequal => Comparison::Unequal,
        _ => return None,
    })
}

impl Lowering {
    /// Prepares for the terms below `roots`, whose variables must be of this `origin`.
    pub fn new(origin: u64, mut roots: Vec<&Term>) -> Lowering {
        let mut is_repeated = HashMap::new();
        while let Some(term) = roots.pop() {
            let is_known = |address| *is_repeated.entry(address).and_modify(|again| *again = true).or_insert(false);
            if !term.shared_address().is_some_and(is_known) {
                roots.extend(term.operands());
            }
        }
        let shared = is_repeated.into_iter().filter(|entry| entry.1).map(|entry| (entry.0, None)).collect();
        Lowering { builder: Builder::default(), origin, shared }
    }

    pub fn value(&mut self, term: &Term, in_branch: bool) -> Built<Value> {
        self.meaning(term, in_branch).map(Meaning::value)
    }

    pub fn condition(&mut self, term: &Term) -> Built<Condition> {
        self.meaning(term, false).map(Meaning::condition)
    }

    fn slot(&mut self, term: &Term) -> Option<&mut Option<Meaning>> {
        self.shared.get_mut(&term.shared_address()?)
    }

    fn meaning(&mut self, root: &Term, in_branch: bool) -> Built<Meaning> {
        let (mut tasks, mut meanings) = (vec![Task::Visit(root, in_branch)], Vec::new());
        while let Some(task) = tasks.pop() {
            match task {
                Task::Visit(term, in_branch) => match self.slot(term) {
                    Some(Some(known)) => meanings.push(known.clone()),
                    _ => self.plan(term, in_branch, &mut tasks),
                },
                Task::Finish(term, in_branch, signs) => {
                    let count = if term.operation() == Operation::Sum { signs.len() } else { term.operands().len() };
                    let operands = meanings.drain(meanings.len() - count..);
                    if in_branch {
                        self.builder.enter_branch();
                    }
                    let meaning = self.apply(term.operation(), operands, &signs)?;
                    if in_branch {
                        self.builder.leave_branch();
                    }
                    if let Some(slot) = self.slot(term) {
                        *slot = Some(meaning.clone());
                    }
                    meanings.push(meaning);
                }
            }
        }
        Ok(meanings.remove(0))
    }

    /// Adds the tasks for a term. A sum takes in the sums inside it that nothing else uses, so `a + b + c`
    /// is one node however it was put together.
    fn plan<'a>(&mut self, term: &'a Term, in_branch: bool, tasks: &mut Vec<Task<'a>>) {
        if term.operation() != Operation::Sum {
            let skips = matches!(term.operation(), Operation::Choose | Operation::And | Operation::Or);
            tasks.push(Task::Finish(term, in_branch, Vec::new()));
            let operands = term.operands().iter().enumerate().rev();
            return tasks
                .extend(operands.map(|(place, operand)| Task::Visit(operand, in_branch || (skips && place > 0))));
        }
        // The parts come off the stack from the last to the first.
        let (mut parts, mut pending): (Vec<_>, Vec<_>) =
            (Vec::new(), term.operands().iter().map(|own| (own, false)).collect());
        while let Some((part, subtracted)) = pending.pop() {
            if matches!(part.operation(), Operation::Sum | Operation::Negate) && self.slot(part).is_none() {
                let subtracted = subtracted != (part.operation() == Operation::Negate);
                pending.extend(part.operands().iter().map(|inner| (inner, subtracted)));
            } else {
                parts.push((part, subtracted));
            }
        }
        tasks.push(Task::Finish(term, in_branch, parts.iter().rev().map(|part| part.1).collect()));
        tasks.extend(parts.into_iter().map(|part| Task::Visit(part.0, in_branch)));
    }

    fn apply(
        &mut self,
        operation: Operation,
        mut operands: impl Iterator<Item = Meaning>,
        signs: &[bool],
    ) -> Built<Meaning> {
        let builder = &mut self.builder;
        let mut next = || operands.next().expect("a term has the operands that its operation takes");
        let value = match operation {
            Operation::Double(double) => Value::Number(rational::from_f64(double).ok_or_else(|| not_finite(double))?),
            Operation::Whole(magnitude, false) => Value::Number(magnitude.into()),
            Operation::Whole(magnitude, true) => Value::Number(-Rational::from(magnitude)),
            Operation::Pi => builder.node(Node::Pi),
            Operation::Variable { index, origin } if origin == self.origin => builder.node(Node::Variable(index)),
            Operation::Variable { .. } => return Err("it has a variable of another builder".into()),
            Operation::Sum => builder.sum(
                signs.iter().map(|&subtracted| if subtracted { next().value().negated() } else { next().value() }),
            )?,
            Operation::Negate => next().value().negated(),
            Operation::Multiply => builder.mul(next().value(), next().value())?,
            Operation::Divide => builder.div(next().value(), next().value())?,
            Operation::Power => builder.pow(next().value(), next().value())?,
            Operation::WholePower => builder.whole_pow(next().value(), next().value())?,
            Operation::Call(func) => builder.call(func, next().value())?,
            Operation::Atan2 => builder.atan2(next().value(), next().value())?,
            Operation::Min => builder.min(next().value(), next().value()),
            Operation::Max => builder.max(next().value(), next().value()),
            Operation::Choose => builder.choose(next().condition(), next().value(), next().value()),
            Operation::And => return Ok(Meaning::Condition(builder.and(next().condition(), next().condition()))),
            Operation::Or => return Ok(Meaning::Condition(builder.or(next().condition(), next().condition()))),
            Operation::Not => return Ok(Meaning::Condition(next().condition().negated())),
            _ => {
                let how = comparison(operation).expect("the other operations are comparisons");
                return Ok(Meaning::Condition(builder.compare(next().value(), how, next().value())));
            }
        };
        Ok(Meaning::Value(value))
    }
}

fn not_finite(double: f64) -> String {
    match double.is_nan() {
        true => "it has a number that is NaN".into(),
        false => "an infinity can only leave open a variable's bound or a side of a constraint".into(),
    }
}
