//! The nodes of a certificate, laid out for evaluation.

use crate::algebra::Algebra;
use crate::interval::Interval;
use verimin_symbolic::graph::{Func, Graph, Id, Node};
use verimin_symbolic::range::{self, Defined, Range};

/// A node, with its numbers as intervals. Operands are places in the program.
#[derive(Clone, Debug)]
pub(crate) enum Op {
    Variable,
    /// A node that has no operands, or whose form is a constant.
    Constant(Interval),
    Sum(Interval, Vec<(Interval, usize)>),
    Mul(usize, usize),
    Div(usize, usize),
    Powi(usize, i32),
    Pow(usize, usize),
    Call(Func, usize),
    Min(usize, usize),
    Max(usize, usize),
    Atan2(usize, usize),
}

impl Op {
    pub fn operands(&self) -> impl Iterator<Item = usize> + '_ {
        let (few, terms): ([Option<usize>; 2], &[(Interval, usize)]) = match *self {
            Op::Variable | Op::Constant(_) => ([None; 2], &[]),
            Op::Sum(_, ref terms) => ([None; 2], terms),
            Op::Powi(a, _) | Op::Call(_, a) => ([Some(a), None], &[]),
            Op::Mul(a, b) | Op::Div(a, b) | Op::Pow(a, b) | Op::Min(a, b) | Op::Max(a, b) | Op::Atan2(a, b) => {
                ([Some(a), Some(b)], &[])
            }
        };
        few.into_iter().flatten().chain(terms.iter().map(|term| term.1))
    }

    /// Encloses its values where it is defined, unless that is nowhere.
    pub fn evaluate(&self, of: impl Fn(usize) -> Interval) -> Option<Interval> {
        let nonzero = |x: Interval| (x != Interval::ZERO).then_some(x);
        Some(match *self {
            Op::Variable => Interval::ENTIRE,
            Op::Constant(value) => value,
            Op::Sum(constant, ref terms) => terms.iter().fold(constant, |sum, &(factor, term)| sum + factor * of(term)),
            Op::Mul(a, b) => of(a) * of(b),
            Op::Div(a, b) => of(a) * nonzero(of(b))?.recip(),
            Op::Powi(a, exponent @ ..0) => nonzero(of(a))?.powi(exponent),
            Op::Powi(a, exponent) => of(a).powi(exponent),
            Op::Pow(a, b) => of(a).meet(Interval::NONNEGATIVE)?.pow(of(b)),
            Op::Call(func, a) => of(a).call(func)?,
            Op::Min(a, b) => Interval::new(of(a).lo.min(of(b).lo), of(a).hi.min(of(b).hi)),
            Op::Max(a, b) => Interval::new(of(a).lo.max(of(b).lo), of(a).hi.max(of(b).hi)),
            Op::Atan2(a, b) => {
                let operand = |id: Id| of([a, b][id.index()]).into();
                let angle = Interval::from(range::of_node(&Node::Atan2(Id(0), Id(1)), operand).0);
                angle + Interval::new(-1e-12, 1e-12)
            }
        })
    }
}

/// Whether a node's operation is defined at all points of its operands' ranges, with room for a checker's rounding.
pub(crate) fn is_defined(node: &Node, ranges: &[Interval]) -> bool {
    let room = if matches!(node, Node::Call(Func::Tan, _)) { 4e-15 } else { 0.0 };
    range::of_node(node, |id| ranges[id.index()].padded(room).into()).1 == Defined::Everywhere
}

/// Nodes in the order in which a certificate declares them.
pub(crate) struct Program {
    pub nodes: Vec<Node>,
    pub ops: Vec<Op>,
    /// Each node's id in the graph that it came from, and each id's place here, if it has one.
    pub ids: Vec<Id>,
    places: Vec<usize>,
}

