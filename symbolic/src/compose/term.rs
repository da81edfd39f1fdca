//! An expression or a condition that a program puts together. Nothing here recurses, so it may have any depth.

use crate::graph::Func;
use std::sync::Arc;

/// What a [`Term`] does with its operands.
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs)]
pub enum Operation {
    /// Exactly this double.
    Double(f64),
    /// A whole number: its magnitude, and whether it is negative.
    Whole(u64, bool),
    Pi,
    /// The variable with this index, of the [`Composition`](super::Composition) with this identity.
    Variable {
        index: u32,
        origin: u64,
    },
    /// Of any number of operands.
    Sum,
    Negate,
    Multiply,
    Divide,
    Power,
    WholePower,
    Call(Func),
    Atan2,
    Min,
    Max,
    /// Of a condition and two expressions.
    Choose,
    // The rest are conditions.
    Less,
    AtMost,
    Equal,
    Greater,
    AtLeast,
    Unequal,
    And,
    Or,
    Not,
}

/// An operation with its operands. A clone shares them.
#[derive(Clone)]
pub struct Term(Arc<Parts>);

struct Parts {
    operation: Operation,
    operands: Vec<Term>,
}

impl Term {
    /// The operands must be as many and of the kinds that the operation takes.
    pub fn new(operation: Operation, operands: Vec<Term>) -> Term {
        Term(Arc::new(Parts { operation, operands }))
    }

    /// `self + other`, which lengthens a sum that nothing else refers to.
    #[must_use]
    pub fn plus(mut self, other: Term) -> Term {
        match Arc::get_mut(&mut self.0).filter(|parts| parts.operation == Operation::Sum) {
            Some(parts) => parts.operands.push(other),
            None => self = Term::new(Operation::Sum, vec![self, other]),
        }
        self
    }

    pub(super) fn operation(&self) -> Operation {
        self.0.operation
    }

    pub(super) fn operands(&self) -> &[Term] {
        &self.0.operands
    }

    /// What tells it from any other term that is alive, if it has clones.
    pub(super) fn shared_address(&self) -> Option<usize> {
        (Arc::strong_count(&self.0) > 1).then(|| Arc::as_ptr(&self.0).addr())
    }
}

impl Drop for Parts {
    fn drop(&mut self) {
        while let Some(operand) = self.operands.pop() {
            if let Some(mut last) = Arc::into_inner(operand.0) {
                self.operands.append(&mut last.operands);
            }
        }
    }
}

impl std::fmt::Debug for Term {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(out, "{:?}{}", self.operation(), if self.operands().is_empty() { "" } else { "(..)" })
    }
}
