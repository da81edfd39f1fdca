//! The relaxation of a large problem, or of one with integers: one sparse linear program, whose
//! bounds, rows and basis change from box to box.

mod conflicts;
mod cycles;
mod family;
mod gaps;
mod implied;
mod line;
mod multilinear;
mod program;
mod rounding;
mod selection;
mod tangents;
mod tighten;

use super::hull::{self, Hull};
use super::vertex::Vertex;
use crate::trusted::arith::Iv;
use crate::trusted::relax::{Cuts, Implications, Planes, Sides, is_bowed};
use crate::trusted::search::{Root, Workbench};
use crate::trusted::system::System;
use family::{Family, Kind};
use line::Source;
pub use program::Basis;
use program::Program;
use verimin_lp::Ending;

/// The work of the linear program between two looks at the clock: a few milliseconds.
const SLICE: u64 = 4_000_000;
/// A solve is given up after this much work for each row and column. It is then cycling, or the numbers are too bad.
const PATIENCE: u64 = 2_000_000;
/// An integer this far from a whole number is fractional. Nearer is the linear program's tolerance.
pub const FRACTIONAL: f64 = 1e-6;
/// The cutoff is passed by this share before a solve stops, which covers what the proof loses to rounding.
const CLEARLY: f64 = 1e-9;

/// How hard a solve tries.
#[derive(Clone, Copy, PartialEq)]
pub struct Effort {
    /// The most rounds of cuts.
    rounds: usize,
    /// A round pays if it closes this share of what is left to the cutoff.
    worth: f64,
    /// The rounds that may fail to pay.
    failures: usize,
}

impl Effort {
    /// At the root each gain serves every later box.
    pub const ROOT: Effort = Effort { rounds: 200, worth: 1e-3, failures: 6 };
    /// While integers are fractional, a split usually gains more than another round.
    pub const NODE: Effort = Effort { rounds: 12, worth: 0.15, failures: 1 };
    /// Once they are whole, the alternative is to split a real variable.
    const WHOLE: Effort = Effort { rounds: 50, worth: 0.1, failures: 2 };
    /// A dive needs only a rough point.
    pub const DIVE: Effort = Effort { rounds: 1, worth: 1.0, failures: 1 };
}

/// What every solve of a box is given.
#[derive(Clone, Copy)]
pub struct Context<'c> {
    pub root: &'c Root,
    /// Whether to stop at once.
    pub stop: &'c dyn Fn() -> bool,
}

/// A solution that was put aside.
pub struct Mark {
    basis: Basis,
    vertex: Vertex,
    values: Vec<f64>,
    value: f64,
}

pub struct Sparse<'a> {
    system: &'a System<'a>,
    pub(super) program: Program,
    families: Vec<Family>,
    /// For each of the plan's nonlinear steps, its envelope among the families.
    envelopes: Vec<Option<usize>>,
    hulls: Vec<Hull>,
    planes: Planes<'a>,
    /// What probing has found.
    pub implications: Implications,
    separators: selection::Separators<'a>,
    conflicts: conflicts::Conflicts,
    pub vertex: Vertex,
    /// The columns' values at the vertex, and the objective's.
    values: Vec<f64>,
    value: f64,
    /// The columns, and the entries of the first rows.
    size: usize,
    moved: bool,
    has_tangents: bool,
    integers: Vec<usize>,
    duals: Vec<(u32, f64)>,
    cuts: Cuts,
    scratch: Vec<(Iv, Iv)>,
}

