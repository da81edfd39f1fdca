//! A linear program that is kept from box to box, with the lines that are or have been its rows.

use super::line::{Line, NO_LIMITS, Source};
use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cut, Cuts};
use crate::trusted::search::Workbench;
use crate::trusted::system::System;
use verimin_lp::{Lp, Status};
use verimin_symbolic::order::Order;

/// How far an unbounded column may go, in units of its finite end.
const REACH: f64 = 1e7;
/// The share of the largest cost that draws an unbounded column toward its infinite end. The true
/// reduced cost then points the other way by a margin, and the proven bound stays finite.
/// Times `REACH`, it is what a column can take off the program's value.
const LEAN: f64 = 1e-12;
/// A cut leaves the program once it has been slack for this many boxes. Later would make each pivot dearer.
const IDLE: u64 = 5;
/// Cuts leave once they are this share of the rows, since each departure costs a factorisation.
const CLUTTER: f64 = 0.1;
/// With this many cuts, and this many more for each column, most cannot be tight, and none is given time.
const CROWDED: (usize, usize) = (20, 2);
/// Beside the lines that it starts with, the program remembers this many, and twice as many as those.
const POOL: usize = 2000;

/// The place of a line.
pub type LineId = usize;

/// Which columns and lines are at their limits.
pub struct Basis {
    columns: Vec<Status>,
    /// Each line with its serial number.
    tight: Vec<(u32, u32, Status)>,
}

impl Basis {
    pub fn bytes(&self) -> usize {
        self.columns.len() + size_of_val(&self.tight[..])
    }
}

pub struct Program {
    pub plan: Plan,
    pub lp: Lp,
    pub lines: Vec<Line>,
    /// The line of each row. The first `fixed` are the same for every box.
    pub rows: Vec<LineId>,
    pub fixed: usize,
    vacant: Vec<LineId>,
    /// The most lines.
    capacity: usize,
    /// The bounds that the columns were last given.
    pub bounds: Vec<(f64, f64)>,
    /// The objective is `offset` plus these costs.
    costs: Vec<f64>,
    offset: f64,
    lean: f64,
    /// The objective's slot, and its lower end before any box raised it.
    objective: (usize, f64),
    /// The boxes so far.
    pub clock: u64,
    ranges: Cuts,
    pub work: u64,
}

impl Program {
    pub fn new(system: &System, slots: &[Iv]) -> Program {
        let (plan, objective) = (Plan::sparse(system, slots), system.objective());
        let (mut costs, (offset, form)) = (vec![0.0; plan.columns.len()], plan.form(objective));
        form.iter().for_each(|&(column, cost)| costs[column as usize] = cost);
        let mut lines = Vec::new();
        for &slot in &plan.ranges {
            let (constant, form) = plan.form(slot);
            lines.push(Line { entries: form.to_vec(), constant, ..Line::new(Source::Range(slot)) });
        }
        for (slot, constant, terms) in &plan.definitions {
            let entries = terms.iter().copied().chain([(plan.form(*slot).1[0].0, -1.0)]).collect();
            lines.push(Line { entries, limits: (-constant, -constant), ..Line::new(Source::Definition) });
        }
        let mut program = Program {
            lp: Lp::new(costs.len()),
            rows: Vec::new(),
            fixed: lines.len(),
            vacant: Vec::new(),
            capacity: POOL + 3 * (lines.len() + 4 * plan.nonlinear.len() + 4 * plan.products.len()),
            lines,
            bounds: vec![(f64::NAN, f64::NAN); costs.len()],
            lean: LEAN
                * costs
                    .iter()
                    .map(|cost: &f64| cost.abs())
                    .filter(|size| size.is_normal())
                    .reduce(f64::max)
                    .unwrap_or(1.0),
            costs,
            offset,
            objective: (objective, slots[objective].lo()),
            plan,
            clock: 0,
            ranges: Cuts::default(),
            work: 0,
        };
        (0..program.fixed).for_each(|id| program.activate(id));
        program
    }

