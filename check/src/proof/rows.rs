//! Rows, which are linear inequalities in the nodes, and the rules that derive them without derivatives.

use super::graph::{Graph, Node};
use super::lines::{Words, quoted, whole};
use super::sparse::{Span, Vectors};
use crate::Fallible;
use crate::arith::{Interval, Op};
use std::collections::{BTreeMap, HashMap};

/// At each point of the section, `constant + Σ coefficient * node` is at least 0, or is 0, for some numbers in the
/// intervals. None of the nodes is a sum.
#[derive(Clone, Copy)]
pub struct Row {
    constant: Interval,
    terms: Span,
    equation: bool,
}

/// The rows in force, and the terms of the one that is being built.
#[derive(Default)]
pub struct Rows {
    in_force: HashMap<u64, Row>,
    /// The labels of those rows, the newest last.
    labels: Vec<u64>,
    vectors: Vectors,
    /// The terms of the new row whose nodes are sums.
    sums: BTreeMap<usize, Interval>,
}

impl Rows {
    pub fn count(&self) -> usize {
        self.labels.len()
    }

    /// Puts the row that was last finished in force.
    pub fn keep(&mut self, label: u64, row: Row) -> Fallible {
        ensure!(self.in_force.insert(label, row).is_none(), "row {label} is already in force");
        self.labels.push(label);
        Ok(())
    }

    /// Forgets all but the oldest `count` rows.
    pub fn forget(&mut self, count: usize) {
        for label in self.labels.drain(count..).rev() {
            self.in_force.remove(&label).inspect(|row| self.vectors.forget(row.terms.start));
        }
    }

    /// The most that the row that was last finished can be on the ranges. This forgets the row.
    pub fn most(&mut self, graph: &Graph, row: Row) -> f64 {
        let terms = self.vectors.get(row.terms).iter();
        let sum = terms.fold(row.constant, |sum, &(node, coefficient)| sum + coefficient * graph.ranges[node]);
        self.vectors.forget(row.terms.start);
        sum.hi
    }

    /// Adds a term to the new row.
    pub fn term(&mut self, graph: &Graph, coefficient: Interval, node: usize) {
        if matches!(graph.nodes[node], Node::Sum(..)) {
            self.sums.entry(node).and_modify(|sum| *sum = *sum + coefficient).or_insert(coefficient);
        } else {
            self.vectors.add(node, coefficient);
        }
    }

    /// Finishes the new row as an inequality. Sums are replaced from the last down, so each is replaced once.
    pub fn finish(&mut self, graph: &Graph, mut constant: Interval) -> Fallible<Row> {
        while let Some((node, coefficient)) = self.sums.pop_last() {
            let Node::Sum(start, terms) = &graph.nodes[node] else { unreachable!("only sums are put there") };
            constant = constant + coefficient * *start;
            terms.iter().for_each(|&(factor, operand)| self.term(graph, coefficient * factor, operand));
        }
        self.vectors.spend(0)?;
        self.vectors.work = 0;
        Ok(Row { constant, terms: self.vectors.finish(), equation: false })
    }

    /// The rule `add`: a sum of terms that are each at least 0.
    pub fn add(&mut self, graph: &Graph, words: &mut Words) -> Fallible<Row> {
        let mut constant = Interval::ZERO;
        while words.has_more() {
            let (weight, name) = (words.double()?, words.word()?);
            if let Some(label) = name.strip_prefix('r') {
                let row = *self.in_force.get(&whole(label)?).ok_or_else(|| format!("row {label} is not in force"))?;
                ensure!(weight >= 0.0 || row.equation, "row {label} is no equation, but has a negative weight");
                self.vectors.add_multiple(Interval::point(weight), row.terms)?;
                constant = constant + weight * row.constant;
            } else {
                let node = whole(name.strip_prefix('n').ok_or_else(|| format!("{} is no row or node", quoted(name)))?)?;
                ensure!(node < graph.nodes.len(), "there is no node {node}");
                self.term(graph, Interval::point(weight), node);
                constant = constant - weight * end(graph, node, weight >= 0.0)?;
            }
        }
        self.finish(graph, constant)
    }

    /// The rule `same`.
    pub fn same(&mut self, graph: &Graph, words: &mut Words) -> Fallible<Row> {
        let (a, b) = graph.same(words)?;
        self.term(graph, Interval::ONE, a);
        self.term(graph, -Interval::ONE, b);
        Ok(Row { equation: true, ..self.finish(graph, Interval::ZERO)? })
    }

    /// The rule `product`: `(x - p)(y - q)` is at least 0 for like ends and at most 0 for unlike ones, and `z = xy`.
    pub fn product(&mut self, graph: &Graph, words: &mut Words) -> Fallible<Row> {
        let node = graph.node(words)?;
        let (z, x, y) = match graph.nodes[node] {
            Node::Apply(Op::Mul, x, y) => (node, x, y),
            Node::Apply(Op::Div, z, y) => (z, node, y),
            _ => return Err(format!("node {node} is no product or quotient")),
        };
        let lower = (words.either("lo", "hi")?, words.either("lo", "hi")?);
        let (p, q) = (end(graph, x, lower.0)?, end(graph, y, lower.1)?);
        let sign = if lower.0 == lower.1 { Interval::ONE } else { -Interval::ONE };
        self.term(graph, sign, z);
        self.term(graph, -sign * q, x);
        self.term(graph, -sign * p, y);
        self.finish(graph, sign * p * q)
    }
}

/// The lower or the upper end of a node's range, which must be finite.
fn end(graph: &Graph, node: usize, lower: bool) -> Fallible<Interval> {
    let range = graph.ranges[node];
    let end = if lower { range.lo } else { range.hi };
    ensure!(end.is_finite(), "this needs an end of node {node} that is infinite: its range is {range}");
    Ok(Interval::point(end))
}
