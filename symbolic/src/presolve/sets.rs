//! Sets of nodes: those below some roots, and those that belong together.

use crate::graph::{Graph, Id, Node};

/// Finds the nodes below given ones, in time that depends only on how many there are.
#[derive(Default)]
pub struct Walker {
    seen: Vec<u32>,
    walk: u32,
}

impl Walker {
    /// The roots and all that they depend on, in no particular order.
    pub fn below(&mut self, graph: &Graph, roots: impl IntoIterator<Item = Id>) -> Vec<Id> {
        self.seen.resize(graph.nodes().len(), 0);
        self.walk += 1;
        let mut first = |id: &Id| std::mem::replace(&mut self.seen[id.index()], self.walk) != self.walk;
        let mut found: Vec<Id> = roots.into_iter().filter(&mut first).collect();
        let mut next = 0;
        while next < found.len() {
            let node = &graph[found[next]];
            if !matches!(node, Node::Variable(_)) {
                found.extend(node.operands().filter(&mut first));
            }
            next += 1;
        }
        found
    }
}

/// Disjoint sets of indices.
pub struct Partition(Vec<usize>);

impl Partition {
    /// Each of so many indices on its own.
    pub fn new(count: usize) -> Partition {
        Partition((0..count).collect())
    }

    /// The least member of the set that holds `index`.
    pub fn find(&mut self, mut index: usize) -> usize {
        while self.0[index] != index {
            self.0[index] = self.0[self.0[index]];
            index = self.0[index];
        }
        index
    }

    /// Makes one set of those that hold these two.
    pub fn join(&mut self, a: usize, b: usize) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b)] = a.min(b);
    }

    /// The sets, in the order of their least members.
    pub fn sets(mut self) -> Vec<Vec<usize>> {
        let mut sets = vec![Vec::new(); self.0.len()];
        for index in 0..self.0.len() {
            sets[self.find(index)].push(index);
        }
        sets.retain(|set| !set.is_empty());
        sets
    }
}
