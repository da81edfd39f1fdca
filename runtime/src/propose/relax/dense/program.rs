//! The floating-point image of a list of cuts, scaled so that the box is about a unit cube.

use super::simplex::{Ending, Simplex};
use crate::propose::relax::plan::Plan;
use crate::trusted::arith::Iv;
use crate::trusted::relax::Cuts;

/// How far an unbounded column may go, in units of its finite end.
const REACH: f64 = 1e7;
/// The cost that draws an unbounded column toward its infinite end. The true reduced cost then
/// points the other way by a margin, which rounding cannot undo, and the proven bound stays finite.
const LEAN: f64 = 1e-10;

/// A slot as the simplex method sees it: `constant + factor * quantity`, where the quantity has a norm of 1.
#[derive(Clone, Copy, Default)]
struct Image {
    constant: f64,
    factor: f64,
    quantity: u32,
}

/// A linear program over the columns of a [`Plan`], in the slots' own units.
#[derive(Default)]
pub struct Program {
    simplex: Simplex,
    /// Column `j` is `origin + unit * s`, where the simplex method sees `s`.
    frames: Vec<(f64, f64)>,
    /// By slot, once a cut has named it.
    images: Vec<Option<Image>>,
    leans: Vec<(u32, f64)>,
    /// For each row, its cut and what it was divided by.
    rows: Vec<(usize, f64)>,
    loaded: usize,
    /// The objective is `offset + size * (the simplex method's)`.
    offset: f64,
    size: f64,
    entries: Vec<(u32, f64)>,
    costs: Vec<f64>,
}

impl Program {
    /// Starts on a box, minimising a slot.
    pub fn reset(&mut self, plan: &Plan, slots: &[Iv], objective: usize) {
        self.frames.clear();
        self.images.clear();
        self.images.resize(slots.len(), None);
        self.leans.clear();
        self.rows.clear();
        self.loaded = 0;
        for (column, &slot) in plan.columns.iter().enumerate() {
            let range = slots[slot];
            let (origin, width) = (0.0_f64.clamp(range.lo(), range.hi()), range.span());
            self.frames.push((origin, if width.is_finite() { width } else { origin.abs().max(1.0) }));
            if range.lo().is_finite() != range.hi().is_finite() {
                self.leans.push((column as u32, if range.lo().is_finite() { -LEAN } else { LEAN }));
            }
        }
        self.set_objective(plan, objective, 1.0);
        self.costs.clear();
        self.costs.resize(plan.columns.len(), 0.0);
        for &(column, cost) in &self.entries {
            self.costs[column as usize] += cost;
        }
        self.simplex.reset(plan.columns.iter().zip(&self.frames).zip(&self.costs).map(
            |((&slot, &(origin, unit)), &cost)| {
                let scaled = |end: f64| if unit > 0.0 { ((end - origin) / unit).clamp(-REACH, REACH) } else { 0.0 };
                (scaled(slots[slot].lo()), scaled(slots[slot].hi()), cost)
            },
        ));
    }

    /// Leaves `Σ coefficient * slot` in `entries`, and returns its constant and its norm.
    fn expand(&mut self, plan: &Plan, terms: impl Iterator<Item = (usize, f64)>) -> (f64, f64) {
        self.entries.clear();
        let (mut constant, mut squares) = (0.0, 0.0);
        for (slot, coefficient) in terms {
            let (offset, form) = plan.form(slot);
            constant += coefficient * offset;
            for &(column, entry) in form {
                let ((origin, unit), entry) = (self.frames[column as usize], coefficient * entry);
                constant += entry * origin;
                let entry = entry * unit;
                if entry != 0.0 {
                    squares += entry * entry;
                    self.entries.push((column, entry));
                }
            }
        }
        self.simplex.work += 4 * self.entries.len() as u64 + 20;
        (constant, f64::sqrt(squares))
    }

