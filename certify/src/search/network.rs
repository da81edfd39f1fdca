//! The nodes that a search declares, and what is known of them before its first step.

use super::builder::{Builder, Flat};
use crate::algebra::Atom;
use crate::form::{self, Form, tighten};
use crate::interval::Interval;
use crate::program::{Op, Program};
use crate::statement::Statement;
use crate::{Limits, Refusal};
use std::collections::HashMap;
use verimin_symbolic::graph::{Func, Id, Node};
use verimin_symbolic::range::Range;
use verimin_symbolic::rational::Rational;

/// A constraint on a node that is not a variable: it is 0, or at least 0.
pub(super) struct Condition {
    pub node: usize,
    pub is_equation: bool,
    /// The node's square, which only the second-order bound uses.
    pub square: usize,
}

pub(super) struct Network {
    pub program: Program,
    /// The nodes before this place are propagated. The rest are the conditions' squares.
    pub active: usize,
    /// The node that is minimised, and one that equals it and has the form that a checker looks up.
    pub objective: usize,
    pub goal: usize,
    pub conditions: Vec<Condition>,
    /// Pairs of nodes that are the same.
    pub links: Vec<[usize; 2]>,
    /// Each variable's place and number.
    pub variables: Vec<(usize, usize)>,
    /// For each node, whether the linear relaxation has it, whether it is whole, and whether it depends on a variable.
    pub relaxed: Vec<bool>,
    pub whole: Vec<bool>,
    pub varies: Vec<bool>,
    /// For each node, whether it rests on an operation that a checker may round more closely than the writer.
    pub is_rough: Vec<bool>,
    /// The ranges that a checker has before any step, unless it knows that nothing is feasible.
    pub start: Option<Vec<Interval>>,
    /// The place of each further node that was asked for.
    pub others: Vec<usize>,
}

/// The exact limits that the model's facts put on each key, unless they are plainly false.
type Facts = Option<HashMap<Form, form::Limits>>;

impl Network {
    /// The network for minimising `objective`. It also declares the `others`.
    pub fn new(statement: &Statement, objective: Id, others: &[Id], limits: Limits) -> Result<Network, Refusal> {
        let mut builder = Builder::new(statement, limits);
        let needed = statement.graph.reachable(statement.conditions().chain([objective]).chain(others.iter().copied()));
        let mut flats = Vec::new();
        for (node, needed) in statement.graph.nodes().iter().zip(needed) {
            flats.push(if needed { builder.written(node, &flats)? } else { Flat::default() });
        }
        let others = others.iter().map(|id| builder.node(&flats[id.index()])).collect::<Result<Vec<_>, _>>()?;
        let objective = builder.objective(&flats[objective.index()])?;

        let (mut facts, mut conditions): (Facts, _) = (Some(HashMap::new()), Vec::new());
        for constraint in &statement.constraints {
            let sides = [(&constraint.lower, Rational::ONE), (&constraint.upper, Rational::NEG_ONE)];
            for (limit, sign) in sides.into_iter().take(if constraint.is_equation() { 1 } else { 2 }) {
                let Some(limit) = limit else { continue };
                let mut slack = flats[constraint.body.index()].scaled(&sign);
                slack.constant -= sign * limit;
                let node = builder.node(&slack)?;
                let keyed = builder.algebra.form(node).keyed();
                let is_bound = keyed.key.single().is_some_and(|(monomial, _)| {
                    matches!(monomial[..], [(atom, 1)] if matches!(builder.algebra.atom(atom), Atom::Variable(_)))
                });
                if keyed.key.len() > 0 && !is_bound {
                    conditions.push((builder.function(&slack)?, constraint.is_equation()));
                }
                let known = [Some(Rational::ZERO), constraint.is_equation().then_some(Rational::ZERO)];
                facts = facts.and_then(|mut facts| {
                    let own = facts.entry(keyed.key.clone()).or_default();
                    tighten(own, keyed.to_key(known));
                    if keyed.key.len() == 0 {
                        tighten(own, [Some(Rational::ZERO), Some(Rational::ZERO)]);
                    }
                    (!matches!(&*own, [Some(lower), Some(upper)] if lower > upper)).then_some(facts)
                });
            }
        }
        conditions.sort_unstable();
        conditions.dedup();
        let equations: Vec<Id> = conditions.iter().filter(|own| own.1).map(|own| own.0).collect();
        builder.multiply_equations(&equations)?;
        builder.propagated.extend(&others);
        builder.finish(statement, objective, &conditions, &others, facts)
    }
}