    /// A new line for a cut, which is not yet a row.
    pub fn add(&mut self, source: Source, cut: Option<Cut>) -> LineId {
        let id = self.vacant.pop().unwrap_or_else(|| {
            self.lines.push(Line::new(source));
            self.lines.len() - 1
        });
        (self.lines[id].source, self.lines[id].used) = (source, self.clock);
        self.replace(id, cut);
        id
    }

    /// Adds a cut as a row if the solution violates it, and says whether it did.
    pub fn add_if_violated(&mut self, source: Source, cut: Cut, values: &[f64]) -> bool {
        let id = self.add(source, Some(cut));
        let violated = self.lines[id].is_violated(values);
        if violated {
            self.activate(id)
        } else {
            self.discard(id)
        }
        violated
    }

    /// Forgets a line that is not a row.
    pub fn discard(&mut self, id: LineId) {
        let line = &mut self.lines[id];
        line.void();
        (line.source, line.serial) = (Source::Vacant, line.serial.wrapping_add(1));
        self.vacant.push(id);
    }

    /// Gives a line another cut, or none.
    pub fn replace(&mut self, id: LineId, cut: Option<Cut>) {
        let line = &mut self.lines[id];
        match cut {
            Some(cut) => line.set(&self.plan, cut),
            None => line.void(),
        }
        self.work += 40 + 15 * line.entries.len() as u64;
        match line.row.map(|row| row as usize) {
            Some(row) if line.cut().is_some() => self.lp.replace_row(row, &line.entries, line.limits.0, line.limits.1),
            Some(row) => self.lp.set_row_bounds(row, NO_LIMITS.0, NO_LIMITS.1),
            None => {}
        }
    }

    /// Makes a line a row, if it is not one.
    pub fn activate(&mut self, id: LineId) {
        let line = &mut self.lines[id];
        line.used = self.clock;
        if line.row.is_none() {
            line.row = Some(self.lp.add_row(&line.entries, line.limits.0, line.limits.1) as u32);
            self.rows.push(id);
        }
    }

    /// Removes the rows past the fixed ones that `keep` refuses.
    pub fn retain(&mut self, keep: impl Fn(usize, &Line) -> bool) {
        let kept: Vec<bool> =
            self.rows.iter().enumerate().map(|(row, &id)| row < self.fixed || keep(row, &self.lines[id])).collect();
        self.lp.retain_rows(&kept);
        let (mut kept, mut count) = (kept.into_iter(), 0);
        self.rows.retain(|&id| {
            let stays = kept.next() == Some(true);
            self.lines[id].row = stays.then_some(count);
            count += u32::from(stays);
            stays
        });
    }

    /// Removes the cuts that are slack now and have been for `boxes`, if there are enough of them.
    pub fn prune(&mut self, boxes: u64) {
        let is_idle = |row: usize| {
            self.lines[self.rows[row]].used + boxes <= self.clock && self.lp.row_status(row) == Status::Basic
        };
        let idle: Vec<bool> = (0..self.rows.len()).map(|row| row >= self.fixed && is_idle(row)).collect();
        self.work += 3 * idle.len() as u64;
        if idle.iter().filter(|&&idle| idle).count() as f64 > CLUTTER * idle.len() as f64 {
            self.retain(|row, _| !idle[row]);
        }
    }

    /// Whether there are so many cuts that the slack ones should leave at once.
    pub fn is_crowded(&self) -> bool {
        self.rows.len() - self.fixed > CROWDED.0 + CROWDED.1 * self.costs.len()
    }

    /// Starts on a new box: lets idle cuts leave the program, and the oldest of those the pool.
    pub fn age(&mut self) {
        self.clock += 1;
        self.prune(if self.is_crowded() { 0 } else { IDLE });
        if self.lines.len() - self.vacant.len() > self.capacity {
            let is_spare = |line: &Line| {
                line.row.is_none() && matches!(line.source, Source::Tangent | Source::Hull(_) | Source::Found)
            };
            let mut spare: Vec<LineId> = (0..self.lines.len()).filter(|&id| is_spare(&self.lines[id])).collect();
            spare.order_by_key(|&id| (self.lines[id].source == Source::Found, self.lines[id].used));
            spare[..spare.len() / 2].iter().for_each(|&id| self.discard(id));
            self.work += 30 * self.lines.len() as u64;
        }
    }

