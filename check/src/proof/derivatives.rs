//! Nodes as functions of chosen leaves: their values, gradients and Hessians, by the chain rule in intervals.
//!
//! Fix a point of the section, and hold each node that reaches no leaf at its value there. Every other node is then a
//! function of the leaves, which has the node's own value when the leaves have theirs. The enclosures here hold for
//! that function, whichever the point is.

use super::graph::{Graph, Node};
use super::sparse::{Span, Vectors};
use crate::Fallible;
use crate::arith::{Interval, Op};

/// A value, a gradient whose keys are the leaves' places, and the lower triangle of a Hessian.
#[derive(Clone, Copy)]
pub struct Jet {
    pub value: Interval,
    pub gradient: Span,
    pub hessian: Span,
}

impl Jet {
    fn constant(value: Interval) -> Self {
        Self { value, gradient: Span::default(), hessian: Span::default() }
    }
}

/// What is certain of all the operations that reach a leaf, on the given values of the leaves.
#[derive(Clone, Copy)]
pub struct Regularity {
    pub defined: bool,
    pub smooth: bool,
    /// Smooth, but perhaps not at the ends of a leaf's interval. It is continuous there if it is defined.
    pub nearly_smooth: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constant,
    Leaf,
    Inner,
}

#[derive(Default)]
pub struct Function {
    leaves: Vec<usize>,
    /// The nodes above the leaves that reach one, in rising order.
    inner: Vec<usize>,
    /// For each node of the graph, its role, and its jet unless it is a constant.
    roles: Vec<Role>,
    jets: Vec<Jet>,
    /// The number of derivatives that are being computed.
    order: usize,
    pub vectors: Vectors,
}

/// The operands of a node.
fn operands(node: &Node) -> impl Iterator<Item = usize> {
    let (terms, pair) = match node {
        Node::Given(_) => (&[][..], None),
        Node::Sum(_, terms) => (&terms[..], None),
        Node::Apply(_, a, b) => (&[][..], Some([*a, *b])),
    };
    terms.iter().map(|term| term.1).chain(pair.into_iter().flatten())
}

impl Function {
    /// Takes the nodes `tops` as functions of `leaves`, which must be distinct.
    pub fn choose(&mut self, graph: &Graph, tops: impl IntoIterator<Item = usize>, leaves: &[usize]) -> Fallible {
        for node in self.leaves.drain(..).chain(self.inner.drain(..)) {
            self.roles[node] = Role::Constant;
        }
        self.roles.resize(graph.nodes.len(), Role::Constant);
        self.jets.resize(graph.nodes.len(), Jet::constant(Interval::ALL));
        self.vectors.work = 0;
        for &leaf in leaves {
            ensure!(self.roles[leaf] == Role::Constant, "node {leaf} is a leaf twice");
            self.roles[leaf] = Role::Leaf;
            self.leaves.push(leaf);
        }
        // Operands come before their node, so one before the first leaf reaches none.
        let (first, roles, inner) =
            (leaves.iter().min().map_or(usize::MAX, |first| *first), &mut self.roles, &mut self.inner);
        let mut visit = |node: usize, inner: &mut Vec<usize>| {
            if node > first && roles[node] == Role::Constant {
                roles[node] = Role::Inner;
                inner.push(node);
            }
        };
        tops.into_iter().for_each(|top| visit(top, inner));
        let mut done = 0;
        while let Some(&node) = inner.get(done) {
            operands(&graph.nodes[node]).for_each(|operand| visit(operand, inner));
            done += 1;
        }
        inner.sort_unstable();
        inner.retain(|&node| {
            if operands(&graph.nodes[node]).all(|operand| roles[operand] == Role::Constant) {
                roles[node] = Role::Constant;
            }
            roles[node] == Role::Inner
        });
        Ok(())
    }

    /// The jet of one of the chosen nodes, or of their operands, from the last `evaluate`.
    pub fn jet(&self, graph: &Graph, node: usize) -> Jet {
        if self.roles[node] == Role::Constant { Jet::constant(graph.ranges[node]) } else { self.jets[node] }
    }

    /// The key of a Hessian's entry.
    fn key(&self, i: usize, j: usize) -> usize {
        i.max(j) * self.leaves.len() + i.min(j)
    }

    /// Encloses the values where all operations are defined, and `order` derivatives where they are smooth. `None`
    /// means that there is no such point among the `values` of the leaves.
    ///
    /// With `on_segment`, the last call must have been for a centre, and the result holds only on the segments from
    /// that centre to the section's points. A linear function lies between its values at the ends of a segment.
    pub fn evaluate(
        &mut self,
        graph: &Graph,
        values: &[Interval],
        order: usize,
        on_segment: bool,
    ) -> Fallible<Option<Regularity>> {
        self.order = order;
        self.vectors.forget(0);
        for (place, (&leaf, &value)) in self.leaves.iter().zip(values).enumerate() {
            self.vectors.add(place, Interval::ONE);
            self.jets[leaf] = Jet { gradient: self.vectors.finish(), ..Jet::constant(value) };
        }
        let mut all = Regularity { defined: true, smooth: true, nearly_smooth: true };
        for place in 0..self.inner.len() {
            let node = self.inner[place];
            let Some(mut value) = graph.evaluate_on(node, |operand| self.jet(graph, operand).value) else {
                return Ok(None);
            };
            self.jets[node] = match graph.nodes[node] {
                Node::Given(_) => Jet::constant(value),
                Node::Sum(_, ref terms) => {
                    if on_segment && terms.iter().all(|term| self.roles[term.1] != Role::Inner) {
                        value = value.meet(graph.ranges[node].hull(self.jets[node].value)).unwrap_or(value);
                    }
                    self.sum(graph, value, terms)?
                }
                Node::Apply(op, a, b) => {
                    let (x, y) = (self.jet(graph, a), self.jet(graph, b));
                    if !op.is_smooth(x.value, y.value) {
                        let (edge, range) = if op == Op::Div { (b, y.value) } else { (a, x.value) };
                        let alone =
                            self.roles[edge] == Role::Leaf && (op != Op::Pow || self.roles[b] == Role::Constant);
                        all.smooth = false;
                        all.nearly_smooth &= alone && op.is_smooth_inside(range);
                        all.defined &= op.is_defined(x.value, y.value);
                    }
                    if order == 0 { Jet::constant(value) } else { self.operation(op, value, (a, x), (b, y))? }
                }
            };
            self.vectors.spend(8)?;
        }
        Ok(Some(all))
    }