impl Builder<'_> {
    fn finish(
        mut self,
        statement: &Statement,
        [objective, goal]: [Id; 2],
        conditions: &[(Id, bool)],
        others: &[Id],
        facts: Facts,
    ) -> Result<Network, Refusal> {
        self.links.sort_unstable();
        self.links.dedup();
        let roots = self.relaxed.iter().chain(&self.propagated).chain(self.links.iter().flatten());
        let mut program = Program::new(&self.algebra.graph, roots.copied());
        let active = program.len();
        let mut squared = Vec::new();
        for &(id, is_equation) in conditions {
            // No checker ever looks a square up, so its form, which may be long, is not needed here.
            let square = self.algebra.graph.add(Node::Powi(id, 2));
            if !program.has(square) {
                program.push(&self.algebra.graph, square);
            }
            squared.push(Condition { node: program.place(id), is_equation, square: program.place(square) });
        }

        let in_graph = |flags: Vec<bool>| program.ids.iter().map(|id| flags[id.index()]).collect::<Vec<_>>();
        let whole = in_graph(self.algebra.graph.whole(|index| statement.integer[index as usize]));
        let number = |(place, node): (usize, &Node)| {
            if let Node::Variable(index) = *node { Some((place, index as usize)) } else { None }
        };
        let mut is_rough: Vec<bool> = Vec::new();
        for op in &program.ops {
            let is_close =
                matches!(op, Op::Variable | Op::Sum(..) | Op::Mul(..) | Op::Powi(_, 0..=2) | Op::Call(Func::Abs, _));
            is_rough.push(!is_close || op.operands().any(|operand| is_rough[operand]));
        }
        Ok(Network {
            active,
            is_rough,
            objective: program.place(objective),
            goal: program.place(goal),
            conditions: squared,
            links: self.links.iter().map(|pair| pair.map(|id| program.place(id))).collect(),
            variables: program.nodes.iter().enumerate().filter_map(number).collect(),
            relaxed: program.below(self.relaxed.iter().map(|&id| program.place(id))),
            varies: in_graph(self.algebra.graph.varying()),
            start: facts.and_then(|facts| self.start(&program, active, &whole, &facts)),
            others: others.iter().map(|&id| program.place(id)).collect(),
            whole,
            program,
        })
    }

    /// Each node's range once all are declared, unless one is empty.
    fn start(
        &self,
        program: &Program,
        active: usize,
        whole: &[bool],
        facts: &HashMap<Form, form::Limits>,
    ) -> Option<Vec<Interval>> {
        let narrow = |ranges: &mut [Interval], place: usize, to: Interval| {
            let both = ranges[place].meet(to)?;
            ranges[place] = if whole[place] { Range::from(both).whole()?.into() } else { both };
            Some(())
        };
        let mut ranges = Vec::new();
        for place in 0..active {
            ranges.push(program.first_range(place, &ranges, &self.algebra)?);
            let keyed = self.algebra.form(program.ids[place]).keyed();
            let [lower, upper] = keyed.to_form(facts.get(&keyed.key).cloned().unwrap_or_default());
            narrow(&mut ranges, place, Range::between(lower.as_ref(), upper.as_ref()).into())?;
            match program.ops[place] {
                Op::Call(func, operand) => narrow(&mut ranges, operand, func.facts().domain.closure().into())?,
                Op::Pow(base, _) => narrow(&mut ranges, base, Interval::NONNEGATIVE)?,
                Op::Sum(..) if self.zeros.contains(&program.ids[place]) => narrow(&mut ranges, place, Interval::ZERO)?,
                _ => {}
            }
        }
        ranges.resize(program.len(), Interval::ENTIRE);
        Some(ranges)
    }
}