    /// Notes the rows that are tight in the solution.
    pub fn note_use(&mut self) {
        for (row, &id) in self.rows.iter().enumerate().skip(self.fixed) {
            if self.lp.row_status(row) != Status::Basic {
                self.lines[id].used = self.clock;
            }
        }
    }

    /// Sets the bounds of a box, and switches off the cuts that do not hold on it.
    pub fn set_box(&mut self, slots: &[Iv]) {
        for (column, &slot) in self.plan.columns.iter().enumerate() {
            // An objective held at the bound of the box's parent would hide where its relaxation is weak.
            let lo = if slot == self.objective.0 { self.objective.1.min(slots[slot].lo()) } else { slots[slot].lo() };
            let hi = slots[slot].hi();
            if self.bounds[column] != (lo, hi) {
                self.bounds[column] = (lo, hi);
                let near = 0.0_f64.clamp(lo, hi);
                let reach = REACH * near.abs().max(1.0);
                let (lower, upper) =
                    (if lo.is_finite() { lo } else { near - reach }, if hi.is_finite() { hi } else { near + reach });
                self.lp.set_bounds(column, lower, upper);
                self.lp.set_cost(column, self.costs[column] + self.lean_of(column));
            }
        }
        for (row, &id) in self.rows.iter().enumerate() {
            let line = &mut self.lines[id];
            if let Source::Range(slot) = line.source {
                line.set_range(slots[slot]);
            }
            let (lower, upper) = if line.cut().is_none_or(|cut| cut.holds_on(slots)) { line.limits } else { NO_LIMITS };
            self.lp.set_row_bounds(row, lower, upper);
        }
        self.work += 3 * self.bounds.len() as u64 + 10 * self.rows.len() as u64;
    }

    /// 1 if only a column's upper end is finite, -1 if only its lower end is, and otherwise 0.
    fn finite_side(&self, column: usize) -> f64 {
        let (lo, hi) = self.bounds[column];
        f64::from(hi.is_finite()) - f64::from(lo.is_finite())
    }

    fn lean_of(&self, column: usize) -> f64 {
        self.lean * self.finite_side(column)
    }

    /// Minimises these costs of columns, of about 1 in size, or with `None` the objective again.
    pub fn aim(&mut self, costs: Option<&[(usize, f64)]>) {
        for column in 0..self.costs.len() {
            let lean = self.lean_of(column);
            self.lp.set_cost(
                column,
                if costs.is_some() { LEAN * self.finite_side(column) } else { self.costs[column] + lean },
            );
        }
        costs.into_iter().flatten().for_each(|&(column, cost)| self.lp.set_cost(column, cost));
        self.work += 2 * self.costs.len() as u64;
    }

    /// What is added to the linear program's value to give the objective's.
    pub fn offset(&self) -> f64 {
        self.offset
    }

    /// Has the bench prove what multipliers of the rows can about `weight * slot`.
    pub fn conclude(
        &mut self,
        bench: &mut Workbench,
        (slot, weight): (usize, f64),
        duals: &[(u32, f64)],
    ) -> Option<()> {
        // A sum that is a column has a multiplier on its range too: what its cost exceeds the rows' by.
        let first = self.plan.ranges.len();
        self.ranges.clear();
        let (mut multipliers, mut reduced) = (Vec::new(), Vec::new());
        if !self.plan.definitions.is_empty() {
            reduced.resize(self.costs.len(), 0.0);
            self.plan.form(slot).1.iter().for_each(|&(column, entry)| reduced[column as usize] = weight * entry);
        }
        for &(row, dual) in duals {
            let line = &self.lines[self.rows[row as usize]];
            if let Source::Range(slot) = line.source {
                self.ranges.add_range(slot, bench.slots()[slot]);
                multipliers.resize(self.ranges.len(), dual);
            }
            if !reduced.is_empty() {
                line.entries.iter().for_each(|&(column, entry)| reduced[column as usize] -= dual * entry);
            }
            self.work += 20 + 10 * line.entries.len() as u64;
        }
        for row in first..self.fixed {
            let column = self.lines[row].entries.last().map_or(0, |entry| entry.0 as usize);
            let slot = self.plan.columns[column];
            if reduced[column] != 0.0 {
                self.ranges.add_range(slot, bench.slots()[slot]);
                multipliers.resize(self.ranges.len(), reduced[column]);
            }
        }
        self.work += 6 * bench.slots().len() as u64;
        let ranges = multipliers.iter().enumerate().map(|(index, &multiplier)| (self.ranges.get(index), multiplier));
        let cuts = duals.iter().filter_map(|&(row, dual)| Some((self.lines[self.rows[row as usize]].cut()?, dual)));
        bench.combine((slot, weight), ranges.chain(cuts))
    }

