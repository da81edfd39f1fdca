//! The search section, which narrows the ranges of nodes over all feasible points.

use super::curves;
use super::derivatives::Function;
use super::graph::{Declaration, Graph, Node};
use super::lines::{Lines, Words, quoted};
use super::rows::Rows;
use crate::Fallible;
use crate::algebra::Algebra;
use crate::arith::{INF, Interval, Rational};
use crate::model::Model;
use std::collections::HashMap;

const MAX_DEPTH: usize = 1_000_000;

/// Checks the section, from its first line up to `end`. Returns a lower bound on the objective, which is `∞` if no point
/// is feasible. Fails unless it proves the model's claim, if there is one.
pub fn check(lines: &mut Lines, model: &Model, algebra: &mut Algebra) -> Fallible<f64> {
    let mut search = Search::default();
    search.start(model, algebra)?;
    lines.advance()?;
    while !lines.is("end") {
        let (keyword, mut words) = lines.words();
        search.step(keyword, &mut words, model, algebra)?;
        lines.advance()?;
    }
    ensure!(search.blocks.is_empty() && search.skipped == 0, "a split is still open");
    if search.dead {
        return Ok(INF);
    }
    model.claim.iter().try_for_each(|claim| search.graph.confirm(claim, algebra))?;
    Ok(search.graph.least(&model.objective, algebra)?.map_or(-INF, |least| least.enclose().lo))
}

/// `node >= v` or `node <= v`: the node lies in the half-line `holds`. If it does not, it lies in `opposite`.
#[derive(Clone, Copy)]
struct Bound {
    node: usize,
    holds: Interval,
    opposite: (f64, f64),
}

/// An open split: what it will prove, and the lengths of the trail and of the rows when it was opened.
struct Block {
    bound: Bound,
    trail: usize,
    rows: usize,
}

#[derive(Default)]
struct Search {
    graph: Graph,
    rows: Rows,
    function: Function,
    /// The exact lower and upper limits that the model's facts put on each key.
    limits: HashMap<usize, [Option<Rational>; 2]>,
    blocks: Vec<Block>,
    /// The ranges that the open blocks have replaced.
    trail: Vec<(usize, Interval)>,
    /// No feasible point meets the assumptions of the open blocks.
    dead: bool,
    /// The splits that were met while dead, and are not yet matched.
    skipped: usize,
}

impl Search {
    /// Takes in what holds at every feasible point.
    fn start(&mut self, model: &Model, algebra: &mut Algebra) -> Fallible {
        self.graph.met.extend(model.feasible.demands.iter().map(|demand| demand.0));
        for fact in &model.feasible.facts {
            if let Some(constant) = fact.form.to_constant() {
                self.dead |= constant.sign() < 0;
                continue;
            }
            let keyed = algebra.keyed(&fact.form)?;
            let limit = algebra.times(&keyed.offset.neg(), &keyed.scale.recip())?;
            let [lower, upper] = self.limits.entry(keyed.key).or_default();
            if keyed.scale.sign() > 0 {
                *lower = lower.take().max(Some(limit));
            } else {
                *upper = upper.take().into_iter().chain([limit]).min();
            }
        }
        self.dead |= self.limits.values().any(|[lower, upper]| upper.is_some() && lower > upper);
        Ok(())
    }

    fn step(&mut self, keyword: &str, words: &mut Words, model: &Model, algebra: &mut Algebra) -> Fallible {
        match keyword {
            "node" if !self.blocks.is_empty() => return Err("a node cannot be declared inside a split".into()),
            "node" | "bound" | "row" if self.dead => return Ok(()),
            "split" if self.dead => self.skipped += 1,
            "refute" if self.skipped > 0 => self.skipped -= 1,
            "refute" => {
                if !self.dead {
                    self.refute(words, None)?;
                }
                self.close();
            }
            "node" => self.declare(words, model, algebra)?,
            "row" => self.row(words)?,
            "split" => {
                ensure!(self.blocks.len() < MAX_DEPTH, "the splits are nested too deeply");
                let bound = self.bound(words)?;
                words.finish()?;
                self.open(bound);
            }
            // A split that is refuted at once.
            "bound" => {
                let bound = self.bound(words)?;
                if !self.graph.ranges[bound.node].within(bound.holds) {
                    self.open(bound);
                    if !self.dead {
                        self.refute(words, Some(bound))?;
                    }
                    self.close();
                }
            }
            _ => return Err(format!("{} is no step of a search", quoted(keyword))),
        }
        Ok(())
    }

    /// Leaves only the part of a node's range from `lo` to `hi`.
    fn narrow(&mut self, node: usize, lo: f64, hi: f64) {
        let (lo, hi) = if self.graph.whole[node] { (lo.ceil(), hi.floor()) } else { (lo, hi) };
        let range = &mut self.graph.ranges[node];
        if !self.blocks.is_empty() {
            self.trail.push((node, *range));
        }
        match range.clip(lo, hi) {
            Some(narrowed) => *range = narrowed,
            None => self.dead = true,
        }
    }