    /// The image of `Σ coefficient * slot`.
    fn new_image(&mut self, plan: &Plan, terms: impl Iterator<Item = (usize, f64)>) -> Image {
        let (constant, norm) = self.expand(plan, terms);
        match self.entries[..] {
            [] => Image { constant, ..Image::default() },
            [(quantity, factor)] => Image { constant, factor, quantity },
            _ => {
                let quantity =
                    self.simplex.add_form(self.entries.iter().map(|&(column, entry)| (column, entry / norm)));
                Image { constant, factor: if norm.is_normal() { norm } else { f64::NAN }, quantity }
            }
        }
    }

    fn image(&mut self, plan: &Plan, slot: usize) -> Image {
        self.images[slot].unwrap_or_else(|| {
            let image = self.new_image(plan, [(slot, 1.0)].into_iter());
            *self.images[slot].insert(image)
        })
    }

    fn set_objective(&mut self, plan: &Plan, slot: usize, sign: f64) {
        let (offset, norm) = self.expand(plan, [(slot, sign)].into_iter());
        if !norm.is_normal() {
            self.entries.clear();
        }
        (self.offset, self.size) = (offset, if norm.is_normal() { norm } else { 1.0 });
        self.entries.iter_mut().for_each(|entry| entry.1 /= self.size);
        self.entries.extend(&self.leans);
    }

    /// Takes in the cuts added since the last call.
    pub fn load(&mut self, plan: &Plan, cuts: &Cuts) {
        for index in self.loaded..cuts.len() {
            let (terms, range) = (cuts.get(index).terms(), cuts.get(index).range());
            let terms = terms.iter().map(|(slot, a)| (*slot, 0.5 * (a.lo() + a.hi())));
            let (mut row, mut constant) = ([(0, 0.0); 3], 0.0);
            if terms.len() <= row.len() {
                for (place, (slot, coefficient)) in row.iter_mut().zip(terms) {
                    let image = self.image(plan, slot);
                    *place = (image.quantity, coefficient * image.factor);
                    constant += coefficient * image.constant;
                }
            } else {
                let image = self.new_image(plan, terms);
                (row[0], constant) = ((image.quantity, image.factor), image.constant);
            }
            let norm = row.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
            if norm.is_normal() && constant.is_finite() {
                // What the shift to the box's origin has lost to rounding must not make a row infeasible.
                let (inverse, blur) = (1.0 / norm, if range.is_point() { 0.0 } else { 1e-15 * constant.abs() });
                let (lower, upper) =
                    ((range.lo() - constant - blur) * inverse, (range.hi() - constant + blur) * inverse);
                self.simplex.add_row(row.map(|(quantity, entry)| (quantity, entry * inverse)), lower, upper);
                self.rows.push((index, norm));
            }
        }
        self.simplex.work += 20 * (cuts.len() - self.loaded) as u64;
        self.loaded = cuts.len();
    }

    /// Solves, stopping early once the objective is clearly past `cutoff`.
    pub fn solve(&mut self, cutoff: f64) -> Ending {
        self.simplex.solve((cutoff + 1e-13 * cutoff.abs() - self.offset) / self.size + 1e-9)
    }

    /// Minimises `sign * slot` instead, from a feasible vertex.
    pub fn turn_to(&mut self, plan: &Plan, slot: usize, sign: f64) -> Ending {
        self.set_objective(plan, slot, sign);
        self.simplex.reoptimise(self.entries.iter().copied())
    }

    /// The objective at the vertex.
    pub fn objective(&self) -> f64 {
        self.offset + self.size * self.simplex.objective()
    }

    /// A slot's value at the vertex.
    pub fn value(&self, plan: &Plan, slot: usize) -> f64 {
        let (constant, form) = plan.form(slot);
        form.iter().fold(constant, |sum, &(column, entry)| {
            let (origin, unit) = self.frames[column as usize];
            sum + entry * (origin + unit * self.simplex.point()[column as usize])
        })
    }

    /// The cuts' multipliers.
    pub fn multipliers(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.simplex.multipliers().map(|(row, value)| (self.rows[row].0, value * self.size / self.rows[row].1))
    }

    /// Roughly the operations spent so far.
    pub fn work(&self) -> u64 {
        self.simplex.work
    }
}