impl<'a> Sparse<'a> {
    pub fn new(system: &'a System<'a>, slots: &[Iv]) -> Self {
        let (mut program, mut cuts) = (Program::new(system, slots), Cuts::default());
        let (mut families, mut envelopes, mut lasting) = (Vec::new(), Vec::new(), Cuts::default());
        for index in 0..program.plan.nonlinear.len() {
            let (slot, sides) = program.plan.nonlinear[index];
            // Tangents hold on every box, so a side that they bound needs no family.
            let bowed = |below: bool| sides.has(below) && is_bowed(system, slot, below, slots);
            let (below, above) = (bowed(true), bowed(false));
            lasting.add_envelope(system, slot, Sides { below, above }, slots);
            let rest = Sides { below: sides.below && !below, above: sides.above && !above };
            envelopes.push((rest != Sides::default()).then(|| {
                let mut family = Family::new(system, &program, Kind::Envelope(slot, rest));
                family.start(system, &mut program, slots, &mut cuts);
                families.push(family);
                families.len() - 1
            }));
        }
        families
            .extend((0..program.plan.products.len()).map(|index| Family::new(system, &program, Kind::Product(index))));
        program.plan.cones.iter().for_each(|cone| lasting.add_cone(system, cone[0], 0.0));
        let tangents = lasting.len();
        program.plan.links.iter().for_each(|&slot| lasting.add_link(system, slot));
        for index in 0..lasting.len() {
            let id =
                program.add(if index < tangents { Source::Tangent } else { Source::Found }, Some(lasting.get(index)));
            program.activate(id);
        }
        Sparse {
            system,
            size: program.plan.columns.len() + program.lines.iter().map(|line| line.entries.len()).sum::<usize>(),
            moved: false,
            has_tangents: tangents > 0 || !program.plan.curved.is_empty(),
            hulls: hull::find(system, &program.plan.sides),
            program,
            families,
            envelopes,
            planes: Planes::new(system),
            implications: Implications::default(),
            separators: selection::Separators::new(system),
            conflicts: conflicts::Conflicts::default(),
            vertex: Vertex::new(system),
            values: Vec::new(),
            value: f64::NEG_INFINITY,
            integers: (0..system.variables()).filter(|&j| system.is_integer(j)).collect(),
            duals: Vec::new(),
            cuts,
            scratch: vec![(Iv::ZERO, Iv::ZERO); slots.len()],
        }
    }

    /// A relaxation for another thread, with the cuts and the implications that this one has found.
    pub fn twin(&self, slots: &[Iv]) -> Self {
        let mut twin = Sparse::new(self.system, slots);
        twin.implications = self.implications.clone();
        twin.review_implications();
        for line in self.program.lines.iter().filter(|line| line.source == Source::Found) {
            let id = twin.program.add(Source::Found, line.cut());
            line.row.into_iter().for_each(|_| twin.program.activate(id));
        }
        twin
    }

    /// Roughly the operations spent so far.
    pub fn work(&self) -> u64 {
        self.program.work + self.program.lp.work()
    }

    /// Counts operations that were spent in its place.
    pub fn charge(&mut self, work: u64) {
        self.program.work += work;
    }

    /// The objective at the vertex.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// The value from which on the objective is not sought in the bench's box.
    pub fn cutoff(&self, bench: &Workbench) -> f64 {
        bench.slots()[self.system.objective()].hi()
    }

    pub fn integers(&self) -> &[usize] {
        &self.integers
    }

    /// The integer variables that are fractional at the vertex, with their values.
    pub fn fractional(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        let values = self.integers.iter().map(|&j| (j, self.vertex.point[j]));
        values.filter(|(_, value)| (value - value.round()).abs() > FRACTIONAL)
    }

    /// Starts on a new box, from this basis or else from the last.
    pub fn begin(&mut self, basis: Option<&Basis>) {
        self.vertex.solved = false;
        basis.into_iter().for_each(|basis| self.program.set_basis(basis));
        self.program.age();
    }

    pub fn basis(&mut self) -> Basis {
        self.program.basis()
    }

    /// The present solution, to go back to.
    pub fn mark(&mut self) -> Mark {
        Mark { basis: self.basis(), vertex: self.vertex.clone(), values: self.values.clone(), value: self.value }
    }

    pub fn go_back(&mut self, mark: Mark) {
        self.program.set_basis(&mark.basis);
        self.moved = true;
        (self.vertex, self.values, self.value) = (mark.vertex, mark.values, mark.value);
    }

    /// Sets the bounds and the envelopes of a box.
    fn set_box(&mut self, slots: &[Iv]) {
        for family in &mut self.families {
            family.follow(self.system, &mut self.program, slots, &mut self.cuts);
        }
        self.program.work += 8 * self.families.len() as u64;
        self.program.set_box(slots);
    }