    fn declare(&mut self, words: &mut Words, model: &Model, algebra: &mut Algebra) -> Fallible {
        let declaration = match self.graph.heading(words)? {
            "var" => {
                let (form, whole) = model.variables[words.below(model.variables.len(), "variable")?].clone();
                Declaration { node: Node::Given(Interval::ALL), form, whole }
            }
            name => self.graph.operation(name, words, algebra)?,
        };
        words.finish()?;
        if let Node::Apply(op, operand, _) = declaration.node {
            self.narrow(operand, op.domain().lo, op.domain().hi);
        }
        let (node, form) = (self.graph.nodes.len(), declaration.form.clone());
        match self.graph.declare(declaration, algebra)? {
            Some(range) => self.narrow(node, range.lo, range.hi),
            None => self.dead = true,
        }
        if self.graph.is_law_of_logarithms(node) {
            self.narrow(node, 0.0, 0.0);
        }
        if form.to_constant().is_none() {
            let keyed = algebra.keyed(&form)?;
            let limits = self.limits.get(&keyed.key).cloned().unwrap_or_default();
            for (limit, is_lower) in limits.into_iter().zip([true, false]) {
                let Some(limit) = limit else { continue };
                let end = algebra.times_plus(&keyed.scale, &limit, &keyed.offset)?.enclose();
                let (lo, hi) = if is_lower == (keyed.scale.sign() > 0) { (end.lo, INF) } else { (-INF, end.hi) };
                self.narrow(node, lo, hi);
            }
        }
        Ok(())
    }

    fn row(&mut self, words: &mut Words) -> Fallible {
        let label = words.whole()?;
        let row = match words.word()? {
            "add" => self.rows.add(&self.graph, words)?,
            "same" => self.rows.same(&self.graph, words)?,
            "product" => self.rows.product(&self.graph, words)?,
            "line" => curves::line(&self.graph, &mut self.function, &mut self.rows, words)?,
            "taylor" => curves::taylor(&self.graph, &mut self.function, &mut self.rows, words)?,
            rule => return Err(format!("{} is no rule for a row", quoted(rule))),
        };
        words.finish()?;
        self.rows.keep(label, row)
    }

    fn bound(&self, words: &mut Words) -> Fallible<Bound> {
        let (node, is_lower, v) = (self.graph.node(words)?, words.either(">=", "<=")?, words.double()?);
        let whole = self.graph.whole[node];
        Ok(if is_lower {
            let below = if whole { (Interval::point(v.ceil()) - 1.0).hi } else { v };
            Bound { node, holds: Interval::new(v, INF), opposite: (-INF, below) }
        } else {
            let above = if whole { (Interval::point(v.floor()) + 1.0).lo } else { v };
            Bound { node, holds: Interval::new(-INF, v), opposite: (above, INF) }
        })
    }

    /// Opens a block in which the bound fails.
    fn open(&mut self, bound: Bound) {
        self.blocks.push(Block { bound, trail: self.trail.len(), rows: self.rows.count() });
        self.narrow(bound.node, bound.opposite.0, bound.opposite.1);
    }

    /// Closes the innermost block, which must hold no feasible point. So its bound holds in the block around it.
    fn close(&mut self) {
        let Some(Block { bound, trail, rows }) = self.blocks.pop() else {
            self.dead = true;
            return;
        };
        for (node, range) in self.trail.drain(trail..).rev() {
            self.graph.ranges[node] = range;
        }
        self.rows.forget(rows);
        self.dead = false;
        self.narrow(bound.node, bound.holds.lo, bound.holds.hi);
    }

    /// Reads a reason, and fails unless it shows that the innermost block holds no feasible point, or that all of them
    /// meet the `sought` bound.
    fn refute(&mut self, words: &mut Words, sought: Option<Bound>) -> Fallible {
        // Another enclosure of a node.
        let (node, other) = match words.word()? {
            "eval" => self.graph.node(words).map(|node| (node, self.graph.evaluate(node)))?,
            "same" => self.graph.same(words).map(|(a, b)| (a, Some(self.graph.ranges[b])))?,
            "add" => {
                let row = self.rows.add(&self.graph, words)?;
                let most = self.rows.most(&self.graph, row);
                ensure!(most < 0.0, "this sum refutes nothing: it may be as large as {most:?}");
                return Ok(());
            }
            "empty" => return Err("no range is empty".into()),
            reason => return Err(format!("{} is no reason", quoted(reason))),
        };
        let range = self.graph.ranges[node];
        if let Some(other) = other.filter(|other| other.meet(range).is_some()) {
            let meets = sought.is_some_and(|bound| bound.node == node && other.within(bound.holds));
            ensure!(meets, "this refutes nothing: it puts node {node} in {other}, and the range is {range}");
        }
        words.finish()
    }
}