    /// Changes a ray slightly, so that rounding cannot give it the wrong sign at a column's infinite
    /// end. It weakens each row that pulls such a column that way.
    pub fn temper(&mut self, ray: &mut Vec<(u32, f64)>) {
        /// The first relative change, well above rounding. Each later pass may undo some of the last, so it is smaller.
        const CHANGE: f64 = 1e-8;
        const PASSES: i32 = 5;
        let largest = ray.iter().fold(0.0, |most, entry| f64::max(most, entry.1.abs()));
        ray.retain(|entry| entry.1.abs() > CHANGE * CHANGE.sqrt() * largest);
        for pass in 0..PASSES {
            // For each column, what the rows leave on it towards its finite end, and the size of their terms.
            let mut sums = vec![(0.0, 0.0); self.costs.len()];
            let pull =
                |multiplier: f64, (column, entry): (u32, f64)| multiplier * entry * self.finite_side(column as usize);
            let entries = |row: u32| self.lines[self.rows[row as usize]].entries.iter().copied();
            for &(row, multiplier) in ray.iter() {
                for entry in entries(row) {
                    let (sum, size) = &mut sums[entry.0 as usize];
                    (*sum, *size) = (*sum + pull(multiplier, entry), *size + pull(multiplier, entry).abs());
                }
            }
            let is_doubtful = |column: u32| sums[column as usize].0 < 100.0 * f64::EPSILON * sums[column as usize].1;
            for (row, multiplier) in ray.iter_mut() {
                if entries(*row).any(|entry| pull(*multiplier, entry) < 0.0 && is_doubtful(entry.0)) {
                    *multiplier *= 1.0 - CHANGE / 3.0_f64.powi(pass);
                }
            }
        }
        self.work += 50 * (self.costs.len() + ray.len()) as u64;
    }

    /// The rows whose multipliers are not zero.
    pub fn duals(&self, into: &mut Vec<(u32, f64)>) {
        into.clear();
        into.extend((0..).zip(self.lp.duals().iter().copied()).filter(|entry| entry.1 != 0.0));
    }

    pub fn basis(&mut self) -> Basis {
        self.work += 2 * (self.costs.len() + self.rows.len()) as u64;
        let statuses =
            self.rows.iter().enumerate().map(|(row, &id)| (id as u32, self.lines[id].serial, self.lp.row_status(row)));
        Basis {
            columns: (0..self.costs.len()).map(|column| self.lp.column_status(column)).collect(),
            tight: statuses.filter(|entry| entry.2 != Status::Basic).collect(),
        }
    }

    /// Goes back to a basis, and brings back those of its tight lines that are still known.
    pub fn set_basis(&mut self, basis: &Basis) {
        let mut rows = Vec::new();
        for &(id, serial, status) in &basis.tight {
            if self.lines[id as usize].serial == serial {
                self.activate(id as usize);
                rows.resize(self.rows.len(), Status::Basic);
                rows[self.lines[id as usize].row.unwrap_or(0) as usize] = status;
            }
        }
        rows.resize(self.rows.len(), Status::Basic);
        self.lp.set_basis(&basis.columns, &rows);
    }
}