    /// The value of the linear program at which the objective is clearly past `cutoff`.
    fn beyond(&self, cutoff: f64) -> f64 {
        cutoff + CLEARLY * cutoff.abs().max(CLEARLY) - self.program.offset()
    }

    /// One run of the simplex method. If it ends at an optimal vertex, that is read.
    fn run(&mut self, slots: &[Iv], cutoff: f64, stop: &dyn Fn() -> bool) -> Ending {
        let cutoff = self.beyond(cutoff);
        let lp = &mut self.program.lp;
        let enough = lp.work().saturating_add(PATIENCE * (lp.rows() + lp.columns()) as u64);
        let mut ending = lp.solve(cutoff, SLICE);
        while ending == Ending::Limit && lp.work() < enough && !stop() {
            ending = lp.solve(cutoff, SLICE);
        }
        self.moved = false;
        self.vertex.solved = ending == Ending::Optimal && lp.values().iter().all(|value| value.is_finite());
        if self.vertex.solved {
            lp.values().clone_into(&mut self.values);
            self.value = lp.objective() + self.program.offset();
            self.read_point(slots);
        }
        ending
    }

    fn read_point(&mut self, slots: &[Iv]) {
        let (plan, point) = (&self.program.plan, &mut self.vertex.point);
        for (&slot, &value) in plan.columns.iter().zip(&self.values) {
            point[slot] = value.max(slots[slot].lo()).min(slots[slot].hi());
        }
        let mut rows = plan.ranges.iter().zip(self.program.lp.row_values()).peekable();
        for &slot in &plan.sums {
            let (constant, form) = plan.form(slot);
            let sum = || form.iter().map(|&(column, entry)| entry * self.values[column as usize]).sum();
            let value = constant + rows.next_if(|row| *row.0 == slot).map_or_else(sum, |row| *row.1);
            point[slot] = value.max(slots[slot].lo()).min(slots[slot].hi());
        }
        self.program.work += 3 * slots.len() as u64;
    }

    /// Solves on any box within the root's, with rounds of cuts for the nonlinear steps. It proves nothing.
    pub fn solve(&mut self, slots: &[Iv], cutoff: f64, effort: Effort, context: Context) -> Ending {
        self.set_box(slots);
        let (mut previous, mut failures) = (f64::NEG_INFINITY, 0);
        for round in 0.. {
            let ending = self.run(slots, cutoff, context.stop);
            if !self.vertex.solved {
                return if ending == Ending::Optimal { Ending::Failed } else { ending };
            }
            let whole = self.fractional().next().is_none();
            let effort = if whole && effort == Effort::NODE { Effort::WHOLE } else { effort };
            let remaining = (cutoff - self.value).min(1.0 + self.value.abs());
            failures += usize::from(self.value - previous < effort.worth * remaining);
            previous = self.value;
            if round >= effort.rounds || failures >= effort.failures || (context.stop)() {
                break;
            }
            let recalled = if round == 0 { self.recall(slots) } else { 0 };
            if self.add_tangents(slots, context.root.slots(), whole) + recalled == 0 {
                break;
            }
        }
        self.program.note_use();
        Ending::Optimal
    }

    /// Brings back the cuts that were found earlier and that the vertex violates, and counts them.
    fn recall(&mut self, slots: &[Iv]) -> usize {
        let mut count = 0;
        for id in self.program.fixed..self.program.lines.len() {
            let line = &self.program.lines[id];
            if line.source == Source::Found && line.row.is_none() {
                self.program.work += 5 + line.entries.len() as u64;
                if selection::is_deep(line, &self.values) && line.cut().is_some_and(|cut| cut.holds_on(slots)) {
                    self.program.activate(id);
                    count += 1;
                }
            }
        }
        self.program.work += self.program.lines.len() as u64;
        count
    }

    /// Has the bench prove what the multipliers of a solve that ended so can about the objective.
    fn conclude(&mut self, bench: &mut Workbench, ending: Ending) -> Option<()> {
        self.program.duals(&mut self.duals);
        let weight = f64::from(ending != Ending::Infeasible);
        self.program.conclude(bench, (self.system.objective(), weight), &self.duals)?;
        if ending == Ending::Infeasible {
            self.program.temper(&mut self.duals);
            self.program.conclude(bench, (self.system.objective(), weight), &self.duals)?;
        }
        Some(())
    }