impl Program {
    /// The nodes of a graph that some roots need.
    pub fn new(graph: &Graph, roots: impl IntoIterator<Item = Id>) -> Program {
        let needed = graph.reachable(roots);
        let ids = (0..needed.len() as u32).map(Id).filter(|id| needed[id.index()]);
        let mut program = Program { nodes: vec![], ops: vec![], ids: vec![], places: vec![usize::MAX; needed.len()] };
        ids.for_each(|id| program.push(graph, id));
        program
    }

    /// Appends a node whose operands are there.
    pub fn push(&mut self, graph: &Graph, id: Id) {
        let node = graph[id].mapped(|operand| Id(self.place(operand) as u32));
        let number = |value| Interval::from(Range::of(value));
        self.ops.push(match node {
            Node::Variable(_) => Op::Variable,
            Node::Sum { ref constant, ref terms } => {
                Op::Sum(number(constant), terms.iter().map(|(factor, id)| (number(factor), id.index())).collect())
            }
            Node::Number(ref value) => Op::Sum(number(value), Vec::new()),
            Node::Mul(a, b) => Op::Mul(a.index(), b.index()),
            Node::Div(a, b) => Op::Div(a.index(), b.index()),
            Node::Powi(a, exponent) => Op::Powi(a.index(), exponent),
            Node::Pow(a, b) => Op::Pow(a.index(), b.index()),
            Node::Call(func, a) => Op::Call(func, a.index()),
            Node::Min(a, b) => Op::Min(a.index(), b.index()),
            Node::Max(a, b) => Op::Max(a.index(), b.index()),
            Node::Atan2(a, b) => Op::Atan2(a.index(), b.index()),
            _ => Op::Constant(range::of_node(&node, |_| Range::ENTIRE).0.into()),
        });
        self.places.resize(self.places.len().max(id.index() + 1), usize::MAX);
        self.places[id.index()] = self.ids.len();
        self.ids.push(id);
        self.nodes.push(node);
    }

    pub fn len(&self) -> usize {
        self.ops.len()
    }

    pub fn place(&self, id: Id) -> usize {
        self.places[id.index()]
    }

    pub fn has(&self, id: Id) -> bool {
        self.places.get(id.index()).is_some_and(|&place| place != usize::MAX)
    }

    /// Evaluates a node as a checker does to the last bit, where the format fixes that. It is slower than
    /// [`Op::evaluate`], but keeps exact results exact.
    pub fn evaluate_closely(&self, place: usize, ranges: &[Interval]) -> Option<Interval> {
        let node = &self.nodes[place];
        let close = || Interval::from(range::of_node(node, |id| ranges[id.index()].into()).0);
        let loose = self.ops[place].evaluate(|operand| ranges[operand])?;
        Some(match node {
            Node::Number(_) | Node::Sum { .. } | Node::Mul(..) | Node::Powi(_, 0..=2) => close(),
            // An end with so few digits is the result of exact operations, in whatever order.
            Node::Powi(..) | Node::Div(..) => {
                let pick = |close: f64, loose: f64| if f64::from(close as f32) == close { close } else { loose };
                Interval::new(pick(close().lo, loose.lo), pick(close().hi, loose.hi))
            }
            _ => loose,
        })
    }

    /// The range of a new node: its evaluation, unless its form is a constant.
    pub fn first_range(&self, place: usize, ranges: &[Interval], algebra: &Algebra) -> Option<Interval> {
        match algebra.form(self.ids[place]).value() {
            Some(value) => Some(Range::of(&value).into()),
            None => self.evaluate_closely(place, ranges),
        }
    }

    /// For each node, whether one of the `roots` needs it.
    pub fn below(&self, roots: impl IntoIterator<Item = usize>) -> Vec<bool> {
        let mut needed = vec![false; self.len()];
        roots.into_iter().for_each(|root| needed[root] = true);
        for (place, op) in self.ops.iter().enumerate().rev() {
            if needed[place] {
                op.operands().for_each(|operand| needed[operand] = true);
            }
        }
        needed
    }
}
