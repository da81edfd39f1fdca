//! The text of a certificate, and how its numbers and nodes are spelt.

use crate::Subject;
use std::fmt::{self, Write};
use verimin_symbolic::graph::{Func, Node};
use verimin_symbolic::rational::Rational;

/// A double, in the fewest characters that give it back.
pub(crate) struct Double(pub f64);

impl fmt::Display for Double {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.0.abs() {
            0.0 => out.write_str("0"),
            1e-3..1e6 => write!(out, "{}", self.0),
            _ => write!(out, "{:e}", self.0),
        }
    }
}

struct Exact<'a>(&'a Rational);

impl fmt::Display for Exact<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", self.0.numerator())?;
        if self.0.is_int() { Ok(()) } else { write!(out, "/{}", self.0.denominator()) }
    }
}

pub(crate) struct Text {
    text: String,
    /// The nodes that the present section has declared.
    nodes: usize,
}

impl Text {
    /// The lines before the first section.
    pub fn new(Subject { model, sizes, parameters }: Subject) -> Text {
        let mut text = Text { text: "verimin-certificate 1\n".into(), nodes: 0 };
        sizes.iter().for_each(|(name, value)| text.line(format_args!("size {name} {value}")));
        let mut values = parameters.iter();
        for declared in &model.names.parameters {
            text.put(format_args!("param {}", declared.name));
            values.by_ref().take(declared.count()).for_each(|&value| text.put(format_args!(" {}", Double(value))));
            text.end_line();
        }
        text
    }

    pub fn len(&self) -> usize {
        self.text.len()
    }

    pub fn put(&mut self, words: fmt::Arguments) {
        self.text.write_fmt(words).expect("a string takes any text");
    }

    pub fn end_line(&mut self) {
        self.text.push('\n');
    }

    pub fn line(&mut self, words: fmt::Arguments) {
        self.put(words);
        self.end_line();
    }

    pub fn start_search(&mut self) {
        self.nodes = 0;
        self.line(format_args!("search"));
    }

    /// The number that the next node gets.
    pub fn next_node(&self) -> usize {
        self.nodes
    }

    /// Declares a node that is spelt already.
    pub fn declare(&mut self, operation: fmt::Arguments) {
        let number = self.nodes;
        self.line(format_args!("node {number} {operation}"));
        self.nodes += 1;
    }

    /// Declares a node, whose operands are counted from the node numbered `first`.
    pub fn node(&mut self, node: &Node, first: usize) {
        let mut words = match node {
            Node::Variable(index) => format!("var {index}"),
            Node::Number(constant) | Node::Sum { constant, .. } => format!("sum {}", Exact(constant)),
            Node::Pi => "pi".into(),
            Node::Mul(..) => "mul".into(),
            Node::Div(..) => "div".into(),
            Node::Powi(..) => "powi".into(),
            Node::Pow(..) => "pow".into(),
            Node::Min(..) => "min".into(),
            Node::Max(..) => "max".into(),
            Node::Atan2(..) => "atan2".into(),
            Node::Call(Func::XLnX, _) => "xlnx".into(),
            Node::Call(func, _) => func.facts().name.into(),
            _ => unreachable!("a statement has no parameter and no condition"),
        };
        for (place, operand) in node.operands().enumerate() {
            if let Node::Sum { terms, .. } = node {
                words += &format!(" {}", Exact(&terms[place].0));
            }
            words += &format!(" {}", first + operand.index());
        }
        if let Node::Powi(_, exponent) = node {
            words += &format!(" {exponent}");
        }
        self.declare(format_args!("{words}"));
    }

    pub fn finish(mut self) -> String {
        self.line(format_args!("end"));
        self.text
    }
}
