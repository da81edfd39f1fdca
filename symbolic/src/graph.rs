//! The expression graph: every distinct subexpression once, with exact constants.
//!
//! A node's operands always have smaller ids, so a loop over the ids is a topological order and no
//! pass needs recursion. A node is undefined wherever one of its operands is. That holds for both
//! branches of a [`Node::Select`] too: `build::mask` makes a branch defined where it is not taken.

pub use crate::function::Func;
use crate::rational::{Rational, stored};
use hashbrown::{DefaultHashBuilder, HashTable};
use serde::{Deserialize, Serialize};
use std::hash::BuildHasher;

/// A node's place in its [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Id(pub u32);

impl Id {
    /// The id as an index.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// One operation.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Node {
    /// An exact number.
    Number(#[serde(with = "stored")] Rational),
    /// π.
    Pi,
    /// The scalar variable with this index.
    Variable(u32),
    /// The scalar parameter with this index.
    Parameter(u32),
    /// `constant + Σ coefficient * term`. A term with coefficient 0 still has to be defined.
    Sum {
        /// The constant.
        #[serde(with = "stored")]
        constant: Rational,
        /// The coefficients and their terms.
        #[serde(with = "stored")]
        terms: Vec<(Rational, Id)>,
    },
    /// A product.
    Mul(Id, Id),
    /// A quotient, defined where the divisor is not 0.
    Div(Id, Id),
    /// A whole power: defined everywhere, but for 0 with a negative exponent. `0^0` is 1.
    Powi(Id, i32),
    /// Any other power: defined for a positive base, and for base 0 with a positive exponent.
    Pow(Id, Id),
    /// `powi(x, n)`: a whole power whose exponent is an expression, undefined where that is not whole.
    WholePow(Id, Id),
    /// A function of one argument.
    Call(Func, Id),
    /// `atan2(y, x)` in (-π, π], defined but for the origin.
    Atan2(Id, Id),
    /// The smaller operand.
    Min(Id, Id),
    /// The larger operand.
    Max(Id, Id),
    /// Two forms of one function, with equal domains and equal values all over the variables'
    /// bounds. Enclosures of both are intersected, and derivatives come from the first. Only
    /// presolve makes it.
    Same(Id, Id),
    /// 1 where the first operand is less than the second, and otherwise 0.
    Less(Id, Id),
    /// 1 where the operands are equal, and otherwise 0.
    Equal(Id, Id),
    /// The second operand where the first, the *flag*, is above 1/2, and otherwise the third. The
    /// flag must be 0 or 1 at every feasible point.
    Select(Id, Id, Id),
}

impl Node {
    /// The operands, in order.
    pub fn operands(&self) -> impl Iterator<Item = Id> + '_ {
        let (few, terms): ([Option<Id>; 3], &[(Rational, Id)]) = match *self {
            Node::Number(_) | Node::Pi | Node::Variable(_) | Node::Parameter(_) => ([None; 3], &[]),
            Node::Sum { ref terms, .. } => ([None; 3], terms),
            Node::Powi(a, _) | Node::Call(_, a) => ([Some(a), None, None], &[]),
            Node::Select(flag, a, b) => ([Some(flag), Some(a), Some(b)], &[]),
            Node::Mul(a, b)
            | Node::Div(a, b)
            | Node::Pow(a, b)
            | Node::WholePow(a, b)
            | Node::Atan2(a, b)
            | Node::Min(a, b)
            | Node::Max(a, b)
            | Node::Same(a, b)
            | Node::Less(a, b)
            | Node::Equal(a, b) => ([Some(a), Some(b), None], &[]),
        };
        few.into_iter().flatten().chain(terms.iter().map(|term| term.1))
    }