    /// The jet of a sum of multiples of nodes, given its value.
    pub fn sum(&mut self, graph: &Graph, value: Interval, terms: &[(Interval, usize)]) -> Fallible<Jet> {
        self.vectors.spend(terms.len())?;
        let mut spans = [Span::default(); 2];
        for (which, span) in spans.iter_mut().enumerate().take(self.order) {
            for &(factor, node) in terms {
                let jet = self.jet(graph, node);
                self.vectors.add_multiple(factor, [jet.gradient, jet.hessian][which])?;
            }
            *span = self.vectors.finish();
        }
        Ok(Jet { value, gradient: spans[0], hessian: spans[1] })
    }

    fn operation(&mut self, op: Op, value: Interval, (a, x): (usize, Jet), (b, y): (usize, Jet)) -> Fallible<Jet> {
        let (one, half) = (Interval::ONE, Interval::point(0.5));
        let jet = match op {
            Op::Mul if a == b => self.function(Op::Powi(2), x)?,
            Op::Mul => self.product(x, y)?,
            Op::Div => self.function(Op::Powi(-1), y).and_then(|inverse| self.product(x, inverse))?,
            Op::Pow if self.roles[b] != Role::Constant => {
                let exponent = self.function(Op::Ln, x).and_then(|ln| self.product(y, ln))?;
                self.function(Op::Exp, exponent)?
            }
            Op::Min | Op::Max => {
                let difference = self.combine(x.value - y.value, &[(one, x), (-one, y)], None)?;
                let distance = self.function(Op::Abs, difference)?;
                self.combine(
                    value,
                    &[(half, x), (half, y), (if op == Op::Min { -half } else { half }, distance)],
                    None,
                )?
            }
            _ => self.chain(op.derivatives(x.value, y.value, value), value, x)?,
        };
        Ok(Jet { value, ..jet })
    }

    /// The jet of an operation on one operand.
    fn function(&mut self, op: Op, x: Jet) -> Fallible<Jet> {
        let value = op.evaluate(x.value, x.value).unwrap_or(Interval::ALL);
        self.chain(op.derivatives(x.value, x.value, value), value, x)
    }

    fn chain(&mut self, (first, second): (Interval, Interval), value: Interval, x: Jet) -> Fallible<Jet> {
        self.combine(value, &[(first, x)], Some(Outer::Square(second, x.gradient)))
    }

    fn product(&mut self, x: Jet, y: Jet) -> Fallible<Jet> {
        self.combine(x.value * y.value, &[(y.value, x), (x.value, y)], Some(Outer::Both(x.gradient, y.gradient)))
    }

    /// The jet whose derivatives are the sum of multiples of others', with an outer product added to its Hessian.
    fn combine(&mut self, value: Interval, parts: &[(Interval, Jet)], outer: Option<Outer>) -> Fallible<Jet> {
        parts.iter().try_for_each(|(factor, jet)| self.vectors.add_multiple(*factor, jet.gradient))?;
        let gradient = self.vectors.finish();
        if self.order == 2 {
            parts.iter().try_for_each(|(factor, jet)| self.vectors.add_multiple(*factor, jet.hessian))?;
            outer.map_or(Ok(()), |outer| self.add_outer(outer))?;
        }
        Ok(Jet { value, gradient, hessian: self.vectors.finish() })
    }

    /// Adds an outer product to the open vector, which is a Hessian.
    pub fn add_outer(&mut self, outer: Outer) -> Fallible {
        let (left, right) = match outer {
            Outer::Square(_, vector) => (vector, vector),
            Outer::Both(left, right) => (left, right),
        };
        for p in 0..left.end - left.start {
            let count = if matches!(outer, Outer::Square(..)) { p + 1 } else { right.end - right.start };
            self.vectors.spend(count)?;
            for q in 0..count {
                let ((i, a), (j, b)) = (self.vectors.get(left)[p], self.vectors.get(right)[q]);
                let entry = match outer {
                    Outer::Square(factor, _) => factor * if i == j { a.square() } else { a * b },
                    Outer::Both(..) if i == j => 2.0 * (a * b),
                    Outer::Both(..) => a * b,
                };
                self.vectors.add(self.key(i, j), entry);
            }
        }
        Ok(())
    }
}

#[derive(Clone, Copy)]
pub enum Outer {
    /// `factor * v v'`
    Square(Interval, Span),
    /// `v w' + w v'`
    Both(Span, Span),
}
