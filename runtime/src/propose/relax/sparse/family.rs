//! The cuts that follow the box: each step's envelope, and each product of a constraint with a slot.

use super::line::Source;
use super::program::{LineId, Program};
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Sides};
use crate::trusted::system::System;
use verimin_symbolic::tape::{Binary, Step};

/// A family's rows are derived again before a solve once a range has shrunk to this share. A smaller
/// change waits until the solution is off the step's graph, since a changed row costs a factorisation.
const SHRUNK: f64 = 0.95;

#[derive(Clone, Copy)]
pub enum Kind {
    Envelope(usize, Sides),
    /// The plan's product with this index.
    Product(usize),
}

pub struct Family {
    pub kind: Kind,
    lines: Vec<LineId>,
    /// The two slots that its cuts depend on, with the ranges that they were derived for.
    read: [(usize, Option<Iv>); 2],
    /// Whether it is a product, whose cuts are exact while a factor is at an end of that range.
    is_product: bool,
}

impl Family {
    pub fn new(system: &System, program: &Program, kind: Kind) -> Family {
        let (read, is_product) = match kind {
            Kind::Product(index) => (program.plan.products[index].factors(), false),
            Kind::Envelope(slot, _) => match system.step(slot) {
                Some(Step::Binary(Binary::Div, _, b)) => ([slot, b as usize], false),
                Some(Step::Binary(op, a, b)) => ([a as usize, b as usize], op == Binary::Mul),
                Some(Step::Select(_, a, b)) => ([a as usize, b as usize], false),
                Some(Step::Unary(_, a)) => ([a as usize; 2], false),
                _ => ([slot; 2], false),
            },
        };
        Family { kind, lines: Vec::new(), read: read.map(|slot| (slot, None)), is_product }
    }

    /// Whether its cuts do not hold on the box, or a range has shrunk to `share`.
    fn is_stale(&self, slots: &[Iv], share: f64) -> bool {
        let (mut shrunk, mut exact) = (false, false);
        for &(slot, then) in &self.read {
            let (now, Some(then)) = (slots[slot], then) else { return true };
            if !now.subset(then) {
                return true;
            }
            let (width, before) = (now.span(), then.span());
            shrunk |= width < share * before || (before.is_infinite() && now != then);
            exact |= self.is_product && now.is_point() && (now.lo() == then.lo() || now.hi() == then.hi());
        }
        shrunk && !exact
    }

    fn derive(&mut self, system: &System, program: &mut Program, slots: &[Iv], cuts: &mut Cuts) {
        cuts.clear();
        match self.kind {
            Kind::Envelope(slot, sides) => cuts.add_envelope(system, slot, sides, slots),
            Kind::Product(index) => program.plan.products[index].add(cuts, system, slots),
        }
        self.read = self.read.map(|(slot, _)| (slot, Some(slots[slot])));
        for index in 0..cuts.len().max(self.lines.len()) {
            let cut = (index < cuts.len()).then(|| cuts.get(index));
            match self.lines.get(index) {
                Some(&id) => program.replace(id, cut),
                None => self.lines.push(program.add(Source::Envelope, cut)),
            }
        }
        program.work += 50;
    }

    /// Derives its cuts, and makes them all rows.
    pub fn start(&mut self, system: &System, program: &mut Program, slots: &[Iv], cuts: &mut Cuts) {
        self.derive(system, program, slots, cuts);
        self.lines.iter().for_each(|&id| program.activate(id));
    }

    /// Brings its rows up to date for a box, if it has any.
    pub fn follow(&mut self, system: &System, program: &mut Program, slots: &[Iv], cuts: &mut Cuts) {
        if self.is_stale(slots, SHRUNK) && self.lines.iter().any(|&id| program.lines[id].row.is_some()) {
            self.derive(system, program, slots, cuts);
        }
    }

    /// Brings its cuts up to date, makes rows of those that the columns' values violate, and counts those.
    pub fn separate(
        &mut self,
        system: &System,
        program: &mut Program,
        (slots, values): (&[Iv], &[f64]),
        cuts: &mut Cuts,
    ) -> usize {
        /// A change of less than a thousandth cannot cut off much.
        const NOTICEABLE: f64 = 0.999;
        let stale = self.is_stale(slots, NOTICEABLE);
        if stale {
            self.derive(system, program, slots, cuts);
        }
        let mut count = 0;
        for &id in &self.lines {
            let line = &program.lines[id];
            program.work += 5 + line.entries.len() as u64;
            if (stale || line.row.is_none()) && line.is_violated(values) {
                program.activate(id);
                count += 1;
            }
        }
        count
    }
}