    /// The same operation on other operands, which are asked for in order.
    pub fn mapped(&self, mut to: impl FnMut(Id) -> Id) -> Node {
        match *self {
            Node::Number(_) | Node::Pi | Node::Variable(_) | Node::Parameter(_) => self.clone(),
            Node::Sum { ref constant, ref terms } => Node::Sum {
                constant: constant.clone(),
                terms: terms.iter().map(|(c, id)| (c.clone(), to(*id))).collect(),
            },
            Node::Mul(a, b) => Node::Mul(to(a), to(b)),
            Node::Div(a, b) => Node::Div(to(a), to(b)),
            Node::Powi(a, k) => Node::Powi(to(a), k),
            Node::Pow(a, b) => Node::Pow(to(a), to(b)),
            Node::WholePow(a, b) => Node::WholePow(to(a), to(b)),
            Node::Call(func, a) => Node::Call(func, to(a)),
            Node::Atan2(a, b) => Node::Atan2(to(a), to(b)),
            Node::Min(a, b) => Node::Min(to(a), to(b)),
            Node::Max(a, b) => Node::Max(to(a), to(b)),
            Node::Same(a, b) => Node::Same(to(a), to(b)),
            Node::Less(a, b) => Node::Less(to(a), to(b)),
            Node::Equal(a, b) => Node::Equal(to(a), to(b)),
            Node::Select(flag, a, b) => Node::Select(to(flag), to(a), to(b)),
        }
    }

    /// Whether the node is proven whole wherever it is defined and the integer variables are whole,
    /// given the operands of which that is proven.
    pub fn is_whole(&self, is_integer: impl Fn(u32) -> bool, whole: impl Fn(Id) -> bool) -> bool {
        match *self {
            Node::Number(ref value) => value.is_int(),
            Node::Variable(index) => is_integer(index),
            Node::Sum { ref constant, ref terms } => {
                constant.is_int() && terms.iter().all(|(coefficient, id)| coefficient.is_int() && whole(*id))
            }
            Node::Mul(..) | Node::Powi(_, 0..) | Node::Call(Func::Abs, _) | Node::Min(..) | Node::Max(..) => {
                self.operands().all(whole)
            }
            Node::Same(a, b) => whole(a) || whole(b),
            Node::Less(..) | Node::Equal(..) | Node::Call(Func::Floor | Func::Ceil, _) => true,
            Node::Select(_, a, b) => whole(a) && whole(b),
            _ => false,
        }
    }
}

/// Expressions with shared subexpressions.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Graph {
    nodes: Vec<Node>,
    /// Each node's hash and id. Not stored: a loaded graph shares only the nodes added since.
    #[serde(skip)]
    known: HashTable<(u32, Id)>,
    #[serde(skip)]
    hasher: DefaultHashBuilder,
}

impl Graph {
    /// The id of `node`, which is added unless the graph has it already. Nothing is rewritten.
    pub fn add(&mut self, node: Node) -> Id {
        debug_assert!(node.operands().all(|id| id.index() < self.nodes.len()));
        let hash = self.hasher.hash_one(&node) as u32;
        // The table reads both ends of a hash.
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_same = |&(other, id): &(u32, Id)| other == hash && self.nodes[id.index()] == node;
        let entry = self.known.entry(spread(hash), is_same, |known| spread(known.0)).or_insert_with(|| {
            self.nodes.push(node);
            (hash, Id(self.nodes.len() as u32 - 1))
        });
        entry.get().1
    }

    /// The id of an exact number.
    pub fn number(&mut self, value: impl Into<Rational>) -> Id {
        self.add(Node::Number(value.into()))
    }

    /// All nodes, by id.
    pub fn nodes(&self) -> &[Node] {
        &self.nodes
    }

    /// For each node, whether one of `roots` needs it.
    pub fn reachable(&self, roots: impl IntoIterator<Item = Id>) -> Vec<bool> {
        let mut needed = vec![false; self.nodes.len()];
        for root in roots {
            needed[root.index()] = true;
        }
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if needed[index] {
                node.operands().for_each(|id| needed[id.index()] = true);
            }
        }
        needed
    }

    /// For each node, whether it [is whole](Node::is_whole), given which variables are integers.
    pub fn whole(&self, is_integer: impl Fn(u32) -> bool) -> Vec<bool> {
        let mut whole: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            whole.push(node.is_whole(&is_integer, |id| whole[id.index()]));
        }
        whole
    }

    /// For each node, whether it depends on a variable.
    pub fn varying(&self) -> Vec<bool> {
        let mut varies = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let own = matches!(node, Node::Variable(_));
            varies.push(own || node.operands().any(|id| varies[id.index()]));
        }
        varies
    }
}

impl std::ops::Index<Id> for Graph {
    type Output = Node;

    fn index(&self, id: Id) -> &Node {
        &self.nodes[id.index()]
    }
}
