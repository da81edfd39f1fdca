//! Turns what Python has traced into the builder's expressions.
//!
//! A node is a `float`, an `int`, `("variable", owner, index)`, or a tuple of an operation's name and its operands.
//! Nothing here recurses, and a node that is used several times is converted once.

use crate::refusal;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString, PyTuple};
use std::collections::HashMap;
use verimin::builder::{self, Condition, Expr, Variable};

pub type Node<'py> = Bound<'py, PyAny>;

#[derive(Clone)]
enum Part {
    Value(Expr),
    Condition(Condition),
}

/// The nodes of one model.
pub struct Nodes<'py> {
    /// What its variables have, to tell them from those of other models.
    owner: Node<'py>,
    pub variables: Vec<Variable>,
    /// By address, each with the tuple, which keeps that address taken.
    known: HashMap<usize, (Node<'py>, Part)>,
}

impl<'py> Nodes<'py> {
    pub fn new(owner: Node<'py>) -> Self {
        Nodes { owner, variables: Vec::new(), known: HashMap::new() }
    }

    pub fn value(&mut self, node: &Node<'py>) -> PyResult<Expr> {
        match self.part(node)? {
            Part::Value(value) => Ok(value),
            Part::Condition(_) => Err(PyTypeError::new_err("expected a value, and found a condition")),
        }
    }

    pub fn condition(&mut self, node: &Node<'py>) -> PyResult<Condition> {
        match self.part(node)? {
            Part::Condition(condition) => Ok(condition),
            Part::Value(_) => Err(PyTypeError::new_err("expected a condition, and found a value")),
        }
    }

    fn part(&mut self, root: &Node<'py>) -> PyResult<Part> {
        // Each node, and whether its operands' parts are on top of `parts` already.
        let (mut pending, mut parts) = (vec![(root.clone(), false)], Vec::new());
        while let Some((node, is_ready)) = pending.pop() {
            let Ok(tuple) = node.cast::<PyTuple>() else {
                parts.push(Part::Value(number(&node)?));
                continue;
            };
            if let Some((_, part)) = self.known.get(&node.as_ptr().addr()) {
                parts.push(part.clone());
                continue;
            }
            let name = tuple.get_item(0)?;
            let name = name.cast::<PyString>()?.to_str()?;
            let part = if name == "variable" {
                Part::Value(self.variable(tuple)?.into())
            } else if is_ready {
                apply(name, &parts.split_off(parts.len() + 1 - tuple.len()))?
            } else {
                pending.push((node.clone(), true));
                pending.extend(tuple.iter().skip(1).rev().map(|operand| (operand, false)));
                continue;
            };
            self.known.insert(node.as_ptr().addr(), (node.clone(), part.clone()));
            parts.push(part);
        }
        Ok(parts.remove(0))
    }

    fn variable(&self, node: &Bound<'py, PyTuple>) -> PyResult<Variable> {
        let (owner, index) = (node.get_item(1)?, node.get_item(2)?.extract::<usize>()?);
        self.variables.get(index).copied().filter(|_| owner.is(&self.owner)).ok_or_else(|| {
            refusal(
                "an expression has a variable of another solve; do not keep a function's argument between calls, \
                 and use a result's `x` for its values",
            )
        })
    }
}

fn number(node: &Node) -> PyResult<Expr> {
    match node.cast::<PyFloat>() {
        Ok(double) => Ok(double.value().into()),
        Err(_) => Ok(node.extract::<i64>()?.into()),
    }
}

fn apply(name: &str, operands: &[Part]) -> PyResult<Part> {
    use Part::{Condition as C, Value as V};
    macro_rules! call {
        ($x:expr; $($function:ident)*) => {
            match name { $(stringify!($function) => Some(V(builder::$function($x))),)* _ => None }
        };
    }
    let part = match (name, operands) {
        ("pi", []) => Some(V(builder::pi())),
        ("neg", [V(x)]) => Some(V(-x)),
        (_, [V(x)]) => call!(x; abs sqrt cbrt exp ln log2 log10 sin cos tan asin acos atan sinh cosh tanh
            asinh acosh atanh erf erfc floor ceil),
        ("add", [V(a), V(b)]) => Some(V(a + b)),
        ("sub", [V(a), V(b)]) => Some(V(a - b)),
        ("mul", [V(a), V(b)]) => Some(V(a * b)),
        ("div", [V(a), V(b)]) => Some(V(a / b)),
        ("pow", [V(a), V(b)]) => Some(V(a.pow(b))),
        ("powi", [V(a), V(b)]) => Some(V(builder::powi(a, b))),
        ("atan2", [V(a), V(b)]) => Some(V(builder::atan2(a, b))),
        ("min", [V(a), V(b)]) => Some(V(builder::min(a, b))),
        ("max", [V(a), V(b)]) => Some(V(builder::max(a, b))),
        ("if", [C(condition), V(a), V(b)]) => Some(V(builder::if_else(condition.clone(), a, b))),
        ("<", [V(a), V(b)]) => Some(C(a.lt(b))),
        ("<=", [V(a), V(b)]) => Some(C(a.leq(b))),
        (">", [V(a), V(b)]) => Some(C(a.gt(b))),
        (">=", [V(a), V(b)]) => Some(C(a.geq(b))),
        ("==", [V(a), V(b)]) => Some(C(a.eq(b))),
        ("!=", [V(a), V(b)]) => Some(C(a.neq(b))),
        ("and", [C(a), C(b)]) => Some(C(a.clone().and(b.clone()))),
        ("or", [C(a), C(b)]) => Some(C(a.clone().or(b.clone()))),
        ("not", [C(a)]) => Some(C(!a.clone())),
        _ => None,
    };
    part.ok_or_else(|| PyTypeError::new_err(format!("there is no operation `{name}` on such operands")))
}
