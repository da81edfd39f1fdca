//! Frees the branches of conditions from having to be defined where they are not taken.
//!
//! In a graph, a node is undefined wherever an operand is. So each partial operation inside a branch
//! gets a *masked* operand, which is a harmless number unless the branch is taken:
//! `if x > 0 { ln(x) } else { 0 }` becomes `select(c, ln(select(c, x, 1)), 0)`. Where the branch is taken
//! nothing changes, and elsewhere its value is ignored.
//!
//! Each root is treated by itself, so that it keeps its own domain when the others are left out.

use super::Built;
use crate::function::Domain;
use crate::graph::{Graph, Id, Node};
use crate::model::Formulation;
use crate::order::{Order, gathered};
use crate::range::{self, Defined, Range};
use crate::rational::Rational;
use std::collections::{BTreeMap, HashMap, HashSet};

/// A path of branches from a root, as a place in [`Masker::paths`].
type Path = usize;
/// The path that takes no branch.
const ALWAYS: Path = 0;

/// A shared mask reaches up through this many operations, each of at most this many operands. Further
/// would copy large expressions for little gain.
const NEAR: usize = 3;

/// The last branch of a path.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Turn {
    parent: Path,
    flag: Id,
    /// Whether the branch is taken where the flag is 1.
    raised: bool,
}

/// Something to be added to the graph.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Wanted {
    /// A node that equals this one where the path is taken, and is defined wherever it is not.
    Copy(Id, Path),
    /// A flag that is 1 just where the path is taken.
    Taken(Path),
}

struct Masker<'a> {
    graph: &'a mut Graph,
    survey: &'a Survey,
    spend: &'a mut dyn FnMut(usize) -> Built<()>,
    paths: Vec<Option<Turn>>,
    places: HashMap<Turn, Path>,
    /// For each risky node, the paths on which it gets a copy. Together they cover all on which it is used.
    homes: HashMap<Id, Vec<Path>>,
    /// On each path, the nodes that are masked wherever they are read, with their harmless numbers.
    /// So `x*ln(x)` and `sin(x)/x` stay functions of one node, which have better enclosures.
    shared: HashMap<(Id, Path), i8>,
    made: HashMap<Wanted, Id>,
}

/// What is known of each node, with both branches of each choice counted. The variables' bounds are not
/// used, since the functions as written can be enclosed on any box.
struct Survey {
    /// Whether its own operation is partial, and may come to the edge of its domain.
    partial: Vec<bool>,
    /// Whether it, or a node below it, is partial.
    risky: Vec<bool>,
    /// Whether it, or a node below it, is a choice with a risky branch.
    affected: Vec<bool>,
}

/// Masks the branches in every expression of a formulation. `spend` counts the work, and may refuse it.
pub(super) fn branches(formulation: &mut Formulation, spend: &mut dyn FnMut(usize) -> Built<()>) -> Built<()> {
    if !formulation.graph.nodes().iter().any(|node| matches!(node, Node::Select(..))) {
        return Ok(());
    }
    let survey = Survey::new(formulation.graph.nodes());
    let Formulation { graph, variables, objective, constraints, guards, .. } = formulation;
    let bounds = variables.iter_mut().flat_map(|variable| [&mut variable.lower, &mut variable.upper]).flatten();
    let roots = constraints.iter_mut().map(|constraint| &mut constraint.body).chain([objective]).chain(guards);
    for root in roots.chain(bounds).filter(|root| survey.affected[root.index()]) {
        let (places, homes, shared, made) = Default::default();
        let mut masker = Masker { graph, survey: &survey, spend, paths: vec![None], places, homes, shared, made };
        masker.settle(*root)?;
        *root = masker.make(Wanted::Copy(*root, ALWAYS))?;
    }
    Ok(())
}

/// The operands that decide whether a node is defined, each with a value that makes it so.
fn harmless(node: &Node) -> [Option<i8>; 2] {
    match *node {
        Node::Div(..) | Node::Atan2(..) => [None, Some(1)],
        Node::Powi(_, ..0) | Node::Pow(..) => [Some(1), None],
        Node::WholePow(..) => [Some(1), Some(1)],
        Node::Call(func, _) if func.facts().domain != Domain::Everywhere => {
            [Some(func.facts().domain.inner_point()), None]
        }
        _ => [None; 2],
    }
}