    /// Raises the bench's bound, and narrows its slots by their reduced costs. `None` if that closes the box.
    pub fn bound(&mut self, bench: &mut Workbench, effort: Effort, context: Context) -> Option<()> {
        let cutoff = bench.slots()[self.system.objective()].hi();
        let mut ending = self.solve(bench.slots(), cutoff, effort, context);
        if matches!(ending, Ending::Cutoff | Ending::Infeasible) && self.conclude(bench, ending).is_none() {
            self.learn_conflict(f64::from(ending == Ending::Cutoff), context.root.slots());
            return None;
        }
        if ending == Ending::Cutoff {
            ending = self.solve(bench.slots(), f64::INFINITY, Effort::DIVE, context);
        }
        self.conclude(bench, ending)?;
        if self.vertex.solved {
            self.read_prices(bench);
        }
        Some(())
    }

    fn read_prices(&mut self, bench: &Workbench) {
        self.vertex.clear_prices();
        let mut hull_prices = vec![0.0; self.hulls.len()];
        for &(row, dual) in &self.duals {
            let line = &self.program.lines[self.program.rows[row as usize]];
            match (line.source, line.cut()) {
                (Source::Range(slot), _) => self.vertex.duals[slot] += dual,
                (Source::Hull(index), _) => hull_prices[index] += dual.abs(),
                (Source::Envelope | Source::Tangent, Some(cut)) => self.vertex.price(cut, dual),
                (_, Some(cut)) => {
                    // A cut on many steps leans on each of them.
                    cut.terms()
                        .iter()
                        .for_each(|&(slot, factor)| self.vertex.prices[slot] += (dual * factor.mid()).abs());
                }
                _ => {}
            }
        }
        self.vertex.add_residuals(&self.program.plan, bench);
        self.vertex.price_hulls(self.system, &self.hulls, &hull_prices, &mut self.scratch);
    }

    /// Whether the program has been at another solution since it found the vertex.
    pub fn has_moved(&self) -> bool {
        self.moved
    }

    /// Whether any step has an envelope, which only splitting its operands can tighten.
    pub fn has_envelopes(&self) -> bool {
        !self.families.is_empty()
    }

    /// Solves for the point of the box that these costs of the variables like best, with the rows as
    /// they are. It proves nothing, and says whether the vertex is that point.
    pub fn steer(&mut self, slots: &[Iv], costs: &[(usize, f64)], context: Context) -> bool {
        self.set_box(slots);
        self.program.aim(Some(costs));
        self.run(slots, f64::INFINITY, context.stop);
        self.program.aim(None);
        self.vertex.solved
    }

    /// Whether any step or function is bounded by tangents.
    pub fn has_tangents(&self) -> bool {
        self.has_tangents
    }

    /// Whether the box has shrunk so that the vertex's integers are no longer within it.
    pub fn is_outdated(&self, slots: &[Iv]) -> bool {
        let is_outside = |&j: &usize| {
            let value = self.vertex.point[j];
            value < slots[j].lo() - FRACTIONAL || value > slots[j].hi() + FRACTIONAL
        };
        self.vertex.solved && self.integers.iter().any(is_outside)
    }

    /// The objective after a few pivots with a variable confined to `range`, or infinity if that
    /// passes the cutoff. The bench then proves what it can from the multipliers, which as a rule
    /// removes that part of the variable's range.
    pub fn try_part(&mut self, bench: &mut Workbench, variable: usize, range: Iv, pivots: usize) -> Option<f64> {
        let objective = self.system.objective();
        let cutoff = self.beyond(bench.slots()[objective].hi());
        let (ending, value) = self.program.lp.probe(variable, range.lo(), range.hi(), cutoff, pivots, &mut self.duals);
        match ending {
            Ending::Cutoff | Ending::Infeasible => {
                self.program.conclude(bench, (objective, f64::from(ending == Ending::Cutoff)), &self.duals)?;
                Some(f64::INFINITY)
            }
            Ending::Optimal | Ending::Limit => Some(value + self.program.offset()),
            Ending::Unbounded | Ending::Failed => Some(self.value),
        }
    }
}