impl Survey {
    fn new(nodes: &[Node]) -> Survey {
        let mut survey = Survey { partial: Vec::new(), risky: Vec::new(), affected: Vec::new() };
        let mut ranges: Vec<Range> = Vec::with_capacity(nodes.len());
        for node in nodes {
            let of = |id: Id| ranges[id.index()];
            let (range, defined) = range::of_node(node, of);
            // At the edge of its domain an operation has an infinite derivative, which is better masked too.
            let partial = harmless(node) != [None; 2]
                && match *node {
                    Node::Call(func, a) => !func.is_smooth_on(of(a)),
                    Node::Pow(base, _) => of(base).lo <= 0.0,
                    _ => defined != Defined::Everywhere,
                };
            let any = |list: &[bool]| node.operands().any(|id| list[id.index()]);
            let risky = partial || any(&survey.risky);
            let forks = matches!(*node, Node::Select(_, a, b) if survey.risky[a.index()] || survey.risky[b.index()]);
            survey.affected.push(forks || any(&survey.affected));
            survey.partial.push(partial);
            survey.risky.push(risky);
            ranges.push(range);
        }
        survey
    }
}

impl Masker<'_> {
    fn path(&mut self, turn: Turn) -> Path {
        *self.places.entry(turn).or_insert_with(|| {
            self.paths.push(Some(turn));
            self.paths.len() - 1
        })
    }

    /// A node's operands, each with the path on which it is read.
    fn reads(&mut self, id: Id, path: Path) -> Vec<(Id, Path)> {
        match self.graph[id] {
            Node::Select(flag, a, b) => {
                let [first, second] = [true, false].map(|raised| self.path(Turn { parent: path, flag, raised }));
                vec![(flag, path), (a, first), (b, second)]
            }
            ref node => node.operands().map(|operand| (operand, path)).collect(),
        }
    }

    /// The path itself, or the longest of its beginnings that passes `test`.
    fn climb(&mut self, mut path: Path, test: impl Fn(&Self, Path) -> bool) -> Built<Option<Path>> {
        while !test(self, path) {
            (self.spend)(1)?;
            let Some(turn) = self.paths[path] else { return Ok(None) };
            path = turn.parent;
        }
        Ok(Some(path))
    }

    /// Fewer paths, of which one is taken just where one of these is: two branches of one choice make
    /// up their parent, and a path is dropped for one that it begins with.
    fn fewest(&mut self, mut paths: HashSet<Path>) -> Built<Vec<Path>> {
        let mut waiting: Vec<Path> = paths.iter().copied().collect();
        while let Some(path) = waiting.pop() {
            let Some(turn) = self.paths[path] else { return Ok(vec![ALWAYS]) };
            let sibling = self.places[&Turn { raised: !turn.raised, ..turn }];
            if paths.contains(&sibling) && paths.insert(turn.parent) {
                waiting.push(turn.parent);
            }
        }
        let mut kept: Vec<Path> = Vec::new();
        for &path in &paths {
            let parent = self.paths[path].map_or(ALWAYS, |turn| turn.parent);
            if paths.len() == 1 || self.climb(parent, |_, start| paths.contains(&start))?.is_none() {
                kept.push(path);
            }
        }
        kept.order();
        Ok(kept)
    }

    /// Finds the homes of the risky nodes below a root, from the top down.
    fn settle(&mut self, root: Id) -> Built<()> {
        let mut waiting: BTreeMap<_, _> = gathered([(root, HashSet::from([ALWAYS]))]);
        while let Some((id, uses)) = waiting.pop_last() {
            let homes = self.fewest(uses)?;
            for &path in &homes {
                let reads = self.reads(id, path);
                (self.spend)(reads.len())?;
                for (operand, path) in reads.into_iter().filter(|read| self.survey.risky[read.0.index()]) {
                    waiting.entry(operand).or_default().insert(path);
                }
                if path != ALWAYS && self.survey.partial[id.index()] {
                    for (operand, value) in self.graph[id].operands().zip(harmless(&self.graph[id])) {
                        let core = if value == Some(1) { self.core(operand) } else { operand };
                        self.shared.extend(value.map(|value| ((core, path), value)));
                    }
                }
            }
            self.homes.insert(id, homes);
        }
        Ok(())
    }

    /// The node that this one is a positive multiple of a power of.
    fn core(&self, mut id: Id) -> Id {
        for _ in 0..2 {
            match &self.graph[id] {
                &Node::Powi(base, 1..) => id = base,
                Node::Sum { constant, terms }
                    if constant.is_zero() && terms.len() == 1 && terms[0].0 > Rational::ZERO =>
                {
                    id = terms[0].1
                }
                _ => {}
            }
        }
        id
    }

    /// What stands for a node that is read on a path, before any mask. `None` if it is the node itself.
    fn source(&mut self, id: Id, path: Path) -> Built<Option<Wanted>> {
        if self.survey.risky[id.index()] {
            let home = match self.homes[&id][..] {
                [only] => Some(only),
                _ => self.climb(path, |this, start| this.homes[&id].binary_search(&start).is_ok())?,
            };
            return Ok(Some(Wanted::Copy(id, home.expect("the homes cover each use"))));
        }
        Ok(self.is_near_mask(id, path, NEAR).then_some(Wanted::Copy(id, path)))
    }

    /// Whether a node reads, by way of at most `depth` small operations, one that is masked on the path.
    fn is_near_mask(&self, id: Id, path: Path, depth: usize) -> bool {
        let is_small = !matches!(self.graph[id], Node::Select(..)) && self.graph[id].operands().nth(NEAR).is_none();
        let leads = |operand| self.is_shared(operand, path) || self.is_near_mask(operand, path, depth - 1);
        path != ALWAYS && depth > 0 && is_small && self.graph[id].operands().any(leads)
    }

    fn is_shared(&self, id: Id, path: Path) -> bool {
        self.shared.contains_key(&(id, path))
    }

    /// Adds something to the graph, after all that it needs. A loop does so, since chains may be long.
    fn make(&mut self, goal: Wanted) -> Built<Id> {
        let mut stack = vec![goal];
        while let Some(&wanted) = stack.last() {
            let mut missing = Vec::new();
            if !self.made.contains_key(&wanted)
                && let Some(id) = self.attempt(wanted, &mut missing)?
            {
                self.made.insert(wanted, id);
            }
            if missing.is_empty() {
                stack.pop();
            }
            stack.append(&mut missing);
        }
        Ok(self.made[&goal])
    }

    /// Adds something to the graph, unless it needs others first, which it lists in `missing`.
    fn attempt(&mut self, wanted: Wanted, missing: &mut Vec<Wanted>) -> Built<Option<Id>> {
        let (reads, taken) = match wanted {
            Wanted::Taken(path) => {
                let turn = self.paths[path].expect("only a branch is masked");
                (vec![(turn.flag, turn.parent)], turn.parent)
            }
            Wanted::Copy(id, path) => (self.reads(id, path), path),
        };
        (self.spend)(reads.len())?;
        let mut operands = Vec::with_capacity(reads.len());
        for (id, path) in reads {
            let is_flag = matches!(self.graph[id], Node::Less(..) | Node::Equal(..));
            let source = if is_flag && !self.survey.risky[id.index()] { None } else { self.source(id, path)? };
            operands.extend(source.map_or(Some(id), |source| self.need(source, missing)));
        }
        let taken = (taken != ALWAYS).then(|| self.need(Wanted::Taken(taken), missing)).flatten();
        Ok(missing.is_empty().then(|| match wanted {
            Wanted::Taken(path) => self.both(taken, operands[0], self.paths[path].is_some_and(|turn| turn.raised)),
            Wanted::Copy(id, path) => self.copy(id, operands, taken.map(|taken| (path, taken))),
        }))
    }

    fn need(&self, wanted: Wanted, missing: &mut Vec<Wanted>) -> Option<Id> {
        missing.extend((!self.made.contains_key(&wanted)).then_some(wanted));
        self.made.get(&wanted).copied()
    }

    /// A flag that is 1 where `outer` is, if there is one, and `flag` is 1 if `raised`, or else 0.
    fn both(&mut self, outer: Option<Id>, flag: Id, raised: bool) -> Id {
        let [zero, one] = [0, 1].map(|value| self.graph.number(value));
        let own = if raised { flag } else { self.graph.add(Node::Select(flag, zero, one)) };
        outer.map_or(own, |outer| self.graph.add(Node::Select(outer, own, zero)))
    }

    /// A node's operation on the copies of its operands. Inside a branch, given by its path and its flag,
    /// the operation is masked unless it is proven defined.
    fn copy(&mut self, id: Id, mut operands: Vec<Id>, branch: Option<(Path, Id)>) -> Id {
        let node = self.graph[id].clone();
        if let Some((path, taken)) = branch.filter(|_| !matches!(node, Node::Select(..))) {
            let mask = |this: &mut Self, operand: Id, value: i8| {
                let number = this.graph.number(value);
                this.graph.add(Node::Select(taken, operand, number))
            };
            let shares = node.operands().any(|old| self.is_shared(old, path));
            // The survey's ranges hold only for the operands as they were.
            let is_doubtful =
                self.survey.partial[id.index()] || shares || !node.operands().eq(operands.iter().copied());
            let own = harmless(&node).into_iter().chain(std::iter::repeat(None));
            for ((operand, old), own) in operands.iter_mut().zip(node.operands()).zip(own) {
                let one = self.graph.number(1);
                let is_positive = matches!(self.graph[self.core(*operand)], Node::Select(flag, _, other) if (flag, other) == (taken, one));
                let value = match own.filter(|_| is_doubtful) {
                    Some(1) if is_positive && !matches!(node, Node::WholePow(..)) => None,
                    Some(value) => Some(value),
                    None => self.shared.get(&(old, path)).copied(),
                };
                *operand = value.map_or(*operand, |value| mask(self, *operand, value));
            }
        }
        let mut operands = operands.into_iter();
        self.graph.add(node.mapped(|old| operands.next().unwrap_or(old)))
    }
}
